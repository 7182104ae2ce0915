//! The search for a first plan, or for a proof that there is none. Each round gives every method twice the effort of the last.

use super::discs::Fleet;
use super::levels::Levels;
use super::pebbles::{self, Pace};
use super::prioritized::{self, Strategy};
use super::restarts;
use super::route::{Robot, Route};
use super::task::FleetTask;
use crate::Error;
use crate::motion::{Limits, in_step};
use crate::parameters::Values;
use crate::planning::solve::search;
use crate::planning::{Answer, Monitor, Objective, Outcome, Planner, Settings, Stop, Task};
use crate::space::position;
use crate::text::short;

/// For up to this many robots, prioritized planning is tried first, since it is then as quick as any method and its plans are the best.
pub(super) const SMALL_FLEET: usize = 16;
/// The effort for each method in the first round: about 10 ms, and this much more for each robot and for each pair of them.
const FIRST_EFFORT: [u64; 3] = [1_000_000, 60_000, 20];
/// With vehicles, it is this much for each robot, for each attempt.
const VEHICLE_EFFORT: u64 = 8_000_000;
/// The rounds go through these levels. Coarse moves are tried most often, since they are far quicker.
const VEHICLE_LEVELS: [u32; 6] = [0, 0, 1, 0, 1, 2];
/// A small fleet is planned in this many orders in each round.
const ATTEMPTS_PER_ROUND: u32 = 4;
/// The joint planner has the last word after this many rounds, with no time limit and with one. The later rounds would take
/// minutes, so they are reached only if something other than effort, such as memory, stops every method.
const MAX_ROUNDS: [u32; 2] = [8, 16];
/// A proof that leaves room for a tighter path is accepted only after this many rounds.
const ROUNDS_BEFORE_A_PROOF: u32 = 2;
const NO_DRIVE: &str =
    "The discs inside the robots have a way, so there is no proof. Try a time limit, or another --seed.";
const NO_TIMING: &str = "There is a way round what stands still, but none was found round the moving obstacles.";
const NO_LAWFUL_WAY: &str = "There is a way round the obstacles, but none was found that keeps to the one-way zones.";

/// Why there is no plan, although the joint planner has a path.
pub(super) fn hindrance(fleet: &Fleet) -> &'static str {
    match (fleet.workspace.zones().has_one_ways(), fleet.obstacles.is_empty()) {
        (true, _) => NO_LAWFUL_WAY,
        (_, true) => NO_DRIVE,
        _ => NO_TIMING,
    }
}

/// Routes, and whether prioritized planning has had all its attempts already.
pub(super) struct FirstPlan {
    pub(super) routes: Vec<Route>,
    pub(super) is_prioritized: bool,
}

/// The effort for each method in a `round`.
pub(super) fn round_effort(robots: usize, round: u32) -> u64 {
    let robots = robots as u64;
    (FIRST_EFFORT[0] + robots * (FIRST_EFFORT[1] + robots * FIRST_EFFORT[2])) << round.min(MAX_ROUNDS[1])
}

/// What `search` finds with this `effort`.
///
/// # Errors
/// If the whole run must stop.
pub(super) fn attempt<T>(
    monitor: &Monitor,
    effort: u64,
    search: impl FnOnce() -> Result<Option<T>, Stop>,
) -> Result<Option<T>, Stop> {
    match monitor.within(effort, search) {
        Ok(Some(found)) => Ok(Some(found)),
        Ok(None) | Err(_) => monitor.check_limits(0, 0).map(|()| None),
    }
}

