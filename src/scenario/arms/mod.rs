//! A world for robot arms: their models, where they stand and what they hold, and the obstacles round them.

mod assemble;
mod faults;
mod model;
pub(super) mod schema;
mod srdf;
mod urdf;
mod xml;

use std::collections::{BTreeMap, BTreeSet};

pub(super) use faults::object_fault;
use glam::DVec3;
pub use model::ArmModel;
pub(super) use srdf::srdf_beside;

use super::{Kind, Scenario};
use crate::geometry::{Bounds, Form, IntoPose, Object, Pose};
use crate::planning::Settings;
use crate::space::{ArmSpace, Linkage};
use crate::text::printable;

/// No length or coordinate is larger than this.
const LARGEST: f64 = 1e6;

/// Arms among obstacles in three dimensions. A joint state is each arm's [joints](Arm::joints) in turn.
///
/// ```
/// use clearway::geometry::{Form, Object, Pose};
/// use clearway::scenario::{Arm, ArmModel, ArmWorld};
///
/// let facing = |yaw: f64| vec![yaw, 0.2, 0.0, -1.8, 0.0, 2.0, 0.8];
/// let mut cell = ArmWorld::default();
/// cell.arms.push(Arm::new(ArmModel::panda(), facing(-1.0), facing(1.0)));
/// cell.obstacles.push(Object::new(Form::Cylinder { radius: 0.05, length: 0.6 }, Pose::at([0.55, 0.0, 0.3])));
/// assert!(clearway::plan(&cell.into())?.is_solved());
/// # Ok::<(), clearway::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ArmWorld {
    /// The robots.
    pub arms: Vec<Arm>,
    /// What their moving links must keep clear of.
    pub obstacles: Vec<Object>,
    /// The least and the greatest corner of a box that they must stay inside, if there is one.
    pub bounds: Option<[[f64; 3]; 2]>,
}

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
    /// Their values at the goal.
    pub goal: Vec<f64>,
    /// Joints that stay at a value, such as a gripper's, by name.
    pub locked: BTreeMap<String, f64>,
    /// Objects that move with it: the name of a link, and the object in that link's frame.
    pub holding: Vec<(String, Object)>,
    /// Pairs that are not checked. The first name is a link's or a held object's; the second may also be an obstacle's.
    pub may_touch: Vec<[String; 2]>,
    /// A top speed for every joint, besides those of the model.
    pub max_speed: Option<f64>,
    /// The greatest acceleration of any joint. By default there is no limit.
    pub max_acceleration: Option<f64>,
}

impl Arm {
    /// An arm at the origin, with every joint free and nothing in its hand.
    pub fn new(model: ArmModel, start: Vec<f64>, goal: Vec<f64>) -> Self {
        let (locked, holding, may_touch) = Default::default();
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
        }
    }

    /// The names of the joints that are planned for: all that move, but for those that are locked or mimic another.
    /// They are in order from the root, and a branch is followed to its end before the next in the file.
    pub fn joints(&self) -> Vec<&str> {
        self.model.leaders().map(|joint| &*joint.name).filter(|name| !self.locked.contains_key(*name)).collect()
    }

    /// Where the link or held object called `link` is in the world when the [joints](Self::joints) have these values.
    /// There is no answer for an unknown name, or for the wrong number of values.
    pub fn pose_of(&self, link: &str, joints: &[f64]) -> Option<Pose> {
        let mut linkage = Linkage::default();
        assemble::add_arm(&mut linkage, self, &[]);
        let part = linkage.parts.iter().position(|part| part.link.name == link)?;
        let (object, pose) =
            (&linkage.parts[part], (joints.len() == linkage.variables.len()).then(|| linkage.poses(joints)[part])?);
        Some(if object.is_held { pose * object.link.objects[0].pose.transform() } else { pose }.into_pose())
    }
}

impl From<ArmWorld> for Scenario {
    fn from(world: ArmWorld) -> Self {
        let bases = world.arms.iter().map(|arm| DVec3::from(arm.base.position).truncate());
        let round_bases = || {
            Bounds::around(
                bases.chain(world.arms.is_empty().then(Default::default)).flat_map(|at| [at - 1.0, at + 1.0]),
            )
        };
        let bounds =
            world.bounds.map_or_else(round_bases, |[min, max]| Bounds { min: [min[0], min[1]], max: [max[0], max[1]] });
        Self { kind: Kind::Arms(world), ..Self::new(bounds) }
    }
}

impl ArmWorld {
    /// The joint start and goal.
    pub(crate) fn ends(&self) -> [Vec<f64>; 2] {
        let all = |end: fn(&Arm) -> &[f64]| self.arms.iter().flat_map(end).copied().collect();
        [all(|arm| &arm.start), all(|arm| &arm.goal)]
    }

    /// The bounds come after the obstacles, as six more.
    pub(crate) fn space(&self, settings: &Settings) -> ArmSpace {
        self.space_of(self.linkage(), settings)
    }

    pub(crate) fn space_of(&self, linkage: Linkage, settings: &Settings) -> ArmSpace {
        let wall = |(corner, axis): (usize, usize), bounds: [[f64; 3]; 2]| {
            let mut center = DVec3::ZERO;
            center[axis] = bounds[corner][axis] + [-2.0, 2.0][corner] * LARGEST;
            Object::new(Form::Box { size: [4.0 * LARGEST; 3] }, Pose::at(center.into()))
        };
        let walls: Vec<Object> =
            self.bounds.iter().flat_map(|&bounds| (0..6).map(move |side| wall((side / 3, side % 3), bounds))).collect();
        let (obstacles, [start, _]) = (self.obstacles.iter().chain(&walls).map(Into::into).collect(), self.ends());
        ArmSpace::new(linkage, obstacles, start, settings.margin, settings.sampled_edges)
    }

    /// A warning about the links that are drawn in their models and cannot collide.
    pub(crate) fn unchecked_links(&self) -> Option<String> {
        let members = self.arms.iter().flat_map(|arm| arm.model.members()).filter(|member| member.is_only_visual);
        let names: BTreeSet<String> = members.map(|member| format!("`{}`", printable(&member.link.name))).collect();
        let names = names.into_iter().take(8).reduce(|all, name| format!("{all}, {name}"))?;
        Some(format!("Not checked, for having a <visual> and no <collision>: {names}."))
    }

    /// `obstacle 2`, or `obstacle 2 (lid)` if it has a name.
    pub(crate) fn obstacle_label(&self, index: usize) -> String {
        match self.obstacles.get(index).map(|obstacle| obstacle.name.as_deref()) {
            Some(Some(name)) => format!("obstacle {index} ({})", printable(name)),
            Some(None) => format!("obstacle {index}"),
            None => "the bounds".to_owned(),
        }
    }
}
