//! The shapes that a world is drawn with.

use glam::DVec2;
use serde::{Deserialize, Serialize};

use super::distance::{crosses_ray, point_to_segment_sq};
use super::transform::Transform;

/// The rectangle that robots stay inside. Its sides are walls.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Bounds {
    /// The corner with the least x and y.
    pub min: [f64; 2],
    /// The corner with the greatest x and y.
    pub max: [f64; 2],
}

impl Bounds {
    pub(crate) fn low(&self) -> DVec2 {
        self.min.into()
    }

    pub(crate) fn high(&self) -> DVec2 {
        self.max.into()
    }

    pub(crate) fn size(&self) -> DVec2 {
        self.high() - self.low()
    }

    /// The box round `points`. With none, it is reversed.
    pub(crate) fn around(points: impl IntoIterator<Item = DVec2>) -> Self {
        let widen = |(low, high): (DVec2, DVec2), point| (low.min(point), high.max(point));
        let (low, high) = points.into_iter().fold((DVec2::INFINITY, DVec2::NEG_INFINITY), widen);
        Self { min: low.into(), max: high.into() }
    }

    /// The same rectangle as a shape.
    pub(crate) fn shape(&self) -> Shape {
        Shape::Rect { min: self.min, max: self.max }
    }

    /// What the two have in common, if they meet.
    pub(crate) fn intersection(&self, other: &Self) -> Option<Self> {
        let (low, high) = (self.low().max(other.low()), self.high().min(other.high()));
        low.cmple(high).all().then_some(Self { min: low.into(), max: high.into() })
    }

    /// The distance from `point` to the nearest side; negative outside.
    #[inline]
    pub(crate) fn inset_of(&self, point: DVec2) -> f64 {
        let (low, high) = (point - self.low(), self.high() - point);
        low.min(high).min_element()
    }

    /// The most that rounding can put into a distance measured inside these bounds.
    ///
    /// Overlaps this shallow count as touching, and touching is free. The error is thereby always
    /// on the side that keeps a proof of infeasibility true.
    pub(crate) fn rounding_error(&self) -> f64 {
        super::rounding_error(&self.min, &self.max)
    }
}

/// An obstacle. Obstacles may overlap each other and the bounds.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub enum Shape {
    /// A rectangle with sides along the axes.
    Rect {
        /// The corner with the least x and y.
        min: [f64; 2],
        /// The corner with the greatest x and y.
        max: [f64; 2],
    },
    /// A filled circle.
    Circle {
        /// The centre.
        center: [f64; 2],
        /// The radius.
        radius: f64,
    },
    /// A polygon, convex or not, wound either way.
    Polygon {
        /// The corners of the outline, in order.
        points: Vec<[f64; 2]>,
        /// The outlines of free regions inside it.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        holes: Vec<Vec<[f64; 2]>>,
    },
}

impl Shape {
    /// The closed outlines, outer one first, with no vertex repeated. A circle has none.
    pub(crate) fn rings(&self) -> Vec<Vec<DVec2>> {
        let ring = |points: &[[f64; 2]]| {
            let mut ring: Vec<DVec2> = points.iter().map(|&point| point.into()).collect();
            ring.dedup();
            if ring.len() > 1 && ring.first() == ring.last() {
                ring.pop();
            }
            ring
        };
        match self {
            Self::Rect { min, max } => vec![ring(&[*min, [max[0], min[1]], *max, [min[0], max[1]]])],
            Self::Circle { .. } => Vec::new(),
            Self::Polygon { points, holes } => {
                std::iter::once(points).chain(holes).map(|points| ring(points)).collect()
            }
        }
    }

    /// The shape as it lies in the world, with its own frame at `pose`.
    pub(crate) fn placed(&self, pose: &Transform) -> Self {
        if let &Self::Circle { center, radius } = self {
            return Self::Circle { center: pose.to_world(center.into()).into(), radius };
        }
        let mut rings =
            self.rings().into_iter().map(|ring| ring.into_iter().map(|point| pose.to_world(point).into()).collect());
        Self::Polygon { points: rings.next().unwrap_or_default(), holes: rings.collect() }
    }

    /// The box round the shape.
    pub(crate) fn extent(&self) -> Bounds {
        match self {
            &Self::Rect { min, max } => Bounds { min, max },
            &Self::Circle { center, radius } => Bounds::around([-radius, radius].map(|way| DVec2::from(center) + way)),
            Self::Polygon { points, holes } => {
                Bounds::around(points.iter().chain(holes.iter().flatten()).map(|&point| point.into()))
            }
        }
    }

    /// The pieces of the shape's boundary.
    pub(crate) fn walls(&self) -> Vec<Wall> {
        if let Self::Circle { center, radius } = *self {
            // A circle may be far larger than the bounds, whose allowance for rounding does not cover it.
            return vec![Wall { a: center.into(), b: center.into(), radius: radius * (1.0 - 4.0 * f64::EPSILON) }];
        }
        let rings = self.rings();
        let edges = rings.iter().flat_map(|ring| ring_edges(ring));
        edges.map(|(a, b)| Wall { a, b, radius: 0.0 }).collect()
    }

    /// The distance from `point` to the shape's boundary; negative inside the shape.
    pub(crate) fn signed_distance(&self, point: DVec2) -> f64 {
        let walls = self.walls();
        let nearest = walls.iter().map(|wall| wall.distance_to(point)).fold(f64::INFINITY, f64::min);
        let crossings = walls.iter().filter(|wall| crosses_ray(point, wall.a, wall.b)).count();
        if crossings % 2 == 1 { -nearest } else { nearest }
    }
}

/// The edges of a closed outline.
pub(crate) fn ring_edges(ring: &[DVec2]) -> impl Iterator<Item = (DVec2, DVec2)> + '_ {
    ring.iter().copied().zip(ring.iter().copied().cycle().skip(1))
}

/// The points within `radius` of the segment from `a` to `b`: a polygon's edge, or a whole circle.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Wall {
    pub(crate) a: DVec2,
    pub(crate) b: DVec2,
    pub(crate) radius: f64,
}

impl Wall {
    pub(crate) fn distance_to(&self, point: DVec2) -> f64 {
        point_to_segment_sq(point, self.a, self.b).sqrt() - self.radius
    }
}
