//! One run of a planner: choose δ, search, shorten, bound and certify.

use super::cost_to_go::Geodesics;
use super::goal_set::to_any_goal;
use super::shorten::{Thoroughness, shorten};
use super::task::end_clearance;
use super::{Answer, Monitor, Outcome, Planner, Problem, Settings, Solution, Stop, Task, check_parameters};
use crate::Error;
use crate::sampling::Sampler;
use crate::space::{Space, travelled};
use crate::text::{round_down_to_digits, short};

/// With no δ given, it is halved at most this many times,
const MAX_HALVINGS: u32 = 10;
/// and the searches after the first proof share this much effort: a few seconds' worth.
const REFINING_EFFORT: u64 = 150_000_000;
/// Rounding can put a bound this share above a path that attains it. A car's distance has square roots of rounding errors.
pub(super) const BOUND_ROUNDING: f64 = 1e-7;
pub(super) const FALSE_BOUND: &str = "The lower bound was above the length of this path, so a weaker one is given. That is a fault in Clearway, or in the space's distance.";

/// Runs `planner` on `problem`, on this thread, then shortens and certifies what it finds.
///
/// The names and the margin in `settings` are not used: the arguments stand for them.
///
/// ```
/// use clearway::planning::{IaStar, Monitor, solve};
/// use clearway::sampling::LatticeKind;
///
/// let world = clearway::Scenario::open("zigzag_2")?;
/// let monitor = Monitor::new(&world.settings);
/// let solution = solve(&world.problem()?, &IaStar, &LatticeKind::DStar, &world.settings, &monitor)?;
/// assert!(solution.is_certified());
/// # Ok::<(), clearway::Error>(())
/// ```
///
/// # Errors
/// [`Error::Settings`] for a bad setting or parts that do not suit each other, and
/// [`Error::Internal`] if the planner returns a path that does not join the start to the goal.
pub fn solve(
    problem: &Problem,
    planner: &dyn Planner,
    sampler: &dyn Sampler,
    settings: &Settings,
    monitor: &Monitor,
) -> Result<Solution, Error> {
    let declared = [planner.parameters(), sampler.parameters()].concat();
    let owners = format!("{} and {}", planner.name(), sampler.name());
    let mut faults: Vec<String> = settings.faults().into_iter().map(|(_, fault)| fault).collect();
    faults.extend(check_parameters(&settings.values, &declared, &owners).into_iter().map(|(_, fault)| fault));
    if !faults.is_empty() {
        return Err(Error::Settings(faults.join("\n")));
    }

    to_any_goal(problem, settings, monitor, |problem| to_one_goal(problem, planner, sampler, settings, monitor))
}

