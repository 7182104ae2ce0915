//! Whether a vehicle's trajectory is one that its wheels can drive: with no slip, no turn too tight, and within its limits along its heading.
//!
//! Each rule is that some smooth function of time stays at most 0. A bound on its second derivative says how far it can rise between
//! two instants, and a piece is halved until that settles it.

use glam::DVec2;

use crate::model::{Model, Vehicle};
use crate::motion::RobotTrajectory;
use crate::text::{printable, short};

/// No cubic follows an arc exactly. So a vehicle may slip, or cut a turn, by this share of its top speed in a piece.
const SLIP_TOLERANCE: f64 = 5e-3;
/// One that all but turns on the spot counts as going at this share of the speed of its outline.
const PIVOT_SHARE: f64 = 0.1;
/// For the same reason, a limit along its heading may be passed by this share of itself.
const LIMIT_TOLERANCE: f64 = 1e-4;
/// A piece is halved at most this many times, by when a rule can be broken by no more than rounding,
const HALVINGS: u32 = 26;
/// and into at most this many parts.
const MAX_PARTS: u32 = 1 << 20;
/// What a vehicle tows is looked at this many times in each piece, and again for each of its reaches that it goes.
const TOWED_SAMPLES: f64 = 8.0;

/// One cubic piece of one axis.
#[derive(Clone, Copy)]
struct Polynomial([f64; 4]);

impl Polynomial {
    fn of(trajectory: &RobotTrajectory, knot: usize, axis: usize) -> Self {
        let (duration, from) = (trajectory.times()[knot + 1] - trajectory.times()[knot], trajectory.state(knot)[axis]);
        let [first, last] = [knot, knot + 1].map(|knot| trajectory.velocity(knot)[axis]);
        let mean = (trajectory.state(knot + 1)[axis] - from) / duration;
        Self([
            from,
            first,
            (3.0 * mean - 2.0 * first - last) / duration,
            (first + last - 2.0 * mean) / (duration * duration),
        ])
    }

    fn at(self, time: f64) -> f64 {
        self.0.iter().rev().fold(0.0, |sum, term| sum * time + term)
    }

    fn slope(self) -> Self {
        Self([self.0[1], 2.0 * self.0[2], 3.0 * self.0[3], 0.0])
    }

    /// The least and the greatest value from time 0 to `duration`.
    fn range(self, duration: f64) -> [f64; 2] {
        let [c, b, a, _] = self.slope().0;
        let pivot = -(b + (b * b - 4.0 * a * c).sqrt().copysign(b)) / 2.0;
        let times = [0.0, duration, pivot / a, c / pivot].into_iter().filter(|time| (0.0..=duration).contains(time));
        times
            .map(|time| self.at(time))
            .fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], value| [low.min(value), high.max(value)])
    }

    fn greatest(self, duration: f64) -> f64 {
        self.range(duration).map(f64::abs).into_iter().fold(0.0, f64::max)
    }
}

/// An instant at which all of the `excesses` are positive, if there is one. None has a second derivative beyond `bend`.
fn breach(
    excesses: &dyn Fn(f64) -> [f64; 2],
    [begin, end]: [f64; 2],
    bend: f64,
    halvings: u32,
    parts: &mut u32,
) -> Option<f64> {
    let ([first, last], rise) = ([begin, end].map(excesses), bend * (end - begin).powi(2) / 8.0);
    if (0..2).any(|rule| first[rule].max(last[rule]) + rise <= 0.0) {
        return None;
    }
    *parts += 1;
    // What cannot be measured is not taken to be kept.
    let is_broken = |values: [f64; 2]| !values.iter().any(|&value| value <= 0.0) || *parts > MAX_PARTS;
    [(begin, first), (end, last)].into_iter().find(|&(_, values)| is_broken(values)).map(|(time, _)| time).or_else(
        || {
            let halves = [[begin, begin.midpoint(end)], [begin.midpoint(end), end]];
            halves.into_iter().find_map(|half| breach(excesses, half, bend, halvings.checked_sub(1)?, parts))
        },
    )
}

