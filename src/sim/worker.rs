//! The thread that planners run on, and the channels to and from it.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use bevy_ecs::prelude::*;
use crossbeam::channel::{Receiver, Select, Sender, unbounded};

use super::playback::{Mode, Player};
use super::registry::{Choice, Chosen, Planners, Samplers, choose_until};
use super::trajectory::Trajectory;
use crate::Error;
use crate::error::panic_message;
use crate::motion::{Limits, rest_to_rest};
use crate::planning::{Answer, Monitor, Progress, Solution, Stop, Trace, solve, solve_fleet};
use crate::scenario::Scenario;

/// The lattice search recurses once for each robot.
const STACK_BYTES: usize = 32 << 20;

/// A world to plan for, and what to plan with.
pub(super) struct Order {
    pub(super) scenario: Scenario,
    pub(super) planners: Planners,
    pub(super) samplers: Samplers,
    pub(super) is_traced: bool,
}

struct Job {
    order: Order,
    cancelled: Arc<AtomicBool>,
    replies: Sender<Reply>,
}

pub(super) enum Reply {
    Progress(Progress),
    Trace(Trace),
    Done(Result<Box<Answered>, Error>),
}

/// A planner's answer and, if it has a path, the playback that is ready to check it.
pub(super) struct Answered {
    pub(super) scenario: Arc<Scenario>,
    pub(super) solution: Solution,
    pub(super) player: Option<Player>,
}

/// The app's end of the current job. Each job has its own channel, so a stale reply has nowhere to go.
struct Ticket {
    cancelled: Arc<AtomicBool>,
    replies: Receiver<Reply>,
}

impl Drop for Ticket {
    fn drop(&mut self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }
}

/// The thread starts with the first job, and ends when this is dropped.
#[derive(Resource, Default)]
pub(super) struct Worker {
    jobs: Option<Sender<Job>>,
    current: Option<Ticket>,
}

impl Worker {
    /// Takes `order` in place of any job that is under way.
    pub(super) fn submit(&mut self, order: Order) -> Result<(), Error> {
        self.abandon();
        let failed =
            |cause: &dyn std::fmt::Display| Error::Internal(format!("the worker thread is not running: {cause}"));
        let jobs = match &self.jobs {
            Some(jobs) => jobs,
            None => {
                let (jobs, inbox) = unbounded();
                let thread = std::thread::Builder::new().name("clearway planner".to_owned()).stack_size(STACK_BYTES);
                thread.spawn(move || inbox.into_iter().for_each(run)).map_err(|error| failed(&error))?;
                self.jobs.insert(jobs)
            }
        };
        let ((sender, replies), cancelled) = (unbounded(), Arc::<AtomicBool>::default());
        let job = Job { order, cancelled: cancelled.clone(), replies: sender };
        jobs.send(job).map_err(|error| failed(&error))?;
        self.current = Some(Ticket { cancelled, replies });
        Ok(())
    }

    /// Asks the planner to stop. Its answer still comes.
    pub(super) fn cancel(&self) {
        if let Some(ticket) = &self.current {
            ticket.cancelled.store(true, Ordering::Relaxed);
        }
    }

    /// Asks the planner to stop, and discards its answer.
    pub(super) fn abandon(&mut self) {
        self.current = None;
    }

    pub(super) fn try_reply(&mut self) -> Option<Reply> {
        let reply = self.current.as_ref()?.replies.try_recv().ok()?;
        if matches!(reply, Reply::Done(..)) {
            self.current = None;
        }
        Some(reply)
    }

    /// Sleeps until there is a reply, or for `timeout`. With no job, returns at once.
    pub(super) fn wait(&self, timeout: Duration) {
        if let Some(ticket) = &self.current {
            let mut select = Select::new();
            select.recv(&ticket.replies);
            let _ = select.ready_timeout(timeout);
        }
    }
}

