//! An eight-connected grid roadmap for one size of disc, built lazily as searches reach it.
//!
//! A point that is too near a wall is pushed just clear of it. So a coarse lattice still has points
//! in a tight door, and along both walls of a corridor in which two robots can only just pass.

use glam::DVec2;

use crate::collision::Workspace;
use crate::geometry::Wall;
use crate::geometry::distance::nearest_on_segment;
use crate::planning::queue::bits;

/// No edge is longer than this many spacings.
pub(super) const LONGEST_EDGE: f64 = 2.0;
/// A point is pushed at most this many spacings.
const FARTHEST_PUSH: f64 = 0.8;
/// Direction `k + 4` is opposite to direction `k`.
const DIRECTIONS: [(isize, isize); 8] = [(1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1)];
/// The effort of finding the nearest wall where they are too many to list.
const CROWDED_EFFORT: usize = 400;
/// The length of a typical edge, in spacings: between a side and a diagonal.
pub(super) const MEAN_MOVE: f64 = 1.15;
/// A point is pushed this many spacings more than clear, so that an edge between two such points gets round a corner.
const PUSH_MARGIN: f64 = 0.12;
/// Pushing a point away from one wall may push it into another, so it is repeated up to this many times.
const MAX_PUSHES: usize = 5;
/// A disc is wedged if two walls are within this many radii of its centre, and face each other.
const CONTACT_RANGE: f64 = 1.05;
/// Walls face each other if the cosine between their normals is under this.
const FACING_COSINE: f64 = -0.5;
/// Every pair of nearby walls is compared, so only this many are taken.
const MAX_CONTACTS: usize = 32;
/// An escape line goes on for this many steps into open space, so that it meets the grid.
const OPEN_STEPS: usize = 2;

/// The low byte of a node's flags has a bit for each direction in which it has an edge.
const IS_PLACED: u16 = 1 << 8;
const IS_FREE: u16 = 1 << 9;
const IS_CONNECTED: u16 = 1 << 10;

pub(super) struct GridRoadmap<'a> {
    workspace: &'a Workspace,
    radius: f64,
    spacing: f64,
    /// Where node 0 would be. The outermost ring of nodes is never free.
    origin: DVec2,
    columns: usize,
    rows: usize,
    flags: Vec<u16>,
    positions: Vec<[f64; 2]>,
    walls: Vec<(usize, Wall)>,
    pushes_free_nodes: bool,
    /// The work done since this was last taken.
    pub(super) effort: usize,
}

impl<'a> GridRoadmap<'a> {
    pub(super) fn new(workspace: &'a Workspace, radius: f64, spacing: f64) -> Self {
        let bounds = workspace.bounds();
        let inner = ((bounds.size() - 2.0 * radius).max(DVec2::ZERO) / spacing).round() + 1.0;
        let origin = bounds.low() + (bounds.size() - (inner + 1.0) * spacing) / 2.0;
        Self::of_size(workspace, radius, spacing, origin, inner + 2.0)
    }

    /// A roadmap that has a node at `point`. If the world `is_laid_out` on its grid, a node that is free stays where it is.
    pub(super) fn through(
        workspace: &'a Workspace,
        radius: f64,
        spacing: f64,
        point: DVec2,
        is_laid_out: bool,
    ) -> Self {
        let bounds = workspace.bounds();
        let [first, last] =
            [bounds.low() + radius, bounds.high() - radius].map(|side| ((side - point) / spacing).round());
        let roadmap = Self::of_size(
            workspace,
            radius,
            spacing,
            point + (first - 1.0) * spacing,
            (last - first).max(DVec2::ZERO) + 3.0,
        );
        Self { pushes_free_nodes: !is_laid_out, ..roadmap }
    }

    fn of_size(workspace: &'a Workspace, radius: f64, spacing: f64, origin: DVec2, nodes: DVec2) -> Self {
        let (columns, rows) = (nodes.x as usize, nodes.y as usize);
        let (flags, positions) = (vec![0; columns * rows], vec![[0.0; 2]; columns * rows]);
        Self {
            workspace,
            radius,
            spacing,
            origin,
            columns,
            rows,
            flags,
            positions,
            walls: Vec::new(),
            pushes_free_nodes: true,
            effort: 0,
        }
    }

