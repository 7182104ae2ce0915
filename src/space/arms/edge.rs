//! Collision checking of a straight motion of the joints: continuous, by adaptive subdivision, or at discrete samples.
//!
//! Continuous. Let a sphere's centre p(t) have speed at most V and acceleration at most A, and let it be nearest to an
//! obstacle at a time t* inside the motion. Its velocity there is square to the way to the obstacle's nearest point. So if
//! that least distance is under R, then at any time within s of t* it is under √(R² + V²s²) + As²/2. A check that finds
//! more than this shows that t* is not within s of it, and once the checks cover the motion, the least distance is at one
//! of its ends. The allowance shrinks with s², so even a motion that grazes an obstacle needs few checks. Two spheres
//! are treated alike, in the frame of the last link that carries both.

use fearless_simd::{f32x8, prelude::*};

use super::kernel::{Contact, Gaps, Hit, Kernel, MotionBound, Scratch};
use super::lanes::{Lanes, Row, WIDTH};
use super::linkage::Variable;
use super::sphere_model::SphereModel;
use crate::geometry::wrapped;

/// The first checks of a proof are this far apart at most, as a share of the arms' size.
const FIRST_STRIDE: f32 = 0.1;
/// The order of a batch's places along the motion. It lets the scalar code find a collision early.
const ORDER: [f32; WIDTH] = [7.0, 3.0, 5.0, 1.0, 6.0, 2.0, 4.0, 0.0];
/// Times closer than this cannot be told apart in single precision.
const MIN_TIME: f32 = 1.2e-7;
/// An unresolved interval is split into at least this many pieces, or more if that fills a batch.
const MIN_PIECES: usize = 4;

/// Buffers that are kept from one check to the next.
#[derive(Default)]
pub(super) struct Buffers<T> {
    scratch: Scratch<T>,
    /// For each frame, its joint's value at the start, and its change.
    joints: Vec<[f32; 2]>,
    /// For each lever, the speed and acceleration that its joint and those beyond it can give a sphere.
    speeds: Vec<[f32; 2]>,
    motion_bounds: Vec<MotionBound>,
    times: Vec<f32>,
    unresolved_times: Vec<f32>,
}

/// How a motion is checked.
#[derive(Clone, Copy)]
pub(super) enum CheckMode {
    EndOnly,
    /// At least this many evenly spaced configurations.
    Samples(usize),
    Continuous,
}

#[derive(Clone, Copy)]
pub(super) struct Edge<'a> {
    pub(super) rig: &'a SphereModel,
    pub(super) variables: &'a [Variable],
    pub(super) gaps: Gaps,
    pub(super) ends: [&'a [f64]; 2],
    pub(super) check_mode: CheckMode,
    /// For spheres that collide at a share of the way: whether the shapes that they cover keep apart all the way.
    pub(super) is_truly_clear: &'a dyn Fn(Contact, f64) -> bool,
}

