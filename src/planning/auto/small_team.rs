//! Quick searches for a team of a few discs, which take turns with doubling effort before any search for a proof.
//!
//! Joint relaxation is the quickest in the open, and prioritized planning at doors, but neither finds that robots must all back out of a dead end. Two trees in
//! the joint space soon do, and pebble motion does for more robots. None of them can tell that it will fail, so each gets a little at a time.

use super::coupled::Finding;
use super::prioritized::{Attempt, PrioritizedPlanner};
use super::{joint_relaxation, pebble_motion};
use crate::planning::trees::BidirectionalRrt;
use crate::planning::{Path, Stop};

/// In a larger team, the joint space is too large for the trees.
pub(super) const MAX_ROBOTS: usize = 8;
/// The first round has this many turns, and the trees get this effort, about 0.2 ms, in the first of them.
const FIRST_TURNS: u32 = 4;
const FIRST_EFFORT: u64 = 20_000;
/// Pebble motion begins again each time, so it gets this many times the effort of the trees, which go on where they stopped.
const PEBBLE_FACTOR: u64 = 3;

#[derive(Default)]
pub(super) struct SmallTeam<'a> {
    trees: Option<BidirectionalRrt<'a>>,
    /// Whether the path is one of the joint searches, which other priorities would not better.
    pub(super) is_joint: bool,
}

impl<'a> SmallTeam<'a> {
    /// What the quick searches find in a `round` of this `effort`, in which prioritized planning is to make this `attempt`.
    pub(super) fn search(
        &mut self,
        prioritized: &mut PrioritizedPlanner<'a>,
        attempt: Attempt,
        round: usize,
        effort: u64,
    ) -> Result<Finding, Stop> {
        if round > 0 {
            return Ok(self
                .search_jointly(prioritized, effort / (1 + PEBBLE_FACTOR), true)?
                .map_or(Finding::Undecided, Finding::Path));
        }
        if let Some(path) = joint_relaxation::of_shortest_paths(prioritized.task, prioritized.geodesics)? {
            return Ok(Finding::Path(path));
        }
        let robots = prioritized.geodesics.team.len();
        for turn in 0..FIRST_TURNS {
            let failures = (robots - 1) << turn;
            let found =
                prioritized.attempt(Attempt { failures, conflicts: u32::MAX, is_shuffled: turn > 0, ..attempt })?;
            if found != Finding::Undecided {
                return Ok(found);
            } else if let Some(path) = self.search_jointly(prioritized, FIRST_EFFORT << turn, turn > 0)? {
                return Ok(Finding::Path(path));
            }
        }
        Ok(Finding::Undecided)
    }

    fn search_jointly(
        &mut self,
        prioritized: &mut PrioritizedPlanner<'a>,
        effort: u64,
        with_pebbles: bool,
    ) -> Result<Option<Path>, Stop> {
        let (task, team, monitor) = (prioritized.task, prioritized.geodesics.team, prioritized.task.monitor);
        if self.trees.is_none() {
            self.trees = BidirectionalRrt::seeded(task, 0).ok();
        }
        monitor.set_stage("growing two trees");
        let mut path = monitor.holding(prioritized.bytes(), || {
            self.trees.as_mut().and_then(|trees| monitor.within(effort, || trees.grow()).ok())
        });
        if path.is_none() && with_pebbles && team.len() > 2 {
            path = monitor
                .within(PEBBLE_FACTOR * effort, || {
                    pebble_motion::solve(team, [task.start, task.goal], &mut prioritized.rng, monitor)
                })
                .ok();
        }
        if path.is_none() {
            monitor.check(0, 0)?;
        }
        self.is_joint = path.is_some();
        Ok(path)
    }
}
