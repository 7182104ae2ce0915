//! The nearest-neighbour index of the sampling-based planners: their states, and a k-d tree over them.

use std::collections::BinaryHeap;

use super::{Monitor, Path, Stop};
use crate::collision::KdTree;
use crate::space::{ArmSpace, Space};

/// A batch rebuilds the tree if it adds at least the present size over this. Smaller ones are inserted one by one.
const REBUILD_DIVISOR: usize = 4;

/// A state's distance from a query, and its index.
pub(super) type Neighbour = (f64, u32);

/// Which way distances are measured, in a space whose motions cannot be reversed.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Direction {
    /// From the query to the states.
    Out,
    In,
}

impl Direction {
    /// The two ends of a motion, in the order in which it passes them.
    pub(super) fn order<T>(self, query: T, other: T) -> [T; 2] {
        if self == Self::Out { [query, other] } else { [other, query] }
    }
}

/// A state whose neighbours are wanted, and which way their distances are measured.
pub(super) type Probe<'a> = (&'a [f64], Direction);

pub(super) struct NeighbourIndex<'a> {
    pub(super) space: &'a dyn Space,
    dimension: usize,
    states: Vec<f64>,
    /// If the space has one, the [embedding](embed) of each state. The tree prunes by it.
    embedded: Option<Vec<f64>>,
    /// The states that queries can return. In a space that is neither Euclidean nor embedded, it is scanned as a list.
    tree: KdTree,
    is_euclidean: bool,
    motion_effort: usize,
}

/// Adds to `points` a point for `state`, such that Euclidean distances are lower bounds on the space's. Nothing is
/// added for a space that is Euclidean itself, or has no such embedding.
fn embed(space: &dyn Space, state: &[f64], points: &mut Vec<f64>) {
    if let Some(steered) = space.as_steered() {
        steered.steering().embed(state, points);
    } else if let Some(arms) = space.as_arms().filter(|_| !space.is_euclidean()) {
        arms.embed(state, points);
    }
}

impl<'a> NeighbourIndex<'a> {
    pub(super) fn new(space: &'a dyn Space) -> Self {
        let dimension = space.dimension();
        let usual_effort = space.as_arms().map_or(4 + dimension, ArmSpace::motion_effort);
        let (steered, mut point) = (space.as_steered(), vec![]);
        embed(space, &vec![0.0; dimension], &mut point);
        Self {
            space,
            dimension,
            states: Vec::new(),
            embedded: (!point.is_empty()).then(Vec::new),
            tree: KdTree::new(point.len().max(dimension)),
            is_euclidean: space.is_euclidean(),
            motion_effort: steered.map_or(usual_effort, |steered| steered.efforts()[1]),
        }
    }

    pub(super) fn len(&self) -> usize {
        self.states.len() / self.dimension
    }

    /// How many of the states queries can return: all but those dropped by [`retain`](Self::retain).
    pub(super) fn indexed_len(&self) -> usize {
        self.tree.len()
    }

    #[inline]
    pub(super) fn state(&self, index: u32) -> &[f64] {
        &self.states[index as usize * self.dimension..][..self.dimension]
    }

    /// The memory held, with room to rebuild the tree.
    pub(super) fn bytes(&self) -> usize {
        let embedded = self.embedded.as_ref().map_or(0, |points| size_of_val(&points[..]));
        size_of_val(&self.states[..]) + embedded + 2 * self.tree.bytes()
    }

    pub(super) fn push(&mut self, state: &[f64]) -> u32 {
        let index = self.len() as u32;
        self.states.extend_from_slice(state);
        if let Some(points) = &mut self.embedded {
            embed(self.space, state, points);
        }
        self.tree.insert(self.embedded.as_ref().unwrap_or(&self.states), index);
        index
    }

    /// Adds `states` in an order that keeps neighbours together in memory. If this is stopped, it adds none.
    pub(super) fn extend(&mut self, states: &[f64], monitor: &Monitor) -> Result<(), Stop> {
        let (dimension, before) = (self.dimension, self.len());
        let added = states.len() / dimension;
        if added < before / REBUILD_DIVISOR {
            states.chunks_exact(dimension).for_each(|state| _ = self.push(state));
            return Ok(());
        }
        let bytes =
            if before + added > u32::MAX as usize / 4 { usize::MAX } else { self.bytes() + 4 * size_of_val(states) };
        let proceed = || monitor.check(before + added, bytes);
        let mut order: Vec<u32> = (0..added as u32).collect();
        KdTree::of(dimension, states, &mut order, proceed)?;
        self.states.extend(order.iter().flat_map(|&index| &states[index as usize * dimension..][..dimension]));
        let mut ids: Vec<u32> = self.tree.listed().chain(before as u32..self.len() as u32).collect();
        monitor.spend(40 * ids.len());
        if let Some(points) = &mut self.embedded {
            let added = self.states[before * dimension..].chunks_exact(dimension);
            added.for_each(|state| embed(self.space, state, points));
        }
        let built = KdTree::of(self.tree.dimension(), self.points(), &mut ids, proceed);
        if built.is_err() {
            self.states.truncate(before * dimension);
            self.embedded.iter_mut().for_each(|points| points.truncate(before * self.tree.dimension()));
        }
        self.tree = built?;
        Ok(())
    }

