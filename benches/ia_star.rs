//! `cargo bench --bench ia_star`: the tuned lattice search beside the paper's, and at weight 3.

#[path = "../tests/suite/oracle.rs"]
mod oracle;

use std::time::Instant;

use clearway::planning::{IaStar, Monitor, Solution, solve};
use clearway::sampling::{Lattice, LatticeKind};
use clearway::{Error, Scenario};

/// The median seconds of up to nine runs, fewer if they are slow, and the last result.
fn median<T>(mut run: impl FnMut() -> T) -> (f64, T) {
    let mut seconds = Vec::new();
    loop {
        let began = Instant::now();
        let result = run();
        seconds.push(began.elapsed().as_secs_f64());
        if seconds.len() == 9 || seconds.iter().sum::<f64>() > 10.0 {
            seconds.sort_by(f64::total_cmp);
            return (seconds[seconds.len() / 2], result);
        }
    }
}

fn tuned(world: &Scenario) -> Result<Solution, Error> {
    solve(&world.problem()?, &IaStar, &LatticeKind::AStar, &world.settings, &Monitor::new(&world.settings))
}

fn main() -> Result<(), Error> {
    println!(
        "| world | length | as printed | expanded | `ia-star` | expanded | ratio |\n|---|---|---|---|---|---|---|"
    );
    let mut ratios = Vec::new();
    for name in ["narrow_room_2", "narrow_room_3", "zigzag_2", "carousel_3"] {
        let mut world = Scenario::open(name)?;
        world.settings.shorten = false;
        let (ours, solution) = median(|| tuned(&world));
        let (solution, problem) = (solution?, world.problem()?);
        let lattice = Lattice::new(LatticeKind::AStar, problem.start(), solution.delta, solution.epsilon)?;
        let (plain, (length, expanded)) = median(|| oracle::plain_search(&problem, &lattice));
        let length = length.unwrap_or(f64::NAN);
        assert!(solution.length.is_some_and(|ours| (ours - length).abs() < 1e-9), "the searches disagree on {name}");
        let (ratio, our_expanded) = (plain / ours, solution.stats["expanded"]);
        println!(
            "| {name} | {length:.6} | {:.0} ms | {expanded} | {:.1} ms | {our_expanded} | {ratio:.1} |",
            1e3 * plain,
            1e3 * ours
        );
        ratios.push(ratio.ln());
    }
    println!("\nGeometric mean of the ratios: {:.1}\n", (ratios.iter().sum::<f64>() / ratios.len() as f64).exp());

    println!("| world, at weight 3 | neighbours | time | lattice length | shortened |\n|---|---|---|---|---|");
    for name in ["narrow_room", "narrow_room_4", "narrow_room_5", "narrow_room_6", "forest_6"] {
        let mut world = Scenario::open(name)?;
        world.settings.values.set("weight", 3.0);
        (world.settings.time_limit, world.settings.memory_limit) = (Some(5.0), 1024.0);
        let (seconds, solution) = median(|| tuned(&world));
        let Solution { stats, length, .. } = solution?;
        let (found, length) = (stats.get("unshortened_length").unwrap_or(&f64::NAN), length.unwrap_or(f64::NAN));
        println!("| {name} | {} | {:.0} ms | {found:.1} | {length:.1} |", stats["neighbours"], 1e3 * seconds);
    }
    Ok(())
}
