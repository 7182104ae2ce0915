//! Whether the times that come with a path are within the robots' limits.
//!
//! Times at the waypoints do not say how the robots move between them. So they are accepted if they are no quicker than
//! Clearway's own timing, and refuted if no motion at all could keep them. Anything else is said to be unchecked.

use super::trajectory::Trajectory;
use crate::model::{Model, Step};
use crate::motion::rest_to_rest;
use crate::scenario::Scenario;
use crate::text::short;

/// A limit may be passed by this share of itself, which allows for a file's having fewer digits than a double.
const LIMIT_TOLERANCE: f64 = 1e-6;
/// The rounding error of a time, as a share of the latest. It is allowed once in a plan, and not once in each motion.
const CLOCK_ROUNDING: f64 = 64.0 * f64::EPSILON;

/// The verdict on a path's times.
pub(crate) enum Timing {
    WithinLimits,
    /// Which limit is broken, and where.
    OverLimit(String),
    /// What is not known of them.
    Unchecked(String),
}

impl Timing {
    /// Judges `times` for the waypoints of `trajectory`.
    pub(crate) fn of(world: &Scenario, trajectory: &Trajectory, times: &[f64]) -> Self {
        let (own, path, robots) = (trajectory.times(), trajectory.waypoints(), world.models().robots());
        if times.len() != own.len() {
            return Self::Unchecked("`times` was ignored, since it is not a number for each waypoint".to_owned());
        }
        if let Some(motion) = times.windows(2).position(|ends| ends[1] < ends[0]) {
            return Self::OverLimit(format!("its `times` go backwards after waypoint {motion}"));
        }
        let clock = Clock { times, rounding: CLOCK_ROUNDING * times[0].abs().max(times[times.len() - 1].abs()) };
        if world.models().is_timed_by_steering() {
            let warning = "`times` was ignored: the path was checked at the steering's own, which differ a little";
            return if clock.has_pace(own, 1.0) { Self::WithinLimits } else { Self::Unchecked(warning.to_owned()) };
        }
        // A car does not stop at its waypoints, so to slow down for one motion alone may take too hard a braking.
        let is_rolling = world.models().alone().is_some_and(|model| {
            model.max_acceleration().is_some()
                && path.windows(2).any(|ends| model.steering.gear(&ends[0], &ends[1]).is_some())
        });
        let is_slow_enough = clock.first_hurried(durations(own)).is_none();
        if is_slow_enough && (!is_rolling || clock.has_pace(own, clock.duration() / trajectory.duration())) {
            return Self::WithinLimits;
        }
        let fault = robots.iter().enumerate().find_map(|(index, robot)| {
            let excess = steps(robot, path).into_iter().find_map(|(steps, max_speed)| {
                let too_fast = clock.excess_speed(&steps, max_speed);
                too_fast.or_else(|| clock.excess_acceleration(&steps, max_speed, robot.max_acceleration()?))
            })?;
            Some(format!("at its `times`, {} {excess}", world.robot_label(index)))
        });
        let warning = "`times` is quicker in places than Clearway's own timing, and was checked only at the waypoints; \
                       between them, a robot may pass its limits";
        fault.map_or_else(|| Self::Unchecked(warning.to_owned()), Self::OverLimit)
    }
}

fn durations(times: &[f64]) -> impl Iterator<Item = f64> {
    times.windows(2).map(|ends| ends[1] - ends[0])
}

fn length(vector: impl IntoIterator<Item = f64>) -> f64 {
    vector.into_iter().fold(0.0, f64::hypot)
}

/// For each part of `robot` that has limits of its own, its steps along `path` and its top speed.
fn steps(robot: &Model, path: &[Vec<f64>]) -> Vec<(Vec<Step>, f64)> {
    let mut parts: Vec<(Vec<Step>, f64)> = Vec::new();
    for ends in path.windows(2) {
        for (part, (step, max_speed)) in robot.steps(robot.part(&ends[0]), robot.part(&ends[1])).into_iter().enumerate()
        {
            parts.extend((part == parts.len()).then_some((Vec::new(), max_speed)));
            parts[part].0.push(step);
        }
    }
    parts
}

