//! Plans one robot round the traffic: on its roadmap, then with shortcuts, and then within its limit of acceleration.

use glam::DVec2;
use rand::RngExt;

use super::discs::Fleet;
use super::guides::Guide;
use super::leg::{FOREVER, Leg};
use super::primitives::Primitives;
use super::racing_line::racing_line;
use super::reservations::Reservation;
use super::roadmap::DistanceTable;
use super::route::{Robot, Route, Segment};
use super::runs::Runs;
use super::shortcuts::{Shortcuts, Waypoint};
use super::sipp::{Failure, Graph, Query, Sipp, Visit};
use super::traffic::Traffic;
use super::vehicle::{Chassis, GoalTree, Hybrid, Style, Sweep, polish};
use crate::collision::ZoneMap;
use crate::planning::monitor::Alarm;

/// On the roadmap, a state is searched again if it is reached sooner by this share of a move.
const LEAST_GAIN: f64 = 0.25;
/// The weight of the heuristic in the searches that refine a plan. It breaks ties towards the goal.
const REFINING_WEIGHT: f64 = 1.01;
/// A refining search may take this effort, and this much more for each vertex of the plan.
const REFINING_EFFORT: [u64; 2] = [100_000, 3_000];
/// To make a vertex of such a graph takes this effort.
const EFFORT_PER_VERTEX: u64 = 50;
/// A plan on the roadmap may be this many moves late for its deadline, besides what the lattice adds to the trip, since shortcuts
/// may win that back.
const DEADLINE_SLACK: f64 = 0.5;
/// Motion primitives keep to the lattice, so they are not tried for a deadline that is within this factor of the model's arrival.
const PRIMITIVES_SLOWING: f64 = 1.15;
/// Their heuristic knows nothing of turns, and each place has several states. So the weight and the beam are this many times greater.
const PRIMITIVES_WEIGHT: f64 = 1.4;
const PRIMITIVES_BEAM: u16 = 3;
/// The same factors for a vehicle's search.
const HYBRID_WEIGHT: f64 = 1.25;
const HYBRID_BEAM: u16 = 4;
/// The factor on the weight for a first drive of one that tows, which has far more states at each place.
const TOWING_WEIGHT: f64 = 2.0;
/// Among traffic, its plain search gets this effort, and this much more for each radius of its way.
const SOON: [f64; 2] = [100_000.0, 500.0];
/// Outside the corridor, each length counts this many times.
const OFF_THE_WAY: f32 = 4.0;
/// Its drive may be late for its deadline by this factor, since polishing may win that back.
const UNPOLISHED: f64 = 1.2;

/// What a search may spend, and what it must reach.
#[derive(Clone, Copy)]
pub(super) struct Request {
    pub(super) robot: usize,
    /// The least time in which the robot is known to arrive with no traffic.
    pub(super) alone: f64,
    /// It does not leave before this time, and must be able to stay at its goal for this many seconds.
    pub(super) departure: f64,
    pub(super) stay: f64,
    pub(super) deadline: f64,
    pub(super) weight: f64,
    /// How many moves that leave at about one time are tried before any more are.
    pub(super) beam: Option<u16>,
    /// Whether to take shortcuts. They gain a little for the robot, and may cut across the lanes of others.
    pub(super) smooths: bool,
    /// Whether to move the corners for speed. That heeds no traffic, so it is for a robot alone.
    pub(super) takes_racing_line: bool,
    pub(super) max_effort: u64,
    /// For a vehicle, the effort of polishing its drive.
    pub(super) polishing: u64,
    /// The stream of random numbers for that, and for the size of its moves. With 0 they have their usual size.
    pub(super) stream: u64,
    /// Whether a vehicle keeps near the wall on its right.
    pub(super) keeps_right: bool,
}

/// The robot that the roadmap and the shortcuts are searched for. It has its speed at once, and stands in for one that must
/// accelerate by losing time at each stop and turn.
#[derive(Clone, Copy)]
struct Model {
    speed: f64,
    radius: f64,
    /// What a stop costs it, in seconds. It loses half of that at its start.
    stopping_time: f64,
}

