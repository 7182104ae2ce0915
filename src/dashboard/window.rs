//! The state of the window, and how it keeps up with the world, the worker and the disk.

use std::path::PathBuf;

use bevy_app::App;
use eframe::egui::Context;

use super::bounds_plot::BoundsPlot;
use super::canvas::Canvas;
use super::command::Command;
use super::diagnostics::Diagnosis;
use super::document::{Document, Version};
use super::editor::{Editor, Tool};
use super::files::{Files, Opened};
use super::job::Derived;
use super::live::LiveRun;
use super::replay::{Cursor, Replay};
use super::session::{Cause, Run, Session};
use super::theme;
use crate::sim::{Mode, kinds_of};

pub(super) struct Window {
    pub(super) document: Document,
    pub(super) files: Files,
    pub(super) session: Session,
    pub(super) diagnostics: Derived<Diagnosis>,
    pub(super) editor: Editor,
    pub(super) canvas: Canvas,
    pub(super) cursor: Cursor,
    pub(super) bounds_plot: BoundsPlot,
    /// The run that is watched, and the one that is laid over it.
    pub(super) shown: Option<Replay>,
    pub(super) compared: Option<Replay>,
    /// Whether the canvas has the world as it was for `shown`, in place of the one that is being edited.
    pub(super) is_in_old_run: bool,
    /// The simulation, while one is on. The editor and the planner then rest.
    pub(super) live: Option<LiveRun>,
    pub(super) replans: bool,
    pub(super) is_presenting: bool,
    pub(super) is_help_open: bool,
    /// Whether a window with no room for both shows the runs in place of playback.
    pub(super) is_listing_runs: bool,
    /// Whether playback shows the robots' timelines in place of the clearance. With no choice, it does for a timed plan.
    pub(super) shows_timelines: Option<bool>,
    /// What has been asked for in this frame. It is done at the end, when every field has given up its text.
    pub(super) commands: Vec<Command>,
    /// The last version to have been planned for, or found not to need it.
    pub(super) planned_for: u64,
    /// The version in the frame before.
    pub(super) seen: Version,
    is_recording: bool,
    pub(super) title: String,
}

impl Window {
    /// Unsaved work is copied into the folder `drafts`, in case the process is killed.
    pub(super) fn new(context: &Context, app: App, opened: Opened, drafts: Option<PathBuf>) -> Self {
        theme::install(context);
        let mut files = Files::new(drafts, kinds_of(&app));
        let document = files.adopt(context, opened);
        Self {
            planned_for: document.now().id,
            seen: document.now().clone(),
            document,
            files,
            session: Session::new(app),
            diagnostics: Derived::default(),
            editor: Editor::default(),
            canvas: Canvas::default(),
            cursor: Cursor::default(),
            bounds_plot: BoundsPlot::default(),
            shown: None,
            compared: None,
            is_in_old_run: false,
            live: None,
            replans: true,
            is_presenting: false,
            is_help_open: false,
            is_listing_runs: false,
            shows_timelines: None,
            commands: Vec::new(),
            is_recording: false,
            title: String::new(),
        }
    }

    /// The world on the canvas.
    pub(super) fn visible(&self) -> &Version {
        self.shown.as_ref().filter(|_| self.is_in_old_run).map_or(self.document.now(), |shown| &shown.run.version)
    }

    /// The run that is watched, unless the world has changed since, has a problem, or is being planned for at length.
    pub(super) fn replay(&self) -> Option<&Replay> {
        let is_superseded = !self.diagnostics.latest.faults.is_empty() || self.session.slow_request().is_some();
        let is_current = |shown: &Replay| !is_superseded && shown.run.version.layout == self.document.now().layout;
        self.shown.as_ref().filter(|shown| self.is_in_old_run || is_current(shown))
    }

    /// The time that the cursor can move through.
    pub(super) fn duration(&self) -> f64 {
        self.replay().map_or(0.0, |shown| self.compared.as_ref().map_or(0.0, Replay::duration).max(shown.duration()))
    }

    /// Plays a run from the table, in the world as it was if that cannot be done in the world as it is.
    pub(super) fn open_run(&mut self, run: Run) {
        self.is_in_old_run = false;
        self.show_run(run, false);
        self.is_in_old_run = self.replay().is_none();
        self.cursor.is_playing = self.duration() > 0.0;
    }

    fn show_run(&mut self, run: Run, is_playing: bool) {
        self.compared.take_if(|other| !other.run.is_comparable(&run));
        (self.canvas.overlays.share, self.canvas.overlays.is_spreading) = (1.0, false);
        self.cursor.pause_at(0.0);
        self.cursor.is_playing = is_playing && run.plan.trajectory().is_some();
        self.shown = Some(Replay::new(run));
    }

