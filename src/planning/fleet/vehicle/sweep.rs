//! What a vehicle sweeps as it moves: whether that is clear of the walls, and the legs that hold it.
//!
//! A piece is cut into slices. In each, bounds on the accelerations say how far any point strays from the chord of its way.

use std::cell::Cell;

use glam::DVec2;

use super::chassis::Chassis;
use super::covering::standing;
use crate::collision::LinkChecker;
use crate::geometry::{Transform, wrapped};
use crate::model::Pace;
use crate::planning::fleet::drive::{Drive, Piece, State};
use crate::planning::fleet::leg::{FOREVER, Leg};

/// At the first level, a leg is about this share of the vehicle's size wider than it is. Each further level halves that.
const PADDING: f64 = 0.1;
/// No leg is more than this many such paddings wider.
const MAX_PADDINGS: f64 = 5.0;
/// Where its start and its goal have room for it, a vehicle keeps this share of its size from the walls, beyond the margin.
const WALL_GAP: f64 = 0.02;
/// A slice turns at most this many radians, so that the cubic through its ends has the motion's accelerations to within this factor.
const SLICE_TURN: (f64, f64) = (0.5, 1.05);
/// A slice is halved at most this many times before it counts as blocked.
const HALVINGS: u32 = 12;
/// A hitch keeps this share of its range from its limits, since the trajectory is not cut as these slices are.
const LIMIT_GAP: f64 = 2e-3;
/// The effort of a slice for each link, and of proving one free of walls that are near.
const EFFORT: [u64; 2] = [25, 50];

/// A vehicle at one level of precision.
pub(in crate::planning::fleet) struct Sweep<'a> {
    pub(super) chassis: &'a Chassis<'a>,
    /// This is 1 at the first level, and halves with each further one.
    pub(super) scale: f64,
    /// How far it keeps from the walls, the margin included.
    gap: f64,
    /// Whether a piece must keep the rules of the zones to count as free.
    pub(super) heeds_zones: bool,
    /// The work done since this was last taken.
    pub(in crate::planning::fleet) effort: Cell<u64>,
}

/// An instant of a piece.
struct Knot {
    time: f64,
    state: State,
    rates: State,
    poses: Vec<Transform>,
}

/// Bounds on how one link moves in a slice.
#[derive(Clone, Copy)]
struct Motion {
    origin: Pace,
    turn_acceleration: f64,
}

impl<'a> Sweep<'a> {
    pub(in crate::planning::fleet) fn new(chassis: &'a Chassis<'a>, level: u32) -> Self {
        let ends = [&chassis.start, &chassis.goal].map(|state| chassis.model.poses_at(&state[..chassis.axes]));
        let has_room = |&gap: &f64| {
            ends.iter().all(|poses| chassis.footprint.nearer_than(poses, chassis.margin + 2.0 * gap).is_none())
        };
        let scale = 0.5f64.powi(level as i32);
        let mut gaps = [1.0, 0.3, 0.1].into_iter().map(|share| share * WALL_GAP * chassis.size * scale * scale);
        let gap = gaps.find(|gap| {
            chassis.any_final_heading
                && level == 0
                && chassis.footprint.nearer_than(&ends[0], chassis.margin + 2.0 * gap).is_none()
                || has_room(gap)
        });
        Self {
            chassis,
            scale,
            gap: chassis.margin + gap.unwrap_or(0.0).max(chassis.least_gap()),
            heeds_zones: !chassis.workspace.zones().is_empty(),
            effort: Cell::new(0),
        }
    }

    pub(super) fn spend(&self, effort: u64) {
        self.effort.set(self.effort.get() + effort);
    }

    /// No leg of `chassis` has a greater radius.
    pub(in crate::planning::fleet) fn widest(chassis: &Chassis) -> f64 {
        let radii = chassis.covers.iter().map(|cover| cover.half.length() + cover.radius);
        radii.fold(0.0, f64::max) + 1.5 * chassis.padding() + MAX_PADDINGS * PADDING * chassis.size
    }

    /// Adds the legs of a vehicle that stands at `state` between these `times`.
    pub(in crate::planning::fleet) fn standing(chassis: &Chassis, state: &State, times: [f64; 2], legs: &mut Vec<Leg>) {
        standing((&chassis.covers, chassis.padding()), chassis.model, &state[..chassis.axes], times, legs);
    }

