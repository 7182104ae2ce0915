//! A vehicle as the fleet planner sees it: its limits, and where a piece of motion takes it.

use std::sync::Arc;

use glam::{DVec2, DVec3};

use crate::collision::{Footprint, LinkChecker, Workspace};
use crate::geometry::{Bounds, Shape, wrapped};
use crate::model::{Geometry, Link, Model};
use crate::planning::fleet::drive::{Piece, State};

/// A cubic follows an arc only nearly. So on wheels, speeds are planned this share below their limits, and accelerations this share.
const ALLOWANCES: [f64; 2] = [5e-4, 5e-3];
/// With no limit of its own, it turns so that its farthest point goes this many times its top speed.
const DEFAULT_SWING: f64 = 2.0;
/// It takes at least this share of its size to reach its top speed, if its speed must be continuous at all.
const SHORTEST_RAMP: f64 = 0.02;
/// A change of gear costs as long as it takes to go this many reaches.
const GEAR_TOLL: f64 = 1.0;
/// Its size is at least this share of its reach, however thin it is.
const LEAST_SIZE: f64 = 0.15;
/// A position is integrated in spans that turn at most this many radians, by Gauss's rule with these nodes and weights.
const SPAN_TURN: f64 = 0.6;
const GAUSS: [(f64, f64); 4] = [
    (0.069_431_844_202_973_71, 0.173_927_422_568_726_93),
    (0.330_009_478_207_571_87, 0.326_072_577_431_273_07),
    (0.669_990_521_792_428_1, 0.326_072_577_431_273_07),
    (0.930_568_155_797_026_3, 0.173_927_422_568_726_93),
];
/// What it tows is integrated in steps that go this share of its reach, or turn this many radians.
const TOWING_STEP: f64 = 0.3;
/// A hitch has slack while it is this share of its range from its limits.
const HITCH_SLACK: f64 = 0.03;
/// An outline that fills less than this share of the box round it is covered by this many boxes side by side.
const STRIPS: (f64, u32) = (0.9, 6);

/// A box or a disc that holds part of a link, in that link's frame.
#[derive(Clone)]
pub(super) struct Cover {
    pub(super) link: usize,
    pub(super) center: DVec2,
    /// Half of a box's sides, or zero.
    pub(super) half: DVec2,
    /// That of a disc, or zero.
    pub(super) radius: f64,
}

pub(in crate::planning::fleet) struct Chassis<'a> {
    pub(super) model: &'a Model,
    pub(super) workspace: &'a Workspace,
    pub(super) footprint: Footprint,
    pub(super) covers: Vec<Cover>,
    pub(super) axes: usize,
    pub(in crate::planning::fleet) start: State,
    pub(super) goal: State,
    pub(super) any_final_heading: bool,
    /// There is none for a vehicle that slides.
    pub(super) turning_radius: Option<f64>,
    /// Its top speeds forwards and backwards.
    pub(super) speeds: [f64; 2],
    pub(super) turn_rate: f64,
    /// Each is infinite if that speed may jump.
    pub(super) acceleration: f64,
    pub(super) turn_acceleration: f64,
    /// For each axis, the most that any point moves for each unit of change. That of the heading is its reach.
    pub(super) levers: State,
    /// The centre of its inner disc, which its guide is for.
    pub(super) center: DVec2,
    /// About half of its width.
    pub(super) size: f64,
    pub(super) margin: f64,
}

