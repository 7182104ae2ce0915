//! Single shooting: changes a few pieces as little as it can, until they end at a given state and perhaps take a given time.
//!
//! The unknowns are chosen so that each limit is a bound on one of them. Gauss and Newton's method finds each step, with the
//! unknowns that are at their bounds held there.

use glam::{DVec2, DVec3};
use nalgebra::{SMatrix, SVector};

use super::chassis::Chassis;
use super::sweep::Sweep;
use crate::model::Vehicle;
use crate::planning::fleet::drive::{Piece, State};

/// A piece's unknowns: the time that it takes beyond the least, its last velocity, and how it steers at its beginning and its end.
const UNKNOWNS: usize = 5;
/// The equations: one for each axis, and one for the time.
const EQUATIONS: usize = Vehicle::MAX_AXES + 1;
const MAX_STEPS: usize = 14;
/// The pieces have arrived once they miss by this share of the vehicle's size, and are near once they miss by this share.
const MISSES: [f64; 2] = [1e-11, 1e-4];
/// A step changes no unknown by more than this many of its scale.
const MAX_CHANGE: f64 = 0.7;
/// The slopes are measured over this share of each scale.
const NUDGE: f64 = 1e-7;
/// A piece lasts at least this share of the vehicle's time scale.
const SHORTEST: f64 = 0.02;

type Residual = SVector<f64, EQUATIONS>;

#[derive(Clone, Copy)]
struct Unknown {
    value: f64,
    bounds: [f64; 2],
    /// The size of an ordinary change. One that is not used has none.
    scale: f64,
}

pub(super) struct Shooting<'a> {
    sweep: &'a Sweep<'a>,
    chassis: &'a Chassis<'a>,
    from: State,
    /// The twists at the beginning and at the end, which are kept as far as they may not jump.
    joins: [DVec3; 2],
    /// From the position of `from`, which leaves more digits for the miss.
    target: State,
    axes: usize,
    unknowns: Vec<Unknown>,
}

impl<'a> Shooting<'a> {
    /// The problem of taking `pieces` to the first `axes` numbers of `target`.
    pub(super) fn new(sweep: &'a Sweep<'a>, pieces: &[Piece], mut target: State, axes: usize) -> Self {
        let (chassis, from, last) = (sweep.chassis, pieces[0].from, pieces.len() - 1);
        let (is_on_wheels, radius, mut unknowns) = (chassis.turning_radius.is_some(), chassis.car_radius(), Vec::new());
        let (is_smooth, turns_smoothly) = (chassis.acceleration.is_finite(), chassis.turn_acceleration.is_finite());
        let gear = |index: usize| pieces.get(index).map_or(0.0, |piece| piece.twists[0].x + piece.twists[1].x);
        for (index, piece) in pieces.iter().enumerate() {
            let [first, then] = piece.twists;
            // A piece that is slow enough for a zone near it stays so.
            let limit =
                Some(chassis.limit_near(piece)).filter(|limit| then.truncate().length() <= limit * (1.0 + 1e-9));
            let [forwards, backwards] = chassis.speeds.map(|speed| speed.min(limit.unwrap_or(speed)));
            let spare = (piece.duration - least_duration(chassis, piece.twists)).max(0.0);
            unknowns.push(Unknown {
                value: spare,
                bounds: [0.0, f64::INFINITY],
                scale: piece.duration.max(chassis.time_scale()),
            });
            // A car keeps its gears, so that it stops wherever it changes them.
            let gears = [gear(index), if is_smooth { gear(index + 1) } else { 0.0 }];
            let [may_reverse, may_advance] = match radius {
                Some(_) => [
                    gears.iter().any(|&gear| gear < 0.0) && gears.iter().all(|&gear| gear <= 0.0),
                    gears.iter().all(|&gear| gear >= 0.0),
                ],
                None => [true; 2],
            };
            let bounds = [if may_reverse { -backwards } else { 0.0 }, if may_advance { forwards } else { 0.0 }];
            let scale = if is_smooth && index == last { 0.0 } else { forwards };
            unknowns.push(Unknown { value: then.x, bounds, scale });
            unknowns.push(Unknown {
                value: then.y,
                bounds: [-forwards, forwards],
                scale: if is_on_wheels { 0.0 } else { scale },
            });
            // A car steers by its curvature, and any other vehicle by its rate of turn.
            let (most, curvature) =
                (radius.map_or(chassis.turn_rate, f64::recip), |own: DVec3| (own.x != 0.0).then(|| own.z / own.x));
            let steering =
                |own: DVec3, other: DVec3| radius.map_or(own.z, |_| curvature(own).or(curvature(other)).unwrap_or(0.0));
            let scale = most.min(radius.map_or(2.0 / piece.duration, |_| chassis.reach().recip()));
            let is_steady = !is_smooth && !chassis.tows();
            unknowns.push(Unknown {
                value: steering(first, then),
                bounds: [-most, most],
                scale: if turns_smoothly || is_steady { 0.0 } else { scale },
            });
            unknowns.push(Unknown {
                value: steering(then, first),
                bounds: [-most, most],
                scale: if turns_smoothly && index == last { 0.0 } else { scale },
            });
        }
        (target[0], target[1]) = (target[0] - from[0], target[1] - from[1]);
        Self { sweep, chassis, from, joins: [pieces[0].twists[0], pieces[last].twists[1]], target, axes, unknowns }
    }

