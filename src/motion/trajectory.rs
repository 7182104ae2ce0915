//! One robot's motion in time: a cubic Hermite spline through knots.

use std::ops::Range;

use glam::DVec2;

use crate::Error;

/// No number of a trajectory is larger than this, so that nothing overflows when it is measured.
const MAX_NUMBER: f64 = 1e15;

/// One robot's motion in time. Each knot has a time, a state and a velocity, and cubic Hermite pieces join them.
///
/// The first knot is at time 0. Two knots at one time are a jump in velocity. After its last knot the robot stays put.
///
/// ```
/// use clearway::planning::RobotTrajectory;
///
/// let trajectory = RobotTrajectory::through(&[(0.0, [0.0, 0.0]), (2.0, [4.0, 0.0]), (3.0, [4.0, 0.0])])?;
/// assert_eq!(trajectory.state_at(0.5), [1.0, 0.0]);
/// assert_eq!(trajectory.arrival(), 2.0);
/// # Ok::<(), clearway::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct RobotTrajectory {
    times: Vec<f64>,
    /// One knot's numbers after another's.
    states: Vec<f64>,
    velocities: Vec<f64>,
}

impl RobotTrajectory {
    /// The trajectory through these knots.
    ///
    /// # Errors
    /// [`Error::Input`] unless the lists are of one length, the times begin at 0 and never decrease, and all the numbers are finite.
    pub fn new(times: &[f64], states: &[impl AsRef<[f64]>], velocities: &[impl AsRef<[f64]>]) -> Result<Self, Error> {
        let refuse = |fault: String| Err(Error::Input(fault));
        let (knots, dimension) = (times.len(), states.first().map_or(0, |state| state.as_ref().len()));
        if knots == 0 || states.len() != knots || velocities.len() != knots {
            let (states, velocities) = (states.len(), velocities.len());
            return refuse(format!(
                "it has {knots} times, {states} states and {velocities} velocities; give one of each for every knot"
            ));
        }
        for (knot, (state, velocity)) in states.iter().zip(velocities).enumerate() {
            let (state, velocity) = (state.as_ref(), velocity.as_ref());
            if dimension == 0 || state.len() != dimension || velocity.len() != dimension {
                return refuse(format!(
                    "knot {knot} needs as many numbers in its state and its velocity as the robot has axes"
                ));
            } else if !state.iter().chain(velocity).chain([&times[knot]]).all(|value| value.abs() <= MAX_NUMBER) {
                return refuse(format!("knot {knot} has a number that is NaN, infinite or beyond ±1e15"));
            } else if knot > 0 && times[knot] < times[knot - 1] {
                return refuse(format!("its times go backwards at knot {knot}; put the knots in order"));
            }
        }
        if times[0] != 0.0 {
            return refuse("its first time is not 0; begin with a knot at time 0".to_owned());
        }
        Ok(Self {
            times: times.to_vec(),
            states: states.iter().flat_map(AsRef::as_ref).copied().collect(),
            velocities: velocities.iter().flat_map(AsRef::as_ref).copied().collect(),
        })
    }

    /// The trajectory that goes straight and steadily from each timed state to the next. It suits a robot with no acceleration limit.
    ///
    /// # Errors
    /// Those of [`new`](Self::new).
    pub fn through(waypoints: &[(f64, impl AsRef<[f64]>)]) -> Result<Self, Error> {
        let (times, states): (Vec<f64>, Vec<&[f64]>) =
            waypoints.iter().map(|(time, state)| (*time, state.as_ref())).unzip();
        Self::new(&times, &states, &states)?;
        let mut trajectory = Self::at_rest(states[0]);
        for (times, ends) in times.windows(2).zip(states.windows(2)) {
            let duration = times[1] - times[0];
            let rate = |(from, to): (&f64, &f64)| if duration > 0.0 { (to - from) / duration } else { 0.0 };
            let velocity: Vec<f64> = ends[0].iter().zip(ends[1]).map(rate).collect();
            (0..2).for_each(|end| trajectory.push(times[end], ends[end], &velocity));
        }
        trajectory.stop();
        Ok(trajectory)
    }

