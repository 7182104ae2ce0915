//! The trait for planners of timed trajectories, and what they are given.

use std::sync::Arc;

use super::bounds::least_time;
use crate::Error;
use crate::geometry::{MovingObstacle, Zone};
use crate::model::Model;
use crate::parameters::Parameter;
use crate::planning::cost_to_go::Geodesics;
use crate::planning::{Monitor, Objective, Outcome, Settings, Task, Team};

/// A way to find a trajectory for each robot, under the objectives `time` and `makespan`.
///
/// ```
/// use clearway::planning::{FleetPlanner, FleetTask, Outcome, RobotTrajectory, Stop};
///
/// /// Sends the robots straight to their goals, one after another. Playback refutes it if one stands in another's way.
/// struct InTurn;
///
/// impl FleetPlanner for InTurn {
///     fn name(&self) -> &str {
///         "in-turn"
///     }
///
///     fn summary(&self) -> &str {
///         "Moves one robot at a time"
///     }
///
///     fn solve(&self, task: &FleetTask) -> Result<Outcome, clearway::Error> {
///         let (mut trajectories, mut now) = (Vec::new(), 0.0);
///         for robot in 0..task.robot_count() {
///             let [start, goal] = task.ends(robot);
///             if !task.is_motion_free(robot, start, goal) || task.max_acceleration(robot).is_some() {
///                 return Ok(Outcome::not_found(Stop::Exhausted));
///             }
///             let arrival = now + task.least_time(robot);
///             trajectories.push(RobotTrajectory::through(&[(0.0, start), (now, start), (arrival, goal)])?);
///             now = arrival;
///         }
///         Ok(Outcome::trajectories(trajectories))
///     }
/// }
/// ```
pub trait FleetPlanner: Send + Sync + 'static {
    /// The name that worlds and `--planner` use, in lower case with hyphens. A [`Planner`](crate::planning::Planner) may have the same
    /// name, and is then used under `length`.
    fn name(&self) -> &str;

    /// What the planner does, in a line.
    fn summary(&self) -> &str;

    /// The parameters that `--set` can reach.
    fn parameters(&self) -> Vec<Parameter> {
        Vec::new()
    }

    /// Whether it can plan for these robots. If not, their world is refused before any search. The default is whether all are discs.
    fn supports(&self, team: &Team) -> bool {
        team.kinds.iter().all(|&kind| kind == "Disc")
    }

    /// Looks for [trajectories](Outcome::trajectories) from the starts to the goals, which are free.
    ///
    /// Call [`Monitor::check`] at least every few milliseconds, and return when it says to. Call [`Monitor::note_path`] once there is a plan.
    ///
    /// # Errors
    /// [`Error::Settings`], saying why, if the planner does not suit the task.
    fn solve(&self, task: &FleetTask) -> Result<Outcome, Error>;
}

/// Everything that a [`FleetPlanner`] needs. Robots that are `fixed` count as obstacles, and the others are numbered from 0.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct FleetTask<'a> {
    /// What to minimise: [`Objective::Time`] or [`Objective::Makespan`].
    pub objective: Objective,
    /// The user's settings, with the values of the planner's parameters.
    pub settings: &'a Settings,
    /// The limits of the run.
    pub monitor: &'a Monitor,
    /// The robots' inner discs as one body.
    pub(super) joint: Task<'a>,
    pub(super) geodesics: &'a Geodesics<'a>,
    pub(super) models: &'a [Arc<Model>],
    pub(super) ends: &'a [[Vec<f64>; 2]],
    pub(super) moving: &'a [MovingObstacle],
    pub(super) zones: &'a [Zone],
}

impl FleetTask<'_> {
    /// The number of robots to plan for.
    pub fn robot_count(&self) -> usize {
        self.models.len()
    }

    /// The start and the goal of `robot`.
    pub fn ends(&self, robot: usize) -> [&[f64]; 2] {
        self.ends[robot].each_ref().map(Vec::as_slice)
    }

    /// The top speed of `robot`.
    pub fn max_speed(&self, robot: usize) -> f64 {
        self.models[robot].limits().max_speed
    }

    /// The greatest acceleration of `robot`, if it has a limit. It then begins and ends at rest.
    pub fn max_acceleration(&self, robot: usize) -> Option<f64> {
        self.models[robot].limits().max_acceleration
    }

    /// The obstacles that move. A plan must keep the margin from them, after its robots have arrived too.
    pub fn moving_obstacles(&self) -> &[MovingObstacle] {
        self.moving
    }

    /// The speed limits and one-way zones that a plan must keep to. Keepout zones count as obstacles.
    pub fn zones(&self) -> &[Zone] {
        self.zones
    }

    /// Two robots keep the margin between them if their origins are at least this far apart.
    pub fn separation(&self, one: usize, other: usize) -> f64 {
        self.geodesics.team.separation(one, other) + self.overhang(one) + self.overhang(other)
    }

    /// Whether `robot`, which is free at `from`, can go straight to `to` and keep the margin from every obstacle that stands still, at any heading.
    pub fn is_motion_free(&self, robot: usize, from: &[f64], to: &[f64]) -> bool {
        let team = self.geodesics.team;
        let [from, to] = [from, to].map(|state| state.first_chunk().copied().map(glam::DVec2::from));
        from.zip(to).is_some_and(|(from, to)| {
            team.workspace().is_sweep_free(from, to, team.wall_radius(robot) + self.overhang(robot))
        })
    }

    /// A time before which `robot` cannot arrive, even alone. It is infinite if no way round the obstacles is known.
    pub fn least_time(&self, robot: usize) -> f64 {
        least_time(&self.models[robot], self.ends(robot), self.geodesics.least_length(robot))
    }

    /// How much farther a robot reaches from its origin than its inner disc does from its centre.
    fn overhang(&self, robot: usize) -> f64 {
        let model = &self.models[robot];
        model.vehicle().map_or(0.0, |_| model.levers()[2] - model.inner_disc().1)
    }

    /// Has the verifier confirm that these robots have no path, as [`Task::prove_infeasible`] does.
    pub fn prove_infeasible(&self, blocking_robots: &[usize]) -> Outcome {
        self.joint.prove_infeasible(blocking_robots)
    }
}