impl<'a> Chassis<'a> {
    /// There is none for a robot that is no vehicle.
    pub(in crate::planning::fleet) fn new(
        model: &'a Model,
        ends: &[Vec<f64>; 2],
        workspace: &'a Arc<Workspace>,
        margin: f64,
    ) -> Option<Self> {
        let (vehicle, padded) =
            (model.vehicle()?, |numbers: &[f64]| std::array::from_fn(|axis| numbers.get(axis).copied().unwrap_or(0.0)));
        let (levers, (center, radius)): (State, _) = (padded(model.levers()), model.inner_disc());
        let [of_speeds, of_accelerations] =
            ALLOWANCES.map(|allowance| if vehicle.turning_radius.is_some() { 1.0 - allowance } else { 1.0 });
        let (speed, size) = (model.speed_limit, radius.max(LEAST_SIZE * model.reach));
        let usual_turn = vehicle
            .turning_radius
            .filter(|&radius| radius > 0.0)
            .map_or(DEFAULT_SWING * speed / levers[2], |radius| speed / radius);
        let turn_rate = vehicle.max_turn_rate.unwrap_or(usual_turn);
        // A rate of turn that is continuous needs a speed that is.
        let acceleration = model.max_acceleration().or(vehicle.max_turn_acceleration.map(|_| f64::INFINITY));
        let at_most = |limit: Option<f64>, top: f64, lever: f64| {
            limit.filter(|_| top > 0.0).map_or(f64::INFINITY, |limit| {
                of_accelerations * limit.min(top * top * lever / (2.0 * SHORTEST_RAMP * size))
            })
        };
        Some(Self {
            model,
            workspace,
            footprint: Footprint::new(workspace.clone(), model),
            covers: model.links.iter().enumerate().flat_map(|(index, link)| covers(index, link)).collect(),
            axes: ends[0].len(),
            start: padded(&ends[0]),
            goal: padded(&ends[1]),
            any_final_heading: vehicle.any_final_heading,
            turning_radius: vehicle.turning_radius,
            speeds: [speed, vehicle.max_reverse_speed.filter(|_| vehicle.turning_radius.is_some()).unwrap_or(speed)]
                .map(|own| of_speeds * own.min(speed)),
            turn_rate: of_speeds * turn_rate,
            acceleration: at_most(acceleration, speed, 1.0),
            turn_acceleration: at_most(vehicle.max_turn_acceleration, turn_rate, levers[2]),
            levers,
            center,
            size,
            margin,
        })
    }

    /// The same vehicle, with only the position of its goal counting if `is_loose`.
    pub(in crate::planning::fleet) fn with_loose_goal(self, is_loose: bool) -> Self {
        Self { any_final_heading: is_loose, ..self }
    }

    /// Whether it keeps the margin from the obstacles at `state`.
    pub(in crate::planning::fleet) fn fits_at(&self, state: &State) -> bool {
        let poses = self.model.poses_at(&state[..self.axes]);
        self.workspace.is_disc_free(self.center_at(state), 0.0)
            && self.footprint.nearer_than(&poses, self.margin + self.least_gap()).is_none()
    }

    pub(in crate::planning::fleet) fn top_turn_rate(&self) -> f64 {
        self.turn_rate
    }

    /// About how long it takes to get out of the way from a standstill.
    pub(in crate::planning::fleet) fn time_to_turn_away(&self) -> f64 {
        let of_turn = if self.turning_radius.is_some() { std::f64::consts::PI / self.turn_rate } else { 0.0 };
        2.0 * self.time_scale() + if of_turn.is_finite() { of_turn } else { 0.0 }
    }

    /// How far from its origin its points can be.
    pub(in crate::planning::fleet) fn reach(&self) -> f64 {
        self.levers[2]
    }

    pub(in crate::planning::fleet) fn tows(&self) -> bool {
        self.axes > 3
    }

    /// About how far to one side of a path it may need to go to follow that.
    pub(in crate::planning::fleet) fn room_to_turn(&self) -> f64 {
        self.reach() + self.turning_radius.unwrap_or(0.0)
    }

    /// The radius of a car's tightest arc. A vehicle that can turn on the spot has none.
    pub(super) fn car_radius(&self) -> Option<f64> {
        self.turning_radius.filter(|&radius| radius > 0.0)
    }

    /// 1 for forwards, and then -1 if it can reverse.
    pub(super) fn gears(&self) -> impl Iterator<Item = f64> + use<> {
        [1.0, -1.0].into_iter().take(if self.speeds[1] > 0.0 { 2 } else { 1 })
    }

    /// What a change of gear costs in a search, in seconds.
    pub(super) fn gear_toll(&self) -> f64 {
        GEAR_TOLL * self.reach() / self.speeds[0]
    }

    /// About how long a small manoeuvre takes.
    pub(super) fn time_scale(&self) -> f64 {
        (self.size / self.speeds[0]).max((self.size / self.acceleration).sqrt())
    }

    /// The least gap beyond the margin that the verifier is sure to tell from none.
    pub(super) fn least_gap(&self) -> f64 {
        let (size, rounding) = self.footprint.size_and_rounding();
        (2e-4 * size).max(200.0 * rounding)
    }

