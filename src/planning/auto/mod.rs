//! The default planner: find a path cheaply, and certify it afterwards.
//!
//! For a team of discs, each round runs these with twice the effort of the round before:
//!
//! - `prioritized` plans the robots one by one, by `sipp` on a `grid_roadmap` against a `reservation_table`.
//! - `joint_relaxation` moves them all at once and pushes the overlaps apart.
//! - `coupled` finds a path or a proof for robots that block each other, by `cell_decomposition`, `pebble_motion` or
//!   iA*. Its last group is the whole team, which keeps the planner (δ, ε)-complete.
//!
//! A few robots first get the quick searches of `small_team`. A crowd that defeats them falls back on the fleet planner's pebble motion. `improve`, `tightening` and `certify` then work on the path and its bound. Every other space goes to `general`.

mod bottleneck_bound;
mod budget;
mod cell_decomposition;
mod cell_grid;
mod certify;
mod cost_to_go;
mod coupled;
mod general;
mod improve;
mod joint_relaxation;
mod pebble_motion;
mod prioritized;
mod reservation_table;
mod roadmap_hierarchy;
mod sipp;
mod small_team;
mod sparse_roadmap;
mod tightening;
mod velocity_tuning;

use std::time::Duration;

use budget::{CERTIFYING_EFFORT, IMPROVE, MAX_ROUNDS, round_effort};
use coupled::{CoupledPlanner, Finding};
use improve::{Incumbent, SMALL_TEAM};
use prioritized::{Attempt, PrioritizedPlanner};
use small_team::SmallTeam;

use super::fleet::{Start, joint_path_by_pebbles, plan_anytime};
use super::{FleetPlanner, FleetTask, Outcome, Path, Planner, Stop, Task, Team, Unproved};
use crate::Error;
use crate::parameters::Parameter;
use crate::sampling::Samples;

/// The effort, about 3 ms, for restarts with random priorities when a small team's first path looks long.
const RESTART_EFFORT: u64 = 300_000;
/// A path looks long if it is over this many times the lower bound.
const RESTART_STRETCH: f64 = 1.5;
/// The number of restarts and the limits of each, which are low so that easy worlds stay quick.
const RESTARTS: usize = 2;
const RESTART_FAILURES_PER_ROBOT: usize = 2;
const RESTART_EXPANSIONS_PER_TICK: usize = 10;
/// The limits of the first round's [`Attempt`], which are low since most worlds need no more.
const BASE_FAILURES: usize = 12;
const FAILURES_PER_ROBOT: usize = 3;
const EXPANSIONS_PER_TICK: f64 = 40.0;
const CONFLICTS_BEFORE_MERGING: u32 = 4;
/// Each round multiplies the failures allowed by this, and the expansions by its root, so the work about doubles.
const LIMIT_GROWTH: f64 = 1.6;
/// How much finer than the robots' own scale the roadmap is, round by round. Fine ones are costly, so they are rare.
const FINER_LEVELS: [usize; 5] = [0, 0, 1, 0, 2];
/// Each search to drop a robot from a proof gets this many times the round's effort.
const MINIMISING_FACTOR: u64 = 4;
/// Improving a path so as to certify it may take this many times the effort of finding it.
const IMPROVING_FACTOR: u64 = 50;
/// A longer list of undecided robots would not help the user.
const MAX_NAMED_ROBOTS: usize = 8;
/// From this round on, a team of at least this many robots is also moved as pebbles on a graph.
const ROUNDS_BEFORE_PEBBLES: u32 = 3;
const MIN_PEBBLES: usize = 5;
/// For this many robots, one round can outlast a time limit.
const MIN_CROWD: usize = 50;
/// With a path in reserve, a round may take this share of the time that is left. The rest is for shortening.
const SEARCHING_SHARE: f64 = 0.8;
/// The run is given up after this many rounds if a group's lattice is exhausted without giving a proof.
const ROUNDS_AT_A_DEAD_END: u32 = 8;

