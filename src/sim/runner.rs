//! Runs the steps of one update, and decides which sets take part in each.

use bevy_ecs::message::MessageCursor;
use bevy_ecs::prelude::*;

use super::live::{self, Finished, Live, Phase, RunUntil};
use super::requests::{Playing, Request, Status};
use super::scene::LoadWorld;
use super::schedule::SimulationStep;
use super::worker::{Reply, Worker};

/// How many moves of one disc are simulated in one update: a few milliseconds' worth.
const MOVES_PER_UPDATE: usize = 2000;
/// A step of a simulation costs as much as this many, however few robots it has.
const LEAST_STEP_COST: usize = 50;

pub(super) fn run_steps(world: &mut World, mut seen: Local<(MessageCursor<Request>, MessageCursor<LoadWorld>)>) {
    let mut moves = 0;
    while moves < MOVES_PER_UPDATE {
        let last_request = seen.0.read(world.resource()).last().map(|request| matches!(request, Request::Cancel));
        let has_new_world = seen.1.read(world.resource()).count() > 0;
        if world.contains_resource::<Live>() && (last_request.is_some() || has_new_world) {
            world.resource_mut::<Worker>().abandon();
            if has_new_world || last_request == Some(false) { live::abandon(world) } else { live::cancel(world) }
        }
        if world.contains_resource::<Live>() && !may_step(world) {
            break;
        }
        world.run_schedule(SimulationStep);
        moves += match (world.get_resource::<Live>(), &world.resource::<Playing>().now) {
            (Some(live), _) => live.robots.len().max(LEAST_STEP_COST),
            (_, Some((player, _))) => player.step_cost(),
            _ => MOVES_PER_UPDATE,
        };
    }
    if let Some(Finished(run)) = world.remove_resource() {
        world.insert_resource(Status::Simulated(run));
    } else if world.contains_resource::<Live>() && !matches!(world.resource(), Status::Simulating) {
        world.insert_resource(Status::Simulating);
    }
}

/// Begins a step of the simulation, or takes up one that has waited for the worker. Returns whether it can do either.
fn may_step(world: &mut World) -> bool {
    while let Some(reply) = world.resource_mut::<Worker>().try_reply() {
        match reply {
            Reply::Changed(change) => change(world),
            Reply::Done(Err(error)) => {
                live::abandon(world);
                world.insert_resource(Status::Failed(error));
                return false;
            }
            _ => {}
        }
    }
    let (until, mut live) = (world.resource::<RunUntil>().0, world.resource_mut::<Live>());
    if live.phase == Phase::Between && live.now() + live.step / 2.0 < until {
        live.phase = Phase::Deciding;
        live::begin_step(world);
        return true;
    }
    live.phase == Phase::Driving
}

/// Whether `Events` and `Replan` run. They have done so already in a step that has waited for the worker.
pub(super) fn is_beginning(live: Option<Res<Live>>) -> bool {
    live.is_none_or(|live| live.phase == Phase::Deciding)
}

pub(super) fn is_moving(playing: Res<Playing>, live: Option<Res<Live>>) -> bool {
    playing.now.is_some() || live.is_some_and(|live| live.phase == Phase::Driving)
}

pub(super) fn is_dynamic(playing: Res<Playing>, live: Option<Res<Live>>) -> bool {
    playing.now.as_ref().is_some_and(|(player, _)| player.is_dynamic()) || live.is_some_and(|live| live.is_dynamic())
}
