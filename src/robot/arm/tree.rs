//! The kinematic tree that a URDF describes.

use std::collections::BTreeMap;
use std::sync::Arc;

use glam::{DAffine3, DVec3};

use crate::model::linkage::{CoveredLink, Linkage, Motion, Part, Variable};

/// A joint with no limit on its speed goes this many radians or lengths in a second.
const DEFAULT_SPEED: f64 = 1.0;

/// A joint that moves.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Joint {
    pub(super) name: Arc<str>,
    pub(super) axis: DVec3,
    pub(super) is_sliding: bool,
    pub(super) limits: Option<[f64; 2]>,
    pub(super) speed: Option<f64>,
    pub(super) acceleration: Option<f64>,
    /// The member whose joint it mimics, and the multiplier and offset.
    pub(super) leader: Option<(usize, f64, f64)>,
}

impl Joint {
    /// The value that it stays at, if it is `locked` or its limits are equal.
    pub(super) fn held_value(&self, locked: &BTreeMap<String, f64>) -> Option<f64> {
        locked.get(&*self.name).copied().or(self.limits.filter(|[low, high]| low == high).map(|[low, _]| low))
    }
}

/// A link, and how it hangs on its parent, which comes before it.
#[derive(Debug, PartialEq)]
pub(super) struct Member {
    pub(super) link: Arc<CoveredLink>,
    pub(super) parent: Option<usize>,
    pub(super) origin: DAffine3,
    pub(super) joint: Option<Joint>,
    /// The name of its joint, even if that is fixed.
    pub(super) joint_name: Option<String>,
    /// Whether it has a shape for drawing and none for collisions.
    pub(super) is_only_visual: bool,
}

pub(super) fn link_called(members: &[Member], name: &str) -> Option<usize> {
    members.iter().position(|member| member.link.name == name)
}

/// Adds a tree to `linkage` as one more arm, with its root at `base`, some joints `locked`, and perhaps a top speed for all.
pub(super) fn add_tree(
    linkage: &mut Linkage,
    members: &[Member],
    base: DAffine3,
    locked: &BTreeMap<String, f64>,
    max_speed: Option<f64>,
) {
    let (first, arm, mut variable_of) = (linkage.parts.len(), linkage.arms(), vec![None; members.len()]);
    for (member, variable) in members.iter().zip(&mut variable_of) {
        if let Some(joint @ Joint { name, limits, speed, acceleration, leader: None, .. }) = &member.joint
            && joint.held_value(locked).is_none()
        {
            *variable = Some(linkage.variables.len());
            let max_speed = [*speed, max_speed].into_iter().flatten().reduce(f64::min).unwrap_or(DEFAULT_SPEED);
            linkage.variables.push(Variable {
                name: name.clone(),
                arm,
                limits: *limits,
                max_speed,
                max_acceleration: *acceleration,
            });
        }
    }
    for (own, member) in members.iter().enumerate() {
        let (mut origin, mut motion) = (if own == 0 { base } else { member.origin }, None);
        if let Some(&Joint { axis, is_sliding, leader, .. }) = member.joint.as_ref() {
            let (leader, scale, offset) = leader.unwrap_or((own, 1.0, 0.0));
            let moving = Motion { axis, is_sliding, variable: variable_of[leader].unwrap_or(0), scale, offset };
            match members[leader].joint.as_ref().and_then(|joint| joint.held_value(locked)) {
                Some(value) => origin *= moving.transform(value),
                None => motion = Some(moving),
            }
        }
        let (link, parent) = (member.link.clone(), member.parent.map(|parent| first + parent));
        let body = motion.map_or(parent.and_then(|parent| linkage.parts[parent].body), |_| Some(first + own));
        linkage.parts.push(Part { link, arm, parent, origin, motion, body, is_held: false, touches: Vec::new() });
    }
}
