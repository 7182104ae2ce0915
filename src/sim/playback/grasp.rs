//! What a manipulation task adds to playback: an object moves only while the robot holds it, and ends in the region.

use std::sync::Arc;

use glam::{DMat3, DVec2, DVec3};

use crate::geometry::{Environment, Pose, Room};
use crate::model::linkage::Linkage;
use crate::model::{MAX_ANGLE_MISS, Model};
use crate::robot::arm::LinkageModel;
use crate::scenario::{ArmWorld, Gripper, ManipulationTask, Pack, Scenario};
use crate::verify::{Counterpart, Findings, Gap, MotionVerifier};

/// A carried object may slip in the grasp by this share of its distance from the robot, beyond rounding, in a whole path.
const MAX_SLIP: f64 = 1e-9;
/// An object on a tool may turn in the grasp by about this many radians in a whole path.
const MAX_TWIST: f64 = 1e-6;

pub(super) struct GraspCheck {
    task: ManipulationTask,
    /// The world's first state.
    start: Vec<f64>,
    /// For each object that is carried, the farthest that its centre may be from the robot's while it is held.
    reaches: Vec<f64>,
    /// The arm that packs.
    arm: Option<Box<(ArmWorld, Gripper)>>,
    margin: f64,
    tolerance: f64,
    /// For each object, how far the robot's place and axes have shifted in its frame so far, while it was held.
    slips: Vec<(DVec3, DMat3)>,
    state: Vec<f64>,
}

impl GraspCheck {
    /// The check for a world that has a task, whose path begins at `first`.
    pub(super) fn of(world: &Scenario, first: &[f64], tolerance: f64) -> Option<Self> {
        let task = world.task()?.clone();
        let (reaches, arm) = match &task {
            ManipulationTask::Carry(carry) => {
                ((0..task.len()).map(|object| carry.reach(world, object)).collect(), None)
            }
            ManipulationTask::Pack(pack) => {
                (Vec::new(), world.arm_world().map(|arm| Box::new((arm.clone(), pack.gripper(arm)))))
            }
        };
        let (slips, margin) = (vec![(DVec3::ZERO, DMat3::ZERO); task.len()], world.settings.margin);
        Some(Self { task, start: world.start(), reaches, arm, margin, tolerance, slips, state: first.to_vec() })
    }

    /// What is wrong with where the objects are in a path's first and last state.
    pub(super) fn end_fault(&self, [first, last]: [&[f64]; 2]) -> Option<String> {
        let Self { task, start, tolerance, .. } = self;
        (0..task.len()).find_map(|object| {
            let axes = task.axes(object, first);
            // The numbers after the third are angles.
            let allowed = |axis: usize| if axis < 3 { *tolerance } else { tolerance.min(MAX_ANGLE_MISS) };
            let mut numbers = first[axes.clone()].iter().zip(&start[axes]).enumerate();
            let is_astray = numbers.any(|(axis, (at, wanted))| (at - wanted).abs() > allowed(axis));
            let fault = if is_astray {
                "does not begin where it is"
            } else {
                Some("does not end in the region").filter(|_| !task.is_placed(object, last))?
            };
            Some(format!("{} {fault}", task.label(object)))
        })
    }

    /// Takes the robot and the objects to a joint state in one motion, and adds what that shows to the `verifier`'s findings.
    pub(super) fn move_to(&mut self, verifier: &mut MotionVerifier, to: &[f64], time_at: &dyn Fn(f64) -> f64) {
        let from = std::mem::replace(&mut self.state, to.to_vec());
        let moving: Vec<usize> = self.task.moving(&from, to).collect();
        let fault = match moving[..] {
            [one, other, ..] => Some(format!("{} and {} move at once", self.task.label(one), self.task.label(other))),
            [one] if !self.keeps_hold(one, [&from, to]) => {
                Some(format!("{} moves without being held", self.task.label(one)))
            }
            _ => None,
        };
        let held = moving.first().copied().filter(|_| fault.is_none());
        verifier.findings.note_violation(fault);
        match (&self.task, self.arm.as_deref()) {
            (ManipulationTask::Pack(pack), Some(arm)) => {
                self.sweep_arm(pack, arm, held, ([&from, to], time_at), &mut verifier.findings)
            }
            _ => verifier.move_to(to, time_at),
        }
    }

