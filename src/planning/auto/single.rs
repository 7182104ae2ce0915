//! `auto` for a space that is not a team of discs: two trees and the lattice take turns with growing effort.

use crate::Error;
use crate::planning::shorten::{Care, shorten};
use crate::planning::solve::has_many_joints;
use crate::planning::trees::TwoTrees;
use crate::planning::{Answer, Draws, IaStar, Outcome, Planner, Stop, Task};
use crate::sampling::{Sampler, Uniform};
use crate::text::short;

use super::{FIRST_EFFORT, MOST_ROUNDS};

pub(super) fn solve(task: &Task) -> Result<Outcome, Error> {
    let Task { space, start, monitor, settings, .. } = *task;
    if !space.is_reversible() {
        return IaStar.solve(task);
    }
    let stream = Uniform.sample(&settings.sample_request(space, start, task.delta))?.into_stream(space);
    let mut trees = TwoTrees::new(task, Draws::new(stream, space.dimension(), monitor, None));
    for round in 0.. {
        let effort = FIRST_EFFORT << round.min(40);
        monitor.set_stage("growing two trees");
        match monitor.within(effort, || trees.grow()) {
            Ok(path) => return certify(task, path),
            Err(Stop::TooLarge | Stop::MemoryLimit) => {}
            Err(stop) => return Ok(task.stopped(stop)),
        }
        if is_lattice_futile(task) {
            return match monitor.within(task.patience(), || trees.grow()) {
                Ok(path) => certify(task, path),
                Err(stop) => Ok(gave_up(stop)),
            };
        }
        // The lattice search begins again each time, so it gets the larger share.
        let began = monitor.effort();
        let outcome = monitor.holding(trees.bytes(), || monitor.within(2 * effort, || IaStar.solve(task)))?;
        let is_out_of_effort = monitor.effort() - began > 2 * effort;
        let is_undecided = matches!(outcome.answer, Answer::NotFound(Stop::TooLarge | Stop::Exhausted));
        if !is_undecided || !is_out_of_effort && round >= MOST_ROUNDS - 3 {
            return Ok(outcome);
        }
    }
    Ok(task.stopped(Stop::TooLarge))
}

/// Whether a search of the lattice could prove nothing, and would find a path more slowly than the trees.
fn is_lattice_futile(task: &Task) -> bool {
    has_many_joints(task.space) && !(task.space.supports_guarantee() && task.ends_are_clear())
}

fn gave_up(stop: Stop) -> Outcome {
    let advice = "Try a larger --time-limit or another --seed. With this many joints, a proof that there is no path is out of reach.";
    if stop == Stop::Cancelled { Outcome::not_found(stop) } else { Outcome::not_found(stop).with_advice(advice) }
}

/// Shortens `path`. If the lower bound does not certify that, the lattice must.
fn certify(task: &Task, mut path: Vec<Vec<f64>>) -> Result<Outcome, Error> {
    let Task { space, monitor, settings, .. } = *task;
    monitor.note_path();
    path.dedup();
    let found_length = space.path_length(&path);
    if settings.shorten {
        shorten(space, &mut path, Care::Quick, monitor);
    }
    let (length, least) = (space.path_length(&path), task.lower_bound());
    let outcome = if length <= (1.0 + settings.epsilon) * least || !space.supports_guarantee() {
        Outcome::path(path)
    } else {
        let searched = if is_lattice_futile(task) { Outcome::not_found(Stop::TooLarge) } else { IaStar.solve(task)? };
        match &searched.answer {
            Answer::Path { waypoints, .. } if space.path_length(waypoints) < length => return Ok(searched),
            // With no path of clearance δ, there is none to be too much longer than.
            Answer::Path { certified: true, .. } | Answer::Infeasible { .. } => Outcome::certified_path(path),
            _ => Outcome::path(path).with_advice(format!(
                "The lattice was not searched to its end, so the path is known to be good only for an epsilon of {} or more.",
                short((1e3 * (length / least - 1.0)).ceil() / 1e3)
            )),
        }
    };
    Ok(outcome.already_shortened().with_stat("unshortened_length", found_length))
}
