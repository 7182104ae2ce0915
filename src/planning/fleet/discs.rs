//! A fleet: what all the parts of the planner share.

use std::sync::OnceLock;

use glam::DVec2;
use rand::SeedableRng;
use rand_pcg::Pcg64;

use super::leg::Leg;
use super::reservations::{Layout, ReservationTable};
use super::route::{Robot, Route};
use super::vehicle::{Chassis, Sweep, trajectory_of};
use crate::collision::Workspace;
use crate::motion::{Limits, RobotTrajectory};
use crate::planning::monitor::Alarm;
use crate::planning::{Monitor, Objective, Settings};
use crate::space::{DiscTeam, position};

/// A robot's padding is this share of its radius. Its legs grow in number as that shrinks.
pub(super) const PADDING: f64 = 0.04;
/// A robot takes at least this share of the way across the world to reach its top speed. A shorter ramp would be lost to rounding.
const SHORTEST_RAMP: f64 = 1e-8;
/// A robot that starts at its goal steps aside only if it must. So that costs this many times all the robots' trips.
const DISPLACEMENT_COST: f64 = 1e3;
/// A plan that ignores the moving obstacles is tried with this many delays, each twice the last, up to the time when they are gone.
const DELAYS: u32 = 12;

pub(super) struct Fleet<'a> {
    pub(super) workspace: &'a Workspace,
    pub(super) robots: Vec<Robot>,
    /// For each robot, its chassis if it is a vehicle.
    pub(super) vehicles: Vec<Option<Chassis<'a>>>,
    /// The legs of the moving obstacles.
    pub(super) obstacles: Vec<Leg>,
    pub(super) objective: Objective,
    pub(super) alarm: Alarm,
    pub(super) threads: usize,
    /// What it costs, in seconds, to move a robot that starts at its goal.
    pub(super) displacement_cost: f64,
    /// The corners of each robot's route in the first plan, once there is one.
    pub(super) first_ways: OnceLock<Vec<Vec<DVec2>>>,
    seed: u64,
}

