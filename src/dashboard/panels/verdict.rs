//! How the run is going, or how it ended.

use eframe::egui::{Color32, Grid, RichText, Ui};
use egui_material_icons::{MaterialIcon, icons};

use crate::dashboard::command::Command;
use crate::dashboard::replay::Replay;
use crate::dashboard::session::Underway;
use crate::dashboard::theme::Palette;
use crate::dashboard::widgets::{card, note, plainly, section};
use crate::dashboard::window::Window;
use crate::planning::{Answer, Objective, Settings, Stop};
use crate::report::verdict::{duration, edges_line, keeps_robots_waiting, length_name, sentences, tracking_line};
use crate::sim::{Status, drop_unused_values};
use crate::text::{count, grouped, round_down_to_digits, short};
use crate::{Plan, Verdict};

const CERTIFIED_HELP: &str = "A certified path is at most 1 + ε times as long as any path with δ to spare.";
const THEOREM_HELP: &str = "The theorem needs straight motions, proved free, and no angle that wraps.";
const GAP_HELP: &str = "As measured by playback, which shares no code with the planner.";

/// The word, the icon and the colour for how a run ended.
pub(super) fn verdict_style(plan: &Plan, palette: &Palette) -> (&'static str, MaterialIcon, Color32) {
    let is_proved = plan.solution().has_checked_proof();
    match plan.verdict() {
        Verdict::Solved => ("Solved", icons::ICON_CHECK_CIRCLE, palette.good),
        Verdict::Refuted => ("Refuted", icons::ICON_ERROR, palette.alarm),
        Verdict::Infeasible if is_proved => ("Impossible", icons::ICON_BLOCK, palette.alarm),
        Verdict::Infeasible => ("Unchecked", icons::ICON_BLOCK, palette.warning),
        Verdict::NotFound => ("Stopped", icons::ICON_HOURGLASS_BOTTOM, palette.warning),
    }
}

/// A card that is headed by a word, its icon and a small `aside`.
fn headed_card<R>(ui: &mut Ui, style: (&str, MaterialIcon, Color32), aside: &str, body: impl FnOnce(&mut Ui) -> R) {
    let (word, icon, colour) = style;
    card(ui, colour).show(ui, |ui| {
        ui.set_width(ui.available_width());
        ui.horizontal(|ui| {
            ui.label(icon.rich_text().size(22.0).color(colour));
            ui.label(RichText::new(word).heading().color(colour));
            ui.label(RichText::new(aside).small().weak());
        });
        body(ui)
    });
}

impl Window {
    pub(in crate::dashboard) fn verdict_panel(&mut self, ui: &mut Ui) {
        let (palette, now) = (Palette::of(ui), self.document.now().id);
        section(ui, "Verdict");
        let faults = self.diagnostics.latest.faults.len();
        let failure = self.session.failure.as_ref().filter(|&&(version, _)| version == now && !self.is_in_old_run);
        if let Some(underway) = self.session.slow_request() {
            progress(ui, underway, self.session.status());
        } else if faults > 0 && !self.is_in_old_run {
            let text = format!("There can be no plan while the world has {}.", count(faults, "problem"));
            let text = text + " Each is listed, and marked on the canvas.";
            headed_card(ui, ("Not ready", icons::ICON_ERROR, palette.alarm), "", |ui| ui.label(text));
        } else if let Some((_, error)) = failure {
            let text = plainly(&error.to_string());
            headed_card(ui, ("Not planned", icons::ICON_ERROR, palette.alarm), "", |ui| ui.label(text));
        } else if let Some(run) = self.shown.as_ref().map(|shown| shown.run.clone()) {
            let is_stale = self.replay().is_none();
            let aside = format!("run {}, {}", run.number, duration(run.plan.solution().seconds));
            ui.add_enabled_ui(!is_stale, |ui| {
                headed_card(ui, verdict_style(&run.plan, palette), &aside, |ui| {
                    findings(ui, &run.plan);
                    if !self.is_in_old_run {
                        self.remedies(ui, &run.plan);
                    }
                });
            });
            if let Some(playback) = self.replay().and_then(Replay::dynamic_playback) {
                let (word, colour) =
                    if playback.is_confirmed() { ("No collision", palette.good) } else { ("Collision", palette.alarm) };
                headed_card(ui, (word, icons::ICON_TUNE, colour), "with noise", |ui| {
                    ui.label(plainly(&tracking_line(run.plan.scenario(), playback)));
                    ui.label(format!("The smallest gap was {}.", short(playback.smallest_gap.distance)));
                });
            }
            if is_stale {
                note(ui, "The world has changed since this run.");
            } else if !self.is_in_old_run && run.version.world.settings != self.document.world().settings {
                note(ui, "This run had other settings than those above.");
            }
        } else {
            note(ui, "Press Plan for a path with a bound on its length, or a proof that there is none.");
        }
    }

