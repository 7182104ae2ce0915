//! Grid roadmaps at several resolutions, built on demand, and the choice of one for each robot.
//!
//! Level 0 is the coarsest. A robot moves to a finer level if its roadmap has no path, or only a long detour.

use super::sipp::Sipp;
use crate::planning::Stop;
use crate::planning::cost_to_go::Geodesics;
use crate::planning::grid_roadmap::{GridRoadmap, LONGEST_EDGE};

/// Each level's spacing is this share of the one before.
const REFINEMENT: f64 = 0.68;
const MAX_LEVELS: usize = 10;
/// No roadmap has more nodes than this.
const MAX_NODES: f64 = 4e6;
/// At level 0, robots use the roadmap of the largest robot that is within this factor of their size.
const RADIUS_CLASS: f64 = 1.15;
/// Level 0 is searched for every robot, so it is kept far smaller.
const MAX_COARSEST_NODES: f64 = MAX_NODES / 60.0;
/// The memory allowed for each node: its own, its searches', and that of the other roadmaps held with it.
const BYTES_PER_NODE: f64 = 200.0;
/// However low the memory limit, a roadmap may have this many nodes.
const MIN_NODE_LIMIT: f64 = 1000.0;
/// Level 0 has up to this many nodes, and more for each robot and wall, since both make narrow places.
const BASE_NODES: usize = 600;
const NODES_PER_ROBOT: usize = 100;
const NODES_PER_WALL: usize = 10;
/// The least spacing at level 0, in median radii. Two such robots that are two rows apart just pass each other.
const PASSING_SPACING: f64 = 1.03;
/// A spacing of up to this many median radii counts as being on the robots' own scale.
const ROBOT_SCALE_SPACING: f64 = 1.2;
/// Caps the time that a very large robot's start is reserved for.
const MAX_TICKS_TO_CLEAR: f64 = 50.0;
/// A path longer than this many lower bounds, plus this many spacings, has probably missed a narrow door.
const MAX_DETOUR: f64 = 1.25;
const DETOUR_SPACINGS: f64 = 3.0;
/// After such a detour, this many finer levels are tried.
const EXTRA_LEVELS: usize = 2;
/// A finer level costs more to search, so it is chosen only if it cuts the path to this share of its length.
const FINER_LEVEL_GAIN: f64 = 0.9;
/// The cache is emptied when it holds more than this, or a quarter of the memory limit.
const MAX_CACHE_BYTES: usize = 256 << 20;

pub(super) struct RoadmapHierarchy<'a> {
    geodesics: &'a Geodesics<'a>,
    /// The spacing at level 0.
    spacing: f64,
    levels: usize,
    /// The radius of each class of robot, in descending order.
    classes: Vec<f64>,
    /// The roadmaps built so far, by level and disc radius.
    cache: Vec<((usize, f64), GridRoadmap<'a>)>,
    /// For each robot that has been planned, the coarsest level that is worth searching.
    min_level: Vec<Option<usize>>,
}

impl<'a> RoadmapHierarchy<'a> {
    pub(super) fn new(geodesics: &'a Geodesics<'a>) -> Self {
        let (team, byte_limit) = (geodesics.team, geodesics.monitor.byte_limit());
        let mut classes: Vec<f64> = (0..team.len()).map(|robot| team.wall_radius(robot)).collect();
        classes.sort_by(|a, b| b.total_cmp(a));
        let (typical, size) = (classes[classes.len() / 2], team.workspace().bounds().size());
        classes.dedup_by(|radius, largest| *radius * RADIUS_CLASS >= *largest);
        let spacing_for = |nodes: f64| (size.element_product() / nodes).sqrt().max(2.0 * size.max_element() / nodes);
        let max_nodes = MAX_NODES.min(byte_limit as f64 / BYTES_PER_NODE).max(MIN_NODE_LIMIT);
        let coarsest_nodes =
            (BASE_NODES + NODES_PER_ROBOT * team.len() + NODES_PER_WALL * team.workspace().wall_count()) as f64;
        let spacing =
            (PASSING_SPACING * typical).max(spacing_for(coarsest_nodes.min(MAX_COARSEST_NODES).min(max_nodes)));
        let is_affordable = |level: &usize| spacing * REFINEMENT.powi(*level as i32) >= spacing_for(max_nodes);
        let levels = 1 + (1..MAX_LEVELS).take_while(is_affordable).count();
        Self { geodesics, spacing, levels, classes, cache: Vec::new(), min_level: vec![None; team.len()] }
    }

