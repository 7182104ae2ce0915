//! The trajectory as a table: time, then each robot's coordinates, then each object's.

use std::io::{self, Write};

use crate::Scenario;
use crate::sim::Trajectory;
use crate::text::printable;

const STEP_SECONDS: f64 = 0.05;
/// A longer trajectory gets a longer step.
const MAX_ROWS: f64 = 20_000.0;

/// For each robot and object: what to call it if its name will not do, its name, and its axes' names.
fn owners(world: &Scenario) -> Vec<(String, Option<String>, Vec<String>)> {
    let robots = world.robots().iter().enumerate().map(|(index, robot)| (format!("robot{index}"), robot.name()));
    let tasks = world.task().into_iter();
    let objects = tasks.flat_map(|task| (0..task.len()).map(|index| (format!("object{index}"), task.name(index))));
    let owners = robots.chain(objects).zip(&world.models().members).map(|((fallback, name), model)| {
        let axes = model.steering.axes().iter().map(|axis| printable(axis.name()).replace([',', ';', '"'], "_"));
        (fallback, name.map(printable), axes.collect())
    });
    owners.collect()
}

/// With no path, only the header is written.
pub(super) fn write(world: &Scenario, trajectory: Option<&Trajectory>, out: &mut impl Write) -> io::Result<()> {
    write!(out, "time")?;
    let owners = owners(world);
    for (fallback, name, axes) in &owners {
        // A spreadsheet would run a heading that begins like a formula.
        let stands_alone = |name: &str| {
            name.starts_with(char::is_alphabetic)
                && owners.iter().filter(|other| other.1.as_deref() == Some(name)).count() == 1
        };
        let heading = match name {
            Some(name) if stands_alone(name) => name.clone(),
            Some(name) => format!("{fallback}_{name}"),
            None => fallback.clone(),
        };
        let quote = if heading.contains([',', ';', '"']) { "\"" } else { "" };
        let heading = heading.replace('"', "\"\"");
        axes.iter().try_for_each(|axis| write!(out, ",{quote}{heading}_{axis}{quote}"))?;
    }
    writeln!(out)?;
    let Some(trajectory) = trajectory else { return Ok(()) };
    let step = STEP_SECONDS * (trajectory.duration() / STEP_SECONDS / MAX_ROWS).ceil().max(1.0);
    for time in trajectory.sample_times(step) {
        write!(out, "{time}")?;
        trajectory.state_at(time).iter().try_for_each(|value| write!(out, ",{value}"))?;
        writeln!(out)?;
    }
    Ok(())
}