fn to_one_goal(
    problem: &Problem,
    planner: &dyn Planner,
    sampler: &dyn Sampler,
    settings: &Settings,
    monitor: &Monitor,
) -> Result<Solution, Error> {
    let (space, start, goal) = (problem.space(), problem.start(), problem.goal());
    let geodesics = space.as_disc_team().map(|team| Geodesics::new(team, start, goal, monitor));
    let mut task = task_for(problem, geodesics.as_ref(), sampler, settings, monitor);
    let (mut outcome, theorem_applies) = (search(planner, &mut task)?, space.supports_guarantee());
    check_blame(planner.name(), space, &outcome)?;
    let (mut length, mut lower_bound) =
        (None, if outcome.is_absolute { f64::INFINITY } else { task.lower_bound().max(outcome.lower_bound) });
    if let Answer::Path { waypoints, certified } = &mut outcome.answer {
        monitor.note_path();
        waypoints.dedup();
        outcome.stats.entry("unshortened_length".to_owned()).or_insert(space.path_length(waypoints));
        if settings.shorten && !outcome.is_shortened {
            shorten(space, waypoints, Thoroughness::Quick, monitor);
        }
        space.as_arms().inspect(|arms| arms.unwrap(waypoints));
        let found = *length.insert(space.path_length(waypoints));
        if let Some(corrected) = corrected_bound(&task, waypoints, lower_bound) {
            // Whatever the planner has claimed may rest on the same bound.
            (lower_bound, *certified, outcome.gamma) = (corrected, false, None);
            if space.is_path_free(waypoints) {
                outcome.advice = Some(FALSE_BOUND.to_owned());
            }
        }
        lower_bound = lower_bound.min(found);
        if let Some(steered) = space.as_steered() {
            *waypoints = steered.steering().spell_out(waypoints);
        }
        *certified = theorem_applies && (*certified || found <= (1.0 + settings.epsilon) * lower_bound);
    }
    let Outcome { answer, stats, advice, delta, gamma, proof, .. } = outcome;
    let gamma = gamma.filter(|_| theorem_applies);
    let mut delta = delta.unwrap_or(task.delta);
    if settings.delta.is_none()
        && !has_many_joints(space)
        && length.is_some_and(|length| length <= (1.0 + settings.epsilon) * lower_bound)
    {
        // This certificate holds for every δ, so name one that the ends have and that suits the robots.
        let at_most = space.as_disc_team().map_or(delta, |team| delta.min(team.smallest_radius()));
        let clearance = end_clearance(space, start, goal, at_most);
        delta = if 0.0 < clearance && clearance < delta { round_down_to_digits(clearance, 2) } else { delta };
    }
    let (seconds, plain) = (monitor.elapsed().as_secs_f64(), Solution::plain(answer, settings.epsilon));
    let least_lengths =
        geodesics.iter().flat_map(|all| (0..all.team.len()).map(|robot| all.known_length(robot))).collect();
    let first_plan_seconds = monitor.first_path_seconds().filter(|_| length.is_some());
    Ok(Solution {
        length,
        lower_bound,
        delta,
        seconds,
        first_plan_seconds,
        stats,
        advice,
        least_lengths,
        gamma,
        theorem_applies,
        proof,
        ..plain
    })
}

/// The task of the first search.
pub(super) fn task_for<'a>(
    problem: &'a Problem,
    geodesics: Option<&'a Geodesics<'a>>,
    sampler: &'a dyn Sampler,
    settings: &'a Settings,
    monitor: &'a Monitor,
) -> Task<'a> {
    let (space, start, goal, verifier) =
        (problem.space(), problem.start(), problem.goal(), problem.verifier.as_deref());
    let delta = settings.delta.unwrap_or_else(|| first_delta(problem));
    Task { space, start, goal, delta, settings, monitor, sampler, geodesics, verifier }
}

/// The outcome of `planner`, with δ refined if the user has given none. `task` is left with the δ of that outcome.
pub(super) fn search(planner: &dyn Planner, task: &mut Task) -> Result<Outcome, Error> {
    let mut outcome = if task.start == task.goal {
        Outcome::certified_path(vec![task.start.to_vec()])
    } else {
        planner.solve(task)?
    };
    if task.settings.delta.is_none() {
        refine(planner, task, &mut outcome)?;
    }
    if let Answer::Path { waypoints, .. } = &outcome.answer {
        check_shape(planner, task, waypoints)?;
    }
    Ok(outcome)
}

/// Refuses a proof that cannot be about `space`.
pub(super) fn check_blame(planner: &str, space: &dyn Space, outcome: &Outcome) -> Result<(), Error> {
    let Answer::Infeasible { blocking_robots } = &outcome.answer else { return Ok(()) };
    let fault = if !space.supports_guarantee() {
        "is for a space that allows none"
    } else if blocking_robots.iter().any(|&robot| robot >= space.robots()) {
        "blames a robot that does not exist"
    } else {
        return Ok(());
    };
    Err(Error::Internal(format!("the proof from planner {planner} {fault}")))
}

