//! When the lower bound is tightened by `bottleneck_bound`, and with how much work.

use std::time::Duration;

use super::bottleneck_bound::Bottlenecks;
use crate::planning::Task;
use crate::planning::cost_to_go::Geodesics;
use crate::space::travelled;

/// The robots with the longest detours are searched, up to this many.
const MAX_SUSPECTS: usize = 8;
/// A path of over this many times the plain bound suggests that robots have had to make way.
const SUSPECT_STRETCH: f64 = 1.25;
/// The quick pass is for worlds with few walls, since it makes a map of its own of them.
const MAX_QUICK_WALLS: usize = 200;
/// The effort of the quick pass, about 2 ms.
const QUICK_EFFORT: u64 = 200_000;
/// The effort, about 0.4 s, for each second of `improve`, or for a path that has no certificate yet.
const THOROUGH_EFFORT: f64 = 4e7;
const THOROUGH_PASSES: i32 = 6;
/// It takes at most this share of the time for `improve`, or of the time that is left.
const TIME_SHARE: f64 = 0.5;
/// With `improve`, it is enough to come within this factor of the path's length.
const CLOSE_ENOUGH: f64 = 1.02;

/// A length that no free path is shorter than. It is tightened thoroughly if there is `time` to improve `path`, or that needs a
/// certificate, and quickly if there is a time limit.
pub(super) fn lower_bound(task: &Task, geodesics: &Geodesics, path: &[Vec<f64>], time: Duration) -> f64 {
    let (monitor, team, least, length) =
        (task.monitor, geodesics.team, task.lower_bound(), task.space.path_length(path));
    let is_worth_a_look = length > SUSPECT_STRETCH * least && team.workspace().wall_count() <= MAX_QUICK_WALLS;
    let (effort, passes) = if team.len() < 2 {
        return least;
    } else if !time.is_zero() {
        ((THOROUGH_EFFORT * time.as_secs_f64()) as u64, THOROUGH_PASSES)
    } else if is_worth_a_look && length > (1.0 + task.settings.epsilon) * least {
        (THOROUGH_EFFORT as u64, THOROUGH_PASSES)
    } else if is_worth_a_look && task.settings.time_limit.is_some() {
        (QUICK_EFFORT, 1)
    } else {
        return least;
    };
    monitor.set_stage("tightening the bound");
    let mut suspects: Vec<usize> = (0..team.len()).collect();
    let least_lengths: Vec<f64> = suspects.iter().map(|&robot| geodesics.known_length(robot)).collect();
    suspects.sort_by_cached_key(|&robot| {
        std::cmp::Reverse((travelled(path, robot) - least_lengths[robot]).max(0.0).to_bits())
    });
    suspects.truncate(MAX_SUSPECTS);
    let mut known = Bottlenecks { team, ends: [task.start, task.goal], suspects, least_lengths, of_groups: Vec::new() };
    let enough = length / if time.is_zero() { 1.0 + task.settings.epsilon } else { CLOSE_ENOUGH };
    let allowed = [(!time.is_zero()).then_some(time), monitor.time_left()].into_iter().flatten().min();
    let allowed = allowed.map_or(Duration::MAX, |time| time.mul_f64(TIME_SHARE));
    least.max(monitor.for_at_most(allowed, || monitor.within(effort, || known.tighten(passes, enough, monitor))))
}
