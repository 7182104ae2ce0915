//! All the robots in time: along trajectories of their own, or by the quickest way along a joint path that keeps each within its limits.
//!
//! The robots stay exactly on the joint path that was checked. A corner of it can be taken with finite
//! acceleration only from rest, so a motion in which a robot with an acceleration limit moves
//! begins and ends at rest. Other motions run at a steady speed. A car stops only to change gear, and a double
//! integrator's steering gives its times.

use std::sync::Arc;

use crate::Error;
use crate::model::{JointModel, Model};
use crate::motion::{Profile, RobotTrajectory};
use crate::scenario::{Gripper, ManipulationTask, Scenario};
use crate::text::count;

/// A piece of a robot's own trajectory in which its velocity changes is drawn in parts: this many shared among the robots,
const CURVE_PARTS: usize = 600;
/// within these limits.
const CURVE_PARTS_EACH: [usize; 2] = [4, 12];

/// Motions that are timed as one. Only a car has more than one in a run: those from one change of gear to the next.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Run {
    begins: f64,
    profile: Profile,
}

/// Where all the robots are at each time: a joint path with its timing, or a trajectory for each robot.
#[derive(Clone, Debug)]
pub struct Trajectory {
    waypoints: Vec<Vec<f64>>,
    times: Vec<f64>,
    /// For each motion, its run and the shares of that run's way between which it lies.
    motions: Vec<(Run, [f64; 2])>,
    /// If the robots have these, there is no joint path.
    own: Arc<[RobotTrajectory]>,
    duration: f64,
    models: JointModel,
    /// An object that an arm moves goes with its tool.
    packing: Option<Arc<(ManipulationTask, Gripper)>>,
}

impl PartialEq for Trajectory {
    fn eq(&self, other: &Self) -> bool {
        self.waypoints == other.waypoints && self.motions == other.motions && self.own == other.own
    }
}

impl Trajectory {
    /// Times `path` for the robots of `world`.
    ///
    /// # Errors
    /// [`Error::Input`] if the path is empty, a waypoint is not a state of its robots, or a robot has a bad number.
    pub fn new(world: &Scenario, path: &[Vec<f64>]) -> Result<Self, Error> {
        if !world.has_models() {
            world.validate()?;
        }
        let (models, dimension) = (world.models().clone(), world.models().dimension());
        if path.is_empty() {
            return Err(Error::Input("the path has no waypoints".to_owned()));
        } else if world.environment().has_traffic_rules() {
            return Err(Error::Input(
                "a joint `path` cannot show that it keeps to speed limits and one-way zones; give `trajectories`"
                    .to_owned(),
            ));
        } else if !world.moving_obstacles().is_empty() {
            return Err(Error::Input(
                "a joint `path` cannot show that it avoids moving obstacles; give `trajectories`".to_owned(),
            ));
        }
        for (index, waypoint) in path.iter().enumerate() {
            if waypoint.len() != dimension {
                let (found, contents) = (waypoint.len(), world.contents());
                return Err(Error::Input(format!(
                    "waypoint {index} has {found} numbers, but the world ({contents}) needs {dimension}; is the plan for another world?"
                )));
            }
            if !waypoint.iter().all(|value| value.abs() <= 1e15) {
                return Err(Error::Input(format!(
                    "waypoint {index} has a number that is NaN, infinite or beyond ±1e15"
                )));
            }
        }
        if let Some(robot) = models.robots().iter().position(|model| !model.suits_a_joint_path() && !model.is_fixed()) {
            let who = world.robot_label(robot);
            return Err(Error::Input(format!(
                "a joint `path` cannot show that {who} keeps its limits; give `trajectories`"
            )));
        }
        // A robot that has a velocity is moving, even between two waypoints that are the same.
        let sets_times = |model: &Arc<Model>| {
            let takes_time = |ends: &[Vec<f64>]| model.steering.duration(model.part(&ends[0]), model.part(&ends[1]));
            path.iter().any(|state| !model.is_at_rest(model.part(state)))
                || path.windows(2).filter_map(takes_time).any(|time| time > 0.0)
        };
        if let Some(robot) = models.robots().iter().position(sets_times).filter(|_| models.robots().len() > 1) {
            let who = world.robot_label(robot);
            return Err(Error::Input(format!(
                "the steering of {who} decides its times, so it must stay at rest in a joint path with other robots"
            )));
        }
        let demands: Vec<[f64; 2]> = path.windows(2).map(|ends| models.demands(&ends[0], &ends[1])).collect();
        let gear = |ends: &[Vec<f64>]| models.alone()?.steering.gear(&ends[0], &ends[1]);
        let gears: Vec<(usize, Option<bool>)> = path.windows(2).map(gear).enumerate().collect();
        let (mut times, mut motions) = (vec![0.0], Vec::new());
        for members in gears.chunk_by(|a, b| a.1.is_some() && a.1 == b.1) {
            let [cruise, inertia] =
                [0, 1].map(|part| members.iter().map(|&(motion, _)| demands[motion][part]).sum::<f64>());
            let (run, mut done) = (Run { begins: times[times.len() - 1], profile: Profile::new(cruise, inertia) }, 0.0);
            for (rank, &(motion, _)) in (1..).zip(members) {
                let last = if rank == members.len() { 1.0 } else { (done + demands[motion][0] / cruise).min(1.0) };
                times.push(run.begins + if last == 1.0 { run.profile.duration } else { run.profile.time_at(last) });
                motions.push((run, [std::mem::replace(&mut done, last), last]));
            }
        }
        let packing = world.task().and_then(|task| Some(Arc::new((task.clone(), task.gripper(world)?))));
        let (duration, own) = (times[times.len() - 1], Arc::default());
        Ok(Self { waypoints: path.to_vec(), times, motions, own, duration, models, packing })
    }

