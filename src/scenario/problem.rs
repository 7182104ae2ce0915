//! A world as the planners and the verifier of proofs are given it.

use std::sync::Arc;

use super::task::ManipulationTask;
use super::{Disc, Scenario};
use crate::Error;
use crate::geometry::Shape;
use crate::model::{Geometry, Model};
use crate::planning::{FleetProblem, Objective, Problem, Team};
use crate::verify::Verifier;

impl Scenario {
    /// The joint space of the robots, with their start and goal, for [`solve`](crate::planning::solve).
    ///
    /// # Errors
    /// Those of [`validate`](Self::validate), and [`Error::Settings`] for robots that [have no joint space](Team::has_joint_space), or
    /// for a world with a task, a moving obstacle, a rule of traffic or a `fixed` robot, which only [`plan`](crate::plan) takes.
    pub fn problem(&self) -> Result<Problem, Error> {
        self.validate()?;
        if !self.moving_obstacles().is_empty() {
            return Err(Error::Settings(
                "a joint space has no time, so it would ignore the moving obstacles; remove them".to_owned(),
            ));
        } else if self.environment.has_traffic_rules() {
            return Err(Error::Settings(
                "a joint space would ignore the speed limits and the one-way zones; remove them".to_owned(),
            ));
        } else if let Some(robot) = self.fixed_robots().next() {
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
        let (space, goal_set) = (composite.space(&self.settings), composite.goal_set());
        let goal = goal_set.as_ref().zip(space.as_arms()).and_then(|(goals, arms)| goals.first_free_goal(arms));
        let mut problem = Problem::new(space, self.start(), goal.unwrap_or_else(|| self.goal()))?;
        problem.goal_set = goal_set.map(Arc::new);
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
            _ if self.is_fleet() && !self.is_round_team() => self.inner_discs().verifier(),
            _ => self.composite().verifier(&self.settings, None),
        }
    }

    /// The problem of a valid [fleet](Self::is_fleet) in which no robot is fixed, or all are.
    pub(crate) fn fleet_problem(&self, objective: Objective) -> Result<FleetProblem, Error> {
        let (models, robots) = (self.models(), 0..self.robot_count());
        let joint = if self.is_round_team() { self.problem_of_valid() } else { self.inner_discs().problem_of_valid() }?;
        let ends = robots
            .map(|robot| self.ends_of(robot).map(|end| end[..models.robots()[robot].trajectory_dimension()].to_vec()));
        Ok(FleetProblem {
            joint,
            models: models.robots().to_vec(),
            ends: ends.collect(),
            moving: self.moving_obstacles().to_vec(),
            zones: self.zones().iter().filter(|zone| zone.is_for_traffic()).cloned().collect(),
            objective,
        })
    }

    /// The fleet with each robot replaced by a disc inside it. Any plan for the robots is one for those discs too.
    fn inner_discs(&self) -> Self {
        let (mut world, models) = (self.with_fixed_as_obstacles(), self.models().robots());
        let disc = |(robot, model): (usize, &Arc<Model>)| {
            let (center, radius) = model.inner_disc();
            let [start, goal] = self.ends_of(robot).map(|end| model.poses_at(end)[0].to_world(center).into());
            Disc { fixed: model.is_fixed(), ..Disc::new(radius, start, goal) }.into()
        };
        *world.robots_mut() = models.iter().enumerate().map(disc).collect();
        world
    }

    /// The shape of a robot of one link in the plane, as it stands at its start.
    pub(crate) fn outline_of(&self, robot: usize) -> Shape {
        let model = &self.models().robots()[robot];
        let pose = model.poses_at(self.ends_of(robot)[0])[0];
        match &model.links[0].geometry {
            Geometry::Planar(shape) => shape.placed(&pose),
            _ => Shape::Circle { center: pose.origin().into(), radius: model.reach },
        }
    }
}
