//! Collision queries for discs against the static obstacles: a uniform grid as the broad phase, and vector kernels as
//! the narrow phase.

use std::f64::consts::FRAC_1_SQRT_2;
use std::sync::{Arc, OnceLock};

use glam::DVec2;

use super::capsule_tree::CapsuleTree;
use super::kernels::{Kernels, LANES, WallBlock};
use super::zones::ZoneMap;
use crate::geometry::distance::{crosses_ray, segment_to_segment_sq};
use crate::geometry::{Bounds, Grid, Shape, Wall};

/// Up to this many walls, one pass of the kernel beats any index.
const WALLS_WITHOUT_GRID: usize = 3 * LANES;
/// With more walls than this in a cell, or in a row of cells, a search of the tree is quicker than a pass over them all.
const MAX_IN_BUCKET: u32 = 512;
/// Cells are sized to list each wall about this many times at most.
const ENTRIES_PER_WALL: f64 = 12.0;
/// Each entry is a copy of its wall, so a large world stores only this many of them and this many more for each wall.
const MAX_ENTRIES: [usize; 2] = [200_000, 3];
/// A cell with any wall takes a whole block, so a large world has this many cells, or one for each block's worth of walls.
const MAX_CELLS: usize = 1 << 15;
/// The factor by which cells grow until they meet [`ENTRIES_PER_WALL`].
const CELL_GROWTH: f64 = 1.5;

/// The `(bucket, wall)` pairs that [`Buckets`] are made from.
struct Entries {
    pairs: Vec<(u32, u32)>,
    /// For each bucket, its number of walls, or one more than [`MAX_IN_BUCKET`] if it is crowded.
    counts: Vec<u32>,
    max_pairs: usize,
}

impl Entries {
    fn new(buckets: usize, walls: usize) -> Self {
        let max_pairs = MAX_ENTRIES[0] + MAX_ENTRIES[1] * walls;
        Self { pairs: Vec::new(), counts: vec![0; buckets], max_pairs }
    }

    fn is_crowded(&self, bucket: usize) -> bool {
        self.counts[bucket] > MAX_IN_BUCKET
    }

    fn add(&mut self, bucket: usize, wall: u32) {
        if self.counts[bucket] < MAX_IN_BUCKET && self.pairs.len() < self.max_pairs {
            self.counts[bucket] += 1;
            self.pairs.push((bucket as u32, wall));
        } else {
            self.counts[bucket] = MAX_IN_BUCKET + 1;
        }
    }
}

/// Lists of wall indices, one for each cell or row, stored end to end. A crowded one's list is left empty.
#[derive(Debug)]
struct Buckets {
    starts: Vec<u32>,
    walls: Vec<u32>,
    is_crowded: Vec<bool>,
}

impl Buckets {
    /// Groups the pairs, keeping their order within each bucket.
    fn new(entries: Entries) -> Self {
        let is_crowded: Vec<bool> = (0..entries.counts.len()).map(|bucket| entries.is_crowded(bucket)).collect();
        let mut starts = vec![0u32; is_crowded.len() + 1];
        for (bucket, &count) in entries.counts.iter().enumerate() {
            starts[bucket + 1] = starts[bucket] + if is_crowded[bucket] { 0 } else { count };
        }
        let (mut next, mut walls) = (starts.clone(), vec![0; starts[is_crowded.len()] as usize]);
        for (bucket, wall) in entries.pairs.into_iter().filter(|&(bucket, _)| !is_crowded[bucket as usize]) {
            walls[next[bucket as usize] as usize] = wall;
            next[bucket as usize] += 1;
        }
        Self { starts, walls, is_crowded }
    }

    fn get(&self, bucket: usize) -> &[u32] {
        &self.walls[self.starts[bucket] as usize..self.starts[bucket + 1] as usize]
    }
}

