//! One run of one planner, and what came of it: a line of the results, version 1.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::Plan;
use crate::parameters::Value;
use crate::planning::{Objective, Settings};
use crate::report::{json, run, verdict};
use crate::sim::{Ending, Run};
use crate::text::one_line;

/// The fields of [`Settings`] that a suite sets as it does a planner's parameters.
pub(super) const SETTINGS: [&str; 8] =
    ["delta", "epsilon", "margin", "sampled_edges", "samples", "time_limit", "memory_limit", "shorten"];

/// These are set in the same way, unless the planner or the sampler has a parameter of that name.
pub(super) const FLEET_SETTINGS: [&str; 11] = [
    "objective",
    "threads",
    "robots",
    "radius",
    "max_speed",
    "max_acceleration",
    "simulate",
    "duration",
    "random_goals",
    "delay_rate",
    "delay_seconds",
];

/// The `stats` of a simulation that the report shows.
pub(super) const GOALS_PER_HOUR: &str = "goals_per_hour";
pub(super) const DELIVERIES_PER_HOUR: &str = "deliveries_per_hour";
pub(super) const WAITING_SHARE: &str = "waiting_share";

/// What a trial changes of its world.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct WorldChanges {
    /// How many robots to take from the world, or to place on its map.
    pub(super) count: Option<usize>,
    pub(super) radius: Option<f64>,
    pub(super) max_speed: Option<f64>,
    pub(super) max_acceleration: Option<f64>,
    pub(super) simulate: Option<bool>,
    /// This and the rest take the place of those in the world's `simulation`.
    pub(super) duration: Option<f64>,
    pub(super) random_goals: Option<bool>,
    pub(super) delay_rate: Option<f64>,
    pub(super) delay_seconds: Option<f64>,
}

impl WorldChanges {
    /// Whether the trial is a simulation, and not a plan.
    pub(super) fn is_simulated(self) -> bool {
        let is_implied =
            self.random_goals.is_some() || self.duration.or(self.delay_rate).or(self.delay_seconds).is_some();
        self.simulate.unwrap_or(is_implied)
    }
}

/// Everything that decides a run. Two trials are the same if they are written the same.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Trial {
    /// As the suite names it.
    pub(super) world: String,
    /// A hash of the world's text, so that an edited world is run again.
    pub(super) digest: String,
    pub(super) planner: String,
    pub(super) sampler: String,
    /// Those that replace the world's own.
    pub(super) parameters: BTreeMap<String, serde_json::Value>,
    pub(super) seed: u64,
}

/// JSON has no infinity, so that is written as text.
pub(super) fn to_json(value: &Value) -> serde_json::Value {
    match value {
        Value::Number(number) if number.fract() == 0.0 && number.abs() < 9e15 => (*number as i64).into(),
        Value::Number(number) if number.is_finite() => (*number).into(),
        Value::Number(number) => number.to_string().into(),
        Value::Flag(flag) => (*flag).into(),
        Value::Text(text) => text.as_str().into(),
    }
}

fn from_json(value: &serde_json::Value) -> Value {
    match value.as_str() {
        Some(text) if !["inf", "-inf", "NaN"].contains(&text) => Value::Text(text.to_owned()),
        _ => Value::from(shown(value).as_str()),
    }
}

/// A parameter's value without quotes.
pub(super) fn shown(value: &serde_json::Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), str::to_owned)
}

impl Trial {
    pub(super) fn key(&self) -> String {
        serde_json::to_string(self).unwrap_or_default()
    }

    pub(super) fn number(&self, name: &str) -> Option<f64> {
        if let Value::Number(number) = from_json(self.parameters.get(name)?) { Some(number) } else { None }
    }

