//! A k-d tree for nearest neighbours among points of any dimension, which come one at a time or in batches.
//!
//! A leaf keeps its points as one column for each axis, so that a vector kernel measures them all
//! at once. In many dimensions a search visits most leaves, and that kernel is what counts.

use super::kernels::{Kernels, LEAF};

/// A large set is split so that its leaves hold about this many: nearly full, with room for an insertion.
const LEAF_FILL: usize = LEAF - 2;
/// Points that come in order would make the tree a long chain, so it is rebuilt once it is this much deeper than a
/// multiple of log₂ of its size.
const DEPTH_SLACK: u32 = 8;
const DEPTH_FACTOR: u32 = 3;
/// With no more axes than this, a search allocates nothing.
const FEW_AXES: usize = 16;

#[derive(Clone, Copy)]
enum Node {
    /// The children are at `first` and `first + 1`. Their points are at most and at least `at`.
    Split { axis: u32, first: u32, at: f64 },
    /// The first `len` slots of this leaf are in use.
    Leaf { leaf: u32, len: u32 },
}

pub(crate) struct KdTree {
    dimension: usize,
    nodes: Vec<Node>,
    ids: Vec<[u32; LEAF]>,
    /// `dimension` columns for each leaf.
    columns: Vec<[f64; LEAF]>,
    len: usize,
    kernels: Kernels,
}

impl KdTree {
    pub(crate) fn new(dimension: usize) -> Self {
        let (nodes, ids, columns) =
            (vec![Node::Leaf { leaf: 0, len: 0 }], vec![[0; LEAF]], vec![[0.0; LEAF]; dimension]);
        Self { dimension, nodes, ids, columns, len: 0, kernels: Kernels::best() }
    }

    /// A balanced tree of the points that `ids` pick from `points`, which lie end to end. Afterwards
    /// `ids` is in an order that keeps neighbours together. `proceed` can end the work with its error.
    pub(crate) fn of<E>(
        dimension: usize,
        points: &[f64],
        ids: &mut [u32],
        mut proceed: impl FnMut() -> Result<(), E>,
    ) -> Result<Self, E> {
        let mut tree = Self::new(dimension);
        tree.grow(0, 0, points, ids, &mut proceed)?;
        tree.len = ids.len();
        Ok(tree)
    }

    /// Makes `node` the root of a tree of these points. Its first leaf is `leaf`.
    fn grow<E>(
        &mut self,
        node: usize,
        leaf: usize,
        points: &[f64],
        ids: &mut [u32],
        proceed: &mut impl FnMut() -> Result<(), E>,
    ) -> Result<(), E> {
        let dimension = self.dimension;
        let value = |id: u32, axis: usize| points[id as usize * dimension + axis];
        if ids.len() <= LEAF {
            for (slot, &id) in ids.iter().enumerate() {
                self.put(leaf, slot, &points[id as usize * dimension..][..dimension], id);
            }
            self.nodes[node] = Node::Leaf { leaf: leaf as u32, len: ids.len() as u32 };
            return Ok(());
        }
        if ids.len() > 64 * LEAF {
            proceed()?;
        }
        let some = || ids.iter().step_by(ids.len().div_ceil(2 * LEAF));
        let spread = |axis: usize| {
            let values = some().map(|&id| value(id, axis));
            let (low, high) = values.fold((f64::MAX, f64::MIN), |(low, high), at| (low.min(at), high.max(at)));
            high - low
        };
        let spreads = (0..dimension).map(|axis| (spread(axis), axis));
        let axis = spreads.max_by(|a, b| a.0.total_cmp(&b.0)).map_or(0, |widest| widest.1);
        let leaves = ids.len().div_ceil(LEAF_FILL);
        let middle = ids.len() * (leaves / 2) / leaves;
        let at = value(*ids.select_nth_unstable_by(middle, |&a, &b| value(a, axis).total_cmp(&value(b, axis))).1, axis);
        let (first, (low, high)) = (self.nodes.len(), ids.split_at_mut(middle));
        self.nodes[node] = Node::Split { axis: axis as u32, first: first as u32, at };
        self.nodes.extend([self.nodes[node]; 2]);
        self.grow(first, leaf, points, low, proceed)?;
        self.ids.push([0; LEAF]);
        self.columns.resize(self.ids.len() * dimension, [0.0; LEAF]);
        self.grow(first + 1, self.ids.len() - 1, points, high, proceed)
    }

    fn put(&mut self, leaf: usize, slot: usize, point: &[f64], id: u32) {
        self.ids[leaf][slot] = id;
        self.columns[leaf * self.dimension..].iter_mut().zip(point).for_each(|(column, &value)| column[slot] = value);
    }