/// A robot's roadmap, as a graph to search.
struct OnRoadmap<'a> {
    guide: &'a Guide,
    zones: &'a ZoneMap,
    radius: f64,
    /// The seconds that a unit of length takes.
    pace: f64,
}

impl Graph for OnRoadmap<'_> {
    fn len(&self) -> usize {
        self.guide.roadmap.len()
    }

    fn ends(&self) -> [u32; 2] {
        self.guide.ends
    }

    #[inline(always)]
    fn position(&self, vertex: u32) -> DVec2 {
        self.guide.roadmap.positions[vertex as usize]
    }

    #[inline(always)]
    fn time_to_go(&self, vertex: u32) -> f64 {
        self.guide.distances.at(vertex) * self.pace
    }

    #[inline(always)]
    fn visit_moves(&self, vertex: u32, mut visit: impl FnMut(u32, f64, f64)) {
        let roadmap = &self.guide.roadmap;
        for (edge, number) in roadmap.edges(vertex).iter().zip(roadmap.edge_numbers(vertex)) {
            let length =
                if roadmap.has_zones() { roadmap.slowed_lengths(number, self.pace.recip())[0] } else { edge.length };
            if length < f32::INFINITY {
                visit(edge.to, f64::from(length) * self.pace, self.guide.toll(number) * self.pace);
            }
        }
    }

    #[inline(always)]
    fn legs(&self, from: u32, to: u32, legs: &mut Vec<Leg>) -> bool {
        let ends = [from, to].map(|vertex| self.position(vertex));
        if self.zones.is_empty() {
            legs.push(Leg::moving(ends, [0.0, ends[0].distance(ends[1]) * self.pace], self.radius));
        } else {
            Segment::visit_steady(self.zones, ends, self.pace.recip(), |own| {
                legs.push(Leg::moving(own.ends, own.times, self.radius))
            });
        }
        true
    }
}

fn waypoints(graph: &impl Graph, visits: &[Visit]) -> Vec<Waypoint> {
    visits
        .iter()
        .map(|visit| Waypoint { at: graph.position(visit.vertex), is_stop: visit.departure > visit.arrival })
        .collect()
}

/// The route of a plan for a robot with no acceleration limit.
fn straight_route(graph: &impl Graph, zones: &ZoneMap, robot: &Robot, visits: &[Visit]) -> Route {
    let mut route = Route::default();
    for pair in visits.windows(2) {
        let (ends, departure) = ([0, 1].map(|end| graph.position(pair[end].vertex)), pair[0].departure);
        Segment::visit_steady(zones, ends, robot.speed, |own| {
            let end = if own.ends[1] == ends[1] { pair[1].arrival } else { departure + own.times[1] };
            route.push(Segment { times: [departure + own.times[0], end], ..own });
        });
    }
    route
}

/// The searches for one robot.
pub(super) struct Router<'a> {
    pub(super) fleet: &'a Fleet<'a>,
    pub(super) sipp: &'a mut Sipp,
    pub(super) traffic: Traffic<'a>,
    pub(super) request: Request,
    pub(super) alarm: &'a Alarm,
    /// That of the guides, which is also how finely a vehicle's moves are cut.
    pub(super) level: u32,
}

impl<'a> Router<'a> {
    fn robot(&self) -> Robot {
        self.fleet.robots[self.request.robot]
    }

