//! A timeline for each robot: when it moves, when it waits, and when it arrives.

use eframe::egui::{Align2, FontId, Rect, Role, ScrollArea, Sense, Stroke, Ui, WidgetInfo, pos2, vec2};

use crate::dashboard::replay::{Replay, Timeline};
use crate::dashboard::theme::Palette;
use crate::text::{count, printable, round_step, short};

/// These are in points. Rows share the panel's height, between the least and the most.
const ROW_HEIGHTS: [f32; 2] = [13.0, 22.0];
const NAME_WIDTH: f32 = 62.0;
const FIGURE_WIDTH: f32 = 58.0;
const AXIS_HEIGHT: f32 = 15.0;
const TICK_SPACING: f32 = 90.0;

/// Draws the timelines of `shown`, with the cursor at `time`. Returns the time that the user points at with the button down.
pub(super) fn schedule(ui: &mut Ui, shown: &Replay, time: f64, duration: f64) -> Option<f64> {
    let (palette, timelines, world) = (Palette::of(ui), shown.timelines(), shown.run.plan.scenario());
    let (font, whole) = (FontId::proportional(11.0), ui.available_rect_before_wrap());
    let span = whole.left() + NAME_WIDTH..=whole.right() - FIGURE_WIDTH;
    let x = |time: f64| span.start() + (span.end() - span.start()) * (time / duration) as f32;
    let (axis, _) = ui.allocate_exact_size(vec2(whole.width(), AXIS_HEIGHT), Sense::hover());
    let step = round_step(2.0 * duration * f64::from(TICK_SPACING / (span.end() - span.start()).max(TICK_SPACING)));
    for tick in (0..100).map(|tick| f64::from(tick) * step).take_while(|&tick| tick <= duration) {
        ui.painter().text(
            pos2(x(tick), axis.top()),
            Align2::CENTER_TOP,
            format!("{} s", short(tick)),
            font.clone(),
            palette.quiet,
        );
        ui.painter().vline(x(tick), axis.bottom()..=whole.bottom(), Stroke::new(1.0, palette.rule));
    }
    ui.spacing_mut().item_spacing.y = 0.0;
    let height = (ui.available_height() / timelines.len() as f32).floor().clamp(ROW_HEIGHTS[0], ROW_HEIGHTS[1]);
    let mut pointed = None;
    ScrollArea::vertical().auto_shrink(false).show_rows(ui, height, timelines.len(), |ui, robots| {
        for robot in robots {
            let (Timeline { arrival, waits }, colour) = (&timelines[robot], palette.robot(robot));
            let (row, response) = ui.allocate_exact_size(vec2(whole.width(), height), Sense::click_and_drag());
            let bar = |from: f64, to: f64, share: f32| {
                let half = share * height / 2.0;
                Rect::from_x_y_ranges(x(from)..=x(to).max(x(from) + 1.0), row.center().y - half..=row.center().y + half)
            };
            let mut since = 0.0;
            for wait in waits.iter().chain([&(*arrival..*arrival)]) {
                if since < wait.start {
                    ui.painter().rect_filled(bar(since, wait.start, 0.62), 1.5, colour);
                }
                if !wait.is_empty() {
                    ui.painter().rect_filled(bar(wait.start, wait.end, 0.14), 0.0, palette.quiet);
                }
                since = wait.end;
            }
            let name = world.robots()[robot].name().map_or_else(|| format!("robot {robot}"), printable);
            let for_name = ui.painter().with_clip_rect(row.with_max_x(span.start() - 4.0));
            for_name.text(row.left_center(), Align2::LEFT_CENTER, name, font.clone(), palette.ink);
            let figure = if *arrival > 0.0 { format!("{arrival:.1} s") } else { "stays".to_owned() };
            ui.painter().text(
                pos2(span.end() + 6.0, row.center().y),
                Align2::LEFT_CENTER,
                figure,
                font.clone(),
                palette.quiet,
            );
            let summary = || timelines[robot].summary(&world.robot_label(robot));
            response.widget_info(|| WidgetInfo::labeled(Role::Figure, true, summary()));
            if let Some(place) = response.interact_pointer_pos() {
                pointed = Some(duration * f64::from((place.x - span.start()) / (span.end() - span.start())));
            }
            response.on_hover_ui(|ui| drop(ui.label(summary())));
        }
    });
    ui.painter().vline(x(time), axis.bottom()..=whole.bottom(), Stroke::new(1.0, palette.ink));
    pointed
}

impl Timeline {
    fn summary(&self, robot: &str) -> String {
        let waited: f64 = self.waits.iter().map(|wait| wait.end - wait.start).sum();
        match (self.arrival, self.waits.len()) {
            (0.0, _) => format!("{robot} stays where it is."),
            (arrival, 0) => format!("{robot} arrives at {} s, with no wait.", short(arrival)),
            (arrival, waits) => format!(
                "{robot} arrives at {} s, after {} of {} s in all.",
                short(arrival),
                count(waits, "wait"),
                short(waited)
            ),
        }
    }
}
