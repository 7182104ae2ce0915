//! Planning to any of a set of goals: each is tried for a while, and each round has more goals and more effort.

use super::{Answer, Monitor, Problem, Settings, Solution, Stop};
use crate::Error;
use crate::space::GoalSet;

/// The effort, about 20 ms, for each goal in the first round. It doubles with each.
const FIRST_EFFORT: u64 = 2_000_000;
/// Each round adds at most this many goals.
const GOALS_PER_ROUND: usize = 4;
/// With no time limit, it gives up after this many rounds.
const ROUNDS: usize = 6;

/// The first plan that `solve` finds to one of the problem's goals, with a bound that holds for all of them. Nothing is ever proved.
pub(super) fn to_any_goal(
    problem: &Problem,
    settings: &Settings,
    monitor: &Monitor,
    solve: impl Fn(&Problem) -> Result<Solution, Error>,
) -> Result<Solution, Error> {
    let Some((set, space)) = problem.goal_set.as_ref().zip(problem.space().as_arms()) else { return solve(problem) };
    let (mut goals, mut batches, mut stop) = (Vec::new(), 0..GoalSet::BATCHES, Stop::TooLarge);
    let lower_bound = set.least_length(space);
    'rounds: for round in 0..if settings.time_limit.is_some() { usize::MAX } else { ROUNDS } {
        // The nearest goals come first, and in later rounds some from all over, since near ones may be shut off together.
        let found = batches
            .by_ref()
            .map(|batch| set.free_goals(space, batch))
            .find(|free| !free.is_empty())
            .unwrap_or_default();
        let stride = if round == 0 { 1 } else { found.len().div_ceil(GOALS_PER_ROUND).max(1) };
        let new: Vec<_> =
            found.into_iter().step_by(stride).filter(|goal| !goals.contains(goal)).take(GOALS_PER_ROUND).collect();
        goals.splice(0..0, new);
        for goal in &goals {
            let solution = monitor.within(FIRST_EFFORT << round.min(30), || solve(&problem.ending_at(goal.clone())))?;
            match solution.answer {
                Answer::Path { waypoints, certified } => {
                    let lower_bound = lower_bound.min(solution.length.unwrap_or(f64::MAX));
                    let is_near = |length| solution.theorem_applies && length <= (1.0 + settings.epsilon) * lower_bound;
                    let answer = Answer::Path { waypoints, certified: solution.length.map_or(certified, is_near) };
                    return Ok(Solution { answer, lower_bound, gamma: None, advice: None, ..solution });
                }
                _ if let Err(limit) = monitor.check(0, 0) => {
                    stop = limit;
                    break 'rounds;
                }
                _ => {}
            }
        }
    }
    let advice =
        format!("{} of the free goals were tried, and with more than one goal there can be no proof.", goals.len());
    let (seconds, plain) = (monitor.elapsed().as_secs_f64(), Solution::plain(Answer::NotFound(stop), settings.epsilon));
    Ok(Solution { lower_bound, seconds, advice: Some(advice), ..plain })
}