/// Bounds and obstacles behind a uniform grid.
///
/// Each cell lists the walls within `reach` of it, so a disc up to that radius looks only in the
/// cells that its centre passes through. Larger discs work too, and look in more cells.
/// A query that meets a crowded cell is answered by a tree instead, with the same result.
#[derive(Debug)]
pub(crate) struct Workspace {
    bounds: Bounds,
    shapes: Vec<Shape>,
    walls: Vec<Wall>,
    /// The index of the shape that each wall belongs to.
    owners: Vec<u32>,
    grid: Grid,
    reach: f64,
    cells: Buckets,
    /// The polygon edges that span part of each row of cells.
    rows: Buckets,
    block_starts: Vec<u32>,
    blocks: Vec<WallBlock>,
    kernels: Kernels,
    /// Built when a query first meets a crowded cell.
    tree: OnceLock<CapsuleTree>,
    /// Only the fleet planner heeds these.
    zones: Arc<ZoneMap>,
}

impl Workspace {
    pub(crate) fn new(bounds: Bounds, shapes: &[Shape], reach: f64) -> Self {
        let (mut walls, mut owners) = (Vec::new(), Vec::new());
        for (index, shape) in shapes.iter().enumerate() {
            walls.extend(shape.walls());
            owners.resize(walls.len(), index as u32);
        }
        let grid = Grid::new(&bounds, cell_side(&bounds, &walls, reach));
        let pad = reach + 2.0 * bounds.rounding_error();
        let half_diagonal = grid.side() * FRAC_1_SQRT_2 * (1.0 + 1e-6);
        let mut in_cells = Entries::new(grid.len(), walls.len());
        let mut in_rows = Entries::new(grid.rows, walls.len());
        for (index, wall) in (0..).zip(&walls) {
            grid.all_along(wall.a, wall.b, pad + wall.radius, |cell| {
                if !in_cells.is_crowded(cell) && wall.distance_to(grid.center(cell)) <= pad + half_diagonal {
                    in_cells.add(cell, index);
                }
                true
            });
            if wall.a.y != wall.b.y {
                let (first, last) = (grid.locate(wall.a.min(wall.b)).1, grid.locate(wall.a.max(wall.b)).1);
                (first..=last).for_each(|row| in_rows.add(row, index));
            }
        }
        let (cells, rows) = (Buckets::new(in_cells), Buckets::new(in_rows));
        let block_count = (0..grid.len()).map(|cell| cells.get(cell).len().div_ceil(LANES)).sum();
        let (mut block_starts, mut blocks) = (vec![0], Vec::with_capacity(block_count));
        for cell in 0..grid.len() {
            let chunks = cells.get(cell).chunks(LANES);
            blocks.extend(chunks.map(|chunk| WallBlock::new(chunk.len(), |lane| walls[chunk[lane] as usize])));
            block_starts.push(blocks.len() as u32);
        }
        let (shapes, kernels, tree) = (shapes.to_vec(), Kernels::best(), OnceLock::new());
        let zones = Arc::new(ZoneMap::new(&bounds, &[], 0.0));
        Self { bounds, shapes, walls, owners, grid, reach, cells, rows, block_starts, blocks, kernels, tree, zones }
    }

    pub(crate) fn with_zones(self, zones: Arc<ZoneMap>) -> Self {
        Self { zones, ..self }
    }

    #[inline(always)]
    pub(crate) fn zones(&self) -> &Arc<ZoneMap> {
        &self.zones
    }

    fn tree(&self) -> &CapsuleTree {
        self.tree.get_or_init(|| CapsuleTree::new(&self.walls, 2.0 * self.bounds.rounding_error()))
    }

    pub(crate) fn bounds(&self) -> &Bounds {
        &self.bounds
    }

    pub(crate) fn shapes(&self) -> &[Shape] {
        &self.shapes
    }

    pub(crate) fn wall_count(&self) -> usize {
        self.walls.len()
    }

    pub(crate) fn kernels(&self) -> Kernels {
        self.kernels
    }

    /// Whether a disc that is outside every obstacle at `from` can move straight to `to`.
    #[inline]
    pub(crate) fn is_sweep_free(&self, from: DVec2, to: DVec2, radius: f64) -> bool {
        let mut is_crowded = false;
        let is_free = self.bounds.inset_of(from) >= radius
            && self.bounds.inset_of(to) >= radius
            && self.grid.all_along(from, to, (radius - self.reach).max(0.0), |cell| {
                let blocks = &self.blocks[self.block_starts[cell] as usize..self.block_starts[cell + 1] as usize];
                if blocks.is_empty() {
                    is_crowded = self.cells.is_crowded[cell];
                    return !is_crowded;
                }
                self.kernels.sweep_misses(from, to, radius, blocks)
            });
        is_free || is_crowded && self.is_sweep_free_in_tree(from, to, radius)
    }

