//! Planning the whole fleet afresh, from where its robots can stop. It is the last resort, since every robot must stop for it.

use std::sync::Arc;

use glam::DVec2;

use super::coordinator::{Coordinator, Itinerary};
use super::member::Destination;
use super::repair::Stop;
use super::site::{center_of, fleet_of, whole};
use crate::planning::cost_to_go::Geodesics;
use crate::planning::fleet::anytime::{Start, plan_for};
use crate::planning::fleet::drive::Drives;
use crate::planning::fleet::first_plan::round_effort;
use crate::planning::fleet::route::Route;
use crate::planning::fleet::task::FleetTask;
use crate::planning::solve::task_for;
use crate::planning::{Monitor, Objective, Planner, Problem, Settings};
use crate::sampling::Sampler;

/// A restart gets the effort of this round of the search for a first plan, and of two more for each one that has failed,
const FIRST_ROUND: u32 = 3;
/// and this much more for each vehicle.
const VEHICLE_EFFORT: u64 = 20_000_000;

/// The complete planner of joint paths that the fleet planner falls back on, with its sampler.
#[derive(Clone)]
pub(crate) struct Fallback(pub(crate) Arc<dyn Planner>, pub(crate) Arc<dyn Sampler>);

impl Coordinator {
    /// Gives every robot a new route to its goal, unless none are found.
    pub(super) fn restart(&mut self, fallback: &Fallback, monitor: &Monitor) {
        self.restarts += 1;
        let can_move = |&robot: &usize| {
            let (member, state) = (&self.members[robot], self.stop_of(robot).state);
            !member.is_immobile()
                && self
                    .site
                    .team
                    .workspace()
                    .is_disc_free(center_of(&member.model, &state), 0.999 * member.disc.wall_radius)
        };
        let robots: Vec<usize> = (0..self.members.len()).filter(can_move).collect();
        let stops: Vec<Stop> = robots.iter().map(|&robot| self.stop_of(robot)).collect();
        let of_others =
            (0..self.members.len()).filter(|robot| !can_move(robot)).map(|robot| self.graph.ways[robot].stay().begin);
        let epoch = stops.iter().map(|stop| stop.epoch + stop.departure).chain(of_others).fold(self.now, f64::max);
        let Some(itineraries) = self.plan_all(&robots, &stops, epoch, fallback, monitor) else {
            self.agenda.failed_restarts += 1;
            let longest = self.members.iter().map(|member| member.clearing_time).fold(0.0, f64::max);
            self.agenda.restart_at = self.now + 10.0 * longest;
            return;
        };
        // Each of them is to reach its goal before the next restart, or some might never.
        self.agenda.restart_at = epoch + itineraries.iter().map(|own| own.trajectory.arrival()).fold(0.0, f64::max);
        // If it is still jammed after this, it has not helped.
        self.agenda.failed_restarts += u32::from(self.is_jammed);
        robots.iter().for_each(|&robot| self.cut(robot));
        for (robot, itinerary) in robots.into_iter().zip(itineraries) {
            if !itinerary.reaches_goal {
                self.members[robot].home = itinerary.trajectory.state(itinerary.trajectory.times().len() - 1).to_vec();
            }
            self.follow(robot, itinerary);
            (self.members[robot].failures, self.members[robot].retry_at) = (0, self.now);
        }
        self.fill_table();
    }

