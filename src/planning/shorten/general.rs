//! Shortcutting in any space: waypoint pruning, corner cutting, and partial shortcuts of one axis at a time.

use crate::geometry::distance::between_sq;
use crate::planning::{Monitor, Path};
use crate::space::Space;

/// Most paths stop gaining well before this.
const MAX_ROUNDS: usize = 12;
/// The first pass over an arm's path looks this many waypoints ahead.
const LOOK_AHEAD: usize = 24;

/// Which shortcuts are tried.
struct Tuning {
    /// The shares of the length that a corner cut, a partial shortcut and a whole round must save.
    min_gains: [f64; 3],
    /// How far along its two sides a corner is cut, boldest first.
    cut_shares: [f64; 3],
    /// How nearly straight a partial shortcut makes an axis, boldest first.
    partial_shares: &'static [f64],
    /// Partial shortcuts span the whole path, then its halves, and so on, up to this many lengths.
    span_lengths: usize,
    /// Whether the first round leaps to far waypoints and cuts no corner, which keeps the waypoints few.
    starts_coarse: bool,
}

const THOROUGH: Tuning = Tuning {
    min_gains: [1e-4, 1e-5, 1e-4],
    cut_shares: [0.5, 0.25, 0.1],
    partial_shares: &[1.0, 0.5],
    span_lengths: usize::MAX,
    starts_coarse: false,
};
/// An arm's checks cost more, and the last hundredth of the length would take most of them.
const QUICK_FOR_ARMS: Tuning = Tuning {
    min_gains: [1.2e-3, 4e-3, 1.4e-2],
    cut_shares: [0.35, 0.22, 0.1],
    partial_shares: &[0.83],
    span_lengths: 3,
    starts_coarse: true,
};

/// How long shortening goes on for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Thoroughness {
    Quick,
    Thorough,
}

/// Whether the motion between two states is free.
pub(super) type Check<'a> = &'a dyn Fn(&[f64], &[f64]) -> bool;

#[derive(Clone, Copy)]
struct Context<'a> {
    space: &'a dyn Space,
    monitor: &'a Monitor,
    is_free: Check<'a>,
    /// Whether a part of a free motion must be checked again, since rounding can take it to the wrong side of a contact.
    checks_parts: bool,
    tuning: &'a Tuning,
}

pub(super) fn shorten(space: &dyn Space, path: &mut Path, thoroughness: Thoroughness, monitor: &Monitor) {
    // An arm's shortcuts are always checked continuously. Sampled checks would let them cut into obstacles between
    // samples.
    let arms = space.as_arms();
    let is_free = &|from: &[f64], to: &[f64]| {
        arms.map_or_else(|| space.is_motion_free(from, to), |arms| arms.is_proved_free(from, to))
    };
    let tuning = if arms.is_some() && thoroughness == Thoroughness::Quick { &QUICK_FOR_ARMS } else { &THOROUGH };
    let context = Context { space, monitor, is_free, checks_parts: arms.is_none(), tuning };
    if tuning.starts_coarse {
        leap(is_free, path, monitor);
        straighten_axes(context, path);
    }
    skip_waypoints(is_free, path, monitor);
    for _ in 0..MAX_ROUNDS {
        let before = space.path_length(path);
        cut_corners(context, path);
        straighten_axes(context, path);
        skip_waypoints(is_free, path, monitor);
        if space.path_length(path) > before * (1.0 - tuning.min_gains[2]) {
            break;
        }
    }
}

/// Goes from each waypoint that is kept to the farthest one in sight. The ends are known not to see each other.
fn leap(is_free: Check, path: &mut Path, monitor: &Monitor) {
    let mut from = 0;
    while from + 2 < path.len() && monitor.check(path.len(), 0).is_ok() {
        let ahead = from + 2..(path.len() - usize::from(from == 0)).min(from + LOOK_AHEAD);
        if let Some(to) = ahead.rev().find(|&to| is_free(&path[from], &path[to])) {
            path.drain(from + 1..to);
        }
        from += 1;
    }
}