/// The `auto` planner: a certified path or a proof, for teams of any size.
#[derive(Clone, Copy, Debug, Default)]
pub struct Auto;

impl Planner for Auto {
    fn name(&self) -> &str {
        "auto"
    }

    fn summary(&self) -> &str {
        "The default. Plans robots apart, joins those that block each other, and certifies the result"
    }

    fn parameters(&self) -> Vec<Parameter> {
        vec![IMPROVE]
    }

    fn solve(&self, task: &Task) -> Result<Outcome, Error> {
        if task.space.as_steered().is_some() {
            return general::solve(task);
        }
        let Samples::Lattice(lattice) = task.samples()? else {
            let sampler = task.sampler.name();
            return Err(Error::Settings(format!(
                "auto's proofs need a lattice with no count, rotation or offset, and {sampler} as it is set is not one; \
                 try lattice-a, or another planner such as prm-radius"
            )));
        };
        if task.space.is_motion_free(task.start, task.goal) {
            return Ok(Outcome::certified_path(vec![task.start.to_vec(), task.goal.to_vec()]));
        }
        let Some(geodesics) = task.geodesics else { return general::solve(task) };
        if let Some(proof) = task.disconnection_proof() {
            return Ok(proof);
        }
        let prioritized = PrioritizedPlanner::new(task, geodesics, lattice.kind());
        let mut run = Run { task, prioritized, small_team: SmallTeam::default(), rounds: 0 };
        let outcome = run.answer().unwrap_or_else(|stop| stopped(stop, &run.prioritized.coupled));
        Ok(outcome
            .refinable_if(true)
            .with_stat("rounds", run.rounds.into())
            .with_stat("routes", run.prioritized.routes as f64)
            .with_stat("expanded", run.prioritized.coupled.expanded as f64))
    }
}

/// The `auto` planner under `time` and `makespan`.
pub(crate) struct AutoFleet;

impl FleetPlanner for AutoFleet {
    fn name(&self) -> &str {
        "auto"
    }

    fn summary(&self) -> &str {
        "The default. Finds a plan at once, and improves it by large neighbourhood search"
    }

    fn parameters(&self) -> Vec<Parameter> {
        vec![IMPROVE]
    }

    fn supports(&self, _: &Team) -> bool {
        true
    }

    fn solve(&self, task: &FleetTask) -> Result<Outcome, Error> {
        plan_anytime(
            task,
            Start::Any(&Auto),
            Some(task.settings.values.number(&IMPROVE)).filter(|&seconds| seconds > 0.0),
        )
    }
}

/// Names the smallest group of robots for which there is neither a path nor a proof, and says what to try.
fn stopped(stop: Stop, coupled: &CoupledPlanner) -> Outcome {
    let fix = match stop {
        Stop::TimeLimit | Stop::MemoryLimit => {
            "Try a larger limit or another --seed. A larger --delta makes a proof quicker."
        }
        Stop::TooLarge => {
            "Too many robots block each other for a joint search. Try fewer or smaller robots, or another --seed."
        }
        Stop::Exhausted => {
            "A start or goal is in or near contact, which rules out most proofs. Move it clear for a firm answer."
        }
        Stop::Cancelled => return Outcome::not_found(stop),
    };
    let who = coupled.smallest_undecided().filter(|robots| robots.len() <= MAX_NAMED_ROBOTS).map(|robots| {
        let numbers: Vec<String> = robots.iter().map(usize::to_string).collect();
        format!("No way was found for robot{} {}. ", if robots.len() == 1 { "" } else { "s" }, numbers.join(", "))
    });
    let fix = coupled.unproved.as_ref().map_or(fix.to_owned(), Unproved::advice);
    Outcome::not_found(stop).with_advice(who.unwrap_or_default() + &fix)
}

