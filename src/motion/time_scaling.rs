//! Driving along a planned trajectory no faster than it was planned, and always able to stop short of a given place.
//!
//! The plan's waits are taken out, and what is left of its time is the *progress* along it. The *pace* is the progress in a second,
//! from 0 to 1. With an acceleration limit, the pace is found as in time-optimal path parameterisation by reachability analysis: a pass
//! backwards gives the greatest pace in each cell from which the robot can still stop in time, and a pass forwards keeps under that.
//! A pace of 1 is the plan itself, so it is always within the limits.

use std::collections::VecDeque;

use glam::DVec2;

use super::trajectory::{RobotTrajectory, hermite};

/// A change of pace uses this share of a limit. The rest is for the cubics that it is written as.
const USABLE_SHARE: f64 = 0.99;
/// The pace changes by at most this much in one of those cubics.
const MAX_PACE_CHANGE: f64 = 0.1;
/// The robot looks this many times its braking time ahead, which leaves room to finish a corner and then stop.
const LOOKAHEAD: f64 = 2.5;
/// It is cut into at most about this many cells.
const MAX_CELLS: f64 = 60.0;
/// Less progress than this share of a step is not worth making, and this share of a step is rounding.
const LEAST_ADVANCE: f64 = 1e-4;
const ROUNDING: f64 = 1e-9;

/// A state or a velocity, followed by zeros.
pub(crate) type Axes = [f64; 6];

/// What limits a change of pace.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Inertia {
    pub(crate) max_acceleration: Option<f64>,
    pub(crate) max_turn_acceleration: Option<f64>,
    /// Whether only the acceleration along the heading counts.
    pub(crate) is_on_wheels: bool,
    /// The seconds that it takes to stop from top speed, or 0 with neither limit.
    pub(crate) braking_time: f64,
}

/// A cubic of the plan.
#[derive(Clone, Copy)]
struct Cubic {
    /// The progress at its ends, and at which the robot leaves it. That is sooner if it has been cut.
    span: [f64; 2],
    until: f64,
    is_cut: bool,
    states: [Axes; 2],
    velocities: [Axes; 2],
}

impl Cubic {
    /// The state and its rate of change with the progress.
    #[inline]
    fn at(&self, progress: f64, axes: usize) -> [Axes; 2] {
        let (duration, mut both) = (self.span[1] - self.span[0], [[0.0; 6]; 2]);
        let share = ((progress - self.span[0]) / duration).clamp(0.0, 1.0);
        for axis in 0..axes {
            [both[0][axis], both[1][axis]] =
                hermite(self.states.map(|own| own[axis]), self.velocities.map(|own| own[axis]), duration, share);
        }
        both
    }

    /// The second derivative on an axis.
    fn bend(&self, progress: f64, axis: usize) -> f64 {
        let (duration, [first, last]) = (self.span[1] - self.span[0], self.velocities.map(|own| own[axis]));
        let (mean, share) =
            ((self.states[1][axis] - self.states[0][axis]) / duration, (progress - self.span[0]) / duration);
        (2.0 * (3.0 * mean - 2.0 * first - last) + 6.0 * share * (first + last - 2.0 * mean)) / duration
    }

    /// Whether the plan is at rest at `progress`, so that the pace may jump there.
    fn is_at_rest(&self, progress: f64) -> bool {
        (0..2).any(|end| progress == self.span[end] && self.velocities[end] == [0.0; 6])
    }
}

/// Part of a cubic in which the pace changes steadily.
#[derive(Clone, Copy)]
struct Phase {
    cubic: usize,
    span: [f64; 2],
    paces: [f64; 2],
}

impl Phase {
    fn duration(&self) -> f64 {
        2.0 * (self.span[1] - self.span[0]) / (self.paces[0] + self.paces[1])
    }

    /// What is left of it after `time`.
    fn after(&self, time: f64) -> Self {
        let pace = self.paces[0] + (self.paces[1] - self.paces[0]) * time / self.duration();
        let progress = (self.span[0] + self.paces[0].midpoint(pace) * time).min(self.span[1]);
        Self { span: [progress, self.span[1]], paces: [pace, self.paces[1]], ..*self }
    }
}

