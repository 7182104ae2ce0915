//! The roadmaps of one size of robot, which last from one trip to the next. Finer ones are made when a tight place calls for them.

use std::sync::OnceLock;

use glam::DVec2;

use crate::collision::Workspace;
use crate::planning::fleet::lattice::SquareLattice;
use crate::planning::fleet::roadmap::Roadmap;

/// Each level has half the pitch of the one before.
const LEVELS: usize = 3;
/// A finer level is made only if it has at most this many points.
const MAX_POINTS: f64 = 3e5;

/// The largest strongly connected set of vertices is looked for from this many.
const PIVOTS: usize = 16;

pub(super) struct Level {
    pub(super) roadmap: Roadmap,
    /// For each vertex, the first one that any path joins it to.
    pub(super) parts: Vec<u32>,
    /// For each vertex, whether one-way zones keep a robot from getting there from most of its part, or from getting back.
    pub(super) is_dead_end: Vec<bool>,
}

pub(super) struct Roadmaps {
    pub(super) radius: f64,
    pub(super) lattice: SquareLattice,
    /// The places that the roadmaps are grown from.
    pub(super) seeds: Vec<DVec2>,
    levels: [OnceLock<Level>; LEVELS],
}

impl Roadmaps {
    pub(super) fn new(radius: f64, lattice: SquareLattice, seeds: Vec<DVec2>) -> Self {
        Self { radius, lattice, seeds, levels: Default::default() }
    }

    /// How many levels can be afforded in `workspace`.
    pub(super) fn count(&self, workspace: &Workspace) -> usize {
        let points = self.lattice.points_in(workspace.bounds().size());
        1 + (1..LEVELS).filter(|&level| points * f64::from(1 << (2 * level)) <= MAX_POINTS).count()
    }

    pub(super) fn level(&self, workspace: &Workspace, level: usize) -> &Level {
        self.levels[level].get_or_init(|| {
            let lattice = (0..level).fold(self.lattice, |lattice, _| lattice.halved());
            let roadmap = Roadmap::new(workspace, self.radius, lattice, &self.seeds);
            let mut parts = vec![u32::MAX; roadmap.len()];
            for first in 0..roadmap.len() as u32 {
                let mut pending = vec![first];
                while let Some(vertex) = pending.pop() {
                    if parts[vertex as usize] == u32::MAX {
                        parts[vertex as usize] = first;
                        pending.extend(roadmap.edges(vertex).iter().map(|edge| edge.to));
                    }
                }
            }
            let is_dead_end =
                if workspace.zones().has_one_ways() { dead_ends(&roadmap, &parts) } else { vec![false; roadmap.len()] };
            Level { roadmap, parts, is_dead_end }
        })
    }

    /// The coarsest roadmap that joins two `ends` for a disc of this `radius`, with those as its ends. A robot may have to make way, so
    /// one is preferred that also joins them to the seed with this rank, and not only to each other within a tight place.
    pub(super) fn between(&self, workspace: &Workspace, ends: [DVec2; 2], radius: f64, seed: usize) -> Option<Roadmap> {
        let mut second_best = None;
        for level in 0..self.count(workspace) {
            let Level { roadmap, parts, .. } = self.level(workspace, level);
            let joined = roadmap.joined(workspace, radius, ends);
            let parts_at = |end: usize| {
                let near = joined.edges(joined.ends[end]).iter().map(|edge| edge.to);
                near.filter_map(|vertex| parts.get(vertex as usize).copied()).collect::<Vec<_>>()
            };
            let ([first, last], main) = ([0, 1].map(parts_at), parts[roadmap.ends[seed] as usize]);
            let is_next_door =
                ends[0] == ends[1] || joined.edges(joined.ends[0]).iter().any(|edge| edge.to == joined.ends[1]);
            if first.contains(&main) && last.contains(&main) {
                return Some(joined);
            } else if is_next_door || first.iter().any(|part| last.contains(part)) {
                second_best = Some(joined);
            }
        }
        second_best
    }
}

/// For each vertex, whether it is outside the largest strongly connected set that is found in its part.
fn dead_ends(roadmap: &Roadmap, parts: &[u32]) -> Vec<bool> {
    let (mut is_dead_end, mut sizes) = (vec![false; roadmap.len()], vec![0; roadmap.len()]);
    for pivot in (0..roadmap.len()).step_by(roadmap.len().div_ceil(PIVOTS).max(1)) {
        let ways =
            [0, 1].map(|way| roadmap.distances(pivot as u32, |_, number| roadmap.slowed_lengths(number, 0.0)[way]));
        let is_joined = |vertex: &usize| ways.iter().all(|table| table.reaches(*vertex as u32));
        let (size, part) = ((0..roadmap.len()).filter(is_joined).count(), parts[pivot]);
        if size > sizes[part as usize] {
            sizes[part as usize] = size;
            (0..roadmap.len())
                .filter(|&vertex| parts[vertex] == part)
                .for_each(|vertex| is_dead_end[vertex] = !is_joined(&vertex));
        }
    }
    is_dead_end
}