struct Run<'a> {
    task: &'a Task<'a>,
    prioritized: PrioritizedPlanner<'a>,
    small_team: SmallTeam<'a>,
    rounds: u32,
}

impl Run<'_> {
    fn answer(&mut self) -> Result<Outcome, Stop> {
        let (task, team) = (self.task, self.prioritized.geodesics.team);
        // Pebble motion is quick, and its paths are long. So a crowd that is short of time gets one in reserve.
        let mut reserve = None;
        if team.len() >= MIN_CROWD && task.settings.time_limit.is_some() {
            reserve = joint_path_by_pebbles(task, team, 0)?.inspect(|_| task.monitor.note_path());
        }
        loop {
            let effort = round_effort(self.rounds);
            self.rounds += 1;
            let mut round = || self.round(effort);
            let found = match (&reserve, task.monitor.time_left()) {
                (Some(_), Some(left)) => task.monitor.for_at_most(left.mul_f64(SEARCHING_SHARE), round),
                _ => round(),
            };
            let finding = match found {
                Ok(Finding::Undecided) if self.rounds >= ROUNDS_BEFORE_PEBBLES && team.len() >= MIN_PEBBLES => {
                    let search = || joint_path_by_pebbles(task, team, self.rounds - ROUNDS_BEFORE_PEBBLES);
                    reserve.take().map_or_else(search, |path| Ok(Some(path)))?.map_or(Finding::Undecided, Finding::Path)
                }
                Ok(finding) => finding,
                Err(stop) => Finding::Path(reserve.take().ok_or(stop)?),
            };
            match finding {
                // Tracks are checked as they are made, but rounding can turn a move in exact contact into a collision
                // when it is split into ticks.
                Finding::Path(path) if self.task.space.is_path_free(&path) => {
                    self.task.monitor.note_path();
                    let path = if self.small_team.is_joint { path } else { self.quick_restarts(path) };
                    let best = Incumbent::new(self.task, path, self.prioritized.bytes());
                    return Ok(self.finish(best));
                }
                Finding::Proof(proof) => {
                    return Ok(self.prioritized.coupled.minimise_proof(proof, MINIMISING_FACTOR * effort).into());
                }
                Finding::Path(_) | Finding::Undecided => {}
            }
        }
    }

    /// Prioritized planning, then joint relaxation, then coupled searches of the smallest undecided group and of the
    /// whole team.
    fn round(&mut self, effort: u64) -> Result<Finding, Stop> {
        let (robots, round) = (self.prioritized.geodesics.team.len(), self.rounds as usize - 1);
        let growth = LIMIT_GROWTH.powi(round.min(30) as i32);
        let level = self.prioritized.roadmaps.robot_scale_level() + FINER_LEVELS[round % FINER_LEVELS.len()];
        let attempt = Attempt {
            level: level.min(round),
            is_shuffled: round > 1,
            failures: ((BASE_FAILURES + FAILURES_PER_ROBOT * robots) as f64 * growth) as usize,
            // A merged group follows one fixed joint path and cannot yield to others, so odd rounds plan every robot
            // singly.
            conflicts: if round % 2 == 0 { CONFLICTS_BEFORE_MERGING + round as u32 } else { u32::MAX },
            expansions_per_tick: (EXPANSIONS_PER_TICK * growth.sqrt()) as usize,
            coupled_effort: effort,
            // Reserving starts helps only where robots begin tightly packed, so it is tried in one round in four.
            reserves_starts: round % 4 == 1,
        };
        if (2..=small_team::MAX_ROBOTS).contains(&robots) {
            let found = self.small_team.search(&mut self.prioritized, attempt, round, effort)?;
            if found != Finding::Undecided {
                return Ok(found);
            }
        }
        let began = self.task.monitor.effort();
        let attempted = self.prioritized.attempt(attempt)?;
        if attempted != Finding::Undecided {
            return Ok(attempted);
        }
        let (everyone, monitor) = ((0..robots).collect::<Vec<_>>(), self.task.monitor);
        let effort = effort.max((monitor.effort() - began) / 2);
        // Joint relaxation is deterministic, so each variant is tried only once.
        if round < joint_relaxation::VARIANTS {
            match joint_relaxation::solve(&mut self.prioritized, Attempt { level: round, ..attempt }) {
                Ok(Some(path)) => return Ok(Finding::Path(path)),
                Ok(None) | Err(_) => monitor.check(0, 0)?,
            }
        }
        monitor.holding(self.prioritized.bytes(), || {
            let coupled = &mut self.prioritized.coupled;
            if let Some(group) = coupled.smallest_undecided().filter(|group| *group != everyone)
                && let proof @ Finding::Proof(_) = coupled.search(&group, effort)?
            {
                return Ok(proof.clone());
            }
            let result = coupled.search(&everyone, effort)?.clone();
            let last_round = |stop| if stop == Stop::Exhausted { ROUNDS_AT_A_DEAD_END } else { MAX_ROUNDS };
            let is_hopeless = |&stop: &Stop| result == Finding::Undecided && self.rounds >= last_round(stop);
            coupled.dead_end().filter(is_hopeless).map_or(Ok(result), Err)
        })
    }

    /// The shortest of `path` and a few quick attempts in other orders, if `path` is far from the bound.
    fn quick_restarts(&mut self, mut path: Path) -> Path {
        let (task, robots) = (self.task, self.prioritized.geodesics.team.len());
        let attempt = Attempt::shuffled(0, RESTART_FAILURES_PER_ROBOT * robots, RESTART_EXPANSIONS_PER_TICK);
        task.monitor.within(RESTART_EFFORT, || {
            for _ in 0..if robots <= SMALL_TEAM { RESTARTS } else { 0 } {
                let length = task.space.path_length(&path);
                if length <= RESTART_STRETCH * task.lower_bound() {
                    break;
                }
                let Ok(result) = self.prioritized.attempt(attempt) else { break };
                if let Finding::Path(other) = result
                    && task.space.path_length(&other) < length
                    && task.space.is_path_free(&other)
                {
                    path = other;
                }
            }
        });
        path
    }

    /// Improves the path if that is asked for or needed, and certifies it if the limits allow.
    fn finish(&mut self, mut best: Incumbent) -> Outcome {
        let (task, monitor) = (self.task, self.task.monitor);
        let (began, time) = (monitor.elapsed(), Duration::from_secs_f64(task.settings.values.number(&IMPROVE)));
        let tighten = || tightening::lower_bound(task, self.prioritized.geodesics, &best.path, time);
        let least = monitor.holding(self.prioritized.bytes(), tighten);
        let target_length = (1.0 + task.settings.epsilon) * least;
        // Whichever limit ends this, the best path so far is the answer.
        let mut improve = |best: &mut Incumbent, target_length| _ = best.improve(&mut self.prioritized, target_length);
        if !time.is_zero() {
            monitor.for_at_most((began + time).saturating_sub(monitor.elapsed()), || {
                improve(&mut best, least * (1.0 + 1e-9))
            });
        }
        if best.length > target_length {
            let effort = (monitor.effort().saturating_mul(IMPROVING_FACTOR)).min(CERTIFYING_EFFORT);
            monitor.within(effort, || improve(&mut best, target_length));
        }
        let certified = if best.length > target_length {
            monitor.holding(self.prioritized.bytes(), || self.prioritized.coupled.certify(&mut best))
        } else {
            Ok(task.delta)
        };
        let outcome = match certified {
            Ok(delta) => Outcome::certified_path(best.path).for_delta(delta),
            Err(advice) => Outcome::path(best.path).with_advice(advice),
        };
        outcome.already_shortened().no_path_shorter_than(least).with_stat("unshortened_length", best.found_length)
    }
}
