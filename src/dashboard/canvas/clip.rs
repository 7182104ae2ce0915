//! Cutting outlines down to the view, in double precision. The screen's own numbers fail far from it.

use glam::DVec2;

use super::Camera;
use crate::geometry::{Bounds, Shape};

/// The part of a segment that is in `area`.
pub(super) fn segment(area: &Bounds, [from, to]: [DVec2; 2]) -> Option<[DVec2; 2]> {
    let (along, mut enters, mut leaves) = (to - from, 0.0f64, 1.0f64);
    if from.max(to).cmplt(area.low()).any() || from.min(to).cmpgt(area.high()).any() {
        return None;
    }
    for axis in (0..2).filter(|&axis| along[axis] != 0.0) {
        let [a, b] = [area.min[axis], area.max[axis]].map(|side| (side - from[axis]) / along[axis]);
        (enters, leaves) = (enters.max(a.min(b)), leaves.min(a.max(b)));
    }
    (enters <= leaves).then(|| [from + along * enters, from + along * leaves])
}

/// An outline that fills the same part of `area`, and stays within it (Sutherland and Hodgman's method).
fn ring(area: &Bounds, mut points: Vec<DVec2>) -> Vec<DVec2> {
    for (axis, side, sign) in
        [(0, area.min[0], 1.0), (1, area.min[1], 1.0), (0, area.max[0], -1.0), (1, area.max[1], -1.0)]
    {
        let depth = |point: DVec2| (point[axis] - side) * sign;
        if points.iter().all(|&point| depth(point) >= 0.0) {
            continue;
        }
        let mut kept = Vec::new();
        for (a, b) in crate::geometry::ring_edges(&points) {
            if depth(a) >= 0.0 {
                kept.push(a);
            }
            if depth(a) * depth(b) < 0.0 {
                let mut crossing = a.lerp(b, depth(a) / (depth(a) - depth(b)));
                crossing[axis] = side;
                kept.push(crossing);
            }
        }
        points = kept;
    }
    points
}

/// The outlines of `shape`, as far as `camera` sees them. A circle has as many sides as its size there needs.
pub(super) fn outlines(shape: &Shape, camera: &Camera) -> Vec<Vec<DVec2>> {
    let area = camera.area(8.0);
    if shape.extent().intersection(&area).is_none() {
        return Vec::new();
    }
    let rings = match *shape {
        Shape::Circle { center, radius } => {
            let sides = (7.0 * camera.points(radius).sqrt()).clamp(6.0, 20_000.0) as u32;
            let corner = |side: u32| DVec2::from_angle(std::f64::consts::TAU * f64::from(side) / f64::from(sides));
            vec![(0..sides).map(|side| DVec2::from(center) + radius * corner(side)).collect()]
        }
        _ => shape.rings(),
    };
    rings.into_iter().map(|points| ring(&area, points)).filter(|points| points.len() > 1).collect()
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_pcg::Pcg64;

    use super::*;

    #[test]
    fn clipping_changes_nothing_inside_the_area() {
        let mut rng = Pcg64::seed_from_u64(1);
        let area = Bounds { min: [-1.0, -1.0], max: [2.0, 1.0] };
        let polygon = |ring: &[DVec2]| Shape::Polygon {
            points: ring.iter().map(|&point| point.into()).collect(),
            holes: Vec::new(),
        };
        for _ in 0..300 {
            let points: Vec<DVec2> =
                (0..7).map(|_| DVec2::new(rng.random_range(-5.0..5.0), rng.random_range(-5.0..5.0))).collect();
            let clipped = ring(&area, points.clone());
            assert!(clipped.iter().all(|&point| area.inset_of(point) > -1e-12));
            for _ in 0..20 {
                let probe = area.low() + area.size() * DVec2::new(rng.random(), rng.random());
                assert_eq!(
                    polygon(&points).signed_distance(probe) < 0.0,
                    polygon(&clipped).signed_distance(probe) < 0.0
                );
                let on_edge = points[0].lerp(points[1], rng.random());
                let kept =
                    segment(&area, [points[0], points[1]]).is_some_and(|[a, b]| (on_edge - a).dot(on_edge - b) <= 0.0);
                assert_eq!(kept, area.inset_of(on_edge) >= 0.0);
            }
        }
    }
}
