//! Forward kinematics and sphere collision checks, vectorised over a batch of configurations along one motion.

use super::lanes::{Lanes, Transform, Vector3, WIDTH};
use super::sphere_model::{Pair, Primitive, SphereGroup, SphereModel};
use crate::collision::Other;

/// What the kernel writes as it goes. It is kept from one check to the next, so that none allocates.
#[derive(Default)]
pub(super) struct Scratch<T> {
    frames: Vec<[[T; 3]; 4]>,
    bounds: Vec<[T; 3]>,
    spheres: Vec<[T; 3]>,
    /// Whether each group's entries in `spheres` are for this batch.
    is_placed: Vec<bool>,
    /// The contacts whose true shapes keep apart throughout the motion, so that their spheres need no check.
    cleared: Vec<Contact>,
}

/// How far a sphere can move within the part of the motion that one check must cover.
#[derive(Clone, Copy, Default)]
pub(super) struct MotionBound {
    /// Along its velocity.
    pub(super) travel: f32,
    /// Off that straight line.
    pub(super) deviation: f32,
}

/// The distances, beyond the sum of two radii, that a check goes by.
#[derive(Clone, Copy)]
pub(super) struct Gaps {
    /// What the spheres must be shown to keep between checks.
    pub(super) kept: f32,
    /// A configuration with less than this collides. It is a little more than `kept`, so that subdivision ends.
    pub(super) hit: f32,
}

/// A part, and something that it must keep clear of.
pub(super) type Contact = (usize, Other);

/// Spheres collide.
pub(super) struct Hit {
    pub(super) contact: Contact,
    /// The configurations in which they do.
    pub(super) lanes: u32,
}

/// The lanes whose part of the motion is not yet shown to be free, and the checks that failed to show it.
#[derive(Clone, Copy, Default)]
pub(super) struct Unresolved {
    pub(super) lanes: u32,
    /// Check `k` has bit `k % 64`.
    pub(super) checks: u64,
}

impl Unresolved {
    #[inline(always)]
    fn add(&mut self, check: usize, lanes: u32) {
        self.lanes |= lanes;
        self.checks |= u64::from(lanes != 0) << (check % 64);
    }
}

/// The distances that decide the check of one group or pair.
#[derive(Clone, Copy)]
struct Thresholds {
    hit: f32,
    padded: f32,
    slack: f32,
    /// If the bounding spheres are this far apart, the spheres in them need no check.
    far: f32,
}

impl Thresholds {
    #[inline(always)]
    fn new(gaps: Gaps, MotionBound { travel, deviation }: MotionBound) -> Self {
        let slack = travel * (travel + 2.0 * deviation);
        Self { hit: gaps.hit, padded: gaps.kept + deviation, slack, far: gaps.hit + travel }
    }

    /// The unresolved lanes, for two things whose radii add up to `radii` and whose centres are `square` apart,
    /// squared. If some lanes collide, those are the error.
    #[inline(always)]
    fn unresolved_lanes<L: Lanes>(self, square: L, radii: f32) -> Result<u32, u32> {
        let (hit, safe) =
            ((radii + self.hit) * (radii + self.hit), (radii + self.padded) * (radii + self.padded) + self.slack);
        let lanes = square.less_than_mask(safe.at_least(hit));
        if lanes != 0 && square.less_than_mask(hit) != 0 { Err(square.less_than_mask(hit)) } else { Ok(lanes) }
    }

    #[inline(always)]
    fn is_near<L: Lanes>(self, square: L, radii: f32) -> bool {
        square.less_than_mask((radii + self.far) * (radii + self.far)) != 0
    }
}

/// The squared distance from `point` to the core of `primitive`.
#[inline(always)]
fn distance_sq_to<L: Lanes>(primitive: &Primitive, point: Vector3<L>) -> L {
    let (&Primitive { axes, center, half, .. }, zero) = (primitive, point.0[0].broadcast(0.0));
    let [x, y, z] =
        [point.dot_plus(axes[0], -center[0]), point.dot_plus(axes[1], -center[1]), point.dot_plus(axes[2], -center[2])];
    let z = (z.absolute() - half[2]).at_least(zero);
    if primitive.is_cylinder {
        let out = (x.times_plus(x, y * y).square_root() - half[0]).at_least(zero);
        out.times_plus(out, z * z)
    } else {
        Vector3([(x.absolute() - half[0]).at_least(zero), (y.absolute() - half[1]).at_least(zero), z]).square()
    }
}

