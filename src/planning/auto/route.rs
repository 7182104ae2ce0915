//! One robot's way through the traffic, in space and time.
//!
//! The search is over the intervals in which a node is safe to stand on, so a long wait costs no
//! more than a short one (Phillips and Likhachev, *SIPP: Safe Interval Path Planning for Dynamic
//! Environments*).

use std::ops::Range;

use glam::DVec2;

use super::guide::Guide;
use super::roadmap::{LONGEST_EDGE, Roadmap};
use super::traffic::{FOR_EVER, Passage, TOO_LATE, Track, Traffic};
use crate::planning::queue::Queue;
use crate::planning::{Layer, Monitor, Stop};
use crate::space::DiscTeam;

/// The weight of the heuristic. Shortening wins back more than it loses.
const WEIGHT: f32 = 1.25;
/// The cost of a typical move, in spacings.
const MOVE_COST: f32 = 1.15 + Guide::TICK_COST;

/// What a route must keep clear of.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Heed {
    Everyone,
    /// Robots are taken to vanish when they reach their goals.
    Movers,
    NoOne,
}

/// One request for a route.
#[derive(Clone, Copy)]
pub(super) struct Trip<'a> {
    pub(super) team: &'a DiscTeam,
    pub(super) traffic: &'a Traffic<'a>,
    pub(super) monitor: &'a Monitor,
    pub(super) robot: usize,
    pub(super) heed: Heed,
    /// How many states may be expanded for each tick of the way with no traffic.
    pub(super) patience: usize,
    pub(super) bytes: usize,
}

/// A place that the search has looked at: a node of the roadmap, the start or the goal.
struct Place {
    at: DVec2,
    node: u32,
    to_go: f32,
    is_linked_to_goal: bool,
    /// Bit `t % 64` is set if any of `passages` covers tick `t`.
    ticks: u64,
    /// The passages that could touch a robot on the nearer half of an edge from here.
    passages: Range<u32>,
    intervals: Range<u32>,
}

/// The robot can be at a place at any time from `first` to `last`, and wait in between.
#[derive(Clone, Copy)]
struct Interval {
    first: u32,
    last: u32,
    /// The earliest and the cheapest arrivals that have been offered.
    earliest: u32,
    cheapest: f32,
    /// The earliest arrival that has been expanded.
    expanded: u32,
}

#[derive(Clone, Copy)]
struct Arrival {
    place: u32,
    interval: u32,
    tick: u32,
    cost: f32,
    parent: u32,
}

const START: u32 = 0;
const GOAL: u32 = 1;

/// The search, whose buffers last from one route to the next.
#[derive(Default)]
pub(super) struct Router {
    pub(super) guide: Guide,
    ends: [DVec2; 2],
    start_links: Vec<u32>,
    goal_links: Vec<u32>,
    /// The cost of the way with no traffic.
    alone: f32,
    /// The place of each node, or 0 if it has none yet.
    place_of: Vec<u32>,
    places: Vec<Place>,
    passages: Vec<Passage>,
    intervals: Vec<Interval>,
    arrivals: Vec<Arrival>,
    open: Queue,
    busy: Vec<(u32, u32)>,
    effort: usize,
}

impl Router {
    /// Readies the router for a robot. Returns roughly how long its way is with no traffic, which is
    /// infinite if the roadmap has none.
    pub(super) fn aim(
        &mut self,
        roadmap: &mut Roadmap,
        [start, goal]: [DVec2; 2],
        monitor: &Monitor,
    ) -> Result<f64, Stop> {
        (self.ends, self.start_links, self.goal_links) = ([start, goal], roadmap.links(start), roadmap.links(goal));
        self.guide.aim(roadmap, start, goal, &self.goal_links);
        self.alone = if start == goal || roadmap.can_join(start, goal) {
            self.guide.move_cost(start, goal)
        } else {
            f32::INFINITY
        };
        for &node in &self.start_links {
            let cost = self.guide.cost(roadmap, node, |effort| proceed(monitor, effort, 0))?;
            self.alone = self.alone.min(cost + self.guide.move_cost(start, roadmap.position(node)));
        }
        Ok(f64::from(self.alone * (1.0 - Guide::TICK_COST / MOVE_COST)) * roadmap.spacing())
    }

