//! Safe interval path planning for one robot against the reservation table (Phillips and Likhachev, *SIPP: Safe
//! Interval Path Planning for Dynamic Environments*).
//!
//! A search state is a vertex and an interval in which it is safe to stand there, so a long wait costs no more to
//! search than a short one. The search is weighted A*, and its cost counts both distance and time.

use std::ops::Range;

use glam::DVec2;

use super::cost_to_go::{CHECK_EVERY, RoadmapCostToGo};
use super::reservation_table::{FOREVER, MAX_TICK, Reservation, ReservationTable, Track};
use crate::planning::grid_roadmap::{GridRoadmap, LONGEST_EDGE, MEAN_MOVE};
use crate::planning::queue::Queue;
use crate::planning::{Layer, Monitor, Stop};

/// The weight of the heuristic. It speeds up the search, and shortening recovers the length that it costs.
const WEIGHT: f32 = 1.25;
/// The cost of a typical move, in spacings.
const MOVE_COST: f32 = MEAN_MOVE as f32 + RoadmapCostToGo::TICK_COST;
/// The limit on expansions allows for this many ticks more than the unconstrained path, so that a short one can detour.
const EXTRA_TICKS: usize = 40;
/// No single move costs this much, so a node with a greater cost-to-go need not be looked for among the goal's links.
const MAX_GOAL_LINK_COST: f32 = 3.5;
/// The first two vertices.
const START: u32 = 0;
const GOAL: u32 = 1;

/// Which reservations a search respects.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Avoid {
    All,
    /// All but those of robots that have reached their goals.
    Moving,
    Nothing,
}

/// One search for one robot's track.
#[derive(Clone, Copy)]
pub(super) struct Query<'a> {
    pub(super) reservations: &'a ReservationTable<'a>,
    pub(super) monitor: &'a Monitor,
    pub(super) robot: usize,
    pub(super) avoid: Avoid,
    /// How many states may be expanded for each tick of the unconstrained path.
    pub(super) expansions_per_tick: usize,
    /// The memory that the caller holds.
    pub(super) bytes: usize,
}

impl Query<'_> {
    #[inline]
    fn separation(&self, reservation: &Reservation) -> f64 {
        self.reservations.team.separation(self.robot, reservation.robot as usize)
    }
}

/// A location that the search has generated: a node of the roadmap, the start or the goal.
struct Vertex {
    at: DVec2,
    node: u32,
    to_go: f32,
    is_linked_to_goal: bool,
    /// Bit `t % 64` is set if any of `nearby` covers tick `t`.
    ticks: u64,
    /// The reservations that could touch a robot on the nearer half of an edge from here.
    nearby: Range<u32>,
    intervals: Range<u32>,
}

/// The robot can be at a vertex at any tick from `first` to `last`, and wait in between.
#[derive(Clone, Copy)]
struct SafeInterval {
    first: u32,
    last: u32,
    /// The earliest and the cheapest arrivals that have been offered.
    earliest: u32,
    cheapest: f32,
    /// The earliest arrival that has been expanded.
    expanded: u32,
}

/// A node of the search tree.
#[derive(Clone, Copy)]
struct Arrival {
    vertex: u32,
    interval: u32,
    tick: u32,
    cost: f32,
    parent: u32,
}

/// The search, whose buffers last from one query to the next.
#[derive(Default)]
pub(super) struct Sipp {
    pub(super) cost_to_go: RoadmapCostToGo,
    ends: [DVec2; 2],
    start_links: Vec<u32>,
    goal_links: Vec<u32>,
    /// The cost from the start to the goal with no other robots.
    unconstrained_cost: f32,
    /// The vertex of each roadmap node, or 0 if it has none yet.
    vertex_of: Vec<u32>,
    vertices: Vec<Vertex>,
    nearby: Vec<Reservation>,
    intervals: Vec<SafeInterval>,
    arrivals: Vec<Arrival>,
    open: Queue,
    collision_intervals: Vec<(u32, u32)>,
    effort: usize,
}

impl Sipp {
    /// Prepares for searches between a start and a goal. Returns roughly the length of the shortest path with no other
    /// robots, which is infinite if the roadmap has none.
    pub(super) fn prepare(
        &mut self,
        roadmap: &mut GridRoadmap,
        [start, goal]: [DVec2; 2],
        monitor: &Monitor,
    ) -> Result<f64, Stop> {
        (self.ends, self.start_links, self.goal_links) = ([start, goal], roadmap.links(start), roadmap.links(goal));
        self.cost_to_go.prepare(roadmap, start, goal, &self.goal_links);
        let is_direct = start == goal || roadmap.can_connect(start, goal);
        self.unconstrained_cost = if is_direct { self.cost_to_go.move_cost(start, goal) } else { f32::INFINITY };
        for &node in &self.start_links {
            let cost = self.cost_to_go.cost(roadmap, node, monitor, 0)?;
            self.unconstrained_cost =
                self.unconstrained_cost.min(cost + self.cost_to_go.move_cost(start, roadmap.position(node)));
        }
        Ok(f64::from(self.unconstrained_cost * (1.0 - RoadmapCostToGo::TICK_COST / MOVE_COST)) * roadmap.spacing())
    }

