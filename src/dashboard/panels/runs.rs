//! The table of the runs made so far.

use eframe::egui::{Align2, Color32, FontId, Rect, Role, ScrollArea, Sense, Ui, WidgetInfo, pos2, vec2};
use egui_material_icons::icons;

use super::verdict::verdict_style;
use crate::dashboard::replay::Replay;
use crate::dashboard::session::Run;
use crate::dashboard::theme::Palette;
use crate::dashboard::widgets::{icon_button, note, plainly};
use crate::dashboard::window::Window;
use crate::report::verdict::duration;
use crate::text::{printable, short};

const ROW_HEIGHT: f32 = 26.0;
/// Each column's heading and width.
const COLUMNS: [(&str, f32); 6] =
    [("", 46.0), ("Planner", 84.0), ("Sampler", 76.0), ("Time", 58.0), ("Cost", 70.0), ("Clearance", 70.0)];

/// Paints `cells` into `row`, each cut to its column.
fn paint_cells(ui: &Ui, row: Rect, cells: [String; 6], size: f32, colour: Color32) {
    let (mut left, font) = (row.left() + 4.0, FontId::proportional(size));
    for (text, (_, width)) in cells.into_iter().zip(COLUMNS) {
        let cell = Rect::from_min_size(pos2(left, row.top()), vec2(width - 4.0, row.height()));
        ui.painter().with_clip_rect(cell).text(cell.left_center(), Align2::LEFT_CENTER, text, font.clone(), colour);
        left += width;
    }
}

fn cells(run: &Run, verdict: &str) -> [String; 6] {
    let (solution, settings) = (run.plan.solution(), &run.plan.scenario().settings);
    let [planner, sampler] = [&settings.planner, settings.sampler.as_deref().unwrap_or_default()]
        .map(|name| printable(&name.to_lowercase()));
    let length =
        solution.length.map(short).or_else(|| Some(short(run.plan.cost()?) + " s")).unwrap_or(verdict.to_lowercase());
    let clearance = run.plan.playback().map_or(String::new(), |playback| short(playback.smallest_gap.distance));
    [format!("      {}", run.number), planner, sampler, duration(solution.seconds), length, clearance]
}

/// All that is known of a run, for its tooltip.
fn details(run: &Run) -> String {
    let settings = &run.plan.scenario().settings;
    let values = settings.values.iter().map(|(name, value)| format!(", {name} {value}")).collect::<String>();
    let lines: Vec<String> = run.plan.to_string().lines().map(plainly).collect();
    let sampler = settings.sampler.as_deref().unwrap_or_default();
    format!("{}\n{sampler}, margin {}, seed {}{values}", lines.join("\n"), short(settings.margin), settings.seed)
}

impl Window {
    pub(in crate::dashboard) fn runs_panel(&mut self, ui: &mut Ui) {
        if self.session.runs.is_empty() {
            note(ui, "Each run is listed here. Click one to replay it, or lay one over another to compare them.");
            ui.take_available_space();
            return;
        }
        ui.spacing_mut().item_spacing.y = 0.0;
        let (heading, _) = ui.allocate_exact_size(vec2(ui.available_width(), 20.0), Sense::hover());
        paint_cells(ui, heading, COLUMNS.map(|(title, _)| title.to_owned()), 12.0, Palette::of(ui).quiet);
        let runs = self.session.runs.len();
        ScrollArea::vertical().auto_shrink(false).show_rows(ui, ROW_HEIGHT, runs, |ui, rows| {
            for row in rows {
                let run = self.session.runs[runs - 1 - row].clone();
                ui.push_id(run.number, |ui| self.run_row(ui, run));
            }
        });
    }

    fn run_row(&mut self, ui: &mut Ui, run: Run) {
        let palette = Palette::of(ui);
        let is_of = |replay: &Option<Replay>| replay.as_ref().is_some_and(|replay| replay.run.number == run.number);
        let (is_shown, is_compared) = (is_of(&self.shown) && self.replay().is_some(), is_of(&self.compared));
        let (row, response) = ui.allocate_exact_size(vec2(ui.available_width(), ROW_HEIGHT), Sense::click());
        response.widget_info(|| WidgetInfo::selected(Role::Button, true, is_shown, format!("Run {}", run.number)));
        if is_shown || response.hovered() || response.has_focus() {
            let selected = ui.visuals().selection.bg_fill.gamma_multiply(0.6);
            ui.painter().rect_filled(row, 5.0, if is_shown { selected } else { ui.visuals().widgets.inactive.bg_fill });
        }
        let (word, icon, colour) = verdict_style(&run.plan, palette);
        let ink = if run.version.layout == self.visible().layout { palette.ink } else { palette.quiet };
        paint_cells(ui, row, cells(&run, word), 13.0, ink);
        let font = FontId::new(14.0, icon.font_family());
        ui.painter().text(row.left_center() + vec2(4.0, 0.0), Align2::LEFT_CENTER, icon.codepoint, font, colour);

        let is_comparable = self.replay().is_some_and(|shown| shown.run.is_comparable(&run));
        if is_comparable && !is_shown && run.plan.trajectory().is_some() {
            let place = Rect::from_min_size(row.right_top() - vec2(32.0, 0.0), vec2(30.0, ROW_HEIGHT));
            ui.spacing_mut().button_padding = vec2(2.0, 0.0);
            let button = ui.place(place, icon_button(icons::ICON_LAYERS, is_compared).min_size(place.size()));
            let button = button.accessible_name(format!("Overlay run {}", run.number));
            if button.on_hover_text("Lay this run over the one on show, with dashed paths").clicked() {
                self.compared = (!is_compared).then(|| Replay::new(run.clone()));
                ui.request_repaint();
            }
        }
        if response.on_hover_ui(|ui| drop(ui.label(details(&run)))).clicked() {
            self.open_run(run);
            ui.request_repaint();
        }
    }
}
