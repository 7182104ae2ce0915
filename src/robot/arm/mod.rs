//! A robot arm, from a URDF. A team of these has its own planners' kernel, and proofs.

mod assemble;
mod description;
mod faults;
mod files;
mod goal;
mod joint_limits;
mod model;
mod schema;
mod srdf;
mod tree;
mod urdf;
mod world;
mod xacro;
mod xml;

use std::collections::BTreeMap;

pub use description::ArmModel;
pub(crate) use files::ModelFiles;
pub use goal::PoseGoal;
pub(crate) use model::LinkageModel;
pub use world::ArmWorld;

use super::composite::OwnComposite;
use super::faults::Faults;
use super::kind::{Context, RobotKind, common_fields};
use crate::geometry::{Dimensions, IntoPose, Object, Pose};
use crate::model::RobotModel;
use crate::space::GoalSet;

/// An arm in a world.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Arm {
    /// A name for reports.
    pub name: Option<String>,
    /// Its links and joints.
    pub model: ArmModel,
    /// Where its root link is.
    pub base: Pose,
    /// The values of its [joints](Self::joints) at the start, in radians or, for a sliding joint, lengths.
    pub start: Vec<f64>,
    /// Their values at the goal. If there are `goal_ranges` or a `goal_pose`, these are only tried first.
    pub goal: Vec<f64>,
    /// Joints that may end anywhere from one value to another, by name.
    pub goal_ranges: BTreeMap<String, [f64; 2]>,
    /// Where a link must end. The joints then end wherever that takes, within any `goal_ranges`.
    pub goal_pose: Option<PoseGoal>,
    /// Joints that stay at a value, such as a gripper's, by name.
    pub locked: BTreeMap<String, f64>,
    /// Objects that move with it: the name of a link, and the object in that link's frame.
    pub holding: Vec<(String, Object)>,
    /// Pairs that are not checked. The first name is a link's or a held object's; the second may also be an obstacle's.
    pub may_touch: Vec<[String; 2]>,
    /// Pairs, written the same way, that are checked although the model would not have them checked.
    pub keep_apart: Vec<[String; 2]>,
    /// A top speed for every joint, besides those of the model.
    pub max_speed: Option<f64>,
    /// The greatest acceleration of any joint, besides the limits of the model.
    pub max_acceleration: Option<f64>,
    /// The share of its top speeds that it may use, as MoveIt's scaling factor is.
    pub speed_scale: f64,
    /// The share of its greatest accelerations that it may use.
    pub acceleration_scale: f64,
    /// What the file that it was imported from says, changes the answer, and is not obeyed. With any, no proof is claimed.
    pub(crate) left_out: Vec<String>,
}

impl Arm {
    /// An arm at the origin, with every joint free and nothing in its hand.
    pub fn new(model: ArmModel, start: Vec<f64>, goal: Vec<f64>) -> Self {
        let (locked, holding, may_touch, keep_apart, goal_ranges, left_out) = Default::default();
        Self {
            name: None,
            model,
            base: Pose::default(),
            start,
            goal,
            locked,
            holding,
            may_touch,
            max_speed: None,
            max_acceleration: None,
            goal_ranges,
            goal_pose: None,
            keep_apart,
            speed_scale: 1.0,
            acceleration_scale: 1.0,
            left_out,
        }
    }

    /// The names of the joints that are planned for: all that move, but for those that are locked, have equal limits or mimic another.
    /// They are in order from the root, and a branch is followed to its end before the next in the file.
    pub fn joints(&self) -> Vec<&str> {
        self.model
            .leaders()
            .filter(|joint| joint.held_value(&self.locked).is_none())
            .map(|joint| &*joint.name)
            .collect()
    }

    /// The least and the greatest value of each of its [joints](Self::joints). One that turns without end has none.
    pub fn joint_limits(&self) -> Vec<Option<[f64; 2]>> {
        let joints = self.joints();
        self.model.joint_limits().filter(|(name, _)| joints.contains(name)).map(|(_, limits)| limits).collect()
    }

    /// Where the link or held object called `link` is in the world when the [joints](Self::joints) have these values.
    /// There is no answer for an unknown name, or for the wrong number of values.
    pub fn pose_of(&self, link: &str, joints: &[f64]) -> Option<Pose> {
        let linkage = assemble::linkage_of([self], &[]);
        let part = linkage.parts.iter().position(|part| part.link.name == link)?;
        let (object, pose) =
            (&linkage.parts[part], (joints.len() == linkage.variables.len()).then(|| linkage.poses(joints)[part])?);
        Some(if object.is_held { pose * object.link.objects[0].pose.transform() } else { pose }.into_pose())
    }

    /// Whether two of its links overlap when its joints have these values.
    pub(crate) fn overlap_test(&self, joints: &[f64]) -> impl Fn([usize; 2]) -> bool + use<> {
        let linkage = assemble::linkage_of([self], &[]);
        let poses = linkage.poses(joints);
        move |pair| linkage.overlaps(pair, &poses)
    }

    /// Whether more than one state will do as its goal.
    pub(crate) fn has_goal_region(&self) -> bool {
        self.goal_pose.is_some() || !self.goal_ranges.is_empty()
    }

    /// Makes `goal` a state that meets its `goal_pose`, if one is found, so that pictures have one to show.
    pub(crate) fn aim_at_pose(&mut self) {
        let is_sound = self.start.len() == self.joints().len() && faults::of_goal(self).is_empty();
        if is_sound && let Ok(goal) = GoalSet(vec![assemble::goal_region(self)]).any_goal() {
            self.goal = goal;
        }
    }
}

impl RobotKind for Arm {
    const NAME: &str = "Arm";
    const SUMMARY: &str = "an arm, from a URDF";
    const DIMENSIONS: Dimensions = Dimensions::Three;

    common_fields!();

    fn check(&self, faults: &mut Faults) {
        faults::check(self, faults);
    }

    fn model(&self, context: &Context) -> Box<dyn RobotModel> {
        let obstacles = context.environment.room.as_ref().map_or(&[][..], |room| &room.obstacles);
        Box::new(LinkageModel {
            linkage: assemble::linkage_of([self], obstacles),
            goal_region: self.has_goal_region().then(|| assemble::goal_region(self)),
        })
    }

    fn composite(context: Context<'_>) -> Option<OwnComposite<'_>> {
        Some(OwnComposite(Box::new(world::Arms { world: ArmWorld::of(context)?, context })))
    }

    fn base(&self) -> Option<[f64; 2]> {
        Some([self.base.position[0], self.base.position[1]])
    }
}
