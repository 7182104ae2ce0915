//! A fleet of discs: what all the parts of the planner share.

use std::sync::OnceLock;

use glam::DVec2;
use rand::SeedableRng;
use rand_pcg::Pcg64;

use super::route::{Robot, Route};
use crate::collision::Workspace;
use crate::motion::Limits;
use crate::planning::monitor::Alarm;
use crate::planning::{Objective, Task};
use crate::space::{DiscTeam, position};

/// A robot's padding is this share of its radius. Its legs grow in number as that shrinks.
const PADDING: f64 = 0.04;
/// A robot takes at least this share of the way across the world to reach its top speed. A shorter ramp would be lost to rounding.
const SHORTEST_RAMP: f64 = 1e-8;
/// A robot that starts at its goal steps aside only if it must. So that costs this many times all the robots' trips.
const DISPLACEMENT_COST: f64 = 1e3;

pub(super) struct Fleet<'a> {
    pub(super) workspace: &'a Workspace,
    pub(super) robots: Vec<Robot>,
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
    pub(super) fn new(task: &Task, team: &'a DiscTeam, limits: &[Limits], objective: Objective) -> Self {
        let across = team.workspace().bounds().size().length();
        let widest = PADDING * team.largest_radius();
        let gaps = [task.start, task.goal].map(|state| team.robot_gaps(state, 4.0 * widest));
        // A robot that keeps in step with one that accelerates does so too.
        let any_accelerates = limits.iter().any(|limits| limits.max_acceleration.is_some());
        let robot = |(index, limits): (usize, &Limits)| {
            let (radius, gap) = (team.separation(index, index) / 2.0, gaps[0][index].min(gaps[1][index]));
            Robot {
                start: position(task.start, index),
                goal: position(task.goal, index),
                wall_radius: team.wall_radius(index),
                radius,
                speed: limits.max_speed,
                acceleration: limits
                    .max_acceleration
                    .map(|limit| limit.min(limits.max_speed.powi(2) / (2.0 * SHORTEST_RAMP * across))),
                padding: if any_accelerates { PADDING * radius } else { 0.0 },
                leeway: (gap / 4.0).clamp(0.0, PADDING * radius),
            }
        };
        let robots: Vec<Robot> = limits.iter().enumerate().map(robot).collect();
        let displacement_cost = DISPLACEMENT_COST * robots.iter().map(|robot| robot.time_for(across)).sum::<f64>();
        let threads = task.settings.thread_count();
        Self {
            workspace: team.workspace(),
            robots,
            objective,
            alarm: task.monitor.alarm(),
            threads,
            displacement_cost,
            first_ways: OnceLock::new(),
            seed: task.settings.seed,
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
        self.robots.iter().map(|robot| robot.radius + robot.padding).fold(0.0, f64::max)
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
