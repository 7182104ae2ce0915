//! `clearway simulate`.

use bevy_app::App;

use super::arguments::SimulateArguments;
use super::output::{FAILURE, INFEASIBLE, NOT_FOUND, SUCCESS, print_error};
use super::terminal;
use crate::Error;
use crate::planning::Objective;
use crate::report::Format;
use crate::scenario::GoalList;
use crate::sim::{self, Ending, RunOptions, Tracking};

pub(super) fn run(app: &mut App, arguments: &SimulateArguments) -> Result<u8, Error> {
    let (mut world, outputs) = (arguments.plan.open(app)?, &arguments.plan.out);
    let (settings, mut options) = (&mut world.simulation, RunOptions::default());
    settings.duration = arguments.duration.or(settings.duration);
    settings.delay_rate = arguments.delay_rate.unwrap_or(settings.delay_rate);
    settings.delay_seconds = arguments.delay_seconds.unwrap_or(settings.delay_seconds);
    settings.step = arguments.step.or(settings.step);
    settings.breakdowns.extend(&arguments.breakdown);
    if let Some(path) = &arguments.goals {
        settings.random_goals = path.as_os_str().eq_ignore_ascii_case("random");
        if !settings.random_goals {
            outputs.iter().try_for_each(|output| crate::file::check_not_input(std::slice::from_ref(path), output))?;
            options.goals = GoalList::open(path)?;
        }
    }
    if arguments.delay_seconds.is_some() && settings.delay_rate == 0.0 {
        print_error("warning: no robot will stall, since there is no --delay-rate");
    }
    if world.settings.objective == Some(Objective::Length) {
        print_error("warning: a simulation goes by time, so the objective `length` is left out");
    }
    if world.settings.values.iter().any(|(name, _)| name == "improve") {
        print_error("warning: `improve` goes by the clock, so a simulation leaves it out");
    }
    let bandwidth = arguments.bandwidth.unwrap_or(Tracking::default().bandwidth);
    options.tracking =
        arguments.dynamic.then_some(Tracking { noise: arguments.noise, bandwidth, seed: world.settings.seed });
    let shows_motion = outputs.iter().any(|file| !matches!(Format::of(file), Ok(Format::Json)));
    if shows_motion && arguments.no_trajectories {
        return Err(Error::Settings(
            "a table or a picture needs the trajectories; leave out --no-trajectories".to_owned(),
        ));
    }
    options.keeps_trajectories = (arguments.plan.json || !outputs.is_empty()) && !arguments.no_trajectories;

    let run = sim::simulate_in(app, &world, options, terminal::monitor())?;
    arguments.plan.deliver(|| run.to_json(), &run, |file| run.save(file))?;
    Ok(match run.ending() {
        Ending::Arrived | Ending::Elapsed => SUCCESS,
        Ending::Collided => FAILURE,
        Ending::Infeasible => INFEASIBLE,
        Ending::Stuck | Ending::Cancelled | Ending::NotFound => NOT_FOUND,
    })
}
