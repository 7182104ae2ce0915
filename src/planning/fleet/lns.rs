//! Large neighbourhood search, as in MAPF-LNS: a few robots at a time are planned again round the rest, and the new routes are kept
//! if they are better.
//!
//! A round tries several neighbourhoods against the same plan, on several threads, and then takes them in, in order. So the result
//! does not depend on the number of threads.

use rand::RngExt;
use rand::seq::SliceRandom;
use rand_pcg::Pcg64;

use super::leg::{FOREVER, Leg};
use super::reservations::ReservationTable;
use super::route::Route;
use super::router::Request;
use super::workers::{Solo, Worker};
use crate::planning::threads::in_parallel;
use crate::planning::{Monitor, Objective, Stop};

/// The neighbourhoods of a round: one for each of this many robots, within these limits.
const ROBOTS_PER_JOB: usize = 8;
const JOBS: [usize; 2] = [2, 24];
/// A round of less effort than this is not worth starting threads for.
const MIN_SHARED_EFFORT: u64 = 20_000;
/// A gain of less than this share of a time is rounding.
const LEAST_GAIN: f64 = 1e-6;
/// The sizes of neighbourhood to choose from.
const SIZES: [usize; 4] = [2, 4, 8, 16];
/// Each use of a kind of neighbourhood keeps this share of what was known of it.
const MEMORY: f64 = 0.98;
/// Each kind gets at least about this share of the effort that the best one does.
const EXPLORATION: f64 = 0.05;
/// Each neighbourhood is searched with a random weight on the heuristic, so that trying one again may find something else.
const WEIGHTS: std::ops::Range<f64> = 1.02..1.4;
/// The width of a search's beam, and the effort after which it is given up: about 20 ms.
const BEAM: u16 = 80;
const MAX_SEARCH_EFFORT: u64 = 2_000_000;
/// A vehicle's drive is polished with this effort each time.
const POLISHING_EFFORT: u64 = 600_000;
/// The late robot is planned first in this share of its neighbourhoods.
const SEED_FIRST: f64 = 0.8;

/// How the robots of a neighbourhood are found, from one that is late.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Method {
    /// Those in the way of its best route.
    Blocking,
    /// Those that it would meet if it drove its present route sooner.
    Ahead,
    Random,
    /// That robot alone, which is a vehicle. Its drive is polished, and not planned again.
    Polish,
}

/// A kind of neighbourhood, with what it has lately gained and cost.
#[derive(Clone, Copy, Debug)]
struct Kind {
    method: Method,
    size: usize,
    gain: f64,
    effort: f64,
    uses: f64,
}

/// New routes for some robots.
struct Proposal {
    kind: usize,
    routes: Vec<(usize, Route)>,
    gain: f64,
    effort: u64,
}

pub(super) struct Lns {
    pub(super) routes: Vec<Route>,
    table: ReservationTable,
    workers: Vec<Worker>,
    kinds: Vec<Kind>,
    pub(super) iterations: u64,
    last_effort: u64,
}

impl Lns {
    pub(super) fn new(solo: &Solo, routes: Vec<Route>, monitor: &Monitor) -> Self {
        let (fleet, layout) = (solo.fleet, solo.guides.layout());
        let (workers, mut table) = (Worker::team(fleet, &layout, JOBS[1], monitor), fleet.table(layout));
        for (robot, route) in routes.iter().enumerate().take_while(|_| monitor.check_limits(0, 0).is_ok()) {
            route.legs(&fleet.robots[robot]).for_each(|leg| _ = table.insert(robot, leg));
        }
        let sizes = SIZES.into_iter().filter(|&size| size / 2 < fleet.len());
        let kinds =
            sizes.flat_map(|size| [Method::Blocking, Method::Ahead, Method::Random].map(|method| (method, size)));
        let kind = |(method, size)| Kind { method, size, gain: 0.0, effort: 1.0, uses: 1.0 };
        let kinds = kinds
            .chain([(Method::Random, 1)])
            .chain(fleet.has_vehicles().then_some((Method::Polish, 1)))
            .map(kind)
            .collect();
        Self { routes, table, workers, kinds, iterations: 0, last_effort: 0 }
    }

    /// Whether every robot arrives as soon as it would alone.
    pub(super) fn is_finished(&self, solo: &Solo) -> bool {
        self.routes.iter().enumerate().all(|(robot, route)| route.arrival() <= solo.arrival(robot) * (1.0 + LEAST_GAIN))
    }

    /// How much later the robots arrive, in all, than they would alone.
    pub(super) fn delay(&self, solo: &Solo) -> f64 {
        self.routes.iter().enumerate().map(|(robot, route)| route.arrival() - solo.arrival(robot)).sum()
    }

