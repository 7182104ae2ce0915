//! Safe interval path planning in continuous time, on any graph (Phillips and Likhachev, *SIPP: Safe Interval Path Planning for
//! Dynamic Environments*).
//!
//! A state is a vertex and an interval in which it is safe to stand there, so a long wait costs no more to search than a short one.
//! Moves are checked lazily: each is queued as if nothing were in its way, and timed against the traffic only when its turn comes.
//!
//! A robot that is in motion at a vertex cannot wait there. Its interval is then the times at which it could pass, by leaving its last
//! stop sooner or later. That is SIPP with interval projection.

use glam::DVec2;

use super::leg::{FOREVER, Leg, earlier, later};
use super::reservations::Probe;
use super::traffic::Traffic;
use crate::planning::monitor::Alarm;
use crate::planning::queue::Queue;

/// The clock is read once in this many moves.
const CHECK_EVERY: usize = 512;
/// The next safe interval of a vertex is looked for this share of a move's duration after the last one has ended.
const INTERVAL_GAP: f64 = 1e-3;
/// The beam counts all the time after this many stretches as one.
const MAX_STRETCHES: usize = 1 << 16;
const NONE: u32 = u32::MAX;

/// Places where a robot can stand, and its moves between them. Times are in seconds.
pub(super) trait Graph {
    /// How many cells are known to begin with.
    fn len(&self) -> usize;

    /// The vertices of the start and the goal.
    fn ends(&self) -> [u32; 2];

    #[inline(always)]
    fn is_goal(&self, vertex: u32) -> bool {
        vertex == self.ends()[1]
    }

    /// Vertices of one cell count as one: once the search has been there, it does not come again. Cells are numbered from 0.
    #[inline(always)]
    fn cell(&self, vertex: u32) -> u32 {
        vertex
    }

    fn position(&self, vertex: u32) -> DVec2;

    /// Adds the legs of the robot as it stands at `vertex`. `radius` is that of the query.
    #[inline(always)]
    fn standing(&self, vertex: u32, radius: f64, legs: &mut Vec<Leg>) {
        legs.push(Leg::standing(self.position(vertex), [0.0; 2], radius));
    }

    /// The work that the graph has done since this was last called, if that is much more than the search's own.
    #[inline(always)]
    fn take_effort(&self) -> u64 {
        0
    }

    /// Whether the robot is at rest at `vertex`.
    fn can_wait(&self, _vertex: u32) -> bool {
        true
    }

    /// About how long the rest of the trip takes with no traffic.
    fn time_to_go(&self, vertex: u32) -> f64;

    /// Visits the vertices that may be reached from `vertex`, each with about how long that takes, and its toll.
    fn visit_moves(&self, vertex: u32, visit: impl FnMut(u32, f64, f64));

    /// Adds the legs of a move that begins at time 0, and returns whether the walls allow it.
    fn legs(&self, from: u32, to: u32, legs: &mut Vec<Leg>) -> bool;
}

/// How to search.
#[derive(Clone, Copy)]
pub(super) struct Query {
    pub(super) radius: f64,
    /// The robot does not leave its start before this time.
    pub(super) departure: f64,
    /// It must be able to stay at its goal for this many seconds.
    pub(super) stay: f64,
    /// The seconds that the robot loses by braking to a stop and gathering speed again. A turn loses some of that. If this is not
    /// zero, the plan is only about what a robot with an acceleration limit can drive.
    pub(super) stopping_time: f64,
    /// A plan that is not expected to arrive before this time is of no use.
    pub(super) deadline: f64,
    /// No plan is expected to arrive before this time, so the search does not look for one that does.
    pub(super) expected: f64,
    /// The weight of the heuristic. Above 1, the search is quicker and its answer may be later.
    pub(super) weight: f64,
    /// A state is searched again only if it is reached this much sooner.
    pub(super) least_gain: f64,
    /// Of the moves that leave within each stretch of this many seconds, only this many are tried, unless no others are left. This
    /// keeps a robot that must queue from searching every place where it could wait.
    pub(super) beam: Option<(f64, u16)>,
    pub(super) max_effort: u64,
}

