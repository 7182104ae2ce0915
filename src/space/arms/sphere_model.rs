//! A linkage and its obstacles, laid out for the kernel: single precision, with fixed joints folded away and every joint on a z axis.

use std::f64::consts::TAU;
use std::ops::Range;

use glam::{DAffine3, DMat3, DVec3};

use super::Obstacle;
use super::lanes::WIDTH;
use super::linkage::{Linkage, Motion};
use crate::geometry::Ball;

/// Obstacles are kept within this many times the arms' reach, so that rounding loses none.
const REACH_MARGIN: f64 = 1.01;
/// Keeps a lever an upper bound when it is rounded to single precision.
const LEVER_MARGIN: f64 = 1.0001;
/// Bounds on single-precision error, relative to the lengths involved: for each frame of a chain, and for one angle or
/// distance.
const FRAME_ROUNDING: f64 = 6e-7;
const VALUE_ROUNDING: f64 = 4e-7;

/// A rigid body that a joint moves. Frame 0 is the world.
pub(super) struct Frame {
    pub(super) parent: usize,
    /// Its axes and origin on the parent, with the joint at zero.
    pub(super) fixed: [[f32; 3]; 4],
    /// If its axes are the parent's in another order, as in most arms: which each is, and 1 or -1.
    pub(super) swap: Option<[(usize, f32); 3]>,
    pub(super) motion: Motion,
    /// Its entries in [`SphereModel::levers`].
    pub(super) levers: Range<usize>,
}

/// How far a body can be from the axis of one of the joints that move it. For a sliding joint it is 1.
#[derive(Clone, Copy)]
pub(super) struct Lever {
    pub(super) frame: usize,
    pub(super) length: f32,
}

#[derive(Clone, Copy)]
pub(super) struct Sphere {
    pub(super) center: [f32; 3],
    pub(super) radius: f32,
}

/// Some spheres of one link, and a sphere round them.
pub(super) struct SphereGroup {
    pub(super) part: usize,
    pub(super) frame: usize,
    pub(super) bound: Sphere,
    pub(super) spheres: Range<usize>,
    /// Its entries in [`SphereModel::within_reach`].
    pub(super) obstacles: Range<usize>,
    /// The lever of the first joint that moves it. All the others are counted in with that one.
    pub(super) lever: usize,
}

/// Two groups that must keep apart.
pub(super) struct Pair {
    pub(super) groups: [usize; 2],
    /// For each, the lever of the first joint that moves it and not the other.
    pub(super) levers: [usize; 2],
}

/// An obstacle: the points within `rounding` of a box or a cylinder.
pub(super) struct Primitive {
    pub(super) obstacle: usize,
    pub(super) axes: [[f32; 3]; 3],
    /// Its centre, along those axes.
    pub(super) center: [f32; 3],
    pub(super) half: [f32; 3],
    pub(super) rounding: f32,
    pub(super) is_cylinder: bool,
}

/// The axis-aligned bounding boxes of some primitives: their centres and half their sides, axis by axis.
#[derive(Clone, Default)]
#[repr(align(32))]
pub(super) struct Boxes(pub(super) [[[f32; WIDTH]; 2]; 3]);

#[derive(Default)]
pub(super) struct SphereModel {
    pub(super) frames: Vec<Frame>,
    /// For each frame, from its own joint to the one at the base. Lever 0 stands for no joint.
    pub(super) levers: Vec<Lever>,
    pub(super) spheres: Vec<Sphere>,
    pub(super) groups: Vec<SphereGroup>,
    pub(super) pairs: Vec<Pair>,
    pub(super) primitives: Vec<Primitive>,
    pub(super) boxes: Vec<Boxes>,
    /// Entries of `boxes`, each with a bit for the primitives that a group can reach and must miss.
    pub(super) within_reach: Vec<(usize, u32)>,
    /// The frame of each part.
    pub(super) frame_of: Vec<usize>,
    /// Where the kernel's coordinates begin. They are small, so that single precision is enough.
    pub(super) origin: DVec3,
    /// The longest lever, or travel of a sliding joint.
    pub(super) size: f64,
    /// The radius of the largest sphere that moves.
    pub(super) thickest: f64,
    /// No distance that the kernel finds is out by more than this.
    pub(super) rounding: f64,
}

fn single(vector: DVec3) -> [f32; 3] {
    vector.as_vec3().into()
}

fn sphere(ball: Ball) -> Sphere {
    Sphere { center: single(ball.center), radius: ball.radius as f32 }
}

/// For points in `ball` that a joint on the z axis turns, or slides through a range: their lever, and a ball that they stay in.
fn sweep(Ball { center, radius }: Ball, slide: Option<[f64; 2]>) -> (f64, Ball) {
    match slide {
        Some([low, high]) => {
            (1.0, Ball { center: center + DVec3::Z * low.midpoint(high), radius: radius + (high - low).abs() / 2.0 })
        }
        None => {
            let radius = radius + center.truncate().length();
            (radius, Ball { center: DVec3::Z * center.z, radius })
        }
    }
}

