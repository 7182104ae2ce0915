//! Tests of the public API and the command line, in one program so that it is linked once.

mod app;
mod arm_files;
mod arm_trajectories;
mod arms;
mod auto;
mod bad_input;
mod bench;
mod command;
mod conformance;
mod disturbed;
mod fleet_outputs;
mod fleet_verifier;
mod fleets;
mod formats;
mod frozen;
mod heavy_worlds;
mod importing;
mod kinds;
mod lattice_search;
mod layers;
mod live;
mod live_command;
mod live_work;
mod meshes;
mod mixed_teams;
mod moveit;
mod moving_obstacles;
mod oracle;
mod outputs;
mod playback;
mod points;
mod proofs;
mod robots;
mod sampled;
mod saved_plans;
mod simulation;
mod sites;
mod sizes;
mod tasks;
mod terminal;
mod tolerances;
mod vehicle_imports;
mod vehicle_verifier;
mod vehicles;
mod warehouse;
mod worlds;
mod zones;

use clearway::Scenario;

/// A built-in world, to be planned by `planner`.
fn built_in(name: &str, planner: &str) -> Scenario {
    let mut world = Scenario::open(name).unwrap();
    world.settings.planner = planner.to_owned();
    world
}

/// The names of the built-in worlds that have only discs, and no task.
fn disc_worlds() -> impl Iterator<Item = &'static str> {
    Scenario::built_in_names().filter(|name| {
        Scenario::open(name).is_ok_and(|world| world.discs().len() == world.robot_count() && !world.has_task())
    })
}
