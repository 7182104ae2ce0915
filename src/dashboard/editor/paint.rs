//! How the selection, its grips and the outline being drawn look.

use eframe::egui::{Rect, Stroke, StrokeKind, Vec2};

use super::grip::{Grip, grips};
use super::{Editor, Tool};
use crate::Scenario;
use crate::dashboard::canvas::Easel;
use crate::geometry::Shape;
use crate::scenario::Part;

impl Editor {
    pub(in crate::dashboard) fn paint(&self, easel: &Easel, world: &Scenario) {
        let Easel { painter, camera, palette } = easel;
        let stroke = Stroke::new(1.5, palette.accent);
        if let Some((part, _)) = self.hovered.filter(|&(part, _)| Some(part) != self.selected && part.is_in(world)) {
            highlight(easel, part, world, Stroke::new(1.5, palette.accent.gamma_multiply(0.6)));
        }
        if let Some(part) = self.selected.filter(|part| part.is_in(world) && self.corners.is_empty()) {
            highlight(easel, part, world, Stroke::new(2.0, palette.accent));
            for (grip, at) in if self.tool == Tool::Select { grips(part, world, camera) } else { Vec::new() } {
                let fill = if self.hovered == Some((part, grip)) { palette.accent } else { palette.card };
                let square = Rect::from_center_size(camera.place(at), Vec2::splat(8.0));
                match grip {
                    Grip::Edge(..) => painter.circle(square.center(), 2.5, fill, Stroke::new(1.0, palette.accent)),
                    Grip::Heading => {
                        painter.line_segment(
                            [camera.place(part.center(world)), square.center()],
                            Stroke::new(1.0, palette.accent),
                        );
                        painter.circle(square.center(), 4.5, fill, stroke)
                    }
                    Grip::NewGoal | Grip::Corner(..) => painter.circle(square.center(), 4.0, fill, stroke),
                    _ => painter.rect(square, 1.5, fill, stroke, StrokeKind::Middle),
                };
            }
        }
        let corners: Vec<_> = self.corners.iter().chain(&self.pointer).map(|&corner| camera.place(corner)).collect();
        for (index, &corner) in corners.iter().enumerate() {
            if let Some(&next) = corners.get(index + 1) {
                painter.line_segment([corner, next], stroke);
            }
            painter.circle(corner, if index == 0 && corners.len() > 3 { 6.0 } else { 3.5 }, palette.card, stroke);
        }
    }
}

fn highlight(easel: &Easel, part: Part, world: &Scenario, stroke: Stroke) {
    match part {
        Part::Bounds => easel.outline(&world.bounds().shape(), stroke),
        Part::Obstacle(_) | Part::Zone(_) => {
            part.shape(world).into_iter().for_each(|shape| easel.outline(shape, stroke))
        }
        Part::Start(robot) | Part::Goal(robot) => {
            let radius = world.models().members[robot].reach.max(easel.camera.units(3.0)) + easel.camera.units(3.0);
            easel.outline(&Shape::Circle { center: part.center(world).into(), radius }, stroke);
        }
    }
}
