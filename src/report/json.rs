//! The JSON report, version 1.

use std::collections::BTreeMap;

use serde::Serialize;
use serde::ser::{SerializeStruct, Serializer};
use serde_json::Number;

use super::verdict;
use crate::planning::{Answer, Guarantee, RobotTrajectory, Stop};
use crate::scenario::{ManipulationTask, Nudge, Scenario};
use crate::sim::{Counterpart, Gap, Mode, Playback, Trajectory};
use crate::verify::{Evidence, Gate, Proof};
use crate::{Plan, Verdict};

pub(super) const VERSION: u64 = 1;

/// Infinite numbers are written as `null`.
#[derive(Serialize)]
struct PlanReport<'a> {
    version: u64,
    status: &'static str,
    message: String,
    world: &'a str,
    objective: &'static str,
    planner: String,
    sampler: String,
    length: Option<f64>,
    lower_bound: f64,
    certified: bool,
    guarantee: &'static str,
    gamma: Option<f64>,
    delta: f64,
    epsilon: f64,
    margin: f64,
    edges: &'static str,
    blocking_robots: &'a [usize],
    blocking_objects: &'a [usize],
    proof: Option<ProofSummary>,
    reason: Option<&'static str>,
    min_clearance: Option<f64>,
    closest_approach: Option<Approach>,
    nudged: &'a [Nudge],
    plan_seconds: f64,
    first_plan_seconds: Option<f64>,
    sum_of_arrivals: Option<f64>,
    sum_of_arrivals_bound: Option<f64>,
    makespan: Option<f64>,
    makespan_bound: Option<f64>,
    arrivals: Vec<f64>,
    stats: BTreeMap<&'a str, Option<Number>>,
    times: &'a [f64],
    path: &'a [Vec<f64>],
    trajectories: Vec<Knots<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    controls: Option<Vec<Vec<f64>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    actions: Option<Vec<Action<'a>>>,
    /// Only in the file of an `infeasible` answer, where it is `null` for an unchecked claim.
    #[serde(skip_serializing_if = "Option::is_none")]
    evidence: Option<Option<&'a Evidence>>,
}

/// A robot's trajectory. A large fleet's are most of the report, so they are written with no copy.
pub(super) struct Knots<'a>(pub(super) &'a RobotTrajectory);

impl Serialize for Knots<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut fields = serializer.serialize_struct("Knots", 3)?;
        fields.serialize_field("times", self.0.times())?;
        fields.serialize_field("states", &self.0.states().collect::<Vec<_>>())?;
        fields.serialize_field("velocities", &self.0.velocities().collect::<Vec<_>>())?;
        fields.end()
    }
}

#[derive(Serialize)]
struct ProofSummary {
    checked: bool,
    kind: Option<&'static str>,
    size: Option<u64>,
    check_seconds: Option<f64>,
    widest_gap: Option<WidestGap>,
}

#[derive(Serialize)]
struct WidestGap {
    width: f64,
    needed: f64,
    obstacles: [Option<u32>; 2],
    ends: [[f64; 2]; 2],
}

impl ProofSummary {
    fn of(proof: Option<&Proof>) -> Self {
        let kind = |proof: &Proof| match proof.evidence() {
            Evidence::Fences(_) => "fences",
            Evidence::Cells(_) => "cells",
            Evidence::Lattice(_) => "lattice",
        };
        let widest_gap = proof.and_then(Proof::barrier).and_then(|barrier| {
            let &Gate { ends, between, width } = barrier.gates.first()?;
            Some(WidestGap { width, needed: barrier.needed, obstacles: between, ends: ends.map(Into::into) })
        });
        let (size, check_seconds) = proof.map(|proof| (proof.size(), proof.seconds)).unzip();
        Self { checked: proof.is_some(), kind: proof.map(kind), size, check_seconds, widest_gap }
    }
}

#[derive(Serialize)]
struct Action<'a> {
    action: &'static str,
    object: usize,
    name: Option<&'a str>,
    waypoint: usize,
    time: f64,
}

fn actions<'a>(task: &'a ManipulationTask, trajectory: &Trajectory) -> Vec<Action<'a>> {
    let mut actions = Vec::new();
    for transfer in task.transfers(trajectory.waypoints()) {
        let (object, name) = (transfer.object, task.name(transfer.object));
        for (action, waypoint) in ["pick", "place"].into_iter().zip(transfer.waypoints) {
            actions.push(Action { action, object, name, waypoint, time: trajectory.times()[waypoint] });
        }
    }
    actions
}

#[derive(Serialize)]
pub(super) struct Approach {
    time: f64,
    robot: usize,
    other: &'static str,
    other_index: Option<usize>,
    position: Vec<f64>,
    link: Option<String>,
    other_link: Option<String>,
}

/// The kind of a counterpart, and its index if it has one.
pub(super) fn counterpart(other: Counterpart) -> (&'static str, Option<usize>) {
    match other {
        Counterpart::Robot(index) => ("robot", Some(index)),
        Counterpart::Obstacle(index) => ("obstacle", Some(index)),
        Counterpart::Moving(index) => ("moving_obstacle", Some(index)),
        Counterpart::Keepout(index) => ("keepout", Some(index)),
        Counterpart::Bounds => ("bounds", None),
    }
}

