//! A mixed fleet fetches from shelves to docks, while robots stall, a trolley crosses and a pallet shuts an aisle.
//!
//! This opens the dashboard, where you can send robots about, stall them and drop boxes. With `--headless`, or where no window can
//! open, it prints the report and writes an animated SVG.

use std::io::{Write, stdout};
use std::process::ExitCode;

use clearway::sim::{Ending, RunOptions};
use clearway::{Error, Scenario};

const PICTURE: &str = "warehouse.svg";

fn main() -> ExitCode {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    if arguments.iter().any(|argument| argument != "--headless") {
        eprintln!("usage: cargo run --example warehouse [-- --headless]");
        return ExitCode::from(2);
    }
    run(!arguments.is_empty()).unwrap_or_else(|error| {
        eprintln!("error: {error}");
        ExitCode::FAILURE
    })
}

fn run(is_headless: bool) -> Result<ExitCode, Error> {
    let world = Scenario::from_ron(include_str!("../worlds/warehouse.ron"))?;
    let cause = match if is_headless { Err(Error::Window("--headless was given".to_owned())) } else { watch(&world) } {
        Err(Error::Window(cause)) => cause,
        watched => return watched.map(|()| ExitCode::SUCCESS),
    };
    let mut options = RunOptions::default();
    options.keeps_trajectories = true;
    let run = clearway::simulate(&world, options)?;
    let saved = run.save(PICTURE);
    let _ = writeln!(stdout(), "No window ({cause}), so here are the report and a picture.\n{run}");
    saved?;
    let _ = writeln!(stdout(), "Wrote {PICTURE}; open it in a browser to watch the robots move.");
    Ok(if run.ending() == Ending::Elapsed { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

#[cfg(feature = "dashboard")]
fn watch(world: &Scenario) -> Result<(), Error> {
    clearway::dashboard::View::new(clearway::sim::app()).with_world(world.clone()).simulate_at_once().run()
}

#[cfg(not(feature = "dashboard"))]
fn watch(_: &Scenario) -> Result<(), Error> {
    Err(Error::Window("the `dashboard` feature is off".to_owned()))
}
