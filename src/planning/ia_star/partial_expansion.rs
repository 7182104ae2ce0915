//! Partial-expansion A*, which generates a vertex's successors in batches, best first. It is for large neighbour sets.
//!
//! A pass up the neighbour diagram finds the least heuristic below each of its nodes. A walk down
//! it then visits only the offsets whose key is within a threshold, and drops all the offsets below
//! a node as soon as two robots' moves collide. The vertex goes back in the open list under the
//! key of its next batch, which is made only if the search gets that far.

use glam::DVec2;

use super::graph::{JointGraph, Step};
use super::projection::RowCache;
use super::tree::{Successor, Tree, VertexTable};
use crate::planning::Stop;
use crate::planning::queue::round_down;
use crate::sampling::lattice::Diagram;

/// A vertex's first batch spans keys of this over a power of the neighbour count, so that it stays small in a large
/// set.
const BAND_SCALE: f64 = 4.0;
const BAND_EXPONENT: f64 = 0.4;

/// A tree, and the heuristic that orders it: `weight · √(Σ wᵢ · hᵢ²)`.
pub(super) struct PartialSearch {
    pub(super) tree: Tree,
    vertex_table: VertexTable,
    pub(super) weight: f64,
    robot_weights: Vec<f32>,
}

impl PartialSearch {
    pub(super) fn new(root: &[u32], weight: f64, robot_weights: Vec<f32>) -> Self {
        let tree = Tree::new(root, weight == 1.0);
        Self { vertex_table: VertexTable::new(&tree), tree, weight, robot_weights }
    }

    /// The heuristic at `vertex`, squared and unweighted, in connection radii.
    pub(super) fn to_go_sq(&self, graph: &JointGraph, vertex: u32) -> f32 {
        let robots = graph.projections.iter().zip(self.tree.coords(vertex)).zip(&self.robot_weights);
        robots.map(|((projection, &point), robot_weights)| robot_weights * projection.to_go_sq(point)).sum()
    }

    pub(super) fn bytes(&self) -> usize {
        self.tree.bytes() + self.vertex_table.bytes()
    }
}

/// What expands the vertices of [`PartialSearch`]es on one graph.
pub(super) struct Expander<'a> {
    diagram: &'a Diagram,
    /// The range of keys in a vertex's first batch, in weighted connection radii.
    first_band: f64,
    rows: Vec<RowCache<Step>>,
    cached_bytes: usize,
    /// Each robot's steps from the vertex, with its weight applied.
    steps: Vec<Step>,
    /// For each diagram node, the least sum of squared costs-to-go on a way down from it.
    least: Vec<f32>,
    /// Where each robot's near pairs begin in the graph's list.
    pair_starts: Vec<usize>,
    coords: Vec<u32>,
    moved: Vec<DVec2>,
}

/// One walk down from a root of the diagram.
struct Descent {
    parent: u32,
    cost: f64,
    /// A key is the cost plus this times the root of a sum of squared costs-to-go.
    scale: f64,
    /// Offsets with a greater sum are left for later.
    limit: f32,
    /// The least sum among those left.
    least_left: f32,
}

impl Descent {
    #[inline]
    fn key(&self, to_go_sq: f32) -> f64 {
        self.cost + self.scale * f64::from(to_go_sq.sqrt())
    }
}

impl<'a> Expander<'a> {
    pub(super) fn new(diagram: &'a Diagram, neighbours: f64) -> Self {
        let robots = diagram.levels.len();
        Self {
            diagram,
            first_band: BAND_SCALE / neighbours.powf(BAND_EXPONENT),
            rows: vec![RowCache::new(diagram.moves.len()); robots],
            cached_bytes: 0,
            steps: Vec::new(),
            least: vec![0.0; diagram.nodes()],
            pair_starts: vec![0; robots + 1],
            coords: vec![0; robots],
            moved: vec![DVec2::ZERO; robots],
        }
    }

