//! `cargo bench --bench arms`: the vector and the scalar checks, and the three lattices, on the built-in worlds of arms.
//!
//! `cargo bench --bench arms -- problems FOLDER ARM.urdf SECONDS [PEER]`: every MoveIt scene in the folders of FOLDER, such as MotionBenchMaker's.
//! PEER is a program that is given a scene's path, and prints its seconds to a first path and in all, and its length, a line each.
//!
//! `cargo bench --bench arms -- models ARM.urdf...`: each arm round an obstacle.
//!
//! `cargo bench --bench arms -- ring`: eight Pandas in one cell.

mod cells;
mod problems;

use std::error::Error;
use std::hint::black_box;
use std::process::Command;
use std::sync::Arc;
use std::time::Instant;

use clearway::bevy_app::App;
use clearway::sim::{self, LoadWorld, Request, Status};
use clearway::{Plan, Scenario};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const WORLDS: [&str; 4] = ["panda_shelf", "panda_window", "panda_carry", "panda_pair"];
/// VAMP's step for the Panda.
const STEP: f64 = 1.0 / 32.0;
const EDGES: [(&str, Option<f64>); 2] = [("sampled", Some(STEP)), ("proved", None)];

fn quantile(mut values: Vec<f64>, share: f64) -> f64 {
    values.sort_by(f64::total_cmp);
    values.get((share * values.len() as f64) as usize).copied().unwrap_or(f64::NAN)
}

/// One app serves every run, as in a program that plans again and again.
fn run(app: &mut App, world: &Scenario) -> Result<Arc<Plan>> {
    app.world_mut().write_message(LoadWorld(world.clone()));
    app.world_mut().write_message(Request::Plan);
    match sim::run_until_settled(app, |_| {}) {
        Status::Planned(plan) => Ok(plan),
        other => Err(format!("{other:?}").into()),
    }
}

/// Prints, for each world and kind of edge, the seconds for a random motion of 1 rad and for a plan.
fn time_checks() -> Result<()> {
    let mut app = sim::app();
    for (name, (_, step)) in WORLDS.into_iter().flat_map(|name| EDGES.map(|edges| (name, edges))) {
        let mut world = Scenario::open(name)?;
        world.settings.sampled_edges = step;
        let (problem, mut rng, mut motions) = (world.problem()?, Pcg64::seed_from_u64(1), Vec::new());
        let space = problem.space();
        while motions.len() < 20_000 {
            let [from, mut to] = [(); 2]
                .map(|()| (0..space.dimension()).map(|axis| rng.random_range(space.extent(axis))).collect::<Vec<_>>());
            space.interpolate(&from, &to.clone(), space.distance(&from, &to).recip(), &mut to);
            motions.extend(space.is_free(&from).then_some((from, to)));
        }
        let began = Instant::now();
        black_box(motions.iter().filter(|(from, to)| space.is_motion_free(from, to)).count());
        let (each, mut plans) = (began.elapsed().as_secs_f64() / motions.len() as f64, Vec::new());
        for seed in 0..31 {
            world.settings.seed = seed;
            plans.push(run(&mut app, &world)?.solution().seconds);
        }
        println!("{each} {}", quantile(plans, 0.5));
    }
    Ok(())
}

fn vector_and_scalar() -> Result<()> {
    let [vector, scalar] = [None, Some(("CLEARWAY_SCALAR_ARMS", "1"))].map(|variable| {
        let output = Command::new(std::env::current_exe()?).arg("--time-checks").envs(variable).output()?;
        Ok::<_, Box<dyn Error>>(
            String::from_utf8(output.stdout)?
                .split_whitespace()
                .map(str::parse)
                .collect::<std::result::Result<Vec<f64>, _>>()?,
        )
    });
    let (vector, scalar) = (vector?, scalar?);
    println!(
        "| world | edges | a motion: vector, µs | scalar | ratio | a plan: vector, ms | scalar | ratio |\n|---|---|---|---|---|---|---|---|"
    );
    for (row, (name, (edges, _))) in WORLDS.into_iter().flat_map(|name| EDGES.map(|edges| (name, edges))).enumerate() {
        let cells = |at: usize, unit: f64| {
            format!("{:.2} | {:.2} | {:.1}", unit * vector[at], unit * scalar[at], scalar[at] / vector[at])
        };
        println!("| {name} | {edges} | {} | {} |", cells(2 * row, 1e6), cells(2 * row + 1, 1e3));
    }
    Ok(())
}

fn lattices() -> Result<()> {
    println!(
        "\n| world | lattice | neighbours | expanded | time | length | shortened |\n|---|---|---|---|---|---|---|"
    );
    for (name, sampler) in
        WORLDS[..3].iter().flat_map(|name| ["lattice-a", "lattice-d", "lattice-z"].map(|sampler| (name, sampler)))
    {
        let mut world = Scenario::open(name)?;
        let settings = &mut world.settings;
        (settings.planner, settings.sampler) = ("ia-star".to_owned(), Some(sampler.to_owned()));
        (settings.delta, settings.time_limit) = (Some(0.5), Some(60.0));
        let plan = clearway::plan(&world)?;
        let (solution, stat) =
            (plan.solution(), |name: &str| plan.solution().stats.get(name).copied().unwrap_or(f64::NAN));
        let lengths = solution
            .length
            .filter(|_| plan.is_solved())
            .map_or("– | –".to_owned(), |length| format!("{:.2} | {length:.2}", stat("unshortened_length")));
        println!(
            "| {name} | {sampler} | {} | {} | {:.0} ms | {lengths} |",
            stat("neighbours"),
            stat("expanded"),
            1e3 * solution.seconds
        );
    }
    Ok(())
}

fn main() -> Result<()> {
    match &std::env::args().skip(1).filter(|argument| argument != "--bench").collect::<Vec<_>>()[..] {
        [] => vector_and_scalar().and_then(|()| lattices()),
        [flag] if flag == "--time-checks" => time_checks(),
        [job, folder, urdf, seconds, peer @ ..] if job == "problems" => {
            problems::all(folder.as_ref(), [urdf, seconds], peer.first())
        }
        [job, scene, urdf, seconds] if job == "--problem" => problems::one(scene, urdf, seconds.parse()?),
        [job, urdfs @ ..] if job == "models" => cells::models(urdfs),
        [job] if job == "ring" => cells::ring(),
        _ => Err("give nothing, `problems FOLDER ARM.urdf SECONDS [PEER]`, `models ARM.urdf...` or `ring`".into()),
    }
}
