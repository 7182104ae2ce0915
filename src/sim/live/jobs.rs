//! Pick-up and delivery: ordering jobs, and giving them to robots.

use std::collections::BTreeSet;

use bevy_ecs::prelude::*;
use glam::DVec2;
use rand::SeedableRng;
use rand::seq::IndexedRandom;
use rand_pcg::Pcg64;

use super::control::StalledUntil;
use super::goals::{Goal, Goals, OffDuty, Origin, Outcomes, own_goal};
use super::state::Live;
use crate::sim::components::Pose;
use crate::text::printable;

/// A job that no robot has taken yet.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct OpenJob {
    /// The index of the station to pick up at, among the world's [`stations`](crate::scenario::SimulationSettings::stations),
    pub from: usize,
    /// and of the one to deliver to.
    pub to: usize,
    /// The positions of those two.
    pub places: [[f64; 2]; 2],
    /// When it was ordered.
    pub ordered: f64,
    /// Its line among the world's jobs, unless it has been taken before.
    line: Option<usize>,
}

/// A robot that can take a job.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct FreeRobot {
    /// Its index in the world.
    pub index: usize,
    /// Where it is.
    pub position: [f64; 2],
    /// The stations that it has been found to have no way to.
    out_of_reach: BTreeSet<usize>,
}

impl FreeRobot {
    /// Whether it may be given `job`. It may not if it has had to give up one of those stations before.
    pub fn can_take(&self, job: &OpenJob) -> bool {
        !self.out_of_reach.contains(&job.from) && !self.out_of_reach.contains(&job.to)
    }
}

/// A rule for who takes which job.
///
/// ```
/// use clearway::sim::{Dispatch, Dispatcher, FreeRobot, OpenJob};
///
/// /// Gives the oldest jobs to the robots in the order of their numbers.
/// struct InTurn;
///
/// impl Dispatcher for InTurn {
///     fn assign(&mut self, jobs: &[OpenJob], robots: &[FreeRobot]) -> Vec<[usize; 2]> {
///         (0..jobs.len().min(robots.len())).map(|rank| [rank, rank]).collect()
///     }
/// }
///
/// clearway::sim::app().insert_resource(Dispatch(Box::new(InTurn)));
/// ```
pub trait Dispatcher: Send + Sync + 'static {
    /// Pairs of a place in `jobs`, which has the oldest first, and a place in `robots`. It is asked in each step in which there are both.
    ///
    /// A pair is ignored if its job or its robot is in an earlier one, or if the robot [cannot take](FreeRobot::can_take) the job.
    fn assign(&mut self, jobs: &[OpenJob], robots: &[FreeRobot]) -> Vec<[usize; 2]>;
}

/// The app's [`Dispatcher`]. By default, each job in turn goes to the free robot that is nearest to its pick-up in a straight line.
#[derive(Resource)]
pub struct Dispatch(pub Box<dyn Dispatcher>);

impl Default for Dispatch {
    fn default() -> Self {
        Self(Box::new(Nearest))
    }
}

struct Nearest;

impl Dispatcher for Nearest {
    fn assign(&mut self, jobs: &[OpenJob], robots: &[FreeRobot]) -> Vec<[usize; 2]> {
        let mut free: Vec<usize> = (0..robots.len()).collect();
        let pair = |(rank, job): (usize, &OpenJob)| {
            let distance = |place: &usize| DVec2::from(robots[free[*place]].position).distance(job.places[0].into());
            let able = (0..free.len()).filter(|&place| robots[free[place]].can_take(job));
            let nearest = able.min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
            Some([rank, free.remove(nearest)])
        };
        jobs.iter().enumerate().filter_map(pair).collect()
    }
}

/// A line of the world's jobs.
struct Line {
    /// The stations that it may be from, and those that it may be to.
    stations: [Vec<usize>; 2],
    /// How many times it has been ordered, and how many of those are open.
    ordered: f64,
    open: usize,
}

