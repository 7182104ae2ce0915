//! The static part of a world, indexed for collision queries by discs.

use std::f64::consts::FRAC_1_SQRT_2;

use glam::DVec2;

use super::distance::crosses_ray;
use super::kernels::{Kernels, LANES, WallBlock};
use super::{Bounds, Grid, Shape, Wall};

/// Up to this many walls, one pass of the kernel beats any index.
const WALLS_WITHOUT_GRID: usize = 3 * LANES;

/// Lists of wall indices, one for each cell or row, stored end to end.
#[derive(Debug)]
struct Buckets {
    starts: Vec<u32>,
    walls: Vec<u32>,
}

impl Buckets {
    /// Groups `(bucket, wall)` pairs, keeping their order within each bucket.
    fn new(count: usize, entries: &[(u32, u32)]) -> Self {
        let mut starts = vec![0u32; count + 1];
        for &(bucket, _) in entries {
            starts[bucket as usize + 1] += 1;
        }
        for bucket in 0..count {
            starts[bucket + 1] += starts[bucket];
        }
        let (mut next, mut walls) = (starts.clone(), vec![0; entries.len()]);
        for &(bucket, wall) in entries {
            walls[next[bucket as usize] as usize] = wall;
            next[bucket as usize] += 1;
        }
        Self { starts, walls }
    }

    fn get(&self, bucket: usize) -> &[u32] {
        &self.walls[self.starts[bucket] as usize..self.starts[bucket + 1] as usize]
    }
}

/// Bounds and obstacles behind a uniform grid.
///
/// Each cell lists the walls within `reach` of it, so a disc up to that radius looks only in the
/// cells that its centre passes through. Larger discs work too, and look in more cells.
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
        let (mut in_cells, mut in_rows) = (Vec::new(), Vec::new());
        for (index, wall) in (0..).zip(&walls) {
            grid.all_along(wall.a, wall.b, pad + wall.radius, |cell| {
                if wall.distance_to(grid.center(cell)) <= pad + half_diagonal {
                    in_cells.push((cell as u32, index));
                }
                true
            });
            if wall.a.y != wall.b.y {
                let (first, last) = (grid.locate(wall.a.min(wall.b)).1, grid.locate(wall.a.max(wall.b)).1);
                in_rows.extend((first..=last).map(|row| (row as u32, index)));
            }
        }
        let (cells, rows) = (Buckets::new(grid.len(), &in_cells), Buckets::new(grid.rows, &in_rows));
        let (mut block_starts, mut blocks) = (vec![0], Vec::new());
        for cell in 0..grid.len() {
            let chunks = cells.get(cell).chunks(LANES);
            blocks.extend(chunks.map(|chunk| WallBlock::new(chunk.len(), |lane| walls[chunk[lane] as usize])));
            block_starts.push(blocks.len() as u32);
        }
        let (shapes, kernels) = (shapes.to_vec(), Kernels::best());
        Self { bounds, shapes, walls, owners, grid, reach, cells, rows, block_starts, blocks, kernels }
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
        self.bounds.inset_of(from) >= radius
            && self.bounds.inset_of(to) >= radius
            && self.grid.all_along(from, to, (radius - self.reach).max(0.0), |cell| {
                let blocks = &self.blocks[self.block_starts[cell] as usize..self.block_starts[cell + 1] as usize];
                blocks.is_empty() || self.kernels.sweep_misses(from, to, radius, blocks)
            })
    }

    pub(crate) fn is_disc_free(&self, center: DVec2, radius: f64) -> bool {
        self.is_sweep_free(center, center, radius) && self.polygon_at(center).is_none()
    }

    /// The index of a rectangle or polygon that contains `point`, which is within the bounds.
    pub(crate) fn polygon_at(&self, point: DVec2) -> Option<usize> {
        self.polygons_at(point).next()
    }

    /// The indices of all of them, in ascending order.
    pub(crate) fn polygons_at(&self, point: DVec2) -> impl Iterator<Item = usize> + '_ {
        // A shape's edges are listed together.
        let row = self.rows.get(self.grid.locate(point).1);
        let shapes = row.chunk_by(|&a, &b| self.owners[a as usize] == self.owners[b as usize]);
        let is_crossed =
            move |&&index: &&u32| crosses_ray(point, self.walls[index as usize].a, self.walls[index as usize].b);
        shapes
            .filter(move |edges| edges.iter().filter(is_crossed).count() % 2 == 1)
            .map(|edges| self.owners[edges[0] as usize] as usize)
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
        self.visit_near(point, nearest, |_, wall| nearest = nearest.min(wall.distance_to(point)));
        nearest
    }

    fn visit_near(&self, point: DVec2, range: f64, mut visit: impl FnMut(usize, &Wall)) {
        self.grid.all_along(point, point, (range - self.reach).max(0.0), |cell| {
            for &index in self.cells.get(cell) {
                visit(index as usize, &self.walls[index as usize]);
            }
            true
        });
    }
}

/// A cell size that puts about one block of walls in a cell and keeps the index linear in size.
fn cell_side(bounds: &Bounds, walls: &[Wall], reach: f64) -> f64 {
    let size = bounds.size();
    if walls.len() <= WALLS_WITHOUT_GRID {
        return size.max_element();
    }
    let count = walls.len() as f64;
    let mut side = (size.x * size.y / count).sqrt().max(size.max_element() / count).max(2.0 * reach);
    let entries = |side: f64| -> f64 {
        let covered = |wall: &Wall| {
            let across = 2.0 * (wall.radius + reach).min(size.max_element()) / side + 1.0;
            (wall.a.distance(wall.b).min(size.length()) / side + across) * across
        };
        walls.iter().map(covered).sum()
    };
    while entries(side) > 12.0 * count {
        side *= 1.5;
    }
    side
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_pcg::Pcg64;

    use super::*;
    use crate::geometry::distance::segment_to_segment_sq;
    use crate::testing::random_shape;

    #[test]
    fn the_broad_phase_agrees_with_brute_force() {
        let mut rng = Pcg64::seed_from_u64(2);
        let mut free = 0;
        for round in 0..60 {
            let bounds = Bounds { min: [-3.0, 1.0], max: [27.0, 21.0] };
            let shapes: Vec<Shape> = (0..round).map(|_| random_shape(&mut rng, &bounds, 1.5)).collect();
            let walls: Vec<Wall> = shapes.iter().flat_map(Shape::walls).collect();
            let workspace = Workspace::new(bounds, &shapes, 0.3);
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
                if gap > 0.0 {
                    assert_eq!(workspace.wall_distance(from, 4.0), gap.min(4.0));
                }
            }
        }
        assert!((4000..20000).contains(&free), "{free}");
    }
}
