//! What a planner returns, and what [`solve`](super::solve) makes of it.

use std::any::Any;
use std::collections::BTreeMap;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

use super::{Objective, Stop};
use crate::motion::RobotTrajectory;
use crate::verify::Proof;

/// One of the three honest answers. There will be no fourth, so a `match` needs no wildcard.
#[derive(Clone, Debug, PartialEq)]
pub enum Answer {
    /// A collision-free path or, under `time` and `makespan`, [trajectories](Solution::trajectories).
    #[non_exhaustive]
    Path {
        /// States from the start to the goal, each joined to the next by a motion of the space. With trajectories, there are none.
        waypoints: Vec<Vec<f64>>,
        /// Whether it is at most 1 + ε times as long as any path of clearance δ. For trajectories, it is about their objective.
        certified: bool,
    },
    /// A proof that no path of clearance δ exists.
    #[non_exhaustive]
    Infeasible {
        /// The indices of robots that have no such path even with the others taken away.
        blocking_robots: Vec<usize>,
    },
    /// Neither a path nor a proof.
    NotFound(Stop),
}

/// How sure it is that a path is within 1 + ε of the shortest of clearance δ or, with no path, that there is none of that clearance.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Guarantee {
    /// It is proved: the path is certified, or the answer is [`Answer::Infeasible`].
    Deterministic,
    /// It holds unless random samples fell badly, which has at most this probability γ.
    Probabilistic(f64),
    /// Nothing is claimed.
    None,
}

/// What a planner keeps with its answer for its own later use. It is no part of that answer.
#[derive(Clone, Debug, Default)]
pub(crate) struct Attachment(pub(super) Option<Arc<dyn Any + Send + Sync>>);

// It never changes, so a panic cannot leave it half changed.
impl UnwindSafe for Attachment {}
impl RefUnwindSafe for Attachment {}

impl PartialEq for Attachment {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

/// What a [`Planner`](super::Planner) or a [`FleetPlanner`](super::FleetPlanner) returns.
#[derive(Clone, Debug)]
#[must_use]
pub struct Outcome {
    pub(super) answer: Answer,
    pub(super) trajectories: Vec<RobotTrajectory>,
    pub(super) drives: Attachment,
    pub(super) stats: BTreeMap<String, f64>,
    pub(super) advice: Option<String>,
    /// The δ that the answer is about, if that is not the task's.
    pub(super) delta: Option<f64>,
    pub(super) is_shortened: bool,
    /// A length that no free path is shorter than, if the planner knows more than its task does.
    pub(super) lower_bound: f64,
    /// Whether a proof holds for every clearance: there is no free path at all.
    pub(super) is_absolute: bool,
    pub(super) proof: Option<Arc<Proof>>,
    pub(super) gamma: Option<f64>,
    /// Whether an exhausted search that proves nothing might succeed with a smaller δ.
    pub(super) is_refinable: bool,
}

impl Outcome {
    fn new(answer: Answer) -> Self {
        Self {
            answer,
            trajectories: Vec::new(),
            drives: Attachment::default(),
            stats: BTreeMap::new(),
            advice: None,
            delta: None,
            is_shortened: false,
            lower_bound: 0.0,
            is_absolute: false,
            proof: None,
            gamma: None,
            is_refinable: false,
        }
    }

    /// A collision-free path from the start to the goal. It is certified if it proves short enough.
    pub fn path(waypoints: Vec<Vec<f64>>) -> Self {
        Self::new(Answer::Path { waypoints, certified: false })
    }

    /// A path that the planner knows to meet the (δ, ε) guarantee.
    pub fn certified_path(waypoints: Vec<Vec<f64>>) -> Self {
        Self::new(Answer::Path { waypoints, certified: true })
    }

    /// A fleet planner's answer: for each robot of its task, a trajectory from its start to its goal.
    pub fn trajectories(trajectories: Vec<RobotTrajectory>) -> Self {
        Self { trajectories, ..Self::path(Vec::new()) }
    }

    /// A claim that these robots have no path of clearance δ, although their ends have that clearance.
    ///
    /// It has no evidence, so it is reported as unchecked. [`Task::prove_infeasible`](super::Task::prove_infeasible) gives a checked proof.
    pub fn infeasible(blocking_robots: Vec<usize>) -> Self {
        Self::new(Answer::Infeasible { blocking_robots })
    }

    /// Neither a path nor a proof.
    pub fn not_found(reason: Stop) -> Self {
        Self::new(Answer::NotFound(reason))
    }

    /// Says that the answer is about a δ less than the task's, which the start or the goal lacks.
    pub(super) fn for_delta(self, delta: f64) -> Self {
        Self { delta: Some(delta), ..self }
    }

    pub(super) fn refinable_if(self, is_refinable: bool) -> Self {
        Self { is_refinable, ..self }
    }

    /// Claims [`Guarantee::Probabilistic`] for a path, or for samples that are [exhausted](Stop::Exhausted).
    pub fn with_gamma(self, gamma: f64) -> Self {
        Self { gamma: Some(gamma).filter(|gamma| (0.0..1.0).contains(gamma)), ..self }
    }

