//! A team of arms as one composite robot.

use std::collections::BTreeSet;
use std::sync::Arc;

use glam::DVec3;

use super::Arm;
use super::assemble::{goal_region, linkage_of};
use super::urdf::MAX_SPHERES;
use crate::collision::{Other, Proximity};
use crate::geometry::{Form, Object, Pose, Room};
use crate::input::Fault;
use crate::input::checks::SPATIAL_LIMIT;
use crate::model::linkage::Linkage;
use crate::planning::Settings;
use crate::robot::composite::{Composite, Sound};
use crate::robot::kind::Context;
use crate::space::{ArmSpace, GoalSet, Space};
use crate::text::{count, printable, short};
use crate::verify::{ArmProblem, Verifier};

/// In all the arms of a world. The kernel's work grows with the square of this.
const MAX_JOINTS: usize = 200;
/// The kernel's tolerance is at most this share of the radius of the largest sphere, or else gaps would mean little.
const MAX_TOLERANCE: f64 = 0.25;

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

impl ArmWorld {
    /// The arms and their room, if there are no other robots.
    pub(crate) fn of(context: Context) -> Option<Self> {
        let arms = context.all::<Arm>()?.into_iter().cloned().collect();
        context.environment.room.clone().map(|Room { bounds, obstacles }| Self { arms, obstacles, bounds })
    }

    pub(crate) fn linkage(&self) -> Linkage {
        linkage_of(&self.arms, &self.obstacles)
    }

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
            center[axis] = bounds[corner][axis] + [-2.0, 2.0][corner] * SPATIAL_LIMIT;
            Object::new(Form::Box { size: [4.0 * SPATIAL_LIMIT; 3] }, Pose::at(center.into()))
        };
        let walls: Vec<Object> =
            self.bounds.iter().flat_map(|&bounds| (0..6).map(move |side| wall((side / 3, side % 3), bounds))).collect();
        let (obstacles, [start, _]) = (self.obstacles.iter().chain(&walls).map(Into::into).collect(), self.ends());
        let mut space = ArmSpace::new(linkage, obstacles, start, settings.margin, settings.sampled_edges);
        space.bars_proofs = self.bars_proofs();
        space
    }

    /// What is in the arms' files, changes the answer and is not obeyed.
    fn left_out(&self) -> impl Iterator<Item = &String> {
        self.arms.iter().flat_map(|arm| arm.left_out.iter().chain(arm.model.left_out()))
    }

    /// A proof is about one goal, and the verifier of proofs knows nothing of meshes.
    fn bars_proofs(&self) -> bool {
        self.left_out().next().is_some()
            || self.arms.iter().any(Arm::has_goal_region)
            || self.obstacles.iter().any(|object| object.mesh.is_some())
    }
}

pub(super) struct Arms<'a> {
    pub(super) world: ArmWorld,
    pub(super) context: Context<'a>,
}

