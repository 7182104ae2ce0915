//! One frame of the window: input, the panels in their places, and the commands that they have asked for.

use eframe::egui::{CentralPanel, Context, Frame, Margin, Panel, ScrollArea, Ui, ViewportCommand};

use super::theme::Palette;
use super::widgets::section;
use super::window::Window;

impl Window {
    pub(super) fn show(&mut self, ui: &mut Ui) {
        let context = &ui.ctx().clone();
        if context.input(|input| input.pointer.any_pressed()) {
            self.document.close_step();
        }
        if !self.files.has_dialog() && !self.is_help_open {
            self.read_keys(context);
        }
        self.cursor.advance(context.input(|input| input.stable_dt.min(0.25)).into(), self.duration());
        self.lay_out(ui);
        if !self.files.exporter.is_taking_picture() {
            self.bounds_plot.show(context, self.document.now());
        }
        self.help(context);
        self.files.dialog(context, &mut self.document);
        for command in std::mem::take(&mut self.commands) {
            self.perform(context, command);
            context.request_repaint();
        }
        let is_editing = context.input(|input| input.pointer.any_down()) || context.text_edit_focused();
        if !is_editing && self.document.is_step_open() {
            self.document.close_step();
            context.request_repaint();
        }
        if self.cursor.is_playing || self.seen.id != self.document.now().id || self.title.is_empty() {
            context.request_repaint();
        }
        self.keep_title(context);
    }

    fn lay_out(&mut self, ui: &mut Ui) {
        let palette = Palette::of(ui);
        let frame = |x, y| Frame::new().fill(palette.panel).inner_margin(Margin::symmetric(x, y));
        if self.live.is_some() {
            if !self.is_presenting {
                Panel::top("menus").frame(frame(10, 5)).show(ui, |ui| self.menus(ui));
                Panel::left("simulation").frame(frame(14, 6)).resizable(false).exact_size(300.0).show(ui, |ui| {
                    ScrollArea::vertical().auto_shrink(false).show(ui, |ui| self.live_panel(ui));
                });
                Panel::bottom("throughput")
                    .frame(frame(12, 4))
                    .resizable(false)
                    .exact_size(170.0)
                    .show(ui, |ui| self.throughput_panel(ui));
                Panel::top("live tools").frame(frame(8, 4)).show(ui, |ui| self.live_toolbar(ui));
            }
        } else if !self.is_presenting {
            let is_roomy = ui.available_width() >= 1200.0;
            Panel::top("menus").frame(frame(10, 5)).show(ui, |ui| self.menus(ui));
            Panel::left("planning").frame(frame(14, 6)).resizable(false).exact_size(300.0).show(ui, |ui| {
                ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
                    self.planning_panel(ui);
                    self.verdict_panel(ui);
                    if !is_roomy {
                        self.world_panel(ui);
                        self.overlays_panel(ui);
                    }
                });
            });
            let height = (0.26 * ui.available_height()).round().max(200.0);
            let below = Panel::bottom("below").frame(frame(0, 0)).resizable(true).default_size(height);
            below.size_range(150.0..=0.6 * ui.available_height()).show(ui, |ui| {
                if is_roomy {
                    Panel::right("runs").frame(frame(12, 4)).resizable(false).exact_size(460.0).show(ui, |ui| {
                        section(ui, "Runs");
                        self.runs_panel(ui);
                    });
                }
                CentralPanel::default().frame(frame(12, 6)).show(ui, |ui| {
                    if !is_roomy {
                        ui.horizontal(|ui| {
                            ui.selectable_value(&mut self.is_listing_runs, false, "Playback");
                            ui.selectable_value(&mut self.is_listing_runs, true, "Runs");
                        });
                    }
                    if self.is_listing_runs && !is_roomy { self.runs_panel(ui) } else { self.timeline_panel(ui) }
                });
            });
            if is_roomy {
                Panel::right("world").frame(frame(14, 6)).resizable(false).exact_size(290.0).show(ui, |ui| {
                    ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
                        self.world_panel(ui);
                        self.overlays_panel(ui);
                    });
                });
            }
            Panel::top("tools").frame(frame(8, 4)).show(ui, |ui| self.toolbar(ui));
        }
        CentralPanel::no_frame().show(ui, |ui| {
            let area = ui.max_rect();
            if self.live.is_some() {
                self.live_canvas(ui)
            } else {
                self.canvas_panel(ui)
            }
            if !self.files.exporter.is_taking_picture() {
                self.banners(ui, area);
            }
        });
    }

    fn keep_title(&mut self, context: &Context) {
        let mark = if self.document.has_unsaved_work() { "*" } else { "" };
        let title = format!("{mark}{} – Clearway", self.files.title(&self.document));
        if self.title != title {
            self.title.clone_from(&title);
            context.send_viewport_cmd(ViewportCommand::Title(title));
        }
    }
}

impl eframe::App for Window {
    /// This runs while the window is hidden too, so planning goes on and closing is still guarded.
    fn logic(&mut self, context: &Context, _: &mut eframe::Frame) {
        self.poll(context);
    }

    fn ui(&mut self, ui: &mut Ui, _: &mut eframe::Frame) {
        self.show(ui);
    }

    fn on_exit(&mut self, _: Option<&eframe::glow::Context>) {
        self.files.keep_unsaved_work(&self.document);
    }
}
