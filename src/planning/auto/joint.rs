//! Joint lattice searches for groups of robots, each alone in the world.
//!
//! If a group has no path of clearance δ, the team has none. So each search either gives the group
//! a path to follow, or is the proof.

use std::collections::BTreeMap;

use rand::SeedableRng;
use rand_pcg::Pcg64;

use super::shunt::{MOST_ROBOTS, shunt};
use crate::planning::cost_to_go::Geodesics;
use crate::planning::ia_star::{Aim, can_name_every_point, search_team};
use crate::planning::{Stop, Task};
use crate::sampling::{Lattice, LatticeKind};

/// Any path will do, so the search is greedy.
const AIM: Aim = Aim { weight: 4.0, to_beat: f64::INFINITY };
/// A group with more neighbours than 10 to this power is not searched.
const MOST_DIGITS: f64 = 13.0;
/// Ends with less than this share of δ as clearance would need too fine a lattice for a proof.
const FINEST_SHARE: f64 = 0.25;

/// What is known about a group.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Finding {
    Path(Vec<Vec<f64>>),
    /// It has no path of this clearance, which its start and goal have.
    Proof(f64),
    /// More effort may tell.
    Open,
    /// No effort will tell.
    Beyond(Stop),
}

struct Group {
    finding: Finding,
    /// The δ of the next search. Coarse lattices come first, since they find most paths sooner.
    delta: f64,
    /// The most effort that a search at that δ has been given.
    tried: u64,
}

pub(super) struct Joint<'a> {
    task: &'a Task<'a>,
    geodesics: &'a Geodesics<'a>,
    kind: LatticeKind,
    groups: BTreeMap<Vec<usize>, Group>,
    rng: Pcg64,
    pub(super) expanded: usize,
}

impl<'a> Joint<'a> {
    pub(super) fn new(task: &'a Task<'a>, geodesics: &'a Geodesics<'a>, kind: LatticeKind) -> Self {
        Self {
            task,
            geodesics,
            kind,
            groups: BTreeMap::new(),
            rng: Pcg64::seed_from_u64(task.settings.seed),
            expanded: 0,
        }
    }

    /// The smallest group that more effort may decide.
    pub(super) fn smallest_open(&self) -> Option<Vec<usize>> {
        let open = self.groups.iter().filter(|(_, group)| group.finding == Finding::Open);
        open.min_by_key(|(robots, group)| (robots.len(), group.tried)).map(|(robots, _)| robots.clone())
    }

    /// Whether some group has run dry on the finest lattice without that proving anything.
    pub(super) fn has_dead_end(&self) -> bool {
        self.groups.values().any(|group| group.finding == Finding::Beyond(Stop::Exhausted))
    }

    /// Searches for `robots`, which are in ascending order, with up to `effort`.
    ///
    /// # Errors
    /// If the whole run must stop.
    pub(super) fn search(&mut self, robots: &[usize], effort: u64) -> Result<&Finding, Stop> {
        let team = self.geodesics.team();
        let smallest = robots.iter().map(|&robot| team.wall_radius(robot)).fold(f64::INFINITY, f64::min);
        let new = Group { finding: Finding::Open, delta: self.task.delta.max(0.7 * smallest), tried: 0 };
        let mut group = self.groups.remove(robots).unwrap_or(new);
        if group.finding == Finding::Open && group.tried < effort {
            group.tried = effort;
            group.finding = match self.shunt(robots, effort / 2) {
                Some(path) => Finding::Path(path),
                None => self.task.monitor.within(effort / 2, || self.descend(robots, &mut group.delta)),
            };
        }
        let is_open = group.finding == Finding::Open;
        let finding = &self.groups.entry(robots.to_vec()).or_insert(group).finding;
        if is_open {
            self.task.monitor.check(0, 0)?;
        }
        Ok(finding)
    }

    /// Tries the group as a sliding puzzle. For fewer than three robots the lattice is as quick.
    fn shunt(&mut self, robots: &[usize], effort: u64) -> Option<Vec<Vec<f64>>> {
        let (team, [start, goal], monitor) =
            (self.geodesics.team().subset(robots), self.task.ends_of(robots), self.task.monitor);
        let effort = Some(effort).filter(|_| (3..=MOST_ROBOTS).contains(&robots.len()))?;
        monitor.within(effort, || shunt(&team, [&start, &goal], &mut self.rng, monitor)).ok()
    }

    /// Searches ever finer lattices, from `delta` on, until one has a path or is fine enough for a proof.
    fn descend(&mut self, robots: &[usize], delta: &mut f64) -> Finding {
        let ([start, goal], clearance) =
            (self.task.ends_of(robots), self.task.clearance_of(self.geodesics.team(), robots));
        let finest = clearance.max(FINEST_SHARE * self.task.delta);
        let size = self.geodesics.team().workspace().bounds().size();
        let widths: Vec<f64> = robots.iter().flat_map(|_| size.to_array()).collect();
        loop {
            // An infinite ε gives the sparsest lattice that still misses no path of clearance δ.
            let lattice = Lattice::new(self.kind, &start, *delta, f64::INFINITY).ok();
            let is_usable = |lattice: &Lattice| {
                lattice.log10_estimated_neighbours() <= MOST_DIGITS && can_name_every_point(lattice, &widths)
            };
            let Some(lattice) = lattice.filter(is_usable) else { return Finding::Beyond(Stop::TooLarge) };
            let searched = search_team(self.geodesics, robots, &lattice, &goal, AIM, self.task.monitor);
            self.expanded += searched.expanded;
            match searched.result {
                Ok(Some(path)) => return Finding::Path(path),
                Ok(None) if *delta <= clearance => return Finding::Proof(clearance),
                Ok(None) if *delta <= finest => return Finding::Beyond(Stop::Exhausted),
                Ok(None) => *delta = if *delta > 2.5 * finest { *delta / 2.0 } else { finest },
                Err(Stop::MemoryLimit) => return Finding::Beyond(Stop::MemoryLimit),
                Err(_) => return Finding::Open,
            }
        }
    }

    /// Drops from a group that has a proof each robot without which there is still one. Returns what
    /// is left, and its proof's δ. A limit ends this early, with a proof that names more robots.
    pub(super) fn narrow(&mut self, mut robots: Vec<usize>, mut delta: f64, effort: u64) -> (Vec<usize>, f64) {
        self.task.monitor.set_stage("finding the robots to blame");
        for robot in robots.clone().into_iter().rev() {
            let others: Vec<usize> = robots.iter().copied().filter(|&other| other != robot).collect();
            if !others.is_empty()
                && let Ok(&Finding::Proof(proved)) = self.search(&others, effort)
            {
                (robots, delta) = (others, proved);
            }
        }
        (robots, delta)
    }
}