    /// Expands the best open vertex and returns it, or `None` once the search is over.
    pub(super) fn step(&mut self, graph: &mut JointGraph, search: &mut PartialSearch) -> Result<Option<u32>, Stop> {
        if graph.is_check_due() {
            self.cached_bytes = self.rows.iter_mut().map(|rows| rows.trim(graph.cache_bytes())).sum();
            graph.check(&search.tree, search.vertex_table.bytes() + self.cached_bytes)?;
        }
        let Some((vertex, key, visits)) = search.tree.pop() else { return Ok(None) };
        graph.enter(&mut search.tree, vertex, visits == 0);
        self.prepare_bounds(graph, search)?;

        let (base, scale) = (search.tree.cost(vertex), search.weight * graph.radius);
        let mut descent = Descent { parent: vertex, cost: 0.0, scale, limit: 0.0, least_left: 0.0 };
        // On the first visit, a threshold of zero generates nothing and returns the best key.
        let mut next_key =
            if visits == 0 { self.offer(graph, search, &mut descent, base, 0.0)? } else { f64::from(key) };
        let mut band = self.first_band * scale * 2f64.powi(visits.into());
        while next_key < search.tree.cost_bound {
            next_key = self.offer(graph, search, &mut descent, base, next_key + band)?;
            band *= 2.0;
            if next_key.is_finite() && next_key >= f64::from(search.tree.least_key()) {
                search.tree.postpone(vertex, round_down(next_key));
                break;
            }
        }
        Ok(Some(vertex))
    }

    /// Gathers each robot's steps from the current vertex, and computes the least heuristic below each diagram node.
    fn prepare_bounds(&mut self, graph: &mut JointGraph, search: &PartialSearch) -> Result<(), Stop> {
        let moves = &self.diagram.moves;
        self.steps.clear();
        for (slot, robot_weights) in search.robot_weights.iter().enumerate() {
            let bytes = search.vertex_table.bytes() + self.cached_bytes;
            let steps = graph.steps(slot, moves, &mut self.rows[slot], &search.tree, bytes)?;
            self.steps.extend(steps.iter().map(|&step| Step { to_go_sq: robot_weights * step.to_go_sq, ..step }));
            self.pair_starts[slot + 1] = graph.pairs.partition_point(|pair| pair.later <= slot);
        }
        for (level, steps) in self.diagram.levels.iter().zip(self.steps.chunks_exact(moves.len())).rev() {
            for node in level.clone() {
                self.least[node] = self.diagram.branches(node).iter().fold(f32::INFINITY, |least, branch| {
                    let sum = steps[branch.step as usize].to_go_sq + self.least[branch.next as usize];
                    if sum < least { sum } else { least }
                });
            }
        }
        graph.monitor.spend(20 + self.diagram.bytes() / 64);
        Ok(())
    }

    /// Offers the tree every successor whose key is at most `threshold`. Returns a lower bound on
    /// the keys of the others, which is infinite if there are none.
    fn offer(
        &mut self,
        graph: &mut JointGraph,
        search: &mut PartialSearch,
        descent: &mut Descent,
        base: f64,
        threshold: f64,
    ) -> Result<f64, Stop> {
        let mut next_key = f64::INFINITY;
        for root in &self.diagram.roots {
            descent.cost = base + root.length;
            let room = (threshold - descent.cost) / descent.scale;
            descent.limit = if room < 0.0 { -1.0 } else { ((room * room) as f32).min(f32::MAX) };
            descent.least_left = self.least[root.node as usize];
            if descent.least_left <= descent.limit {
                descent.least_left = f32::INFINITY;
                self.descend(graph, search, descent, (0, root.node), 0.0)?;
            }
            next_key = next_key.min(descent.key(descent.least_left));
        }
        graph.monitor.spend(self.diagram.roots.len());
        Ok(next_key)
    }

    fn descend(
        &mut self,
        graph: &mut JointGraph,
        search: &mut PartialSearch,
        descent: &mut Descent,
        (slot, node): (usize, u32),
        above: f32,
    ) -> Result<(), Stop> {
        let (moves, branches) = (&self.diagram.moves, self.diagram.branches(node as usize));
        graph.monitor.spend(4 + branches.len());
        if graph.is_check_due() {
            graph.check(&search.tree, search.vertex_table.bytes() + self.cached_bytes)?;
        }
        for branch in branches {
            let step = self.steps[slot * moves.len() + branch.step as usize];
            let sum = above + step.to_go_sq;
            let least = sum + self.least[branch.next as usize];
            if least > descent.limit {
                descent.least_left = if least < descent.least_left { least } else { descent.least_left };
                continue;
            }
            let moved = moves[branch.step as usize].displacement;
            let pairs = &graph.pairs[self.pair_starts[slot]..self.pair_starts[slot + 1]];
            if !pairs.iter().all(|pair| pair.miss(moved, self.moved[pair.earlier])) {
                continue;
            }
            (self.coords[slot], self.moved[slot]) = (step.point, moved);
            if branch.next == 0 {
                let successor = Successor { parent: descent.parent, cost: descent.cost, key: descent.key(sum) };
                search.vertex_table.offer(&mut search.tree, &self.coords, successor, || true);
            } else {
                self.descend(graph, search, descent, (slot + 1, branch.next), sum)?;
            }
        }
        Ok(())
    }
}
