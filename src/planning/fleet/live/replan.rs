//! Which robots are planned again, and when. All of it goes by simulated time and counted effort, so a run can be repeated.

use std::sync::Arc;

use glam::DVec2;

use super::coordinator::{Coordinator, News};
use super::flows::Flows;
use super::repair::{Purpose, Setback};
use super::restart::Fallback;
use super::site::center_of;
use crate::geometry::{Grid, Shape};
use crate::planning::Monitor;
use crate::planning::fleet::leg::{FOREVER, Leg};
use crate::planning::fleet::obstacles;

/// The plan is held against the robots' progress once in this many steps.
const REVIEW_STEPS: f64 = 5.0;
/// It is retimed once a robot is this many steps off it.
const DRIFT_STEPS: f64 = 4.0;
/// A robot is tried for a better route once its arrival has slipped by this many steps, and takes one that gains this many.
const SLIP_STEPS: f64 = 10.0;
const GAIN_STEPS: f64 = 3.0;
/// Retiming and better routes get this much effort for each step, which is about 1 ms, and up to this many steps' worth is saved up.
const CREDIT: [f64; 2] = [100_000.0, 200.0];
/// In a fleet of at least this many robots, the flows of traffic are counted once in this many steps.
const FLOWS: (usize, f64) = (16, 30.0);
/// The wait before a robot is tried again doubles up to this many times.
const MAX_DOUBLINGS: u32 = 6;
/// The whole fleet is planned afresh once a robot has failed this many times, and once more for each doubling of the fleet beyond
/// this many robots.
const RESTART_FAILURES: (u32, usize) = (3, 16);
/// A jammed fleet is stuck once this many restarts have failed.
const MAX_RESTARTS: u32 = 3;

impl Coordinator {
    /// Whether `robot` has no route that will do.
    fn is_in_need(&self, robot: usize) -> bool {
        let member = &self.members[robot];
        let is_bound = member.goal.is_some() && member.blocker.is_none();
        let lacks_route = if is_bound { !member.is_routed } else { !self.graph.ways[robot].stay().is_parked() };
        !member.is_immobile() && (lacks_route || member.needs_detour)
    }

    fn is_due(&self, robot: usize) -> bool {
        self.members[robot].retry_at <= self.now && self.is_in_need(robot)
    }

    /// How far from its plan the robot is that is farthest, in seconds.
    fn drift(&self) -> f64 {
        let drift = |robot: usize| {
            let (way, ready) = (&self.graph.ways[robot], self.ready_at(robot));
            let is_waiting = way.progress <= way.moves[0].span[0] && !way.moves[0].is_stay;
            match ready - way.time() {
                _ if way.moves[0].is_parked() => 0.0,
                late if is_waiting => late,
                late => late.abs(),
            }
        };
        (0..self.members.len()).map(drift).fold(0.0, f64::max)
    }

    /// The robots that may have a better route by now, each with how far its arrival has slipped.
    fn slipped(&self) -> impl Iterator<Item = (f64, usize)> {
        let slips = self.members.iter().zip(&self.graph.ways).map(|(member, way)| {
            let is_free_to_change = member.is_routed && way.moves.len() > 1 && !member.is_immobile();
            if is_free_to_change { way.stay().begin - member.promised } else { 0.0 }
        });
        slips.zip(0..).filter(|&(slip, _)| slip > SLIP_STEPS * self.step)
    }

    fn credit(&self) -> f64 {
        (self.agenda.credit + CREDIT[0] * (self.now - self.agenda.credited_until) / self.step)
            .min(CREDIT[0] * CREDIT[1])
    }

