//! Moves the corners of a path so that a robot with an acceleration limit drives it sooner, by coordinate descent.
//!
//! The shortest path is not the quickest: it hugs each wall, which leaves no room to round the corner at speed.

use glam::DVec2;

use super::blends::{SHARE_BY_A_STOP, add_run, blend_width};
use super::route::{Robot, Route};
use crate::collision::Workspace;

/// A corner is moved by each of these many radii in turn,
const STEPS: [f64; 5] = [2.0, 1.0, 0.5, 0.25, 0.1];
/// and by each at most this many times.
const MAX_MOVES: usize = 4;
/// A move is judged on the path from this many corners before it to as many after.
const WINDOW: usize = 3;
/// A side that has moved is this share of the robot's radius clear of the walls.
const WALL_GAP: f64 = 0.08;

/// The run along `points`, with no traffic, once its corners have been moved.
pub(super) fn racing_line(workspace: &Workspace, robot: &Robot, mut points: Vec<DVec2>) -> Route {
    let sees = |from: DVec2, to: DVec2| {
        from.distance(to) > WALL_GAP * robot.radius
            && workspace.is_sweep_free(from, to, robot.wall_radius * (1.0 + WALL_GAP))
            && workspace.zones().allows(from, to)
    };
    for step in STEPS.into_iter().flat_map(|radii| [radii * robot.radius; MAX_MOVES]) {
        for corner in 1..points.len() - 1 {
            let window = corner.saturating_sub(WINDOW)..points.len().min(corner + WINDOW + 1);
            let [before, mut best, after] = [corner - 1, corner, corner + 1].map(|point| points[point]);
            let mut least = run(workspace, robot, &points[window.clone()]).arrival();
            // A corner that slides along one of its sides keeps that side free.
            let (from, [back, on]) = (best, [before, after].map(|end| (end - best).normalize() * step));
            for moved in [back, on, back + on].into_iter().flat_map(|way| [from + way, from - way]) {
                points[corner] = moved;
                if sees(before, moved) && sees(moved, after) {
                    let time = run(workspace, robot, &points[window.clone()]).arrival();
                    (least, best) = if time < least { (time, moved) } else { (least, best) };
                }
            }
            points[corner] = best;
        }
    }
    run(workspace, robot, &points)
}

fn run(workspace: &Workspace, robot: &Robot, points: &[DVec2]) -> Route {
    let (last, mut segments) = (points.len() - 1, Vec::new());
    let width = |corner: usize| {
        let room = |end: usize| {
            points[end].distance(points[corner]) * if end.is_multiple_of(last) { SHARE_BY_A_STOP } else { 0.5 }
        };
        let three = [corner - 1, corner, corner + 1].map(|point| points[point]);
        blend_width(workspace, robot, three, room(corner - 1).min(room(corner + 1)))
    };
    let widths: Vec<f64> = (0..=last).map(|point| if point % last == 0 { 0.0 } else { width(point) }).collect();
    add_run(workspace.zones(), robot, points, &widths, &mut segments);
    segments.into()
}
