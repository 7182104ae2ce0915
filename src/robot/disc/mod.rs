//! A round robot that can move in any direction. A team of these has its own planners, and proofs.

mod team;

use glam::DVec2;
use serde::{Deserialize, Serialize};
pub(crate) use team::{Placement, proof_problem};

use super::composite::OwnComposite;
use super::faults::Faults;
use super::kind::{Context, RobotKind, common_fields};
use crate::geometry::{Shape, Transform};
use crate::input::checks::{UNUSABLE, is_usable};
use crate::model::{Link, RobotModel};
use crate::motion::{Axis, Steering, Straight};
use crate::text::short;

/// A radius is at least this many times the rounding error of the world's coordinates.
const MIN_RADIUS: f64 = 1e4;

/// A round robot that can move in any direction.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Disc {
    /// A name for reports.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// The radius.
    pub radius: f64,
    /// Where its centre starts.
    pub start: [f64; 2],
    /// Where its centre must end.
    pub goal: [f64; 2],
    /// The top speed, in units a second. The default is four of the team's largest radius. A robot with 0 is [`fixed`](Self::fixed).
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_speed: Option<f64>,
    /// The greatest acceleration, in units a second squared. By default there is no limit.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_acceleration: Option<f64>,
    /// Whether it is never moved, so that the others must go round it. Its goal is then its start.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub fixed: bool,
}

impl Disc {
    /// A robot with no name and default limits.
    pub fn new(radius: f64, start: [f64; 2], goal: [f64; 2]) -> Self {
        Self { name: None, radius, start, goal, max_speed: None, max_acceleration: None, fixed: false }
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

    pub(crate) fn is_fixed(&self) -> bool {
        self.fixed || self.max_speed == Some(0.0)
    }

    fn speed_limit(&self) -> Option<f64> {
        self.max_speed.filter(|&speed| speed != 0.0)
    }
}

impl RobotKind for Disc {
    const NAME: &str = "Disc";
    const SUMMARY: &str = "a round robot that can move in any direction";

    common_fields!(radius, fixed);

    fn check(&self, faults: &mut Faults) {
        faults.require_positive("radius", self.radius);
        faults.require_limits(self.speed_limit(), self.max_acceleration);
        if self.is_fixed() && self.start != self.goal {
            let (field, what, fix) = if self.fixed {
                ("fixed", "is fixed", "remove `fixed`")
            } else {
                ("max_speed", "has max_speed 0", "give it a positive number")
            };
            faults.add_unsuited(
                field,
                format!("{} {what}, and its goal is not its start; make them the same, or {fix}", faults.label()),
            );
        }
        let bounds = faults.environment.bounds;
        let least = MIN_RADIUS * bounds.rounding_error();
        if faults.unusable.is_empty() && is_usable([bounds.min, bounds.max].as_flattened()) && self.radius < least {
            let (who, least) = (faults.label(), short(1.001 * least));
            faults.add_unsuited(
                "radius",
                format!("{who} is too small for coordinates this large; use a radius of at least {least}"),
            );
        }
        for (end, _) in [("start", self.start), ("goal", self.goal)].into_iter().filter(|(_, point)| !is_usable(point))
        {
            faults.add(end, UNUSABLE);
        }
    }

    fn model(&self, _: &Context) -> Box<dyn RobotModel> {
        Box::new(DiscModel {
            radius: self.radius,
            max_speed: self.speed_limit(),
            max_acceleration: self.max_acceleration,
            is_fixed: self.is_fixed(),
        })
    }

    fn composite(context: Context<'_>) -> Option<OwnComposite<'_>> {
        Some(OwnComposite(Box::new(team::Discs { discs: context.all()?, context })))
    }
}

/// The model of such a robot, or of an object that one carries.
#[derive(Default)]
pub(crate) struct DiscModel {
    pub(crate) radius: f64,
    pub(crate) max_speed: Option<f64>,
    pub(crate) max_acceleration: Option<f64>,
    pub(crate) is_fixed: bool,
}

impl RobotModel for DiscModel {
    fn steering(&self) -> Box<dyn Steering> {
        Box::new(Straight::new(["x", "y"].map(Axis::position)))
    }

    fn links(&self) -> Vec<Link> {
        vec![Link::planar(Shape::Circle { center: [0.0; 2], radius: self.radius })]
    }

    fn poses(&self, state: &[f64], poses: &mut Vec<Transform>) {
        poses.push(Transform::planar([state[0], state[1]], 0.0));
    }

    fn travel(&self, from: &[f64], to: &[f64]) -> f64 {
        DVec2::from_slice(from).distance(DVec2::from_slice(to))
    }

    fn max_speed(&self) -> Option<f64> {
        self.max_speed
    }

    fn max_acceleration(&self) -> Option<f64> {
        self.max_acceleration
    }

    fn is_fixed(&self) -> bool {
        self.is_fixed
    }

    fn ball_radius(&self) -> Option<f64> {
        Some(self.radius)
    }
}
