//! Whether a trajectory in the plane is one that its robot can drive: with no jumps, and within its limits at every instant.

use glam::DVec2;

use crate::model::Model;
use crate::motion::RobotTrajectory;
use crate::text::short;

/// A limit may be passed by this share of itself, which allows for a file's having fewer digits than a double.
const LIMIT_TOLERANCE: f64 = 1e-6;
/// The top speed of a piece is found to well within that by this many halvings.
const HALVINGS: u32 = 14;

/// The first thing that `trajectory` asks of its robot and that it cannot do, as the end of a sentence about the robot.
/// `rounding` is the most that rounding can put into a place.
pub(super) fn first_excess(model: &Model, trajectory: &RobotTrajectory, rounding: f64) -> Option<String> {
    let (times, max_speed, max_acceleration) = (trajectory.times(), model.speed_limit, model.max_acceleration());
    let [place, velocity] = [RobotTrajectory::state, RobotTrajectory::velocity]
        .map(|of| move |knot| DVec2::from_slice(of(trajectory, knot)));
    let at_once = |change: DVec2, time: f64| {
        let is_sudden = max_acceleration.is_some() && change.length() > LIMIT_TOLERANCE * max_speed;
        is_sudden.then(|| format!("changes its velocity at once at {time:.2} s, despite its `max_acceleration`"))
    };
    // Knots at one time are measured from the first of them, so that many small jumps cannot add up.
    let mut first_at_time = 0;
    let of_piece = |knot: usize| {
        let (time, duration) = (times[knot], times[knot + 1] - times[knot]);
        if model.is_fixed() && trajectory.moves_after(knot) {
            return Some(format!("is fixed, and moves at {time:.2} s"));
        } else if duration == 0.0 {
            let jump = place(knot + 1).distance(place(first_at_time));
            let fault = (jump > rounding).then(|| format!("jumps by {} at {time:.2} s", short(jump)));
            return fault.or_else(|| at_once(velocity(knot + 1) - velocity(first_at_time), time));
        }
        first_at_time = knot + 1;
        // The mean velocity of a very short piece is mostly the rounding of its ends and its times.
        let (mean, doubt) = (
            (place(knot + 1) - place(knot)) / duration,
            (rounding + 4.0 * f64::EPSILON * times[knot + 1] * max_speed) / duration,
        );
        let [first, last] = [velocity(knot), velocity(knot + 1)];
        let allowed = max_speed * (1.0 + LIMIT_TOLERANCE);
        let at_ends = Some(first.length().max(last.length())).filter(|&speed| speed > allowed);
        if let Some(speed) =
            at_ends.or_else(|| speed_over([first, 3.0 * mean - first - last, last], allowed + 3.0 * doubt, HALVINGS))
        {
            return Some(format!(
                "reaches a speed of {} after {time:.2} s, over its `max_speed` of {}",
                short(speed),
                short(max_speed)
            ));
        }
        // The acceleration is linear in time, so it is greatest at an end.
        let (limit, change) = (max_acceleration?, last.distance(first));
        let at_ends = [3.0 * mean - 2.0 * first - last, first + 2.0 * last - 3.0 * mean]
            .map(|pull| 2.0 * pull.length() - 6.0 * doubt);
        let on_average = change - 16.0 * f64::EPSILON * (max_speed + limit * times[knot + 1]);
        let needed = at_ends[0].max(at_ends[1]).max(on_average) / duration;
        (needed > limit * (1.0 + LIMIT_TOLERANCE)).then(|| {
            format!(
                "needs an acceleration of {} after {time:.2} s, over its `max_acceleration` of {}",
                short(needed),
                short(limit)
            )
        })
    };
    let last = times.len() - 1;
    at_once(velocity(0), 0.0).or_else(|| (0..last).find_map(of_piece)).or_else(|| at_once(velocity(last), times[last]))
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
