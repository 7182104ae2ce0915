//! The end of a request to plan: the planner's answer, with its timing and playback.

use std::sync::Arc;

use super::{Playback, Trajectory};
use crate::planning::{Answer, Solution};
use crate::scenario::Scenario;

/// How a run ended. This is the JSON report's `status`, and decides the exit code. The list is final.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// There is a path, and playback confirmed it.
    Solved,
    /// The planner returned a path, and playback found a fault in it.
    Refuted,
    /// It is proved that no path of clearance δ exists.
    Infeasible,
    /// A limit was reached, or samples that prove nothing ran out.
    NotFound,
}

/// Everything known about one run. Its `Display` is the verdict as `clearway plan` prints it.
#[derive(Clone, Debug)]
pub struct Plan {
    scenario: Arc<Scenario>,
    solution: Solution,
    played: Option<(Trajectory, Playback)>,
}

impl Plan {
    pub(super) fn new(scenario: Arc<Scenario>, mut solution: Solution, played: Option<(Trajectory, Playback)>) -> Self {
        if let (Answer::Path { certified, .. }, Some((_, playback))) = (&mut solution.answer, &played) {
            *certified &= playback.is_confirmed();
            solution.gamma = solution.gamma.filter(|_| playback.is_confirmed());
        }
        Self { scenario, solution, played }
    }

    /// How the run ended.
    pub fn verdict(&self) -> Verdict {
        match self.solution.answer {
            Answer::Path { .. } if self.playback().is_some_and(Playback::is_confirmed) => Verdict::Solved,
            Answer::Path { .. } => Verdict::Refuted,
            Answer::Infeasible { .. } => Verdict::Infeasible,
            Answer::NotFound(_) => Verdict::NotFound,
        }
    }

    /// Whether there is a path and playback confirmed it.
    pub fn is_solved(&self) -> bool {
        self.verdict() == Verdict::Solved
    }

    /// The world and settings that were planned for. The settings name the sampler that was used.
    pub fn scenario(&self) -> &Scenario {
        &self.scenario
    }

    /// The planner's answer, with its length and bounds.
    pub fn solution(&self) -> &Solution {
        &self.solution
    }

    /// The path in time, if there is a path.
    pub fn trajectory(&self) -> Option<&Trajectory> {
        self.played.as_ref().map(|(trajectory, _)| trajectory)
    }

    /// What playback measured, if there is a path.
    pub fn playback(&self) -> Option<&Playback> {
        self.played.as_ref().map(|(_, playback)| playback)
    }
}
