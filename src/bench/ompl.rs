//! One world's results as a log of OMPL's, which `ompl_benchmark_statistics` turns into a database for Planner Arena.

use std::io::{self, Write};

use super::Results;
use super::statistics::World;
use super::trial::{Record, Status, shown};
use crate::planning::Settings;
use crate::text::one_line;

pub(super) const OPENING: &str = "Clearway version ";
const STATUSES: &str = "status|Unknown status|Invalid start|Invalid goal|Unrecognized goal type|Timeout|Approximate solution|Exact solution|Crash|Abort|Infeasible";

/// The log of a world with no timed plan has only this many of the properties.
const UNTIMED_PROPERTIES: usize = 10;

/// The name and type of each property of a run, and its value.
fn properties(record: &Record) -> [(&'static str, Option<f64>); 13] {
    let (is_solved, flag) = (record.status == Status::Solved, |flag: bool| f64::from(u8::from(flag)));
    let status = match record.status {
        Status::Solved => 6.0,
        Status::NotFound if record.reason.as_deref() == Some("time_limit") => 4.0,
        Status::NotFound => 8.0,
        Status::Refuted => 0.0,
        Status::Failed => 7.0,
        Status::Infeasible => 9.0,
    };
    let timed = record.timed.as_ref().filter(|_| is_solved);
    [
        ("time REAL", record.plan_seconds),
        ("solved BOOLEAN", Some(flag(is_solved))),
        ("status ENUM", Some(status)),
        ("correct solution BOOLEAN", (record.length.is_some() || record.timed.is_some()).then(|| flag(is_solved))),
        ("certified BOOLEAN", Some(flag(record.certified))),
        ("solution length REAL", record.length.filter(|_| is_solved)),
        ("lower bound REAL", record.lower_bound),
        ("solution clearance REAL", record.min_clearance),
        ("graph states INTEGER", record.samples()),
        ("trial seed INTEGER", Some(record.trial.seed as f64)),
        ("sum of arrivals REAL", timed.map(|timed| timed.sum_of_arrivals)),
        ("makespan REAL", timed.map(|timed| timed.makespan)),
        ("first plan time REAL", timed.map(|timed| timed.first_plan_seconds)),
    ]
}

pub(super) fn write(results: &Results, world: &World, out: &mut impl Write) -> io::Result<()> {
    let Some(header) = results.headers.first() else { return Ok(()) };
    let most = |name: &str| world.setups().filter_map(|setup| setup.trial().number(name)).reduce(f64::max);
    let seconds: f64 = world.setups().flat_map(|setup| &setup.records).filter_map(|record| record.plan_seconds).sum();
    let word = |text: &str| (if text.trim().is_empty() { "unknown" } else { text }).replace(char::is_whitespace, "_");
    writeln!(out, "{OPENING}{}\nExperiment {}\n0 experiment properties", word(&header.clearway), word(&world.stem))?;
    let began = one_line(&header.began).replace('T', " ");
    writeln!(out, "Running on {}\nStarting at {}", word(&header.host), began.trim_end_matches('Z'))?;
    writeln!(out, "<<<|\nSuite: {}\nWorld: {}\n|>>>", one_line(&results.name), one_line(&world.name))?;
    writeln!(out, "<<<|\nProcessor: {}\n|>>>", one_line(&header.processor))?;
    writeln!(out, "0 is the random seed\n{} seconds per run", most("time_limit").unwrap_or(f64::INFINITY))?;
    writeln!(out, "{} MB per run", most("memory_limit").unwrap_or(Settings::default().memory_limit))?;
    writeln!(out, "{} runs per planner", world.setups().map(|setup| setup.records.len()).max().unwrap_or(0))?;
    writeln!(out, "{seconds} seconds spent to collect the data\n1 enum type\n{STATUSES}")?;
    writeln!(out, "{} planners", world.setups().count())?;
    for setup in world.setups() {
        let trial = setup.trial();
        writeln!(out, "{}\n{} common properties", setup.label, 1 + trial.parameters.len())?;
        writeln!(out, "sampler = {}", one_line(&trial.sampler))?;
        for (name, value) in &trial.parameters {
            writeln!(out, "{} = {}", one_line(name), one_line(&shown(value)))?;
        }
        let names = properties(setup.records[0]).map(|(name, _)| name);
        let names = if world.is_timed() { &names[..] } else { &names[..UNTIMED_PROPERTIES] };
        writeln!(out, "{} properties for each run\n{}\n{} runs", names.len(), names.join("\n"), setup.records.len())?;
        for record in &setup.records {
            let cells =
                properties(record).map(|(_, value)| value.map_or("; ".to_owned(), |value| format!("{value}; ")));
            writeln!(out, "{}", cells[..names.len()].concat())?;
        }
        writeln!(out, ".")?;
    }
    Ok(())
}
