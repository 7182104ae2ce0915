//! The joint space of disc robots in the plane.

use std::f64::consts::SQRT_2;
use std::ops::RangeInclusive;
use std::sync::Arc;

use glam::DVec2;

use super::Space;
use crate::collision::kernels::{LANES, Points};
use crate::collision::{Workspace, ZoneMap};
use crate::geometry::distance::stay_apart;
use crate::geometry::{Bounds, Shape};

/// Where `robot` is in a joint state `[x0, y0, x1, y1, …]`.
#[inline(always)]
pub(crate) fn position(state: &[f64], robot: usize) -> DVec2 {
    DVec2::new(state[2 * robot], state[2 * robot + 1])
}

/// How far `robot` moves along a joint path.
pub(crate) fn travelled(path: &[Vec<f64>], robot: usize) -> f64 {
    path.windows(2).map(|ends| position(&ends[0], robot).distance(position(&ends[1], robot))).sum()
}

/// Discs that keep a margin from the obstacles and from each other.
#[derive(Clone, Debug)]
pub(crate) struct DiscTeam {
    workspace: Arc<Workspace>,
    /// How far each centre stays from a wall.
    wall_radii: Vec<f64>,
    /// Two centres stay as far apart as the sum of these.
    pair_radii: Vec<f64>,
}

impl DiscTeam {
    #[cfg(test)]
    pub(crate) fn new(bounds: Bounds, obstacles: &[Shape], radii: &[f64], margin: f64) -> Self {
        Self::among_zones(bounds, obstacles, Arc::new(ZoneMap::new(&bounds, &[], 0.0)), radii, margin)
    }

    pub(crate) fn among_zones(
        bounds: Bounds,
        obstacles: &[Shape],
        zones: Arc<ZoneMap>,
        radii: &[f64],
        margin: f64,
    ) -> Self {
        // The 5% lets the padded discs of path shortening use the index at full speed.
        let reach = 1.05 * (radii.iter().copied().fold(0.0, f64::max) + (margin - bounds.rounding_error()));
        Self::within(Arc::new(Workspace::new(bounds, obstacles, reach).with_zones(zones)), radii, margin)
    }

    /// A team among obstacles that are indexed already.
    pub(crate) fn within(workspace: Arc<Workspace>, radii: &[f64], margin: f64) -> Self {
        let margin = margin - workspace.bounds().rounding_error();
        let wall_radii = radii.iter().map(|radius| radius + margin).collect();
        let pair_radii = radii.iter().map(|radius| radius + margin / 2.0).collect();
        Self { workspace, wall_radii, pair_radii }
    }

    /// These robots, in this order, with the others taken away.
    pub(crate) fn subset(&self, robots: &[usize]) -> Self {
        let pick = |values: &[f64]| robots.iter().map(|&robot| values[robot]).collect();
        let (wall_radii, pair_radii) = (pick(&self.wall_radii), pick(&self.pair_radii));
        Self { workspace: self.workspace.clone(), wall_radii, pair_radii }
    }

    /// The team with each disc grown by `fraction` of its radius, or by as much as leaves it free
    /// in every one of `states`.
    pub(crate) fn padded(&self, fraction: f64, states: &[&[f64]]) -> Self {
        let mut padded = self.clone();
        let slack = self.workspace.bounds().rounding_error();
        let widest = fraction * self.pair_radii.iter().copied().fold(0.0, f64::max);
        let gaps: Vec<Vec<f64>> = states.iter().map(|state| self.robot_gaps(state, 2.0 * widest + slack)).collect();
        for robot in 0..self.len() {
            let wanted = fraction * self.pair_radii[robot];
            let (mut from_walls, mut from_robots) = (wanted, wanted);
            for (state, gaps) in states.iter().zip(&gaps) {
                from_walls = from_walls.min(self.wall_gap(state, robot, wanted + slack) - slack);
                from_robots = from_robots.min((gaps[robot] - slack) / 2.0);
            }
            padded.wall_radii[robot] += from_walls.max(0.0);
            padded.pair_radii[robot] += from_robots.max(0.0);
        }
        padded
    }

