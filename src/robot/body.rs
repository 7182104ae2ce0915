//! A rigid body in the plane, which can slide and turn at will: the piano mover's problem.

use glam::DVec2;
use serde::{Deserialize, Serialize};

use super::faults::Faults;
use super::kind::{Context, RobotKind};
use super::vehicle::{Goal, Rigid, rigid, rigid_model, vehicle_fields};
use crate::geometry::{Shape, Transform, coordinates, wrapped};
use crate::model::{Link, Pace, RobotModel, SmoothPiece, Step, Vehicle};
use crate::motion::{Axis, Steering, Straight};

/// A state is `[x, y, heading]`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Body {
    #[serde(skip_serializing_if = "Option::is_none")]
    name: Option<String>,
    shape: Shape,
    #[serde(with = "coordinates")]
    start: Vec<f64>,
    goal: Goal,
    #[serde(skip_serializing_if = "Option::is_none")]
    max_speed: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    max_acceleration: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    max_turn_rate: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    max_turn_acceleration: Option<f64>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    fixed: bool,
}

impl Body {
    fn rigid(&self) -> Rigid {
        rigid!(self, Vehicle::holonomic())
    }
}

impl RobotKind for Body {
    const NAME: &str = "Body";
    const SUMMARY: &str = "a rigid body in the plane";

    vehicle_fields!();

    fn check(&self, faults: &mut Faults) {
        self.rigid().check(faults);
    }

    fn model(&self, _: &Context) -> Box<dyn RobotModel> {
        Box::new(BodyModel { reach: Link::planar(self.shape.clone()).reach(), rigid: self.rigid() })
    }
}

struct BodyModel {
    rigid: Rigid,
    reach: f64,
}

impl BodyModel {
    /// How far its origin goes, and how far its turn takes its farthest point.
    fn way_and_swing(&self, from: &[f64], to: &[f64]) -> [f64; 2] {
        [(to[0] - from[0]).hypot(to[1] - from[1]), self.reach * (to[2] - from[2]).abs()]
    }
}

impl RobotModel for BodyModel {
    rigid_model!();

    fn steering(&self) -> Box<dyn Steering> {
        Box::new(Straight::new([Axis::position("x"), Axis::position("y"), Axis::angle("heading", self.reach)]))
    }

    fn travel(&self, from: &[f64], to: &[f64]) -> f64 {
        self.way_and_swing(from, to).iter().sum()
    }

    fn suits_a_joint_path(&self) -> bool {
        self.rigid.suits_a_joint_path()
    }

    fn all_pieces(&self, [from, to]: [&[f64]; 2], holds: &mut dyn FnMut(SmoothPiece) -> bool) -> Option<bool> {
        let (way, spin) = (DVec2::from_slice(to) - DVec2::from_slice(from), wrapped(to[2] - from[2]));
        let poses = |share: f64| {
            vec![Transform::planar((DVec2::from_slice(from) + share * way).into(), from[2] + share * spin)]
        };
        Some(holds(SmoothPiece { paces: &[Pace { speed: way.length(), acceleration: 0.0, spin }], poses: &poses }))
    }

    fn effort(&self) -> Option<usize> {
        Some(150)
    }

    fn step(&self, from: &[f64], to: &[f64]) -> Option<Step> {
        // In the plane, a turn moves the farthest point by the whole swing.
        let [way, swing] = self.way_and_swing(from, to);
        Some(Step { shift: vec![to[0] - from[0], to[1] - from[1]], swing, least_way: (way - swing).abs() })
    }
}
