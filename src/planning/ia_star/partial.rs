//! The search that takes a vertex's successors in batches, best first, for large neighbour sets.
//!
//! A pass up the neighbour diagram finds the least heuristic below each of its nodes. A walk down
//! it then visits only the offsets whose key is within a threshold, and drops all the offsets below
//! a node as soon as two robots' moves collide. The vertex goes back in the open list under the
//! key of its next batch, which is made only if the search gets that far.

use glam::DVec2;

use super::graph::Graph;
use super::plane::Rows;
use super::tree::{Arrival, Directory, Tree};
use crate::planning::Stop;
use crate::planning::queue::round_down;
use crate::sampling::lattice::Diagram;

/// Where a move leads. One that hits a wall has an infinite cost-to-go.
#[derive(Clone, Copy)]
struct Step {
    point: u32,
    to_go_sq: f32,
}

/// A tree, and the heuristic that orders it: `weight · √(Σ emphasisᵢ · hᵢ²)`.
pub(super) struct PartialSearch {
    pub(super) tree: Tree,
    directory: Directory,
    weight: f64,
    emphasis: Vec<f32>,
}

impl PartialSearch {
    pub(super) fn new(root: &[u32], weight: f64, emphasis: Vec<f32>) -> Self {
        let tree = Tree::new(root, weight == 1.0);
        Self { directory: Directory::new(&tree), tree, weight, emphasis }
    }

    /// The heuristic at `vertex`, squared and unweighted, in connection radii.
    pub(super) fn to_go_sq(&self, graph: &Graph, vertex: u32) -> f32 {
        let robots = graph.planes.iter().zip(self.tree.name(vertex)).zip(&self.emphasis);
        robots.map(|((plane, &point), emphasis)| emphasis * plane.to_go_sq(point)).sum()
    }

    pub(super) fn bytes(&self) -> usize {
        self.tree.bytes() + self.directory.bytes()
    }
}

/// What expands the vertices of [`PartialSearch`]es on one graph.
pub(super) struct Expander<'a> {
    diagram: &'a Diagram,
    /// The range of keys in a vertex's first batch, in weighted connection radii.
    first_band: f64,
    rows: Vec<Rows<Step>>,
    cached_bytes: usize,
    /// Each robot's steps from the vertex, with its emphasis applied.
    steps: Vec<Step>,
    /// For each diagram node, the least sum of squared costs-to-go on a way down from it.
    least: Vec<f32>,
    /// Where each robot's near pairs begin in the graph's list.
    pair_starts: Vec<usize>,
    name: Vec<u32>,
    moved: Vec<DVec2>,
}

/// One walk down from a root of the diagram.
struct Walk {
    parent: u32,
    cost: f64,
    /// A key is the cost plus this times the root of a sum of squared costs-to-go.
    scale: f64,
    /// Offsets with a greater sum are left for later.
    limit: f32,
    /// The least sum among those left.
    least_left: f32,
}

