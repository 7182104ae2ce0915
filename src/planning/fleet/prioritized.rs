//! Prioritized planning with rip-up and reroute.
//!
//! Robots are planned in turn, each round those before it. Plain prioritized planning fails in two ways, and each has a remedy:
//!
//! - An earlier robot parks in the way. A later one may go through it at a toll, and the parked one is then planned again.
//! - Earlier robots sweep through a start before its robot can leave. So a start is held for a while, and for longer each time that
//!   happens, and whoever goes through it in that time is planned again.

use std::collections::VecDeque;

use rand::RngExt;

use super::guides::Guide;
use super::leg::{FOREVER, Leg};
use super::reservations::{Reservation, ReservationTable};
use super::route::{Robot, Route};
use super::router::Request;
use super::sipp::Failure;
use super::workers::{Solo, Worker};
use crate::planning::threads::in_parallel;
use crate::planning::{Monitor, Stop};

/// A large fleet is planned this many robots at a time, on as many threads. The number is fixed, so that the plan is too.
const BATCH: usize = 4;
const MIN_BATCHED_ROBOTS: usize = 50;
/// An attempt is given up after this many searches for each robot.
const SEARCHES_PER_ROBOT: usize = 6;
/// At first, a start is held for as long as its robot takes to go this many of its radii.
const FIRST_HOLD: f64 = 3.0;
/// To go through a parked robot costs as long as that takes to go this many of its radii,
const FIRST_TOLL: f64 = 10.0;
/// times this for each time that it has been ripped up,
const TOLL_GROWTH: f64 = 1.5;
/// and this share of the time that it has been there, for each move.
const LATENESS_TOLL: f64 = 0.3;
/// The weight of the heuristic, and the width of the beam. A greedier search is quicker, but takes long waits too readily.
const WEIGHT: f64 = 1.3;
const BEAM: u16 = 60;
/// After the first attempt, each robot's place in the order is off by a random factor of up to this.
const ORDER_NOISE: f64 = 3.0;

/// How to make one attempt.
#[derive(Clone, Copy)]
pub(super) struct Strategy<'a> {
    /// Short trips first is best for the sum while there is room. Long ones first is best in a jam, and for the last arrival.
    pub(super) is_longest_first: bool,
    /// The guides that keep robots to lanes, if they are to. They then take no shortcuts.
    pub(super) lanes: &'a [Option<Guide>],
    /// The order has random noise unless this is 0.
    pub(super) number: u32,
}

/// An attempt that is under way.
struct Attempt<'a> {
    solo: &'a Solo<'a>,
    table: ReservationTable,
    /// The robots that are yet to be planned, and the routes of the others.
    queue: VecDeque<usize>,
    routes: Vec<Option<Route>>,
    /// Each robot's stay at its start, which is reserved while it has no route.
    holds: Vec<Leg>,
    tolls: Vec<f64>,
}

/// A route for each robot, or `None` if the attempt has failed.
pub(super) fn plan(solo: &Solo, strategy: Strategy, monitor: &Monitor) -> Result<Option<Vec<Route>>, Stop> {
    let (fleet, mut attempt, mut searches) = (solo.fleet, Attempt::new(solo, strategy), 0);
    let batch = if fleet.len() >= MIN_BATCHED_ROBOTS { BATCH } else { 1 };
    let mut workers = Worker::team(fleet, &attempt.table.layout, batch, monitor);
    while !attempt.queue.is_empty() {
        let robots: Vec<usize> = attempt.queue.drain(..batch.min(attempt.queue.len())).collect();
        searches += robots.len();
        if searches > SEARCHES_PER_ROBOT * fleet.len() {
            return Ok(None);
        }
        let max_effort = monitor.effort_left();
        let results = in_parallel(&mut workers, robots.len(), |worker, job| {
            (attempt.search(robots[job], strategy, worker, max_effort), worker.take_effort())
        });
        for (rank, (found, effort)) in results.into_iter().enumerate() {
            let bytes = attempt.table.bytes() + solo.guides.bytes() + workers.iter().map(Worker::bytes).sum::<usize>();
            monitor.charge(effort as usize, fleet.len() - attempt.queue.len(), bytes)?;
            if found == Err(Failure::GaveUp) {
                return Ok(None);
            }
            monitor.spend(attempt.take(robots[rank], found.ok(), &robots[..rank]) as usize);
        }
    }
    Ok(attempt.routes.into_iter().collect())
}

