//! The panels of a simulation: its settings and figures, its controls, its plot of throughput, and its canvas.

use eframe::egui::{
    Align, Button, ComboBox, FontId, Grid, Label, Layout, RichText, Role, Sense, TextStyle, Ui, WidgetInfo, vec2,
};
use egui_plot::{Line, Plot};

use crate::dashboard::canvas::Easel;
use crate::dashboard::command::Command;
use crate::dashboard::files::error_text;
use crate::dashboard::live::{LiveRun, Poke, Standing};
use crate::dashboard::theme::Palette;
use crate::dashboard::widgets::{amount, named, note, plainly, primary, section, setting};
use crate::dashboard::window::Window;
use crate::report::run::sentences;
use crate::report::verdict::counterpart;
use crate::sim::{Activity, Figures, Log};
use crate::text::{grouped, round_step, short};

const SPEEDS: [f64; 9] = [0.25, 0.5, 1.0, 2.0, 4.0, 8.0, 16.0, 64.0, 256.0];
/// The list of who is held up has at most this many robots.
const MAX_LISTED: usize = 10;
/// The plot has this many points. Each is the mean over at least this many seconds, and over about this share of the run.
const PLOT_POINTS: u32 = 150;
const WINDOW: (f64, f64) = (30.0, 0.2);

impl Window {
    pub(in crate::dashboard) fn live_panel(&mut self, ui: &mut Ui) {
        let Some(run) = &mut self.live else { return };
        let before = (run.settings.clone(), run.is_dynamic);
        section(ui, "Simulation");
        ui.checkbox(&mut run.settings.random_goals, "Random goals")
            .on_hover_text("A robot that has no other goal is sent to a random place.");
        setting(ui, "Stall rate", "How many times a second each robot stalls, on average.", |ui, name| {
            amount(ui, name, &mut run.settings.delay_rate, 0.0..=1.0)
        });
        setting(ui, "Stall seconds", "How long a stall lasts.", |ui, name| {
            amount(ui, name, &mut run.settings.delay_seconds, 0.0..=1e6)
        });
        ui.checkbox(&mut run.is_dynamic, "Tracking noise").on_hover_text(
            "Drive each robot as a body with mass, under a controller that sees its position with noise.",
        );
        let mut starts_again = before != (run.settings.clone(), run.is_dynamic);
        ui.add_space(2.0);
        ui.horizontal(|ui| {
            starts_again |= ui.add(primary(ui, "Start again").min_size(vec2(104.0, 30.0))).clicked();
            self.commands.extend(
                ui.add(Button::new("Back to the editor").min_size(vec2(0.0, 30.0)))
                    .clicked()
                    .then_some(Command::Simulate),
            );
        });
        if starts_again {
            run.restart(&mut self.session.app);
        }
        section(ui, "Show");
        ui.checkbox(&mut run.shows_routes, "Routes");
        ui.checkbox(&mut run.shows_heat, "Heat map of waiting");
        match LiveRun::standing(&self.session.app) {
            Standing::Planning => _ = note(ui, "Making the first plan…"),
            Standing::Failed(error) => error_text(ui, &plainly(&error.to_string()), 300.0),
            Standing::Ended(ended) => error_text(ui, &plainly(&sentences(ended).join(" ")), 300.0),
            Standing::Going => {
                Figures::of(self.session.app.world()).into_iter().for_each(|figures| so_far(ui, &figures));
                held_up(ui, run);
                let notes = self.session.app.world().get_resource::<Log>().into_iter().flat_map(|log| log.notes.last());
                notes.for_each(|sentence| _ = note(ui, sentence));
            }
        }
    }

