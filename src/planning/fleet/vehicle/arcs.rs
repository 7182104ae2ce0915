//! Arcs of constant curvature, the quickest way to drive them, and the arcs that lead to a goal when nothing is in the way.

use std::f64::consts::PI;

use glam::{DVec2, DVec3};

use super::chassis::Chassis;
use crate::geometry::wrapped;
use crate::motion::{CarSegment, ReedsSheppPath, dubins};
use crate::planning::fleet::drive::{Piece, State};

/// An arc or a phase of one that is less than this share of the usual is rounding.
const NOTHING: f64 = 1e-11;
/// A vehicle that tows is aimed at its goal on arcs of at least this many of its reaches, and with a last straight run of this many.
const TOWING: [f64; 2] = [1.2, 0.6];

/// A twist times its duration: the way, and in z the turn. With no way, it is a turn on the spot.
pub(super) type Arc = DVec3;

/// What an arc's speed is measured along: its way, or its turn if it has none.
fn length(arc: Arc) -> f64 {
    if arc.truncate() == DVec2::ZERO { arc.z.abs() } else { arc.truncate().length() }
}

impl Chassis<'_> {
    /// The greatest speed and acceleration along `arc`.
    pub(super) fn limits_on(&self, arc: Arc) -> [f64; 2] {
        let of_turn = [self.turn_rate, self.turn_acceleration]
            .map(|limit| if arc.z == 0.0 { f64::INFINITY } else { limit * length(arc) / arc.z.abs() });
        match arc.truncate() == DVec2::ZERO {
            true => of_turn,
            false => [self.speeds[usize::from(arc.x < 0.0)].min(of_turn[0]), self.acceleration.min(of_turn[1])],
        }
    }

    /// The speed limit of the zones along `arc` from `state`, or infinity.
    pub(super) fn limit_along(&self, arc: Arc, state: &State) -> f64 {
        if arc.truncate() == DVec2::ZERO {
            f64::INFINITY
        } else {
            self.limit_near(&Piece { from: *state, duration: 1.0, twists: [arc; 2] })
        }
    }

    /// Visits the phases of the quickest way along `arc` between two `speeds` and under a `limit`, each as a duration and its twists.
    /// Returns whether there is a way.
    pub(super) fn time_arc(
        &self,
        arc: Arc,
        limit: f64,
        [first, last]: [f64; 2],
        mut visit: impl FnMut(f64, [DVec3; 2]),
    ) -> bool {
        let ([top, acceleration], length) = (self.limits_on(arc), length(arc));
        let (unit, top) = (arc / length, top.min(limit));
        if top == 0.0 {
            return false;
        } else if acceleration.is_infinite() {
            visit(length / top, [unit * top; 2]);
            return true;
        } else if first.max(last) > top * (1.0 + NOTHING)
            || (first * first - last * last).abs() > 2.0 * acceleration * length * (1.0 + NOTHING)
        {
            return false;
        }
        let peak = (acceleration * length + (first * first).midpoint(last * last)).sqrt().min(top);
        let peak = [first, last]
            .into_iter()
            .find(|&end| peak <= end * (1.0 + 1e3 * NOTHING))
            .unwrap_or(peak)
            .max(first)
            .max(last);
        let [rising, falling] = [first, last].map(|speed| (peak * peak - speed * speed) / (2.0 * acceleration));
        for (way, speeds) in [(rising, [first, peak]), (length - rising - falling, [peak; 2]), (falling, [peak, last])]
        {
            if speeds[0] != speeds[1] || way > NOTHING * length {
                visit(2.0 * way / (speeds[0] + speeds[1]), speeds.map(|speed| unit * speed));
            }
        }
        true
    }

    /// Adds the pieces of the quickest way along `arcs`, from `state` at this `speed` to rest. Returns whether there is one.
    pub(super) fn time_arcs(&self, arcs: &[Arc], mut state: State, speed: f64, pieces: &mut Vec<Piece>) -> bool {
        let mut at = state;
        let limit = |&arc: &Arc| {
            let from = at;
            at = self.after(&Piece { from, duration: 1.0, twists: [arc; 2] });
            self.limit_along(arc, &from)
        };
        let limits: Vec<f64> =
            if self.workspace.zones().is_empty() { Vec::new() } else { arcs.iter().map(limit).collect() };
        let limit = |index: usize| limits.get(index).copied().unwrap_or(f64::INFINITY);
        let junction = |(index, pair): (usize, &[Arc])| {
            let turns_at_once = self.turn_acceleration.is_infinite() || pair[0].z == 0.0 && pair[1].z == 0.0;
            let goes_on = self.turning_radius.is_some() && pair[0].x * pair[1].x > 0.0 && turns_at_once;
            if goes_on {
                self.limits_on(pair[0])[0].min(self.limits_on(pair[1])[0]).min(limit(index)).min(limit(index + 1))
            } else {
                0.0
            }
        };
        let mut speeds: Vec<f64> =
            [speed].into_iter().chain(arcs.windows(2).enumerate().map(junction)).chain([0.0]).collect();
        let reached = |speed: f64, arc: Arc| (speed * speed + 2.0 * self.limits_on(arc)[1] * length(arc)).sqrt();
        (1..arcs.len()).for_each(|next| speeds[next] = speeds[next].min(reached(speeds[next - 1], arcs[next - 1])));
        (1..arcs.len()).rev().for_each(|next| speeds[next] = speeds[next].min(reached(speeds[next + 1], arcs[next])));
        arcs.iter().zip(speeds.windows(2)).enumerate().all(|(index, (&arc, speeds))| {
            self.time_arc(arc, limit(index), [speeds[0], speeds[1]], |duration, twists| {
                pieces.push(Piece { from: state, duration, twists });
                state = self.after(&pieces[pieces.len() - 1]);
            })
        })
    }

    /// Visits some lists of arcs that take the first three numbers of `state` to the goal's.
    pub(super) fn visit_ways_to_goal(&self, state: &State, mut visit: impl FnMut(&[Arc])) {
        let (way, can_reverse) = (DVec2::from_slice(&self.goal) - DVec2::from_slice(state), self.speeds[1] > 0.0);
        let last_turn = |heading: f64| if self.any_final_heading { 0.0 } else { wrapped(self.goal[2] - heading) };
        let mut offer = |arcs: &mut dyn Iterator<Item = Arc>| {
            let arcs: Vec<Arc> =
                arcs.filter(|arc| arc.truncate().length() > NOTHING * self.size || arc.z.abs() > NOTHING).collect();
            if !arcs.is_empty() {
                visit(&arcs);
            }
        };
        let (spin, gears) = (|turn: f64| Arc::Z * turn, self.gears());
        if self.turning_radius.is_none() {
            offer(&mut [way.extend(last_turn(state[2]))].into_iter());
            return offer(&mut [way.extend(0.0), spin(last_turn(state[2]))].into_iter());
        } else if self.car_radius().is_none() && !self.tows() {
            for gear in gears {
                let aside = if way == DVec2::ZERO { 0.0 } else { wrapped((gear * way).to_angle() - state[2]) };
                offer(&mut [spin(aside), Arc::X * gear * way.length(), spin(last_turn(state[2] + aside))].into_iter());
                // The one arc that is tangent to the heading and goes through the goal.
                if aside.abs() < PI / 3.0 && aside != 0.0 {
                    let arc = Arc::new(gear * way.length() * aside / aside.sin(), 0.0, 2.0 * aside);
                    offer(&mut [arc, spin(last_turn(state[2] + 2.0 * aside))].into_iter());
                }
            }
            return;
        }
        let [least, run] = TOWING.map(|reaches| if self.tows() { reaches * self.reach() } else { 0.0 });
        let (radius, of_segment) = (self.car_radius().unwrap_or(0.0).max(least), |segment: CarSegment| {
            Arc::new(segment.length, 0.0, segment.length * segment.curvature)
        });
        let heading =
            |gear: f64| if self.any_final_heading { self.tangent_heading(state, gear, radius) } else { self.goal[2] };
        for gear in gears {
            // To reverse is to go forwards while facing the other way.
            let facing = |pose: &[f64], heading: f64| [pose[0], pose[1], heading + if gear < 0.0 { PI } else { 0.0 }];
            let mut goal = facing(&self.goal, heading(gear));
            (DVec2::from_slice(&goal) - run * DVec2::from_angle(goal[2])).write_to_slice(&mut goal);
            let arcs =
                dubins(&facing(state, state[2]), &goal, radius).map(of_segment).into_iter().chain([Arc::X * run]);
            offer(&mut arcs.map(|arc| arc * DVec3::new(gear, 1.0, 1.0)));
        }
        if can_reverse {
            let path = ReedsSheppPath::shortest(&state[..3], &[self.goal[0], self.goal[1], heading(1.0)], radius);
            offer(&mut path.legs(&state[..3], radius).map(|(_, segment)| of_segment(segment)));
        }
    }

    /// The heading at the goal of a car that turns in this `gear` until it points there, and then goes straight.
    fn tangent_heading(&self, state: &State, gear: f64, radius: f64) -> f64 {
        let (way, ahead) =
            (DVec2::from_slice(&self.goal) - DVec2::from_slice(state), gear * DVec2::from_angle(state[2]));
        let side = ahead.perp_dot(way).signum();
        let from_center = way - side * radius * ahead.perp();
        (gear * from_center).to_angle() + side * (radius / from_center.length()).min(1.0).asin()
    }
}
