//! The menu bar, the tools above the canvas, and the list of keys.

use eframe::egui::{Align, Button, Context, Frame, Grid, Id, Label, Layout, MenuBar, Modal, Response, RichText, Ui};
use egui_material_icons::icons;

use crate::dashboard::command::Command;
use crate::dashboard::theme::Palette;
use crate::dashboard::widgets::{icon_button, section};
use crate::dashboard::window::Window;
use crate::text::short;

const ORBIT_HINT: &str = "Drag to orbit. Right-drag to pan. Scroll to zoom.";
const MOUSE: [(&str, &str); 6] = [
    ("Zoom", "Wheel, or pinch"),
    ("Pan", "Drag the floor"),
    ("Pan over anything", "Right-drag"),
    ("Drag without snapping", "Hold Shift"),
    ("Nudge the selection", "Shift+arrows"),
    ("Open a file", "Drop it here"),
];

impl Window {
    /// A command as an icon, with its name and its key under the pointer.
    pub(super) fn command_button(&mut self, ui: &mut Ui, command: Command) -> Response {
        let entry = command.entry();
        let is_playing = self.live.as_ref().map_or(self.cursor.is_playing, |run| run.is_running);
        let icon = if command == Command::Play && is_playing { icons::ICON_PAUSE } else { entry.icon };
        let tip = format!("{}  ({})", entry.name, ui.format_shortcut(&entry.shortcut));
        let button =
            ui.add_enabled(self.can(command), icon_button(icon, self.is_on(command))).accessible_name(entry.name);
        self.commands.extend(button.clicked().then_some(command));
        button.on_hover_text(&tip).on_disabled_hover_text(&tip)
    }

    pub(in crate::dashboard) fn menus(&mut self, ui: &mut Ui) {
        ui.spacing_mut().interact_size.y = 28.0;
        MenuBar::new().ui(ui, |ui| {
            ui.label(RichText::new("Clearway").size(17.0).color(Palette::of(ui).accent));
            ui.add_space(10.0);
            ui.spacing_mut().button_padding.x = 7.0;
            for (title, commands) in Command::GROUPS {
                ui.menu_button(title, |ui| commands.iter().for_each(|&command| self.menu_item(ui, command)));
            }
            ui.add_space(18.0);
            let path = self.files.path().map_or("This world has no file yet.".into(), |path| path.to_string_lossy());
            ui.weak(self.files.title(&self.document)).on_hover_text(path);
            if self.document.has_unsaved_work() {
                ui.label(RichText::new("Unsaved").small().color(Palette::of(ui).warning));
            }
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                self.command_button(ui, Command::Help);
                self.command_button(ui, Command::Theme);
                self.command_button(ui, Command::Bounds);
                self.status_line(ui);
            });
        });
    }

    fn menu_item(&mut self, ui: &mut Ui, command: Command) {
        let entry = command.entry();
        let button = Button::selectable(self.is_on(command), (entry.icon.rich_text().size(16.0).weak(), entry.name));
        let button = button.gap(8.0).shortcut_text(ui.format_shortcut(&entry.shortcut));
        let is_possible = self.can(command) && (command != Command::Cancel || self.session.underway.is_some());
        ui.set_min_width(250.0);
        if ui.add_enabled(is_possible, button).accessible_name(entry.name).clicked() {
            self.commands.push(command);
        }
    }

    fn status_line(&mut self, ui: &mut Ui) {
        let now = ui.input(|input| input.time);
        if self.files.is_busy() {
            ui.weak(if self.files.exporter.is_writing() { "Exporting…" } else { "Opening…" });
        } else if let Some((message, until)) = self.files.message.as_ref().filter(|&&(_, until)| now < until) {
            ui.add(Label::new(RichText::new(message).color(Palette::of(ui).good)).truncate());
            ui.request_repaint_after_secs((until - now) as f32 + 0.05);
        }
    }

    pub(in crate::dashboard) fn toolbar(&mut self, ui: &mut Ui) {
        ui.horizontal(|ui| {
            ui.spacing_mut().item_spacing.x = 2.0;
            ui.spacing_mut().button_padding.x = 4.0;
            for &tool in Command::TOOLS {
                self.command_button(ui, tool);
            }
            ui.separator();
            let step = short(self.canvas.camera().snap_step());
            self.command_button(ui, Command::Snap)
                .on_hover_text(format!("To steps of {step}, to corners and to the bounds. Zoom in for finer steps."));
            self.command_button(ui, Command::Undo);
            self.command_button(ui, Command::Redo);
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                self.command_button(ui, Command::Fit);
                if ui.available_width() > 80.0 {
                    self.command_button(ui, Command::ZoomIn);
                    self.command_button(ui, Command::ZoomOut);
                }
                let hint = match self.editor.error {
                    Some(error) => RichText::new(error).color(Palette::of(ui).warning),
                    None if self.is_drawing() => RichText::new(self.editor.tool.hint()).weak(),
                    None if self.canvas.direction().is_some() => RichText::new(ORBIT_HINT).weak(),
                    None => RichText::new("Drag to pan. Scroll to zoom.").weak(),
                };
                if ui.available_width() > 80.0 {
                    ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                        ui.add_space(12.0);
                        ui.add(Label::new(hint.size(12.5)).truncate());
                    });
                }
            });
        });
    }

    pub(in crate::dashboard) fn help(&mut self, context: &Context) {
        if !self.is_help_open {
            return;
        }
        let key = |command: &Command| (command.entry().name, context.format_shortcut(&command.entry().shortcut));
        let mut groups =
            Command::GROUPS.map(|(title, commands)| (title, Vec::from_iter(commands.iter().map(key)))).to_vec();
        groups.push(("Mouse", MOUSE.map(|(what, how)| (what, how.to_owned())).to_vec()));
        let frame = Frame::popup(&context.global_style()).inner_margin(20).corner_radius(10);
        let modal = Modal::new(Id::unique("help")).frame(frame).show(context, |ui| {
            ui.set_width(820.0);
            ui.heading("Keys and mouse");
            ui.columns(3, |columns| {
                for (index, (title, rows)) in groups.into_iter().enumerate() {
                    let ui = &mut columns[index % 3];
                    section(ui, title);
                    Grid::new(title).min_row_height(16.0).spacing([14.0, 4.0]).show(ui, |ui| {
                        for (name, key) in rows {
                            ui.label(name);
                            ui.weak(key);
                            ui.end_row();
                        }
                    });
                }
            });
            ui.with_layout(Layout::right_to_left(Align::Min), |ui| ui.button("Close").clicked()).inner
        });
        self.is_help_open = !modal.should_close() && !modal.inner;
    }
}
