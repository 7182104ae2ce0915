//! The inspector's fields for robots of any kind, and for the objects to carry.

use std::ops::RangeInclusive;

use eframe::egui::{CollapsingHeader, Label, Margin, RichText, TextEdit, Ui};

use crate::dashboard::document::Document;
use crate::dashboard::widgets::{
    ANYWHERE, FIELD_WIDTH, POSITIVE, amount, choice, note, number, optional, plainly, row, section,
};
use crate::model::Model;
use crate::robot::{AnyRobot, BUILT_IN, Editable};
use crate::scenario::{ManipulationTask, PLACEABLE_KINDS};
use crate::text::{printable, tidy};

/// An angle or a joint changes by at most this much for each point that its field is dragged.
const JOINT_SPEED: f64 = 0.01;
/// The panel lists no more robots than this, and no more of one robot's axes. A file suits larger numbers better.
const MAX_LISTED: usize = 64;

/// Returns whether either number was changed.
pub(super) fn pair(
    ui: &mut Ui,
    name: &str,
    help: &str,
    pair: &mut [f64; 2],
    range: RangeInclusive<f64>,
    speed: f64,
) -> bool {
    let before = *pair;
    row(ui, name, help, |ui| {
        for (axis, value) in ["x", "y"].into_iter().zip(pair.iter_mut()) {
            number(ui, &format!("{name} {axis}"), value, range.clone(), speed);
        }
    });
    before != *pair
}

pub(super) fn name_field(ui: &mut Ui, name: &mut String) -> bool {
    let field = TextEdit::singleline(name).desired_width(f32::INFINITY).margin(Margin::symmetric(7, 3));
    row(ui, "Name", "", |ui| ui.add(field).accessible_name("Name").changed())
}

/// A row for each axis of a robot, with its start and its goal.
fn ends(ui: &mut Ui, index: usize, robot: &mut AnyRobot, model: &Model, speed: f64) {
    let heading = |end: &str| Label::new(RichText::new(end).size(12.5).weak());
    row(ui, "", "", |ui| ["start", "goal"].map(|end| ui.add_sized([FIELD_WIDTH, 0.0], heading(end))));
    let [start, goal] = robot.ends_mut();
    for ((axis, start), goal) in model.steering.axes().iter().zip(start).zip(goal).take(MAX_LISTED) {
        let label = printable(axis.name());
        let (range, speed) = match axis.limits() {
            Some([low, high]) => {
                (low.min(*start).min(*goal)..=high.max(*start).max(*goal), JOINT_SPEED.min((high - low) / 600.0))
            }
            None if axis.is_angle() => (-1e5..=1e5, JOINT_SPEED),
            None => (ANYWHERE, speed),
        };
        row(ui, &label, &format!("The start and the goal of {label}."), |ui| {
            for (end, value) in [("Start", start), ("Goal", goal)] {
                number(ui, &format!("{end} {index} {label}"), value, range.clone(), speed);
            }
        });
    }
}

/// The starts and goals of the robots that have more to their states than a place to be dragged to.
pub(super) fn robots(ui: &mut Ui, document: &mut Document, speed: f64) {
    let world = document.now().world.clone();
    let models = world.models().robots().iter().enumerate();
    for (index, model) in
        models.filter(|(_, model)| !world.is_planar() || model.ball_radius().is_none()).take(MAX_LISTED)
    {
        let mut robot = world.robots()[index].clone();
        let header = CollapsingHeader::new(plainly(&world.robot_label(index)))
            .id_salt(index)
            .default_open(world.robot_count() == 1);
        header.show_unindented(ui, |ui| ends(ui, index, &mut robot, model, speed));
        if robot != world.robots()[index] {
            document.edit(|world| world.robots_mut()[index] = robot);
        }
    }
}