    pub(super) fn bytes(&self) -> usize {
        let lists = size_of_val(&self.places[..]) + size_of_val(&self.passages[..]) + size_of_val(&self.intervals[..]);
        3 * size_of_val(&self.place_of[..]) + lists + size_of_val(&self.arrivals[..]) + self.open.bytes()
    }

    /// A track for the robot that the router was last aimed for, on the same roadmap.
    pub(super) fn route(&mut self, roadmap: &mut Roadmap, trip: Trip) -> Result<Option<Track>, Stop> {
        self.begin(roadmap, trip);
        let goal_opens = self.intervals[self.places[GOAL as usize].intervals.end as usize - 1];
        if goal_opens.last != FOR_EVER || goal_opens.first >= TOO_LATE {
            return Ok(None);
        }
        self.arrivals.push(Arrival { place: START, interval: 0, tick: 0, cost: 0.0, parent: 0 });
        self.open.push(0.0, 0);
        let mut patience = trip.patience.saturating_mul(40 + (self.alone / MOVE_COST) as usize);
        let [start, goal] = self.ends;
        while let Some((_, index)) = self.open.pop().filter(|_| patience > 0) {
            let arrival = self.arrivals[index as usize];
            if arrival.place == GOAL {
                trip.monitor.spend(std::mem::take(&mut self.effort) + std::mem::take(&mut roadmap.effort));
                return Ok(Some(self.track_to(index)));
            }
            let interval = &mut self.intervals[arrival.interval as usize];
            if interval.expanded <= arrival.tick {
                continue;
            }
            (interval.expanded, patience, self.effort) = (arrival.tick, patience - 1, self.effort + 30);
            trip.monitor.show_robots(Layer::Search, &[trip.robot], |_| {
                [self.arrivals[arrival.parent as usize], arrival].map(|end| self.places[end.place as usize].at)
            });
            if self.effort > 20_000 {
                proceed(trip.monitor, std::mem::take(&mut self.effort), trip.bytes + self.bytes())?;
            }
            let go_to = |router: &mut Self, roadmap: &mut Roadmap, node: u32| {
                let place = router.place(roadmap, trip, node)?;
                router.offer(trip, index, place, goal_opens.first);
                Ok(())
            };
            let Place { node, mut is_linked_to_goal, .. } = self.places[arrival.place as usize];
            if arrival.place == START {
                (0..self.start_links.len()).try_for_each(|link| go_to(self, roadmap, self.start_links[link]))?;
                is_linked_to_goal = start == goal || roadmap.can_join(start, goal);
            } else {
                roadmap.neighbours(node).try_for_each(|next| go_to(self, roadmap, next))?;
            }
            if is_linked_to_goal {
                self.offer(trip, index, GOAL, goal_opens.first);
            }
        }
        trip.monitor.spend(std::mem::take(&mut self.effort) + std::mem::take(&mut roadmap.effort));
        Ok(None)
    }

    fn begin(&mut self, roadmap: &Roadmap, trip: Trip) {
        self.places.drain(..).skip(2).for_each(|place| self.place_of[place.node as usize] = 0);
        if self.place_of.len() < roadmap.len() {
            self.place_of = vec![0; roadmap.len()];
        }
        self.passages.clear();
        self.intervals.clear();
        self.arrivals.clear();
        self.open = Queue::default();
        for (at, to_go) in self.ends.into_iter().zip([self.alone, 0.0]) {
            self.add_place(trip, roadmap.spacing(), at, 0, to_go);
        }
    }

    #[inline]
    fn place(&mut self, roadmap: &mut Roadmap, trip: Trip, node: u32) -> Result<u32, Stop> {
        if self.place_of[node as usize] == 0 {
            let to_go = self.guide.cost(roadmap, node, |effort| proceed(trip.monitor, effort, trip.bytes))?;
            self.place_of[node as usize] = self.places.len() as u32;
            self.add_place(trip, roadmap.spacing(), roadmap.position(node), node, to_go);
        }
        Ok(self.place_of[node as usize])
    }

