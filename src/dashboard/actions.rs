//! What each command does, and when it can.

use std::sync::Arc;

use eframe::egui::{Context, Theme};

use super::command::Command;
use super::editor::Tool;
use super::files::{Intent, Purpose};
use super::live::{LiveRun, Standing};
use super::session::Cause;
use super::window::Window;
use crate::scenario::Part;
use crate::sim::Run;

const ZOOM_STEP: f64 = 1.5;

impl Window {
    pub(super) fn read_keys(&mut self, context: &Context) {
        if !self.is_in_old_run && self.live.is_none() && !context.egui_wants_keyboard_input() {
            self.editor.read_keys(context, &mut self.document, self.canvas.camera());
        }
        let pressed = Command::pressed(context);
        if !pressed.is_empty() {
            // The field that is being typed in hands over its value before the command is carried out.
            context.memory_mut(|memory| memory.stop_text_input());
        }
        self.commands.extend(pressed);
    }

    /// Whether the canvas is the editor's. A world that is not planar is only shown there.
    pub(super) fn is_drawing(&self) -> bool {
        !self.is_in_old_run && self.document.world().is_planar()
    }

    pub(super) fn can(&self, command: Command) -> bool {
        if self.live.is_some() {
            let is_going = matches!(LiveRun::standing(&self.session.app), Standing::Going);
            return match command {
                Command::Play | Command::StepOn | Command::ExportPlan | Command::Click(_) => is_going,
                Command::Simulate | Command::Cancel => true,
                _ => Command::FILES.contains(&command) || Command::VIEWS.contains(&command),
            };
        }
        match command {
            Command::Simulate => {
                !self.is_in_old_run && self.document.world().robot_count() > 0 && self.document.world().is_fleet()
            }
            Command::Click(_) => false,
            Command::ExportPlan => self.replay().is_some(),
            Command::Undo => self.document.can_undo(),
            Command::Redo => self.document.can_redo(),
            Command::Duplicate | Command::Delete => {
                let is_obstacle = matches!(self.editor.selected, Some(Part::Obstacle(_) | Part::Zone(_)));
                !self.is_in_old_run
                    && self.editor.has_removable_selection()
                    && (is_obstacle || self.document.world().task().is_none())
            }
            Command::Use(Tool::Robot) => self.is_drawing() && !self.document.world().has_task(),
            Command::Use(_) => self.is_drawing(),
            _ if Command::SEEKS.contains(&command) => self.duration() > 0.0,
            _ => true,
        }
    }

    /// Whether a command that switches something on has done so.
    pub(super) fn is_on(&self, command: Command) -> bool {
        match command {
            Command::Use(tool) => self.editor.tool == tool,
            Command::Simulate => self.live.is_some(),
            Command::Click(poke) => self.live.as_ref().is_some_and(|run| run.poke == poke),
            Command::Snap => !self.editor.is_freehand,
            Command::Loop => self.cursor.is_looping,
            Command::Bounds => self.bounds_plot.is_open,
            _ => false,
        }
    }

    pub(super) fn perform(&mut self, context: &Context, command: Command) {
        if !self.can(command) || self.perform_live(command) {
            return;
        }
        let (duration, document) = (self.duration(), &mut self.document);
        match command {
            Command::New => self.files.ask(Intent::New),
            Command::Open => self.files.browse(Purpose::Open, document),
            Command::Save => self.files.save(context, document, None),
            Command::SaveAs => self.files.browse(Purpose::Save(None), document),
            Command::ExportPlan => {
                if let Some(shown) = &self.shown {
                    self.files.browse(Purpose::ExportPlan(shown.run.plan.clone()), document);
                }
            }
            Command::ExportView => self.files.browse(Purpose::ExportView, document),
            Command::Quit => self.files.ask(Intent::Quit),
            Command::Undo | Command::Redo => {
                self.editor.cancel_gesture();
                if command == Command::Undo { document.undo() } else { document.redo() }
            }
            Command::Duplicate => self.editor.duplicate(document, self.canvas.camera()),
            Command::Delete => self.editor.delete(document),
            Command::Use(tool) => self.editor.set_tool(tool),
            Command::Snap => self.editor.is_freehand ^= true,
            Command::Plan => {
                (self.is_in_old_run, self.planned_for) = (false, document.now().id);
                self.session.plan(document.now(), Cause::Asked);
            }
            Command::Simulate => {
                self.editor.reset();
                self.session.underway = None;
                self.live = Some(LiveRun::new(&mut self.session.app, document.now()));
            }
            Command::Click(_) => {}
            Command::Cancel => self.back_out(),
            Command::Play => self.cursor.play_or_pause(duration),
            Command::Rewind => self.cursor.pause_at(0.0),
            Command::StepBack => self.cursor.step(-1.0, duration),
            Command::StepOn => self.cursor.step(1.0, duration),
            Command::ToEnd => self.cursor.pause_at(duration),
            Command::Tightest => {
                if let Some(gap) = self.replay().and_then(|shown| shown.tightest().cloned()) {
                    self.cursor.pause_at(gap.time);
                    self.canvas.bring_into_view(&gap.position);
                }
            }
            Command::Loop => self.cursor.is_looping ^= true,
            Command::Fit => self.canvas.fit(),
            Command::ZoomIn => self.canvas.camera_mut().zoom(ZOOM_STEP, None),
            Command::ZoomOut => self.canvas.camera_mut().zoom(ZOOM_STEP.recip(), None),
            Command::Bounds => self.bounds_plot.is_open ^= true,
            Command::Present => self.is_presenting ^= true,
            Command::Theme => context.set_theme(Theme::from_dark_mode(context.theme() == Theme::Light)),
            Command::Help => self.is_help_open = true,
        }
    }

    /// Does `command`, and returns true, if it means something of its own in a simulation that is on.
    fn perform_live(&mut self, command: Command) -> bool {
        let Some(run) = &mut self.live else { return false };
        match command {
            Command::Play => run.is_running ^= true,
            Command::StepOn => run.step(&self.session.app),
            Command::Click(poke) => (run.poke, self.editor.error) = (poke, None),
            Command::Cancel if run.selected.is_some() => run.selected = None,
            Command::Cancel if self.is_presenting => self.is_presenting = false,
            Command::Cancel => run.is_running = false,
            Command::Simulate => self.leave_live(),
            Command::ExportPlan => {
                run.is_running = false;
                if let Some(run) = Run::so_far(self.session.app.world()) {
                    self.files.browse(Purpose::ExportRun(Arc::new(run)), &self.document);
                }
            }
            _ => return false,
        }
        true
    }

    /// Escape ends one thing at a time, the most recent kind first.
    fn back_out(&mut self) {
        if self.session.underway.is_some() {
            self.session.cancel();
        } else if self.is_in_old_run {
            self.is_in_old_run = false;
        } else if self.is_presenting {
            self.is_presenting = false;
        } else {
            self.editor.reset();
        }
    }
}
