//! Prioritized planning: robots are planned one after another, each avoiding the reservations of those before it
//! (Silver, *Cooperative Pathfinding*).
//!
//! A robot that finds no conflict-free path takes a conflicting one, and the robots that it would hit are replanned.
//! Robots that keep displacing each other are merged into a meta-agent, for which the coupled planner finds a joint
//! path or proves that there is none.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use glam::DVec2;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::coupled::{CoupledPlanner, Finding};
use super::reservation_table::{MAX_TICK, ReservationTable, Track};
use super::roadmap_hierarchy::RoadmapHierarchy;
use super::sipp::{Avoid, Query, Sipp};
use super::velocity_tuning;
use crate::planning::cost_to_go::Geodesics;
use crate::planning::grid_roadmap::MEAN_MOVE;
use crate::planning::{Path, Stop, Task};
use crate::sampling::LatticeKind;
use crate::space::position;

/// The most robots in a meta-agent. Coupled search is impractical for more.
const MAX_GROUP: usize = 6;
/// A conflicting track starts late by a random time of up to its duration over this, plus a few ticks, so that the
/// displaced robots can get out of the way.
const START_DELAY_DIVISOR: usize = 4;
const START_DELAY_TICKS: usize = 2;
/// The limit on that delay grows with each of an agent's first few failures.
const MAX_DELAY_STEPS: u32 = 3;

/// The settings of one run of prioritized planning.
#[derive(Clone, Copy)]
pub(super) struct Attempt {
    /// The coarsest roadmap to use.
    pub(super) level: usize,
    /// Whether priorities are random. If not, the robots with the longest paths come first.
    pub(super) is_shuffled: bool,
    /// How many times agents may fail to find a conflict-free path before the attempt is given up.
    pub(super) failures: usize,
    /// How many times two agents may displace each other before they are merged.
    pub(super) conflicts: u32,
    /// The states that SIPP may expand for each tick of a robot's unconstrained path.
    pub(super) expansions_per_tick: usize,
    /// The effort that coupled searches may take in all. Half of the effort spent on single robots is added to it.
    pub(super) coupled_effort: u64,
    /// Whether the starts of unplanned robots are reserved for all time, for as long as that lets any robot be planned.
    /// Tightly packed robots then leave from the outside in.
    pub(super) reserves_starts: bool,
}

impl Attempt {
    /// An attempt with random priorities and no merging, for when a path is already known.
    pub(super) fn shuffled(level: usize, failures: usize, expansions_per_tick: usize) -> Self {
        let (is_shuffled, conflicts, reserves_starts) = (true, u32::MAX, false);
        Self { level, is_shuffled, failures, conflicts, expansions_per_tick, coupled_effort: 0, reserves_starts }
    }
}

/// One robot, or a merged group with its fixed joint path. Its index is that of its first member.
#[derive(Clone)]
struct MetaAgent {
    members: Vec<usize>,
    path: Option<Path>,
}

pub(super) struct PrioritizedPlanner<'a> {
    pub(super) task: &'a Task<'a>,
    pub(super) geodesics: &'a Geodesics<'a>,
    pub(super) coupled: CoupledPlanner<'a>,
    pub(super) roadmaps: RoadmapHierarchy<'a>,
    pub(super) reservations: ReservationTable<'a>,
    pub(super) rng: Pcg64,
    pub(super) sipp: Sipp,
    agents: Vec<MetaAgent>,
    agent_of: Vec<usize>,
    queue: VecDeque<usize>,
    /// How often each agent has found no conflict-free path in this attempt.
    failures: Vec<u32>,
    /// How often each pair of agents has displaced each other.
    conflicts: BTreeMap<(usize, usize), u32>,
    /// The number of SIPP searches so far.
    pub(super) routes: usize,
}

