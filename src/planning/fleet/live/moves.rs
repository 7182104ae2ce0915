//! A robot's way, cut into the short moves that the dependency graph orders.

use glam::DVec2;

use super::contact::{Part, overlap};
use crate::motion::{RobotTrajectory, Timeline};
use crate::planning::fleet::leg::{FOREVER, Leg};

/// A move of some robot. The numbers of moves that have been dropped are used again, but with another `route`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct MoveId {
    pub(super) robot: u32,
    pub(super) number: u32,
    pub(super) route: u32,
}

/// A move of another robot that comes first where the two overlap.
#[derive(Clone, Copy)]
pub(super) struct Dependency {
    pub(super) on: MoveId,
    /// Which of the waiting move's legs overlaps, and which of the other's.
    pub(super) legs: [u16; 2],
    /// How much later than the other the waiting move must begin, for neither to slow down.
    pub(super) lead: f64,
}

pub(super) struct Move {
    /// One for each cover of the robot, from time 0.
    pub(super) legs: Vec<Leg>,
    /// The robot's progress at the ends, and that at which it leaves the move. That is sooner if the move has been cut.
    pub(super) span: [f64; 2],
    pub(super) until: f64,
    /// For a disc that goes straight, the change of its speed over twice its mean speed.
    skew: f64,
    /// When it is expected to begin. The plan in these times is free of collisions, so they also give the order.
    pub(super) begin: f64,
    /// It does not begin before this time, which keeps it behind a moving obstacle.
    pub(super) not_before: f64,
    /// Whether it is the stay at the end of a way. That has no progress, and lasts until the robot has a new route.
    pub(super) is_stay: bool,
    pub(super) route: u32,
    pub(super) waits_for: Vec<Dependency>,
}

impl Move {
    fn new(legs: Vec<Leg>, span: [f64; 2], begin: f64) -> Self {
        let (not_before, waits_for) = (f64::NEG_INFINITY, Vec::new());
        Self { legs, span, until: span[1], skew: 0.0, begin, not_before, is_stay: false, route: 0, waits_for }
    }

    /// `legs` stand for as long as the robot is expected to.
    pub(super) fn stay(legs: Vec<Leg>, progress: f64, begin: f64) -> Self {
        Self { is_stay: true, ..Self::new(legs, [progress; 2], begin) }
    }

    /// Whether it is a stay that no other robot is planned to come after.
    pub(super) fn is_parked(&self) -> bool {
        self.is_stay && self.legs.first().is_none_or(|leg| leg.end >= FOREVER)
    }

    /// When the robot is expected at a `progress` within it.
    pub(super) fn time_at(&self, progress: f64) -> f64 {
        self.begin + (progress.clamp(self.span[0], self.until) - self.span[0])
    }

    fn share_at(&self, progress: f64) -> f64 {
        let elapsed = (progress.clamp(self.span[0], self.until) - self.span[0])
            / (self.span[1] - self.span[0]).max(f64::MIN_POSITIVE);
        elapsed * (1.0 - self.skew + self.skew * elapsed)
    }

    pub(super) fn progress_at(&self, share: f64) -> f64 {
        let first = 1.0 - self.skew;
        let elapsed =
            2.0 * share / (first + (first * first + 4.0 * self.skew * share).max(0.0).sqrt()).max(f64::MIN_POSITIVE);
        self.span[0] + elapsed * (self.span[1] - self.span[0])
    }

    /// One of its legs, between two values of the progress.
    pub(super) fn part(&self, leg: usize, progresses: [f64; 2]) -> Part<'_> {
        (&self.legs[leg], progresses.map(|progress| self.share_at(progress)))
    }

    /// Its legs from this `progress` on, at the times that they are expected.
    pub(super) fn timed_legs(&self, progress: f64) -> impl Iterator<Item = Leg> {
        let is_whole = self.is_stay || progress <= self.span[0] && self.until == self.span[1];
        self.legs.iter().map(move |leg| {
            let (leg, [begin, end]) =
                (leg.delayed(self.begin), [progress, self.until].map(|progress| self.time_at(progress)));
            if is_whole { leg } else { Leg { begin, end, from: leg.at(begin), lag: 0.0, ..leg } }
        })
    }

    /// Whether `own` is expected before `other` where they overlap, unless they do not. Each is a part of the move beside it.
    pub(super) fn comes_first((one, own): (&Self, Part), (another, other): (&Self, Part)) -> Option<bool> {
        // The pairs of shares at which they overlap are convex, and the plan passes on one side of them. So any one tells.
        let middle = |[first, last]: [f64; 2]| first.midpoint(last);
        let share = middle(overlap(own, other)?);
        let theirs = middle(overlap(other, (own.0, [share; 2])).or_else(|| overlap(other, own))?);
        Some(one.time_at(one.progress_at(share)) < another.time_at(another.progress_at(theirs)))
    }
}

/// The moves along a `trajectory` that has these `legs` and is expected to begin at `epoch`. None is longer than `longest`.
pub(super) fn moves_along(
    trajectory: &RobotTrajectory,
    legs: &[Leg],
    timeline: &Timeline,
    epoch: f64,
    longest: f64,
) -> Vec<Move> {
    let speed_at = |time: f64| {
        let mut velocity = Vec::new();
        trajectory.add_velocity_at(time, &mut velocity);
        DVec2::from_slice(&velocity).length()
    };
    let mut moves = Vec::new();
    for together in
        legs.chunk_by(|a, b| ({ a.begin }, { a.end }) == ({ b.begin }, { b.end })).filter(|legs| legs[0].end < FOREVER)
    {
        let Leg { begin, end, velocity, lag, .. } = together[0];
        let count = if lag > 0.0 { 1.0 } else { (velocity.length() * (end - begin) / longest).ceil().max(1.0) };
        let time =
            |cut: u32| if f64::from(cut) == count { end } else { begin + (end - begin) * f64::from(cut) / count };
        for times in (0..count as u32).map(|cut| [time(cut), time(cut + 1)]) {
            let span = times.map(|time| timeline.progress_at(time));
            let part = |leg: &Leg| Leg { begin: 0.0, end: times[1] - times[0], from: leg.at(times[0]), ..*leg };
            let skew =
                Some(times).filter(|_| lag > 0.0).map(|times| times.map(speed_at)).filter(|&speeds| speeds != [0.0; 2]);
            let skew = skew.map_or(0.0, |[first, last]| (last - first) / (last + first));
            if span[0] < span[1] {
                moves.push(Move { skew, ..Move::new(together.iter().map(part).collect(), span, epoch + times[0]) });
            }
        }
    }
    moves
}
