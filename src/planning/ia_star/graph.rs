//! The implicit joint lattice graph of a team, with the collision data of the vertex that is being expanded.

use std::f64::consts::SQRT_2;

use glam::DVec2;

use super::projection::{MoveBatch, Projection, RowCache};
use super::tree::Tree;
use crate::geometry::distance::stay_apart;
use crate::planning::cost_to_go::Geodesics;
use crate::planning::{Layer, Monitor, Path, Stop};
use crate::sampling::Lattice;
use crate::sampling::lattice::{Diagram, Move};
use crate::space::position;

/// The effort between looks at the limits.
const CHECK_EVERY: u64 = 10_000;

/// Two robots, by their slots, that are near enough for one joint move to make them collide.
#[derive(Clone, Copy)]
pub(super) struct Pair {
    pub(super) later: usize,
    pub(super) earlier: usize,
    /// From the earlier to the later, before the move.
    offset: DVec2,
    apart: f64,
}

impl Pair {
    #[inline(always)]
    pub(super) fn miss(&self, later_move: DVec2, earlier_move: DVec2) -> bool {
        stay_apart(self.offset, self.offset + (later_move - earlier_move), self.apart)
    }
}

/// Where a move leads. One that hits a wall has an infinite cost-to-go.
#[derive(Clone, Copy)]
pub(super) struct Step {
    pub(super) point: u32,
    pub(super) to_go_sq: f32,
}

/// A vertex's coordinates are one point of each robot's [`Projection`]. A robot's slot is its index in `robots`.
pub(super) struct JointGraph<'a> {
    pub(super) geodesics: &'a Geodesics<'a>,
    pub(super) robots: &'a [usize],
    pub(super) goal: Vec<f64>,
    pub(super) monitor: &'a Monitor,
    pub(super) lattice: &'a Lattice,
    /// The connection radius.
    pub(super) radius: f64,
    pub(super) projections: Vec<Projection<'a>>,
    pub(super) move_batch: MoveBatch,
    /// The coordinates of the vertex being expanded.
    pub(super) current: Vec<u32>,
    /// The near pairs at that vertex, in order of their later robot.
    pub(super) pairs: Vec<Pair>,
    /// Memory that is held by neither the graph nor the search that is running on it.
    pub(super) other_bytes: usize,
    pub(super) expanded: usize,
    positions: Vec<DVec2>,
    check_at: u64,
    /// How many planar points have been charged as effort.
    points_counted: usize,
}

impl<'a> JointGraph<'a> {
    pub(super) fn new(
        geodesics: &'a Geodesics<'a>,
        robots: &'a [usize],
        lattice: &'a Lattice,
        diagram: &Diagram,
    ) -> Result<Self, Stop> {
        let projection = |(slot, &robot): (usize, &usize)| Projection::new(lattice, slot, geodesics, robot);
        Ok(Self {
            geodesics,
            robots,
            goal: robots.iter().flat_map(|&robot| geodesics.ends(robot)[1].to_array()).collect(),
            monitor: geodesics.monitor,
            lattice,
            radius: lattice.connection_radius(),
            projections: robots.iter().enumerate().map(projection).collect::<Result<_, Stop>>()?,
            move_batch: MoveBatch::new(&diagram.moves),
            current: Vec::new(),
            pairs: Vec::new(),
            other_bytes: 2 * diagram.bytes(),
            expanded: 0,
            positions: Vec::new(),
            check_at: 0,
            points_counted: 0,
        })
    }

    pub(super) fn state(&self, coords: &[u32]) -> Vec<f64> {
        let positions = self.projections.iter().zip(coords).map(|(projection, &point)| projection.position(point));
        positions.flat_map(|at| at.to_array()).collect()
    }

    /// The states from the root of `tree` to the goal, if it has been reached.
    pub(super) fn path(&self, tree: &Tree) -> Option<Path> {
        Some([tree.path_to(tree.goal_parent?, |coords| self.state(coords)), vec![self.goal.clone()]].concat())
    }

