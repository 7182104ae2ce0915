//! Joint relaxation: every robot follows its own shortest path at a steady speed, and trajectory optimisation then
//! pushes the overlaps apart.
//!
//! This solves crowds in which no robot can move unless the one ahead does, such as a full ring.
//! Planning one robot after another seldom finds that.

use glam::DVec2;

use super::prioritized::{Attempt, PrioritizedPlanner};
use super::reservation_table::Track;
use super::sipp::Avoid;
use crate::planning::cost_to_go::Geodesics;
use crate::planning::shorten::relax;
use crate::planning::{Path, Stop, Task};
use crate::space::position;

/// The optimiser's iterations. The paths start in collision, so it needs more than for quick shortening.
const ROUNDS: usize = 60;
/// How much each variant favours going anticlockwise round the team's centre. Where both ways round
/// are about as long, the robots must all choose the same one.
const CIRCULATIONS: [f64; 3] = [0.0, 0.3, -0.3];
/// Later variants use a finer roadmap and more points.
pub(super) const VARIANTS: usize = CIRCULATIONS.len();
/// The first variant's density of points, as a multiple of that for a path that is already free.
const FIRST_DENSITY: f64 = 2.0;
/// For a start from the robots' shortest paths: the steps of the joint path, and the optimiser's iterations, since shortening follows.
const DIRECT_STEPS: usize = 32;
const DIRECT_ROUNDS: usize = 8;
/// That start is not tried if two robots meet nearer to a wall than this share of the room that they need to pass.
const PASSING_ROOM: f64 = 0.9;
/// How far each keeps to its right, in radii.
const KEEP_RIGHT: f64 = 0.1;

/// A free path, if the variant for the attempt's level finds one.
pub(super) fn solve(prioritized: &mut PrioritizedPlanner, attempt: Attempt) -> Result<Option<Path>, Stop> {
    let (task, team) = (prioritized.task, prioritized.geodesics.team);
    let (monitor, variant) = (task.monitor, attempt.level);
    monitor.set_stage("moving all robots at once");
    let center = (0..team.len()).map(|robot| position(task.start, robot)).sum::<DVec2>() / team.len() as f64;
    prioritized.sipp.cost_to_go.circulation = Some((center, CIRCULATIONS[variant]));
    let tracks =
        (0..team.len()).map(|robot| Ok(prioritized.route(robot, &[Avoid::Nothing], attempt)?.map(|(track, _)| track)));
    let tracks: Result<Option<Vec<Track>>, Stop> = tracks.collect();
    prioritized.sipp.cost_to_go.circulation = None;
    let Some(tracks) = tracks? else { return Ok(None) };
    let path = in_step(&tracks, tracks.iter().map(Vec::len).max().unwrap_or(1));
    monitor.holding(prioritized.bytes(), || relax(team, &path, ROUNDS, FIRST_DENSITY + variant as f64, monitor))
}

/// A free path near each robot's shortest, if those are at hand and the optimiser finds one.
pub(super) fn of_shortest_paths(task: &Task, geodesics: &Geodesics) -> Result<Option<Path>, Stop> {
    let team = geodesics.team;
    let Some(tracks) = (0..team.len()).map(|robot| geodesics.shortest_path(robot)).collect::<Option<Vec<_>>>() else {
        return Ok(None);
    };
    let mut path = in_step(&tracks, DIRECT_STEPS);
    let has_room = |state: &Vec<f64>| {
        let pairs = (0..team.len()).flat_map(|one| (0..one).map(move |other| [one, other]));
        pairs.map(|pair| (pair.map(|robot| position(state, robot)), team.separation(pair[0], pair[1]))).all(
            |([a, b], apart)| {
                a.distance_squared(b) >= apart * apart
                    || team.workspace().wall_distance(a.midpoint(b), apart) >= PASSING_ROOM * apart
            },
        )
    };
    if !path.iter().all(has_room) {
        return Ok(None);
    }
    // Robots that meet head on would not know which way to yield, so each keeps a little to its right.
    for (step, robot) in (1..path.len() - 1).flat_map(|step| (0..team.len()).map(move |robot| (step, robot))) {
        let ahead = (position(&path[step + 1], robot) - position(&path[step], robot)).normalize_or(DVec2::X);
        (position(&path[step], robot) - ahead.perp() * KEEP_RIGHT * team.wall_radius(robot))
            .write_to_slice(&mut path[step][2 * robot..]);
    }
    relax(team, &path, DIRECT_ROUNDS, 1.0, task.monitor)
}

/// The joint path in which each robot follows its track at a steady speed.
fn in_step(tracks: &[Track], steps: usize) -> Path {
    let paced: Vec<Track> = tracks.iter().map(|track| resample(track, steps)).collect();
    (0..=steps).map(|step| paced.iter().flat_map(|track| track[step].to_array()).collect()).collect()
}

/// The points that divide `track` into `steps` equal lengths.
fn resample(track: &Track, steps: usize) -> Track {
    let mut travelled = vec![0.0];
    for ends in track.windows(2) {
        travelled.push(travelled[travelled.len() - 1] + ends[0].distance(ends[1]));
    }
    let point = |step: usize| {
        let wanted = travelled[track.len() - 1] * step as f64 / steps as f64;
        match travelled.partition_point(|&distance| distance <= wanted) {
            next if next == track.len() || step == steps => track[track.len() - 1],
            next => {
                let share = (wanted - travelled[next - 1]) / (travelled[next] - travelled[next - 1]);
                track[next - 1] + (track[next] - track[next - 1]) * share
            }
        }
    };
    (0..=steps).map(point).collect()
}
