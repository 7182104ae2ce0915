//! A fleet's plan as it is carried out: the robots, the order that they keep, and a step of their motion.

use std::sync::Arc;

use glam::DVec2;

use super::flows::Flows;
use super::graph::DependencyGraph;
use super::member::{Destination, Member};
use super::moves::{Move, moves_along};
use super::site::{Site, fleet_of};
use crate::Error;
use crate::geometry::{Grid, MovingObstacle, Shape};
use crate::motion::{RobotTrajectory, Timeline};
use crate::planning::fleet::discs::PADDING;
use crate::planning::fleet::drive::Drives;
use crate::planning::fleet::leg::Leg;
use crate::planning::fleet::reservations::ReservationTable;
use crate::planning::fleet::route::{Robot, Route};
use crate::planning::fleet::sipp::Sipp;
use crate::planning::{Monitor, Solution};

/// A move is at most this many cells of the reservation table long, so that a robot is expected to wait about where it does.
const LONGEST_MOVE: f64 = 2.0;
/// Until a stall has been seen to end, one is expected to last this many steps.
const FIRST_STALL_STEPS: f64 = 20.0;
/// A ring of waiting robots is looked for among this many. A larger one is found once the whole fleet stands.
const MAX_RING: usize = 16;

/// What a robot has done in a step.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Situation {
    Driving,
    /// For another robot, or with none for a moving obstacle or for a route.
    Waiting(Option<usize>),
    /// By the blocker with this key.
    Blocked(usize),
    Dwelling,
    Idle,
}

/// What has become of a robot's goal.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum News {
    /// At this time.
    Reached(f64),
    /// It has no way there.
    GivenUp,
}

/// A trajectory, with the legs that hold its robot.
pub(super) struct Itinerary {
    pub(super) trajectory: RobotTrajectory,
    pub(super) legs: Vec<Leg>,
    /// When it is to begin, and how long the robot is to stay at its end.
    pub(super) epoch: f64,
    pub(super) stay: f64,
    pub(super) reaches_goal: bool,
}

/// When the coordinator next does what it does from time to time.
#[derive(Default)]
pub(super) struct Agenda {
    pub(super) review_at: f64,
    pub(super) count_flows_at: f64,
    /// The effort that it may spend on making the plan better, and the time up to which that has been earned.
    pub(super) credit: f64,
    pub(super) credited_until: f64,
    /// No restart comes before this time while any robot can move.
    pub(super) restart_at: f64,
    /// The restarts that have failed since a robot last moved.
    pub(super) failed_restarts: u32,
    pub(super) has_new_blockers: bool,
    pub(super) has_new_forecast: bool,
}

pub(crate) struct Coordinator {
    /// The site with no blockers, and as it is now.
    pub(super) base: Arc<Site>,
    pub(super) site: Arc<Site>,
    pub(super) members: Vec<Member>,
    pub(super) graph: DependencyGraph,
    /// The graph's moves by their times, for the router. After the robots come the [obstacles](super::repair::Layer).
    pub(super) table: ReservationTable,
    pub(super) sipp: Sipp,
    /// The tolls of congestion, if the fleet is crowded enough for them.
    pub(super) flows: Option<Flows>,
    /// What has come to stand in the site, each with the caller's key for it.
    pub(super) blockers: Vec<(usize, Shape)>,
    /// What is expected of the obstacles that move.
    pub(super) forecast: Vec<MovingObstacle>,
    /// The seconds by which a robot prefers to pass ahead of one of those, in case it stalls there.
    pub(crate) caution: f64,
    pub(super) step: f64,
    pub(super) now: f64,
    /// The number of stalls that have ended, and their seconds in all.
    stalls: [f64; 2],
    /// Whether in the last step no robot could have moved, stalled or not, and none had only the clock to wait for.
    pub(super) is_jammed: bool,
    pub(super) agenda: Agenda,
    pub(super) searches: u64,
    pub(super) restarts: u64,
    pub(super) news: Vec<(usize, News)>,
}