/// Validation and the setting up of playback are done here too, since in a large world they take a while.
fn run(Job { order, cancelled, replies }: Job) {
    if Arc::strong_count(&cancelled) == 1 {
        // Its ticket is gone: a newer job took its place while it waited.
        return;
    }
    let Order { mut scenario, planners, samplers, is_traced } = order;
    // A send fails only if the job has been abandoned, and then no one is listening.
    let (progress, traces) = (replies.clone(), replies.clone());
    let monitor = Monitor::new(&scenario.settings)
        .cancel_on(cancelled)
        .report_to(move |now| drop(progress.send(Reply::Progress(now))));
    let answer = scenario.reserved_bytes().and_then(|bytes| {
        monitor.set_stage("validating");
        let stop = Cell::new(None);
        // A world of ordinary size is validated whole, so that its faults are reported whatever the limit.
        let go_on = || bytes == 0 || monitor.check(0, 0).inspect_err(|&why| stop.set(Some(why))).is_ok();
        let choice = choose_until(&scenario, &planners, &samplers, &go_on)?;
        scenario.settings.sampler = Some(choice.sampler.name().to_owned());
        let scenario = &Arc::new(scenario);
        let solution = if let Some(stop) = stop.get() {
            unvalidated(scenario, stop, &monitor)
        } else {
            let mut monitor = monitor.restarted();
            monitor.set_stage("planning");
            if is_traced {
                monitor = monitor.trace_to(scenario.robot_count(), move |trace| drop(traces.send(Reply::Trace(trace))));
            }
            monitor.holding(bytes, || solve_guarded(scenario, &choice, &monitor))?
        };
        let trajectory = match solution.path() {
            Some(path) => Some(Trajectory::new(scenario, path)),
            None => (!solution.trajectories.is_empty())
                .then(|| Trajectory::of_each(scenario, solution.trajectories.clone())),
        };
        let player = trajectory.map(|trajectory| Player::new(scenario, trajectory?, Mode::Exact));
        let player = player.transpose().map_err(|error| Error::Internal(error.to_string()))?;
        Ok(Box::new(Answered { scenario: scenario.clone(), solution, player }))
    });
    drop(replies.send(Reply::Done(answer)));
}

/// The answer for a world so large that the run was stopped while it was being validated.
fn unvalidated(scenario: &Scenario, stop: Stop, monitor: &Monitor) -> Solution {
    let advice = "The world was still being validated. Allow more time, or draw it with fewer corners.";
    Solution {
        objective: scenario.objective(),
        delta: scenario.settings.delta.unwrap_or(0.0),
        seconds: monitor.elapsed().as_secs_f64(),
        advice: Some(advice.to_owned()),
        ..Solution::plain(Answer::NotFound(stop), scenario.settings.epsilon)
    }
}

fn solve_guarded(scenario: &Scenario, choice: &Choice, monitor: &Monitor) -> Result<Solution, Error> {
    let attempt = catch_unwind(AssertUnwindSafe(|| match scenario.movable() {
        Some(movable) => movable.restore(scenario, solve_movable(&movable.world, choice, monitor)?, monitor),
        None => solve_movable(scenario, choice, monitor),
    }));
    attempt.unwrap_or_else(|panic| {
        let planner = scenario.settings.planner.to_lowercase();
        Err(Error::Internal(format!("planner {planner} panicked: {}", panic_message(panic.as_ref()))))
    })
}

/// Plans for a world in which no robot is fixed, or all are.
fn solve_movable(world: &Scenario, Choice { planner, sampler }: &Choice, monitor: &Monitor) -> Result<Solution, Error> {
    let (sampler, settings) = (sampler.as_ref(), &world.settings);
    match (planner, world.task()) {
        (Chosen::Joint(planner), Some(task)) => {
            crate::manipulation::solve(world, task, planner.as_ref(), sampler, monitor)
        }
        (Chosen::Joint(planner), None) => {
            let mut solution = solve(&world.problem_of_valid()?, planner.as_ref(), sampler, settings, monitor)?;
            let least_time = |(&length, limits): (&f64, Limits)| match solution.lower_bound {
                f64::INFINITY => f64::INFINITY,
                _ => rest_to_rest(length, limits.max_speed, limits.max_acceleration),
            };
            solution.least_times = solution.least_lengths.iter().zip(world.models().limits()).map(least_time).collect();
            Ok(solution)
        }
        (Chosen::Fleet(planner, objective), _) => {
            solve_fleet(&world.fleet_problem(*objective)?, planner.as_ref(), sampler, settings, monitor)
        }
    }
}