    fn wants_restart(&self) -> bool {
        let failures = RESTART_FAILURES.0 + (self.members.len() / RESTART_FAILURES.1).max(1).ilog2();
        let has_failed = |robot: usize| {
            self.members[robot].failures >= if self.is_jammed { RESTART_FAILURES.0 } else { failures }
                && self.is_in_need(robot)
        };
        // With no robot in need, only robots that touch in a ring can jam.
        let is_locked = || {
            self.is_jammed
                && self.members.iter().any(|member| !member.follower.has_ended())
                && !(0..self.members.len()).any(|robot| self.is_in_need(robot))
        };
        let is_time = if self.is_jammed {
            self.agenda.failed_restarts < MAX_RESTARTS && self.agenda.review_at <= self.now
        } else {
            self.agenda.restart_at <= self.now
        };
        is_time && ((0..self.members.len()).any(has_failed) || is_locked())
    }

    /// Whether there is any work for [`replan`](Self::replan).
    pub(crate) fn wants_replanning(&self) -> bool {
        let has_room =
            || self.credit() > 0.0 && (self.drift() > DRIFT_STEPS * self.step || self.slipped().next().is_some());
        self.agenda.has_new_blockers
            || self.agenda.has_new_forecast
            || (0..self.members.len()).any(|robot| self.is_due(robot))
            || self.agenda.review_at <= self.now && (self.has_moving_obstacles() || has_room())
            || self.wants_restart()
    }

    fn has_moving_obstacles(&self) -> bool {
        self.forecast.iter().any(|obstacle| obstacle.lifetime()[1] > self.now)
    }

    /// Whether no robot can move, and no more planning will change that unless the obstacles do.
    pub(crate) fn is_stuck(&self) -> bool {
        let is_settled = !(0..self.members.len()).any(|robot| self.is_in_need(robot) || self.members[robot].is_routed);
        self.is_jammed && !self.agenda.has_new_blockers && (is_settled || self.agenda.failed_restarts >= MAX_RESTARTS)
    }

    /// Brings the plan up to date, and finds routes for the robots that need them.
    pub(crate) fn replan(&mut self, fallback: &Fallback, monitor: &Monitor) {
        (self.agenda.credit, self.agenda.credited_until) = (self.credit(), self.now);
        let (restarts, is_review) = (self.wants_restart(), self.agenda.review_at <= self.now);
        let has_news = self.agenda.has_new_blockers || self.agenda.has_new_forecast;
        let watches = has_news || is_review && self.has_moving_obstacles();
        let drift = if watches { 0.5 } else { DRIFT_STEPS } * self.step;
        if (watches || self.agenda.credit > 0.0) && self.drift() > drift {
            self.charged(|own| {
                own.graph.retime(&(0..own.members.len()).map(|robot| own.ready_at(robot)).collect::<Vec<_>>());
                own.fill_table();
            });
        } else if has_news {
            self.reserve_obstacles();
        }
        if self.agenda.count_flows_at <= self.now
            && self.members.len() >= FLOWS.0
            && (0..self.members.len()).any(|robot| self.is_due(robot))
        {
            let radius = self.members.iter().map(|member| member.disc.radius).sum::<f64>() / self.members.len() as f64;
            self.flows = Some(Flows::new(Grid::new(self.site.bounds(), self.site.pitch), &self.graph.ways, radius));
            self.agenda.count_flows_at = self.now + FLOWS.1 * self.step;
        }
        let mut stops: Vec<f64> = self.members.iter().map(|member| member.follower.stopping_point()[0]).collect();
        if std::mem::take(&mut self.agenda.has_new_blockers) {
            self.take_in_blockers(&mut stops, monitor);
        }
        if std::mem::take(&mut self.agenda.has_new_forecast) || watches {
            self.dodge(&mut stops, monitor);
        }
        if restarts {
            self.restart(fallback, monitor);
            stops = self.members.iter().map(|member| member.follower.stopping_point()[0]).collect();
        }
        for robot in 0..self.members.len() {
            if self.is_due(robot) && monitor.check(0, 0).is_ok() {
                self.meet_need(robot, &mut stops, monitor);
            }
        }
        if is_review {
            self.agenda.review_at = self.now + (REVIEW_STEPS - 0.5) * self.step;
            self.revise(&mut stops, monitor);
        }
    }

