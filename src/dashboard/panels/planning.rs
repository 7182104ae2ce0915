//! The choice of planner and sampler, their settings, and the button that runs them.

use eframe::egui::{Button, CollapsingHeader, RichText, Ui, vec2};

use crate::dashboard::command::Command;
use crate::dashboard::diagnostics::LatticeSize;
use crate::dashboard::theme::Palette;
use crate::dashboard::widgets::{
    POSITIVE, amount, choice, note, number, optional, plainly, primary, row, section, setting, whole,
};
use crate::dashboard::window::Window;
use crate::parameters::{Domain, Parameter, Value, Values};
use crate::planning::{Objective, Settings};
use crate::sim::drop_unused_values;
use crate::text::{printable, round_step, short};

const OBJECTIVES: [(Objective, &str); 3] = [
    (Objective::Time, "Each robot goes at its own pace, and the sum of their arrival times is kept small."),
    (Objective::Makespan, "Each robot goes at its own pace, and the last one arrives as soon as it can."),
    (Objective::Length, "The robots keep in step along one joint path, which is kept short."),
];
const DELTA_HELP: &str = "How much room to spare a path must have for the planner to be sure of finding it. If any path \
    stays δ from everything, you get a path; if none does, you can get a proof of that.\n\nA smaller δ finds tighter \
    ways and takes longer. With auto, it starts at the room that the starts and goals have, and is halved as needed; the verdict gives the δ that it is about.";
const EPSILON_HELP: &str = "How much longer than the best a path may be. A certified path is at most 1 + ε times as long \
    as the shortest one with δ to spare, so 0.1 means within 10%.\n\nA smaller ε promises more and takes much longer. \
    Paths are usually far better than the promise. Type inf to ask only for some path.";
const MARGIN_HELP: &str = "The gap that every robot must keep from the obstacles and from the others, at every moment. \
    δ comes on top of it.";
const EDGES_HELP: &str = "A proved edge is free at every instant. A sampled one is checked only at steps of this many radians, \
    as other planners do, and may collide between them.";
const NEIGHBOURS_HELP: &str = "The moves that a search of the joint lattice can make from each point. They grow as ε \
    shrinks, and about eightfold with each robot. δ sets how far apart the points are.\n\nia-star slows down from about \
    a million. auto plans robots apart, and searches this lattice only as a last resort.";
const SAMPLES_HELP: &str = "The size of a grid, lattice or net, or the free samples to take from a sequence. With auto, δ \
    and ε or the planner decide.";

impl Window {
    pub(in crate::dashboard) fn planning_panel(&mut self, ui: &mut Ui) {
        let before = self.document.world().settings.clone();
        let mut settings = before.clone();
        section(ui, "Planning");
        self.choices(ui, &mut settings, &before);
        self.guarantee(ui, &mut settings);
        CollapsingHeader::new("Limits and more").show_unindented(ui, |ui| limits(ui, &mut settings));
        if settings != before {
            self.document.edit(|world| world.settings = settings);
        }
        ui.add_space(2.0);
        ui.horizontal(|ui| {
            let (command, button) = match self.session.slow_request() {
                Some(_) => (Command::Cancel, Button::new("Cancel")),
                None => (Command::Plan, primary(ui, "Plan")),
            };
            let key = ui.format_shortcut(&command.entry().shortcut);
            let button = ui.add(button.min_size(vec2(104.0, 30.0))).on_hover_text(key);
            self.commands.extend(button.clicked().then_some(command));
            ui.checkbox(&mut self.replans, "Replan on change")
                .on_hover_text("Plan again after each edit or new setting.");
        });
        if self.can(Command::Simulate) {
            let help = format!(
                "Run the fleet live, with delays, obstacles and new goals.  ({})",
                ui.format_shortcut(&Command::Simulate.entry().shortcut)
            );
            let button = ui.add(Button::new("Simulate").min_size(vec2(104.0, 30.0))).on_hover_text(help);
            self.commands.extend(button.clicked().then_some(Command::Simulate));
        }
    }