    /// Half of the longest edge of any roadmap.
    pub(super) fn half_edge(&self) -> f64 {
        self.spacing * LONGEST_EDGE / 2.0 * (1.0 + 1e-5)
    }

    /// About how many ticks `robot` needs to move its own width.
    pub(super) fn ticks_to_clear(&self, robot: usize, level: usize) -> u32 {
        (self.geodesics.team.separation(robot, robot) / self.spacing_at(level)).ceil().min(MAX_TICKS_TO_CLEAR) as u32
    }

    /// The coarsest level whose spacing is about the median robot's radius.
    pub(super) fn robot_scale_level(&self) -> usize {
        let typical = self.classes[self.classes.len() / 2];
        let is_on_scale = |&level: &usize| self.spacing_at(level) <= ROBOT_SCALE_SPACING * typical;
        (0..self.levels).find(is_on_scale).unwrap_or(self.levels - 1)
    }

    pub(super) fn spacing_at(&self, level: usize) -> f64 {
        self.spacing * REFINEMENT.powi(level.min(self.levels - 1) as i32)
    }

    pub(super) fn bytes(&self) -> usize {
        self.cache.iter().map(|(_, roadmap)| roadmap.bytes()).sum()
    }

    /// Prepares `sipp` for `robot` on a roadmap of at least `level` that joins its start to its goal, if any does.
    pub(super) fn prepare(
        &mut self,
        sipp: &mut Sipp,
        robot: usize,
        level: usize,
    ) -> Result<Option<&mut GridRoadmap<'a>>, Stop> {
        let (is_first_time, monitor) = (self.min_level[robot].is_none(), self.geodesics.monitor);
        let Some(level) = self.choose_level(sipp, robot, level)? else { return Ok(None) };
        let roadmap = self.roadmap(robot, level);
        if is_first_time && monitor.is_watched() {
            sipp.cost_to_go.show(roadmap, robot, monitor);
        }
        Ok(Some(roadmap))
    }

    /// The level for [`prepare`](Self::prepare), for which it leaves `sipp` ready.
    fn choose_level(&mut self, sipp: &mut Sipp, robot: usize, level: usize) -> Result<Option<usize>, Stop> {
        let (first, is_new) =
            (level.min(self.levels - 1).max(self.min_level[robot].unwrap_or(0)), self.min_level[robot].is_none());
        let (ends, monitor) = (self.geodesics.ends(robot), self.geodesics.monitor);
        let mut best: Option<(usize, f64)> = None;
        for level in first..self.levels {
            let length = sipp.prepare(self.roadmap(robot, level), ends, monitor)?;
            let is_direct =
                || length <= MAX_DETOUR * self.geodesics.least_length(robot) + DETOUR_SPACINGS * self.spacing;
            if length.is_finite() && (!is_new || is_direct()) {
                self.min_level[robot].get_or_insert(if level == first { 0 } else { level });
                return Ok(Some(level));
            }
            if length < best.map_or(f64::INFINITY, |(_, least)| FINER_LEVEL_GAIN * least) {
                best = Some((level, length));
            }
            // If a fence separates the start from the goal, no finer roadmap has a path either.
            let is_fenced_in = || level > first && self.geodesics.fence(robot, 0.0).is_some();
            if best.map_or_else(is_fenced_in, |(found, _)| level >= found + EXTRA_LEVELS) {
                break;
            }
        }
        self.min_level[robot] = Some(best.map_or(self.levels, |(level, _)| level));
        let Some((level, _)) = best else { return Ok(None) };
        sipp.prepare(self.roadmap(robot, level), ends, monitor)?;
        Ok(Some(level))
    }

    fn roadmap(&mut self, robot: usize, level: usize) -> &mut GridRoadmap<'a> {
        let team = self.geodesics.team;
        let own = team.wall_radius(robot);
        let shared = self.classes.iter().copied().rfind(|&radius| radius >= own).unwrap_or(own);
        let key = (level, if level == 0 && self.levels > 1 { shared } else { own });
        let index = self.cache.iter().position(|(known, _)| *known == key).unwrap_or_else(|| {
            if self.bytes() > (self.geodesics.monitor.byte_limit() / 4).min(MAX_CACHE_BYTES) {
                self.cache.clear();
            }
            let mut roadmap = GridRoadmap::new(team.workspace(), key.1, self.spacing_at(level));
            let users = (0..team.len()).filter(|&user| team.wall_radius(user) == key.1);
            users.flat_map(|user| self.geodesics.ends(user)).for_each(|end| roadmap.add_escape_nodes(end));
            self.cache.push((key, roadmap));
            self.cache.len() - 1
        });
        &mut self.cache[index].1
    }
}
