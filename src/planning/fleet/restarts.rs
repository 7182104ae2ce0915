//! Prioritized planning for a whole fleet, in several ways. Which is best depends on how crowded the world is.

use std::time::Duration;

use super::discs::Fleet;
use super::guides::Guide;
use super::prioritized::{self, Strategy};
use super::route::Route;
use super::workers::Solo;
use crate::planning::{Monitor, Objective, Stop};

/// With no time limit, the attempts get this effort for each robot and for each pair of them, up to about half a minute.
const EFFORT: [u64; 3] = [500_000, 2_000, 3_000_000_000];
/// Robots that accelerate get this many times as much.
const ACCELERATING_EFFORT: u64 = 4;
/// A fleet is crowded if it takes this many times as long in all as its robots would alone,
const CROWDED: f64 = 1.2;
/// and it is a jam if its plan by pebble motion takes this many times as long.
const JAMMED: f64 = 2.7;
/// If robots accelerate, it is also a jam if the first attempt takes more than this effort for each move that they would make alone.
const JAMMED_EFFORT: f64 = 2000.0;
/// Once there is a plan, further attempts get this share of the time that is left,
const RESTART_SHARE: f64 = 0.25;
/// or with no time limit this many times the effort so far.
const RESTART_EFFORT: u64 = 3;
const MAX_ATTEMPTS: u32 = 24;
/// A world that defeats this many attempts in a row is too tight for the method.
const MAX_FAILURES: usize = 4;
/// A plan in lanes has no shortcuts yet, so it counts as this share of what it takes.
const LANES_HANDICAP: f64 = 0.95;

pub(super) fn effort_for(fleet: &Fleet) -> u64 {
    let (robots, factor) = (fleet.len() as u64, if fleet.accelerates() { ACCELERATING_EFFORT } else { 1 });
    (factor * robots * (EFFORT[0] + EFFORT[1] * robots)).min(EFFORT[2])
}

struct Restarts<'a> {
    solo: &'a Solo<'a>,
    is_jammed: bool,
    first_number: u32,
    lanes: Option<Vec<Option<Guide>>>,
    /// The best plan so far, with its score.
    best: Option<([f64; 2], Vec<Route>)>,
}

/// The best plan that is found within the limits, if any. `known` is what a plan by pebble motion takes in all, if there is one.
/// The random orders are numbered from `first_number`.
pub(super) fn plan(solo: &Solo, known: Option<f64>, first_number: u32, monitor: &Monitor) -> Option<Vec<Route>> {
    let (robots, pitch, began) = (&solo.fleet.robots, solo.guides.lattice().pitch, monitor.effort());
    let alone: f64 = solo.routes.iter().map(Route::arrival).sum();
    // Pebble motion stops at every step, which slows a robot with an acceleration limit even where there is room.
    let slowing =
        robots.iter().map(|robot| robot.time_for(pitch) * robot.speed / pitch).sum::<f64>() / robots.len() as f64;
    let is_jammed = known.is_some_and(|known| known > JAMMED * slowing * alone);
    let (mut restarts, mut attempts) =
        (Restarts { solo, is_jammed, first_number, lanes: None, best: None }, 0..MAX_ATTEMPTS);
    if !is_jammed && solo.fleet.accelerates() {
        // Robots that must brake jam sooner than pebble motion shows, so the first attempt is the test.
        let moves: f64 =
            robots.iter().zip(&solo.routes).map(|(robot, route)| route.arrival() * robot.speed / pitch).sum();
        let attempt = attempts.next()?;
        if monitor.within((JAMMED_EFFORT * moves) as u64, || restarts.attempt(attempt, monitor)).is_err() {
            (restarts.is_jammed, attempts) = (true, 0..MAX_ATTEMPTS);
        }
    }
    for _ in 0..MAX_FAILURES {
        if restarts.best.is_some() || restarts.attempt(attempts.next()?, monitor).is_err() {
            break;
        }
    }
    if restarts.best.as_ref()?.1.iter().map(Route::arrival).sum::<f64>() > CROWDED * alone {
        let (time, effort) = match monitor.time_left() {
            Some(left) => (left.mul_f64(RESTART_SHARE), u64::MAX),
            None => (Duration::MAX, RESTART_EFFORT * (monitor.effort() - began)),
        };
        _ = monitor.for_at_most(time, || {
            monitor.within(effort, || attempts.try_for_each(|attempt| restarts.attempt(attempt, monitor)))
        });
    }
    restarts.best.map(|(_, routes)| routes)
}

impl Restarts<'_> {
    /// Attempts go round three strategies: no lanes, lanes with short trips first, and lanes with long ones first. A jam begins with
    /// the last, and always has lanes. If its robots accelerate, it has only the last, since to rip them up is then too costly.
    fn attempt(&mut self, attempt: u32, monitor: &Monitor) -> Result<(), Stop> {
        let (Self { solo, is_jammed, .. }, fleet) = (&*self, self.solo.fleet);
        let (solo, (strategy, round)) = (
            *solo,
            match is_jammed {
                true if fleet.accelerates() => (2, attempt),
                true => (2 - attempt % 2, attempt / 2),
                false => (attempt % 3, attempt / 3),
            },
        );
        let (has_lanes, is_longest_first) =
            (strategy > 0, strategy == 2 || strategy == 0 && fleet.objective == Objective::Makespan);
        if has_lanes && self.lanes.is_none() {
            self.lanes = Some(solo.guides.with_lanes(monitor)?);
        }
        let held = self.lanes.as_ref().map_or(0, |_| solo.guides.bytes());
        let lanes = self.lanes.as_deref().filter(|_| has_lanes).unwrap_or_default();
        let strategy = Strategy {
            is_longest_first,
            lanes,
            number: self.first_number + round,
            keeps_right: false,
            patience: f64::INFINITY,
        };
        if let Some(routes) = monitor.holding(held, || prioritized::plan(solo, strategy, monitor))? {
            let score = fleet.score(&routes).map(|figure| if has_lanes { LANES_HANDICAP * figure } else { figure });
            if self.best.as_ref().is_none_or(|(known, _)| score < *known) {
                self.best = Some((score, routes));
            }
        }
        Ok(())
    }
}