    /// Adds the legs of `piece`, which begins at the time `begin`. If it `looks_at_walls`, it returns whether those and its limits allow it.
    pub(super) fn add_legs(&self, piece: &Piece, begin: f64, looks_at_walls: bool, legs: &mut Vec<Leg>) -> bool {
        let (chassis, [first, last], duration) = (self.chassis, piece.twists, piece.duration);
        if piece.is_wait() {
            Self::standing(chassis, &piece.from, [begin, begin + duration], legs);
            return true;
        }
        let (speed, spin) = (first.truncate().length().max(last.truncate().length()), first.z.abs().max(last.z.abs()));
        let (padding, lever) = (
            PADDING * chassis.size * self.scale,
            chassis.covers.iter().map(|cover| cover.half.max_element()).fold(0.0, f64::max),
        );
        let acceleration = (last - first).truncate().length() / duration + speed * spin;
        let of_towing =
            if chassis.tows() && (spin > 0.0 || piece.from[3..].iter().any(|angle| angle.abs() > padding / lever)) {
                speed / chassis.reach()
            } else {
                0.0
            };
        let turn = (spin + of_towing) * duration;
        let slices = (turn / SLICE_TURN.0)
            .max(turn * lever / (2.0 * padding))
            .max(duration * (acceleration / (8.0 * padding)).sqrt());
        let (slices, mut from) = (slices.ceil().clamp(1.0, 1e5), self.knot(piece, 0.0));
        (1..=slices as u32).map(f64::from).all(|slice| {
            let to = self.knot(piece, if slice == slices { duration } else { duration * slice / slices });
            let is_free = (!looks_at_walls || self.is_free(piece, [&from, &to], HALVINGS))
                && self.add_slice(piece, [&from, &to], begin, HALVINGS, legs);
            from = to;
            is_free
        })
    }

    /// The drive along `pieces`, which are free.
    pub(in crate::planning::fleet) fn drive(&self, pieces: Vec<Piece>) -> Drive {
        let (chassis, mut legs, mut arrival) = (self.chassis, Vec::new(), 0.0);
        for piece in &pieces {
            self.add_legs(piece, arrival, false, &mut legs);
            arrival += piece.duration;
        }
        let mut end = pieces.last().map_or(chassis.start, |last| chassis.after(last));
        let (goal, axes) = (chassis.goal_near(&end), if pieces.is_empty() { 0 } else { chassis.goal_axes() });
        end[..axes].copy_from_slice(&goal[..axes]);
        Self::standing(chassis, &end, [arrival, FOREVER], &mut legs);
        Drive { pieces, end, arrival, legs }
    }

    fn knot(&self, piece: &Piece, time: f64) -> Knot {
        let (chassis, state) = (self.chassis, if time == 0.0 { piece.from } else { self.chassis.advance(piece, time) });
        self.spend(EFFORT[0] * chassis.model.links.len() as u64);
        Knot {
            time,
            state,
            rates: chassis.rates(&state, piece.twist_at(time)),
            poses: chassis.model.poses_at(&state[..chassis.axes]),
        }
    }

    /// The motion of the first link, and a bound on that of every other, from the cubic through two knots.
    fn motions(&self, [from, to]: [&Knot; 2]) -> [Motion; 2] {
        let (chassis, duration) = (self.chassis, to.time - from.time);
        let bounds = |of: &dyn Fn(&State) -> DVec2| {
            let (first, last) = (of(&from.rates), of(&to.rates));
            let control = 3.0 * (of(&to.state) - of(&from.state)) / duration - first - last;
            let speed = first.length().max(last.length()).max(control.length());
            [speed, 2.0 * control.distance(first).max(control.distance(last)) / duration]
                .map(|bound| bound * SLICE_TURN.1)
        };
        let ([speed, acceleration], angle) =
            (bounds(&|state| DVec2::from_slice(state)), |axis: usize| bounds(&|state| DVec2::X * state[axis]));
        let [spin, turn_acceleration] = angle(2);
        let first = Motion { origin: Pace { speed, acceleration, spin }, turn_acceleration };
        let mut other = first;
        for axis in 2..if chassis.model.links.len() > 1 { chassis.axes } else { 2 } {
            let ([rate, change], is_hitch) = (angle(axis), f64::from(u8::from(axis > 2)));
            other.origin.speed += chassis.levers[axis] * rate;
            other.origin.acceleration += chassis.levers[axis] * change;
            (other.origin.spin, other.turn_acceleration) =
                (other.origin.spin + is_hitch * rate, other.turn_acceleration + is_hitch * change);
        }
        other.origin.acceleration += chassis.reach() * other.origin.spin.powi(2);
        [first, other]
    }

