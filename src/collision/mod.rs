//! The planners' collision checkers, spatial indexes and vector kernels. The verifier uses none of them.

mod capsule_tree;
mod checker;
mod footprint;
mod hull;
mod kd_tree;
pub(crate) mod kernels;
mod workspace;
mod zones;

pub(crate) use checker::{LinkChecker, Other, Proximity};
pub(crate) use footprint::Footprint;
pub(crate) use hull::Hull;
pub(crate) use kd_tree::KdTree;
pub(crate) use kernels::instruction_set;
pub(crate) use workspace::Workspace;
pub(crate) use zones::{Stretch, ZoneMap};