    /// Multiplies each unknown's scale by the first number that `draw` gives, and moves it by the second times that.
    pub(super) fn stir(&mut self, mut draw: impl FnMut() -> [f64; 2]) {
        for Unknown { value, bounds: [low, high], scale } in
            self.unknowns.iter_mut().filter(|unknown| unknown.scale > 0.0)
        {
            let [factor, shift] = draw();
            (*value, *scale) = ((*value + shift * *scale).clamp(*low, *high), *scale * factor);
        }
    }

    /// The pieces that arrive, if the method finds them. With a `duration`, it aims for that too until they are near.
    pub(super) fn solve(mut self, mut duration: Option<f64>) -> Option<Vec<Piece>> {
        let (mut pieces, mut scratch, mut slopes, mut least) =
            (Vec::new(), Vec::new(), vec![Residual::zeros(); self.unknowns.len()], f64::INFINITY);
        let tolerance = MISSES[0].max(
            64.0 * f64::EPSILON * self.from[2].abs().max(DVec2::from_slice(&self.target).length() / self.chassis.size),
        );
        for step in 0..MAX_STEPS {
            let mut residual = self.residual(0, &mut pieces, duration);
            let miss = residual.rows(0, EQUATIONS - 1).amax();
            if step > 0 && (miss < MISSES[1] || step > MAX_STEPS / 3) && duration.take().is_some() {
                (residual[EQUATIONS - 1], least) = (0.0, f64::INFINITY);
            }
            if miss < tolerance && duration.is_none() {
                pieces.iter_mut().for_each(|piece| {
                    (piece.from[0], piece.from[1]) = (piece.from[0] + self.from[0], piece.from[1] + self.from[1])
                });
                let changes_gear =
                    |piece: &Piece| self.chassis.car_radius().is_some() && piece.twists[0].x * piece.twists[1].x < 0.0;
                return (!pieces.iter().any(changes_gear)).then_some(pieces);
            } else if !miss.is_finite() || step > 2 && residual.amax() > least {
                return None;
            }
            least = if step > 0 { residual.amax() } else { least };
            for (index, slope) in slopes.iter_mut().enumerate() {
                let Unknown { value, bounds, scale } = self.unknowns[index];
                if scale > 0.0 && bounds[0] < bounds[1] {
                    let nudge = if value + NUDGE * scale > bounds[1] { -NUDGE } else { NUDGE };
                    self.unknowns[index].value += nudge * scale;
                    scratch.clone_from(&pieces);
                    *slope = (self.residual(index / UNKNOWNS, &mut scratch, duration) - residual) / nudge;
                    self.unknowns[index].value = value;
                }
            }
            self.step(&slopes, residual)?;
        }
        None
    }

