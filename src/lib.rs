//! Multi-robot motion planning with a firm answer: a path with a bound on how far it is from
//! optimal, or a proof that no path of clearance δ exists.
//!
//! ```
//! let world = clearway::Scenario::from_ron(
//!     "World(
//!         bounds: (min: (0, 0), max: (10, 4)),
//!         obstacles: [Circle(center: (5, 2), radius: 0.8)],
//!         robots: [
//!             Disc(radius: 0.3, start: (1, 2), goal: (9, 2)),
//!             Disc(radius: 0.3, start: (9, 2), goal: (1, 2)),
//!         ],
//!     )",
//! )?;
//! let plan = clearway::plan(&world)?;
//! assert!(plan.is_solved() && plan.solution().is_certified());
//! println!("{plan}");
//! # Ok::<(), clearway::Error>(())
//! ```
//!
//! | To | See |
//! |---|---|
//! | read or build a world | [`Scenario`] |
//! | plan, and save the result | [`plan`], [`Plan::save`] |
//! | plan a fleet, each robot at its own pace | [`planning::Objective`], [`planning::RobotTrajectory`] |
//! | simulate a fleet, with delays, obstacles and goals without end | [`simulate`], [`sim::Simulation`] |
//! | check a path of your own | [`play_back`] |
//! | plan in a space of your own | [`space::Space`], [`planning::solve`] |
//! | add a planner or a sampler | [`planning::Planner`], [`planning::FleetPlanner`], [`sampling::Sampler`], [`sim::Register`], [`cli::run`], [`conformance`] |
//! | add a kind of robot | [`robot`] |
//! | ask how many samples are needed | [`bounds`] |
//! | keep a roadmap for many queries | [`planning::Roadmap`] |
//! | watch and edit in a window | `dashboard::View`, with the default feature `dashboard` |
//! | plan without blocking | [`sim`] |
//! | plan for arms, or a point in any dimension | [`scenario::ArmWorld`], [`scenario::PointWorld`] |
//! | plan for a rigid body, a chain, a car, a double integrator or a task | [`Scenario::from_ron`] |
//!
//! Data goes one way. A [`Scenario`] gives a [`planning::Problem`]; a planner and a sampler make a [`planning::Solution`] of
//! that; its path or its trajectories become a [`sim::Trajectory`], which is checked in a [`sim::Playback`]; and a [`Plan`] holds all three.
//! The manual, in the repository's `docs` folder, has the file formats and the command line.

#![cfg_attr(
    not(feature = "dashboard"),
    expect(dead_code, unused_imports, reason = "some crate-private items serve only the dashboard")
)]

mod bench;
pub mod bounds;
pub mod cli;
mod collision;
pub mod conformance;
#[cfg(feature = "dashboard")]
pub mod dashboard;
mod error;
mod file;
pub mod geometry;
mod input;
mod manipulation;
mod model;
mod motion;
pub mod parameters;
pub mod planning;
mod render;
mod report;
pub mod robot;
pub mod sampling;
pub mod scenario;
pub mod sim;
pub mod space;
#[cfg(test)]
mod testing;
mod text;
mod verify;

/// The manual's programs are compiled, so that they stay right.
#[cfg(doctest)]
#[doc = include_str!("../docs/plugins.md")]
struct PluginsPage;

#[cfg(doctest)]
#[doc = include_str!("../docs/fleets.md")]
struct FleetsPage;

#[cfg(doctest)]
#[doc = include_str!("../docs/simulation.md")]
struct SimulationPage;

pub use error::Error;
pub use scenario::Scenario;
pub use sim::{Plan, Verdict, plan, play_back, simulate};
pub use {bevy_app, bevy_ecs};