    /// Sets its parameters in `settings`, or else names one that has a value of the wrong kind, and says what it must be.
    /// `declared` are the parameters of its planner and sampler.
    pub(super) fn apply(&self, settings: &mut Settings, declared: &[&str]) -> Result<WorldChanges, (String, String)> {
        let mut changes = WorldChanges::default();
        settings.seed = self.seed;
        for (name, value) in &self.parameters {
            let wrong = |expected: &str| {
                Err((name.clone(), format!("{name} is {}; it must be {expected}", shown(value).escape_debug())))
            };
            match (name.as_str(), from_json(value)) {
                (name, value) if FLEET_SETTINGS.contains(&name) && declared.contains(&name) => {
                    settings.values.set(name, value)
                }
                ("objective", value) => {
                    settings.objective = Some(
                        value
                            .to_string()
                            .trim_matches('"')
                            .parse()
                            .map_err(|error| (name.clone(), format!("{error}")))?,
                    )
                }
                ("threads", Value::Number(n)) if n.fract() == 0.0 && n >= 1.0 => settings.threads = Some(n as usize),
                ("robots", Value::Number(n)) if n.fract() == 0.0 && n >= 1.0 => changes.count = Some(n as usize),
                ("radius", Value::Number(radius)) if radius > 0.0 => changes.radius = Some(radius),
                ("max_speed", Value::Number(speed)) if speed > 0.0 => changes.max_speed = Some(speed),
                ("max_acceleration", Value::Number(limit)) if limit > 0.0 => changes.max_acceleration = Some(limit),
                ("simulate", Value::Flag(simulate)) => changes.simulate = Some(simulate),
                ("duration", Value::Number(seconds)) if seconds > 0.0 => changes.duration = Some(seconds),
                ("random_goals", Value::Flag(random)) => changes.random_goals = Some(random),
                ("delay_rate", Value::Number(rate)) if rate >= 0.0 => changes.delay_rate = Some(rate),
                ("delay_seconds", Value::Number(seconds)) if seconds >= 0.0 => changes.delay_seconds = Some(seconds),
                ("delta", Value::Number(delta)) => settings.delta = Some(delta),
                ("epsilon", Value::Number(epsilon)) => settings.epsilon = epsilon,
                ("margin", Value::Number(margin)) => settings.margin = margin,
                ("sampled_edges", Value::Number(step)) => settings.sampled_edges = (step != 0.0).then_some(step),
                ("samples", Value::Number(n)) if n.fract() == 0.0 && n >= 1.0 => settings.samples = Some(n as u64),
                ("time_limit", Value::Number(seconds)) => settings.time_limit = Some(seconds),
                ("memory_limit", Value::Number(megabytes)) => settings.memory_limit = megabytes,
                ("shorten", Value::Flag(shorten)) => settings.shorten = shorten,
                ("shorten" | "simulate" | "random_goals", _) => return wrong("true or false"),
                ("delay_rate" | "delay_seconds", _) => return wrong("zero or a positive number"),
                ("samples" | "threads" | "robots", _) => return wrong("a whole number, at least 1"),
                (name, _) if FLEET_SETTINGS.contains(&name) => return wrong("a positive number"),
                (name, _) if SETTINGS.contains(&name) => return wrong("a number"),
                (name, value) => settings.values.set(name, value),
            }
        }
        Ok(changes)
    }

    /// The planner, the sampler, and those of its parameters that are `wanted`.
    pub(super) fn label(&self, wanted: impl Fn(&str) -> bool) -> String {
        let parameters = self.parameters.iter().filter(|(name, _)| wanted(name));
        let parameters = parameters.map(|(name, value)| format!(", {name} {}", shown(value)));
        one_line(&format!("{}, {}{}", self.planner, self.sampler, parameters.collect::<String>()))
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Status {
    Solved,
    Infeasible,
    NotFound,
    Refuted,
    /// The planner refused the trial, panicked, crashed or hung.
    #[default]
    Failed,
}

impl Status {
    const ALL: [Self; 5] = [Self::Solved, Self::Infeasible, Self::NotFound, Self::Refuted, Self::Failed];

    pub(super) fn name(self) -> &'static str {
        ["solved", "infeasible", "not_found", "refuted", "failed"][self as usize]
    }
}

/// How many of `records` ended in each way, such as `18 solved, 2 not found`.
pub(crate) fn tally<'a>(records: impl Iterator<Item = &'a Record> + Clone) -> String {
    let counts = Status::ALL.into_iter().filter_map(|status| {
        let trials = records.clone().filter(|record| record.status == status).count();
        (trials > 0).then(|| format!("{trials} {}", status.name().replace('_', " ")))
    });
    counts.collect::<Vec<_>>().join(", ")
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Record {
    pub(super) trial: Trial,
    pub(crate) status: Status,
    pub(super) reason: Option<String>,
    /// What went wrong, if the trial failed, its path was refuted or its fleet got stuck.
    pub(crate) message: Option<String>,
    pub(super) plan_seconds: Option<f64>,
    pub(super) length: Option<f64>,
    pub(super) lower_bound: Option<f64>,
    pub(super) certified: bool,
    pub(super) delta: Option<f64>,
    pub(super) min_clearance: Option<f64>,
    /// Only for a plan under `time` or `makespan`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) timed: Option<Timed>,
    /// Whether it is a simulation that began. Its figures are then the `stats`.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(super) simulated: bool,
    pub(super) stats: BTreeMap<String, f64>,
}

/// The figures of a plan in which each robot has its own pace, in seconds.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Timed {
    pub(super) objective: String,
    pub(super) sum_of_arrivals: f64,
    pub(super) sum_of_arrivals_bound: f64,
    pub(super) makespan: f64,
    pub(super) makespan_bound: f64,
    pub(super) first_plan_seconds: f64,
}

