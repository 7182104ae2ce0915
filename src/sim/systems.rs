//! The systems that take a request to the worker, and its outcome through playback.

use std::sync::Arc;

use bevy_ecs::prelude::*;

use super::playback::Player;
use super::scene::Scene;
use super::worker::{Reply, Worker};
use super::{Mode, Plan, Planners, Playback, Position, Robot, Samplers, Trajectory, choose};
use crate::Error;
use crate::planning::{Progress, Solution};
use crate::scenario::Scenario;

/// How many robot moves playback simulates in one update: a few milliseconds' worth.
const MOVES_PER_UPDATE: usize = 2000;

/// Something for the app to do with the loaded world. A newer request supersedes an older one.
#[derive(Message, Clone, Debug)]
#[non_exhaustive]
pub enum Request {
    /// Plan, and play back the path if there is one. Ends in [`Status::Planned`].
    Plan,
    /// Play back these joint waypoints. Ends in [`Status::Played`].
    PlayBack(Vec<Vec<f64>>, Mode),
    /// Stop planning and report what there is so far, or abandon a [`PlayBack`](Self::PlayBack).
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
    /// The request failed. The app can take another.
    Failed(Error),
}

impl Status {
    /// Whether more updates will change the status.
    pub fn is_busy(&self) -> bool {
        matches!(self, Self::Planning(_) | Self::PlayingBack)
    }
}

/// The playback under way, and the planner's answer if that is where its path came from.
#[derive(Resource, Default)]
pub(super) struct Playing(Option<(Player, Option<Answered>)>);

type Answered = (Arc<Scenario>, Solution);

pub(super) fn handle_requests(
    mut requests: MessageReader<Request>,
    scene: Scene,
    (planners, samplers): (Res<Planners>, Res<Samplers>),
    mut worker: ResMut<Worker>,
    mut playing: ResMut<Playing>,
    mut status: ResMut<Status>,
) {
    if scene.is_new() {
        worker.abandon();
        (playing.0, *status) = (None, Status::Idle);
    }
    for request in requests.read() {
        let started = match request {
            Request::Cancel => {
                worker.cancel();
                if playing.0.take_if(|(_, planned)| planned.is_none()).is_some() {
                    *status = Status::Idle;
                }
                continue;
            }
            Request::Plan => {
                worker.abandon();
                playing.0 = None;
                scene.snapshot().and_then(|scenario| {
                    let choice = choose(&scenario, &planners, &samplers)?;
                    worker.submit(scenario, choice).map(|()| Status::Planning(Progress::default()))
                })
            }
            Request::PlayBack(path, mode) => {
                worker.abandon();
                playing.0 = None;
                scene.snapshot().and_then(|scenario| {
                    scenario.validate()?;
                    playing.0 = Some((Player::new(&scenario, Trajectory::new(&scenario, path)?, *mode)?, None));
                    Ok(Status::PlayingBack)
                })
            }
        };
        *status = started.unwrap_or_else(Status::Failed);
    }
}

pub(super) fn receive_outcome(mut worker: ResMut<Worker>, mut playing: ResMut<Playing>, mut status: ResMut<Status>) {
    let mut follow_up = |scenario: Arc<Scenario>, solution: Solution| {
        let Some(path) = solution.path() else {
            return Ok(Status::Planned(Arc::new(Plan::new(scenario, solution, None))));
        };
        let player =
            Trajectory::new(&scenario, path).and_then(|trajectory| Player::new(&scenario, trajectory, Mode::Exact));
        playing.0 = Some((player.map_err(|error| Error::Internal(error.to_string()))?, Some((scenario, solution))));
        Ok(Status::PlayingBack)
    };
    while let Some(reply) = worker.try_reply() {
        *status = match reply {
            Reply::Progress(progress) => Status::Planning(progress),
            Reply::Done(scenario, result) => {
                result.and_then(|solution| follow_up(scenario, solution)).unwrap_or_else(Status::Failed)
            }
        };
    }
}

pub(super) fn play_back(
    mut playing: ResMut<Playing>,
    mut robots: Query<(&Robot, &mut Position)>,
    mut status: ResMut<Status>,
) {
    let Some((player, _)) = &mut playing.0 else { return };
    let has_ended = player.advance(MOVES_PER_UPDATE);
    for (slot, (_, mut position)) in robots.iter_mut().sort_by_key::<&Robot, _>(|robot| robot.index).enumerate() {
        position.0 = player.position(slot).unwrap_or(position.0);
    }
    if let Some((player, planned)) = playing.0.take_if(|_| has_ended) {
        let (trajectory, playback) = player.finish();
        *status = match planned {
            Some((scenario, solution)) => {
                Status::Planned(Arc::new(Plan::new(scenario, solution, Some((trajectory, playback)))))
            }
            None => Status::Played(playback),
        };
    }
}
