//! Plans one robot round the traffic: on its roadmap, then with shortcuts, and then within its limit of acceleration.

use glam::DVec2;

use super::blends::straight_run;
use super::discs::Fleet;
use super::guides::Guide;
use super::leg::{FOREVER, Leg};
use super::prioritized::tune;
use super::route::{Robot, Route, Segment};
use super::runs::Runs;
use super::shortcuts::{Shortcuts, Waypoint};
use super::sipp::{Failure, Graph, Query, Sipp, Visit};
use super::traffic::Traffic;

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
/// A robot with an acceleration limit is first planned as one that has none, but loses time at each stop and turn. Until the path can
/// be driven, that is done with each of these in turn: a share of its top speed, and a factor on its radius that allows for the difference.
const MODELS: [(f64, f64); 3] = [(1.0, 1.15), (0.8, 1.5), (0.55, 1.0)];

/// What a search may spend, and what it must reach.
#[derive(Clone, Copy)]
pub(super) struct Request {
    pub(super) robot: usize,
    /// The least time in which the robot is known to arrive with no traffic.
    pub(super) alone: f64,
    pub(super) deadline: f64,
    pub(super) weight: f64,
    /// How many moves that leave at about one time are tried before any more are.
    pub(super) beam: Option<u16>,
    /// Whether to take shortcuts. They gain a little for the robot, and may cut across the lanes of others.
    pub(super) smooths: bool,
    pub(super) max_effort: u64,
}

