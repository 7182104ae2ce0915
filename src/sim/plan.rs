//! The end of a request to plan: the planner's answer, with its timing and playback.

use std::sync::Arc;

use super::{Playback, Trajectory};
use crate::motion::{RobotTrajectory, in_step};
use crate::planning::{Answer, Objective, Solution};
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

    /// The sum of the robots' [arrival times](Trajectory::arrivals), if there is a path.
    pub fn sum_of_arrivals(&self) -> Option<f64> {
        self.trajectory().map(|trajectory| Objective::Time.of_arrivals(&trajectory.arrivals()))
    }

    /// When the last robot arrives, if there is a path.
    pub fn makespan(&self) -> Option<f64> {
        self.trajectory().map(|trajectory| Objective::Makespan.of_arrivals(&trajectory.arrivals()))
    }

    /// What was minimised: the length, the sum of arrivals or the makespan.
    pub(crate) fn cost(&self) -> Option<f64> {
        let (objective, trajectory) = (self.solution.objective, self.trajectory()?);
        if objective.is_timed() { Some(objective.of_arrivals(&trajectory.arrivals())) } else { self.solution.length }
    }

    /// Each robot's trajectory. Those along a joint path are known only for discs with no task.
    pub(crate) fn robot_trajectories(&self) -> Arc<[RobotTrajectory]> {
        match self.solution.path() {
            Some(path) if self.scenario.is_round_team() => in_step(path, &self.scenario.models().limits()).into(),
            _ => self.solution.trajectories.clone(),
        }
    }

    /// What playback measured, if there is a path.
    pub fn playback(&self) -> Option<&Playback> {
        self.played.as_ref().map(|(_, playback)| playback)
    }
}
