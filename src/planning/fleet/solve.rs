//! One run of a fleet planner: search, and bound the arrivals.

use std::sync::Arc;

use super::task::{FleetPlanner, FleetTask};
use crate::Error;
use crate::geometry::{MovingObstacle, Zone};
use crate::model::Model;
use crate::motion::RobotTrajectory;
use crate::planning::cost_to_go::Geodesics;
use crate::planning::solve::{BOUND_ROUNDING, FALSE_BOUND, check_blame, task_for};
use crate::planning::{Answer, Monitor, Objective, Outcome, Problem, Settings, Solution};
use crate::sampling::Sampler;

/// A team of discs and vehicles.
pub(crate) struct FleetProblem {
    /// That of the discs inside them.
    pub(crate) joint: Problem,
    pub(crate) models: Vec<Arc<Model>>,
    /// Each one's start and goal, as its trajectory has its states.
    pub(crate) ends: Vec<[Vec<f64>; 2]>,
    pub(crate) moving: Vec<MovingObstacle>,
    pub(crate) zones: Vec<Zone>,
    pub(crate) objective: Objective,
}

/// Runs `planner` on this thread and the ones that it starts. `settings` are valid, and `sampler` is for proofs.
pub(crate) fn solve_fleet(
    FleetProblem { joint, models, ends, moving, zones, objective }: &FleetProblem,
    planner: &dyn FleetPlanner,
    sampler: &dyn Sampler,
    settings: &Settings,
    monitor: &Monitor,
) -> Result<Solution, Error> {
    let team = joint
        .space()
        .as_disc_team()
        .ok_or_else(|| Error::Settings(format!("the objective `{objective}` is only for discs and vehicles")))?;
    let geodesics = Geodesics::new(team, joint.start(), joint.goal(), monitor);
    let joint = task_for(joint, Some(&geodesics), sampler, settings, monitor);
    let task = FleetTask {
        objective: *objective,
        settings,
        monitor,
        joint,
        geodesics: &geodesics,
        models,
        ends,
        moving,
        zones,
    };
    let robots = 0..models.len();
    let mut outcome = match ends
        .iter()
        .zip(models)
        .all(|([start, goal], model)| start == goal && moving.is_empty() || model.is_fixed())
    {
        true => {
            Outcome::trajectories(robots.clone().map(|robot| RobotTrajectory::at_rest(task.ends(robot)[0])).collect())
        }
        false => planner.solve(&task)?,
    };
    check_blame(planner.name(), joint.space, &outcome)?;
    let trajectories = std::mem::take(&mut outcome.trajectories);
    if let Answer::Path { waypoints, .. } = &mut outcome.answer {
        monitor.note_path();
        if !waypoints.is_empty()
            || trajectories.len() != models.len()
            || trajectories.iter().zip(ends).any(|(own, [start, _])| own.dimension() != start.len())
        {
            return Err(Error::Internal(format!(
                "the plan from planner {} is not one trajectory in the plane for each robot",
                planner.name()
            )));
        }
    }
    for (robot, trajectory) in trajectories.iter().enumerate() {
        // A plan that breaks a limit can beat a true bound too, and playback then says so.
        if task.least_time(robot) > trajectory.arrival() * (1.0 + BOUND_ROUNDING) {
            geodesics.use_straight_line(robot);
            outcome.advice = Some(FALSE_BOUND.to_owned());
        }
    }
    let lower_bound = if outcome.is_absolute { f64::INFINITY } else { joint.lower_bound() };
    let least_time = |robot: usize| match trajectories.get(robot) {
        Some(trajectory) => task.least_time(robot).min(trajectory.arrival()),
        None if lower_bound.is_infinite() => f64::INFINITY,
        None => task.least_time(robot),
    };
    let least_times = robots.map(least_time).collect();
    let Outcome { answer, stats, advice, delta, proof, drives, .. } = outcome;
    let mut solution = Solution {
        objective: *objective,
        lower_bound,
        delta: delta.unwrap_or(joint.delta),
        seconds: monitor.elapsed().as_secs_f64(),
        first_plan_seconds: monitor.first_path_seconds().filter(|_| !trajectories.is_empty()),
        trajectories: trajectories.into(),
        drives,
        least_times,
        theorem_applies: true,
        stats,
        advice,
        proof,
        ..Solution::plain(answer, settings.epsilon)
    };
    let arrivals: Vec<f64> = solution.trajectories.iter().map(RobotTrajectory::arrival).collect();
    if let Answer::Path { certified, .. } = &mut solution.answer {
        let [found, least] = [&arrivals, &solution.least_times].map(|times| objective.of_arrivals(times));
        *certified = found == least || found <= (1.0 + settings.epsilon) * least;
    }
    Ok(solution)
}
