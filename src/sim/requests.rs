//! The systems that take a request to the worker, and begin the playback of its outcome.

use std::sync::Arc;

use bevy_ecs::prelude::*;

use super::live::{self, Run, RunOptions};
use super::order::Order;
use super::plan::Plan;
use super::playback::{Mode, Playback, Player};
use super::registry::{Planners, Samplers};
use super::scene::Scene;
use super::trajectory::Trajectory;
use super::worker::{Answered, Reply, Worker};
use crate::Error;
use crate::planning::{Progress, RobotTrajectory, Solution, Trace};
use crate::scenario::Scenario;

/// Something for the app to do with the loaded world. A newer request supersedes an older one.
#[derive(Message, Clone, Debug)]
#[non_exhaustive]
pub enum Request {
    /// Plan, and play back the path if there is one. Ends in [`Status::Planned`].
    Plan,
    /// Play back these joint waypoints. Ends in [`Status::Played`].
    PlayBack(Vec<Vec<f64>>, Mode),
    /// Play back a trajectory for each robot, and check its limits. Ends in [`Status::Played`].
    PlayBackTrajectories(Vec<RobotTrajectory>, Mode),
    /// Plan, and then carry the plan out in a live simulation. Ends in [`Status::Simulated`].
    Simulate(RunOptions),
    /// Stop planning or simulating and report what there is so far, or abandon a [`PlayBack`](Self::PlayBack).
    Cancel,
}

/// What the app is doing, or how its last request ended.
#[derive(Resource, Clone, Debug, Default)]
#[non_exhaustive]
pub enum Status {
    /// There is nothing to do or to show.
    #[default]
    Idle,
    /// The worker is planning.
    Planning(Progress),
    /// A path is being played back.
    PlayingBack,
    /// Planning and playback have ended.
    Planned(Arc<Plan>),
    /// The playback of a given path has ended.
    Played(Playback),
    /// A simulation is under way, or paused.
    Simulating,
    /// A simulation has ended.
    Simulated(Arc<Run>),
    /// The request failed. The app can take another.
    Failed(Error),
}

impl Status {
    /// Whether more updates will change the status.
    pub fn is_busy(&self) -> bool {
        matches!(self, Self::Planning(_) | Self::PlayingBack | Self::Simulating)
    }
}

#[derive(Resource, Default)]
pub(super) struct Playing {
    /// The playback under way, and the planner's answer if that is where its path came from.
    pub(super) now: Option<(Player, Option<Planned>)>,
    /// The robots of the last request, in the order of its joint state.
    pub(super) robots: Vec<Entity>,
}

type Planned = (Arc<Scenario>, Solution);

/// What the planner has shown of its work for the last request. Without this resource, it is not asked to.
#[derive(Resource, Default)]
pub(crate) struct Traced(pub(crate) Trace);

pub(super) fn handle_requests(
    mut requests: MessageReader<Request>,
    scene: Scene,
    (planners, samplers): (Res<Planners>, Res<Samplers>),
    mut worker: ResMut<Worker>,
    mut playing: ResMut<Playing>,
    mut status: ResMut<Status>,
    mut traced: Option<ResMut<Traced>>,
) {
    if scene.is_new() {
        worker.abandon();
        (playing.now, *status) = (None, Status::Idle);
    }
    for request in requests.read() {
        let started = match request {
            Request::Cancel => {
                worker.cancel();
                if playing.now.take_if(|(_, planned)| planned.is_none()).is_some() {
                    *status = Status::Idle;
                }
                continue;
            }
            Request::Plan => {
                worker.abandon();
                playing.now = None;
                scene.snapshot().and_then(|(scenario, robots)| {
                    playing.robots = robots;
                    let (planners, samplers) = (planners.clone(), samplers.clone());
                    let is_traced = traced.as_mut().map(|traced| traced.0 = Trace::default()).is_some();
                    let order = Order { scenario, planners, samplers, is_traced };
                    worker
                        .submit(|line| Reply::Done(order.answer(line)))
                        .map(|()| Status::Planning(Progress::default()))
                })
            }
            Request::Simulate(options) => {
                worker.abandon();
                playing.now = None;
                scene.snapshot().and_then(|(scenario, robots)| {
                    let (order, options) = (
                        Order { scenario, planners: planners.clone(), samplers: samplers.clone(), is_traced: false },
                        options.clone(),
                    );
                    let submitted = worker.submit(|line| {
                        live::begin(order, options, robots, line)
                            .map_or_else(|error| Reply::Done(Err(error)), Reply::Changed)
                    });
                    submitted.map(|()| Status::Planning(Progress::default()))
                })
            }
            Request::PlayBack(path, mode) => {
                play_back(&scene, &mut worker, &mut playing, *mode, |world| Trajectory::new(world, path))
            }
            Request::PlayBackTrajectories(own, mode) => {
                play_back(&scene, &mut worker, &mut playing, *mode, |world| Trajectory::of_each(world, own[..].into()))
            }
        };
        *status = started.unwrap_or_else(Status::Failed);
    }
}

fn play_back(
    scene: &Scene,
    worker: &mut Worker,
    playing: &mut Playing,
    mode: Mode,
    trajectory: impl FnOnce(&Scenario) -> Result<Trajectory, Error>,
) -> Result<Status, Error> {
    worker.abandon();
    playing.now = None;
    let (scenario, robots) = scene.snapshot()?;
    playing.robots = robots;
    scenario.validate()?;
    playing.now = Some((Player::new(&scenario, trajectory(&scenario)?, mode)?, None));
    Ok(Status::PlayingBack)
}

pub(super) fn receive_outcome(
    mut commands: Commands,
    mut worker: ResMut<Worker>,
    mut playing: ResMut<Playing>,
    mut status: ResMut<Status>,
    mut traced: Option<ResMut<Traced>>,
) {
    while let Some(reply) = worker.try_reply() {
        *status = match reply {
            Reply::Progress(progress) => Status::Planning(progress),
            Reply::Trace(trace) => {
                if let Some(traced) = &mut traced {
                    traced.0.append(trace);
                }
                continue;
            }
            Reply::Changed(change) => {
                commands.queue(change);
                continue;
            }
            Reply::Done(Err(error)) => Status::Failed(error),
            Reply::Done(Ok(answered)) => match *answered {
                Answered { scenario, solution, player: Some(player) } => {
                    playing.now = Some((player, Some((scenario, solution))));
                    Status::PlayingBack
                }
                Answered { scenario, solution, .. } => Status::Planned(Arc::new(Plan::new(scenario, solution, None))),
            },
        };
    }
}
