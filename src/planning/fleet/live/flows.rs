//! Where the fleet is heading, as tolls that keep a new route out of the way of oncoming traffic.
//!
//! These are the tolls of [`congestion`](crate::planning::fleet::congestion), counted from the routes that robots have. Each new route
//! then follows the streams that there are, so aisles become one-way for as long as that pays.

use std::sync::Arc;

use glam::DVec2;

use super::graph::Way;
use crate::geometry::Grid;
use crate::planning::fleet::congestion::{DIRECTIONS, EdgeCosts, HINDRANCE, MAX_FACTOR, NARROWNESS, STRENGTH};
use crate::planning::fleet::guides::Guide;
use crate::planning::fleet::roadmap::Roadmap;

pub(super) struct Flows {
    grid: Grid,
    /// For each cell and direction, how many robots one that goes that way may expect to be held up by: in all, and head-on.
    crowding: Vec<[[f32; 2]; DIRECTIONS]>,
}

/// The nearest eighth of a turn.
#[inline]
fn direction(way: DVec2) -> usize {
    let part = |own: f64, other: f64| if 2.414 * own.abs() < other.abs() { 1 } else { 2 * usize::from(own > 0.0) };
    [[5, 6, 7], [4, 0, 0], [3, 2, 1]][part(way.y, way.x)][part(way.x, way.y)]
}

impl Flows {
    /// Those of the rest of these `ways`, of robots with about this `radius`.
    pub(super) fn new(grid: Grid, ways: &[Way], radius: f64) -> Self {
        let (mut counts, mut total) = (vec![[0f32; DIRECTIONS]; grid.len()], 0.0);
        for leg in ways.iter().flat_map(|way| &way.moves).filter(|own| !own.is_stay).map(|own| own.legs[0]) {
            let way = leg.velocity * leg.end;
            let samples = (2.0 * way.length() / grid.side()).ceil();
            for sample in (0..samples as u32).map(f64::from) {
                let (column, row) = grid.locate(leg.from + way * (sample + 0.5) / samples);
                counts[row * grid.columns + column][direction(way)] += (way.length() / samples / grid.side()) as f32;
            }
            total += way.length();
        }
        // The robots that use a place are spread over about the time of a trip, so the longer that is, the fewer of them meet.
        let per_path = (STRENGTH * ways.iter().filter(|way| way.moves.len() > 1).count() as f64 * radius
            / total.max(radius)) as f32;
        let crowding = |counts: &[f32; DIRECTIONS]| {
            std::array::from_fn(|own| {
                let from = |turn: usize| per_path * HINDRANCE[turn] * counts[(own + turn) % DIRECTIONS];
                [(0..DIRECTIONS).map(from).sum(), from(DIRECTIONS / 2)]
            })
        };
        Self { crowding: counts.iter().map(crowding).collect(), grid }
    }

    /// A guide between the ends of `roadmap` that counts the tolls for a robot with this top `speed`, if it joins them.
    pub(super) fn guide(&self, roadmap: Roadmap, speed: f64) -> Option<Guide> {
        let cell = |at: &DVec2| {
            let (column, row) = self.grid.locate(*at);
            &self.crowding[row * self.grid.columns + column]
        };
        let narrowness = |vertex: u32| if roadmap.edges(vertex).len() <= 2 { NARROWNESS - 1.0 } else { 0.0 };
        let factors: Vec<[f32; DIRECTIONS]> = (0..)
            .zip(&roadmap.positions)
            .map(|(vertex, at)| {
                cell(at).map(|[all, head_on]| (1.0 + all + narrowness(vertex) * head_on).min(MAX_FACTOR))
            })
            .collect();
        let mut costs = EdgeCosts {
            forwards: Vec::with_capacity(roadmap.edge_count()),
            backwards: Vec::with_capacity(roadmap.edge_count()),
        };
        for (from, &at) in roadmap.positions.iter().enumerate() {
            for edge in roadmap.edges(from as u32) {
                let direction = direction(roadmap.positions[edge.to as usize] - at);
                costs.forwards.push(edge.length * factors[edge.to as usize][direction]);
                costs.backwards.push(edge.length * factors[from][direction ^ 4]);
            }
        }
        Guide::on(Arc::new(roadmap), 0, speed, Some(Arc::new(costs)))
    }
}
