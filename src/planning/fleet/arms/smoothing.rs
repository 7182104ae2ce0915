//! Turns a path of arms into a quick trajectory with no stop on the way.
//!
//! It begins by stopping at each waypoint. Then, again and again, the stretch between two instants is replaced by the quickest
//! motion between the states and velocities there, if that is proved free.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::curves::are_free;
use super::ramps::{JointLimits, Knot, connect, trajectory_of};
use crate::motion::RobotTrajectory;
use crate::planning::{Monitor, Settings};
use crate::space::ArmSpace;

/// Stretches are tried at random this many times.
const SHORTCUTS: usize = 120;
/// One is replaced only if that saves this share of its time.
const MIN_GAIN: f64 = 0.004;
/// The stretch round a stop is halved at most this many times.
const MAX_HALVINGS: i32 = 12;
/// A joint with no limit on its acceleration is given one that brings it to its top speed in this share of the path's time.
const FREE_RAMP: f64 = 2e-4;

struct Motion<'a> {
    space: &'a ArmSpace,
    limits: Vec<JointLimits>,
    knots: Vec<Knot>,
}

/// A trajectory along the free `path`, whose waypoints are [unwrapped](ArmSpace::unwrap).
pub(super) fn smooth(space: &ArmSpace, path: &[Vec<f64>], settings: &Settings, monitor: &Monitor) -> RobotTrajectory {
    let joints = &space.linkage().variables;
    let at_top_speed = |ends: &[Vec<f64>]| {
        joints
            .iter()
            .enumerate()
            .map(|(axis, joint)| (ends[1][axis] - ends[0][axis]).abs() / joint.max_speed)
            .fold(0.0, f64::max)
    };
    let ramp = FREE_RAMP * path.windows(2).map(at_top_speed).sum::<f64>();
    let limits = joints.iter().map(|joint| JointLimits {
        range: joint.limits.unwrap_or([f64::MIN, f64::MAX]),
        speed: joint.max_speed,
        acceleration: joint.max_acceleration.unwrap_or(joint.max_speed / ramp),
    });
    let start = Knot { time: 0.0, state: path[0].clone(), velocity: vec![0.0; joints.len()] };
    let mut motion = Motion { space, limits: limits.collect(), knots: vec![start] };
    let stops: Vec<f64> =
        path.windows(2).filter(|ends| ends[0] != ends[1]).map(|ends| motion.add_straight(&ends[1])).collect();
    if stops.is_empty() || !settings.shorten {
        return trajectory_of(&motion.knots);
    }
    monitor.set_stage("smoothing");
    if !motion.shortcut([0.0, motion.duration()]) && stops.len() > 1 {
        let mut rng = Pcg64::seed_from_u64(settings.seed);
        for round in (0..SHORTCUTS).take_while(|_| monitor.check(0, 0).is_ok()) {
            // Long stretches come first, since they gain the most.
            let length = motion.duration() * rng.random_range(0.1..1.0) * (1.0 - 0.7 * round as f64 / SHORTCUTS as f64);
            let begin = rng.random_range(-0.3 * length..motion.duration() - 0.7 * length);
            motion.shortcut([begin, begin + length]);
        }
        motion.blend_stops();
    }
    trajectory_of(&motion.knots)
}

impl Motion<'_> {
    fn duration(&self) -> f64 {
        self.knots[self.knots.len() - 1].time
    }

    /// Goes on in a straight line to rest at `to`, and returns when it gets there.
    fn add_straight(&mut self, to: &[f64]) -> f64 {
        let Knot { time, state: from, .. } = self.knots[self.knots.len() - 1].clone();
        let ways: Vec<f64> = to.iter().zip(&from).map(|(to, from)| to - from).collect();
        // In shares of the way.
        let tightest = |limit: fn(&JointLimits) -> f64| {
            ways.iter().zip(&self.limits).map(|(way, own)| limit(own) / way.abs()).fold(f64::MAX, f64::min)
        };
        let acceleration = tightest(|own| own.acceleration);
        let speed = tightest(|own| own.speed).min(acceleration.sqrt());
        let (ramp, share) = (speed / acceleration, speed * speed / acceleration / 2.0);
        let cruise = ((1.0 - 2.0 * share) / speed).max(0.0);
        for (after, share) in [(ramp, share), (ramp + cruise, 1.0 - share)] {
            let (state, velocity) = from.iter().zip(&ways).map(|(from, way)| (from + share * way, speed * way)).unzip();
            self.knots.push(Knot { time: time + after, state, velocity });
        }
        self.knots.push(Knot { time: time + cruise + 2.0 * ramp, state: to.to_vec(), velocity: vec![0.0; to.len()] });
        self.duration()
    }

    fn knot_at(&self, time: f64) -> Knot {
        let next = self.knots.partition_point(|knot| knot.time <= time);
        let (Some(after), before) = (self.knots.get(next), &self.knots[next - 1]) else {
            return self.knots[next - 1].clone();
        };
        let (since, duration) = (time - before.time, after.time - before.time);
        let joint = |axis: usize| {
            let (first, speed) = (before.velocity[axis], self.limits[axis].speed);
            let velocity = (first + (after.velocity[axis] - first) * since / duration).clamp(-speed, speed);
            (before.state[axis] + first.midpoint(velocity) * since, velocity)
        };
        let (state, velocity) = (0..self.limits.len()).map(joint).unzip();
        Knot { time, state, velocity }
    }

    /// Replaces the stretch between two times by a quicker one, if there is one that is free.
    fn shortcut(&mut self, span: [f64; 2]) -> bool {
        let [from, to] = span.map(|time| self.knot_at(time.clamp(0.0, self.duration())));
        let quicker =
            connect(&from, &to, &self.limits, (to.time - from.time) * (1.0 - MIN_GAIN)).filter(|_| from.time < to.time);
        let Some(knots) = quicker.filter(|knots| are_free(self.space, &[&trajectory_of(knots)])) else { return false };
        let saved = to.time - knots[knots.len() - 1].time;
        let replaced = self.knots.partition_point(|knot| knot.time < from.time)
            ..self.knots.partition_point(|knot| knot.time <= to.time);
        self.knots[replaced.end..].iter_mut().for_each(|knot| knot.time -= saved);
        self.knots.splice(replaced, knots);
        true
    }

    /// Rounds off each stop that is left, as widely as is free.
    fn blend_stops(&mut self) {
        let is_stop = |knot: &&Knot| knot.velocity.iter().all(|&rate| rate == 0.0);
        let stops: Vec<f64> =
            self.knots[1..self.knots.len() - 1].iter().filter(is_stop).map(|knot| knot.time).collect();
        // The last comes first, so that the others keep their times.
        for stop in stops.into_iter().rev() {
            let mut widths = (2..MAX_HALVINGS + 2).map(|halvings| stop * 0.5f64.powi(halvings));
            _ = widths.any(|width| self.shortcut([stop - width, stop + width]));
        }
    }
}
