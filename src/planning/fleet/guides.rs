//! Each robot's roadmap and its distances to its goal there, made when they are first needed.
//!
//! A lattice may miss a door that is barely wide enough. Once there is a first plan, its ways bridge such gaps.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use glam::DVec2;

use super::congestion::{self, EdgeCosts};
use super::discs::Fleet;
use super::lattice::SquareLattice;
use super::reservations::Layout;
use super::roadmap::{DistanceTable, Roadmap, SAME_PLACE};
use super::vehicle::GoalTree;
use crate::planning::threads::in_parallel;
use crate::planning::{Monitor, Stop};

/// The pitch of a lattice is at least this many of the robot's radii, unless the world's own grid is finer. A robot can then pass
/// diagonally between two others that stand on it.
const PITCH: f64 = 2.85;
/// A lattice has at most this many points for each robot of the fleet, so that a small fleet is planned quickly on a large map,
const POINTS_PER_ROBOT: f64 = 3000.0;
/// and within these limits.
const POINTS: [f64; 2] = [8e3, 3e5];
/// The fleet's distance tables have at most this many entries, of two bytes each.
const MAX_TABLE_ENTRIES: f64 = 6e8;
/// A robot whose way the shared roadmap misses gets one of its own, with the pitch halved until it is this share of its radius,
const FINEST_PITCH: f64 = 0.3;
/// or has this many points.
const MAX_OWN_POINTS: f64 = 1e6;
/// Robots share the roadmap of the widest robot whose radius is within this factor of theirs,
const RADIUS_CLASS: f64 = 1.05;
/// and the factor grows until there are at most this many roadmaps.
const MAX_CLASSES: usize = 6;
/// Up to this many robots may have solved a puzzle with tight dodges, so their finer roadmaps keep all of their first ways.
const MAX_BRIDGED_ROBOTS: usize = 16;
/// A cell of the reservation table is at least this many times the widest robot's radius, so that a leg is listed in few cells.
const MIN_CELL_SIDE: f64 = 1.5;

/// A roadmap on which a robot has a way to its goal.
pub(super) struct Guide {
    pub(super) roadmap: Arc<Roadmap>,
    /// The vertices of its start and its goal.
    pub(super) ends: [u32; 2],
    pub(super) distances: DistanceTable,
    /// With these, the distances count the tolls of congestion too.
    pub(super) costs: Option<Arc<EdgeCosts>>,
    /// A vehicle's goal tree, if it needs one.
    pub(super) tree: OnceLock<Option<GoalTree>>,
}

impl Guide {
    /// A guide for a robot with this top `speed` between the two `ends` of a roadmap that have this `rank`, if it joins them.
    pub(super) fn on(roadmap: Arc<Roadmap>, rank: usize, speed: f64, costs: Option<Arc<EdgeCosts>>) -> Option<Self> {
        let ends = [0, 1].map(|end| roadmap.ends[2 * rank + end]);
        let distances = match (&costs, roadmap.has_zones()) {
            (None, false) => roadmap.distances(ends[1], |edge, _| edge.length),
            (Some(costs), false) => roadmap.distances(ends[1], |_, number| costs.backwards[number as usize]),
            (_, true) => roadmap.distances(ends[1], |edge, number| {
                roadmap.slowed_lengths(number, speed)[1]
                    + costs.as_ref().map_or(0.0, |costs| costs.backwards[number as usize] - edge.length)
            }),
        };
        distances.reaches(ends[0]).then(|| Self { roadmap, ends, distances, costs, tree: OnceLock::new() })
    }

    /// A guide for a robot of `fleet` on a roadmap of its own, made on `lattice` or as much finer a one as it takes.
    pub(super) fn on_own_roadmap(fleet: &Fleet, index: usize, lattice: SquareLattice) -> Option<Self> {
        let (Fleet { workspace, alarm, .. }, robot) = (fleet, &fleet.robots[index]);
        let is_usable = |lattice: &SquareLattice| {
            lattice.pitch >= FINEST_PITCH * robot.wall_radius
                && lattice.points_in(workspace.bounds().size()) <= MAX_OWN_POINTS
                && !alarm.is_ringing()
        };
        let roadmap =
            |lattice| Arc::new(Roadmap::new(workspace, robot.wall_radius, lattice, &[robot.start, robot.goal]));
        let finer = std::iter::successors(Some(lattice), |lattice| Some(lattice.halved()));
        finer.take_while(is_usable).find_map(|lattice| Self::on(roadmap(lattice), 0, robot.speed, None))
    }

    /// What the edge with this `number` costs beyond its length.
    #[inline(always)]
    pub(super) fn toll(&self, number: u32) -> f64 {
        let toll = |costs: &Arc<EdgeCosts>| costs.forwards[number as usize] - self.roadmap.edge(number).length;
        self.costs.as_ref().map_or(0.0, toll).into()
    }
}

/// Robots of about one size.
struct Class {
    radius: f64,
    lattice: SquareLattice,
    /// In ascending order.
    members: Vec<usize>,
    roadmap: OnceLock<Arc<Roadmap>>,
    /// The same, with the first plan's ways of the members whose way that misses.
    bridged: OnceLock<Arc<Roadmap>>,
}