/// A vertex of a plan, with the times at which the robot gets there and leaves.
#[derive(Clone, Copy, Debug)]
pub(super) struct Visit {
    pub(super) vertex: u32,
    pub(super) arrival: f64,
    pub(super) departure: f64,
}

/// Why there is no plan.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Failure {
    /// The traffic leaves no way that meets the deadline.
    Blocked,
    /// The effort or the time ran out.
    GaveUp,
}

#[derive(Clone, Copy)]
struct State {
    arrival: f64,
    /// The end of its safe interval.
    until: f64,
    /// When the robot left the state before.
    left: f64,
    toll: f64,
    vertex: u32,
    cell: u32,
    parent: u32,
    /// Another state of the same cell.
    sibling: u32,
    is_superseded: bool,
}

/// A move that is yet to be timed, or with no `to`, a state that is yet to be expanded.
#[derive(Clone, Copy)]
struct Move {
    state: u32,
    to: u32,
    earliest: f64,
    /// All that the robot has paid once it has made the move, but for parked robots in its way.
    toll: f64,
}

/// The memory of a search, which the next one uses again.
#[derive(Default)]
pub(super) struct Sipp {
    states: Vec<State>,
    /// For each cell, its latest state.
    heads: Vec<u32>,
    moves: Vec<Move>,
    queue: Queue,
    /// How many moves of each stretch of time have been tried.
    expanded: Vec<u16>,
    /// The moves that the beam had no room for, with their keys.
    deferred: Vec<(f32, u32)>,
    legs: Vec<Leg>,
    probes: Vec<Probe>,
    /// The work done since this was last taken.
    pub(super) effort: u64,
}

impl Sipp {
    pub(super) fn bytes(&self) -> usize {
        let moves = self.moves.capacity() * (size_of::<Move>() + size_of::<u64>());
        self.states.capacity() * size_of::<State>() + size_of_val(&self.heads[..]) + moves
    }

