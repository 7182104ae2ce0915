//! Where the robots that have been planned are at each tick.
//!
//! Time passes in ticks, and in each a robot moves straight or waits. After its last position it
//! stays there for ever. Collisions are checked exactly, so robots need not share a roadmap.

use std::ops::Range;

use glam::DVec2;

use crate::geometry::Grid;
use crate::geometry::distance::{point_to_segment_sq, stay_apart};
use crate::space::DiscTeam;

/// A robot's position at each tick from 0.
pub(super) type Track = Vec<DVec2>;

pub(super) const FOR_EVER: u32 = u32::MAX;
/// No route waits until this tick.
pub(super) const TOO_LATE: u32 = 1 << 24;

/// One move of a robot, or a stay in one place, during the ticks `begins..ends`.
#[derive(Clone, Copy)]
pub(super) struct Passage {
    from: DVec2,
    to: DVec2,
    pub(super) begins: u32,
    pub(super) ends: u32,
    pub(super) robot: u32,
}

impl Passage {
    #[inline]
    pub(super) fn distance_sq(&self, point: DVec2) -> f64 {
        point_to_segment_sq(point, self.from, self.to)
    }

    /// Whether a robot that moves from `from` to `to` in one of this passage's ticks keeps `apart`.
    #[inline]
    pub(super) fn is_missed_by(&self, from: DVec2, to: DVec2, apart: f64) -> bool {
        stay_apart(from - self.from, to - self.to, apart)
    }
}

/// A passage as a cell lists it: within a circle, in the frame of the grid, for a quick refusal.
#[derive(Clone, Copy)]
struct Listing {
    center: glam::Vec2,
    radius: f32,
    passage: u32,
}

pub(super) struct Traffic<'a> {
    team: &'a DiscTeam,
    grid: Grid,
    /// A cell lists each passage that comes this near to touching a robot that is in it.
    lookout: f64,
    widest: usize,
    cells: Vec<Vec<Listing>>,
    passages: Vec<Passage>,
    /// The indices of passages that have been removed, for reuse.
    spare: Vec<u32>,
    owned: Vec<Vec<u32>>,
    tracks: Vec<Option<Track>>,
    listings: usize,
}

impl<'a> Traffic<'a> {
    pub(super) fn new(team: &'a DiscTeam, lookout: f64) -> Self {
        let (bounds, robots) = (team.workspace().bounds(), team.len());
        let widest = (0..robots).max_by(|&a, &b| team.separation(a, a).total_cmp(&team.separation(b, b))).unwrap_or(0);
        let most_cells = 30.0 * (robots * robots) as f64;
        let side =
            (bounds.size().element_product() / most_cells.min(1e5)).sqrt().max(bounds.size().max_element() / 1e3);
        let grid = Grid::new(bounds, side.max(1.5 * (team.separation(widest, widest) + lookout)));
        let (cells, owned, tracks) = (vec![Vec::new(); grid.len()], vec![Vec::new(); robots], vec![None; robots]);
        Self { team, grid, lookout, widest, cells, passages: Vec::new(), spare: Vec::new(), owned, tracks, listings: 0 }
    }

    pub(super) fn track(&self, robot: usize) -> Option<&Track> {
        self.tracks[robot].as_ref()
    }

    /// The tick from which nothing moves.
    pub(super) fn horizon(&self) -> usize {
        self.tracks.iter().flatten().map(|track| track.len() - 1).max().unwrap_or(0)
    }

    pub(super) fn bytes(&self) -> usize {
        2 * (self.listings * size_of::<Listing>() + size_of_val(&self.passages[..])) + size_of_val(&self.cells[..])
    }

    /// Gives `robot` a track, in place of what it had.
    pub(super) fn insert(&mut self, robot: usize, track: Track) {
        self.remove(robot);
        let mut begins = 0;
        for stay in track.chunk_by(|a, b| a == b) {
            let (at, leaves) = (stay[0], begins + stay.len() as u32 - 1);
            match track.get(leaves as usize + 1) {
                None => self.add(Passage { from: at, to: at, begins, ends: FOR_EVER, robot: robot as u32 }),
                Some(&to) => {
                    if leaves > begins {
                        self.add(Passage { from: at, to: at, begins, ends: leaves, robot: robot as u32 });
                    }
                    self.add(Passage { from: at, to, begins: leaves, ends: leaves + 1, robot: robot as u32 });
                }
            }
            begins = leaves + 1;
        }
        self.tracks[robot] = Some(track);
    }

    /// Leaves `robot` with no track, but keeps others off `at` for `ticks`, so that it can get away.
    pub(super) fn hold(&mut self, robot: usize, at: DVec2, ticks: u32) {
        self.remove(robot);
        self.add(Passage { from: at, to: at, begins: 0, ends: ticks, robot: robot as u32 });
    }