    /// The coordinates that the tree indexes.
    fn points(&self) -> &[f64] {
        self.embedded.as_ref().unwrap_or(&self.states)
    }

    /// From now on, only the states that pass `keep` can be found.
    pub(super) fn retain(&mut self, keep: impl Fn(u32) -> bool, monitor: &Monitor) -> Result<(), Stop> {
        let mut ids: Vec<u32> = self.tree.listed().filter(|&index| keep(index)).collect();
        monitor.spend(20 * self.tree.len());
        self.tree =
            KdTree::of(self.tree.dimension(), self.points(), &mut ids, || monitor.check(self.len(), self.bytes()))?;
        Ok(())
    }

    /// Calls `visit` as [`KdTree::search`] does, with squared distances.
    #[inline]
    fn search(&self, probe: Probe, mut limit: f64, monitor: &Monitor, mut visit: impl FnMut(f64, u32) -> f64) {
        let (query, direction) = probe;
        if self.is_euclidean {
            return monitor.spend(self.tree.search(query, limit, visit));
        }
        let steered = self.space.as_steered();
        let (first_limit, effort) = (limit, steered.map_or(2, |steered| steered.efforts()[0]));
        let mut measure = |index: u32| {
            let [from, to] = direction.order(query, self.state(index));
            if steered.is_some_and(|steered| steered.steering().is_beyond(from, to, limit.sqrt())) {
                monitor.spend(2);
                return limit;
            }
            let distance = self.space.distance(from, to).powi(2);
            monitor.spend(effort);
            if distance <= limit {
                limit = visit(distance, index);
            }
            limit
        };
        if self.embedded.is_none() {
            return self.tree.listed().for_each(|index| _ = measure(index));
        }
        let mut point = Vec::with_capacity(self.tree.dimension());
        embed(self.space, query, &mut point);
        monitor.spend(self.tree.search(&point, first_limit, |_, index| measure(index)));
    }

    /// Replaces `found` with the states within `radius` of `probe`.
    pub(super) fn within(&self, probe: Probe, radius: f64, found: &mut Vec<Neighbour>, monitor: &Monitor) {
        // Some points of a lattice lie exactly on the sphere.
        let limit = radius * radius * (1.0 + 2e-10);
        found.clear();
        self.search(probe, limit, monitor, |distance, index| {
            found.push((distance.sqrt(), index));
            limit
        });
        monitor.spend(found.len());
    }

    /// Replaces `found` with the `count` states nearest to `probe`, the nearest first.
    pub(super) fn nearest(&self, probe: Probe, count: usize, found: &mut Vec<Neighbour>, monitor: &Monitor) {
        let count = count.min(self.tree.len());
        let mut heap = BinaryHeap::with_capacity(count);
        self.search(probe, if count == 0 { -1.0 } else { f64::INFINITY }, monitor, |distance, index| {
            let entry = (distance.to_bits(), index);
            if heap.len() < count {
                heap.push(entry);
            } else if let Some(mut worst) = heap.peek_mut().filter(|worst| entry < **worst) {
                *worst = entry;
            }
            heap.peek().filter(|_| heap.len() == count).map_or(f64::INFINITY, |&(worst, _)| f64::from_bits(worst))
        });
        let mut entries = heap.into_vec();
        entries.sort_unstable();
        found.clear();
        found.extend(entries.into_iter().map(|(distance, index)| (f64::from_bits(distance).sqrt(), index)));
        monitor.spend(6 * count);
    }

    /// The nearest state to `probe`. The index must not be empty.
    pub(super) fn closest(&self, probe: Probe, monitor: &Monitor) -> Neighbour {
        let mut best = (f64::INFINITY, 0);
        self.search(probe, best.0, monitor, |distance, index| {
            best = (distance, index);
            distance
        });
        (best.0.sqrt(), best.1)
    }

    /// Whether the motion from the free state `from` is free.
    #[inline]
    pub(super) fn can_move(&self, from: &[f64], to: &[f64], monitor: &Monitor) -> bool {
        monitor.spend(self.motion_effort);
        self.space.is_motion_free(from, to)
    }

    /// The ends of an edge, in the order in which it is checked. One that goes both ways has the later first.
    #[inline]
    pub(super) fn edge_key(&self, from: u32, to: u32) -> [u32; 2] {
        if from < to && self.space.is_reversible() { [to, from] } else { [from, to] }
    }

    pub(super) fn path(&self, indices: impl IntoIterator<Item = u32>) -> Path {
        indices.into_iter().map(|index| self.state(index).to_vec()).collect()
    }
}
