//! A vehicle's timed way from its start to its goal.

use std::sync::Arc;

use glam::DVec3;

use super::leg::Leg;
use crate::model::Vehicle;

/// `[x, y, heading]`, the angles of what it tows, and then zeros.
pub(super) type State = [f64; Vehicle::MAX_AXES];

/// A stretch of a vehicle's motion in which its twist changes steadily.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Piece {
    pub(super) from: State,
    pub(super) duration: f64,
    /// At the beginning and at the end: the velocity, and in z the rate of turn. On wheels, the velocity is in the vehicle's own
    /// frame, and so along x.
    pub(super) twists: [DVec3; 2],
}

impl Piece {
    pub(super) fn twist_at(&self, time: f64) -> DVec3 {
        if time == self.duration { self.twists[1] } else { self.twists[0].lerp(self.twists[1], time / self.duration) }
    }

    pub(super) fn is_wait(&self) -> bool {
        self.twists == [DVec3::ZERO; 2]
    }
}

/// Pieces that follow each other with no gap, from time 0. A wait is a piece too.
#[derive(Debug)]
pub(super) struct Drive {
    pub(super) pieces: Vec<Piece>,
    pub(super) end: State,
    pub(super) arrival: f64,
    /// Where the vehicle is at all times, its stay at the end included.
    pub(super) legs: Vec<Leg>,
}

impl PartialEq for Drive {
    fn eq(&self, other: &Self) -> bool {
        self.pieces == other.pieces
    }
}

/// The drive of each robot that is not fixed, if it is a vehicle. A simulation needs the legs that a plan was made with.
pub(super) struct Drives(pub(super) Vec<Option<Arc<Drive>>>);