impl Timed {
    pub(super) const NAMES: [&str; 5] =
        ["sum_of_arrivals", "sum_of_arrivals_bound", "makespan", "makespan_bound", "first_plan_seconds"];

    fn of(plan: &Plan) -> Option<Self> {
        let solution = Some(plan.solution()).filter(|solution| solution.objective.is_timed())?;
        Some(Self {
            objective: solution.objective.name().to_owned(),
            sum_of_arrivals: plan.sum_of_arrivals()?,
            sum_of_arrivals_bound: solution.sum_of_arrivals_bound()?,
            makespan: plan.makespan()?,
            makespan_bound: solution.makespan_bound()?,
            first_plan_seconds: solution.first_plan_seconds?,
        })
    }

    /// In the order of their [names](Self::NAMES).
    pub(super) fn figures(&self) -> [f64; 5] {
        [self.sum_of_arrivals, self.sum_of_arrivals_bound, self.makespan, self.makespan_bound, self.first_plan_seconds]
    }

    /// What was minimised, over its bound.
    pub(super) fn stretch(&self) -> f64 {
        let is_makespan = self.objective == Objective::Makespan.name();
        let (value, bound) = if is_makespan {
            (self.makespan, self.makespan_bound)
        } else {
            (self.sum_of_arrivals, self.sum_of_arrivals_bound)
        };
        if value == bound { 1.0 } else { value / bound }
    }
}

impl Record {
    pub(super) fn failed(trial: Trial, message: String) -> Self {
        Self { trial, status: Status::Failed, message: Some(message), ..Self::default() }
    }

    pub(super) fn of(trial: Trial, plan: &Plan) -> Self {
        let (solution, finite) = (plan.solution(), |value: f64| Some(value).filter(|value| value.is_finite()));
        let status = Status::ALL.into_iter().find(|status| status.name() == json::status(plan)).unwrap_or_default();
        Self {
            trial,
            status,
            reason: json::reason(plan).map(str::to_owned),
            message: (status == Status::Refuted).then(|| verdict::sentences(plan).join(" ")),
            plan_seconds: Some(solution.seconds),
            length: solution.length.and_then(finite),
            lower_bound: finite(solution.lower_bound),
            certified: solution.is_certified(),
            delta: finite(solution.delta),
            min_clearance: plan.playback().and_then(|playback| finite(playback.smallest_gap.distance)),
            timed: Timed::of(plan),
            simulated: false,
            stats: solution.stats.iter().filter_map(|(name, &value)| Some((name.clone(), finite(value)?))).collect(),
        }
    }

    pub(super) fn of_run(trial: Trial, run: &Run) -> Self {
        if let Some(plan) = &run.plan {
            return Self::of(trial, plan);
        }
        let status = match run.ending() {
            Ending::Arrived | Ending::Elapsed => Status::Solved,
            Ending::Collided => Status::Refuted,
            _ => Status::NotFound,
        };
        let (world, seconds) = (run.scenario(), run.duration());
        let hourly = |number: usize| 3600.0 * number as f64 / seconds;
        let figures = [
            ("duration", Some(seconds)),
            (GOALS_PER_HOUR, Some(hourly(run.goals().len()))),
            (DELIVERIES_PER_HOUR, (!world.simulation.jobs.is_empty()).then(|| hourly(run.deliveries().len()))),
            (WAITING_SHARE, Some(run.waiting_share())),
            ("stalls", Some(run.stalls() as f64)),
            ("collisions", Some(run.collisions() as f64)),
            ("sum_of_arrivals", run.arrivals().map(|arrivals| Objective::Time.of_arrivals(arrivals))),
            ("wall_seconds", Some(run.wall_seconds)),
        ];
        let stat =
            |(name, value): (&str, Option<f64>)| Some((name.to_owned(), value.filter(|value| value.is_finite())?));
        Self {
            trial,
            status,
            reason: Some(run::status(run.ending()).to_owned()),
            message: (status != Status::Solved).then(|| run::sentences(run).join(" ")),
            min_clearance: run.smallest_gap().map(|gap| gap.distance).filter(|gap| gap.is_finite()),
            simulated: true,
            stats: figures.into_iter().filter_map(stat).collect(),
            ..Self::default()
        }
    }

    /// The free samples that the planner had, if it says.
    pub(super) fn samples(&self) -> Option<f64> {
        self.stats.get("samples").copied().filter(|&count| count > 0.0)
    }
}
