//! What can be wrong with a number or a shape. Each answer is the end of a sentence about it.

use super::polygon;
use crate::geometry::{Object, Pose, Shape};
use crate::text::short;

/// Sizes stay within this factor of 1, so that their squares and products keep their precision.
pub(crate) const SCALE_LIMIT: f64 = 1e12;
/// In three dimensions no number is larger than this, since arms are checked in single precision.
pub(crate) const SPATIAL_LIMIT: f64 = 1e6;
pub(crate) const UNUSABLE: &str = "has a coordinate that is NaN, infinite or beyond ±1e12; use ordinary numbers";
pub(crate) const UNUSABLE_IN_SPACE: &str = "has a number that is NaN, infinite or beyond ±1e6; use ordinary numbers";

pub(crate) fn is_usable(numbers: &[f64]) -> bool {
    numbers.iter().all(|value| value.abs() <= SCALE_LIMIT)
}

pub(crate) fn is_usable_in_space(numbers: &[f64]) -> bool {
    numbers.iter().all(|value| value.abs() <= SPATIAL_LIMIT)
}

/// The fault of a size or a limit that must be positive.
pub(crate) fn size_fault(field: &str, value: Option<f64>) -> Option<String> {
    let value = value.filter(|value| !(SCALE_LIMIT.recip()..=SCALE_LIMIT).contains(value))?;
    let range = if value > 0.0 { " from 1e-12 to 1e12" } else { "" };
    Some(format!("has {field} {}; it must be a positive number{range}", short(value)))
}

/// The fault of a point in a world of this `dimension`.
pub(crate) fn coordinates_fault(point: &[f64], dimension: usize) -> Option<String> {
    match point.len() {
        len if len == dimension => (!is_usable(point)).then(|| UNUSABLE.to_owned()),
        len => {
            Some(format!("has {len} coordinates, and the bounds' `min` has {dimension}; give one for each dimension"))
        }
    }
}

/// A large polygon asks `go_on` now and then, and finds no fault if that says no.
pub(crate) fn shape_fault(shape: &Shape, go_on: &dyn Fn() -> bool) -> Option<String> {
    match shape {
        Shape::Rect { min, max } if !is_usable(min) || !is_usable(max) => Some(UNUSABLE.to_owned()),
        Shape::Rect { min, max } if min[0] > max[0] || min[1] > max[1] || min == max => {
            Some("is reversed or empty; `min` must be less than `max`".to_owned())
        }
        Shape::Circle { center, .. } if !is_usable(center) => Some(UNUSABLE.to_owned()),
        Shape::Circle { radius, .. } if !(*radius > 0.0 && *radius <= SCALE_LIMIT) => {
            Some(format!("has radius {radius}; it must be a positive number"))
        }
        Shape::Polygon { points, holes }
            if !points.iter().chain(holes.iter().flatten()).all(|point| is_usable(point)) =>
        {
            Some(UNUSABLE.to_owned())
        }
        Shape::Polygon { .. } => go_on().then(|| polygon::fault(&shape.rings(), go_on)).flatten(),
        Shape::Rect { .. } | Shape::Circle { .. } => None,
    }
}

pub(crate) fn pose_fault(pose: &Pose) -> Option<&'static str> {
    (!is_usable_in_space(&pose.position) || !is_usable_in_space(&pose.rpy)).then_some(UNUSABLE_IN_SPACE)
}

pub(crate) fn object_fault(object: &Object) -> Option<&'static str> {
    let of_mesh = "is a mesh, which only an arm can hold or have as an obstacle; use boxes, spheres or cylinders";
    object.mesh.as_ref().map(|_| of_mesh).or_else(|| object_or_mesh_fault(object))
}

pub(crate) fn object_or_mesh_fault(object: &Object) -> Option<&'static str> {
    object.form.fault(SPATIAL_LIMIT).or(pose_fault(&object.pose))
}