    /// How much wider than the vehicle its legs are at the least.
    pub(super) fn padding(&self) -> f64 {
        self.margin / 2.0 + self.least_gap()
    }

    /// How many of the first axes of its goal count.
    pub(super) fn goal_axes(&self) -> usize {
        if self.any_final_heading { 2 } else { self.axes }
    }

    /// Its goal, with the whole turns of heading that bring that nearest to `state`.
    pub(super) fn goal_near(&self, state: &State) -> State {
        let mut goal = self.goal;
        for axis in self.model.steering.angles() {
            goal[axis] = state[axis] + wrapped(self.goal[axis] - state[axis]);
        }
        goal
    }

    /// Whether it starts at its goal.
    pub(in crate::planning::fleet) fn is_idle(&self) -> bool {
        let (goal, axes) = (self.goal_near(&self.start), self.goal_axes());
        goal[..2] == self.start[..2] && (2..axes).all(|axis| (goal[axis] - self.start[axis]).abs() < 1e-12)
    }

    /// Where the centre of its inner disc is at `state`.
    pub(in crate::planning::fleet) fn center_at(&self, state: &State) -> DVec2 {
        let offset =
            if self.center == DVec2::ZERO { self.center } else { DVec2::from_angle(state[2]).rotate(self.center) };
        DVec2::from_slice(state) + offset
    }

    /// Whether each hitch is far enough from its limits at `state`, or else no nearer than at the goal, for a path through there to be bent.
    pub(super) fn has_slack(&self, state: &State) -> bool {
        (3..self.axes).all(|axis| {
            self.model.steering.axes()[axis].limits().is_none_or(|[low, high]| {
                let inset = HITCH_SLACK * (high - low);
                ((low + inset).min(self.goal[axis])..=(high - inset).max(self.goal[axis])).contains(&state[axis])
            })
        })
    }

    /// How quickly each number of `state` changes with this `twist`.
    pub(super) fn rates(&self, state: &State, twist: DVec3) -> State {
        let velocity =
            if self.turning_radius.is_some() { DVec2::from_angle(state[2]) * twist.x } else { twist.truncate() };
        let mut rates = [velocity.x, velocity.y, twist.z, 0.0, 0.0, 0.0];
        if self.tows() {
            self.model.towed_rates(&state[..self.axes], twist.x, twist.z, &mut rates[3..self.axes]);
        }
        rates
    }

    /// The state at `time` into `piece`.
    pub(super) fn advance(&self, piece: &Piece, time: f64) -> State {
        let (first, last, mut state) = (piece.twists[0], piece.twist_at(time), piece.from);
        let (whole, twist) = (first.midpoint(last) * time, |share: f64| first.lerp(last, share));
        let heading = |share: f64| piece.from[2] + first.z.midpoint(twist(share).z) * share * time;
        let way = if self.turning_radius.is_none() {
            whole.truncate()
        } else if (first.x * last.z - last.x * first.z).abs() <= 1e-14 * (first.x * last.z).abs() {
            let half = whole.z / 2.0;
            DVec2::from_angle(piece.from[2] + half) * whole.x * if half == 0.0 { 1.0 } else { half.sin() / half }
        } else {
            let spans = (first.z.abs().max(last.z.abs()) * time / SPAN_TURN).ceil().clamp(1.0, 1e3);
            let nodes = (0..spans as u32)
                .flat_map(|span| GAUSS.map(|(node, weight)| ((f64::from(span) + node) / spans, weight)));
            nodes.map(|(share, weight)| DVec2::from_angle(heading(share)) * (twist(share).x * weight)).sum::<DVec2>()
                * (time / spans)
        };
        if self.tows() {
            let pace = |twist: DVec3| twist.x.abs() / self.reach() + twist.z.abs();
            let steps = (pace(first).max(pace(last)) * time / TOWING_STEP).ceil().clamp(1.0, 1e4);
            // Runge and Kutta's rule of the fourth order.
            for step in (0..steps as u32).map(f64::from) {
                let (mut slope, mut sum) = ([0.0; 3], [0.0; 3]);
                for (share, weight) in [(0.0, 1.0), (0.5, 2.0), (0.5, 2.0), (1.0, 1.0)] {
                    let (mut at, now) = (state, (step + share) / steps);
                    at[2] = heading(now);
                    (0..3).for_each(|axis| at[3 + axis] += share * slope[axis] * time / steps);
                    self.model.towed_rates(&at[..self.axes], twist(now).x, twist(now).z, &mut slope[..self.axes - 3]);
                    (0..3).for_each(|axis| sum[axis] += weight * slope[axis]);
                }
                (0..3).for_each(|axis| state[3 + axis] += sum[axis] * time / (6.0 * steps));
            }
        }
        (state[0], state[1], state[2]) = (state[0] + way.x, state[1] + way.y, state[2] + whole.z);
        state
    }

