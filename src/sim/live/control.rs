//! The systems that have the plan changed when it must be, and move the robots along it.

use bevy_ecs::prelude::*;

use super::state::{Live, Phase};
use crate::planning::live::Situation;
use crate::sim::components::{Acceleration, Target};
use crate::sim::schedule::Clock;
use crate::sim::worker::{Line, Reply, Worker};
use crate::verify::Counterpart;

/// What a robot is doing in a simulation.
#[derive(Component, Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Activity {
    /// It stands, and has nowhere to go.
    #[default]
    Idle,
    /// It is on its way.
    Driving,
    /// It is held up: by this robot, or with none by a moving obstacle or for want of a route.
    Waiting(Option<usize>),
    /// It is at a goal, for that goal's dwell time.
    Dwelling,
    /// It is in a [`Stall`](super::Stall).
    Stalled,
    /// It has no way to its goal until this has gone.
    Blocked(Counterpart),
    /// It will never move again.
    BrokenDown,
}

/// How far a robot's origin has gone in a simulation.
#[derive(Component, Clone, Copy, Debug, Default, PartialEq)]
pub struct Odometer(pub f64);

/// The time until which a robot is stalled.
#[derive(Component, Clone, Copy, Default)]
pub(super) struct StalledUntil(pub(super) f64);

/// Hands the coordinator to the worker if it has any planning to do. The step goes on when it is back.
pub(super) fn replan(mut live: ResMut<Live>, mut worker: ResMut<Worker>) {
    let Some(mut coordinator) = live.coordinator.take_if(|coordinator| coordinator.wants_replanning()) else {
        live.phase = Phase::Driving;
        return;
    };
    let (fallback, world) = (live.fallback.clone(), live.world.clone());
    live.phase = Phase::Replanning;
    let work = move |line: &Line| {
        coordinator.replan(&fallback, &line.monitor(&world.settings));
        Reply::Changed(Box::new(move |world| {
            let mut live = world.resource_mut::<Live>();
            (live.coordinator, live.phase) = (Some(coordinator), Phase::Driving);
        }))
    };
    worker.submit(work).expect("the worker that made the first plan is still running");
}

pub(super) fn drive(
    mut live: ResMut<Live>,
    mut clock: ResMut<Clock>,
    mut robots: Query<(&mut Target, &mut Acceleration, &mut Activity, &StalledUntil)>,
    mut situations: Local<Vec<Situation>>,
) {
    let now = live.now();
    *clock = Clock::new([now, live.time_after(live.steps + 1)]);
    let Live { coordinator: Some(coordinator), motions, options, robots: entities, world, .. } = &mut *live else {
        return;
    };
    coordinator.advance(now, !options.ignores_order, motions, &mut situations);
    for (robot, (&entity, situation)) in entities.iter().zip(situations.iter()).enumerate() {
        let Ok((mut target, mut acceleration, mut activity, stalled)) = robots.get_mut(entity) else { continue };
        state_after(&world.models().robots()[robot], &motions[robot], &mut target.0);
        acceleration.set_if_neq(Acceleration::default());
        activity.set_if_neq(match *situation {
            _ if stalled.0 == f64::INFINITY => Activity::BrokenDown,
            Situation::Dwelling => Activity::Dwelling,
            _ if stalled.0 > now => Activity::Stalled,
            Situation::Driving => Activity::Driving,
            Situation::Waiting(other) => Activity::Waiting(other),
            Situation::Blocked(key) => {
                Activity::Blocked(key.checked_sub(entities.len()).map_or(Counterpart::Robot(key), Counterpart::Moving))
            }
            Situation::Idle => Activity::Idle,
        });
    }
}

/// Sets `state` to that at the end of a `motion`, with the velocity if that is part of it.
pub(super) fn state_after(model: &crate::model::Model, motion: &crate::motion::RobotTrajectory, state: &mut Vec<f64>) {
    let last = motion.times().len() - 1;
    state.clear();
    state.extend(motion.state(last).iter().chain(motion.velocity(last)).take(model.axes.len()));
}
