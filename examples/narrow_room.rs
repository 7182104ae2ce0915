//! Four robots change rooms through one door: load, plan on the A* lattice, play back, draw.
//!
//! This opens the dashboard. With `--headless`, or where no window can open, it prints the verdict
//! and writes an animated SVG.

use std::io::{Write, stdout};
use std::process::ExitCode;

use clearway::{Error, Scenario};

const PICTURE: &str = "narrow_room.svg";

fn main() -> ExitCode {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    if arguments.iter().any(|argument| argument != "--headless") {
        eprintln!("usage: cargo run --example narrow_room [-- --headless]");
        return ExitCode::from(2);
    }
    run(!arguments.is_empty()).unwrap_or_else(|error| {
        eprintln!("error: {error}");
        ExitCode::FAILURE
    })
}

fn run(is_headless: bool) -> Result<ExitCode, Error> {
    let mut world = Scenario::from_ron(include_str!("../worlds/narrow_room.ron"))?;
    world.settings.planner = "ia-star".to_owned();
    world.settings.sampler = Some("lattice-a".to_owned());
    world.settings.values.set("weight", 3.0);

    let cause = match if is_headless { Err(Error::Window("--headless was given".to_owned())) } else { watch(&world) } {
        Err(Error::Window(cause)) => cause,
        watched => return watched.map(|()| ExitCode::SUCCESS),
    };
    let plan = clearway::plan(&world)?;
    let saved = plan.save(PICTURE);
    let _ = writeln!(stdout(), "No window ({cause}), so here are the verdict and a picture.\n{plan}");
    saved?;
    let _ = writeln!(stdout(), "Wrote {PICTURE}; open it in a browser to watch the robots move.");
    Ok(if plan.is_solved() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

#[cfg(feature = "dashboard")]
fn watch(world: &Scenario) -> Result<(), Error> {
    clearway::dashboard::View::new(clearway::sim::app()).with_world(world.clone()).plan_at_once().run()
}

#[cfg(not(feature = "dashboard"))]
fn watch(_: &Scenario) -> Result<(), Error> {
    Err(Error::Window("the `dashboard` feature is off".to_owned()))
}
