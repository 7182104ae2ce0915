//! Sample counts for the unit cube, from Tsao, Solovey and Pavone, *Sample Complexity of Probabilistic
//! Roadmaps via ε-nets*. For a cube of another side, divide δ by the side.

use std::f64::consts::{E, PI};

use super::{Magnitude, covering_radius};

/// With fewer samples than this, no sample set and no radius finds every path of clearance δ (Theorem 1).
///
/// ```
/// let fewest = clearway::bounds::necessary_samples(4, 0.1);
/// assert_eq!(fewest.value().floor(), 82.0);
/// ```
pub fn necessary_samples(dimension: usize, delta: f64) -> Magnitude {
    // From a quarter on, the theorem's obstacle does not fit in the cube.
    if delta >= 0.25 {
        return Magnitude::new(0.0);
    }
    let (d, room) = (dimension as f64, 1.0 - 2.0 * delta);
    let base = ((d - 1.0) / (2.0 * PI * E)).sqrt() * room / delta;
    Magnitude::new((E / 2.0).sqrt() * (1.0 - 2.0 * delta / room).powi(2)) * Magnitude::new(base).pow(d)
}

/// An ε-net of this many samples is (δ, ε)-complete (Theorem 2).
pub fn sufficient_samples(dimension: usize, delta: f64, epsilon: f64) -> Magnitude {
    let (d, radius) = (dimension as f64, covering_radius(delta, epsilon));
    let base = (2.0 * d / (PI * E)).sqrt() * ((1.0 - 2.0 * delta).max(0.0) + radius) / radius;
    Magnitude::new((PI * d).sqrt()) * Magnitude::new(base).pow(d)
}

/// A Sukharev grid of this many samples is (δ, ε)-complete (Corollary 1), before its sides are rounded up.
pub fn grid_samples(dimension: usize, delta: f64, epsilon: f64) -> Magnitude {
    let d = dimension as f64;
    Magnitude::new((d.sqrt() / 2.0 * (1.0 - 2.0 * delta) / covering_radius(delta, epsilon)).max(1.0)).pow(d)
}

/// The least δ for which `samples` suffice: the inverse of [`sufficient_samples`] (Algorithm 2, line 5).
pub fn least_clearance(dimension: usize, samples: f64, epsilon: f64) -> f64 {
    let (d, alpha) = (dimension as f64, covering_radius(1.0, epsilon));
    let c = (2.0 * d / (PI * E)).sqrt() * ((PI * d).sqrt() / samples).powf(d.recip());
    c / (alpha + (2.0 - alpha) * c)
}