impl<'a> Attempt<'a> {
    fn new(solo: &'a Solo<'a>, Strategy { is_longest_first, number, .. }: Strategy) -> Self {
        let (fleet, mut rng) = (solo.fleet, solo.fleet.rng(number.into()));
        // Robots that start at their goals come first either way.
        let rank = |robot: usize| {
            let time = solo.arrival(robot) * if number == 0 { 1.0 } else { rng.random_range(1.0..ORDER_NOISE) };
            if is_longest_first && time > 0.0 { time.recip() } else { time }
        };
        let (ranks, mut order): (Vec<f64>, Vec<usize>) =
            ((0..fleet.len()).map(rank).collect(), (0..fleet.len()).collect());
        order.sort_by(|&a, &b| ranks[a].total_cmp(&ranks[b]));
        let hold =
            |robot: &Robot| Leg::standing(robot.start, [0.0, robot.time_for(FIRST_HOLD * robot.radius)], robot.radius);
        let toll = |robot: &Robot| {
            if robot.is_idle() { fleet.displacement_cost } else { robot.time_for(FIRST_TOLL * robot.radius) }
        };
        let (holds, tolls): (Vec<Leg>, _) = fleet.robots.iter().map(|robot| (hold(robot), toll(robot))).unzip();
        let mut table = ReservationTable::new(solo.guides.layout(), fleet.len());
        holds.iter().enumerate().for_each(|(robot, &hold)| _ = table.insert(robot, hold));
        Self { solo, table, queue: order.into(), routes: vec![None; fleet.len()], holds, tolls }
    }

    fn search(&self, robot: usize, strategy: Strategy, worker: &mut Worker, max_effort: u64) -> Result<Route, Failure> {
        let toll = |parked: &Reservation, time: f64| {
            self.tolls[parked.robot()] + LATENESS_TOLL * (time - parked.leg.begin).max(0.0)
        };
        let lane = strategy.lanes.get(robot).and_then(Option::as_ref);
        // A robot with an acceleration limit needs its shortcuts, since each turn costs it time.
        let smooths = lane.is_none() || self.solo.fleet.robots[robot].acceleration.is_some();
        let request = Request {
            robot,
            alone: self.solo.arrival(robot),
            deadline: FOREVER,
            weight: WEIGHT,
            beam: Some(BEAM),
            smooths,
            takes_racing_line: false,
            max_effort,
        };
        worker.is_lifted[robot] = true;
        let found = match lane {
            Some(guide) => self.solo.route_by(guide, worker, &self.table, Some(&toll), request),
            None => self.solo.route(worker, &self.table, Some(&toll), request),
        };
        worker.is_lifted[robot] = false;
        found
    }

    /// Reserves the route that has been `found` for `robot`, or else a longer stay at its start, and rips up whatever is in the way.
    /// The search has not seen the robots of the same `batch`. Returns the effort.
    fn take(&mut self, robot: usize, found: Option<Route>, batch: &[usize]) -> u64 {
        let legs: Vec<Leg> = match &found {
            Some(route) => route.legs(&self.solo.fleet.robots[robot]).collect(),
            None => {
                self.holds[robot].end *= 2.0;
                vec![self.holds[robot]]
            }
        };
        let met = self.table.collisions(robot, legs.iter().copied());
        if found.is_some() && met.iter().any(|&other| batch.contains(&other) && self.routes[other].is_some()) {
            self.queue.push_front(robot);
            return 0;
        }
        for other in met {
            if self.routes[other].take().is_some() {
                self.table.remove(other);
                self.table.insert(other, self.holds[other]);
                self.tolls[other] *= TOLL_GROWTH;
                self.queue.push_front(other);
            }
        }
        if found.is_none() {
            self.queue.push_front(robot);
        }
        self.routes[robot] = found;
        self.table.remove(robot);
        legs.into_iter().map(|leg| self.table.insert(robot, leg)).sum()
    }
}