/// A plan, or else the outcome of the whole run. `joint` is the complete planner, which alone can prove that there is none.
pub(super) fn find(
    task: &FleetTask,
    fleet: &Fleet,
    levels: &Levels,
    joint: &dyn Planner,
) -> Result<Result<FirstPlan, Outcome>, Error> {
    let (monitor, is_small) = (task.monitor, fleet.len() <= SMALL_FLEET);
    // The joint planner knows only of inner discs and of what stands still. It is not asked again once it has had a path.
    let mut has_disc_path = false;
    for round in 0.. {
        let effort = round_effort(fleet.len(), round);
        let is_hopeless = match search_apart(fleet, levels, round, monitor) {
            Ok(Some(plan)) => return Ok(Ok(plan)),
            Ok(None) => round + 1 >= MAX_ROUNDS[usize::from(task.settings.time_limit.is_some())],
            Err(Stop::Exhausted | Stop::MemoryLimit) => true,
            Err(stop) => return Ok(Err(task.joint.stopped(stop))),
        };
        if is_hopeless && let Some(robot) = shut_in_by_zones(task, fleet, levels) {
            let [x, y] = fleet.robots[robot].start.to_array().map(short);
            let advice = format!(
                "For the robot that starts at ({x}, {y}), every way that was found goes against a one-way zone."
            );
            return Ok(Err(Outcome::not_found(Stop::Exhausted).with_advice(advice)));
        } else if has_disc_path && is_hopeless {
            return Ok(Err(Outcome::not_found(Stop::Exhausted).with_advice(hindrance(fleet))));
        } else if has_disc_path || !(is_small || is_hopeless || round > 0) {
            continue;
        }
        let mut found = monitor.holding(levels.bytes(), || {
            monitor.within(if is_hopeless { u64::MAX } else { effort }, || search_jointly(task, fleet, joint))
        })?;
        let is_loose_proof =
            |outcome: &Outcome| matches!(outcome.answer, Answer::Infeasible { .. }) && !outcome.is_absolute;
        if !is_hopeless && found.as_ref().is_err_and(is_loose_proof) {
            if round + 1 < ROUNDS_BEFORE_A_PROOF {
                continue;
            }
            // With all the effort that it wants, the planner goes on to a smaller δ.
            let again = search_jointly(task, fleet, joint)?;
            if !matches!(again, Err(Outcome { answer: Answer::NotFound(_), .. })) {
                found = again;
            }
        }
        match found {
            Ok(_) if fleet.has_vehicles() => has_disc_path = true,
            Ok(routes) => match fleet.made_lawful(levels.guides(0).layout(), routes) {
                Some(routes) => return Ok(Ok(FirstPlan { routes, is_prioritized: false })),
                None => has_disc_path = true,
            },
            Err(Outcome { answer: Answer::NotFound(_), .. }) if !is_hopeless && monitor.check_limits(0, 0).is_ok() => {}
            Err(outcome) => return Ok(Err(outcome)),
        }
    }
    unreachable!("a run ends before its rounds do")
}

/// A robot whose shortest path goes against a one-way zone, and that has no other way on any roadmap.
fn shut_in_by_zones(task: &FleetTask, fleet: &Fleet, levels: &Levels) -> Option<usize> {
    let zones = Some(fleet.workspace.zones()).filter(|zones| zones.has_one_ways())?;
    let robot = (0..fleet.len()).find(|&robot| levels.guides(0).of(robot).is_none())?;
    let path = task.geodesics.shortest_path(robot)?;
    (!fleet.alarm.is_ringing() && path.windows(2).any(|ends| !zones.allows(ends[0], ends[1]))).then_some(robot)
}