/// Makes one coordinate at a time change steadily along stretches of the path, long ones first. An obstacle
/// that rules out a shortcut seldom rules out every axis of it.
fn straighten_axes(Context { space, monitor, is_free, tuning, .. }: Context, path: &mut [Vec<f64>]) {
    if !space.is_euclidean() {
        return;
    }
    let (min_gain, last) = (tuning.min_gains[1] * space.path_length(path), path.len() - 1);
    let spans = std::iter::successors(Some(last), |&span| (span > 2).then(|| span.div_ceil(2)));
    let firsts = |span: usize| {
        (0..last - span).step_by(span.div_ceil(2)).chain([last - span]).map(move |first| first..=first + span)
    };
    // The motion that was blocked last is tried first, since it is likely to be again.
    let (mut old, mut travelled, mut blocked) = (Vec::new(), Vec::new(), 0);
    for range in spans.take(tuning.span_lengths).flat_map(firsts) {
        if monitor.check(last, 0).is_err() {
            return;
        }
        let (first, stretch) = (*range.start(), &mut path[range]);
        let (mut length, end) = (space.path_length(stretch), stretch.len() - 1);
        for axis in 0..space.dimension() {
            old.clear();
            old.extend(stretch.iter().map(|state| state[axis]));
            // The path is shortest if this coordinate changes in proportion to the distance covered by the others.
            travelled.clear();
            travelled.push(0.0);
            for ends in stretch.windows(2) {
                let others = (between_sq(&ends[0], &ends[1]) - (ends[1][axis] - ends[0][axis]).powi(2)).max(0.0);
                travelled.push(travelled[travelled.len() - 1] + others.sqrt() + f64::MIN_POSITIVE);
            }
            if travelled[end].hypot(old[end] - old[0]) >= length - min_gain {
                continue;
            }
            let shorter = tuning.partial_shares.iter().find_map(|share| {
                for index in 1..end {
                    stretch[index][axis] = old[index]
                        + share * (old[0] + (old[end] - old[0]) * travelled[index] / travelled[end] - old[index]);
                }
                let shorter = Some(space.path_length(stretch)).filter(|&shorter| shorter < length - min_gain)?;
                let suspect = blocked.clamp(first, first + end - 1) - first;
                let found = (suspect..end).chain(0..suspect).find(|&at| !is_free(&stretch[at], &stretch[at + 1]));
                blocked = found.map_or(blocked, |at| first + at);
                found.is_none().then_some(shorter)
            });
            match shorter {
                Some(shorter) => length = shorter,
                None => stretch.iter_mut().zip(&old).for_each(|(state, &value)| state[axis] = value),
            }
        }
    }
}

/// Drops each waypoint that the last kept one can see past.
pub(super) fn skip_waypoints(is_free: Check, path: &mut Path, monitor: &Monitor) {
    let (mut kept, mut has_time) = (0, true);
    for index in 1..path.len() {
        has_time = has_time && (index % 16 != 1 || monitor.check(path.len(), 0).is_ok());
        if !(has_time && index + 1 < path.len() && is_free(&path[kept], &path[index + 1])) {
            kept += 1;
            path.swap(kept, index);
        }
    }
    path.truncate(kept + 1);
}

/// Replaces each corner by a motion between points on its two sides, as far from it as is free.
fn cut_corners(Context { space, monitor, is_free, checks_parts, tuning }: Context, path: &mut Path) {
    let min_gain = tuning.min_gains[0] * space.path_length(path);
    let mut corner = 1;
    while corner + 1 < path.len() && monitor.check(path.len(), 0).is_ok() {
        let [before, at, after] = [&path[corner - 1], &path[corner], &path[corner + 1]];
        let cut = tuning.cut_shares.into_iter().find_map(|share| {
            let mut ends = [at.clone(), at.clone()];
            space.interpolate(before, at, 1.0 - share, &mut ends[0]);
            space.interpolate(at, after, share, &mut ends[1]);
            let legs = [(&ends[0], &ends[1]), (before, &ends[0]), (&ends[1], after)];
            let length: f64 = legs.iter().map(|(from, to)| space.distance(from, to)).sum();
            let gain = space.distance(before, at) + space.distance(at, after) - length;
            (gain > min_gain && legs.iter().take(if checks_parts { 3 } else { 1 }).all(|(from, to)| is_free(from, to)))
                .then_some(ends)
        });
        if let Some(ends) = cut {
            path.splice(corner..=corner, ends);
            corner += 1;
        }
        corner += 1;
    }
}