impl<'a> PrioritizedPlanner<'a> {
    pub(super) fn new(task: &'a Task<'a>, geodesics: &'a Geodesics<'a>, kind: LatticeKind) -> Self {
        let roadmaps = RoadmapHierarchy::new(geodesics);
        Self {
            task,
            geodesics,
            coupled: CoupledPlanner::new(task, geodesics, kind),
            reservations: ReservationTable::new(geodesics.team, roadmaps.half_edge()),
            roadmaps,
            rng: Pcg64::seed_from_u64(task.settings.seed),
            sipp: Sipp::default(),
            agents: Vec::new(),
            agent_of: Vec::new(),
            queue: VecDeque::new(),
            failures: Vec::new(),
            conflicts: BTreeMap::new(),
            routes: 0,
        }
    }

    pub(super) fn bytes(&self) -> usize {
        self.roadmaps.bytes() + self.reservations.bytes() + self.sipp.bytes() + self.geodesics.bytes()
    }

    pub(super) fn attempt(&mut self, mut attempt: Attempt) -> Result<Finding, Stop> {
        self.reset(attempt);
        let mut postponed = 0;
        while let Some(agent) = self.queue.pop_front() {
            let began = self.task.monitor.effort();
            self.task.monitor.set_stage("routing the robots");
            self.task.monitor.check(self.routes, self.bytes())?;
            let members = self.agents[agent].members.clone();
            members.iter().for_each(|&robot| drop(self.reservations.remove(robot)));
            let found = self.tracks_for(agent, attempt)?;
            attempt.coupled_effort += (self.task.monitor.effort() - began) / 2;
            if found.is_none() && attempt.reserves_starts {
                postponed += 1;
                self.postpone(agent, postponed, &mut attempt);
                continue;
            }
            postponed = 0;
            let Some((tracks, is_clear)) = found else {
                // No roadmap joins this robot's start to its goal, so only the coupled planner can decide it.
                match self.coupled.search(&members, attempt.coupled_effort)? {
                    Finding::Path(path) => self.agents[agent].path = Some(path.clone()),
                    other => return Ok(other.clone()),
                }
                self.queue.push_front(agent);
                continue;
            };
            let partner = if is_clear { None } else { self.displace(agent, &tracks, attempt) };
            members.iter().zip(tracks).for_each(|(&robot, track)| self.reservations.insert(robot, track));
            if !is_clear {
                let Some(left) = attempt.failures.checked_sub(1) else { return Ok(Finding::Undecided) };
                (attempt.failures, self.failures[agent]) = (left, self.failures[agent] + 1);
            }
            if let Some(partner) = partner
                && let Some(proof) = self.merge([agent, partner], &mut attempt)?
            {
                return Ok(proof);
            }
        }
        Ok(Finding::Path(self.reservations.joint_path()))
    }

    /// Sends an agent to the back of the queue. Once every agent has been sent back in turn, the starts are released.
    fn postpone(&mut self, agent: usize, postponed: usize, attempt: &mut Attempt) {
        self.queue.push_back(agent);
        attempt.reserves_starts = postponed < self.queue.len();
        let agents = if attempt.reserves_starts { vec![agent] } else { self.queue.iter().copied().collect() };
        let robots: Vec<usize> = agents.into_iter().flat_map(|agent| self.agents[agent].members.clone()).collect();
        robots.into_iter().for_each(|robot| self.reserve_start(robot, *attempt));
    }

    fn reset(&mut self, attempt: Attempt) {
        let robots = self.geodesics.team.len();
        self.agents = (0..robots).map(|robot| MetaAgent { members: vec![robot], path: None }).collect();
        (self.agent_of, self.failures, self.conflicts) = ((0..robots).collect(), vec![0; robots], BTreeMap::new());
        let mut order = self.agent_of.clone();
        if attempt.is_shuffled {
            order.shuffle(&mut self.rng);
        } else {
            // Long paths weigh most in the joint length, so they get the highest priority.
            let lengths: Vec<f64> = (0..robots).map(|robot| self.geodesics.least_length(robot)).collect();
            order.sort_by(|&a, &b| lengths[b].total_cmp(&lengths[a]));
        }
        self.queue = order.into();
        (0..robots).for_each(|robot| self.reserve_start(robot, attempt));
    }

