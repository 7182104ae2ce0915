//! `cargo bench --bench arms`: the vector and the scalar checks, and the three lattices, on the built-in worlds of arms.
//!
//! `cargo bench --bench arms -- PROBLEMS ARM.urdf`: every MoveIt scene in the folders of PROBLEMS, such as MotionBenchMaker's.

use std::error::Error;
use std::hint::black_box;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Arc;
use std::time::Instant;

use clearway::bevy_app::App;
use clearway::scenario::Import;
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

fn files(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut files = folder.read_dir()?.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
    files.sort();
    Ok(files)
}

/// Each valid world under `problems`, with the name of its folder.
fn read_problems(problems: &Path, urdf: &str) -> Result<Vec<(String, Scenario)>> {
    let (mut import, mut worlds) = (Import::default(), Vec::new());
    import.robot_model = Some(urdf.into());
    for family in files(problems)?.into_iter().filter(|family| family.is_dir()) {
        let name = |path: &Path| path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        for scene in files(&family)?.into_iter().filter(|file| name(file).starts_with("scene")) {
            let world = import.read(&scene)?.world;
            match world.validate() {
                Ok(()) => worlds.push((name(&family), world)),
                Err(error) => println!("Not valid: {}/{}: {error}\n", name(&family), name(&scene)),
            }
        }
    }
    Ok(worlds)
}

fn problems(mut worlds: Vec<(String, Scenario)>) -> Result<()> {
    println!(
        "| edges | problems | confirmed | first path, µs | 95th percentile | shortened, µs | 95th percentile | length |"
    );
    println!("|---|---|---|---|---|---|---|---|");
    let mut app = sim::app();
    for (edges, step) in EDGES {
        let mut rows = Vec::new();
        for (family, world) in &mut worlds {
            (world.settings.sampled_edges, world.settings.time_limit, world.settings.shorten) =
                (step, Some(10.0), false);
            let first = run(&mut app, world)?;
            world.settings.shorten = true;
            rows.push((family.as_str(), [first, run(&mut app, world)?]));
        }
        let mut families: Vec<&str> = rows.iter().map(|&(family, _)| family).collect();
        families.dedup();
        for family in families.into_iter().filter(|_| step.is_none()).chain(["all"]) {
            let plans = |which: usize| {
                rows.iter().filter(move |(of, _)| [*of, "all"].contains(&family)).map(move |(_, plans)| &plans[which])
            };
            let [first, shortened] = [0, 1].map(|which| {
                let seconds = || plans(which).map(|plan| plan.solution().seconds).collect();
                format!("{:.0} | {:.0}", 1e6 * quantile(seconds(), 0.5), 1e6 * quantile(seconds(), 0.95))
            });
            let length = quantile(plans(1).map(|plan| plan.solution().length.unwrap_or(f64::INFINITY)).collect(), 0.5);
            let (confirmed, all) = (plans(1).filter(|plan| plan.is_solved()).count(), plans(1).count());
            println!("| {edges} | {family} | {confirmed} of {all} | {first} | {shortened} | {length:.2} |");
        }
    }
    Ok(())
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
        [folder, urdf] => problems(read_problems(folder.as_ref(), urdf)?),
        _ => Err("give nothing, or a folder of folders of MoveIt scenes and a URDF".into()),
    }
}
