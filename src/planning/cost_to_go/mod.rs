//! Lower bounds on how far each disc, alone in the world, must travel to its goal.
//!
//! Every bound is the length of a shortest path among obstacles that are a little smaller than
//! the true ones, so none is ever too large. Searches use them as heuristics, and certificates
//! rest on them. An infinite one is not taken as a proof that there is no path until a fence confirms it.

mod grid;
mod visibility_graph;

use std::cell::{Cell, OnceCell};

use glam::DVec2;

use super::fence::find_fence;
use super::threads::in_parallel;
use super::{Monitor, Stop};
use crate::space::{DiscTeam, position};
use grid::GridMap;
use visibility_graph::VisibilityGraph;

/// Robots share a map with the smallest robot whose radius is within this factor of theirs.
const RADIUS_CLASS: f64 = 1.1;
/// The factor grows until there are at most this many maps.
const MAX_CLASSES: usize = 6;
/// A thread is worth starting for this many robots.
const MIN_SHARED_ROBOTS: usize = 4;

/// The obstacles as one size of disc sees them.
enum Map {
    /// Nearly exact, and quick for up to a few thousand corners.
    Visibility(VisibilityGraph),
    /// A few percent looser, with a cost that does not depend on the number of corners.
    Grid(Box<GridMap>),
}

impl Map {
    /// The least length for a disc of `radius`, and the bends of a way about that long if they are known.
    fn shortest_path(&self, [start, goal]: [DVec2; 2], radius: f64) -> (f64, Vec<DVec2>) {
        match self {
            Self::Visibility(graph) => graph.shortest_path(start, goal, radius),
            Self::Grid(grid) => (grid.distance(start, goal), Vec::new()),
        }
    }
}

/// The costs-to-go of a team. Each is worked out when first needed.
pub(crate) struct Geodesics<'a> {
    pub(super) team: &'a DiscTeam,
    start: &'a [f64],
    goal: &'a [f64],
    pub(super) monitor: &'a Monitor,
    /// The radius of each class, in ascending order, and its map.
    classes: Vec<(f64, OnceCell<Map>)>,
    /// For each robot, the distance to its goal from each node of its map.
    fields: Vec<OnceCell<Vec<f32>>>,
    /// For each robot, the least length from its start, and the bends of a way about that long.
    from_start: Vec<OnceCell<(f64, Vec<DVec2>)>>,
    /// For each robot, the fence that shuts it in with no clearance, if there is one.
    fences: Vec<OnceCell<Option<Vec<[f64; 2]>>>>,
    /// For each robot, whether its bound has been found wrong, so that the straight-line distance is used instead.
    is_distrusted: Vec<Cell<bool>>,
    bytes: Cell<usize>,
}

impl<'a> Geodesics<'a> {
    pub(crate) fn new(team: &'a DiscTeam, start: &'a [f64], goal: &'a [f64], monitor: &'a Monitor) -> Self {
        let mut radii: Vec<f64> = (0..team.len()).map(|robot| team.wall_radius(robot)).collect();
        radii.sort_by(f64::total_cmp);
        let mut factor = RADIUS_CLASS;
        radii.dedup_by(|radius, least| *radius <= *least * factor);
        while radii.len() > MAX_CLASSES {
            factor *= RADIUS_CLASS;
            radii.dedup_by(|radius, least| *radius <= *least * factor);
        }
        let classes = radii.into_iter().map(|radius| (radius, OnceCell::new())).collect();
        let (fields, from_start) = (vec![OnceCell::new(); team.len()], vec![OnceCell::new(); team.len()]);
        let (fences, is_distrusted) = (vec![OnceCell::new(); team.len()], vec![Cell::new(false); team.len()]);
        Self { team, start, goal, monitor, classes, fields, from_start, fences, is_distrusted, bytes: Cell::new(0) }
    }

    /// Makes the straight line the bound of `robot` from now on.
    pub(super) fn use_straight_line(&self, robot: usize) {
        self.is_distrusted[robot].set(true);
    }

    /// The start and the goal of `robot`.
    pub(super) fn ends(&self, robot: usize) -> [DVec2; 2] {
        [self.start, self.goal].map(|state| position(state, robot))
    }

    pub(super) fn bytes(&self) -> usize {
        self.bytes.get()
    }

    /// If robot i alone needs at least Lᵢ, a joint path needs at least √(ΣLᵢ²).
    pub(super) fn lower_bound(&self, robots: impl Iterator<Item = usize>) -> f64 {
        robots.map(|robot| self.least_length(robot).powi(2)).sum::<f64>().sqrt()
    }

    /// How far `robot` must travel. Once a limit is reached, this falls back on the straight line.
    pub(super) fn least_length(&self, robot: usize) -> f64 {
        let [start, goal] = self.ends(robot);
        if self.is_distrusted[robot].get() {
            return start.distance(goal);
        }
        if let Some(&(known, _)) = self.from_start[robot].get() {
            return known;
        }
        let measure = || {
            if self.team.can_move(robot, start, goal) {
                return Ok((0.0, Vec::new()));
            }
            let map = self.map(robot)?;
            self.monitor.check(0, self.bytes())?;
            Ok::<_, Stop>(map.shortest_path([start, goal], self.team.wall_radius(robot)))
        };
        match measure() {
            Ok((length, bends)) => self.from_start[robot].get_or_init(|| (length.max(start.distance(goal)), bends)).0,
            Err(_) => start.distance(goal),
        }
    }