    /// Tries some neighbourhoods, and returns the seconds that they have gained.
    pub(super) fn round(&mut self, solo: &Solo, monitor: &Monitor) -> Result<f64, Stop> {
        let bytes = self.table.bytes() + solo.guides.bytes() + self.workers.iter().map(Worker::bytes).sum::<usize>();
        monitor.check(self.routes.len(), bytes)?;
        let (fleet, jobs) = (solo.fleet, (self.routes.len() / ROBOTS_PER_JOB).clamp(JOBS[0], JOBS[1]));
        let (mut workers, odds) = (std::mem::take(&mut self.workers), Odds::new(self, solo));
        let threads = if self.last_effort < MIN_SHARED_EFFORT { 1 } else { workers.len() };
        let proposals = in_parallel(&mut workers[..threads], jobs, |worker, job| {
            self.propose(solo, &odds, worker, &mut fleet.rng(!(self.iterations + job as u64)))
        });
        (self.workers, self.iterations, self.last_effort) = (workers, self.iterations + jobs as u64, 0);
        let (mut changed, mut gained) = (Vec::new(), 0.0);
        for Proposal { kind, routes, gain, effort } in proposals {
            let kind = &mut self.kinds[kind];
            (kind.gain, kind.effort, kind.uses) = (
                MEMORY * kind.gain + gain.min(odds.makespan),
                MEMORY * kind.effort + effort as f64,
                MEMORY * kind.uses + 1.0,
            );
            self.last_effort += effort;
            // A proposal has not seen those that were taken in before it in this round.
            let is_stale = |(robot, route): &(usize, Route)| {
                let meets_changed = || {
                    self.table
                        .collisions(*robot, route.legs(&fleet.robots[*robot]))
                        .iter()
                        .any(|other| changed.contains(other))
                };
                !changed.is_empty() && (changed.contains(robot) || meets_changed())
            };
            if routes.is_empty() || routes.iter().any(is_stale) {
                continue;
            }
            gained += gain;
            for (robot, route) in routes {
                if route != self.routes[robot] {
                    self.table.remove(robot);
                    self.last_effort +=
                        route.legs(&fleet.robots[robot]).map(|leg| 2 * self.table.insert(robot, leg)).sum::<u64>();
                    self.routes[robot] = route;
                    changed.push(robot);
                }
            }
        }
        monitor.spend(self.last_effort as usize);
        Ok(gained)
    }

    /// Plans one neighbourhood again.
    fn propose(&self, solo: &Solo, odds: &Odds, worker: &mut Worker, rng: &mut Pcg64) -> Proposal {
        let (fleet, kind) = (solo.fleet, draw(&odds.kinds, rng));
        let is_for_makespan = odds.last_robot.is_some() && rng.random_bool(0.5);
        let seed = odds.last_robot.filter(|_| is_for_makespan).unwrap_or_else(|| draw(&odds.robots, rng));
        let robots = self.neighbourhood(solo, seed, self.kinds[kind], rng);
        robots.iter().for_each(|&robot| worker.is_lifted[robot] = true);
        let cost_now = |&robot: &usize| fleet.cost_of(robot, &self.routes[robot]);
        let (before, last) = (
            robots.iter().map(cost_now).sum::<f64>(),
            robots.iter().map(|&robot| self.routes[robot].arrival()).fold(0.0, f64::max),
        );
        // The seconds by which the robots may be late in all, and the time by which each must arrive.
        let (mut spare, latest) = match fleet.objective {
            Objective::Makespan if is_for_makespan => (fleet.displacement_cost, last * (1.0 - LEAST_GAIN)),
            objective => {
                let spare = before - robots.iter().map(|&robot| solo.arrival(robot)).sum::<f64>() - LEAST_GAIN * last;
                (spare, if objective == Objective::Makespan { last.max(odds.least_makespan) } else { FOREVER })
            }
        };
        let (mut routes, weight) = (Vec::new(), rng.random_range(WEIGHTS));
        for &robot in &robots {
            let alone = solo.arrival(robot);
            let request = Request {
                robot,
                alone,
                departure: 0.0,
                stay: FOREVER,
                deadline: latest.min(alone + spare),
                weight,
                beam: Some(BEAM),
                smooths: true,
                takes_racing_line: false,
                max_effort: MAX_SEARCH_EFFORT,
                polishing: POLISHING_EFFORT,
                stream: rng.random(),
                keeps_right: false,
            };
            let found = match (
                self.kinds[kind].method,
                fleet.vehicles[robot].as_ref().filter(|_| robots.len() == 1).and_then(|_| solo.guides.of(robot)),
            ) {
                (Method::Polish, _) => {
                    Ok(solo.router(worker, &self.table, None, request).polished(self.routes[robot].clone()))
                }
                // Another search may find a better way round than its first did.
                (_, Some(guide)) => solo.route_by(guide, worker, &self.table, None, request),
                _ => solo.route(worker, &self.table, None, request),
            };
            let Ok(route) = found else { break };
            spare -= fleet.cost_of(robot, &route) - alone;
            if spare < 0.0 || route.arrival() > latest {
                break;
            }
            if routes.len() + 1 < robots.len() {
                worker.sipp.effort +=
                    route.legs(&fleet.robots[robot]).map(|leg| 2 * worker.own.insert(robot, leg)).sum::<u64>();
            }
            routes.push((robot, route));
        }
        for &robot in &robots {
            worker.is_lifted[robot] = false;
            worker.own.remove(robot);
        }
        routes.truncate(if routes.len() == robots.len() { routes.len() } else { 0 });
        let gain = match routes.iter().map(|(_, route)| route.arrival()).reduce(f64::max) {
            Some(now) if is_for_makespan => last - now,
            Some(_) => spare,
            None => 0.0,
        };
        Proposal { kind, routes, gain, effort: worker.take_effort() + 200 * robots.len() as u64 }
    }

