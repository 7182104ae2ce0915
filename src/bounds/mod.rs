//! The papers' formulas, as pure functions.
//!
//! Samples that cover space to within [`covering_radius`], joined within [`connection_radius`],
//! make a graph that is (δ, ε)-complete: it holds a path at most 1 + ε times as long as the
//! shortest path of clearance δ, if there is one (Tsao, Solovey and Pavone, *Sample Complexity of
//! Probabilistic Roadmaps via ε-nets*).
//!
//! Counts are [`Magnitude`]s, which no dimension overflows. The lattices' own are with
//! [`Lattice`](crate::sampling::Lattice), and [`sampling`](crate::sampling) measures free volume and dispersion.

mod magnitude;
mod nets;
mod radii;
mod random;
#[cfg(test)]
mod tests;

pub use magnitude::Magnitude;
pub use nets::{grid_samples, least_clearance, necessary_samples, sufficient_samples};
pub(crate) use radii::ball_exponent;
pub use radii::{convergence_factor, gdprm_radius, mean_edge_share, prm_star_neighbours, prm_star_radius};
pub use random::{ball_share, blumer_samples, knn_radius, miss_probability, numerical_knn_radius, numerical_samples};

/// β = δε/√(1+ε²): how far a point may be from its nearest sample. ε may be infinite.
///
/// ```
/// assert_eq!(clearway::bounds::covering_radius(0.3, f64::INFINITY), 0.3);
/// ```
pub fn covering_radius(delta: f64, epsilon: f64) -> f64 {
    delta / (1.0 + (epsilon * epsilon).recip()).sqrt()
}

/// r = 2δ(1+ε)/√(1+ε²): the distance within which samples are joined. ε may be infinite.
///
/// ```
/// let radius = clearway::bounds::connection_radius(1.0, 1.0);
/// assert!((radius - 8f64.sqrt()).abs() < 1e-12);
/// ```
pub fn connection_radius(delta: f64, epsilon: f64) -> f64 {
    2.0 * covering_radius(delta, epsilon) * (1.0 + epsilon.recip())
}

/// The volume of a ball.
pub fn ball_volume(dimension: usize, radius: f64) -> Magnitude {
    // V(0) = 1, V(1) = 2 and V(d) = V(d − 2)·2π/d.
    let base = if dimension % 2 == 1 { 2f64.ln() } else { 0.0 };
    let unit = (2..=dimension).rev().step_by(2).fold(base, |sum, d| sum + (std::f64::consts::TAU / d as f64).ln());
    Magnitude::from_ln(unit + dimension as f64 * radius.ln())
}