    /// An early plan from the graph's start to its goal, where the robot can then stay.
    pub(super) fn search(
        &mut self,
        graph: &impl Graph,
        traffic: &Traffic,
        query: Query,
        alarm: &Alarm,
    ) -> Result<Vec<Visit>, Failure> {
        self.states.drain(..).for_each(|state| self.heads[state.cell as usize] = NONE);
        self.heads.resize(self.heads.len().max(graph.len()), NONE);
        self.moves.clear();
        self.queue.clear();
        self.expanded.clear();
        self.deferred.clear();
        let ([start, goal], limit) = (graph.ends(), self.effort.saturating_add(query.max_effort));
        let since = if query.stay < FOREVER { query.departure + graph.time_to_go(start) } else { 0.0 };
        let goal_is_free = traffic.free_from(graph.position(goal), query.radius, since, query.stay);
        let until = self.safe_until(graph, traffic, start, query.radius, 0.0);
        if goal_is_free > query.deadline && query.stay >= FOREVER || until < query.departure {
            return Err(Failure::Blocked);
        }
        let soonest = later(goal_is_free, query.expected);
        let key = |vertex: u32, arrival: f64, toll: f64| {
            let to_go = graph.time_to_go(vertex);
            let key = later(arrival + to_go, soonest) + (query.weight - 1.0) * to_go + toll;
            (arrival + to_go <= query.deadline).then_some(key as f32)
        };
        let first = State {
            arrival: query.departure,
            until,
            left: 0.0,
            toll: 0.0,
            vertex: start,
            cell: graph.cell(start),
            parent: NONE,
            sibling: NONE,
            is_superseded: false,
        };
        self.add(first, 0.0);
        self.push(Some(0.0), Move { state: 0, to: NONE, earliest: 0.0, toll: 0.0 });
        for count in 1.. {
            let Some((popped, item)) = self.queue.pop() else {
                if self.deferred.is_empty() {
                    break;
                }
                // The beam has died out, so each stretch gets as many more.
                self.expanded.clear();
                self.effort += self.deferred.len() as u64;
                self.deferred.drain(..).for_each(|(key, item)| self.queue.push(key, item));
                continue;
            };
            if self.effort > limit || count % CHECK_EVERY == 0 && alarm.is_ringing() {
                return Err(Failure::GaveUp);
            }
            let timed @ Move { state: mut index, to, toll, .. } = self.moves[item as usize];
            let from = self.states[index as usize];
            self.effort += 4 + graph.take_effort();
            if from.is_superseded {
                continue;
            }
            if let Some((stretch, width)) = query.beam.filter(|_| to != NONE) {
                let bucket = ((timed.earliest / stretch) as usize).min(MAX_STRETCHES);
                self.expanded.resize(self.expanded.len().max(bucket + 1), 0);
                if self.expanded[bucket] >= width {
                    self.deferred.push((popped, item));
                    continue;
                }
                self.expanded[bucket] += 1;
            }
            if to != NONE {
                let Some((state, duration)) = self.time_move(graph, traffic, query, timed) else { continue };
                // The same move may also reach the vertex's next safe interval.
                let next = later(state.until - duration, state.left) + INTERVAL_GAP * duration;
                if state.until < FOREVER && next <= from.until {
                    self.push(key(to, next + duration, toll), Move { earliest: next, ..timed });
                }
                let Some(own) = key(to, state.arrival, state.toll) else { continue };
                let Some(added) = self.add(state, query.least_gain) else { continue };
                index = added;
                if own > popped.next_up() {
                    self.push(Some(own), Move { state: index, to: NONE, earliest: 0.0, toll: 0.0 });
                    continue;
                }
            }
            let state = self.states[index as usize];
            if graph.is_goal(state.vertex) && state.until >= state.arrival + query.stay {
                return Ok(self.visits(graph, index));
            }
            graph.visit_moves(state.vertex, |to, duration, toll| {
                let toll = state.toll + toll;
                let ready = state.arrival + self.time_to_turn(graph, &state, to, query);
                let arrival =
                    self.first_new_arrival(graph.cell(to), ready + duration, toll, query.least_gain, duration);
                let earliest = if arrival > ready + duration { arrival - duration } else { ready };
                if earliest <= state.until && arrival < FOREVER {
                    self.push(key(to, arrival, toll), Move { state: index, to, earliest, toll });
                }
                self.effort += 2;
            });
        }
        Err(Failure::Blocked)
    }

    #[inline(always)]
    fn push(&mut self, key: Option<f32>, next: Move) {
        if let Some(key) = key {
            self.queue.push(key, self.moves.len() as u32);
            self.moves.push(next);
        }
    }

    /// The end of the safe interval of a robot that stands at `vertex` from the time `since`.
    #[inline(always)]
    fn safe_until(&mut self, graph: &impl Graph, traffic: &Traffic, vertex: u32, radius: f64, since: f64) -> f64 {
        self.legs.clear();
        graph.standing(vertex, radius, &mut self.legs);
        self.legs.iter().map(|leg| traffic.safe_until(leg, since)).fold(FOREVER, earlier)
    }

    /// About what a robot loses in turning towards `to`: nothing straight on, half of a stop for a right angle, and all of it to go back.
    #[inline(always)]
    fn time_to_turn(&self, graph: &impl Graph, state: &State, to: u32, query: Query) -> f64 {
        let Some(parent) = self.states.get(state.parent as usize).filter(|_| query.stopping_time > 0.0) else {
            return 0.0;
        };
        let [before, here, after] = [parent.vertex, state.vertex, to].map(|vertex| graph.position(vertex));
        query.stopping_time * (here - before).normalize_or_zero().distance_squared((after - here).normalize_or_zero())
            / 4.0
    }