/// The first thing that the piece after `knot` asks of `vehicle` and that it cannot do, as the end of a sentence about the robot.
/// `rounding` is the most that rounding can put into a place.
pub(super) fn first_excess(
    model: &Model,
    vehicle: &Vehicle,
    trajectory: &RobotTrajectory,
    knot: usize,
    rounding: f64,
) -> Option<String> {
    let (begins, duration) = (trajectory.times()[knot], trajectory.times()[knot + 1] - trajectory.times()[knot]);
    let radius =
        vehicle.turning_radius.filter(|_| trajectory.moves_after(knot) && duration * model.speed_limit > rounding)?;
    let axes: Vec<Polynomial> =
        (0..trajectory.dimension()).map(|axis| Polynomial::of(trajectory, knot, axis)).collect();
    let (velocity, turn) = ([axes[0].slope(), axes[1].slope()], axes[2].slope());
    let (acceleration, greatest) = (velocity.map(Polynomial::slope), |of: [Polynomial; 2]| {
        DVec2::from(of.map(|axis| axis.greatest(duration))).length()
    });
    let [speed, push, jerk] = [velocity, acceleration, acceleration.map(Polynomial::slope)].map(greatest);
    let (spin, whirl) = (turn.greatest(duration), turn.slope().greatest(duration) + turn.greatest(duration).powi(2));
    // In the vehicle's own frame, x is ahead.
    let own = |of: [Polynomial; 2], time: f64| {
        DVec2::from_angle(-axes[2].at(time)).rotate(of.map(|axis| axis.at(time)).into())
    };
    let doubt = 4.0 * (rounding + 4.0 * f64::EPSILON * (begins + duration) * speed) / duration;
    let (slack, bend) = (
        SLIP_TOLERANCE * speed.max(PIVOT_SHARE * spin * model.reach) + doubt,
        jerk + 2.0 * push * spin + speed * whirl,
    );
    let first =
        |excesses: &dyn Fn(f64) -> [f64; 2], bend: f64| breach(excesses, [0.0, duration], bend, HALVINGS, &mut 0);
    let at = |time: f64| format!("at {:.2} s", begins + time);
    if let Some(time) = first(&|time| [own(velocity, time).y.abs() - slack; 2], bend) {
        return Some(format!("slips sideways {}", at(time)));
    }
    let reverse = vehicle.max_reverse_speed.unwrap_or(model.speed_limit);
    let backwards = if reverse < model.speed_limit {
        (-1.0, reverse, "max_reverse_speed")
    } else {
        (-1.0, model.speed_limit, "max_speed")
    };
    for (gear, limit, field) in [(1.0, model.speed_limit, "max_speed"), backwards] {
        let allowed = limit * (1.0 + LIMIT_TOLERANCE) + if limit == 0.0 { slack } else { doubt };
        if speed > allowed
            && let Some(time) = first(&|time| [gear * own(velocity, time).x - allowed; 2], bend)
        {
            let speed = short(own(velocity, time).x.abs());
            return Some(format!("reaches a speed of {speed} {}, over its `{field}` of {}", at(time), short(limit)));
        }
    }
    // In one gear or the other, it must go fast enough for its turn.
    let angle_doubt = 64.0 * f64::EPSILON * (axes[2].at(0.0).abs() + (begins + duration) * spin) / duration;
    let tightness = |time: f64| {
        [1.0, -1.0].map(|gear| radius * (turn.at(time).abs() - angle_doubt) - gear * own(velocity, time).x - slack)
    };
    if radius > 0.0
        && let Some(time) = first(&tightness, bend + radius * turn.slope().slope().at(0.0).abs())
    {
        let (found, least) = (short((own(velocity, time).x / turn.at(time)).abs()), short(radius));
        return Some(format!("turns with a radius of {found} {}, under its `turning_radius` of {least}", at(time)));
    }
    if let Some(limit) = model.max_acceleration() {
        let allowed = limit * (1.0 + LIMIT_TOLERANCE) + 2.0 * doubt / duration;
        if let Some(time) =
            first(&|time| [own(acceleration, time).x.abs() - allowed; 2], 2.0 * jerk * spin + push * whirl)
        {
            let (needed, limit) = (short(own(acceleration, time).x.abs()), short(limit));
            return Some(format!(
                "needs an acceleration of {needed} {}, over its `max_acceleration` of {limit}",
                at(time)
            ));
        }
    }
    let samples =
        (TOWED_SAMPLES * (1.0 + speed * duration / model.reach + spin * duration)).min(MAX_PARTS.into()) as u32;
    (3..axes.len()).find_map(|axis| {
        let (name, [low, high]) = (printable(model.steering.axes()[axis].name()), axes[axis].range(duration));
        if model.steering.axes()[axis].limits().is_some_and(|[least, most]| low < least - 1e-9 || high > most + 1e-9) {
            return Some(format!("takes `{name}` past its limits after {begins:.2} s"));
        }
        let strays = |&time: &f64| {
            let (state, mut rates) =
                (axes.iter().map(|axis| axis.at(time)).collect::<Vec<_>>(), vec![0.0; axes.len() - 3]);
            model.towed_rates(&state, own(velocity, time).x, turn.at(time), &mut rates);
            let allowed = slack / model.reach + SLIP_TOLERANCE * spin + angle_doubt;
            (rates[axis - 3] - axes[axis].slope().at(time))
                .abs()
                .partial_cmp(&allowed)
                .is_none_or(|order| order.is_gt())
        };
        let time = (0..=samples).map(|step| duration * f64::from(step) / f64::from(samples)).find(strays)?;
        Some(format!("moves `{name}` in a way that its wheels do not {}", at(time)))
    })
}