    /// Whether the slice between two knots, the first of which is free, keeps the gap and the limits of the hitches.
    fn is_free(&self, piece: &Piece, ends @ [from, to]: [&Knot; 2], halvings: u32) -> bool {
        let (chassis, duration, motions) = (self.chassis, to.time - from.time, self.motions(ends));
        let keeps_limits = |values: &dyn Fn(usize) -> [f64; 2]| {
            (3..chassis.axes).filter_map(|axis| Some((axis, chassis.model.steering.axes()[axis].limits()?))).all(
                |(axis, [low, high])| {
                    let (inset, own) = (LIMIT_GAP * (high - low), [chassis.start[axis], chassis.goal[axis]]);
                    values(axis).iter().all(|value| {
                        ((low + inset).min(own[0]).min(own[1])..=(high - inset).max(own[0]).max(own[1])).contains(value)
                    })
                },
            )
        };
        if !keeps_limits(&|axis| [to.state[axis]; 2]) {
            return false;
        }
        let [first, last] = ends.map(|knot| DVec2::from_slice(&knot.state));
        let ([early, late], stray) = (
            ends.map(|knot| DVec2::from_slice(&knot.rates)),
            motions[0].origin.acceleration * duration * duration / 8.0,
        );
        if self.heeds_zones && !chassis.is_lawful([last; 2], 0.0, &[late], late.length()) {
            return false;
        }
        let is_lawful = || {
            let control = 3.0 * (last - first) / duration - early - late;
            // In a turn on the spot, the control point is only rounding.
            let speed = early.length().max(late.length());
            speed == 0.0 || chassis.is_lawful([first, last], stray, &[early, control, late], speed)
        };
        let outer = chassis.reach() + self.gap + stray;
        let clears = |link: usize| {
            let Motion { origin, turn_acceleration } = motions[link.min(1)];
            // Only a corner within this distance of the link's origin can come to it.
            let near = chassis.model.reach + self.gap + origin.speed * duration;
            let pace = Pace { acceleration: origin.acceleration + turn_acceleration * near, ..origin };
            self.spend(EFFORT[1]);
            chassis.footprint.clears_obstacles(link, [from.poses[link], to.poses[link]], pace, duration, self.gap)
        };
        let controls = |axis: usize| {
            [from.state[axis] + from.rates[axis] * duration / 3.0, to.state[axis] - to.rates[axis] * duration / 3.0]
        };
        if keeps_limits(&controls)
            && (!self.heeds_zones || is_lawful())
            && (chassis.workspace.is_sweep_free(first, last, outer) || (0..from.poses.len()).all(clears))
        {
            return true;
        }
        self.spend(EFFORT[1]);
        halvings > 0 && chassis.footprint.nearer_than(&to.poses, self.gap).is_none() && {
            let middle = self.knot(piece, from.time.midpoint(to.time));
            chassis.footprint.nearer_than(&middle.poses, self.gap).is_none()
                && self.is_free(piece, [from, &middle], halvings - 1)
                && self.is_free(piece, [&middle, to], halvings - 1)
        }
    }

    /// Adds a leg for each cover, unless they cannot be made narrow enough.
    fn add_slice(
        &self,
        piece: &Piece,
        ends @ [from, to]: [&Knot; 2],
        begin: f64,
        halvings: u32,
        legs: &mut Vec<Leg>,
    ) -> bool {
        let (chassis, motions, sag, before) =
            (self.chassis, self.motions(ends), (to.time - from.time).powi(2) / 8.0, legs.len());
        let (least, mut is_narrow) = (chassis.padding(), true);
        for cover in &chassis.covers {
            let (Motion { origin, turn_acceleration }, poses) =
                (motions[cover.link.min(1)], ends.map(|knot| knot.poses[cover.link]));
            let stray = sag * (origin.acceleration + cover.center.length() * (origin.spin.powi(2) + turn_acceleration));
            let leg = Leg::moving(
                poses.map(|pose| pose.to_world(cover.center)),
                ends.map(|knot| begin + knot.time),
                cover.radius + least + stray,
            );
            let (mut growth, [first, last]) = (DVec2::splat(stray), poses.each_ref().map(direction));
            if cover.radius == 0.0 {
                let turn = if cover.link == 0 { to.state[2] - from.state[2] } else { wrapped(first.angle_to(last)) };
                // On wheels and going straight, it strays only along its heading.
                growth.y = if chassis.turning_radius.is_some() && origin.spin == 0.0 { 0.0 } else { stray };
                growth += DVec2::new(cover.half.y, cover.half.x) * (turn.abs() / 2.0 + sag * turn_acceleration);
            }
            is_narrow &= growth.length() <= MAX_PADDINGS * PADDING * chassis.size * self.scale;
            legs.push(if cover.radius > 0.0 {
                leg
            } else {
                leg.boxed((first + last).normalize_or(first), cover.half + least + growth)
            });
        }
        is_narrow
            || halvings > 0 && {
                legs.truncate(before);
                let middle = self.knot(piece, from.time.midpoint(to.time));
                self.add_slice(piece, [from, &middle], begin, halvings - 1, legs)
                    && self.add_slice(piece, [&middle, to], begin, halvings - 1, legs)
            }
    }
}

/// Where a link's x axis points.
fn direction(pose: &Transform) -> DVec2 {
    pose.0.x_axis.truncate()
}