#[derive(Resource)]
pub(super) struct JobBoard {
    lines: Vec<Line>,
    open: Vec<OpenJob>,
    out_of_reach: Vec<BTreeSet<usize>>,
    /// Whether each robot has done a job since it last parked.
    is_away: Vec<bool>,
    rng: Pcg64,
    /// When each delivery that is under way will be unloaded, and when each of the others was.
    unloading: Vec<f64>,
    pub(super) delivered: Vec<f64>,
    /// The jobs that no robot could do.
    pub(super) dropped: u64,
}

impl JobBoard {
    pub(super) fn new(live: &Live) -> Self {
        let (settings, robots) = (&live.world.simulation, live.motions.len());
        let line = |job: &crate::scenario::Job| Line {
            stations: [&job.from, &job.to].map(|name| settings.stations_called(name)),
            ordered: 0.0,
            open: 0,
        };
        Self {
            lines: settings.jobs.iter().map(line).collect(),
            open: Vec::new(),
            out_of_reach: vec![BTreeSet::new(); robots],
            is_away: vec![false; robots],
            rng: Pcg64::seed_from_u64(live.seed(3, 0)),
            unloading: Vec::new(),
            delivered: Vec::new(),
            dropped: 0,
        }
    }

    /// Whether any job is open, or yet to be ordered.
    pub(super) fn expects_jobs(&self, live: &Live) -> bool {
        !self.open.is_empty()
            || self.lines.iter().zip(&live.world.simulation.jobs).any(|(line, job)| line.ordered < job.times)
    }

    /// Whether a job will be ordered after the time `now`, and none waits already.
    pub(super) fn is_waiting_for_orders(&self, live: &Live) -> bool {
        self.open.is_empty() && self.expects_jobs(live)
    }

    fn job(live: &Live, [from, to]: [usize; 2], ordered: f64, line: Option<usize>) -> OpenJob {
        let places = [from, to].map(|station| &live.world.simulation.stations[station].at).map(|at| [at[0], at[1]]);
        OpenJob { from, to, places, ordered, line }
    }

    /// Opens the jobs that are due. No line has more open than there are robots, so a backlog takes no memory.
    fn order(&mut self, live: &Live) {
        for (index, (line, job)) in self.lines.iter_mut().zip(&live.world.simulation.jobs).enumerate() {
            while line.ordered < job.times
                && line.open < live.robots.len()
                && job.at + job.every * line.ordered <= live.now() + 1e-6 * live.step
            {
                let from = *line.stations[0].choose(&mut self.rng).expect("a valid job names a station");
                let others: Vec<usize> = line.stations[1].iter().copied().filter(|&station| station != from).collect();
                let ordered = if job.every > 0.0 || job.times.is_finite() {
                    job.at + job.every * line.ordered
                } else {
                    live.now()
                };
                let job = Self::job(
                    live,
                    [from, others.choose(&mut self.rng).copied().unwrap_or(from)],
                    ordered,
                    Some(index),
                );
                self.open.insert(self.open.partition_point(|other| other.ordered <= ordered), job);
                (line.ordered, line.open) = (line.ordered + 1.0, line.open + 1);
            }
        }
    }

    /// Takes the jobs with these ranks off the board.
    fn close(&mut self, ranks: BTreeSet<usize>) {
        for rank in ranks.into_iter().rev() {
            self.open.remove(rank).line.into_iter().for_each(|line| self.lines[line].open -= 1);
        }
    }
}

