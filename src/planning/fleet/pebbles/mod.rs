//! A first plan for a crowd, by multi-agent pathfinding on a graph that is drawn from the geometry.
//!
//! The robots step onto a pebble `graph`, cross it by `lacam` or, where it is nearly full, as a `puzzle`, and step off to their goals.
//! Those moves are free one at a time, and `schedule` lets them overlap. A failure proves nothing, since the graph has few of the
//! places where a robot can be.

mod graph;
mod lacam;
mod pibt;
mod puzzle;
mod schedule;

use glam::DVec2;
use graph::{Instance, PebbleGraph, Spacing, Step, is_two_way};
use rand::RngExt;
use rand::seq::{IndexedRandom, SliceRandom};
use rand_pcg::Pcg64;
pub(super) use schedule::Pace;

use super::discs::Fleet;
use super::guides::Guides;
use super::lattice::SquareLattice;
use super::roadmap::{Roadmap, SAME_PLACE};
use super::route::Route;
use crate::geometry::distance::point_to_segment_sq;
use crate::planning::threads::in_parallel;
use crate::planning::{Monitor, Stop};

/// On the robots' own lattice, an edge is at most this many pitches long. That allows for points that walls have pushed, but not for diagonals.
const LATTICE_EDGE: f64 = 1.35;
/// Other graphs are picked from a lattice whose pitch is this share of the robots' width,
const FINE_PITCH: f64 = 0.3;
/// and which has at most this many points.
const MAX_FINE_POINTS: f64 = 4e5;
/// A point takes less than this effort, so a lattice that is made to fit the effort leaves some for the search.
const EFFORT_PER_POINT: u64 = 100;
/// Their vertices are a random number of widths apart, in this range,
const PICKED_PITCH: std::ops::Range<f64> = 1.0..1.45;
/// and an edge is at most this many times that.
const PICKED_EDGE: f64 = 2.2;
/// A robot steps onto the graph from at most this many of its longest edges away.
const MAX_APPROACH: f64 = 1.5;
/// The graph is taken for a puzzle first if less than this share of it is empty.
const PUZZLE_ROOM: f64 = 0.25;
/// The monitor is asked whether to go on after this many robots' tables.
const TABLES_PER_CHECK: usize = 256;
/// Tables with fewer entries than this in all are not worth starting threads for.
const MIN_SHARED_ENTRIES: usize = 100_000;

/// A route for each robot, or `None` if this `attempt` has failed. Attempts differ in their graphs and in their random choices.
pub(super) fn plan(
    fleet: &Fleet,
    guides: &Guides,
    attempt: u32,
    pace: Pace,
    monitor: &Monitor,
) -> Result<Option<Vec<Route>>, Stop> {
    let mut rng = fleet.rng(attempt.into());
    let (graph, spacing) = graph_for(fleet, guides, attempt, &mut rng, monitor);
    let (starts, goals): (Vec<DVec2>, Vec<DVec2>) = fleet.robots.iter().map(|robot| (robot.start, robot.goal)).unzip();
    let board = |ends| step_onto(fleet, &graph, ends, MAX_APPROACH * spacing.longest_edge);
    let Some(((first_vertices, boarding), (last_vertices, leaving))) =
        board(starts).and_then(|first| Some((first, board(goals)?)))
    else {
        return Ok(None);
    };
    let mut instance = Instance { graph: &graph, starts: first_vertices, goals: last_vertices, tables: Vec::new() };
    let (entries, held) = (graph.len() * fleet.len(), guides.bytes());
    let mut threads = vec![(); if entries < MIN_SHARED_ENTRIES { 1 } else { fleet.threads }];
    for goals in instance.goals.chunks(TABLES_PER_CHECK) {
        monitor.check_limits(0, held + 2 * entries)?;
        instance.tables.extend(in_parallel(&mut threads, goals.len(), |(), job| graph.hops_to(goals[job])));
    }
    if (0..).zip(&instance.starts).any(|(robot, &start)| instance.hops(robot, start) == u16::MAX) {
        return Ok(None);
    }
    let Some(steps) = monitor.holding(held + 2 * entries, || cross(&instance, rng, monitor))? else { return Ok(None) };
    drop(instance);
    let on_graph = boarding.into_iter().chain(steps).map(|step| (step.robot as usize, graph.position(step.to)));
    let off_graph = leaving.into_iter().rev().map(|step| (step.robot as usize, fleet.robots[step.robot as usize].goal));
    monitor
        .holding(held, || schedule::schedule(fleet, guides.layout(), on_graph.chain(off_graph), pace, monitor))
        .map(Some)
}

