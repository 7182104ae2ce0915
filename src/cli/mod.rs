//! The command line: arguments in, a verdict and an exit code out.

mod arguments;
mod bench;
mod bounds;
mod check;
mod list;
mod output;
mod simulate;
mod terminal;
mod values;
mod worlds;

use std::path::Path;
use std::process::ExitCode;

use arguments::{Arguments, Command, PlanArguments};
use bevy_app::App;
use clap::Parser;
use output::{BAD_INPUT, FAILURE, INFEASIBLE, NOT_FOUND, SUCCESS, print, print_error};
use worlds::MapArguments;

use crate::sim::{self, ClearwayPlugin};
use crate::{Error, Verdict};

/// Runs the whole `clearway` command on this process's arguments, with the planners, samplers and kinds of robot of `app`.
///
/// `bench` starts this program again for each of its workers, so `main` must come here whatever its arguments.
///
/// ```no_run
/// fn main() -> std::process::ExitCode {
///     let mut app = clearway::sim::app();
///     // app.add_plugins(MyPlanners);
///     clearway::cli::run(app)
/// }
/// ```
pub fn run(mut app: App) -> ExitCode {
    if !app.is_plugin_added::<ClearwayPlugin>() {
        app.add_plugins(ClearwayPlugin);
    }
    let command = Arguments::parse().command;
    let succeed = |text: String| print(&text).map(|()| SUCCESS);
    let result = sim::check_names(&app).and_then(|()| match command {
        Command::Plan(arguments) => plan(&mut app, &arguments),
        Command::Simulate(arguments) => simulate::run(&mut app, &arguments),
        Command::View { world, map } => view(app, world.as_deref(), &map),
        Command::Import(arguments) => succeed(arguments.run(app.world().resource())?),
        Command::New(arguments) => succeed(arguments.run()?),
        Command::Check(arguments) => check::run(&mut app, &arguments),
        Command::Bounds(arguments) => succeed(arguments.answer(app.world().resource(), app.world().resource())?),
        Command::Bench(arguments) => arguments.run(&mut app),
        Command::List => succeed(list::catalogue(&app)?),
    });
    ExitCode::from(result.unwrap_or_else(|error| {
        print_error(&format!("error: {error}"));
        if matches!(error, Error::Internal(_) | Error::Window(_)) { FAILURE } else { BAD_INPUT }
    }))
}

fn plan(app: &mut App, arguments: &PlanArguments) -> Result<u8, Error> {
    let plan = sim::plan_in(app, &arguments.open(app)?, terminal::monitor())?;
    arguments.deliver(|| plan.to_json(), &plan, |file| plan.save(file))?;
    Ok(match plan.verdict() {
        Verdict::Solved => SUCCESS,
        Verdict::Refuted => FAILURE,
        Verdict::Infeasible => INFEASIBLE,
        Verdict::NotFound => NOT_FOUND,
    })
}

#[cfg(feature = "dashboard")]
fn view(app: App, world: Option<&Path>, map: &MapArguments) -> Result<u8, Error> {
    let imported = map.imported(world.unwrap_or(Path::new("a new world")), app.world().resource())?;
    let view = crate::dashboard::View::new(app);
    let limited = |view: crate::dashboard::View| {
        if map.has_changes() {
            view.with_change(|world| map.limit(world).and_then(|()| map.nudge(world)))
        } else {
            Ok(view)
        }
    };
    let view = match (world, imported) {
        (Some(path), Some(mut imported)) => {
            map.nudge(&mut imported.world).map(|()| view.with_import(path, imported))?
        }
        (Some(path), None) => limited(view.with_file(path)?)?,
        (None, _) => limited(view)?,
    };
    view.plan_if_sound().run().map(|()| SUCCESS).map_err(|error| match error {
        Error::Window(cause) => Error::Window(format!("{cause}; `clearway plan WORLD --out plan.svg` needs none")),
        other => other,
    })
}

#[cfg(not(feature = "dashboard"))]
fn view(_: App, _: Option<&Path>, _: &MapArguments) -> Result<u8, Error> {
    Err(Error::Window("this Clearway was built without its `dashboard` feature; build it with that".to_owned()))
}
