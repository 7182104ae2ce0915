//! The successors of one joint vertex, best first.
//!
//! A pass up the neighbour diagram finds the least heuristic below each of its nodes. A walk down
//! it then visits only the offsets whose key is within a threshold, and drops all the offsets below
//! a node as soon as two robots' moves collide.

use glam::DVec2;

use super::plane::Step;
use super::tree::Tree;
use crate::geometry::distance::stay_apart;
use crate::sampling::lattice::Diagram;

/// An earlier robot that is near enough to be hit.
#[derive(Clone, Copy)]
pub(super) struct Neighbour {
    pub(super) slot: usize,
    /// From that robot to this one, before the move.
    pub(super) offset: DVec2,
    pub(super) apart: f64,
}

/// Buffers that last from one vertex to the next.
pub(super) struct Successors<'a> {
    diagram: &'a Diagram,
    /// The heuristic's weight times the length in which costs-to-go are given.
    scale: f64,
    /// For each diagram node, the least sum of squared costs-to-go on a way down from it.
    least: Vec<f32>,
    pub(super) neighbours: Vec<Vec<Neighbour>>,
    name: Vec<u32>,
    moved: Vec<DVec2>,
}

/// One walk down from a root of the diagram.
struct Walk<'a> {
    steps: &'a [&'a [Step]],
    tree: &'a mut Tree,
    parent: u32,
    cost: f64,
    /// Offsets with a greater sum of squared costs-to-go are left for later.
    limit: f32,
    /// The least such sum among those left.
    least_left: f32,
    /// Branches that may still be looked at.
    allowance: isize,
}

/// What is left after a call to [`Successors::offer`].
pub(super) struct Offered {
    /// A lower bound on the keys of the successors that were not offered; infinite if there are none.
    pub(super) next_key: f64,
    pub(super) effort: usize,
}

impl<'a> Successors<'a> {
    pub(super) fn new(diagram: &'a Diagram, scale: f64) -> Self {
        let robots = diagram.levels.len();
        Self {
            diagram,
            scale,
            least: vec![0.0; diagram.nodes()],
            neighbours: vec![Vec::new(); robots],
            name: vec![0; robots],
            moved: vec![DVec2::ZERO; robots],
        }
    }

    /// Takes in each robot's steps from a vertex of cost `cost`. Returns the least key of any
    /// successor, were the robots unable to hit each other.
    pub(super) fn survey(&mut self, steps: &[&[Step]], cost: f64) -> f64 {
        for (level, steps) in self.diagram.levels.iter().zip(steps).rev() {
            for node in level.clone() {
                self.least[node] = self.diagram.branches(node).iter().fold(f32::INFINITY, |least, branch| {
                    let sum = steps[branch.step as usize].to_go_sq + self.least[branch.next as usize];
                    if sum < least { sum } else { least }
                });
            }
        }
        let keys = self.diagram.roots.iter().map(|root| self.key(cost + root.length, self.least[root.node as usize]));
        keys.fold(f64::INFINITY, f64::min)
    }

    #[inline]
    fn key(&self, cost: f64, to_go_sq: f32) -> f64 {
        cost + self.scale * f64::from(to_go_sq).sqrt()
    }

    /// Offers `tree` every successor of the surveyed vertex `parent` whose key is at most `threshold`.
    ///
    /// A huge neighbour set is interrupted by calls to `proceed`, whose error ends the work.
    pub(super) fn offer<E>(
        &mut self,
        steps: &[&[Step]],
        tree: &mut Tree,
        parent: u32,
        threshold: f64,
        proceed: &impl Fn(&Tree, usize) -> Result<(), E>,
    ) -> Result<Offered, E> {
        let (mut next_key, base) = (f64::INFINITY, tree.cost(parent));
        let mut walk = Walk { steps, tree, parent, cost: 0.0, limit: 0.0, least_left: 0.0, allowance: ALLOWANCE };
        for root in &self.diagram.roots {
            walk.cost = base + root.length;
            let room = (threshold - walk.cost) / self.scale;
            walk.limit = if room < 0.0 { -1.0 } else { ((room * room) as f32).min(f32::MAX) };
            walk.least_left = self.least[root.node as usize];
            if walk.least_left <= walk.limit {
                walk.least_left = f32::INFINITY;
                self.descend(&mut walk, 0, root.node, 0.0, proceed)?;
            }
            next_key = next_key.min(self.key(walk.cost, walk.least_left));
        }
        Ok(Offered { next_key, effort: (ALLOWANCE - walk.allowance) as usize + self.diagram.roots.len() })
    }

    fn descend<E>(
        &mut self,
        walk: &mut Walk,
        slot: usize,
        node: u32,
        above: f32,
        proceed: &impl Fn(&Tree, usize) -> Result<(), E>,
    ) -> Result<(), E> {
        let branches = self.diagram.branches(node as usize);
        walk.allowance -= branches.len() as isize;
        if walk.allowance < 0 {
            walk.allowance = ALLOWANCE;
            proceed(walk.tree, ALLOWANCE as usize)?;
        }
        for branch in branches {
            let step = walk.steps[slot][branch.step as usize];
            let sum = above + step.to_go_sq;
            let least = sum + self.least[branch.next as usize];
            if least > walk.limit && least >= walk.least_left {
                continue;
            }
            let moved = self.diagram.moves[branch.step as usize].displacement;
            let misses = |other: &Neighbour| {
                stay_apart(other.offset, other.offset + (moved - self.moved[other.slot]), other.apart)
            };
            if !self.neighbours[slot].iter().all(misses) {
                continue;
            }
            if least > walk.limit {
                walk.least_left = least;
                continue;
            }
            (self.name[slot], self.moved[slot]) = (step.point, moved);
            if branch.next == 0 {
                walk.allowance -= 4;
                walk.tree.offer(&self.name, walk.parent, walk.cost, self.key(walk.cost, sum), || true);
            } else {
                self.descend(walk, slot + 1, branch.next, sum, proceed)?;
            }
        }
        Ok(())
    }
}

/// How many branches are looked at between looks at the limits.
const ALLOWANCE: isize = 20_000;
