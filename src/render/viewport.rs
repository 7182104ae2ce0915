//! From the world to pixels. Outlines are cut down to the view in double precision, since a back end's own numbers fail far from it.

use std::f64::consts::TAU;

use glam::DVec2;

use super::display_list::Outline;
use crate::geometry::{Bounds, Shape, ring_edges};

/// A larger circle, in pixels, is drawn as a polygon, which can be clipped.
const MAX_CIRCLE: f64 = 2000.0;
/// Outlines are cut this many pixels outside the view, so that their strokes end out of sight.
const OVERDRAW: f64 = 8.0;

/// Which part of the plane is on the page, with y upwards.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Viewport {
    /// In pixels.
    pub(crate) area: Bounds,
    /// The point of the plane that is in the middle of that.
    pub(crate) center: DVec2,
    /// Pixels for each of the world's units.
    pub(crate) scale: f64,
}

impl Viewport {
    pub(crate) fn pixel(&self, point: DVec2) -> DVec2 {
        self.area.low().midpoint(self.area.high()) + self.offset(point - self.center)
    }

    pub(super) fn offset(&self, way: DVec2) -> DVec2 {
        way * DVec2::new(self.scale, -self.scale)
    }

    /// The pixels that are worth drawing.
    pub(crate) fn drawn(&self) -> Bounds {
        Bounds { min: (self.area.low() - OVERDRAW).into(), max: (self.area.high() + OVERDRAW).into() }
    }

    /// The part of the plane that those show.
    pub(super) fn seen(&self) -> Bounds {
        Bounds::around([-0.5, 0.5].map(|side| self.center + side * self.drawn().size() / self.scale))
    }

    /// A shape in a sprite, whose origin is that of its own frame.
    pub(super) fn local(&self, shape: &Shape) -> Outline {
        self.mapped(shape, |point| self.offset(point))
    }

    fn mapped(&self, shape: &Shape, pixel: impl Fn(DVec2) -> DVec2) -> Outline {
        match *shape {
            Shape::Circle { center, radius } => {
                Outline::Circle { center: pixel(center.into()), radius: radius * self.scale }
            }
            _ => Outline::Rings(shape.rings().into_iter().map(|ring| ring.into_iter().map(&pixel).collect()).collect()),
        }
    }

    /// A shape in the world, as far as it is in view.
    pub(crate) fn outline(&self, shape: &Shape) -> Option<Outline> {
        let extent = shape.extent();
        Bounds::around([extent.low(), extent.high()].map(|corner| self.pixel(corner))).intersection(&self.drawn())?;
        Some(match self.mapped(shape, |point| self.pixel(point)) {
            circle @ Outline::Circle { radius: ..MAX_CIRCLE, .. } => circle,
            outline => Outline::Rings(self.rings(&outline)),
        })
    }

    /// A closed outline as polygons that stay in view. A circle has as many sides as its size needs.
    pub(crate) fn rings(&self, outline: &Outline) -> Vec<Vec<DVec2>> {
        let rings = match outline {
            &Outline::Circle { center, radius } => {
                let sides = (7.0 * radius.sqrt()).clamp(6.0, 20_000.0) as u32;
                vec![
                    (0..sides)
                        .map(|side| center + radius * DVec2::from_angle(TAU * f64::from(side) / f64::from(sides)))
                        .collect(),
                ]
            }
            Outline::Rings(rings) => rings.clone(),
            Outline::Line(_) => Vec::new(),
        };
        rings.into_iter().map(|points| ring(&self.drawn(), points)).filter(|points| points.len() > 1).collect()
    }
}

/// The part of a segment that is in `area`.
pub(crate) fn clip_segment(area: &Bounds, [from, to]: [DVec2; 2]) -> Option<[DVec2; 2]> {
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
        for (a, b) in ring_edges(&points) {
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
                let kept = clip_segment(&area, [points[0], points[1]])
                    .is_some_and(|[a, b]| (on_edge - a).dot(on_edge - b) <= 0.0);
                assert_eq!(kept, area.inset_of(on_edge) >= 0.0);
            }
        }
    }
}
