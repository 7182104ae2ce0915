//! Prioritized planning with rip-up and reroute.
//!
//! Robots are planned in turn, each round those before it. Plain prioritized planning fails in four ways, and each has a remedy:
//!
//! - An earlier robot parks in the way. A later one may go through it at a toll, and the parked one is then planned again.
//! - Earlier robots sweep through a start before its robot can leave. So a start is held for a while, and for longer each time that
//!   happens, and whoever goes through it in that time is planned again.
//! - An earlier robot keeps to the middle of an aisle that has room for two. So in some attempts, vehicles keep to the right.
//! - A vehicle's search gives up in thick traffic. After a few tries it takes its own best route, and those in its way are planned again.

use std::collections::VecDeque;

use rand::RngExt;

use super::guides::Guide;
use super::leg::{FOREVER, Leg};
use super::reservations::{Reservation, ReservationTable};
use super::route::Route;
use super::router::Request;
use super::sipp::Failure;
use super::vehicle::Chassis;
use super::workers::{Solo, Worker};
use crate::planning::threads::in_parallel;
use crate::planning::{Monitor, Stop};

/// A large fleet is planned this many robots at a time, on as many threads. The number is fixed, so that the plan is too.
const BATCH: usize = 4;
/// That is from this many discs on, or this many robots if some are vehicles.
const MIN_BATCHED_ROBOTS: [usize; 2] = [50, 12];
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
/// The usual effort of a search is this much, and this much more for each radius of the robot's way.
const USUAL_EFFORT: [f64; 2] = [400_000.0, 2_000.0];
/// That of a vehicle that tows is this many times more.
const TOWING_EFFORT: f64 = 3.0;
/// A vehicle takes the right of way once its search has given up this many times in a row.
const TRIES: u32 = 2;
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
    pub(super) keeps_right: bool,
    /// A search counts as blocked once it has taken this many times the usual effort.
    pub(super) patience: f64,
}

/// An attempt that is under way.
struct Attempt<'a> {
    solo: &'a Solo<'a>,
    table: ReservationTable,
    /// The robots that are yet to be planned, and the routes of the others.
    queue: VecDeque<usize>,
    routes: Vec<Option<Route>>,
    /// For each robot, the time until which its start is reserved while it has no route.
    holds: Vec<f64>,
    tolls: Vec<f64>,
    /// How often each robot has found no way.
    failures: Vec<u32>,
    /// How often its search has given up since it last had a route.
    tries: Vec<u32>,
}

/// A route for each robot, or `None` if the attempt has failed.
pub(super) fn plan(solo: &Solo, strategy: Strategy, monitor: &Monitor) -> Result<Option<Vec<Route>>, Stop> {
    let (fleet, mut attempt, mut searches) = (solo.fleet, Attempt::new(solo, strategy), 0);
    let batch = if fleet.len() >= MIN_BATCHED_ROBOTS[usize::from(fleet.has_vehicles())] { BATCH } else { 1 };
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
            if found == Err(Failure::GaveUp) && strategy.patience.is_infinite() {
                return Ok(None);
            }
            let robot = robots[rank];
            attempt.tries[robot] += u32::from(found == Err(Failure::GaveUp));
            let by_right = || (attempt.tries[robot] >= TRIES).then(|| solo.routes[robot].clone());
            let found = found.ok().or_else(by_right);
            monitor.spend(attempt.take(robot, found, &robots[..rank]) as usize);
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
        let time_for = |robot: usize, reaches: f64| fleet.robots[robot].time_for(reaches * fleet.reach(robot));
        let toll = |robot: usize| {
            if fleet.robots[robot].is_idle { fleet.displacement_cost } else { time_for(robot, FIRST_TOLL) }
        };
        let (holds, tolls): (Vec<f64>, _) =
            (0..fleet.len()).map(|robot| (time_for(robot, FIRST_HOLD), toll(robot))).unzip();
        let mut table = fleet.table(solo.guides.layout());
        for (robot, &until) in holds.iter().enumerate() {
            fleet.staying(robot, until).into_iter().for_each(|leg| _ = table.insert(robot, leg));
        }
        Self {
            solo,
            table,
            queue: order.into(),
            routes: vec![None; fleet.len()],
            holds,
            tolls,
            failures: vec![0; fleet.len()],
            tries: vec![0; fleet.len()],
        }
    }

    fn search(&self, robot: usize, strategy: Strategy, worker: &mut Worker, max_effort: u64) -> Result<Route, Failure> {
        let toll = |parked: &Reservation, time: f64| {
            self.tolls[parked.robot()] + LATENESS_TOLL * (time - parked.leg.begin).max(0.0)
        };
        let lane = strategy.lanes.get(robot).and_then(Option::as_ref);
        // A robot with an acceleration limit needs its shortcuts, since each turn costs it time.
        let smooths = lane.is_none() || self.solo.fleet.robots[robot].acceleration.is_some();
        let own = &self.solo.fleet.robots[robot];
        let usual =
            USUAL_EFFORT[0] + USUAL_EFFORT[1] * self.solo.arrival(robot) * own.speed / self.solo.fleet.reach(robot);
        let tows = self.solo.fleet.vehicles[robot].as_ref().is_some_and(Chassis::tows);
        let usual = usual * if tows { TOWING_EFFORT } else { 1.0 };
        let request = Request {
            robot,
            alone: self.solo.arrival(robot),
            departure: 0.0,
            stay: FOREVER,
            deadline: FOREVER,
            weight: WEIGHT,
            beam: Some(BEAM),
            smooths,
            takes_racing_line: false,
            max_effort: max_effort.min((strategy.patience * usual * f64::from(1 + self.tries[robot])) as u64),
            polishing: 0,
            stream: u64::from(strategy.number) << 32 | u64::from(self.failures[robot]),
            keeps_right: strategy.keeps_right
                && self.solo.fleet.vehicles[robot].is_some()
                && !self.solo.fleet.robots[robot].is_idle,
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
                self.holds[robot] *= 2.0;
                self.solo.fleet.staying(robot, self.holds[robot])
            }
        };
        let mut met = self.table.collisions(robot, legs.iter().copied());
        if met.contains(&self.routes.len()) && found.is_some() {
            // No robot has the right of way over a moving obstacle.
            return self.take(robot, None, batch);
        }
        met.retain(|&other| other < self.routes.len());
        if found.is_some() && met.iter().any(|&other| batch.contains(&other) && self.routes[other].is_some()) {
            self.queue.push_front(robot);
            return 0;
        }
        for other in met {
            if self.routes[other].take().is_some() {
                self.table.remove(other);
                self.solo
                    .fleet
                    .staying(other, self.holds[other])
                    .into_iter()
                    .for_each(|leg| _ = self.table.insert(other, leg));
                self.tolls[other] *= TOLL_GROWTH;
                self.queue.push_front(other);
            }
        }
        if found.is_none() {
            self.queue.push_front(robot);
        }
        self.failures[robot] += u32::from(found.is_none());
        self.tries[robot] *= u32::from(found.is_none());
        self.routes[robot] = found;
        self.table.remove(robot);
        legs.into_iter().map(|leg| self.table.insert(robot, leg)).sum()
    }
}
