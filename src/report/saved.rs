//! Reading a plan or a proof back from a JSON report, or from another planner's file of the same form.

use std::path::Path;

use serde::Deserialize;
use serde::de::{Deserializer, IgnoredAny};
use serde_json::Value;

use super::json::VERSION;
use crate::Error;
use crate::file::read_text;
use crate::input::from_json;
use crate::planning::{Objective, RobotTrajectory};
use crate::scenario::Scenario;
use crate::sim::{Timing, Trajectory};
use crate::text::{printable, short, without_position, wrong_version};
use crate::verify::{Claim, Evidence, Flaw};

/// A double integrator's `times` may differ from its steering's by this share of the whole duration before the plan is refused.
const STEERING_TOLERANCE: f64 = 1e-6;
/// A figure that a file states may be off by this share before that is pointed out.
const FIGURE_TOLERANCE: f64 = 1e-3;

/// What a file gives `clearway check` to check.
pub(crate) enum Saved {
    Plan(SavedPlan),
    Proof(SavedProof),
}

pub(crate) struct SavedProof {
    /// What the report claims, and its evidence, unless they are damaged.
    pub(crate) case: Result<(Claim, Evidence), Flaw>,
    /// The margin that it was made with.
    pub(crate) margin: Option<f64>,
}

/// What a plan gives to play back.
pub(crate) enum Motion {
    Path(Vec<Vec<f64>>),
    Trajectories(Vec<RobotTrajectory>),
}

/// A plan to play back, and what its file shows that playback does not.
pub(crate) struct SavedPlan {
    pub(crate) motion: Motion,
    /// The limit that the file's `times` break.
    pub(crate) timing_fault: Option<String>,
    /// What is in the file and is not checked.
    pub(crate) warnings: Vec<String>,
}

#[derive(Deserialize)]
#[serde(expecting = "an object with a `path` or `trajectories`")]
struct Header {
    version: Option<u64>,
    status: Option<String>,
    #[serde(default, rename = "evidence", deserialize_with = "is_present")]
    has_evidence: bool,
}

fn is_present<'de, D: Deserializer<'de>>(value: D) -> Result<bool, D::Error> {
    IgnoredAny::deserialize(value).map(|_| true)
}

#[derive(Deserialize)]
struct ProofFields {
    /// With none, the claim is that there is no path at all.
    lower_bound: Option<f64>,
    delta: f64,
    margin: Option<f64>,
    blocking_robots: Vec<usize>,
    #[serde(default)]
    blocking_objects: Vec<usize>,
    evidence: Option<Evidence>,
}

#[derive(Deserialize)]
struct Waypoints {
    path: Option<Vec<Vec<f64>>>,
    #[serde(default)]
    times: Value,
}

#[derive(Deserialize)]
struct Timed {
    trajectories: Option<Vec<Knots>>,
    sum_of_arrivals: Option<f64>,
    makespan: Option<f64>,
}

#[derive(Deserialize)]
struct Knots {
    times: Vec<f64>,
    states: Vec<Vec<f64>>,
    velocities: Vec<Vec<f64>>,
}

impl Timed {
    /// The plan, if the file has trajectories.
    fn plan(self, world: &Scenario) -> Result<Option<SavedPlan>, String> {
        let Some(knots) = self.trajectories.filter(|knots| !knots.is_empty()) else { return Ok(None) };
        let trajectory = |(index, Knots { times, states, velocities })| {
            RobotTrajectory::new(&times, &states, &velocities)
                .map_err(|error| format!("trajectory {index} is not sound: {error}"))
        };
        let own: Vec<RobotTrajectory> = knots.into_iter().enumerate().map(trajectory).collect::<Result<_, _>>()?;
        let arrivals = Trajectory::of_each(world, own[..].into()).map_err(|error| error.to_string())?.arrivals();
        let figures = [
            ("sum_of_arrivals", self.sum_of_arrivals, Objective::Time),
            ("makespan", self.makespan, Objective::Makespan),
        ];
        let misstated = |(field, stated, objective): (&str, Option<f64>, Objective)| {
            let real = objective.of_arrivals(&arrivals);
            let stated = stated.filter(|stated| (stated - real).abs() > FIGURE_TOLERANCE * real)?;
            Some(format!("the file's `{field}` is {}, and its trajectories take {}", short(stated), short(real)))
        };
        let warnings = figures.into_iter().filter_map(misstated).collect();
        Ok(Some(SavedPlan { motion: Motion::Trajectories(own), timing_fault: None, warnings }))
    }
}

