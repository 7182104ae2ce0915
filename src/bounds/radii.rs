//! How far apart to join samples, and what that gives.

use super::Magnitude;
use super::random::radius_of;

/// The radius at which PRM* converges, with the 10% to spare that Janson, Ichter and Pavone use
/// (*Deterministic sampling-based motion planning*): 2.2·((1 + 1/d)·ln n·volume / (n·vol B₁))^(1/d).
pub fn prm_star_radius(dimension: usize, samples: f64, free_volume: Magnitude) -> f64 {
    let n = samples.max(3.0);
    2.2 * radius_of(dimension, Magnitude::new((1.0 + 1.0 / dimension as f64) * n.ln() / n), free_volume)
}

/// The number of neighbours at which PRM* converges: e·(1 + 1/d)·ln n, rounded up.
pub fn prm_star_neighbours(dimension: usize, samples: f64) -> usize {
    (std::f64::consts::E * (1.0 + 1.0 / dimension as f64) * samples.max(3.0).ln()).ceil() as usize
}

/// C·(ln n / n)^(1/D̃): the cost within which gDPRM joins random samples of a system with dynamics (Janson et al., equation 8).
///
/// D̃ is half the sum of the system's controllability `indices` and their squares. A double integrator has an index of 2
/// for each axis that it moves on.
///
/// ```
/// let radius = |samples| clearway::bounds::gdprm_radius(&[2, 2], samples, 3.0);
/// assert!((radius(1000.0) - 3.0 * (1000f64.ln() / 1000.0).powf(1.0 / 6.0)).abs() < 1e-12);
/// ```
pub fn gdprm_radius(indices: &[usize], samples: f64, constant: f64) -> f64 {
    let n = samples.max(3.0);
    constant * (n.ln() / n).powf(ball_exponent(indices).recip())
}

/// D̃: the power of its radius by which a small ball's volume grows.
pub(crate) fn ball_exponent(indices: &[usize]) -> f64 {
    indices.iter().map(|&index| index as f64 * (1.0 + index as f64)).sum::<f64>() / 2.0
}

/// 1 + 2D/(r − 2D): how many times as long as the shortest path of clearance δ a roadmap's can be, if its
/// samples have dispersion D and are joined within r (Janson et al.). There is none unless 2D < r and r + D < δ.
///
/// ```
/// use clearway::bounds::convergence_factor;
///
/// assert_eq!(convergence_factor(0.125, 0.5, 1.0), Some(2.0));
/// assert_eq!(convergence_factor(0.125, 0.5, 0.6), None);
/// ```
pub fn convergence_factor(dispersion: f64, radius: f64, delta: f64) -> Option<f64> {
    (2.0 * dispersion < radius && radius + dispersion < delta)
        .then(|| 1.0 + 2.0 * dispersion / (radius - 2.0 * dispersion))
}

/// ζ: the mean length of a lattice point's edges is at most about this share of the connection radius
/// (Theorem 3 of Panasoff and Solovey, *Effective Sampling for Robot Motion Planning Through the Lens of Lattices*).
pub fn mean_edge_share(dimension: usize) -> f64 {
    let d = dimension as f64;
    let xi = (d / (d + 1.0)).powf(d);
    1.0 - (xi.powf(d + 2.0) - xi) / (d * xi - (d + 1.0))
}