    /// A robot that stays at `state`.
    pub(crate) fn at_rest(state: &[f64]) -> Self {
        Self { times: vec![0.0], states: state.to_vec(), velocities: vec![0.0; state.len()] }
    }

    /// Adds a knot that is no earlier than the last, unless it is the same.
    pub(crate) fn push(&mut self, time: f64, state: &[f64], velocity: &[f64]) {
        let last = self.times.len() - 1;
        if (time, state, velocity) != (self.times[last], self.state(last), self.velocity(last)) {
            self.times.push(time.max(self.times[last]));
            self.states.extend_from_slice(state);
            self.velocities.extend_from_slice(velocity);
        }
    }

    /// Drops every knot, and begins again with this one at time 0.
    pub(crate) fn restart(&mut self, state: &[f64], velocity: &[f64]) {
        self.times.truncate(1);
        state.clone_into(&mut self.states);
        velocity.clone_into(&mut self.velocities);
    }

    /// As [`push`](Self::push), and drops the last knot if the cubic from the one before it to the new one goes through it, to
    /// within these `tolerances` of a state and of a velocity.
    pub(crate) fn extend(&mut self, time: f64, state: &[f64], velocity: &[f64], tolerances: [f64; 2]) {
        let (last, dimension) = (self.times.len() - 1, self.dimension());
        if last > 0 && self.times[last - 1] < self.times[last] && self.times[last] < time {
            let duration = time - self.times[last - 1];
            let share = (self.times[last] - self.times[last - 1]) / duration;
            let is_needless = (0..dimension).all(|axis| {
                let (from, rates) = (self.state(last - 1)[axis], [self.velocity(last - 1)[axis], velocity[axis]]);
                let [place, rate] = hermite([from, state[axis]], rates, duration, share);
                (place - self.state(last)[axis]).abs() <= tolerances[0]
                    && (rate - self.velocity(last)[axis]).abs() <= tolerances[1]
            });
            if is_needless {
                self.times.pop();
                self.states.truncate(last * dimension);
                self.velocities.truncate(last * dimension);
            }
        }
        self.push(time, state, velocity);
    }

    /// The part between two times, with the first as time 0.
    pub(crate) fn between(&self, [begin, end]: [f64; 2]) -> Self {
        // At a jump, the velocity is the one on the side of the part.
        let knot_at = |time: f64, knot: usize| match self.times.get(knot + 1) {
            Some(&ends) if self.times[knot] < ends => {
                let (duration, [first, last]) = (ends - self.times[knot], [knot, knot + 1]);
                let on_axis = |axis: usize| {
                    let [states, rates] =
                        [Self::state, Self::velocity].map(|of| [of(self, first)[axis], of(self, last)[axis]]);
                    hermite(states, rates, duration, (time - self.times[knot]) / duration).into()
                };
                (0..self.dimension()).map(on_axis).unzip::<f64, f64, Vec<_>, Vec<_>>()
            }
            _ => (self.state(knot).to_vec(), vec![0.0; self.dimension()]),
        };
        let (first, last) = (self.knot_at(begin), self.times.partition_point(|&time| time < end).max(1) - 1);
        let (states, velocities) = knot_at(begin, first);
        let mut part = Self { times: vec![0.0], states, velocities };
        if begin < end {
            (first + 1..=last)
                .for_each(|knot| part.push(self.times[knot] - begin, self.state(knot), self.velocity(knot)));
            if last + 1 == self.times.len() {
                part.stop();
            }
            let (state, velocity) = knot_at(end, last);
            part.push(end - begin, &state, &velocity);
        }
        part
    }

    /// The same motion, begun so many `seconds` later.
    pub(crate) fn delayed(&self, seconds: f64) -> Self {
        let mut later = Self::at_rest(self.state(0));
        if self.times.len() > 1 {
            later.push(seconds, self.state(0), &vec![0.0; self.dimension()]);
            (0..self.times.len())
                .for_each(|knot| later.push(self.times[knot] + seconds, self.state(knot), self.velocity(knot)));
        }
        later
    }