    /// The robots of the valid `world`, each on its own trajectory.
    pub(crate) fn of_each(world: &Scenario, own: Arc<[RobotTrajectory]>) -> Result<Self, Error> {
        let (models, found) = (world.models().clone(), own.len());
        if !world.is_fleet() && !world.has_timed_arms() {
            return Err(Error::Input(
                "`trajectories` are only for discs, vehicles and arms with no task; give this world a joint `path`"
                    .to_owned(),
            ));
        } else if found != models.robots().len() {
            let (found, robots) = (
                if found == 1 { "is 1 trajectory".to_owned() } else { format!("are {found} trajectories") },
                world.contents(),
            );
            return Err(Error::Input(format!(
                "there {found}, and the world ({robots}) needs one for each robot; is the plan for another world?"
            )));
        } else if let Some(robot) =
            own.iter().zip(models.robots()).position(|(own, model)| own.dimension() != model.trajectory_dimension())
        {
            let (who, found, needed) =
                (world.robot_label(robot), own[robot].dimension(), models.robots()[robot].trajectory_dimension());
            return Err(Error::Input(format!(
                "the states of {who} have {}, and it needs {needed}; is the plan for another world?",
                count(found, "number")
            )));
        }
        let duration = own.iter().map(RobotTrajectory::duration).fold(0.0, f64::max);
        Ok(Self { waypoints: Vec::new(), times: Vec::new(), motions: Vec::new(), own, duration, models, packing: None })
    }

    /// The robots' own trajectories, if they do not follow a joint path.
    pub(crate) fn own(&self) -> Option<&[RobotTrajectory]> {
        (!self.own.is_empty()).then_some(&self.own)
    }

    /// When each robot reaches its goal for the last time.
    pub fn arrivals(&self) -> Vec<f64> {
        let along_path = |model: &Arc<Model>| {
            let moves = |ends: &[Vec<f64>]| {
                model.part(&ends[0]) != model.part(&ends[1]) || !model.is_at_rest(model.part(&ends[0]))
            };
            self.waypoints.windows(2).rposition(moves).map_or(0.0, |motion| self.times[motion + 1])
        };
        match self.own() {
            Some(own) => own.iter().map(RobotTrajectory::arrival).collect(),
            None => self.models.robots().iter().map(along_path).collect(),
        }
    }

