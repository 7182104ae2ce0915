//! How far beyond a vertex's own key one visit of partial expansion goes.
//!
//! The vertices grow exponentially in number with their keys, so most are expanded just before the search ends, and need few of their
//! successors. The first band is therefore narrow. Each later one is wider, so that no vertex is visited more than a few times.

/// The width of the first band, in connection radii, and the factor by which each is wider than the last.
const FIRST_BAND: f64 = 0.06;
const GROWTH: f64 = 3.0;
/// A band is at least this share of its key wide, so that it is not lost when keys are rounded.
const MIN_SHARE: f64 = 1e-6;

/// The greatest key of the successors that a visit to a vertex of this `key` should make, after so many `visits` before it.
#[inline]
pub(super) fn threshold(key: f32, visits: u8, connection_radius: f64) -> f64 {
    let key = f64::from(key);
    key + (FIRST_BAND * connection_radius).max(MIN_SHARE * key) * GROWTH.powi(visits.into())
}