    fn choices(&self, ui: &mut Ui, settings: &mut Settings, before: &Settings) {
        let (planners, samplers) = (self.session.planners(), self.session.samplers());
        let objective = planners.objective_in(self.document.world(), settings);
        if self.document.world().is_fleet() || self.document.world().has_timed_arms() || settings.objective.is_some() {
            let mut name = objective.name().to_owned();
            choice(
                ui,
                "Objective",
                &mut name,
                OBJECTIVES.into_iter().map(|(objective, help)| (objective.name(), help)),
            );
            settings.objective = name.parse().ok().filter(|&chosen| chosen != objective).or(settings.objective);
        }
        let summary = |name: &str| {
            let for_fleets =
                planners.fleet_planner(name).filter(|_| objective.is_timed() || planners.get(name).is_none());
            for_fleets
                .map(|planner| planner.summary())
                .or_else(|| Some(planners.get(name)?.summary()))
                .unwrap_or_default()
        };
        choice(ui, "Planner", &mut settings.planner, planners.names().into_iter().map(|name| (name, summary(name))));
        let of_planner = planners.parameters_of(&settings.planner).unwrap_or_default();
        parameters(ui, "planner", &of_planner.iter().collect::<Vec<_>>(), &mut settings.values);
        let mut sampler = planners.sampler_in(self.document.world(), settings).to_owned();
        choice(ui, "Sampler", &mut sampler, samplers.iter().map(|sampler| (sampler.name(), sampler.summary())));
        if sampler != planners.sampler_in(self.document.world(), settings) {
            settings.sampler = Some(sampler.clone());
        }
        let of_sampler = samplers.get(&sampler).map(|sampler| sampler.parameters()).unwrap_or_default();
        let is_new = |declared: &&Parameter| of_planner.iter().all(|other| other.name() != declared.name());
        parameters(ui, "sampler", &of_sampler.iter().filter(is_new).collect::<Vec<_>>(), &mut settings.values);
        drop_unused_values(settings, before, planners, samplers);

        // A file may set what no control here can change.
        let is_usable = |name: &str, value: &Value| {
            of_planner.iter().chain(&of_sampler).any(|known| known.name() == name && known.allows(value))
        };
        let stray = settings.values.iter().find(|(name, value)| !is_usable(name, value));
        if let Some(stray) = stray.map(|(name, _)| name.to_owned())
            && ui.button(format!("Remove the setting {}", printable(&stray))).clicked()
        {
            settings.values.retain(|name| name != stray);
        }
    }

    fn guarantee(&self, ui: &mut Ui, settings: &mut Settings) {
        let (diagnosis, world) = (&self.diagnostics.latest, self.document.world());
        let radius = world.models().least_reach().unwrap_or(world.bounds().size().min_element() / 10.0);
        let Settings { delta, epsilon, margin, sampled_edges, .. } = settings;
        let usual_delta = diagnosis.delta.unwrap_or(round_step(radius));
        setting(ui, "Clearance δ", DELTA_HELP, |ui, name| optional(ui, name, delta, usual_delta, "auto"));
        setting(ui, "Stretch ε", EPSILON_HELP, |ui, name| amount(ui, name, epsilon, 1e-9..=f64::INFINITY));
        setting(ui, "Margin", MARGIN_HELP, |ui, name| number(ui, name, margin, 0.0..=1e12, radius / 200.0));
        if world.composite().can_sample_edges() || sampled_edges.is_some() {
            setting(ui, "Edge step", EDGES_HELP, |ui, name| optional(ui, name, sampled_edges, 0.03, "proved"));
        }
        row(ui, "Neighbours", NEIGHBOURS_HELP, |ui| match &diagnosis.lattice {
            Some(lattice) => {
                let is_large = lattice.estimate.log10() > 6.0 && !settings.planner.eq_ignore_ascii_case("auto");
                let colour = if is_large { Palette::of(ui).warning } else { Palette::of(ui).ink };
                let LatticeSize { dimension, radius, neighbours, estimate } = *lattice;
                let within = format!("In {dimension} dimensions, within a radius of {}.", short(radius));
                let text = neighbours.map_or(format!("about {estimate}"), |count| format!("{count} per point"));
                ui.colored_label(colour, text).on_hover_text(format!("{within}\n\n{NEIGHBOURS_HELP}"))
            }
            None => note(ui, if diagnosis.delta.is_some() { "no lattice" } else { "–" }),
        });
    }
}

