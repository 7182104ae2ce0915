//! Table 1 of Shaw et al., *Towards Practical Finite Sample Bounds for Motion Planning in TAMP*: how often a roadmap
//! of random samples joins the two ends of a narrow hallway, beside the number of samples that their bound asks for.
//!
//! `cargo run --release --example hallway`

use clearway::bounds::{Magnitude, ball_share, numerical_samples};
use clearway::geometry::Solid;
use clearway::planning::{Monitor, Prm, Problem, Settings, solve};
use clearway::sampling::Uniform;
use clearway::scenario::PointWorld;
use clearway::{Error, Scenario};

const RUNS: u64 = 100;

/// Two unit cubes, joined by a hallway that is 1 long and 2δ wide. The query is from one of its mouths to the other.
fn hallway(dimension: usize, delta: f64) -> Result<Problem, Error> {
    let point =
        |first: f64, rest: f64| (0..dimension).map(|axis| if axis == 0 { first } else { rest }).collect::<Vec<_>>();
    let mut world = PointWorld::new(point(-1.5, -0.5), point(1.5, 0.5), point(-0.5, 0.0), point(0.5, 0.0));
    for (axis, [low, high]) in (1..dimension).flat_map(|axis| [(axis, [-0.5, -delta]), (axis, [delta, 0.5])]) {
        let (mut min, mut max) = (point(-0.5, -0.5), point(0.5, 0.5));
        (min[axis], max[axis]) = (low, high);
        world.obstacles.push(Solid::Box { min, max });
    }
    Scenario::from(world).problem()
}

/// The share of runs that find a path with this many samples, and this value of `radius` or `k`.
fn success(problem: &Problem, samples: u64, (parameter, value): (&str, f64)) -> Result<f64, Error> {
    let (mut settings, mut solved) = (Settings::default(), 0.0);
    (settings.samples, settings.shorten) = (Some(samples), false);
    settings.values.set(parameter, value);
    for seed in 0..RUNS {
        settings.seed = seed;
        let solution = solve(problem, &Prm::Lazy, &Uniform, &settings, &Monitor::new(&settings))?;
        solved += if solution.path().is_some() { 1.0 } else { 0.0 };
    }
    Ok(solved / RUNS as f64)
}

fn main() -> Result<(), Error> {
    println!(
        "| δ | d | radius, 100 samples | 1,000 | 32 nearest, 100 | 1,000 | bound for γ = 0.01 |\n|---|---|---|---|---|---|---|"
    );
    for (delta, dimension) in
        [0.499, 0.25, 0.125, 0.0625].into_iter().flat_map(|delta| (2..=6).map(move |dimension| (delta, dimension)))
    {
        let problem = hallway(dimension, delta)?;
        print!("| {delta} | {dimension} |");
        for connection in [("radius", 2.0 * delta), ("k", 32.0)] {
            print!(" {:.2} | {:.2} |", success(&problem, 100, connection)?, success(&problem, 1000, connection)?);
        }
        let volume = Magnitude::new(2.0 + f64::powi(2.0 * delta, dimension as i32 - 1));
        println!(" {} |", numerical_samples(dimension, ball_share(dimension, delta / 2.0, volume), 0.01));
    }
    Ok(())
}