    /// A place for each of `robots` to end at, and whether that is its goal. Where two would overlap, the nearer robot has it.
    fn destinations(&self, robots: &[usize], stops: &[Stop]) -> Option<Vec<(Destination, bool)>> {
        let wanted = |robot: usize| {
            let member = &self.members[robot];
            let goal =
                member.goal.clone().filter(|goal| member.blocker.is_none() && self.site.fits(robot, &goal.state));
            goal.map_or_else(|| (Destination::parking(&member.home), false), |goal| (goal, true))
        };
        let mut chosen: Vec<(Destination, bool)> = robots.iter().map(|&robot| wanted(robot)).collect();
        let distances: Vec<f64> = chosen
            .iter()
            .zip(stops)
            .map(|((own, _), stop)| own.position().distance(DVec2::from_slice(&stop.state)))
            .collect();
        let mut order: Vec<usize> = (0..robots.len()).collect();
        order.sort_by(|&a, &b| chosen[b].1.cmp(&chosen[a].1).then(distances[a].total_cmp(&distances[b])));
        let (mut taken, mut displaced): (Vec<(DVec2, f64)>, _) = (Vec::new(), Vec::new());
        let is_clear = |taken: &[(DVec2, f64)], at: DVec2, reach: f64| {
            taken.iter().all(|&(place, other)| place.distance(at) >= reach + other)
        };
        for rank in order {
            let (at, reach) = (chosen[rank].0.position(), self.members[robots[rank]].reach);
            let is_free = is_clear(&taken, at, reach) && self.site.fits(robots[rank], &chosen[rank].0.state);
            if is_free { taken.push((at, reach)) } else { displaced.push(rank) }
        }
        for rank in displaced {
            let (robot, state, reach) = (robots[rank], &stops[rank].state, self.members[robots[rank]].reach);
            let place = match is_clear(&taken, DVec2::from_slice(state), reach) {
                true => state.clone(),
                false => self.site.place_near(robot, state, reach, |at| is_clear(&taken, at, reach))?.to_array().into(),
            };
            taken.push((DVec2::from_slice(&place), reach));
            chosen[rank] = (Destination::parking(&place), false);
        }
        Some(chosen)
    }

    fn plan_all(
        &self,
        robots: &[usize],
        stops: &[Stop],
        epoch: f64,
        Fallback(joint, sampler): &Fallback,
        monitor: &Monitor,
    ) -> Option<Vec<Itinerary>> {
        let (site, destinations) = (&self.site, self.destinations(robots, stops).filter(|all| !all.is_empty())?);
        let (team, models) = (
            Arc::new(site.team.subset(robots)),
            robots.iter().map(|&robot| site.models[robot].clone()).collect::<Vec<_>>(),
        );
        let trips: Vec<(&[f64], Destination)> =
            stops.iter().zip(&destinations).map(|(stop, (own, _))| (&stop.state[..], own.clone())).collect();
        let settings = &Settings {
            seed: site.settings.seed.wrapping_add(self.restarts),
            delta: None,
            shorten: true,
            ..site.settings.clone()
        };
        let mut fleet = fleet_of(&team, &models, &trips, settings, monitor);
        fleet.obstacles = self.moving_legs(epoch, 0.0).into_iter().map(|leg| leg.delayed(-epoch)).collect();
        let [start, goal] = [0, 1].map(|end| {
            fleet.robots.iter().flat_map(|robot| [robot.start, robot.goal][end].to_array()).collect::<Vec<_>>()
        });
        let problem = Problem::unchecked(team.clone(), start, goal);
        let ends: Vec<[Vec<f64>; 2]> = trips
            .iter()
            .zip(&models)
            .map(|((start, goal), model)| [start.to_vec(), whole(model, &goal.state)])
            .collect();
        let geodesics = Geodesics::new(&team, problem.start(), problem.goal(), monitor);
        let task = task_for(&problem, Some(&geodesics), sampler.as_ref(), settings, monitor);
        let task = FleetTask {
            objective: Objective::Time,
            settings,
            monitor,
            joint: task,
            geodesics: &geodesics,
            models: &models,
            ends: &ends,
            moving: &[],
            zones: &[],
        };
        let doublings = 2 * self.agenda.failed_restarts.min(2);
        let effort = round_effort(robots.len(), FIRST_ROUND + doublings)
            + ((VEHICLE_EFFORT * fleet.vehicles.iter().flatten().count() as u64) << doublings);
        let outcome = monitor.within(effort, || plan_for(&task, &fleet, Start::Any(joint.as_ref()), None)).ok()?;
        let drives = &outcome.drives.0.as_deref()?.downcast_ref::<Drives>()?.0;
        let itinerary = |(rank, trajectory): (usize, crate::motion::RobotTrajectory)| {
            let of_disc = || Route::of(&trajectory).legs(&self.members[robots[rank]].disc).collect();
            let legs = drives[rank].as_ref().map_or_else(of_disc, |drive| drive.legs.clone());
            Itinerary {
                trajectory,
                legs,
                epoch,
                stay: self.members[robots[rank]].stay_at(&destinations[rank].0),
                reaches_goal: destinations[rank].1,
            }
        };
        Some(outcome.trajectories.iter().cloned().enumerate().map(itinerary).collect())
    }
}
