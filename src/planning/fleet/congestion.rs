//! Tolls that steer a crowd into lanes, by traffic assignment, as in the guide paths of lifelong multi-agent pathfinding.
//!
//! Each robot in turn takes its cheapest path, where a move costs more for each other path that comes the other way, and most where
//! there is no room to pass. After a few rounds, opposite streams have parted into one-way aisles and lanes.

use std::f64::consts::FRAC_PI_4;

use super::roadmap::{DistanceTable, Roadmap};
use crate::planning::queue::Queue;
use crate::planning::{Monitor, Stop};

/// A move has one of this many directions.
pub(super) const DIRECTIONS: usize = 8;
/// How much a robot hinders another, by the angle between their ways in eighths of a turn.
pub(super) const HINDRANCE: [f32; DIRECTIONS] = [0.0, 0.0, 0.1, 0.8, 1.0, 0.8, 0.1, 0.0];
/// To meet one head-on is this many times worse where there is only one lane.
pub(super) const NARROWNESS: f32 = 20.0;
/// The scale of all tolls. Plans change little from half of this to three times it.
pub(super) const STRENGTH: f64 = 5.0;
/// Each robot chooses its path this many times.
const ROUNDS: usize = 3;
/// The weight of the heuristic. The paths need only show where the streams are.
const WEIGHT: f32 = 1.5;
/// A sample of this many robots stands for a larger fleet.
const MAX_SAMPLE: usize = 600;
/// No move costs more than this many times its length.
pub(super) const MAX_FACTOR: f32 = 40.0;

/// A robot's trip: the vertices of its start and its goal, and the distances to that.
pub(super) type Trip<'a> = ([u32; 2], &'a DistanceTable);

/// What each edge of a roadmap costs, as a length.
pub(super) struct EdgeCosts {
    pub(super) forwards: Vec<f32>,
    /// The cost of taking it the other way.
    pub(super) backwards: Vec<f32>,
}

struct Assignment<'a> {
    roadmap: &'a Roadmap,
    /// That of each edge.
    directions: Vec<u8>,
    /// For each vertex and direction, how many robots a move that ends there may expect to be held up by.
    crowding: Vec<[f32; DIRECTIONS]>,
    /// What one path adds to that, by the angle between it and the move.
    weights: [f32; DIRECTIONS],
}

impl Assignment<'_> {
    fn factor(&self, to: u32, direction: u8) -> f32 {
        (1.0 + self.crowding[to as usize][usize::from(direction)].max(0.0)).min(MAX_FACTOR)
    }

    /// Counts a path, which is a list of edges, in or with a `sign` of -1 out.
    fn count(&mut self, path: &[u32], sign: f32) {
        for &edge in path {
            let (to, direction) = (self.roadmap.edge(edge).to, usize::from(self.directions[edge as usize]));
            let narrowness = if self.roadmap.edges(to).len() <= 2 { NARROWNESS } else { 1.0 };
            for (other, crowding) in self.crowding[to as usize].iter_mut().enumerate() {
                let turn = (other + DIRECTIONS - direction) % DIRECTIONS;
                *crowding += sign * self.weights[turn] * if turn == DIRECTIONS / 2 { narrowness } else { 1.0 };
            }
        }
    }

    /// A cheap path by weighted A*. `known` has each vertex's cost, and the vertex and the edge before it.
    fn path(
        &self,
        ([start, goal], distances): Trip,
        known: &mut [(f32, u32, u32)],
        queue: &mut Queue,
        effort: &mut u64,
    ) -> Vec<u32> {
        let (mut reached, key) = (vec![start], |vertex: u32, cost: f32| cost + WEIGHT * distances.at(vertex) as f32);
        known[start as usize].0 = 0.0;
        queue.clear();
        queue.push(key(start, 0.0), start);
        while let Some((popped, vertex)) = queue.pop().filter(|&(_, vertex)| vertex != goal) {
            let cost = known[vertex as usize].0;
            if popped != key(vertex, cost) {
                continue;
            }
            // A vertex is expanded only once.
            known[vertex as usize].0 = -1.0;
            for (number, edge) in self.roadmap.edge_numbers(vertex).zip(self.roadmap.edges(vertex)) {
                let further = cost
                    + self.roadmap.slowed_lengths(number, 0.0)[0]
                        * self.factor(edge.to, self.directions[number as usize]);
                if further < known[edge.to as usize].0 {
                    known[edge.to as usize] = (further, vertex, number);
                    queue.push(key(edge.to, further), edge.to);
                    reached.push(edge.to);
                }
            }
        }
        let back = std::iter::successors(Some(goal), |&vertex| Some(known[vertex as usize].1))
            .take_while(|&vertex| vertex != start);
        let path = back.map(|vertex| known[vertex as usize].2).collect();
        *effort += 5 * reached.len() as u64;
        reached.into_iter().for_each(|vertex| known[vertex as usize].0 = f32::INFINITY);
        path
    }
}

/// The costs that keep the robots with these `trips` out of each other's way.
pub(super) fn assign(roadmap: &Roadmap, trips: &[Trip], radius: f64, monitor: &Monitor) -> Result<EdgeCosts, Stop> {
    let vertices = 0..roadmap.len() as u32;
    let direction = |from: u32, to: u32| {
        let angle = (roadmap.positions[to as usize] - roadmap.positions[from as usize]).to_angle();
        ((angle / FRAC_PI_4).round() as i8).rem_euclid(DIRECTIONS as i8) as u8
    };
    let directions = vertices
        .clone()
        .flat_map(|from| roadmap.edges(from).iter().map(move |edge| direction(from, edge.to)))
        .collect();
    let sample: Vec<Trip> = trips.iter().copied().step_by(trips.len().div_ceil(MAX_SAMPLE).max(1)).collect();
    // The robots that use a place are spread over about the time of a trip, so the longer that is, the fewer of them meet.
    let total: f64 = sample.iter().map(|(ends, distances)| distances.at(ends[0])).sum();
    let per_path = (STRENGTH * trips.len() as f64 * radius / total.max(radius)) as f32;
    let weights = HINDRANCE.map(|hindrance| hindrance * per_path);
    let mut assignment = Assignment { roadmap, directions, crowding: vec![[0.0; DIRECTIONS]; roadmap.len()], weights };
    let (mut paths, mut known, mut queue) =
        (vec![Vec::new(); sample.len()], vec![(f32::INFINITY, 0, 0); roadmap.len()], Queue::default());
    for _ in 0..ROUNDS {
        for (path, &trip) in paths.iter_mut().zip(&sample) {
            let mut effort = 0;
            assignment.count(path, -1.0);
            *path = assignment.path(trip, &mut known, &mut queue, &mut effort);
            assignment.count(path, 1.0);
            monitor.charge(effort as usize, 0, 0)?;
        }
    }
    let edges = || {
        vertices
            .clone()
            .flat_map(|from| roadmap.edges(from).iter().map(move |edge| (from, edge)))
            .zip(&assignment.directions)
    };
    Ok(EdgeCosts {
        forwards: edges().map(|((_, edge), &direction)| edge.length * assignment.factor(edge.to, direction)).collect(),
        backwards: edges()
            .map(|((from, edge), &direction)| edge.length * assignment.factor(from, direction ^ 4))
            .collect(),
    })
}
