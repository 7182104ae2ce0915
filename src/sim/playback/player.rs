//! One playback, and what it finds.

use std::sync::Arc;

use glam::DVec2;

use super::grasp::GraspCheck;
use super::tracking::{TrackedBodies, Tracking};
use crate::Error;
use crate::geometry::MovingObstacle;
use crate::geometry::distance::between_sq;
use crate::model::Model;
use crate::motion::RobotTrajectory;
use crate::scenario::Scenario;
use crate::sim::trajectory::Trajectory;
use crate::text::short;
use crate::verify::{Gap, MotionVerifier};

/// A motion that is swept by bisection takes as long as about this many that are swept exactly.
const BISECTION_COST: usize = 2000;
/// Robots on trajectories of their own have about this many knots each in a step, so that few pairs of them need to be measured,
const KNOTS_PER_STEP: usize = 6;
/// and there is a step for each robot, up to this many, however few knots they have.
const MAX_EVEN_STEPS: usize = 200;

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

/// A playback that is under way. A step is [`target`](Self::target) and then [`sweep`](Self::sweep), with the `bodies`, if there are
/// any, pushed in between.
pub(in crate::sim) struct Player {
    pub(in crate::sim) trajectory: Trajectory,
    mode: Mode,
    verifier: MotionVerifier,
    moving: Vec<MovingObstacle>,
    grasp: Option<GraspCheck>,
    /// In the dynamic mode.
    bodies: Option<TrackedBodies>,
    /// For robots on trajectories of their own, the times that the steps begin and end at.
    cuts: Vec<f64>,
    step: usize,
    /// What is wrong with the path's ends, if anything.
    end_fault: Option<String>,
}

impl Player {
    pub(in crate::sim) fn new(world: &Scenario, trajectory: Trajectory, mode: Mode) -> Result<Self, Error> {
        let (states, models) = (trajectory.ends(), world.models());
        let ends = [&states[0][..], &states[1]];
        let (bodies, margin) = match mode {
            Mode::Exact => (None, world.settings.margin),
            Mode::Dynamic(tracking) if world.is_round_team() => (Some(TrackedBodies::new(&trajectory, tracking)?), 0.0),
            Mode::Dynamic(_) => {
                return Err(Error::Settings("dynamic playback is only for discs with no task".to_owned()));
            }
        };
        let mut verifier = MotionVerifier::new(world.environment(), &models.members, ends[0], margin);
        verifier.bridge([&world.start(), ends[0]]);
        verifier.bridge([ends[1], &world.goal()]);
        let end_fault = models.robots().iter().enumerate().find_map(|(robot, model)| {
            ["start", "goal"].into_iter().zip(world.ends_of(robot)).zip(ends).find_map(|((end, wanted), state)| {
                if let Some(is_a_goal) = model.is_a_goal(model.part(state)).filter(|_| end == "goal") {
                    return (!is_a_goal)
                        .then(|| format!("{} ends outside the tolerances of its goal", world.robot_label(robot)));
                }
                let is_loose = end == "goal" && model.has_any_final_heading();
                let wanted = &if is_loose { [&wanted[..2], &model.part(state)[2..]].concat() } else { wanted.to_vec() };
                let [way, rest] = model.steering.offset(model.part(state), wanted);
                (!model.is_at(model.part(state), wanted, verifier.tolerance(robot)))
                    .then(|| format!("{} misses its {end} by {}", world.robot_label(robot), short(way.hypot(rest))))
            })
        });
        let grasp = GraspCheck::of(world, ends[0], verifier.tolerance(0));
        let end_fault = end_fault.or_else(|| grasp.as_ref()?.end_fault(ends));
        let mut own = trajectory.own().into_iter().flatten().enumerate();
        let excess = own.find_map(|(robot, own)| {
            verifier.first_excess(robot, own).map(|excess| format!("{} {excess}", world.robot_label(robot)))
        });
        verifier.findings.note_violation(excess);
        let cuts = trajectory.own().map(|own| cuts(own, trajectory.duration())).unwrap_or_default();
        Ok(Self {
            trajectory,
            mode,
            verifier,
            moving: world.moving_obstacles().to_vec(),
            grasp,
            bodies,
            cuts,
            step: 0,
            end_fault,
        })
    }

    pub(in crate::sim) fn is_dynamic(&self) -> bool {
        self.bodies.is_some()
    }

    /// A step is a motion of the path, a stretch of the robots' own trajectories or, in the dynamic mode, a period of the controller.
    pub(super) fn steps(&self) -> usize {
        self.bodies.as_ref().map_or((self.times().len() - 1).max(1), |bodies| bodies.steps)
    }

    fn times(&self) -> &[f64] {
        if self.cuts.is_empty() { self.trajectory.times() } else { &self.cuts }
    }

    pub(in crate::sim) fn has_ended(&self) -> bool {
        self.step == self.steps()
    }

    /// About how many moves of one disc a step takes as long as.
    pub(in crate::sim) fn step_cost(&self) -> usize {
        let models = self.trajectory.models();
        models.robots().len() * if models.are_balls() { 1 } else { BISECTION_COST }
    }

    /// The times at which the next step begins and ends.
    pub(in crate::sim) fn span(&self) -> [f64; 2] {
        let times = self.times();
        let time = |step: usize| {
            self.bodies.as_ref().map_or(times[step.min(times.len() - 1)], |bodies| step as f64 * bodies.period)
        };
        [time(self.step), time(self.step + 1)]
    }

