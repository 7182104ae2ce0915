//! `auto` beside the planners of OMPL 2.

use std::path::Path;

use crate::{Result, median, ours, run, shown};

const SEEDS: [&str; 3] = ["1", "2", "3"];
const SECONDS: &str = "0.5";
const PLANNERS: [&str; 3] = ["aorrtc", "eit-star", "blit-star"];

pub(crate) fn compare(peer: &Path, worlds: &[(String, String)]) -> Result<()> {
    println!(
        "| world | `auto` ms | RRT-Connect ms | `auto` length | AORRTC | EIT\\* | BLIT\\* |\n|---|---|---|---|---|---|---|"
    );
    for (name, input) in worlds {
        let theirs = |planner: &str, goal: &str| {
            SEEDS.iter().map(|seed| run(peer, &[planner, SECONDS, seed, goal], input)).collect::<Result<Vec<_>>>()
        };
        let ours = SEEDS.iter().map(|seed| ours(name, &["--seed", seed])).collect::<Result<Vec<_>>>()?;
        let mut row = [&ours, &theirs("rrt-connect", "first")?].map(|runs| 1e3 * median(runs, "plan_seconds")).to_vec();
        row.push(median(&ours, "length"));
        for planner in PLANNERS {
            row.push(median(&theirs(planner, "best")?, "length"));
        }
        println!("| {name} | {} |", row.into_iter().map(|figure| shown(figure, 2)).collect::<Vec<_>>().join(" | "));
    }
    Ok(())
}
