//! One robot's share of the joint lattice: the planar points that it visits, and its moves from them.
//!
//! Many joint vertices put a robot on the same point, so its wall checks and costs-to-go are
//! worked out once for each point and kept.

use foldhash::fast::FixedState;
use glam::DVec2;
use hashbrown::HashMap;

use crate::geometry::kernels::{LANES, Points};
use crate::geometry::{Wall, Workspace};
use crate::planning::cost_to_go::CostToGo;
use crate::planning::queue::round_down;
use crate::sampling::Lattice;
use crate::sampling::lattice::Move;

const NO_ROW: u32 = u32::MAX;

/// The planar moves of a lattice, laid out for the vector kernel.
pub(super) struct Fan<'a> {
    moves: &'a [Move],
    x: Vec<f64>,
    y: Vec<f64>,
    longest: f64,
    walls: Vec<(usize, Wall)>,
    hits: Vec<u8>,
}

impl<'a> Fan<'a> {
    pub(super) fn new(moves: &'a [Move]) -> Self {
        let (mut x, mut y): (Vec<f64>, Vec<f64>) =
            moves.iter().map(|step| (step.displacement.x, step.displacement.y)).unzip();
        let padded = moves.len().next_multiple_of(LANES);
        x.resize(padded, 0.0);
        y.resize(padded, 0.0);
        let longest = moves.iter().map(|step| step.displacement.length()).fold(0.0, f64::max);
        Self { moves, x, y, longest, walls: Vec::new(), hits: vec![0; padded / LANES] }
    }

    /// The length of the longest move.
    pub(super) fn longest(&self) -> f64 {
        self.longest
    }
}

struct Point {
    at: DVec2,
    whole: [i32; 3],
    /// The square of the cost-to-go, in connection radii.
    to_go_sq: f32,
    row: u32,
}

/// Where a move leads. A move that hits a wall has an infinite cost-to-go.
#[derive(Clone, Copy)]
pub(super) struct Step {
    pub(super) point: u32,
    pub(super) to_go_sq: f32,
}

pub(super) struct Plane<'a> {
    lattice: &'a Lattice,
    /// The lattice axis that is this robot's x.
    axis: usize,
    workspace: &'a Workspace,
    radius: f64,
    cost_to_go: CostToGo<'a>,
    per_length: f64,
    index: HashMap<[i32; 3], u32, FixedState>,
    points: Vec<Point>,
    /// For each point that has a row, one step for each move.
    rows: Vec<Step>,
}

impl<'a> Plane<'a> {
    /// The plane of the lattice's `slot`th robot. Its start is point 0.
    pub(super) fn new(
        lattice: &'a Lattice,
        slot: usize,
        workspace: &'a Workspace,
        radius: f64,
        cost_to_go: CostToGo<'a>,
    ) -> Self {
        let (index, points, rows) = Default::default();
        let per_length = lattice.connection_radius().recip();
        let mut plane =
            Self { lattice, axis: 2 * slot, workspace, radius, cost_to_go, per_length, index, points, rows };
        plane.intern([0; 3]);
        plane
    }

    #[inline]
    pub(super) fn position(&self, point: u32) -> DVec2 {
        self.points[point as usize].at
    }

    #[inline]
    fn intern(&mut self, whole: [i32; 3]) -> u32 {
        *self.index.entry(whole).or_insert_with(|| {
            let along = |axis: usize| self.lattice.coordinate(self.axis + axis, whole[axis], whole[2]);
            let at = DVec2::new(along(0), along(1));
            // Shrunk by more than single precision can add, so that sums of these stay admissible.
            let to_go_sq = round_down((self.cost_to_go.at(at) * self.per_length).powi(2) * (1.0 - 1e-5));
            self.points.push(Point { at, whole, to_go_sq, row: NO_ROW });
            self.points.len() as u32 - 1
        })
    }

    /// Works out the steps from `point`, unless they are known. Returns the effort that took.
    pub(super) fn prepare(&mut self, point: u32, fan: &mut Fan) -> usize {
        let Point { at, whole, row: NO_ROW, .. } = self.points[point as usize] else { return 0 };
        self.points[point as usize].row = (self.rows.len() / fan.moves.len()) as u32;
        self.workspace.walls_near(at, (self.radius + fan.longest) * (1.0 + 1e-6), &mut fan.walls);
        fan.hits.fill(0);
        for &(_, wall) in &fan.walls {
            self.workspace.kernels().mark_hits(at, Points { x: &fan.x, y: &fan.y }, self.radius, wall, &mut fan.hits);
        }
        let known = self.points.len();
        for (index, step) in fan.moves.iter().enumerate() {
            let is_free = fan.hits[index / LANES] >> (index % LANES) & 1 == 0
                && self.workspace.bounds().inset_of(at + step.displacement) >= self.radius;
            let step = if is_free {
                let point = self.intern(std::array::from_fn(|axis| whole[axis] + step.whole[axis]));
                Step { point, to_go_sq: self.points[point as usize].to_go_sq }
            } else {
                Step { point: 0, to_go_sq: f32::INFINITY }
            };
            self.rows.push(step);
        }
        2 * fan.moves.len() + 20 * (self.points.len() - known)
    }

    /// The steps from a point that has been prepared.
    #[inline]
    pub(super) fn steps(&self, point: u32, moves: usize) -> &[Step] {
        &self.rows[self.points[point as usize].row as usize * moves..][..moves]
    }

    /// Drops the steps, which can be worked out again, if they take more than `bytes`.
    pub(super) fn trim(&mut self, bytes: usize) {
        if size_of_val(&self.rows[..]) > bytes {
            self.rows = Vec::new();
            self.points.iter_mut().for_each(|point| point.row = NO_ROW);
        }
    }

    pub(super) fn bytes(&self) -> usize {
        // A full table is about to be copied into one of twice the size.
        let growth = if self.index.len() * 8 > self.index.capacity() * 7 { 3 } else { 1 };
        growth * self.index.allocation_size() + size_of_val(&self.points[..]) + size_of_val(&self.rows[..])
    }
}
