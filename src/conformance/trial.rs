//! Runs of a planner with a sampler, in built-in worlds.

use std::time::Instant;

use bevy_app::App;

use super::rules::{Checked, GRACE, require, world};
use crate::planning::{Answer, Stop};
use crate::sim::{self, LoadWorld, Request, Status};
use crate::{Error, Plan, Scenario, Verdict};

/// Worlds with a path that any planner for their kind of robot should find.
const EASY: [&str; 3] = ["narrow_room_2", "hallway_2d", "spheres_3d"];
/// Worlds with no path at all, and worlds that take most planners a long time.
const IMPOSSIBLE: [&str; 3] = ["blocked_corridor_2", "thin_wall_1", "blocked_hallway_3d"];
const HARD: [&str; 2] = ["blocked_ring_5", "recursive_maze_6d"];

pub(super) struct Trial {
    pub(super) app: App,
    pub(super) planner: String,
    pub(super) sampler: Option<String>,
}

impl Trial {
    /// The plan for a world, or `None` if the world does not suit. The run is cancelled at once if `is_cancelled`.
    pub(super) fn run(
        &mut self,
        name: &str,
        is_cancelled: bool,
        change: impl FnOnce(&mut Scenario),
    ) -> Checked<Option<Plan>> {
        let mut world = world(name)?;
        (world.settings.planner, world.settings.sampler) = (self.planner.clone(), self.sampler.clone());
        change(&mut world);
        let allowed = if is_cancelled || world.settings.time_limit.is_some() { GRACE } else { 6 * GRACE };
        self.app.world_mut().write_message(LoadWorld(world));
        self.app.world_mut().write_message(Request::Plan);
        let (began, mut is_overdue) = (Instant::now(), false);
        let status = sim::run_until_settled(&mut self.app, |app| {
            is_overdue = began.elapsed() > allowed;
            if is_overdue {
                // A new world abandons the run, which a planner that ignores its monitor would never end.
                app.world_mut()
                    .write_message(LoadWorld(Scenario::new(crate::geometry::Bounds { min: [0.0; 2], max: [1.0; 2] })));
            } else if is_cancelled {
                app.world_mut().write_message(Request::Cancel);
            }
        });
        match status {
            Status::Planned(plan) if plan.verdict() == Verdict::Refuted => {
                Err(format!("gave a path that playback refutes in {name}:\n{plan}"))
            }
            Status::Planned(plan) => Ok(Some(plan.as_ref().clone())),
            Status::Failed(Error::Settings(_)) => Ok(None),
            Status::Failed(error) => Err(format!("failed in {name}: {error}")),
            _ => Err(format!(
                "did not stop in {name}; call Monitor::check every few milliseconds, and return when it says to"
            )),
        }
    }

    pub(super) fn check_answers(&mut self) -> Checked {
        let mut is_any_solved = false;
        for name in EASY {
            // With no shortening, it is the planner's own path that is played back.
            let strict = |samples| {
                move |world: &mut Scenario| (world.settings.shorten, world.settings.samples) = (false, samples)
            };
            // A count keeps a planner that would go on improving its path brief.
            let counted = self.run(name, false, strict(Some(2000)))?;
            let strict = strict(counted.as_ref().map(|_| 2000));
            let Some(plan) = counted.map_or_else(|| self.run(name, false, strict), |plan| Ok(Some(plan)))? else {
                continue;
            };
            let answer = &plan.solution().answer;
            require(plan.verdict() != Verdict::Infeasible, || format!("claims that {name} has no path, but it has"))?;
            let is_same = self.run(name, false, strict)?.is_some_and(|again| again.solution().answer == *answer);
            require(is_same, || {
                format!("gave another answer to the same request in {name}; take all randomness from the seed")
            })?;
            is_any_solved |= plan.is_solved();
        }
        require(is_any_solved, || format!("solved none of {}", EASY.join(", ")))?;

        // The middle of the hallway is a path of clearance δ that is less than 2.3 long.
        let tight = |world: &mut Scenario| {
            (world.settings.shorten, world.settings.epsilon, world.settings.time_limit) = (false, 0.1, Some(0.3))
        };
        let plan = self.run("hallway_2d", false, tight)?;
        let length = plan
            .as_ref()
            .map(Plan::solution)
            .filter(|solution| solution.is_certified())
            .and_then(|solution| solution.length);
        require(length.is_none_or(|length| length <= 1.1 * 2.3), || {
            "certified a path that is too long for its epsilon in hallway_2d".to_owned()
        })
    }

    pub(super) fn check_limits(&mut self) -> Checked {
        // Any path in these would be refuted.
        for name in IMPOSSIBLE.into_iter().chain(HARD) {
            self.run(name, false, |world| world.settings.time_limit = Some(0.1))?;
        }
        for name in HARD {
            let stop = |plan: Option<Plan>| {
                plan.and_then(
                    |plan| if let Answer::NotFound(stop) = plan.solution().answer { Some(stop) } else { None },
                )
            };
            let cancelled = stop(self.run(name, true, |_| {})?);
            require(!matches!(cancelled, Some(Stop::TimeLimit | Stop::MemoryLimit)), || {
                format!("named the wrong reason when it was cancelled in {name}")
            })?;
            // A kilobyte is less than any search takes, so the time limit is reached only by one that reports no memory.
            let starved = stop(self.run(name, false, |world| {
                (world.settings.memory_limit, world.settings.time_limit) = (0.001, Some(5.0))
            })?);
            require(starved != Some(Stop::TimeLimit), || {
                format!("ignored the memory limit in {name}; tell Monitor::check how many bytes it holds")
            })?;
        }
        Ok(())
    }
}