/// One round of the methods that plan the robots apart.
///
/// # Errors
/// [`Stop::Exhausted`] if some robot has no way on any roadmap.
fn search_apart(fleet: &Fleet, levels: &Levels, round: u32, monitor: &Monitor) -> Result<Option<FirstPlan>, Stop> {
    let has_vehicles = fleet.has_vehicles();
    let effort = if has_vehicles {
        (VEHICLE_EFFORT * fleet.len() as u64) << round.min(MAX_ROUNDS[1])
    } else {
        round_effort(fleet.len(), round)
    };
    let by_pebbles = |number: u32| {
        monitor.set_stage("looking for a first plan");
        attempt(monitor, effort, || pebbles::plan(fleet, levels.guides(0), number, Pace::Own, monitor))
    };
    let by_priorities = || {
        let solo = match has_vehicles {
            // A vehicle's search may succeed with more effort, or more finely.
            true => {
                let level = levels.affordable(VEHICLE_LEVELS[round as usize % VEHICLE_LEVELS.len()]);
                let Some(solo) = attempt(monitor, effort, || levels.solo(level, monitor).map(Some))? else {
                    return Ok(None);
                };
                solo
            }
            false => levels.solo(levels.affordable(round), monitor)?,
        };
        monitor.set_stage("planning the robots in turn");
        if fleet.len() > SMALL_FLEET && !has_vehicles {
            let effort = restarts::effort_for(fleet).max(effort);
            return attempt(monitor, effort, || Ok(restarts::plan(solo, None, round * ATTEMPTS_PER_ROUND, monitor)));
        }
        let strategy = |number: u32| Strategy {
            is_longest_first: (fleet.objective == Objective::Makespan) == number.is_multiple_of(2),
            lanes: &[],
            number,
            keeps_right: number % 4 == 1,
            patience: if has_vehicles { f64::from(1 << round.min(MAX_ROUNDS[1])) } else { f64::INFINITY },
        };
        let plan = |number: u32| prioritized::plan(solo, strategy(number), monitor);
        let mut numbers = (round * ATTEMPTS_PER_ROUND..).take(ATTEMPTS_PER_ROUND as usize);
        match has_vehicles {
            true => numbers.find_map(|number| attempt(monitor, effort, || plan(number)).transpose()).transpose(),
            false => attempt(monitor, effort, || numbers.find_map(|number| plan(number).transpose()).transpose()),
        }
    };
    let plan = |is_prioritized| move |routes| FirstPlan { routes, is_prioritized };
    if has_vehicles {
        // Pebbles and the joint planner move in any direction, which wheels do not.
        return Ok(by_priorities()?.map(plan(true)));
    } else if fleet.len() <= SMALL_FLEET
        && let Some(routes) = by_priorities()?
    {
        // One order of a few robots says little about the others.
        return Ok(Some(plan(false)(routes)));
    }
    for number in [2 * round, 2 * round + 1] {
        if let Some(routes) =
            by_pebbles(number)?.and_then(|routes| fleet.made_lawful(levels.guides(0).layout(), routes))
        {
            return Ok(Some(plan(false)(routes)));
        }
    }
    Ok(if fleet.len() > SMALL_FLEET { by_priorities()?.map(plan(true)) } else { None })
}

/// The routes of robots that keep in step along the path that `planner` finds for them as one body, or else its outcome.
pub(super) fn search_jointly(
    task: &FleetTask,
    fleet: &Fleet,
    planner: &dyn Planner,
) -> Result<Result<Vec<Route>, Outcome>, Error> {
    let mut settings = task.settings.clone();
    if planner.name() == "auto" {
        // Any path will do, so none of the time goes into certifying its length.
        settings = Settings { epsilon: f64::INFINITY, values: Values::default(), ..settings };
    }
    let mut joint = Task { settings: &settings, ..task.joint };
    let mut outcome = search(planner, &mut joint)?;
    outcome.delta = outcome.delta.or(Some(joint.delta));
    let Answer::Path { waypoints, .. } = &outcome.answer else { return Ok(Err(outcome)) };
    // The path knows nothing of the zones, so each robot keeps the lowest limit on its way throughout.
    let limits = |(index, robot): (usize, &Robot)| {
        let moves = waypoints.windows(2).map(|ends| [0, 1].map(|end| position(&ends[end], index)));
        let max_speed = moves.fold(robot.speed, |speed, ends| fleet.workspace.zones().speed_near(ends, 0.0, speed));
        Limits { max_speed, max_acceleration: robot.acceleration }
    };
    let limits: Vec<Limits> = fleet.robots.iter().enumerate().map(limits).collect();
    Ok(Ok(in_step(waypoints, &limits).iter().map(Route::of).collect()))
}