    pub(super) fn bytes(&self) -> usize {
        let lists = size_of_val(&self.vertices[..]) + size_of_val(&self.nearby[..]) + size_of_val(&self.intervals[..]);
        3 * size_of_val(&self.vertex_of[..]) + lists + size_of_val(&self.arrivals[..]) + self.open.bytes()
    }

    /// A track between the ends that were last given to [`prepare`](Self::prepare), on the same roadmap.
    pub(super) fn search(&mut self, roadmap: &mut GridRoadmap, query: Query) -> Result<Option<Track>, Stop> {
        self.reset(roadmap, query);
        let goal_free_from = self.intervals[self.vertices[GOAL as usize].intervals.end as usize - 1];
        if goal_free_from.last != FOREVER || goal_free_from.first >= MAX_TICK {
            return Ok(None);
        }
        self.arrivals.push(Arrival { vertex: START, interval: 0, tick: 0, cost: 0.0, parent: 0 });
        self.open.push(0.0, 0);
        let mut budget =
            query.expansions_per_tick.saturating_mul(EXTRA_TICKS + (self.unconstrained_cost / MOVE_COST) as usize);
        let [start, goal] = self.ends;
        while let Some((_, index)) = self.open.pop().filter(|_| budget > 0) {
            let arrival = self.arrivals[index as usize];
            if arrival.vertex == GOAL {
                query.monitor.spend(std::mem::take(&mut self.effort) + std::mem::take(&mut roadmap.effort));
                return Ok(Some(self.track_to(index)));
            }
            let interval = &mut self.intervals[arrival.interval as usize];
            if interval.expanded <= arrival.tick {
                continue;
            }
            (interval.expanded, budget, self.effort) = (arrival.tick, budget - 1, self.effort + 30);
            query.monitor.show_robots(Layer::Search, &[query.robot], |_| {
                [self.arrivals[arrival.parent as usize], arrival].map(|end| self.vertices[end.vertex as usize].at)
            });
            if self.effort > CHECK_EVERY {
                query.monitor.charge(std::mem::take(&mut self.effort), 0, query.bytes + self.bytes())?;
            }
            let go_to = |sipp: &mut Self, roadmap: &mut GridRoadmap, node: u32| {
                let vertex = sipp.vertex(roadmap, query, node)?;
                sipp.push_successors(query, index, vertex, goal_free_from.first);
                Ok(())
            };
            let Vertex { node, mut is_linked_to_goal, .. } = self.vertices[arrival.vertex as usize];
            if arrival.vertex == START {
                (0..self.start_links.len()).try_for_each(|link| go_to(self, roadmap, self.start_links[link]))?;
                is_linked_to_goal = start == goal || roadmap.can_connect(start, goal);
            } else {
                roadmap.neighbours(node).try_for_each(|next| go_to(self, roadmap, next))?;
            }
            if is_linked_to_goal {
                self.push_successors(query, index, GOAL, goal_free_from.first);
            }
        }
        query.monitor.spend(std::mem::take(&mut self.effort) + std::mem::take(&mut roadmap.effort));
        Ok(None)
    }

    fn reset(&mut self, roadmap: &GridRoadmap, query: Query) {
        self.vertices.drain(..).skip(2).for_each(|vertex| self.vertex_of[vertex.node as usize] = 0);
        if self.vertex_of.len() < roadmap.len() {
            self.vertex_of = vec![0; roadmap.len()];
        }
        self.nearby.clear();
        self.intervals.clear();
        self.arrivals.clear();
        self.open = Queue::default();
        for (at, to_go) in self.ends.into_iter().zip([self.unconstrained_cost, 0.0]) {
            self.add_vertex(query, roadmap.spacing(), at, 0, to_go);
        }
    }

    #[inline]
    fn vertex(&mut self, roadmap: &mut GridRoadmap, query: Query, node: u32) -> Result<u32, Stop> {
        if self.vertex_of[node as usize] == 0 {
            let to_go = self.cost_to_go.cost(roadmap, node, query.monitor, query.bytes)?;
            self.vertex_of[node as usize] = self.vertices.len() as u32;
            self.add_vertex(query, roadmap.spacing(), roadmap.position(node), node, to_go);
        }
        Ok(self.vertex_of[node as usize])
    }

