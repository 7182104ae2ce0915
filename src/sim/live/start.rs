//! From a world to a simulation that is ready for its first step. This runs on the worker.

use std::sync::Arc;
use std::time::Instant;

use bevy_ecs::prelude::*;

use super::bodies::Bodies;
use super::control::{Activity, Odometer, StalledUntil};
use super::delays::Delays;
use super::goals::{Goals, Outcomes, own_goal};
use super::jobs::JobBoard;
use super::log::Log;
use super::monitor::Watch;
use super::obstacles::Surroundings;
use super::run::{Began, Finished, Run};
use super::state::{Live, Phase, RunOptions};
use crate::Error;
use crate::geometry::MovingObstacle;
use crate::input::checks::is_usable;
use crate::input::{Fault, Key};
use crate::motion::RobotTrajectory;
use crate::planning::live::{Coordinator, Destination, Fallback, Site};
use crate::planning::{Answer, Auto, Objective, Stop};
use crate::scenario::Scenario;
use crate::sim::components::{Collider, Pose};
use crate::sim::order::{Order, solve_guarded};
use crate::sim::plan::Plan;
use crate::sim::registry::choose_until;
use crate::sim::schedule::Clock;
use crate::sim::worker::{Change, Line};
use crate::text::{MAX_NAMED, printable, round_step, short};

/// A step is this many seconds, unless a robot would then go more than this share of its radius in one.
const STEP: [f64; 2] = [0.1, 0.5];
/// More steps than this would take days.
const MAX_STEPS: f64 = 1e10;
/// A step has at most this many periods of the tracking controller.
const MAX_PERIODS: f64 = 1e4;
/// A robot keeps at most this many seconds ahead of a moving obstacle, in case it stalls.
const MAX_CAUTION: f64 = 20.0;
/// A first plan leaves a robot this many steps, and its braking time, in which to be late past a moving obstacle,
const SLACK_STEPS: f64 = 10.0;
/// unless none is found with this effort for each robot, or there are more obstacles than this.
const WARY_EFFORT: u64 = 50_000_000;
const MAX_WARY_OBSTACLES: usize = 100;
/// A time limit counts as this much effort for each second, so that the first plan does not depend on the machine's speed.
const EFFORT_PER_SECOND: f64 = 1e8;