    pub(in crate::dashboard) fn live_toolbar(&mut self, ui: &mut Ui) {
        ui.horizontal(|ui| {
            (ui.spacing_mut().item_spacing.x, ui.spacing_mut().button_padding.x) = (2.0, 4.0);
            self.command_button(ui, Command::Play);
            self.command_button(ui, Command::StepOn);
            let Some(run) = &mut self.live else { return };
            let speeds =
                ComboBox::from_id_salt("live speed").width(64.0).height(400.0).selected_text(format!("{}×", run.speed));
            named(
                speeds
                    .show_ui(ui, |ui| {
                        SPEEDS.map(|speed| ui.selectable_value(&mut run.speed, speed, format!("{speed}×")))
                    })
                    .response,
                "Speed",
            );
            ui.add_sized([84.0, 28.0], Label::new(RichText::new(format!("{:.1} s", run.time)).monospace()));
            let hint = match (run.poke, run.selected) {
                (Poke::Send, None) => "Click a robot, and then where it is to go.",
                (Poke::Send, Some(_)) => "Click where it is to go.",
                (Poke::Stall, _) => "Click a robot to stall it, and again to let it go on.",
                (Poke::Drop, _) => "Click to drop a box, or on one to take it away.",
            };
            ui.separator();
            Command::POKES.iter().for_each(|&command| _ = self.command_button(ui, command));
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                self.command_button(ui, Command::Fit);
                self.command_button(ui, Command::ExportPlan);
                ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                    let hint = self.editor.error.map_or(RichText::new(hint).weak(), |error| {
                        RichText::new(error).color(Palette::of(ui).warning)
                    });
                    ui.add_space(12.0);
                    ui.add(Label::new(hint.size(12.5)).truncate());
                });
            });
        });
    }

    pub(in crate::dashboard) fn throughput_panel(&self, ui: &mut Ui) {
        let Some((run, figures)) = self.live.as_ref().zip(Figures::of(self.session.app.world())) else { return };
        let (palette, window) = (Palette::of(ui), round_step((WINDOW.1 * run.time).max(WINDOW.0)).max(WINDOW.0));
        let what = if figures.deliveries.is_some() { "Deliveries" } else { "Goals" };
        let before = |time: f64| match figures.deliveries {
            Some(times) => times.partition_point(|&own| own <= time),
            None => figures.log.goals.partition_point(|own| own.time <= time),
        };
        let times = (1..=PLOT_POINTS).map(|point| run.time * f64::from(point) / f64::from(PLOT_POINTS));
        let points: Vec<[f64; 2]> =
            times.map(|time| [time, 3600.0 * (before(time) - before(time - window)) as f64 / window]).collect();
        let top = points.iter().map(|point| point[1]).fold(100.0, f64::max);
        section(ui, &format!("{what} an hour, over the last {} s", short(window)));
        ui.style_mut().text_styles.insert(TextStyle::Body, FontId::proportional(12.0));
        let drawn = super::timeline::plain_plot(ui, Plot::new("throughput")).show(ui, |plot| {
            plot.set_plot_bounds_x(0.0..=run.time.max(WINDOW.0));
            plot.set_plot_bounds_y(0.0..=1.1 * top);
            plot.line(Line::new("throughput", points).color(palette.accent).width(1.8).fill(0.0));
        });
        drawn.response.widget_info(|| WidgetInfo::labeled(Role::Figure, true, "Throughput over time"));
    }

    pub(in crate::dashboard) fn live_canvas(&mut self, ui: &mut Ui) {
        let (response, painter) = ui.allocate_painter(ui.available_size(), Sense::CLICK | Sense::DRAG);
        response.widget_info(|| WidgetInfo::labeled(Role::Canvas, true, "The world"));
        self.files.exporter.view = Some(response.rect);
        self.move_camera(&response, false);
        let Some(run) = &mut self.live else { return };
        self.canvas.frame(response.rect, &run.version);
        let camera = *self.canvas.camera();
        if let Some(place) = response.interact_pointer_pos().filter(|_| response.clicked()) {
            self.editor.error = run.click(&mut self.session.app, camera.world_at(place), camera.units(4.0)).err();
            ui.request_repaint();
        }
        let heat = self.session.app.world().get_resource::<Log>().filter(|_| run.shows_heat).map(|log| &log.heat);
        self.canvas.paint_live(
            &Easel { painter, camera, palette: Palette::of(ui) },
            run,
            run.obstacles(&self.session.app),
            heat,
        );
    }
}

fn so_far(ui: &mut Ui, Figures { log, deliveries, collisions, smallest_gap, robot_seconds }: &Figures) {
    let palette = Palette::of(ui);
    section(ui, "So far");
    Grid::new("figures").min_row_height(18.0).min_col_width(110.0).show(ui, |ui| {
        let rows = [
            ("Goals reached", Some(grouped(log.goals.len() as f64))),
            ("Jobs delivered", deliveries.map(|times| grouped(times.len() as f64))),
            ("Stalls", Some(grouped(log.stalls as f64))),
            (
                "Held up",
                (*robot_seconds > 0.0).then(|| format!("{:.1}% of the time", 100.0 * log.waiting / robot_seconds)),
            ),
            ("Smallest gap", smallest_gap.map(short)),
        ];
        for (name, value) in rows.into_iter().filter_map(|(name, value)| Some((name, value?))) {
            ui.weak(name);
            ui.label(value);
            ui.end_row();
        }
        ui.weak("Collisions");
        ui.label(RichText::new(collisions.to_string()).color(if *collisions > 0 {
            palette.alarm
        } else {
            palette.good
        }));
    });
}

fn held_up(ui: &mut Ui, run: &LiveRun) {
    let world = &run.version.world;
    let line = |(index, activity): (usize, Activity)| {
        let what = match activity {
            Activity::Waiting(Some(other)) => format!("waits for {}", world.robot_label(other)),
            Activity::Waiting(None) => "waits for a clear way".to_owned(),
            Activity::Stalled => "is stalled".to_owned(),
            Activity::BrokenDown => "has broken down".to_owned(),
            Activity::Blocked(other) => format!("is blocked by {}", counterpart(world, other)),
            _ => return None,
        };
        Some(plainly(&format!("{} {what}", world.robot_label(index))))
    };
    let lines: Vec<String> = run.robots.iter().map(|robot| robot.activity).enumerate().filter_map(line).collect();
    section(ui, "Who waits for whom");
    lines.iter().take(MAX_LISTED).for_each(|line| _ = ui.add(Label::new(RichText::new(line).size(12.5)).truncate()));
    match lines.len() {
        0 => _ = note(ui, "No robot is held up."),
        count if count > MAX_LISTED => _ = note(ui, format!("and {} more", count - MAX_LISTED)),
        _ => {}
    }
}