    /// The first time, from `arrival` on, at which it is worth getting to `cell`: one that is in no interval that has been reached sooner.
    #[inline(always)]
    fn first_new_arrival(&self, cell: u32, mut arrival: f64, toll: f64, least_gain: f64, duration: f64) -> f64 {
        let mut index = self.heads.get(cell as usize).copied().unwrap_or(NONE);
        while let Some(known) = self.states.get(index as usize) {
            if known.arrival <= arrival + least_gain
                && arrival <= known.until
                && known.arrival + known.toll <= arrival + toll + least_gain
            {
                arrival = known.until + INTERVAL_GAP * duration;
            }
            index = known.sibling;
        }
        arrival
    }

    /// The state that a move leads to if it leaves as soon as the traffic allows, and its duration.
    #[inline(always)]
    fn time_move(
        &mut self,
        graph: &impl Graph,
        traffic: &Traffic,
        query: Query,
        Move { state, to, earliest, toll: paid }: Move,
    ) -> Option<(State, f64)> {
        let from = self.states[state as usize];
        self.legs.clear();
        self.probes.clear();
        if !graph.legs(from.vertex, to, &mut self.legs) {
            return None;
        }
        let duration = self.legs.last()?.end;
        // Another move may have got there while this one waited in the queue.
        let arrival = self.first_new_arrival(graph.cell(to), earliest + duration, paid, query.least_gain, duration);
        let earliest = if arrival > earliest + duration { arrival - duration } else { earliest };
        if earliest > from.until || arrival >= FOREVER {
            return None;
        }
        for (index, leg) in self.legs.iter().enumerate() {
            traffic.shared.layout.probe(leg, index, &mut self.probes);
        }
        let (mut left, mut toll) =
            traffic.first_departure(&self.legs, &self.probes, [earliest, from.until], &mut self.effort)?;
        let stopped = from.arrival + query.stopping_time;
        if left < stopped && from.parent != NONE && left > from.arrival + self.time_to_turn(graph, &from, to, query) {
            // No wait is shorter than a stop.
            let times = Some([stopped, from.until]).filter(|_| stopped <= from.until)?;
            (left, toll) = traffic.first_departure(&self.legs, &self.probes, times, &mut self.effort)?;
        }
        let (arrival, toll) = (left + duration, paid + toll);
        let until = match graph.can_wait(to) {
            true => self.safe_until(graph, traffic, to, query.radius, arrival),
            false => traffic.last_departure(&self.legs, &self.probes, [left, from.until], &mut self.effort) + duration,
        };
        self.effort += 12;
        Some((
            State {
                arrival,
                until,
                left,
                toll,
                vertex: to,
                cell: graph.cell(to),
                parent: state,
                sibling: NONE,
                is_superseded: false,
            },
            duration,
        ))
    }

    /// Keeps `state`, unless its interval has been reached at about as little cost.
    #[inline(always)]
    fn add(&mut self, state: State, least_gain: f64) -> Option<u32> {
        if self.heads.len() <= state.cell as usize {
            self.heads.resize(2 * state.cell as usize + 1, NONE);
        }
        let head = self.heads[state.cell as usize];
        let mut index = head;
        while let Some(known) = self.states.get_mut(index as usize) {
            if known.until == state.until && !known.is_superseded {
                if known.arrival + known.toll <= state.arrival + state.toll + least_gain {
                    return None;
                }
                known.is_superseded = true;
            }
            index = known.sibling;
        }
        self.heads[state.cell as usize] = self.states.len() as u32;
        self.states.push(State { sibling: head, ..state });
        Some(self.states.len() as u32 - 1)
    }

    fn visits(&self, graph: &impl Graph, mut index: u32) -> Vec<Visit> {
        let (mut visits, mut departure) = (Vec::new(), FOREVER);
        while let Some(state) = self.states.get(index as usize) {
            let delay = if graph.can_wait(state.vertex) { 0.0 } else { departure - state.arrival };
            visits.push(Visit { vertex: state.vertex, arrival: state.arrival + delay, departure });
            (index, departure) = (state.parent, state.left + delay);
        }
        visits.reverse();
        visits
    }
}