/// Makes the first plan, and returns what starts the run with the entities of its `robots`, or else reports that there is no plan.
pub(in crate::sim) fn begin(
    order: Order,
    options: RunOptions,
    robots: Vec<Entity>,
    line: &Line,
) -> Result<Change, Error> {
    let (Order { scenario: mut world, planners, samplers, .. }, began) = (order, Instant::now());
    let bytes = world.reserved_bytes()?;
    world.validate()?;
    refuse_unsuited(&world, &options)?;
    world.settings.objective =
        world.settings.objective.filter(|objective| objective.is_timed()).or(Some(Objective::Time));
    let choice = choose_until(&world, &planners, &samplers, &|| true)?;
    let (step, period) = (step_of(&world)?, options.tracking.map(|tracking| tracking.period()).transpose()?);
    if period.is_some_and(|period| step / period > MAX_PERIODS) {
        return Err(Error::Settings(
            "the bandwidth is too high for the length of a step; lower it, or --step".to_owned(),
        ));
    }
    // Whatever goes by the clock is left out.
    let time_limit = world.settings.time_limit.take();
    world.settings.values.retain(|name| name != "improve");
    world.settings.sampler = Some(choice.sampler.name().to_owned());

    let models = world.models().robots();
    let ends: Vec<_> = (0..models.len())
        .map(|robot| world.ends_of(robot).map(|end| end[..models[robot].trajectory_dimension()].to_vec()))
        .collect();
    let site = Arc::new(Site::new(world.with_fixed_as_obstacles().environment(), models, &ends, &world.settings));
    refuse_unfit(&world, &options, &site)?;

    let (mut known, monitor) = (world.clone(), line.monitor(&world.settings));
    known.environment_mut().moving.retain(|obstacle| obstacle.known);
    let effort = time_limit.map_or(u64::MAX, |seconds| (seconds * EFFORT_PER_SECOND) as u64);
    let solve = |world: &Scenario, effort: u64| {
        monitor.holding(bytes, || monitor.within(effort, || solve_guarded(world, &choice, &monitor)))
    };
    let wary = with_forerunners(&known, step)
        .map(|wary| solve(&wary, effort.min(WARY_EFFORT * models.len() as u64)))
        .transpose()?;
    let mut solution = match wary.filter(|solution| !solution.trajectories().is_empty()) {
        Some(solution) => solution,
        None => solve(&known, effort)?,
    };
    if solution.trajectories().is_empty() {
        if solution.answer == Answer::NotFound(Stop::TooLarge) && time_limit.is_some() {
            (solution.answer, known.settings.time_limit) = (Answer::NotFound(Stop::TimeLimit), time_limit);
        }
        let run = Run::without_plan(Plan::new(Arc::new(known), solution, None), began);
        return Ok(Box::new(move |app| app.insert_resource(Finished(Arc::new(run)))));
    }

    let is_last =
        |robot: usize| models[robot].is_fixed() || !world.simulation.random_goals && robot >= options.goals.len();
    let goal = |robot: usize| Destination {
        state: own_goal(&world, robot).to_vec(),
        dwell: 0.0,
        is_last: is_last(robot),
        is_optional: false,
    };
    let mut coordinator = Coordinator::new(
        site.clone(),
        &solution,
        (0..models.len()).map(goal).collect(),
        known.moving_obstacles().to_vec(),
        step,
    )?;
    // A fleet knows how long its stalls last, though not when they come.
    coordinator.caution =
        if world.simulation.delay_rate > 0.0 { world.simulation.delay_seconds.min(MAX_CAUTION) } else { 0.0 };
    let live = Live {
        motions: solution.trajectories().iter().map(|own| RobotTrajectory::at_rest(own.state(0))).collect(),
        world: Arc::new(world),
        options,
        phase: Phase::Between,
        step,
        steps: 0,
        robots,
        coordinator: Some(Box::new(coordinator)),
        site,
        fallback: Fallback(Arc::new(Auto), choice.sampler),
        counts: [0; 2],
    };
    let (bodies, watch) = (Bodies::new(&live, period), Watch::new(&live));
    Ok(Box::new(move |app| {
        for (robot, (&entity, model)) in live.robots.iter().zip(live.world.models().robots()).enumerate() {
            let (collider, mut pose) = (Collider(Some(model.clone())), Pose::default());
            pose.set(live.world.ends_of(robot)[0], &collider);
            let own = (
                Goals::new(&live, robot, own_goal(&live.world, robot)),
                Activity::Idle,
                Odometer(0.0),
                StalledUntil(0.0),
                collider,
                pose,
            );
            app.get_entity_mut(entity).into_iter().for_each(|mut entity| _ = entity.insert(own.clone()));
        }
        app.insert_resource(bodies);
        app.insert_resource(watch);
        app.insert_resource(Began(began));
        app.insert_resource(Clock::default());
        app.insert_resource(Outcomes::default());
        app.insert_resource(Delays::new(&live));
        app.insert_resource(JobBoard::new(&live));
        app.insert_resource(Log::new(&live));
        app.insert_resource(Surroundings::new(live.world.moving_obstacles()));
        app.insert_resource(live);
    }))
}

/// `world` with copies of its moving obstacles that run a little ahead of them, unless it has none. Even with no stall a robot may
/// fall behind its plan, since it keeps its braking distance from the one ahead.
fn with_forerunners(world: &Scenario, step: f64) -> Option<Scenario> {
    let limits =
        world.models().limits().into_iter().filter_map(|limits| Some(limits.max_speed / limits.max_acceleration?));
    let slack = SLACK_STEPS * step + limits.fold(0.0, f64::max);
    let ahead = |obstacle: &MovingObstacle, share: f64| MovingObstacle {
        waypoints: obstacle.waypoints.iter().map(|&[time, x, y]| [time - share * slack, x, y]).collect(),
        ..obstacle.clone()
    };
    (1..=MAX_WARY_OBSTACLES).contains(&world.moving_obstacles().len()).then(|| {
        let (mut wary, obstacles) = (world.clone(), world.moving_obstacles().iter());
        wary.environment_mut().moving.extend(obstacles.flat_map(|own| [0.5, 1.0].map(|share| ahead(own, share))));
        wary
    })
}

