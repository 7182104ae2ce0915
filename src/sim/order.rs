//! What the worker does with a world to plan for: validate it, run its planner, and set its playback up.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use super::playback::{Mode, Player};
use super::registry::{Choice, Chosen, Planners, Samplers, choose_until};
use super::trajectory::Trajectory;
use super::worker::{Answered, Line, Reply};
use crate::Error;
use crate::error::panic_message;
use crate::motion::{Limits, rest_to_rest};
use crate::planning::{Answer, Monitor, Solution, Stop, solve, solve_arms, solve_fleet};
use crate::scenario::Scenario;

/// A world to plan for, and what to plan with.
pub(super) struct Order {
    pub(super) scenario: Scenario,
    pub(super) planners: Planners,
    pub(super) samplers: Samplers,
    pub(super) is_traced: bool,
}

impl Order {
    /// Validation and the setting up of playback are done here too, since in a large world they take a while.
    pub(super) fn answer(self, line: &Line) -> Result<Box<Answered>, Error> {
        let Self { mut scenario, planners, samplers, is_traced } = self;
        let (monitor, bytes) = (line.monitor(&scenario.settings), scenario.reserved_bytes()?);
        monitor.set_stage("validating");
        let stop = Cell::new(None);
        // A world of ordinary size is validated whole, so that its faults are reported whatever the limit.
        let go_on = || bytes == 0 || monitor.check(0, 0).inspect_err(|&why| stop.set(Some(why))).is_ok();
        let choice = choose_until(&scenario, &planners, &samplers, &go_on)?;
        scenario.settings.sampler = Some(choice.sampler.name().to_owned());
        let scenario = Arc::new(scenario);
        let solution = if let Some(stop) = stop.get() {
            unvalidated(&scenario, stop, &monitor)
        } else {
            let (mut monitor, traces) = (monitor.restarted(), line.replies.clone());
            monitor.set_stage("planning");
            if is_traced {
                monitor = monitor.trace_to(scenario.robot_count(), move |trace| drop(traces.send(Reply::Trace(trace))));
            }
            monitor.holding(bytes, || solve_guarded(&scenario, &choice, &monitor))?
        };
        let trajectory = match solution.path() {
            Some(path) => Some(Trajectory::new(&scenario, path)),
            None => (!solution.trajectories.is_empty())
                .then(|| Trajectory::of_each(&scenario, solution.trajectories.clone())),
        };
        let player = trajectory.map(|trajectory| Player::new(&scenario, trajectory?, Mode::Exact));
        let player = player.transpose().map_err(|error| Error::Internal(error.to_string()))?;
        Ok(Box::new(Answered { scenario, solution, player }))
    }
}

/// The answer for a world so large that the run was stopped while it was being validated.
fn unvalidated(scenario: &Scenario, stop: Stop, monitor: &Monitor) -> Solution {
    let advice = "The world was still being validated. Allow more time, or draw it with fewer corners.";
    Solution {
        objective: scenario.objective(),
        delta: scenario.settings.delta.unwrap_or(0.0),
        seconds: monitor.elapsed().as_secs_f64(),
        advice: Some(advice.to_owned()),
        ..Solution::plain(Answer::NotFound(stop), scenario.settings.epsilon)
    }
}

pub(super) fn solve_guarded(scenario: &Scenario, choice: &Choice, monitor: &Monitor) -> Result<Solution, Error> {
    let attempt = catch_unwind(AssertUnwindSafe(|| match scenario.movable() {
        Some(movable) => movable.restore(scenario, solve_movable(&movable.world, choice, monitor)?, monitor),
        None => solve_movable(scenario, choice, monitor),
    }));
    attempt.unwrap_or_else(|panic| {
        let planner = scenario.settings.planner.to_lowercase();
        Err(Error::Internal(format!("planner {planner} panicked: {}", panic_message(panic.as_ref()))))
    })
}

/// Plans for a world in which no robot is fixed, or all are.
fn solve_movable(world: &Scenario, Choice { planner, sampler }: &Choice, monitor: &Monitor) -> Result<Solution, Error> {
    let (sampler, settings) = (sampler.as_ref(), &world.settings);
    match (planner, world.task()) {
        (Chosen::Joint(planner), Some(task)) => {
            crate::manipulation::solve(world, task, planner.as_ref(), sampler, monitor)
        }
        (Chosen::Joint(planner), None) => {
            let mut solution = solve(&world.problem_of_valid()?, planner.as_ref(), sampler, settings, monitor)?;
            let least_time = |(&length, limits): (&f64, Limits)| match solution.lower_bound {
                f64::INFINITY => f64::INFINITY,
                _ => rest_to_rest(length, limits.max_speed, limits.max_acceleration),
            };
            solution.least_times = solution.least_lengths.iter().zip(world.models().limits()).map(least_time).collect();
            Ok(solution)
        }
        (Chosen::Timed(planner, objective), _) => {
            solve_arms(&world.problem_of_valid()?, *objective, (planner.as_ref(), sampler), settings, monitor)
        }
        (Chosen::Fleet(planner, objective), _) => {
            solve_fleet(&world.fleet_problem(*objective)?, planner.as_ref(), sampler, settings, monitor)
        }
    }
}
