//! The controls that make a shape an obstacle or a zone, and set a zone's rule.

use eframe::egui::Ui;
use glam::DVec2;

use crate::dashboard::document::Document;
use crate::dashboard::widgets::{POSITIVE, amount, choice, number, row};
use crate::geometry::Zone;
use crate::scenario::Part;
use crate::text::{round_step, tidy};

const KINDS: [(&str, &str); 4] = [
    ("Obstacle", "Something solid."),
    ("Keepout", "No part of a robot enters."),
    ("Speed limit", "A robot slows down while its origin is inside."),
    ("One way", "A robot's origin never moves against the arrows."),
];

/// Shows them for an obstacle or a zone, and returns the part that its shape is afterwards.
pub(super) fn kind_and_rule(ui: &mut Ui, document: &mut Document, part: Part) -> Part {
    let world = document.world();
    let Some(shape) = part.shape(world) else { return part };
    let old = if let Part::Zone(index) = part { world.zones().get(index) } else { None };
    let rank = old.map_or(0, |zone| match zone {
        Zone::Keepout { .. } => 1,
        Zone::SpeedLimit { .. } => 2,
        Zone::OneWay { .. } => 3,
    });
    let mut kind = KINDS[rank].0.to_owned();
    choice(ui, "Kind", &mut kind, KINDS.into_iter());
    let new = match (KINDS.iter().position(|own| own.0 == kind), old) {
        (Some(2), Some(&Zone::SpeedLimit { max_speed: was, .. })) => {
            let mut max_speed = was;
            row(ui, "Speed", "In units a second.", |ui| amount(ui, "Speed limit", &mut max_speed, POSITIVE));
            (max_speed != was).then(|| Some(Zone::SpeedLimit { shape: shape.clone(), max_speed }))
        }
        (Some(3), Some(&Zone::OneWay { direction, .. })) => {
            let was = tidy(DVec2::from(direction).to_angle().to_degrees());
            let mut degrees = was;
            row(ui, "Direction", "In degrees, anticlockwise from the x axis.", |ui| {
                number(ui, "Direction", &mut degrees, -360.0..=360.0, 1.0)
            });
            let direction = DVec2::from_angle(degrees.to_radians()).map(|own| tidy((own * 1e12).round() / 1e12)).into();
            (degrees != was).then(|| Some(Zone::OneWay { shape: shape.clone(), direction }))
        }
        (chosen, _) if chosen == Some(rank) => None,
        (Some(1), _) => Some(Some(Zone::Keepout { shape: shape.clone() })),
        (Some(2), _) => {
            let slowest = world
                .models()
                .robots()
                .iter()
                .map(|model| model.speed_limit)
                .filter(|&speed| speed > 0.0)
                .reduce(f64::min);
            Some(Some(Zone::SpeedLimit { shape: shape.clone(), max_speed: round_step(slowest.unwrap_or(1.0) / 2.0) }))
        }
        // It begins along the shape's longer side.
        (Some(3), _) => Some(Some(Zone::OneWay {
            shape: shape.clone(),
            direction: DVec2::AXES[shape.extent().size().max_position()].into(),
        })),
        _ => Some(None),
    };
    let Some(new) = new else { return part };
    let (shape, mut result) = (shape.clone(), part);
    let is_done = document.edit(|world| {
        let environment = world.environment_mut();
        match (part, new) {
            (Part::Zone(index), Some(zone)) => environment.zones[index] = zone,
            (Part::Zone(index), None) => {
                environment.zones.remove(index);
                environment.obstacles.push(shape);
                result = Part::Obstacle(environment.obstacles.len() - 1);
            }
            (Part::Obstacle(index), Some(zone)) => {
                environment.obstacles.remove(index);
                environment.zones.push(zone);
                result = Part::Zone(environment.zones.len() - 1);
            }
            _ => {}
        }
    });
    if is_done { result } else { part }
}