impl SphereModel {
    pub(super) fn new(linkage: &Linkage, obstacles: &[Obstacle], margin: f64) -> Self {
        let bases = linkage.parts.iter().filter(|part| part.parent.is_none());
        let origin = Ball::around(bases.map(|part| Ball { center: part.origin.translation, radius: 0.0 })).center;
        let still = Motion { axis: DVec3::Z, is_sliding: false, variable: 0, scale: 0.0, offset: 0.0 };
        let mut rig = Self {
            frames: vec![Frame { parent: 0, fixed: [[0.0; 3]; 4], swap: None, motion: still, levers: 0..1 }],
            levers: vec![Lever { frame: 0, length: 0.0 }],
            spheres: Vec::with_capacity(linkage.parts.iter().map(|part| part.link.spheres.len()).sum()),
            groups: Vec::with_capacity(linkage.parts.len()),
            pairs: Vec::with_capacity(linkage.pairs.len()),
            primitives: Vec::with_capacity(obstacles.len()),
            frame_of: Vec::with_capacity(linkage.parts.len()),
            origin,
            ..Self::default()
        };
        let (joints, groups_of) = rig.add_parts(linkage);
        let reaches = rig.add_levers(linkage, &joints);
        let whole = Ball::around(reaches.iter().copied());
        let reached = Ball { center: whole.center + origin, radius: REACH_MARGIN * whole.radius + margin };
        let kept = rig.add_primitives(obstacles, reached);
        rig.rounding +=
            FRAME_ROUNDING * (rig.frames.len() + 2) as f64 * (whole.center.length() + whole.radius + margin);
        let gap = margin + 4.0 * rig.rounding;
        for (part, groups) in linkage.parts.iter().zip(&groups_of) {
            for group in groups.clone() {
                let reach = reaches[rig.groups[group].frame];
                let is_near = |&&index: &&usize| {
                    part.must_miss(index) && obstacles[index].distance_to(reach.center + origin) < reach.radius + gap
                };
                let bits = |some: &[usize]| some.iter().rfold(0, |bits, index| bits << 1 | u32::from(is_near(&index)));
                let first = rig.within_reach.len();
                rig.within_reach.extend(kept.chunks(WIDTH).map(bits).enumerate().filter(|&(_, bits)| bits != 0));
                rig.groups[group].obstacles = first..rig.within_reach.len();
            }
        }
        for &[one, other] in &linkage.pairs {
            let frames = [one, other].map(|part| rig.frame_of[part]);
            if reaches[frames[0]].gap_to(reaches[frames[1]]) < gap {
                let levers = rig.levers_between(frames);
                let pairs = groups_of[one].clone().flat_map(|a| groups_of[other].clone().map(move |b| [a, b]));
                rig.pairs.extend(pairs.map(|groups| Pair { groups, levers }));
            }
        }
        rig
    }

    /// Returns each frame's place on its parent, and each part's groups.
    fn add_parts(&mut self, linkage: &Linkage) -> (Vec<DAffine3>, Vec<Range<usize>>) {
        let (mut joints, mut groups_of) = (vec![DAffine3::IDENTITY], Vec::with_capacity(linkage.parts.len()));
        let mut places: Vec<DAffine3> = Vec::with_capacity(linkage.parts.len());
        for part in &linkage.parts {
            let (mut frame, mut place) = match part.parent {
                Some(parent) => (self.frame_of[parent], places[parent] * part.origin),
                None => (0, DAffine3::from_translation(-self.origin) * part.origin),
            };
            if let Some(motion) = part.motion {
                let (x, y) = motion.axis.any_orthonormal_pair();
                let turn = DMat3::from_cols(x, if x.cross(y).dot(motion.axis) > 0.0 { y } else { -y }, motion.axis);
                let joint = place * DAffine3::from_mat3(turn);
                let fixed = [joint.x_axis, joint.y_axis, joint.z_axis, joint.translation].map(single);
                let axes = [joint.x_axis, joint.y_axis, joint.z_axis].map(|axis| (axis, axis.abs().max_position()));
                let is_swap = axes.iter().all(|(axis, _)| axis.abs().element_sum() < 1.0 + 1e-8);
                let swap = is_swap.then(|| axes.map(|(axis, nearest)| (nearest, axis[nearest].signum() as f32)));
                self.frames.push(Frame { parent: frame, fixed, swap, motion, levers: 0..0 });
                joints.push(joint);
                (frame, place) = (self.frames.len() - 1, DAffine3::from_mat3(turn.transpose()));
            }
            let (first_sphere, first_group, index) = (self.spheres.len(), self.groups.len(), self.frame_of.len());
            self.spheres.extend(part.link.spheres.iter().map(|ball| sphere(ball.moved(&place))));
            self.groups.extend(part.link.clusters.iter().map(|(bound, run)| {
                let spheres = first_sphere + run.start..first_sphere + run.end;
                SphereGroup {
                    part: index,
                    frame,
                    bound: sphere(bound.moved(&place)),
                    spheres,
                    obstacles: 0..0,
                    lever: 0,
                }
            }));
            groups_of.push(first_group..self.groups.len());
            self.frame_of.push(frame);
            places.push(place);
        }
        (joints, groups_of)
    }

