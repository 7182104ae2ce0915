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

/// The effort, about 0.8 ms, for one arm's search in the first round. It doubles with each.
const FIRST_EFFORT: u64 = 80_000;
/// An arm's start is tried at this many times, from 0 to when those before it have ended.
const START_TIMES: u32 = 12;

/// At most this many arms that block each other are planned together.
const MAX_GROUP: usize = 3;

/// The path of an arm, or of a few that block each other, and the space in which the others stand as they do at its turn.
pub(super) struct Turn {
    /// In rising order.
    arms: Vec<usize>,
    pub(super) space: ArmSpace,
    pub(super) path: Path,
}

/// Turns that take all the arms to their goals, if they are found with the effort of this `round`.
pub(super) fn find_turns(task: &Task, round: u32) -> Result<Option<Vec<Turn>>, Error> {
    let Some(all) = task.space.as_arms().filter(|all| all.robots() > 1) else { return Ok(None) };
    task.monitor.set_stage("moving the arms in turn");
    let (mut state, mut turns, mut waiting) = (task.start.to_vec(), Vec::new(), Vec::from_iter(0..all.robots()));
    if round > 0 {
        waiting.shuffle(&mut Pcg64::seed_from_u64(task.settings.seed ^ u64::from(round)));
    }
    while !waiting.is_empty() {
        // An arm that cannot go yet is tried again once another has moved.
        let singly = waiting.iter().map(|&arm| vec![arm]);
        let mut groups = singly.chain(waiting.iter().filter_map(|&arm| blocking_group(all, task, &state, arm)));
        let mut tried = Vec::new();
        let turn = groups.find_map(|arms| {
            let is_new = !tried.contains(&arms) && task.monitor.check(0, 0).is_ok();
            tried.push(arms.clone());
            is_new.then(|| take_turn(all, task, &state, arms, round).transpose()).flatten()
        });
        let Some(turn) = turn.transpose()? else { return Ok(None) };
        let axes = turn.arms.iter().flat_map(|&arm| all.linkage().axes_of(arm));
        axes.zip(&turn.path[turn.path.len() - 1]).for_each(|(axis, &value)| state[axis] = value);
        // Those that have failed go to the back.
        let failures = waiting.iter().position(|arm| turn.arms.contains(arm)).unwrap_or(0);
        waiting.rotate_left(failures);
        waiting.retain(|arm| !turn.arms.contains(arm));
        turns.push(turn);
    }
    Ok(Some(turns))
}

/// `arm`, those that stand where it must go, those that stand where they must go, and so on, if they are few.
fn blocking_group(all: &ArmSpace, task: &Task, state: &[f64], arm: usize) -> Option<Vec<usize>> {
    let blocks = |other: usize, arm: usize| {
        let pair = [arm.min(other), arm.max(other)];
        let own = |member: usize| &(if member == arm { task.goal } else { state })[all.linkage().axes_of(member)];
        all.between(pair).is_some_and(|both| !both.is_free(&pair.map(own).concat()))
    };
    let mut group = vec![arm];
    while let Some(next) =
        (0..all.robots()).find(|other| !group.contains(other) && group.iter().any(|&arm| blocks(*other, arm)))
    {
        group.push(next);
    }
    group.sort_unstable();
    (group.len() <= MAX_GROUP && group.len() < all.robots()).then_some(group)
}