    #[cold]
    fn is_sweep_free_in_tree(&self, from: DVec2, to: DVec2, radius: f64) -> bool {
        let (square, mut is_free) = (|wall: &Wall| segment_to_segment_sq(from, to, wall.a, wall.b), true);
        let visit = |index: usize| {
            is_free = is_free && square(&self.walls[index]) >= (radius + self.walls[index].radius).powi(2);
            if is_free { radius } else { f64::NEG_INFINITY }
        };
        self.tree().search(radius, |capsule| square(capsule).sqrt() - capsule.radius, visit);
        is_free
    }

    pub(crate) fn is_disc_free(&self, center: DVec2, radius: f64) -> bool {
        self.is_sweep_free(center, center, radius) && self.polygon_at(center).is_none()
    }

    /// The index of the first rectangle or polygon that contains `point`, which is within the bounds.
    pub(crate) fn polygon_at(&self, point: DVec2) -> Option<usize> {
        let row = self.grid.locate(point).1;
        if self.rows.is_crowded[row] {
            let mut owners = Vec::new();
            self.tree().crossings(&self.walls, point, |wall| owners.push(self.owner(wall)));
            owners.sort_unstable();
            return owners.chunk_by(usize::eq).find(|crossings| crossings.len() % 2 == 1).map(|crossings| crossings[0]);
        }
        // A shape's edges are listed together.
        let mut shapes = self.rows.get(row).chunk_by(|&a, &b| self.owners[a as usize] == self.owners[b as usize]);
        let is_crossed =
            |&&index: &&u32| crosses_ray(point, self.walls[index as usize].a, self.walls[index as usize].b);
        shapes.find(|edges| edges.iter().filter(is_crossed).count() % 2 == 1).map(|edges| self.owner(edges[0] as usize))
    }

    /// Replaces `found` with the walls closer than `range` to `point`, each with its index.
    pub(crate) fn walls_near(&self, point: DVec2, range: f64, found: &mut Vec<(usize, Wall)>) {
        found.clear();
        self.visit_near(point, range, |index, wall| {
            let is_in_box =
                (wall.a.min(wall.b) - point).max(point - wall.a.max(wall.b)).max_element() < range + wall.radius;
            if is_in_box && wall.distance_to(point) < range {
                found.push((index, *wall));
            }
            range
        });
        found.sort_unstable_by_key(|&(index, _)| index);
        found.dedup_by_key(|&mut (index, _)| index);
    }

    /// The index of the shape that a wall bounds.
    pub(crate) fn owner(&self, wall: usize) -> usize {
        self.owners[wall] as usize
    }

    /// The distance from `point` to the nearest wall or side of the bounds, up to `at_most`.
    pub(crate) fn wall_distance(&self, point: DVec2, at_most: f64) -> f64 {
        let mut nearest = at_most.min(self.bounds.inset_of(point));
        self.visit_near(point, nearest, |_, wall| {
            nearest = nearest.min(wall.distance_to(point));
            nearest
        });
        nearest
    }

    /// The wall that is nearest to `point`, if any is closer than `range`.
    pub(crate) fn nearest_wall(&self, point: DVec2, mut range: f64) -> Option<Wall> {
        let mut nearest = None;
        self.visit_near(point, range, |_, wall| {
            let distance = wall.distance_to(point);
            if distance < range {
                (range, nearest) = (distance, Some(*wall));
            }
            range
        });
        nearest
    }

    /// Whether there may be so many walls within `range` of `point` that [`walls_near`](Self::walls_near) would be slow.
    pub(crate) fn is_crowded_near(&self, point: DVec2, range: f64) -> bool {
        !self.grid.all_along(point, point, (range - self.reach).max(0.0), |cell| !self.cells.is_crowded[cell])
    }

    /// Calls `visit` once or more with each wall closer than `range`, and with some others. `visit` returns the range that is still of interest.
    fn visit_near(&self, point: DVec2, range: f64, mut visit: impl FnMut(usize, &Wall) -> f64) {
        let is_listed = self.grid.all_along(point, point, (range - self.reach).max(0.0), |cell| {
            for &index in self.cells.get(cell) {
                visit(index as usize, &self.walls[index as usize]);
            }
            !self.cells.is_crowded[cell]
        });
        if !is_listed {
            self.tree().search(range, |capsule| capsule.distance_to(point), |index| visit(index, &self.walls[index]));
        }
    }
}

