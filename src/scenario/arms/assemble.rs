//! Putting a world's arms together as one linkage. Names that match nothing are left for validation to report.

use std::sync::Arc;

use glam::DAffine3;

use super::model::Joint;
use super::{Arm, ArmWorld};
use crate::geometry::Object;
use crate::space::{Link, Linkage, Motion, Part, Variable};

impl ArmWorld {
    pub(crate) fn linkage(&self) -> Linkage {
        let mut linkage = Linkage::default();
        self.arms.iter().for_each(|arm| add_arm(&mut linkage, arm, &self.obstacles));
        linkage
    }
}

impl Arm {
    pub(super) fn held_name(&self, index: usize) -> String {
        self.holding[index].1.name.clone().unwrap_or_else(|| format!("held object {index}"))
    }
}

pub(super) fn add_arm(linkage: &mut Linkage, arm: &Arm, obstacles: &[Object]) {
    let (first, index, members) = (linkage.parts.len(), linkage.arms(), arm.model.members());
    let mut variable_of = vec![None; members.len()];
    for (member, variable) in members.iter().zip(&mut variable_of) {
        if let Some(Joint { name, limits, speed, leader: None, .. }) = &member.joint
            && !arm.locked.contains_key(&**name)
        {
            *variable = Some(linkage.variables.len());
            let max_speed = [*speed, arm.max_speed].into_iter().flatten().reduce(f64::min).unwrap_or(1.0);
            linkage.variables.push(Variable { name: name.clone(), arm: index, limits: *limits, max_speed });
        }
    }
    let parts = &mut linkage.parts;
    let add = |parts: &mut Vec<Part>, link: Arc<Link>, parent: Option<usize>, origin, motion: Option<Motion>| {
        let is_allowed = |&obstacle: &usize| {
            arm.may_touch
                .iter()
                .any(|[one, other]| *one == link.name && obstacles[obstacle].name.as_ref() == Some(other))
        };
        let (touches, is_held) =
            ((0..obstacles.len()).filter(is_allowed).collect(), parts.len() >= first + members.len());
        let body = motion.map_or(parent.and_then(|parent| parts[parent].body), |_| Some(parts.len()));
        parts.push(Part { link, arm: index, parent, origin, motion, body, is_held, touches });
    };
    for (own, member) in members.iter().enumerate() {
        let (mut origin, mut motion) = (if own == 0 { arm.base.transform() } else { member.origin }, None);
        if let Some(&Joint { axis, is_sliding, leader, .. }) = member.joint.as_ref() {
            let (leader, scale, offset) = leader.unwrap_or((own, 1.0, 0.0));
            let moving = Motion { axis, is_sliding, variable: variable_of[leader].unwrap_or(0), scale, offset };
            match members[leader].joint.as_ref().and_then(|joint| arm.locked.get(&*joint.name)) {
                Some(&value) => origin *= moving.transform(value),
                None => motion = Some(moving),
            }
        }
        add(parts, member.link.clone(), member.parent.map(|parent| first + parent), origin, motion);
    }
    for (held, (link, object)) in arm.holding.iter().enumerate() {
        if let Some(holder) = arm.model.link_called(link) {
            let link = Arc::new(Link::new(arm.held_name(held), vec![object.clone()]));
            add(parts, link, Some(first + holder), DAffine3::IDENTITY, None);
        }
    }

    let (parts, held) = (&linkage.parts, first + members.len()..linkage.parts.len());
    let own = arm.model.pairs().iter().map(|pair| pair.map(|member| first + member));
    let of_held = held.flat_map(|held| (first..held).map(move |part| [part, held]));
    let is_allowed = |pair: &[usize; 2]| {
        let [a, b] = pair.map(|part| &parts[part].link.name);
        arm.may_touch.iter().any(|[one, other]| [one, other] == [a, b] || [other, one] == [a, b])
    };
    let with_others = (0..first).flat_map(|other| (first..parts.len()).map(move |part| [other, part]));
    let can_meet = |&[a, b]: &[usize; 2]| {
        parts[a].body != parts[b].body && [a, b].iter().all(|&part| !parts[part].link.spheres.is_empty())
    };
    let pairs: Vec<_> =
        own.chain(of_held).filter(|pair| !is_allowed(pair)).chain(with_others).filter(can_meet).collect();
    linkage.pairs.extend(pairs);
}