    /// Buttons for what the verdict says to try.
    fn remedies(&mut self, ui: &mut Ui, plan: &Plan) {
        let (solution, was) = (plan.solution(), &plan.scenario().settings);
        let mut offers: Vec<(String, Settings)> = Vec::new();
        let now = self.document.world().settings.clone();
        let delta = round_down_to_digits(solution.delta / 2.0, 2);
        match solution.answer {
            Answer::Infeasible { .. } if solution.lower_bound.is_infinite() && was.margin > 0.0 => {
                offers.push(("Try with no margin".to_owned(), Settings { margin: 0.0, ..now.clone() }));
            }
            Answer::Infeasible { .. } | Answer::NotFound(Stop::Exhausted)
                if solution.lower_bound.is_finite() && delta > 0.0 && solution.theorem_applies =>
            {
                offers.push((format!("Try δ {}", short(delta)), Settings { delta: Some(delta), ..now.clone() }));
            }
            Answer::NotFound(Stop::TimeLimit) => {
                let time = 4.0 * was.time_limit.unwrap_or(solution.seconds);
                offers.push((format!("Allow {} s", short(time)), Settings { time_limit: Some(time), ..now.clone() }));
            }
            Answer::NotFound(Stop::MemoryLimit) => {
                let memory_limit = 2.0 * was.memory_limit;
                offers.push((format!("Allow {} MB", short(memory_limit)), Settings { memory_limit, ..now.clone() }));
            }
            Answer::Path { .. } if keeps_robots_waiting(plan) => {
                offers.push((
                    "Let each go at its own pace".to_owned(),
                    Settings { objective: Some(Objective::Time), ..now.clone() },
                ));
            }
            _ => {}
        }
        if plan.verdict() == Verdict::NotFound && !was.planner.eq_ignore_ascii_case("auto") {
            let Settings { planner, sampler, samples, .. } = Settings::default();
            let mut automatic = Settings { planner, sampler, samples, ..now.clone() };
            drop_unused_values(&mut automatic, &now, self.session.planners(), self.session.samplers());
            offers.push(("Try auto".to_owned(), automatic));
        }
        if !offers.is_empty() {
            ui.horizontal_wrapped(|ui| {
                for (_, settings) in offers.into_iter().filter(|(label, _)| ui.button(label).clicked()) {
                    self.document.edit(|world| world.settings = settings);
                    self.commands.push(Command::Plan);
                }
            });
        }
    }
}