    /// Does `work` at the cost of the credit.
    fn charged(&mut self, work: impl FnOnce(&mut Self)) {
        self.graph.effort = 0;
        work(self);
        self.agenda.credit -= self.graph.effort as f64;
    }

    /// Revises the order: robots that have been held up look for a better route, or a place further up the queue.
    fn revise(&mut self, stops: &mut [f64], monitor: &Monitor) {
        let mut slipped: Vec<(f64, usize)> = self.slipped().collect();
        slipped.sort_by(|a, b| b.0.total_cmp(&a.0));
        for (_, robot) in slipped {
            if self.agenda.credit > 0.0 && monitor.check(0, 0).is_ok() {
                let arrival = self.graph.ways[robot].stay().begin;
                self.members[robot].promised = arrival;
                self.charged(|own| {
                    _ = own.repair(robot, Purpose::Gain(arrival - GAIN_STEPS * own.step), stops, monitor)
                });
            }
        }
    }

    /// A route for `robot`, with a wide berth for moving obstacles if there is one.
    fn find_route(&mut self, robot: usize, stops: &mut [f64], monitor: &Monitor) -> Result<(), Setback> {
        match self.repair(robot, Purpose::Need(true), stops, monitor) {
            Err(Setback::Traffic) if self.has_moving_obstacles() => {
                self.repair(robot, Purpose::Need(false), stops, monitor)
            }
            ending => ending,
        }
    }

    fn meet_need(&mut self, robot: usize, stops: &mut [f64], monitor: &Monitor) {
        let Err(setback) = self.find_route(robot, stops, monitor) else { return };
        let (site, member) = (self.site.clone(), &self.members[robot]);
        // A vehicle may have no way although its inner disc has.
        let is_doubtful = member.model.vehicle().is_some() && member.failures == 1;
        let is_bound = member.goal.is_some() && member.blocker.is_none();
        if is_bound && (setback == Setback::NoWay || is_doubtful && self.lone_way(robot, &site, monitor).is_none()) {
            return self.give_up(robot, stops, monitor);
        } else if setback == Setback::NoWay {
            self.members[robot].home = self.stop_of(robot).state;
            self.park(robot);
        }
        let member = &mut self.members[robot];
        member.retry_at = self.now + self.step * f64::from(2 << member.failures.min(MAX_DOUBLINGS));
        member.failures += 1;
    }

    /// Stops a robot that has no way to its goal. If a blocker is the cause, it keeps the goal for when that has gone.
    fn give_up(&mut self, robot: usize, stops: &mut [f64], monitor: &Monitor) {
        let (base, is_optional) =
            (self.base.clone(), self.members[robot].goal.as_ref().is_some_and(|goal| goal.is_optional));
        let way = (!self.blockers.is_empty()).then(|| self.lone_way(robot, &base, monitor)).flatten();
        let gap = |shape: &Shape, leg: &Leg| {
            let gaps = (0..=8).map(|eighth| {
                shape.signed_distance(leg.at(leg.begin + (leg.end - leg.begin) * f64::from(eighth) / 8.0))
            });
            gaps.fold(f64::INFINITY, f64::min)
        };
        let blocker = way.and_then(|legs| {
            let is_met = |leg: &Leg, shape: &Shape| {
                obstacles::covers(shape, 0.0).into_iter().any(|cover| leg.meets(0.0, &Leg { end: FOREVER, ..cover }))
            };
            let first = legs.iter().find_map(|leg| self.blockers.iter().find(|(_, shape)| is_met(leg, shape)));
            let least = |shape: &Shape| legs.iter().map(|leg| gap(shape, leg)).fold(f64::INFINITY, f64::min);
            first.or_else(|| self.blockers.iter().min_by(|a, b| least(&a.1).total_cmp(&least(&b.1)))).cloned()
        });
        let is_on_goal = |(_, shape): &(usize, Shape)| {
            let member = &self.members[robot];
            member
                .goal
                .as_ref()
                .is_some_and(|goal| shape.signed_distance(goal.position()) < member.reach + base.settings.margin)
        };
        let blocker = blocker.filter(|_| !is_optional || !self.blockers.iter().any(is_on_goal)).map(|(key, _)| key);
        let state = self.stop_of(robot).state;
        let member = &mut self.members[robot];
        (member.blocker, member.is_routed, member.home, member.failures) = (blocker, false, state, 0);
        if blocker.is_none() {
            member.goal = None;
            self.news.push((robot, News::GivenUp));
        }
        if self.find_route(robot, stops, monitor).is_err() {
            self.park(robot);
        }
    }