    /// The motion of some of its `axes`.
    pub(crate) fn of_axes(&self, axes: Range<usize>) -> Self {
        let some = |all: &[f64]| all.chunks(self.dimension()).flat_map(|own| &own[axes.clone()]).copied().collect();
        Self { times: self.times.clone(), states: some(&self.states), velocities: some(&self.velocities) }
    }

    /// With a `change` to the state and the velocity of each knot, which is told the time.
    pub(crate) fn changed(mut self, change: impl Fn(f64, &mut [f64], &mut [f64])) -> Self {
        let dimension = self.dimension();
        let knots = self.states.chunks_mut(dimension).zip(self.velocities.chunks_mut(dimension));
        self.times.iter().zip(knots).for_each(|(&time, (state, velocity))| change(time, state, velocity));
        self
    }

    /// Points of the plane whose convex hull holds its positions between two times.
    pub(crate) fn control_points(&self, [begin, end]: [f64; 2]) -> impl Iterator<Item = DVec2> {
        let first = self.knot_at(begin);
        let pieces = (first..self.times.len() - 1).take_while(move |&knot| self.times[knot] < end).flat_map(|knot| {
            let third = (self.times[knot + 1] - self.times[knot]) / 3.0;
            let [from, to, out, into] =
                [self.state(knot), self.state(knot + 1), self.velocity(knot), self.velocity(knot + 1)]
                    .map(DVec2::from_slice);
            [from + out * third, to - into * third, to]
        });
        pieces.chain([DVec2::from_slice(self.state(first))])
    }

    /// Brings the robot to rest at its last knot, at once.
    pub(crate) fn stop(&mut self) {
        let state = self.state(self.times.len() - 1).to_vec();
        self.push(self.duration(), &state, &vec![0.0; state.len()]);
    }

    /// The time at each knot, in seconds.
    pub fn times(&self) -> &[f64] {
        &self.times
    }

    /// The state at each knot.
    pub fn states(&self) -> impl ExactSizeIterator<Item = &[f64]> {
        self.states.chunks(self.dimension())
    }

    /// The velocity at each knot.
    pub fn velocities(&self) -> impl ExactSizeIterator<Item = &[f64]> {
        self.velocities.chunks(self.dimension())
    }

    /// The state at `time`.
    pub fn state_at(&self, time: f64) -> Vec<f64> {
        let mut state = Vec::new();
        self.add_state_at(time, &mut state);
        state
    }

    /// When it comes to rest for the last time.
    pub fn arrival(&self) -> f64 {
        (1..self.times.len()).rev().find(|&knot| self.moves_after(knot - 1)).map_or(0.0, |knot| self.times[knot])
    }

    /// The stretches of time, before its arrival, in which it stands still.
    pub fn waits(&self) -> Vec<Range<f64>> {
        let (mut waits, mut since) = (Vec::new(), 0.0);
        for knot in (0..self.times.len() - 1).filter(|&knot| self.moves_after(knot)) {
            waits.extend((since < self.times[knot]).then_some(since..self.times[knot]));
            since = self.times[knot + 1];
        }
        waits
    }

    pub(crate) fn dimension(&self) -> usize {
        self.states.len() / self.times.len()
    }

    /// The time of the last knot.
    pub(crate) fn duration(&self) -> f64 {
        self.times[self.times.len() - 1]
    }

    pub(crate) fn state(&self, knot: usize) -> &[f64] {
        &self.states[knot * self.dimension()..][..self.dimension()]
    }

    pub(crate) fn velocity(&self, knot: usize) -> &[f64] {
        &self.velocities[knot * self.dimension()..][..self.dimension()]
    }

    /// The last knot that is no later than `time`, or else the first.
    pub(crate) fn knot_at(&self, time: f64) -> usize {
        self.times.partition_point(|&begins| begins <= time).max(1) - 1
    }

    /// Whether the piece from `knot` to the next has any motion.
    pub(crate) fn moves_after(&self, knot: usize) -> bool {
        let has_speed = || self.velocity(knot).iter().chain(self.velocity(knot + 1)).any(|&rate| rate != 0.0);
        self.state(knot) != self.state(knot + 1) || self.times[knot] < self.times[knot + 1] && has_speed()
    }

