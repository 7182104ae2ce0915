//! What the fleet planner needs for a robot that has a heading and an outline.
//!
//! Its `chassis` gives its motion, and `sweep` proves that free of the walls and turns it into legs for the reservation table. `hybrid`
//! is the graph that SIPP searches, whose moves are timed `arcs`, and a `goal_tree` leads it to a goal that is hard to reach.
//! `shooting` bends a few pieces until they end at a given state, which
//! is how a drive reaches its goal exactly, and how `polish` makes one quicker. `spline` writes the result as a trajectory.

mod arcs;
mod cells;
mod chassis;
mod covering;
mod goal_tree;
mod hybrid;
mod polish;
mod shooting;
mod spline;
mod sweep;

pub(super) use chassis::Chassis;
pub(super) use covering::Covering;
pub(super) use goal_tree::GoalTree;
pub(super) use hybrid::{Hybrid, Style};
pub(super) use polish::polish;
pub(super) use spline::trajectory_of;
pub(super) use sweep::Sweep;
