//! Fleets in time: a trajectory for each robot, at its own pace.
//!
//! `task` has the trait, and `solve` runs a planner and bounds its plan. The built-in planner, `anytime`, works in three steps:
//!
//! 1. `first_plan` finds any plan: by `pebbles` for a crowd, or by the complete joint planner, which also gives the proofs.
//! 2. `prioritized` plans the robots in turn, which gives a far better one wherever it succeeds. `restarts` tries it in several ways.
//! 3. `lns` plans a few robots at a time again, and `berth` then moves the routes off the walls.
//!
//! The last two plan one robot by the `router`. It runs `sipp` against the `reservations` of the others three times: on the robot's
//! `roadmap`, on the `shortcuts` of that path, and, if the robot has an acceleration limit, on the `runs` along the result. Where the traffic leaves no such run, it
//! searches the motion `primitives` of the roadmap instead. A robot that has a heading is a `vehicle`, with a graph of its own.
//!
//! `arms` have no roadmap in the plane. They are planned in turn in their joint spaces, and then begin as early as each other allow.

mod anytime;
mod arms;
mod berth;
mod blends;
mod bounds;
mod congestion;
mod discs;
mod drive;
mod first_plan;
mod guides;
mod joint_path;
mod lattice;
mod leg;
mod levels;
pub(crate) mod live;
mod lns;
mod obstacles;
mod pebbles;
mod primitives;
mod prioritized;
mod racing_line;
mod reservations;
mod restarts;
mod roadmap;
mod route;
mod router;
mod runs;
mod shortcuts;
mod sipp;
mod solve;
mod task;
mod traffic;
mod vehicle;
mod workers;

use std::sync::Arc;

pub(super) use anytime::{Start, plan_anytime};
pub(super) use arms::joint_path_in_turn;
pub(crate) use arms::solve_arms;
pub(super) use joint_path::joint_path_by_pebbles;
pub(crate) use solve::{FleetProblem, solve_fleet};
pub use task::{FleetPlanner, FleetTask};

use super::{Outcome, Planner, Team};
use crate::Error;

/// A planner of joint paths as a fleet planner. The robots keep in step along its path, and that plan is then improved.
pub(crate) struct InStep(pub(crate) Arc<dyn Planner>);

impl FleetPlanner for InStep {
    fn name(&self) -> &str {
        self.0.name()
    }

    fn summary(&self) -> &str {
        self.0.summary()
    }

    fn supports(&self, team: &Team) -> bool {
        team.has_joint_space && !team.is_steered
    }

    fn solve(&self, task: &FleetTask) -> Result<Outcome, Error> {
        plan_anytime(task, Start::Joint(self.0.as_ref()), None)
    }
}