/// The first of a long list of parameters, and the rest folded away.
fn parameters(ui: &mut Ui, owner: &str, declared: &[&Parameter], values: &mut Values) {
    let (shown, folded) =
        declared.split_at(if declared.len() > 2 { usize::from(owner == "planner") } else { declared.len() });
    shown.iter().for_each(|declared| parameter(ui, declared, values));
    if !folded.is_empty() {
        let set = folded.iter().filter(|declared| values.get(declared) != declared.default_value()).count();
        let title = format!("More for the {owner}{}", if set > 0 { format!(" ({set} set)") } else { String::new() });
        CollapsingHeader::new(RichText::new(title).weak())
            .id_salt(owner)
            .show_unindented(ui, |ui| folded.iter().for_each(|declared| parameter(ui, declared, values)));
    }
}

/// The control for a parameter that a planner or a sampler has declared.
fn parameter(ui: &mut Ui, declared: &Parameter, values: &mut Values) {
    let (name, old) = (declared.name(), values.get(declared).clone());
    let label = plainly(&name.replace('_', " "));
    let help = format!("{}. The default is {}.", declared.help(), declared.default_value());
    let mut value = old.clone();
    match (declared.domain(), &mut value) {
        (Domain::Choice(choices), Value::Text(text)) => {
            choice(ui, &label, text, choices.iter().map(|&option| (option, declared.help())))
        }
        (domain, value) => setting(ui, &label, &help, |ui, _| match (domain, value) {
            (Domain::Number(range), Value::Number(number)) => amount(ui, name, number, range.clone()),
            (Domain::Integer(range), Value::Number(number)) => {
                let mut count = *number as u64;
                let control = whole(ui, name, &mut count, *range.start() as u64..=*range.end() as u64);
                *number = count as f64;
                control
            }
            (_, Value::Flag(flag)) => ui.checkbox(flag, "").accessible_name(name),
            (_, other) => ui.label(other.to_string()),
        }),
    }
    if value != old {
        values.set(name, value);
    }
}

fn limits(ui: &mut Ui, Settings { time_limit, memory_limit, samples, seed, shorten, .. }: &mut Settings) {
    let help =
        "With a path in hand by then, that is the answer. Under time and makespan, the plan improves until then.";
    row(ui, "Time limit, s", help, |ui| optional(ui, "Time limit", time_limit, 10.0, "none"));
    row(ui, "Memory, MB", "The most that the planner may use.", |ui| {
        amount(ui, "Memory limit", memory_limit, POSITIVE)
    });
    row(ui, "Samples", SAMPLES_HELP, |ui| {
        let (mut count, mut is_automatic) = (samples.unwrap_or(1000), samples.is_none());
        ui.add_enabled_ui(!is_automatic, |ui| whole(ui, "Samples", &mut count, 1..=u64::MAX));
        ui.checkbox(&mut is_automatic, "auto").accessible_name("Samples: auto");
        *samples = (!is_automatic).then_some(count);
    });
    row(ui, "Seed", "The same seed gives the same run.", |ui| whole(ui, "Seed", seed, 0..=u64::MAX));
    let help = "Straighten the path, or improve the first timed plan, after it is found.";
    row(ui, "Shorten", help, |ui| ui.checkbox(shorten, "").accessible_name("Shorten"));
}