impl Coordinator {
    /// A fleet that is about to carry out `plan`, whose goals are `goals`, in steps of this many seconds.
    ///
    /// # Errors
    /// If the plan is of a form that cannot be ordered.
    pub(crate) fn new(
        site: Arc<Site>,
        plan: &Solution,
        goals: Vec<Destination>,
        forecast: Vec<MovingObstacle>,
        step: f64,
    ) -> Result<Self, Error> {
        let (models, trajectories) = (&site.models, plan.trajectories());
        let trips: Vec<_> = trajectories.iter().map(|own| own.state(0)).zip(goals.iter().cloned()).collect();
        let fleet = fleet_of(&site.team, models, &trips, &site.settings, &Monitor::new(&site.settings));
        let member = |(robot, disc): (usize, &Robot)| {
            let disc = Robot { padding: PADDING * disc.radius, ..*disc };
            Member::new(models[robot].clone(), disc, fleet.vehicles[robot].as_ref(), trips[robot].0, step)
        };
        let members: Vec<Member> = fleet.robots.iter().enumerate().map(member).collect();
        let mut own = Self {
            base: site.clone(),
            site: site.clone(),
            graph: DependencyGraph::new(Grid::new(site.bounds(), site.pitch), members.len()),
            table: ReservationTable::new(site.layout.clone(), 0),
            members,
            sipp: Sipp::default(),
            flows: None,
            blockers: Vec::new(),
            forecast,
            caution: 0.0,
            step,
            now: 0.0,
            stalls: [0.0; 2],
            is_jammed: false,
            agenda: Agenda { has_new_forecast: true, ..Agenda::default() },
            searches: 0,
            restarts: 0,
            news: Vec::new(),
        };
        let mut drives = plan
            .drives
            .0
            .as_deref()
            .and_then(|kept| kept.downcast_ref::<Drives>())
            .into_iter()
            .flat_map(|drives| &drives.0);
        for (robot, (trajectory, goal)) in trajectories.iter().zip(goals).enumerate() {
            let member = &mut own.members[robot];
            let drive = (!member.model.is_fixed()).then(|| drives.next()).flatten().and_then(Option::as_ref);
            let legs = match drive {
                Some(drive) => drive.legs.clone(),
                None if trajectory.arrival() == 0.0 => Vec::new(),
                None if member.model.vehicle().is_none() && has_steady_pushes(trajectory) => {
                    Route::of(trajectory).legs(&member.disc).collect()
                }
                None => {
                    return Err(Error::Settings(format!(
                        "a simulation can follow the planner {} only with discs whose acceleration is constant between knots; use --planner auto",
                        site.settings.planner.to_lowercase()
                    )));
                }
            };
            let stay = member.stay_at(&goal);
            member.goal = Some(goal);
            own.follow(robot, Itinerary { trajectory: trajectory.clone(), legs, epoch: 0.0, stay, reaches_goal: true });
        }
        own.fill_table();
        Ok(own)
    }

    /// The moves of an `itinerary` for `robot` from this `progress` on, with its stay.
    pub(super) fn moves_of(
        &self,
        robot: usize,
        Itinerary { trajectory, legs, epoch, stay, .. }: &Itinerary,
        progress: f64,
    ) -> Vec<Move> {
        let (timeline, arrival) = (Timeline::new(trajectory, progress), trajectory.arrival());
        let mut moves = moves_along(trajectory, legs, &timeline, *epoch, LONGEST_MOVE * self.site.pitch);
        let mut ended = *epoch;
        for own in moves.iter_mut().filter(|_| !self.forecast.is_empty()) {
            // A robot is never ahead of its plan but by skipping a wait.
            own.not_before = if own.begin > ended + 1e-6 * self.step { own.begin } else { own.not_before };
            ended = own.time_at(own.until);
        }
        let end = trajectory.state(trajectory.times().len() - 1);
        moves.push(Move::stay(
            self.members[robot].standing(end, [0.0, *stay]),
            timeline.progress_at(arrival),
            epoch + arrival,
        ));
        moves
    }

    /// Ends the way of `robot` where it can stop. It must [follow](Self::follow) another before anything else is done.
    pub(super) fn cut(&mut self, robot: usize) {
        let follower = &mut self.members[robot].follower;
        follower.cut();
        self.graph.cut(robot, follower.end());
    }

