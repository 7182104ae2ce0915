//! Proving that arms which follow a curve in their joint space are free.
//!
//! A cubic strays from its chord by at most a quarter of what its end velocities differ from the chord's. So it is free if a tube
//! of that width round the chord is. A piece that is not shown to be is halved, which quarters the tube.

use std::f64::consts::FRAC_PI_2;

use crate::motion::RobotTrajectory;
use crate::space::{ArmSpace, Space};

/// A piece that is not proved free after this many halvings is taken to collide.
const MAX_HALVINGS: u32 = 7;

/// Whether the arms of `space`, each on one of `trajectories` or all on a joint one, are free from their free starts on.
pub(super) fn are_free(space: &ArmSpace, trajectories: &[&RobotTrajectory]) -> bool {
    let times = knot_times(trajectories);
    // A collision is seldom brief, so a look at the knots finds most.
    times.iter().skip(1).all(|&time| space.is_free(&joint_state(trajectories, time)))
        && times.windows(2).all(|ends| is_piece_free(space, trajectories, [ends[0], ends[1]], 0))
}

/// The times of all their knots, in order.
pub(super) fn knot_times(trajectories: &[&RobotTrajectory]) -> Vec<f64> {
    let mut times: Vec<f64> = trajectories.iter().flat_map(|own| own.times()).copied().collect();
    times.sort_by(f64::total_cmp);
    times.dedup();
    times
}

pub(super) fn joint_state(trajectories: &[&RobotTrajectory], time: f64) -> Vec<f64> {
    let mut state = Vec::new();
    trajectories.iter().for_each(|own| own.add_state_at(time, &mut state));
    state
}

/// No trajectory has a knot between the two times.
fn is_piece_free(
    space: &ArmSpace,
    trajectories: &[&RobotTrajectory],
    span @ [begin, end]: [f64; 2],
    halvings: u32,
) -> bool {
    let ([from, to], mut strays) = (span.map(|time| joint_state(trajectories, time)), Vec::new());
    for part in trajectories.iter().map(|own| own.between(span)) {
        let last = part.times().len() - 1;
        strays.extend((0..part.dimension()).map(|axis| {
            let way = part.state(last)[axis] - part.state(0)[axis];
            [0, last]
                .map(|knot| (part.velocity(knot)[axis] * (end - begin) - way).abs() / 4.0)
                .into_iter()
                .fold(0.0, f64::max)
        }));
    }
    // The space would take a joint that turns without end the short way round.
    let mut joints = space.linkage().variables.iter().zip(from.iter().zip(&to));
    let is_short = joints.all(|(joint, (from, to))| joint.limits.is_some() || (to - from).abs() < FRAC_PI_2);
    if is_short && space.is_tube_free(&from, &to, &strays) {
        return true;
    }
    let middle = begin.midpoint(end);
    halvings < MAX_HALVINGS
        && (!is_short || strays.iter().any(|&stray| stray > 1e-9))
        && space.is_free(&joint_state(trajectories, middle))
        && [[begin, middle], [middle, end]]
            .into_iter()
            .all(|half| is_piece_free(space, trajectories, half, halvings + u32::from(is_short)))
}
