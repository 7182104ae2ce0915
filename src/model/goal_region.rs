//! The states that an arm may end in: a range for each joint, and perhaps a pose for one link.

use std::f64::consts::PI;

use glam::{DAffine3, DMat3, DQuat, DVec3, EulerRot};
use rand::RngExt;
use rand_pcg::Pcg64;

use super::inverse_kinematics::Tool;
use super::linkage::Linkage;
use crate::geometry::{Form, wrapped};

/// A state is in a region if it misses it by no more than this, which allows for a file's having fewer digits than a double.
const TOLERANCE: f64 = 1e-7;
/// Inverse kinematics aims for this share of a tolerance, so that it need not converge to the last digit.
const AIM: f64 = 0.95;

/// Where a point of a link must be, and how the link must be turned. Either may be left open.
#[derive(Clone, Debug)]
pub(crate) struct PoseRegion {
    pub(crate) part: usize,
    pub(crate) offset: DVec3,
    pub(crate) place: Option<(Form, DAffine3)>,
    /// An orientation, and the most that the link may be turned from it about its own x, y and z axes, in that order.
    pub(crate) turn: Option<(DMat3, DVec3)>,
    /// Whether those limits are on the coordinates of the rotation vector instead.
    pub(crate) is_rotation_vector: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct GoalRegion {
    /// The arm alone.
    pub(crate) linkage: Linkage,
    /// The state to try first.
    pub(crate) preferred: Vec<f64>,
    pub(crate) ranges: Vec<[f64; 2]>,
    pub(crate) pose: Option<PoseRegion>,
}

/// The turns about x, y and z that make up `rotation`. There are two such sets, and this is the one that is less beyond `allowed`.
fn angles_of(rotation: DMat3, allowed: DVec3) -> DVec3 {
    let first = DVec3::from(DQuat::from_mat3(&rotation).to_euler(EulerRot::XYZ));
    let second = DVec3::new(first.x + PI, PI - first.y, first.z + PI).map(wrapped);
    let excess = |angles: DVec3| (angles.abs() - allowed).max_element();
    if excess(first) <= excess(second).max(0.0) { first } else { second }
}

impl PoseRegion {
    /// The three numbers of `rotation` that must be within `allowed`.
    fn angles(&self, rotation: DMat3, allowed: DVec3) -> DVec3 {
        let turn = DQuat::from_mat3(&rotation);
        if self.is_rotation_vector { (turn * turn.w.signum()).to_scaled_axis() } else { angles_of(rotation, allowed) }
    }

    fn contains(&self, tool: &DAffine3) -> bool {
        let is_placed = |(form, pose): &(Form, DAffine3)| {
            form.signed_distance(pose.inverse().transform_point3(tool.translation)) <= TOLERANCE
        };
        let is_turned = |&(wanted, allowed): &(DMat3, DVec3)| {
            self.angles(wanted.transpose() * tool.matrix3, allowed).abs().cmple(allowed + TOLERANCE).all()
        };
        self.place.iter().all(is_placed) && self.turn.iter().all(is_turned)
    }

    /// The pose nearest to `tool` in the region, when that is shrunk about its middle to this `share` of its size.
    fn nearest(&self, tool: &DAffine3, share: f64) -> DAffine3 {
        let translation = self.place.map_or(tool.translation, |(form, pose)| {
            let point = pose.inverse().transform_point3(tool.translation) / share.max(TOLERANCE);
            let core = form.nearest_in_core(point);
            pose.transform_point3(share * (core + (point - core).clamp_length_max(form.core().1)))
        });
        let matrix3 = self.turn.map_or(tool.matrix3, |(wanted, allowed)| {
            // An angle that may be anything has no middle to aim for.
            let allowed = DVec3::select(allowed.cmpge(DVec3::splat(0.999 * PI)), allowed, share * allowed);
            let angles = self.angles(wanted.transpose() * tool.matrix3, allowed).clamp(-allowed, allowed);
            wanted
                * match self.is_rotation_vector {
                    true => DMat3::from_quat(DQuat::from_scaled_axis(angles)),
                    false => DMat3::from_euler(EulerRot::XYZ, angles.x, angles.y, angles.z),
                }
        });
        DAffine3 { matrix3, translation }
    }
}

impl GoalRegion {
    fn tool(&self, pose: &PoseRegion) -> Tool<'_> {
        Tool {
            offset: pose.offset,
            counts: [pose.place.is_some(), pose.turn.is_some()],
            ..Tool::new(&self.linkage, pose.part)
        }
    }