impl<'a> Fleet<'a> {
    /// `team` and its joint `ends` are for the robots' inner discs. With no `vehicles` at all, the list may be empty.
    pub(super) fn new(
        (team, ends): (&'a DiscTeam, [&[f64]; 2]),
        limits: &[Limits],
        mut vehicles: Vec<Option<Chassis<'a>>>,
        objective: Objective,
        (settings, monitor): (&Settings, &Monitor),
    ) -> Self {
        vehicles.resize_with(limits.len(), || None);
        let across = team.workspace().bounds().size().length();
        let widest = PADDING * team.largest_radius();
        let gaps = ends.map(|state| team.robot_gaps(state, 4.0 * widest));
        // A robot that keeps in step with one that accelerates does so too.
        let any_accelerates = limits.iter().any(|limits| limits.max_acceleration.is_some());
        let robot = |(index, limits): (usize, &Limits)| {
            let (radius, gap) = (team.separation(index, index) / 2.0, gaps[0][index].min(gaps[1][index]));
            Robot {
                start: position(ends[0], index),
                goal: position(ends[1], index),
                wall_radius: team.wall_radius(index),
                radius,
                speed: limits.max_speed,
                acceleration: limits
                    .max_acceleration
                    .map(|limit| limit.min(limits.max_speed.powi(2) / (2.0 * SHORTEST_RAMP * across))),
                padding: if any_accelerates { PADDING * radius } else { 0.0 },
                leeway: (gap / 4.0).clamp(0.0, PADDING * radius),
                is_idle: vehicles[index]
                    .as_ref()
                    .map_or(position(ends[0], index) == position(ends[1], index), Chassis::is_idle),
            }
        };
        let robots: Vec<Robot> = limits.iter().enumerate().map(robot).collect();
        let displacement_cost = DISPLACEMENT_COST * robots.iter().map(|robot| robot.time_for(across)).sum::<f64>();
        let threads = settings.thread_count();
        Self {
            workspace: team.workspace(),
            robots,
            vehicles,
            obstacles: Vec::new(),
            objective,
            alarm: monitor.alarm(),
            threads,
            displacement_cost,
            first_ways: OnceLock::new(),
            seed: settings.seed,
        }
    }

    pub(super) fn len(&self) -> usize {
        self.robots.len()
    }

    /// Whether any robot has an acceleration limit.
    pub(super) fn accelerates(&self) -> bool {
        self.robots.iter().any(|robot| robot.acceleration.is_some())
    }

    /// The radius of the widest leg of any robot.
    pub(super) fn widest(&self) -> f64 {
        let of_discs = self.robots.iter().map(|robot| robot.radius + robot.padding);
        of_discs.chain(self.vehicles.iter().flatten().map(Sweep::widest)).fold(0.0, f64::max)
    }

    pub(super) fn has_vehicles(&self) -> bool {
        self.vehicles.iter().any(Option::is_some)
    }

    /// How far from its centre a robot's points can be.
    pub(super) fn reach(&self, robot: usize) -> f64 {
        self.vehicles[robot].as_ref().map_or(self.robots[robot].radius, Chassis::reach)
    }

    /// The legs of a robot that stays at its start `until` then.
    pub(super) fn staying(&self, robot: usize, until: f64) -> Vec<Leg> {
        let (own, mut legs) = (&self.robots[robot], Vec::new());
        match &self.vehicles[robot] {
            Some(chassis) => Sweep::standing(chassis, &chassis.start, [0.0, until], &mut legs),
            None => legs.push(Leg::standing(own.start, [0.0, until], own.radius)),
        }
        legs
    }

    /// A table with the moving obstacles in it, as one more robot after the last.
    pub(super) fn table(&self, layout: Layout) -> ReservationTable {
        let mut table = ReservationTable::new(layout, self.len() + 1);
        self.obstacles.iter().for_each(|&leg| _ = table.insert(self.len(), leg));
        table
    }

    /// The `routes` of discs, which were planned with no heed to the moving obstacles, all put off for as long as keeps them clear.
    /// There are none if no delay does, or if one goes against a one-way zone.
    pub(super) fn made_lawful(&self, layout: Layout, routes: Vec<Route>) -> Option<Vec<Route>> {
        let zones = self.workspace.zones();
        let is_allowed = |(route, robot): (&Route, &Robot)| {
            route.corners(robot.start).windows(2).all(|ends| zones.allows(ends[0], ends[1]))
        };
        if zones.has_one_ways() && !routes.iter().zip(&self.robots).all(is_allowed) {
            return None;
        } else if self.obstacles.is_empty() {
            return Some(routes);
        }
        let (table, gone) = (self.table(layout), self.obstacles.iter().map(|leg| leg.end).fold(0.0, f64::max));
        let delays = (0..DELAYS).rev().map(|halvings| gone * 1.001 / f64::from(1 << halvings));
        [0.0].into_iter().chain(delays).find_map(|delay| {
            let routes: Vec<Route> = routes.iter().map(|route| route.delayed(delay)).collect();
            let is_clear =
                |(route, robot): (&Route, &Robot)| table.collisions(usize::MAX, route.legs(robot)).is_empty();
            routes.iter().zip(&self.robots).all(is_clear).then_some(routes)
        })
    }

    pub(super) fn trajectory(&self, robot: usize, route: &Route) -> RobotTrajectory {
        match self.vehicles[robot].as_ref().zip(route.drive.as_deref()) {
            Some((chassis, drive)) => trajectory_of(chassis, drive),
            None => route.to_trajectory(self.robots[robot].start),
        }
    }

    /// Random numbers that depend on the user's seed and on `stream`, and so not on which thread asks.
    pub(super) fn rng(&self, stream: u64) -> Pcg64 {
        Pcg64::seed_from_u64(self.seed.rotate_left(32) ^ stream)
    }

    /// What `route` adds to the sum that is minimised.
    pub(super) fn cost_of(&self, robot: usize, route: &Route) -> f64 {
        route.arrival() + if self.robots[robot].is_displaced_by(route) { self.displacement_cost } else { 0.0 }
    }

    /// Of two plans, the better has the lesser of these.
    pub(super) fn score(&self, routes: &[Route]) -> [f64; 2] {
        let sum = routes.iter().enumerate().map(|(robot, route)| self.cost_of(robot, route)).sum();
        let last = routes.iter().map(Route::arrival).fold(0.0, f64::max);
        [if self.objective == Objective::Makespan { last } else { 0.0 }, sum]
    }
}
