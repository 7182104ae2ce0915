//! A car with a trailer, as a kind of robot for Clearway. It joins any team of discs and vehicles.
//!
//! The trailer is hitched at the car's origin, which is the middle of its rear axle. A state is `[x, y, heading, hitch]`, where
//! `hitch` is the car's heading less the trailer's.

use clearway::bevy_app::{App, Plugin};
use clearway::geometry::{Shape, Transform};
use clearway::robot::{Axis, Context, Faults, Link, RobotKind, RobotModel, Steering, Straight, Vehicle};
use clearway::sim::Register;
use serde::{Deserialize, Serialize};

/// Adds the kind [`CarWithTrailer`].
pub struct TrailerPlugin;

impl Plugin for TrailerPlugin {
    fn build(&self, app: &mut App) {
        app.add_robot_kind::<CarWithTrailer>();
    }
}

/// A car that tows one trailer. The two are not checked against each other, so `max_hitch_angle` must keep them apart.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct CarWithTrailer {
    #[serde(skip_serializing_if = "Option::is_none")]
    name: Option<String>,
    /// The car's outline, round its origin and with x ahead.
    shape: Shape,
    /// The trailer's, round the middle of its axle.
    trailer: Shape,
    /// From the car's origin to there.
    hitch_length: f64,
    max_hitch_angle: f64,
    turning_radius: f64,
    start: [f64; 4],
    goal: [f64; 4],
    #[serde(skip_serializing_if = "Option::is_none")]
    max_speed: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    max_reverse_speed: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    max_acceleration: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    max_turn_rate: Option<f64>,
}

impl RobotKind for CarWithTrailer {
    const NAME: &str = "CarWithTrailer";
    const SUMMARY: &str = "a car with a trailer";

    fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    fn ends(&self) -> [&[f64]; 2] {
        [&self.start, &self.goal]
    }

    fn ends_mut(&mut self) -> [&mut [f64]; 2] {
        [&mut self.start, &mut self.goal]
    }

    fn check(&self, faults: &mut Faults) {
        faults.require_shape("shape", &self.shape);
        faults.require_shape("trailer", &self.trailer);
        faults.require_positive("hitch_length", self.hitch_length);
        faults.require_positive("max_hitch_angle", self.max_hitch_angle);
        faults.require_positive("turning_radius", self.turning_radius);
    }

    fn model(&self, _: &Context) -> Box<dyn RobotModel> {
        let [car, trailer] = [&self.shape, &self.trailer].map(|shape| Link::planar(shape.clone()).reach());
        let trailer = self.hitch_length + trailer;
        Box::new(Rig { fields: self.clone(), levers: [car.max(trailer), trailer] })
    }
}

struct Rig {
    fields: CarWithTrailer,
    /// How far any point moves for a radian of the heading, and of the hitch.
    levers: [f64; 2],
}

impl RobotModel for Rig {
    fn steering(&self) -> Box<dyn Steering> {
        let most = self.fields.max_hitch_angle;
        let angles = [Axis::angle("heading", self.levers[0]), Axis::bounded("hitch", -most..=most, self.levers[1])];
        Box::new(Straight::new([["x", "y"].map(Axis::position), angles].concat()))
    }

    fn links(&self) -> Vec<Link> {
        vec![
            Link::planar(self.fields.shape.clone()).named("the car"),
            Link::planar(self.fields.trailer.clone()).named("the trailer"),
        ]
    }

    fn poses(&self, state: &[f64], poses: &mut Vec<Transform>) {
        let (heading, length) = (state[2] - state[3], self.fields.hitch_length);
        let axle = [state[0] - length * heading.cos(), state[1] - length * heading.sin()];
        poses.extend([Transform::planar([state[0], state[1]], state[2]), Transform::planar(axle, heading)]);
    }

    fn travel(&self, from: &[f64], to: &[f64]) -> f64 {
        let change = |axis: usize| (to[axis] - from[axis]).abs();
        change(0).hypot(change(1)) + self.levers[0] * change(2) + self.levers[1] * change(3)
    }

    fn max_speed(&self) -> Option<f64> {
        self.fields.max_speed
    }

    fn max_acceleration(&self) -> Option<f64> {
        self.fields.max_acceleration
    }

    fn vehicle(&self) -> Option<Vehicle> {
        let mut vehicle = Vehicle::car(self.fields.turning_radius);
        (vehicle.max_reverse_speed, vehicle.max_turn_rate) = (self.fields.max_reverse_speed, self.fields.max_turn_rate);
        Some(vehicle)
    }

    /// The trailer's axle does not slip, so the trailer turns at the hitch's sideways speed over its length.
    fn towed_rates(&self, state: &[f64], speed: f64, turn_rate: f64, rates: &mut [f64]) {
        rates[0] = turn_rate - speed * state[3].sin() / self.fields.hitch_length;
    }
}
