//! The kinematics of an arm's hand: where it reaches, and whether a short motion never lowers what it holds.

use glam::DAffine3;

use crate::model::Tool;
use crate::scenario::Gripper;

/// The lag may take only this share of the rise, which leaves room for the error in the end poses.
const RISE_MARGIN: f64 = 0.9;

/// The length of the arm out to its tool.
pub(super) fn length_of(Gripper { linkage, tool }: &Gripper) -> f64 {
    Tool::new(linkage, *tool).length()
}

/// Values of the joints, within their limits and found from `seed`, that put the tool at `target`.
pub(super) fn inverse_kinematics(
    Gripper { linkage, tool }: &Gripper,
    target: &DAffine3,
    seed: &[f64],
) -> Option<Vec<f64>> {
    Tool::new(linkage, *tool).reach(seed, |_| *target).ok()
}

/// Whether, in the straight motion between two states whose tools are `rise` one above the other, no point within
/// `radius` of the tool dips below where it began.
///
/// A point's height lags at most a·s(1 − s)/2 behind a steady rise, if its acceleration is at most a.
pub(super) fn only_rises(gripper: &Gripper, [from, to]: [&[f64]; 2], rise: f64, radius: f64) -> bool {
    let (linkage, mut spin, mut slide) = (&gripper.linkage, 0.0, 0.0);
    for motion in linkage.chain(gripper.tool).filter_map(|part| linkage.parts[part].motion) {
        *(if motion.is_sliding { &mut slide } else { &mut spin }) +=
            (motion.scale * (to[motion.variable] - from[motion.variable])).abs();
    }
    spin * (spin * (length_of(gripper) + radius) + 2.0 * slide) / 2.0 < RISE_MARGIN * rise
}
