//! When a simulation ends, and what is left of it.

use std::sync::Arc;
use std::time::Instant;

use bevy_ecs::prelude::*;
use glam::DVec2;

use super::bodies::Bodies;
use super::control::{Activity, StalledUntil};
use super::events::{self, Collision, GoalReached};
use super::goals::Goals;
use super::jobs::JobBoard;
use super::log::Log;
use super::monitor::Watch;
use super::obstacles::Surroundings;
use super::state::{Live, Phase};
use crate::geometry::MovingObstacle;
use crate::motion::RobotTrajectory;
use crate::scenario::Scenario;
use crate::sim::plan::{Plan, Verdict};
use crate::verify::Gap;

/// A fleet is given up as stuck once no goal has been reached for this many seconds, or for this many times as long as it takes the
/// slowest robot to go round the world, whichever is longer.
const PATIENCE: [f64; 2] = [3600.0, 50.0];

/// How a simulation ended. This is the JSON report's `status`, and decides the exit code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ending {
    /// Every robot has reached all its goals, and every job is done.
    Arrived,
    /// The duration ran out.
    Elapsed,
    /// However else it ended, there was a collision.
    Collided,
    /// Work is left that the robots cannot do.
    Stuck,
    /// It was cancelled, or has not ended yet.
    Cancelled,
    /// It never began, since it is proved that there is no first plan.
    Infeasible,
    /// It never began, since no first plan was found.
    NotFound,
}

/// A robot that cannot get to its goal as things stand.
#[derive(Clone, Debug)]
pub(crate) struct Unfinished {
    pub(crate) robot: usize,
    pub(crate) activity: Activity,
    pub(crate) position: [f64; 2],
    /// Its goal in words, if it has one.
    pub(crate) goal: Option<String>,
}

/// Everything known about one simulation. Its `Display` is the report as `clearway simulate` prints it.
#[derive(Clone, Debug)]
pub struct Run {
    pub(crate) world: Arc<Scenario>,
    pub(crate) ending: Ending,
    pub(crate) duration: f64,
    pub(crate) step: f64,
    pub(crate) wall_seconds: f64,
    /// If it never began, the planner's answer.
    pub(crate) plan: Option<Arc<Plan>>,
    pub(crate) log: Option<Log>,
    pub(crate) obstacles: Vec<MovingObstacle>,
    pub(crate) collisions: (u64, Vec<Collision>),
    pub(crate) smallest_gap: Option<Gap>,
    pub(crate) tracking_error: Option<f64>,
    pub(crate) deliveries: Vec<f64>,
    pub(crate) arrivals: Option<Vec<f64>>,
    pub(crate) unfinished: Vec<Unfinished>,
    /// The routes that were searched for, and the times that the whole fleet was planned afresh.
    pub(crate) counts: [u64; 2],
}

/// A run that has ended, until the app's status has it.
#[derive(Resource)]
pub(in crate::sim) struct Finished(pub(in crate::sim) Arc<Run>);

/// The figures of a simulation that is under way.
pub(crate) struct Figures<'a> {
    pub(crate) log: &'a Log,
    /// When each job was delivered, if the world has any.
    pub(crate) deliveries: Option<&'a [f64]>,
    pub(crate) collisions: u64,
    pub(crate) smallest_gap: Option<f64>,
    /// Its seconds, times the number of robots.
    pub(crate) robot_seconds: f64,
}

impl<'a> Figures<'a> {
    pub(crate) fn of(world: &'a World) -> Option<Self> {
        let (live, watch) = (world.get_resource::<Live>()?, world.get_resource::<Watch>()?);
        Some(Self {
            log: world.get_resource()?,
            deliveries: (!live.world.simulation.jobs.is_empty()).then(|| &world.resource::<JobBoard>().delivered[..]),
            collisions: watch.count,
            smallest_gap: watch.smallest_gap().map(|gap| gap.distance),
            robot_seconds: live.now() * live.robots.len() as f64,
        })
    }
}

/// When the simulation was asked for.
#[derive(Resource, Clone, Copy)]
pub(super) struct Began(pub(super) Instant);

