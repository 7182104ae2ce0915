//! A world with its `fixed` robots taken as obstacles, and the way back from an answer in that world.

use super::Scenario;
use crate::Error;
use crate::geometry::Zone;
use crate::motion::RobotTrajectory;
use crate::planning::{Answer, Monitor, Solution, Unproved, verify};
use crate::verify::Claim;

/// The robots that can move, among the obstacles and the other robots.
pub(crate) struct Movable {
    pub(crate) world: Scenario,
    /// The index of each of its robots in the whole world.
    indices: Vec<usize>,
}

impl Scenario {
    /// The robots that are never moved, in a world that [has models](Self::has_models).
    pub(crate) fn fixed_robots(&self) -> impl Iterator<Item = usize> {
        self.models().robots().iter().enumerate().filter(|(_, model)| model.is_fixed()).map(|(index, _)| index)
    }

    /// The world with its keepout zones among the obstacles, and after those its fixed robots, unless all are fixed. That is the order
    /// in which the verifier of proofs numbers them.
    pub(crate) fn with_fixed_as_obstacles(&self) -> Self {
        let (mut world, is_all) = (self.clone(), self.fixed_robots().count() == self.robot_count());
        let (fixed, environment) = (self.fixed_robots().filter(|_| !is_all), world.environment_mut());
        environment.obstacles =
            environment.barriers().iter().cloned().chain(fixed.map(|robot| self.outline_of(robot))).collect();
        environment.zones.retain(Zone::is_for_traffic);
        world
    }

    /// The part of this valid world that can move, unless that is all of it or none.
    pub(crate) fn movable(&self) -> Option<Movable> {
        let models = self.models().robots();
        let indices: Vec<usize> = (0..models.len()).filter(|&robot| !models[robot].is_fixed()).collect();
        if indices.is_empty() || indices.len() == models.len() {
            return None;
        }
        let mut world = self.with_fixed_as_obstacles();
        // The default speed goes by the widest robot, which may be a fixed one.
        let with_its_speed = |&index: &usize| {
            let mut robot = self.robots[index].clone();
            robot.editable().limits.into_iter().for_each(|[speed, _]| *speed = Some(models[index].speed_limit));
            robot
        };
        *world.robots_mut() = indices.iter().map(with_its_speed).collect();
        Some(Movable { world, indices })
    }
}

impl Movable {
    /// The index here of a `robot` of the whole world, unless it is fixed.
    pub(crate) fn index_of(&self, robot: usize) -> Option<usize> {
        self.indices.binary_search(&robot).ok()
    }

    /// `solution` in the terms of the `whole` world. A proof is checked again there.
    pub(crate) fn restore(
        &self,
        whole: &Scenario,
        mut solution: Solution,
        monitor: &Monitor,
    ) -> Result<Solution, Error> {
        let models = whole.models().robots();
        match &mut solution.answer {
            Answer::Path { waypoints, .. } => waypoints.iter_mut().for_each(|state| {
                let starts = (0..models.len()).map(|robot| whole.ends_of(robot)[0]).collect();
                *state =
                    self.spread(starts, self.world.models().robots().iter().map(|model| model.part(state))).concat();
            }),
            Answer::Infeasible { blocking_robots } => {
                blocking_robots.iter_mut().for_each(|robot| *robot = self.indices[*robot])
            }
            Answer::NotFound(_) => {}
        }
        if !solution.trajectories.is_empty() {
            let at_rest = (0..models.len())
                .map(|robot| RobotTrajectory::at_rest(&whole.ends_of(robot)[0][..models[robot].trajectory_dimension()]))
                .collect();
            solution.trajectories = self.spread(at_rest, solution.trajectories.iter().cloned()).into();
        }
        for bounds in
            [&mut solution.least_lengths, &mut solution.least_times].into_iter().filter(|bounds| !bounds.is_empty())
        {
            *bounds = self.spread(vec![0.0; models.len()], bounds.iter().copied());
        }
        if let Some((proof, verifier)) = solution.proof.take().zip(whole.verifier()) {
            let claim = Claim { robots: solution.blocking_robots().to_vec(), ..proof.claim().clone() };
            match verify(&verifier, (claim, proof.evidence().clone()), 0, monitor) {
                Ok(proof) => solution.proof = Some(proof),
                Err(Unproved::Stopped(stop)) => {
                    return Ok(Solution {
                        objective: solution.objective,
                        seconds: solution.seconds,
                        ..Solution::plain(Answer::NotFound(stop), solution.epsilon)
                    });
                }
                Err(Unproved::Flawed(flaw)) => {
                    return Err(Error::Internal(format!("a proof does not hold with the fixed robots: {flaw}")));
                }
            }
        }
        Ok(solution)
    }

    /// A list for the whole world's robots, with those of the movable ones replaced.
    fn spread<T>(&self, mut all: Vec<T>, own: impl Iterator<Item = T>) -> Vec<T> {
        self.indices.iter().zip(own).for_each(|(&index, value)| all[index] = value);
        all
    }
}