impl Walk {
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
            first_band: 4.0 / neighbours.powf(0.4),
            rows: vec![Rows::new(diagram.moves.len()); robots],
            cached_bytes: 0,
            steps: Vec::new(),
            least: vec![0.0; diagram.nodes()],
            pair_starts: vec![0; robots + 1],
            name: vec![0; robots],
            moved: vec![DVec2::ZERO; robots],
        }
    }

    /// Expands the best open vertex and returns it, or `None` once the search is over.
    pub(super) fn step(&mut self, graph: &mut Graph, search: &mut PartialSearch) -> Result<Option<u32>, Stop> {
        if graph.is_check_due() {
            self.cached_bytes = self.rows.iter_mut().map(|rows| rows.trim(graph.cache_bytes())).sum();
            graph.check(&search.tree, search.directory.bytes() + self.cached_bytes)?;
        }
        let Some((vertex, key, visits)) = search.tree.pop() else { return Ok(None) };
        graph.enter(&mut search.tree, vertex, visits == 0);
        self.survey(graph, search)?;

        let (base, scale) = (search.tree.cost(vertex), search.weight * graph.radius);
        let mut walk = Walk { parent: vertex, cost: 0.0, scale, limit: 0.0, least_left: 0.0 };
        // A first pass with no room in it finds the best key.
        let mut next_key = if visits == 0 { self.offer(graph, search, &mut walk, base, 0.0)? } else { f64::from(key) };
        let mut band = self.first_band * scale * 2f64.powi(visits.into());
        while next_key < search.tree.cost_to_beat() {
            next_key = self.offer(graph, search, &mut walk, base, next_key + band)?;
            band *= 2.0;
            if next_key.is_finite() && next_key >= f64::from(search.tree.least_key()) {
                search.tree.postpone(vertex, round_down(next_key));
                break;
            }
        }
        Ok(Some(vertex))
    }

    /// Gathers each robot's steps from the vertex that the graph is at, and makes the pass up.
    fn survey(&mut self, graph: &mut Graph, search: &PartialSearch) -> Result<(), Stop> {
        let moves = &self.diagram.moves;
        self.steps.clear();
        for (slot, emphasis) in search.emphasis.iter().enumerate() {
            let (point, mut result) = (graph.here[slot], Ok(()));
            self.rows[slot].ensure(point, |row| {
                graph.fan.cast(&graph.planes[slot], point);
                for (index, step) in moves.iter().enumerate() {
                    if index % 4096 == 4095 {
                        result = graph
                            .check(&search.tree, search.directory.bytes() + size_of_val(&row[..]) + self.cached_bytes);
                    }
                    let point =
                        (result.is_ok() && !graph.fan.is_blocked(index)).then(|| graph.planes[slot].after(point, step));
                    let to_go_sq = point.map_or(f32::INFINITY, |point| graph.planes[slot].to_go_sq(point));
                    row.push(Step { point: point.unwrap_or(0), to_go_sq });
                    if result.is_err() {
                        return;
                    }
                }
                graph.monitor.spend(2 * moves.len());
            });
            result?;
            self.steps.extend(
                self.rows[slot].get(point).iter().map(|&step| Step { to_go_sq: emphasis * step.to_go_sq, ..step }),
            );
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
        graph: &mut Graph,
        search: &mut PartialSearch,
        walk: &mut Walk,
        base: f64,
        threshold: f64,
    ) -> Result<f64, Stop> {
        let mut next_key = f64::INFINITY;
        for root in &self.diagram.roots {
            walk.cost = base + root.length;
            let room = (threshold - walk.cost) / walk.scale;
            walk.limit = if room < 0.0 { -1.0 } else { ((room * room) as f32).min(f32::MAX) };
            walk.least_left = self.least[root.node as usize];
            if walk.least_left <= walk.limit {
                walk.least_left = f32::INFINITY;
                self.descend(graph, search, walk, (0, root.node), 0.0)?;
            }
            next_key = next_key.min(walk.key(walk.least_left));
        }
        graph.monitor.spend(self.diagram.roots.len());
        Ok(next_key)
    }

    fn descend(
        &mut self,
        graph: &mut Graph,
        search: &mut PartialSearch,
        walk: &mut Walk,
        (slot, node): (usize, u32),
        above: f32,
    ) -> Result<(), Stop> {
        let (moves, branches) = (&self.diagram.moves, self.diagram.branches(node as usize));
        graph.monitor.spend(4 + branches.len());
        if graph.is_check_due() {
            graph.check(&search.tree, search.directory.bytes() + self.cached_bytes)?;
        }
        for branch in branches {
            let step = self.steps[slot * moves.len() + branch.step as usize];
            let sum = above + step.to_go_sq;
            let least = sum + self.least[branch.next as usize];
            if least > walk.limit {
                walk.least_left = if least < walk.least_left { least } else { walk.least_left };
                continue;
            }
            let moved = moves[branch.step as usize].displacement;
            let pairs = &graph.pairs[self.pair_starts[slot]..self.pair_starts[slot + 1]];
            if !pairs.iter().all(|pair| pair.miss(moved, self.moved[pair.earlier])) {
                continue;
            }
            (self.name[slot], self.moved[slot]) = (step.point, moved);
            if branch.next == 0 {
                let arrival = Arrival { parent: walk.parent, cost: walk.cost, key: walk.key(sum) };
                search.directory.offer(&mut search.tree, &self.name, arrival, || true);
            } else {
                self.descend(graph, search, walk, (slot + 1, branch.next), sum)?;
            }
        }
        Ok(())
    }
}