    pub(crate) fn dimension(&self) -> usize {
        self.dimension
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&self.nodes[..]) + size_of_val(&self.ids[..]) + size_of_val(&self.columns[..])
    }

    /// Adds the point that `id` picks from `points`, which hold all the tree's others too.
    pub(crate) fn insert(&mut self, points: &[f64], id: u32) {
        let (point, mut node, mut depth) = (&points[id as usize * self.dimension..][..self.dimension], 0, 0);
        self.len += 1;
        loop {
            match self.nodes[node] {
                Node::Split { axis, first, at } => {
                    (node, depth) = (first as usize + usize::from(point[axis as usize] > at), depth + 1);
                }
                Node::Leaf { leaf, len } if (len as usize) < LEAF => {
                    self.put(leaf as usize, len as usize, point, id);
                    return self.nodes[node] = Node::Leaf { leaf, len: len + 1 };
                }
                Node::Leaf { .. } if depth > DEPTH_SLACK + DEPTH_FACTOR * self.len.ilog2() => {
                    let mut ids: Vec<u32> = self.listed().chain([id]).collect();
                    let Ok(balanced) = Self::of(self.dimension, points, &mut ids, never_stop);
                    return *self = balanced;
                }
                Node::Leaf { leaf, .. } => {
                    let mut ids: Vec<u32> = self.ids[leaf as usize].into_iter().chain([id]).collect();
                    let Ok(()) = self.grow(node, leaf as usize, points, &mut ids, &mut never_stop);
                    return;
                }
            }
        }
    }

    /// The ids of all the points.
    pub(crate) fn listed(&self) -> impl Iterator<Item = u32> {
        let of_node = |node: &Node| match *node {
            Node::Leaf { leaf, len } => &self.ids[leaf as usize][..len as usize],
            Node::Split { .. } => &[],
        };
        self.nodes.iter().flat_map(of_node).copied()
    }

    /// Calls `visit` with the squared distance and the id of each point within the squared distance
    /// `limit` of `query`, nearer regions first. It returns the limit from then on. The result is the work done.
    #[inline]
    pub(crate) fn search(&self, query: &[f64], limit: f64, visit: impl FnMut(f64, u32) -> f64) -> usize {
        let (mut few, mut many) = ([0.0; FEW_AXES], Vec::new());
        many.resize(if self.dimension > FEW_AXES { self.dimension } else { 0 }, 0.0);
        let outside = if many.is_empty() { &mut few[..] } else { &mut many[..] };
        let mut search = Search { tree: self, query, outside, limit, visit, leaves: 0 };
        search.descend(0, 0.0);
        8 + search.leaves * (4 + self.dimension / 3)
    }
}

fn never_stop() -> Result<(), std::convert::Infallible> {
    Ok(())
}

struct Search<'a, F> {
    tree: &'a KdTree,
    query: &'a [f64],
    /// For each axis, the square of how far the query is outside the node being searched.
    outside: &'a mut [f64],
    limit: f64,
    visit: F,
    leaves: usize,
}

impl<F: FnMut(f64, u32) -> f64> Search<'_, F> {
    fn descend(&mut self, node: usize, distance: f64) {
        match self.tree.nodes[node] {
            Node::Leaf { leaf, len } => {
                let (tree, mut distances) = (self.tree, [0.0; LEAF]);
                let columns = &tree.columns[leaf as usize * tree.dimension..][..tree.dimension];
                let mut near =
                    tree.kernels.measure_leaf(self.query, columns, self.limit, &mut distances) & ((1 << len) - 1);
                while near != 0 {
                    let slot = near.trailing_zeros() as usize;
                    if distances[slot] <= self.limit {
                        self.limit = (self.visit)(distances[slot], tree.ids[leaf as usize][slot]);
                    }
                    near &= near - 1;
                }
                self.leaves += 1;
            }
            Node::Split { axis, first, at } => {
                let (axis, first) = (axis as usize, first as usize);
                let beyond = self.query[axis] - at;
                let is_high = usize::from(beyond > 0.0);
                self.descend(first + is_high, distance);
                let (before, square) = (self.outside[axis], beyond * beyond);
                let distance = distance - before + square;
                // The running sum has rounding in it, which must not lose a point on the limit.
                if distance <= self.limit * (1.0 + 1e-12) {
                    self.outside[axis] = square;
                    self.descend(first + 1 - is_high, distance);
                    self.outside[axis] = before;
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_pcg::Pcg64;

    use super::*;
    use crate::geometry::distance::between_sq;

    #[test]
    fn it_finds_what_brute_force_finds_however_the_points_come() {
        let mut rng = Pcg64::seed_from_u64(4);
        for (dimension, kind) in
            [1, 2, 5, 13].into_iter().flat_map(|dimension| (0..3).map(move |kind| (dimension, kind)))
        {
            // Scattered, in order along a line, and on a coarse grid with many repeats.
            let mut value = |index: usize| {
                [rng.random(), (index / dimension) as f64 / 3000.0, f64::from(rng.random_range(0..3)) / 2.0][kind]
            };
            let points: Vec<f64> = (0..3000 * dimension).map(&mut value).collect();
            let Ok(mut tree) = KdTree::of(dimension, &points, &mut (0..700).collect::<Vec<_>>(), never_stop);
            (700..3000).for_each(|id| tree.insert(&points, id));
            for _ in 0..30 {
                let query: Vec<f64> = (0..dimension).map(|_| rng.random_range(-0.2..1.2)).collect();
                let distances: Vec<f64> = points.chunks(dimension).map(|point| between_sq(point, &query)).collect();
                let (limit, mut found) = (distances[rng.random_range(0..3000)], Vec::new());
                tree.search(&query, limit, |_, id| {
                    found.push(id);
                    limit
                });
                found.sort_unstable();
                assert_eq!(found, (0..3000).filter(|&id| distances[id as usize] <= limit).collect::<Vec<_>>());
                let mut least = f64::INFINITY;
                tree.search(&query, least, |distance, _| std::mem::replace(&mut least, distance).min(distance));
                assert_eq!(least, distances.iter().copied().fold(f64::MAX, f64::min));
            }
        }
    }
}
