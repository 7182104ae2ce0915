//! The memory of each thread that plans robots, and each robot's best route with no traffic.

use super::blends::straight_run;
use super::discs::Fleet;
use super::guides::{Guide, Guides};
use super::leg::FOREVER;
use super::reservations::{Layout, ReservationTable};
use super::route::{Route, Segment};
use super::router::{Request, Router};
use super::sipp::{Failure, Sipp};
use super::traffic::{Toll, Traffic};
use super::vehicle::Sweep;
use crate::planning::cost_to_go::Geodesics;
use crate::planning::monitor::Alarm;
use crate::planning::threads::in_parallel;
use crate::planning::{Monitor, Stop};

/// With no traffic, the heuristic is exact. This weight only breaks ties towards the goal.
const WEIGHT_ALONE: f64 = 1.001;
/// A vehicle's is not, and its drive is polished later.
const VEHICLE_WEIGHT_ALONE: f64 = 1.15;
const SOLO_TRIES: u64 = 3;
/// Polishing is expected to bring a vehicle no nearer than this share of the time that its inner disc takes on the roadmap.
const BEST_SHARE: f64 = 0.9;
/// The monitor is asked whether to go on after this many robots' tables.
const TABLES_PER_CHECK: usize = 64;
/// To start a thread takes about as long as a search of this many vertices, so less work than that is not shared out.
const MIN_SHARED_VERTICES: f64 = 2e4;
/// In a larger fleet, few robots could drive their own best routes, so no time goes into polishing those.
const MAX_RACING_ROBOTS: usize = 32;

pub(super) struct Worker {
    pub(super) sipp: Sipp,
    /// The routes that it has found for the robots that it is planning again,
    pub(super) own: ReservationTable,
    /// and which robots those are. The last entry is for the moving obstacles.
    pub(super) is_lifted: Vec<bool>,
    /// Rings at the end of the stage that it was made for.
    alarm: Alarm,
}

impl Worker {
    /// One for each thread, but no more than there are `jobs` at a time.
    pub(super) fn team(fleet: &Fleet, layout: &Layout, jobs: usize, monitor: &Monitor) -> Vec<Self> {
        let worker = |_| Self {
            sipp: Sipp::default(),
            own: ReservationTable::new(layout.clone(), fleet.len()),
            is_lifted: vec![false; fleet.len() + 1],
            alarm: monitor.alarm(),
        };
        (0..fleet.threads.min(jobs).max(1)).map(worker).collect()
    }

    pub(super) fn bytes(&self) -> usize {
        self.sipp.bytes() + self.own.bytes()
    }

    pub(super) fn take_effort(&mut self) -> u64 {
        std::mem::take(&mut self.sipp.effort)
    }
}

/// What is known of each robot alone.
#[derive(Clone)]
pub(super) struct Solo<'a> {
    pub(super) fleet: &'a Fleet<'a>,
    pub(super) guides: &'a Guides<'a>,
    /// Its best route with no other robot there.
    pub(super) routes: Vec<Route>,
    /// For a vehicle, a time before which it is not expected to arrive. For a disc it is infinite.
    hopes: Vec<f64>,
}

impl<'a> Solo<'a> {
    /// A vehicle's search may take up to `max_effort`.
    ///
    /// # Errors
    /// [`Stop::Exhausted`] if no way is found for some robot.
    pub(super) fn new(
        fleet: &'a Fleet<'a>,
        guides: &'a Guides<'a>,
        max_effort: u64,
        monitor: &Monitor,
    ) -> Result<Self, Stop> {
        let is_shared = fleet.has_vehicles() || guides.size() * fleet.len() as f64 >= MIN_SHARED_VERTICES;
        let mut searches: Vec<Sipp> = (0..if is_shared { fleet.threads } else { 1 }).map(|_| Sipp::default()).collect();
        let (empty, mut routes) = (ReservationTable::new(guides.layout(), 0), Vec::new());
        let traffic = Traffic { shared: &empty, is_lifted: &[], own: &empty, toll: None, epoch: 0.0 };
        let zones = fleet.workspace.zones();
        let route_of = |sipp: &mut Sipp, index: usize| {
            let (robot, ends) = (&fleet.robots[index], [fleet.robots[index].start, fleet.robots[index].goal]);
            let vehicle = fleet.vehicles[index].as_ref();
            if robot.is_idle {
                return Some(
                    vehicle.map_or_else(Route::default, |chassis| Sweep::new(chassis, 0).drive(Vec::new()).into()),
                );
            } else if vehicle.is_none()
                && fleet.workspace.is_sweep_free(robot.start, robot.goal, robot.wall_radius)
                && zones.admits(ends, 0.0, &[robot.goal - robot.start], robot.speed)
            {
                return Some(straight_run(zones, robot, ends).into());
            }
            let request = |stream: u64| Request {
                robot: index,
                alone: 0.0,
                departure: 0.0,
                stay: FOREVER,
                deadline: FOREVER,
                weight: if vehicle.is_some() { VEHICLE_WEIGHT_ALONE } else { WEIGHT_ALONE },
                beam: None,
                smooths: true,
                takes_racing_line: fleet.len() <= MAX_RACING_ROBOTS,
                max_effort: if vehicle.is_some() { max_effort / SOLO_TRIES } else { u64::MAX },
                polishing: 0,
                stream,
                keeps_right: false,
            };
            // A vehicle's search is tried again with moves of other sizes, which are others for each effort.
            let mut streams = (0..if vehicle.is_some() { SOLO_TRIES } else { 1 }).map(|rank| rank * max_effort);
            let (guide, level) = (guides.of(index)?, guides.level);
            streams.find_map(|stream| {
                Router { fleet, sipp, traffic, request: request(stream), alarm: &fleet.alarm, level }.route(guide).ok()
            })
        };
        // The first robots go singly, since to find that one has no way takes the longest.
        while routes.len() < fleet.len() {
            let (first, count) =
                (routes.len(), (routes.len() + fleet.threads).min(TABLES_PER_CHECK).min(fleet.len() - routes.len()));
            let found = in_parallel(&mut searches, count, |sipp, job| route_of(sipp, first + job));
            monitor.check_limits(0, guides.bytes())?;
            routes.extend(found.into_iter().collect::<Option<Vec<_>>>().ok_or(Stop::Exhausted)?);
        }
        let hope = |index: usize| {
            let guide =
                fleet.vehicles[index].as_ref().filter(|_| !fleet.robots[index].is_idle).and_then(|_| guides.of(index));
            guide.map_or(FOREVER, |guide| BEST_SHARE * fleet.robots[index].time_for(guide.distances.at(guide.ends[0])))
        };
        Ok(Self { fleet, guides, routes, hopes: (0..fleet.len()).map(hope).collect() })
    }