    /// Moves the unknowns by the least change that these `slopes` say will remove the `residual`.
    fn step(&mut self, slopes: &[Residual], mut residual: Residual) -> Option<()> {
        let (mut changes, mut is_held) = (vec![0.0; slopes.len()], vec![false; slopes.len()]);
        loop {
            let free = slopes.iter().zip(&is_held).filter(|(_, is_held)| !**is_held);
            let normal = free.fold(SMatrix::<f64, EQUATIONS, EQUATIONS>::identity() * 1e-10, |sum, (slope, _)| {
                sum + slope * slope.transpose()
            });
            let (pull, mut is_settled) = (normal.cholesky()?.solve(&residual), true);
            let wanted = |index: usize| if is_held[index] { 0.0 } else { -slopes[index].dot(&pull) };
            let wanted: Vec<f64> = (0..slopes.len()).map(wanted).collect();
            let shrinking = (MAX_CHANGE / wanted.iter().fold(0.0, |most, change| change.abs().max(most))).min(1.0);
            for (index, &Unknown { value, bounds: [low, high], scale }) in
                self.unknowns.iter().enumerate().filter(|(_, unknown)| unknown.scale > 0.0)
            {
                let (change, room) = (wanted[index] * shrinking, [low, high].map(|bound| (bound - value) / scale));
                if !is_held[index] {
                    changes[index] = change.clamp(room[0].min(0.0), room[1].max(0.0));
                    if changes[index] != change {
                        (is_held[index], is_settled, residual) =
                            (true, false, residual + slopes[index] * changes[index]);
                    }
                }
            }
            if is_settled {
                break;
            }
        }
        for (unknown, change) in self.unknowns.iter_mut().zip(changes).filter(|(unknown, _)| unknown.scale > 0.0) {
            unknown.value = (unknown.value + change * unknown.scale).clamp(unknown.bounds[0], unknown.bounds[1]);
        }
        Some(())
    }

    /// Makes the `pieces` again from the `first` on, and says by how much they miss.
    fn residual(&self, first: usize, pieces: &mut Vec<Piece>, duration: Option<f64>) -> Residual {
        let (chassis, last) = (self.chassis, self.unknowns.len() / UNKNOWNS - 1);
        let (is_smooth, turns_smoothly) = (chassis.acceleration.is_finite(), chassis.turn_acceleration.is_finite());
        let mut state = self.from;
        (state[0], state[1]) = (0.0, 0.0);
        state = pieces.get(first).map_or(state, |piece| piece.from);
        pieces.truncate(first);
        for (index, own) in self.unknowns.chunks(UNKNOWNS).enumerate().skip(first) {
            let (before, [spare, x, y, early, late]) = (
                pieces.last().map_or(self.joins[0], |last| last.twists[1]),
                std::array::from_fn(|rank| own[rank].value),
            );
            let velocity = if chassis.turning_radius.is_some() {
                DVec2::X * x
            } else {
                DVec2::new(x, y).clamp_length_max(chassis.speeds[0])
            };
            let twist = |velocity: DVec2, steering: f64| {
                let turn = chassis.car_radius().map_or(steering, |_| steering * velocity.x);
                velocity.extend(turn.clamp(-chassis.turn_rate, chassis.turn_rate))
            };
            let early = if !is_smooth && !chassis.tows() { late } else { early };
            let twists = [
                if turns_smoothly {
                    before
                } else {
                    twist(if is_smooth { before.truncate() } else { velocity }, early)
                },
                if turns_smoothly && index == last {
                    self.joins[1]
                } else if is_smooth && index == last {
                    twist(self.joins[1].truncate(), late)
                } else {
                    twist(velocity, late)
                },
            ];
            pieces.push(Piece { from: state, duration: least_duration(chassis, twists) + spare, twists });
            state = chassis.after(&pieces[index]);
            self.sweep.spend(if chassis.tows() { 40 } else { 10 });
        }
        let mut residual = Residual::from_fn(|axis, _| {
            if axis < self.axes { (state[axis] - self.target[axis]) * chassis.levers[axis] / chassis.size } else { 0.0 }
        });
        residual[EQUATIONS - 1] = duration.map_or(0.0, |wanted| {
            (pieces.iter().map(|piece| piece.duration).sum::<f64>() - wanted) / chassis.time_scale()
        });
        residual
    }
}

/// The least time in which the twist can change from the first to the second.
fn least_duration(chassis: &Chassis, [first, last]: [DVec3; 2]) -> f64 {
    let change = last - first;
    (change.truncate().length() / chassis.acceleration)
        .max(change.z.abs() / chassis.turn_acceleration)
        .max(SHORTEST * chassis.time_scale())
}
