//! Checks that a planner, a fleet planner, a sampler or a kind of robot behaves as Clearway expects. Call one from a test.
//!
//! ```
//! clearway::conformance::check_planner(clearway::planning::RrtConnect)?;
//! clearway::conformance::check_sampler(clearway::sampling::Halton)?;
//! # Ok::<(), clearway::Error>(())
//! ```

mod fleet;
mod robot;
mod rules;
mod sampler;
mod trial;

use rules::check_declaration;
use sampler::check_states;
use trial::Trial;

use crate::Error;
use crate::planning::{FleetPlanner, Planner, Prm};
use crate::robot::RobotKind;
use crate::sampling::Sampler;
use crate::sim::{self, Planners, Register, Samplers};

/// Checks that `planner`, with its default sampler and parameters:
///
/// - has a usable name and parameters;
/// - finds a path in some easy world, and returns only paths that playback confirms;
/// - claims no proof where there is a path, and no certificate for a path that is too long;
/// - gives the same answer twice;
/// - stops at a time limit, at a memory limit and when it is cancelled.
///
/// It may refuse a kind of robot with [`Error::Settings`]. The check takes a few seconds.
///
/// # Errors
/// [`Error::Internal`], naming the first rule that is broken.
pub fn check_planner(planner: impl Planner) -> Result<(), Error> {
    let (name, mut app) = (planner.name().to_owned(), sim::app());
    let declared = check_declaration(&name, &planner.parameters());
    app.insert_resource(Planners::default()).add_planner(planner);
    let mut trial = Trial { app, planner: name.clone(), sampler: None };
    let result = declared.and_then(|()| trial.check_answers()).and_then(|()| trial.check_limits());
    result.map_err(|fault| Error::Internal(format!("planner {name} {fault}")))
}

/// Checks that `planner`, with its default parameters:
///
/// - has a usable name and parameters;
/// - finds a plan in some easy world, and returns only trajectories that playback confirms, limits included;
/// - claims no proof where there is a plan;
/// - gives the same plan on one thread as on several;
/// - stops at a time limit, at a memory limit and when it is cancelled.
///
/// # Errors
/// [`Error::Internal`], naming the first rule that is broken.
pub fn check_fleet_planner(planner: impl FleetPlanner) -> Result<(), Error> {
    let (name, mut app) = (planner.name().to_owned(), sim::app());
    let declared = check_declaration(&name, &planner.parameters());
    app.insert_resource(Planners::default()).add_fleet_planner(planner);
    let mut trial = Trial { app, planner: name.clone(), sampler: None };
    let result = declared.and_then(|()| fleet::check_plans(&mut trial)).and_then(|()| trial.check_limits());
    result.map_err(|fault| Error::Internal(format!("planner {name} {fault}")))
}

/// Checks that `sampler`, with its default parameters:
///
/// - has a usable name and parameters;
/// - writes whole, finite states within the space's extents, and the same ones for the same request;
/// - covers the space as well as it says, and ends if it says that it does;
/// - leads a roadmap to a path in some easy world, to no false proof, and to a stop at each limit.
///
/// # Errors
/// [`Error::Internal`], naming the first rule that is broken.
pub fn check_sampler(sampler: impl Sampler) -> Result<(), Error> {
    let (name, mut app) = (sampler.name().to_owned(), sim::app());
    let states = check_declaration(&name, &sampler.parameters()).and_then(|()| check_states(&sampler));
    app.insert_resource(Samplers::default()).add_sampler(sampler);
    let mut trial = Trial { app, planner: Prm::Radius.name().to_owned(), sampler: Some(name.clone()) };
    let result = states.and_then(|()| trial.check_answers()).and_then(|()| trial.check_limits());
    result.map_err(|fault| Error::Internal(format!("sampler {name} {fault}")))
}

/// Checks the kind `K` with a `world`: RON text that has one robot of that kind, and a path for it that is not hard to find.
/// The kind must:
///
/// - have a name of its own, refuse unknown fields, and be written as it was read;
/// - refuse NaN in any of its numbers with the line, and not panic at zero or a negative number;
/// - steer from any state to any other, within its limits, and backwards if it says that it can;
/// - give a lower bound that no detour beats, and a `travel` that no point of a link outruns;
/// - be planned for, confirmed by playback, and drawn.
///
/// The motions are random, so passing is good evidence and no proof. The check takes a few seconds.
///
/// # Errors
/// [`Error::Internal`], naming the first rule that is broken.
pub fn check_robot_kind<K: RobotKind>(world: &str) -> Result<(), Error> {
    robot::check::<K>(world).map_err(|fault| Error::Internal(format!("robot kind {} {fault}", K::NAME)))
}
