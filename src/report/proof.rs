//! A proof that there is no path, in words: what it claims, what is in the way, and how it was checked.

use crate::scenario::Scenario;
use crate::text::{MAX_NAMED, grouped, listed, short};
use crate::verify::{Barrier, Claim, Evidence, Flaw, Proof, Trip};

/// `there is no path at all`.
pub(super) fn statement(world: &Scenario, clearance: Option<f64>) -> String {
    let settings = &world.settings;
    let beyond = if let Some(gap) = world.composite().proof_gap(settings) {
        format!(" in the joint space, beyond a gap of {}", short(gap))
    } else if settings.margin > 0.0 {
        format!(" beyond the margin of {}", short(settings.margin))
    } else {
        String::new()
    };
    match clearance {
        Some(delta) => format!("no path keeps a clearance of {}{beyond}", short(delta)),
        None if settings.margin > 0.0 => format!("no path keeps the margin of {}", short(settings.margin)),
        None => "there is no path at all".to_owned(),
    }
}

pub(super) fn blame_line(world: &Scenario, robots: &[usize]) -> Option<String> {
    let names = listed(robots.iter().map(|&robot| world.robot_label(robot)), robots.len());
    let is_everyone = robots.len() == world.robot_count();
    Some(match robots.len() {
        0 => return None,
        1 => format!("To blame: {names} cannot reach its goal{}.", if is_everyone { "" } else { ", even alone" }),
        many => {
            let each = if many == 2 { "both" } else { "all" };
            let alone = if is_everyone { "" } else { ", even with the others gone" };
            format!("To blame: {names} cannot {each} reach their goals{alone}.")
        }
    })
}

/// Who is to blame, what is in their way, and what the verifier has passed.
pub(super) fn explanation(world: &Scenario, proof: &Proof) -> Vec<String> {
    let Claim { robots, object, .. } = proof.claim();
    let mut lines = Vec::from_iter(blame_line(world, robots));
    let mut mover = world.robot_label(robots.first().copied().unwrap_or(0));
    if let (Evidence::Fences(set), Some(barrier)) = (proof.evidence(), proof.barrier()) {
        if let Some((task, object)) = world.task().zip(*object) {
            let label = task.label(object);
            lines.push(object_line(&mover, &label, set.trip, barrier, world.settings.margin));
            mover = if set.trip == Trip::ObjectToRegion { label } else { mover };
        }
        lines.extend(cause_line(world, proof.claim(), &mover, barrier));
    }
    if world.is_fleet() && !world.is_round_team() {
        lines.push("That holds even for the discs inside the robots' outlines, which the proof is about.".to_owned());
    }
    lines.push(format!("The proof is checked: {}.", evidence_phrase(proof)));
    lines
}

fn object_line(robot: &str, object: &str, trip: Trip, barrier: &Barrier, margin: f64) -> String {
    match trip {
        Trip::RobotToObject => format!("To blame: {object} is where {robot} cannot get to it."),
        Trip::RobotToRegion => format!("To blame: {robot} cannot get near enough to the region to put {object} there."),
        _ if barrier.gates.is_empty() => {
            format!("To blame: the region is walled off from {object}, or has no free floor for it.")
        }
        _ => {
            let width = short(barrier.needed - 2.0 * margin);
            format!("To blame: {object} is {width} across, too wide for every way into the region.")
        }
    }
}

/// `obstacles 0 and 1`, `obstacle 2 and the bounds`.
fn obstacle_names(world: &Scenario, obstacles: &[Option<u32>]) -> String {
    // The verifier numbers the keepout zones after the obstacles, and then the fixed robots.
    let (environment, own) = (world.environment(), world.obstacles().len());
    let (mut numbers, others): (Vec<u32>, Vec<u32>) =
        obstacles.iter().flatten().partition(|&&number| (number as usize) < own);
    numbers.sort_unstable();
    let label = |&number: &u32| match (number as usize).checked_sub(own + environment.keepouts().count()) {
        Some(rank) => world.fixed_robots().nth(rank).map(|robot| format!("the fixed {}", world.robot_label(robot))),
        None => Some(environment.obstacle_label(number as usize)),
    };
    let walls = environment.legend.as_ref().filter(|_| !std::mem::take(&mut numbers).is_empty());
    let fixed =
        walls.map(|legend| legend.walls.to_owned()).into_iter().chain(others.iter().take(MAX_NAMED).filter_map(label));
    let bounds = obstacles.contains(&None).then(|| "the bounds".to_owned());
    let noun = ["", "obstacle ", "obstacles "][numbers.len().min(2)];
    let shown = numbers.iter().take(MAX_NAMED - 1).map(u32::to_string);
    let more = (numbers.len() >= MAX_NAMED).then(|| format!("{} more", numbers.len() + 1 - MAX_NAMED));
    let names: Vec<String> = shown.chain(more).chain(fixed).chain(bounds).collect();
    format!("{noun}{}", listed(names.iter().cloned(), names.len().min(MAX_NAMED)))
}

fn cause_line(world: &Scenario, claim: &Claim, mover: &str, barrier: &Barrier) -> Option<String> {
    let Some(gate) = barrier.gates.first() else {
        let names = Some(obstacle_names(world, &barrier.obstacles)).filter(|names| !names.is_empty())?;
        return Some(format!("The way of {mover} is shut by {names}, with no gap."));
    };
    let place = match gate.between {
        [None, None] => "between the sides of the bounds".to_owned(),
        [Some(one), Some(other)] if one == other => format!("in {}", obstacle_names(world, &[Some(one)])),
        both => format!("between {}", obstacle_names(world, &both)),
    };
    let with = match (world.settings.margin > 0.0, claim.clearance > 0.0) {
        (false, false) => "",
        (true, false) => " with its margin",
        (false, true) => " with that clearance",
        (true, true) => " with its margin and that clearance",
    };
    let [width, needed] = gate.widths(barrier.needed);
    Some(match barrier.gates.len() {
        1 => format!("The gap {place} is {width}; {mover} needs {needed}{with}."),
        gaps => format!("The widest of {gaps} gaps, {place}, is {width}; {mover} needs {needed}{with}."),
    })
}

fn evidence_phrase(proof: &Proof) -> String {
    let closed = |member: &str| {
        let members = format!("{} {member}{}", grouped(proof.size() as f64), if proof.size() == 1 { "" } else { "s" });
        format!("a set of {members} holds the start, lacks the goal, and has no free way out")
    };
    match proof.evidence() {
        Evidence::Fences(set) => match set.fences.len() {
            0 => "wherever it could end, it is too near a wall".to_owned(),
            1 => "a closed fence of walls and narrow gaps is in the way".to_owned(),
            fences => format!("{fences} closed fences of walls and narrow gaps are in the way"),
        },
        Evidence::Cells(_) => closed("joint cell"),
        Evidence::Lattice(_) => closed("lattice point"),
    }
}

/// What `clearway check` says of a saved proof, which was made with `margin`.
pub(crate) fn of_check(world: &Scenario, checked: &Result<Proof, Flaw>, margin: Option<f64>) -> Vec<String> {
    match checked {
        Ok(proof) => {
            let statement = statement(world, Some(proof.claim().clearance).filter(|&clearance| clearance > 0.0));
            [vec![format!("The proof holds: {statement}.")], explanation(world, proof)].concat()
        }
        Err(flaw) => {
            let hint = margin.filter(|&margin| margin > world.settings.margin).map(|margin| {
                format!("It was made with a margin of {margin}; give --margin {margin} to check it with that.")
            });
            [format!("The proof is refused for this world: {flaw}.")].into_iter().chain(hint).collect()
        }
    }
}