pub(super) struct Kernel<'a, L: Lanes> {
    /// Any value, for its instruction set.
    pub(super) token: L,
    rig: &'a SphereModel,
    scratch: &'a mut Scratch<L::Stored>,
}

impl<'a, L: Lanes> Kernel<'a, L> {
    #[inline(always)]
    pub(super) fn new(token: L, rig: &'a SphereModel, scratch: &'a mut Scratch<L::Stored>) -> Self {
        let zero = token.broadcast(0.0).stored();
        scratch.frames.resize(rig.frames.len(), [[zero; 3]; 4]);
        scratch.bounds.resize(rig.groups.len(), [zero; 3]);
        scratch.spheres.resize(rig.spheres.len(), [zero; 3]);
        scratch.is_placed.resize(rig.groups.len(), false);
        scratch.cleared.clear();
        for axis in 0..3 {
            scratch.frames[0][axis][axis] = token.broadcast(1.0).stored();
        }
        Self { token, rig, scratch }
    }

    /// Puts the arms where they are at `times`. Each frame's joint has a value at time 0, and a rate.
    #[inline(always)]
    pub(super) fn pose(&mut self, joints: &[[f32; 2]], times: L) {
        let (token, frames) = (self.token, &mut self.scratch.frames[..]);
        for (index, (frame, &[value, rate])) in self.rig.frames.iter().zip(joints).enumerate().skip(1) {
            let (stored, [x, y, z, origin]) = (&frames[frame.parent], frame.fixed);
            let parent = Transform::load(token, stored);
            let [x, y, z] = match frame.swap {
                Some([x, y, z]) => [
                    Vector3::load(token, &stored[x.0]).times(token.broadcast(x.1)),
                    Vector3::load(token, &stored[y.0]).times(token.broadcast(y.1)),
                    Vector3::load(token, &stored[z.0]).times(token.broadcast(z.1)),
                ],
                None => [parent.direction(x), parent.direction(y), parent.direction(z)],
            };
            let origin = parent.point(origin);
            let value = times.scaled_plus(rate, token.broadcast(value));
            let basis = if frame.motion.is_sliding {
                [x, y, z, z.times_plus(value, origin)]
            } else {
                let [sine, cosine] = value.sine_cosine();
                [x.times_plus(cosine, y.times(sine)), y.times_plus(cosine, x.times(sine * -1.0)), z, origin]
            };
            frames[index] = Transform(basis).stored();
        }
        for (group, bound) in self.rig.groups.iter().zip(&mut self.scratch.bounds) {
            *bound = Transform::load(token, &frames[group.frame]).point(group.bound.center).stored();
        }
        self.scratch.is_placed.fill(false);
    }

    /// Leaves a contact out of the checks to come.
    pub(super) fn clear(&mut self, contact: Contact) {
        self.scratch.cleared.push(contact);
    }

    #[inline(always)]
    fn place(&mut self, index: usize) {
        if !std::mem::replace(&mut self.scratch.is_placed[index], true) {
            let SphereGroup { frame, spheres, .. } = &self.rig.groups[index];
            let basis = Transform::load(self.token, &self.scratch.frames[*frame]);
            let placed = &mut self.scratch.spheres[spheres.clone()];
            for (sphere, placed) in self.rig.spheres[spheres.clone()].iter().zip(placed) {
                *placed = basis.point(sphere.center).stored();
            }
        }
    }

    /// Makes the checks that have their bit in `wanted`. `motion_bounds` has an entry for each lever.
    #[inline(always)]
    pub(super) fn check(&mut self, gaps: Gaps, motion_bounds: &[MotionBound], wanted: u64) -> Result<Unresolved, Hit> {
        let (rig, mut unresolved) = (self.rig, Unresolved::default());
        // The links at the far end are the likeliest to hit something.
        for (index, group) in rig.groups.iter().enumerate().rev() {
            if wanted >> (index % 64) & 1 != 0 && !group.obstacles.is_empty() {
                let lanes = self.among_obstacles(index, Thresholds::new(gaps, motion_bounds[group.lever]))?;
                unresolved.add(index, lanes);
            }
        }
        for (index, pair) in (rig.groups.len()..).zip(&rig.pairs) {
            if wanted >> (index % 64) & 1 != 0 {
                let [one, other] = [motion_bounds[pair.levers[0]], motion_bounds[pair.levers[1]]];
                let both =
                    MotionBound { travel: one.travel + other.travel, deviation: one.deviation + other.deviation };
                let lanes = self.between(pair, Thresholds::new(gaps, both))?;
                unresolved.add(index, lanes);
            }
        }
        Ok(unresolved)
    }

