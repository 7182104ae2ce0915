//! Roadmaps at several resolutions, each with half the pitch of the one before. Few runs need more than the first.

use std::cell::OnceCell;

use super::discs::Fleet;
use super::guides::Guides;
use super::workers::Solo;
use crate::planning::{Monitor, Stop};

pub(super) const LEVELS: usize = 3;
/// A finer level is used only if its tables have at most this many entries in all, which take about a second to fill.
const MAX_TABLE_ENTRIES: f64 = 5e7;
/// To make a vertex of a roadmap takes as long as this many entries.
const ENTRIES_PER_VERTEX: f64 = 20.0;

pub(super) struct Levels<'a> {
    fleet: &'a Fleet<'a>,
    guides: &'a [Guides<'a>; LEVELS],
    solos: [OnceCell<Solo<'a>>; LEVELS],
}

impl<'a> Levels<'a> {
    pub(super) fn new(fleet: &'a Fleet<'a>, guides: &'a [Guides<'a>; LEVELS]) -> Self {
        Self { fleet, guides, solos: Default::default() }
    }

    pub(super) fn guides(&self, level: usize) -> &'a Guides<'a> {
        &self.guides[level]
    }

    pub(super) fn bytes(&self) -> usize {
        self.guides.iter().map(Guides::bytes).sum()
    }

    /// About the effort of making a level's roadmap and tables.
    pub(super) fn effort(&self, level: usize) -> u64 {
        (2.0 * self.guides[level].size() * (self.fleet.len() as f64 + ENTRIES_PER_VERTEX)) as u64
    }

    /// The finest level, up to the one `wanted`, that is not too costly.
    pub(super) fn affordable(&self, wanted: u32) -> usize {
        (1..LEVELS.min(wanted as usize + 1))
            .rfind(|&level| self.effort(level) as f64 <= 2.0 * MAX_TABLE_ENTRIES)
            .unwrap_or(0)
    }

    /// The level at which the plan is improved at first. A vehicle's way may have been found only at the last one that was made.
    pub(super) fn in_use(&self) -> usize {
        self.solos.iter().rposition(|solo| solo.get().is_some()).filter(|_| self.fleet.has_vehicles()).unwrap_or(0)
    }

    /// # Errors
    /// Those of [`Solo::new`].
    pub(super) fn solo(&self, level: usize, monitor: &Monitor) -> Result<&Solo<'a>, Stop> {
        if let Some(solo) = self.solos[level].get() {
            return Ok(solo);
        }
        monitor.set_stage("finding each robot's way");
        let solo =
            Solo::new(self.fleet, &self.guides[level], monitor.effort_left() / self.fleet.len() as u64, monitor)?;
        Ok(self.solos[level].get_or_init(|| solo))
    }
}
