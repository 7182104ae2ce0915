//! `rrt-connect`, `bit-star` and `rrt-star` beside OMPL's own.

use std::path::Path;

use serde_json::Value;

use crate::{Result, median, ours, run, shown};

const SEEDS: u32 = 15;
const LONG_SEEDS: u32 = 3;
const SECONDS: &str = "1";

/// Each run goes for as many seeds, ours and theirs by turns.
fn in_turns<const N: usize>(seeds: u32, one: impl Fn(&str) -> Result<[Value; N]>) -> Result<[Vec<Value>; N]> {
    let mut reports = [const { Vec::new() }; N];
    for seed in 1..=seeds {
        reports.iter_mut().zip(one(&seed.to_string())?).for_each(|(reports, report)| reports.push(report));
    }
    Ok(reports)
}

pub(crate) fn compare(peer: &Path, worlds: &[(String, String)]) -> Result<()> {
    println!(
        "| world | first path: ours, ms | OMPL, ms | ratio | shortened: ours, ms | OMPL, ms | ratio | our length | OMPL's |"
    );
    println!("|---|---|---|---|---|---|---|---|---|");
    for (name, input) in worlds {
        let [raw, shortened, theirs] = in_turns(SEEDS, |seed| {
            let options = ["--planner", "rrt-connect", "--time-limit", "10", "--seed", seed, "--no-shorten"];
            Ok([ours(name, &options)?, ours(name, &options[..6])?, run(peer, &["rrt-connect", "10", seed], input)?])
        })?;
        let times = [(&raw, "first_path_seconds"), (&shortened, "plan_seconds")].map(|(ours, field)| {
            let (ours, theirs) = (1e3 * median(ours, "plan_seconds"), 1e3 * median(&theirs, field));
            format!("{} | {} | {}", shown(ours, 2), shown(theirs, 2), shown(theirs / ours, 1))
        });
        println!(
            "| {name} | {} | {} |",
            times.join(" | "),
            [shortened, theirs].map(|reports| shown(median(&reports, "length"), 2)).join(" | ")
        );
    }

    println!(
        "\n| world | `bit-star` | unshortened | OMPL's BIT* | `rrt-star` | unshortened | OMPL's RRT* |\n|---|---|---|---|---|---|---|"
    );
    for (name, input) in worlds {
        let mut lengths = Vec::new();
        for planner in ["bit-star", "rrt-star"] {
            let [mut ours, theirs] = in_turns(LONG_SEEDS, |seed| {
                Ok([
                    ours(name, &["--planner", planner, "--time-limit", SECONDS, "--seed", seed])?,
                    run(peer, &[planner, SECONDS, seed, "best"], input)?,
                ])
            })?;
            ours.iter_mut().for_each(|report| report["unshortened"] = report["stats"]["unshortened_length"].clone());
            lengths.extend(
                [median(&ours, "length"), median(&ours, "unshortened"), median(&theirs, "length")]
                    .map(|length| shown(length, 2)),
            );
        }
        println!("| {name} | {} |", lengths.join(" | "));
    }
    Ok(())
}
