//! Inverse kinematics by damped least squares.

use glam::{DAffine3, DQuat, DVec3};
use nalgebra::{Matrix6, Vector6};

use super::linkage::{Linkage, Motion};

/// A seed that has not converged by then is given up for another.
const MAX_STEPS: usize = 80;
/// The error at which a pose counts as reached: in radians, and as a share of the arm's length.
const PRECISION: f64 = 1e-11;
/// The damping is this times the squared error, so that the last steps are Newton's.
const DAMPING: f64 = 0.1;
/// Added to the damping, to keep the system solvable at a singularity.
const MIN_DAMPING: f64 = 1e-9;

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
        let stroke = |motion: Motion| {
            let limits = linkage.variables[motion.variable].limits.filter(|_| motion.is_sliding);
            limits.map_or(0.0, |[low, high]| motion.value(low).abs().max(motion.value(high).abs()))
        };
        let length: f64 = parts.map(|part| part.origin.translation.length() + part.motion.map_or(0.0, stroke)).sum();
        (length + self.offset.length()).max(f64::MIN_POSITIVE)
    }

    /// Values of the joints, within their limits and found from `seed`, that put it at the `target` for its present pose.
    /// The error has the last values that were tried.
    pub(crate) fn reach(&self, seed: &[f64], target: impl Fn(&DAffine3) -> DAffine3) -> Result<Vec<f64>, Vec<f64>> {
        let (linkage, length, mut state) = (self.linkage, self.length(), seed.to_vec());
        let [of_shift, of_turn] = self.counts.map(|counts| f64::from(u8::from(counts)));
        let twist = |shift: DVec3, turn: DVec3| {
            Vector6::from_row_slice(
                [(of_shift * shift / length).to_array(), (of_turn * turn).to_array()].as_flattened(),
            )
        };
        for _ in 0..MAX_STEPS {
            let poses = linkage.poses(&state);
            let tool = poses[self.part] * DAffine3::from_translation(self.offset);
            let target = target(&tool);
            let turn = DQuat::from_mat3(&(target.matrix3 * tool.matrix3.transpose()));
            let error = twist(target.translation - tool.translation, 2.0 * turn.xyz() * turn.w.signum());
            if error.norm() < PRECISION {
                return Ok(state);
            }
            let mut columns = vec![Vector6::zeros(); state.len()];
            for (part, motion) in linkage.chain(self.part).filter_map(|part| Some((part, linkage.parts[part].motion?)))
            {
                let axis = poses[part].matrix3 * motion.axis * motion.scale;
                columns[motion.variable] += match motion.is_sliding {
                    true => twist(axis, DVec3::ZERO),
                    false => twist(axis.cross(tool.translation - poses[part].translation), axis),
                };
            }
            let damping = Matrix6::identity() * (DAMPING * error.norm_squared() + MIN_DAMPING);
            let Some(factors) =
                columns.iter().fold(damping, |sum, column| sum + column * column.transpose()).cholesky()
            else {
                break;
            };
            let step = factors.solve(&error);
            for ((value, column), variable) in state.iter_mut().zip(&columns).zip(&linkage.variables) {
                let [low, high] = variable.limits.unwrap_or([f64::MIN, f64::MAX]);
                *value = (*value + column.dot(&step)).clamp(low, high);
            }
        }
        Err(state)
    }
}
