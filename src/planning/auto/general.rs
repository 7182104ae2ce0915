//! `auto` for a space that is not a team of discs: RRT-Connect and iA* take turns with doubling effort.

use std::time::Duration;

use super::budget::{CERTIFYING_EFFORT, IMPROVE, MAX_ROUNDS, round_effort};
use super::certify::certified_epsilon;
use crate::Error;
use crate::planning::fleet::joint_path_in_turn;
use crate::planning::shorten::{Thoroughness, shorten};
use crate::planning::solve::has_many_joints;
use crate::planning::trees::BidirectionalRrt;
use crate::planning::{Answer, IaStar, Outcome, Path, Planner, Stop, Task};

/// The effort, about a third of a second, spent on other paths for a robot that steers.
const STEERING_EFFORT: u64 = 30_000_000;
/// The effort, about a millisecond, charged for each shortening, which does not count its own.
const SHORTENING_EFFORT: usize = 100_000;
/// A steered path within this factor of the lower bound is not worth improving.
const STEERING_STRETCH: f64 = 1.001;
/// From this round on, a lattice search that ends undecided with effort to spare ends the run.
const LAST_ROUND: u32 = MAX_ROUNDS - 3;
/// Several arms are tried one at a time in this many rounds.
const TURN_ROUNDS: u32 = 9;
/// The effort for improving the path of an arm with many joints, whose lattice is seldom small enough to certify it.
const ARM_CERTIFYING_EFFORT: u64 = CERTIFYING_EFFORT / 10;

pub(super) fn solve(task: &Task) -> Result<Outcome, Error> {
    let monitor = task.monitor;
    let mut trees = BidirectionalRrt::seeded(task, 0)?;
    for round in 0.. {
        let effort = round_effort(round);
        // Two arms are best planned together, unless that proves hard.
        if (round > 0 || task.space.robots() > 2)
            && let Some(path) = joint_path_in_turn(task, round)?
        {
            let is_done = task.space.path_length(&path) <= (1.0 + task.settings.epsilon) * task.lower_bound();
            monitor.note_path();
            return if is_done && task.space.robots() > 2 && task.settings.values.number(&IMPROVE) == 0.0 {
                Ok(Outcome::path(path).already_shortened())
            } else {
                certify(task, path)
            };
        }
        monitor.set_stage("growing two trees");
        match monitor.within(effort, || trees.grow()) {
            Ok(path) => return certify(task, path),
            Err(Stop::TooLarge | Stop::MemoryLimit) => {}
            Err(stop) => return Ok(task.stopped(stop)),
        }
        if is_lattice_futile(task)
            && task.space.as_arms().is_some()
            && task.space.robots() > 1
            && round < TURN_ROUNDS
            && monitor.check(0, 0).is_ok()
        {
            continue;
        } else if is_lattice_futile(task) {
            return match monitor.within(task.effort_limit(), || trees.grow()) {
                Ok(path) => certify(task, path),
                Err(stop) => Ok(gave_up(task, stop)),
            };
        }
        // The lattice search begins again each time, so it gets the larger share.
        let began = monitor.effort();
        let outcome = monitor.holding(trees.bytes(), || monitor.within(2 * effort, || IaStar.solve(task)))?;
        let is_out_of_effort = monitor.effort() - began > 2 * effort;
        let is_undecided = matches!(outcome.answer, Answer::NotFound(Stop::TooLarge | Stop::Exhausted));
        if !is_undecided || !is_out_of_effort && round >= LAST_ROUND {
            return Ok(outcome);
        }
    }
    Ok(task.stopped(Stop::TooLarge))
}

/// Replaces `best` with shorter paths from new trees, until one is no longer than `target_length` or a limit is reached.
fn improve(task: &Task, best: &mut Path, target_length: f64) -> Result<(), Error> {
    let Task { space, monitor, settings, .. } = *task;
    let mut path = best.clone();
    for attempt in 1.. {
        if settings.shorten {
            shorten(space, &mut path, Thoroughness::Thorough, monitor);
        }
        if space.path_length(&path) < space.path_length(best) {
            *best = path;
        }
        monitor.set_stage("looking for a shorter path");
        monitor.spend(SHORTENING_EFFORT);
        if space.path_length(best) <= target_length {
            break;
        }
        let Ok(next) = BidirectionalRrt::seeded(task, attempt)?.grow() else { break };
        path = next;
        path.dedup();
    }
    Ok(())
}

/// Whether a search of the lattice could prove nothing, and would find a path more slowly than the trees.
fn is_lattice_futile(task: &Task) -> bool {
    !task.space.is_euclidean() && task.space.as_arms().is_none()
        || has_many_joints(task.space) && !(task.space.supports_guarantee() && task.ends_are_clear())
}

fn gave_up(task: &Task, stop: Stop) -> Outcome {
    let mut outcome = task.stopped(stop);
    outcome.advice.iter_mut().for_each(|advice| *advice += " A proof that there is no path is out of reach here.");
    outcome
}

/// Shortens `path`. If the lower bound does not certify that, the lattice must.
fn certify(task: &Task, mut path: Path) -> Result<Outcome, Error> {
    let Task { space, monitor, settings, .. } = *task;
    monitor.note_path();
    path.dedup();
    let found_length = space.path_length(&path);
    if settings.shorten {
        shorten(space, &mut path, Thoroughness::Quick, monitor);
    }
    let (least, seconds) = (task.lower_bound(), settings.values.number(&IMPROVE));
    let target_length = (1.0 + settings.epsilon) * least;
    if seconds > 0.0 {
        monitor.for_at_most(Duration::from_secs_f64(seconds), || improve(task, &mut path, least * (1.0 + 1e-9)))?;
    }
    if space.path_length(&path) > target_length && space.supports_guarantee() && has_many_joints(space) {
        monitor.within(ARM_CERTIFYING_EFFORT, || improve(task, &mut path, target_length))?;
    }
    if space.as_steered().is_some() && settings.shorten {
        // The first path may pass obstacles on the wrong side, which shortening cannot mend.
        monitor.within(STEERING_EFFORT, || improve(task, &mut path, least * STEERING_STRETCH))?;
    }
    let length = space.path_length(&path);
    let outcome = if length <= target_length || !space.supports_guarantee() {
        Outcome::path(path)
    } else {
        let searched = if is_lattice_futile(task) { Outcome::not_found(Stop::TooLarge) } else { IaStar.solve(task)? };
        match &searched.answer {
            Answer::Path { waypoints, .. } if space.path_length(waypoints) < length => return Ok(searched),
            // If no path has clearance δ, the guarantee holds vacuously.
            Answer::Path { certified: true, .. } | Answer::Infeasible { .. } => Outcome::certified_path(path),
            _ => Outcome::path(path).with_advice(format!(
                "The lattice was not searched to its end, so the path is known to be good only for an epsilon of {} or more.",
                certified_epsilon(length, least)
            )),
        }
    };
    Ok(outcome.already_shortened().with_stat("unshortened_length", found_length))
}