    pub(super) fn route(&mut self, guide: &Guide) -> Result<Route, Failure> {
        let robot = self.robot();
        if let Some(chassis) = &self.fleet.vehicles[self.request.robot] {
            return self.drive(chassis, guide);
        }
        let Some(acceleration) = robot.acceleration else {
            let model = Model { speed: robot.speed, radius: robot.radius, stopping_time: 0.0 };
            let (graph, visits) = self.search_roadmap(guide, model)?;
            let (plain, shortened) = (
                straight_route(&graph, self.fleet.workspace.zones(), &robot, &visits),
                self.shorten(&waypoints(&graph, &visits), model),
            );
            let shortened = shortened
                .map(|(shortcuts, visits)| straight_route(&shortcuts, self.fleet.workspace.zones(), &robot, &visits));
            return Ok(shortened.filter(|route| route.arrival() <= plain.arrival()).unwrap_or(plain));
        };
        // A short trip never reaches the top speed.
        let speed = robot.speed.min((acceleration * guide.distances.at(guide.ends[0]).max(guide.roadmap.pitch)).sqrt());
        let model = Model { speed, radius: robot.radius + robot.leeway, stopping_time: speed / acceleration };
        match self.search_roadmap(guide, model) {
            Ok((graph, visits)) => {
                let (path, expected) = (waypoints(&graph, &visits), visits[visits.len() - 1].arrival);
                let shortened = self.shorten(&path, model).map(|(shortcuts, visits)| waypoints(&shortcuts, &visits));
                let path = shortened.unwrap_or(path);
                if self.request.takes_racing_line {
                    let mut corners: Vec<DVec2> = path.iter().map(|point| point.at).collect();
                    corners.dedup();
                    return Ok(racing_line(self.fleet.workspace, &robot, corners));
                } else if let Some(route) = self.time_path(&path, expected + model.stopping_time) {
                    return Ok(route);
                } else if PRIMITIVES_SLOWING * expected > self.request.deadline {
                    return Err(Failure::Blocked);
                }
            }
            Err(Failure::Blocked) if self.request.deadline >= FOREVER => {}
            Err(failure) => return Err(failure),
        }
        let (graph, one_move) =
            (Primitives::new(self.fleet.workspace, guide, &robot, acceleration), guide.roadmap.pitch / speed);
        let query = self.roadmap_query(Model { speed, radius: robot.radius, stopping_time: 0.0 }, one_move);
        let beam = query.beam.map(|(stretch, width)| (stretch, PRIMITIVES_BEAM * width));
        let query = Query { weight: PRIMITIVES_WEIGHT * query.weight, beam, ..query };
        Ok(graph.route(&self.sipp.search(&graph, &self.traffic, query, self.alarm)?))
    }

    /// A vehicle has many states at each place, so a search that must find a way round a hold-up takes long. If the plain one does not
    /// soon succeed, the way is found for its inner disc, and the search is made again in a corridor along that.
    fn drive(&mut self, chassis: &Chassis, guide: &Guide) -> Result<Route, Failure> {
        let (robot, Request { max_effort, alone, .. }) = (self.robot(), self.request);
        let is_alone = self.traffic.shared.is_empty() && self.traffic.own.is_empty();
        let soon = SOON[0] + SOON[1] * alone * robot.speed / robot.radius;
        let plain = self.search_hybrid(
            chassis,
            guide,
            &guide.distances,
            self.traffic,
            (0.0, if is_alone { max_effort } else { max_effort.min(soon as u64) }),
        );
        if is_alone || plain != Err(Failure::GaveUp) {
            return plain;
        }
        let stopping_time = robot.acceleration.map_or(0.0, |limit| robot.speed / limit);
        let model = Model { speed: robot.speed, radius: robot.radius + robot.leeway, stopping_time };
        let Ok((graph, visits)) = self.search_roadmap(guide, model) else {
            return self.search_hybrid(chassis, guide, &guide.distances, self.traffic, (0.0, max_effort));
        };
        let (roadmap, mut crossed) = (&guide.roadmap, Vec::new());
        let hops = (chassis.room_to_turn() / roadmap.pitch).ceil() as u32;
        let is_near = roadmap.within(visits.iter().map(|visit| visit.vertex), hops);
        let distances = roadmap.distances(guide.ends[1], |edge, number| {
            roadmap.slowed_lengths(number, robot.speed)[1] * if is_near[edge.to as usize] { 1.0 } else { OFF_THE_WAY }
        });
        self.sipp.effort += 4 * roadmap.len() as u64;
        // The disc has weighed the tolls, so the vehicle goes through the same parked robots for nothing.
        let way = straight_route(&graph, self.fleet.workspace.zones(), &robot, &visits);
        self.traffic.shared.visit_collisions(way.legs(&robot).map(|leg| leg.delayed(self.traffic.epoch)), |other| {
            crossed.push(other.robot())
        });
        let usual = self.traffic.toll;
        let toll = |parked: &Reservation, time: f64| {
            usual
                .map(|toll| toll(parked, time))
                .filter(|&toll| toll >= FOREVER || !crossed.contains(&parked.robot()))
                .unwrap_or(0.0)
        };
        let traffic = Traffic { toll: usual.and(Some(&toll)), ..self.traffic };
        self.search_hybrid(chassis, guide, &distances, traffic, (way.arrival(), max_effort))
    }

