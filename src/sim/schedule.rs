//! One step of the simulation: its system sets and its clock.

use bevy_ecs::prelude::*;
use bevy_ecs::schedule::ScheduleLabel;

/// The schedule of one step. It runs once in each update, and again for as long as a few milliseconds of playback allow.
///
/// In a simulation, each set runs exactly once in each step, and not at all while the run is paused or the worker replans.
///
/// ```
/// use clearway::bevy_ecs::prelude::*;
/// use clearway::sim::{Agent, Clock, Pose, SimulationStep, SimulationSystems};
///
/// fn log(clock: Res<Clock>, robots: Query<(&Agent, &Pose)>) {
///     for (agent, pose) in &robots {
///         println!("at {} s, robot {} is at {:?}", clock.time(), agent.index, pose.state());
///     }
/// }
///
/// clearway::sim::app().add_systems(SimulationStep, log.in_set(SimulationSystems::Record));
/// ```
#[derive(ScheduleLabel, Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SimulationStep;

/// The parts of a [`SimulationStep`], in order. Those from `Control` on run only while robots move.
#[derive(SystemSet, Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SimulationSystems {
    /// A new world becomes entities, and edits to them are taken in. Goals, stalls and obstacles that are sent here count in this step.
    Events,
    /// Requests go to the worker, and its answers become trajectories.
    Replan,
    /// The clock moves on. Each robot gets its [`Target`](super::Target) and, if it is a dynamic body, its [`Acceleration`](super::Acceleration).
    Control,
    /// Plugins add to accelerations. This runs only for dynamic bodies.
    Disturb,
    /// Each robot's [`Pose`](super::Pose) moves: exactly to its target, or as rapier2d has it.
    Physics,
    /// The verifier sweeps each robot from its last pose to its new one.
    Monitor,
    /// What has happened is written down. After the last step, the [`Status`](super::Status) has the result.
    Record,
}

/// The time in the playback or simulation that is under way, or in the last one.
#[derive(Resource, Clone, Copy, Debug, Default, PartialEq)]
pub struct Clock {
    time: f64,
    delta: f64,
}

impl Clock {
    /// That of the step between these times.
    pub(super) fn new([begins, ends]: [f64; 2]) -> Self {
        Self { time: ends, delta: ends - begins }
    }

    /// The seconds from the start to the end of this step.
    pub fn time(&self) -> f64 {
        self.time
    }

    /// The length of this step, in seconds. A step is one motion of the path or, for dynamic bodies and in a simulation, a fixed period.
    pub fn delta(&self) -> f64 {
        self.delta
    }
}
