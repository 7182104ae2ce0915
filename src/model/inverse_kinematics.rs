//! Inverse kinematics by damped least squares.

use glam::{DAffine3, DQuat, DVec3};
use nalgebra::{Matrix6, Vector6};

use super::linkage::Linkage;

/// A seed that has not converged by then is given up for another.
const MAX_STEPS: usize = 80;
/// The error at which a pose counts as reached: in radians, and as a share of the arm's length.
const PRECISION: f64 = 1e-11;
/// The damping is this times the squared error, so that the last steps are Newton's.
const DAMPING: f64 = 0.1;
/// Added to the damping, to keep the system solvable at a singularity.
const MIN_DAMPING: f64 = 1e-9;
/// With fewer joints than this, a part can seldom move without turning.
const MIN_HAND_JOINTS: usize = 5;

/// A point of a part that is to be put somewhere.
#[derive(Clone, Copy)]
pub(crate) struct Tool<'a> {
    pub(crate) linkage: &'a Linkage,
    pub(crate) part: usize,
    /// In the part's frame.
    pub(crate) offset: DVec3,
    /// Whether its position counts, and whether its orientation does.
    pub(crate) counts: [bool; 2],
}

impl<'a> Tool<'a> {
    /// The whole pose of a part's own frame.
    pub(crate) fn new(linkage: &'a Linkage, part: usize) -> Self {
        Self { linkage, part, offset: DVec3::ZERO, counts: [true; 2] }
    }

    /// The length of the arm out to the tool.
    pub(crate) fn length(&self) -> f64 {
        let linkage = self.linkage;
        let parts = linkage.chain(self.part).map(|part| &linkage.parts[part]).filter(|part| part.parent.is_some());
        let stroke = |motion| linkage.stroke(motion);
        let length: f64 = parts.map(|part| part.origin.translation.length() + part.motion.map_or(0.0, stroke)).sum();
        (length + self.offset.length()).max(f64::MIN_POSITIVE)
    }

    /// Values of the joints, within their limits and found from `seed`, that put it at the `target` for its present pose.
    /// The error has the last values that were tried.
    pub(crate) fn reach(&self, seed: &[f64], target: impl Fn(&DAffine3) -> DAffine3) -> Result<Vec<f64>, Vec<f64>> {
        let (length, mut state) = (self.length(), seed.to_vec());
        for _ in 0..MAX_STEPS {
            let (tool, columns) = self.jacobian(&state, length);
            let target = tool.inverse() * target(&tool);
            let turn = DQuat::from_mat3(&target.matrix3);
            let error = self.twist(target.translation / length, 2.0 * turn.xyz() * turn.w.signum());
            if error.norm() < PRECISION {
                return Ok(state);
            } else if self.step(&columns, error, &mut state).is_none() {
                break;
            }
        }
        Err(state)
    }

    /// Changes `state` so that, to first order, the tool turns by `turn` and moves by `shift` times `length`, both in its own frame.
    /// Returns how far the joints have moved.
    pub(crate) fn shift(&self, state: &mut [f64], shift: DVec3, turn: DVec3, length: f64) -> f64 {
        let (columns, twist) = (self.jacobian(state, length).1, self.twist(shift, turn));
        self.step(&columns, twist, state).unwrap_or(0.0)
    }

    fn twist(&self, shift: DVec3, turn: DVec3) -> Vector6<f64> {
        let [shift, turn] = [(shift, 0), (turn, 1)].map(|(part, at)| if self.counts[at] { part } else { DVec3::ZERO });
        Vector6::new(shift.x, shift.y, shift.z, turn.x, turn.y, turn.z)
    }

    /// The tool's pose, and for each variable the twist that it gives the tool, in the tool's frame and with lengths over `length`.
    fn jacobian(&self, state: &[f64], length: f64) -> (DAffine3, Vec<Vector6<f64>>) {
        let (mut tool, mut columns) = (DAffine3::from_translation(self.offset), vec![Vector6::zeros(); state.len()]);
        for part in self.linkage.chain(self.part).map(|part| &self.linkage.parts[part]) {
            if let Some(motion) = part.motion {
                let (axis, back) = (motion.axis * motion.scale, tool.matrix3.transpose());
                columns[motion.variable] += match motion.is_sliding {
                    true => self.twist(back * axis / length, DVec3::ZERO),
                    false => self.twist(back * axis.cross(tool.translation) / length, back * axis),
                };
                tool = motion.transform(state[motion.variable]) * tool;
            }
            tool = part.origin * tool;
        }
        (tool, columns)
    }

    /// One step of damped least squares, cut to the limits. Returns its length, if there is one.
    fn step(&self, columns: &[Vector6<f64>], twist: Vector6<f64>, state: &mut [f64]) -> Option<f64> {
        let damping = Matrix6::identity() * (DAMPING * twist.norm_squared() + MIN_DAMPING);
        let square = columns.iter().fold(damping, |sum, column| sum + column * column.transpose());
        let (step, mut moved) = (square.cholesky()?.solve(&twist), 0.0);
        for ((value, column), variable) in state.iter_mut().zip(columns).zip(&self.linkage.variables) {
            let ([low, high], before) = (variable.limits.unwrap_or([f64::MIN, f64::MAX]), *value);
            *value = (before + column.dot(&step)).clamp(low, high);
            moved += (*value - before).powi(2);
        }
        Some(moved.sqrt())
    }
}

/// The last part of each branch that has enough joints to move without turning, and the arm's length out to it.
pub(crate) fn hands(linkage: &Linkage) -> Vec<(Tool<'_>, f64)> {
    let is_jointed = |part: &usize| linkage.parts[*part].motion.is_some();
    let mut carries_joint = vec![false; linkage.parts.len()];
    for part in (0..linkage.parts.len()).filter(is_jointed) {
        linkage.chain(part).skip(1).for_each(|above| carries_joint[above] = true);
    }
    let last = (0..linkage.parts.len()).filter(|part| is_jointed(part) && !carries_joint[*part]);
    let hands = last.filter(|&part| linkage.chain(part).filter(is_jointed).count() >= MIN_HAND_JOINTS);
    hands.map(|part| Tool::new(linkage, part)).map(|tool| (tool, tool.length())).collect()
}