    /// Makes `vertex` the one being expanded, and on its first visit tries to join it to the goal.
    pub(super) fn enter(&mut self, tree: &mut Tree, vertex: u32, is_first_visit: bool) {
        let (team, robots) = (self.geodesics.team, self.robots);
        self.current.clear();
        self.current.extend_from_slice(tree.coords(vertex));
        self.positions.clear();
        self.positions
            .extend(self.projections.iter().zip(&self.current).map(|(projection, &point)| projection.position(point)));
        let at = &self.positions;
        self.pairs.clear();
        for later in 1..robots.len() {
            for earlier in 0..later {
                let (offset, apart) = (at[later] - at[earlier], team.separation(robots[later], robots[earlier]));
                // Two moves within one joint offset close a gap by at most √2 times its length.
                if offset.length_squared() < (apart + (SQRT_2 + 1e-6) * self.radius).powi(2) {
                    self.pairs.push(Pair { later, earlier, offset, apart });
                }
            }
        }
        if !is_first_visit {
            return;
        }
        self.expanded += 1;
        if self.monitor.is_watched() {
            self.show(tree, vertex);
        }
        let left = |slot: usize| position(&self.goal, slot) - at[slot];
        let distance = (0..robots.len()).map(|slot| left(slot).length_squared()).sum::<f64>().sqrt();
        if distance <= self.radius * (1.0 + 1e-10) + team.workspace().bounds().rounding_error() {
            tree.offer_goal(vertex, distance, || {
                self.pairs.iter().all(|pair| pair.miss(left(pair.later), left(pair.earlier)))
                    && (0..robots.len()).all(|slot| team.can_move(robots[slot], at[slot], position(&self.goal, slot)))
            });
        }
    }

    /// Where each of `moves` takes one robot from the present vertex. The search holds `tree` and `bytes` more.
    #[inline]
    pub(super) fn steps<'r>(
        &mut self,
        slot: usize,
        moves: &[Move],
        rows: &'r mut RowCache<Step>,
        tree: &Tree,
        bytes: usize,
    ) -> Result<&'r [Step], Stop> {
        let (point, mut result) = (self.current[slot], Ok(()));
        rows.ensure(point, |row| {
            self.move_batch.check_walls(&self.projections[slot], point);
            self.monitor.spend(2 * moves.len());
            result = moves.iter().enumerate().try_for_each(|(index, step)| {
                if index % 4096 == 4095 {
                    self.check(tree, bytes + size_of_val(&row[..]))?;
                }
                let point = (!self.move_batch.is_blocked(index)).then(|| self.projections[slot].after(point, step));
                let to_go_sq = point.map_or(f32::INFINITY, |point| self.projections[slot].to_go_sq(point));
                row.push(Step { point: point.unwrap_or(0), to_go_sq });
                Ok(())
            });
        });
        result.map(|()| rows.get(point))
    }

    /// Shows the vertices that are new in `tree`, and that the search has reached `vertex`.
    fn show(&self, tree: &mut Tree, vertex: u32) {
        let added = tree.take_unshown().flat_map(|added| [(Layer::Samples, added), (Layer::Roadmap, added)]);
        for (layer, vertex) in added.chain([(Layer::Search, vertex)]) {
            let ends = |slot: usize| tree.edge_to(vertex).map(|coords| self.projections[slot].position(coords[slot]));
            self.monitor.show_robots(layer, self.robots, ends);
        }
    }

    #[inline]
    pub(super) fn is_check_due(&self) -> bool {
        self.monitor.effort() >= self.check_at
    }

    /// The most that each robot's cache of rows may hold: a quarter of the limit between them.
    pub(super) fn cache_bytes(&self) -> usize {
        self.monitor.byte_limit() / 4 / self.projections.len()
    }

    /// Checks the run's limits, for a search that holds `tree` and `bytes` more.
    pub(super) fn check(&mut self, tree: &Tree, bytes: usize) -> Result<(), Stop> {
        let points = self.projections.iter().map(Projection::len).sum();
        self.monitor.spend(20 * (points - std::mem::replace(&mut self.points_counted, points)));
        self.check_at = self.monitor.effort() + CHECK_EVERY;
        let own = self.projections.iter().map(Projection::bytes).sum::<usize>() + self.geodesics.bytes();
        self.monitor.check(tree.len(), tree.bytes() + bytes + own + self.other_bytes)
    }
}