    /// Returns, for each frame, a ball that its spheres never leave.
    fn add_levers(&mut self, linkage: &Linkage, joints: &[DAffine3]) -> Vec<Ball> {
        let travel = |motion: &Motion| {
            linkage.variables[motion.variable].limits.unwrap_or([-TAU, TAU]).map(|end| motion.value(end))
        };
        let (mut longest, mut reaches) = (vec![0.0f64; self.frames.len()], Vec::with_capacity(self.frames.len()));
        for frame in 0..self.frames.len() {
            let groups = self.groups.iter().filter(|group| group.frame == frame);
            let spheres = groups.flat_map(|group| &self.spheres[group.spheres.clone()]);
            let thickest = spheres.clone().map(|sphere| f64::from(sphere.radius)).fold(0.0, f64::max);
            let centers = spheres.map(|sphere| Ball { center: sphere.center.map(f64::from).into(), radius: 0.0 });
            let mut held = if thickest > 0.0 { Ball::around(centers) } else { Ball::default() };
            let (first, mut above) = (self.levers.len(), frame);
            while above != 0 {
                let Frame { parent, motion, .. } = &self.frames[above];
                let (length, swept) = sweep(held, motion.is_sliding.then(|| travel(motion)));
                self.levers.push(Lever { frame: above, length: (LEVER_MARGIN * length) as f32 });
                self.thickest = self.thickest.max(thickest);
                longest[above] = longest[above].max(length);
                self.size = self.size.max(swept.radius + thickest);
                (held, above) = (swept.moved(&joints[above]), *parent);
            }
            if frame != 0 {
                self.frames[frame].levers = first..self.levers.len();
            }
            reaches.push(Ball { radius: held.radius + thickest, ..held });
        }
        for group in &mut self.groups {
            group.lever = self.frames[group.frame].levers.end - 1;
        }
        for (Frame { motion, .. }, longest) in self.frames.iter().zip(longest) {
            let [low, high] = travel(motion);
            self.rounding +=
                VALUE_ROUNDING * (low.abs().max(high.abs()) + if motion.is_sliding { 0.0 } else { 3.0 }) * longest;
        }
        reaches
    }

    /// Adds the obstacles that reach into `whole`, and returns their indices. A box is cut down to what is near it.
    fn add_primitives(&mut self, obstacles: &[Obstacle], whole: Ball) -> Vec<usize> {
        let kept: Vec<usize> =
            (0..obstacles.len()).filter(|&index| obstacles[index].distance_to(whole.center) < whole.radius).collect();
        self.boxes.resize(kept.len().div_ceil(WIDTH), Boxes::default());
        let mut largest = 0.0f64;
        for (slot, Obstacle { form, inverse, .. }) in kept.iter().map(|&index| &obstacles[index]).enumerate() {
            let (axes, (half, rounding)) = (inverse.matrix3.transpose(), form.core());
            let (near, room) = (inverse.transform_point3(whole.center), 2.0 * whole.radius + rounding);
            let room = if form.is_cylinder() { DVec3::new(f64::MAX, f64::MAX, room) } else { DVec3::splat(room) };
            let [low, high] = [(near - room).clamp(-half, half), (near + room).clamp(-half, half)];
            let (center, half) = (low.midpoint(high) - inverse.transform_point3(self.origin), (high - low) / 2.0);
            largest = largest.max(center.length() + half.length() + rounding);
            let (middle, sides) = (axes * center, axes.abs() * half + rounding);
            for (axis, [centers, halves]) in self.boxes[slot / WIDTH].0.iter_mut().enumerate() {
                (centers[slot % WIDTH], halves[slot % WIDTH]) = (middle[axis] as f32, sides[axis] as f32);
            }
            self.primitives.push(Primitive {
                obstacle: kept[slot],
                axes: [axes.x_axis, axes.y_axis, axes.z_axis].map(single),
                center: single(center),
                half: single(half),
                rounding: rounding as f32,
                is_cylinder: form.is_cylinder(),
            });
        }
        self.rounding += VALUE_ROUNDING * largest;
        kept
    }

    /// For each of two frames, the lever of the first joint that moves it and not the other.
    pub(super) fn levers_between(&self, mut frames: [usize; 2]) -> [usize; 2] {
        let (mut next, mut levers) = (frames.map(|frame| self.frames[frame].levers.start), [0; 2]);
        while frames[0] != frames[1] {
            let later = usize::from(frames[1] > frames[0]);
            levers[later] = next[later];
            (next[later], frames[later]) = (next[later] + 1, self.frames[frames[later]].parent);
        }
        levers
    }
}
