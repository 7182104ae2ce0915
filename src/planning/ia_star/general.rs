//! iA* for any space, with partial expansion: every offset is listed, and an edge is checked only if it would improve on a known path,
//! and only once the search has nearly come to its successor's key.

use foldhash::HashSet;

use super::bands;
use super::lattice_heuristic::{LatticeHeuristic, dot};
use super::projection::RowCache;
use super::result::SearchResult;
use super::tree::{Successor, Tree, VertexTable};
use crate::geometry::distance::between_sq;
use crate::planning::queue::round_down;
use crate::planning::{Stop, Task};
use crate::sampling::Lattice;

/// How many offsets are handled between looks at the limits.
const BATCH: usize = 256;
/// With more offsets than this, the lattice's own heuristic would take too long to learn.
const MAX_LEARNT_OFFSETS: usize = 100_000;

pub(super) fn search(task: &Task, lattice: &Lattice, weight: f64) -> SearchResult {
    let dimension = lattice.dimension();
    task.monitor.set_stage("listing neighbours");
    let mut offsets = Vec::new();
    for (count, offset) in lattice.neighbour_offsets().enumerate() {
        offsets.extend(offset);
        if count % BATCH == 0
            && let Err(stop) = task.monitor.check(0, size_of_val(&offsets[..]))
        {
            return SearchResult::stopped(stop);
        }
    }
    task.monitor.set_stage("searching the lattice");
    let mut search = Search::new(task, lattice, &offsets, weight);
    let (result, Search { tree, expanded, .. }) = (search.run(), &search);
    let path = |last| [tree.path_to(last, |coords| state_of(lattice, coords)), vec![task.goal.to_vec()]].concat();
    let result = result.map(|()| tree.goal_parent.map(path));
    SearchResult { result, neighbours: (offsets.len() / dimension) as f64, expanded: *expanded, generated: tree.len() }
}

fn state_of(lattice: &Lattice, coords: &[u32]) -> Vec<f64> {
    lattice.point(&coords.iter().map(|word| word.cast_signed()).collect::<Vec<_>>())
}

struct Search<'a> {
    task: &'a Task<'a>,
    lattice: &'a Lattice,
    /// In integer coordinates, end to end.
    offsets: &'a [i32],
    weight: f64,
    tree: Tree,
    vertex_table: VertexTable,
    /// The points that are known to collide.
    colliding: HashSet<Box<[u32]>>,
    /// Only an exact search of a Euclidean space has these, and only it comes back to a vertex.
    sifting: Option<Sifting>,
    extents: Vec<std::ops::RangeInclusive<f64>>,
    expanded: usize,
    /// The successor that is being tried: its coordinates, its state, and its way to the goal.
    coords: Vec<u32>,
    to: Vec<f64>,
    way: Vec<f64>,
}

struct Sifting {
    heuristic: LatticeHeuristic,
    /// The offsets in the space's own coordinates, and their lengths.
    displacements: Vec<f64>,
    lengths: Vec<f64>,
    /// For each expanded vertex, a bit for each offset that has been dealt with.
    tried: RowCache<u64>,
}

impl<'a> Search<'a> {
    fn new(task: &'a Task<'a>, lattice: &'a Lattice, offsets: &'a [i32], weight: f64) -> Self {
        let dimension = lattice.dimension();
        let (tree, count) = (Tree::new(&vec![0; dimension], weight == 1.0), offsets.len() / dimension);
        let sifting = (weight == 1.0 && task.space.is_euclidean() && count <= MAX_LEARNT_OFFSETS).then(|| {
            let displacements: Vec<f64> =
                offsets.chunks_exact(dimension).flat_map(|offset| lattice.displacement_of(offset)).collect();
            let lengths = displacements.chunks_exact(dimension).map(|own| dot(own, own).sqrt()).collect();
            let heuristic = LatticeHeuristic::new(dimension, displacements.clone(), lattice.connection_radius());
            let tried = RowCache::new(count.div_ceil(64));
            Sifting { heuristic, displacements, lengths, tried }
        });
        Self {
            task,
            lattice,
            offsets,
            weight,
            vertex_table: VertexTable::new(&tree),
            tree,
            colliding: HashSet::default(),
            sifting,
            extents: (0..dimension).map(|axis| task.space.extent(axis)).collect(),
            expanded: 0,
            coords: vec![0; dimension],
            to: vec![0.0; dimension],
            way: vec![0.0; dimension],
        }
    }