impl Edge<'_> {
    pub(super) fn is_free_on(self, simd: impl Simd, buffers: &mut Buffers<Row>) -> bool {
        simd.vectorize(
            #[inline(always)]
            || self.is_free(f32x8::splat(simd, 0.0), buffers),
        )
    }

    #[inline(always)]
    pub(super) fn is_free<L: Lanes>(self, token: L, buffers: &mut Buffers<L::Stored>) -> bool {
        let (rig, Buffers { scratch, joints, speeds, motion_bounds, times, unresolved_times }) = (self.rig, buffers);
        self.find_joints(joints);
        speeds.clear();
        speeds.resize(rig.levers.len(), [0.0; 2]);
        let (batches, first) = match self.check_mode {
            CheckMode::EndOnly => (1, 1.0),
            CheckMode::Samples(count) => (count.div_ceil(WIDTH).max(1), 1.0),
            CheckMode::Continuous => {
                ((find_speeds(rig, joints, speeds) / (FIRST_STRIDE * rig.size as f32 * WIDTH as f32)) as usize + 1, 0.5)
            }
        };
        // Each batch is spread over the whole motion, and the first has its end.
        let stride = ((batches * WIDTH - 1) as f32 + first).recip();
        times.clear();
        for batch in (0..batches).rev() {
            let mut some = ORDER;
            for time in &mut some {
                *time = ((*time * batches as f32 + batch as f32 + first) * stride).min(1.0);
            }
            times.extend_from_slice(&some);
        }
        if matches!(self.check_mode, CheckMode::EndOnly) {
            times.truncate(L::LEN);
        }

        let (mut kernel, mut reach, mut wanted) = (Kernel::new(token, rig, scratch), stride / 2.0, u64::MAX);
        loop {
            let within = reach + MIN_TIME;
            motion_bounds.clear();
            motion_bounds.extend(speeds.iter().map(|&[speed, acceleration]| MotionBound {
                travel: speed * within,
                deviation: 0.5 * acceleration * within * within,
            }));
            unresolved_times.clear();
            let (count, mut failed) = (times.len(), 0);
            times.resize(count.next_multiple_of(L::LEN), times[0]);
            for (first, batch) in (0..).step_by(L::LEN).zip(times.chunks_exact(L::LEN)) {
                kernel.pose(joints, kernel.token.load_slice(batch));
                let unresolved = loop {
                    match kernel.check(self.gaps, motion_bounds, wanted) {
                        Ok(unresolved) => break unresolved,
                        Err(Hit { contact, lanes })
                            if (self.is_truly_clear)(contact, batch[lanes.trailing_zeros() as usize].into()) =>
                        {
                            kernel.clear(contact)
                        }
                        Err(_) => return false,
                    }
                };
                failed |= unresolved.checks;
                if unresolved.lanes != 0 {
                    let lanes = (0..L::LEN.min(count - first)).filter(|lane| unresolved.lanes >> lane & 1 != 0);
                    unresolved_times.extend(lanes.map(|lane| batch[lane]));
                }
            }
            if unresolved_times.is_empty() {
                return true;
            }
            if reach < MIN_TIME {
                return false;
            }
            let pieces = (WIDTH / unresolved_times.len()).max(MIN_PIECES);
            (reach, wanted) = (reach / pieces as f32, failed);
            times.clear();
            for piece in 0..pieces {
                let offset = reach * (2.0 * piece as f32 + 1.0 - pieces as f32);
                times.extend(unresolved_times.iter().map(|time| (time + offset).min(1.0)));
            }
        }
    }

    #[inline(always)]
    pub(super) fn find_joints(self, joints: &mut Vec<[f32; 2]>) {
        joints.clear();
        for frame in &self.rig.frames {
            let (motion, variable) = (&frame.motion, &self.variables[frame.motion.variable]);
            let (from, to) = (self.ends[0][motion.variable], self.ends[1][motion.variable]);
            let value = motion.value(if variable.limits.is_some() { from } else { wrapped(from) });
            joints.push([value as f32, (motion.scale * variable.change(from, to)) as f32]);
        }
    }
}

/// Returns the greatest speed. A joint that turns at rate w adds w·lever to the speed. To the acceleration it adds w²·lever,
/// and twice w times the speed that the joints beyond it give.
#[inline(always)]
fn find_speeds(rig: &SphereModel, joints: &[[f32; 2]], speeds: &mut [[f32; 2]]) -> f32 {
    let mut greatest = 0.0f32;
    for frame in &rig.frames[1..] {
        let (mut speed, mut acceleration) = (0.0, 0.0);
        for (lever, slot) in rig.levers[frame.levers.clone()].iter().zip(&mut speeds[frame.levers.clone()]) {
            let rate = joints[lever.frame][1].abs();
            if !rig.frames[lever.frame].motion.is_sliding {
                acceleration += rate * (rate * lever.length + 2.0 * speed);
            }
            speed += rate * lever.length;
            *slot = [speed, acceleration];
        }
        greatest = greatest.at_least(speed);
    }
    greatest
}
