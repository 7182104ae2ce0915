//! The kinds of robot. Each is one file or folder that implements [`RobotKind`] and gives a [`RobotModel`], and a plugin's is no different.
//!
//! ```
//! use clearway::geometry::{Bounds, Shape, Transform};
//! use clearway::robot::{Axis, Context, Faults, Link, RobotKind, RobotModel, Steering, Straight};
//!
//! /// A square that slides and cannot turn.
//! #[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
//! #[serde(deny_unknown_fields)]
//! struct Tile {
//!     side: f64,
//!     start: [f64; 2],
//!     goal: [f64; 2],
//! }
//!
//! impl RobotKind for Tile {
//!     const NAME: &str = "Tile";
//!     const SUMMARY: &str = "a square that slides";
//!
//!     fn ends(&self) -> [&[f64]; 2] { [&self.start, &self.goal] }
//!     fn ends_mut(&mut self) -> [&mut [f64]; 2] { [&mut self.start, &mut self.goal] }
//!     fn check(&self, faults: &mut Faults) { faults.require_positive("side", self.side) }
//!     fn model(&self, _: &Context) -> Box<dyn RobotModel> { Box::new(self.clone()) }
//! }
//!
//! impl RobotModel for Tile {
//!     fn steering(&self) -> Box<dyn Steering> { Box::new(Straight::new(["x", "y"].map(Axis::position))) }
//!     fn links(&self) -> Vec<Link> { vec![Link::planar(Shape::Rect { min: [0.0; 2], max: [self.side; 2] })] }
//!     fn poses(&self, state: &[f64], poses: &mut Vec<Transform>) { poses.push(Transform::planar([state[0], state[1]], 0.0)) }
//!     fn travel(&self, from: &[f64], to: &[f64]) -> f64 { (to[0] - from[0]).hypot(to[1] - from[1]) }
//! }
//!
//! let world = clearway::Scenario::new(Bounds { min: [0.0, 0.0], max: [8.0, 4.0] })
//!     .with_obstacle(Shape::Circle { center: [4.0, 2.0], radius: 1.0 })
//!     .with_any_robot(Tile { side: 0.5, start: [1.0, 2.0], goal: [6.5, 2.0] });
//! assert!(clearway::plan(&world)?.is_solved());
//! # Ok::<(), clearway::Error>(())
//! ```

pub(crate) mod arm;
pub(crate) mod body;
pub(crate) mod body3;
pub(crate) mod car;
pub(crate) mod chain;
mod composite;
pub(crate) mod diff_drive;
pub(crate) mod disc;
pub(crate) mod double_integrator;
mod faults;
mod general;
mod kind;
pub(crate) mod point;
mod schema;
#[cfg(test)]
mod tests;
mod vehicle;

pub(crate) use composite::{Composite, Sound};
pub use faults::Faults;
pub(crate) use general::composite_of;
pub use kind::{AnyRobot, Context, RobotKind};
pub(crate) use kind::{Editable, Kind};
pub(crate) use schema::Reader;

pub use crate::geometry::Dimensions;
pub use crate::model::{Link, RobotModel, Vehicle};
pub use crate::motion::{Axis, Steering, Straight};

/// The kinds that need no plugin.
pub(crate) const BUILT_IN: [Kind; 9] = [
    Kind::of::<disc::Disc>(),
    Kind::of::<point::Point>(),
    Kind::of::<arm::Arm>(),
    Kind::of::<body::Body>(),
    Kind::of::<body3::Body3>(),
    Kind::of::<chain::Chain>(),
    Kind::of::<car::Car>(),
    Kind::of::<double_integrator::DoubleIntegrator>(),
    Kind::of::<diff_drive::DiffDrive>(),
];
