//! The [`Planner`] and [`FleetPlanner`] traits, their outcomes and limits, the built-in planners, and path shortening.
//!
//! [`solve`] runs a planner on any [`Space`](crate::space::Space), with no ECS and no playback.

mod auto;
mod cost_to_go;
mod draws;
mod fence;
mod fleet;
mod goal_set;
mod grid_roadmap;
mod ia_star;
mod monitor;
mod neighbours;
mod objective;
mod outcome;
mod proof;
mod queue;
mod reachable_set;
mod roadmap;
mod settings;
mod shorten;
mod solve;
mod task;
mod threads;
mod trace;
mod trees;

pub use auto::Auto;
pub(crate) use auto::AutoFleet;
pub(crate) use cost_to_go::Geodesics;
pub use draws::Draws;
pub(crate) use fence::find_fence;
pub use fleet::{FleetPlanner, FleetTask};
pub(crate) use fleet::{FleetProblem, InStep, live, solve_arms, solve_fleet};
pub use ia_star::IaStar;
pub use monitor::{Monitor, Progress, Stop};
pub use objective::Objective;
pub use outcome::{Answer, Guarantee, Outcome, Solution};
pub(crate) use proof::{Unproved, verify};
pub(crate) use reachable_set::ReachableSet;
pub use roadmap::{Connection, FmtStar, Prm, Roadmap};
pub(crate) use roadmap::{Schedule, gamma_of, given_connection};
pub use settings::Settings;
pub(crate) use settings::check_parameters;
pub(crate) use shorten::{Thoroughness, shorten};
pub(crate) use solve::first_delta;
pub use solve::solve;
pub(crate) use task::MAX_EFFORT;
pub use task::{Problem, Task};
pub(crate) use trace::{Layer, Trace};
pub use trees::{BitStar, RrtConnect, RrtStar};

use crate::Error;
pub use crate::motion::RobotTrajectory;
use crate::parameters::Parameter;

/// Waypoints, each joined to the next by a motion of the space.
pub(crate) type Path = Vec<Vec<f64>>;

/// A world's robots, for a planner to say whether it [supports](Planner::supports) them.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Team {
    /// The name of each robot's kind.
    pub kinds: Vec<&'static str>,
    /// Whether there is a [`Space`](crate::space::Space) for all of them. There is for discs, for arms, and for any one robot.
    pub has_joint_space: bool,
    /// Whether their motions follow a steering function, and so need not be straight lines in a Euclidean space.
    pub is_steered: bool,
}

/// A way to find paths.
///
/// ```
/// use clearway::planning::{Outcome, Planner, Stop, Task};
///
/// /// Goes straight to the goal, or gives up.
/// struct Beeline;
///
/// impl Planner for Beeline {
///     fn name(&self) -> &str {
///         "beeline"
///     }
///
///     fn summary(&self) -> &str {
///         "Goes straight to the goal"
///     }
///
///     fn solve(&self, task: &Task) -> Result<Outcome, clearway::Error> {
///         Ok(if task.space.is_motion_free(task.start, task.goal) {
///             Outcome::path(vec![task.start.to_vec(), task.goal.to_vec()])
///         } else {
///             Outcome::not_found(Stop::Exhausted)
///         })
///     }
/// }
/// ```
pub trait Planner: Send + Sync + 'static {
    /// The name that worlds and `--planner` use, in lower case with hyphens.
    fn name(&self) -> &str;

    /// What the planner does, in a line.
    fn summary(&self) -> &str;

    /// The parameters that `--set` can reach.
    fn parameters(&self) -> Vec<Parameter> {
        Vec::new()
    }

    /// The name of the sampler to use if the user names none.
    fn default_sampler(&self) -> &str {
        "lattice-a"
    }

    /// Whether it can plan for these robots. If not, their world is refused before any search, with the planners that can.
    ///
    /// A planner searches a joint space, so the default is whether they have one.
    fn supports(&self, team: &Team) -> bool {
        team.has_joint_space
    }

    /// Looks for a path from the task's start to its goal, which are free and differ.
    ///
    /// Call [`Monitor::check`] at least every few milliseconds, and return when it says to.
    ///
    /// # Errors
    /// [`Error::Settings`], saying why, if the planner does not suit the space or the sampler.
    fn solve(&self, task: &Task) -> Result<Outcome, Error>;
}
