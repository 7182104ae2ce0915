//! The numbers that make up a state.

use std::borrow::Cow;
use std::ops::RangeInclusive;

use crate::geometry::wrapped;

/// One number of a robot's state.
///
/// An axis's `scale` is about how far the robot's points move for each unit on it. It weighs the axes against each other.
#[derive(Clone, Debug, PartialEq)]
pub struct Axis {
    pub(crate) name: Cow<'static, str>,
    pub(crate) kind: AxisKind,
    pub(crate) scale: f64,
    /// A joint's own top speed. A robot either has one for every axis, or one for all of its points.
    pub(crate) max_speed: Option<f64>,
    /// A joint's own greatest acceleration.
    pub(crate) max_acceleration: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum AxisKind {
    Position,
    Angle,
    /// The middle one of roll, pitch and yaw. A quarter turn either way covers every rotation.
    Pitch,
    Bounded([f64; 2]),
    /// A component of a velocity, whose length is at most this.
    Velocity(f64),
}

impl Axis {
    pub(crate) fn new(name: impl Into<Cow<'static, str>>, kind: AxisKind, scale: f64) -> Self {
        Self { name: name.into(), kind, scale, max_speed: None, max_acceleration: None }
    }

    /// A coordinate of the first link's origin. A robot that is not fixed to a base begins its state with all of them: x, y and
    /// in space z.
    pub fn position(name: impl Into<Cow<'static, str>>) -> Self {
        Self::new(name, AxisKind::Position, 1.0)
    }

    /// An angle in radians that can turn without end.
    pub fn angle(name: impl Into<Cow<'static, str>>, scale: f64) -> Self {
        Self::new(name, AxisKind::Angle, scale)
    }

    /// A joint, turning or sliding, that must stay within `limits`.
    pub fn bounded(name: impl Into<Cow<'static, str>>, limits: RangeInclusive<f64>, scale: f64) -> Self {
        Self::new(name, AxisKind::Bounded([*limits.start(), *limits.end()]), scale)
    }

    /// What messages, CSV headings and the dashboard call it.
    pub fn name(&self) -> &str {
        &self.name
    }

    pub(crate) fn is_angle(&self) -> bool {
        matches!(self.kind, AxisKind::Angle | AxisKind::Pitch)
    }

    pub(crate) fn limits(&self) -> Option<[f64; 2]> {
        if let AxisKind::Bounded(limits) = self.kind { Some(limits) } else { None }
    }

    /// The change from one value to another; for an angle, the short way round.
    #[inline]
    pub(crate) fn change(&self, from: f64, to: f64) -> f64 {
        if self.is_angle() { wrapped(to - from) } else { to - from }
    }
}
