//! The canvas in its place: the pointer's work on it, and what it is to draw.

use eframe::egui::{
    Align2, CursorIcon, Event, MouseWheelUnit, PointerButton, Response, Role, Sense, Ui, WidgetInfo, vec2,
};

use crate::dashboard::canvas::{Easel, Subject, tag};
use crate::dashboard::replay::Replay;
use crate::dashboard::theme::Palette;
use crate::dashboard::window::Window;
use crate::scenario::Part;

impl Window {
    pub(in crate::dashboard) fn canvas_panel(&mut self, ui: &mut Ui) {
        let (response, painter) = ui.allocate_painter(ui.available_size(), Sense::CLICK | Sense::DRAG);
        response.widget_info(|| WidgetInfo::labeled(Role::Canvas, true, "The world"));
        self.files.exporter.view = Some(response.rect);
        self.canvas.frame(response.rect, &self.visible().clone());
        let is_holding =
            self.is_drawing() && self.editor.follow(&response, &mut self.document, self.canvas.camera_mut());
        self.pick_moving_robot(&response);
        self.move_camera(&response, is_holding);

        // An edit in this frame may have changed the world.
        self.canvas.frame(response.rect, &self.visible().clone());
        let easel = Easel { painter, camera: *self.canvas.camera(), palette: Palette::of(ui) };
        let (version, is_current) = (self.visible().clone(), self.replay().is_some());
        let live = self.session.slow_request().filter(|run| run.version.layout == version.layout);
        let shown = self.shown.as_ref().filter(|_| is_current);
        let is_replanning = self.replans
            && self.diagnostics.latest.faults.is_empty()
            && (self.session.underway.is_some() || self.planned_for != version.id);
        let is_alike =
            |old: &Replay| old.run.version.world.environment().dimensions() == version.world.environment().dimensions();
        let subject = Subject {
            version: &version,
            faults: if self.is_in_old_run { &[] } else { &self.diagnostics.latest.faults },
            shown,
            compared: self.compared.as_ref().filter(|_| shown.is_some()),
            stale: self.shown.as_ref().filter(|old| shown.is_none() && is_replanning && is_alike(old)),
            trace: match shown {
                Some(shown) => Some((&shown.run.trace, shown.run.began)),
                None => live.map(|run| (self.session.live_trace(), run.began)),
            },
            time: self.cursor.time,
            is_playing: self.cursor.is_playing,
        };
        self.canvas.paint(&easel, &subject);
        if self.is_in_old_run || self.files.exporter.is_taking_picture() {
            return;
        }
        self.editor.paint(&easel, self.document.world());
        let (Easel { painter, camera, palette }, area) = (&easel, response.rect);
        if ui.input(|input| !input.raw.hovered_files.is_empty()) {
            painter.rect_filled(area, 0.0, palette.accent.gamma_multiply(0.15));
            tag(&easel, area.center(), Align2::CENTER_CENTER, "Drop a world to open it".to_owned(), palette.ink);
        } else if let Some(place) = response.hover_pos().filter(|_| self.canvas.direction().is_none()) {
            let (at, digits) = (camera.world_at(place), (-camera.units(1.0).log10()).ceil().clamp(0.0, 15.0) as usize);
            let text = format!("{:.digits$}, {:.digits$}", at.x, at.y);
            tag(&easel, area.right_bottom() - vec2(8.0, 6.0), Align2::RIGHT_BOTTOM, text, palette.quiet);
        }
    }

    /// Lets a click select a robot where playback has it. The editor knows only of starts and goals.
    fn pick_moving_robot(&mut self, response: &Response) {
        let is_selecting = response.clicked() && !self.is_in_old_run && self.editor.selected.is_none();
        let state = self.replay().filter(|_| is_selecting).and_then(|shown| shown.state_at(self.cursor.time));
        if let Some((state, place)) = state.zip(response.interact_pointer_pos()) {
            let (at, world) = (self.canvas.camera().world_at(place), self.document.world());
            let robot =
                world.models().robots().iter().position(|model| model.signed_distance(model.part(&state), at) < 0.0);
            self.editor.selected = robot.map(Part::Start).filter(|part| part.is_in(world));
        }
    }

    /// Pans, zooms and orbits.
    pub(super) fn move_camera(&mut self, response: &Response, is_holding: bool) {
        if response.dragged() && !is_holding {
            let is_plain =
                response.dragged_by(PointerButton::Primary) && !response.ctx.input(|input| input.modifiers.shift);
            if is_plain && self.canvas.direction().is_some() {
                self.canvas.orbit(response.drag_delta());
            } else {
                self.canvas.camera_mut().pan(response.drag_delta());
            }
            response.ctx.set_cursor_icon(CursorIcon::Grabbing);
        }
        let turned = |event: &Event| match *event {
            Event::MouseWheel { unit: MouseWheelUnit::Point, delta, .. } => f64::from(delta.y / 250.0).exp(),
            Event::MouseWheel { delta, .. } => 1.2f64.powf(delta.y.into()),
            Event::Zoom(factor) => factor.into(),
            _ => 1.0,
        };
        let factor: f64 = response.ctx.input(|input| input.events.iter().map(turned).product());
        if response.hovered() && factor != 1.0 {
            self.canvas.camera_mut().zoom(factor, response.hover_pos());
        }
    }
}
