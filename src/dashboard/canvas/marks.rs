//! What the canvas adds to the world: the floor and its grid, the scale, problems and the closest approach.

use eframe::egui::{Align2, Color32, FontId, Pos2, Rect, Stroke, StrokeKind, pos2, vec2};
use glam::DVec2;

use super::robots::radius_of;
use super::{Easel, Scene};
use crate::Scenario;
use crate::geometry::Bounds;
use crate::scenario::{Fault, Part};
use crate::sim::Gap;
use crate::text::{round_step, short};

/// The bounds on the screen, cut off a little way outside it.
fn frame(easel: &Easel, bounds: &Bounds) -> Rect {
    let (rect, near) = (easel.camera.rect(bounds), easel.camera.screen.expand(8.0));
    Rect::from_min_max(near.clamp(rect.min), near.clamp(rect.max))
}

pub(super) fn floor(easel: &Easel, bounds: &Bounds, has_grid: bool) {
    let Easel { painter, camera, palette } = easel;
    let frame = frame(easel, bounds);
    painter.rect_filled(camera.screen, 0.0, palette.desk);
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
    for part in faults.iter().filter_map(Fault::part).filter(|part| part.is_in(world)) {
        let corner = match part {
            Part::Start(robot) | Part::Goal(robot) => {
                let (center, radius) = (camera.place(part.center(world)), radius_of(camera, world, robot) + 4.0);
                painter.circle(center, radius, palette.alarm.gamma_multiply(0.2), stroke);
                center + radius * vec2(0.75, -0.75)
            }
            Part::Obstacle(index) => {
                super::outline(easel, &world.obstacles()[index], stroke);
                camera.place(part.center(world))
            }
            Part::Bounds => continue,
        };
        painter.circle_filled(corner, 8.0, palette.alarm);
        painter.line_segment([corner - vec2(0.0, 4.5), corner + vec2(0.0, 1.5)], Stroke::new(2.0, Color32::WHITE));
        painter.circle_filled(corner + vec2(0.0, 4.0), 1.2, Color32::WHITE);
    }
}

/// Marks a gap, which lies between `ends`.
pub(super) fn gap(easel: &Easel, world: &Scenario, gap: &Gap, ends: [DVec2; 2]) {
    let (center, [from, to]) =
        (easel.camera.place(DVec2::from_slice(&gap.position)), ends.map(|end| easel.camera.place(end)));
    let colour = if gap.distance < 0.0 { easel.palette.alarm } else { easel.palette.ink };
    let tick = (from - center).normalized().rot90() * 6.0;
    for ends in [[from, to], [from - tick, from + tick], [to - tick, to + tick]] {
        easel.painter.line_segment(ends, Stroke::new(1.5, colour));
    }
    let above = center - vec2(0.0, radius_of(&easel.camera, world, gap.robot) + 8.0);
    tag(easel, above, Align2::CENTER_BOTTOM, format!("gap {}", short(gap.distance)), colour);
}

/// While playback is paused on the way, rings the robot's point that is closest to anything. `place` puts that on the screen.
pub(super) fn closest_point(easel: &Easel, scene: &Scene, place: impl Fn(&[f64]) -> Option<Pos2>) {
    if let Some(shown) =
        scene.shown.filter(|shown| !scene.is_playing && 0.0 < scene.time && scene.time < shown.duration())
        && let Some((gap, _)) = shown.gap_at(scene.time)
        && let Some(at) = place(&gap.position)
    {
        let colour = if gap.distance < 0.0 { easel.palette.alarm } else { easel.palette.ink };
        easel.painter.circle_stroke(at, 7.0, Stroke::new(1.5, colour));
        tag(easel, at - vec2(0.0, 12.0), Align2::CENTER_BOTTOM, format!("gap {}", short(gap.distance)), colour);
    }
}
