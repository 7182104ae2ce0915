//! The thread that planners run on, and the channels to and from it.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use bevy_ecs::prelude::*;
use crossbeam::channel::{Receiver, Select, Sender, unbounded};

use super::registry::Choice;
use crate::Error;
use crate::planning::{Monitor, Progress, Solution, solve};
use crate::scenario::Scenario;

/// The lattice search recurses once for each robot.
const STACK_BYTES: usize = 32 << 20;

struct Job {
    scenario: Arc<Scenario>,
    choice: Choice,
    cancelled: Arc<AtomicBool>,
    replies: Sender<Reply>,
}

pub(super) enum Reply {
    Progress(Progress),
    Done(Arc<Scenario>, Result<Solution, Error>),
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
    /// Plans for a valid `scenario`, in place of any job that is under way.
    pub(super) fn submit(&mut self, scenario: Scenario, choice: Choice) -> Result<(), Error> {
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
        let job = Job { scenario: Arc::new(scenario), choice, cancelled: cancelled.clone(), replies: sender };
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

fn run(Job { scenario, choice: Choice { planner, sampler }, cancelled, replies }: Job) {
    let progress = replies.clone();
    let attempt = catch_unwind(AssertUnwindSafe(|| {
        // A send fails only if the job has been abandoned, and then no one is listening.
        let monitor = Monitor::new(&scenario.settings)
            .cancel_on(cancelled)
            .report_to(move |now| drop(progress.send(Reply::Progress(now))));
        solve(&scenario.problem_of_valid()?, planner.as_ref(), sampler.as_ref(), &scenario.settings, &monitor)
    }));
    let result = attempt.unwrap_or_else(|panic| {
        let message = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        Err(Error::Internal(format!(
            "planner {} panicked: {}",
            planner.name(),
            message.unwrap_or("it gave no message")
        )))
    });
    drop(replies.send(Reply::Done(scenario, result)));
}