    /// Drops the track of `robot`, and reserves its start for long enough that it can leave.
    pub(super) fn reserve_start(&mut self, robot: usize, attempt: Attempt) {
        let ticks = if attempt.reserves_starts { MAX_TICK } else { self.roadmaps.ticks_to_clear(robot, attempt.level) };
        self.reservations.reserve_start(robot, position(self.task.start, robot), ticks);
    }

    /// Tracks for an agent, and whether they are conflict-free. `None` if it has no path at all, or none that avoids
    /// the reserved starts.
    fn tracks_for(&mut self, agent: usize, attempt: Attempt) -> Result<Option<(Vec<Track>, bool)>, Stop> {
        let (MetaAgent { members, path }, failures) = (&self.agents[agent], self.failures[agent]);
        let unconstrained = if let Some(path) = path {
            if let Some(tracks) = velocity_tuning::schedule(&self.reservations, members, path, self.task.monitor)? {
                return Ok(Some((tracks, true)));
            }
            velocity_tuning::tracks(members.len(), path, &(0..path.len()).collect::<Vec<_>>())
        } else {
            if let Some(track) = self.direct_track(agent, attempt) {
                return Ok(Some((vec![track], true)));
            }
            // Robots that wait at their goals are the commonest blockers and the easiest to replan, so they are ignored
            // first.
            let choices: &[Avoid] = if attempt.reserves_starts {
                &[Avoid::All, Avoid::Moving]
            } else if failures == 0 || self.rng.random_bool(0.5) {
                &[Avoid::All, Avoid::Moving, Avoid::Nothing]
            } else {
                &[Avoid::All, Avoid::Nothing]
            };
            match self.route(agent, choices, attempt)? {
                None => return Ok(None),
                Some((track, Avoid::Nothing)) => vec![track],
                Some((track, avoid)) => return Ok(Some((vec![track], avoid == Avoid::All))),
            }
        };
        // These tracks ignore the others. Starting late, and perhaps at half speed, gives those time to move aside.
        let ticks = unconstrained[0].len();
        let longest = (ticks / START_DELAY_DIVISOR + START_DELAY_TICKS) * (1 + failures.min(MAX_DELAY_STEPS) as usize);
        let delay = self.rng.random_range(0..=longest);
        let is_slow = failures > 0 && self.rng.random_bool(0.5);
        let retime = |track: Track| {
            let steps =
                track.windows(2).flat_map(|ends| [is_slow.then(|| ends[0].midpoint(ends[1])), Some(ends[1])]).flatten();
            std::iter::repeat_n(track[0], delay + 1).chain(steps).collect()
        };
        Ok(Some((unconstrained.into_iter().map(retime).collect(), false)))
    }

    /// The robot's shortest path on the visibility graph, at full speed, if that is conflict-free. No roadmap has a
    /// better one.
    fn direct_track(&self, robot: usize, attempt: Attempt) -> Option<Track> {
        if attempt.is_shuffled || self.failures[robot] > 0 {
            return None;
        }
        let (team, step_length) = (self.geodesics.team, MEAN_MOVE * self.roadmaps.spacing_at(attempt.level));
        let shortest = self.geodesics.shortest_path(robot)?;
        let mut track = vec![shortest[0]];
        for (index, &bend) in shortest.iter().enumerate().skip(1) {
            let from = track[track.len() - 1];
            // Skip closely spaced bends round a corner, since each would take a whole tick.
            let is_a_step_away = |&next: &DVec2| from.distance(next) < step_length && team.can_move(robot, from, next);
            if shortest.get(index + 1).is_some_and(is_a_step_away) {
                continue;
            }
            let ticks = (from.distance(bend) / step_length).round() as u32;
            track.extend((1..ticks).map(|tick| from + (bend - from) * (f64::from(tick) / f64::from(ticks))));
            track.push(bend);
        }
        self.task.monitor.spend(20 * track.len());
        self.reservations.is_clear_for(robot, &track).then_some(track)
    }