fn refuse_unsuited(world: &Scenario, options: &RunOptions) -> Result<(), Error> {
    let fault = if !world.is_fleet() {
        format!(
            "a simulation is only for discs and vehicles that begin and end at rest, with no task, and this world has {}; use `clearway plan`",
            world.contents()
        )
    } else if world.simulation.is_endless() && world.simulation.duration.is_none() && !options.is_open_ended {
        "random goals and endless jobs never run out, so this run would not end; give --duration SECONDS".to_owned()
    } else {
        return Ok(());
    };
    Err(Error::Settings(fault))
}

/// The seconds of a step. A whole number of them make the duration.
fn step_of(world: &Scenario) -> Result<f64, Error> {
    let mobile = world.models().robots().iter().filter(|model| !model.is_fixed());
    let quickest = mobile
        .map(|model| model.timed_disc().map_or(model.reach / 2.0, |(radius, _)| radius) / model.speed_limit)
        .fold(f64::MAX, f64::min);
    let step = world.simulation.step.unwrap_or_else(|| round_step((STEP[1] * quickest).min(STEP[0])));
    let Some(duration) = world.simulation.duration else { return Ok(step) };
    let steps = (duration / step * (1.0 - 1e-12)).ceil();
    if steps > MAX_STEPS {
        return Err(Error::Settings(format!(
            "{} s are more than {MAX_STEPS:e} steps of {} s; lower --duration, or raise --step",
            short(duration),
            short(step)
        )));
    }
    Ok(if (steps * step - duration).abs() <= 1e-12 * duration { step } else { duration / steps })
}

/// Refuses a goal of the list that its robot does not fit at, and a station that none does.
fn refuse_unfit(world: &Scenario, options: &RunOptions, site: &Site) -> Result<(), Error> {
    let models = world.models().robots();
    let fits = |robot: usize, at: &[f64]| {
        is_usable(at) && site.fits(robot, &at[..at.len().min(models[robot].trajectory_dimension())])
    };
    let cause = |at: &[f64]| {
        if world.bounds().inset_of(glam::DVec2::from_slice(at)) >= 0.0 {
            if world.environment().keepouts().any(|(_, shape)| shape.signed_distance(glam::DVec2::from_slice(at)) < 0.0)
            {
                "in a keepout zone"
            } else {
                "in an obstacle or too near a wall"
            }
        } else {
            "outside the bounds"
        }
    };
    let listed = (0..options.goals.len()).filter_map(|index| {
        let (robot, at) = (index % models.len(), options.goals.get(index)?);
        let (place, who) = (format!("({}, {})", short(at[0]), short(at[1])), || world.robot_label(robot));
        (!models[robot].is_fixed() && !fits(robot, at)).then(|| {
            format!(
                "{}: the goal {place} is not free for {}, since it is {}; move it",
                options.goals.label(index),
                who(),
                cause(at)
            )
        })
    });
    let faults: Vec<String> = listed
        .take(MAX_NAMED + 1)
        .enumerate()
        .map(|(rank, fault)| if rank < MAX_NAMED { fault } else { "and so are more".to_owned() })
        .collect();
    if !faults.is_empty() {
        return Err(Error::Input(faults.join("\n")));
    }
    let unfit = world
        .simulation
        .stations
        .iter()
        .enumerate()
        .filter(|(_, station)| !(0..models.len()).any(|robot| fits(robot, &station.at)));
    let fault = |(index, station): (usize, &crate::scenario::Station)| Fault {
        place: vec!["simulation".into(), "stations".into(), Key::Index(index), "at".into()],
        message: format!(
            "station `{}` is not free for any robot, since it is {}; move it",
            printable(&station.name),
            cause(&station.at)
        ),
    };
    world.refuse(unfit.map(fault).collect())
}
