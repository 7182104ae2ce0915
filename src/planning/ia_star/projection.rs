//! The projection of the joint lattice onto one robot's plane: the points that it visits, and its moves from them.
//!
//! Many joint vertices put a robot on the same point, so its wall checks and costs-to-go are
//! worked out once for each point and kept.

use foldhash::fast::FixedState;
use glam::DVec2;
use hashbrown::HashMap;

use crate::collision::Workspace;
use crate::collision::kernels::{LANES, Points};
use crate::geometry::Wall;
use crate::planning::Stop;
use crate::planning::cost_to_go::{CostToGo, Geodesics};
use crate::planning::queue::round_down;
use crate::sampling::Lattice;
use crate::sampling::lattice::Move;

/// The planar moves of a lattice, laid out for the vector kernel.
pub(super) struct MoveBatch {
    x: Vec<f64>,
    y: Vec<f64>,
    longest: f64,
    walls: Vec<(usize, Wall)>,
    hits: Vec<u8>,
}

impl MoveBatch {
    pub(super) fn new(moves: &[Move]) -> Self {
        let padded = moves.len().next_multiple_of(LANES);
        let displacements = moves.iter().map(|step| step.displacement.into());
        let (x, y) = displacements.chain(std::iter::repeat((0.0, 0.0))).take(padded).unzip();
        let longest = moves.iter().map(|step| step.displacement.length()).fold(0.0, f64::max);
        Self { x, y, longest, walls: Vec::new(), hits: vec![0; padded / LANES] }
    }

    /// Checks every move of the robot of `projection` from `point` against the walls.
    pub(super) fn check_walls(&mut self, projection: &Projection, point: u32) {
        let (at, workspace, radius) = (projection.position(point), projection.workspace, projection.radius);
        let range = (radius + self.longest) * (1.0 + 1e-6);
        self.hits.fill(0);
        workspace.walls_near(at, range, &mut self.walls);
        for &(_, wall) in &self.walls {
            workspace.kernels().mark_hits(at, Points { x: &self.x, y: &self.y }, radius, wall, &mut self.hits);
        }
        if workspace.bounds().inset_of(at) < range {
            for (index, (&x, &y)) in self.x.iter().zip(&self.y).enumerate() {
                self.hits[index / LANES] |=
                    u8::from(workspace.bounds().inset_of(at + DVec2::new(x, y)) < radius) << (index % LANES);
            }
        }
    }

    /// Whether a move hit a wall in the last check.
    #[inline]
    pub(super) fn is_blocked(&self, index: usize) -> bool {
        self.hits[index / LANES] >> (index % LANES) & 1 == 1
    }
}

struct Point {
    at: DVec2,
    whole: [i32; 3],
    to_go_sq: f32,
}

pub(super) struct Projection<'a> {
    lattice: &'a Lattice,
    /// The lattice axis that is this robot's x.
    axis: usize,
    workspace: &'a Workspace,
    radius: f64,
    cost_to_go: CostToGo<'a>,
    inverse_radius: f64,
    index: HashMap<[i32; 3], u32, FixedState>,
    points: Vec<Point>,
}

impl<'a> Projection<'a> {
    /// The projection for `robot`, which is the lattice's `slot`th. Its start is point 0.
    pub(super) fn new(lattice: &'a Lattice, slot: usize, geodesics: &'a Geodesics, robot: usize) -> Result<Self, Stop> {
        let (workspace, radius) = (geodesics.team.workspace(), geodesics.team.wall_radius(robot));
        let cost_to_go = geodesics.cost_to_go(robot)?;
        let (index, points, inverse_radius) = (HashMap::default(), Vec::new(), lattice.connection_radius().recip());
        let mut projection =
            Self { lattice, axis: 2 * slot, workspace, radius, cost_to_go, inverse_radius, index, points };
        projection.intern([0; 3]);
        Ok(projection)
    }

    pub(super) fn len(&self) -> usize {
        self.points.len()
    }

    #[inline]
    pub(super) fn position(&self, point: u32) -> DVec2 {
        self.points[point as usize].at
    }

    /// The robot's two integer coordinates.
    #[inline]
    pub(super) fn whole(&self, point: u32) -> [i32; 2] {
        let [x, y, _] = self.points[point as usize].whole;
        [x, y]
    }

    /// The square of the cost-to-go, in connection radii. Sums of these are admissible.
    #[inline]
    pub(super) fn to_go_sq(&self, point: u32) -> f32 {
        self.points[point as usize].to_go_sq
    }

    /// The point that a free move leads to.
    #[inline]
    pub(super) fn after(&mut self, point: u32, step: &Move) -> u32 {
        let whole = self.points[point as usize].whole;
        self.intern(std::array::from_fn(|axis| whole[axis] + step.whole[axis]))
    }

    #[inline]
    fn intern(&mut self, whole: [i32; 3]) -> u32 {
        *self.index.entry(whole).or_insert_with(|| {
            let along = |axis: usize| self.lattice.coordinate(self.axis + axis, whole[axis], whole[2]);
            let at = DVec2::new(along(0), along(1));
            // Shrunk by more than the rounding of single-precision sums, so that those stay admissible.
            let to_go_sq = round_down((self.cost_to_go.at(at) * self.inverse_radius).powi(2) * (1.0 - 1e-5));
            self.points.push(Point { at, whole, to_go_sq });
            self.points.len() as u32 - 1
        })
    }

    pub(super) fn bytes(&self) -> usize {
        // A full table is about to be copied into one of twice the size.
        let growth = if self.index.len() * 8 > self.index.capacity() * 7 { 3 } else { 1 };
        growth * self.index.allocation_size() + size_of_val(&self.points[..])
    }
}

/// A cache of one row of values for each point of a projection, or for each vertex.
#[derive(Clone)]
pub(super) struct RowCache<T> {
    width: usize,
    /// One more than the number of each point's row, or 0 if it has none.
    numbers: Vec<u32>,
    values: Vec<T>,
}

impl<T> RowCache<T> {
    pub(super) fn new(width: usize) -> Self {
        Self { width, numbers: Vec::new(), values: Vec::new() }
    }

    /// Has `append` add the row of `point`, unless it is known.
    #[inline]
    pub(super) fn ensure(&mut self, point: u32, append: impl FnOnce(&mut Vec<T>)) {
        if self.numbers.len() <= point as usize {
            self.numbers.resize(point as usize + 1, 0);
        }
        if self.numbers[point as usize] == 0 {
            append(&mut self.values);
            self.numbers[point as usize] = (self.values.len() / self.width) as u32;
        }
    }

    #[inline]
    pub(super) fn get(&self, point: u32) -> &[T] {
        &self.values[(self.numbers[point as usize] as usize - 1) * self.width..][..self.width]
    }

    pub(super) fn get_mut(&mut self, point: u32) -> &mut [T] {
        &mut self.values[(self.numbers[point as usize] as usize - 1) * self.width..][..self.width]
    }

    /// Empties the cache if it holds more than `most` bytes, and returns what it holds then.
    pub(super) fn trim(&mut self, most: usize) -> usize {
        if size_of_val(&self.values[..]) > most {
            *self = Self::new(self.width);
        }
        self.bytes()
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.values[..]) + size_of_val(&self.numbers[..])
    }
}
