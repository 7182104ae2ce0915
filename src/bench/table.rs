//! The results as CSV: a row for each trial.

use std::collections::BTreeSet;
use std::io::{self, Write};

use super::trial::{Record, Timed, shown};
use crate::text::one_line;

/// `text` in quotes if it needs them, and never as something that a spreadsheet would run.
fn cell(text: &str) -> String {
    let text = one_line(text);
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@']) && text.parse::<f64>().is_err();
    let text = if is_formula { format!("'{text}") } else { text };
    if text.contains([',', ';', '"']) { format!("\"{}\"", text.replace('"', "\"\"")) } else { text }
}

pub(super) fn write(records: &[Record], out: &mut impl Write) -> io::Result<()> {
    let parameters: BTreeSet<&String> = records.iter().flat_map(|record| record.trial.parameters.keys()).collect();
    let stats: BTreeSet<&String> = records.iter().flat_map(|record| record.stats.keys()).collect();
    let mut row = |cells: &mut dyn Iterator<Item = String>| {
        writeln!(out, "{}", Vec::from_iter(cells.map(|text| cell(&text))).join(","))
    };
    let fixed = "world planner sampler seed status reason plan_seconds length lower_bound certified delta min_clearance message digest";
    let set = parameters.iter().map(|name| format!("set_{name}"));
    // These columns come last, and only with a timed plan, so that the others keep their places.
    let timed = if records.iter().any(|record| record.timed.is_some()) { &Timed::NAMES[..] } else { &[] };
    let measured = stats.iter().map(|name| format!("stat_{name}")).chain(timed.iter().map(|&name| name.to_owned()));
    row(&mut fixed.split(' ').map(str::to_owned).chain(set).chain(measured))?;
    for record in records {
        let trial = &record.trial;
        let number = |value: Option<f64>| value.map(|value| value.to_string()).unwrap_or_default();
        let fixed = [
            trial.world.clone(),
            trial.planner.clone(),
            trial.sampler.clone(),
            trial.seed.to_string(),
            record.status.name().to_owned(),
            record.reason.clone().unwrap_or_default(),
            number(record.plan_seconds),
            number(record.length),
            number(record.lower_bound),
            record.certified.to_string(),
            number(record.delta),
            number(record.min_clearance),
            record.message.clone().unwrap_or_default(),
            trial.digest.clone(),
        ];
        let set = parameters.iter().map(|&name| trial.parameters.get(name).map(shown).unwrap_or_default());
        let measured = stats.iter().map(|&name| number(record.stats.get(name).copied()));
        let figures = (0..timed.len()).map(|index| number(record.timed.as_ref().map(|timed| timed.figures()[index])));
        row(&mut fixed.into_iter().chain(set).chain(measured).chain(figures))?;
    }
    Ok(())
}