pub(super) struct Guides<'a> {
    fleet: &'a Fleet<'a>,
    pub(super) level: u32,
    /// Widest first.
    classes: Vec<Class>,
    /// Whether every robot's first way is a bridge, and not only those that the lattice has no other way for.
    bridges_all: bool,
    /// Each robot's guide on its class's roadmap, on the bridged one, and on one of its own.
    guides: Vec<[OnceLock<Option<Guide>>; 3]>,
    bytes: AtomicUsize,
}

impl<'a> Guides<'a> {
    /// Each `level` has half the pitch of the one before.
    pub(super) fn new(fleet: &'a Fleet<'a>, level: u32) -> Self {
        let mut radii: Vec<f64> = fleet.robots.iter().map(|robot| robot.wall_radius).collect();
        radii.sort_by(|a, b| b.total_cmp(a));
        let mut factor = 1.0;
        radii.dedup();
        while radii.len() > MAX_CLASSES {
            factor *= RADIUS_CLASS;
            radii.dedup_by(|radius, widest| *radius * factor >= *widest);
        }
        let (size, robots) = (fleet.workspace.bounds().size(), fleet.len() as f64);
        let max_points = (POINTS_PER_ROBOT * robots).clamp(POINTS[0], POINTS[1]).min(MAX_TABLE_ENTRIES / robots);
        let narrowest = fleet.robots.iter().map(|robot| robot.radius).fold(f64::INFINITY, f64::min);
        let fitted = SquareLattice::fitted(fleet.workspace, &fleet.robots, 2.0 * narrowest);
        let class = |&radius: &f64| {
            let centre = fleet.workspace.bounds().low().midpoint(fleet.workspace.bounds().high());
            let plain = SquareLattice { origin: centre, pitch: PITCH * radius, is_fitted: false };
            let lattice = fitted.map_or(plain, |fitted| fitted.divided(PITCH * radius)).thinned(size, max_points);
            let lattice = SquareLattice { pitch: lattice.pitch / f64::from(1 << level), ..lattice };
            Class { radius, lattice, members: Vec::new(), roadmap: OnceLock::new(), bridged: OnceLock::new() }
        };
        let mut classes: Vec<Class> = radii.iter().map(class).collect();
        for (index, robot) in fleet.robots.iter().enumerate() {
            classes[radii.partition_point(|&radius| radius >= robot.wall_radius) - 1].members.push(index);
        }
        Self {
            fleet,
            level,
            classes,
            bridges_all: level > 0 && fleet.len() <= MAX_BRIDGED_ROBOTS,
            guides: fleet.robots.iter().map(|_| Default::default()).collect(),
            bytes: AtomicUsize::new(0),
        }
    }

    pub(super) fn bytes(&self) -> usize {
        self.bytes.load(Ordering::Relaxed)
    }

    /// The lattice of the commonest size of robot.
    pub(super) fn lattice(&self) -> SquareLattice {
        self.classes.iter().max_by_key(|class| class.members.len()).expect("a fleet has a robot").lattice
    }

    /// About how many vertices a roadmap has.
    pub(super) fn size(&self) -> f64 {
        self.lattice().points_in(self.fleet.workspace.bounds().size())
    }

    /// Cells that have the points of the lattice on their sides.
    pub(super) fn layout(&self) -> Layout {
        let (SquareLattice { origin, pitch, .. }, widest) = (self.lattice(), self.fleet.widest());
        Layout::new(self.fleet.workspace.bounds(), origin, pitch * (MIN_CELL_SIDE * widest / pitch).ceil(), widest)
    }

    /// The roadmap of the widest robots.
    pub(super) fn widest_roadmap(&self) -> &Roadmap {
        self.roadmap_of(&self.classes[0])
    }

