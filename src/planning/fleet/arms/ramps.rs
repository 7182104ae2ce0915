//! The quickest motion of all joints together between two states and velocities, within limits of speed and acceleration.
//!
//! Each joint speeds up or slows down, cruises, and speeds up or slows down again.

use crate::motion::RobotTrajectory;

/// A time or an acceleration is found by this many bisections, and a velocity by `EXACT` many, which leaves only rounding.
const ROUGH: u32 = 14;
const EXACT: u32 = 64;

#[derive(Clone, Copy)]
pub(super) struct JointLimits {
    pub(super) range: [f64; 2],
    pub(super) speed: f64,
    pub(super) acceleration: f64,
}

/// A point of a motion whose acceleration is constant from each knot to the next.
#[derive(Clone)]
pub(super) struct Knot {
    pub(super) time: f64,
    pub(super) state: Vec<f64>,
    pub(super) velocity: Vec<f64>,
}

/// The trajectory through `knots`, with the first at time 0.
pub(super) fn trajectory_of(knots: &[Knot]) -> RobotTrajectory {
    let mut trajectory = RobotTrajectory::at_rest(&knots[0].state);
    trajectory.restart(&knots[0].state, &knots[0].velocity);
    knots[1..].iter().for_each(|knot| trajectory.push(knot.time - knots[0].time, &knot.state, &knot.velocity));
    trajectory
}

/// The least value from `low` to `high` that `holds`, as `high` does.
fn least(mut low: f64, mut high: f64, bisections: u32, holds: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..bisections {
        let middle = low.midpoint(high);
        *if holds(middle) { &mut high } else { &mut low } = middle;
    }
    high
}

/// What one joint must do.
#[derive(Clone, Copy)]
struct Ramp {
    way: f64,
    velocities: [f64; 2],
    speed: f64,
    acceleration: f64,
    duration: f64,
}

impl Ramp {
    /// How far it goes if it cruises at this velocity. That grows with the velocity.
    fn way_at(&self, cruise: f64) -> f64 {
        let lost = self.velocities.map(|end| (cruise - end) * (cruise - end).abs() / (2.0 * self.acceleration));
        cruise * self.duration - lost[0] - lost[1]
    }

    /// The least and the greatest velocity that it has time to cruise at.
    fn cruises(&self) -> [f64; 2] {
        let (mean, spare) = (self.velocities[0].midpoint(self.velocities[1]), self.acceleration * self.duration / 2.0);
        [(mean - spare).max(-self.speed), (mean + spare).min(self.speed)]
    }

    fn is_possible(&self) -> bool {
        let [low, high] = self.cruises().map(|cruise| self.way_at(cruise));
        (self.velocities[1] - self.velocities[0]).abs() <= self.acceleration * self.duration
            && (low..=high).contains(&self.way)
    }

    /// The times at which its velocity changes course, and the velocity then. It accelerates no harder than it must.
    fn corners(self) -> [(f64, f64); 4] {
        let acceleration =
            least(0.0, self.acceleration, ROUGH, |acceleration| Self { acceleration, ..self }.is_possible());
        let (gentle, [first, last]) = (Self { acceleration, ..self }, self.velocities);
        let ([low, high], is_still) = (gentle.cruises(), self.way == 0.0 && self.velocities == [0.0; 2]);
        let cruise = if is_still { 0.0 } else { least(low, high, EXACT, |cruise| gentle.way_at(cruise) >= self.way) };
        let begins = ((cruise - first).abs() / acceleration).min(self.duration);
        let ends = (self.duration - (last - cruise).abs() / acceleration).max(begins);
        [(0.0, first), (begins, cruise), (ends, cruise), (self.duration, last)]
    }
}

/// How far a joint with these `corners` has gone at `time`, and its velocity.
fn follow(corners: &[(f64, f64); 4], time: f64) -> [f64; 2] {
    corners.windows(2).filter(|ends| ends[0].0 < time && ends[0].0 < ends[1].0).fold(
        [0.0, corners[0].1],
        |[way, _], ends| {
            let [(begin, first), (end, last)] = [ends[0], ends[1]];
            let velocity = if time >= end { last } else { first + (last - first) * (time - begin) / (end - begin) };
            [way + first.midpoint(velocity) * (time.min(end) - begin), velocity]
        },
    )
}

/// The knots of a quickest motion from one knot to another, if that takes less than `at_most` and keeps the joints in their ranges.
pub(super) fn connect(from: &Knot, to: &Knot, limits: &[JointLimits], at_most: f64) -> Option<Vec<Knot>> {
    let ramp = |axis: usize, duration: f64| {
        let (JointLimits { speed, acceleration, .. }, way) = (limits[axis], to.state[axis] - from.state[axis]);
        Ramp { way, velocities: [from.velocity[axis], to.velocity[axis]], speed, acceleration, duration }
    };
    let is_possible = |duration: f64| (0..limits.len()).all(|axis| ramp(axis, duration).is_possible());
    let duration = is_possible(at_most).then(|| least(0.0, at_most, 2 * ROUGH, is_possible))?;
    let corners: Vec<_> = (0..limits.len()).map(|axis| ramp(axis, duration).corners()).collect();
    let mut times: Vec<f64> = corners.iter().flatten().map(|corner| corner.0).filter(|&time| time < duration).collect();
    times.sort_by(f64::total_cmp);
    times.dedup();
    let knot = |time: f64| {
        let joints = corners.iter().zip(&from.state).map(|(own, start)| (follow(own, time), start));
        let (state, velocity) = joints.map(|([way, velocity], start)| (start + way, velocity)).unzip();
        Knot { time: from.time + time, state, velocity }
    };
    let knots: Vec<Knot> =
        times.into_iter().map(knot).chain([Knot { time: from.time + duration, ..to.clone() }]).collect();
    // A joint is farthest out at a knot, or where it turns back.
    let is_in_range = |ends: &[Knot], axis: usize| {
        let ([first, last], [low, high]) = ([0, 1].map(|end| ends[end].velocity[axis]), limits[axis].range);
        let overshoot =
            if first * last < 0.0 { first * first / (first - last) * (ends[1].time - ends[0].time) / 2.0 } else { 0.0 };
        (low - 1e-12..=high + 1e-12).contains(&(ends[0].state[axis] + overshoot))
    };
    knots.windows(2).all(|ends| (0..limits.len()).all(|axis| is_in_range(ends, axis))).then_some(knots)
}
