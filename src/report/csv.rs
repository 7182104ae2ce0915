//! The trajectory as a table: time, then each robot's coordinates.

use std::io::{self, Write};

use crate::Plan;
use crate::text::printable;

const STEP_SECONDS: f64 = 0.05;
/// A longer trajectory gets a longer step.
const MOST_ROWS: f64 = 20_000.0;

/// With no path, only the header is written.
pub(super) fn write(plan: &Plan, out: &mut impl Write) -> io::Result<()> {
    write!(out, "time")?;
    let robots = plan.scenario().movers();
    let names: Vec<Option<String>> = robots.iter().map(|robot| robot.name.map(printable)).collect();
    for (index, name) in names.iter().enumerate() {
        // A spreadsheet would run a heading that begins like a formula.
        let stands_alone = |name: &str| {
            name.starts_with(char::is_alphabetic) && names.iter().flatten().filter(|other| *other == name).count() == 1
        };
        let heading = match name {
            Some(name) if stands_alone(name) => name.clone(),
            Some(name) => format!("robot{index}_{name}"),
            None => format!("robot{index}"),
        };
        let quote = if heading.contains([',', ';', '"']) { "\"" } else { "" };
        let heading = heading.replace('"', "\"\"");
        for axis in 0..robots[index].axes.len() {
            let axis = match robots[index].joints.get(axis) {
                Some(joint) => printable(&joint.name).replace([',', ';', '"'], "_"),
                None if robots[index].axes.len() <= 3 => ["x", "y", "z"][axis].to_owned(),
                None => format!("x{axis}"),
            };
            write!(out, ",{quote}{heading}_{axis}{quote}")?;
        }
    }
    writeln!(out)?;
    let Some(trajectory) = plan.trajectory() else { return Ok(()) };
    for time in
        trajectory.sample_times(STEP_SECONDS * (trajectory.duration() / STEP_SECONDS / MOST_ROWS).ceil().max(1.0))
    {
        write!(out, "{time}")?;
        trajectory.state_at(time).iter().try_for_each(|value| write!(out, ",{value}"))?;
        writeln!(out)?;
    }
    Ok(())
}