    /// Makes the roadmaps afresh, and stops or reroutes whoever was to go through a blocker.
    fn take_in_blockers(&mut self, stops: &mut [f64], monitor: &Monitor) {
        let shapes: Vec<Shape> = self.blockers.iter().map(|(_, shape)| shape.clone()).collect();
        let centers: Vec<DVec2> = (0..self.members.len())
            .map(|robot| center_of(&self.members[robot].model, &self.stop_of(robot).state))
            .collect();
        self.site = if shapes.is_empty() { self.base.clone() } else { Arc::new(self.base.with(&shapes, &centers)) };
        self.agenda.failed_restarts = 0;
        for member in &mut self.members {
            // A way that was shut may be open now.
            (member.blocker, member.failures, member.retry_at, member.promised) =
                (None, 0, self.now, f64::NEG_INFINITY);
        }
        for robot in self.threatened(&self.blocker_legs(self.now.min(0.0))) {
            if self.threatened(&self.blocker_legs(0.0)).contains(&robot)
                && self.find_route(robot, stops, monitor).is_err()
            {
                self.park(robot);
            }
        }
    }

    /// The robots whose planned ways meet these legs of obstacles, in order.
    fn threatened(&self, legs: &[Leg]) -> Vec<usize> {
        if legs.is_empty() {
            return Vec::new();
        }
        let mut table = crate::planning::fleet::reservations::ReservationTable::new(self.site.layout.clone(), 1);
        legs.iter().for_each(|&leg| _ = table.insert(0, leg));
        let is_threatened = |&robot: &usize| {
            !self.members[robot].is_immobile()
                && !table.collisions(1, self.legs_of(robot, self.now, f64::INFINITY)).is_empty()
        };
        (0..self.members.len()).filter(is_threatened).collect()
    }

    /// Reroutes the robots that are heading for a moving obstacle, or standing in its way. One that has no other way brakes.
    fn dodge(&mut self, stops: &mut [f64], monitor: &Monitor) {
        let bare = self.moving_legs(self.now, 0.0);
        for robot in self.threatened(&self.moving_legs(self.now, 0.5)) {
            if self.threatened(&bare).contains(&robot) {
                if self.find_route(robot, stops, monitor).is_err() {
                    let Some(stop) = Some(self.stop_of(robot)).filter(|_| !self.members[robot].follower.has_ended())
                    else {
                        continue;
                    };
                    let standing = self.members[robot].standing(&stop.state, [stop.epoch, FOREVER]);
                    let first_hit = |legs: &[Leg]| {
                        legs.iter()
                            .flat_map(|leg| {
                                bare.iter()
                                    .filter(|other| leg.meets(0.0, other))
                                    .map(|other| leg.begin.max(other.begin))
                            })
                            .fold(FOREVER, f64::min)
                    };
                    if first_hit(&standing) >= first_hit(&self.legs_of(robot, self.now, f64::INFINITY)) {
                        self.park(robot);
                    }
                }
            } else if self.members[robot].retry_at <= self.now {
                // A wider berth is worth a short delay, or any to a robot that has no goal.
                let (member, arrival) = (&self.members[robot], self.graph.ways[robot].stay().begin.max(self.now));
                let (deadline, retry_at) = (
                    if member.is_routed { arrival + 2.0 * member.clearing_time } else { FOREVER },
                    self.now + member.clearing_time,
                );
                if self.repair(robot, Purpose::Gain(deadline), stops, monitor).is_err() {
                    self.members[robot].retry_at = retry_at;
                }
            }
        }
    }
}
