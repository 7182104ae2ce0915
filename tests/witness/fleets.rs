//! The same worlds under `time` and `makespan`. The witness, driven in step, is a plan that no bound may exceed.

use clearway::planning::Objective;
use clearway::sim::Trajectory;
use clearway::{Plan, Scenario};
use rand::RngExt;
use rand_pcg::Pcg64;

use crate::plane::smallest_gap;
use crate::{Case, decades, pick};

/// Times are compared to within this share.
const ROUNDING: f64 = 1e-7;
/// Curves are measured as this many chords, besides those between their knots.
const CHORDS: u32 = 200;

/// Gives a third of the worlds for discs a timed objective, and each robot limits of its own.
pub(crate) fn choose_objective(case: &mut Case, rng: &mut Pcg64) {
    let old = &case.world;
    if old.discs().is_empty() || old.has_task() || !rng.random_ratio(1, 3) {
        return;
    }
    let mut world = old.obstacles().iter().cloned().fold(Scenario::new(old.bounds()), Scenario::with_obstacle);
    let share_that_accelerate = pick(rng, &[0.0, 0.5, 1.0]);
    for disc in old.discs() {
        let mut disc = disc.clone().with_max_speed(case.size * decades(rng, 0.0..1.5));
        disc.max_acceleration = rng.random_bool(share_that_accelerate).then(|| case.size * decades(rng, -0.5..1.5));
        world = world.with_robot(disc);
    }
    world.settings = old.settings.clone();
    world.settings.objective = Some(pick(rng, &[Objective::Time, Objective::Makespan]));
    world.settings.threads = Some(1);
    if world.validate().is_ok() {
        case.world = world;
    }
}

/// What is false about a timed plan, if anything.
pub(crate) fn judge(case: &Case, plan: &Plan) -> Result<(), String> {
    let (world, solution) = (&case.world, plan.solution());
    let known = Trajectory::new(world, &case.witness).map_err(|error| error.to_string())?.arrivals();
    let [sum, last] = [known.iter().sum(), known.iter().copied().fold(0.0, f64::max)];
    for (bound, witness) in [(solution.sum_of_arrivals_bound(), sum), (solution.makespan_bound(), last)] {
        if bound.is_none_or(|bound| bound > witness * (1.0 + ROUNDING)) {
            return Err(format!("the witness takes {witness}, which beats the bound of {bound:?}: {plan}"));
        }
    }
    let mut times: Vec<f64> = solution.trajectories().iter().flat_map(|own| own.times()).copied().collect();
    let is_curved = world.discs().iter().any(|disc| disc.max_acceleration.is_some());
    // With no acceleration limits, the robots go straight between knots.
    let (steps, duration) = (if is_curved { CHORDS } else { 0 }, plan.makespan().unwrap());
    times.extend((0..steps).map(|step| duration * f64::from(step) / f64::from(steps)));
    times.sort_by(f64::total_cmp);
    times.dedup();
    let state = |time: f64| solution.trajectories().iter().flat_map(|own| own.state_at(time)).collect::<Vec<f64>>();
    // A parabola is farthest from its chord half-way.
    let strays = |ends: &[f64]| {
        let [from, middle, to] = [ends[0], ends[0].midpoint(ends[1]), ends[1]].map(state);
        (0..from.len()).map(|axis| (from[axis].midpoint(to[axis]) - middle[axis]).abs()).fold(0.0, f64::max)
    };
    let stray = if is_curved { 3.0 * times.windows(2).map(strays).fold(0.0, f64::max) } else { 0.0 };
    let (gap, allowance) = smallest_gap(world, &times.into_iter().map(state).collect::<Vec<_>>()).unwrap();
    if gap < world.settings.margin - allowance - stray {
        return Err(format!("the plan has a gap of {gap}: {plan}"));
    }
    Ok(())
}