/// Takes `arms` to their goals while the others stand as in `state`, if that can be done with the effort of this `round`.
fn take_turn(all: &ArmSpace, task: &Task, state: &[f64], arms: Vec<usize>, round: u32) -> Result<Option<Turn>, Error> {
    let of_arms = |state: &[f64]| -> Vec<f64> {
        arms.iter().flat_map(|&arm| &state[all.linkage().axes_of(arm)]).copied().collect()
    };
    let (space, start, goal) = (all.with_arms(&arms, Some(state)), of_arms(task.start), of_arms(task.goal));
    if !space.is_free(&goal) {
        return Ok(None);
    }
    let own = Task { space: &space, start: &start, goal: &goal, verifier: None, ..*task };
    let effort = (FIRST_EFFORT << round.min(30)) * arms.len().pow(2) as u64;
    let mut trees = BidirectionalRrt::seeded(&own, round.into())?;
    let Ok(mut path) = task.monitor.within(effort, || trees.grow()) else { return Ok(None) };
    drop(trees);
    path.dedup();
    if task.settings.shorten {
        shorten(&space, &mut path, Thoroughness::Quick, task.monitor);
    }
    space.unwrap(&mut path);
    Ok(Some(Turn { arms, space, path }))
}

/// Each arm's trajectory, by its number, begun as early as is free. `timed` gives the motion of a turn.
///
/// A turn is clear of the earlier arms at their goals and of the later ones at their starts, so it can always wait for the earlier to end.
pub(super) fn overlap(
    all: &ArmSpace,
    turns: &[Turn],
    timed: impl Fn(&Turn) -> Result<RobotTrajectory, Error>,
) -> Result<Vec<RobotTrajectory>, Error> {
    let mut placed: Vec<(usize, RobotTrajectory)> = Vec::new();
    for turn in turns {
        let joint = timed(turn)?;
        let own = |slot: usize, delay: f64| joint.of_axes(turn.space.linkage().axes_of(slot)).delayed(delay);
        let pairs = turn.arms.iter().enumerate().flat_map(|member| placed.iter().map(move |other| (member, other)));
        let near: Vec<_> = pairs
            .filter_map(|((slot, &arm), (other, theirs))| {
                Some((all.between([arm.min(*other), arm.max(*other)])?, slot, arm < *other, theirs))
            })
            .collect();
        let is_free = |&delay: &f64| {
            near.iter().all(|&(ref both, slot, is_first, theirs)| {
                let own = &own(slot, delay);
                are_free(both, &if is_first { [own, theirs] } else { [theirs, own] })
            })
        };
        let latest = near.iter().map(|(.., theirs)| theirs.duration()).fold(0.0, f64::max);
        let mut earlier = (0..START_TIMES).map(|step| latest * f64::from(step) / f64::from(START_TIMES));
        let delay = earlier.find(is_free).unwrap_or(latest);
        placed.extend(turn.arms.iter().enumerate().map(|(slot, &arm)| (arm, own(slot, delay))));
    }
    placed.sort_by_key(|(arm, _)| *arm);
    Ok(placed.into_iter().map(|(_, trajectory)| trajectory).collect())
}

/// A free joint path, if the space is one of several arms that can move one at a time.
pub(in crate::planning) fn joint_path_in_turn(task: &Task, round: u32) -> Result<Option<Path>, Error> {
    let (Some(turns), Some(all)) = (find_turns(task, round)?, task.space.as_arms()) else { return Ok(None) };
    // A joint path is shortest if all the arms take the same time.
    let steady = |Turn { space, path, .. }: &Turn| {
        let length = |path: &[Vec<f64>]| path.windows(2).map(|ends| space.distance(&ends[0], &ends[1])).sum::<f64>();
        let timed = (1..=path.len())
            .map(|count| (length(&path[..count]) / length(path).max(f64::MIN_POSITIVE), &path[count - 1]));
        RobotTrajectory::through(&timed.collect::<Vec<_>>())
    };
    let trajectories = overlap(all, &turns, steady)?;
    let trajectories: Vec<&RobotTrajectory> = trajectories.iter().collect();
    let mut path: Path = knot_times(&trajectories).into_iter().map(|time| joint_state(&trajectories, time)).collect();
    path.dedup_by(|a, b| all.distance(a, b) < 1e-12);
    path.truncate((path.len() - 1).max(1));
    path.push(task.goal.to_vec());
    Ok(Some(path))
}