    /// Takes each robot's shortest path where that is known and quicker. It hugs the walls, so it is for robots that turn at once.
    pub(super) fn take_shortest_paths(&mut self, geodesics: &Geodesics) {
        for (index, robot) in self
            .fleet
            .robots
            .iter()
            .enumerate()
            .filter(|&(index, robot)| robot.acceleration.is_none() && self.fleet.vehicles[index].is_none())
        {
            let zones = self.fleet.workspace.zones();
            let path = geodesics
                .known_shortest_path(index)
                .filter(|path| path.windows(2).all(|ends| zones.allows(ends[0], ends[1])));
            let (Some(path), mut route) = (path, Route::default()) else { continue };
            for ends in path.windows(2).filter(|ends| ends[0] != ends[1]) {
                let departure = route.arrival();
                Segment::visit_steady(zones, [ends[0], ends[1]], robot.speed, |segment| {
                    route.push(segment.delayed(departure))
                });
            }
            if route.arrival() < self.arrival(index) {
                self.routes[index] = route;
            }
        }
    }

    /// With each of the routes of `other` that is quicker.
    pub(super) fn with_better_of(mut self, other: &Self) -> Self {
        for (own, other) in
            self.routes.iter_mut().zip(&other.routes).filter(|(own, other)| other.arrival() < own.arrival())
        {
            own.clone_from(other);
        }
        self
    }

    /// The soonest that `robot` is expected to arrive.
    pub(super) fn arrival(&self, robot: usize) -> f64 {
        self.routes[robot].arrival().min(self.hopes[robot])
    }

    /// As [`route`](Self::route), by another `guide` than its own.
    pub(super) fn route_by(
        &self,
        guide: &Guide,
        worker: &mut Worker,
        shared: &ReservationTable,
        toll: Option<Toll>,
        request: Request,
    ) -> Result<Route, Failure> {
        self.router(worker, shared, toll, request).route(guide)
    }

    pub(super) fn router<'b>(
        &'b self,
        worker: &'b mut Worker,
        shared: &'b ReservationTable,
        toll: Option<Toll<'b>>,
        request: Request,
    ) -> Router<'b> {
        let Worker { sipp, own, is_lifted, alarm } = worker;
        Router {
            fleet: self.fleet,
            sipp,
            traffic: Traffic { shared, is_lifted, own, toll, epoch: 0.0 },
            request,
            alarm,
            level: self.guides.level,
        }
    }

    /// A route for `request.robot` round the robots in `shared` that `worker` has not lifted, and round its own.
    pub(super) fn route(
        &self,
        worker: &mut Worker,
        shared: &ReservationTable,
        toll: Option<Toll>,
        request: Request,
    ) -> Result<Route, Failure> {
        let (alone, mut is_free) = (&self.routes[request.robot], !request.keeps_right);
        for leg in alone.legs(&self.fleet.robots[request.robot]) {
            shared.visit_collisions([leg], |other| is_free &= worker.is_lifted[other.robot()]);
            worker.own.visit_collisions([leg], |_| is_free = false);
            worker.sipp.effort += 100;
            if !is_free {
                return self.route_by(
                    self.guides.of(request.robot).ok_or(Failure::GaveUp)?,
                    worker,
                    shared,
                    toll,
                    request,
                );
            }
        }
        Ok(self.router(worker, shared, toll, request).polished(alone.clone()))
    }
}
