//! The robots of a world.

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
