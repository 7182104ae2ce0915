//! Limits on a run, cancellation, and reports of progress.

use std::cell::{Cell, RefCell};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use glam::DVec2;

use super::Settings;
use super::trace::{Layer, Trace, Tracer};

const REPORT_EVERY: Duration = Duration::from_millis(50);
const MEGABYTE: f64 = 1_048_576.0;
/// What the program holds apart from the search, so that the limit is on the whole process.
const PROGRAM_MEGABYTES: f64 = 8.0;
/// The share of the memory limit that is used. The rest is for what the allocator keeps after blocks have grown and
/// moved.
const USABLE_SHARE: f64 = 0.95;

/// Why a planner ended with neither a path nor a proof.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Stop {
    /// The time limit was reached.
    #[error("the time limit was reached")]
    TimeLimit,
    /// The memory limit was reached.
    #[error("the memory limit was reached")]
    MemoryLimit,
    /// The user cancelled the run.
    #[error("planning was cancelled")]
    Cancelled,
    /// The search would be, or has grown, too large to be worth going on with.
    #[error("the search is too large")]
    TooLarge,
    /// The samples ran out, but that proves nothing.
    #[error("the search ran dry, but that proves nothing")]
    Exhausted,
}

/// How far a run has got.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// What the planner is doing.
    pub stage: &'static str,
    /// How many states it holds.
    pub states: usize,
    /// How much memory it holds.
    pub bytes: usize,
    /// How long it has run.
    pub elapsed: Duration,
    /// Whether it has a path, which it would return if it were cancelled.
    pub has_path: bool,
}

/// The clock and the limits of one run. The clock starts when the monitor is made.
pub struct Monitor {
    began: Instant,
    deadline: Cell<Option<Instant>>,
    byte_limit: Cell<usize>,
    cancelled: Arc<AtomicBool>,
    listener: Option<Box<dyn Fn(Progress) + Send>>,
    tracer: Option<RefCell<Tracer>>,
    reported: Cell<Instant>,
    stage: Cell<&'static str>,
    /// When the planner first had a path.
    first_path: Cell<Option<Instant>>,
    /// Work done, in units of roughly ten nanoseconds. Unlike time, it is the same in every run.
    effort: Cell<u64>,
    effort_limit: Cell<u64>,
    /// The most threads to work on, if the user has said.
    threads: Option<usize>,
}

impl Monitor {
    /// Starts the clock, with the time and memory limits of `settings`.
    pub fn new(settings: &Settings) -> Self {
        let began = Instant::now();
        let limit = settings.time_limit.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        let megabytes = (USABLE_SHARE * settings.memory_limit - PROGRAM_MEGABYTES).max(settings.memory_limit / 4.0);
        Self {
            began,
            deadline: Cell::new(limit.and_then(|limit| began.checked_add(limit))),
            byte_limit: Cell::new((megabytes * MEGABYTE) as usize),
            cancelled: Arc::default(),
            listener: None,
            tracer: None,
            reported: Cell::new(began),
            stage: Cell::new("planning"),
            first_path: Cell::new(None),
            effort: Cell::new(0),
            effort_limit: Cell::new(u64::MAX),
            threads: settings.threads,
        }
    }

    /// A monitor for another thread, with the same deadline, cancel flag and memory limit. It counts its own effort.
    pub(crate) fn helper(&self) -> Self {
        let mut helper = Self::new(&Settings::default());
        (helper.deadline, helper.byte_limit) = (self.deadline.clone(), self.byte_limit.clone());
        helper.cancel_on(self.cancelled.clone())
    }

    pub(crate) fn thread_count(&self) -> usize {
        Settings { threads: self.threads, ..Settings::default() }.thread_count()
    }

    /// The least memory limit, in megabytes, that leaves room for `bytes`.
    pub(crate) fn memory_limit_for(bytes: usize) -> f64 {
        (bytes as f64 / MEGABYTE + PROGRAM_MEGABYTES) / USABLE_SHARE
    }

    /// Starts the clock again, and keeps the deadline.
    pub(crate) fn restarted(self) -> Self {
        Self { began: Instant::now(), ..self }
    }

    /// Cancels the run when `flag` is set, from any thread.
    #[must_use]
    pub fn cancel_on(self, flag: Arc<AtomicBool>) -> Self {
        Self { cancelled: flag, ..self }
    }

    /// Calls `listener` about twenty times a second while the planner runs.
    #[must_use]
    pub fn report_to(self, listener: impl Fn(Progress) + Send + 'static) -> Self {
        Self { listener: Some(Box::new(listener)), ..self }
    }

    /// Passes on what the planner shows of its work for `robots`: with each report, and when this is dropped.
    pub(crate) fn trace_to(self, robots: usize, listener: impl Fn(Trace) + Send + 'static) -> Self {
        Self { tracer: Some(RefCell::new(Tracer::new(robots, Box::new(listener)))), ..self }
    }

    /// Adds a state to the dashboard's overlay of samples. With no one watching, this costs nothing.
    pub fn show_sample(&self, state: &[f64]) {
        self.show(Layer::Samples, state, state);
    }

    /// Adds a motion to the dashboard's overlay of the roadmap.
    pub fn show_edge(&self, from: &[f64], to: &[f64]) {
        self.show(Layer::Roadmap, from, to);
    }

    /// Adds the motion by which the search has just spread to the dashboard's overlay of the search.
    pub fn show_step(&self, from: &[f64], to: &[f64]) {
        self.show(Layer::Search, from, to);
    }