    /// The first joint state and the last.
    pub(crate) fn ends(&self) -> [Vec<f64>; 2] {
        match self.own() {
            Some(own) => [0, usize::MAX].map(|knot| {
                // A robot whose state has its velocity is at rest there.
                let of_robot = own.iter().zip(self.models.robots()).flat_map(|(own, model)| {
                    own.state(knot.min(own.times().len() - 1))
                        .iter()
                        .copied()
                        .chain(std::iter::repeat(0.0))
                        .take(model.axes.len())
                });
                of_robot.collect()
            }),
            None => [0, self.waypoints.len() - 1].map(|waypoint| self.waypoints[waypoint].clone()),
        }
    }

    pub(crate) fn models(&self) -> &JointModel {
        &self.models
    }

    /// The waypoints: each robot's state in turn, as in `[x0, y0, x1, y1, …]`, and then each object's. There are none under `time`
    /// and `makespan`, where the robots have [trajectories](crate::planning::Solution::trajectories) of their own.
    pub fn waypoints(&self) -> &[Vec<f64>] {
        &self.waypoints
    }

    /// The time at each waypoint, in seconds from 0.
    pub fn times(&self) -> &[f64] {
        &self.times
    }

    /// The time at the last waypoint or knot.
    pub fn duration(&self) -> f64 {
        self.duration
    }

    /// The joint state at `time`. Before 0 it is the start, and after the end the goal.
    pub fn state_at(&self, time: f64) -> Vec<f64> {
        if let Some(own) = self.own() {
            let mut state = Vec::with_capacity(self.models.dimension());
            own.iter().zip(self.models.robots()).for_each(|(own, model)| model.add_state_at(own, time, &mut state));
            return state;
        }
        let motion = self.times.partition_point(|&begins| begins <= time).max(1) - 1;
        let Some(&(Run { begins, profile }, [first, last])) =
            self.motions.get(motion).filter(|_| time > self.times[motion])
        else {
            return self.waypoints[motion].clone();
        };
        let share = ((profile.share_at(time - begins) - first) / (last - first)).clamp(0.0, 1.0);
        let (from, to) = (&self.waypoints[motion], &self.waypoints[motion + 1]);
        let mut state = self.models.follow(from, to, share);
        if let Some((task, gripper)) = self.packing.as_deref() {
            for axes in task.moving(from, to).map(|object| task.axes(object, from)) {
                let carried = gripper.carried(&from[axes.clone()], from, &state);
                state[axes].copy_from_slice(&carried);
            }
        }
        state
    }

    /// The time at which `share` of the way from waypoint `motion` to the next has been covered.
    pub(crate) fn time_at(&self, motion: usize, share: f64) -> f64 {
        self.motions.get(motion).map_or(self.times[motion], |(run, [first, last])| {
            run.begins + run.profile.time_at(first + share * (last - first))
        })
    }

    /// For a car or a double integrator, what it must do in each motion.
    pub(crate) fn controls(&self) -> Option<Vec<Vec<f64>>> {
        self.waypoints
            .windows(2)
            .map(|ends| self.models.alone()?.steering.controls(&ends[0], &ends[1]))
            .collect::<Option<Vec<_>>>()
            .filter(|all| !all.is_empty())
    }

    /// The first turn that another tool might take the other way round, and the way that is taken here.
    pub(crate) fn ambiguous_turn(&self) -> Option<String> {
        self.waypoints.windows(2).enumerate().find_map(|(motion, ends)| {
            let mut robots = self.models.robots().iter();
            let doubt = robots.find_map(|model| model.steering.ambiguous_turn(model.part(&ends[0]), model.part(&ends[1])))?;
            Some(format!("from waypoint {motion} to the next, {doubt}; add waypoints so that every angle changes by less than half a turn"))
        })
    }

    /// The times of the waypoints and the multiples of `step` between them. The robots' own motions between
    /// the states at these times stay on a joint path.
    pub(crate) fn sample_times(&self, step: f64) -> Vec<f64> {
        let (mut times, whole) = (vec![0.0], [0.0, self.duration]);
        for ends in self.own().map_or(&self.times[..], |_| &whole).windows(2).filter(|ends| ends[1] > ends[0]) {
            // Leave out a tick that would make a very short step, whose speed rounding would spoil.
            let ticks = ((ends[0] / step + 0.1).ceil() as u64..).map(|tick| tick as f64 / step.recip());
            times.extend(ticks.take_while(|&time| time < ends[1] - 0.1 * step));
            times.push(ends[1]);
        }
        times
    }