impl SavedProof {
    fn parse(text: &str) -> Self {
        let invalid = |flaw: &str| Err(Flaw::Invalid(flaw.to_owned()));
        let fields: ProofFields = match from_json(text.as_bytes()) {
            Ok(fields) => fields,
            Err(error) => {
                // The parser's message may quote the file.
                let (cause, line, column) = (printable(&without_position(&error)), error.line(), error.column());
                let case = invalid(&format!("it is damaged: {cause}, at line {line} column {column}"));
                return Self { case, margin: None };
            }
        };
        let clearance = fields.lower_bound.map_or(0.0, |_| fields.delta);
        let case = match (fields.evidence, &fields.blocking_objects[..]) {
            (None, _) => invalid("it is a planner's bare claim, with no evidence"),
            (Some(_), [_, _, ..]) => invalid("it blames more objects than its evidence is about"),
            (Some(evidence), objects) => {
                Ok((Claim { robots: fields.blocking_robots, object: objects.first().copied(), clearance }, evidence))
            }
        };
        Self { case, margin: fields.margin }
    }
}

impl Saved {
    /// Reads the plan or the proof in `file`, for a valid `world`.
    pub(crate) fn read(file: &Path, world: &Scenario) -> Result<Self, Error> {
        let text = read_text(file)?;
        let bad = |fault: String| Error::Input(format!("{}: {fault}", file.display()));
        let malformed = |error| bad(format!("{error}; a plan is the JSON that `clearway plan --out plan.json` writes"));
        let Header { version, status, has_evidence } = from_json(text.as_bytes()).map_err(malformed)?;
        if let Some(version) = version.filter(|&version| version != VERSION) {
            return Err(bad(format!("the plan has {}", wrong_version(version, VERSION))));
        }
        let is_infeasible = status.as_deref() == Some("infeasible");
        if is_infeasible && has_evidence {
            return Ok(Self::Proof(SavedProof::parse(&text)));
        }
        let Waypoints { path, times } = serde_json::from_str(&text).map_err(malformed)?;
        let path = path.filter(|path| !path.is_empty());
        // The trajectories in the report of a joint path are only its timing, robot by robot.
        if path.is_none()
            && let Some(plan) = serde_json::from_str::<Timed>(&text).map_err(malformed)?.plan(world).map_err(bad)?
        {
            return Ok(Self::Plan(plan));
        }
        let path = path.ok_or_else(|| {
            let why = status.map(|status| format!(", since its status is `{}`", printable(&status)));
            let fix = match is_infeasible {
                true => "for a proof with its `evidence`, plan again with --out proof.json",
                false => "give a plan that was solved",
            };
            bad(format!("there is no `path` to play back{}; {fix}", why.unwrap_or_default()))
        })?;
        let trajectory = Trajectory::new(world, &path).map_err(|error| bad(error.to_string()))?;
        if let Some(index) = unsteered_time(&times, &trajectory).filter(|_| world.models().is_timed_by_steering()) {
            return Err(bad(format!(
                "the time of waypoint {index} is not that of this world's steering, which decides where the robot goes; \
                 remove `times` to check the path at the steering's own"
            )));
        }
        let mut plan = SavedPlan {
            motion: Motion::Path(path),
            timing_fault: None,
            warnings: Vec::from_iter(trajectory.ambiguous_turn()),
        };
        if !times.is_null() {
            match Timing::of(world, &trajectory, &Vec::<f64>::deserialize(&times).unwrap_or_default()) {
                Timing::WithinLimits => {}
                Timing::OverLimit(fault) => plan.timing_fault = Some(fault),
                Timing::Unchecked(warning) => plan.warnings.push(warning),
            }
        }
        Ok(Self::Plan(plan))
    }
}

/// The first of `times` that is not the trajectory's. A double integrator that kept it would go another way than the one that is checked.
fn unsteered_time(times: &Value, trajectory: &Trajectory) -> Option<usize> {
    trajectory.times().iter().zip(times.as_array()?).position(|(own, given)| {
        given.as_f64().is_none_or(|given| (given - own).abs() > STEERING_TOLERANCE * trajectory.duration())
    })
}