    fn show(&self, layer: Layer, from: &[f64], to: &[f64]) {
        if let Some(mut tracer) = self.tracer.as_ref().map(RefCell::borrow_mut)
            && tracer.admits(layer, 0)
        {
            tracer.push(layer, 0, from, to);
        }
    }

    /// Shows a motion of some of a team's `robots`. `ends` gives the motion of the robot at each index of that list.
    #[inline]
    pub(crate) fn show_robots(&self, layer: Layer, robots: &[usize], ends: impl Fn(usize) -> [DVec2; 2]) {
        if let Some(mut tracer) = self.tracer.as_ref().map(RefCell::borrow_mut) {
            for (slot, &robot) in robots.iter().enumerate() {
                if tracer.admits(layer, robot) {
                    let [from, to] = ends(slot).map(|end| end.to_array());
                    tracer.push(layer, robot, &from, &to);
                }
            }
        }
    }

    #[inline]
    pub(crate) fn is_watched(&self) -> bool {
        self.tracer.is_some()
    }

    /// Names what the planner is doing, for the progress line.
    pub fn set_stage(&self, stage: &'static str) {
        self.stage.set(stage);
    }

    /// Says that the planner has a path to return if it is stopped.
    pub fn note_path(&self) {
        self.first_path.set(self.first_path.get().or_else(|| Some(Instant::now())));
    }

    pub(crate) fn first_path_seconds(&self) -> Option<f64> {
        self.first_path.get().map(|found| (found - self.began).as_secs_f64())
    }

    /// The time until the deadline, if there is one.
    pub(crate) fn time_left(&self) -> Option<Duration> {
        self.deadline.get().map(|deadline| deadline.saturating_duration_since(Instant::now()))
    }

    pub(crate) fn effort_left(&self) -> u64 {
        self.effort_limit.get().saturating_sub(self.effort())
    }

    /// The deadline and the cancel flag, for other threads.
    pub(crate) fn alarm(&self) -> Alarm {
        Alarm { deadline: self.deadline.get(), cancelled: self.cancelled.clone() }
    }

    /// Reports that the planner holds `states` states in `bytes` of memory, and asks to go on.
    ///
    /// # Errors
    /// The reason to stop, if there is one.
    pub fn check(&self, states: usize, bytes: usize) -> Result<(), Stop> {
        let now = Instant::now();
        if let Some(listener) = &self.listener
            && now - self.reported.get() >= REPORT_EVERY
        {
            self.reported.set(now);
            self.tracer.iter().for_each(|tracer| tracer.borrow_mut().flush());
            let (stage, has_path) = (self.stage.get(), self.first_path.get().is_some());
            listener(Progress { stage, states, bytes, elapsed: now - self.began, has_path });
        }
        if self.cancelled.load(Ordering::Relaxed) {
            Err(Stop::Cancelled)
        } else if self.deadline.get().is_some_and(|deadline| now >= deadline) {
            Err(Stop::TimeLimit)
        } else if bytes > self.byte_limit() {
            Err(Stop::MemoryLimit)
        } else if self.effort.get() > self.effort_limit.get() {
            Err(Stop::TooLarge)
        } else {
            Ok(())
        }
    }

    /// Spends `effort`, and then [checks](Self::check).
    pub(crate) fn charge(&self, effort: usize, states: usize, bytes: usize) -> Result<(), Stop> {
        self.spend(effort);
        self.check(states, bytes)
    }

    /// As [`check`](Self::check), but ignoring the effort limit. It is for work that must finish, such as verifying a
    /// proof.
    pub(crate) fn check_limits(&self, states: usize, bytes: usize) -> Result<(), Stop> {
        self.check(states, bytes).or_else(|stop| if stop == Stop::TooLarge { Ok(()) } else { Err(stop) })
    }

    /// The time since the run began.
    pub fn elapsed(&self) -> Duration {
        self.began.elapsed()
    }

    pub(crate) fn byte_limit(&self) -> usize {
        self.byte_limit.get()
    }

    #[inline]
    pub(crate) fn spend(&self, effort: usize) {
        self.effort.set(self.effort.get() + effort as u64);
    }

    pub(crate) fn effort(&self) -> u64 {
        self.effort.get()
    }

    /// Runs `work`, during which [`check`](Self::check) gives [`Stop::TooLarge`] once `effort` is spent.
    pub(crate) fn within<T>(&self, effort: u64, work: impl FnOnce() -> T) -> T {
        let limit = self.effort_limit.get().min(self.effort().saturating_add(effort));
        with_value(&self.effort_limit, limit, work)
    }

    /// Runs `work`, during which [`check`](Self::check) gives [`Stop::TimeLimit`] once `time` has passed.
    pub(crate) fn for_at_most<T>(&self, time: Duration, work: impl FnOnce() -> T) -> T {
        let deadline = [self.deadline.get(), Instant::now().checked_add(time)].into_iter().flatten().min();
        with_value(&self.deadline, deadline, work)
    }

    /// Runs `work` with the memory limit lowered by the `bytes` that the caller holds.
    pub(crate) fn holding<T>(&self, bytes: usize, work: impl FnOnce() -> T) -> T {
        with_value(&self.byte_limit, self.byte_limit().saturating_sub(bytes), work)
    }
}

/// Tells a thread that works for a planner when to stop.
pub(crate) struct Alarm {
    deadline: Option<Instant>,
    cancelled: Arc<AtomicBool>,
}

impl Alarm {
    pub(crate) fn is_ringing(&self) -> bool {
        self.cancelled.load(Ordering::Relaxed) || self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }
}

fn with_value<V, T>(cell: &Cell<V>, value: V, work: impl FnOnce() -> T) -> T {
    let outer = cell.replace(value);
    let result = work();
    cell.set(outer);
    result
}
