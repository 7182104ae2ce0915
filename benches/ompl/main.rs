//! `cargo bench --bench ompl [-- [sampling] WORLD...]`: `auto` beside OMPL's RRT-Connect and BIT*, or with
//! `sampling`, each of our tree planners beside its namesake. With `newer PROGRAM` first, it is beside the planners of OMPL 2, and PROGRAM is
//! `discs.cpp` built against that.
//!
//! It needs a C++ compiler, OMPL and Eigen: on Debian, `g++`, `libompl-dev` and `libeigen3-dev`.
//! Every run, ours too, is a new process that reports its own planning time.

mod newer;
mod sampling;

use std::error::Error;
use std::fmt::Write as _;
use std::io::Write as _;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use clearway::Scenario;
use clearway::geometry::Shape;
use serde_json::Value;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const RUNS: u32 = 5;
const RRT_SECONDS: &str = "10";
const BIT_SECONDS: &str = "5";
/// The worlds that the tree planners are compared on: those that OMPL's RRT-Connect solves.
const TREE_WORLDS: &str = "alcove_3 bug_trap_2 carousel_3 circle_4 circle_8 forest_6 maze_2 narrow_room_2 narrow_room_3 narrow_room_4 narrow_room_5 narrow_room_6 zigzag_2";

/// Compiles the OMPL program, or returns `None` if OMPL is not installed.
fn build_peer() -> Result<Option<PathBuf>> {
    let folders = ["/usr/include", "/usr/local/include"].into_iter().filter_map(|root| std::fs::read_dir(root).ok());
    let is_ompl = |folder: &PathBuf| folder.join("ompl/config.h").is_file();
    let Some(headers) = folders.flatten().flatten().map(|entry| entry.path()).find(is_ompl) else { return Ok(None) };
    let binary = Path::new(env!("CARGO_TARGET_TMPDIR")).join("ompl_discs");
    let source = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/ompl/discs.cpp");
    let mut compile = Command::new("g++");
    compile.args(["-std=c++17", "-O3", "-march=native", "-w", "-I/usr/include/eigen3", source, "-lompl"]);
    if !compile.arg("-I").arg(headers).arg("-o").arg(&binary).status()?.success() {
        return Err(format!("g++ could not compile {source}").into());
    }
    Ok(Some(binary))
}

/// The bounds and δ, then the walls as segments with a radius, then the robots.
fn flatten(world: &Scenario) -> Result<String> {
    let corners = |[x0, y0]: [f64; 2], [x1, y1]: [f64; 2]| vec![[x0, y0], [x1, y0], [x1, y1], [x0, y1]];
    let (min, max) = (world.bounds().min, world.bounds().max);
    let mut rings = vec![(corners(min, max), 0.0)];
    for shape in world.obstacles() {
        match shape {
            Shape::Rect { min, max } => rings.push((corners(*min, *max), 0.0)),
            Shape::Circle { center, radius } => rings.push((vec![*center], *radius)),
            Shape::Polygon { points, holes } => {
                rings.extend([points].into_iter().chain(holes).map(|ring| (ring.clone(), 0.0)))
            }
            other => return Err(format!("the OMPL program has no {other:?}").into()),
        }
    }
    let walls: usize = rings.iter().map(|(ring, _)| ring.len()).sum();
    let mut text = format!("{} {} {} {} 0\n{walls}\n", min[0], min[1], max[0], max[1]);
    for (ring, radius) in &rings {
        for ([ax, ay], [bx, by]) in ring.iter().zip(ring.iter().cycle().skip(1)) {
            writeln!(text, "{ax} {ay} {bx} {by} {radius}")?;
        }
    }
    writeln!(text, "{}", world.discs().len())?;
    for disc in world.discs() {
        writeln!(text, "{} {} {} {} {}", disc.radius, disc.start[0], disc.start[1], disc.goal[0], disc.goal[1])?;
    }
    Ok(text)
}

fn run(program: &Path, arguments: &[&str], input: &str) -> Result<Value> {
    let mut child = Command::new(program).args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
    child.stdin.take().ok_or("no pipe")?.write_all(input.as_bytes())?;
    Ok(serde_json::from_slice(&child.wait_with_output()?.stdout)?)
}

fn ours(world: &str, options: &[&str]) -> Result<Value> {
    run(Path::new(env!("CARGO_BIN_EXE_clearway")), &[&["plan", world, "--json"], options].concat(), "")
}