impl Run {
    pub(super) fn without_plan(plan: Plan, began: Instant) -> Self {
        let (obstacles, collisions, smallest_gap, tracking_error, deliveries, arrivals, unfinished, counts) =
            Default::default();
        Self {
            world: Arc::new(plan.scenario().clone()),
            ending: if plan.verdict() == Verdict::Infeasible { Ending::Infeasible } else { Ending::NotFound },
            duration: 0.0,
            step: 0.0,
            wall_seconds: began.elapsed().as_secs_f64(),
            plan: Some(Arc::new(plan)),
            log: None,
            obstacles,
            collisions,
            smallest_gap,
            tracking_error,
            deliveries,
            arrivals,
            unfinished,
            counts,
        }
    }

    /// The simulation in `world` as far as it has got, if there is one.
    pub(crate) fn so_far(world: &World) -> Option<Self> {
        Some(Self::of(world, world.get_resource::<Log>()?.clone(), Ending::Cancelled))
    }

    fn of(world: &World, log: Log, ending: Ending) -> Self {
        let (live, watch) = (world.resource::<Live>(), world.resource::<Watch>());
        let robots = || {
            live.robots.iter().enumerate().filter_map(|(robot, &entity)| {
                Some((robot, world.get::<Goals>(entity)?, *world.get::<Activity>(entity)?))
            })
        };
        let position =
            |robot: usize| DVec2::from_slice(live.motions[robot].state(live.motions[robot].times().len() - 1));
        let tracking_error = live.is_dynamic().then(|| world.resource::<Bodies>().tracking_error);
        let is_at_goal = |(robot, goals, _): (usize, &Goals, Activity)| {
            let near = 1e-6 * live.world.models().robots()[robot].reach + tracking_error.unwrap_or(0.0);
            goals.is_empty()
                && goals.is_free(live)
                && goals.last_reached.is_some_and(|at| position(robot).distance(at.into()) <= near)
        };
        let is_unfinished = |(_, goals, activity): &(usize, &Goals, Activity)| {
            matches!(activity, Activity::Blocked(_) | Activity::BrokenDown)
                || ending == Ending::Stuck && !goals.is_empty()
        };
        let unfinished = robots().filter(is_unfinished).map(|(robot, goals, activity)| Unfinished {
            robot,
            activity,
            position: position(robot).into(),
            goal: goals.iter().next().map(|goal| goal.label(live)),
        });
        Self {
            world: live.world.clone(),
            ending: if watch.count > 0 { Ending::Collided } else { ending },
            duration: live.now(),
            step: live.step,
            wall_seconds: world.resource::<Began>().0.elapsed().as_secs_f64(),
            plan: None,
            obstacles: world.resource::<Surroundings>().obstacles.clone(),
            collisions: (watch.count, watch.collisions.clone()),
            smallest_gap: watch.smallest_gap(),
            tracking_error,
            deliveries: world.resource::<JobBoard>().delivered.clone(),
            arrivals: (robots().all(is_at_goal) && log.missed == 0).then(|| log.last_moved.clone()),
            unfinished: unfinished.collect(),
            counts: live.counts,
            log: Some(log),
        }
    }

    /// How it ended.
    pub fn ending(&self) -> Ending {
        self.ending
    }

    /// The world and settings that were simulated.
    pub fn scenario(&self) -> &Scenario {
        &self.world
    }

    /// The seconds that were simulated.
    pub fn duration(&self) -> f64 {
        self.duration
    }

    /// The goals that were reached, in order.
    pub fn goals(&self) -> &[GoalReached] {
        self.log.as_ref().map_or(&[], |log| &log.goals)
    }

    /// When each job was delivered and unloaded.
    pub fn deliveries(&self) -> &[f64] {
        &self.deliveries
    }

    /// How many times a robot began to overlap something.
    pub fn collisions(&self) -> u64 {
        self.collisions.0
    }

    /// The closest that any robot came to anything, at any instant.
    pub fn smallest_gap(&self) -> Option<&Gap> {
        self.smallest_gap.as_ref()
    }

    /// How many times a robot stalled or broke down.
    pub fn stalls(&self) -> u64 {
        self.log.as_ref().map_or(0, |log| log.stalls)
    }

    /// The share of the robots' time for which they were held up.
    pub(crate) fn waiting_share(&self) -> f64 {
        self.log.as_ref().map_or(0.0, |log| log.waiting) / (self.duration * self.world.robot_count() as f64)
    }