/// Where a trajectory's times fall in the progress.
pub(crate) struct Timeline {
    /// The time and the progress at which each run between two waits begins, and the time at which it ends.
    runs: Vec<[f64; 3]>,
}

impl Timeline {
    /// For a `trajectory` that begins at this progress.
    pub(crate) fn new(trajectory: &RobotTrajectory, mut progress: f64) -> Self {
        let (mut runs, mut begin, arrival) = (Vec::new(), 0.0, trajectory.arrival());
        for wait in trajectory.waits().into_iter().chain(std::iter::once(arrival..arrival)) {
            runs.push([begin, progress, wait.start]);
            (progress, begin) = (progress + (wait.start - begin), wait.end);
        }
        Self { runs }
    }

    pub(crate) fn progress_at(&self, time: f64) -> f64 {
        let [begin, progress, end] = self.runs[self.runs.partition_point(|run| run[0] <= time).max(1) - 1];
        progress + (time.min(end) - begin)
    }
}

/// A robot on its way along the trajectories that it has been given.
pub(crate) struct Follower {
    inertia: Inertia,
    axes: usize,
    step: f64,
    cubics: VecDeque<Cubic>,
    /// How many cubics have been left behind.
    passed: usize,
    progress: f64,
    state: Axes,
    /// How it means to go on. The last phase ends at rest, at a place that it has been allowed to reach.
    phases: VecDeque<Phase>,
}

impl Follower {
    /// One that stands at `state`, and is moved `step` seconds at a time.
    pub(crate) fn new(state: &[f64], inertia: Inertia, step: f64) -> Self {
        let (axes, state) = (state.len(), padded(state));
        Self { inertia, axes, step, cubics: VecDeque::new(), passed: 0, progress: 0.0, state, phases: VecDeque::new() }
    }

    pub(crate) fn progress(&self) -> f64 {
        self.progress
    }

    /// The progress at the end of its way.
    pub(crate) fn end(&self) -> f64 {
        self.cubics.back().map_or(self.progress, |last| last.until)
    }

    pub(crate) fn has_ended(&self) -> bool {
        self.cubics.is_empty()
    }

    /// How much progress it must be allowed, to keep up the planned pace.
    pub(crate) fn lookahead(&self) -> f64 {
        2.0 * self.step + LOOKAHEAD * self.inertia.braking_time
    }

    /// About how much later than at the planned pace it will be, for having to gather speed.
    pub(crate) fn sluggishness(&self) -> f64 {
        let pace = self.phases.front().map_or(0.0, |phase| phase.paces[0]);
        let is_at_rest = self.cubics.front().is_none_or(|cubic| cubic.is_at_rest(self.progress));
        if is_at_rest { 0.0 } else { (1.0 - pace).powi(2) * self.inertia.braking_time / 2.0 }
    }

    /// The state at a `progress` that it has not passed.
    pub(crate) fn state_at(&self, progress: f64) -> Axes {
        let cubic = self.cubics.get(self.cubics.partition_point(|cubic| cubic.until < progress)).or(self.cubics.back());
        cubic
            .filter(|_| progress > self.progress)
            .map_or(self.state, |cubic| cubic.at(progress.min(cubic.until), self.axes)[0])
    }

    /// The positions along the rest of its way, at the ends of its cubics and in the middle of those that bend.
    pub(crate) fn way(&self) -> impl Iterator<Item = DVec2> {
        let places = self.cubics.iter().flat_map(|cubic| {
            let middle = (cubic.velocities[0] != cubic.velocities[1])
                .then(|| cubic.span[0].max(self.progress).midpoint(cubic.until));
            middle.into_iter().chain([cubic.until]).map(|progress| cubic.at(progress, 2)[0])
        });
        [self.state].into_iter().chain(places).map(|state| DVec2::from_slice(&state))
    }

