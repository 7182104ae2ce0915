//! The checks of a fleet planner's plans.

use super::rules::{Checked, require};
use super::trial::Trial;
use crate::planning::Objective;
use crate::{Scenario, Verdict};

/// Worlds with a plan, from robots that never meet to ones that must give way at a door.
const EASY: [&str; 3] = ["forest_6", "circle_4", "narrow_room_2"];
/// Each is planned with no acceleration limit, and with this one.
const ACCELERATION: f64 = 0.5;

pub(super) fn check_plans(trial: &mut Trial) -> Checked {
    let mut is_any_solved = false;
    let variants = [(Objective::Time, None), (Objective::Makespan, None), (Objective::Time, Some(ACCELERATION))];
    for (name, (objective, acceleration)) in EASY.into_iter().flat_map(|name| variants.map(|variant| (name, variant))) {
        let mut on_threads = |threads: usize| {
            trial.run(name, false, |world: &mut Scenario| {
                (world.settings.objective, world.settings.threads) = (Some(objective), Some(threads));
                world.set_limits(None, acceleration).expect("a disc takes any positive limit");
            })
        };
        let Some((one, several)) = on_threads(1)?.zip(on_threads(3)?) else { continue };
        require(one.verdict() != Verdict::Infeasible, || format!("claims that {name} has no plan, but it has"))?;
        require(one.solution().trajectories() == several.solution().trajectories(), || {
            format!("gave another plan for {name} on three threads than on one; take all randomness from the seed")
        })?;
        is_any_solved |= one.is_solved();
    }
    require(is_any_solved, || format!("solved none of {}", EASY.join(", ")))
}
