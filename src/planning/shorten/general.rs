//! Shortening in any space, by its own motions alone.

use crate::planning::Monitor;
use crate::space::Space;

const MOST_ROUNDS: usize = 12;
/// A change, or a round of them, must save this share of the length.
const WORTHWHILE: f64 = 1e-4;

pub(super) fn shorten(space: &dyn Space, path: &mut Vec<Vec<f64>>, monitor: &Monitor) {
    skip_waypoints(space, path, monitor);
    for _ in 0..MOST_ROUNDS {
        let before = space.path_length(path);
        cut_corners(space, path, monitor);
        if space.is_euclidean() {
            straighten_axes(space, path, monitor);
        }
        skip_waypoints(space, path, monitor);
        if space.path_length(path) > before * (1.0 - WORTHWHILE) {
            break;
        }
    }
}

/// Makes one coordinate at a time change steadily along stretches of the path, long ones first. An obstacle
/// that rules out a shortcut seldom rules out every axis of it.
fn straighten_axes(space: &dyn Space, path: &mut [Vec<f64>], monitor: &Monitor) {
    let (worthwhile, last) = (WORTHWHILE * space.path_length(path) / 10.0, path.len() - 1);
    let spans = std::iter::successors(Some(last), |&span| (span > 2).then(|| span.div_ceil(2)));
    let firsts = |span: usize| {
        (0..last - span).step_by(span.div_ceil(2)).chain([last - span]).map(move |first| first..=first + span)
    };
    for (range, axis) in
        spans.flat_map(firsts).flat_map(|range| (0..space.dimension()).map(move |axis| (range.clone(), axis)))
    {
        if monitor.check(last, 0).is_err() {
            return;
        }
        let stretch = &mut path[range];
        let (length, old) = (space.path_length(stretch), stretch.iter().map(|state| state[axis]).collect::<Vec<_>>());
        // The shortest has this coordinate change in step with the way that the others go.
        let mut ways = vec![0.0];
        for ends in stretch.windows(2) {
            let others =
                (space.distance(&ends[0], &ends[1]).powi(2) - (ends[1][axis] - ends[0][axis]).powi(2)).max(0.0);
            ways.push(ways[ways.len() - 1] + others.sqrt() + f64::MIN_POSITIVE);
        }
        let (end, inner) = (old.len() - 1, 1..old.len() - 1);
        let is_improved = [1.0, 0.5].into_iter().any(|share| {
            for index in inner.clone() {
                stretch[index][axis] =
                    old[index] + share * (old[0] + (old[end] - old[0]) * ways[index] / ways[end] - old[index]);
            }
            space.path_length(stretch) < length - worthwhile && space.is_path_free(stretch)
        });
        if !is_improved {
            stretch.iter_mut().zip(old).for_each(|(state, value)| state[axis] = value);
        }
    }
}

/// Drops each waypoint that the last kept one can see past.
pub(super) fn skip_waypoints(space: &dyn Space, path: &mut Vec<Vec<f64>>, monitor: &Monitor) {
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
    let worthwhile = WORTHWHILE * space.path_length(path);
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
