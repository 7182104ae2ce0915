//! The systems that play a trajectory back.

use std::sync::Arc;

use bevy_ecs::prelude::*;

use super::components::{Acceleration, Collider, Pose, Target};
use super::plan::Plan;
use super::requests::{Playing, Status};
use super::schedule::Clock;

pub(super) fn control(
    mut playing: ResMut<Playing>,
    mut clock: ResMut<Clock>,
    mut robots: Query<(&mut Target, &mut Acceleration, &mut Collider)>,
) {
    let Playing { now: Some((player, _)), robots: entities } = &mut *playing else { return };
    let ([begins, ends], state, accelerations) = (player.span(), player.target(), player.accelerations());
    *clock = Clock::new([begins, ends]);
    for (rank, (&entity, model)) in entities.iter().zip(player.trajectory.models().robots()).enumerate() {
        let Ok((mut target, mut acceleration, mut collider)) = robots.get_mut(entity) else { continue };
        model.part(&state).clone_into(&mut target.0);
        acceleration.0 = accelerations.get(rank).copied().unwrap_or_default().into();
        // The robot may have been edited since it was loaded.
        if !collider.0.as_ref().is_some_and(|own| Arc::ptr_eq(own, model)) {
            collider.0 = Some(model.clone());
        }
    }
}

pub(super) fn physics(mut playing: ResMut<Playing>, mut robots: Query<(&Target, &Acceleration, &Collider, &mut Pose)>) {
    let Playing { now: Some((player, _)), robots: entities } = &mut *playing else { return };
    // A push that is not a number would spread to every gap.
    let acceleration = |&entity: &Entity| {
        robots.get(entity).ok().map(|(_, push, ..)| glam::DVec2::from(push.0)).filter(|push| push.is_finite())
    };
    let accelerations: Vec<_> = entities
        .iter()
        .filter(|_| player.is_dynamic())
        .map(|entity| acceleration(entity).unwrap_or_default())
        .collect();
    let pushed = player.push(&accelerations);
    for (&entity, model) in entities.iter().zip(player.trajectory.models().robots()) {
        if let Ok((target, _, collider, mut pose)) = robots.get_mut(entity) {
            pose.set(pushed.as_ref().map_or(&target.0, |state| model.part(state)), collider);
        }
    }
}

pub(super) fn monitor(mut playing: ResMut<Playing>, poses: Query<&Pose>) {
    let Playing { now: Some((player, _)), robots: entities } = &mut *playing else { return };
    // A task's objects, and any robot that has been despawned, are where the trajectory has them.
    let mut state = player.target();
    for (&entity, model) in entities.iter().zip(player.trajectory.models().robots()) {
        if let Some(pose) = poses.get(entity).ok().filter(|pose| pose.state().len() == model.axes.len()) {
            state[model.axes.clone()].copy_from_slice(pose.state());
        }
    }
    player.sweep(&state);
}

pub(super) fn record(mut playing: ResMut<Playing>, mut status: ResMut<Status>) {
    if let Some((player, planned)) = playing.now.take_if(|(player, _)| player.has_ended()) {
        let (trajectory, playback) = player.finish();
        *status = match planned {
            Some((scenario, solution)) => {
                Status::Planned(Arc::new(Plan::new(scenario, solution, Some((trajectory, playback)))))
            }
            None => Status::Played(playback),
        };
    }
}
