//! What the planners, the verifier and the renderer know of a robot, whatever its kind.

mod goal_region;
pub(crate) mod inverse_kinematics;
mod joint;
mod link;
pub(crate) mod linkage;
mod robot_model;
mod vehicle;

pub(crate) use goal_region::{GoalRegion, PoseRegion};
pub(crate) use inverse_kinematics::Tool;
pub(crate) use joint::{JointModel, MAX_ANGLE_MISS, Model};
pub(crate) use link::Geometry;
pub use link::Link;
pub use robot_model::RobotModel;
pub(crate) use robot_model::{Anchor, Pace, SmoothPiece, Step};
pub use vehicle::Vehicle;