/// A cell size that puts about one block of walls in a cell and keeps the index linear in size.
fn cell_side(bounds: &Bounds, walls: &[Wall], reach: f64) -> f64 {
    let size = bounds.size();
    if walls.len() <= WALLS_WITHOUT_GRID {
        return size.max_element();
    }
    let count = walls.len() as f64;
    let cells = walls.len().min(MAX_CELLS.max(walls.len() / LANES)) as f64;
    let mut side = (size.x * size.y / cells).sqrt().max(size.max_element() / cells).max(2.0 * reach);
    let entries = |side: f64| -> f64 {
        let covered = |wall: &Wall| {
            let across = 2.0 * (wall.radius + reach).min(size.max_element()) / side + 1.0;
            (wall.a.distance(wall.b).min(size.length()) / side + across) * across
        };
        walls.iter().map(covered).sum()
    };
    while entries(side) > ENTRIES_PER_WALL * count {
        side *= CELL_GROWTH;
    }
    side
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_pcg::Pcg64;

    use super::*;
    use crate::testing::random_shape;

    #[test]
    fn the_broad_phase_agrees_with_brute_force() {
        let mut rng = Pcg64::seed_from_u64(2);
        let mut free = 0;
        for round in 0..66 {
            let bounds = Bounds { min: [-3.0, 1.0], max: [27.0, 21.0] };
            let mut shapes: Vec<Shape> = (0..round).map(|_| random_shape(&mut rng, &bounds, 1.5)).collect();
            // The last rounds have stars with holes, whose spikes crowd the cells and the rows.
            for center in [DVec2::new(8.0, 9.0), DVec2::new(11.0, 12.0)].into_iter().filter(|_| round >= 60) {
                let mut star = |radii: std::ops::Range<f64>| {
                    let corner =
                        |step| center + DVec2::from_angle(f64::from(step) * 0.002) * rng.random_range(radii.clone());
                    (0..3141).map(corner).map(<[f64; 2]>::from).collect()
                };
                shapes.push(Shape::Polygon { points: star(f64::from(round - 58)..7.01), holes: vec![star(1.0..1.9)] });
            }
            let walls: Vec<Wall> = shapes.iter().flat_map(Shape::walls).collect();
            let workspace = Workspace::new(bounds, &shapes, 0.3);
            assert_eq!(workspace.cells.is_crowded.contains(&true), round >= 60);
            for _ in 0..400 {
                let from = bounds.low() + bounds.size() * DVec2::new(rng.random(), rng.random());
                let to = from + DVec2::from_angle(rng.random_range(0.0..6.3)) * rng.random_range(0.0..3.0f64).powi(2);
                let radius = rng.random_range(0.01..0.9);
                let inside = bounds.inset_of(from).min(bounds.inset_of(to)) >= radius;
                let misses =
                    |wall: &Wall| segment_to_segment_sq(from, to, wall.a, wall.b).sqrt() >= wall.radius + radius;
                let expected = inside && walls.iter().all(misses);
                assert_eq!(workspace.is_sweep_free(from, to, radius), expected);
                free += usize::from(expected);

                let gap = shapes.iter().map(|shape| shape.signed_distance(from)).fold(bounds.inset_of(from), f64::min);
                assert_eq!(workspace.is_disc_free(from, radius), gap >= radius);
                let is_round =
                    |shape: &Shape| !matches!(shape, Shape::Circle { .. }) && shape.signed_distance(from) < 0.0;
                assert_eq!(workspace.polygon_at(from), shapes.iter().position(is_round));
                let mut near = Vec::new();
                workspace.walls_near(from, radius, &mut near);
                // The grid does not list the walls that lie well outside the bounds.
                if inside {
                    assert_eq!(near.len(), walls.iter().filter(|wall| wall.distance_to(from) < radius).count());
                }
                if gap > 0.0 {
                    assert_eq!(workspace.wall_distance(from, 4.0), gap.min(4.0));
                }
            }
        }
        assert!((4000..20000).contains(&free), "{free}");
    }
}