/// The times that are being judged, which never decrease.
struct Clock<'a> {
    times: &'a [f64],
    rounding: f64,
}

impl Clock<'_> {
    fn duration(&self) -> f64 {
        self.times[self.times.len() - 1] - self.times[0]
    }

    /// Whether each motion takes `pace` times as long as it does in `own`.
    fn has_pace(&self, own: &[f64], pace: f64) -> bool {
        let is_kept = |(given, own): (f64, f64)| {
            given == own || (given - pace * own).abs() <= LIMIT_TOLERANCE * given + self.rounding
        };
        durations(self.times).zip(durations(own)).all(is_kept)
    }

    /// The first motion by whose end a robot is late, if each motion takes the time that is `needed` and none begins early.
    fn first_hurried(&self, needed: impl Iterator<Item = f64>) -> Option<usize> {
        let mut lateness = 0.0f64;
        needed.zip(durations(self.times)).position(|(needed, given)| {
            lateness = (lateness + needed * (1.0 - LIMIT_TOLERANCE) - given).max(0.0);
            lateness > self.rounding
        })
    }

    fn excess_speed(&self, steps: &[Step], limit: f64) -> Option<String> {
        let motion = self.first_hurried(steps.iter().map(|step| step.least_way / limit))?;
        let speed = steps[motion].least_way / (self.times[motion + 1] - self.times[motion]);
        let (speed, limit) = (short(speed), short(limit));
        Some(format!("needs a speed of {speed} after waypoint {motion}, over its `max_speed` of {limit}"))
    }

    /// The robots begin and end at rest. The mean velocities of two motions in a row differ by at most the greatest acceleration
    /// times the time between their middles.
    fn excess_acceleration(&self, steps: &[Step], max_speed: f64, limit: f64) -> Option<String> {
        let way: f64 = steps.iter().map(|step| step.least_way).sum();
        let (least, named) = (rest_to_rest(way, max_speed, Some(limit)), short(limit));
        let rest = Step { shift: vec![0.0; steps.first()?.shift.len()], swing: 0.0, least_way: 0.0 };
        // Each motion that takes any time, by its first waypoint, with its duration and the inverse of that.
        let timed = steps.iter().zip(durations(self.times)).enumerate().filter(|(_, (_, time))| *time > 0.0);
        let timed = timed.map(|(waypoint, (step, time))| (waypoint, step, time, time.recip()));
        let motions: Vec<_> =
            [(0, &rest, 0.0, 0.0)].into_iter().chain(timed).chain([(steps.len(), &rest, 0.0, 0.0)]).collect();
        let jolt = motions.windows(2).find_map(|pair| {
            let [(_, before, first_time, first_rate), (waypoint, after, last_time, last_rate)] = [pair[0], pair[1]];
            let change = length(before.shift.iter().zip(&after.shift).map(|(a, b)| b * last_rate - a * first_rate));
            let doubt = |step: &Step| step.swing + max_speed * self.rounding + LIMIT_TOLERANCE * step.least_way;
            let needed =
                (change - doubt(before) * first_rate - doubt(after) * last_rate) / first_time.midpoint(last_time);
            (needed > limit * (1.0 + LIMIT_TOLERANCE)).then(|| {
                let needed = short(needed);
                format!(
                    "needs an acceleration of {needed} at waypoint {waypoint}, over its `max_acceleration` of {named}"
                )
            })
        });
        jolt.or_else(|| {
            (least * (1.0 - LIMIT_TOLERANCE) > self.duration() + self.rounding).then(|| {
                let (given, least) = (short(self.duration()), short(least));
                format!("takes {given} s, and from rest to rest its `max_acceleration` of {named} needs {least} s")
            })
        })
    }
}
