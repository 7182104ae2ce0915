//! Moves routes away from the walls, wherever that costs next to nothing.
//!
//! The quickest way grazes every corner. Here the points of a finished route are pushed out from the walls, and the result is pulled
//! taut and timed against the other robots again. A robot with an acceleration limit keeps a gap as it is planned, so it is left alone.

use glam::DVec2;

use super::discs::Fleet;
use super::leg::FOREVER;
use super::reservations::{Layout, ReservationTable};
use super::route::Route;
use super::router::{Request, Router};
use super::shortcuts::Waypoint;
use super::sipp::Sipp;
use super::traffic::Traffic;
use crate::collision::Workspace;
use crate::geometry::distance::nearest_on_segment;
use crate::planning::Monitor;

/// The gaps that are tried, as shares of a robot's radius.
const GAPS: [f64; 3] = [0.25, 0.12, 0.05];
/// A robot may arrive this share later for it.
const MAX_DELAY: f64 = 0.01;
/// Near a wall, a route is cut into pieces of about this share of the radius.
const SPACING: f64 = 0.25;
/// A point is pushed this many times, and to this many times the gap, so that the pieces between the points keep the gap too.
const PUSHES: (usize, f64) = (4, 1.15);
/// With no time limit, it all takes at most this effort, which is under a second. A point takes this much.
const EFFORT: [u64; 2] = [60_000_000, 60];

pub(super) fn widen(fleet: &Fleet, layout: Layout, routes: &mut [Route], monitor: &Monitor) {
    let is_plain = |index: &usize| fleet.vehicles[*index].is_none() && fleet.robots[*index].acceleration.is_none();
    let (mut table, nothing) = (fleet.table(layout.clone()), ReservationTable::new(layout, 0));
    let (mut sipp, mut is_lifted, alarm) = (Sipp::default(), vec![false; fleet.len() + 1], monitor.alarm());
    for (robot, route) in routes.iter().enumerate().take_while(|_| !alarm.is_ringing()) {
        route.legs(&fleet.robots[robot]).for_each(|leg| _ = table.insert(robot, leg));
    }
    for index in (0..fleet.len()).filter(is_plain) {
        if alarm.is_ringing() || monitor.time_left().is_none() && sipp.effort > EFFORT[0] {
            return;
        }
        let (robot, arrival) = (&fleet.robots[index], routes[index].arrival());
        let request = Request {
            robot: index,
            alone: arrival,
            departure: 0.0,
            stay: FOREVER,
            deadline: arrival * (1.0 + MAX_DELAY),
            weight: 1.0,
            beam: None,
            smooths: true,
            takes_racing_line: false,
            max_effort: 0,
            polishing: 0,
            stream: 0,
            keeps_right: false,
        };
        is_lifted[index] = true;
        let traffic = Traffic { shared: &table, is_lifted: &is_lifted, own: &nothing, toll: None, epoch: 0.0 };
        let mut router = Router { fleet, sipp: &mut sipp, traffic, request, alarm: &alarm, level: 0 };
        let points = routes[index].polyline(robot.start);
        let with_gap = |share: f64| {
            let gap = share * robot.wall_radius;
            let path = pushed_out(fleet.workspace, &points, robot.wall_radius, gap)?;
            router.sipp.effort += EFFORT[1] * path.len() as u64;
            router.follow(&path, robot.wall_radius + 0.9 * gap).filter(|route| route.arrival() <= request.deadline)
        };
        let found = GAPS.into_iter().find_map(with_gap);
        is_lifted[index] = false;
        if let Some(route) = found {
            table.remove(index);
            route.legs(robot).for_each(|leg| _ = table.insert(index, leg));
            routes[index] = route;
        }
    }
}

/// The path through `points` of a disc with this `radius`, with what is within `gap` of a wall pushed out as far as there is room. There
/// is none if nothing has moved, or if the new path cannot be taken.
fn pushed_out(workspace: &Workspace, points: &[(DVec2, bool)], radius: f64, gap: f64) -> Option<Vec<Waypoint>> {
    let mut path = vec![Waypoint { at: points[0].0, is_stop: true }];
    for &(to, is_stop) in &points[1..] {
        let mut pending = vec![to];
        while let Some((&next, last)) = pending.last().zip(path.last().map(|last| last.at)) {
            if last.distance(next) > 2.0 * SPACING * radius && !workspace.is_sweep_free(last, next, radius + gap) {
                pending.push(last.midpoint(next));
            } else {
                pending.pop();
                path.push(Waypoint { at: next, is_stop: is_stop && pending.is_empty() });
            }
        }
    }
    let (last, mut has_moved) = (path.len() - 1, false);
    for point in path.iter_mut().take(last).skip(1) {
        let at = pushed(workspace, point.at, radius + PUSHES.1 * gap);
        (has_moved, point.at) = (has_moved || at.distance(point.at) > gap / 2.0, at);
    }
    path.dedup_by(|next, last| next.at == last.at);
    let can_go = |ends: &[Waypoint]| {
        workspace.is_sweep_free(ends[0].at, ends[1].at, radius) && workspace.zones().allows(ends[0].at, ends[1].at)
    };
    (has_moved && path.windows(2).all(can_go)).then_some(path)
}

/// A place near `at` that is `wanted` from the walls and the bounds, or else nearer to that. In a narrow door, it is about the middle.
fn pushed(workspace: &Workspace, mut at: DVec2, wanted: f64) -> DVec2 {
    let (bounds, mut room) = (workspace.bounds(), workspace.wall_distance(at, wanted));
    for _ in 0..PUSHES.0 {
        let from_wall = workspace.nearest_wall(at, wanted).map(|wall| {
            (at - nearest_on_segment(at, wall.a, wall.b)).normalize_or_zero() * (wanted - wall.distance_to(at))
        });
        let from_bounds =
            (bounds.low() + wanted - at).max(DVec2::ZERO) + (bounds.high() - wanted - at).min(DVec2::ZERO);
        let tries = [1.0, 0.5, 0.25].map(|share| at + share * (from_wall.unwrap_or_default() + from_bounds));
        let Some(better) =
            tries.into_iter().find(|&place| room < wanted && workspace.wall_distance(place, wanted) > room)
        else {
            break;
        };
        (at, room) = (better, workspace.wall_distance(better, wanted));
    }
    at
}
