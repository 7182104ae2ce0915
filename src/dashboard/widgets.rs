//! The small controls that the panels share.

use std::ops::RangeInclusive;

use eframe::egui::{
    Align, Button, Color32, ComboBox, DragValue, Frame, Label, Layout, Response, RichText, Sense, Stroke, Ui, Widget,
    vec2,
};
use egui_material_icons::MaterialIcon;

use super::theme::Palette;
use crate::text::printable;

const LABEL_WIDTH: f32 = 110.0;
pub(super) const FIELD_WIDTH: f32 = 68.0;
pub(super) const POSITIVE: RangeInclusive<f64> = 1e-9..=1e12;
pub(super) const ANYWHERE: RangeInclusive<f64> = -1e12..=1e12;

pub(super) fn section(ui: &mut Ui, title: &str) {
    ui.add_space(6.0);
    ui.label(RichText::new(title.to_uppercase()).small().extra_letter_spacing(1.0).weak());
}

pub(super) fn note(ui: &mut Ui, text: impl Into<String>) -> Response {
    ui.add(Label::new(RichText::new(text).size(12.5).weak()).wrap())
}

/// A box tinted with `colour`.
pub(super) fn card(ui: &Ui, colour: Color32) -> Frame {
    let base = Palette::of(ui).card;
    let stroke = Stroke::new(1.0, base.lerp_to_gamma(colour, 0.4));
    Frame::new().fill(base.lerp_to_gamma(colour, 0.07)).stroke(stroke).corner_radius(7).inner_margin(10)
}

/// A name, which shows `help` under the pointer, and then controls.
pub(super) fn row<R>(ui: &mut Ui, name: &str, help: &str, controls: impl FnOnce(&mut Ui) -> R) -> R {
    let contents = |ui: &mut Ui| {
        let size = vec2(LABEL_WIDTH, ui.spacing().interact_size.y);
        ui.allocate_ui_with_layout(size, Layout::left_to_right(Align::Center), |ui| {
            ui.set_min_size(size);
            let label = ui.add(Label::new(name).truncate());
            if !help.is_empty() {
                label.on_hover_text(help);
            }
        });
        ui.push_id(name, controls).inner
    };
    ui.horizontal(contents).inner
}

/// A [`row`] with one control, which is given the name and shows `help` too.
pub(super) fn setting(ui: &mut Ui, name: &str, help: &str, control: impl FnOnce(&mut Ui, &str) -> Response) {
    row(ui, name, help, |ui| control(ui, name).on_hover_text(help));
}

/// Names a control that has no text, both for a screen reader and under the pointer.
pub(super) fn named(control: Response, name: &str) -> Response {
    control.accessible_name(name).on_hover_text(name)
}

/// A number to drag or type. One that is too long for the field shows every digit only while it is being typed in.
pub(super) fn number(ui: &mut Ui, name: &str, value: &mut f64, range: RangeInclusive<f64>, speed: f64) -> Response {
    let in_full = |value: f64| {
        if value == 0.0 || (1e-4..1e9).contains(&value.abs()) { format!("{value}") } else { format!("{value:e}") }
    };
    let in_brief = move |value: f64| match in_full(value) {
        text if text.len() <= 7 => text,
        text if text[..6].contains('.') && !text.contains('e') => format!("{}…", &text[..6]),
        _ => format!("{value:.1e}"),
    };
    let (before, range) = (*value, range.start().min(*value)..=range.end().max(*value));
    let read = move |text: &str| match text.trim().replace(',', ".") {
        text if text == in_brief(before) => Some(before),
        text => text.parse().ok().filter(|value: &f64| !value.is_nan()),
    };
    let field = move |ui: &mut Ui| {
        let id = ui.next_auto_id();
        let is_typed_in = ui.memory(|memory| memory.has_focus(id));
        let field =
            DragValue::new(value).range(range).clamp_existing_to_range(false).speed(speed).update_while_editing(false);
        let field = field.custom_formatter(move |value, _| if is_typed_in { in_full(value) } else { in_brief(value) });
        field.custom_parser(read).clip_text(true).ui(ui)
    };
    ui.add_sized([FIELD_WIDTH, ui.spacing().interact_size.y], field).accessible_name(name)
}