impl Composite for Arms<'_> {
    fn description(&self) -> String {
        let joints = self.world.arms.iter().map(|arm| arm.start.len()).sum();
        format!("{} with {}", count(self.world.arms.len(), "arm"), count(joints, "joint"))
    }

    fn number_faults(&self) -> Vec<Fault> {
        let joints: usize = self.world.arms.iter().map(|arm| arm.joints().len()).sum();
        let spheres: usize =
            self.world.arms.iter().flat_map(|arm| arm.model.members()).map(|member| member.link.spheres.len()).sum();
        let limits = format!("from 1 to {MAX_JOINTS} joints and at most {MAX_SPHERES} spheres");
        let message = format!("the arms have {joints} joints and {spheres} spheres; a world has {limits}");
        Vec::from_iter((joints > MAX_JOINTS || spheres > MAX_SPHERES).then(|| Fault::in_field("robots", message)))
    }

    fn placement_faults(&self, margin: f64, sound: &Sound) -> Vec<Fault> {
        if !sound.is_all {
            return Vec::new();
        }
        let (space, mut found) = (self.world.space(&Settings { margin, ..Settings::default() }), Vec::new());
        let (parts, variables) = (&space.linkage().parts, &space.linkage().variables);
        let thickest = parts.iter().flat_map(|part| &part.link.spheres).map(|sphere| sphere.radius).fold(0.0, f64::max);
        if space.tolerance() > MAX_TOLERANCE * thickest {
            let message = format!(
                "gaps here could be told only to {}, which is too coarse for these links; make any huge sphere, cylinder \
                 or capsule a Box, narrow any huge joint limits, and keep the arms near each other",
                short(space.tolerance())
            );
            return vec![Fault::in_field("robots", message)];
        }
        let mut ends = self.world.ends();
        if let Some(goals) = self.goal_set() {
            match goals.first_free_goal(&space).map_or_else(|| goals.any_goal(), Ok) {
                Ok(goal) => ends[1] = goal,
                Err(arm) => {
                    let who = self.context.label(arm);
                    let message = format!(
                        "no values of the joints of {who} were found that reach its `goal_pose`; move that nearer, or widen its tolerances"
                    );
                    return vec![Fault::in_robot(arm, Some("goal_pose"), message)];
                }
            }
        }
        for (end, state) in ["start", "goal"].into_iter().zip(ends) {
            let before = found.len();
            for (variable, value) in variables.iter().zip(&state) {
                if let Some([low, high]) = variable.limits.filter(|&[low, high]| !(low..=high).contains(value)) {
                    let (who, joint) = (self.context.label(variable.arm), printable(&variable.name));
                    let hint = if value.abs() > 7.0 && (low..=high).contains(&value.to_radians()) {
                        "; angles are in radians"
                    } else {
                        ""
                    };
                    found.push(Fault::in_robot(
                        variable.arm,
                        Some(end),
                        format!("the {end} of {who} has `{joint}` at {value}; its limits are {low} and {high}{hint}"),
                    ));
                }
            }
            let Some(Proximity { part, other, gap }) = space.too_near(&state).filter(|_| found.len() == before) else {
                continue;
            };
            let (part, link) = (&parts[part], |part: usize| format!("`{}`", printable(&parts[part].link.name)));
            let (what, fix) = match other {
                Other::Obstacle(index) if index >= self.world.obstacles.len() => {
                    (self.context.environment.obstacle_label(index), "move it")
                }
                Other::Obstacle(index) => {
                    (self.context.environment.obstacle_label(index), "move it, or list the two under `may_touch`")
                }
                Other::Part(other) if parts[other].arm == part.arm => {
                    (format!("its own {}", link(other)), "move it, or list the two in an `srdf` or under `may_touch`")
                }
                Other::Part(other) => {
                    (format!("{} of {}", link(other), self.context.label(parts[other].arm)), "move one")
                }
            };
            let how = match gap {
                _ if gap < 0.0 => format!("overlaps {what} by {}", short(-gap)),
                _ if gap == 0.0 => format!("touches or overlaps {what}"),
                _ if gap < margin => {
                    format!("is {} from {what}, which is less than the margin of {}", short(gap), short(margin))
                }
                _ => format!("is {} from {what}, too near to be told from touching", short(gap - margin)),
            };
            let is_one_of_many = end == "goal" && self.world.arms[part.arm].has_goal_region();
            let by = if is_one_of_many { ", and no other goal within its tolerances was found free" } else { "" };
            let message = format!(
                "at the {end}, `{}` of {} {how}{by}; {fix}",
                printable(&part.link.name),
                self.context.label(part.arm)
            );
            found.push(Fault::in_robot(part.arm, Some(end), message));
        }
        found
    }

    fn space(&self, settings: &Settings) -> Arc<dyn Space> {
        Arc::new(self.world.space(settings))
    }

    fn can_sample_edges(&self) -> bool {
        true
    }

    fn is_of_arms(&self) -> bool {
        true
    }

    fn goal_set(&self) -> Option<GoalSet> {
        let arms = &self.world.arms;
        arms.iter().any(Arm::has_goal_region).then(|| GoalSet(arms.iter().map(goal_region).collect()))
    }

    fn verifier(&self, settings: &Settings, space: Option<&dyn Space>) -> Option<Verifier> {
        if self.world.bars_proofs() {
            return None;
        }
        let gap = space
            .and_then(<dyn Space>::as_arms)
            .map(|arms| settings.margin + arms.tolerance())
            .or_else(|| self.proof_gap(settings))?;
        let ArmWorld { obstacles, bounds, .. } = &self.world;
        let (linkage, ends) = (self.world.linkage(), self.world.ends());
        Some(Verifier::Arms(ArmProblem { linkage, obstacles: obstacles.clone(), bounds: *bounds, ends, gap }))
    }

    fn proof_gap(&self, settings: &Settings) -> Option<f64> {
        Some(settings.margin + self.world.space(settings).tolerance())
    }

    fn warning(&self) -> Option<String> {
        let (arms, quoted) = (&self.world.arms, |name: &str| format!("`{}`", printable(name)));
        let only_visual = arms.iter().flat_map(|arm| arm.model.members()).filter(|member| member.is_only_visual);
        let overlapping = arms.iter().flat_map(|arm| {
            let name = move |link: usize| quoted(&arm.model.members()[link].link.name);
            arm.model.overlapping().iter().map(move |&[a, b]| format!("{} with {}", name(a), name(b)))
        });
        let passive = arms.iter().flat_map(|arm| arm.joints().into_iter().filter(|joint| arm.model.is_passive(joint)));
        let lists: [(&str, BTreeSet<String>); 4] = [
            (
                "Not checked, for having a <visual> and no <collision>",
                only_visual.map(|member| quoted(&member.link.name)).collect(),
            ),
            ("Not checked, for overlapping in every pose", overlapping.collect()),
            ("Planned for, though the SRDF calls it passive", passive.map(quoted).collect()),
            (
                "Left out, so no proof is claimed",
                self.world.left_out().map(|what| crate::text::one_line(what)).collect(),
            ),
        ];
        let line = |(lead, names): (&str, BTreeSet<String>)| {
            Some(format!("{lead}: {}.", names.into_iter().take(8).reduce(|all, name| format!("{all}, {name}"))?))
        };
        lists.into_iter().filter_map(line).reduce(|all, line| format!("{all} {line}"))
    }
}
