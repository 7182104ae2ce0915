//! All robots at once: each takes its own way at a steady speed, and overlaps are then pushed apart.
//!
//! This solves crowds in which no robot can move unless the one ahead does, such as a full ring.
//! Planning one robot after another seldom finds that.

use super::fleet::{Attempt, Fleet};
use super::route::Heed;
use super::traffic::Track;
use crate::planning::shorten::relax;
use crate::planning::{Monitor, Stop};
use crate::space::DiscTeam;

const ROUNDS: usize = 60;

/// A free path, if this way gives one.
pub(super) fn in_unison(
    team: &DiscTeam,
    fleet: &mut Fleet,
    attempt: Attempt,
    monitor: &Monitor,
) -> Result<Option<Vec<Vec<f64>>>, Stop> {
    monitor.set_stage("moving all robots at once");
    let mut tracks = Vec::new();
    for robot in 0..team.len() {
        let Some((track, _)) = fleet.route(robot, &[Heed::NoOne], attempt)? else { return Ok(None) };
        tracks.push(track);
    }
    let steps = tracks.iter().map(Vec::len).max().unwrap_or(1);
    let paced: Vec<Track> = tracks.iter().map(|track| at_a_steady_speed(track, steps)).collect();
    let state = |step: usize| paced.iter().flat_map(|track| track[step].to_array()).collect();
    monitor.holding(fleet.bytes(), || {
        relax(team, &(0..=steps).map(state).collect::<Vec<_>>(), ROUNDS, 2.0 + attempt.level as f64, monitor)
    })
}

/// The points that divide `track` into `steps` equal lengths.
fn at_a_steady_speed(track: &Track, steps: usize) -> Track {
    let mut travelled = vec![0.0];
    for ends in track.windows(2) {
        travelled.push(travelled[travelled.len() - 1] + ends[0].distance(ends[1]));
    }
    let point = |step: usize| {
        let wanted = travelled[track.len() - 1] * step as f64 / steps as f64;
        match travelled.partition_point(|&distance| distance <= wanted) {
            next if next == track.len() || step == steps => track[track.len() - 1],
            next => track[next - 1].move_towards(track[next], wanted - travelled[next - 1]),
        }
    };
    (0..=steps).map(point).collect()
}
