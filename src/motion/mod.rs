//! States, how a robot goes from one to another when nothing is in its way, and its motion in time.

mod axis;
mod double_integrator;
mod dubins;
mod in_step;
mod profile;
mod reeds_shepp;
mod se3;
mod steering;
mod straight;
#[cfg(test)]
mod tests;
mod time_scaling;
mod trajectory;

pub use axis::Axis;
pub(crate) use axis::AxisKind;
pub(crate) use double_integrator::DoubleIntegrator;
pub(crate) use dubins::dubins;
pub(crate) use in_step::{Limits, in_step};
pub(crate) use profile::{Profile, rest_to_rest};
pub(crate) use reeds_shepp::words::{Drive as ReedsSheppPath, Segment as CarSegment};
pub(crate) use reeds_shepp::{ReedsShepp, twist};
pub(crate) use se3::Se3;
pub use steering::Steering;
pub(crate) use steering::{Audit, Turning};
pub use straight::Straight;
pub(crate) use time_scaling::{Axes, Follower, Inertia, Timeline};
pub use trajectory::RobotTrajectory;
