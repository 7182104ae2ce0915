//! The verdict in words.

use std::fmt;

use super::proof;
use crate::motion::{Limits, rest_to_rest};
use crate::planning::{Answer, Guarantee, Objective, Solution, Stop};
use crate::scenario::{Nudge, Scenario};
use crate::sim::{Counterpart, Gap, Mode, Playback};
use crate::space::travelled;
use crate::text::{MAX_NAMED, count, printable, round_step, short};
use crate::{Plan, Verdict};

/// Robots arrive much later than they need to if they take this many times as long as their own ways would.
const MUCH_LATER: f64 = 1.5;
/// A bound is loose if the plan takes this many times as long.
const LOOSE: f64 = 1.05;
/// A robot grazes what it comes within this share of its reach of.
const GRAZING: f64 = 0.15;

impl fmt::Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let world = self.scenario();
        let (planner, time) = (world.settings.planner.to_lowercase(), duration(self.solution().seconds));
        writeln!(f, "{}: {}, {planner}, {time}", printable(&world.name), count(world.robot_count(), "robot"))?;
        f.write_str(&sentences(self).join("\n"))
    }
}

pub(crate) fn duration(seconds: f64) -> String {
    match seconds {
        ..0.00995 => format!("{:.2} ms", 1e3 * seconds),
        ..0.9995 => format!("{:.0} ms", 1e3 * seconds),
        _ => format!("{seconds:.1} s"),
    }
}

/// The verdict, most important sentence first.
pub(crate) fn sentences(plan: &Plan) -> Vec<String> {
    let (world, solution) = (plan.scenario(), plan.solution());
    let (delta, settings) = (short(solution.delta), &world.settings);
    let mut lines = match solution.answer {
        Answer::Path { .. } if plan.verdict() == Verdict::Refuted => {
            let cause = settings.sampled_edges.map_or("The planner is at fault.", |_| "Plan without sampled edges.");
            vec![format!("Refuted: do not use this path. {cause}")]
        }
        Answer::Path { .. } if world.has_task() => task_lines(plan),
        Answer::Path { .. } if solution.objective.is_timed() => arrival_lines(plan),
        Answer::Path { certified, .. } => vec![length_line(world, solution), certificate_line(solution, certified)],
        Answer::Infeasible { .. } => infeasible_lines(world, solution),
        Answer::NotFound(stop) => {
            let time_limit = settings.time_limit.unwrap_or(solution.seconds);
            let why = match stop {
                Stop::TimeLimit => format!("the time limit of {} s was reached", short(time_limit)),
                Stop::MemoryLimit => format!("the memory limit of {} MB was reached", short(settings.memory_limit)),
                Stop::Exhausted if solution.guarantee() != Guarantee::None => "the search ran dry".to_owned(),
                other => other.to_string(),
            };
            vec![format!("Not found: {why}. A path may still exist.")]
        }
    };
    if let Guarantee::Probabilistic(gamma) = solution.guarantee() {
        let find = format!("find any path of clearance {delta}");
        let claim = if solution.path().is_some() { "meet that guarantee" } else { &find };
        lines.push(format!("This many random samples {claim} with probability at least 1 - {}.", short(gamma)));
    }
    lines.extend(edges_line(plan));
    if plan.is_solved()
        && world.environment().has_traffic_rules()
        && plan.sum_of_arrivals() > solution.sum_of_arrivals_bound().map(|bound| LOOSE * bound)
    {
        lines.push("That bound leaves the zones' rules out, so the plan may be much nearer to optimal.".to_owned());
    }
    if plan.trajectory().is_some() && world.moving_obstacles().iter().any(|obstacle| !obstacle.known) {
        lines.push(
            "It avoids the obstacles with `known: false` too; only `clearway simulate` keeps them from the fleet."
                .to_owned(),
        );
    }
    lines.extend(world.composite().warning());
    lines.extend(plan.playback().map(|playback| playback_line(world, playback)));
    lines.extend(
        plan.playback().filter(|_| plan.is_solved()).and_then(|playback| grazing_line(world, &playback.smallest_gap)),
    );
    lines.extend(nudge_lines(world));
    lines.extend(solution.advice.clone());
    lines.extend(unknown_line(plan));
    lines.extend(pace_line(plan));
    lines
}

/// A warning that robots in the plane all but touch something, since no margin was asked for.
fn grazing_line(world: &Scenario, gap: &Gap) -> Option<String> {
    let reach =
        world.models().robots().get(gap.robot).filter(|_| world.is_planar() && world.settings.margin == 0.0)?.reach;
    (gap.distance < GRAZING * reach).then(|| {
        format!(
            "That leaves a real robot no room for error; --margin {} keeps a gap throughout.",
            short(round_step(reach / 4.0))
        )
    })
}

