//! What the canvas adds to the world: the floor and its grid, the scale, problems and the closest approach.

use eframe::egui::{Align2, Color32, FontId, Pos2, Rect, Stroke, StrokeKind, pos2, vec2};
use glam::{DVec2, DVec3};

use super::backend::pos;
use super::easel::Easel;
use crate::Scenario;
use crate::geometry::Bounds;
use crate::input::Fault;
use crate::render::Renderer;
use crate::scenario::Part;
use crate::sim::Gap;
use crate::text::{round_step, short};

/// The bounds on the screen, cut off a little way outside it.
fn frame(easel: &Easel, bounds: &Bounds) -> Rect {
    let (rect, near) = (easel.camera.rect(bounds), easel.camera.screen.expand(8.0));
    Rect::from_min_max(near.clamp(rect.min), near.clamp(rect.max))
}

/// With no `bounds`, the floor fills the screen.
pub(super) fn floor(easel: &Easel, bounds: Option<&Bounds>, has_grid: bool) {
    let Easel { painter, camera, palette } = easel;
    painter.rect_filled(camera.screen, 0.0, if bounds.is_some() { palette.desk } else { palette.floor });
    let Some((bounds, frame)) = bounds.map(|bounds| (bounds, frame(easel, bounds))) else { return };
    painter.rect_filled(frame, 0.0, palette.floor);
    let Some(seen) = camera.area(0.0).intersection(bounds).filter(|_| has_grid) else { return };
    let (step, stroke) = (camera.grid_step(), Stroke::new(1.0, palette.grid));
    for axis in 0..2 {
        let lines = (0..400).map(|line| ((seen.min[axis] / step).ceil() + f64::from(line)) * step);
        for place in lines.take_while(|&at| at <= seen.max[axis]).map(|at| camera.place(DVec2::splat(at))) {
            if axis == 0 {
                painter.vline(place.x, frame.y_range(), stroke)
            } else {
                painter.hline(frame.x_range(), place.y, stroke)
            };
        }
    }
}

/// Draws the wall round the world, and fades whatever sticks out of it.
pub(super) fn wall(easel: &Easel, bounds: &Bounds) {
    let (frame, screen) = (frame(easel, bounds), easel.camera.screen.expand(8.0));
    let outside = [
        screen.with_max_y(frame.top()),
        screen.with_min_y(frame.bottom()),
        frame.with_min_x(screen.left()).with_max_x(frame.left()),
        frame.with_min_x(frame.right()).with_max_x(screen.right()),
    ];
    for side in outside {
        easel.painter.rect_filled(side, 0.0, easel.palette.desk.gamma_multiply(0.8));
    }
    easel.painter.rect_stroke(frame, 0.0, Stroke::new(2.5, easel.palette.solid), StrokeKind::Outside);
}

pub(in crate::dashboard) fn tag(easel: &Easel, at: Pos2, anchor: Align2, text: String, colour: Color32) {
    let galley = easel.painter.layout_no_wrap(text, FontId::proportional(12.5), colour);
    let rect = anchor.anchor_size(at, galley.size() + vec2(12.0, 6.0));
    easel.painter.rect_filled(rect, 4.0, easel.palette.card.gamma_multiply(0.92));
    easel.painter.galley(rect.min + vec2(6.0, 3.0), galley, colour);
}

pub(super) fn scale(easel: &Easel) {
    let Easel { painter, camera, palette } = easel;
    let (length, left) = (round_step(camera.units(120.0)), camera.screen.left_bottom() + vec2(20.0, -13.0));
    let right = left + vec2(camera.points(length), 0.0);
    let label = painter.layout_no_wrap(short(length), FontId::proportional(12.5), palette.quiet);
    let backing = Rect::from_min_max(left - vec2(8.0, 14.0), right + vec2(label.size().x + 15.0, 7.0));
    painter.rect_filled(backing, 4.0, palette.desk.gamma_multiply(0.9));
    painter.line(vec![left - vec2(0.0, 6.0), left, right, right - vec2(0.0, 6.0)], Stroke::new(1.3, palette.quiet));
    painter.galley(pos2(right.x + 7.0, right.y - 3.0 - label.size().y / 2.0), label, palette.quiet);
}

pub(super) fn problems(easel: &Easel, world: &Scenario, faults: &[Fault]) {
    let Easel { painter, camera, palette } = easel;
    let stroke = Stroke::new(2.0, palette.alarm);
    for part in faults.iter().filter_map(Part::of).filter(|part| part.is_in(world)) {
        let corner = match part {
            Part::Start(robot) | Part::Goal(robot) => {
                let (center, radius) = (
                    camera.place(part.center(world)),
                    camera.points(world.models().members[robot].reach).max(2.5) + 4.0,
                );
                painter.circle_filled(center, radius, palette.alarm.gamma_multiply(0.2));
                center + radius * vec2(0.75, -0.75)
            }
            Part::Obstacle(_) | Part::Zone(_) => {
                part.shape(world).into_iter().for_each(|shape| easel.outline(shape, stroke));
                camera.place(part.center(world))
            }
            Part::Bounds => continue,
        };
        painter.circle_filled(corner, 8.0, palette.alarm);
        painter.line_segment([corner - vec2(0.0, 4.5), corner + vec2(0.0, 1.5)], Stroke::new(2.0, Color32::WHITE));
        painter.circle_filled(corner + vec2(0.0, 4.0), 1.2, Color32::WHITE);
    }
}

/// Marks a gap: between its `ends` if they are known, or else by a ring round the robot's nearest point.
pub(super) fn gap(easel: &Easel, renderer: &Renderer, gap: &Gap, ends: Option<[DVec2; 2]>) {
    if gap.position.is_empty() {
        return;
    }
    let center = pos(renderer.projector()(renderer.scene.point(&gap.position)));
    let colour = if gap.distance < 0.0 { easel.palette.alarm } else { easel.palette.ink };
    let (stroke, mut radius) = (Stroke::new(1.5, colour), 7.0);
    if let Some([from, to]) = ends.map(|ends| ends.map(|end| easel.camera.place(end))) {
        let tick = (from - center).normalized().rot90() * 6.0;
        for ends in [[from, to], [from - tick, from + tick], [to - tick, to + tick]] {
            easel.painter.line_segment(ends, stroke);
        }
        radius = from.distance(center);
    } else {
        easel.painter.circle_stroke(center, radius, stroke);
    }
    tag(easel, center - vec2(0.0, radius + 8.0), Align2::CENTER_BOTTOM, format!("gap {}", short(gap.distance)), colour);
}

/// The axes of a world in three dimensions, in a corner.
pub(super) fn compass(Easel { painter, camera, palette }: &Easel, renderer: &Renderer) {
    let (origin, flat) =
        (camera.screen.right_bottom() - vec2(52.0, 46.0), |point| renderer.scene.flat(renderer.orbit, point));
    for (axis, name) in DVec3::AXES.into_iter().zip(["x", "y", "z"]) {
        let along = pos(flat(axis) - flat(DVec3::ZERO)).to_vec2() * vec2(1.0, -1.0);
        painter.line_segment([origin, origin + 26.0 * along], Stroke::new(1.3, palette.quiet));
        painter.text(origin + 35.0 * along, Align2::CENTER_CENTER, name, FontId::proportional(12.5), palette.quiet);
    }
}
