//! Four robots change rooms through one door: load, plan on the A* lattice, play back, draw.

use std::process::ExitCode;

use clearway::{Error, Scenario};

const PICTURE: &str = "narrow_room.svg";

fn main() -> ExitCode {
    run().unwrap_or_else(|error| {
        eprintln!("error: {error}");
        ExitCode::FAILURE
    })
}

fn run() -> Result<ExitCode, Error> {
    let mut world = Scenario::from_ron(include_str!("../worlds/narrow_room.ron"))?;
    world.settings.planner = "ia-star".to_owned();
    world.settings.sampler = "lattice-a".to_owned();
    world.settings.values.set("weight", 3.0);

    let plan = clearway::plan(&world)?;
    println!("{plan}");
    plan.save(PICTURE)?;
    println!("Wrote {PICTURE}; open it in a browser to watch the robots move.");
    Ok(if plan.is_solved() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