/// What `--nudge` has done.
pub(crate) fn nudge_lines(world: &Scenario) -> Vec<String> {
    let line = |Nudge { robot, end, from, to }: &Nudge| {
        let (way, [x, y]) = (short((to[0] - from[0]).hypot(to[1] - from[1])), to.map(|own| (own * 1e6).round() / 1e6));
        format!("The {end} of {} was not free, and was nudged by {way} to ({x}, {y}).", world.robot_label(*robot))
    };
    let moved = &world.nudges.moved;
    let more =
        (moved.len() > MAX_NAMED).then(|| format!("So were {} more; the JSON lists them.", moved.len() - MAX_NAMED));
    moved.iter().take(MAX_NAMED).map(line).chain(more).collect()
}

fn unknown_line(plan: &Plan) -> Option<String> {
    let legend = plan.scenario().environment().legend.as_ref().filter(|_| plan.verdict() == Verdict::Infeasible)?;
    (!legend.unknown.is_empty())
        .then(|| "The map's unknown cells count as walls; --unknown free frees them.".to_owned())
}

/// How the motions of a path were checked, unless they are straight lines in the world.
pub(crate) fn edges_line(plan: &Plan) -> Option<String> {
    plan.solution().path().filter(|_| !plan.scenario().models().are_balls())?;
    let sampled = |step| format!("Its edges were only sampled, every {} in the joint space.", short(step));
    Some(plan.scenario().settings.sampled_edges.map_or("Its edges are proved free.".to_owned(), sampled))
}

/// What a path's length is called. A double integrator's is its time and its effort.
pub(crate) fn length_name(world: &Scenario) -> &'static str {
    if world.models().is_timed_by_steering() { "cost" } else { "length" }
}

fn task_lines(plan: &Plan) -> Vec<String> {
    let (task, solution) = (plan.scenario().task(), plan.solution());
    let transfers = task.zip(solution.path()).map(|(task, path)| task.transfers(path)).unwrap_or_default();
    let mut order: Vec<String> =
        transfers.iter().take(MAX_NAMED).filter_map(|transfer| Some(task?.label(transfer.object))).collect();
    order.extend((transfers.len() > MAX_NAMED).then(|| format!("{} more", transfers.len() - MAX_NAMED)));
    let length = short(solution.length.unwrap_or_default());
    let first = format!("Solved: length {length}, with {} moved.", count(transfers.len(), "object"));
    [first].into_iter().chain((transfers.len() > 1).then(|| format!("The order is {}.", order.join(", ")))).collect()
}

fn length_line(world: &Scenario, solution: &Solution) -> String {
    let length = solution.length.unwrap_or_default();
    let (name, more) = (length_name(world), if length_name(world) == "cost" { "more" } else { "longer" });
    format!("Solved: {name} {}, {}.", short(length), quality(length, solution.lower_bound, more))
}

/// How near `value` is to a lower `bound`. `more` is the word for being above it.
pub(crate) fn quality(value: f64, bound: f64, more: &str) -> String {
    let excess = 100.0 * (value / bound - 1.0);
    if value <= bound * (1.0 + 1e-12) {
        "which is optimal".to_owned()
    } else if excess.is_infinite() {
        "with no bound on how near to optimal that is".to_owned()
    } else if excess < 10.0 {
        format!("at most {:.1}% {more} than optimal", (10.0 * excess).ceil() / 10.0)
    } else {
        format!("at most {}% {more} than optimal", excess.ceil())
    }
}

/// The figure that was minimised, and then the other.
fn arrival_lines(plan: &Plan) -> Vec<String> {
    let solution = plan.solution();
    let [sum, last] = [
        (plan.sum_of_arrivals(), solution.sum_of_arrivals_bound(), "more"),
        (plan.makespan(), solution.makespan_bound(), "later"),
    ]
    .map(|(value, bound, more)| {
        (short(value.unwrap_or_default()), quality(value.unwrap_or_default(), bound.unwrap_or_default(), more))
    });
    match (plan.scenario().robot_count(), solution.objective) {
        (1, _) => vec![format!("Solved: it arrives at {} s, {}.", last.0, last.1)],
        (_, Objective::Makespan) => vec![
            format!("Solved: the last robot arrives at {} s, {}.", last.0, last.1),
            format!("The arrival times sum to {} s.", sum.0),
        ],
        _ => vec![
            format!("Solved: the arrival times sum to {} s, {}.", sum.0, sum.1),
            format!("The last robot arrives at {} s.", last.0),
        ],
    }
}

/// Whether discs arrive much later, for keeping in step along a joint path, than their own ways would let them.
pub(crate) fn keeps_robots_waiting(plan: &Plan) -> bool {
    let world = plan.scenario();
    let Some(path) =
        plan.solution().path().filter(|_| plan.is_solved() && world.is_round_team() && world.robot_count() > 1)
    else {
        return false;
    };
    let at_own_pace = |(robot, limits): (usize, Limits)| {
        rest_to_rest(travelled(path, robot), limits.max_speed, limits.max_acceleration)
    };
    plan.sum_of_arrivals()
        > Some(MUCH_LATER * world.models().limits().into_iter().enumerate().map(at_own_pace).sum::<f64>())
}