    fn add_place(&mut self, trip: Trip, spacing: f64, at: DVec2, node: u32, to_go: f32) {
        let (first_passage, first_interval) = (self.passages.len() as u32, self.intervals.len() as u32);
        let (half_edge, mut ticks) = (spacing * LONGEST_EDGE / 2.0 * (1.0 + 1e-6), 0);
        self.busy.clear();
        if trip.heed != Heed::NoOne {
            self.effort += trip.traffic.visit_near(trip.robot, at, half_edge, |passage| {
                let (apart, distance_sq) =
                    (trip.team.separation(trip.robot, passage.robot as usize), passage.distance_sq(at));
                if distance_sq < (apart + half_edge).powi(2)
                    && (passage.ends != FOR_EVER || trip.heed == Heed::Everyone)
                {
                    self.passages.push(*passage);
                    ticks |= (u64::MAX >> (64 - (passage.ends - passage.begins).min(64))).rotate_left(passage.begins);
                    if distance_sq < apart * apart {
                        self.busy.push((passage.begins, passage.ends));
                    }
                }
            });
        }
        self.busy.sort_unstable();
        self.busy.push((FOR_EVER, FOR_EVER));
        let mut first = 0;
        for (index, &(begins, ends)) in self.busy.iter().enumerate() {
            // A robot may be chased off its start at once, so the first interval can be one instant.
            if begins > first || index == 0 {
                self.intervals.push(Interval {
                    first,
                    last: begins,
                    earliest: FOR_EVER,
                    cheapest: f32::INFINITY,
                    expanded: FOR_EVER,
                });
            }
            first = first.max(ends);
        }
        let (passages, intervals) =
            (first_passage..self.passages.len() as u32, first_interval..self.intervals.len() as u32);
        self.effort += 5 + 2 * passages.len();
        let is_linked_to_goal = to_go < 3.5 && self.goal_links.contains(&node);
        self.places.push(Place { at, node, to_go, is_linked_to_goal, ticks, passages, intervals });
    }

    /// Offers the earliest arrival in each interval of `place` that can follow arrival `parent`.
    #[inline]
    fn offer(&mut self, trip: Trip, parent: u32, place: u32, goal_opens: u32) {
        let before = self.arrivals[parent as usize];
        let (from, to) = (&self.places[before.place as usize], &self.places[place as usize]);
        let (leave_by, step) =
            (self.intervals[before.interval as usize].last.min(TOO_LATE / 2), self.guide.move_cost(from.at, to.at));
        let first = if place == GOAL { to.intervals.end - 1 } else { to.intervals.start };
        for index in first..to.intervals.end {
            let interval = self.intervals[index as usize];
            let mut leaves = before.tick.max(interval.first.saturating_sub(1));
            if leaves > leave_by {
                break;
            }
            loop {
                let cost = before.cost + step + Guide::TICK_COST * (leaves - before.tick) as f32;
                if leaves > leave_by || leaves >= interval.last {
                    break;
                }
                if leaves + 1 >= interval.earliest && (cost >= interval.cheapest || interval.expanded != FOR_EVER) {
                    break;
                }
                let is_hit = |passage: &&Passage| {
                    (passage.begins..passage.ends).contains(&leaves)
                        && !passage.is_missed_by(
                            from.at,
                            to.at,
                            trip.team.separation(trip.robot, passage.robot as usize),
                        )
                };
                let near = [from, to].into_iter().filter(|end| end.ticks >> (leaves % 64) & 1 == 1);
                let mut passages =
                    near.flat_map(|end| &self.passages[end.passages.start as usize..end.passages.end as usize]);
                if let Some(blocker) = passages.find(is_hit) {
                    leaves = blocker.ends;
                    continue;
                }
                let (tick, stored) = (leaves + 1, &mut self.intervals[index as usize]);
                (stored.earliest, stored.cheapest) = (interval.earliest.min(tick), interval.cheapest.min(cost));
                // No way is quicker than the wait until the last robot has passed over the goal.
                let wait = (goal_opens as f32 - tick as f32 - to.to_go / MOVE_COST).max(0.0);
                self.open.push(cost + WEIGHT * to.to_go + Guide::TICK_COST * wait, self.arrivals.len() as u32);
                self.arrivals.push(Arrival { place, interval: index, tick, cost, parent });
                break;
            }
        }
    }

    fn track_to(&self, mut index: u32) -> Track {
        let mut ticks = self.arrivals[index as usize].tick as usize + 1;
        let mut track = vec![DVec2::ZERO; ticks];
        while ticks > 0 {
            let Arrival { place, tick, parent, .. } = self.arrivals[index as usize];
            track[tick as usize..ticks].fill(self.places[place as usize].at);
            (ticks, index) = (tick as usize, parent);
        }
        track
    }
}

fn proceed(monitor: &Monitor, effort: usize, bytes: usize) -> Result<(), Stop> {
    monitor.spend(effort);
    monitor.check(0, bytes)
}