    /// Adds a trajectory that begins at rest where its way ends, and returns where that falls in the progress.
    pub(crate) fn append(&mut self, trajectory: &RobotTrajectory) -> Timeline {
        let (timeline, mut from) = (Timeline::new(trajectory, self.end()), self.state_at(self.end()));
        for knot in (0..trajectory.times().len() - 1).filter(|&knot| trajectory.moves_after(knot)) {
            let span = [self.end(), timeline.progress_at(trajectory.times()[knot + 1])];
            if span[0] < span[1] {
                let states = [from, padded(trajectory.state(knot + 1))];
                let velocities = [knot, knot + 1].map(|knot| padded(trajectory.velocity(knot)));
                self.cubics.push_back(Cubic { span, until: span[1], is_cut: false, states, velocities });
                from = states[1];
            }
        }
        timeline
    }

    /// The least progress at which it can be at rest, and the seconds that it takes to get there.
    pub(crate) fn stopping_point(&self) -> [f64; 2] {
        let phases = self.braking();
        [phases.back().map_or(self.progress, |last| last.span[1]), phases.iter().map(Phase::duration).sum()]
    }

    /// Ends its way at its [stopping point](Self::stopping_point).
    pub(crate) fn cut(&mut self) {
        self.phases = self.braking();
        self.cubics.truncate(self.phases.back().map_or(0, |last| last.cubic - self.passed + 1));
        if let Some((cubic, phase)) = self.cubics.back_mut().zip(self.phases.back()) {
            (cubic.until, cubic.is_cut) = (phase.span[1], true);
        }
    }

    /// Moves on for one step, and never past the progress `limit` unless it can no longer stop there. Writes that `motion`, from time 0.
    /// Returns the seconds into the step at which its way has ended, if it does.
    pub(crate) fn advance(&mut self, limit: f64, motion: &mut RobotTrajectory) -> Option<f64> {
        self.choose_phases(limit.min(self.end()));
        let (axes, mut time, was_under_way) = (self.axes, 0.0, !self.has_ended());
        let knot = |cubic: &Cubic, phase: &Phase| {
            let [state, rates] = cubic.at(phase.span[0], axes);
            [state, rates.map(|rate| rate * phase.paces[0] + 0.0)]
        };
        let first =
            self.phases.front().map_or([0.0; 6], |phase| knot(&self.cubics[phase.cubic - self.passed], phase)[1]);
        motion.restart(&self.state[..axes], &first[..axes]);
        while time < self.step
            && let Some(phase) = self.phases.pop_front()
        {
            let (cubic, whole, left) = (&self.cubics[phase.cubic - self.passed], phase.duration(), self.step - time);
            let (is_whole, fills_step) = (whole <= left + ROUNDING * self.step, whole >= left - ROUNDING * self.step);
            let rest = if is_whole {
                Phase { span: [phase.span[1]; 2], paces: [phase.paces[1]; 2], ..phase }
            } else {
                phase.after(left)
            };
            let (ends, parts) = (
                if fills_step { self.step } else { time + whole },
                ((rest.paces[0] - phase.paces[0]).abs() / MAX_PACE_CHANGE).ceil(),
            );
            motion.push(time, &self.state[..axes], &knot(cubic, &phase)[1][..axes]);
            for part in (1..parts as u32).map(|part| (ends - time) * f64::from(part) / parts) {
                let [state, velocity] = knot(cubic, &phase.after(part));
                motion.push(time + part, &state[..axes], &velocity[..axes]);
            }
            let [state, velocity] = knot(cubic, &rest);
            motion.push(ends, &state[..axes], &velocity[..axes]);
            (time, self.progress, self.state) = (ends, rest.span[0], state);
            if rest.span[0] < rest.span[1] {
                self.phases.push_front(rest);
            }
        }
        // What is left of a cubic may be too short to be cut into cells.
        let is_behind = |cubic: &Cubic, progress: f64| {
            cubic.until <= progress + if self.phases.is_empty() { ROUNDING * self.step } else { 0.0 }
        };
        while let Some(cubic) = self.cubics.pop_front_if(|cubic| is_behind(cubic, self.progress)) {
            (self.passed, self.progress) = (self.passed + 1, self.progress.max(cubic.until));
        }
        if time < self.step {
            motion.stop();
            motion.push(self.step, &self.state[..axes], &[0.0; 6][..axes]);
        }
        (was_under_way && self.has_ended()).then_some(time)
    }