    /// Whether the piece from `knot` to the next has one velocity at both ends.
    pub(crate) fn is_steady_after(&self, knot: usize) -> bool {
        self.times[knot] == self.times[knot + 1] || self.velocity(knot) == self.velocity(knot + 1)
    }

    /// Appends the velocity at `time` to `joint`. The robot is at rest up to time 0, and from its last knot on.
    pub(crate) fn add_velocity_at(&self, time: f64, joint: &mut Vec<f64>) {
        let knot = self.knot_at(time);
        let Some(&ends) = self.times.get(knot + 1).filter(|_| time > 0.0) else {
            return joint.resize(joint.len() + self.dimension(), 0.0);
        };
        let (duration, [first, last]) = (ends - self.times[knot], [self.velocity(knot), self.velocity(knot + 1)]);
        let share = (time - self.times[knot]) / duration;
        joint.extend((0..self.dimension()).map(|axis| {
            let mean = (self.state(knot + 1)[axis] - self.state(knot)[axis]) / duration;
            first[axis]
                + share * (last[axis] - first[axis] + 3.0 * (1.0 - share) * (2.0 * mean - first[axis] - last[axis]))
        }));
    }

    /// Appends the state at `time` to `joint`.
    pub(crate) fn add_state_at(&self, time: f64, joint: &mut Vec<f64>) {
        let knot = self.knot_at(time);
        let Some(&ends) = self.times.get(knot + 1).filter(|_| time > self.times[knot]) else {
            return joint.extend_from_slice(self.state(knot));
        };
        let duration = ends - self.times[knot];
        let share = (time - self.times[knot]) / duration;
        joint.extend((0..self.dimension()).map(|axis| {
            let (from, way) = (self.state(knot)[axis], self.state(knot + 1)[axis] - self.state(knot)[axis]);
            let [first, last] = [knot, knot + 1].map(|knot| duration * self.velocity(knot)[axis]);
            from + share * (first + share * (3.0 * way - 2.0 * first - last + share * (first + last - 2.0 * way)))
        }));
    }
}

/// The value and the rate, at a `share` of its `duration`, of the cubic with these `ends` and `rates`.
#[inline]
pub(super) fn hermite(ends: [f64; 2], rates: [f64; 2], duration: f64, share: f64) -> [f64; 2] {
    if share == 1.0 {
        return [ends[1], rates[1]];
    }
    let mean = (ends[1] - ends[0]) / duration;
    let (bend, twist) = (3.0 * mean - 2.0 * rates[0] - rates[1], rates[0] + rates[1] - 2.0 * mean);
    [
        ends[0] + duration * share * (rates[0] + share * (bend + share * twist)),
        rates[0] + share * (2.0 * bend + 3.0 * share * twist),
    ]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_piece_is_the_cubic_with_its_ends_and_their_slopes() {
        let (place, slope) = (|t: f64| t * t * t - 2.0 * t, |t: f64| 3.0 * t * t - 2.0);
        let times = [0.0, 0.5, 3.0];
        let trajectory = RobotTrajectory::new(&times, &times.map(|t| [place(t)]), &times.map(|t| [slope(t)])).unwrap();
        for time in [0.0, 0.2, 0.5, 1.7, 3.0] {
            assert!((trajectory.state_at(time)[0] - place(time)).abs() < 1e-12);
        }
        assert_eq!([trajectory.state_at(-1.0), trajectory.state_at(9.0)], [[0.0], [21.0]]);
    }

    #[test]
    fn a_robot_arrives_when_it_last_moves_and_waits_only_before_that() {
        let waypoints =
            [(0.0, [0.0]), (1.0, [0.0]), (2.0, [1.0]), (3.0, [1.0]), (4.0, [1.0]), (5.0, [0.0]), (9.0, [0.0])];
        let trajectory = RobotTrajectory::through(&waypoints).unwrap();
        assert_eq!((trajectory.arrival(), trajectory.waits()), (5.0, vec![0.0..1.0, 2.0..4.0]));
        // It goes out and back between two knots at one place.
        assert_eq!(RobotTrajectory::new(&[0.0, 2.0], &[[0.0]; 2], &[[1.0], [-1.0]]).unwrap().arrival(), 2.0);
    }
}
