//! `cargo bench --bench timed_fleets`: fleets under the objective `time`, on generated warehouses.
//!
//! `-- FOLDER [LACAM3 LNS2]` runs MovingAI's `random-1` scenarios from that folder instead, beside those two programs if they are given.

mod support;
#[path = "../tests/suite/warehouse.rs"]
mod warehouse;

use std::error::Error;
use std::process::Command;
use std::time::Instant;

use clearway::Scenario;
use clearway::planning::Objective;
use clearway::scenario::Import;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const SECONDS: &str = "10";
const ACCELERATION: &str = "0.5";
const INSTANCES: [(&str, &[usize]); 6] = [
    ("random-32-32-10", &[100, 400]),
    ("warehouse-10-20-10-2-1", &[100, 400, 1000]),
    ("den312d", &[100, 400, 1000]),
    ("Berlin_1_256", &[100, 400, 1000]),
    ("room-32-32-4", &[100, 200]),
    ("maze-32-32-2", &[100, 200]),
];

/// The figures of one run. Times are in seconds, and sizes in megabytes.
#[derive(serde::Serialize, serde::Deserialize)]
struct Figures {
    sum: f64,
    bound: f64,
    first_plan: f64,
    in_all: f64,
    memory: f64,
    report: f64,
}

/// Plans in this process. A `source` or a limit of `-` is a generated warehouse, or no limit.
fn measure(source: &str, robots: usize, seconds: &str, acceleration: &str) -> Result<Figures> {
    let given = if source == "-" {
        warehouse::warehouse(robots, 0)
    } else {
        let mut import = Import::default();
        (import.robots, import.radius) = (Some(robots), Some(0.3));
        import.read(source)?.world
    };
    let mut world = given.obstacles().iter().cloned().fold(Scenario::new(given.bounds()), Scenario::with_obstacle);
    for mut disc in given.discs().iter().cloned() {
        (disc.radius, disc.max_speed, disc.max_acceleration) = (0.3, Some(1.0), acceleration.parse().ok());
        world = world.with_robot(disc);
    }
    (world.settings.objective, world.settings.time_limit) = (Some(Objective::Time), seconds.parse().ok());
    let began = Instant::now();
    let plan = clearway::plan(&world)?;
    assert!(plan.is_solved(), "{plan}");
    let (solution, report) = (plan.solution(), plan.to_json().len() as f64 / 1e6);
    Ok(Figures {
        sum: plan.sum_of_arrivals().unwrap_or(f64::NAN),
        bound: solution.sum_of_arrivals_bound().unwrap_or(f64::NAN),
        first_plan: solution.first_plan_seconds.unwrap_or(f64::NAN),
        in_all: began.elapsed().as_secs_f64(),
        memory: support::peak_megabytes(),
        report,
    })
}

/// Each run has a process of its own, so that one's peak of memory does not hide another's.
fn run(source: &str, robots: usize, seconds: &str, acceleration: &str) -> Result<Figures> {
    let arguments = ["--one", source, &robots.to_string(), seconds, acceleration];
    let output = Command::new(std::env::current_exe()?).args(arguments).output()?;
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    Ok(serde_json::from_slice(&output.stdout)?)
}

/// The positive number that follows `label` in `text`.
fn figure(text: &str, label: &str) -> Option<f64> {
    let digits = text.split_once(label)?.1.split(|c: char| !c.is_ascii_digit()).next()?;
    digits.parse().ok().filter(|&figure| figure > 0.0)
}

/// LaCAM*'s sum and its milliseconds to a first plan, and LNS2's sum, each with its default settings.
fn peers([lacam, lns]: [&str; 2], map: &str, scenario: &str, robots: &str) -> Result<[Option<f64>; 3]> {
    let log = tempfile::NamedTempFile::new()?;
    Command::new(lacam)
        .args(["-m", map, "-i", scenario, "-N", robots, "-t", SECONDS, "-l", "-o"])
        .arg(log.path())
        .output()?;
    // LNS2 improves its first plan only if it is given a number of iterations.
    let arguments = ["-m", map, "-a", scenario, "-k", robots, "-t", SECONDS, "--maxIterations", "1000000000"];
    let said = String::from_utf8(Command::new(lns).args(arguments).output()?.stdout)?;
    let (log, last) = (std::fs::read_to_string(log.path())?, said.lines().rfind(|line| line.starts_with("LNS(")));
    let of_lns = last.and_then(|line| figure(line, "solution cost = "));
    Ok([figure(&log, "\nsoc="), figure(&log, "comp_time_initial_solution="), of_lns])
}

fn on_maps(folder: &str, programs: Option<[&str; 2]>) -> Result<()> {
    println!(
        "| map | robots | sum | bound | LaCAM\\* | LNS2 | ratio | first plan, ms | LaCAM\\*'s | memory, MB | accelerating |\n{}|",
        "|---".repeat(11)
    );
    let shown =
        |figure: Option<f64>, digits: usize| figure.map_or("–".to_owned(), |figure| format!("{figure:.digits$}"));
    let mut logarithms = Vec::new();
    for (name, counts) in INSTANCES {
        let (map, scenario) = (format!("{folder}/{name}.map"), format!("{folder}/{name}-random-1.scen"));
        for &robots in counts {
            let Figures { sum, bound, first_plan, memory, .. } = run(&scenario, robots, SECONDS, "-")?;
            let of_peers = programs.map(|programs| peers(programs, &map, &scenario, &robots.to_string()));
            let [lacam, first, lns] = of_peers.transpose()?.unwrap_or_default();
            let ratio = [lacam, lns].into_iter().flatten().reduce(f64::min).map(|best| sum / best);
            let slowing = run(&scenario, robots, SECONDS, ACCELERATION)?.sum / sum;
            logarithms.extend(ratio.map(f64::ln));
            let ([lacam, first, lns], ratio) = ([lacam, first, lns].map(|figure| shown(figure, 0)), shown(ratio, 2));
            println!(
                "| {name} | {robots} | {sum:.0} | {bound:.0} | {lacam} | {lns} | {ratio} | {:.0} | {first} | {memory:.0} | {slowing:.2} |",
                1e3 * first_plan
            );
        }
    }
    if !logarithms.is_empty() {
        println!(
            "\nThe ratios' geometric mean is {:.2}.",
            (logarithms.iter().sum::<f64>() / logarithms.len() as f64).exp()
        );
    }
    Ok(())
}

fn on_warehouses() -> Result<()> {
    println!(
        "| robots | sum of arrivals | over its bound | first plan | in all | peak memory | report |\n{}|",
        "|---".repeat(7)
    );
    for robots in [5, 50, 500, 5000] {
        let Figures { sum, bound, first_plan, in_all, memory, report } = run("-", robots, "-", "-")?;
        let stretch = sum / bound;
        println!(
            "| {robots} | {sum:.0} | {stretch:.2} | {first_plan:.3} s | {in_all:.3} s | {memory:.0} MB | {report:.3} MB |"
        );
    }
    Ok(())
}

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).filter(|argument| argument != "--bench").collect();
    match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["--one", source, robots, seconds, acceleration] => {
            Ok(serde_json::to_writer(std::io::stdout(), &measure(source, robots.parse()?, seconds, acceleration)?)?)
        }
        [] => on_warehouses(),
        [folder] => on_maps(folder, None),
        [folder, lacam, lns] => on_maps(folder, Some([lacam, lns])),
        _ => Err("give no argument, or FOLDER, or FOLDER LACAM3 LNS2".into()),
    }
}
