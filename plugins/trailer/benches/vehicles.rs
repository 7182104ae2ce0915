//! `cargo bench -p clearway-trailer`: teams of vehicles under the objective `time`. It is here so that it has trailers too.
//!
//! `-- SECONDS FILE...` plans each of those worlds or problems for that long, in place of the built-in teams.

use std::path::Path;

use clearway::sim::RobotKinds;
use clearway_trailer::TrailerPlugin;

const WORLDS: [&str; 6] =
    ["carts", "roundabout", "furniture", "pucks", "depot", concat!(env!("CARGO_MANIFEST_DIR"), "/yard.ron")];

fn row(kinds: &RobotKinds, path: &str, seconds: f64) -> Result<String, clearway::Error> {
    let mut world = kinds.open(path)?;
    world.settings.time_limit = Some(seconds);
    let plan = clearway::plan(&world)?;
    let (solution, robots) = (plan.solution(), world.robot_count());
    Ok(match (solution.first_plan_seconds, plan.sum_of_arrivals(), solution.sum_of_arrivals_bound()) {
        (Some(first), Some(sum), Some(bound)) if plan.is_solved() => {
            format!("{robots} | {first:.3} s | {sum:.1} | {bound:.1}")
        }
        _ => format!("{robots} | {:?} | |", plan.verdict()),
    })
}

fn main() -> Result<(), std::num::ParseFloatError> {
    let arguments: Vec<String> = std::env::args().skip(1).filter(|argument| argument != "--bench").collect();
    let (seconds, paths) = match arguments.split_first() {
        Some((seconds, paths)) => (seconds.parse()?, paths.iter().map(String::as_str).collect()),
        None => (1.0, WORLDS.to_vec()),
    };
    let mut app = clearway::sim::app();
    let kinds = app.add_plugins(TrailerPlugin).world().resource::<RobotKinds>();
    println!("| problem | robots | first plan | sum of arrivals | bound |\n|---|---|---|---|---|");
    for path in paths {
        let refusal =
            |error: clearway::Error| format!("| {} | |", error.to_string().lines().next().unwrap_or_default());
        let name = Path::new(path).file_stem().unwrap_or_default().display();
        println!("| {name} | {} |", row(kinds, path, seconds).unwrap_or_else(refusal));
    }
    Ok(())
}