    fn run(&mut self) -> Result<(), Stop> {
        let (Task { space, goal, monitor, .. }, dimension) = (*self.task, self.coords.len());
        let (mut candidates, mut way) = (Vec::new(), vec![0.0; dimension]);
        while let Some((vertex, key, visits)) = self.tree.pop() {
            let (from, cost) = (state_of(self.lattice, self.tree.coords(vertex)), self.tree.cost(vertex));
            let left = space.distance(&from, goal);
            way.iter_mut().zip(goal).zip(&from).for_each(|((way, goal), from)| *way = goal - from);
            if let Some(Sifting { heuristic, .. }) = &mut self.sifting {
                let to_go = left.max(heuristic.bound(&way));
                monitor.spend(heuristic.learn(&way, to_go, self.expanded));
                if round_down(cost + to_go) > key {
                    self.tree.put_back(vertex, round_down(cost + to_go));
                    continue;
                }
            }
            if visits == 0 {
                self.expanded += 1;
                self.show(vertex, &from);
                if left <= self.lattice.connection_radius() * (1.0 + 1e-10) {
                    self.tree.offer_goal(vertex, left, || space.is_motion_free(&from, goal));
                }
            }
            let (count, mut threshold, mut has_more) = (self.offsets.len() / dimension, f64::INFINITY, false);
            if let Some(sifting) = &mut self.sifting {
                threshold = bands::threshold(key, visits, self.lattice.connection_radius()).min(self.tree.cost_bound);
                has_more = sifting.list((vertex, visits), &way, threshold - cost, &mut candidates);
            }
            for index in 0..if self.sifting.is_some() { candidates.len() } else { count } {
                if index % BATCH == 0 {
                    monitor.check(self.tree.len(), self.bytes())?;
                }
                let offset = candidates.get(index).copied().unwrap_or(index);
                let is_dealt_with = self.offer((vertex, &from), offset, threshold);
                self.sifting.iter_mut().for_each(|own| {
                    own.tried.get_mut(vertex)[offset / 64] |= u64::from(is_dealt_with) << (offset % 64)
                });
                has_more |= !is_dealt_with;
            }
            if has_more && threshold < self.tree.cost_bound {
                self.tree.postpone(vertex, round_down(threshold));
            }
            monitor.charge(30 + count / 16, self.tree.len(), 0)?;
        }
        Ok(())
    }

    /// Offers the tree the successor of `vertex` by one offset. It is false if that must wait, since its key is over `threshold`.
    fn offer(&mut self, (vertex, from): (u32, &[f64]), offset: usize, threshold: f64) -> bool {
        let (Task { space, goal, monitor, .. }, dimension) = (*self.task, from.len());
        monitor.spend(10);
        for ((word, base), step) in
            self.coords.iter_mut().zip(self.tree.coords(vertex)).zip(&self.offsets[offset * dimension..])
        {
            *word = base.wrapping_add_signed(*step);
        }
        let sum = self.coords.iter().map(|word| word.cast_signed()).sum();
        for (axis, value) in self.to.iter_mut().enumerate() {
            *value = self.lattice.coordinate(axis, self.coords[axis].cast_signed(), sum);
        }
        if !self.to.iter().zip(&self.extents).all(|(value, extent)| extent.contains(value)) {
            return true;
        }
        let cost = self.tree.cost(vertex) + space.distance(from, &self.to);
        let mut key = cost + self.weight * space.distance(&self.to, goal);
        if let Some(Sifting { heuristic, .. }) = &self.sifting {
            self.way.iter_mut().zip(goal).zip(&self.to).for_each(|((way, goal), to)| *way = goal - to);
            key = key.max(cost + heuristic.bound(&self.way));
        }
        if key > threshold {
            return false;
        } else if !self.vertex_table.would_take(&self.tree, &self.coords, cost)
            || self.colliding.contains(&self.coords[..])
        {
            return true;
        }
        monitor.spend(10 * dimension);
        if space.is_motion_free(from, &self.to) {
            self.vertex_table.offer(&mut self.tree, &self.coords, Successor { parent: vertex, cost, key }, || true);
        } else if !space.is_free(&self.to) {
            self.colliding.insert(self.coords[..].into());
        }
        true
    }

    fn bytes(&self) -> usize {
        let colliding = 2 * self.colliding.capacity() * size_of::<Box<[u32]>>()
            + self.colliding.len() * (16 + size_of_val(&self.coords[..]));
        let sifting = self.sifting.as_ref().map_or(0, |own| 2 * own.heuristic.bytes() + own.tried.bytes());
        self.tree.bytes() + self.vertex_table.bytes() + size_of_val(self.offsets) + colliding + sifting
    }

    /// Shows the vertices that are new, and that the search has reached `vertex`.
    fn show(&mut self, vertex: u32, state: &[f64]) {
        let (monitor, lattice) = (self.task.monitor, self.lattice);
        if monitor.is_watched() {
            for added in self.tree.take_unshown() {
                let [before, state] = self.tree.edge_to(added).map(|coords| state_of(lattice, coords));
                monitor.show_sample(&state);
                monitor.show_edge(&before, &state);
            }
            monitor.show_step(&state_of(lattice, self.tree.edge_to(vertex)[0]), state);
        }
    }
}

impl Sifting {
    /// Lists the offsets that have not been dealt with at a vertex, and that may begin a path of at most `length` along its `way`
    /// to the goal. It is true if there are others.
    fn list(&mut self, (vertex, visits): (u32, u8), way: &[f64], length: f64, offsets: &mut Vec<usize>) -> bool {
        let words = self.lengths.len().div_ceil(64);
        self.tried.ensure(vertex, |rows| rows.resize(rows.len() + words, 0));
        let tried = self.tried.get_mut(vertex);
        if visits == 0 {
            tried.fill(0);
        }
        offsets.clear();
        for offset in self.heuristic.first_steps(way, length).iter().map(|&(_, offset)| offset as usize) {
            let (left, displacement) =
                (length - self.lengths[offset], &self.displacements[offset * way.len()..][..way.len()]);
            if tried[offset / 64] >> (offset % 64) & 1 == 0
                && between_sq(way, displacement) <= left * left.abs() * (1.0 + 1e-9)
            {
                offsets.push(offset);
            }
        }
        tried.iter().map(|word| word.count_ones() as usize).sum::<usize>() + offsets.len() < self.lengths.len()
    }
}