/// A number that is dragged in proportion to its size.
pub(super) fn amount(ui: &mut Ui, name: &str, value: &mut f64, range: RangeInclusive<f64>) -> Response {
    let speed = if value.is_normal() { value.abs() / 100.0 } else { (range.end() - range.start()).min(1.0) / 100.0 };
    number(ui, name, value, range, speed)
}

/// A positive amount that can be left out. `absent` names that choice, and `usual` is the value to begin from.
pub(super) fn optional(ui: &mut Ui, name: &str, value: &mut Option<f64>, usual: f64, absent: &str) -> Response {
    let mut shown = value.unwrap_or(usual);
    let field = ui.scope(|ui| {
        if value.is_none() {
            ui.multiply_opacity(0.55);
        }
        amount(ui, name, &mut shown, POSITIVE)
    });
    let mut is_absent = value.is_none() && !field.inner.changed();
    ui.checkbox(&mut is_absent, absent).accessible_name(format!("{name}: {absent}"));
    *value = (!is_absent).then_some(shown);
    field.inner
}

pub(super) fn whole(ui: &mut Ui, name: &str, value: &mut u64, range: RangeInclusive<u64>) -> Response {
    // A field holds a double, so a larger number is written back only if the user changes it.
    let mut shown = *value as f64;
    let speed = (shown / 200.0).max(0.05);
    let field = DragValue::new(&mut shown).range(range).clamp_existing_to_range(false).speed(speed);
    let field = field.fixed_decimals(0).update_while_editing(false);
    let response = ui.add(field.min_size(vec2(FIELD_WIDTH, 0.0))).accessible_name(name);
    if shown != *value as f64 {
        *value = shown.round() as u64;
    }
    response
}

/// A button that is only an icon.
pub(super) fn icon_button(icon: MaterialIcon, is_on: bool) -> Button<'static> {
    Button::selectable(is_on, icon.rich_text().size(18.0)).min_size(vec2(30.0, 28.0))
}

/// A button that stands out as the thing to do.
pub(super) fn primary<'a>(ui: &Ui, text: &str) -> Button<'a> {
    let palette = Palette::of(ui);
    Button::new(RichText::new(text).color(if palette.is_dark() { Color32::BLACK } else { Color32::WHITE }))
        .fill(palette.accent)
}

/// A dot of a robot's colour.
pub(super) fn swatch(colour: Color32) -> impl Widget {
    move |ui: &mut Ui| {
        let (rect, response) = ui.allocate_exact_size(vec2(14.0, 14.0), Sense::hover());
        ui.painter().circle_filled(rect.center(), 6.0, colour);
        response
    }
}

/// A sentence meant for the command line, with its options called what the window calls them.
pub(super) fn plainly(sentence: &str) -> String {
    let names = [
        ("--set weight=3", "such as 3"),
        ("--planner auto", "the planner auto"),
        ("--margin", "a margin of"),
        ("--delta", "δ"),
        ("--epsilon", "ε"),
        (" delta", " δ"),
        (" epsilon", " ε"),
        (" --", " "),
    ];
    // An end is dragged here, and not nudged.
    let sentence = sentence.split(". With --nudge").next().unwrap_or(sentence);
    let mut text = names.into_iter().fold(sentence.to_owned(), |text, (option, name)| text.replace(option, name));
    if let Some(first) = text.get_mut(..1) {
        first.make_ascii_uppercase();
    }
    text
}

pub(super) fn choice<'a>(
    ui: &mut Ui,
    name: &str,
    chosen: &mut String,
    options: impl Iterator<Item = (&'a str, &'a str)>,
) {
    let options: Vec<_> = options.collect();
    let help =
        options.iter().find(|(option, _)| option.eq_ignore_ascii_case(chosen)).map_or("", |&(_, summary)| summary);
    row(ui, name, help, |ui| {
        let list = ComboBox::from_id_salt(name).width(ui.available_width()).height(420.0).truncate();
        let shown = list.selected_text(printable(chosen)).show_ui(ui, |ui| {
            for &(option, summary) in &options {
                let mut item = ui.selectable_label(option.eq_ignore_ascii_case(chosen), option);
                item = if summary.is_empty() { item } else { item.on_hover_text(summary) };
                if item.clicked() {
                    option.clone_into(chosen);
                }
            }
        });
        shown.response.accessible_name(name);
    });
}
