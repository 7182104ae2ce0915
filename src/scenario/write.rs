//! A world as RON text that reads back as the same world.

use super::schema::VERSION;
use super::{Disc, PointWorld, Scenario};
use crate::geometry::{Shape, Solid};
use crate::parameters::{Value, Values};
use crate::planning::Settings;

/// A longer outline is written on several lines.
const POINTS_PER_LINE: usize = 8;

pub(super) fn to_ron(world: &Scenario) -> String {
    let list = |items: Vec<String>| match items[..] {
        [] => "[]".to_owned(),
        _ => format!("[\n        {},\n    ]", items.join(",\n        ")),
    };
    let (min, max, obstacles, robots): (&[f64], &[f64], _, _) = match &world.point {
        Some(PointWorld { min, max, obstacles, name, start, goal, max_speed, max_acceleration }) => {
            let ends = format!("start: {}, goal: {}", point(start), point(goal));
            (
                min,
                max,
                obstacles.iter().map(solid).collect(),
                vec![robot("Point", name, ends, [max_speed, max_acceleration])],
            )
        }
        None => (
            &world.bounds.min,
            &world.bounds.max,
            world.obstacles.iter().map(obstacle).collect(),
            world.robots.iter().map(disc).collect(),
        ),
    };
    let fields = [
        format!("version: {VERSION}"),
        format!("name: {}", quoted(&world.name)),
        format!("bounds: (min: {}, max: {})", point(min), point(max)),
        format!("obstacles: {}", list(obstacles)),
        format!("robots: {}", list(robots)),
        format!("planning: {}", planning(&world.settings)),
    ];
    format!("World(\n    {},\n)\n", fields.join(",\n    "))
}

fn quoted(text: &str) -> String {
    ron::to_string(text).unwrap_or_else(|_| format!("{text:?}"))
}

fn point(coordinates: &[f64]) -> String {
    format!("({})", joined(coordinates.iter().map(|value| Some(format!("{value:?}")))))
}

fn ring(points: &[[f64; 2]]) -> String {
    let line = |points: &[[f64; 2]]| points.iter().map(|corner| point(corner)).collect::<Vec<_>>().join(", ");
    format!("[{}]", points.chunks(POINTS_PER_LINE).map(line).collect::<Vec<_>>().join(",\n            "))
}

fn obstacle(shape: &Shape) -> String {
    match shape {
        Shape::Rect { min, max } => format!("Rect(min: {}, max: {})", point(min), point(max)),
        Shape::Circle { center, radius } => format!("Circle(center: {}, radius: {radius:?})", point(center)),
        Shape::Polygon { points, holes } if holes.is_empty() => format!("Polygon(points: {})", ring(points)),
        Shape::Polygon { points, holes } => {
            let holes: String = holes.iter().map(|hole| format!("            {},\n", ring(hole))).collect();
            format!("Polygon(points: {}, holes: [\n{holes}        ])", ring(points))
        }
    }
}

fn solid(solid: &Solid) -> String {
    match solid {
        Solid::Box { min, max } => format!("Box(min: {}, max: {})", point(min), point(max)),
        Solid::Ball { center, radius } => format!("Ball(center: {}, radius: {radius:?})", point(center)),
    }
}

fn disc(Disc { name, radius, start, goal, max_speed, max_acceleration }: &Disc) -> String {
    robot(
        "Disc",
        name,
        format!("radius: {radius:?}, start: {}, goal: {}", point(start), point(goal)),
        [max_speed, max_acceleration],
    )
}

fn robot(
    kind: &str,
    name: &Option<String>,
    own_fields: String,
    [max_speed, max_acceleration]: [&Option<f64>; 2],
) -> String {
    let fields = [
        name.as_deref().map(|name| format!("name: {}", quoted(name))),
        Some(own_fields),
        max_speed.map(|speed| format!("max_speed: {speed:?}")),
        max_acceleration.map(|acceleration| format!("max_acceleration: {acceleration:?}")),
    ];
    format!("{kind}({})", joined(fields))
}

fn planning(settings: &Settings) -> String {
    // With no `..`, a new setting cannot be forgotten here.
    let Settings { planner, sampler, delta, epsilon, margin, samples, seed, time_limit, memory_limit, shorten, values } =
        settings;
    let default = Settings::default();
    let fields = [
        Some(format!("planner: {}", quoted(planner))),
        sampler.as_deref().map(|sampler| format!("sampler: {}", quoted(sampler))),
        delta.map(|delta| format!("delta: {delta:?}")),
        Some(format!("epsilon: {epsilon:?}, margin: {margin:?}")),
        samples.map(|samples| format!("samples: {samples}")),
        (*seed != default.seed).then(|| format!("seed: {seed}")),
        time_limit.map(|seconds| format!("time_limit: {seconds:?}")),
        (*memory_limit != default.memory_limit).then(|| format!("memory_limit: {memory_limit:?}")),
        (*shorten != default.shorten).then(|| format!("shorten: {shorten}")),
        (*values != default.values).then(|| format!("set: {}", parameters(values))),
    ];
    format!("({})", joined(fields))
}

/// As fields if every name can be one, or else as a map.
fn parameters(values: &Values) -> String {
    let is_field = |name: &str| {
        name.starts_with(|c: char| c.is_ascii_alphabetic())
            && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
            && !["true", "false", "inf", "NaN", "None", "Some"].contains(&name)
    };
    let are_fields = values.iter().all(|(name, _)| is_field(name));
    let entries = joined(values.iter().map(|(name, value)| {
        let name = if are_fields { name.to_owned() } else { quoted(name) };
        Some(match value {
            Value::Number(number) => format!("{name}: {number:?}"),
            Value::Flag(flag) => format!("{name}: {flag}"),
            Value::Text(text) => format!("{name}: {}", quoted(text)),
        })
    }));
    if are_fields { format!("({entries})") } else { format!("{{{entries}}}") }
}

fn joined(fields: impl IntoIterator<Item = Option<String>>) -> String {
    fields.into_iter().flatten().collect::<Vec<_>>().join(", ")
}