    pub(super) fn follow(&mut self, robot: usize, itinerary: Itinerary) {
        let moves = self.moves_of(robot, &itinerary, self.members[robot].follower.end());
        self.graph.extend(robot, moves);
        let member = &mut self.members[robot];
        member.follower.append(&itinerary.trajectory);
        (member.is_routed, member.needs_detour, member.promised) =
            (itinerary.reaches_goal, false, self.graph.ways[robot].stay().begin);
    }

    /// Gives `robot` another goal, or none. It keeps to its present way until there is a new one.
    pub(crate) fn send(&mut self, robot: usize, goal: Option<Destination>) {
        let member = &mut self.members[robot];
        if goal.is_none() && member.goal.is_some() {
            member.home = member.numbers(&member.follower.state_at(member.follower.stopping_point()[0])).to_vec();
            member.needs_detour = true;
        }
        (member.goal, member.is_routed, member.blocker, member.failures, member.retry_at) =
            (goal, false, None, 0, self.now);
    }

    /// Says whether `robot` is stalled from now on. How long that will last is not told.
    pub(crate) fn set_stalled(&mut self, robot: usize, is_stalled: bool) {
        let member = &mut self.members[robot];
        match member.stalled_since {
            None if is_stalled => member.stalled_since = Some(self.now),
            Some(since) if !is_stalled && since.is_finite() => {
                (member.stalled_since, self.stalls) = (None, [self.stalls[0] + 1.0, self.stalls[1] + self.now - since]);
            }
            _ => {}
        }
    }

    /// Stops `robot` for good, and returns the state that it will come to rest at.
    pub(crate) fn break_down(&mut self, robot: usize) -> Vec<f64> {
        self.members[robot].stalled_since = Some(f64::NEG_INFINITY);
        self.members[robot].goal = None;
        self.park(robot);
        let member = &self.members[robot];
        member.numbers(&member.follower.state_at(member.follower.end())).to_vec()
    }

    pub(crate) fn set_blockers(&mut self, blockers: Vec<(usize, Shape)>) {
        self.agenda.has_new_blockers |= blockers != self.blockers;
        self.blockers = blockers;
    }

    pub(crate) fn set_forecast(&mut self, forecast: Vec<MovingObstacle>) {
        self.agenda.has_new_forecast |= forecast != self.forecast;
        self.forecast = forecast;
    }

    /// When `robot` is expected to be able to go on.
    pub(super) fn ready_at(&self, robot: usize) -> f64 {
        let member = &self.members[robot];
        let usual = if self.stalls[0] > 0.0 { self.stalls[1] / self.stalls[0] } else { FIRST_STALL_STEPS * self.step };
        // A stall that has outlasted the usual one is expected to go on for as long again as it has done so.
        let stalled = member
            .stalled_since
            .filter(|since| since.is_finite())
            .map_or(0.0, |since| (since + usual - self.now).abs());
        (self.now + stalled + member.follower.sluggishness()).max(member.dwells_until)
    }

