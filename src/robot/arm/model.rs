//! One arm's linkage as a robot model.

use glam::DVec3;

use crate::geometry::{Ball, Transform};
use crate::model::linkage::{Linkage, Variable};
use crate::model::{Anchor, GoalRegion, Link, MAX_ANGLE_MISS, RobotModel};
use crate::motion::{Axis, AxisKind, Steering, Straight};

/// An arm is at a state if it is within this much of it in the joint space, beyond the verifier's tolerance.
const MAX_MISS: f64 = 1e-7;
/// Links are drawn darker if they never move, and otherwise lighter after every other joint.
const STATIC_TINT: f32 = -0.3;
const MOVING_TINTS: [f32; 2] = [0.3, 0.0];

pub(crate) struct LinkageModel {
    pub(crate) linkage: Linkage,
    pub(crate) goal_region: Option<GoalRegion>,
}

impl RobotModel for LinkageModel {
    fn steering(&self) -> Box<dyn Steering> {
        let axis = |joint: &Variable| {
            let kind = joint.limits.map_or(AxisKind::Angle, AxisKind::Bounded);
            Axis {
                max_speed: Some(joint.max_speed),
                max_acceleration: joint.max_acceleration,
                ..Axis::new(joint.name.to_string(), kind, 1.0)
            }
        };
        Box::new(Straight::new(self.linkage.variables.iter().map(axis).collect::<Vec<_>>()))
    }

    fn links(&self) -> Vec<Link> {
        let (linkage, parts) = (&self.linkage, &self.linkage.parts);
        let joints = |part: usize| linkage.chain(part).filter(|&above| parts[above].motion.is_some()).count();
        // The tool is the link beyond the most joints. One with no shape is likely to have been put there to mark it.
        let own = (0..parts.len()).filter(|&part| !parts[part].is_held);
        let tool = own.max_by_key(|&part| (joints(part), parts[part].link.spheres.is_empty(), part));
        let link = |index: usize| {
            let (part, offsets) = (&parts[index], linkage.chain(index).filter(|&above| parts[above].parent.is_some()));
            Link {
                is_static: part.body.is_none(),
                may_touch: part.touches.clone(),
                depth: offsets.map(|above| parts[above].origin.translation.length()).sum(),
                spheres: part.link.spheres.clone(),
                tint: Some(if part.body.is_none() { STATIC_TINT } else { MOVING_TINTS[joints(index) % 2] }),
                is_held: part.is_held,
                tip: (Some(index) == tool).then_some(DVec3::ZERO),
                ..Link::solid(part.link.objects.clone()).named(&part.link.name)
            }
        };
        (0..parts.len()).map(link).collect()
    }

    fn poses(&self, state: &[f64], poses: &mut Vec<Transform>) {
        poses.extend(self.linkage.poses(state).into_iter().map(Transform));
    }

    fn travel(&self, from: &[f64], to: &[f64]) -> f64 {
        let reaches = self.linkage.parts.iter().map(|part| Link::solid(part.link.objects.clone()).reach());
        reaches.enumerate().map(|(link, reach)| self.link_travel(link, reach, None, [from, to])).fold(0.0, f64::max)
    }

    fn self_collision_pairs(&self) -> Vec<[usize; 2]> {
        self.linkage.pairs.clone()
    }

    /// That of the joint which has the greatest, if all have one.
    fn max_acceleration(&self) -> Option<f64> {
        self.linkage.variables.iter().try_fold(0.0, |most: f64, joint| Some(most.max(joint.max_acceleration?)))
    }

    fn is_a_goal(&self, state: &[f64]) -> Option<bool> {
        self.goal_region.as_ref().map(|region| region.contains(state))
    }

    /// Each joint above the link turns it on a lever no longer than the chain between them.
    fn link_travel(&self, link: usize, mut reach: f64, other: Option<usize>, ends: [&[f64]; 2]) -> f64 {
        let (linkage, mut travel) = (&self.linkage, 0.0);
        let is_shared = |part: usize| other.is_some_and(|other| linkage.chain(other).any(|above| above == part));
        for part in linkage.chain(link).take_while(|&part| !is_shared(part)).map(|part| &linkage.parts[part]) {
            if let Some(motion) = part.motion {
                let [from, to] = ends.map(|state| motion.value(state[motion.variable]));
                travel += (to - from).abs() * if motion.is_sliding { 1.0 } else { reach };
                reach += if motion.is_sliding { from.abs().max(to.abs()) } else { 0.0 };
            }
            reach += part.origin.translation.length();
        }
        travel
    }

    fn anchor(&self) -> Option<Anchor> {
        let slides = self.linkage.parts.iter().filter_map(|part| part.motion).filter(|motion| motion.is_sliding);
        let strokes = slides.flat_map(|motion| {
            self.linkage.variables[motion.variable].limits.unwrap_or([f64::MAX; 2]).map(|end| motion.value(end).abs())
        });
        Some(Anchor(Ball { center: self.linkage.parts[0].origin.translation, radius: strokes.sum() }))
    }

    fn is_near(&self, [_, miss]: [f64; 2], tolerance: f64) -> Option<bool> {
        Some(miss <= MAX_MISS + tolerance.min(MAX_ANGLE_MISS))
    }
}
