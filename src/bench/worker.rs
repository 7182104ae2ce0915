//! A worker process. It takes trials on standard input and answers on standard output, so that whatever a planner does to it, the run goes on.

use std::io::Write;
use std::path::Path;
use std::time::{Duration, Instant};

use bevy_app::App;

use super::suite::{open_world, settings_for, with_changes};
use super::trial::{Record, Trial};
use crate::sim::{self, Clock, RunOptions};
use crate::{Error, Scenario};

/// Marks an answer, among whatever a plugin may print.
pub(super) const MARK: &str = "\u{1e}clearway result ";

/// A simulation may take any time, so while its clock moves on, its worker gives an empty answer this often.
const HEARTBEAT: Duration = Duration::from_secs(1);

/// This ends the run, and is not kept as a result.
pub(crate) const WORLD_CHANGED: &str =
    "a world was changed during the run; the same command goes on with it as it now is";

/// Runs trials, whose worlds are in `folder`, until standard input ends.
pub(crate) fn serve(app: &mut App, folder: &Path) -> Result<(), Error> {
    let (orders, inbox) = crossbeam::channel::unbounded();
    std::thread::spawn(move || {
        std::io::stdin().lines().map_while(Result::ok).for_each(|line| drop(orders.send(line)));
        // The run is over or has been killed, so a trial that is under way is of no use.
        std::process::exit(0);
    });
    let mut last = None;
    for line in inbox {
        let trial: Trial =
            serde_json::from_str(&line).map_err(|error| Error::Input(format!("this is not a trial: {error}")))?;
        let record =
            run(app, folder, &trial, &mut last).unwrap_or_else(|error| Record::failed(trial, error.to_string()));
        let answer = serde_json::to_string(&record).map_err(|error| Error::Internal(error.to_string()))?;
        writeln!(std::io::stdout(), "\n{MARK}{answer}").map_err(|error| Error::File(error.to_string()))?;
    }
    Ok(())
}

/// The name, scenario and digest of the last trial's world, so that it is not read again.
type Cache = Option<(String, (Scenario, String))>;

fn run(app: &mut App, folder: &Path, trial: &Trial, last: &mut Cache) -> Result<Record, Error> {
    let (_, (world, digest)) = match last.take().filter(|(name, _)| *name == trial.world) {
        Some(known) => last.insert(known),
        None => last.insert((trial.world.clone(), open_world(folder, &trial.world, app.world().resource())?)),
    };
    if *digest != trial.digest {
        return Err(Error::Input(WORLD_CHANGED.to_owned()));
    }
    let mut world = world.clone();
    world.settings = settings_for(&world, &trial.planner, Some(&trial.sampler), app);
    let declared = sim::parameter_names(&world.settings, app.world().resource(), app.world().resource());
    let changes = trial.apply(&mut world.settings, &declared).map_err(|(_, message)| Error::Settings(message))?;
    let world = with_changes(world, &folder.join(&trial.world), changes)?;
    if !changes.is_simulated() {
        return sim::plan_in(app, &world, |_| {}).map(|plan| Record::of(trial.clone(), &plan));
    }
    let mut last_sign = (Instant::now(), Clock::default());
    let show_progress = |app: &mut App| {
        let clock = *app.world().resource::<Clock>();
        if clock != last_sign.1 && last_sign.0.elapsed() > HEARTBEAT {
            last_sign = (Instant::now(), clock);
            let _ = writeln!(std::io::stdout(), "\n{MARK}");
        }
    };
    sim::simulate_in(app, &world, RunOptions::default(), show_progress).map(|run| Record::of_run(trial.clone(), &run))
}