/// A bound that `path` does not contradict, if it contradicts `bound` or any one disc's share of it.
fn corrected_bound(task: &Task, path: &[Vec<f64>], bound: f64) -> Option<f64> {
    let is_over = |bound: f64, length: f64| bound > length * (1.0 + BOUND_ROUNDING);
    let mut corrected = None;
    if let Some(geodesics) = task.geodesics {
        let robots = 0..geodesics.team.len();
        if robots.clone().any(|robot| is_over(geodesics.least_length(robot), travelled(path, robot))) {
            robots.for_each(|robot| geodesics.use_straight_line(robot));
            corrected = Some(task.lower_bound());
        }
    }
    // In a space of the user's own, even the distance between the ends may be no bound.
    if is_over(corrected.unwrap_or(bound), task.space.path_length(path)) { Some(0.0) } else { corrected }
}

/// The clearance of the start and goal, rounded down to two digits, but neither so fine nor so
/// coarse as to make a poor first search.
pub(crate) fn first_delta(problem: &Problem) -> f64 {
    let space = problem.space();
    let widest = space.widths().into_iter().fold(0.0, f64::max);
    if has_many_joints(space) {
        return round_down_to_digits(widest / 8.0, 2);
    }
    let clearance = end_clearance(space, problem.start(), problem.goal(), widest / 16.0);
    let least = space.as_disc_team().map_or(widest / 64.0, |team| team.smallest_radius() / 4.0);
    round_down_to_digits(clearance.max(least), 2)
}

/// Whether this is a space of arms in which a lattice as fine as the ends' clearance is usually far too large to search.
pub(super) fn has_many_joints(space: &dyn Space) -> bool {
    space.as_arms().is_some() && space.dimension() > 4
}

/// Halves δ while searches run dry. Ends with a path if one turns up, or else the last proof.
fn refine(planner: &dyn Planner, task: &mut Task, outcome: &mut Outcome) -> Result<(), Error> {
    let is_proof = |outcome: &Outcome| matches!(outcome.answer, Answer::Infeasible { .. });
    let ran_dry = |outcome: &Outcome| {
        is_proof(outcome) || outcome.is_refinable && outcome.answer == Answer::NotFound(Stop::Exhausted)
    };
    if !ran_dry(outcome) || !task.space.supports_guarantee() {
        return Ok(());
    }
    if task.space.is_motion_free(task.start, task.goal) {
        *outcome = Outcome::path(vec![task.start.to_vec(), task.goal.to_vec()]);
        return Ok(());
    }
    let finest = task.delta / 2f64.powi(MAX_HALVINGS as i32);
    let mut finer = *task;
    task.monitor.within(REFINING_EFFORT, || {
        for _ in 0..MAX_HALVINGS {
            if outcome.is_absolute {
                outcome.delta = outcome.delta.map(|delta| round_down_to_digits(delta.min(finest), 2));
                break;
            }
            finer.delta = round_down_to_digits(outcome.delta.unwrap_or(finer.delta).min(finer.delta) / 2.0, 2);
            let next = planner.solve(&finer)?;
            let (is_path, go_on) = (matches!(next.answer, Answer::Path { .. }), ran_dry(&next));
            let is_cut_short =
                matches!(next.answer, Answer::NotFound(Stop::TimeLimit | Stop::MemoryLimit | Stop::Cancelled));
            if is_cut_short && is_proof(outcome) {
                outcome.advice =
                    Some(format!("The search with delta {} was stopped before it ended.", short(finer.delta)));
            }
            if is_path || is_proof(&next) || ((go_on || is_cut_short) && !is_proof(outcome)) {
                (*task, *outcome) = (finer, next);
            }
            if !go_on {
                break;
            }
        }
        Ok(())
    })
}

fn check_shape(planner: &dyn Planner, task: &Task, waypoints: &[Vec<f64>]) -> Result<(), Error> {
    let is_state = |state: &Vec<f64>| state.len() == task.start.len() && state.iter().all(|value| value.is_finite());
    let fault = if !waypoints.iter().all(is_state) {
        "has a waypoint that is not a state of the space"
    } else if waypoints.first().is_none_or(|first| first != task.start) {
        "does not begin at the start"
    } else if waypoints.last().is_none_or(|last| last != task.goal) {
        "does not end at the goal"
    } else {
        return Ok(());
    };
    Err(Error::Internal(format!("the path from planner {} {fault}", planner.name())))
}