    /// When each robot came to rest for the last time, if every one has ended at its last goal.
    pub fn arrivals(&self) -> Option<&[f64]> {
        self.arrivals.as_deref()
    }

    /// Each robot's trajectory as it was driven, if the run [kept them](super::RunOptions::keeps_trajectories).
    pub fn trajectories(&self) -> &[RobotTrajectory] {
        self.log.as_ref().map_or(&[], |log| &log.trajectories)
    }
}

/// How the run has ended, if it has.
fn ending(world: &World) -> Option<Ending> {
    let (live, log, board) = (world.resource::<Live>(), world.resource::<Log>(), world.resource::<JobBoard>());
    let (settings, fleet, now) = (&live.world.simulation, live.coordinator.as_ref()?, live.now());
    let has_elapsed = settings.duration.is_some_and(|duration| now >= duration - live.step / 2.0);
    if live.options.is_open_ended || settings.duration.is_some() && !has_elapsed && log.fruitless < PATIENCE[0] {
        return has_elapsed.then_some(Ending::Elapsed);
    }
    let robots = || {
        live.robots
            .iter()
            .filter_map(|&entity| Some((world.get::<Goals>(entity)?, world.get::<StalledUntil>(entity)?.0)))
    };
    let has_work = |goals: &Goals| !goals.is_empty() || !goals.is_free(live);
    let is_done = !robots().any(|(goals, _)| has_work(goals))
        && !board.expects_jobs(live)
        && !settings.random_goals
        && fleet.is_at_rest();
    if is_done {
        let ending = if log.missed + board.dropped > 0 { Ending::Stuck } else { Ending::Arrived };
        return if settings.duration.is_some() { has_elapsed.then_some(Ending::Elapsed) } else { Some(ending) };
    }
    // A robot between two goals is about to get the next.
    let is_between_goals = |(goals, stalled): (&Goals, f64)| {
        stalled.is_finite() && goals.is_about_to_change(live, board.expects_jobs(live))
    };
    let is_stuck =
        fleet.is_stuck() && !robots().any(is_between_goals) && !world.resource::<Surroundings>().will_change(now);
    let slowest = live
        .world
        .models()
        .robots()
        .iter()
        .filter(|model| !model.is_fixed())
        .map(|model| model.speed_limit)
        .fold(f64::MAX, f64::min);
    let stalled_share = if settings.delay_rate > 0.0 && settings.delay_seconds.is_finite() {
        settings.delay_seconds * live.robots.len() as f64
    } else {
        0.0
    };
    let patience =
        PATIENCE[0].max(PATIENCE[1] * (2.0 * live.world.bounds().size().element_sum() / slowest + stalled_share));
    let is_excused = || {
        board.is_waiting_for_orders(live)
            || robots()
                .any(|(_, stalled)| stalled.is_finite() && stalled > now + settings.delay_seconds.min(PATIENCE[0]))
    };
    match (has_elapsed, is_stuck) {
        (true, false) => Some(Ending::Elapsed),
        (_, true) => Some(Ending::Stuck),
        _ => (log.fruitless > patience && !is_excused()).then_some(Ending::Stuck),
    }
}

pub(super) fn end_step(world: &mut World) {
    let mut live = world.resource_mut::<Live>();
    (live.counts, live.steps, live.phase) = (live.fleet().counts(), live.steps + 1, Phase::Between);
    if let Some(ending) = ending(world) {
        finish(world, ending);
    }
}

/// Ends the simulation that is under way, if there is one, with a report of how far it has got.
pub(in crate::sim) fn cancel(world: &mut World) {
    finish(world, Ending::Cancelled);
}

fn finish(world: &mut World, ending: Ending) {
    if let Some(log) = world.remove_resource::<Log>() {
        let run = Run::of(world, log, ending);
        abandon(world);
        world.insert_resource(Finished(Arc::new(run)));
    }
}

/// Ends the simulation that is under way, if there is one, with no report.
pub(in crate::sim) fn abandon(world: &mut World) {
    if world.remove_resource::<Live>().is_some() {
        world.remove_resource::<Log>();
        world.remove_resource::<Bodies>();
        world.remove_resource::<Watch>();
        events::register(world);
    }
}
