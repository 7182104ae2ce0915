//! What the canvas draws of a simulation: routes and goals, and who waits for whom.

use eframe::egui::{Align2, Stroke, vec2};

use super::easel::Easel;
use super::marks::tag;
use crate::dashboard::live::LiveRun;
use crate::dashboard::theme::to_egui;
use crate::geometry::MovingObstacle;
use crate::render::{Mark, Outline, Renderer};
use crate::sim::{Activity, Counterpart};

/// In a larger fleet, a robot that is stalled or blocked has a ring but no words.
const MAX_TAGGED: usize = 40;

/// What goes under the robots.
pub(super) fn routes(easel: &Easel, renderer: &Renderer, run: &LiveRun) {
    for (index, (robot, route)) in run.robots.iter().zip(&run.routes).enumerate() {
        let is_selected = run.selected == Some(index);
        let colour = renderer.palette.robot(index).faded(if is_selected { 1.0 } else { 0.55 });
        // The route begins where the robot is at the end of the step, which is a little ahead.
        let points =
            [robot.position].into_iter().chain(route.iter().copied()).map(|point| renderer.viewport.pixel(point));
        easel.paint(
            (route.len() > 1)
                .then(|| Mark::stroke(Outline::Line(points.collect()), colour, if is_selected { 2.4 } else { 1.4 })),
        );
        if let Some(goal) = robot.goal.filter(|_| is_selected || run.shows_routes) {
            let radius = easel.camera.points(0.5 * renderer.world.models().robots()[index].reach).max(3.0);
            easel.painter.circle_stroke(
                easel.camera.place(goal),
                radius,
                Stroke::new(1.8, to_egui(renderer.palette.robot(index))),
            );
        }
    }
}

/// What goes over them.
pub(super) fn activities(easel: &Easel, renderer: &Renderer, run: &LiveRun, obstacles: &[MovingObstacle]) {
    let Easel { painter, camera, palette } = easel;
    for (index, robot) in run.robots.iter().enumerate() {
        let (at, radius) =
            (camera.place(robot.position), camera.points(renderer.world.models().robots()[index].reach).max(2.5));
        let place_of = |other: Counterpart| match other {
            Counterpart::Robot(other) => run.robots.get(other).map(|own| own.position),
            Counterpart::Moving(other) => obstacles.get(other).and_then(|own| {
                let extent = own.placed(own.position_at(run.time)?.into()).extent();
                Some(extent.low().midpoint(extent.high()))
            }),
            _ => None,
        };
        let (word, colour, cause) = match robot.activity {
            Activity::Waiting(other) => {
                (None, Some(palette.warning), other.and_then(|other| place_of(Counterpart::Robot(other))))
            }
            Activity::Stalled => (Some("stalled"), Some(palette.alarm), None),
            Activity::BrokenDown => (Some("broken down"), Some(palette.alarm), None),
            Activity::Blocked(other) => (Some("blocked"), Some(palette.alarm), place_of(other)),
            _ => (None, None, None),
        };
        if let Some(colour) = colour {
            painter.circle_stroke(at, radius + 2.0, Stroke::new(1.8, colour));
            if let Some(way) = cause.map(|cause| camera.place(cause) - at).filter(|way| way.length() > radius + 4.0) {
                let (along, stroke) = (way.normalized(), Stroke::new(1.8, colour));
                let tip = at + along * (way.length() - radius).max(radius + 8.0);
                painter.line_segment([at + along * (radius + 2.0), tip], stroke);
                painter.line(
                    vec![tip - 5.0 * along + 4.0 * along.rot90(), tip, tip - 5.0 * along - 4.0 * along.rot90()],
                    stroke,
                );
            }
            if let Some(word) = word.filter(|_| run.robots.len() <= MAX_TAGGED) {
                tag(easel, at - vec2(0.0, radius + 5.0), Align2::CENTER_BOTTOM, word.to_owned(), colour);
            }
        }
        if run.selected == Some(index) {
            painter.circle_stroke(at, radius + 6.0, Stroke::new(2.0, palette.accent));
        }
    }
}
