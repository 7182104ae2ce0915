//! The [`Space`] trait, and the spaces that implement it: a general one for any robot, and fast ones for discs, a point and arms.

mod arms;
mod discs;
mod point;
mod steered;

use std::any::Any;
use std::ops::RangeInclusive;

pub(crate) use arms::{ArmSpace, GoalSet};
pub(crate) use discs::{DiscTeam, position, travelled};
pub(crate) use point::PointSpace;
pub(crate) use steered::{SteeredSpace, free_gap};

use crate::geometry::distance::between_sq;

/// The states that a robot or a team can take, and which motions between them are free.
///
/// A state is [`dimension`](Self::dimension) numbers. Batches of states lie end to end in one slice.
/// The provided methods describe straight motions in a Euclidean space but claim no guarantee.
pub trait Space: Any + Send + Sync {
    /// How many numbers make a state.
    fn dimension(&self) -> usize;

    /// The values that a free state can have on one axis.
    fn extent(&self, axis: usize) -> RangeInclusive<f64>;

    /// Whether a state is free of collisions. Touching counts as free.
    fn is_free(&self, state: &[f64]) -> bool;

    /// Whether the motion from the free state `from` to `to` is free, `to` included.
    fn is_motion_free(&self, from: &[f64], to: &[f64]) -> bool;

    /// Sets `free[k]` to whether the `k`th of `states` is free.
    fn are_free(&self, states: &[f64], free: &mut [bool]) {
        for (state, free) in states.chunks_exact(self.dimension()).zip(free) {
            *free = self.is_free(state);
        }
    }

    /// Sets `free[k]` to whether the motion from `from` to the `k`th of `targets` is free.
    fn are_motions_free(&self, from: &[f64], targets: &[f64], free: &mut [bool]) {
        for (to, free) in targets.chunks_exact(self.dimension()).zip(free) {
            *free = self.is_motion_free(from, to);
        }
    }

    /// The length of the motion from `from` to `to`, which no other path between them beats.
    fn distance(&self, from: &[f64], to: &[f64]) -> f64 {
        between_sq(from, to).sqrt()
    }

    /// Writes the state that lies `fraction` of the way along the motion from `from` to `to`.
    fn interpolate(&self, from: &[f64], to: &[f64], fraction: f64, state: &mut [f64]) {
        for ((value, a), b) in state.iter_mut().zip(from).zip(to) {
            *value = a + (b - a) * fraction;
        }
    }

    /// Whether a motion can be run backwards at the same length. A double integrator's cannot.
    fn is_reversible(&self) -> bool {
        true
    }

    /// Whether the (δ, ε) guarantee applies: the space is Euclidean, its motions are straight, and
    /// [`is_motion_free`](Self::is_motion_free) accepts exactly the free ones.
    fn supports_guarantee(&self) -> bool {
        false
    }

    /// Whether [`distance`](Self::distance) is the Euclidean one, which lets neighbours be found quickly.
    fn is_euclidean(&self) -> bool {
        self.supports_guarantee()
    }

    /// The number of robots, whose states make up a state one after another.
    fn robots(&self) -> usize {
        1
    }

    /// The space of one robot of a team, with the others taken away. There is none unless this is a team's space.
    fn robot(&self, index: usize) -> Option<Box<dyn Space>> {
        let _ = index;
        None
    }

    /// A radius, up to `at_most`, within which every state around the free `state` is free.
    fn clearance(&self, state: &[f64], at_most: f64) -> f64 {
        let _ = (state, at_most);
        0.0
    }
}

impl dyn Space {
    /// The space as a team of discs, for the code that works robot by robot.
    pub(crate) fn as_disc_team(&self) -> Option<&DiscTeam> {
        (self as &dyn Any).downcast_ref()
    }

    pub(crate) fn as_arms(&self) -> Option<&ArmSpace> {
        (self as &dyn Any).downcast_ref()
    }

    pub(crate) fn as_steered(&self) -> Option<&SteeredSpace> {
        (self as &dyn Any).downcast_ref()
    }

    /// A length that no path between two states beats, even with the obstacles gone.
    pub(crate) fn least_length(&self, from: &[f64], to: &[f64]) -> f64 {
        self.as_steered().map_or_else(|| self.distance(from, to), |space| space.steering().lower_bound(from, to))
    }

    /// How much wider than δ a way must be for a search that may not touch obstacles to be sure of it.
    pub(crate) fn touch_slack(&self) -> f64 {
        (self as &dyn Any).downcast_ref().map_or(0.0, PointSpace::touch_slack)
    }

    /// How wide the space is on each axis.
    pub(crate) fn widths(&self) -> Vec<f64> {
        (0..self.dimension()).map(|axis| self.extent(axis)).map(|range| range.end() - range.start()).collect()
    }

    /// Whether every motion is free in a path that begins at a free state.
    pub(crate) fn is_path_free(&self, path: &[Vec<f64>]) -> bool {
        path.windows(2).all(|ends| self.is_motion_free(&ends[0], &ends[1]))
    }

    pub(crate) fn path_length(&self, path: &[Vec<f64>]) -> f64 {
        path.windows(2).fold(0.0, |sum, ends| sum + self.distance(&ends[0], &ends[1]))
    }
}