    #[inline(always)]
    fn among_obstacles(&mut self, index: usize, thresholds: Thresholds) -> Result<u32, Hit> {
        let (token, rig, mut lanes) = (self.token, self.rig, 0);
        let (group, center) = (&rig.groups[index], Vector3::load(token, &self.scratch.bounds[index]));
        let spans = [center.0[0].min_max(), center.0[1].min_max(), center.0[2].min_max()];
        for &(chunk, within_reach) in &rig.within_reach[group.obstacles.clone()] {
            // Here the lanes are obstacles, each measured against the box round all of the batch's centres.
            let mut near = 0;
            for first in (0..WIDTH).step_by(L::LEN).filter(|first| L::LEN > 1 || within_reach >> first & 1 != 0) {
                let mut square = token.broadcast(0.0);
                for ([centers, halves], [low, high]) in rig.boxes[chunk].0.iter().zip(spans) {
                    let apart = (token.load_slice(&centers[first..]) - 0.5 * (low + high)).absolute()
                        - token.load_slice(&halves[first..]);
                    let apart = (apart - 0.5 * (high - low)).at_least(token.broadcast(0.0));
                    square = apart.times_plus(apart, square);
                }
                let reach = group.bound.radius + thresholds.far + thresholds.hit;
                near |= square.less_than_mask(reach * reach) << first;
            }
            near &= within_reach;
            while near != 0 {
                let primitive = &rig.primitives[WIDTH * chunk + near.trailing_zeros() as usize];
                near &= near - 1;
                let contact = (group.part, Other::Obstacle(primitive.obstacle));
                if thresholds.is_near(distance_sq_to(primitive, center), group.bound.radius + primitive.rounding)
                    && !self.scratch.cleared.contains(&contact)
                {
                    self.place(index);
                    let placed = &self.scratch.spheres[group.spheres.clone()];
                    for (sphere, placed) in rig.spheres[group.spheres.clone()].iter().zip(placed) {
                        let square = distance_sq_to(primitive, Vector3::load(token, placed));
                        lanes |= thresholds
                            .unresolved_lanes(square, sphere.radius + primitive.rounding)
                            .map_err(|lanes| Hit { contact, lanes })?;
                    }
                }
            }
        }
        Ok(lanes)
    }

    #[inline(always)]
    fn between(&mut self, &Pair { groups: [a, b], .. }: &Pair, thresholds: Thresholds) -> Result<u32, Hit> {
        let (token, rig, mut lanes) = (self.token, self.rig, 0);
        let (one, other, center) = (&rig.groups[a], &rig.groups[b], Vector3::load(token, &self.scratch.bounds[b]));
        let square = Vector3::load(token, &self.scratch.bounds[a]).minus(center).square();
        let contact = (other.part, Other::Part(one.part));
        if !thresholds.is_near(square, one.bound.radius + other.bound.radius) || self.scratch.cleared.contains(&contact)
        {
            return Ok(0);
        }
        self.place(a);
        for index in one.spheres.clone() {
            let (at, radius) = (Vector3::load(token, &self.scratch.spheres[index]), rig.spheres[index].radius);
            if thresholds.is_near(at.minus(center).square(), radius + other.bound.radius) {
                self.place(b);
                let placed = &self.scratch.spheres[other.spheres.clone()];
                for (sphere, placed) in rig.spheres[other.spheres.clone()].iter().zip(placed) {
                    let square = Vector3::load(token, placed).minus(at).square();
                    lanes |= thresholds
                        .unresolved_lanes(square, radius + sphere.radius)
                        .map_err(|lanes| Hit { contact, lanes })?;
                }
            }
        }
        Ok(lanes)
    }

    /// Where every sphere is.
    #[cfg(test)]
    pub(super) fn spheres(&mut self) -> &[[L::Stored; 3]] {
        (0..self.rig.groups.len()).for_each(|group| self.place(group));
        &self.scratch.spheres
    }
}
