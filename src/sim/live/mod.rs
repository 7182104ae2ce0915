//! The live simulation: robots that carry a plan out in fixed steps, while things happen to them.
//!
//! `start` makes the first plan on the worker. Each step then runs the systems below, one file for each concern. When the plan needs
//! to change, the clock stands still while the worker changes it, so a run does not depend on the machine's speed.

mod bodies;
mod control;
mod delays;
mod events;
mod goals;
mod jobs;
mod log;
mod monitor;
mod obstacles;
mod run;
mod start;
mod state;

use bevy_app::App;
use bevy_ecs::prelude::*;
pub use control::{Activity, Odometer};
pub use events::{Collision, GoalReached, NewGoal, NewObstacle, RemoveObstacle, Stall};
pub use goals::{Goal, Goals, OffDuty};
pub use jobs::{Dispatch, Dispatcher, FreeRobot, OpenJob};
pub(crate) use log::{HeatMap, Log};
pub(crate) use obstacles::Surroundings;
pub use run::{Ending, Run};
pub(crate) use run::{Figures, Unfinished};
pub(super) use run::{Finished, abandon, cancel};
pub(super) use start::begin;
pub(crate) use state::Live;
pub(super) use state::Phase;
pub use state::{RunOptions, RunUntil, is_simulating};

use super::schedule::{SimulationStep, SimulationSystems};

pub(super) fn add_systems(app: &mut App) {
    use SimulationSystems::{Control, Events, Monitor, Physics, Record, Replan};
    events::register(app.world_mut());
    app.init_resource::<RunUntil>().init_resource::<Dispatch>();
    // What plugins have sent in `Events` is taken in before `Replan`, and what they have done in that before the plan changes.
    let taking_in = (delays::stall, obstacles::sense, goals::take_new, jobs::dispatch, goals::hand_out)
        .chain()
        .after(Events)
        .before(Replan);
    let systems = (
        (taking_in, control::replan.after(Replan).before(Control)).run_if(state::is_deciding),
        (
            control::drive.in_set(Control),
            bodies::move_bodies.in_set(Physics),
            monitor::watch.in_set(Monitor),
            (goals::note_arrivals, jobs::note_deliveries, log::write).chain().after(Monitor).before(Record),
            run::end_step.after(Record),
        )
            .run_if(state::is_driving),
    );
    app.add_systems(SimulationStep, systems);
}

/// Drops the messages of the step before last. They are not dropped by updates, since many of those may pass within a step.
pub(super) fn begin_step(world: &mut World) {
    events::age(world);
}
