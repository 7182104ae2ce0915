//! Each robot's queue of goals, and where the next one comes from when that is empty.

use std::collections::VecDeque;

use bevy_ecs::prelude::*;
use rand::SeedableRng;
use rand_pcg::Pcg64;

use super::control::StalledUntil;
use super::events::{GoalReached, NewGoal};
use super::state::Live;
use crate::input::checks::is_usable;
use crate::planning::live::{Destination, News};
use crate::sim::components::Pose;
use crate::text::short;

/// A robot that has had to give up a random goal draws the next after this many steps, doubled each time up to this many times.
const REDRAW: (f64, u32) = (1.0, 9);

/// Where a goal is from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Origin {
    /// The robot's `goal` in the world.
    Own,
    /// That again, as a place to wait for work. It does not count as a goal.
    Parking,
    /// The list, at this index.
    Listed(usize),
    Random,
    Sent,
    /// A job between these two stations, at its first or its second.
    Job([usize; 2], usize),
}

/// A place that a robot is to go to.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Goal {
    /// A position, and then a heading if it must have one there.
    pub at: Vec<f64>,
    /// The seconds for which it stays.
    pub dwell: f64,
    pub(super) origin: Origin,
}

impl Goal {
    pub(super) fn new(at: &[f64], origin: Origin) -> Self {
        Self { at: at.to_vec(), dwell: 0.0, origin }
    }

    /// `(3, 4) on row 7 of goals.csv`.
    pub(super) fn label(&self, live: &Live) -> String {
        let place = format!("({}, {})", short(self.at[0]), short(self.at[1]));
        match self.origin {
            Origin::Listed(index) => format!("{place} on {}", live.options.goals.label(index)),
            Origin::Job(stations, end) => {
                format!("station `{}`", crate::text::printable(&live.world.simulation.stations[stations[end]].name))
            }
            _ => place,
        }
    }
}

/// The goals that a robot has been given in a simulation. Send a [`NewGoal`] to add one.
#[derive(Component, Clone, Debug)]
pub struct Goals {
    pub(super) queue: VecDeque<Goal>,
    /// Whether the coordinator has the first.
    is_handed_out: bool,
    /// The index of its next goal in the list.
    next_listed: usize,
    rng: Pcg64,
    /// How many random goals in a row it has given up, and when it draws another.
    misses: u32,
    draws_at: f64,
    /// The position of the last one that it has reached.
    pub(super) last_reached: Option<[f64; 2]>,
}

impl Goals {
    pub(super) fn new(live: &Live, robot: usize, own: &[f64]) -> Self {
        let (queue, rng) = ([Goal::new(own, Origin::Own)].into(), Pcg64::seed_from_u64(live.seed(2, robot)));
        Self { queue, is_handed_out: true, next_listed: robot, rng, misses: 0, draws_at: 0.0, last_reached: None }
    }

    /// The one that it is heading for, and then the others in order.
    pub fn iter(&self) -> impl Iterator<Item = &Goal> {
        self.queue.iter()
    }

    /// Whether it has none.
    pub fn is_empty(&self) -> bool {
        self.queue.is_empty()
    }

    /// Whether it has nothing to do but park, and no row of the list is left for it.
    pub(super) fn is_free(&self, live: &Live) -> bool {
        self.queue.iter().all(|goal| goal.origin == Origin::Parking) && self.next_listed >= live.options.goals.len()
    }

    /// Whether it will soon head for a goal that the coordinator does not have yet.
    pub(super) fn is_about_to_change(&self, live: &Live, expects_jobs: bool) -> bool {
        let draws = live.world.simulation.random_goals && self.draws_at.is_finite() && self.misses <= REDRAW.1;
        !self.is_handed_out && (!self.is_empty() || !self.is_free(live) || draws || expects_jobs)
    }

    pub(super) fn add(&mut self, goal: Goal, is_urgent: bool) {
        if self.queue.pop_front_if(|first| first.origin == Origin::Parking).is_some() || is_urgent {
            self.is_handed_out = false;
        }
        if is_urgent { self.queue.push_front(goal) } else { self.queue.push_back(goal) }
    }
}

/// A robot with this component takes no job and no goal from the list or at random. It keeps those that it has, and any that it is sent.
#[derive(Component, Clone, Copy, Debug, Default)]
pub struct OffDuty;

/// What has become of the robots' goals in this step.
#[derive(Resource, Default)]
pub(super) struct Outcomes {
    /// Each with its robot, and the time at which it was reached unless it was given up.
    pub(super) ended: Vec<(usize, Goal, Option<f64>)>,
    /// Messages that could not be used.
    pub(super) notes: Vec<String>,
    /// Whether more jobs are to come.
    pub(super) expects_jobs: bool,
}

