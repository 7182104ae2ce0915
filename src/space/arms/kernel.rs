//! Kinematics and collision checks for a batch of configurations along one motion.

use super::lanes::{Basis, Lanes, Triple, WIDTH};
use super::rig::{Block, Group, Pair, Rig};

/// What the kernel writes as it goes. It is kept from one check to the next, so that none allocates.
#[derive(Default)]
pub(super) struct Scratch<T> {
    frames: Vec<[[T; 3]; 4]>,
    bounds: Vec<[T; 3]>,
    spheres: Vec<[T; 3]>,
    /// Whether each group's entries in `spheres` are for this batch.
    is_placed: Vec<bool>,
}

/// How far a sphere can get from where it was checked, before the next check is nearer.
#[derive(Clone, Copy, Default)]
pub(super) struct Play {
    /// Along its velocity.
    pub(super) way: f32,
    /// Off that straight line.
    pub(super) bend: f32,
}

/// The distances, beyond the sum of two radii, that a check goes by.
#[derive(Clone, Copy)]
pub(super) struct Gaps {
    /// What the spheres must be shown to keep between checks.
    pub(super) kept: f32,
    /// A configuration that has less than this collides. It is a little more, so that halving comes to an end.
    pub(super) hit: f32,
}

/// A configuration collides.
pub(super) struct Hit;

/// The lanes that have not cleared their share of the motion, and the checks that they failed.
#[derive(Clone, Copy, Default)]
pub(super) struct Doubts {
    pub(super) lanes: u32,
    /// Check `k` has bit `k % 64`.
    pub(super) checks: u64,
}

/// The rule for one group or pair.
#[derive(Clone, Copy)]
struct Rule {
    hit: f32,
    bent: f32,
    slack: f32,
    /// Bounding spheres that are this far apart settle it.
    far: f32,
}

impl Rule {
    #[inline(always)]
    fn new(gaps: Gaps, Play { way, bend }: Play) -> Self {
        Self { hit: gaps.hit, bent: gaps.kept + bend, slack: way * (way + 2.0 * bend), far: gaps.hit + way }
    }

    /// The lanes in doubt, for two things whose radii add up to `radii` and whose centres are `square` apart, squared.
    #[inline(always)]
    fn judge<L: Lanes>(self, square: L, radii: f32) -> Result<u32, Hit> {
        let (hit, doubt) =
            ((radii + self.hit) * (radii + self.hit), (radii + self.bent) * (radii + self.bent) + self.slack);
        let lanes = square.below(doubt.at_least(hit));
        if lanes != 0 && square.below(hit) != 0 { Err(Hit) } else { Ok(lanes) }
    }

    #[inline(always)]
    fn is_near<L: Lanes>(self, square: L, radii: f32) -> bool {
        square.below((radii + self.far) * (radii + self.far)) != 0
    }
}

/// The squared distance from `point` to the core of `block`.
#[inline(always)]
fn square_to<L: Lanes>(block: &Block, point: Triple<L>) -> L {
    let (&Block { axes, center, half, .. }, zero) = (block, point.0[0].all(0.0));
    let [x, y, z] = [point.dot(axes[0]) - center[0], point.dot(axes[1]) - center[1], point.dot(axes[2]) - center[2]];
    let z = (z.size() - half[2]).at_least(zero);
    if block.is_cylinder {
        let out = ((x * x + y * y).root() - half[0]).at_least(zero);
        out * out + z * z
    } else {
        Triple([(x.size() - half[0]).at_least(zero), (y.size() - half[1]).at_least(zero), z]).square()
    }
}

pub(super) struct Kernel<'a, L: Lanes> {
    /// Any value, for its instruction set.
    pub(super) like: L,
    rig: &'a Rig,
    scratch: &'a mut Scratch<L::Stored>,
}

impl<'a, L: Lanes> Kernel<'a, L> {
    #[inline(always)]
    pub(super) fn new(like: L, rig: &'a Rig, scratch: &'a mut Scratch<L::Stored>) -> Self {
        let zero = like.all(0.0).stored();
        scratch.frames.resize(rig.frames.len(), [[zero; 3]; 4]);
        scratch.bounds.resize(rig.groups.len(), [zero; 3]);
        scratch.spheres.resize(rig.spheres.len(), [zero; 3]);
        scratch.is_placed.resize(rig.groups.len(), false);
        for axis in 0..3 {
            scratch.frames[0][axis][axis] = like.all(1.0).stored();
        }
        Self { like, rig, scratch }
    }

    /// Puts the arms where they are at `times`. Each frame's joint has a value at time 0, and a rate.
    #[inline(always)]
    pub(super) fn pose(&mut self, joints: &[[f32; 2]], times: L) {
        let (like, frames) = (self.like, &mut self.scratch.frames[..]);
        for (index, (frame, &[value, rate])) in self.rig.frames.iter().zip(joints).enumerate().skip(1) {
            let (stored, [x, y, z, origin]) = (&frames[frame.parent], frame.fixed);
            let parent = Basis::load(like, stored);
            let [x, y, z] = match frame.swap {
                Some([x, y, z]) => [
                    Triple::load(like, &stored[x.0]).times(like.all(x.1)),
                    Triple::load(like, &stored[y.0]).times(like.all(y.1)),
                    Triple::load(like, &stored[z.0]).times(like.all(z.1)),
                ],
                None => [parent.direction(x), parent.direction(y), parent.direction(z)],
            };
            let origin = parent.point(origin);
            let value = times * rate + value;
            let basis = if frame.motion.is_sliding {
                [x, y, z, origin.plus(z.times(value))]
            } else {
                let [sine, cosine] = value.sine_cosine();
                [x.times(cosine).plus(y.times(sine)), y.times(cosine).minus(x.times(sine)), z, origin]
            };
            frames[index] = Basis(basis).stored();
        }
        for (group, bound) in self.rig.groups.iter().zip(&mut self.scratch.bounds) {
            *bound = Basis::load(like, &frames[group.frame]).point(group.bound.center).stored();
        }
        self.scratch.is_placed.fill(false);
    }