    /// Works out every robot's least length on this many `threads`, until a limit is reached.
    pub(super) fn measure_all(&self, threads: usize) {
        let (team, alarm, mut jobs) = (self.team, self.monitor.alarm(), Vec::new());
        for robot in (0..team.len()).filter(|&robot| self.from_start[robot].get().is_none()) {
            let ends @ [start, goal] = self.ends(robot);
            if team.can_move(robot, start, goal) {
                self.least_length(robot);
            } else if let Ok(map) = self.map(robot) {
                jobs.push((robot, map, ends));
            }
        }
        let measure = |(): &mut (), job: usize| {
            let (robot, map, ends) = jobs[job];
            (!alarm.is_ringing()).then(|| map.shortest_path(ends, team.wall_radius(robot)))
        };
        let found = in_parallel(&mut vec![(); threads.min(jobs.len() / MIN_SHARED_ROBOTS).max(1)], jobs.len(), measure);
        for ((robot, _, [start, goal]), (length, bends)) in
            jobs.iter().zip(found).filter_map(|(job, found)| Some((job, found?)))
        {
            self.from_start[*robot].get_or_init(|| (length.max(start.distance(*goal)), bends));
        }
    }

    /// The least length of `robot` if that has been worked out and is finite, or else the straight line.
    pub(super) fn known_length(&self, robot: usize) -> f64 {
        let known = self.from_start[robot].get().map(|_| self.least_length(robot)).filter(|length| length.is_finite());
        known.unwrap_or_else(|| self.ends(robot)[0].distance(self.ends(robot)[1]))
    }

    /// A path for `robot` alone that is hardly longer than its least length, if one is at hand.
    pub(crate) fn shortest_path(&self, robot: usize) -> Option<Vec<DVec2>> {
        self.least_length(robot);
        self.known_shortest_path(robot)
    }

    /// The same, if the robot's least length has been worked out.
    pub(super) fn known_shortest_path(&self, robot: usize) -> Option<Vec<DVec2>> {
        let [start, goal] = self.ends(robot);
        let path = [&[start], &self.from_start[robot].get()?.1[..], &[goal]].concat();
        path.windows(2).all(|ends| self.team.can_move(robot, ends[0], ends[1])).then_some(path)
    }

    /// A fence between the start and the goal of `robot` that it cannot cross with `clearance`, if one is found. The maps
    /// miss gaps that are shut by a few percent, and this does not.
    pub(super) fn fence(&self, robot: usize, clearance: f64) -> Option<Vec<[f64; 2]>> {
        let find = || {
            let (workspace, radius) = (self.team.workspace(), self.team.wall_radius(robot) + clearance);
            self.monitor.set_stage("looking for a fence");
            let find = || find_fence(workspace.bounds(), workspace.shapes(), radius, self.ends(robot), self.monitor);
            self.monitor.holding(self.bytes(), find).ok()?
        };
        if clearance > 0.0 {
            return find();
        }
        self.fences[robot].get_or_init(|| self.shortest_path(robot).map_or_else(find, |_| None)).clone()
    }

    pub(crate) fn cost_to_go(&self, robot: usize) -> Result<CostToGo<'_>, Stop> {
        let goal = position(self.goal, robot);
        if self.is_distrusted[robot].get() {
            return Ok(CostToGo { map: None, field: &[], goal });
        }
        let map = self.map(robot)?;
        self.monitor.check(0, self.bytes())?;
        let field = self.fields[robot].get_or_init(|| {
            let field = match map {
                Map::Visibility(graph) => graph.field(goal, None),
                Map::Grid(grid) => grid.field(goal, None),
            };
            self.bytes.set(self.bytes() + size_of_val(&field[..]));
            field
        });
        Ok(CostToGo { map: Some(map), field, goal })
    }

    fn map(&self, robot: usize) -> Result<&Map, Stop> {
        let class = self.classes.partition_point(|&(radius, _)| radius <= self.team.wall_radius(robot)) - 1;
        let (radius, map) = &self.classes[class];
        if let Some(map) = map.get() {
            return Ok(map);
        }
        let proceed = &|bytes| self.monitor.check(0, self.bytes() + bytes);
        proceed(0)?;
        let (bytes, built) = match VisibilityGraph::new(self.team.workspace(), *radius, proceed)? {
            Some(graph) => (graph.bytes(), Map::Visibility(graph)),
            None => GridMap::new(self.team.workspace(), *radius, proceed)
                .map(|grid| (grid.bytes(), Map::Grid(Box::new(grid))))?,
        };
        self.bytes.set(self.bytes() + bytes);
        Ok(map.get_or_init(|| built))
    }
}

/// One robot's cost-to-go from anywhere.
#[derive(Clone, Copy)]
pub(crate) struct CostToGo<'a> {
    map: Option<&'a Map>,
    field: &'a [f32],
    goal: DVec2,
}

impl CostToGo<'_> {
    /// At most the length of the shortest path from the free `point`; infinite only if there is none.
    pub(crate) fn at(&self, point: DVec2) -> f64 {
        let around = match self.map {
            Some(Map::Visibility(graph)) => graph.lower_bound_at(self.field, point, self.goal),
            Some(Map::Grid(grid)) => grid.lower_bound_at(self.field, point, self.goal),
            None => 0.0,
        };
        around.max(point.distance(self.goal))
    }
}

#[cfg(test)]
mod tests;
