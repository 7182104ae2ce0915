//! `cargo bench --bench simulation`: the throughput, speed and memory of live fleets, the cost of stalls, and many disturbed runs.
//!
//! The warehouse is a generated one. `-- FILE.scen` takes the map and the robots of a MovingAI scenario instead.

#[path = "../tests/suite/disturbed.rs"]
mod disturbed;
mod support;
#[path = "../tests/suite/warehouse.rs"]
mod warehouse;

use std::error::Error;
use std::process::Command;
use std::time::Instant;

use clearway::Scenario;
use clearway::scenario::Import;
use clearway::sim::{self, Ending, RunOptions, Simulation};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const SECONDS: f64 = 1000.0;
const DISTURBED_RUNS: u64 = 1000;

/// Discs of radius 0.3 and speed 1. A `source` of `-` is a generated warehouse.
fn fleet(source: &str, robots: usize) -> Result<Scenario> {
    let mut import = Import::default();
    (import.robots, import.radius) = (Some(robots), Some(0.3));
    let given = if source == "-" { warehouse::warehouse(1000, 0) } else { import.read(source)?.world };
    let mut world = given.obstacles().iter().cloned().fold(Scenario::new(given.bounds()), Scenario::with_obstacle);
    for mut disc in given.discs().iter().take(robots).cloned() {
        (disc.radius, disc.max_speed) = (0.3, Some(1.0));
        world = world.with_robot(disc);
    }
    Ok(world)
}

/// Prints a row of the table. The peak of memory is that of this process.
fn throughput(source: &str, robots: usize) -> Result<()> {
    let mut world = fleet(source, robots)?;
    (world.simulation.random_goals, world.simulation.duration) = (true, Some(SECONDS));
    let began = Instant::now();
    let mut simulation = Simulation::new(sim::app(), &world, RunOptions::default())?;
    let [half, whole] = [(); 2].map(|()| {
        simulation.run_for(SECONDS / 2.0);
        support::peak_megabytes()
    });
    let (run, pace) = (simulation.finish()?, SECONDS / began.elapsed().as_secs_f64());
    assert_eq!(run.ending(), Ending::Elapsed, "{run}");
    println!("| {robots} | {:.2} | {pace:.1} | {half:.0} MB | {whole:.0} MB |", run.goals().len() as f64 / SECONDS);
    Ok(())
}

fn stalls(source: &str) -> Result<()> {
    let mut world = fleet(source, 100)?;
    let mut sum_of_arrivals = |rate: f64, seed: u64| -> Result<f64> {
        (world.simulation.delay_rate, world.simulation.delay_seconds, world.settings.seed) = (rate, 5.0, seed);
        let run = clearway::simulate(&world, RunOptions::default())?;
        assert_eq!(run.ending(), Ending::Arrived, "{run}");
        Ok(run.arrivals().unwrap_or_default().iter().sum())
    };
    let undisturbed = sum_of_arrivals(0.0, 0)?;
    let ratios = (0..5).map(|seed| Ok(format!("{:.2}", sum_of_arrivals(0.02, seed)? / undisturbed)));
    println!(
        "\nWith stalls, 100 robots take {} times {undisturbed:.0} s in all.",
        ratios.collect::<Result<Vec<_>>>()?.join(", ")
    );
    Ok(())
}

fn disturbed_runs() -> Result<()> {
    let (mut arrived, mut stalls) = (0, 0);
    for seed in 0..DISTURBED_RUNS {
        let run = clearway::simulate(&disturbed::disturbed(seed), RunOptions::default())?;
        stalls += run.stalls();
        if run.ending() == Ending::Arrived { arrived += 1 } else { println!("seed {seed}: {run}") }
    }
    println!("{arrived} of {DISTURBED_RUNS} disturbed runs arrived with no collision, after {stalls} stalls.");
    Ok(())
}

fn all(source: &str) -> Result<()> {
    println!(
        "| robots | goals a second | times real time | peak memory at half time | at the end |\n{}|",
        "|---".repeat(5)
    );
    for robots in ["100", "400", "1000"] {
        let status = Command::new(std::env::current_exe()?).args(["--one", source, robots]).status()?;
        assert!(status.success());
    }
    stalls(source)?;
    disturbed_runs()
}

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).filter(|argument| argument != "--bench").collect();
    match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["--one", source, robots] => throughput(source, robots.parse()?),
        ["disturbed"] => disturbed_runs(),
        [] => all("-"),
        [source] => all(source),
        _ => Err("give no argument, or FILE.scen, or `disturbed`".into()),
    }
}
