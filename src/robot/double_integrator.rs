//! A round robot whose control is its acceleration, and whose state has its velocity.

use serde::{Deserialize, Deserializer, Serialize};

use super::faults::Faults;
use super::kind::{Context, RobotKind, common_fields};
use crate::geometry::{Bounds, Shape, Transform, coordinates};
use crate::model::{Link, MAX_ANGLE_MISS, Pace, RobotModel, SmoothPiece};
use crate::motion::{self, Steering};
use crate::text::short;

/// With no `max_speed`, it goes this many times its radius in a second.
const DEFAULT_SPEED: f64 = 4.0;
/// With no `effort_weight`, it sets off from rest with this share of its greatest acceleration,
const DEFAULT_ACCELERATION: f64 = 0.7;
/// or with less if it could not then cross this share of the world in one motion without passing its top speed.
const DEFAULT_STRIDE: f64 = 0.3;

/// A state is `[x, y, vx, vy]`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct DoubleIntegrator {
    #[serde(skip_serializing_if = "Option::is_none")]
    name: Option<String>,
    radius: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    effort_weight: Option<f64>,
    #[serde(deserialize_with = "state", serialize_with = "coordinates::serialize")]
    start: Vec<f64>,
    #[serde(deserialize_with = "state", serialize_with = "coordinates::serialize")]
    goal: Vec<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    max_speed: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    max_acceleration: Option<f64>,
}

/// A place alone is one at rest.
fn state<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<f64>, D::Error> {
    coordinates::deserialize(deserializer)
        .map(|given| if let [x, y] = given[..] { vec![x, y, 0.0, 0.0] } else { given })
}

impl DoubleIntegrator {
    fn steering(&self, bounds: Bounds) -> motion::DoubleIntegrator {
        // The cheapest motion from rest begins with an acceleration of 1/√weight.
        let (max_speed, limit) = (self.max_speed.unwrap_or(DEFAULT_SPEED * self.radius), self.max_acceleration);
        // From rest to rest over a way d, it then reaches a speed of √(3·d·acceleration/8).
        let within_speed = 8.0 / 3.0 * max_speed * max_speed / (DEFAULT_STRIDE * bounds.size().length());
        let weight = (DEFAULT_ACCELERATION * limit.unwrap_or(max_speed)).min(within_speed).powi(-2);
        motion::DoubleIntegrator::new(self.effort_weight.unwrap_or(weight), max_speed, limit.unwrap_or(f64::INFINITY))
    }
}

impl RobotKind for DoubleIntegrator {
    const NAME: &str = "DoubleIntegrator";
    const SUMMARY: &str = "a double integrator";

    common_fields!();

    fn check(&self, faults: &mut Faults) {
        faults.require_positive("radius", self.radius);
        faults.require_positive("effort_weight", self.effort_weight);
        faults.require_limits(self.max_speed, self.max_acceleration);
        let (limits, who) = (self.steering(faults.environment.bounds).integrator, faults.label());
        for (end, state) in [("start", &self.start), ("goal", &self.goal)] {
            let (&[_, _, vx, vy], []) = (&state[..], &faults.unusable[..]) else { continue };
            if vx.hypot(vy) > limits.max_speed {
                let (speed, most) = (short(vx.hypot(vy)), short(limits.max_speed));
                faults.add_unsuited(
                    end,
                    format!(
                        "the {end} of {who} has a speed of {speed}, and its top speed is {most}; raise `max_speed`"
                    ),
                );
            } else if [vx, vy] == [0.0; 2] && limits.weight * limits.max_acceleration.powi(2) < 1.0 {
                let least = short(1.001 * limits.max_acceleration.powi(-2));
                let message = format!(
                    "with this weight, {who} would pass its max_acceleration at its {end}; give at least {least}"
                );
                faults.add_unsuited("effort_weight", message);
            }
        }
    }

    fn model(&self, context: &Context) -> Box<dyn RobotModel> {
        let rests = [&self.start, &self.goal].iter().all(|state| state.get(2..) == Some(&[0.0; 2]));
        Box::new(PointMass { rests, radius: self.radius, steering: self.steering(context.bounds()) })
    }
}

struct PointMass {
    /// Whether it is at rest at its start and at its goal.
    rests: bool,
    radius: f64,
    steering: motion::DoubleIntegrator,
}

impl RobotModel for PointMass {
    fn steering(&self) -> Box<dyn Steering> {
        Box::new(self.steering.clone())
    }

    fn links(&self) -> Vec<Link> {
        vec![Link::planar(Shape::Circle { center: [0.0; 2], radius: self.radius })]
    }

    fn poses(&self, state: &[f64], poses: &mut Vec<Transform>) {
        poses.push(Transform::planar([state[0], state[1]], 0.0));
    }

    fn travel(&self, from: &[f64], to: &[f64]) -> f64 {
        self.steering.travel(from, to)
    }

    fn max_speed(&self) -> Option<f64> {
        Some(self.steering.integrator.max_speed)
    }

    fn timed_disc(&self) -> Option<(f64, Option<f64>)> {
        self.rests
            .then_some((self.radius, Some(self.steering.integrator.max_acceleration).filter(|limit| limit.is_finite())))
    }

    fn all_pieces(&self, [from, to]: [&[f64]; 2], holds: &mut dyn FnMut(SmoothPiece) -> bool) -> Option<bool> {
        let integrator = self.steering.integrator;
        let cubic = integrator.steer(from, to);
        let hardest = cubic.accelerations[0].length().max(cubic.accelerations[1].length());
        let pace = Pace {
            speed: integrator.max_speed * cubic.duration,
            acceleration: hardest * cubic.duration.powi(2),
            spin: 0.0,
        };
        let poses = |share: f64| {
            let [x, y, ..] = cubic.at(share);
            vec![Transform::planar([x, y], 0.0)]
        };
        Some(integrator.allows(&cubic) && holds(SmoothPiece { paces: &[pace], poses: &poses }))
    }

    fn effort(&self) -> Option<usize> {
        Some(50)
    }

    fn is_near(&self, [way, velocity]: [f64; 2], tolerance: f64) -> Option<bool> {
        // The velocity is held to the share of the top speed that an angle is of a radian.
        Some(way <= 1e-6 * self.radius + tolerance && velocity <= MAX_ANGLE_MISS * self.steering.integrator.max_speed)
    }
}
