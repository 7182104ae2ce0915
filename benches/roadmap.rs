//! `cargo bench --bench roadmap`: how a roadmap's time and memory grow with its samples, at ten neighbours each.

use std::error::Error;
use std::process::Command;
use std::time::Instant;

use clearway::Scenario;
use clearway::planning::{Connection, Monitor, Roadmap};
use clearway::sampling::{SampleRequest, Sampler, Uniform};

const RUNS: usize = 3;

/// The process's peak megabytes, which only Linux reports this way.
fn peak() -> f64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.trim_end_matches("kB").trim().parse().ok());
    peak.unwrap_or(f64::NAN) / 1024.0
}

/// Builds a roadmap, and prints the seconds for that and for a query, and the megabytes that it added to the peak.
fn measure(name: &str, samples: usize) -> Result<(), Box<dyn Error>> {
    let world = Scenario::open(name)?;
    let (problem, monitor) = (world.problem()?, Monitor::new(&world.settings));
    let (space, before, began) = (problem.space(), peak(), Instant::now());
    let mut states = vec![0.0; samples * space.dimension()];
    Uniform
        .sample(&SampleRequest::new(space, problem.start(), 1.0, &world.settings.values))?
        .into_stream(space)
        .fill(&mut states);
    let mut roadmap = Roadmap::new(space, Connection::Nearest(10));
    roadmap.add(&states, &monitor)?;
    let built = began.elapsed().as_secs_f64();
    std::hint::black_box(roadmap.query(problem.start(), problem.goal(), &monitor)?);
    println!("{built} {} {}", began.elapsed().as_secs_f64() - built, peak() - before);
    Ok(())
}

fn main() -> Result<(), Box<dyn Error>> {
    if let [_, flag, name, samples] = &std::env::args().collect::<Vec<_>>()[..]
        && flag == "--one"
    {
        return measure(name, samples.parse()?);
    }
    println!(
        "| world | samples | building | a query | memory | times the time | times the memory |\n|---|---|---|---|---|---|---|"
    );
    for name in ["spheres_2d", "narrow_room_2", "narrow_room_3", "narrow_room_4"] {
        let mut before = [f64::NAN; 2];
        for samples in [10_000, 100_000, 1_000_000] {
            let mut best = [f64::INFINITY; 3];
            for _ in 0..RUNS {
                let output =
                    Command::new(std::env::current_exe()?).args(["--one", name, &samples.to_string()]).output()?;
                assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
                for (best, figure) in best.iter_mut().zip(String::from_utf8(output.stdout)?.split_whitespace()) {
                    *best = best.min(figure.parse()?);
                }
            }
            let ([built, query, memory], [time_before, memory_before]) = (best, before);
            let ratios = if time_before.is_nan() {
                " |".to_owned()
            } else {
                format!("{:.1} | {:.1}", (built + query) / time_before, memory / memory_before)
            };
            println!(
                "| {name} | {samples} | {:.0} ms | {:.1} ms | {memory:.1} MB | {ratios} |",
                1e3 * built,
                1e3 * query
            );
            before = [built + query, memory];
        }
    }
    Ok(())
}