    pub(super) fn remove(&mut self, robot: usize) -> Option<Track> {
        for index in std::mem::take(&mut self.owned[robot]) {
            let passage = self.passages[index as usize];
            self.grid.all_along(passage.from, passage.to, self.range(robot), |cell| {
                if let Some(at) = self.cells[cell].iter().rposition(|listing| listing.passage == index) {
                    self.cells[cell].swap_remove(at);
                    self.listings -= 1;
                }
                true
            });
            self.spare.push(index);
        }
        self.tracks[robot].take()
    }

    fn range(&self, robot: usize) -> f64 {
        self.team.separation(robot, self.widest) + self.lookout
    }

    /// In cells from the corner of the world, where single precision is plenty.
    #[inline]
    fn local(&self, point: DVec2) -> glam::Vec2 {
        ((point - self.team.workspace().bounds().low()) / self.grid.side()).as_vec2()
    }

    fn add(&mut self, passage: Passage) {
        let robot = passage.robot as usize;
        let index = self.spare.pop().unwrap_or(self.passages.len() as u32);
        self.passages.resize(self.passages.len().max(index as usize + 1), passage);
        self.passages[index as usize] = passage;
        self.owned[robot].push(index);
        let radius =
            (passage.from.distance(passage.to) + self.team.separation(robot, robot)) / 2.0 / self.grid.side() + 1e-3;
        let listing =
            Listing { center: self.local(passage.from.midpoint(passage.to)), radius: radius as f32, passage: index };
        self.grid.all_along(passage.from, passage.to, self.range(robot), |cell| {
            self.cells[cell].push(listing);
            self.listings += 1;
            true
        });
    }

    /// Visits at least every passage that comes within `gap`, which is no more than the lookout, of
    /// touching `robot` at `point`. Returns the effort.
    #[inline]
    pub(super) fn visit_near(&self, robot: usize, point: DVec2, gap: f64, mut visit: impl FnMut(&Passage)) -> usize {
        let (column, row) = self.grid.locate(point);
        let (center, radius) =
            (self.local(point), ((self.team.separation(robot, robot) / 2.0 + gap) / self.grid.side()) as f32);
        let listings = &self.cells[row * self.grid.columns + column];
        for listing in listings {
            if listing.center.distance_squared(center) < (listing.radius + radius).powi(2) {
                visit(&self.passages[listing.passage as usize]);
            }
        }
        2 + listings.len() / 2
    }

    /// Visits the robots that `robot` would hit by moving from `from` to `to` in `ticks`,
    /// which is one tick unless it stays in one place.
    fn visit_hits(&self, robot: usize, from: DVec2, to: DVec2, ticks: Range<u32>, mut visit: impl FnMut(usize)) {
        self.grid.all_along(from, to, 0.0, |cell| {
            for listing in &self.cells[cell] {
                let passage = &self.passages[listing.passage as usize];
                let other = passage.robot as usize;
                if passage.begins < ticks.end
                    && ticks.start < passage.ends
                    && !passage.is_missed_by(from, to, self.team.separation(robot, other))
                {
                    visit(other);
                }
            }
            true
        });
    }

    /// The robots with tracks that `robot` would hit on `track`, in the order that it first would.
    pub(super) fn hit_by(&self, robot: usize, track: &[DVec2]) -> Vec<usize> {
        let mut hit = Vec::new();
        for (from, to, ticks) in moves(track) {
            self.visit_hits(robot, from, to, ticks, |other| {
                if self.tracks[other].is_some() && !hit.contains(&other) {
                    hit.push(other);
                }
            });
        }
        hit
    }

    pub(super) fn is_clear_for(&self, robot: usize, track: &[DVec2]) -> bool {
        moves(track).all(|(from, to, ticks)| self.is_clear(robot, from, to, ticks))
    }

    pub(super) fn is_clear(&self, robot: usize, from: DVec2, to: DVec2, ticks: Range<u32>) -> bool {
        let mut is_clear = true;
        self.visit_hits(robot, from, to, ticks, |_| is_clear = false);
        is_clear
    }

    /// The joint path of the robots that have tracks.
    pub(super) fn joint_path(&self) -> Vec<Vec<f64>> {
        let state = |tick: usize| {
            self.tracks.iter().flatten().flat_map(|track| track[tick.min(track.len() - 1)].to_array()).collect()
        };
        let mut path: Vec<Vec<f64>> = (0..=self.horizon()).map(state).collect();
        path.dedup();
        path
    }
}

/// Each move of a track with its tick, and then the stay at its end.
fn moves(track: &[DVec2]) -> impl Iterator<Item = (DVec2, DVec2, Range<u32>)> + '_ {
    (0..).zip(track).map(|(tick, &from)| match track.get(tick as usize + 1) {
        Some(&to) => (from, to, tick..tick + 1),
        None => (from, from, tick..FOR_EVER),
    })
}
