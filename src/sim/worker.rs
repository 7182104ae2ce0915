//! The thread that planners run on, and the channels to and from it.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use bevy_ecs::prelude::*;
use crossbeam::channel::{Receiver, Select, Sender, unbounded};

use super::playback::Player;
use crate::Error;
use crate::error::panic_message;
use crate::planning::{Monitor, Progress, Settings, Solution, Trace};
use crate::scenario::Scenario;

/// The lattice search recurses once for each robot.
const STACK_BYTES: usize = 32 << 20;

/// A change to the app's world, which a job hands back.
pub(super) type Change = Box<dyn FnOnce(&mut World) + Send>;

/// A job's end of the channel, with the flag that cancels it.
pub(super) struct Line {
    cancelled: Arc<AtomicBool>,
    pub(super) replies: Sender<Reply>,
}

impl Line {
    /// A monitor with the limits of `settings`, which reports its progress and is cancelled with the job.
    pub(super) fn monitor(&self, settings: &Settings) -> Monitor {
        // A send fails only if the job has been abandoned, and then no one is listening.
        let progress = self.replies.clone();
        Monitor::new(settings)
            .cancel_on(self.cancelled.clone())
            .report_to(move |now| drop(progress.send(Reply::Progress(now))))
    }
}

/// Some work that ends in a last reply, and its line.
type Job = (Box<dyn FnOnce(&Line) -> Reply + Send>, Line);

pub(super) enum Reply {
    Progress(Progress),
    Trace(Trace),
    Done(Result<Box<Answered>, Error>),
    Changed(Change),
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
    /// Takes `work` in place of any job that is under way.
    pub(super) fn submit(&mut self, work: impl FnOnce(&Line) -> Reply + Send + 'static) -> Result<(), Error> {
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
        let job: Job = (Box::new(work), Line { cancelled: cancelled.clone(), replies: sender });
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
        if matches!(reply, Reply::Done(..) | Reply::Changed(..)) {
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

fn run((work, line): Job) {
    // If its ticket is gone, a newer job took its place while it waited.
    if Arc::strong_count(&line.cancelled) > 1 {
        let failure = |panic: Box<dyn Any + Send>| {
            Reply::Done(Err(Error::Internal(format!("the worker panicked: {}", panic_message(panic.as_ref())))))
        };
        drop(line.replies.send(catch_unwind(AssertUnwindSafe(|| work(&line))).unwrap_or_else(failure)));
    }
}
