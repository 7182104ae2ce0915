//! Stalls and breakdowns: those that are drawn at random, those that the world lists, and those that are sent.

use bevy_ecs::prelude::*;
use rand::{RngExt, SeedableRng};
use rand_distr::Exp1;
use rand_pcg::Pcg64;

use super::control::StalledUntil;
use super::events::Stall;
use super::log::Log;
use super::obstacles::Surroundings;
use super::state::Live;

/// However often and long robots are asked to stall, the time between two stalls is at least this share of that from one to the next.
const LEAST_FREE_SHARE: f64 = 0.5;

/// When each robot next stalls. Each has random numbers of its own, so its stalls do not depend on what the others do.
#[derive(Resource)]
pub(super) struct Delays {
    next: Vec<(f64, Pcg64)>,
    /// The mean time from the end of one stall to the next.
    mean_gap: f64,
}

impl Delays {
    pub(super) fn new(live: &Live) -> Self {
        let (rate, seconds) = (live.world.simulation.delay_rate, live.world.simulation.delay_seconds);
        let mean_gap =
            if seconds.is_finite() { (rate.recip() - seconds).max(LEAST_FREE_SHARE / rate) } else { rate.recip() };
        let first = |robot: usize| {
            let mut rng = Pcg64::seed_from_u64(live.seed(1, robot));
            (if seconds > 0.0 { mean_gap * rng.sample::<f64, _>(Exp1) } else { f64::INFINITY }, rng)
        };
        Self { next: (0..live.motions.len()).map(first).collect(), mean_gap }
    }
}

pub(super) fn stall(
    mut live: ResMut<Live>,
    mut delays: ResMut<Delays>,
    mut sent: MessageReader<Stall>,
    mut robots: Query<&mut StalledUntil>,
    mut surroundings: ResMut<Surroundings>,
    mut log: ResMut<Log>,
) {
    let (now, world, step, mean_gap) = (live.now(), live.world.clone(), live.step, delays.mean_gap);
    let mut stalls: Vec<(Stall, bool)> = sent.read().map(|&stall| (stall, true)).collect();
    for (robot, (next, rng)) in delays.next.iter_mut().enumerate().filter(|(_, (next, _))| *next <= now) {
        let seconds = world.simulation.delay_seconds;
        // A robot gets at least a step in between, so that it gets somewhere.
        *next = (*next + seconds + mean_gap * rng.sample::<f64, _>(Exp1)).max(now + seconds + step);
        stalls.push((Stall::new(robot, seconds), false));
    }
    let due = world
        .simulation
        .breakdowns
        .iter()
        .filter(|&&(_, time)| time <= now && (time > now - step - 1e-6 * step || live.steps == 0));
    stalls.extend(due.map(|&(robot, _)| (Stall::new(robot, f64::INFINITY), false)));
    for (Stall { robot, seconds }, replaces) in stalls {
        let Some(mut until) =
            live.robots.get(robot).filter(|_| seconds >= 0.0).and_then(|&entity| robots.get_mut(entity).ok())
        else {
            log.note(format!("A stall of {seconds} s for robot {robot} was ignored: it needs one of the robots, and a time that is not negative."));
            continue;
        };
        let model = &world.models().robots()[robot];
        if until.0 == f64::INFINITY || model.is_fixed() {
            continue;
        }
        // It ends on a step, whatever the rounding.
        until.0 = (now + seconds - 1e-6 * step).max(if replaces { 0.0 } else { until.0 });
        log.stalls += u64::from(seconds > 0.0);
        if seconds == f64::INFINITY {
            let state = live.fleet().break_down(robot);
            surroundings.add_wreck(robot, model, &state);
        }
    }
    let Live { coordinator: Some(coordinator), robots: entities, .. } = &mut *live else { return };
    for (robot, &entity) in entities.iter().enumerate() {
        // A robot that has been despawned stays where it is.
        coordinator.set_stalled(robot, robots.get(entity).map_or(true, |until| until.0 > now));
    }
}
