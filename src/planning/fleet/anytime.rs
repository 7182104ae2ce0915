//! The built-in fleet planner: a first plan at once, and then better ones for as long as is allowed.

use std::sync::Arc;
use std::time::Duration;

use super::discs::Fleet;
use super::drive::Drives;
use super::first_plan::{self, FirstPlan, hindrance, search_jointly};
use super::guides::Guides;
use super::levels::Levels;
use super::lns::Lns;
use super::route::Route;
use super::task::FleetTask;
use super::vehicle::Chassis;
use super::{berth, obstacles, restarts};
use crate::Error;
use crate::planning::outcome::Attachment;
use crate::planning::{Outcome, Planner, Stop};

/// Of the time that is left after the first plan, prioritized planning may take this share,
const PRIORITIZED_SHARE: f64 = 0.85;
/// and the bounds this share of what is left then.
const BOUNDS_SHARE: f64 = 0.5;
/// This share is kept for moving the routes away from the walls.
const BERTH_SHARE: f64 = 0.03;
/// With no time limit, a plan is improved with this effort times the number of robots to the power of 1.5,
const IMPROVING_EFFORT: f64 = 50_000.0;
/// and this much more for each vehicle,
const VEHICLE_EFFORT: f64 = 4e6;
/// up to this much, which is a few seconds.
const MAX_IMPROVING_EFFORT: f64 = 5e8;
/// Another such spell follows while the last has gained this share of the cost,
const WORTHWHILE_GAIN: f64 = 0.01;
/// or the plan costs this many times as much as the robots would alone,
const POOR: f64 = 2.0;
/// up to this effort in all.
const MAX_EXTENDED_EFFORT: f64 = 3e7;
/// The search goes on to a finer roadmap when this many neighbourhoods for each robot have gained less than this share of the delay.
const STALL: (u64, f64) = (12, 0.02);
/// To make a roadmap cannot be broken off. It is begun only if there is this much time for each unit of its effort, which is ample.
const SECONDS_PER_EFFORT: f64 = 4e-8;

/// Where the first plan comes from.
#[derive(Clone, Copy)]
pub(crate) enum Start<'a> {
    /// From whichever method finds one first, with this complete planner as the last resort.
    Any(&'a dyn Planner),
    /// From this planner of joint paths.
    Joint(&'a dyn Planner),
}

/// Plans for `task`, and improves the plan for `seconds`, or else until the time limit.
pub(crate) fn plan_anytime(task: &FleetTask, start: Start, seconds: Option<f64>) -> Result<Outcome, Error> {
    let (team, margin) = (task.geodesics.team, task.settings.margin);
    let vehicles =
        task.models.iter().zip(task.ends).map(|(model, ends)| Chassis::new(model, ends, team.workspace(), margin));
    let limits: Vec<_> = task.models.iter().map(|model| model.limits()).collect();
    let (ends, run) = ([task.joint.start, task.joint.goal], (task.settings, task.monitor));
    let mut fleet = Fleet::new((team, ends), &limits, vehicles.collect(), task.objective, run);
    fleet.obstacles = obstacles::legs(task.moving, 0.0, margin / 2.0, team.workspace().bounds());
    plan_for(task, &fleet, start, seconds)
}

/// The same, for the `fleet` of that task.
pub(super) fn plan_for(task: &FleetTask, fleet: &Fleet, start: Start, seconds: Option<f64>) -> Result<Outcome, Error> {
    let (monitor, guides) = (task.monitor, std::array::from_fn(|level| Guides::new(fleet, level as u32)));
    let levels = Levels::new(fleet, &guides);
    let first = match start {
        Start::Any(joint) => first_plan::find(task, fleet, &levels, joint)?,
        // To plan afresh would leave nothing of that planner's path.
        Start::Joint(planner) => match search_jointly(task, fleet, planner)? {
            Ok(routes) => match fleet.made_lawful(guides[0].layout(), routes) {
                Some(routes) => Ok(FirstPlan { routes, is_prioritized: true }),
                None => Err(Outcome::not_found(Stop::Exhausted)
                    .with_advice(format!("{} Try --planner auto.", hindrance(fleet)))),
            },
            Err(outcome) => Err(outcome),
        },
    };
    let FirstPlan { routes, is_prioritized } = match first {
        Ok(plan) => plan,
        Err(outcome) => return Ok(outcome),
    };
    monitor.note_path();
    let first_sum = routes.iter().map(Route::arrival).sum();
    let mut run = Run { task, fleet, levels: &levels, routes, iterations: 0 };
    if task.settings.shorten {
        fleet.first_ways.get_or_init(|| {
            run.routes.iter().zip(&fleet.robots).map(|(route, robot)| route.corners(robot.start)).collect()
        });
        // Whichever limit ends this, the best plan so far is the answer.
        let time = seconds.map_or(Duration::MAX, Duration::from_secs_f64);
        monitor.for_at_most(time, || {
            let for_improving = monitor.time_left().map_or(Duration::MAX, |left| left.mul_f64(1.0 - BERTH_SHARE));
            _ = monitor.for_at_most(for_improving, || run.improve(is_prioritized));
            berth::widen(fleet, guides[0].layout(), &mut run.routes, monitor);
        });
    }
    let trajectories = run.routes.iter().enumerate().map(|(robot, route)| fleet.trajectory(robot, route));
    let drives = Attachment(Some(Arc::new(Drives(run.routes.iter().map(|route| route.drive.clone()).collect()))));
    Ok(Outcome { drives, ..Outcome::trajectories(trajectories.collect()) }
        .with_stat("first_sum_of_arrivals", first_sum)
        .with_stat("neighbourhoods", run.iterations as f64))
}

struct Run<'a> {
    task: &'a FleetTask<'a>,
    fleet: &'a Fleet<'a>,
    levels: &'a Levels<'a>,
    /// The best plan so far.
    routes: Vec<Route>,
    iterations: u64,
}

