//! Driving the app from a plain loop, with no window.

use std::sync::Arc;
use std::time::Duration;

use bevy_app::App;

use super::worker::Worker;
use super::{LoadWorld, Mode, Plan, Playback, Request, Status};
use crate::Error;
use crate::planning::RobotTrajectory;
use crate::scenario::Scenario;

/// A loop that waits for the worker updates the app this often.
pub(super) const POLL_INTERVAL: Duration = Duration::from_millis(25);

/// Plans for a world with its own settings, and plays the path back to confirm it.
///
/// ```
/// let mut world = clearway::Scenario::open("narrow_room_2")?;
/// world.settings.margin = 0.02;
/// let plan = clearway::plan(&world)?;
/// assert!(plan.is_solved());
/// assert!(plan.playback().is_some_and(|playback| playback.smallest_gap.distance >= 0.02));
///
/// let blocked = clearway::plan(&clearway::Scenario::open("blocked_corridor_2")?)?;
/// assert_eq!(blocked.verdict(), clearway::Verdict::Infeasible);
/// # Ok::<(), clearway::Error>(())
/// ```
///
/// # Errors
/// If the world or its settings are bad, or the planner fails. Finding no path is not an error.
pub fn plan(world: &Scenario) -> Result<Plan, Error> {
    plan_in(&mut super::app(), world, |_| {})
}

/// Plays joint waypoints back in a world, and measures how close the robots come to anything.
///
/// ```
/// use clearway::sim::Mode;
///
/// let world = clearway::Scenario::open("thin_wall_1")?;
/// let through_the_wall = [vec![1.0, 2.0], vec![9.0, 2.0]];
/// assert!(!clearway::play_back(&world, &through_the_wall, Mode::Exact)?.is_confirmed());
/// # Ok::<(), clearway::Error>(())
/// ```
///
/// # Errors
/// If the world is bad, or a waypoint is not a state of its robots.
pub fn play_back(world: &Scenario, path: &[Vec<f64>], mode: Mode) -> Result<Playback, Error> {
    play_back_in(&mut super::app(), world, Request::PlayBack(path.to_vec(), mode), |_| {})?.ok_or_else(superseded)
}

/// As [`play_back`], for discs and vehicles that each have a trajectory of their own. Their limits are checked too.
///
/// # Errors
/// If the world is bad, or there is not one trajectory in the plane for each of its robots.
pub fn play_back_trajectories(
    world: &Scenario,
    trajectories: &[RobotTrajectory],
    mode: Mode,
) -> Result<Playback, Error> {
    play_back_in(&mut super::app(), world, Request::PlayBackTrajectories(trajectories.to_vec(), mode), |_| {})?
        .ok_or_else(superseded)
}

/// Updates `app` until it has nothing left to do, and returns its status.
///
/// `between` runs between updates, at least twenty times a second, and may send requests.
pub fn run_until_settled(app: &mut App, mut between: impl FnMut(&mut App)) -> Status {
    loop {
        app.update();
        let status = app.world().get_resource::<Status>();
        if !status.is_some_and(Status::is_busy) {
            return status.cloned().unwrap_or_default();
        }
        between(app);
        wait_for_worker(app, POLL_INTERVAL);
    }
}

/// Sleeps until the worker has a reply, or for `timeout`. If it has no job, this returns at once.
pub(crate) fn wait_for_worker(app: &App, timeout: Duration) {
    app.world().resource::<Worker>().wait(timeout);
}

pub(crate) fn plan_in(app: &mut App, world: &Scenario, between: impl FnMut(&mut App)) -> Result<Plan, Error> {
    match run(app, world, Request::Plan, between) {
        Status::Planned(plan) => Ok(Arc::unwrap_or_clone(plan)),
        Status::Failed(error) => Err(error),
        _ => Err(superseded()),
    }
}

/// The playback, or `None` if it was cancelled.
pub(crate) fn play_back_in(
    app: &mut App,
    world: &Scenario,
    request: Request,
    between: impl FnMut(&mut App),
) -> Result<Option<Playback>, Error> {
    match run(app, world, request, between) {
        Status::Played(playback) => Ok(Some(playback)),
        Status::Failed(error) => Err(error),
        _ => Ok(None),
    }
}

pub(super) fn run(app: &mut App, world: &Scenario, request: Request, between: impl FnMut(&mut App)) -> Status {
    // The app's copies of a huge world would pass the memory limit before the worker could refuse it.
    if let Err(error) = world.reserved_bytes() {
        return Status::Failed(error);
    }
    app.world_mut().write_message(LoadWorld(world.clone()));
    app.world_mut().write_message(request);
    run_until_settled(app, between)
}

pub(super) fn superseded() -> Error {
    Error::Internal("another request took the place of this one".to_owned())
}
