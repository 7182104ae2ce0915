//! Exact distances, one at a time. `kernels` does the same arithmetic on many at once.

use std::f64::consts::TAU;

use glam::DVec2;

/// The squared distance between two points of any dimension.
#[inline]
pub(crate) fn between_sq(from: &[f64], to: &[f64]) -> f64 {
    from.iter().zip(to).fold(0.0, |sum, (a, b)| sum + (b - a) * (b - a))
}

/// The share of the way `along` from `from` that is nearest to the origin.
#[inline(always)]
pub(crate) fn nearest_share(from: DVec2, along: DVec2) -> f64 {
    (-from.dot(along) / along.length_squared().max(f64::MIN_POSITIVE)).clamp(0.0, 1.0)
}

/// The squared distance from the origin to the segment that starts at `from` and runs `along`.
#[inline(always)]
pub(crate) fn origin_to_segment_sq(from: DVec2, along: DVec2) -> f64 {
    (from + along * nearest_share(from, along)).length_squared()
}

#[inline(always)]
pub(crate) fn point_to_segment_sq(point: DVec2, a: DVec2, b: DVec2) -> f64 {
    origin_to_segment_sq(a - point, b - a)
}

#[inline]
pub(crate) fn nearest_on_segment(point: DVec2, a: DVec2, b: DVec2) -> DVec2 {
    let along = b - a;
    a + along * nearest_share(a - point, along)
}

/// Whether two points that move steadily keep `apart`, given their offset before and after.
#[inline(always)]
pub(crate) fn stay_apart(before: DVec2, after: DVec2, apart: f64) -> bool {
    origin_to_segment_sq(before, after - before) >= apart * apart
}

/// Whether each segment passes from one side of the other strictly to the other side.
pub(crate) fn segments_cross(p: DVec2, q: DVec2, a: DVec2, b: DVec2) -> bool {
    let (pq, ab) = (q - p, b - a);
    // For disjoint pieces of one line the four signs are rounding noise; the boxes tell them apart.
    let boxes_meet = p.min(q).cmple(a.max(b)).all() && a.min(b).cmple(p.max(q)).all();
    boxes_meet && pq.perp_dot(a - p) * pq.perp_dot(b - p) < 0.0 && ab.perp_dot(p - a) * ab.perp_dot(q - a) < 0.0
}

/// Whether the edge from `a` to `b` crosses the ray from `point` towards +x.
#[inline]
pub(crate) fn crosses_ray(point: DVec2, a: DVec2, b: DVec2) -> bool {
    (a.y > point.y) != (b.y > point.y) && ((b - a).perp_dot(point - a) > 0.0) == (b.y > a.y)
}

/// The same angle, from -π to π. It is odd, so half a turn and its reverse go the same way round.
#[inline]
pub(crate) fn wrapped(angle: f64) -> f64 {
    angle - TAU * (angle / TAU).round()
}

pub(crate) fn segment_to_segment_sq(p: DVec2, q: DVec2, a: DVec2, b: DVec2) -> f64 {
    if segments_cross(p, q, a, b) {
        return 0.0;
    }
    let ends = [(p, a, b), (q, a, b), (a, p, q), (b, p, q)];
    ends.into_iter().map(|(end, from, to)| point_to_segment_sq(end, from, to)).fold(f64::INFINITY, f64::min)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn disjoint_pieces_of_one_line_never_cross() {
        for step in 1..2000 {
            let along = DVec2::from_angle(f64::from(step) * 0.37);
            let at = |distance: f64| DVec2::new(0.3, 0.7) + along * distance;
            assert!(!segments_cross(at(0.1), at(1.3), at(2.9), at(4.7)));
        }
    }
}
