//! A time before which one robot cannot arrive, even alone.

use glam::DVec2;

use crate::geometry::wrapped;
use crate::model::Model;
use crate::motion::{ReedsSheppPath, dubins, rest_to_rest};

/// The bound for a robot with these `ends`, the centre of whose inner disc must go at least this `length`.
pub(super) fn least_time(model: &Model, [start, goal]: [&[f64]; 2], length: f64) -> f64 {
    if length.is_infinite() {
        return length;
    }
    let limits = model.limits();
    let Some(vehicle) = model.vehicle() else { return rest_to_rest(length, limits.max_speed, limits.max_acceleration) };
    let (speed, center) = (limits.max_speed, model.inner_disc().0);
    let (radius, mut way) = (
        vehicle.turning_radius.filter(|&radius| radius > 0.0),
        DVec2::from_slice(start).distance(DVec2::from_slice(goal)),
    );
    // A centre that is not the origin also moves as the vehicle turns.
    let of_center = match (radius, vehicle.max_turn_rate) {
        _ if center == DVec2::ZERO => rest_to_rest(length, speed, limits.max_acceleration),
        (Some(radius), _) => rest_to_rest(
            length / (1.0 + center.y.abs() / radius).hypot(center.x / radius),
            speed,
            limits.max_acceleration,
        ),
        (None, rate) => length / (speed + rate.unwrap_or(f64::INFINITY) * center.length()),
    };
    let mut of_turn = 0.0;
    if !vehicle.any_final_heading {
        let turn = wrapped(goal[2] - start[2]).abs();
        of_turn = match (vehicle.max_turn_rate.filter(|&rate| rate > 0.0), vehicle.max_turn_acceleration) {
            (Some(rate), limit) => rest_to_rest(turn, rate, limit),
            (None, limit) => 2.0 * (turn / limit.unwrap_or(f64::INFINITY)).sqrt(),
        };
        way = way.max(match radius {
            Some(radius) if vehicle.max_reverse_speed == Some(0.0) => {
                dubins(start, goal, radius).iter().map(|segment| segment.length).sum()
            }
            Some(radius) => ReedsSheppPath::shortest(&start[..3], &goal[..3], radius).length,
            None => 0.0,
        });
    }
    rest_to_rest(way, speed, limits.max_acceleration).max(of_center).max(of_turn)
}