    /// Times between which a robot goes nearly straight and steadily, if it has a trajectory of its own.
    pub(crate) fn key_times_of(&self, robot: usize) -> Option<Vec<f64>> {
        let (own, mut times) = (&self.own()?[robot], vec![0.0]);
        for (knot, ends) in own.times().windows(2).enumerate().filter(|(_, ends)| ends[0] < ends[1]) {
            let parts = if own.is_steady_after(knot) {
                1
            } else {
                (CURVE_PARTS / self.own.len()).clamp(CURVE_PARTS_EACH[0], CURVE_PARTS_EACH[1]) as u32
            };
            times.extend((1..=parts).map(|part| ends[0] + (ends[1] - ends[0]) * f64::from(part) / f64::from(parts)));
        }
        Some(times)
    }

    /// The waypoints, and about `count` states between them.
    pub(crate) fn states_along(&self, count: f64) -> Vec<Vec<f64>> {
        self.sample_times(self.duration() / count).into_iter().map(|time| self.state_at(time)).collect()
    }

    /// Whether every motion is a straight line at a steady speed.
    pub(crate) fn is_plain(&self) -> bool {
        self.own.is_empty() && self.models.are_balls() && self.motions.iter().all(|(run, _)| run.profile.ramp == 0.0)
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_pcg::Pcg64;

    use super::*;
    use crate::geometry::Bounds;
    use crate::scenario::Disc;
    use crate::space::position;

    fn world_of(robots: impl Iterator<Item = Disc>) -> Scenario {
        robots.fold(Scenario::new(Bounds { min: [0.0; 2], max: [9.0; 2] }), Scenario::with_robot)
    }

    #[test]
    fn a_straight_run_takes_the_textbook_time() {
        let world =
            world_of([Disc::new(0.5, [0.0; 2], [0.0; 2]).with_max_speed(2.0).with_max_acceleration(1.0)].into_iter());
        let path = [vec![0.0, 0.0], vec![6.0, 8.0], vec![6.0, 8.0], vec![6.0, 7.0]];
        assert_eq!(Trajectory::new(&world, &path).unwrap().times(), [0.0, 7.0, 7.0, 9.0]);
    }

    #[test]
    fn no_robot_exceeds_its_limits_and_one_of_them_binds() {
        let mut rng = Pcg64::seed_from_u64(6);
        for _ in 0..40 {
            let limits: Vec<(f64, Option<f64>)> = (0..3)
                .map(|_| (rng.random_range(0.3..3.0), rng.random_bool(0.6).then(|| rng.random_range(0.3..9.0))))
                .collect();
            let disc = |&(speed, max_acceleration)| Disc {
                max_speed: Some(speed),
                max_acceleration,
                ..Disc::new(0.1, [0.0; 2], [0.0; 2])
            };
            let path: Vec<Vec<f64>> = (0..5).map(|_| (0..6).map(|_| rng.random_range(0.0..3.0)).collect()).collect();
            let trajectory = Trajectory::new(&world_of(limits.iter().map(disc)), &path).unwrap();
            let (step, mut most_used) = (trajectory.duration() / 4000.0, 0.0f64);
            let states: Vec<Vec<f64>> = (-2..4003).map(|tick| trajectory.state_at(f64::from(tick) * step)).collect();
            for (robot, &(speed, acceleration)) in limits.iter().enumerate() {
                for three in states.windows(3) {
                    let [a, b, c] = [0, 1, 2].map(|k| position(&three[k], robot));
                    most_used = most_used.max(a.distance(b) / step / speed);
                    most_used = most_used
                        .max(acceleration.map_or(0.0, |limit| (a - 2.0 * b + c).length() / step / step / limit));
                }
            }
            assert!((most_used - 1.0).abs() < 1e-6, "{most_used}");
            for (motion, share) in [(0, 0.02), (1, 0.5), (3, 0.9)] {
                let expected = path[motion][0] + (path[motion + 1][0] - path[motion][0]) * share;
                assert!((trajectory.state_at(trajectory.time_at(motion, share))[0] - expected).abs() < 1e-9);
            }
        }
    }
}