    /// The search of a vehicle that is not expected to arrive before the first of `limits`, with the second for its effort.
    fn search_hybrid(
        &mut self,
        chassis: &Chassis,
        guide: &Guide,
        distances: &DistanceTable,
        traffic: Traffic,
        limits: (f64, u64),
    ) -> Result<Route, Failure> {
        let (robot, sweep, Request { keeps_right, stream, .. }) =
            (self.robot(), Sweep::new(chassis, self.level), self.request);
        let tree = guide
            .tree
            .get_or_init(|| GoalTree::new(chassis, self.level, &guide.roadmap, &guide.distances, guide.ends[0]))
            .as_ref();
        // To improve a drive that tows, half of the searches are hasty too, since only those get through a tight place.
        let mut rng = self.fleet.rng(!stream);
        let (is_hasty, weight) = match chassis.tows() {
            true if self.request.deadline >= FOREVER => (true, TOWING_WEIGHT),
            true if rng.random() => (true, rng.random_range(HYBRID_WEIGHT..TOWING_WEIGHT)),
            _ => (false, HYBRID_WEIGHT),
        };
        let style = Style::new(keeps_right, is_hasty, (stream != 0).then(|| self.fleet.rng(stream)));
        let graph = Hybrid::new(&sweep, &guide.roadmap, distances, (robot.goal, tree), style);
        let query = self
            .roadmap_query(Model { speed: robot.speed, radius: robot.radius, stopping_time: 0.0 }, graph.one_move());
        let (deadline, beam) = (
            UNPOLISHED * query.deadline + graph.one_move(),
            query.beam.map(|(stretch, width)| (stretch, HYBRID_BEAM * width)),
        );
        let query =
            Query { deadline, expected: limits.0, weight: weight * query.weight, beam, max_effort: limits.1, ..query };
        let visits = self.sipp.search(&graph, &traffic, query, self.alarm);
        Ok(self.polished(graph.drive(&visits?).into()))
    }

    /// `route`, after a vehicle's has been polished.
    pub(super) fn polished(&mut self, route: Route) -> Route {
        let (Request { robot, polishing: effort, stream, .. }, fleet) = (self.request, self.fleet);
        let Some((chassis, drive)) = fleet.vehicles[robot].as_ref().zip(route.drive.as_deref()).filter(|_| effort > 0)
        else {
            return route;
        };
        let sweep = Sweep::new(chassis, self.level);
        let drive = polish(&sweep, drive, &self.traffic, (effort, self.alarm), &mut fleet.rng(stream));
        self.sipp.effort += sweep.effort.get();
        // Its legs are cut afresh, so they may meet what the old ones only just missed.
        if drive.arrival < route.arrival() && self.traffic.is_free(&drive.legs, 0.0, &mut self.sipp.effort) {
            drive.into()
        } else {
            route
        }
    }

    /// The query for `model` on a graph whose moves take about `one_move` seconds.
    fn roadmap_query(&self, model: Model, one_move: f64) -> Query {
        let Request { weight, beam, max_effort, .. } = self.request;
        let (least_gain, beam) = (LEAST_GAIN * one_move, beam.map(|width| (one_move, width)));
        Query { weight, least_gain, beam, max_effort, ..self.query(model, 0) }
    }

