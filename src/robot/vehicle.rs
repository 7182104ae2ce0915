//! What the kinds that have an outline and a heading share: a goal whose heading may be left out, and limits on turning.

use std::ops::{Deref, DerefMut};

use glam::DVec2;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::faults::Faults;
use crate::geometry::{Shape, coordinates};
use crate::model::Vehicle;

/// A pose, which is written as a position alone if any heading will do.
#[derive(Clone, Debug)]
pub(crate) struct Goal {
    numbers: Vec<f64>,
    pub(super) any_heading: bool,
}

impl Goal {
    /// The numbers that count.
    fn written(&self) -> &[f64] {
        if self.any_heading { &self.numbers[..2] } else { &self.numbers }
    }
}

impl PartialEq for Goal {
    fn eq(&self, other: &Self) -> bool {
        self.written() == other.written()
    }
}

impl Deref for Goal {
    type Target = [f64];

    fn deref(&self) -> &[f64] {
        &self.numbers
    }
}

impl DerefMut for Goal {
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut self.numbers
    }
}

impl From<Vec<f64>> for Goal {
    fn from(mut numbers: Vec<f64>) -> Self {
        let any_heading = numbers.len() == 2;
        numbers.extend(any_heading.then_some(0.0));
        Self { numbers, any_heading }
    }
}

impl<'de> Deserialize<'de> for Goal {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        coordinates::deserialize(deserializer).map(Self::from)
    }
}

impl Serialize for Goal {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        coordinates::serialize(self.written(), serializer)
    }
}

/// The fields that such a kind's model and its check are made from.
#[derive(Clone)]
pub(super) struct Rigid {
    pub(super) shape: Shape,
    pub(super) vehicle: Vehicle,
    pub(super) max_speed: Option<f64>,
    pub(super) max_acceleration: Option<f64>,
    pub(super) is_fixed: bool,
    pub(super) has_trip: bool,
}

impl Rigid {
    /// Whether it has nothing that a joint path would ignore.
    pub(super) fn suits_a_joint_path(&self) -> bool {
        let plain = Vehicle { turning_radius: self.vehicle.turning_radius, ..Vehicle::holonomic() };
        self.vehicle == plain && !self.is_fixed
    }

    pub(super) fn check(&self, faults: &mut Faults) {
        faults.require_shape("shape", &self.shape);
        if self.is_fixed && self.has_trip {
            let fix = "make them the same, or remove `fixed` and give it a positive `max_speed`";
            faults.add_unsuited("goal", format!("{} is fixed, and its goal is not its start; {fix}", faults.label()));
        }
        if self.vehicle.any_final_heading && faults.unusable.is_empty() && self.shape.signed_distance(DVec2::ZERO) > 0.0
        {
            faults.add("goal", "has a goal with no heading, and its origin is outside its shape; give a heading");
        }
    }
}

/// The methods of [`RobotKind`](super::RobotKind) for the fields of such a kind.
macro_rules! vehicle_fields {
    () => {
        $crate::robot::kind::common_fields!(@ends);

        fn editable(&mut self) -> $crate::robot::kind::Editable<'_> {
            $crate::robot::kind::Editable {
                name: Some(&mut self.name),
                radius: None,
                fixed: Some(&mut self.fixed),
                limits: Some([&mut self.max_speed, &mut self.max_acceleration]),
                turning: Some((&mut self.max_turn_rate, &mut self.goal.any_heading)),
            }
        }
    };
}
pub(super) use vehicle_fields;

/// The [`Rigid`] of a `robot` that drives as `vehicle` does.
macro_rules! rigid {
    ($robot:expr, $vehicle:expr) => {{
        let mut vehicle: $crate::model::Vehicle = $vehicle;
        (vehicle.max_turn_rate, vehicle.max_turn_acceleration) = ($robot.max_turn_rate, $robot.max_turn_acceleration);
        vehicle.any_final_heading = $robot.goal.any_heading;
        let axes = if $robot.goal.any_heading { 2 } else { 3 };
        $crate::robot::vehicle::Rigid {
            shape: $robot.shape.clone(),
            vehicle,
            max_speed: $robot.max_speed.filter(|&speed| speed != 0.0),
            max_acceleration: $robot.max_acceleration,
            is_fixed: $robot.fixed || $robot.max_speed == Some(0.0),
            has_trip: $robot.start.get(..axes) != $robot.goal.get(..axes),
        }
    }};
}
pub(super) use rigid;

/// The methods of [`RobotModel`](super::RobotModel) that follow from a [`Rigid`], which is the model's field `rigid`.
macro_rules! rigid_model {
    () => {
        fn links(&self) -> Vec<$crate::model::Link> {
            vec![$crate::model::Link::planar(self.rigid.shape.clone())]
        }

        fn poses(&self, state: &[f64], poses: &mut Vec<$crate::geometry::Transform>) {
            poses.push($crate::geometry::Transform::planar([state[0], state[1]], state[2]));
        }

        fn max_speed(&self) -> Option<f64> {
            self.rigid.max_speed
        }

        fn max_acceleration(&self) -> Option<f64> {
            self.rigid.max_acceleration
        }

        fn vehicle(&self) -> Option<$crate::model::Vehicle> {
            Some(self.rigid.vehicle)
        }

        fn is_fixed(&self) -> bool {
            self.rigid.is_fixed
        }
    };
}
pub(super) use rigid_model;
