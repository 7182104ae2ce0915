//! What a user can ask of a run.

use super::Objective;
use crate::error::suggestion;
use crate::parameters::{Parameter, Values};
use crate::sampling::SampleRequest;
use crate::space::Space;
use crate::text::short;

/// The size of a finite set for a robot that steers: in up to four dimensions, and in more.
const DEFAULT_SAMPLES: [u64; 2] = [10_000, 60_000];
/// No planner has work for more threads than this.
const MAX_THREADS: usize = 64;

/// The `planning` section of a world, and the options of `clearway plan`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// What to minimise. With none, it is `length`, or `time` if a robot is `fixed`, an obstacle moves or the robots have no joint space.
    pub objective: Option<Objective>,
    /// The planner's name.
    pub planner: String,
    /// The sampler's name. With none, it is the planner's [default](super::Planner::default_sampler).
    pub sampler: Option<String>,
    /// The clearance δ of the paths that must not be missed. With none, δ starts at the clearance
    /// of the start and goal and is halved until a path turns up.
    pub delta: Option<f64>,
    /// The stretch ε: a certified path is at most 1 + ε times the shortest of clearance δ.
    pub epsilon: f64,
    /// The gap that the path keeps from obstacles and between robots. δ comes on top of it.
    pub margin: f64,
    /// For arms, the distance in the joint space between the states at which a motion is checked. A path may then collide
    /// between them, and nothing is certified. With none, every motion is proved free.
    pub sampled_edges: Option<f64>,
    /// How many samples to take: the size of a finite set, or the free ones from an endless sequence.
    pub samples: Option<u64>,
    /// The seed for anything random.
    pub seed: u64,
    /// The most seconds to plan for.
    pub time_limit: Option<f64>,
    /// The most memory to plan in, in megabytes of 2²⁰ bytes.
    pub memory_limit: f64,
    /// The most threads to plan on. With none, there is one for each core.
    pub threads: Option<usize>,
    /// Whether to shorten the path that the planner finds or, under `time` and `makespan`, to improve its first plan.
    pub shorten: bool,
    /// The values of the planner's and the sampler's own parameters.
    pub values: Values,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            objective: None,
            planner: "auto".to_owned(),
            sampler: None,
            delta: None,
            epsilon: 10.0,
            margin: 0.0,
            sampled_edges: None,
            samples: None,
            seed: 0,
            time_limit: None,
            memory_limit: 4096.0,
            threads: None,
            shorten: true,
            values: Values::default(),
        }
    }
}

impl Settings {
    pub(crate) fn sample_request<'a>(
        &'a self,
        space: &'a dyn Space,
        start: &'a [f64],
        delta: f64,
    ) -> SampleRequest<'a> {
        let Self { epsilon, samples: count, seed, ref values, .. } = *self;
        // δ does not determine a sample count for a robot that steers, so a finite set gets a default one.
        let count = count.or(space.as_steered().map(|_| DEFAULT_SAMPLES[usize::from(space.dimension() > 4)]));
        SampleRequest { epsilon, count, seed, ..SampleRequest::new(space, start, delta, values) }
    }

    /// The number of threads to plan on.
    pub(crate) fn thread_count(&self) -> usize {
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        self.threads.unwrap_or_else(cores).clamp(1, MAX_THREADS)
    }

    /// Each field that has a bad value, and what is wrong with it.
    pub(crate) fn faults(&self) -> Vec<(&'static str, String)> {
        let mut faults = Vec::new();
        let mut check = |field: &'static str, value: Option<f64>, is_good: fn(f64) -> bool, expected: &str| {
            if let Some(value) = value.filter(|&value| !is_good(value)) {
                faults.push((field, format!("{} is {}; it must be {expected}", field.replace('_', " "), short(value))));
            }
        };
        check("delta", self.delta, |delta| (1e-30..=1e30).contains(&delta), "a positive number, from 1e-30 to 1e30");
        check("epsilon", Some(self.epsilon), |epsilon| epsilon >= 1e-9, "a positive number, at least 1e-9, or inf");
        check("margin", Some(self.margin), |margin| margin >= 0.0 && margin.is_finite(), "zero or a positive number");
        let is_step = |step| (1e-4..=1e6).contains(&step);
        check("sampled_edges", self.sampled_edges, is_step, "a step of at least 0.0001, such as 0.03");
        check("samples", self.samples.map(|count| count as f64), |count| count > 0.0, "at least 1");
        check("threads", self.threads.map(|count| count as f64), |count| count > 0.0, "at least 1");
        check("time_limit", self.time_limit, |limit| limit > 0.0, "a positive number of seconds");
        check("memory_limit", Some(self.memory_limit), |limit| limit > 0.0, "a positive number of megabytes");
        faults
    }
}

/// Each given value that `declared` does not know or allow: its name, and what is wrong with it.
pub(crate) fn check_parameters(values: &Values, declared: &[Parameter], owners: &str) -> Vec<(String, String)> {
    let fault = |(name, value): (&str, _)| {
        let shown = name.escape_debug();
        let message = match declared.iter().find(|parameter| parameter.name() == name) {
            Some(parameter) if parameter.allows(value) => return None,
            Some(parameter) => format!("{shown} is {value}; it must be {}", parameter.expectation()),
            None => format!(
                "there is no parameter `{shown}` for {owners}; {}",
                suggestion(name, declared.iter().map(Parameter::name))
            ),
        };
        Some((name.to_owned(), message))
    };
    values.iter().filter_map(fault).collect()
}
