//! What every system of a simulation shares.

use std::sync::Arc;

use bevy_ecs::prelude::*;

use crate::geometry::Shape;
use crate::motion::RobotTrajectory;
use crate::planning::live::{Coordinator, Fallback, Site};
use crate::scenario::{GoalList, Scenario};
use crate::sim::playback::Tracking;

/// How to run a simulation, beyond what its world's [`simulation`](Scenario::simulation) says.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct RunOptions {
    /// The goals that come after the robots' own.
    pub goals: GoalList,
    /// With this, the robots are dynamic bodies that follow their routes imperfectly.
    pub tracking: Option<Tracking>,
    /// Whether to keep each robot's trajectory as it was driven. Memory then grows with the run.
    pub keeps_trajectories: bool,
    /// Whether the run goes on when the robots have nothing left to do, or are stuck. Only a duration or a cancel then ends it.
    pub is_open_ended: bool,
    /// Whether robots wait for no one. It is for testing that the monitor catches what follows.
    #[doc(hidden)]
    pub ignores_order: bool,
}

/// A simulation pauses once its clock has reached this many seconds. By default that is never.
#[derive(Resource, Clone, Copy, Debug, PartialEq)]
pub struct RunUntil(pub f64);

impl Default for RunUntil {
    fn default() -> Self {
        Self(f64::INFINITY)
    }
}

/// How far a step has got.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::sim) enum Phase {
    Between,
    /// In `Events` and `Replan`.
    Deciding,
    /// The worker has the coordinator.
    Replanning,
    /// From `Control` on.
    Driving,
}

/// The simulation that is under way.
#[derive(Resource)]
pub(crate) struct Live {
    pub(crate) world: Arc<Scenario>,
    pub(super) options: RunOptions,
    pub(in crate::sim) phase: Phase,
    /// The seconds of a step, and how many have been made.
    pub(crate) step: f64,
    pub(super) steps: u64,
    pub(crate) robots: Vec<Entity>,
    pub(crate) coordinator: Option<Box<Coordinator>>,
    pub(crate) site: Arc<Site>,
    pub(super) fallback: Fallback,
    /// The coordinator's [counts](Coordinator::counts), as of the last step.
    pub(super) counts: [u64; 2],
    /// Each robot's motion in this step, from time 0: as it was commanded, and after `Physics` as it was made.
    pub(crate) motions: Vec<RobotTrajectory>,
}

impl Live {
    /// The time at which the next step begins, or the one that is under way.
    pub(crate) fn now(&self) -> f64 {
        self.time_after(self.steps)
    }

    pub(super) fn time_after(&self, steps: u64) -> f64 {
        // This gives 0.3, where three times 0.1 does not.
        steps as f64 / self.step.recip()
    }

    pub(in crate::sim) fn is_dynamic(&self) -> bool {
        self.options.tracking.is_some()
    }

    /// Whether `robot` could keep clear of `shape`, if that appeared now. That is not known while the worker replans.
    pub(crate) fn can_stop_short_of(&self, robot: usize, shape: &Shape) -> bool {
        self.coordinator.as_ref().is_none_or(|coordinator| coordinator.can_stop_short_of(robot, shape))
    }

    pub(super) fn fleet(&mut self) -> &mut Coordinator {
        self.coordinator.as_mut().expect("no system runs while the worker has the coordinator")
    }

    /// The seed of one of the run's streams of random numbers.
    pub(super) fn seed(&self, purpose: u64, robot: usize) -> u64 {
        self.world.settings.seed.rotate_left(32) ^ purpose << 24 ^ robot as u64
    }
}

/// A run condition: whether a step of a simulation is being made. A system with it runs exactly once in each step.
///
/// Without it, a system in `Events` or `Replan` also runs while the app is idle or planning, and one in a later set during playback.
pub fn is_simulating(world: &World) -> bool {
    world.get_resource::<Live>().is_some_and(|live| live.phase != Phase::Between)
}

pub(super) fn is_deciding(live: Option<Res<Live>>) -> bool {
    live.is_some_and(|live| live.phase == Phase::Deciding)
}

pub(super) fn is_driving(live: Option<Res<Live>>) -> bool {
    live.is_some_and(|live| live.phase == Phase::Driving)
}
