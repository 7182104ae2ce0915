//! Prioritized planning for arms: each is planned with the others standing still, and then begins as early as they allow.

use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_pcg::Pcg64;

use super::curves::{are_free, joint_state, knot_times};
use crate::Error;
use crate::motion::RobotTrajectory;
use crate::planning::shorten::{Thoroughness, shorten};
use crate::planning::trees::BidirectionalRrt;
use crate::planning::{Path, Task};
use crate::space::{ArmSpace, Space};

/// The effort, about 4 ms, for one arm's search in the first round. It doubles with each.
const FIRST_EFFORT: u64 = 400_000;
/// An arm's start is tried at this many times, from 0 to when those before it have ended.
const START_TIMES: u32 = 12;

/// One arm's path, and the space in which the others stand as they do at its turn.
pub(super) struct Turn {
    pub(super) arm: usize,
    pub(super) space: ArmSpace,
    pub(super) path: Path,
}

/// A turn for each arm, in an order in which they can move one at a time, if one is found with the effort of this `round`.
pub(super) fn find_turns(task: &Task, round: u32) -> Result<Option<Vec<Turn>>, Error> {
    let Some(all) = task.space.as_arms().filter(|all| all.robots() > 1) else { return Ok(None) };
    task.monitor.set_stage("moving the arms in turn");
    let (mut state, mut turns, mut waiting) = (task.start.to_vec(), Vec::new(), Vec::from_iter(0..all.robots()));
    if round > 0 {
        waiting.shuffle(&mut Pcg64::seed_from_u64(task.settings.seed ^ u64::from(round)));
    }
    // An arm that cannot go yet is tried again once another has moved.
    let mut failures = 0;
    while failures < waiting.len() && task.monitor.check(0, 0).is_ok() {
        let arm = waiting.remove(0);
        let (axes, space) = (all.linkage().axes_of(arm), all.with_arms(&[arm], Some(&state)));
        let own = Task {
            space: &space,
            start: &task.start[axes.clone()],
            goal: &task.goal[axes.clone()],
            verifier: None,
            ..*task
        };
        let effort = FIRST_EFFORT << round.min(30);
        let mut trees = BidirectionalRrt::seeded(&own, round.into())?;
        let Some(Ok(mut path)) = space.is_free(own.goal).then(|| task.monitor.within(effort, || trees.grow())) else {
            waiting.push(arm);
            failures += 1;
            continue;
        };
        drop(trees);
        path.dedup();
        if task.settings.shorten {
            shorten(&space, &mut path, Thoroughness::Quick, task.monitor);
        }
        space.unwrap(&mut path);
        state[axes].copy_from_slice(&path[path.len() - 1]);
        turns.push(Turn { arm, space, path });
        failures = 0;
    }
    Ok(waiting.is_empty().then_some(turns))
}

/// Each arm's trajectory, by its number, begun as early as is free. `own` has them in the order of their turns.
///
/// An arm is clear of the earlier ones at their goals and of the later ones at their starts, so it can always wait for the earlier to end.
pub(super) fn overlap(all: &ArmSpace, own: impl IntoIterator<Item = (usize, RobotTrajectory)>) -> Vec<RobotTrajectory> {
    let mut placed: Vec<(usize, RobotTrajectory)> = Vec::new();
    for (arm, trajectory) in own {
        let near: Vec<_> = placed
            .iter()
            .filter_map(|(other, theirs)| Some((all.between([arm.min(*other), arm.max(*other)])?, *other, theirs)))
            .collect();
        let is_free = |own: &RobotTrajectory| {
            near.iter()
                .all(|(both, other, theirs)| are_free(both, &if arm < *other { [own, theirs] } else { [theirs, own] }))
        };
        let latest = near.iter().map(|(.., theirs)| theirs.duration()).fold(0.0, f64::max);
        let mut earlier =
            (0..START_TIMES).map(|step| trajectory.delayed(latest * f64::from(step) / f64::from(START_TIMES)));
        let begun = earlier.find(is_free).unwrap_or_else(|| trajectory.delayed(latest));
        placed.push((arm, begun));
    }
    placed.sort_by_key(|(arm, _)| *arm);
    placed.into_iter().map(|(_, trajectory)| trajectory).collect()
}

/// A free joint path, if the space is one of several arms that can move one at a time.
pub(in crate::planning) fn joint_path_in_turn(task: &Task, round: u32) -> Result<Option<Path>, Error> {
    let (Some(turns), Some(all)) = (find_turns(task, round)?, task.space.as_arms()) else { return Ok(None) };
    // A joint path is shortest if all the arms take the same time.
    let steady = |Turn { arm, space, path }: &Turn| {
        let length = |path: &[Vec<f64>]| path.windows(2).map(|ends| space.distance(&ends[0], &ends[1])).sum::<f64>();
        let timed = (1..=path.len())
            .map(|count| (length(&path[..count]) / length(path).max(f64::MIN_POSITIVE), &path[count - 1]));
        Ok((*arm, RobotTrajectory::through(&timed.collect::<Vec<_>>())?))
    };
    let trajectories = overlap(all, turns.iter().map(steady).collect::<Result<Vec<_>, Error>>()?);
    let trajectories: Vec<&RobotTrajectory> = trajectories.iter().collect();
    let mut path: Path = knot_times(&trajectories).into_iter().map(|time| joint_state(&trajectories, time)).collect();
    path.dedup_by(|a, b| all.distance(a, b) < 1e-12);
    path.truncate((path.len() - 1).max(1));
    path.push(task.goal.to_vec());
    Ok(Some(path))
}
