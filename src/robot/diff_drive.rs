//! A robot on two driven wheels, which moves along its heading and can turn on the spot.

use serde::{Deserialize, Serialize};

use super::faults::Faults;
use super::kind::{Context, RobotKind};
use super::vehicle::{Goal, Rigid, rigid, rigid_model, vehicle_fields};
use crate::geometry::{Shape, coordinates};
use crate::model::{Link, RobotModel, Vehicle};
use crate::motion::{Axis, Steering, Straight};

/// A state is `[x, y, heading]`, of the middle of the axle.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct DiffDrive {
    #[serde(skip_serializing_if = "Option::is_none")]
    name: Option<String>,
    shape: Shape,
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

impl DiffDrive {
    fn rigid(&self) -> Rigid {
        rigid!(self, Vehicle { max_reverse_speed: self.max_reverse_speed, ..Vehicle::differential_drive() })
    }
}

impl RobotKind for DiffDrive {
    const NAME: &str = "DiffDrive";
    const SUMMARY: &str = "a robot on two driven wheels";

    vehicle_fields!();

    fn check(&self, faults: &mut Faults) {
        self.rigid().check(faults);
    }

    fn model(&self, _: &Context) -> Box<dyn RobotModel> {
        Box::new(DiffDriveModel { reach: Link::planar(self.shape.clone()).reach(), rigid: self.rigid() })
    }
}

struct DiffDriveModel {
    rigid: Rigid,
    reach: f64,
}

impl RobotModel for DiffDriveModel {
    rigid_model!();

    fn steering(&self) -> Box<dyn Steering> {
        Box::new(Straight::new([Axis::position("x"), Axis::position("y"), Axis::angle("heading", self.reach)]))
    }

    fn travel(&self, from: &[f64], to: &[f64]) -> f64 {
        (to[0] - from[0]).hypot(to[1] - from[1]) + self.reach * (to[2] - from[2]).abs()
    }
}
