//! Drawing robots, their goals and their paths.

use eframe::egui::{Align2, Color32, FontId, Pos2, Stroke};
use glam::DVec2;

use super::Easel;
use super::mesh::Sketch;
use crate::Scenario;
use crate::geometry::Bounds;
use crate::geometry::distance::point_to_segment_sq;
use crate::space::position;

/// More robots than this are drawn more plainly.
const CROWD: usize = 40;

/// How the robots of one world are to stand out.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Emphasis<'a> {
    pub(super) blamed: &'a [usize],
    pub(super) focus: Option<usize>,
}

impl Emphasis<'_> {
    fn colour(&self, easel: &Easel, robot: usize) -> Color32 {
        let is_aside =
            self.focus.map_or(!self.blamed.is_empty() && !self.blamed.contains(&robot), |focus| focus != robot);
        easel.palette.robot(robot).gamma_multiply(if is_aside { 0.3 } else { 1.0 })
    }
}

/// The radius on the screen. A robot never shrinks out of sight.
pub(super) fn radius_of(camera: &super::Camera, world: &Scenario, robot: usize) -> f32 {
    camera.points(world.discs()[robot].radius).max(2.5)
}

fn line_width(radius: f32) -> f32 {
    (radius / 7.0).clamp(1.0, 2.4)
}

/// Each robot's way, without the waypoints at which it only waits or goes straight on.
pub(super) fn ways(path: &[Vec<f64>]) -> Vec<Vec<DVec2>> {
    let way = |robot: usize| {
        let points: Vec<DVec2> = path.iter().map(|state| position(state, robot)).collect();
        simplified(&points, 1e-9 * Bounds::around(points.iter().copied()).size().length())
    };
    (0..path.first().map_or(0, Vec::len) / 2).map(way).collect()
}

/// Some of `points`, through which a line stays within `tolerance` of them all (Douglas and Peucker's method).
fn simplified(points: &[DVec2], tolerance: f64) -> Vec<DVec2> {
    let (mut kept, mut from) = (points[..points.len().min(1)].to_vec(), 0);
    let mut pending: Vec<usize> = points.len().checked_sub(1).into_iter().collect();
    while let Some(&to) = pending.last() {
        let strays = (from + 1..to).map(|index| (index, point_to_segment_sq(points[index], points[from], points[to])));
        match strays.max_by(|a, b| a.1.total_cmp(&b.1)).filter(|&(_, stray)| stray > tolerance * tolerance) {
            Some((farthest, _)) => pending.push(farthest),
            None => {
                kept.push(points[to]);
                pending.pop();
                from = to;
            }
        }
    }
    kept
}

pub(super) fn add_paths(
    sketch: &mut Sketch,
    easel: &Easel,
    world: &Scenario,
    ways: &[Vec<DVec2>],
    emphasis: Emphasis,
    opacity: f32,
    is_dashed: bool,
) {
    // In a crowd, fainter paths keep the robots visible.
    let is_crowd = ways.len() > CROWD;
    sketch.is_rough = ways.len() > 2 * CROWD;
    let opacity = opacity * if is_crowd { (10.0 / ways.len() as f32).sqrt().max(0.2) } else { 1.0 };
    for (robot, way) in ways.iter().enumerate() {
        let colour =
            emphasis.colour(easel, robot).gamma_multiply(if emphasis.focus == Some(robot) { 1.0 } else { opacity });
        let (width, mut phase) =
            (line_width(radius_of(&easel.camera, world, robot)).max(if ways.len() <= 4 { 2.0 } else { 0.0 }), 0.0);
        let way = simplified(way, easel.camera.units(if sketch.is_rough { 0.8 } else { 0.2 }));
        let moves = way.windows(2).map(|ends| [ends[0], ends[1]]);
        if is_dashed {
            moves.for_each(|ends| sketch.dashes(ends, 0.8 * width, colour, &mut phase));
            continue;
        }
        if !is_crowd {
            // A casing lifts a path off the search under it, and shows which of two goes over the other.
            moves
                .clone()
                .for_each(|ends| sketch.line(ends, width + 3.0, easel.palette.floor.gamma_multiply(0.7 * opacity)));
        }
        moves.for_each(|ends| sketch.line(ends, width, colour));
    }
}

