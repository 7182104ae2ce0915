//! The ECS app behind the window, and the runs that it has made.

use std::sync::Arc;
use std::time::{Duration, Instant};

use bevy_app::App;
use eframe::egui::Context;

use super::document::Version;
use crate::planning::Trace;
use crate::sim::{ClearwayPlugin, LoadWorld, Planners, Request, Samplers, Status, Traced};
use crate::{Error, Plan};

/// The most of each frame that goes to playback.
const FRAME_SHARE: Duration = Duration::from_millis(8);
/// A request that ends sooner is not shown as under way, since it would only flicker.
const NOTICEABLE: Duration = Duration::from_millis(250);
const MAX_RUNS: usize = 200;
/// Older runs than these drop their overlays, which take megabytes.
const MAX_TRACES: usize = 20;

/// Why a run was made.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Cause {
    Asked,
    /// The world changed, in this step of its history. The runs of one drag replace each other.
    Change(u64),
}

#[derive(Clone)]
pub(super) struct Run {
    pub(super) number: usize,
    pub(super) version: Version,
    pub(super) cause: Cause,
    pub(super) began: Instant,
    pub(super) plan: Arc<Plan>,
    pub(super) trace: Arc<Trace>,
}

impl Run {
    /// Whether the two can be drawn on one canvas. A path in another world might go through its walls.
    pub(super) fn is_comparable(&self, other: &Self) -> bool {
        self.number != other.number && self.version.layout == other.version.layout
    }
}

/// A request that has not ended.
pub(super) struct Underway {
    pub(super) version: Version,
    pub(super) cause: Cause,
    pub(super) began: Instant,
    pub(super) is_cancelled: bool,
}

pub(super) struct Session {
    pub(super) app: App,
    pub(super) runs: Vec<Run>,
    pub(super) underway: Option<Underway>,
    /// How the last request failed, and for which version.
    pub(super) failure: Option<(u64, Error)>,
    /// The version that the app's entities stand for.
    loaded: Option<u64>,
}

impl Session {
    pub(super) fn new(mut app: App) -> Self {
        if !app.is_plugin_added::<ClearwayPlugin>() {
            app.add_plugins(ClearwayPlugin);
        }
        app.init_resource::<Traced>();
        Self { app, runs: Vec::new(), underway: None, failure: None, loaded: None }
    }

    pub(super) fn planners(&self) -> &Planners {
        self.app.world().resource()
    }

    pub(super) fn samplers(&self) -> &Samplers {
        self.app.world().resource()
    }

    pub(super) fn status(&self) -> &Status {
        self.app.world().resource()
    }

    /// The request that is under way, if it has taken long enough to be shown as such.
    pub(super) fn slow_request(&self) -> Option<&Underway> {
        self.underway.as_ref().filter(|underway| underway.began.elapsed() > NOTICEABLE)
    }

    /// What the planner has shown so far of the request that is under way.
    pub(super) fn live_trace(&self) -> &Trace {
        &self.app.world().resource::<Traced>().0
    }

    /// Puts `version` in the app, and abandons whatever was under way.
    pub(super) fn load(&mut self, version: &Version) {
        self.app.world_mut().write_message(LoadWorld(version.world.as_ref().clone()));
        (self.loaded, self.underway) = (Some(version.id), None);
    }

    /// Keeps the entities in step with the editor for plugins' systems, when that disturbs no run.
    pub(super) fn follow(&mut self, version: &Version) {
        if self.underway.is_none() && self.loaded != Some(version.id) {
            self.load(version);
        }
    }

    pub(super) fn plan(&mut self, version: &Version, cause: Cause) {
        self.load(version);
        self.app.world_mut().write_message(Request::Plan);
        self.underway = Some(Underway { version: version.clone(), cause, began: Instant::now(), is_cancelled: false });
        self.failure = None;
    }

    pub(super) fn cancel(&mut self) {
        if let Some(underway) = &mut self.underway {
            underway.is_cancelled = true;
            self.app.world_mut().write_message(Request::Cancel);
        }
    }

    /// Updates the app. Returns the run that this ends, if it ends one.
    pub(super) fn update(&mut self, context: &Context) -> Option<Run> {
        let began = Instant::now();
        self.app.update();
        while matches!(self.status(), Status::PlayingBack) && began.elapsed() < FRAME_SHARE {
            self.app.update();
        }
        let status = self.status().clone();
        if status.is_busy() {
            // A quick run is shown at once. A long one needs only its progress line kept fresh.
            let is_waiting = self.slow_request().is_some() && matches!(status, Status::Planning(_));
            context.request_repaint_after(Duration::from_millis(if is_waiting { 100 } else { 0 }));
            return None;
        }
        let underway = self.underway.take()?;
        match status {
            Status::Planned(plan) => return Some(self.record(underway, plan)),
            Status::Failed(error) => self.failure = Some((underway.version.id, error)),
            _ => {}
        }
        None
    }

    fn record(&mut self, Underway { version, cause, began, .. }: Underway, plan: Arc<Plan>) -> Run {
        let trace = Arc::new(std::mem::take(&mut self.app.world_mut().resource_mut::<Traced>().0));
        let replaced = self.runs.pop_if(|last| cause != Cause::Asked && last.cause == cause);
        let number = replaced.map_or_else(|| self.runs.last().map_or(1, |last| last.number + 1), |last| last.number);
        let run = Run { number, version, cause, began, plan, trace };
        self.runs.push(run.clone());
        self.runs.drain(..self.runs.len().saturating_sub(MAX_RUNS));
        self.runs.iter_mut().rev().skip(MAX_TRACES).for_each(|old| old.trace = Arc::default());
        run
    }
}
