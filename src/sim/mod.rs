//! The ECS app that the command line, the examples and [`plan`] all drive.
//!
//! Send [`LoadWorld`] and a [`Request`], update the app, and read its [`Status`]. Planning runs on a
//! worker thread and playback in short slices, so an update never waits. A [`Simulation`] steps a fleet through a live run.
//!
//! ```
//! use clearway::sim::{self, LoadWorld, Request, Status};
//!
//! let mut app = sim::app();
//! app.world_mut().write_message(LoadWorld(clearway::Scenario::open("carousel_3")?));
//! app.world_mut().write_message(Request::Plan);
//! let status = sim::run_until_settled(&mut app, |_| {});
//! assert!(matches!(status, Status::Planned(plan) if plan.is_solved()));
//! # Ok::<(), clearway::Error>(())
//! ```

mod components;
mod headless;
mod live;
mod mirrors;
mod order;
mod plan;
mod playback;
mod registry;
mod requests;
mod runner;
mod scene;
mod schedule;
mod simulation;
mod step;
mod timing;
mod trajectory;
mod worker;

use bevy_app::{App, Plugin, Update};
use bevy_ecs::prelude::*;
pub use components::{Acceleration, Agent, ArmObstacle, Collider, Obstacle, Pose, Target};
pub use headless::{plan, play_back, play_back_trajectories, run_until_settled};
pub(crate) use headless::{plan_in, play_back_in, wait_for_worker};
pub use live::{
    Activity, Collision, Dispatch, Dispatcher, Ending, FreeRobot, Goal, GoalReached, Goals, NewGoal, NewObstacle,
    Odometer, OffDuty, OpenJob, RemoveObstacle, Run, RunOptions, RunUntil, Stall, is_simulating,
};
pub(crate) use live::{Figures, HeatMap, Live, Log, Surroundings, Unfinished};
pub use mirrors::{ArmRobot, Joints, Position, Robot};
use mirrors::{mirror_edits, mirror_poses};
pub use plan::{Plan, Verdict};
pub(crate) use playback::Recording;
pub use playback::{Mode, Playback, Tracking};
pub use registry::{Planners, Register, RobotKinds, Samplers};
pub(crate) use registry::{
    check_names, drop_unused_values, faults_in, kinds_of, naming_faults, parameter_names, refusal,
};
pub(crate) use requests::Traced;
pub use requests::{Request, Status};
pub use scene::LoadWorld;
pub(crate) use scene::has_time_limit;
pub use schedule::{Clock, SimulationStep, SimulationSystems};
pub(crate) use simulation::simulate_in;
pub use simulation::{Simulation, simulate};
pub(crate) use timing::Timing;
pub use trajectory::Trajectory;

use crate::planning::{Auto, AutoFleet, BitStar, FmtStar, IaStar, Prm, RrtConnect, RrtStar};
use crate::sampling::{EpsilonNet, Halton, LatticeKind, Spread, Sukharev, Template, Uniform};
pub use crate::verify::{Counterpart, Gap};

/// Adds Clearway's resources, messages and systems, and its built-in planners, samplers and kinds of robot.
#[derive(Clone, Copy, Debug, Default)]
pub struct ClearwayPlugin;

/// The set of Clearway's systems in [`Update`], which run each [`SimulationStep`], for a plugin's own to be ordered against.
#[derive(SystemSet, Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ClearwaySystems;

impl Plugin for ClearwayPlugin {
    fn build(&self, app: &mut App) {
        app.init_resource::<scene::Stage>()
            .init_resource::<Status>()
            .init_resource::<worker::Worker>()
            .init_resource::<requests::Playing>()
            .init_resource::<Clock>()
            .init_resource::<RobotKinds>()
            .add_message::<LoadWorld>()
            .add_message::<Request>();
        use SimulationSystems::{Control, Disturb, Events, Monitor, Physics, Record, Replan};
        let motion =
            (Control, Disturb.run_if(runner::is_dynamic), Physics, Monitor, Record).chain().run_if(runner::is_moving);
        let systems = (
            (scene::load_world, mirror_edits::<Robot>, mirror_edits::<ArmRobot>).chain().in_set(Events),
            (requests::handle_requests, requests::receive_outcome).chain().in_set(Replan),
            step::control.in_set(Control),
            (step::physics, mirror_poses::<Robot>, mirror_poses::<ArmRobot>).chain().in_set(Physics),
            step::monitor.in_set(Monitor),
            step::record.in_set(Record),
        );
        app.configure_sets(SimulationStep, ((Events, Replan).chain().run_if(runner::is_beginning), motion).chain())
            .add_systems(SimulationStep, systems);
        app.add_systems(Update, runner::run_steps.in_set(ClearwaySystems));
        live::add_systems(app);
        app.add_planner(Auto).add_fleet_planner(AutoFleet).add_planner(IaStar);
        for prm in Prm::ALL {
            app.add_planner(prm);
        }
        app.add_planner(FmtStar).add_planner(BitStar).add_planner(RrtStar).add_planner(RrtConnect);
        for lattice in LatticeKind::ALL {
            app.add_sampler(lattice);
        }
        app.add_sampler(Uniform)
            .add_sampler(Halton)
            .add_sampler(Sukharev)
            .add_sampler(Spread)
            .add_sampler(EpsilonNet)
            .add_sampler(Template);
    }
}

/// A new app with the [`ClearwayPlugin`].
pub fn app() -> App {
    let mut app = App::new();
    app.add_plugins(ClearwayPlugin);
    app
}