    /// Moves every robot on by one step from the time `now`, and writes each one's motion and situation.
    /// Unless they `keep_order`, they wait for no one, which is of use only for testing the monitor.
    pub(crate) fn advance(
        &mut self,
        now: f64,
        keep_order: bool,
        motions: &mut [RobotTrajectory],
        situations: &mut Vec<Situation>,
    ) {
        // Every limit is from where the others are as the step begins, so it holds all through the step.
        let limit = |(robot, member): (usize, &Member)| match keep_order {
            true => self.graph.limit(
                robot,
                now + 1e-6 * self.step,
                [member.follower.lookahead() + member.standoff(), member.standoff()],
            ),
            false => (f64::INFINITY, None),
        };
        let limits: Vec<(f64, Option<usize>)> = self.members.iter().enumerate().map(limit).collect();
        (self.now, self.is_jammed) = (now + self.step, true);
        situations.clear();
        for (robot, (member, (limit, ahead))) in self.members.iter_mut().zip(limits).enumerate() {
            let (before, is_dwelling) = (member.follower.progress(), now + 1e-6 * self.step < member.dwells_until);
            let is_under_way = !member.follower.has_ended() && !member.is_immobile();
            self.is_jammed &= !(is_dwelling || is_under_way && (member.follower.can_advance(limit) || ahead.is_none()));
            member.held_by = ahead.filter(|_| is_under_way && !member.follower.can_advance(limit));
            // The way of one that has broken down ends where it can stop.
            let is_held = is_dwelling || member.stalled_since.is_some_and(f64::is_finite);
            let ended = member.follower.advance(if is_held { before } else { limit }, &mut motions[robot]);
            self.graph.advance(robot, member.follower.progress());
            let is_slowed = member.follower.progress() - before < self.step / 2.0 && ended.is_none();
            situations.push(match member.blocker {
                _ if is_dwelling => Situation::Dwelling,
                Some(blocker) => Situation::Blocked(blocker),
                None if is_under_way && is_slowed && limit.is_finite() => Situation::Waiting(ahead),
                None if is_under_way => Situation::Driving,
                None if member.goal.is_some() && !member.is_routed => Situation::Waiting(None),
                None => Situation::Idle,
            });
            if member.is_routed
                && member.follower.has_ended()
                && !is_dwelling
                && let Some(goal) = member.goal.take()
            {
                let time = now + ended.unwrap_or(0.0);
                (member.is_routed, member.dwells_until) = (false, time + goal.dwell);
                member.home = member.numbers(&member.follower.state_at(before)).to_vec();
                self.news.push((robot, News::Reached(time)));
            }
        }
        for robot in 0..self.members.len() {
            self.members[robot].needs_detour |= self.is_held_for_good(robot);
        }
        self.agenda.failed_restarts *= u32::from(self.is_jammed);
    }

    /// Whether `robot` waits for one that will not move unless it is planned again. Or it may be in a ring of robots that wait for each
    /// other, which only rounding can bring about.
    fn is_held_for_good(&self, robot: usize) -> bool {
        let mut ahead = std::iter::successors(self.members[robot].held_by, |&other| self.members[other].held_by)
            .take(MAX_RING)
            .peekable();
        ahead
            .peek()
            .is_some_and(|&other| self.members[other].is_immobile() || self.graph.ways[other].moves[0].is_parked())
            || ahead.any(|other| other == robot)
    }

    /// What has become of the robots' goals since this was last called.
    pub(crate) fn take_news(&mut self) -> Vec<(usize, News)> {
        std::mem::take(&mut self.news)
    }

    /// Whether every robot is at the end of its way, and none dwells.
    pub(crate) fn is_at_rest(&self) -> bool {
        self.members.iter().all(|member| member.follower.has_ended() && member.dwells_until <= self.now)
    }

    /// Whether `robot` would stay clear of `shape` if it braked now.
    pub(crate) fn can_stop_short_of(&self, robot: usize, shape: &Shape) -> bool {
        let Member { follower, reach, .. } = &self.members[robot];
        let [from, to] = [follower.progress(), follower.stopping_point()[0]];
        let places =
            (0..=8).map(|eighth| DVec2::from_slice(&follower.state_at(from + (to - from) * f64::from(eighth) / 8.0)));
        places.into_iter().all(|place| shape.signed_distance(place) > reach + self.site.settings.margin)
    }

    /// The rest of the way of `robot`.
    pub(crate) fn way(&self, robot: usize) -> impl Iterator<Item = DVec2> {
        self.members[robot].follower.way()
    }

    /// How many routes have been searched for, and how often the whole fleet has been planned afresh.
    pub(crate) fn counts(&self) -> [u64; 2] {
        [self.searches, self.restarts]
    }
}

/// Whether each piece of a disc's trajectory has one acceleration.
fn has_steady_pushes(trajectory: &RobotTrajectory) -> bool {
    trajectory.times().windows(2).enumerate().all(|(knot, times)| {
        let [from, to, first, last] = [
            trajectory.state(knot),
            trajectory.state(knot + 1),
            trajectory.velocity(knot),
            trajectory.velocity(knot + 1),
        ]
        .map(DVec2::from_slice);
        (to - from).distance(first.midpoint(last) * (times[1] - times[0]))
            <= 1e-6 * from.distance(to) + 1e-10 * (from.length() + times[1] * first.length())
    })
}