    #[inline(always)]
    fn place(&mut self, index: usize) {
        if !std::mem::replace(&mut self.scratch.is_placed[index], true) {
            let Group { frame, spheres, .. } = &self.rig.groups[index];
            let basis = Basis::load(self.like, &self.scratch.frames[*frame]);
            for (sphere, placed) in
                self.rig.spheres[spheres.clone()].iter().zip(&mut self.scratch.spheres[spheres.clone()])
            {
                *placed = basis.point(sphere.center).stored();
            }
        }
    }

    /// Makes the checks that have their bit in `wanted`. `plays` has an entry for each lever.
    #[inline(always)]
    pub(super) fn check(&mut self, gaps: Gaps, plays: &[Play], wanted: u64) -> Result<Doubts, Hit> {
        let (rig, mut doubts) = (self.rig, Doubts::default());
        // The links at the far end are the likeliest to hit something.
        for (index, group) in rig.groups.iter().enumerate().rev() {
            if wanted >> (index % 64) & 1 != 0 && !group.obstacles.is_empty() {
                let lanes = self.among_obstacles(index, Rule::new(gaps, plays[group.lever]))?;
                doubts = Doubts {
                    lanes: doubts.lanes | lanes,
                    checks: doubts.checks | u64::from(lanes != 0) << (index % 64),
                };
            }
        }
        for (index, pair) in (rig.groups.len()..).zip(&rig.pairs) {
            if wanted >> (index % 64) & 1 != 0 {
                let [one, other] = [plays[pair.levers[0]], plays[pair.levers[1]]];
                let lanes = self
                    .between(pair, Rule::new(gaps, Play { way: one.way + other.way, bend: one.bend + other.bend }))?;
                doubts = Doubts {
                    lanes: doubts.lanes | lanes,
                    checks: doubts.checks | u64::from(lanes != 0) << (index % 64),
                };
            }
        }
        Ok(doubts)
    }

    #[inline(always)]
    fn among_obstacles(&mut self, index: usize, rule: Rule) -> Result<u32, Hit> {
        let (like, rig, mut lanes) = (self.like, self.rig, 0);
        let (group, center) = (&rig.groups[index], Triple::load(like, &self.scratch.bounds[index]));
        let spans = [center.0[0].span(), center.0[1].span(), center.0[2].span()];
        for &(chunk, within_reach) in &rig.within_reach[group.obstacles.clone()] {
            // Here the lanes are obstacles, each measured against the box round all of the batch's centres.
            let mut near = 0;
            for first in (0..WIDTH).step_by(L::LEN).filter(|first| L::LEN > 1 || within_reach >> first & 1 != 0) {
                let mut square = like.all(0.0);
                for ([centers, halves], [low, high]) in rig.boxes[chunk].0.iter().zip(spans) {
                    let apart = (like.first_of(&centers[first..]) - 0.5 * (low + high)).size()
                        - like.first_of(&halves[first..]);
                    let apart = (apart - 0.5 * (high - low)).at_least(like.all(0.0));
                    square = square + apart * apart;
                }
                let reach = group.bound.radius + rule.far + rule.hit;
                near |= square.below(reach * reach) << first;
            }
            near &= within_reach;
            while near != 0 {
                let block = &rig.blocks[WIDTH * chunk + near.trailing_zeros() as usize];
                near &= near - 1;
                if rule.is_near(square_to(block, center), group.bound.radius + block.rounding) {
                    self.place(index);
                    for (sphere, placed) in
                        rig.spheres[group.spheres.clone()].iter().zip(&self.scratch.spheres[group.spheres.clone()])
                    {
                        lanes |=
                            rule.judge(square_to(block, Triple::load(like, placed)), sphere.radius + block.rounding)?;
                    }
                }
            }
        }
        Ok(lanes)
    }

    #[inline(always)]
    fn between(&mut self, &Pair { groups: [a, b], .. }: &Pair, rule: Rule) -> Result<u32, Hit> {
        let (like, rig, mut lanes) = (self.like, self.rig, 0);
        let (one, other, center) = (&rig.groups[a], &rig.groups[b], Triple::load(like, &self.scratch.bounds[b]));
        if !rule.is_near(
            Triple::load(like, &self.scratch.bounds[a]).minus(center).square(),
            one.bound.radius + other.bound.radius,
        ) {
            return Ok(0);
        }
        self.place(a);
        for index in one.spheres.clone() {
            let (at, radius) = (Triple::load(like, &self.scratch.spheres[index]), rig.spheres[index].radius);
            if rule.is_near(at.minus(center).square(), radius + other.bound.radius) {
                self.place(b);
                for (sphere, placed) in
                    rig.spheres[other.spheres.clone()].iter().zip(&self.scratch.spheres[other.spheres.clone()])
                {
                    lanes |= rule.judge(Triple::load(like, placed).minus(at).square(), radius + sphere.radius)?;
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
