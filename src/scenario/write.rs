//! A world as RON text that reads back as the same world.
//!
//! The `ron` crate writes each value. The frame round them is written here, to keep one obstacle or robot to a line, and because
//! serde cannot write fields whose names are known only at run time, as those of `set` are.

use std::path::Path;

use serde::Serialize;

use super::schema::VERSION;
use super::task::{Carry, ManipulationTask, Pack};
use super::{Scenario, SimulationSettings};
use crate::geometry::{Environment, Hyperbox, Room, coordinates};
use crate::input::to_ron as ron;
use crate::parameters::{Value, Values};
use crate::planning::Settings;

#[derive(Serialize)]
struct Corners<'a> {
    #[serde(with = "coordinates")]
    min: &'a [f64],
    #[serde(with = "coordinates")]
    max: &'a [f64],
}

/// Files are named from `folder`, if there is one and they are near it.
pub(super) fn to_ron(world: &Scenario, folder: Option<&Path>) -> String {
    let (bounds, obstacles) = match &world.environment {
        Environment { room: Some(Room { bounds, obstacles }), .. } => (
            bounds.map(|[min, max]| ron(&Corners { min: &min, max: &max })),
            list(obstacles.iter().map(|object| ron(&object.seen_from(folder)))),
        ),
        Environment { hyperbox: Some(Hyperbox { min, max, obstacles }), .. } => {
            (Some(ron(&Corners { min, max })), list(obstacles.iter().map(ron)))
        }
        Environment { bounds, obstacles, .. } => (Some(ron(bounds)), list(obstacles.iter().map(ron))),
    };
    let fields = fields([
        ("version", Some(ron(&VERSION))),
        ("name", Some(ron(&world.name))),
        ("bounds", bounds),
        ("obstacles", Some(obstacles)),
        ("robots", Some(list(world.robots.iter().map(|robot| robot.to_ron(folder))))),
        (
            "moving_obstacles",
            unless_empty(world.moving_obstacles().iter().map(|obstacle| format!("Moving{}", ron(obstacle)))),
        ),
        ("zones", unless_empty(world.zones().iter().map(ron))),
        ("places", unless_empty(world.places().iter().map(|place| format!("Place{}", ron(place))))),
        ("task", world.task.as_ref().map(task)),
        ("planning", Some(planning(&world.settings))),
        ("simulation", simulation(&world.simulation)),
    ]);
    format!("World(\n    {},\n)\n", fields.join(",\n    "))
}

/// `name: value`, for each field that has a value.
fn fields<'a>(all: impl IntoIterator<Item = (&'a str, Option<String>)>) -> Vec<String> {
    all.into_iter().filter_map(|(name, value)| Some(format!("{name}: {}", value?))).collect()
}

fn list(items: impl Iterator<Item = String>) -> String {
    let lines: String = items.map(|item| format!("\n        {item},")).collect();
    if lines.is_empty() { "[]".to_owned() } else { format!("[{lines}\n    ]") }
}

fn unless_empty(items: impl ExactSizeIterator<Item = String>) -> Option<String> {
    (items.len() > 0).then(|| list(items))
}

fn simulation(settings: &SimulationSettings) -> Option<String> {
    let SimulationSettings { duration, random_goals, delay_rate, delay_seconds, step, breakdowns, stations, jobs } =
        settings;
    let default = SimulationSettings::default();
    let fields = fields([
        ("duration", duration.as_ref().map(ron)),
        ("random_goals", random_goals.then(|| ron(random_goals))),
        ("delay_rate", (*delay_rate != default.delay_rate).then(|| ron(delay_rate))),
        ("delay_seconds", (*delay_seconds != default.delay_seconds).then(|| ron(delay_seconds))),
        ("step", step.as_ref().map(ron)),
        ("breakdowns", (!breakdowns.is_empty()).then(|| ron(breakdowns))),
        ("stations", unless_empty(stations.iter().map(|station| format!("Station{}", ron(station))))),
        ("jobs", unless_empty(jobs.iter().map(|job| format!("Job{}", ron(job))))),
    ]);
    (!fields.is_empty()).then(|| format!("({})", fields.join(", ")))
}

fn task(task: &ManipulationTask) -> String {
    let (kind, tool, objects, into, least_width) = match task {
        ManipulationTask::Carry(Carry { objects, into, least_width }) => {
            ("Carry", None, list(objects.iter().map(ron)), ron(into), least_width)
        }
        ManipulationTask::Pack(Pack { tool, objects, into: [min, max], least_width }) => {
            ("Pack", Some(ron(tool)), list(objects.iter().map(ron)), ron(&Corners { min, max }), least_width)
        }
    };
    let fields = fields([
        ("tool", tool),
        ("objects", Some(objects)),
        ("into", Some(into)),
        ("least_width", least_width.as_ref().map(ron)),
    ]);
    format!("{kind}({})", fields.join(", "))
}

fn planning(settings: &Settings) -> String {
    // With no `..`, a new setting cannot be forgotten here.
    let Settings {
        objective,
        threads,
        planner,
        sampler,
        delta,
        epsilon,
        margin,
        sampled_edges,
        samples,
        seed,
        time_limit,
        memory_limit,
        shorten,
        values,
    } = settings;
    let default = Settings::default();
    let fields = fields([
        ("objective", objective.map(|objective| ron(objective.name()))),
        ("planner", Some(ron(planner))),
        ("sampler", sampler.as_ref().map(ron)),
        ("delta", delta.as_ref().map(ron)),
        ("epsilon", Some(ron(epsilon))),
        ("margin", Some(ron(margin))),
        ("sampled_edges", sampled_edges.as_ref().map(ron)),
        ("samples", samples.as_ref().map(ron)),
        ("seed", (*seed != default.seed).then(|| ron(seed))),
        ("time_limit", time_limit.as_ref().map(ron)),
        ("memory_limit", (*memory_limit != default.memory_limit).then(|| ron(memory_limit))),
        ("threads", threads.as_ref().map(ron)),
        ("shorten", (*shorten != default.shorten).then(|| ron(shorten))),
        ("set", (*values != default.values).then(|| parameters(values))),
    ]);
    format!("({})", fields.join(", "))
}

/// As fields if every name can be one, or else as a map.
fn parameters(values: &Values) -> String {
    let is_field = |name: &str| {
        name.starts_with(|c: char| c.is_ascii_alphabetic())
            && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
            && !["true", "false", "inf", "NaN", "None", "Some"].contains(&name)
    };
    let are_fields = values.iter().all(|(name, _)| is_field(name));
    let entry = |(name, value): (&str, &Value)| {
        let value = match value {
            Value::Number(number) => ron(number),
            Value::Flag(flag) => ron(flag),
            Value::Text(text) => ron(text),
        };
        format!("{}: {value}", if are_fields { name.to_owned() } else { ron(name) })
    };
    let entries = values.iter().map(entry).collect::<Vec<_>>().join(", ");
    if are_fields { format!("({entries})") } else { format!("{{{entries}}}") }
}
