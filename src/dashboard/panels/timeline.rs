//! The controls of playback, and the plot of clearance over time.

use eframe::egui::{
    Align, Align2, Button, ComboBox, FontId, Layout, Popup, PopupCloseBehavior, ProgressBar, RichText, Role, Sense,
    Slider, TextStyle, TextWrapMode, Ui, WidgetInfo,
};
use egui_material_icons::icons;
use egui_plot::{AxisHints, GridInput, GridMark, HLine, Line, LineStyle, Plot, PlotPoint, Points, Text, VLine};

use super::schedule::schedule;
use crate::dashboard::command::Command;
use crate::dashboard::replay::Replay;
use crate::dashboard::theme::Palette;
use crate::dashboard::widgets::{amount, icon_button, named, note, optional, plainly, row, whole};
use crate::dashboard::window::Window;
use crate::report::verdict::parties;
use crate::text::{round_step, short, tidy};

const BUTTONS: [Command; 6] =
    [Command::Rewind, Command::StepBack, Command::Play, Command::StepOn, Command::Tightest, Command::Loop];
const SPEEDS: [f64; 9] = [0.1, 0.25, 0.5, 1.0, 2.0, 4.0, 8.0, 16.0, 64.0];
const PLOTS: [(bool, &str, &str); 2] = [
    (true, "Timelines", "A row for each robot, which is thick while it moves and thin while it waits."),
    (false, "Gaps", "The smallest gap at each moment."),
];
const DYNAMIC_HELP: &str = "Drive each robot as a body with mass, under a controller that sees its own position with \
    noise. This shows whether the margin is enough for a real robot.";

impl Window {
    pub(in crate::dashboard) fn timeline_panel(&mut self, ui: &mut Ui) {
        let duration = self.duration();
        self.transport(ui, duration);
        let Some(shown) = self.replay().filter(|_| duration > 0.0) else {
            ui.centered_and_justified(|ui| note(ui, "With a path, the smallest gap at each moment is plotted here."));
            return;
        };
        let is_timed = shown.run.plan.solution().objective.is_timed();
        let shows_timelines = (!shown.timelines().is_empty()).then(|| self.shows_timelines.unwrap_or(is_timed));
        let chosen = self.caption(ui, shown, shows_timelines);
        let pointed = match shows_timelines {
            Some(true) => schedule(ui, shown, self.cursor.time.min(duration), duration),
            _ => self.plot(ui, shown, duration),
        };
        self.shows_timelines = chosen.or(self.shows_timelines);
        if let Some(time) = pointed {
            self.cursor.pause_at(time.clamp(0.0, duration));
        }
    }

