//! An admissible heuristic for the lattice's own metric, from linear programming duals. It generalises the octile
//! distance.
//!
//! A coarse lattice has few directions, so its paths are up to a third longer than straight lines,
//! and a search that expects straight lines spreads far. But take any vector y with y·o ≤ |o| for
//! every offset o. A lattice path that covers a displacement v is then at least y·v long, and y can
//! be longer than 1. The best y for one v solves a small linear program; a few serve a whole search.
//!
//! A step by o then raises that bound on the whole path by |o| − y·o, its reduced cost. With the offsets in that order, a search
//! can list just those that keep a successor's key under a threshold.

use crate::planning::queue::round_down;

/// The edge to the goal may exceed the connection radius by rounding. This covers that.
const GOAL_EDGE_MARGIN: f64 = 1.001;
/// Learning solves a linear program, so it waits for the expansions so far over this, and a few more, each time.
const LEARNING_DIVISOR: usize = 8;
const MIN_LEARNING_GAP: usize = 4;
/// Vectors are kept in groups of this many, which the compiler evaluates together.
const GROUP: usize = 8;
/// Every vector is evaluated at every vertex, so only this many are kept.
const MAX_VECTORS: usize = 6 * GROUP;
/// The cost of going along an axis in the program's first solution: more than any lattice's.
const AXIS_COST: f64 = 4.0;
/// A vector is kept only if it raises the heuristic by this share of an edge.
const MIN_GAIN: f64 = 0.05;
/// Ends the simplex method if it cycles. The vector is then weaker, but still valid.
const PIVOTS_PER_DIMENSION: usize = 8;

pub(super) struct LatticeHeuristic {
    dimension: usize,
    /// The unit direction of each offset, end to end.
    directions: Vec<f64>,
    lengths: Vec<f64>,
    /// For each vector that has been asked for them, the offsets' reduced costs and numbers, the least cost first.
    by_reduced_cost: Vec<Vec<(f32, u32)>>,
    /// The offsets in their own order, for when there is no vector.
    unsorted: Vec<(f32, u32)>,
    /// The longest that the edge to the goal can be. It runs in any direction.
    last_edge: f64,
    /// For each group: what the last edge can save, then each coordinate of the vectors.
    groups: Vec<[f64; GROUP]>,
    count: usize,
    /// The number of expansions at which it next tries to add a vector.
    learn_at: usize,
}

