//! Path shortening. Every motion that it adds is checked, so it cannot add a collision.

mod contacts;
mod relax;
mod tracks;

pub(super) use relax::relax;
use tracks::straighten;

use super::Monitor;
use crate::space::Space;

/// Shortcuts keep this share of a robot's radius as a gap, where the start and goal allow it, so
/// that a path does not graze obstacles to within rounding.
const SKIN: f64 = 1e-3;

/// How long to go on for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Care {
    Quick,
    Thorough,
}

/// Shortens `path` in place, stopping early at a limit. Its ends stay as they are.
pub(super) fn shorten(space: &dyn Space, path: &mut Vec<Vec<f64>>, care: Care, monitor: &Monitor) {
    if path.len() <= 2 {
        return;
    }
    monitor.set_stage("shortening");
    let Some(team) = space.as_disc_team() else {
        skip_waypoints(space, path, monitor);
        for _ in 0..8 {
            cut_corners(space, path, monitor);
            skip_waypoints(space, path, monitor);
        }
        return;
    };
    let padded = team.padded(SKIN, &[&path[0], &path[path.len() - 1]]);
    if padded.is_motion_free(&path[0], &path[path.len() - 1]) {
        path.drain(1..path.len() - 1);
        return;
    }
    let mut shortened = straighten(&padded, path, 1, monitor);
    let rounds = if care == Care::Quick { 35 } else { 300 };
    shortened = match relax(&padded, &shortened, rounds, 1.0, monitor) {
        Ok(Some(taut)) if space.path_length(&taut) < space.path_length(&shortened) => {
            straighten(&padded, &taut, 1, monitor)
        }
        // In a very tight spot the strings may not come free, and shortcuts must do it all.
        Ok(_) => straighten(&padded, &shortened, 24, monitor),
        Err(_) => shortened,
    };
    skip_waypoints(&padded, &mut shortened, monitor);
    // Splitting a motion that is in exact contact rounds it, perhaps to the wrong side.
    if space.is_path_free(&shortened) && space.path_length(&shortened) <= space.path_length(path) {
        *path = shortened;
    } else {
        skip_waypoints(&padded, path, monitor);
    }
}

/// Drops each waypoint that the last kept one can see past.
fn skip_waypoints(space: &dyn Space, path: &mut Vec<Vec<f64>>, monitor: &Monitor) {
    let (mut kept, mut has_time) = (0, true);
    for index in 1..path.len() {
        has_time = has_time && (index % 16 != 1 || monitor.check(path.len(), 0).is_ok());
        if !(has_time && index + 1 < path.len() && space.is_motion_free(&path[kept], &path[index + 1])) {
            kept += 1;
            path.swap(kept, index);
        }
    }
    path.truncate(kept + 1);
}

/// Replaces each corner by a motion between points on its two sides, as far from it as is free.
fn cut_corners(space: &dyn Space, path: &mut Vec<Vec<f64>>, monitor: &Monitor) {
    let worthwhile = 1e-4 * space.path_length(path);
    let mut corner = 1;
    while corner + 1 < path.len() && monitor.check(path.len(), 0).is_ok() {
        let [before, at, after] = [&path[corner - 1], &path[corner], &path[corner + 1]];
        let cut = [0.5, 0.25, 0.1].into_iter().find_map(|share| {
            let mut ends = [at.clone(), at.clone()];
            space.interpolate(before, at, 1.0 - share, &mut ends[0]);
            space.interpolate(at, after, share, &mut ends[1]);
            let legs = [(before, &ends[0]), (&ends[0], &ends[1]), (&ends[1], after)];
            let length: f64 = legs.iter().map(|(from, to)| space.distance(from, to)).sum();
            let gain = space.distance(before, at) + space.distance(at, after) - length;
            (gain > worthwhile && legs.iter().all(|(from, to)| space.is_motion_free(from, to))).then_some(ends)
        });
        if let Some(ends) = cut {
            path.splice(corner..=corner, ends);
            corner += 1;
        }
        corner += 1;
    }
}
