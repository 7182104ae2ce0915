//! Arms in time: a smooth trajectory for each, at its own pace.
//!
//! Several arms are planned `in_turn`. If that fails, or there is one, a joint planner gives the path, and the proofs. `smoothing`
//! times a path with `ramps`, and `curves` proves the result free.

mod curves;
mod in_turn;
mod ramps;
mod smoothing;

pub(in crate::planning) use in_turn::joint_path_in_turn;
use in_turn::{Turn, find_turns, overlap};
use smoothing::smooth;

use crate::Error;
use crate::motion::{RobotTrajectory, rest_to_rest};
use crate::planning::goal_set::to_any_goal;
use crate::planning::solve::{solve, task_for};
use crate::planning::{Answer, Monitor, Objective, Planner, Problem, Settings, Solution, Stop};
use crate::sampling::Sampler;
use crate::space::{ArmSpace, Space};

/// The arms are tried in turn for this many rounds, before the joint planner takes over.
const TURN_ROUNDS: u32 = 6;
/// The effort, about 30 ms, for looking whether two arms are quicker if they are planned together.
const TOGETHER_EFFORT: u64 = 3_000_000;

/// Plans for the arms of `problem` under a timed `objective`. `settings` are valid.
pub(crate) fn solve_arms(
    problem: &Problem,
    objective: Objective,
    (planner, sampler): (&dyn Planner, &dyn Sampler),
    settings: &Settings,
    monitor: &Monitor,
) -> Result<Solution, Error> {
    let all = problem.space().as_arms().ok_or_else(|| Error::Internal("the space is not one of arms".to_owned()))?;
    let cost = |plan: &[RobotTrajectory]| {
        objective.of_arrivals(&plan.iter().map(RobotTrajectory::arrival).collect::<Vec<_>>())
    };
    let to_one_goal = |problem: &Problem| {
        let (task, mut in_turn) = (task_for(problem, None, sampler, settings, monitor), None);
        for round in 0..if settings.planner.eq_ignore_ascii_case("auto") { TURN_ROUNDS } else { 0 } {
            let Some(turns) = find_turns(&task, round)? else { continue };
            monitor.note_path();
            let timed = |Turn { space, path, .. }: &Turn| Ok(smooth(space, path, settings, monitor));
            in_turn = Some(overlap(all, &turns, timed)?);
            break;
        }
        let jointly = || solve(problem, planner, sampler, settings, monitor);
        let plain = || Solution {
            lower_bound: task.lower_bound(),
            delta: task.delta,
            ..Solution::plain(Answer::NotFound(Stop::Exhausted), settings.epsilon)
        };
        let mut solution = match in_turn {
            None => jointly()?,
            Some(_) if all.robots() == 2 || all.is_motion_free(task.start, task.goal) => {
                monitor.within(TOGETHER_EFFORT, jointly)?
            }
            Some(_) => plain(),
        };
        let together = solution.path().map(|path| smooth(all, path, settings, monitor));
        let together = together
            .map(|joint| (0..all.robots()).map(|arm| joint.of_axes(all.linkage().axes_of(arm))).collect::<Vec<_>>());
        if let Some(best) = in_turn.into_iter().chain(together).min_by(|a, b| cost(a).total_cmp(&cost(b))) {
            let (answer, first_plan_seconds) =
                (Answer::Path { waypoints: Vec::new(), certified: false }, monitor.first_path_seconds());
            let (trajectories, stats) = (best.into(), solution.stats);
            solution = Solution { answer, trajectories, stats, first_plan_seconds, theorem_applies: true, ..plain() };
        }
        Ok(solution)
    };
    let mut solution = to_any_goal(problem, settings, monitor, to_one_goal)?;
    let least_time = |arm: usize| match solution.trajectories.get(arm) {
        Some(own) => least_time(problem, all, arm).min(own.arrival()),
        None if solution.lower_bound.is_infinite() => f64::INFINITY,
        None => least_time(problem, all, arm),
    };
    let least_times: Vec<f64> = (0..all.robots()).map(least_time).collect();
    if let Answer::Path { certified, .. } = &mut solution.answer {
        *certified = cost(&solution.trajectories) <= (1.0 + settings.epsilon) * objective.of_arrivals(&least_times);
    }
    Ok(Solution { objective, least_times, seconds: monitor.elapsed().as_secs_f64(), ..solution })
}

/// A time before which an arm cannot arrive: that of its slowest joint, with nothing in the way.
fn least_time(problem: &Problem, all: &ArmSpace, arm: usize) -> f64 {
    let axes = all.linkage().axes_of(arm);
    let (joints, start, goal) =
        (&all.linkage().variables[axes.clone()], &problem.start()[axes.clone()], &problem.goal()[axes]);
    let region = problem.goal_set.as_ref().map(|set| &set.0[arm]);
    let ways: Vec<f64> = match region {
        Some(region) => region.joint_misses(start).collect(),
        None => joints.iter().enumerate().map(|(axis, joint)| joint.change(start[axis], goal[axis]).abs()).collect(),
    };
    let of_joints =
        joints.iter().zip(ways).map(|(joint, way)| rest_to_rest(way, joint.max_speed, joint.max_acceleration));
    let of_pose = region.into_iter().flat_map(|region| region.pose_misses(start)).map(|(miss, rates)| {
        let rated = || rates.iter().zip(joints).filter(|(rate, _)| **rate > 0.0);
        let acceleration = rated().map(|(rate, joint)| Some(rate * joint.max_acceleration?)).sum();
        rest_to_rest(miss, rated().map(|(rate, joint)| rate * joint.max_speed).sum(), acceleration)
    });
    of_joints.chain(of_pose).fold(0.0, f64::max)
}
