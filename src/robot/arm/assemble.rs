//! Putting a world's arms together as one linkage. Names that match nothing are left for validation to report.

use std::f64::consts::PI;
use std::sync::Arc;

use glam::DAffine3;

use super::Arm;
use super::tree::add_tree;
use crate::geometry::Object;
use crate::model::GoalRegion;
use crate::model::linkage::{CoveredLink, Linkage, Part, Variable};

pub(super) fn linkage_of<'a>(arms: impl IntoIterator<Item = &'a Arm>, obstacles: &[Object]) -> Linkage {
    let mut linkage = Linkage::default();
    arms.into_iter().for_each(|arm| add_arm(&mut linkage, arm, obstacles));
    linkage
}

/// The states that `arm` may end in. Its goal has no fault.
pub(super) fn goal_region(arm: &Arm) -> GoalRegion {
    let linkage = linkage_of([arm], &[]);
    let pose = arm.goal_pose.as_ref().and_then(|pose| Some(pose.region_of(arm.model.link_called(&pose.link)?)));
    let moves_tool =
        |name: &str| pose.as_ref().is_some_and(|pose| arm.model.joints_above(pose.part).any(|above| above == name));
    let range = |(variable, &goal): (&Variable, &f64)| match (arm.goal_ranges.get(&*variable.name), variable.limits) {
        (Some(range), Some([low, high])) => range.map(|end| end.clamp(low, high)),
        (Some(&range), None) => range,
        (None, limits) if moves_tool(&variable.name) => limits.unwrap_or([goal - PI, goal + PI]),
        (None, _) => [goal; 2],
    };
    let ranges = linkage.variables.iter().zip(&arm.goal).map(range).collect();
    GoalRegion { linkage, preferred: arm.goal.clone(), ranges, pose }
}

fn add_arm(linkage: &mut Linkage, arm: &Arm, obstacles: &[Object]) {
    let (first, members) = (linkage.parts.len(), arm.model.members());
    let first_variable = linkage.variables.len();
    add_tree(linkage, members, arm.base.transform(), &arm.locked, arm.max_speed);
    for variable in &mut linkage.variables[first_variable..] {
        let acceleration = [variable.max_acceleration, arm.max_acceleration].into_iter().flatten().reduce(f64::min);
        variable.max_speed *= arm.speed_scale;
        variable.max_acceleration = acceleration.map(|limit| limit * arm.acceleration_scale);
    }
    for (held, (link, object)) in arm.holding.iter().enumerate() {
        if let Some(holder) = arm.model.link_called(link).map(|holder| first + holder) {
            let name = object.name.clone().unwrap_or_else(|| format!("held object {held}"));
            let (link, origin) = (Arc::new(CoveredLink::new(name, vec![object.clone()])), DAffine3::IDENTITY);
            let part = Part {
                link,
                parent: Some(holder),
                origin,
                motion: None,
                is_held: true,
                ..linkage.parts[holder].clone()
            };
            linkage.parts.push(part);
        }
    }
    for (own, part) in linkage.parts[first..].iter_mut().enumerate() {
        let is_allowed = |&obstacle: &usize| {
            let is_in = |pairs: &[[String; 2]]| {
                pairs
                    .iter()
                    .any(|[one, other]| *one == part.link.name && obstacles[obstacle].name.as_ref() == Some(other))
            };
            is_in(&arm.may_touch) || arm.model.is_unchecked(own) && !is_in(&arm.keep_apart)
        };
        part.touches = (0..obstacles.len()).filter(is_allowed).collect();
    }

    let (parts, held) = (&linkage.parts, first + members.len()..linkage.parts.len());
    let kept_apart =
        arm.keep_apart.iter().filter_map(|[one, other]| arm.model.link_called(one).zip(arm.model.link_called(other)));
    let kept_apart = kept_apart.map(|(a, b)| [a.min(b), a.max(b)]).filter(|pair| !arm.model.pairs().contains(pair));
    let own = arm.model.pairs().iter().copied().chain(kept_apart).map(|pair| pair.map(|member| first + member));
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