/// A run that found no path counts as infinite.
fn median(reports: &[Value], field: &str) -> f64 {
    let value = |report: &Value| report[field].as_f64().filter(|_| report["status"] != "not_found");
    let mut values: Vec<f64> = reports.iter().map(|report| value(report).unwrap_or(f64::INFINITY)).collect();
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

fn shown(value: f64, digits: usize) -> String {
    if value.is_finite() { format!("{value:.digits$}") } else { "–".to_owned() }
}

fn main() -> Result<()> {
    let mut names: Vec<String> = std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    let newer = (names.len() > 1 && names[0] == "newer").then(|| names.drain(..2).collect::<Vec<_>>());
    let Some(peer) = newer.as_ref().map_or_else(build_peer, |words| Ok(Some(words[1].clone().into())))? else {
        println!(
            "OMPL is not installed, so there is nothing to compare with: apt-get install libompl-dev libeigen3-dev"
        );
        return Ok(());
    };
    let is_sampling = names.extract_if(.., |name| name == "sampling").count() > 0;
    if names.is_empty() && (is_sampling || newer.is_some()) {
        names.extend(TREE_WORLDS.split_whitespace().map(str::to_owned));
    } else if names.is_empty() {
        // The example's world has a margin, which the OMPL program measures in another way.
        let has_discs =
            |name: &str| Scenario::open(name).is_ok_and(|world| !world.discs().is_empty() && world.problem().is_ok());
        names.extend(
            Scenario::built_in_names().filter(|&name| name != "narrow_room" && has_discs(name)).map(str::to_owned),
        );
    }
    let worlds: Vec<_> =
        names.into_iter().map(|name| Ok((name.clone(), flatten(&Scenario::open(name)?)?))).collect::<Result<_>>()?;
    match newer {
        Some(_) => newer::compare(&peer, &worlds),
        None if is_sampling => sampling::compare(&peer, &worlds),
        None => compare_auto(&peer, worlds),
    }
}

fn compare_auto(peer: &Path, worlds: Vec<(String, String)>) -> Result<()> {
    println!(
        "| world | `auto` ms | RRT-Connect ms | ratio | `auto` length | RRT-Connect length | BIT* length | lower bound |"
    );
    println!("|---|---|---|---|---|---|---|---|");
    let (mut ratios, mut proofs) = (Vec::new(), Vec::new());
    for (name, input) in worlds {
        let (mut ours, mut theirs) = (Vec::new(), Vec::<Value>::new());
        for seed in 1..=RUNS {
            // With a time limit, `auto` would go on to tighten its bound.
            ours.push(crate::ours(&name, &["--seed", &(seed - 1).to_string()])?);
            // Once most seeds have failed, the median is known.
            let has_failed = theirs.iter().filter(|report| report["status"] == "not_found").count() > RUNS as usize / 2;
            if ours[0]["status"] != "infeasible" && !has_failed {
                theirs.push(run(peer, &["rrt-connect", RRT_SECONDS, &seed.to_string()], &input)?);
            }
        }
        let time = 1e3 * median(&ours, "plan_seconds");
        if ours[0]["status"] == "infeasible" {
            proofs.push(format!("| {name} | {time:.1} | {} |", ours[0]["blocking_robots"]));
            continue;
        }
        let best = run(peer, &["bit-star", BIT_SECONDS, "1", "best"], &input)?;
        let their_time = 1e3 * median(&theirs, "plan_seconds");
        let lengths = [
            median(&ours, "length"),
            median(&theirs, "length"),
            median(&[best], "length"),
            median(&ours, "lower_bound"),
        ];
        let lengths = lengths.map(|length| shown(length, 2)).join(" | ");
        println!(
            "| {name} | {} | {} | {} | {lengths} |",
            shown(time, 2),
            shown(their_time, 1),
            shown(their_time / time, 1)
        );
        ratios.extend(their_time.is_finite().then(|| (their_time / time).ln()));
    }
    let mean = (ratios.iter().sum::<f64>() / ratios.len() as f64).exp();
    println!("\nGeometric mean of the ratios, over the {} worlds that RRT-Connect solves: {mean:.1}", ratios.len());
    println!("\n| world | `auto` ms to a proof | robots to blame |\n|---|---|---|\n{}", proofs.join("\n"));
    Ok(())
}