    /// The robots to plan again, in order.
    fn neighbourhood(&self, solo: &Solo, seed: usize, Kind { method, size, .. }: Kind, rng: &mut Pcg64) -> Vec<usize> {
        let (fleet, mut robots) = (solo.fleet, vec![seed]);
        for tries in 0..size {
            if robots.len() >= size {
                break;
            }
            let robot = if tries == 0 { seed } else { robots[rng.random_range(0..robots.len())] };
            let (own, delay) = (&fleet.robots[robot], self.routes[robot].arrival() - solo.arrival(robot));
            let shift = delay.max(own.time_for(own.radius)) * rng.random::<f64>().powi(2);
            let shifted = |by: f64| move |leg: Leg| leg.delayed(by);
            let mut found = match method {
                Method::Blocking => self.table.collisions(
                    robot,
                    solo.routes[robot].legs(own).map(shifted(if rng.random() { shift } else { 0.0 })),
                ),
                Method::Ahead => self.table.collisions(robot, self.routes[robot].legs(own).map(shifted(-shift))),
                Method::Random | Method::Polish => vec![rng.random_range(0..fleet.len())],
            };
            found.retain(|other| *other < fleet.len() && !robots.contains(other));
            found.shuffle(rng);
            robots.extend(found.into_iter().take(size - robots.len()));
        }
        let shuffled = usize::from(method != Method::Random && rng.random_bool(SEED_FIRST));
        robots[shuffled..].shuffle(rng);
        robots
    }
}

/// What a round's neighbourhoods are drawn from. The lists are running sums of weights.
struct Odds {
    robots: Vec<f64>,
    kinds: Vec<f64>,
    makespan: f64,
    least_makespan: f64,
    /// Under `makespan`, the last robot to arrive, if it is later than any would be alone.
    last_robot: Option<usize>,
}

impl Odds {
    fn new(lns: &Lns, solo: &Solo) -> Self {
        let (robots, arrival) = (0..lns.routes.len(), |robot: usize| lns.routes[robot].arrival());
        let last = robots.clone().max_by(|&a, &b| arrival(a).total_cmp(&arrival(b))).unwrap_or(0);
        let least_makespan = robots.clone().map(|robot| solo.arrival(robot)).fold(0.0, f64::max);
        let is_late =
            solo.fleet.objective == Objective::Makespan && arrival(last) > least_makespan * (1.0 + LEAST_GAIN);
        let best_rate = lns.kinds.iter().map(|kind| kind.gain / kind.effort).fold(f64::MIN_POSITIVE, f64::max);
        // Effort is shared out by the rate of gain, so a cheap kind is drawn more often.
        let weight =
            |kind: &Kind| (EXPLORATION + (kind.gain / kind.effort / best_rate).powi(2)) * kind.uses / kind.effort;
        Self {
            robots: running_sums(robots.map(|robot| (arrival(robot) - solo.arrival(robot)).max(0.0))),
            kinds: running_sums(lns.kinds.iter().map(weight)),
            makespan: arrival(last),
            least_makespan,
            last_robot: is_late.then_some(last),
        }
    }
}

fn running_sums(weights: impl Iterator<Item = f64>) -> Vec<f64> {
    let add = |sum: &mut f64, weight| {
        *sum += weight;
        Some(*sum)
    };
    weights.scan(0.0, add).collect()
}

fn draw(running_sums: &[f64], rng: &mut Pcg64) -> usize {
    let (last, drawn) = (running_sums.len() - 1, rng.random::<f64>());
    running_sums.partition_point(|&sum| sum <= drawn * running_sums[last]).min(last)
}