    /// Where the trajectory has the robots at the end of the next step.
    pub(in crate::sim) fn target(&self) -> Vec<f64> {
        let waypoints = self.trajectory.waypoints();
        if self.is_dynamic() || waypoints.is_empty() {
            self.trajectory.state_at(self.span()[1])
        } else {
            waypoints[(self.step + 1).min(waypoints.len() - 1)].clone()
        }
    }

    /// What each dynamic body's controller asks for in the next step.
    pub(in crate::sim) fn accelerations(&mut self) -> Vec<DVec2> {
        let time = self.span()[0];
        self.bodies.as_mut().map(|bodies| bodies.control(&self.trajectory, time)).unwrap_or_default()
    }

    /// The joint state that dynamic bodies come to with these accelerations, if there are any bodies.
    pub(in crate::sim) fn push(&mut self, accelerations: &[DVec2]) -> Option<Vec<f64>> {
        self.bodies.as_mut().map(|bodies| bodies.push(accelerations))
    }

    /// Ends a step, in which the robots have come to `state`.
    pub(in crate::sim) fn sweep(&mut self, state: &[f64]) {
        let (step, span) = (self.step, self.span());
        if self.is_dynamic() {
            self.sweep_over(state, span);
        } else {
            // It is always the path that is judged, so that no plugin's system can get a bad one confirmed.
            let target = self.target();
            let moved =
                || format!("a system moved the robots {} off the path", short(between_sq(state, &target).sqrt()));
            self.verifier.findings.note_violation((state != target).then(moved));
            let time_at = |share: f64| self.trajectory.time_at(step, share);
            match (self.trajectory.own(), &mut self.grasp) {
                (Some(own), _) => self.verifier.follow(own, span),
                (_, Some(grasp)) => grasp.move_to(&mut self.verifier, &target, &time_at),
                _ => self.verifier.move_to(&target, &time_at),
            }
            self.pass_obstacles(None, span);
        }
        self.step += 1;
    }

    /// Sweeps the robots to `state` between two times: along their own trajectories if they follow those exactly, or else at a steady pace.
    pub(super) fn sweep_over(&mut self, state: &[f64], [begins, ends]: [f64; 2]) {
        let time_at = |share: f64| begins + share * (ends - begins);
        let from = (self.is_dynamic() && !self.moving.is_empty()).then(|| self.verifier.state().to_vec());
        match (self.trajectory.own().filter(|_| self.bodies.is_none()), &mut self.grasp) {
            (Some(own), _) => self.verifier.follow(own, [begins, ends]),
            (_, Some(grasp)) => grasp.move_to(&mut self.verifier, state, &time_at),
            _ => self.verifier.move_to(state, &time_at),
        }
        self.pass_obstacles(from.as_deref().map(|from| [from, state]), [begins, ends]);
    }

    /// Measures the robots against the moving obstacles in a step: on their own trajectories, or going straight between two `states`.
    /// After the last step they stand until the obstacles are gone.
    fn pass_obstacles(&mut self, states: Option<[&[f64]; 2]>, [begins, ends]: [f64; 2]) {
        let Some(own) = self.trajectory.own().filter(|_| !self.moving.is_empty()) else { return };
        let straight = states.map(|states| {
            let of_robot = |model: &Arc<Model>| {
                RobotTrajectory::through(&[(0.0, model.part(states[0])), (ends - begins, model.part(states[1]))])
            };
            self.trajectory.models().robots().iter().flat_map(of_robot).collect::<Vec<_>>()
        });
        let is_last = ends
            >= self.bodies.as_ref().map_or(self.trajectory.duration(), |bodies| bodies.steps as f64 * bodies.period);
        let (own, epoch) = straight.as_deref().map_or((own, 0.0), |straight| (straight, begins));
        let before = self.verifier.findings.least();
        for obstacle in self.moving.iter().enumerate() {
            self.verifier.pass(own, obstacle, [begins - epoch, if is_last { f64::MAX } else { ends - epoch }], epoch);
        }
        self.verifier.findings.delay_if_under(before, epoch);
    }

    /// The smallest gap since this was last called.
    pub(super) fn take_smallest_gap(&mut self) -> Gap {
        let gap = self.verifier.findings.take_smallest_gap();
        if let Some(grasp) = &self.grasp { grasp.with_objects_named(gap) } else { gap }
    }

    pub(in crate::sim) fn finish(mut self) -> (Trajectory, Playback) {
        let smallest_gap = self.take_smallest_gap();
        let playback = self.judge(smallest_gap);
        (self.trajectory, playback)
    }

    pub(super) fn judge(&self, smallest_gap: Gap) -> Playback {
        let tracking_error = self.bodies.as_ref().map_or(0.0, |bodies| bodies.worst_error);
        Playback {
            mode: self.mode,
            smallest_gap,
            tracking_error,
            fault: self.end_fault.clone().or(self.verifier.findings.fault()),
        }
    }
}

/// Times from 0 to `duration` that cut the robots' `own` trajectories into steps.
fn cuts(own: &[RobotTrajectory], duration: f64) -> Vec<f64> {
    let mut knots: Vec<f64> = own.iter().flat_map(|own| own.times()).copied().collect();
    knots.sort_unstable_by(f64::total_cmp);
    let steps = own.len().min(MAX_EVEN_STEPS);
    let even = (0..steps).map(|step| duration * step as f64 / steps as f64).chain([duration]);
    let mut cuts: Vec<f64> = knots.into_iter().step_by(KNOTS_PER_STEP * own.len()).chain(even).collect();
    cuts.sort_unstable_by(f64::total_cmp);
    cuts.dedup();
    cuts
}
