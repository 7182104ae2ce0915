//! Looking for a shorter path once there is one.

use rand::RngExt;
use rand::seq::SliceRandom;

use super::fleet::{Attempt, Attempted, Fleet};
use super::joint::Joint;
use super::route::Heed;
use super::traffic::Track;
use crate::planning::shorten::{Care, shorten};
use crate::planning::{Stop, Task};

/// Teams up to this size gain more from a fresh start than from planning a few of them again.
pub(super) const SMALL_TEAM: usize = 10;
/// The most robots that are planned again together.
const NEIGHBOURHOOD: usize = 6;

/// The shortest path so far.
pub(super) struct Best {
    pub(super) path: Vec<Vec<f64>>,
    pub(super) length: f64,
    /// Its length before shortening.
    pub(super) found_length: f64,
}

impl Best {
    /// Shortens `path`, if that is wanted. The caller holds `held` bytes.
    pub(super) fn new(task: &Task, mut path: Vec<Vec<f64>>, held: usize) -> Self {
        let found_length = task.space.path_length(&path);
        if task.settings.shorten {
            task.monitor.holding(held, || shorten(task.space, &mut path, Care::Quick, task.monitor));
        }
        Self { length: task.space.path_length(&path), path, found_length }
    }

    /// Takes `path` instead, if it comes out shorter.
    pub(super) fn consider(&mut self, task: &Task, path: Vec<Vec<f64>>, held: usize) {
        let mut rival = Self::new(task, path, held);
        if rival.length < self.length * 1.01 {
            rival.polish(task, held);
        }
        if rival.length < self.length && task.space.is_path_free(&rival.path) {
            *self = rival;
        }
    }

    fn polish(&mut self, task: &Task, held: usize) {
        if task.settings.shorten {
            task.monitor.holding(held, || shorten(task.space, &mut self.path, Care::Thorough, task.monitor));
            self.length = task.space.path_length(&self.path);
        }
    }

    /// Tries other paths until this one is no longer than `enough`, or the monitor says to stop.
    pub(super) fn improve(
        &mut self,
        task: &Task,
        fleet: &mut Fleet,
        joint: &mut Joint,
        enough: f64,
    ) -> Result<(), Stop> {
        let robots = task.start.len() / 2;
        self.polish(task, fleet.bytes());
        while self.length > enough {
            task.monitor.spend(1000);
            task.monitor.check(fleet.routes, fleet.bytes())?;
            let level = if robots <= SMALL_TEAM { fleet.rng.random_range(0..3) } else { 0 };
            let attempt = Attempt::shuffled(level, 4 * robots, 40);
            if robots > SMALL_TEAM && (0..robots).all(|robot| fleet.traffic.track(robot).is_some()) {
                (0..robots).try_for_each(|robot| replan_near(fleet, robot, attempt))?;
                self.consider(task, fleet.traffic.joint_path(), fleet.bytes());
            } else if let Attempted::Path(path) = fleet.attempt(joint, attempt)? {
                self.consider(task, path, fleet.bytes());
            }
        }
        Ok(())
    }
}

/// What a track adds to the square of the joint length, roughly: waiting costs as detours do.
fn burden(track: &Track) -> f64 {
    let length: f64 = track.windows(2).map(|ends| ends[0].distance(ends[1])).sum();
    let moves = track.windows(2).filter(|ends| ends[0] != ends[1]).count().max(1);
    length * length * (track.len() as f64 / moves as f64).sqrt()
}

/// Plans `robot` again ahead of some that are in its way, and keeps the result if it is better.
fn replan_near(fleet: &mut Fleet, robot: usize, attempt: Attempt) -> Result<(), Stop> {
    let Some((ideal, _)) = fleet.route(robot, &[Heed::NoOne], attempt)? else { return Ok(()) };
    let mut chosen = fleet.traffic.hit_by(robot, &ideal);
    chosen.retain(|&other| other != robot);
    chosen.shuffle(&mut fleet.rng);
    chosen.truncate(NEIGHBOURHOOD - 1);
    chosen.insert(0, robot);
    let old: Vec<Track> = chosen.iter().filter_map(|&member| fleet.traffic.remove(member)).collect();
    chosen.iter().for_each(|&member| fleet.hold(member, attempt));
    let mut allowance: f64 = old.iter().map(burden).sum();
    let mut replan = || {
        for &member in &chosen {
            fleet.traffic.remove(member);
            let Some((track, _)) = fleet.route(member, &[Heed::Everyone], attempt)? else { return Ok(false) };
            allowance -= burden(&track);
            fleet.traffic.insert(member, track);
        }
        Ok(allowance > 0.0)
    };
    let is_better = replan();
    if is_better != Ok(true) {
        chosen.iter().zip(old).for_each(|(&member, track)| fleet.traffic.insert(member, track));
    }
    is_better.map(drop)
}