/// The robot that the roadmap and the shortcuts are searched for. It has its speed at once.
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
    robot: &'a Robot,
    radius: f64,
    /// The seconds that a unit of length takes.
    pace: f64,
    /// Whether each move is from rest to rest, within the limit of acceleration.
    stops: bool,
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
        let Guide { roadmap, costs, .. } = self.guide;
        for (edge, number) in roadmap.edges(vertex).iter().zip(roadmap.edge_numbers(vertex)) {
            let (length, toll) = (
                f64::from(edge.length),
                costs.as_ref().map_or(0.0, |costs| costs.forwards[number as usize] - edge.length),
            );
            visit(
                edge.to,
                if self.stops { self.robot.time_for(length) } else { length * self.pace },
                f64::from(toll) * self.pace,
            );
        }
    }

    #[inline(always)]
    fn legs(&self, from: u32, to: u32, legs: &mut Vec<Leg>) -> bool {
        let (ends, robot) = ([from, to].map(|vertex| self.position(vertex)), self.robot);
        if self.stops {
            legs.extend(straight_run(robot, ends).into_iter().flat_map(|segment| segment.legs(robot)));
        } else {
            legs.push(Leg::moving(ends, [0.0, ends[0].distance(ends[1]) * self.pace], self.radius));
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

/// The route of a plan whose moves are straight.
fn straight_route(graph: &impl Graph, robot: &Robot, visits: &[Visit]) -> Route {
    let mut route = Route::default();
    for pair in visits.windows(2) {
        let (ends, departure) = ([0, 1].map(|end| graph.position(pair[end].vertex)), pair[0].departure);
        match robot.acceleration {
            Some(_) => straight_run(robot, ends).into_iter().for_each(|segment| route.push(segment.delayed(departure))),
            None => route
                .push(Segment { times: [departure, pair[1].arrival], ..Segment::steady(ends, departure, robot.speed) }),
        }
    }
    route
}

/// The searches for one robot.
pub(super) struct Router<'a> {
    pub(super) fleet: &'a Fleet<'a>,
    pub(super) sipp: &'a mut Sipp,
    pub(super) traffic: Traffic<'a>,
    pub(super) request: Request,
}

impl<'a> Router<'a> {
    fn robot(&self) -> Robot {
        self.fleet.robots[self.request.robot]
    }

    pub(super) fn route(&mut self, guide: &Guide) -> Result<Route, Failure> {
        let robot = self.robot();
        let on_roadmap = |model: Model| OnRoadmap {
            guide,
            robot: &robot,
            radius: model.radius,
            pace: model.speed.recip(),
            stops: false,
        };
        let exact = Model { speed: robot.speed, radius: robot.radius, stopping_time: 0.0 };
        let Some(acceleration) = robot.acceleration else {
            let (graph, visits) = (on_roadmap(exact), self.search_roadmap(&on_roadmap(exact), exact)?);
            let (plain, shortened) =
                (straight_route(&graph, &robot, &visits), self.shorten(&waypoints(&graph, &visits), exact));
            let shortened = shortened.map(|(shortcuts, visits)| straight_route(&shortcuts, &robot, &visits));
            return Ok(shortened.filter(|route| route.arrival() <= plain.arrival()).unwrap_or(plain));
        };
        // A short trip never reaches the top speed.
        let peak = robot.speed.min((acceleration * guide.distances.at(guide.ends[0]).max(guide.roadmap.pitch)).sqrt());
        let has_deadline = self.request.deadline < FOREVER;
        for (share, widening) in [
            (tune("S1", 1.0), tune("W1", 1.15)),
            (tune("S2", 0.8), tune("W2", 1.5)),
            (tune("S3", 0.55), tune("W3", 1.0)),
        ] {
            let model = Model {
                speed: share * peak,
                radius: widening * robot.leg_radius(),
                stopping_time: share * peak / acceleration,
            };
            let visits = match self.search_roadmap(&on_roadmap(model), model) {
                Err(Failure::Blocked) if !has_deadline => continue,
                found => found?,
            };
            let path = waypoints(&on_roadmap(model), &visits);
            let shortened = self.shorten(&path, model).map(|(shortcuts, visits)| waypoints(&shortcuts, &visits));
            let mut tries = shortened
                .iter()
                .chain([&path])
                .flat_map(|path| [(path, robot.speed)].into_iter().chain((share < 1.0).then_some((path, model.speed))));
            if let Some(route) = tries.find_map(|(path, speed)| self.time_path(path, speed)) {
                return Ok(route);
            }
        }
        // To stop at every vertex is slow, but it is planned exactly as it is driven.
        let graph = OnRoadmap {
            pace: robot.time_for(guide.roadmap.pitch) / guide.roadmap.pitch,
            stops: true,
            ..on_roadmap(exact)
        };
        let visits = self.search_roadmap(&graph, exact)?;
        let stopping = straight_route(&graph, &robot, &visits);
        Ok(self
            .time_path(&waypoints(&graph, &visits), robot.speed)
            .filter(|route| route.arrival() < stopping.arrival())
            .unwrap_or(stopping))
    }

    /// The query that refines a plan for `model` on a graph with this many `vertices`.
    fn query(&self, model: Model, vertices: usize) -> Query {
        Query {
            radius: model.radius,
            departure: model.stopping_time / 2.0,
            stopping_time: model.stopping_time,
            deadline: self.request.deadline,
            weight: REFINING_WEIGHT,
            least_gain: 0.0,
            beam: None,
            max_effort: REFINING_EFFORT[0] + REFINING_EFFORT[1] * vertices as u64,
        }
    }

    fn search_roadmap(&mut self, graph: &OnRoadmap, model: Model) -> Result<Vec<Visit>, Failure> {
        let (Request { alone, deadline, weight, beam, max_effort, .. }, guide) = (self.request, graph.guide);
        let (one_move, lattice_cost) =
            (guide.roadmap.pitch * graph.pace, graph.robot.time_for(guide.distances.at(guide.ends[0])) - alone);
        let deadline = deadline + lattice_cost.max(0.0) + DEADLINE_SLACK * one_move + model.stopping_time;
        let (least_gain, beam) = (LEAST_GAIN * one_move, beam.map(|width| (one_move, width)));
        let query = Query { deadline, weight, least_gain, beam, max_effort, ..self.query(model, 0) };
        self.sipp.search(graph, &self.traffic, query, &self.fleet.alarm)
    }

    fn refine(&mut self, graph: &impl Graph, model: Model) -> Option<Vec<Visit>> {
        let query = self.query(model, graph.len());
        self.sipp.effort += EFFORT_PER_VERTEX * graph.len() as u64;
        self.sipp.search(graph, &self.traffic, query, &self.fleet.alarm).ok()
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
        let visits = self.refine(&shortcuts, model)?;
        Some((shortcuts, visits))
    }

    /// The quickest route along `path`, at up to `speed`, for a robot with an acceleration limit.
    fn time_path(&mut self, path: &[Waypoint], speed: f64) -> Option<Route> {
        let (robot, mut route) = (Robot { speed, ..self.robot() }, Route::default());
        let runs = Runs::new(self.fleet.workspace, &robot, path);
        for pair in self.refine(&runs, Model { speed, radius: robot.radius, stopping_time: 0.0 })?.windows(2) {
            let add = |run: &[Segment]| run.iter().for_each(|segment| route.push(segment.delayed(pair[0].departure)));
            runs.with_run(pair[0].vertex, pair[1].vertex, add);
        }
        Some(route)
    }
}
