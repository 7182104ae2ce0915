//! The robots of a world.

use std::ops::Range;

use super::Scenario;

/// With no `max_speed`, a disc covers this many of the team's largest radius in a second.
const DEFAULT_SPEED: f64 = 4.0;

/// A robot of any kind.
pub(crate) struct Mover<'a> {
    pub(crate) name: Option<&'a str>,
    /// Its part of a joint state.
    pub(crate) axes: Range<usize>,
    pub(crate) ends: [&'a [f64]; 2],
    /// A length that is small beside the robot or its world.
    pub(crate) hair: f64,
    pub(crate) max_speed: f64,
    pub(crate) max_acceleration: Option<f64>,
}

pub(super) fn movers(world: &Scenario) -> Vec<Mover<'_>> {
    if let Some(point) = &world.point {
        let (name, side, max_acceleration) = (point.name.as_deref(), point.widest_side(), point.max_acceleration);
        let (axes, max_speed) = (0..point.start.len(), point.max_speed.unwrap_or(side / 4.0));
        return vec![Mover {
            name,
            axes,
            ends: [&point.start, &point.goal],
            hair: 1e-8 * side,
            max_speed,
            max_acceleration,
        }];
    }
    let speed = DEFAULT_SPEED * world.robots.iter().map(|robot| robot.radius).fold(0.0, f64::max);
    let discs = world.robots.iter().enumerate();
    discs
        .map(|(index, disc)| Mover {
            name: disc.name.as_deref(),
            axes: 2 * index..2 * index + 2,
            ends: [&disc.start, &disc.goal],
            hair: 1e-6 * disc.radius,
            max_speed: disc.max_speed.unwrap_or(speed),
            max_acceleration: disc.max_acceleration,
        })
        .collect()
}

/// A round robot that can move in any direction.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Disc {
    /// A name for reports.
    pub name: Option<String>,
    /// The radius.
    pub radius: f64,
    /// Where its centre starts.
    pub start: [f64; 2],
    /// Where its centre must end.
    pub goal: [f64; 2],
    /// The top speed, in units a second. The default is four of the team's largest radius.
    pub max_speed: Option<f64>,
    /// The greatest acceleration, in units a second squared. By default there is no limit.
    pub max_acceleration: Option<f64>,
}

impl Disc {
    /// A robot with no name and default limits.
    pub fn new(radius: f64, start: [f64; 2], goal: [f64; 2]) -> Self {
        Self { name: None, radius, start, goal, max_speed: None, max_acceleration: None }
    }

    /// Names the robot.
    #[must_use]
    pub fn with_name(self, name: impl Into<String>) -> Self {
        Self { name: Some(name.into()), ..self }
    }

    /// Sets the top speed.
    #[must_use]
    pub fn with_max_speed(self, speed: f64) -> Self {
        Self { max_speed: Some(speed), ..self }
    }

    /// Sets the greatest acceleration.
    #[must_use]
    pub fn with_max_acceleration(self, acceleration: f64) -> Self {
        Self { max_acceleration: Some(acceleration), ..self }
    }
}
