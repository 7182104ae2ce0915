//! Each robot's roadmap and its distances to its goal there, made when they are first needed.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use super::congestion::{self, EdgeCosts};
use super::discs::Fleet;
use super::lattice::SquareLattice;
use super::reservations::Layout;
use super::roadmap::{DistanceTable, Roadmap};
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
}

impl Guide {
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
}

pub(super) struct Guides<'a> {
    fleet: &'a Fleet<'a>,
    /// Widest first.
    classes: Vec<Class>,
    guides: Vec<OnceLock<Option<Guide>>>,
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
            Class { radius, lattice, members: Vec::new(), roadmap: OnceLock::new() }
        };
        let mut classes: Vec<Class> = radii.iter().map(class).collect();
        for (index, robot) in fleet.robots.iter().enumerate() {
            classes[radii.partition_point(|&radius| radius >= robot.wall_radius) - 1].members.push(index);
        }
        Self {
            fleet,
            classes,
            guides: fleet.robots.iter().map(|_| OnceLock::new()).collect(),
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
            let robots = class.members.iter().map(|&member| &self.fleet.robots[member]);
            let ends: Vec<_> = robots.flat_map(|robot| [robot.start, robot.goal]).collect();
            let roadmap = Roadmap::new(self.fleet.workspace, class.radius, class.lattice, &ends);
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
                let ends = Some(trips[job].0).filter(|_| !fleet.alarm.is_ringing())?;
                let distances = roadmap.distances(ends[1], |_, number| costs.backwards[number as usize]);
                Some(Guide { roadmap: roadmap.clone(), ends, distances, costs: Some(costs.clone()) })
            });
            members.into_iter().zip(guides).for_each(|(member, guide)| guided[member] = guide);
        }
        Ok(guided)
    }

    /// The guide of the robot with this `index`, unless no roadmap has a way for it.
    pub(super) fn of(&self, index: usize) -> Option<&Guide> {
        let make = || {
            let (Fleet { workspace, alarm, .. }, robot) = (self.fleet, &self.fleet.robots[index]);
            let (class, rank) =
                self.classes.iter().find_map(|class| Some((class, class.members.binary_search(&index).ok()?)))?;
            let guide_on = |roadmap: Arc<Roadmap>, rank: usize| {
                let ends = [0, 1].map(|end| roadmap.ends[2 * rank + end]);
                let distances = roadmap.distances(ends[1], |edge, _| edge.length);
                let bytes = 2 * roadmap.len() + if Arc::strong_count(&roadmap) == 1 { roadmap.bytes() } else { 0 };
                distances.reaches(ends[0]).then(|| {
                    self.bytes.fetch_add(bytes, Ordering::Relaxed);
                    Guide { roadmap, ends, distances, costs: None }
                })
            };
            let halved = |lattice: &SquareLattice| {
                Some(SquareLattice { pitch: lattice.pitch / 2.0, is_fitted: false, ..*lattice })
            };
            let finer =
                std::iter::successors(Some(class.lattice), halved).skip(usize::from(class.radius == robot.wall_radius));
            let is_usable = |lattice: &SquareLattice| {
                lattice.pitch >= FINEST_PITCH * robot.wall_radius
                    && lattice.points_in(workspace.bounds().size()) <= MAX_OWN_POINTS
                    && !alarm.is_ringing()
            };
            let own = |lattice| {
                guide_on(Arc::new(Roadmap::new(workspace, robot.wall_radius, lattice, &[robot.start, robot.goal])), 0)
            };
            guide_on(self.roadmap_of(class).clone(), rank).or_else(|| finer.take_while(is_usable).find_map(own))
        };
        self.guides[index].get_or_init(make).as_ref()
    }
}