    /// Whether it could get anywhere with this `limit`.
    pub(crate) fn can_advance(&self, limit: f64) -> bool {
        !self.has_ended() && (limit >= self.end() || limit > self.progress + LEAST_ADVANCE * self.step)
    }

    fn choose_phases(&mut self, limit: f64) {
        if self.inertia.braking_time == 0.0 {
            let (is_worthwhile, until) = (self.can_advance(limit), limit.min(self.progress + self.step));
            // One that follows a slower robot goes steadily, and not by starts and stops.
            let pace = if limit >= self.end().min(self.progress + self.step) {
                1.0
            } else {
                (until - self.progress) / self.step
            };
            // The step may then end on a knot that rounding has put just beyond it.
            let until = limit.min(until + 3.0 * ROUNDING * self.step);
            let mut phases = std::mem::take(&mut self.phases);
            phases.clear();
            phases.extend(
                self.cells(until, f64::INFINITY)
                    .filter(|_| is_worthwhile)
                    .map(|cell| Phase { paces: [pace; 2], ..cell }),
            );
            self.phases = phases;
            return;
        }
        let is_allowed = self.phases.back().is_some_and(|last| last.span[1] <= limit);
        let mut next = self.phases.iter().take_while(|phase| phase.span[0] < self.progress + 2.0 * self.step);
        if is_allowed
            && next.all(|phase| phase.paces == [1.0; 2])
            && self.phases.back().is_some_and(|last| last.span[1] >= limit.min(self.progress + 2.0 * self.step))
        {
            return;
        }
        match self.can_advance(limit).then(|| self.quickest(limit)).flatten() {
            Some(phases) => self.phases = phases,
            None if is_allowed => {}
            None => self.phases = self.braking(),
        }
    }

    /// Its way up to the progress `until`, in cells no longer than `most`.
    fn cells(&self, until: f64, most: f64) -> impl Iterator<Item = Phase> {
        let spans = self.cubics.iter().map(move |cubic| [cubic.span[0].max(self.progress), cubic.until.min(until)]);
        (self.passed..).zip(spans).take_while(|(_, [begin, end])| begin < end).flat_map(move |(cubic, [begin, end])| {
            // A stop needs a cell to gather speed in, and another to lose it.
            let count = if most.is_finite() { ((end - begin) / most).ceil().max(2.0) } else { 1.0 };
            let cut = move |rank: u32| {
                if f64::from(rank) == count { end } else { begin + (end - begin) * f64::from(rank) / count }
            };
            (0..count as u32)
                .map(move |rank| Phase { cubic, span: [cut(rank), cut(rank + 1)], paces: [0.0; 2] })
                .filter(|cell| cell.span[0] < cell.span[1])
        })
    }

