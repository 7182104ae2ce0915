//! Fits a square lattice to a world. Sites are often laid out on a grid, and a roadmap on that grid runs down the middle of each aisle.

use glam::DVec2;

use super::route::Robot;
use crate::collision::Workspace;
use crate::geometry::Shape;

/// Coordinates agree with a lattice if they miss it by no more than this share of the least pitch.
const FIT_TOLERANCE: f64 = 1e-4;

/// The points `origin + pitch * (i, j)`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct SquareLattice {
    pub(super) origin: DVec2,
    pub(super) pitch: f64,
    /// Whether the world is laid out on it, so that its points are where they should be.
    pub(super) is_fitted: bool,
}

impl SquareLattice {
    /// The coarsest lattice that has every start and goal, if one has at least `least_pitch`. If it can be, it is also one on
    /// which the walls repeat.
    pub(super) fn fitted(workspace: &Workspace, robots: &[Robot], least_pitch: f64) -> Option<Self> {
        let (origin, tolerance) = (robots.first()?.start, FIT_TOLERANCE * least_pitch);
        let refine = |pitch: f64, offset: DVec2| {
            let pitch =
                offset.to_array().into_iter().fold(pitch, |pitch, way| common_measure(pitch, way.abs(), tolerance));
            (pitch == 0.0 || pitch >= least_pitch).then_some(pitch)
        };
        let of_ends =
            robots.iter().flat_map(|robot| [robot.start - origin, robot.goal - origin]).try_fold(0.0, refine)?;
        let (low, high) = (workspace.bounds().low(), workspace.bounds().high());
        let corners = workspace.shapes().iter().flat_map(Shape::rings).flatten().map(|corner| corner.clamp(low, high));
        let pitch = corners.chain([high]).map(|corner| corner - low).try_fold(of_ends, refine).unwrap_or(of_ends);
        (pitch > 0.0).then_some(Self { origin, pitch, is_fitted: true })
    }

    /// The lattice with as many more points between these as leave a pitch of at least `least_pitch`.
    pub(super) fn divided(self, least_pitch: f64) -> Self {
        Self { pitch: self.pitch / (self.pitch / least_pitch).floor().max(1.0), ..self }
    }

    pub(super) fn halved(self) -> Self {
        Self { pitch: self.pitch / 2.0, is_fitted: false, ..self }
    }

    /// The lattice with its pitch doubled until it has at most `max_points` in a rectangle of this `size`.
    pub(super) fn thinned(mut self, size: DVec2, max_points: f64) -> Self {
        while self.points_in(size) > max_points {
            self.pitch *= 2.0;
        }
        self
    }

    pub(super) fn points_in(&self, size: DVec2) -> f64 {
        (size / self.pitch + 1.0).element_product()
    }
}

/// The greatest length of which both are multiples, by Euclid's algorithm.
fn common_measure(mut one: f64, mut other: f64, tolerance: f64) -> f64 {
    let longest = one.max(other);
    let known = one;
    while other > tolerance {
        (one, other) = (other, (one - other * (one / other).round()).abs());
    }
    // The remainders gather rounding errors, which would grow with each length that is taken in.
    if one <= tolerance {
        0.0
    } else if (one - known).abs() <= tolerance {
        known
    } else {
        longest / (longest / one).round()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn decimal_lengths_have_their_common_measure() {
        for (lengths, measure) in [([2.1, 0.7, 70.0], 0.7), ([0.0, 3.6, 6.0], 1.2), ([5.0, 0.0, 3.0], 1.0)] {
            let found = lengths.into_iter().fold(0.0, |known, length| common_measure(known, length, 1e-5));
            assert!((found - measure).abs() < 1e-12, "{found}");
        }
    }
}
