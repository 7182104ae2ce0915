//! SIPP's heuristic: one robot's cost-to-go on a roadmap, ignoring the other robots.
//!
//! This is Reverse Resumable A* (Silver, *Cooperative Pathfinding*). It runs from the goal towards the start, and is
//! resumed whenever it is asked about a node that it has not settled.

use glam::DVec2;

use crate::planning::grid_roadmap::GridRoadmap;
use crate::planning::queue::Queue;
use crate::planning::{Layer, Monitor, Stop};

/// What a tick costs, in spacings of travel. Less would make robots wait where they could go round.
const TICK_COST: f64 = 0.7;
/// The effort between checks of the run's limits.
pub(super) const CHECK_EVERY: usize = 20_000;

/// Costs are in spacings. The buffers last from one search to the next.
#[derive(Default)]
pub(super) struct RoadmapCostToGo {
    /// One more than each node's cost; negative until it is settled, and zero if it is unseen.
    costs: Vec<f32>,
    seen: Vec<u32>,
    open: Queue,
    start: DVec2,
    inverse_spacing: f64,
    /// A centre, and the share by which moves that go anticlockwise round it are discounted.
    pub(super) circulation: Option<(DVec2, f64)>,
}

impl RoadmapCostToGo {
    pub(super) const TICK_COST: f32 = TICK_COST as f32;

    /// Restarts the search, from the nodes that are linked to `goal`.
    pub(super) fn prepare(&mut self, roadmap: &GridRoadmap, start: DVec2, goal: DVec2, links: &[u32]) {
        self.seen.drain(..).for_each(|node| self.costs[node as usize] = 0.0);
        if self.costs.len() < roadmap.len() {
            self.costs = vec![0.0; roadmap.len()];
        }
        (self.open, self.start, self.inverse_spacing) = (Queue::default(), start, roadmap.spacing().recip());
        for &node in links {
            self.relax(node, roadmap.position(node), 1.0 + self.move_cost(roadmap.position(node), goal));
        }
    }

    /// Shows the part of the roadmap that has been settled, as `robot`'s.
    pub(super) fn show(&self, roadmap: &mut GridRoadmap, robot: usize, monitor: &Monitor) {
        let is_settled = |node: u32| self.costs[node as usize] > 0.0;
        for &node in self.seen.iter().filter(|&&node| is_settled(node)) {
            let at = roadmap.position(node);
            monitor.show_robots(Layer::Samples, &[robot], |_| [at; 2]);
            for other in roadmap.neighbours(node).filter(|&other| other > node || !is_settled(other)) {
                monitor.show_robots(Layer::Roadmap, &[robot], |_| [at, roadmap.position(other)]);
            }
        }
    }

    #[inline]
    pub(super) fn move_cost(&self, from: DVec2, to: DVec2) -> f32 {
        let discount = self
            .circulation
            .map_or(0.0, |(center, share)| share * (from - center).normalize_or_zero().perp_dot(to - from));
        ((from.distance(to) - discount) * self.inverse_spacing + TICK_COST) as f32
    }

    #[inline]
    fn relax(&mut self, node: u32, at: DVec2, cost: f32) {
        let known = &mut self.costs[node as usize];
        if *known == 0.0 {
            self.seen.push(node);
        } else if cost >= -*known {
            return;
        }
        *known = -cost;
        let apart = ((at - self.start) * self.inverse_spacing).abs();
        let octile = (1.0 + TICK_COST) * apart.max_element() + (std::f64::consts::SQRT_2 - 1.0) * apart.min_element();
        self.open.push(cost + octile as f32, node);
    }

    /// The cost from `node`, which is infinite if the goal cannot be reached from it. The caller holds `bytes`.
    #[inline]
    pub(super) fn cost(
        &mut self,
        roadmap: &mut GridRoadmap,
        node: u32,
        monitor: &Monitor,
        bytes: usize,
    ) -> Result<f32, Stop> {
        while self.costs[node as usize] <= 0.0 {
            let Some((_, next)) = self.open.pop() else { return Ok(f32::INFINITY) };
            let cost = -self.costs[next as usize];
            if cost > 0.0 {
                self.costs[next as usize] = cost;
                let at = roadmap.position(next);
                for other in roadmap.neighbours(next) {
                    if self.costs[other as usize] <= 0.0 {
                        self.relax(other, roadmap.position(other), cost + self.move_cost(roadmap.position(other), at));
                    }
                }
                roadmap.effort += 15;
                if roadmap.effort > CHECK_EVERY {
                    monitor.charge(std::mem::take(&mut roadmap.effort), 0, bytes)?;
                }
            }
        }
        Ok(self.costs[node as usize] - 1.0)
    }
}
