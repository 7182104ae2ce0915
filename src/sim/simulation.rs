//! Running a live simulation from a plain loop, whole or step by step.

use std::sync::Arc;

use bevy_app::App;
use bevy_ecs::prelude::*;

use super::ClearwayPlugin;
use super::headless::{POLL_INTERVAL, run, superseded, wait_for_worker};
use super::live::{Live, Run, RunOptions, RunUntil};
use super::requests::{Request, Status};
use super::scene::LoadWorld;
use crate::Error;
use crate::scenario::Scenario;

/// Simulates a world with its own settings, to the end.
///
/// ```
/// use clearway::sim::{Ending, RunOptions};
///
/// let mut world = clearway::Scenario::open("narrow_room")?;
/// world.simulation.delay_rate = 0.1;
/// let run = clearway::simulate(&world, RunOptions::default())?;
/// assert_eq!((run.ending(), run.collisions()), (Ending::Arrived, 0));
/// # Ok::<(), clearway::Error>(())
/// ```
///
/// # Errors
/// If the world, its settings or the options are bad. A collision or a stuck fleet is not an error.
pub fn simulate(world: &Scenario, options: RunOptions) -> Result<Run, Error> {
    simulate_in(&mut super::app(), world, options, |_| {})
}

pub(crate) fn simulate_in(
    app: &mut App,
    world: &Scenario,
    options: RunOptions,
    between: impl FnMut(&mut App),
) -> Result<Run, Error> {
    let status = run(app, world, Request::Simulate(options), between);
    app.insert_resource(Status::Idle);
    report(status)
}

fn report(status: Status) -> Result<Run, Error> {
    match status {
        Status::Simulated(run) => Ok(Arc::unwrap_or_clone(run)),
        Status::Failed(error) => Err(error),
        _ => Err(superseded()),
    }
}

/// A simulation that goes on only when it is told to.
///
/// ```
/// use clearway::sim::{self, Activity, Agent, RunOptions, Simulation, Stall};
///
/// let world = clearway::Scenario::open("narrow_room")?;
/// let mut simulation = Simulation::new(sim::app(), &world, RunOptions::default())?;
/// simulation.run_for(1.0);
/// simulation.send(Stall::new(0, 30.0));
/// simulation.step();
/// let world = simulation.world_mut();
/// let mut robots = world.query::<(&Agent, &Activity)>();
/// assert!(robots.iter(world).any(|(agent, &activity)| agent.index == 0 && activity == Activity::Stalled));
/// while simulation.step() {}
/// assert!(simulation.finish()?.duration() > 31.0);
/// # Ok::<(), clearway::Error>(())
/// ```
pub struct Simulation {
    app: App,
}

impl Simulation {
    /// Makes the first plan for `world`, with the planners and systems of `app`, and stops at time 0.
    ///
    /// # Errors
    /// Those of [`simulate`].
    pub fn new(mut app: App, world: &Scenario, options: RunOptions) -> Result<Self, Error> {
        if !app.is_plugin_added::<ClearwayPlugin>() {
            app.add_plugins(ClearwayPlugin);
        }
        app.world_mut().write_message(LoadWorld(world.clone()));
        app.world_mut().write_message(Request::Simulate(options));
        let mut simulation = Self { app };
        simulation.run_until(0.0);
        if let Status::Failed(error) = simulation.status() { Err(error.clone()) } else { Ok(simulation) }
    }

    fn status(&self) -> &Status {
        self.app.world().resource()
    }

    /// Returns whether it has yet to end.
    fn run_until(&mut self, time: f64) -> bool {
        self.app.insert_resource(RunUntil(time));
        loop {
            self.app.update();
            let is_there = self
                .app
                .world()
                .get_resource::<Live>()
                .is_some_and(|live| live.now() + live.step / 2.0 >= time || time.is_nan());
            if is_there || !self.status().is_busy() {
                return is_there;
            }
            wait_for_worker(&self.app, POLL_INTERVAL);
        }
    }

    /// Makes one step, and returns whether the run has yet to end.
    pub fn step(&mut self) -> bool {
        self.run_for(self.app.world().get_resource::<Live>().map_or(0.0, |live| live.step))
    }

    /// Makes the steps of this many seconds, which may be infinite, and returns whether the run has yet to end.
    pub fn run_for(&mut self, seconds: f64) -> bool {
        self.run_until(self.time() + seconds)
    }

    /// The seconds that have been simulated.
    pub fn time(&self) -> f64 {
        match self.status() {
            Status::Simulated(run) => run.duration(),
            _ => self.app.world().get_resource::<Live>().map_or(0.0, Live::now),
        }
    }

    /// Sends a message, such as a [`NewGoal`](super::NewGoal), which counts from the next step.
    pub fn send(&mut self, message: impl Message) {
        self.app.world_mut().write_message(message);
    }

    /// The entities and the resources.
    pub fn world(&self) -> &World {
        self.app.world()
    }

    /// The same, to query or to change.
    pub fn world_mut(&mut self) -> &mut World {
        self.app.world_mut()
    }

    /// Ends the run where it is, unless it has ended, and returns its report.
    ///
    /// # Errors
    /// If a planner has failed.
    pub fn finish(mut self) -> Result<Run, Error> {
        self.send(Request::Cancel);
        self.app.update();
        report(self.app.world_mut().remove_resource().unwrap_or_default())
    }
}