    /// Notes how an object slips in a motion, and returns whether it is still held.
    fn keeps_hold(&mut self, object: usize, ends: [&[f64]; 2]) -> bool {
        let (axes, (slip, twist)) = (self.task.axes(object, ends[0]), &mut self.slips[object]);
        let (ManipulationTask::Pack(pack), Some((_, gripper))) = (&self.task, self.arm.as_deref()) else {
            let [before, after] = ends.map(|state| DVec2::from_slice(&state[axes.clone()]) - DVec2::from_slice(state));
            *slip += (after - before).extend(0.0);
            return before.length() <= self.reaches[object]
                && slip.length() <= MAX_SLIP * self.reaches[object] + self.tolerance;
        };
        let own = &pack.objects[object];
        let [before, after] =
            ends.map(|state| Pose::from_state(&state[axes.clone()]).transform().inverse() * gripper.pose(state));
        *slip += after.translation - before.translation;
        *twist += after.matrix3 - before.matrix3;
        slip.length() <= self.tolerance
            && twist.abs_diff_eq(DMat3::ZERO, MAX_TWIST)
            && own.form.signed_distance(before.translation) <= gripper.standoff(own, self.margin) + self.tolerance
    }

    /// Sweeps an arm with what is `held` as its last link, and the other objects as obstacles.
    fn sweep_arm(
        &self,
        pack: &Pack,
        (arm, gripper): &(ArmWorld, Gripper),
        held: Option<usize>,
        (ends, time_at): ([&[f64]; 2], &dyn Fn(f64) -> f64),
        findings: &mut Findings,
    ) {
        let world = pack.cell_at(arm, gripper, ends[0], held);
        let sweep = |linkage: Linkage, room: Room, margin: f64| {
            let model = Arc::new(Model::new(Box::new(LinkageModel { linkage, goal_region: None })));
            let mut verifier = MotionVerifier::new(&Environment::spatial(room, &[]), &[model], ends[0], margin);
            verifier.move_to(ends[1], time_at);
            verifier.findings
        };
        let (mut linkage, tolerance) = (world.linkage(), self.tolerance);
        let last = linkage.parts.len() - 1;
        if let Some(object) = held {
            // An object cannot keep the margin from what it is lifted from or put on. It must only not sink into that.
            let bottoms = ends.into_iter().filter_map(|state| pack.objects_at(state).nth(object));
            let bottom = bottoms.map(|object| object.extent()[0].z).fold(f64::MAX, f64::min);
            let tops = world.obstacles.iter().map(|other| other.extent()[1].z).enumerate();
            let supports: Vec<_> =
                tops.filter(|(_, top)| (-tolerance..=self.margin + tolerance).contains(&(bottom - top))).collect();
            // In a long motion it may well pass below the level of something that it is nowhere near.
            if let Some(floor) = supports.iter().map(|&(_, top)| top).reduce(f64::max) {
                let mut alone = Linkage { pairs: Vec::new(), ..linkage.clone() };
                alone.parts[..last].iter_mut().for_each(|part| part.body = None);
                let above = Room { bounds: Some([[f64::MIN, f64::MIN, floor], [f64::MAX; 3]]), obstacles: Vec::new() };
                if sweep(alone, above, 0.0).take_smallest_gap().distance >= -tolerance {
                    linkage.parts[last].touches = supports.iter().map(|&(index, _)| index).collect();
                }
            }
        }
        let held_name = held.map(|object| (linkage.parts[last].link.name.clone(), self.task.label(object)));
        findings.absorb(
            sweep(linkage, Room { bounds: world.bounds, obstacles: world.obstacles }, self.margin),
            |mut gap| {
                for link in [&mut gap.link, &mut gap.other_link].into_iter().flatten() {
                    if let Some((_, label)) = held_name.as_ref().filter(|(name, _)| name == link) {
                        link.clone_from(label);
                    }
                }
                let mut resting = (0..self.task.len()).filter(|&object| Some(object) != held);
                if let Counterpart::Obstacle(index) = gap.other
                    && let Some(object) = index.checked_sub(arm.obstacles.len()).and_then(|rank| resting.nth(rank))
                {
                    gap.other = Counterpart::Robot(1 + object);
                }
                gap
            },
        );
    }

    /// The verifier counts the objects as robots after the first. A report has them as parts of that one.
    pub(super) fn with_objects_named(&self, gap: Gap) -> Gap {
        let name = |member: usize| Some(self.task.label(member.checked_sub(1)?));
        let (other, other_link) = match gap.other {
            Counterpart::Robot(member) => (Counterpart::Robot(0), name(member).or(gap.other_link)),
            other => (other, None),
        };
        Gap { robot: 0, link: name(gap.robot).or(gap.link), other, other_link, ..gap }
    }
}