    /// The team whose free states are those in which this one has `clearance`.
    pub(crate) fn with_clearance(mut self, clearance: f64) -> Self {
        self.wall_radii.iter_mut().for_each(|radius| *radius += clearance);
        self.pair_radii.iter_mut().for_each(|radius| *radius += clearance / SQRT_2);
        self
    }

    pub(crate) fn len(&self) -> usize {
        self.wall_radii.len()
    }

    pub(crate) fn smallest_radius(&self) -> f64 {
        self.wall_radii.iter().copied().fold(f64::INFINITY, f64::min)
    }

    pub(crate) fn largest_radius(&self) -> f64 {
        self.wall_radii.iter().copied().fold(0.0, f64::max)
    }

    pub(crate) fn workspace(&self) -> &Arc<Workspace> {
        &self.workspace
    }

    #[inline(always)]
    pub(crate) fn wall_radius(&self, robot: usize) -> f64 {
        self.wall_radii[robot]
    }

    /// The least distance allowed between two robots' centres.
    #[inline(always)]
    pub(crate) fn separation(&self, one: usize, other: usize) -> f64 {
        self.pair_radii[one] + self.pair_radii[other]
    }

    /// Whether `robot`, alone in the world and free at `from`, can move straight to `to`.
    #[inline]
    pub(crate) fn can_move(&self, robot: usize, from: DVec2, to: DVec2) -> bool {
        self.workspace.is_sweep_free(from, to, self.wall_radii[robot])
    }

    /// How much farther from the walls `robot` is than it must be, up to `at_most`.
    fn wall_gap(&self, state: &[f64], robot: usize, at_most: f64) -> f64 {
        let radius = self.wall_radii[robot];
        self.workspace.wall_distance(position(state, robot), radius + 2.0 * at_most) - radius
    }

    /// How much farther from the other robots each one is than it must be, up to `at_most`.
    pub(crate) fn robot_gaps(&self, state: &[f64], at_most: f64) -> Vec<f64> {
        let left = |robot: usize| state[2 * robot] - self.pair_radii[robot];
        let mut order: Vec<usize> = (0..self.len()).collect();
        order.sort_unstable_by(|&a, &b| left(a).total_cmp(&left(b)));
        let mut gaps = vec![at_most; self.len()];
        for (rank, &robot) in order.iter().enumerate() {
            let limit = state[2 * robot] + self.pair_radii[robot] + at_most;
            for &other in order[rank + 1..].iter().take_while(|&&other| left(other) < limit) {
                let gap = position(state, robot).distance(position(state, other)) - self.separation(robot, other);
                (gaps[robot], gaps[other]) = (gaps[robot].min(gap), gaps[other].min(gap));
            }
        }
        gaps
    }

    fn robots_miss_each_other(&self, from: &[f64], to: &[f64]) -> bool {
        let count = self.len();
        if count <= LANES {
            let offset = |state, one, other| position(state, one) - position(state, other);
            let misses = |i, j| stay_apart(offset(from, i, j), offset(to, i, j), self.separation(i, j));
            return (1..count).all(|one| (0..one).all(|other| misses(one, other)));
        }
        // Sweep and prune: in order of where they begin along x, each robot meets only the next few.
        let span = |robot: usize| {
            let (a, b, radius) = (from[2 * robot], to[2 * robot], self.pair_radii[robot]);
            (a.min(b) - radius, a.max(b) + radius)
        };
        let mut order: Vec<(f64, usize)> = (0..count).map(|robot| (span(robot).0, robot)).collect();
        order.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let mut columns = vec![0.0; 5 * count];
        for (rank, &(_, robot)) in order.iter().enumerate() {
            let values =
                [from[2 * robot], from[2 * robot + 1], to[2 * robot], to[2 * robot + 1], self.pair_radii[robot]];
            for (column, value) in values.into_iter().enumerate() {
                columns[column * count + rank] = value;
            }
        }
        order.iter().enumerate().all(|(rank, &(_, robot))| {
            let end = order.partition_point(|&(begins, _)| begins <= span(robot).1);
            let column = |index: usize| &columns[index * count + rank + 1..index * count + end];
            let others = [Points { x: column(0), y: column(1) }, Points { x: column(2), y: column(3) }];
            let motion = [position(from, robot), position(to, robot)];
            self.workspace.kernels().move_misses(motion, self.pair_radii[robot], others, column(4))
        })
    }
}