impl LatticeHeuristic {
    /// `offsets` lie end to end.
    pub(super) fn new(dimension: usize, mut offsets: Vec<f64>, connection_radius: f64) -> Self {
        let lengths: Vec<f64> = offsets.chunks_exact(dimension).map(|offset| dot(offset, offset).sqrt()).collect();
        for (offset, length) in offsets.chunks_exact_mut(dimension).zip(&lengths) {
            offset.iter_mut().for_each(|value| *value /= length);
        }
        let (unsorted, last_edge) =
            ((0..lengths.len() as u32).map(|offset| (0.0, offset)).collect(), connection_radius * GOAL_EDGE_MARGIN);
        let (by_reduced_cost, groups) = (vec![Vec::new(); MAX_VECTORS], Vec::new());
        Self {
            dimension,
            directions: offsets,
            lengths,
            by_reduced_cost,
            unsorted,
            last_edge,
            groups,
            count: 0,
            learn_at: 0,
        }
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.directions[..]) + (2 + self.count) * size_of_val(&self.unsorted[..])
    }

    /// Offsets, among which are all those that a path covering `displacement` can begin with if it is no longer than `length`.
    pub(super) fn first_steps(&mut self, displacement: &[f64], length: f64) -> &[(f32, u32)] {
        let mut best = (0.0, None);
        for (first, group) in (0..).step_by(GROUP).zip(self.groups.chunks_exact(self.dimension + 1)) {
            for (lane, sum) in bounds_of(group, displacement).into_iter().enumerate() {
                best = if sum > best.0 { (sum, Some(first + lane)) } else { best };
            }
        }
        let (bound, Some(vector)) = best else { return &self.unsorted };
        if self.by_reduced_cost[vector].is_empty() {
            let rows = &self.groups[vector / GROUP * (self.dimension + 1) + 1..][..self.dimension];
            let dual: Vec<f64> = rows.iter().map(|row| row[vector % GROUP]).collect();
            let offsets = self.directions.chunks_exact(self.dimension).zip(&self.lengths);
            let costs = offsets.map(|(direction, length)| round_down(length * (1.0 - dot(direction, &dual)).max(0.0)));
            self.by_reduced_cost[vector] = costs.zip(0..).collect();
            self.by_reduced_cost[vector].sort_unstable_by_key(|&(cost, offset)| (cost.to_bits(), offset));
        }
        let (sorted, room) = (&self.by_reduced_cost[vector], length * (1.0 + 1e-12) - bound);
        &sorted[..sorted.partition_point(|&(cost, _)| f64::from(cost) <= room)]
    }

    /// A length that no lattice path covering `displacement` is shorter than.
    #[inline]
    pub(super) fn bound(&self, displacement: &[f64]) -> f64 {
        let mut best = [0.0; GROUP];
        for group in self.groups.chunks_exact(self.dimension + 1) {
            let sums = bounds_of(group, displacement);
            best = std::array::from_fn(|lane| if sums[lane] > best[lane] { sums[lane] } else { best[lane] });
        }
        best.into_iter().fold(0.0, |best, sum| if sum > best { sum } else { best })
    }

    /// Now and then, by the count of vertices `expanded`, keeps the best vector for `displacement`, if it gives clearly more than
    /// `known`. Returns the effort.
    pub(super) fn learn(&mut self, displacement: &[f64], known: f64, expanded: usize) -> usize {
        if self.count == MAX_VECTORS || expanded < self.learn_at {
            return 0;
        }
        self.learn_at = expanded + expanded / LEARNING_DIVISOR + MIN_LEARNING_GAP;
        let mut vector = self.solve(displacement);
        // Scaling makes the vector feasible even if the solver stopped early or rounded badly.
        let excess = self.steepest(&vector).1 * (1.0 + 1e-9);
        vector.iter_mut().for_each(|value| *value /= excess);
        let saving = (dot(&vector, &vector).sqrt() - 1.0).max(0.0) * self.last_edge;
        if dot(&vector, displacement) - saving > known + MIN_GAIN * self.last_edge {
            let (first, lane) = (self.count / GROUP * (self.dimension + 1), self.count % GROUP);
            self.groups.resize(first + self.dimension + 1, [0.0; GROUP]);
            for (row, value) in self.groups[first..].iter_mut().zip([-saving].into_iter().chain(vector)) {
                row[lane] = value;
            }
            self.count += 1;
        }
        self.directions.len() * self.dimension / 4
    }

    /// The direction that is most nearly along `vector`, and their product.
    fn steepest(&self, vector: &[f64]) -> (&[f64], f64) {
        let products =
            self.directions.chunks_exact(self.dimension).map(|direction| (direction, dot(direction, vector)));
        products.fold((&[], 0.0), |best, next| if next.1 > best.1 { next } else { best })
    }

    /// The simplex method on "the least sum of lengths along the directions that adds up to
    /// `displacement`". The dual solution is the vector wanted.
    fn solve(&self, displacement: &[f64]) -> Vec<f64> {
        let size = self.dimension;
        let axis = |row: usize| (0..size).map(|at| if at == row { displacement[row].signum() } else { 0.0 }).collect();
        let (mut inverse, mut costs): (Vec<Vec<f64>>, _) = ((0..size).map(axis).collect(), vec![AXIS_COST; size]);
        let mut dual = Vec::new();
        for _ in 0..PIVOTS_PER_DIMENSION * size {
            dual = (0..size).map(|at| inverse.iter().zip(&costs).map(|(row, cost)| row[at] * cost).sum()).collect();
            let (entering, gain) = self.steepest(&dual);
            let column: Vec<f64> = inverse.iter().map(|row| dot(row, entering)).collect();
            let ratio = |row: usize| dot(&inverse[row], displacement) / column[row];
            let leaving = (0..size).filter(|&row| column[row] > 1e-9).min_by(|&a, &b| ratio(a).total_cmp(&ratio(b)));
            let Some(leaving) = leaving.filter(|_| gain > 1.0 + 1e-9) else { break };
            let pivot: Vec<f64> = inverse[leaving].iter().map(|value| value / column[leaving]).collect();
            for (row, factor) in inverse.iter_mut().zip(column) {
                row.iter_mut().zip(&pivot).for_each(|(value, pivot)| *value -= factor * pivot);
            }
            (inverse[leaving], costs[leaving]) = (pivot, 1.0);
        }
        dual
    }
}

/// The bound by each vector of a group.
#[inline(always)]
fn bounds_of(group: &[[f64; GROUP]], displacement: &[f64]) -> [f64; GROUP] {
    let mut sums = group[0];
    for (coordinates, value) in group[1..].iter().zip(displacement) {
        sums = std::array::from_fn(|lane| sums[lane] + coordinates[lane] * value);
    }
    sums
}

#[inline]
pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn on_a_square_grid_it_is_the_octile_distance() {
        let angles = (0..8).map(|eighth| f64::from(eighth) * std::f64::consts::FRAC_PI_4);
        let mut heuristic =
            LatticeHeuristic::new(2, angles.flat_map(|angle| [angle.cos(), angle.sin()]).collect(), 0.0);
        heuristic.learn(&[7.0, -3.0], 0.0, 0);
        assert!((heuristic.bound(&[7.0, -3.0]) - (4.0 + 3.0 * 2f64.sqrt())).abs() < 1e-6);
        // A shortest path goes east and south-east. One that begins north-east or south is 0.59 longer at the least.
        let mut first_steps =
            |length| heuristic.first_steps(&[7.0, -3.0], length).iter().map(|step| step.1).collect::<Vec<_>>();
        assert!(
            matches!(first_steps(8.25)[..], [0, 7] | [7, 0])
                && first_steps(8.24).is_empty()
                && first_steps(12.0).len() == 8
        );
    }
}