    /// A track for `robot` by SIPP, under the first of `choices` that allows one.
    pub(super) fn route(
        &mut self,
        robot: usize,
        choices: &[Avoid],
        attempt: Attempt,
    ) -> Result<Option<(Track, Avoid)>, Stop> {
        let (monitor, bytes) = (self.task.monitor, self.bytes() - self.sipp.bytes());
        let Some(roadmap) = self.roadmaps.prepare(&mut self.sipp, robot, attempt.level)? else {
            return Ok(None);
        };
        for &avoid in choices {
            self.routes += 1;
            let expansions_per_tick = if avoid == Avoid::Nothing { usize::MAX } else { attempt.expansions_per_tick };
            let query = Query { reservations: &self.reservations, monitor, robot, avoid, expansions_per_tick, bytes };
            if let Some(track) = self.sipp.search(roadmap, query)? {
                return Ok(Some((track, avoid)));
            }
        }
        Ok(None)
    }

    /// Queues the agents that conflict with `tracks` for replanning. Returns the one that `agent` should be merged
    /// with, if any.
    fn displace(&mut self, agent: usize, tracks: &[Track], attempt: Attempt) -> Option<usize> {
        let members = self.agents[agent].members.iter().zip(tracks);
        let hit = members.flat_map(|(&robot, track)| self.reservations.conflicts_with(robot, track));
        let mut hit = Vec::from_iter(hit.map(|robot| self.agent_of[robot]).collect::<BTreeSet<_>>());
        hit.shuffle(&mut self.rng);
        for &other in &hit {
            self.requeue(other, attempt);
            *self.conflicts.entry((agent.min(other), agent.max(other))).or_default() += 1;
        }
        // Merge only with an agent that has failed too. One that was merely in the way can be replanned alone.
        let conflicts = |other: &usize| self.conflicts[&(agent.min(*other), agent.max(*other))];
        let failed = hit.into_iter().filter(|&other| self.failures[other] > 0);
        failed.max_by_key(conflicts).filter(|other| conflicts(other) >= attempt.conflicts)
    }

    fn requeue(&mut self, agent: usize, attempt: Attempt) {
        self.agents[agent].members.clone().into_iter().for_each(|robot| self.reserve_start(robot, attempt));
        self.queue.retain(|&other| other != agent);
        self.queue.push_front(agent);
    }

    /// Merges two agents if the coupled planner finds them a path, and otherwise splits both into single robots.
    /// Returns the proof, if it finds one instead.
    fn merge(&mut self, agents: [usize; 2], attempt: &mut Attempt) -> Result<Option<Finding>, Stop> {
        let mut members: Vec<usize> = agents.iter().flat_map(|&agent| self.agents[agent].members.clone()).collect();
        members.sort_unstable();
        self.conflicts.retain(|(a, b), _| !agents.contains(a) && !agents.contains(b));
        let began = self.task.monitor.effort();
        let result = if members.len() <= MAX_GROUP {
            self.coupled.search(&members, attempt.coupled_effort / 2)?
        } else {
            &Finding::Undecided
        };
        attempt.coupled_effort = attempt.coupled_effort.saturating_sub(self.task.monitor.effort() - began);
        let new_agents = match result {
            Finding::Proof(_) => return Ok(Some(result.clone())),
            Finding::Path(path) => vec![MetaAgent { members, path: Some(path.clone()) }],
            Finding::Undecided => members.iter().map(|&robot| MetaAgent { members: vec![robot], path: None }).collect(),
        };
        self.queue.retain(|agent| !agents.contains(agent));
        for agent in new_agents {
            let index = agent.members[0];
            agent.members.iter().for_each(|&robot| self.agent_of[robot] = index);
            self.agents[index] = agent;
            self.requeue(index, *attempt);
        }
        Ok(None)
    }
}