impl Space for DiscTeam {
    fn dimension(&self) -> usize {
        2 * self.len()
    }

    fn extent(&self, axis: usize) -> RangeInclusive<f64> {
        let (bounds, radius) = (self.workspace.bounds(), self.wall_radii[axis / 2]);
        bounds.min[axis % 2] + radius..=bounds.max[axis % 2] - radius
    }

    fn is_free(&self, state: &[f64]) -> bool {
        (0..self.len()).all(|robot| self.workspace.is_disc_free(position(state, robot), self.wall_radii[robot]))
            && self.robots_miss_each_other(state, state)
    }

    fn is_motion_free(&self, from: &[f64], to: &[f64]) -> bool {
        self.robots_miss_each_other(from, to)
            && (0..self.len()).all(|robot| self.can_move(robot, position(from, robot), position(to, robot)))
    }

    fn supports_guarantee(&self) -> bool {
        true
    }

    fn robots(&self) -> usize {
        self.len()
    }

    fn robot(&self, index: usize) -> Option<Box<dyn Space>> {
        (index < self.len()).then(|| Box::new(self.subset(&[index])) as _)
    }

    fn clearance(&self, state: &[f64], at_most: f64) -> f64 {
        let from_walls =
            (0..self.len()).fold(at_most, |least, robot| least.min(self.wall_gap(state, robot, least.max(0.0))));
        // Two discs can each move δ/√2 towards the other.
        let clearance =
            self.robot_gaps(state, 2.0 * from_walls).into_iter().fold(from_walls, |least, gap| least.min(gap / SQRT_2));
        // What is left of an exact contact is the allowance for rounding.
        if clearance < at_most.min(4.0 * self.workspace.bounds().rounding_error()) { 0.0 } else { clearance }
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_pcg::Pcg64;

    use super::*;

    const ROOM: Bounds = Bounds { min: [0.0, 0.0], max: [30.0, 30.0] };

    #[test]
    fn sweep_and_prune_agrees_with_all_pairs() {
        let mut rng = Pcg64::seed_from_u64(3);
        let mut free = 0;
        for _ in 0..1000 {
            let radii: Vec<f64> = (0..rng.random_range(9..40)).map(|_| rng.random_range(0.02..0.3)).collect();
            let team = DiscTeam::new(ROOM, &[], &radii, 0.01);
            let from: Vec<f64> = (0..team.dimension()).map(|_| rng.random_range(4.0..26.0)).collect();
            let to: Vec<f64> = from.iter().map(|value| value + rng.random_range(-3.0..3.0)).collect();
            let offset = |state, i, j| position(state, i) - position(state, j);
            let expected = (0..radii.len()).all(|i| {
                (0..i).all(|j| stay_apart(offset(&from, i, j), offset(&to, i, j), radii[i] + radii[j] + 0.01))
            });
            assert_eq!(team.is_motion_free(&from, &to), expected);
            free += usize::from(expected);
        }
        assert!((100..900).contains(&free), "{free}");
    }

    #[test]
    fn touching_is_free_and_has_no_clearance() {
        let wall = [Shape::Rect { min: [0.0, 0.0], max: [30.0, 0.1] }];
        let team = DiscTeam::new(ROOM, &wall, &[0.2, 0.1], 0.0);
        // In binary, 0.3 − 0.1 falls just short of 0.2.
        assert!(team.is_free(&[1.0, 0.3, 5.0, 5.0]));
        assert!(team.is_motion_free(&[1.0, 0.3, 5.0, 5.0], &[9.0, 0.3, 5.0, 5.0]));
        assert_eq!(team.clearance(&[1.0, 0.3, 5.0, 5.0], 1.0), 0.0);
        assert!(!team.is_free(&[1.0, 0.3 - 1e-10, 5.0, 5.0]));
    }

    #[test]
    fn a_pair_is_clear_by_its_gap_over_root_two() {
        let team = DiscTeam::new(ROOM, &[], &[0.5, 0.5], 0.1);
        assert!((team.clearance(&[10.0, 10.0, 12.0, 10.0], 5.0) - 0.9 / SQRT_2).abs() < 1e-9);
    }
}
