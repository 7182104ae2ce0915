//! A car that drives forwards and backwards, with a least turning radius.

use serde::{Deserialize, Serialize};

use super::faults::Faults;
use super::kind::{Context, RobotKind};
use super::vehicle::{Goal, Rigid, rigid, rigid_model, vehicle_fields};
use crate::geometry::{Shape, Transform, coordinates};
use crate::model::{Link, Pace, RobotModel, SmoothPiece, Step, Vehicle};
use crate::motion::{ReedsShepp, Steering, twist};

/// The turning radius is at most this many times the car's reach. With a larger one, its arcs would not join to within the tolerance.
const MAX_RADIUS: f64 = 1e4;

/// A state is `[x, y, heading]`, of the middle of the rear axle.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Car {
    #[serde(skip_serializing_if = "Option::is_none")]
    name: Option<String>,
    shape: Shape,
    turning_radius: f64,
    #[serde(with = "coordinates")]
    start: Vec<f64>,
    goal: Goal,
    #[serde(skip_serializing_if = "Option::is_none")]
    max_speed: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    max_reverse_speed: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    max_acceleration: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    max_turn_rate: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    max_turn_acceleration: Option<f64>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    fixed: bool,
}

impl Car {
    fn rigid(&self) -> Rigid {
        rigid!(self, Vehicle { max_reverse_speed: self.max_reverse_speed, ..Vehicle::car(self.turning_radius) })
    }

    fn reach(&self) -> f64 {
        Link::planar(self.shape.clone()).reach()
    }
}

impl RobotKind for Car {
    const NAME: &str = "Car";
    const SUMMARY: &str = "a car";

    vehicle_fields!();

    fn check(&self, faults: &mut Faults) {
        self.rigid().check(faults);
        faults.require_positive("turning_radius", self.turning_radius);
        if faults.unusable.is_empty() && self.turning_radius > MAX_RADIUS * self.reach() {
            let message =
                format!("{} has a turning radius over 10,000 times its size; give a smaller one", faults.label());
            faults.add_unsuited("turning_radius", message);
        }
    }

    fn model(&self, _: &Context) -> Box<dyn RobotModel> {
        Box::new(CarModel { reach: self.reach(), rigid: self.rigid(), turning_radius: self.turning_radius })
    }
}

struct CarModel {
    rigid: Rigid,
    turning_radius: f64,
    reach: f64,
}

impl RobotModel for CarModel {
    rigid_model!();

    fn steering(&self) -> Box<dyn Steering> {
        Box::new(ReedsShepp::new(self.turning_radius))
    }

    fn travel(&self, from: &[f64], to: &[f64]) -> f64 {
        let (way, turn) = twist(from, to);
        way.length() + turn.abs() * self.reach
    }

    fn suits_a_joint_path(&self) -> bool {
        self.rigid.suits_a_joint_path()
    }

    fn all_pieces(&self, ends: [&[f64]; 2], holds: &mut dyn FnMut(SmoothPiece) -> bool) -> Option<bool> {
        Some(ReedsShepp::all_segments(self.turning_radius, ends, |pose, arc| {
            let (speed, spin) = (arc.length.abs(), arc.length * arc.curvature);
            let poses = |share: f64| {
                let [x, y, heading] = arc.driven(pose, share);
                vec![Transform::planar([x, y], heading)]
            };
            holds(SmoothPiece { paces: &[Pace { speed, acceleration: speed * spin.abs(), spin }], poses: &poses })
        }))
    }

    fn effort(&self) -> Option<usize> {
        Some(300)
    }

    fn timed_way(&self, from: &[f64], to: &[f64]) -> f64 {
        // A turn on the spot is refuted, but it must take some time to be watched.
        let (way, turn) = twist(from, to);
        way.length().max(self.turning_radius * turn.abs())
    }

    fn step(&self, from: &[f64], to: &[f64]) -> Option<Step> {
        let ahead = twist(from, to).0.x;
        Some(Step { shift: vec![ahead], swing: 0.0, least_way: ahead.abs() })
    }
}
