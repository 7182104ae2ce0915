//! Playback for a point in any dimension, for which rapier has no world.
//!
//! The signed distance to a convex obstacle is convex along a straight motion, so a golden-section
//! search finds its least value. That is another method than the planners', and shares no code with it.

use super::{COLLISION, Counterpart, Course, Gap};
use crate::geometry::{Solid, rounding_among};
use crate::scenario::PointWorld;

/// After this many steps of the search, what is left of a motion is less than rounding.
const STEPS: usize = 80;

pub(super) struct Sweep {
    world: PointWorld,
    state: Vec<f64>,
    smallest: Option<Gap>,
    has_touched: bool,
}

impl Sweep {
    pub(super) fn new(world: &PointWorld, start: &[f64]) -> Self {
        Self { world: world.clone(), state: start.to_vec(), smallest: None, has_touched: false }
    }
}

fn signed_distance(solid: &Solid, point: impl Fn(usize) -> f64) -> f64 {
    match solid {
        Solid::Ball { center, radius } => {
            center.iter().enumerate().map(|(axis, at)| (point(axis) - at).powi(2)).sum::<f64>().sqrt() - radius
        }
        Solid::Box { min, max } => {
            let outside = (0..min.len()).map(|axis| (min[axis] - point(axis)).max(point(axis) - max[axis]));
            let (deepest, square) =
                outside.fold((f64::MIN, 0.0), |(most, square), way| (way.max(most), square + way.max(0.0).powi(2)));
            if deepest > 0.0 { f64::sqrt(square) } else { deepest }
        }
    }
}

/// The least value of a convex function from 0 to 1, and where it is.
fn minimum(value: impl Fn(f64) -> f64) -> (f64, f64) {
    let (mut low, mut high, golden) = (0.0, 1.0, (3.0 - 5f64.sqrt()) / 2.0);
    for _ in 0..STEPS {
        let (left, right) = (low + golden * (high - low), high - golden * (high - low));
        if value(left) <= value(right) { high = right } else { low = left }
    }
    [low, 0.0, 1.0]
        .map(|share| (value(share), share))
        .into_iter()
        .fold((f64::MAX, 0.0), |least, next| if next.0 < least.0 { next } else { least })
}

impl Course for Sweep {
    fn move_to(&mut self, to: &[f64], time_at: &dyn Fn(f64) -> f64) {
        let (from, touch) = (std::mem::replace(&mut self.state, to.to_vec()), self.tolerance() / 16.0);
        let at = |axis: usize, share: f64| from[axis] + (to[axis] - from[axis]) * share;
        let length = from.iter().zip(to).map(|(a, b)| (b - a).powi(2)).sum::<f64>().sqrt();
        let note = |smallest: &mut Option<Gap>, (distance, share): (f64, f64), other: Counterpart| {
            if smallest.as_ref().is_none_or(|known| distance < known.distance) {
                let position = (0..to.len()).map(|axis| at(axis, share)).collect();
                *smallest = Some(Gap::new(distance, time_at(share), 0, other, position));
            }
        };
        let PointWorld { min, max, obstacles, .. } = &self.world;
        for (share, axis) in [0.0, 1.0].into_iter().flat_map(|share| (0..to.len()).map(move |axis| (share, axis))) {
            note(
                &mut self.smallest,
                ((at(axis, share) - min[axis]).min(max[axis] - at(axis, share)), share),
                Counterpart::Bounds,
            );
        }
        for (index, solid) in obstacles.iter().enumerate() {
            let distance = |share: f64| signed_distance(solid, |axis| at(axis, share));
            // A distance changes no faster than the point moves.
            let of_interest = self.smallest.as_ref().map_or(f64::MAX, |known| known.distance.max(2.0 * touch));
            if (distance(0.0) + distance(1.0) - length) / 2.0 <= of_interest {
                let least = minimum(distance);
                self.has_touched |= least.0 <= touch;
                note(&mut self.smallest, least, Counterpart::Obstacle(index));
            }
        }
    }

    fn take_smallest_gap(&mut self) -> Gap {
        let unmoved = || Gap::new(f64::INFINITY, 0.0, 0, Counterpart::Bounds, self.state.clone());
        self.smallest.take().unwrap_or_else(unmoved)
    }

    fn state(&self) -> Vec<f64> {
        self.state.clone()
    }

    fn tolerance(&self) -> f64 {
        4.0 * rounding_among(&self.world.min, &self.world.max, &self.world.obstacles)
    }

    fn fault(&self) -> Option<String> {
        self.has_touched.then(|| COLLISION.to_owned())
    }
}