impl Run<'_> {
    fn improve(&mut self, is_prioritized: bool) -> Result<(), Stop> {
        let (monitor, robots) = (self.task.monitor, self.fleet.len());
        let share_of_time = |share: f64| monitor.time_left().map_or(Duration::MAX, |left| left.mul_f64(share));
        if !is_prioritized {
            _ = monitor.for_at_most(share_of_time(PRIORITIZED_SHARE), || self.plan_afresh());
        }
        monitor.set_stage("bounding the arrivals");
        monitor.for_at_most(share_of_time(BOUNDS_SHARE), || self.task.geodesics.measure_all(self.fleet.threads));
        if monitor.time_left().is_some() {
            return self.search_neighbourhoods(u64::MAX);
        }
        let of_vehicles = VEHICLE_EFFORT * self.fleet.vehicles.iter().flatten().count() as f64;
        let spell = IMPROVING_EFFORT * (robots as f64).powf(1.5) + of_vehicles;
        let most = spell.max(MAX_EXTENDED_EFFORT + of_vehicles).min(MAX_IMPROVING_EFFORT);
        monitor.within(most as u64, || self.search_neighbourhoods(spell as u64))
    }

    /// Takes the plan of prioritized planning instead, if it is better.
    fn plan_afresh(&mut self) -> Result<(), Stop> {
        let (monitor, fleet) = (self.task.monitor, self.fleet);
        let solo = self.levels.solo(0, monitor)?;
        monitor.set_stage("planning the robots in turn");
        let effort = if monitor.time_left().is_some() { u64::MAX } else { restarts::effort_for(fleet) };
        let known = self.routes.iter().map(Route::arrival).sum();
        if let Some(routes) = monitor.within(effort, || restarts::plan(solo, Some(known), 0, monitor))
            && fleet.score(&routes) < fleet.score(&self.routes)
        {
            self.routes = routes;
        }
        Ok(())
    }

    /// Improves the plan in spells of this effort, for as long as they are worthwhile.
    fn search_neighbourhoods(&mut self, spell: u64) -> Result<(), Stop> {
        let (monitor, levels, mut level) = (self.task.monitor, self.levels, self.levels.in_use());
        let mut solo = levels.solo(level, monitor)?.clone();
        solo.take_shortest_paths(self.task.geodesics);
        monitor.set_stage("improving the plan");
        let mut lns = Lns::new(&solo, std::mem::take(&mut self.routes), monitor);
        let mut search = || {
            let (mut since, mut gained) = (0, 0.0);
            let (mut spell_began, mut sum_before) = (monitor.effort(), self.fleet.score(&lns.routes)[1]);
            while !lns.is_finished(&solo) {
                if monitor.effort() - spell_began >= spell {
                    let sum = self.fleet.score(&lns.routes)[1];
                    if sum > (1.0 - WORTHWHILE_GAIN) * sum_before && sum < POOR * self.fleet.score(&solo.routes)[1] {
                        break;
                    }
                    (spell_began, sum_before) = (monitor.effort(), sum);
                }
                gained += lns.round(&solo, monitor)?;
                if lns.iterations - since >= STALL.0 * self.fleet.len() as u64 {
                    let is_stalled = gained < STALL.1 * lns.delay(&solo);
                    if is_stalled
                        && !self.fleet.has_vehicles()
                        && levels.affordable(level as u32 + 1) > level
                        && levels.effort(level + 1) < monitor.effort_left()
                        && monitor.time_left().is_none_or(|left| {
                            levels.effort(level + 1) as f64 * SECONDS_PER_EFFORT < left.as_secs_f64()
                        })
                    {
                        level += 1;
                        monitor.spend(levels.effort(level) as usize);
                        solo = levels.solo(level, monitor)?.clone().with_better_of(&solo);
                        monitor.set_stage("improving the plan");
                    }
                    (since, gained) = (lns.iterations, 0.0);
                }
            }
            Ok(())
        };
        let ended = search();
        (self.routes, self.iterations) = (lns.routes, lns.iterations);
        ended
    }
}