fn pace_line(plan: &Plan) -> Option<String> {
    let sum = short(plan.sum_of_arrivals().filter(|_| keeps_robots_waiting(plan))?);
    Some(format!(
        "The robots keep in step, and their arrival times sum to {sum} s; with --objective time, each goes at its own pace."
    ))
}

fn certificate_line(solution: &Solution, certified: bool) -> String {
    let terms = format!("delta {} and epsilon {}", short(solution.delta), short(solution.epsilon));
    match (certified, solution.theorem_applies) {
        (true, _) => format!("Certified for {terms}."),
        (_, true) => format!("Not certified for {terms}."),
        _ => "Not certified: the theorem needs straight motions, proved free, and no angle that wraps.".to_owned(),
    }
}

fn infeasible_lines(world: &Scenario, solution: &Solution) -> Vec<String> {
    let clearance = solution.lower_bound.is_finite().then_some(solution.delta);
    let statement = proof::statement(world, clearance);
    let mut lines = match &solution.proof {
        Some(checked) => {
            [vec![format!("Infeasible: it is proved that {statement}.")], proof::explanation(world, checked)].concat()
        }
        None => {
            let claim = format!("Infeasible: the planner claims that {statement}.");
            let warning = "The claim is unchecked: it came with no evidence.".to_owned();
            [claim].into_iter().chain(proof::blame_line(world, solution.blocking_robots())).chain([warning]).collect()
        }
    };
    lines.extend(clearance.map(|_| "A tighter path may still exist; a smaller --delta looks for it.".to_owned()));
    lines
}

/// `robot 0`, or `the bounds`.
pub(crate) fn counterpart(world: &Scenario, other: Counterpart) -> String {
    match other {
        Counterpart::Robot(index) => world.robot_label(index),
        Counterpart::Obstacle(index) => world.environment().obstacle_label(index),
        Counterpart::Moving(index) => format!("moving obstacle {index}"),
        Counterpart::Keepout(index) => format!("keepout zone {index}"),
        Counterpart::Bounds => "the bounds".to_owned(),
    }
}

/// `robot 0 and obstacle 2`.
pub(crate) fn parties(world: &Scenario, gap: &Gap) -> String {
    let part = |link: &Option<String>, robot: usize| match link {
        Some(link) if world.robot_count() == 1 => printable(link),
        Some(link) => format!("{} of {}", printable(link), world.robot_label(robot)),
        None => world.robot_label(robot),
    };
    let other = match gap.other {
        Counterpart::Robot(index) => part(&gap.other_link, index),
        other => counterpart(world, other),
    };
    format!("{} and {other}", part(&gap.link, gap.robot))
}

fn playback_line(world: &Scenario, playback: &Playback) -> String {
    let gap = &playback.smallest_gap;
    let finding = playback.fault.as_ref().map_or("confirms it".to_owned(), |fault| format!("refutes it: {fault}"));
    if gap.distance == f64::INFINITY {
        return format!("Playback {finding}. There is nothing to collide with.");
    }
    let (distance, parties) = (short(gap.distance), parties(world, gap));
    format!("Playback {finding}. The smallest gap is {distance}, at {:.2} s, between {parties}.", gap.time)
}

/// What `clearway check` says of a valid world, of the playback of a plan in it, and of what that left unchecked.
pub(crate) fn of_check(world: &Scenario, playback: Option<&Playback>, warnings: &[String]) -> Vec<String> {
    let mut lines = vec![format!("{} is a valid world: {}.", printable(&world.name), world.contents())];
    lines.extend(world.composite().warning());
    lines.extend(nudge_lines(world));
    if let Some(playback) = playback {
        lines.push(playback_line(world, playback));
        lines.extend((playback.mode != Mode::Exact).then(|| tracking_line(world, playback)));
    }
    lines.extend(warnings.iter().map(|warning| format!("Warning: {warning}.")));
    lines
}

/// How far dynamic bodies strayed, and whether the margin was enough for that.
pub(crate) fn tracking_line(world: &Scenario, playback: &Playback) -> String {
    let (strayed, margin) = (short(playback.tracking_error), short(world.settings.margin));
    let judgement = if playback.smallest_gap.distance >= 0.0 {
        format!("The margin of {margin} sufficed in this run.")
    } else {
        // Two robots can stray towards each other.
        format!("The margin of {margin} is too small; plan with --margin {}.", short(2.0 * playback.tracking_error))
    };
    format!("The robots strayed up to {strayed} from the plan. {judgement}")
}