    pub(super) fn no_path_shorter_than(self, lower_bound: f64) -> Self {
        Self { lower_bound, ..self }
    }

    pub(super) fn already_shortened(self) -> Self {
        Self { is_shortened: true, ..self }
    }

    /// Adds a figure to the report's `stats`.
    pub fn with_stat(mut self, name: &str, value: f64) -> Self {
        self.stats.insert(name.to_owned(), value);
        self
    }

    /// Adds a sentence that tells the user what happened and what to try.
    pub fn with_advice(self, advice: impl Into<String>) -> Self {
        Self { advice: Some(advice.into()), ..self }
    }
}

/// A planner's answer, shortened, bounded and timed.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Solution {
    /// The path, the proof, or the reason for neither.
    pub answer: Answer,
    /// What was minimised.
    pub objective: Objective,
    /// The length of the joint path, if there is one.
    pub length: Option<f64>,
    /// No collision-free path is shorter than this. It is infinite if there can be none.
    pub lower_bound: f64,
    /// The clearance δ that the answer is about.
    pub delta: f64,
    /// The stretch ε that the answer is about.
    pub epsilon: f64,
    /// The time taken by preprocessing, search and shortening.
    pub seconds: f64,
    /// The seconds after which the planner had its first path or plan, if it has one.
    pub first_plan_seconds: Option<f64>,
    /// The planner's own figures. Their names may differ between planners and releases.
    pub stats: BTreeMap<String, f64>,
    /// What the user might try next.
    pub advice: Option<String>,
    pub(crate) trajectories: Arc<[RobotTrajectory]>,
    pub(crate) drives: Attachment,
    /// For each disc, a length that it must travel, and a time before which it cannot arrive. Either list may be empty.
    pub(crate) least_lengths: Vec<f64>,
    pub(crate) least_times: Vec<f64>,
    pub(crate) gamma: Option<f64>,
    /// Whether the space is one in which there can be certificates and proofs.
    pub(crate) theorem_applies: bool,
    /// In a task, the object that could not be moved.
    pub(crate) blocking_object: Option<usize>,
    pub(crate) proof: Option<Arc<Proof>>,
}

impl Solution {
    /// An answer about which nothing more is known yet, in a space to which the (δ, ε) theorem does not apply.
    pub(crate) fn plain(answer: Answer, epsilon: f64) -> Self {
        Self {
            answer,
            objective: Objective::Length,
            length: None,
            lower_bound: 0.0,
            delta: 0.0,
            epsilon,
            seconds: 0.0,
            first_plan_seconds: None,
            trajectories: Arc::default(),
            drives: Attachment::default(),
            least_lengths: Vec::new(),
            least_times: Vec::new(),
            stats: BTreeMap::new(),
            advice: None,
            gamma: None,
            theorem_applies: false,
            blocking_object: None,
            proof: None,
        }
    }

    /// The waypoints of the joint path, if there is one. There is none under `time` and `makespan`.
    pub fn path(&self) -> Option<&[Vec<f64>]> {
        let Answer::Path { waypoints, .. } = &self.answer else { return None };
        self.trajectories.is_empty().then_some(waypoints)
    }

    /// Under `time` and `makespan`, each robot's trajectory. There are none for a joint path, or with no plan.
    pub fn trajectories(&self) -> &[RobotTrajectory] {
        &self.trajectories
    }

    /// No plan has a smaller sum of arrival times. It is known for discs, and for vehicles under `time` and `makespan`.
    /// It is infinite if there can be no plan.
    pub fn sum_of_arrivals_bound(&self) -> Option<f64> {
        (!self.least_times.is_empty()).then(|| Objective::Time.of_arrivals(&self.least_times))
    }

    /// In no plan does the last robot arrive sooner. It is known when [the sum's](Self::sum_of_arrivals_bound) is.
    pub fn makespan_bound(&self) -> Option<f64> {
        (!self.least_times.is_empty()).then(|| Objective::Makespan.of_arrivals(&self.least_times))
    }

    /// Whether there is a path and the (δ, ε) guarantee holds for it.
    pub fn is_certified(&self) -> bool {
        matches!(self.answer, Answer::Path { certified: true, .. })
    }

    /// Whether the answer is [`Answer::Infeasible`], and the verifier has passed its evidence. It has not for a planner's bare
    /// claim, or in a [`Space`](crate::space::Space) of your own.
    pub fn has_checked_proof(&self) -> bool {
        matches!(self.answer, Answer::Infeasible { .. }) && self.proof.is_some()
    }

    /// What the answer claims.
    pub fn guarantee(&self) -> Guarantee {
        match self.answer {
            Answer::Path { certified: true, .. } | Answer::Infeasible { .. } => Guarantee::Deterministic,
            Answer::Path { .. } | Answer::NotFound(Stop::Exhausted) => {
                self.gamma.map_or(Guarantee::None, Guarantee::Probabilistic)
            }
            Answer::NotFound(_) => Guarantee::None,
        }
    }

    /// The robots that a proof of infeasibility blames; none for other answers.
    pub fn blocking_robots(&self) -> &[usize] {
        if let Answer::Infeasible { blocking_robots } = &self.answer { blocking_robots } else { &[] }
    }
}