    fn roadmap_of<'b>(&self, class: &'b Class) -> &'b Arc<Roadmap> {
        class.roadmap.get_or_init(|| {
            let roadmap = Roadmap::new(self.fleet.workspace, class.radius, class.lattice, &self.ends_of(class));
            self.bytes.fetch_add(roadmap.bytes(), Ordering::Relaxed);
            Arc::new(roadmap)
        })
    }

    /// A guide for each robot that keeps it to the lanes of its class, unless it has a roadmap of its own.
    pub(super) fn with_lanes(&self, monitor: &Monitor) -> Result<Vec<Option<Guide>>, Stop> {
        let (fleet, mut threads) = (self.fleet, vec![(); self.fleet.threads]);
        let mut guided: Vec<Option<Guide>> = fleet.robots.iter().map(|_| None).collect();
        in_parallel(&mut threads, fleet.len(), |(), robot| !fleet.alarm.is_ringing() && self.of(robot).is_some());
        monitor.check(0, 2 * self.bytes())?;
        for class in &self.classes {
            let roadmap = self.roadmap_of(class);
            let on_it =
                |&member: &usize| Some((member, self.of(member).filter(|guide| Arc::ptr_eq(&guide.roadmap, roadmap))?));
            let (members, trips): (Vec<usize>, Vec<_>) = class
                .members
                .iter()
                .filter_map(on_it)
                .map(|(member, guide)| (member, (guide.ends, &guide.distances)))
                .unzip();
            let costs = Arc::new(congestion::assign(roadmap, &trips, class.radius, monitor)?);
            let guides = in_parallel(&mut threads, members.len(), |(), job| {
                let member = Some(members[job]).filter(|_| !fleet.alarm.is_ringing())?;
                Guide::on(roadmap.clone(), self.class_of(member).1, fleet.robots[member].speed, Some(costs.clone()))
            });
            members.into_iter().zip(guides).for_each(|(member, guide)| guided[member] = guide);
        }
        Ok(guided)
    }

    /// The guide of the robot with this `index`, unless no roadmap has a way for it.
    pub(super) fn of(&self, index: usize) -> Option<&Guide> {
        let [_, bridged, own] = &self.guides[index];
        let by_bridges = || {
            let (ways, class) = (self.fleet.first_ways.get()?, self.class_of(index).0);
            bridged
                .get_or_init(|| self.guide_on(class.bridged.get_or_init(|| self.bridged(class, ways)).clone(), index))
                .as_ref()
        };
        self.bridges_all
            .then(by_bridges)
            .flatten()
            .or_else(|| self.on_shared_roadmap(index))
            .or_else(by_bridges)
            .or_else(|| own.get_or_init(|| self.on_own_roadmap(index)).as_ref())
    }

    /// A robot's class, and its rank among the members.
    fn class_of(&self, index: usize) -> (&Class, usize) {
        let found = self.classes.iter().find_map(|class| Some((class, class.members.binary_search(&index).ok()?)));
        found.expect("each robot has a class")
    }

    /// The guide of the robot with this `index` on a roadmap of its class, if that joins its ends.
    fn guide_on(&self, roadmap: Arc<Roadmap>, index: usize) -> Option<Guide> {
        Guide::on(roadmap, self.class_of(index).1, self.fleet.robots[index].speed, None)
            .map(|guide| self.counted(guide))
    }

    /// `guide`, once its memory has been counted.
    fn counted(&self, guide: Guide) -> Guide {
        let Guide { roadmap, .. } = &guide;
        let bytes = 2 * roadmap.len() + if Arc::strong_count(roadmap) == 1 { roadmap.bytes() } else { 0 };
        self.bytes.fetch_add(bytes, Ordering::Relaxed);
        guide
    }

    fn on_shared_roadmap(&self, index: usize) -> Option<&Guide> {
        let make = || self.guide_on(self.roadmap_of(self.class_of(index).0).clone(), index);
        self.guides[index][0].get_or_init(make).as_ref()
    }

    fn on_own_roadmap(&self, index: usize) -> Option<Guide> {
        let Class { radius, lattice, .. } = *self.class_of(index).0;
        let lattice = if radius == self.fleet.robots[index].wall_radius { lattice.halved() } else { lattice };
        Guide::on_own_roadmap(self.fleet, index, lattice).map(|guide| self.counted(guide))
    }

    /// The radius, the lattice and the members of each class.
    pub(super) fn classes(&self) -> impl Iterator<Item = (f64, SquareLattice, &[usize])> {
        self.classes.iter().map(|class| (class.radius, class.lattice, &class.members[..]))
    }

    /// The roadmap of `class`, with those of the `ways` that it lacks, cut into edges of about its pitch.
    fn bridged(&self, class: &Class, ways: &[Vec<DVec2>]) -> Arc<Roadmap> {
        let (workspace, mut ends, mut bridges) = (self.fleet.workspace, self.ends_of(class), Vec::new());
        for (rank, &member) in class.members.iter().enumerate() {
            if self.fleet.alarm.is_ringing() || !self.bridges_all && self.on_shared_roadmap(member).is_some() {
                continue;
            }
            let mut last = 2 * rank;
            for &corner in &ways[member] {
                let (from, pitch) = (ends[last], class.lattice.pitch);
                if from.distance(corner) <= 2.0 * SAME_PLACE * pitch {
                    continue;
                } else if !workspace.is_sweep_free(from, corner, class.radius) {
                    break;
                }
                let parts = (from.distance(corner) / pitch).ceil();
                for part in (1..=parts as u32).map(f64::from) {
                    let place = if part == parts { corner } else { from.lerp(corner, part / parts) };
                    let next = if place == ends[2 * rank + 1] { 2 * rank + 1 } else { ends.len() };
                    ends.extend((next == ends.len()).then_some(place));
                    bridges.push([std::mem::replace(&mut last, next), next]);
                }
            }
        }
        let roadmap = Roadmap::with_bridges(workspace, class.radius, class.lattice, &ends, &bridges);
        self.bytes.fetch_add(roadmap.bytes(), Ordering::Relaxed);
        Arc::new(roadmap)
    }

    /// Each member's start and goal in turn.
    fn ends_of(&self, class: &Class) -> Vec<DVec2> {
        class
            .members
            .iter()
            .flat_map(|&member| [self.fleet.robots[member].start, self.fleet.robots[member].goal])
            .collect()
    }
}
