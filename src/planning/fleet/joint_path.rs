//! The fleet's methods in the service of `length`, for crowds that the joint planners cannot sort out.

use super::discs::Fleet;
use super::first_plan::{attempt, round_effort};
use super::guides::Guides;
use super::pebbles::{self, Pace};
use super::route::Route;
use crate::motion::Limits;
use crate::planning::{Objective, Path, Stop, Task};
use crate::space::DiscTeam;

/// A free joint path for `team` by pebble motion, with the effort of this `round`.
///
/// # Errors
/// If the whole run must stop.
pub(crate) fn joint_path_by_pebbles(task: &Task, team: &DiscTeam, round: u32) -> Result<Option<Path>, Stop> {
    let (monitor, limits) = (task.monitor, vec![Limits { max_speed: 1.0, max_acceleration: None }; team.len()]);
    let fleet =
        Fleet::new((team, [task.start, task.goal]), &limits, Vec::new(), Objective::Time, (task.settings, monitor));
    let guides = Guides::new(&fleet, 0);
    monitor.set_stage("moving the robots as pebbles");
    for number in [2 * round, 2 * round + 1] {
        let search = || pebbles::plan(&fleet, &guides, number, Pace::Ticks, monitor);
        let Some(routes) = attempt(monitor, round_effort(fleet.len(), round), search)? else { continue };
        let ticks = routes.iter().map(Route::arrival).fold(0.0, f64::max) as usize;
        monitor.check_limits(0, 2 * (ticks + 1) * size_of_val(task.start))?;
        let mut path = vec![Vec::with_capacity(task.start.len()); ticks + 1];
        for (route, robot) in routes.iter().zip(&fleet.robots) {
            let trajectory = route.to_trajectory(robot.start);
            (0..).zip(&mut path).for_each(|(tick, state)| trajectory.add_state_at(f64::from(tick), state));
        }
        if task.space.is_path_free(&path) {
            return Ok(Some(path));
        }
    }
    Ok(None)
}
