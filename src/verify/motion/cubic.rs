//! A piece of a trajectory in the plane as a Bézier curve, and its least distance from a convex thing.
//!
//! A Bézier curve lies in the hull of its control points, so it is no farther from its chord than they are. Halving a curve quarters
//! that distance. A straight piece is measured exactly at once, however its speed varies.

use rapier2d_f64::parry::bounding_volume::Aabb;
use rapier2d_f64::parry::shape::Segment;
use rapier2d_f64::prelude::Vector;

use super::segments::project;

/// A curve of any size has been halved to a point by this depth.
const MAX_DEPTH: u32 = 60;
/// The time of a point on a straight piece is found by this many bisections.
const TIME_BISECTIONS: usize = 50;

#[derive(Clone, Copy, Debug)]
pub(super) struct Cubic {
    pub(super) points: [Vector; 4],
    pub(super) times: [f64; 2],
}

impl Cubic {
    pub(super) fn hermite([from, to]: [Vector; 2], [first, last]: [Vector; 2], times: [f64; 2]) -> Self {
        let third = (times[1] - times[0]) / 3.0;
        Self { points: [from, from + first * third, to - last * third, to], times }
    }

    /// The polar form: de Casteljau's algorithm, with a share of its own for each round.
    fn blossom(&self, [first, second, third]: [f64; 3]) -> Vector {
        let mix = |a: Vector, b: Vector, share: f64| if share == 1.0 { b } else { a + (b - a) * share };
        let [a, b, c] = [0, 1, 2].map(|index| mix(self.points[index], self.points[index + 1], first));
        mix(mix(a, b, second), mix(b, c, second), third)
    }

    fn share_at(&self, time: f64) -> f64 {
        (time - self.times[0]) / (self.times[1] - self.times[0])
    }

    pub(super) fn at(&self, time: f64) -> Vector {
        self.blossom([self.share_at(time); 3])
    }

    fn part(&self, [a, b]: [f64; 2], times: [f64; 2]) -> Self {
        Self { points: [[a, a, a], [a, a, b], [a, b, b], [b, b, b]].map(|shares| self.blossom(shares)), times }
    }

    /// The part between two of its times.
    pub(super) fn between(&self, times: [f64; 2]) -> Self {
        if times == self.times { *self } else { self.part(times.map(|time| self.share_at(time)), times) }
    }

    /// Its offset from another of the same times.
    pub(super) fn relative_to(&self, other: &Self) -> Self {
        Self { points: std::array::from_fn(|index| self.points[index] - other.points[index]), ..*self }
    }

    pub(super) fn aabb(&self) -> Aabb {
        Aabb::from_points(self.points)
    }

    /// Its least distance from something and the time of that, to within `tolerance`, unless that is sure to be over `range`.
    /// `measure` gives a segment's distance from the thing, and the share of the way at which that is least.
    pub(super) fn nearest(
        &self,
        measure: &impl Fn(&Segment) -> (f64, f64),
        range: f64,
        tolerance: f64,
    ) -> Option<(f64, f64)> {
        let mut nearest = None;
        self.search(measure, (range, tolerance), MAX_DEPTH, &mut nearest);
        nearest
    }

    fn search(
        &self,
        measure: &impl Fn(&Segment) -> (f64, f64),
        (range, tolerance): (f64, f64),
        depth: u32,
        nearest: &mut Option<(f64, f64)>,
    ) {
        let chord = Segment::new(self.points[0], self.points[3]);
        let ((distance, share), stray) =
            (measure(&chord), project(&chord, self.points[1]).0.max(project(&chord, self.points[2]).0));
        // A distance that is not a number is kept, and counts as a collision.
        if distance - stray > nearest.map_or(range, |(least, _)| least - tolerance) {
            return;
        } else if stray <= tolerance || depth == 0 || distance.is_nan() {
            *nearest = Some((distance, self.time_along(&chord, share)));
            return;
        }
        let middle = self.times[0].midpoint(self.times[1]);
        let halves = [self.part([0.0, 0.5], [self.times[0], middle]), self.part([0.5, 1.0], [middle, self.times[1]])];
        let nearer = usize::from(share > 0.5);
        for half in [&halves[nearer], &halves[1 - nearer]] {
            half.search(measure, (range, tolerance), depth - 1, nearest);
        }
    }

    /// A time at which a straight piece is at this `share` of its `chord`.
    fn time_along(&self, chord: &Segment, share: f64) -> f64 {
        let (place, way, [mut early, mut late]) = (chord.a.lerp(chord.b, share), chord.scaled_direction(), [0.0, 1.0]);
        for _ in 0..if 0.0 < share && share < 1.0 { TIME_BISECTIONS } else { 0 } {
            let middle = f64::midpoint(early, late);
            if (self.blossom([middle; 3]) - place).dot(way) < 0.0 { early = middle } else { late = middle }
        }
        self.times[0] + (self.times[1] - self.times[0]) * if share < 1.0 { early } else { 1.0 }
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_pcg::Pcg64;

    use super::*;

    #[test]
    fn the_least_distance_is_that_of_dense_samples() {
        let mut rng = Pcg64::seed_from_u64(3);
        for _ in 0..300 {
            // Some are on a line, and turn back on it.
            let width = if rng.random_bool(0.3) { 0.0 } else { 1.0 };
            let points =
                [(); 4].map(|()| Vector::new(rng.random_range(-3.0..3.0), 0.5 + width * rng.random_range(-3.0..3.0)));
            let cubic = Cubic { points, times: [2.0, 5.0] };
            let (distance, time) = cubic.nearest(&|chord| project(chord, Vector::ZERO), f64::INFINITY, 1e-12).unwrap();
            let sampled =
                (0..=6000).map(|tick| cubic.at(2.0 + f64::from(tick) / 2000.0).length()).fold(f64::MAX, f64::min);
            assert!(distance <= sampled + 1e-11 && sampled < distance + 3e-3, "{distance} {sampled}");
            assert!((cubic.at(time).length() - distance).abs() < 1e-9);
        }
    }
}
