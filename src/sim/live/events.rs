//! The messages that go into a simulation, and those that come out.
//!
//! A message lasts for the rest of its step and all of the next. One that names no robot or obstacle of the run, or has a number
//! that cannot be used, is noted in the report and has no other effect.

use bevy_ecs::prelude::*;

use crate::geometry::{MovingObstacle, Shape};
use crate::verify::Counterpart;

/// The time until which an obstacle stands that is never to go.
pub(super) const NEVER: f64 = 1e12;

/// Sends a robot somewhere.
#[derive(Message, Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct NewGoal {
    /// The robot's index.
    pub robot: usize,
    /// A position, and then a heading if a vehicle must have one there.
    pub at: Vec<f64>,
    /// The seconds for which it stays there.
    pub dwell: f64,
    /// Whether it goes there first, and takes up its other goals afterwards. If not, this one comes after those.
    pub is_urgent: bool,
}

impl NewGoal {
    /// A goal with no dwell time, which comes after the robot's others.
    pub fn new(robot: usize, at: impl Into<Vec<f64>>) -> Self {
        Self { robot, at: at.into(), dwell: 0.0, is_urgent: false }
    }

    /// The same, with this [`dwell`](Self::dwell).
    #[must_use]
    pub fn with_dwell(self, dwell: f64) -> Self {
        Self { dwell, ..self }
    }

    /// The same, before the robot's other goals.
    #[must_use]
    pub fn urgent(self) -> Self {
        Self { is_urgent: true, ..self }
    }
}

/// Has a robot brake within its limits and stand. The planner is not told for how long.
#[derive(Message, Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Stall {
    /// The robot's index.
    pub robot: usize,
    /// From now, in place of any stall that it is in. With 0 it goes on at once. If it is infinite, the robot has broken down, and
    /// becomes an obstacle.
    pub seconds: f64,
}

impl Stall {
    /// A stall of this robot for this many seconds.
    pub fn new(robot: usize, seconds: f64) -> Self {
        Self { robot, seconds }
    }
}

/// Adds an obstacle. It is numbered after the world's moving obstacles and those that have been added before it.
#[derive(Message, Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct NewObstacle {
    /// Its times count from when it is added.
    pub obstacle: MovingObstacle,
}

impl NewObstacle {
    /// One that moves as this does, with time 0 as now.
    pub fn new(obstacle: MovingObstacle) -> Self {
        Self { obstacle }
    }

    /// A shape that stands where it is drawn, unannounced, for this many `seconds`. Those may be infinite.
    pub fn standing(shape: Shape, seconds: f64) -> Self {
        let waypoints = vec![[0.0; 3], [if seconds > NEVER { NEVER } else { seconds }, 0.0, 0.0]];
        Self::new(MovingObstacle { shape, waypoints, known: false })
    }
}

/// Takes a moving obstacle away, or one that has been added.
#[derive(Message, Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct RemoveObstacle {
    /// Its number.
    pub index: usize,
}

impl RemoveObstacle {
    /// The removal of the obstacle with this number.
    pub fn new(index: usize) -> Self {
        Self { index }
    }
}

/// A robot has reached a goal. It is sent before `Record`.
#[derive(Message, Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct GoalReached {
    /// The robot's index.
    pub robot: usize,
    /// When, in seconds from the start.
    pub time: f64,
    /// The goal's position.
    pub at: [f64; 2],
}

/// A robot has begun to overlap something. It is sent in `Monitor`.
#[derive(Message, Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Collision {
    /// The robot's index.
    pub robot: usize,
    /// What it has hit.
    pub other: Counterpart,
    /// When, to within a step.
    pub time: f64,
}

macro_rules! for_each_kind {
    ($world:ident, |$messages:ident| $action:expr) => {
        for_each_kind!($world, |$messages| $action, NewGoal, Stall, NewObstacle, RemoveObstacle, GoalReached, Collision)
    };
    ($world:ident, |$messages:ident| $action:expr, $($kind:ty),+) => {{
        $(let $messages = &mut *$world.get_resource_or_init::<Messages<$kind>>(); $action;)+
    }};
}

/// Makes every kind of message available, with none waiting.
pub(super) fn register(world: &mut World) {
    for_each_kind!(world, |messages| messages.clear());
}

pub(super) fn age(world: &mut World) {
    for_each_kind!(world, |messages| messages.update());
}