    fn tool_at(&self, pose: &PoseRegion, state: &[f64]) -> DAffine3 {
        self.linkage.pose_of(pose.part, |variable| state[variable]) * DAffine3::from_translation(pose.offset)
    }

    /// How far each joint of `state` is from its range.
    pub(crate) fn joint_misses(&self, state: &[f64]) -> impl Iterator<Item = f64> {
        let joints = self.linkage.variables.iter().zip(&self.ranges).zip(state);
        joints.map(|((variable, &[low, high]), &value)| {
            (variable.change(low.midpoint(high), value).abs() - (high - low) / 2.0).max(0.0)
        })
    }

    /// How far the tool must move from `state`, and how far it moves at most for a unit of each joint. The same follows for its turn.
    pub(crate) fn pose_misses(&self, state: &[f64]) -> Vec<(f64, Vec<f64>)> {
        let Some(pose) = &self.pose else { return Vec::new() };
        let (tool, mut lever) = (self.tool_at(pose, state), pose.offset.length());
        let [mut of_way, mut of_turn] = [(); 2].map(|()| vec![0.0; state.len()]);
        // The tool is never farther from a joint than the links between them are long.
        for part in self.linkage.chain(pose.part).map(|part| &self.linkage.parts[part]) {
            if let Some(motion) = part.motion {
                of_way[motion.variable] += motion.scale.abs() * if motion.is_sliding { 1.0 } else { lever };
                of_turn[motion.variable] += if motion.is_sliding { 0.0 } else { motion.scale.abs() };
                lever += self.linkage.stroke(motion);
            }
            lever += part.origin.translation.length();
        }
        let way =
            pose.place.map(|(form, place)| form.signed_distance(place.inverse().transform_point3(tool.translation)));
        let turn = pose.turn.map(|(wanted, allowed)| {
            DQuat::from_mat3(&wanted).angle_between(DQuat::from_mat3(&tool.matrix3)) - allowed.element_sum()
        });
        let misses = [way.map(|way| (way, of_way)), turn.map(|turn| (turn, of_turn))];
        misses
            .into_iter()
            .flatten()
            .filter(|(miss, rates)| *miss > 0.0 && rates.iter().any(|&rate| rate > 0.0))
            .collect()
    }

    pub(crate) fn contains(&self, state: &[f64]) -> bool {
        self.joint_misses(state).all(|miss| miss <= TOLERANCE)
            && self.pose.iter().all(|pose| pose.contains(&self.tool_at(pose, state)))
    }

    /// One try at a state in the region, which may collide. Try 0 is from the preferred state, and the others are at random.
    pub(crate) fn sample(&self, attempt: usize, rng: &mut Pcg64) -> Option<Vec<f64>> {
        // Some are drawn nearer to the preferred state than others.
        let spread = if attempt == 0 { 0.0 } else { [1.0, 0.25, 1.0, 0.5][attempt % 4] };
        let draw = |(&[low, high], &preferred): (&[f64; 2], &f64)| {
            let preferred = preferred.clamp(low, high);
            preferred + spread * (rng.random_range(low..=high) - preferred)
        };
        let seed: Vec<f64> = self.ranges.iter().zip(&self.preferred).map(draw).collect();
        let Some(pose) = &self.pose else { return Some(seed) };
        let mut bounded = self.linkage.clone();
        for (variable, &range) in bounded.variables.iter_mut().zip(&self.ranges) {
            variable.limits = (variable.limits.is_some() || range[1] - range[0] < 2.0 * PI).then_some(range);
        }
        // The middle of the region is best, and an arm with few joints or an obstacle there may reach only its rim.
        let (tool, share) = (Tool { linkage: &bounded, ..self.tool(pose) }, if attempt % 3 == 2 { AIM } else { 0.0 });
        let (Ok(state) | Err(state)) = tool.reach(&seed, |tool| pose.nearest(tool, share));
        [state, seed].into_iter().find(|state| self.contains(state))
    }
}