/// Even attempts are on the robots' lattice. Odd ones pick places near the walls and off any grid, the starts and goals first.
fn graph_for(
    fleet: &Fleet,
    guides: &Guides,
    attempt: u32,
    rng: &mut Pcg64,
    monitor: &Monitor,
) -> (PebbleGraph, Spacing) {
    let widest = fleet.robots.iter().max_by(|a, b| a.radius.total_cmp(&b.radius)).expect("a fleet has a robot");
    let (wall_radius, separation) = (widest.wall_radius, 2.0 * widest.radius);
    if attempt.is_multiple_of(2) {
        let roadmap = guides.widest_roadmap();
        let longest_edge = LATTICE_EDGE * roadmap.pitch * (separation / roadmap.pitch).ceil();
        let spacing = Spacing { wall_radius, separation, pitch: separation, longest_edge };
        if roadmap.is_regular && roadmap.pitch * (1.0 - 4.0 * SAME_PLACE) >= separation {
            return (PebbleGraph::of_lattice(fleet.workspace, roadmap, longest_edge), spacing);
        }
        return (PebbleGraph::new(fleet.workspace, &roadmap.positions, spacing), spacing);
    }
    let [starts, goals] = [0, 1].map(|end| fleet.robots.iter().map(move |robot| [robot.start, robot.goal][end]));
    let ends: Vec<DVec2> =
        starts.chain(goals).filter(|&end| fleet.workspace.is_sweep_free(end, end, wall_radius)).collect();
    let lattice = SquareLattice {
        origin: ends.choose(rng).copied().unwrap_or(widest.start),
        pitch: FINE_PITCH * separation,
        is_fitted: false,
    };
    let max_points = MAX_FINE_POINTS.min((monitor.effort_left() / EFFORT_PER_POINT) as f64).max(16.0);
    let roadmap =
        Roadmap::new(fleet.workspace, wall_radius, lattice.thinned(fleet.workspace.bounds().size(), max_points), &ends);
    monitor.spend(roadmap.effort as usize);
    let pitch = separation * if attempt == 1 { 1.0 } else { rng.random_range(PICKED_PITCH) };
    // Places with room round them are in the middle of doors and corridors, where they leave the way open.
    let room = |place: &DVec2| (-fleet.workspace.wall_distance(*place, 2.0 * wall_radius) / roadmap.pitch * 4.0) as i32;
    let mut places = roadmap.positions.clone();
    if rng.random() {
        places.reverse();
    }
    places.sort_by_cached_key(room);
    let spacing = Spacing { wall_radius, separation, pitch, longest_edge: PICKED_EDGE * pitch.max(roadmap.pitch) };
    (PebbleGraph::new(fleet.workspace, &[ends, places].concat(), spacing), spacing)
}

/// A vertex for each robot that is at one of `places`, and the steps to those, which are free if they are made in order.
fn step_onto(fleet: &Fleet, graph: &PebbleGraph, mut places: Vec<DVec2>, range: f64) -> Option<(Vec<u32>, Vec<Step>)> {
    let (mut vertices, mut steps, mut near) = (vec![0; places.len()], Vec::new(), Vec::new());
    let mut waiting: Vec<usize> = (0..places.len()).collect();
    while !waiting.is_empty() {
        let before = waiting.len();
        waiting.retain(|&index| {
            let (robot, from) = (&fleet.robots[index], places[index]);
            graph.vertices_near(from, range, &mut near);
            near.sort_by(|&a, &b| {
                graph.position(a).distance_squared(from).total_cmp(&graph.position(b).distance_squared(from))
            });
            let is_free = |to: DVec2| {
                let is_clear_of = |other: usize| {
                    other == index
                        || point_to_segment_sq(places[other], from, to)
                            >= (robot.radius + fleet.robots[other].radius).powi(2)
                };
                to == from
                    || fleet.workspace.is_sweep_free(from, to, robot.wall_radius)
                        && is_two_way(fleet.workspace, from, to)
                        && (0..places.len()).all(is_clear_of)
            };
            let Some(&vertex) = near.iter().find(|&&vertex| is_free(graph.position(vertex))) else { return true };
            (vertices[index], places[index]) = (vertex, graph.position(vertex));
            steps.push(Step { robot: index as u32, to: vertex });
            false
        });
        if waiting.len() == before {
            return None;
        }
    }
    Some((vertices, steps))
}

/// Steps across the graph, by each method in turn with half of the effort that is left.
fn cross(instance: &Instance, mut rng: Pcg64, monitor: &Monitor) -> Result<Option<Vec<Step>>, Stop> {
    let mut is_spare: Vec<bool> = instance.tables[0].iter().map(|&hops| hops < u16::MAX).collect();
    let reachable = is_spare.iter().filter(|&&is_reached| is_reached).count();
    instance.goals.iter().for_each(|&goal| is_spare[goal as usize] = false);
    let mut spare: Vec<u32> = (0..).zip(is_spare).filter_map(|(vertex, is_spare)| is_spare.then_some(vertex)).collect();
    spare.shuffle(&mut rng);
    let (is_nearly_full, effort) = ((spare.len() as f64) < PUZZLE_ROOM * reachable as f64, monitor.effort_left() / 2);
    for is_puzzle in [is_nearly_full, !is_nearly_full] {
        let solve = || match is_puzzle {
            true => puzzle::solve(instance, *spare.first().ok_or(Stop::Exhausted)?, monitor),
            false => lacam::solve(instance, rng.clone(), monitor),
        };
        match monitor.within(effort, solve) {
            Ok(steps) => return Ok(Some(steps)),
            Err(_) => monitor.check_limits(0, 0)?,
        }
    }
    Ok(None)
}
