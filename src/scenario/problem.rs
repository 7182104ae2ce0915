//! A world as the planners and the verifier of proofs are given it.

use std::sync::Arc;

use super::Scenario;
use super::task::ManipulationTask;
use crate::Error;
use crate::planning::{Problem, Team};
use crate::verify::Verifier;

impl Scenario {
    /// The joint space of the robots, with their start and goal, for [`solve`](crate::planning::solve).
    ///
    /// # Errors
    /// Those of [`validate`](Self::validate), and [`Error::Settings`] for robots that [have no joint space](Team::has_joint_space), or
    /// for a world with a task or a `fixed` robot, which only [`plan`](crate::plan) takes.
    pub fn problem(&self) -> Result<Problem, Error> {
        self.validate()?;
        if let Some(robot) = self.fixed_robots().next() {
            let who = self.robot_label(robot);
            return Err(Error::Settings(format!(
                "{who} is fixed, and a joint space would move it; make it an obstacle"
            )));
        }
        self.problem_of_valid()
    }

    pub(crate) fn problem_of_valid(&self) -> Result<Problem, Error> {
        let composite = self.composite();
        if self.task.is_some() {
            return Err(Error::Settings("this world has a task of many motions, each in a space of its own; remove the task to take the robot alone".to_owned()));
        } else if !composite.has_space() {
            return Err(Error::Settings(format!(
                "there is no joint space for {}; give each robot a world to itself",
                composite.description()
            )));
        }
        let mut problem = Problem::new(composite.space(&self.settings), self.start(), self.goal())?;
        problem.verifier = composite.verifier(&self.settings, Some(problem.space())).map(Arc::new);
        Ok(problem)
    }

    /// What a planner needs to know of the robots to say whether it can plan for them.
    pub(crate) fn team(&self) -> Team {
        let (composite, kinds) = (self.composite(), self.robots.iter().map(|robot| robot.kind_name()).collect());
        Team { kinds, has_joint_space: composite.has_space(), is_steered: composite.is_steered() }
    }

    /// The verifier of proofs for this valid world, unless its robots have none.
    pub(crate) fn verifier(&self) -> Option<Verifier> {
        match &self.task {
            Some(ManipulationTask::Carry(carry)) => Some(carry.verifier(self)),
            _ => self.composite().verifier(&self.settings, None),
        }
    }
}
