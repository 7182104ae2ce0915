//! The numbers of whatever is selected, to be typed or dragged.

use eframe::egui::Ui;
use glam::DVec2;

use super::Editor;
use super::fields::{self, name_field, pair};
use super::grip::{resize, transform};
use crate::dashboard::canvas::Camera;
use crate::dashboard::document::Document;
use crate::dashboard::theme::Palette;
use crate::dashboard::widgets::{ANYWHERE, POSITIVE, amount, note, plainly, row, section, swatch};
use crate::geometry::Shape;
use crate::scenario::Part;
use crate::text::{count, tidy};

impl Editor {
    pub(in crate::dashboard) fn inspector(&mut self, ui: &mut Ui, document: &mut Document, camera: &Camera) {
        self.check_selection(document.world());
        let speed = camera.units(1.0);
        // Each part has fields of its own, so that text typed for one never lands in another.
        ui.push_id(format!("{:?}", self.selected), |ui| match self.selected {
            None | Some(Part::Bounds) => {
                whole_world(ui, document, speed);
                fields::robots(ui, document, speed);
                fields::carry(ui, document, speed);
            }
            Some(part @ (Part::Obstacle(index) | Part::Zone(index))) => {
                section(ui, &format!("{} {index}", if part == Part::Zone(index) { "Zone" } else { "Obstacle" }));
                let part = *self.selected.insert(super::zones::kind_and_rule(ui, document, part));
                if let Some(shape) = part.shape(document.world()).and_then(|shape| obstacle(ui, shape, speed)) {
                    document.edit(|world| part.shape_mut(world).into_iter().for_each(|old| *old = shape.clone()));
                }
            }
            Some(Part::Start(index) | Part::Goal(index)) => {
                section(ui, &format!("Robot {index}"));
                ui.horizontal(|ui| {
                    ui.add(swatch(Palette::of(ui).robot(index)));
                    ui.selectable_value(&mut self.selected, Some(Part::Start(index)), "Select the robot");
                    ui.selectable_value(&mut self.selected, Some(Part::Goal(index)), "Select its goal");
                });
                fields::robot(ui, document, index, speed);
            }
        });
    }
}

fn whole_world(ui: &mut Ui, document: &mut Document, speed: f64) {
    let world = document.world();
    let (mut name, mut bounds) = (world.name.clone(), world.bounds());
    section(ui, "World");
    let mut is_changed = name_field(ui, &mut name);
    let mut how = "Starts and goals are below; the rest is edited in the file.";
    if world.is_planar() {
        let help = "The corner with the least x and y. The bounds are a wall.";
        is_changed |= pair(ui, "Bounds from", help, &mut bounds.min, ANYWHERE, speed);
        is_changed |= pair(ui, "Bounds to", "The corner with the greatest x and y.", &mut bounds.max, ANYWHERE, speed);
        how = "Click one to edit it.";
    }
    note(ui, plainly(&format!("{}. {how}", world.contents())));
    if is_changed {
        document.edit(|world| (world.name, world.environment_mut().bounds) = (name, bounds));
    }
}

/// The shape as the user has changed it, if they have.
fn obstacle(ui: &mut Ui, shape: &Shape, speed: f64) -> Option<Shape> {
    if let &Shape::Circle { mut center, mut radius } = shape {
        let is_moved = pair(ui, "Centre", "", &mut center, ANYWHERE, speed);
        let is_resized = row(ui, "Radius", "", |ui| amount(ui, "Radius", &mut radius, POSITIVE)).changed();
        return (is_moved || is_resized).then_some(Shape::Circle { center, radius });
    }
    let extent = shape.extent();
    let (mut corner, mut size) = (extent.min, extent.size().map(tidy).to_array());
    let is_moved = pair(ui, "Corner", "The least x and y.", &mut corner, ANYWHERE, speed);
    let is_resized = pair(ui, "Size", "The width and the height.", &mut size, POSITIVE, speed);
    if let Shape::Polygon { points, holes } = shape {
        ui.label(format!("{}, {}", count(points.len(), "corner"), count(holes.len(), "hole")));
        note(ui, "Drag the dot on an edge to add a corner. Right-click a corner to remove it.");
    }
    let mut shape = (is_moved || is_resized).then(|| shape.clone())?;
    match &mut shape {
        // A rectangle may have no width yet to be stretched from.
        Shape::Rect { min, max } if is_resized => *max = (DVec2::from(*min) + DVec2::from(size)).map(tidy).into(),
        _ if is_resized => resize(&mut shape, size.into()),
        _ => transform(&mut shape, |point| point + (DVec2::from(corner) - extent.low())),
    }
    Some(shape)
}