/// All that can be changed of one robot.
pub(super) fn robot(ui: &mut Ui, document: &mut Document, index: usize, speed: f64) {
    let (old, model) = (&document.world().robots()[index], &document.world().models().members[index]);
    let (mut robot, mut kind) = (old.clone(), old.kind_name().to_owned());
    if PLACEABLE_KINDS.contains(&old.kind_name()) && !document.world().has_task() {
        let summary = |name: &str| BUILT_IN.iter().find(|kind| kind.name == name).map_or("", |kind| kind.summary);
        choice(ui, "Kind", &mut kind, PLACEABLE_KINDS.into_iter().map(|name| (name, summary(name))));
    }
    if let Some(other) = (kind != old.kind_name()).then(|| document.world().as_kind(index, &kind)).flatten() {
        document.edit(|world| world.robots_mut()[index] = other);
        return;
    }
    let Editable { name, radius, .. } = robot.editable();
    if let Some(name) = name {
        let mut text = name.clone().unwrap_or_default();
        if name_field(ui, &mut text) {
            *name = Some(text).filter(|name| !name.is_empty());
        }
    }
    radius.map(|radius| row(ui, "Radius", "", |ui| amount(ui, "Radius", radius, POSITIVE)));
    match robot.ends_mut().map(<&mut [f64; 2]>::try_from) {
        [Ok(start), Ok(goal)] => {
            _ = [pair(ui, "Start", "", start, ANYWHERE, speed), pair(ui, "Goal", "", goal, ANYWHERE, speed)]
        }
        _ => ends(ui, index, &mut robot, model, speed),
    }
    if let Some([max_speed, max_acceleration]) = robot.editable().limits {
        let usual = tidy(model.speed_limit);
        row(ui, "Top speed", "In units a second. With auto, four times the largest robot's reach.", |ui| {
            optional(ui, "Top speed", max_speed, usual, "auto")
        });
        row(
            ui,
            "Acceleration",
            "The greatest acceleration. With a limit, the robot stops at each waypoint of a joint path.",
            |ui| optional(ui, "Acceleration", max_acceleration, usual, "any"),
        );
    }
    if let Some((max_turn_rate, any_heading)) = robot.editable().turning {
        row(ui, "Turn rate", "The top rate of turn, in radians a second.", |ui| {
            optional(ui, "Turn rate", max_turn_rate, 1.0, "any")
        });
        let help = "Only the position of its goal counts.";
        row(ui, "Any heading", help, |ui| ui.checkbox(any_heading, "").accessible_name("Any heading"));
    }
    if let Some(fixed) = robot.editable().fixed {
        let help = "A fixed robot is never moved, so the others must go round it.";
        if row(ui, "Fixed", help, |ui| ui.checkbox(fixed, "").accessible_name("Fixed").changed()) && *fixed {
            let [start, goal] = robot.ends_mut();
            goal.copy_from_slice(start);
        }
    }
    if old.ends()[0] == old.ends()[1] {
        note(ui, "It has no goal but its start. Drag the dot above it to give it one.");
    } else if model.ball_radius().is_none() {
        note(ui, "The rest of it is edited in the file.");
    }
    if robot != *old {
        document.edit(|world| world.robots_mut()[index] = robot);
    }
}

pub(super) fn carry(ui: &mut Ui, document: &mut Document, speed: f64) {
    let Some(task @ ManipulationTask::Carry(old)) = document.world().task() else { return };
    let mut carry = old.clone();
    section(ui, "Task");
    pair(ui, "Region from", "Its least x and y.", &mut carry.into.min, ANYWHERE, speed);
    pair(ui, "Region to", "Its greatest x and y.", &mut carry.into.max, ANYWHERE, speed);
    for (index, object) in carry.objects.iter_mut().enumerate() {
        pair(
            ui,
            &format!("Object {index}"),
            &format!("Where {} is.", task.label(index)),
            &mut object.at,
            ANYWHERE,
            speed,
        );
        row(ui, "Its radius", "", |ui| amount(ui, &format!("Radius {index}"), &mut object.radius, POSITIVE));
    }
    // A world with a reversed region could not be drawn.
    if carry != *old && carry.into.size().min_element() > 0.0 {
        document.edit(|world| world.set_task(Some(ManipulationTask::Carry(carry))));
    }
}