pub(super) fn take_new(
    live: Res<Live>,
    mut sent: MessageReader<NewGoal>,
    mut robots: Query<&mut Goals>,
    mut outcomes: ResMut<Outcomes>,
) {
    for &NewGoal { robot, ref at, dwell, is_urgent } in sent.read() {
        let is_sound = at.len() >= 2 && is_usable(at) && dwell >= 0.0 && is_usable(&[dwell]);
        match live.robots.get(robot).filter(|_| is_sound).and_then(|&entity| robots.get_mut(entity).ok()) {
            Some(mut goals) => goals.add(Goal { dwell, ..Goal::new(at, Origin::Sent) }, is_urgent),
            None => outcomes.notes.push(format!(
                "A goal at {at:?} for robot {robot} was ignored: it needs one of the robots, and ordinary numbers."
            )),
        }
    }
}

/// Gives each robot that has no goal its next, and tells the coordinator.
pub(super) fn hand_out(
    mut live: ResMut<Live>,
    mut robots: Query<(&mut Goals, &Pose, &StalledUntil, Has<OffDuty>)>,
    mut outcomes: ResMut<Outcomes>,
) {
    let (now, count, world) = (live.now(), live.robots.len(), live.world.clone());
    for robot in 0..count {
        let Ok((mut goals, pose, stalled, is_off_duty)) = robots.get_mut(live.robots[robot]) else { continue };
        if goals.is_handed_out || stalled.0 == f64::INFINITY {
            continue;
        }
        let (model, goals) = (&world.models().robots()[robot], &mut *goals);
        if goals.is_empty() && !is_off_duty {
            if let Some(at) = live.options.goals.get(goals.next_listed) {
                goals.queue.push_back(Goal::new(at, Origin::Listed(goals.next_listed)));
                goals.next_listed += count;
            } else if world.simulation.random_goals && !model.is_fixed() && goals.draws_at <= now {
                let place =
                    live.site.random_place(robot, &pose.state()[..model.trajectory_dimension()], &mut goals.rng);
                goals.queue.extend(place.map(|at| Goal::new(&at, Origin::Random)));
                goals.draws_at = if place.is_some() { now } else { f64::INFINITY };
            }
        }
        let Some(goal) = goals.queue.front() else { continue };
        let state = goal.at[..goal.at.len().min(model.trajectory_dimension())].to_vec();
        if model.is_fixed() || !live.site.fits(robot, &state) {
            outcomes.ended.extend(goals.queue.pop_front().map(|goal| (robot, goal, None)));
            live.fleet().send(robot, None);
            continue;
        }
        let has_more = goals.next_listed < live.options.goals.len()
            || world.simulation.random_goals
            || outcomes.expects_jobs
            || matches!(goal.origin, Origin::Job(..));
        let is_last = goal.origin == Origin::Parking || goals.queue.len() == 1 && (is_off_duty || !has_more);
        live.fleet().send(
            robot,
            Some(Destination { state, dwell: goal.dwell, is_last, is_optional: goal.origin == Origin::Random }),
        );
        goals.is_handed_out = true;
    }
}

pub(super) fn note_arrivals(
    mut live: ResMut<Live>,
    mut robots: Query<&mut Goals>,
    mut outcomes: ResMut<Outcomes>,
    mut reached: MessageWriter<GoalReached>,
) {
    for (robot, news) in live.fleet().take_news() {
        let Ok(mut goals) = robots.get_mut(live.robots[robot]) else { continue };
        let Some(goal) = goals.queue.pop_front() else { continue };
        let (time, at) = (if let News::Reached(time) = news { Some(time) } else { None }, [goal.at[0], goal.at[1]]);
        goals.is_handed_out = false;
        match time {
            Some(time) => {
                (goals.misses, goals.last_reached) = (0, Some(at));
                reached.write_batch((goal.origin != Origin::Parking).then_some(GoalReached { robot, time, at }));
            }
            None => {
                goals.draws_at = live.now() + REDRAW.0 * live.step * f64::from(1 << goals.misses.min(REDRAW.1));
                goals.misses += 1;
            }
        }
        outcomes.ended.push((robot, goal, time));
    }
}

/// The goal that a robot has in its world, with no heading if any will do.
pub(super) fn own_goal(world: &crate::Scenario, robot: usize) -> &[f64] {
    let model = &world.models().robots()[robot];
    &world.ends_of(robot)[1][..if model.has_any_final_heading() { 2 } else { model.trajectory_dimension() }]
}