pub(super) fn dispatch(
    live: Res<Live>,
    mut board: ResMut<JobBoard>,
    mut rule: ResMut<Dispatch>,
    mut robots: Query<(&mut Goals, &Pose, &StalledUntil, Has<OffDuty>)>,
    mut outcomes: ResMut<Outcomes>,
) {
    if board.lines.is_empty() {
        return;
    }
    board.order(&live);
    let (stations, mut free, mut able) = (&live.world.simulation.stations, Vec::new(), Vec::new());
    for (index, &entity) in
        live.robots.iter().enumerate().filter(|&(robot, _)| !live.world.models().robots()[robot].is_fixed())
    {
        let Ok((mut goals, pose, stalled, is_off_duty)) = robots.get_mut(entity) else { continue };
        if stalled.0 == f64::INFINITY {
            // What a robot has yet to pick up when it breaks down is left for another.
            let pending = goals.iter().map(|goal| goal.origin).find(|origin| matches!(origin, Origin::Job(_, 0)));
            if let Some(Origin::Job(ends, _)) = pending {
                board.open.insert(0, JobBoard::job(&live, ends, 0.0, None));
                goals.queue.retain(|goal| !matches!(goal.origin, Origin::Job(..)));
            }
            continue;
        }
        able.push(index);
        if goals.is_free(&live) && !is_off_duty {
            let position = [pose.state()[0], pose.state()[1]];
            free.push(FreeRobot { index, position, out_of_reach: board.out_of_reach[index].clone() });
        }
    }
    let is_hopeless = |job: &OpenJob| {
        able.iter().all(|&robot| [job.from, job.to].iter().any(|station| board.out_of_reach[robot].contains(station)))
    };
    let mut closed: BTreeSet<usize> =
        (0..board.open.len()).filter(|&rank| !able.is_empty() && is_hopeless(&board.open[rank])).collect();
    for &rank in &closed {
        let [from, to] = [board.open[rank].from, board.open[rank].to].map(|station| printable(&stations[station].name));
        outcomes.notes.push(format!("No robot can do the jobs from `{from}` to `{to}`."));
    }
    board.dropped += closed.len() as u64;
    let pairs = if free.is_empty() || board.open.is_empty() { Vec::new() } else { rule.0.assign(&board.open, &free) };
    for [rank, place] in pairs {
        let Some((job, robot)) = board.open.get(rank).zip(free.get(place)).filter(|(job, robot)| robot.can_take(job))
        else {
            continue;
        };
        let Ok((mut goals, ..)) = robots.get_mut(live.robots[robot.index]) else { continue };
        if goals.is_free(&live) && closed.insert(rank) {
            for (end, station) in [job.from, job.to].map(|station| &stations[station]).into_iter().enumerate() {
                goals.add(
                    Goal { dwell: station.dwell, ..Goal::new(&station.at, Origin::Job([job.from, job.to], end)) },
                    false,
                );
            }
            board.is_away[robot.index] = true;
        }
    }
    board.close(closed);
    for FreeRobot { index, .. } in free.into_iter().filter(|_| !live.world.simulation.random_goals) {
        // A robot with no work leaves the stations to the others.
        if let Ok((mut goals, ..)) = robots.get_mut(live.robots[index])
            && goals.is_empty()
            && std::mem::take(&mut board.is_away[index])
        {
            goals.add(Goal::new(own_goal(&live.world, index), Origin::Parking), false);
        }
    }
    outcomes.expects_jobs = board.expects_jobs(&live);
}

pub(super) fn note_deliveries(
    live: Res<Live>,
    mut board: ResMut<JobBoard>,
    mut robots: Query<&mut Goals>,
    outcomes: Res<Outcomes>,
) {
    for (robot, goal, time) in &outcomes.ended {
        match (goal.origin, time) {
            (Origin::Job(_, 1), Some(time)) => board.unloading.push(time + goal.dwell),
            (Origin::Job(ends, end), None) => {
                board.out_of_reach[*robot].insert(ends[end]);
                board.open.insert(0, JobBoard::job(&live, ends, 0.0, None));
                robots
                    .get_mut(live.robots[*robot])
                    .into_iter()
                    .for_each(|mut goals| goals.queue.retain(|goal| goal.origin != Origin::Job(ends, 1)));
            }
            _ => {}
        }
    }
    let (ends, JobBoard { unloading, delivered, .. }) = (live.time_after(live.steps + 1), &mut *board);
    unloading.sort_by(f64::total_cmp);
    delivered.extend(unloading.extract_if(.., |&mut time| time <= ends));
}
