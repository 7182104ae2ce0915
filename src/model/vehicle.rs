//! How a robot in the plane drives, which lets it go at its own pace among others.

use glam::DVec2;

use super::link::{Geometry, Link};
use crate::geometry::Shape;

/// The origin is preferred as the centre of the inner disc if that loses no more than this share of the radius.
const ORIGIN_PREFERENCE: f64 = 0.01;
/// A part of no thickness has an inner disc of this share of its size. A gap that small counts as a collision anyway.
const LEAST_RADIUS: f64 = 2e-5;
/// The deepest point of a polygon is looked for on this many grids, each finer than the last and with this many points on a side.
const GRIDS: (usize, u32) = (4, 16);

/// How a robot in the plane drives, under the objectives `time` and `makespan`.
///
/// Its state is `[x, y, heading]`, and then up to three angles of what it [tows](super::RobotModel::towed_rates). Its `max_speed`
/// and `max_acceleration` are those of its origin. On wheels, the acceleration is that along its heading.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Vehicle {
    /// That of the origin's tightest arc, if it is on wheels and so moves only along its heading.
    pub(crate) turning_radius: Option<f64>,
    /// On wheels, its top speed backwards, which may be 0. Its `max_speed` holds in reverse too.
    pub max_reverse_speed: Option<f64>,
    /// In radians a second. By default there is no limit.
    pub max_turn_rate: Option<f64>,
    /// In radians a second squared. By default there is no limit.
    pub max_turn_acceleration: Option<f64>,
    /// Whether only the position of its goal counts. Its origin must then be inside its first link.
    pub any_final_heading: bool,
}

impl Vehicle {
    /// A state has at most this many numbers.
    pub(crate) const MAX_AXES: usize = 6;

    /// One that can slide in any direction, and turn as it does.
    pub fn holonomic() -> Self {
        let (turning_radius, max_reverse_speed, max_turn_rate, max_turn_acceleration) = Default::default();
        Self { turning_radius, max_reverse_speed, max_turn_rate, max_turn_acceleration, any_final_heading: false }
    }

    /// One that moves only along its heading, and can turn on the spot.
    pub fn differential_drive() -> Self {
        Self::car(0.0)
    }

    /// One that moves only along its heading, on arcs of at least this radius.
    pub fn car(turning_radius: f64) -> Self {
        Self { turning_radius: Some(turning_radius), ..Self::holonomic() }
    }
}

/// The centre and the radius of a disc inside a planar link: about the largest, or the largest round its origin if `is_centred`.
pub(super) fn inner_disc(link: &Link, is_centred: bool) -> (DVec2, f64) {
    let shape = match &link.geometry {
        Geometry::Planar(shape) => shape,
        &Geometry::Capsule { radius, .. } => return (DVec2::ZERO, radius),
        Geometry::Solid(_) | Geometry::Point => return (DVec2::ZERO, 0.0),
    };
    let (extent, depth) = (shape.extent(), |at: DVec2| -shape.signed_distance(at));
    let deepest = match shape {
        &Shape::Circle { center, .. } => center.into(),
        Shape::Rect { .. } => {
            let (middle, half) = (extent.low().midpoint(extent.high()), extent.size() / 2.0);
            let slack = half - half.min_element();
            DVec2::ZERO.clamp(middle - slack, middle + slack)
        }
        Shape::Polygon { points, .. } => {
            let (mut best, mut middle, mut span) =
                (points[0].into(), extent.low().midpoint(extent.high()), extent.size());
            for _ in 0..GRIDS.0 {
                let shares = || (0..=GRIDS.1).map(|step| f64::from(step) / f64::from(GRIDS.1) - 0.5);
                let places = shares().flat_map(|x| shares().map(move |y| middle + span * DVec2::new(x, y)));
                let depths = places.chain([best]).map(|at| (depth(at), at));
                best = depths.max_by(|a, b| a.0.total_cmp(&b.0)).map_or(best, |(_, at)| at);
                (middle, span) = (best, span / 6.0);
            }
            best
        }
    };
    let is_as_good = depth(DVec2::ZERO) >= (1.0 - ORIGIN_PREFERENCE) * depth(deepest);
    let center = if is_centred || is_as_good { DVec2::ZERO } else { deepest };
    (center, depth(center).max(LEAST_RADIUS * extent.size().max_element() / 2.0))
}