    /// The lowest speed limit near the way of `piece`, as it is to be planned, or infinity.
    pub(super) fn limit_near(&self, piece: &Piece) -> f64 {
        let zones = self.workspace.zones();
        if zones.is_empty() {
            return f64::INFINITY;
        }
        let whole = piece.twists[0].abs().max(piece.twists[1].abs()) * piece.duration;
        let (ends, way) =
            ([piece.from, self.after(piece)].map(|state| DVec2::from_slice(&state)), whole.truncate().length());
        let stray = if self.turning_radius.is_some() { way * (whole.z / 7.0).min(0.5) } else { 0.0 };
        self.under(zones.speed_near(
            ends,
            stray + 2.0 * self.least_gap(),
            self.speeds[0].max(self.speeds[1]) / (1.0 - ALLOWANCES[0]),
        ))
    }

    /// The speed that is planned where a zone has this `limit`.
    pub(super) fn under(&self, limit: f64) -> f64 {
        if limit * (1.0 - ALLOWANCES[0]) < self.speeds[0].max(self.speeds[1]) * (1.0 - 1e-12) {
            limit * (1.0 - ALLOWANCES[0])
        } else {
            f64::INFINITY
        }
    }

    /// Whether the zones admit a motion that stays within `stray` of a segment, with a mix of these `velocities` and at most this `speed`.
    pub(super) fn is_lawful(&self, ends: [DVec2; 2], stray: f64, velocities: &[DVec2], speed: f64) -> bool {
        self.workspace.zones().admits(ends, stray, velocities, speed / (1.0 - ALLOWANCES[0]))
    }

    /// The state at the end of `piece`.
    pub(super) fn after(&self, piece: &Piece) -> State {
        self.advance(piece, piece.duration)
    }
}

fn covers(index: usize, link: &Link) -> Vec<Cover> {
    let of_box = |around: Bounds| Cover {
        link: index,
        center: around.low().midpoint(around.high()),
        half: around.size() / 2.0,
        radius: 0.0,
    };
    let shape = match &link.geometry {
        &Geometry::Planar(Shape::Circle { center, radius }) => {
            return vec![Cover { link: index, center: center.into(), half: DVec2::ZERO, radius }];
        }
        Geometry::Planar(shape) => shape,
        &Geometry::Capsule { length, radius } => {
            return vec![of_box(Bounds { min: [-radius; 2], max: [length + radius, radius] })];
        }
        Geometry::Solid(_) | Geometry::Point => return Vec::new(),
    };
    let (extent, walls) = (shape.extent(), shape.walls());
    let area = walls.iter().map(|wall| wall.a.perp_dot(wall.b)).sum::<f64>().abs() / 2.0;
    if area >= STRIPS.0 * extent.size().element_product() {
        return vec![of_box(extent)];
    }
    let axis = extent.size().max_position();
    let strip = |rank: u32| {
        let [low, high] =
            [rank, rank + 1].map(|cut| extent.min[axis] + extent.size()[axis] * f64::from(cut) / f64::from(STRIPS.1));
        let inside =
            walls.iter().filter(|wall| wall.a[axis].max(wall.b[axis]) > low && wall.a[axis].min(wall.b[axis]) < high);
        of_box(Bounds::around(inside.flat_map(|wall| {
            let cut = |end: DVec2| match end[axis].clamp(low, high) {
                at if at == end[axis] => end,
                at => wall.a.lerp(wall.b, (at - wall.a[axis]) / (wall.b[axis] - wall.a[axis])),
            };
            [cut(wall.a), cut(wall.b)]
        })))
    };
    (0..STRIPS.1).map(strip).collect()
}
