//! The command line's grammar.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use bevy_app::App;
use clap::{Args, Parser, Subcommand};

use super::bench::BenchArguments;
use super::bounds::BoundsArguments;
use super::output::print;
use super::values::{assignment, number};
use super::worlds::{ImportArguments, MapArguments, NewArguments};
use crate::planning::{Objective, Settings};
use crate::report::Format;
use crate::sim::drop_unused_values;
use crate::{Error, Scenario};

const SUITE_HELP: &str = "\
A suite is a file such as:
  Suite(worlds: [\"narrow_room_3\"], planners: [\"auto\", \"rrt-connect\"], seeds: 20)

Exit codes: 0 every trial has a result, 1 a path was refuted or every trial failed, 2 bad input, 4 some trials have none yet";

const EXIT_CODES: &str = "\
Exit codes:
  0  solved: a path, and playback confirmed it
  1  playback refuted the path, or an internal failure
  2  bad input
  3  infeasible: it is proved that no path of clearance delta exists
  4  not found: a limit was reached, or samples that prove nothing ran out";

const SIMULATE_CODES: &str = "\
Options override the world's `simulation` and `planning` sections. So that a run can be repeated, --time-limit
bounds the work of the first plan, and not the clock.

Exit codes:
  0  no collision, and the duration ran out or every robot arrived
  1  a collision, or an internal failure
  2  bad input
  3  it is proved that there is no first plan
  4  no first plan was found, the fleet is stuck, or Ctrl-C stopped the run";

/// Plans the motion of robot teams: a path with a bound on its length, or a proof that none exists
#[derive(Parser)]
#[command(name = "clearway", version, after_help = format!("Try: clearway plan narrow_room --out plan.svg\n\n{EXIT_CODES}"))]
pub(super) struct Arguments {
    #[command(subcommand)]
    pub(super) command: Command,
}

#[derive(Subcommand)]
pub(super) enum Command {
    /// Plan for a world, and play the path back to confirm it
    #[command(after_help = format!("Options override the world's `planning` section.\n\n{EXIT_CODES}"))]
    Plan(PlanArguments),
    /// Run a fleet through time, with delays, moving obstacles and goals without end
    #[command(after_help = format!("Try: clearway simulate warehouse --out run.gif\n\n{SIMULATE_CODES}"))]
    Simulate(SimulateArguments),
    /// Open the dashboard: watch, inspect and draw worlds
    View {
        /// A RON file, a map to import, or the name of a built-in world [default: a new world]
        world: Option<PathBuf>,
        #[command(flatten)]
        map: MapArguments,
    },
    /// Validate a world, or check a saved plan or proof in it
    #[command(after_help = "Exit codes: 0 valid, confirmed or proved, 1 refuted, 2 bad input, 4 cancelled")]
    Check(CheckArguments),
    /// Write a world from a ROS map, an Open-RMF building, a MovingAI map or scenario, a DiscoPygal scene or a MoveIt scene
    #[command(after_help = "Try: clearway import map.yaml --robot 0.25,0,0,4,2.5 -o map.ron")]
    Import(ImportArguments),
    /// Write a commented world to start from
    New(NewArguments),
    /// Say how many samples a guarantee takes, for a world or for given numbers
    #[command(after_help = "Try: clearway bounds --dimension 4 --delta 0.1")]
    Bounds(BoundsArguments),
    /// Run a suite of trials, and write a report, a table and OMPL's logs
    #[command(after_help = SUITE_HELP)]
    Bench(BenchArguments),
    /// List the planners, the samplers, their parameters and the built-in worlds
    List,
}

#[derive(Args)]
#[command(allow_negative_numbers = true)]
pub(super) struct PlanArguments {
    /// A RON file, a map to import, or the name of a built-in world
    pub(super) world: PathBuf,
    /// What to minimise: length (of the joint path), time (the sum of the robots' arrivals) or makespan (the last arrival)
    /// [default: length, or time with a fixed robot, a moving obstacle, a speed limit, a one-way zone, a team with a vehicle, --max-speed or --max-acceleration]
    #[arg(long, value_name = "WHAT")]
    objective: Option<Objective>,
    /// The planner; see `clearway list` [default: auto]
    #[arg(long, value_name = "P")]
    planner: Option<String>,
    /// The sampler; see `clearway list` [default: lattice-a for auto and ia-star, otherwise uniform]
    #[arg(long, value_name = "S")]
    sampler: Option<String>,
    /// No path with this much clearance is missed [default: from the start and goal, then refined]
    #[arg(long, value_name = "D", value_parser = number)]
    delta: Option<f64>,
    /// A certified path is at most 1 + E times the shortest of clearance delta; may be inf [default: 10]
    #[arg(long, value_name = "E", value_parser = number)]
    epsilon: Option<f64>,
    /// The gap that the path must keep; delta comes on top of it [default: 0]
    #[arg(long, value_name = "M", value_parser = number)]
    margin: Option<f64>,
    /// For arms: check a motion only at states this far apart, which can miss a collision; 0 proves it free [default: 0]
    #[arg(long, value_name = "RADIANS", value_parser = number)]
    sampled_edges: Option<f64>,
    /// How many samples to take: the size of a grid, lattice or net, or the free ones from a sequence
    #[arg(long, value_name = "N")]
    samples: Option<u64>,
    /// The seed for anything random [default: 0]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Stop planning after this long. Under time and makespan, the plan improves until then [default: no limit]
    #[arg(long, value_name = "SECONDS", value_parser = number)]
    time_limit: Option<f64>,
    /// Stop planning at this much memory [default: 4096]
    #[arg(long, value_name = "MB", value_parser = number)]
    memory_limit: Option<f64>,
    /// The most threads to plan on [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<usize>,
    /// Set a parameter of the planner or the sampler; may be repeated
    #[arg(long, value_name = "KEY=VALUE", value_parser = assignment)]
    pub(super) set: Vec<(String, String)>,
    /// Keep the path, or the first timed plan, as the planner found it
    #[arg(long)]
    no_shorten: bool,
    /// Print one JSON object instead of the verdict
    #[arg(long)]
    pub(super) json: bool,
    /// Write a .json (with a proof's evidence), .csv, .svg, .png or .gif file; may be repeated
    #[arg(long, short, value_name = "FILE")]
    pub(super) out: Vec<PathBuf>,
    #[command(flatten)]
    pub(super) map: MapArguments,
}

impl PlanArguments {
    /// The world, with these options in its settings. It is also made sure that the outputs can be written.
    pub(super) fn open(&self, app: &App) -> Result<Scenario, Error> {
        let mut world = self.map.open(&self.world, &self.out, app.world().resource())?;
        let mut settings = self.apply_to(&world.settings);
        drop_unused_values(&mut settings, &world.settings, app.world().resource(), app.world().resource());
        for (name, value) in &self.set {
            settings.values.set(name, value.as_str());
        }
        world.settings = settings;
        self.map.nudge(&mut world)?;
        for file in &self.out {
            Format::of(file)?;
            crate::file::check_writable(file)?;
        }
        Ok(world)
    }

    /// Prints the `json` or the `words`, and has each output saved. Whatever can be delivered is, even if some other output fails.
    pub(super) fn deliver(
        &self,
        json: impl Fn() -> String,
        words: &dyn Display,
        save: impl Fn(&Path) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut result = print(&if self.json { json() } else { words.to_string() });
        for file in &self.out {
            let announce = |()| if self.json { Ok(()) } else { print(&format!("Wrote {}", file.display())) };
            result = result.and(save(file).and_then(announce));
        }
        result
    }

    /// `base`, with every option but `--set` applied.
    fn apply_to(&self, base: &Settings) -> Settings {
        Settings {
            objective: self.objective.or(base.objective),
            threads: self.threads.or(base.threads),
            planner: self.planner.as_ref().unwrap_or(&base.planner).clone(),
            sampler: self.sampler.as_ref().or(base.sampler.as_ref()).cloned(),
            delta: self.delta.or(base.delta),
            epsilon: self.epsilon.unwrap_or(base.epsilon),
            margin: self.margin.unwrap_or(base.margin),
            sampled_edges: self.sampled_edges.map_or(base.sampled_edges, |step| (step != 0.0).then_some(step)),
            samples: self.samples.or(base.samples),
            seed: self.seed.unwrap_or(base.seed),
            time_limit: self.time_limit.or(base.time_limit),
            memory_limit: self.memory_limit.unwrap_or(base.memory_limit),
            shorten: base.shorten && !self.no_shorten,
            values: base.values.clone(),
        }
    }
}

#[derive(Args)]
#[command(allow_negative_numbers = true)]
pub(super) struct SimulateArguments {
    /// The seconds to simulate [default: until every robot has arrived]
    #[arg(long, value_name = "SECONDS", value_parser = number)]
    pub(super) duration: Option<f64>,
    /// Goals for after the robots' own: `random`, or a CSV file of x,y, of which robot r of n takes rows r, r + n, ...
    #[arg(long, value_name = "FILE.csv|random")]
    pub(super) goals: Option<PathBuf>,
    /// How many times a second each robot stalls, on average [default: 0]
    #[arg(long, value_name = "R", value_parser = number)]
    pub(super) delay_rate: Option<f64>,
    /// How long a stall lasts; inf is a breakdown [default: 5]
    #[arg(long, value_name = "S", value_parser = number)]
    pub(super) delay_seconds: Option<f64>,
    /// Have this robot break down for good at this time; may be repeated
    #[arg(long, value_name = "ROBOT,SECONDS", value_parser = breakdown)]
    pub(super) breakdown: Vec<(usize, f64)>,
    /// The seconds of a step [default: 0.1, or less for fast robots]
    #[arg(long, value_name = "SECONDS", value_parser = number)]
    pub(super) step: Option<f64>,
    /// Drive dynamic bodies with a tracking controller and noise, to see whether the margin suffices
    #[arg(long)]
    pub(super) dynamic: bool,
    /// The standard deviation of a robot's error in its own position [default: 2% of its radius]
    #[arg(long, value_name = "SIGMA", requires = "dynamic", value_parser = number)]
    pub(super) noise: Option<f64>,
    /// How quickly the controller corrects an error, in radians a second [default: 30]
    #[arg(long, value_name = "W", requires = "dynamic", value_parser = number)]
    pub(super) bandwidth: Option<f64>,
    /// Leave the trajectories out of the JSON, so that memory stays level in a long run
    #[arg(long)]
    pub(super) no_trajectories: bool,
    #[command(flatten)]
    pub(super) plan: PlanArguments,
}

fn breakdown(text: &str) -> Result<(usize, f64), &'static str> {
    let parts = text.split_once(',').and_then(|(robot, time)| robot.trim().parse().ok().zip(time.trim().parse().ok()));
    parts.ok_or("expected a robot's number and a time, such as 3,20.5")
}

#[derive(Args)]
#[command(allow_negative_numbers = true)]
pub(super) struct CheckArguments {
    /// A RON file, a map to import, or the name of a built-in world
    pub(super) world: PathBuf,
    /// A plan, or a proof that there is none, saved by `clearway plan --out PLAN.json`
    #[arg(value_name = "PLAN.json")]
    pub(super) plan: Option<PathBuf>,
    /// The gap that must be kept, in place of the world's
    #[arg(long, value_name = "M", value_parser = number)]
    pub(super) margin: Option<f64>,
    /// Drive dynamic bodies with a tracking controller and noise, to see whether the margin suffices
    #[arg(long, requires = "plan")]
    pub(super) dynamic: bool,
    /// The standard deviation of a robot's error in its own position [default: 2% of its radius]
    #[arg(long, value_name = "SIGMA", requires = "dynamic", value_parser = number)]
    pub(super) noise: Option<f64>,
    /// How quickly the controller corrects an error, in radians a second [default: 30]
    #[arg(long, value_name = "W", requires = "dynamic", value_parser = number)]
    pub(super) bandwidth: Option<f64>,
    /// The seed of the noise [default: 0]
    #[arg(long, value_name = "N", requires = "dynamic")]
    pub(super) seed: Option<u64>,
    /// Print one JSON object instead of the verdict
    #[arg(long)]
    pub(super) json: bool,
    #[command(flatten)]
    pub(super) map: MapArguments,
}
