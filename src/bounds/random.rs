//! Bounds for uniform random samples, from Shaw, Curtis, Kaelbling, Lozano-Pérez and Roy, *Towards
//! Practical Finite Sample Bounds for Motion Planning in TAMP*.
//!
//! Samples that come within α of every free state, joined within 4α, find any path of clearance 2α.
//! Each bound takes the share of the free space that a ball takes up: see [`ball_share`].

use std::f64::consts::LN_2;

use super::{Magnitude, ball_volume};

/// The volume of a ball of `radius` over `free_volume`, or 1 if that is less.
pub fn ball_share(dimension: usize, radius: f64, free_volume: Magnitude) -> Magnitude {
    Magnitude::from_ln((ball_volume(dimension, radius) / free_volume).ln().min(0.0))
}

/// With probability 1 − γ, this many samples leave no ball of that `share` empty (Lemma 2, after Blumer et al.).
pub fn blumer_samples(dimension: usize, share: Magnitude, gamma: f64) -> Magnitude {
    let for_gamma = 4.0 * (2.0 / gamma).log2();
    let for_cover = 8.0 * dimension as f64 * (13f64.ln() - share.ln()) / LN_2;
    Magnitude::new(for_gamma.max(for_cover)) / share
}

/// A bound on the probability that `samples` leave some ball of that `share` empty:
/// 2·Σ C(2n, i)·2^(−pn/2), over i up to d + 1. It says nothing unless it is below 1.
pub fn miss_probability(dimension: usize, share: Magnitude, samples: Magnitude) -> Magnitude {
    let (ln_double, mut term, mut sum) = (samples.ln() + LN_2, 0.0, 0f64);
    for i in (0..=dimension).map(|i| i as f64).take_while(|i| i.ln() < ln_double) {
        term += ln_double + (-i * (-ln_double).exp()).ln_1p() - (i + 1.0).ln();
        sum = sum.max(term) + (-(sum - term).abs()).exp().ln_1p();
    }
    Magnitude::from_ln(LN_2 + sum - (share * samples).ln().exp() * LN_2 / 2.0)
}

/// The fewest samples for which [`miss_probability`] is below γ (Algorithm 2).
///
/// ```
/// use clearway::bounds::{Magnitude, ball_share, numerical_samples};
///
/// // A hallway of clearance 0.25 between two unit squares.
/// let share = ball_share(2, 0.25 / 2.0, Magnitude::new(2.5));
/// assert_eq!(numerical_samples(2, share, 0.01).value(), 4533.0);
/// ```
pub fn numerical_samples(dimension: usize, share: Magnitude, gamma: f64) -> Magnitude {
    let is_enough = |ln: f64| miss_probability(dimension, share, Magnitude::from_ln(ln)).ln() < gamma.ln();
    // The bound is above 1 until after its peak, and falls from there, so the samples that are enough form one range.
    let ln = bisect(-share.ln(), 40.0 - share.ln(), is_enough);
    if ln > 34.0 {
        return Magnitude::from_ln(ln);
    }
    let near = ln.exp().floor();
    Magnitude::new([near, near + 1.0].into_iter().find(|whole| is_enough(whole.ln())).unwrap_or(near + 2.0))
}

/// With probability 1 − γ, a roadmap that joins each of `samples` to its `k` nearest joins every pair within
/// this distance (Corollary 1). There is none if `k` is too small for the bound to say anything.
pub fn knn_radius(dimension: usize, samples: f64, k: f64, gamma: f64, free_volume: Magnitude) -> Option<f64> {
    let expected = k - (2.0 * k * (samples / gamma).ln()).sqrt();
    (expected > 0.0 && k < samples - 1.0)
        .then(|| radius_of(dimension, Magnitude::new(expected / (samples - 1.0)), free_volume))
}

/// A larger radius than [`knn_radius`] with the same promise: where n·exp(−(n−1)·KL(k/(n−1) ‖ p)) reaches γ (Algorithm 5).
pub fn numerical_knn_radius(dimension: usize, samples: f64, k: f64, gamma: f64, free_volume: Magnitude) -> Option<f64> {
    let (others, crowded) = (samples - 1.0, k / (samples - 1.0));
    let divergence =
        |ln: f64| crowded * (crowded.ln() - ln) + (1.0 - crowded) * ((-crowded).ln_1p() - (-ln.exp()).ln_1p());
    let is_too_far = |ln: f64| samples.ln() - others * divergence(ln) > gamma.ln();
    let share = || Magnitude::from_ln(bisect(crowded.ln() - 2000.0, crowded.ln(), is_too_far));
    (0.0 < crowded && crowded < 1.0).then(|| radius_of(dimension, share(), free_volume))
}

/// The radius of a ball that takes up `share` of `volume`.
pub(super) fn radius_of(dimension: usize, share: Magnitude, volume: Magnitude) -> f64 {
    ((share * volume / ball_volume(dimension, 1.0)).ln() / dimension as f64).exp()
}

/// Where `is_past` turns true, between a value at which it is not and one at which it is.
fn bisect(mut low: f64, mut high: f64, is_past: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..70 {
        let middle = low.midpoint(high);
        if is_past(middle) { high = middle } else { low = middle }
    }
    low
}