    fn transport(&mut self, ui: &mut Ui, duration: f64) {
        ui.horizontal(|ui| {
            ui.spacing_mut().item_spacing.x = 2.0;
            ui.spacing_mut().button_padding.x = 4.0;
            let is_roomy = ui.available_width() > 560.0;
            for command in BUTTONS {
                if is_roomy || !matches!(command, Command::Rewind | Command::Loop) {
                    self.command_button(ui, command);
                }
            }
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                if self.visible().world.is_round_team() {
                    self.dynamics(ui);
                }
                ui.add_space(8.0);
                let speeds = ComboBox::from_id_salt("speed").width(58.0).height(400.0);
                let speeds = speeds.selected_text(format!("{}×", self.cursor.speed)).show_ui(ui, |ui| {
                    SPEEDS.map(|speed| ui.selectable_value(&mut self.cursor.speed, speed, format!("{speed}×")))
                });
                named(speeds.response, "Speed");
                ui.add_space(8.0);
                let mut time = self.cursor.time.min(duration);
                ui.spacing_mut().slider_width = (ui.available_width() - 10.0).max(10.0);
                let slider =
                    Slider::new(&mut time, 0.0..=duration.max(f64::MIN_POSITIVE)).show_value(false).smart_aim(false);
                if ui.add_enabled(duration > 0.0, slider).accessible_name("Time").changed() {
                    self.cursor.pause_at(time);
                }
            });
        });
    }

    fn dynamics(&mut self, ui: &mut Ui) {
        let radius = self.visible().world.models().least_reach().unwrap_or(1.0);
        let cursor = &mut self.cursor;
        let tune = named(ui.add(icon_button(icons::ICON_TUNE, false)), "Noise and controller");
        Popup::from_toggle_button_response(&tune).close_behavior(PopupCloseBehavior::CloseOnClickOutside).show(|ui| {
            let before = cursor.tracking;
            let tracking = &mut cursor.tracking;
            let help = "The standard deviation of a robot's error in its own position. With auto, 2% of its radius.";
            row(ui, "Noise", help, |ui| optional(ui, "Noise", &mut tracking.noise, tidy(0.02 * radius), "auto"));
            let help = "How quickly the controller corrects an error, in radians a second.";
            row(ui, "Bandwidth", help, |ui| amount(ui, "Bandwidth", &mut tracking.bandwidth, 1e-3..=1e6));
            let help = "One seed is one trial, not a proof.";
            row(ui, "Seed", help, |ui| whole(ui, "Noise seed", &mut tracking.seed, 0..=u64::MAX));
            cursor.is_dynamic |= cursor.tracking != before;
        });
        let switch = Button::new("Dynamic").min_size([74.0, 0.0].into()).selected(cursor.is_dynamic);
        if ui.add(switch).on_hover_text(DYNAMIC_HELP).clicked() {
            cursor.is_dynamic ^= true;
            ui.request_repaint();
        }
    }

    /// The line above the plot: the choice of plot if there is one, and the time and the gap at the cursor. Returns a new choice.
    fn caption(&self, ui: &mut Ui, shown: &Replay, shows_timelines: Option<bool>) -> Option<bool> {
        let (palette, time, mut chosen) = (Palette::of(ui), self.cursor.time.min(self.duration()), None);
        ui.horizontal(|ui| {
            for (choice, name, help) in PLOTS.into_iter().filter(|_| shows_timelines.is_some()) {
                let button = Button::selectable(shows_timelines == Some(choice), RichText::new(name).small()).small();
                chosen = ui.add(button).on_hover_text(help).clicked().then_some(choice).or(chosen);
            }
            ui.style_mut().wrap_mode = Some(TextWrapMode::Truncate);
            ui.label(RichText::new(format!("{time:.2} / {:.2} s", self.duration())).monospace());
            if let Some(share) = shown.recorded() {
                ui.add(ProgressBar::new(share as f32).desired_width(120.0).desired_height(6.0))
                    .on_hover_text("rapier is playing the path back");
            } else if let Some(error) = shown.error() {
                ui.label(RichText::new(plainly(&error.to_string())).small().color(palette.alarm));
            } else if let Some((gap, _)) = shown.gap_at(time).filter(|(gap, _)| gap.distance.is_finite()) {
                let between = parties(shown.run.plan.scenario(), &gap);
                ui.label(RichText::new(format!("Gap {}, between {between}", short(gap.distance))).small().weak());
            }
        });
        chosen
    }

    /// Returns the time that the user points at with the button down.
    fn plot(&self, ui: &mut Ui, shown: &Replay, duration: f64) -> Option<f64> {
        let (palette, margin) = (Palette::of(ui), shown.run.plan.scenario().settings.margin);
        let (own, other) = (clearances(shown), self.compared.as_ref().map(clearances).unwrap_or_default());
        let (low, high) =
            own.iter().chain(&other).fold((0.0, margin), |(low, high), &[_, gap]| (gap.min(low), gap.max(high)));
        let room = if high > low { high - low } else { 1.0 };
        let plot = plain_plot(ui, Plot::new("clearance")).sense(Sense::CLICK | Sense::DRAG);
        ui.style_mut().text_styles.insert(TextStyle::Body, FontId::proportional(12.0));
        let drawn = plot.show(ui, |plot| {
            plot.set_plot_bounds_x(0.0..=duration.max(1e-9));
            // There is room under the margin for its label.
            plot.set_plot_bounds_y(low.min(margin - 0.17 * room)..=high + 0.1 * room);
            plot.line(Line::new("compared", other).color(palette.quiet).width(1.8).style(LineStyle::dashed_dense()));
            plot.line(Line::new("shown", own).color(palette.accent).width(1.8));
            plot.hline(HLine::new("margin", margin).color(palette.warning).style(LineStyle::dashed_loose()));
            let label = RichText::new(format!("margin {} ", short(margin))).small().color(palette.warning);
            plot.text(Text::new("margin", PlotPoint::new(duration, margin), label).anchor(Align2::RIGHT_TOP));
            if let Some(gap) = shown.tightest().filter(|gap| gap.distance.is_finite()) {
                let colour = if gap.distance < 0.0 { palette.alarm } else { palette.warning };
                plot.points(Points::new("tightest", vec![[gap.time, gap.distance]]).radius(4.0).color(colour));
            }
            plot.vline(VLine::new("cursor", self.cursor.time.min(duration)).color(palette.ink));
        });
        drawn.response.widget_info(|| WidgetInfo::labeled(Role::Figure, true, "Clearance over time"));
        drawn.response.interact_pointer_pos().map(|place| drawn.transform.value_from_position(place).x)
    }
}

/// The times of a run's recording, each with the smallest gap then.
fn clearances(replay: &Replay) -> Vec<[f64; 2]> {
    let gaps = replay.recording().into_iter().flat_map(|recording| &recording.gaps);
    gaps.filter(|gap| gap.distance.is_finite()).map(|gap| [gap.time, gap.distance]).collect()
}

/// `plot` over time, with round marks on its axes, and with no way to pan or zoom it.
pub(super) fn plain_plot<'a>(ui: &Ui, plot: Plot<'a>) -> Plot<'a> {
    let plot = plot.show_x(false).show_y(false);
    let plot = plot.allow_zoom(false).allow_drag(false).allow_scroll(false).allow_boxed_zoom(false);
    let plot = plot.allow_axis_zoom_drag(false).allow_double_click_reset(false);
    let marks = |most: f32| {
        move |GridInput { bounds: (low, high), .. }| {
            let step_size = round_step(2.5 * (high - low) / f64::from(most.max(2.0)));
            let values = (0..100).map(|mark| ((low / step_size).ceil() + f64::from(mark)) * step_size);
            values.take_while(|&value| value <= high).map(|value| GridMark { value, step_size }).collect()
        }
    };
    let plot =
        plot.x_grid_spacer(marks(ui.available_width() / 50.0)).y_grid_spacer(marks(ui.available_height() / 20.0));
    let plot = plot.grid_color(Palette::of(ui).rule).grid_spacing(1.0..=20.0);
    let labels = |hints: AxisHints<'static>, unit: &'static str| {
        vec![hints.label_spacing(1.0..=2.0).min_thickness(14.0).formatter(move |mark, _| short(mark.value) + unit)]
    };
    plot.custom_x_axes(labels(AxisHints::new_x(), " s")).custom_y_axes(labels(AxisHints::new_y(), " "))
}