    /// The least and the greatest change of the squared pace across `cell`, if it is `square` at this `end`.
    fn changes(&self, cell: &Phase, end: usize, square: f64) -> [f64; 2] {
        let (cubic, Inertia { max_acceleration, max_turn_acceleration, is_on_wheels, .. }) =
            (&self.cubics[cell.cubic - self.passed], self.inertia);
        let (length, mut range) = (cell.span[1] - cell.span[0], [-1.0f64, 1.0f64]);
        for (rank, progress) in cell.span.into_iter().enumerate() {
            let ([state, rates], bend) =
                (cubic.at(progress, self.axes.min(3)), |axis: usize| cubic.bend(progress, axis));
            let seen =
                |vector: DVec2| if is_on_wheels { DVec2::X * vector.dot(DVec2::from_angle(state[2])) } else { vector };
            let of_way = max_acceleration
                .map(|limit| (limit, seen(DVec2::from_slice(&rates)), seen(DVec2::new(bend(0), bend(1)))));
            let of_turn = max_turn_acceleration.map(|limit| (limit, DVec2::X * rates[2], DVec2::X * bend(2)));
            for (limit, rate, bend) in of_way.into_iter().chain(of_turn) {
                // The acceleration is `base + slope * change`.
                let (base, slope) = (bend * square, rate / (2.0 * length) + bend * (rank as f64 - end as f64));
                let (along, steepness) = (base.dot(slope), slope.length_squared());
                let room = (USABLE_SHARE * limit).powi(2) - base.length_squared();
                if steepness > 0.0 {
                    // To keep the pace is always allowed, even where the plan uses the whole limit.
                    let root = (along * along + steepness * room).sqrt();
                    range = [
                        range[0].max(((-along - root) / steepness).min(0.0)),
                        range[1].min(((root - along) / steepness).max(0.0)),
                    ];
                }
            }
        }
        range
    }

    /// The quickest phases that end at rest by the progress `limit`, unless it is too fast for that already.
    fn quickest(&self, limit: f64) -> Option<VecDeque<Phase>> {
        let most = self.step.max(self.lookahead() / MAX_CELLS);
        let mut cells: VecDeque<Phase> = self.cells(limit.min(self.progress + self.lookahead()), most).collect();
        let cubic = |cell: &Phase| &self.cubics[cell.cubic - self.passed];
        // The paces are squared until the last pass.
        let mut square = 0.0;
        for cell in cells.iter_mut().rev() {
            let is_cut_here = cubic(cell).is_cut && cell.span[1] == cubic(cell).until;
            cell.paces[1] = if cubic(cell).is_at_rest(cell.span[1]) {
                1.0
            } else if is_cut_here {
                0.0
            } else {
                square
            };
            square = (cell.paces[1] - self.changes(cell, 1, cell.paces[1])[0]).min(1.0);
            cell.paces[0] = square;
        }
        square = self.phases.front().map_or(0.0, |phase| phase.paces[0].powi(2));
        for (rank, cell) in cells.iter_mut().enumerate() {
            if cubic(cell).is_at_rest(cell.span[0]) {
                square = cell.paces[0];
            } else if rank == 0 && square > cell.paces[0] + ROUNDING {
                return None;
            }
            let next = (square + self.changes(cell, 0, square)[1]).min(cell.paces[1]);
            (cell.paces, square) =
                ([square, next].map(|square| if square > 1.0 - ROUNDING { 1.0 } else { square.sqrt() }), next);
        }
        (!cells.is_empty() && cells.iter().all(|cell| cell.paces != [0.0; 2])).then_some(cells)
    }

    /// The phases in which it stops as soon as it can. They go no farther than its present ones.
    fn braking(&self) -> VecDeque<Phase> {
        let (mut phases, mut pace) = (VecDeque::new(), self.phases.front().map_or(0.0, |phase| phase.paces[0]));
        for phase in self.phases.iter().filter(|_| self.inertia.braking_time > 0.0) {
            if pace == 0.0 || self.cubics[phase.cubic - self.passed].is_at_rest(phase.span[0]) {
                break;
            }
            let (square, fall) = (pace * pace, -self.changes(phase, 0, pace * pace)[0]);
            let end = if fall > square {
                phase.span[0] + (phase.span[1] - phase.span[0]) * square / fall
            } else {
                phase.span[1]
            };
            let next = (square - fall).max(0.0).sqrt().min(phase.paces[1]);
            phases.extend((end > phase.span[0]).then_some(Phase {
                span: [phase.span[0], end],
                paces: [pace, next],
                ..*phase
            }));
            pace = next;
        }
        phases
    }
}

fn padded(numbers: &[f64]) -> Axes {
    std::array::from_fn(|axis| numbers.get(axis).copied().unwrap_or(0.0))
}
