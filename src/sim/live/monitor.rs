//! The monitor. It sees only how the bodies have moved, and knows nothing of the plan or its order.
//!
//! The verifier sweeps each step, so no instant is missed, and gives the smallest gap. Rapier lists every overlap at the step's end.

use bevy_ecs::prelude::*;

use super::bodies::Bodies;
use super::control::Activity;
use super::events::Collision;
use super::log::Log;
use super::obstacles::Surroundings;
use super::state::Live;
use crate::verify::{Counterpart, Gap, MotionVerifier};

/// The report lists this many collisions, and only counts the rest.
const MAX_LISTED: usize = 1000;

#[derive(Resource)]
pub(super) struct Watch {
    verifier: MotionVerifier,
    /// The smallest gap of the steps up to the last collision. The verifier has that of the later ones.
    deepest: Option<Gap>,
    /// What overlapped in the last step.
    overlaps: Vec<(usize, Counterpart)>,
    pub(super) count: u64,
    pub(super) collisions: Vec<Collision>,
}

impl Watch {
    pub(super) fn new(live: &Live) -> Self {
        let verifier =
            MotionVerifier::new(live.world.environment(), live.world.models().robots(), &live.world.start(), 0.0);
        Self { verifier, deepest: None, overlaps: Vec::new(), count: 0, collisions: Vec::new() }
    }

    pub(super) fn smallest_gap(&self) -> Option<Gap> {
        self.deepest
            .clone()
            .into_iter()
            .chain(self.verifier.findings.smallest_gap())
            .min_by(|a, b| a.distance.total_cmp(&b.distance))
    }
}

pub(super) fn watch(
    live: Res<Live>,
    mut watch: ResMut<Watch>,
    bodies: Res<Bodies>,
    surroundings: Res<Surroundings>,
    mut sent: MessageWriter<Collision>,
    activities: Query<&Activity>,
    mut log: ResMut<Log>,
) {
    let (now, span, before) = (live.now(), [0.0, live.step], watch.verifier.findings.least());
    watch.verifier.follow(&live.motions, span);
    for obstacle in surroundings.obstacles.iter().enumerate() {
        watch.verifier.pass(&live.motions, obstacle, span, now);
    }
    watch.verifier.findings.delay_if_under(before, now);
    // Tracking noise would break any rule that a robot keeps exactly.
    for (robot, motion) in live.motions.iter().enumerate().filter(|_| !live.is_dynamic()) {
        if let Some(breach) = watch.verifier.first_breach(robot, motion, now) {
            log.breaches += 1;
            log.note(format!("A rule was broken: {} {breach}.", live.world.robot_label(robot)));
        }
    }
    let swept = watch.verifier.findings.take_collision().then(|| {
        watch.deepest = watch.smallest_gap();
        watch.verifier.findings.take_smallest_gap()
    });
    let in_order = |(robot, other): (usize, Counterpart)| match other {
        Counterpart::Robot(other) => (robot.min(other), Counterpart::Robot(robot.max(other))),
        _ => (robot, other),
    };
    let mut overlaps = Vec::new();
    for pair in swept.map(|gap| (gap.robot, gap.other)).into_iter().chain(bodies.overlaps()).map(in_order) {
        if !overlaps.contains(&pair) && !watch.overlaps.contains(&pair) {
            let collision = Collision { robot: pair.0, other: pair.1, time: live.time_after(live.steps + 1) };
            watch.count += 1;
            if watch.collisions.len() < MAX_LISTED {
                watch.collisions.push(collision);
            }
            sent.write(collision);
            if let (Counterpart::Moving(index), Ok(Activity::Stalled | Activity::BrokenDown)) =
                (pair.1, activities.get(live.robots[pair.0]))
            {
                log.note(format!(
                    "Moving obstacle {index} stops for no one, and {} had stalled in its way.",
                    live.world.robot_label(pair.0)
                ));
            }
        }
        overlaps.push(pair);
    }
    watch.overlaps = overlaps;
}