    /// Whether anything is under way that will change the window without the user's help.
    #[cfg(test)]
    pub(super) fn is_busy(&self) -> bool {
        if let Some(run) = &self.live {
            return !self.commands.is_empty() || run.is_busy(&self.session.app) || self.files.is_busy();
        }
        let is_pending = !self.commands.is_empty() || self.planned_for != self.document.now().id;
        let is_working = self.session.underway.is_some() || self.diagnostics.is_running() || self.is_recording;
        is_pending || is_working || self.files.is_busy() || self.canvas.is_busy() || self.bounds_plot.is_busy()
    }

    /// Takes in what has happened on other threads and on the disk, and starts what that calls for.
    pub(super) fn poll(&mut self, context: &Context) {
        if self.files.update(context, &mut self.document) {
            self.reset();
        }
        self.notice_change();
        match &mut self.live {
            Some(run) if run.version.id == self.document.now().id => return run.update(&mut self.session.app, context),
            Some(_) => self.leave_live(),
            None => {}
        }
        let (planners, samplers) = (self.session.planners().clone(), self.session.samplers().clone());
        self.diagnostics.update(context, self.document.now(), move |world| Diagnosis::of(world, &planners, &samplers));
        self.replan();
        if !self.document.is_step_open() {
            self.session.follow(self.document.now());
        }
        if let Some(run) = self.session.update(context).filter(|_| !self.is_in_old_run) {
            let is_asked = run.cause == Cause::Asked;
            self.show_run(run, is_asked);
            context.request_repaint();
        }
        let mode = if self.visible().world.is_round_team() { self.cursor.mode() } else { Mode::Exact };
        let replays = self.shown.iter_mut().chain(&mut self.compared);
        self.is_recording = replays.fold(false, |any, replay| replay.update(context, mode) | any);
        if self.is_recording {
            context.request_repaint_after_secs(0.1);
        }
    }

    pub(super) fn leave_live(&mut self) {
        (self.live, self.editor.error) = (None, None);
        self.session.load(self.document.now());
        self.plan_soon();
    }

    /// Has the world planned for, once it is known to have no problems.
    pub(super) fn plan_soon(&mut self) {
        self.planned_for = u64::MAX;
    }

    /// Forgets what belonged to the world that was open before.
    fn reset(&mut self) {
        let now = self.document.now();
        self.session.load(now);
        self.seen = now.clone();
        self.plan_soon();
        (self.shown, self.compared, self.is_in_old_run) = (None, None, false);
        (self.diagnostics, self.session.failure) = Default::default();
        self.editor.reset();
        self.canvas.forget();
    }

    fn notice_change(&mut self) {
        let now = self.document.now().clone();
        let before = std::mem::replace(&mut self.seen, now.clone());
        self.is_in_old_run &= before.id == now.id;
        if before.layout == now.layout {
            return;
        }
        self.editor.check_selection(&now.world);
        if !now.world.is_planar() || now.world.has_task() && self.editor.tool == Tool::Robot {
            self.editor.reset();
        }
        self.cursor.pause_at(0.0);
        // After an undo there may be a run for this very world.
        let runs = self.session.runs.iter().filter(|run| run.version.layout == now.layout);
        if let Some(run) = runs.max_by_key(|run| (run.version.id == now.id, run.number)) {
            self.show_run(run.clone(), false);
        }
    }

    fn replan(&mut self) {
        let now = self.document.now().clone();
        // During a drag, a quick run is left to end, so that the paths keep up with the pointer.
        let is_quick = self.session.underway.is_some() && self.session.slow_request().is_none();
        if self.planned_for == now.id || self.diagnostics.is_running() || self.document.is_step_open() && is_quick {
            return;
        }
        self.planned_for = now.id;
        let is_for_now =
            |version: &Version| version.layout == now.layout && version.world.settings == now.world.settings;
        if !self.replans || self.session.underway.as_ref().is_some_and(|underway| is_for_now(&underway.version)) {
            return;
        }
        if self.session.underway.is_some() {
            // This gives up the request, which is for a world that has changed since.
            self.session.load(&now);
        }
        let is_answer = |run: &&Run| is_for_now(&run.version) && run.plan.verdict() != crate::Verdict::NotFound;
        if let Some(run) = self.session.runs.iter().rev().find(is_answer).cloned() {
            if self.shown.as_ref().is_none_or(|shown| !is_for_now(&shown.run.version)) {
                self.show_run(run, false);
            }
        } else if self.diagnostics.latest.faults.is_empty() {
            self.session.plan(&now, Cause::Change(now.step));
        }
    }
}