/// Adds the goals as dashed rings, and a hint of the way to each if there are no paths to show it.
pub(super) fn add_goals(sketch: &mut Sketch, easel: &Easel, world: &Scenario, emphasis: Emphasis, has_paths: bool) {
    sketch.is_rough = world.discs().len() > 2 * CROWD;
    for (robot, disc) in world.discs().iter().enumerate() {
        let (colour, radius) = (emphasis.colour(easel, robot), radius_of(&easel.camera, world, robot));
        let (start, goal) = (DVec2::from(disc.start), DVec2::from(disc.goal));
        if !has_paths
            && (world.discs().len() <= 16 || emphasis.focus == Some(robot) || emphasis.blamed.contains(&robot))
        {
            let along = (goal - start).clamp_length_max(disc.radius);
            sketch.dashes([start + along, goal - along], 1.0, colour.gamma_multiply(0.55), &mut 0.0);
        }
        // It is a little larger than the robot, so that it shows round one that stands on it.
        let (width, dashes) = (line_width(radius), (radius / 2.2).clamp(2.0, 24.0) as u32);
        let on_ring = |step: u32| {
            goal + easel.camera.units(radius + width)
                * DVec2::from_angle(std::f64::consts::TAU * f64::from(step) / f64::from(3 * dashes))
        };
        for step in (0..3 * dashes).filter(|step| step % 3 != 2 || radius < 8.0) {
            sketch.line([on_ring(step), on_ring(step + 1)], width, colour);
        }
    }
}

fn label(easel: &Easel, robot: usize, center: Pos2, radius: f32, colour: Color32) {
    let digits = robot.to_string();
    // Few sizes keep the font's texture small while the user zooms.
    let size = (radius * [1.15, 1.0, 0.8, 0.65][digits.len().min(4) - 1]).min(22.0).floor();
    if size >= 8.0 {
        easel.painter.text(center, Align2::CENTER_CENTER, digits, FontId::proportional(size), colour);
    }
}

/// The robots with `at` on the screen, their places and their radii.
fn in_view(easel: &Easel, world: &Scenario, at: impl Fn(usize) -> DVec2) -> Vec<(usize, Pos2, f32)> {
    let placed = (0..world.discs().len())
        .map(|robot| (robot, easel.camera.place(at(robot)), radius_of(&easel.camera, world, robot)));
    let halo = easel.camera.points(world.settings.margin) + 12.0;
    placed.filter(|&(_, center, radius)| easel.camera.screen.expand(radius + halo).contains(center)).collect()
}

pub(super) fn paint_goal_labels(easel: &Easel, world: &Scenario, emphasis: Emphasis) {
    for (robot, center, radius) in in_view(easel, world, |robot| world.discs()[robot].goal.into()) {
        if radius >= 8.0 {
            easel.painter.circle_filled(center, (0.75 * radius).min(15.0), easel.palette.floor);
        }
        label(easel, robot, center, radius, emphasis.colour(easel, robot));
    }
}

/// Paints the robots at `state`, or else at their starts.
pub(super) fn paint(easel: &Easel, world: &Scenario, state: Option<&[f64]>, emphasis: Emphasis, has_margins: bool) {
    let (painter, start) = (&easel.painter, |robot: usize| DVec2::from(world.discs()[robot].start));
    let robots = in_view(easel, world, |robot| state.map_or_else(|| start(robot), |state| position(state, robot)));
    for (robot, center, radius) in
        if state.is_some() && world.discs().len() <= CROWD { in_view(easel, world, start) } else { Vec::new() }
    {
        painter.circle_filled(center, 1.8 * line_width(radius), emphasis.colour(easel, robot));
    }
    let margin = easel.camera.points(world.settings.margin);
    for &(robot, center, radius) in robots.iter().filter(|_| has_margins && margin > 0.5) {
        painter.circle_filled(center, radius + margin, emphasis.colour(easel, robot).gamma_multiply(0.25));
    }
    for (robot, center, radius) in robots {
        let colour = easel.palette.floor.blend(emphasis.colour(easel, robot));
        if emphasis.blamed.contains(&robot) {
            painter.circle_stroke(center, radius + 5.0, Stroke::new(2.5, easel.palette.alarm));
        }
        painter.circle_filled(center, radius, colour);
        label(easel, robot, center, radius, if colour.intensity() > 0.6 { Color32::BLACK } else { Color32::WHITE });
    }
}

/// Paints the robots of the run that is laid over the other, as outlines.
pub(super) fn paint_ghosts(easel: &Easel, world: &Scenario, state: &[f64], emphasis: Emphasis) {
    for (robot, center, radius) in in_view(easel, world, |robot| position(state, robot)) {
        let colour = emphasis.colour(easel, robot);
        easel.painter.circle_filled(center, radius, colour.gamma_multiply(0.2));
        easel.painter.circle_stroke(center, radius - line_width(radius), Stroke::new(line_width(radius), colour));
    }
}