impl From<&Gap> for Approach {
    fn from(gap: &Gap) -> Self {
        let ((other, other_index), Gap { time, robot, position, link, other_link, .. }) =
            (counterpart(gap.other), gap.clone());
        Self { time, robot, other, other_index, position, link, other_link }
    }
}

impl From<&Playback> for Approach {
    fn from(playback: &Playback) -> Self {
        Self::from(&playback.smallest_gap)
    }
}

pub(crate) fn status(plan: &Plan) -> &'static str {
    match plan.verdict() {
        Verdict::Solved => "solved",
        Verdict::Refuted => "refuted",
        Verdict::Infeasible => "infeasible",
        Verdict::NotFound => "not_found",
    }
}

pub(crate) fn reason(plan: &Plan) -> Option<&'static str> {
    let Answer::NotFound(stop) = plan.solution().answer else { return None };
    Some(match stop {
        Stop::TimeLimit => "time_limit",
        Stop::MemoryLimit => "memory_limit",
        Stop::Cancelled => "cancelled",
        Stop::TooLarge => "too_large",
        Stop::Exhausted => "exhausted",
    })
}

/// The report. A proof's evidence can be large, so it is written only `with_evidence`.
pub(super) fn of_plan(plan: &Plan, with_evidence: bool) -> String {
    let (solution, world) = (plan.solution(), plan.scenario());
    let proof = (plan.verdict() == Verdict::Infeasible).then_some(solution.proof.as_deref());
    let number = |value: f64| {
        if value.fract() == 0.0 && value.abs() < 9e15 { Some((value as i64).into()) } else { Number::from_f64(value) }
    };
    let (guarantee, gamma) = match solution.guarantee() {
        Guarantee::Deterministic => ("deterministic", None),
        Guarantee::Probabilistic(gamma) => ("probabilistic", Some(gamma)),
        Guarantee::None => ("none", None),
    };
    let trajectories = plan.robot_trajectories();
    to_text(&PlanReport {
        version: VERSION,
        status: status(plan),
        message: verdict::sentences(plan).join(" "),
        world: &world.name,
        objective: solution.objective.name(),
        planner: world.settings.planner.to_lowercase(),
        sampler: world.settings.sampler.as_deref().unwrap_or_default().to_lowercase(),
        length: solution.length,
        lower_bound: solution.lower_bound,
        certified: solution.is_certified(),
        guarantee,
        gamma,
        delta: solution.delta,
        epsilon: solution.epsilon,
        margin: world.settings.margin,
        edges: if world.settings.sampled_edges.is_some() { "sampled" } else { "proved" },
        blocking_robots: solution.blocking_robots(),
        blocking_objects: solution.blocking_object.as_slice(),
        proof: proof.map(ProofSummary::of),
        reason: reason(plan),
        min_clearance: plan.playback().map(|playback| playback.smallest_gap.distance),
        closest_approach: plan.playback().map(Approach::from),
        nudged: &world.nudges.moved,
        plan_seconds: solution.seconds,
        first_plan_seconds: solution.first_plan_seconds,
        sum_of_arrivals: plan.sum_of_arrivals(),
        sum_of_arrivals_bound: solution.sum_of_arrivals_bound(),
        makespan: plan.makespan(),
        makespan_bound: solution.makespan_bound(),
        arrivals: plan.trajectory().map(Trajectory::arrivals).unwrap_or_default(),
        trajectories: trajectories.iter().map(Knots).collect(),
        stats: solution.stats.iter().map(|(name, &value)| (name.as_str(), number(value))).collect(),
        times: plan.trajectory().map_or(&[], |trajectory| trajectory.times()),
        path: solution.path().unwrap_or_default(),
        controls: plan.trajectory().and_then(Trajectory::controls),
        actions: world.task().zip(plan.trajectory()).map(|(task, trajectory)| actions(task, trajectory)),
        evidence: proof.filter(|_| with_evidence).map(|proof| proof.map(Proof::evidence)),
    })
}

#[derive(Default, Serialize)]
struct CheckReport<'a> {
    version: u64,
    status: &'static str,
    message: String,
    world: &'a str,
    min_clearance: Option<f64>,
    closest_approach: Option<Approach>,
    tracking_error: Option<f64>,
    proof: Option<ProofSummary>,
}

/// The report of `clearway check` on a saved proof, which is `None` if it was refused.
pub(crate) fn of_checked_proof(world: &Scenario, proof: Option<&Proof>, message: String) -> String {
    let status = if proof.is_some() { "infeasible" } else { "refuted" };
    let proof = Some(ProofSummary::of(proof));
    to_text(&CheckReport { version: VERSION, status, message, world: &world.name, proof, ..CheckReport::default() })
}

/// The report of `clearway check`, with the playback if it was given a plan.
pub(crate) fn of_check(world: &Scenario, playback: Option<&Playback>, message: String) -> String {
    let dynamic = playback.filter(|playback| playback.mode != Mode::Exact);
    to_text(&CheckReport {
        version: VERSION,
        status: playback.map_or("valid", |playback| if playback.is_confirmed() { "solved" } else { "refuted" }),
        message,
        world: &world.name,
        min_clearance: playback.map(|playback| playback.smallest_gap.distance),
        closest_approach: playback.map(Approach::from),
        tracking_error: dynamic.map(|playback| playback.tracking_error),
        proof: None,
    })
}

fn to_text(report: &impl Serialize) -> String {
    serde_json::to_string(report).expect("a report has only text for keys, so it can always be written")
}
