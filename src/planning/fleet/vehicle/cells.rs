//! The size of a vehicle's moves, and the grid of states that suits them.

use std::f64::consts::TAU;

use super::sweep::Sweep;
use crate::planning::fleet::drive::State;

/// At the first level, a move goes this many times the vehicle's size, and turns at most this many radians.
const STEP: f64 = 2.0;
const MAX_TURN: f64 = 0.52;
/// A cell's sides are this share of a move's way and of its turn.
const SIDE: f64 = 0.7;

/// A cell's place on each axis.
pub(super) type Key = [i32; 6];

#[derive(Clone, Copy)]
pub(super) struct Cells {
    /// How far a move goes,
    pub(super) step: f64,
    /// and the most that it turns.
    pub(super) turn: f64,
    origin: State,
}

impl Cells {
    /// `stretch` has factors on the usual way and turn.
    pub(super) fn new(sweep: &Sweep, stretch: [f64; 2]) -> Self {
        let (chassis, step) = (sweep.chassis, STEP * stretch[0] * sweep.chassis.size * sweep.scale);
        let turn = (MAX_TURN * stretch[1] * sweep.scale.sqrt())
            .min(chassis.car_radius().map_or(f64::INFINITY, |radius| step / radius));
        Self { step, turn, origin: chassis.goal }
    }

    pub(super) fn key(&self, state: &State) -> Key {
        let (offset, headings) = (|axis: usize| state[axis] - self.origin[axis], (TAU / (SIDE * self.turn)).round());
        std::array::from_fn(|axis| match axis {
            0 | 1 => (offset(axis) / (SIDE * self.step)).round(),
            2 => (offset(axis) / TAU * headings).round().rem_euclid(headings),
            _ => (offset(axis) / (SIDE * self.turn)).round(),
        } as i32)
    }
}
