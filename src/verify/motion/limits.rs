//! Whether a trajectory is one that its robot can drive: with no jumps, and within its limits at every instant.

use std::ops::Range;

use glam::DVec2;

use super::rolling;
use crate::model::Model;
use crate::motion::RobotTrajectory;
use crate::text::{printable, short};

/// A limit may be passed by this share of itself, which allows for a file's having fewer digits than a double.
const LIMIT_TOLERANCE: f64 = 1e-6;
/// An angle with no limit of its own may change by this many radians a second.
const MAX_TURN_RATE: f64 = 1e12;
/// A joint may pass its limits by this much, which is rounding.
pub(super) const POSITION_TOLERANCE: f64 = 1e-9;
/// A joint that turns without end stays within this many radians.
const MAX_TURNS: f64 = 2e6;
/// The top speed of a piece is found to well within that by this many halvings.
const HALVINGS: u32 = 14;

/// Some axes of a trajectory that have limits of their own: its position, or one angle.
struct Channel {
    axes: Range<usize>,
    max_speed: f64,
    max_acceleration: Option<f64>,
    /// Whether only the acceleration along its way is limited, which is checked elsewhere but for jumps.
    is_on_wheels: bool,
    /// The most that rounding can put into a state.
    rounding: f64,
    /// What messages call its speed, its acceleration and the fields that limit those.
    words: [&'static str; 4],
}

/// The first thing that `trajectory` asks of its robot and that it cannot do, as the end of a sentence about the robot.
/// `rounding` is the most that rounding can put into a place.
pub(super) fn first_excess(model: &Model, trajectory: &RobotTrajectory, rounding: f64) -> Option<String> {
    let (vehicle, pieces) = (model.vehicle(), 0..trajectory.times().len() - 1);
    if model.is_fixed() {
        let knot = pieces.clone().find(|&knot| trajectory.moves_after(knot))?;
        return Some(format!("is fixed, and moves at {:.2} s", trajectory.times()[knot]));
    }
    if model.anchor().is_some() {
        return (0..trajectory.dimension()).find_map(|axis| excess_of_joint(model, trajectory, axis));
    }
    let position = Channel {
        axes: 0..2,
        max_speed: model.speed_limit,
        max_acceleration: model.limits().max_acceleration,
        is_on_wheels: vehicle.is_some_and(|vehicle| vehicle.turning_radius.is_some()),
        rounding,
        words: ["a speed", "an acceleration", "max_speed", "max_acceleration"],
    };
    let angle = |axis: usize| {
        let (of_heading, largest) =
            (vehicle.filter(|_| axis == 2), trajectory.states().map(|state| state[axis].abs()).fold(1.0, f64::max));
        Channel {
            axes: axis..axis + 1,
            max_speed: of_heading.and_then(|vehicle| vehicle.max_turn_rate).unwrap_or(MAX_TURN_RATE),
            max_acceleration: of_heading.and_then(|vehicle| vehicle.max_turn_acceleration),
            is_on_wheels: false,
            rounding: 256.0 * f64::EPSILON * largest,
            words: ["a turn rate", "a turn acceleration", "max_turn_rate", "max_turn_acceleration"],
        }
    };
    let mut channels = [position].into_iter().chain((2..trajectory.dimension()).map(angle));
    let of_wheels =
        || pieces.clone().find_map(|knot| rolling::first_excess(model, &vehicle?, trajectory, knot, rounding));
    channels.find_map(|channel| excess_on(channel, trajectory)).or_else(of_wheels)
}

/// The same, for one joint of an arm.
fn excess_of_joint(model: &Model, trajectory: &RobotTrajectory, axis: usize) -> Option<String> {
    let (joint, times) = (&model.steering.axes()[axis], trajectory.times());
    let largest = trajectory.states().map(|state| state[axis].abs()).fold(1.0, f64::max);
    let channel = Channel {
        axes: axis..axis + 1,
        max_speed: joint.max_speed.unwrap_or(model.speed_limit),
        max_acceleration: joint.max_acceleration,
        is_on_wheels: false,
        rounding: 256.0 * f64::EPSILON * largest,
        words: ["a speed", "an acceleration", "max_speed", "max_acceleration"],
    };
    let [low, high] = joint.limits().unwrap_or([-MAX_TURNS, MAX_TURNS]);
    // A cubic is farthest out at an end, or where its velocity a·s² + b·s + c is zero.
    let past_limits = |knot: usize| {
        let (next, from) = ((knot + 1).min(times.len() - 1), trajectory.state(knot)[axis]);
        let [c, last] = [knot, next].map(|own| (times[next] - times[knot]) * trajectory.velocity(own)[axis]);
        let way = trajectory.state(next)[axis] - from;
        let (a, b) = (3.0 * (c + last - 2.0 * way), 2.0 * (3.0 * way - 2.0 * c - last));
        let q = -0.5 * (b + (b * b - 4.0 * a * c).sqrt().copysign(b));
        let shares = [0.0, q / a, c / q].into_iter().filter(|share| (0.0..=1.0).contains(share));
        let mut values = shares.map(|s| from + s * (c + s * (b / 2.0 + s * a / 3.0)));
        let value = values.find(|value| !(low - POSITION_TOLERANCE..=high + POSITION_TOLERANCE).contains(value))?;
        Some(format!("goes to {} after {:.2} s, past its limits", short(value), times[knot]))
    };
    let excess = excess_on(channel, trajectory).or_else(|| (0..times.len()).find_map(past_limits))?;
    Some(format!("has a joint, `{}`, that {excess}", printable(joint.name())))
}

fn excess_on(channel: Channel, trajectory: &RobotTrajectory) -> Option<String> {
    let Channel {
        axes,
        max_speed,
        max_acceleration,
        is_on_wheels,
        rounding,
        words: [a_speed, an_acceleration, speed_field, acceleration_field],
    } = channel;
    let (times, axes) = (trajectory.times(), &axes);
    let flat = move |all: &[f64]| DVec2::new(all[axes.start], if axes.len() > 1 { all[axes.start + 1] } else { 0.0 });
    let [place, velocity] =
        [RobotTrajectory::state, RobotTrajectory::velocity].map(|of| move |knot| flat(of(trajectory, knot)));
    let top_speed = (0..times.len()).map(|knot| velocity(knot).length()).fold(0.0, f64::max).min(max_speed);
    let (allowed, sudden) = (max_speed * (1.0 + LIMIT_TOLERANCE), LIMIT_TOLERANCE * top_speed);
    let at_once =
        |time: f64| format!("changes its velocity at once at {time:.2} s, despite its `{acceleration_field}`");
    let too_fast = |speed: f64, time: f64| {
        format!(
            "reaches {a_speed} of {} after {time:.2} s, over its `{speed_field}` of {}",
            short(speed),
            short(max_speed)
        )
    };
    // How far the robot's place and its velocity have got ahead of their limits. Rounding is allowed for in these sums only once,
    // so that many short pieces cannot add it up.
    let mut ahead = [0.0f64; 2];
    let of_piece = |knot: usize| {
        let (time, duration, blur) = (times[knot], times[knot + 1] - times[knot], 4.0 * f64::EPSILON * times[knot + 1]);
        let (way, [first, last]) = (place(knot + 1) - place(knot), [velocity(knot), velocity(knot + 1)]);
        let (doubt, mean) = (rounding + blur * top_speed, way / duration);
        ahead[0] = (ahead[0] + way.length() - allowed * duration).max(0.0);
        if ahead[0] > 2.0 * doubt {
            let is_jump = duration * allowed <= rounding && (allowed > 0.0 || duration == 0.0);
            return Some(if is_jump {
                format!("jumps by {} at {time:.2} s", short(ahead[0]))
            } else {
                too_fast(mean.length(), time)
            });
        }
        // The mean velocity of a very short piece is mostly the rounding of its ends and its times.
        let (doubt, is_measurable) =
            (doubt / duration, duration * allowed > rounding || allowed == 0.0 && duration > 0.0);
        let at_ends = Some(first.length().max(last.length())).filter(|&speed| speed > allowed && duration > 0.0);
        let within = || speed_over([first, 3.0 * mean - first - last, last], allowed + 3.0 * doubt, HALVINGS);
        if let Some(speed) = at_ends.or_else(|| is_measurable.then(within)?) {
            return Some(too_fast(speed, time));
        }
        let limit = max_acceleration?;
        let is_checked_elsewhere = is_on_wheels && is_measurable;
        let change = if is_checked_elsewhere { (last.length() - first.length()).abs() } else { last.distance(first) };
        ahead[1] = (ahead[1] + change - limit * (1.0 + LIMIT_TOLERANCE) * duration).max(0.0);
        // The acceleration is linear in time, so it is greatest at an end.
        let pulls = [3.0 * mean - 2.0 * first - last, first + 2.0 * last - 3.0 * mean];
        let needed = (2.0 * pulls[0].length().max(pulls[1].length()) - 6.0 * doubt) / duration;
        let is_sudden = ahead[1] > sudden + 4.0 * blur * limit;
        if is_sudden && !is_measurable {
            return Some(at_once(time));
        }
        (is_sudden || is_measurable && !is_checked_elsewhere && needed > limit * (1.0 + LIMIT_TOLERANCE)).then(|| {
            let (needed, limit) =
                (short(if is_checked_elsewhere { 0.0 } else { needed }.max(change / duration)), short(limit));
            format!("needs {an_acceleration} of {needed} after {time:.2} s, over its `{acceleration_field}` of {limit}")
        })
    };
    let last = times.len() - 1;
    let from_rest =
        |knot: usize| (max_acceleration.is_some() && velocity(knot).length() > sudden).then(|| at_once(times[knot]));
    from_rest(0).or_else(|| (0..last).find_map(of_piece)).or_else(|| from_rest(last))
}

/// The greatest speed, if it is over `limit`, of a velocity that is a quadratic Bézier curve with these control points.
fn speed_over([first, control, last]: [DVec2; 3], limit: f64, halvings: u32) -> Option<f64> {
    let at_ends = first.length().max(last.length());
    if control.length() <= at_ends.max(limit) || halvings == 0 {
        return (at_ends > limit).then_some(at_ends);
    }
    let (early, late) = (first.midpoint(control), control.midpoint(last));
    let halves = [[first, early, early.midpoint(late)], [early.midpoint(late), late, last]];
    halves.into_iter().filter_map(|half| speed_over(half, limit, halvings - 1)).reduce(f64::max)
}
