//! What is written down in each step. Only the trajectories grow with the robots' motion, and only if they are asked for.

use bevy_ecs::prelude::*;
use glam::DVec2;

use super::control::Activity;
use super::events::GoalReached;
use super::goals::{Origin, Outcomes};
use super::obstacles::Surroundings;
use super::state::Live;
use crate::geometry::{Bounds, Grid};
use crate::motion::RobotTrajectory;

/// The heat map's cells are about as wide as a robot, but there are at most this many along a side.
const MAX_CELLS_ACROSS: f64 = 200.0;
/// A knot is left out of a trajectory if that changes it by less than this share of the robot's reach and of its top speed.
const KNOT_TOLERANCES: [f64; 2] = [1e-11, 1e-8];
/// The report has this many notes at most.
const MAX_NOTES: usize = 100;

/// The seconds that robots have waited in each cell of a grid.
#[derive(Clone, Debug)]
pub(crate) struct HeatMap {
    grid: Grid,
    seconds: Vec<f64>,
}

impl HeatMap {
    /// Each cell in which a robot has waited, with the seconds as a share of the most.
    pub(crate) fn cells(&self) -> impl Iterator<Item = (Bounds, f64)> {
        let (most, half) = (self.seconds.iter().copied().fold(0.0, f64::max), self.grid.side() / 2.0);
        let cells = self.seconds.iter().enumerate().filter(|&(_, &seconds)| seconds > 0.0);
        cells.map(move |(cell, seconds)| {
            (Bounds::around([-half, half].map(|way| self.grid.center(cell) + way)), seconds / most)
        })
    }
}

#[derive(Resource, Clone, Debug)]
pub(crate) struct Log {
    pub(crate) goals: Vec<GoalReached>,
    pub(crate) stalls: u64,
    /// The steps of a robot in which it broke the rule of a speed limit or a one-way zone.
    pub(crate) breaches: u64,
    /// The goals that were given up, but for random ones.
    pub(crate) missed: u64,
    /// Sentences about those, and about messages that could not be used.
    pub(crate) notes: Vec<String>,
    pub(crate) heat: HeatMap,
    /// The seconds that the robots have waited or been blocked, in all.
    pub(crate) waiting: f64,
    /// When each robot last moved.
    pub(super) last_moved: Vec<f64>,
    pub(super) trajectories: Vec<RobotTrajectory>,
    /// The seconds since a goal was last reached, leaving out those in which a robot stalled or dwelt.
    pub(super) fruitless: f64,
}

impl Log {
    pub(super) fn new(live: &Live) -> Self {
        let (bounds, reach) = (live.world.bounds(), live.world.models().least_reach().unwrap_or(0.0));
        let grid = Grid::new(
            &bounds,
            crate::text::round_step(4.0 * reach).max(bounds.size().max_element() / MAX_CELLS_ACROSS),
        );
        Self {
            goals: Vec::new(),
            stalls: 0,
            breaches: 0,
            missed: 0,
            notes: Vec::new(),
            heat: HeatMap { seconds: vec![0.0; grid.len()], grid },
            waiting: 0.0,
            last_moved: vec![0.0; live.motions.len()],
            trajectories: if live.options.keeps_trajectories { live.motions.clone() } else { Vec::new() },
            fruitless: 0.0,
        }
    }

    pub(super) fn note(&mut self, sentence: String) {
        if self.notes.len() < MAX_NOTES && !self.notes.contains(&sentence) {
            self.notes.push(sentence);
        }
    }
}

pub(super) fn write(
    live: Res<Live>,
    mut log: ResMut<Log>,
    mut outcomes: ResMut<Outcomes>,
    mut surroundings: ResMut<Surroundings>,
    activities: Query<&Activity>,
) {
    let (now, ends, log, mut is_excused) = (live.now(), live.time_after(live.steps + 1), &mut *log, false);
    for (robot, (motion, model)) in live.motions.iter().zip(live.world.models().robots()).enumerate() {
        let (activity, arrival) = (activities.get(live.robots[robot]).copied().unwrap_or_default(), motion.arrival());
        if matches!(activity, Activity::Waiting(_) | Activity::Blocked(_)) {
            let (column, row) = log.heat.grid.locate(DVec2::from_slice(motion.state(0)));
            log.heat.seconds[row * log.heat.grid.columns + column] += live.step;
            log.waiting += live.step;
        }
        is_excused |= matches!(activity, Activity::Dwelling);
        log.last_moved[robot] = if arrival > 0.0 && !live.is_dynamic() { now + arrival } else { log.last_moved[robot] };
        if let Some(trajectory) = log.trajectories.get_mut(robot) {
            let tolerances = [
                KNOT_TOLERANCES[0] * model.reach + live.world.bounds().rounding_error() / 100.0,
                KNOT_TOLERANCES[1] * model.speed_limit,
            ];
            for (knot, &time) in motion.times().iter().enumerate() {
                trajectory.extend(
                    if time == live.step { ends } else { now + time },
                    motion.state(knot),
                    motion.velocity(knot),
                    tolerances,
                );
            }
        }
    }
    log.fruitless += if is_excused { 0.0 } else { live.step };
    let first = log.goals.len();
    for (robot, goal, time) in outcomes.ended.drain(..) {
        match time {
            Some(time) if goal.origin == Origin::Parking => log.last_moved[robot] = log.last_moved[robot].max(time),
            Some(time) => {
                log.goals.push(GoalReached { robot, time, at: [goal.at[0], goal.at[1]] });
                (log.fruitless, log.last_moved[robot]) =
                    (0.0, if live.is_dynamic() { time } else { log.last_moved[robot] });
            }
            None if matches!(goal.origin, Origin::Random | Origin::Parking) => {}
            None => {
                log.missed += u64::from(!matches!(goal.origin, Origin::Job(..)));
                log.note(format!(
                    "No way was found for {} to {}, so it went on without that goal.",
                    live.world.robot_label(robot),
                    goal.label(&live)
                ));
            }
        }
    }
    log.goals[first..].sort_by(|a, b| a.time.total_cmp(&b.time));
    outcomes.notes.drain(..).chain(surroundings.notes.drain(..)).for_each(|sentence| log.note(sentence));
}
