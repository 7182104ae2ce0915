//! MoveIt scenes, each planned in a new process.

use std::path::{Path, PathBuf};
use std::process::Command;

use clearway::scenario::Import;

use crate::{Result, quantile};

fn files(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut files = folder.read_dir()?.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
    files.sort();
    Ok(files)
}

fn name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

/// Prints the seconds to a first path and in all, and the length. They are infinite unless playback confirms a plan.
pub(crate) fn one(scene: &str, urdf: &str, seconds: f64) -> Result<()> {
    let mut import = Import::default();
    import.robot_model = Some(urdf.into());
    let mut world = import.read(scene)?.world;
    world.settings.time_limit = Some(seconds);
    let plan = clearway::plan(&world)?;
    let solution = plan.solution();
    let figures = [solution.first_plan_seconds, Some(solution.seconds), solution.length];
    figures.iter().for_each(|own| println!("{}", own.filter(|_| plan.is_solved()).unwrap_or(f64::INFINITY)));
    Ok(())
}

/// A planner that refuses a problem prints nothing.
fn figures(planner: &mut Command) -> Result<Option<[f64; 3]>> {
    let figures: Vec<f64> = String::from_utf8(planner.output()?.stdout)?.lines().flat_map(str::parse).collect();
    Ok(figures.try_into().ok())
}

/// `options` are the URDF and the time limit. We and the `peer` take turns.
pub(crate) fn all(folder: &Path, options: [&String; 2], peer: Option<&String>) -> Result<()> {
    println!(
        "| problems | valid | solved | first path, µs | 95th percentile | shortened, µs | 95th percentile | length |"
    );
    println!("|---|---|---|---|---|---|---|---|");
    let (mut ours, mut theirs) = (Vec::new(), Vec::new());
    for family in files(folder)?.into_iter().filter(|family| family.is_dir()) {
        let before = ours.len();
        for scene in
            files(&family)?.into_iter().filter(|file| name(file).starts_with("scene") && name(file).ends_with(".yaml"))
        {
            ours.extend(figures(Command::new(std::env::current_exe()?).arg("--problem").arg(&scene).args(options))?);
            theirs.extend(peer.map(|peer| figures(Command::new(peer).arg(&scene))).transpose()?.flatten());
        }
        print_row(&name(&family), &ours[before..]);
    }
    print_row("all", &ours);
    peer.inspect(|_| print_row("all, by the peer", &theirs));
    Ok(())
}

fn print_row(family: &str, runs: &[[f64; 3]]) {
    let of = |figure: usize, share: f64| quantile(runs.iter().map(|run| run[figure]).collect(), share);
    let [first, shortened] =
        [0, 1].map(|figure| format!("{:.0} | {:.0}", 1e6 * of(figure, 0.5), 1e6 * of(figure, 0.95)));
    let solved = runs.iter().filter(|run| run[2].is_finite()).count();
    println!("| {family} | {} | {solved} | {first} | {shortened} | {:.2} |", runs.len(), of(2, 0.5));
}