    fn add_vertex(&mut self, query: Query, spacing: f64, at: DVec2, node: u32, to_go: f32) {
        let (first_nearby, first_interval) = (self.nearby.len() as u32, self.intervals.len() as u32);
        let (half_edge, mut ticks) = (spacing * LONGEST_EDGE / 2.0 * (1.0 + 1e-6), 0);
        self.collision_intervals.clear();
        if query.avoid != Avoid::Nothing {
            self.effort += query.reservations.visit_near(query.robot, at, half_edge, |reservation| {
                let (apart, distance_sq) = (query.separation(reservation), reservation.distance_sq(at));
                let is_avoided = reservation.ends != FOREVER || query.avoid == Avoid::All;
                if distance_sq < (apart + half_edge).powi(2) && is_avoided {
                    self.nearby.push(*reservation);
                    ticks |= (u64::MAX >> (64 - (reservation.ends - reservation.begins).min(64)))
                        .rotate_left(reservation.begins);
                    if distance_sq < apart * apart {
                        self.collision_intervals.push((reservation.begins, reservation.ends));
                    }
                }
            });
        }
        self.collision_intervals.sort_unstable();
        self.collision_intervals.push((FOREVER, FOREVER));
        let mut first = 0;
        for (index, &(begins, ends)) in self.collision_intervals.iter().enumerate() {
            // A robot may have to leave its start at once, so the first interval can be a single instant.
            if begins > first || index == 0 {
                let (earliest, cheapest, expanded) = (FOREVER, f32::INFINITY, FOREVER);
                self.intervals.push(SafeInterval { first, last: begins, earliest, cheapest, expanded });
            }
            first = first.max(ends);
        }
        let (nearby, intervals) = (first_nearby..self.nearby.len() as u32, first_interval..self.intervals.len() as u32);
        self.effort += 5 + 2 * nearby.len();
        let is_linked_to_goal = to_go < MAX_GOAL_LINK_COST && self.goal_links.contains(&node);
        self.vertices.push(Vertex { at, node, to_go, is_linked_to_goal, ticks, nearby, intervals });
    }

    /// Queues the earliest arrival in each safe interval of `vertex` that can follow arrival `parent`.
    #[inline]
    fn push_successors(&mut self, query: Query, parent: u32, vertex: u32, goal_free_from: u32) {
        let before = self.arrivals[parent as usize];
        let (from, to) = (&self.vertices[before.vertex as usize], &self.vertices[vertex as usize]);
        let leave_by = self.intervals[before.interval as usize].last.min(MAX_TICK / 2);
        let step = self.cost_to_go.move_cost(from.at, to.at);
        let first = if vertex == GOAL { to.intervals.end - 1 } else { to.intervals.start };
        for index in first..to.intervals.end {
            let interval = self.intervals[index as usize];
            let mut leaves = before.tick.max(interval.first.saturating_sub(1));
            if leaves > leave_by {
                break;
            }
            while leaves <= leave_by && leaves < interval.last {
                let cost = before.cost + step + RoadmapCostToGo::TICK_COST * (leaves - before.tick) as f32;
                if leaves + 1 >= interval.earliest && (cost >= interval.cheapest || interval.expanded != FOREVER) {
                    break;
                }
                let is_hit = |reservation: &&Reservation| {
                    (reservation.begins..reservation.ends).contains(&leaves)
                        && !reservation.is_clear_of(from.at, to.at, query.separation(reservation))
                };
                let near = [from, to].into_iter().filter(|end| end.ticks >> (leaves % 64) & 1 == 1);
                let mut nearby = near.flat_map(|end| &self.nearby[end.nearby.start as usize..end.nearby.end as usize]);
                if let Some(blocker) = nearby.find(is_hit) {
                    leaves = blocker.ends;
                    continue;
                }
                let (tick, stored) = (leaves + 1, &mut self.intervals[index as usize]);
                (stored.earliest, stored.cheapest) = (interval.earliest.min(tick), interval.cheapest.min(cost));
                // The robot cannot finish before the last other robot has passed over its goal, so the heuristic adds
                // that wait.
                let wait = (goal_free_from as f32 - tick as f32 - to.to_go / MOVE_COST).max(0.0);
                self.open
                    .push(cost + WEIGHT * to.to_go + RoadmapCostToGo::TICK_COST * wait, self.arrivals.len() as u32);
                self.arrivals.push(Arrival { vertex, interval: index, tick, cost, parent });
                break;
            }
        }
    }

    fn track_to(&self, mut index: u32) -> Track {
        let mut ticks = self.arrivals[index as usize].tick as usize + 1;
        let mut track = vec![DVec2::ZERO; ticks];
        while ticks > 0 {
            let Arrival { vertex, tick, parent, .. } = self.arrivals[index as usize];
            track[tick as usize..ticks].fill(self.vertices[vertex as usize].at);
            (ticks, index) = (tick as usize, parent);
        }
        track
    }
}
