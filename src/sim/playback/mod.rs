//! Playback in rapier2d: the check on the planners, with which it shares no collision code.

mod arena;
mod controller;
mod film;

use arena::Arena;
use controller::Controller;
pub(crate) use film::Film;

use super::Trajectory;
use crate::Error;
use crate::scenario::Scenario;

/// How the robots are moved.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Mode {
    /// Exactly along the path. The path is confirmed if it keeps the margin.
    #[default]
    Exact,
    /// As dynamic bodies that follow the path imperfectly. It is confirmed if nothing collides.
    Dynamic(Tracking),
}

/// How well a robot follows its trajectory in [`Mode::Dynamic`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Tracking {
    /// The standard deviation, on each axis, of the slowly drifting error in where a robot believes
    /// itself to be. The default is 2% of its radius.
    pub noise: Option<f64>,
    /// How quickly the controller corrects an error, in radians a second.
    pub bandwidth: f64,
    /// The seed of the noise.
    pub seed: u64,
}

impl Default for Tracking {
    fn default() -> Self {
        Self { noise: None, bandwidth: 30.0, seed: 0 }
    }
}

/// Something that a robot can come close to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Body {
    /// The robot with this index.
    Robot(usize),
    /// The obstacle with this index.
    Obstacle(usize),
    /// The wall round the world.
    Bounds,
}

/// A close approach.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Gap {
    /// The distance between the two surfaces; negative if they overlap.
    pub distance: f64,
    /// When, in seconds from the start.
    pub time: f64,
    /// The index of the robot.
    pub robot: usize,
    /// What it came close to.
    pub other: Body,
    /// Where the robot's centre was.
    pub position: [f64; 2],
}

/// What playback measured.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Playback {
    /// How the robots were moved.
    pub mode: Mode,
    /// The closest that any robot came to anything, at any instant.
    pub smallest_gap: Gap,
    /// The farthest that any robot strayed from its trajectory.
    pub tracking_error: f64,
    /// Why the path is refuted, if it is.
    pub fault: Option<String>,
}

impl Playback {
    /// Whether the path runs from the start to the goal and keeps the gap that its mode requires.
    pub fn is_confirmed(&self) -> bool {
        self.fault.is_none()
    }
}

/// A playback that is under way.
pub(super) struct Player {
    arena: Arena,
    trajectory: Trajectory,
    mode: Mode,
    controller: Option<Controller>,
    step: usize,
    required_gap: f64,
    /// What is wrong with the path's ends, if anything.
    end_fault: Option<String>,
}

impl Player {
    pub(super) fn new(world: &Scenario, trajectory: Trajectory, mode: Mode) -> Result<Self, Error> {
        let (controller, required_gap) = match mode {
            Mode::Exact => (None, world.settings.margin),
            Mode::Dynamic(tracking) => (Some(Controller::new(world, &trajectory, tracking)?), 0.0),
        };
        let waypoints = trajectory.waypoints();
        let arena = Arena::new(world, &waypoints[0], controller.is_some());
        let end_fault = world.discs().iter().enumerate().find_map(|(index, robot)| {
            let ends = [("start", robot.start, &waypoints[0]), ("goal", robot.goal, &waypoints[waypoints.len() - 1])];
            ends.into_iter().find_map(|(end, [x, y], state)| {
                let miss = (state[2 * index] - x).hypot(state[2 * index + 1] - y);
                let (who, by) = (world.robot_label(index), crate::text::short(miss));
                (miss > 1e-6 * robot.radius + arena.tolerance()).then(|| format!("{who} misses its {end} by {by}"))
            })
        });
        Ok(Self { arena, trajectory, mode, controller, step: 0, required_gap, end_fault })
    }

    /// Simulates about `moves` robot moves. Returns whether the end has been reached.
    pub(super) fn advance(&mut self, moves: usize) -> bool {
        let motions = self.trajectory.waypoints().len() - 1;
        let steps = self.controller.as_ref().map_or(motions.max(1), Controller::steps);
        let until = steps.min(self.step + moves.div_ceil(self.arena.robots()));
        for step in self.step..until {
            match &mut self.controller {
                Some(controller) => controller.step(&mut self.arena, &self.trajectory, step),
                None => {
                    let next = &self.trajectory.waypoints()[(step + 1).min(motions)];
                    self.arena.move_to(next, |share| self.trajectory.time_at(step, share));
                }
            }
        }
        self.step = until;
        until == steps
    }

    pub(super) fn position(&self, robot: usize) -> Option<[f64; 2]> {
        (robot < self.arena.robots()).then(|| self.arena.position(robot).into())
    }

    pub(super) fn finish(self) -> (Trajectory, Playback) {
        let playback = self.judge(self.arena.smallest_gap());
        (self.trajectory, playback)
    }

    fn judge(&self, mut smallest_gap: Gap) -> Playback {
        let tolerance = self.arena.tolerance();
        if (smallest_gap.distance - self.required_gap).abs() <= tolerance {
            smallest_gap.distance = self.required_gap;
        }
        let gap_fault = if smallest_gap.distance < -tolerance {
            Some("there is a collision".to_owned())
        } else if smallest_gap.distance < self.required_gap {
            Some(format!("the path does not keep the margin of {}", crate::text::short(self.required_gap)))
        } else {
            None
        };
        let tracking_error = self.controller.as_ref().map_or(0.0, Controller::worst_error);
        Playback { mode: self.mode, smallest_gap, tracking_error, fault: self.end_fault.clone().or(gap_fault) }
    }
}
