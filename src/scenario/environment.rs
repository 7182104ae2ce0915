//! What can be wrong with a world's bounds and obstacles.

use std::ops::RangeInclusive;

use crate::geometry::{Bounds, Environment, Hyperbox, Solid, rounding_error};
use crate::input::Fault;
use crate::input::checks::{
    SCALE_LIMIT, UNUSABLE, UNUSABLE_IN_SPACE, coordinates_fault, is_usable, is_usable_in_space, object_or_mesh_fault,
    shape_fault,
};

/// In three dimensions every obstacle is tried against every link, with no index.
const MAX_OBJECTS: usize = 10_000;
const DIMENSIONS: RangeInclusive<usize> = 2..=1000;
/// A ball's radius is at most this many times the widest side of the bounds. A gap from a larger one would be lost to rounding.
const MAX_BALL: f64 = 1e5;

/// The fault of the bounds.
pub(super) fn bounds_fault(environment: &Environment) -> Option<Fault> {
    let message = match environment {
        Environment { room: Some(room), .. } => room.bounds.and_then(|[min, max]| {
            let reversed = "the bounds are reversed or empty; `min` must be less than `max` on each axis";
            let unusable =
                (!is_usable_in_space([min, max].as_flattened())).then(|| format!("`bounds` {UNUSABLE_IN_SPACE}"));
            unusable.or_else(|| (0..3).any(|axis| min[axis] >= max[axis]).then(|| reversed.to_owned()))
        }),
        Environment { hyperbox: Some(Hyperbox { min, max, .. }), .. } => match min.len() {
            dimension if DIMENSIONS.contains(&dimension) => {
                box_fault([min, max], dimension, SCALE_LIMIT.recip().max(1e4 * rounding_error(min, max)))
            }
            dimension => Some(format!(
                "has {dimension} dimensions; a point's world has from {} to {}",
                DIMENSIONS.start(),
                DIMENSIONS.end()
            )),
        }
        .map(|fault| format!("`bounds` {fault}")),
        Environment { bounds, .. } => planar_bounds_fault(bounds),
    };
    message.map(|message| Fault::in_field("bounds", message))
}

fn planar_bounds_fault(bounds: &Bounds) -> Option<String> {
    if !is_usable(&bounds.min) || !is_usable(&bounds.max) {
        Some(format!("`bounds` {UNUSABLE}"))
    } else if bounds.size().min_element() <= 0.0 {
        Some("the bounds are reversed or empty; `min` must be less than `max` in both x and y".to_owned())
    } else if bounds.size().min_element() < SCALE_LIMIT.recip() {
        Some("the bounds are less than 1e-12 across; use a smaller unit".to_owned())
    } else {
        None
    }
}

/// The fault of a box in any dimension, whose sides must be at least `least`.
fn box_fault([min, max]: [&[f64]; 2], dimension: usize, least: f64) -> Option<String> {
    coordinates_fault(min, dimension).or(coordinates_fault(max, dimension)).or_else(|| {
        let axis = (0..dimension).find(|&axis| max[axis] - min[axis] < least)?;
        Some(format!("is reversed or empty on axis {axis}; `min` must be less than `max`"))
    })
}

/// The faults of the obstacles. A large polygon asks `go_on` now and then, and finds no fault if that says no.
pub(super) fn obstacle_faults(environment: &Environment, go_on: &dyn Fn() -> bool) -> Vec<Fault> {
    let faults: Vec<Option<String>> = match environment {
        Environment { obstacles, room: None, hyperbox: None, .. } => {
            obstacles.iter().map(|shape| shape_fault(shape, go_on)).collect()
        }
        Environment { obstacles, .. } if !obstacles.is_empty() => {
            let message = format!("a world {} cannot have obstacles in the plane", environment.dimensions().phrase());
            return vec![Fault::in_field("obstacles", message)];
        }
        Environment { room: Some(room), .. } if room.obstacles.len() > MAX_OBJECTS => {
            let message = format!(
                "there are {} obstacles, and a world in three dimensions has at most {MAX_OBJECTS}",
                room.obstacles.len()
            );
            return vec![Fault::in_field("obstacles", message)];
        }
        Environment { room: Some(room), .. } => {
            room.obstacles.iter().map(|object| object_or_mesh_fault(object).map(str::to_owned)).collect()
        }
        Environment { hyperbox: Some(hyperbox), .. } => {
            let largest =
                if bounds_fault(environment).is_none() { MAX_BALL * hyperbox.widest_side() } else { f64::INFINITY };
            hyperbox.obstacles.iter().map(|solid| solid_fault(solid, hyperbox.min.len(), largest)).collect()
        }
    };
    let located = |index: usize, fault: String| {
        Fault::in_obstacle(index, format!("{} {fault}", environment.obstacle_label(index)))
    };
    faults.into_iter().enumerate().filter_map(|(index, fault)| Some(located(index, fault?))).collect()
}

fn solid_fault(solid: &Solid, dimension: usize, largest_radius: f64) -> Option<String> {
    match solid {
        Solid::Box { min, max } => box_fault([min, max], dimension, 0.0),
        Solid::Ball { radius, .. } if !(*radius > 0.0 && *radius <= SCALE_LIMIT) => {
            Some(format!("has radius {radius}; it must be a positive number"))
        }
        Solid::Ball { radius, .. } if *radius > largest_radius => Some(
            "has a radius over 100,000 times the width of the bounds, too large to measure from; use a Box".to_owned(),
        ),
        Solid::Ball { center, .. } => coordinates_fault(center, dimension),
    }
}