fn progress(ui: &mut Ui, underway: &Underway, status: &Status) {
    let (colour, elapsed) = (Palette::of(ui).accent, format!("{:.1} s", underway.began.elapsed().as_secs_f64()));
    let Status::Planning(progress) = status else {
        let style = ("Checking", icons::ICON_PENDING, colour);
        return headed_card(ui, style, &elapsed, |ui| ui.label("Playing the path back."));
    };
    let word = if underway.is_cancelled { "Stopping" } else { "Planning" };
    headed_card(ui, (word, icons::ICON_PENDING, colour), &elapsed, |ui| {
        ui.label(if progress.stage.is_empty() { "Getting ready".to_owned() } else { plainly(progress.stage) });
        if progress.states > 0 {
            ui.label(format!("{} states, {} MB", grouped(progress.states as f64), progress.bytes >> 20));
        }
        if progress.has_path {
            note(ui, "There is a path already. Cancel takes it as it is.");
        }
    });
}

fn findings(ui: &mut Ui, plan: &Plan) {
    let (solution, lines) = (plan.solution(), sentences(plan));
    // The headline has said the word that the first sentence begins with.
    let rest = plainly(lines[0].split_once(": ").map_or(&*lines[0], |(_, rest)| rest));
    let (Verdict::Solved, Some(length), Some(playback)) = (plan.verdict(), plan.cost(), plan.playback()) else {
        ui.label(rest);
        lines[1..].iter().for_each(|line| drop(ui.label(plainly(line))));
        if !solution.blocking_robots().is_empty() && plan.scenario().is_round_team() {
            note(ui, "The floor is shaded as far as a robot with a red ring can get.");
        } else if solution.has_checked_proof() && plan.scenario().environment().hyperbox.is_some() {
            note(ui, "The proof confines the point to the shade.");
        }
        return;
    };
    // The length is among the figures.
    let quality = plainly(rest.split_once(", ").map_or(&*rest, |(_, quality)| quality));
    ui.label(
        quality
            .replace("Which is", if solution.objective.is_timed() { "The plan is" } else { "The path is" })
            .replace("With ", ""),
    );
    edges_line(plan).into_iter().for_each(|line| drop(ui.label(line)));
    if plan.scenario().has_task() {
        lines.iter().filter(|line| line.starts_with("The order")).for_each(|line| drop(ui.label(plainly(line))));
    }
    let terms = format!("δ {}, ε {}", short(solution.delta), short(solution.epsilon));
    let seconds = |time: Option<f64>| format!("{} s", short(time.unwrap_or_default()));
    let bound = if solution.objective == Objective::Makespan {
        solution.makespan_bound()
    } else {
        solution.sum_of_arrivals_bound()
    };
    let mut timed = [
        (
            "Sum of arrivals",
            seconds(plan.sum_of_arrivals()),
            "A robot arrives when it reaches its goal for the last time.",
        ),
        ("Lower bound", seconds(bound), "No plan without a collision does better than this."),
        ("Last arrival", seconds(plan.makespan()), "The makespan."),
    ];
    if solution.objective == Objective::Makespan {
        timed.swap(0, 2);
    }
    let joint = [
        match length_name(plan.scenario()) {
            "cost" => ("Cost", short(length), "The time that the path takes, plus its weighted effort."),
            _ => ("Length", short(length), "The length of the path in the robots' joint space."),
        },
        ("Lower bound", short(solution.lower_bound), "No path without a collision is shorter than this."),
        match (solution.theorem_applies, solution.is_certified()) {
            (true, true) => ("Certified for", terms, CERTIFIED_HELP),
            (true, false) => ("Not certified for", terms, CERTIFIED_HELP),
            (false, _) => ("Certificate", "none applies".to_owned(), THEOREM_HELP),
        },
    ];
    let gap = ("Smallest gap", short(playback.smallest_gap.distance), GAP_HELP);
    let figures = if solution.objective.is_timed() { timed } else { joint }.into_iter().chain([gap]);
    Grid::new("figures").min_row_height(16.0).min_col_width(92.0).spacing([8.0, 4.0]).show(ui, |ui| {
        for (name, figure, help) in figures {
            ui.weak(name).on_hover_text(help);
            ui.label(figure);
            ui.end_row();
        }
    });
    if let Some(advice) = &solution.advice {
        note(ui, plainly(advice));
    }
}