    pub(super) fn len(&self) -> usize {
        self.flags.len()
    }

    pub(super) fn spacing(&self) -> f64 {
        self.spacing
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.flags[..]) + size_of_val(&self.positions[..])
    }

    /// Where a free node is.
    #[inline]
    pub(super) fn position(&self, node: u32) -> DVec2 {
        self.positions[node as usize].into()
    }

    /// How far a free node has been moved from its point of the grid, along either axis.
    pub(super) fn offset(&self, node: u32) -> f64 {
        let cell = DVec2::new((node % self.columns as u32).into(), (node / self.columns as u32).into());
        (self.origin + cell * self.spacing - self.position(node)).abs().max_element()
    }

    /// The free nodes that a disc at `point` can move straight to.
    pub(super) fn links(&mut self, point: DVec2) -> Vec<u32> {
        let cell = ((point - self.origin) / self.spacing).floor();
        let around = |at: usize, count: usize| at.saturating_sub(1)..(at + 3).min(count);
        let mut links = Vec::new();
        for row in around(cell.y as usize, self.rows) {
            for column in around(cell.x as usize, self.columns) {
                let node = row * self.columns + column;
                if self.place(node) && self.can_connect(point, self.position(node as u32)) {
                    links.push(node as u32);
                }
            }
        }
        links
    }

    pub(super) fn can_connect(&self, from: DVec2, to: DVec2) -> bool {
        from.distance_squared(to) <= (LONGEST_EDGE * self.spacing).powi(2)
            && self.workspace.is_sweep_free(from, to, self.radius)
    }

    /// The nodes that the free `node` has edges to.
    #[inline]
    pub(super) fn neighbours(&mut self, node: u32) -> impl Iterator<Item = u32> + use<> {
        if self.flags[node as usize] & IS_CONNECTED == 0 {
            self.connect(node as usize);
        }
        let columns = self.columns as isize;
        let step = move |direction: usize| {
            (node as isize + DIRECTIONS[direction].1 * columns + DIRECTIONS[direction].0) as u32
        };
        bits(u64::from(self.flags[node as usize] & 0xff)).map(step)
    }

    fn connect(&mut self, node: usize) {
        for (direction, (right, up)) in DIRECTIONS.into_iter().enumerate() {
            let other = node.wrapping_add_signed(up * self.columns as isize + right);
            let has_edge = if self.flags[other] & IS_CONNECTED != 0 {
                self.flags[other] >> (direction ^ 4) & 1 == 1
            } else {
                self.place(other) && self.can_connect(self.position(node as u32), self.position(other as u32))
            };
            self.flags[node] |= u16::from(has_edge) << direction;
        }
        self.flags[node] |= IS_CONNECTED;
        self.effort += 30;
    }

    /// Positions `node` on first use, and returns whether it is clear of the walls. It may be inside an obstacle, where
    /// no edge leads.
    #[inline]
    fn place(&mut self, node: usize) -> bool {
        if self.flags[node] & IS_PLACED == 0 {
            let (column, row) = (node % self.columns, node / self.columns);
            let grid_point = self.origin + DVec2::new(column as f64, row as f64) * self.spacing;
            let position = if self.is_inner(column, row) { self.push_clear(grid_point) } else { None };
            self.positions[node] = position.unwrap_or(grid_point).into();
            self.flags[node] |= IS_PLACED | if position.is_some() { IS_FREE } else { 0 };
        }
        self.flags[node] & IS_FREE != 0
    }

    /// For each of `self.walls` and each side of the bounds: a vector from it towards `at`, and its distance.
    fn wall_offsets(&self, at: DVec2) -> impl Iterator<Item = (DVec2, f64)> + '_ {
        let (low, high) = (at - self.workspace.bounds().low(), self.workspace.bounds().high() - at);
        let walls = self.walls.iter().map(move |(_, wall)| {
            let away = at - nearest_on_segment(at, wall.a, wall.b);
            (away, away.length() - wall.radius)
        });
        walls.chain([(DVec2::X, low.x), (DVec2::Y, low.y), (DVec2::NEG_X, high.x), (DVec2::NEG_Y, high.y)])
    }

    /// If a node is within `tolerance` of `point`, which is free, moves it exactly there. Call this before any search.
    pub(super) fn pin(&mut self, point: DVec2, tolerance: f64) {
        let cell = ((point - self.origin) / self.spacing).round();
        let (column, row, is_near) =
            (cell.x as usize, cell.y as usize, point.abs_diff_eq(self.origin + cell * self.spacing, tolerance));
        if is_near
            && self.is_inner(column, row)
            && self.flags[row * self.columns + column] == 0
            && self.workspace.is_sweep_free(point, point, self.radius)
        {
            let node = row * self.columns + column;
            (self.flags[node], self.positions[node]) = (IS_PLACED | IS_FREE, point.into());
        }
    }

    /// If a disc at `end` is wedged between two walls, moves nodes onto the line that it must slide out along. Call
    /// this before any search.
    pub(super) fn add_escape_nodes(&mut self, end: DVec2) {
        let contact_range = CONTACT_RANGE * self.radius;
        self.workspace.walls_near(end, contact_range, &mut self.walls);
        let contacts = self.wall_offsets(end).filter(|&(_, distance)| distance < contact_range);
        let normals: Vec<DVec2> = contacts.map(|(away, _)| away.normalize_or_zero()).take(MAX_CONTACTS).collect();
        let pairs = normals.iter().flat_map(|&one| normals.iter().map(move |&other| (one, other)));
        let facing = pairs.filter(|(one, other)| one.dot(*other) < FACING_COSINE);
        let Some((one, other)) = facing.min_by(|a, b| a.0.dot(a.1).total_cmp(&b.0.dot(b.1))) else { return };
        let across = (one - other).normalize();
        for along in [across.perp(), -across.perp()] {
            let mut open_steps = 0;
            for step in 1..4 * (self.columns + self.rows) {
                let cell = ((end + along * (step as f64 * self.spacing / 2.0) - self.origin) / self.spacing).round();
                let at = end + along * along.dot(self.origin + cell * self.spacing - end).max(0.0);
                let (column, row) = (cell.x as usize, cell.y as usize);
                let goes_on = open_steps <= OPEN_STEPS && self.is_inner(column, row);
                if !(goes_on && self.workspace.is_sweep_free(end, at, self.radius)) {
                    break;
                }
                open_steps += usize::from(self.workspace.is_sweep_free(at, at, self.radius + self.spacing / 4.0));
                let node = row * self.columns + column;
                if self.flags[node] == 0 {
                    (self.flags[node], self.positions[node]) = (IS_PLACED | IS_FREE, at.into());
                }
            }
        }
    }

    fn is_inner(&self, column: usize, row: usize) -> bool {
        (1..self.columns - 1).contains(&column) && (1..self.rows - 1).contains(&row)
    }

    fn push_clear(&mut self, grid_point: DVec2) -> Option<DVec2> {
        let wanted = self.radius + PUSH_MARGIN * self.spacing.min(2.0 * self.radius);
        if self.workspace.is_sweep_free(
            grid_point,
            grid_point,
            if self.pushes_free_nodes { wanted } else { self.radius },
        ) {
            return Some(grid_point);
        }
        let farthest = FARTHEST_PUSH * self.spacing;
        let is_crowded = self.workspace.is_crowded_near(grid_point, wanted + farthest);
        if !is_crowded {
            self.workspace.walls_near(grid_point, wanted + farthest, &mut self.walls);
            self.effort += 10 + 4 * self.walls.len();
        }
        let mut nearest = |at: DVec2| {
            if is_crowded {
                self.walls.clear();
                self.walls.extend(self.workspace.nearest_wall(at, wanted).map(|wall| (0, wall)));
                self.effort += CROWDED_EFFORT;
            }
            self.wall_offsets(at)
                .fold((DVec2::X, f64::INFINITY), |least, next| if next.1 < least.1 { next } else { least })
        };
        let (mut before, mut at) = (grid_point, grid_point);
        for _ in 0..MAX_PUSHES {
            let (away, distance) = nearest(at);
            if distance >= wanted * (1.0 - 1e-3) {
                before = at;
                break;
            }
            (before, at) = (at, at + away.normalize_or(DVec2::X) * (wanted - distance));
        }
        // In a narrow gap the pushes alternate between its two walls, so take the middle of the last two positions.
        let at = before.midpoint(at);
        (at.distance(grid_point) <= farthest && nearest(at).1 >= self.radius).then_some(at)
    }
}