    /// The query that refines a plan for `model` on a graph with this many `vertices`.
    fn query(&self, model: Model, vertices: usize) -> Query {
        Query {
            radius: model.radius,
            departure: self.request.departure + model.stopping_time / 2.0,
            stay: self.request.stay,
            stopping_time: model.stopping_time,
            deadline: self.request.deadline,
            expected: 0.0,
            weight: REFINING_WEIGHT,
            least_gain: 0.0,
            beam: None,
            max_effort: REFINING_EFFORT[0] + REFINING_EFFORT[1] * vertices as u64,
        }
    }

    fn search_roadmap<'b>(&mut self, guide: &'b Guide, model: Model) -> Result<(OnRoadmap<'b>, Vec<Visit>), Failure>
    where
        'a: 'b,
    {
        let Request { alone, deadline, .. } = self.request;
        let graph =
            OnRoadmap { guide, zones: self.fleet.workspace.zones(), radius: model.radius, pace: model.speed.recip() };
        let (one_move, lattice_cost) =
            (guide.roadmap.pitch * graph.pace, self.robot().time_for(guide.distances.at(guide.ends[0])) - alone);
        let deadline = deadline + lattice_cost.max(0.0) + DEADLINE_SLACK * one_move + model.stopping_time;
        let query = Query { deadline, ..self.roadmap_query(model, one_move) };
        self.sipp.search(&graph, &self.traffic, query, self.alarm).map(|visits| (graph, visits))
    }

    fn refine(&mut self, graph: &impl Graph, model: Model, deadline: f64) -> Option<Vec<Visit>> {
        let query = Query { deadline: self.request.deadline.min(deadline), ..self.query(model, graph.len()) };
        self.sipp.effort += EFFORT_PER_VERTEX * graph.len() as u64;
        self.sipp.search(graph, &self.traffic, query, self.alarm).ok()
    }

    /// The path with shortcuts.
    fn shorten(&mut self, path: &[Waypoint], model: Model) -> Option<(Shortcuts<'a>, Vec<Visit>)> {
        let (robot, workspace) = (self.robot(), self.fleet.workspace);
        let make = || {
            Shortcuts::new(
                workspace,
                path,
                [robot.wall_radius, model.radius],
                model.speed,
                robot.acceleration.is_none(),
            )
        };
        let shortcuts = (path.len() > 1 && self.request.smooths).then(make)?;
        let visits = self.refine(&shortcuts, model, FOREVER)?;
        Some((shortcuts, visits))
    }

    /// The quickest route by the deadline along `path`, for a disc that turns at once. Its shortcuts keep this `wall_radius`.
    pub(super) fn follow(&mut self, path: &[Waypoint], wall_radius: f64) -> Option<Route> {
        let (robot, workspace) = (self.robot(), self.fleet.workspace);
        let shortcuts = Shortcuts::new(workspace, path, [wall_radius, robot.radius], robot.speed, true);
        let visits =
            self.refine(&shortcuts, Model { speed: robot.speed, radius: robot.radius, stopping_time: 0.0 }, FOREVER)?;
        Some(straight_route(&shortcuts, workspace.zones(), &robot, &visits))
    }

    /// The quickest route along `path` for a robot with an acceleration limit, if one arrives by the `deadline`.
    fn time_path(&mut self, path: &[Waypoint], deadline: f64) -> Option<Route> {
        let (robot, mut route) = (self.robot(), Route::default());
        let runs = Runs::new(self.fleet.workspace, &robot, path);
        for pair in self
            .refine(&runs, Model { speed: robot.speed, radius: robot.radius, stopping_time: 0.0 }, deadline)?
            .windows(2)
        {
            let add = |run: &[Segment]| run.iter().for_each(|segment| route.push(segment.delayed(pair[0].departure)));
            runs.with_run(pair[0].vertex, pair[1].vertex, add);
        }
        Some(route)
    }
}
