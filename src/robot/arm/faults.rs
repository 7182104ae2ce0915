//! What can be wrong with an arm's own numbers and names.

use super::Arm;
use crate::error::suggestion;
use crate::input::checks::{SPATIAL_LIMIT, UNUSABLE_IN_SPACE, is_usable_in_space, object_or_mesh_fault, pose_fault};
use crate::robot::faults::Faults;
use crate::text::{count, printable};

/// Each held object is checked against every link, so more would make planning crawl.
const MAX_HELD: usize = 60;

pub(super) fn check(arm: &Arm, faults: &mut Faults) {
    faults.require_limits(arm.max_speed, arm.max_acceleration);
    let obstacles = faults.environment.room.as_ref().map_or(&[][..], |room| &room.obstacles);
    let (mut found, joints) = (Vec::new(), arm.joints());
    found.extend(pose_fault(&arm.base).map(|fault| ("base", format!("has a base that {fault}"))));
    for (name, value) in &arm.locked {
        let (shown, known) = (printable(name), arm.model.leaders().map(|joint| &*joint.name));
        match arm
            .model
            .leaders()
            .find(|joint| *joint.name == **name)
            .map(|joint| joint.limits.unwrap_or([-SPATIAL_LIMIT, SPATIAL_LIMIT]))
        {
            None => found
                .push(("locked", format!("has no joint `{shown}` that can be locked; {}", suggestion(name, known)))),
            Some([low, high]) if !(low..=high).contains(value) => {
                found.push(("locked", format!("has `{shown}` locked at {value}; its limits are {low} and {high}")));
            }
            Some(_) => {}
        }
    }
    if joints.is_empty() {
        found.push(("locked", "has every joint locked; free one".to_owned()));
    }
    for (end, values) in [("start", &arm.start), ("goal", &arm.goal)] {
        if values.len() != joints.len() && found.iter().all(|(field, _)| *field != "locked") {
            let names: Vec<String> = joints.iter().map(|name| printable(name)).collect();
            let (given, names) = (count(values.len(), "number"), names.join(", "));
            found.push((
                end,
                format!(
                    "has a {end} of {given}; give one for each of its {} joints, or lock some: {names}",
                    joints.len()
                ),
            ));
        } else if !is_usable_in_space(values) {
            found.push((end, format!("has a {end} that {UNUSABLE_IN_SPACE}")));
        }
    }
    let unknown = |name: &str, known: Vec<&str>| {
        (!known.contains(&name))
            .then(|| format!("`{}`, which is not there; {}", printable(name), suggestion(name, known)))
    };
    for (link, object) in &arm.holding {
        found.extend(
            unknown(link, arm.model.link_names().collect())
                .map(|fault| ("holding", format!("holds an object with the link {fault}"))),
        );
        found.extend(object_or_mesh_fault(object).map(|fault| ("holding", format!("holds an object that {fault}"))));
    }
    if arm.holding.len() > MAX_HELD {
        found.push(("holding", format!("holds more than {MAX_HELD} objects; use fewer, larger ones")));
    }
    let own = || arm.model.link_names().chain(arm.holding.iter().filter_map(|(_, object)| object.name.as_deref()));
    let pairs = arm.may_touch.iter().map(|pair| (pair, "may_touch", "may touch"));
    for ([one, other], field, verb) in
        pairs.chain(arm.keep_apart.iter().map(|pair| (pair, "keep_apart", "must keep apart")))
    {
        let others = own().chain(obstacles.iter().filter_map(|obstacle| obstacle.name.as_deref()));
        let faults = unknown(one, own().collect()).into_iter().chain(unknown(other, others.collect()));
        found.extend(faults.map(|fault| (field, format!("has a pair that {verb} with {fault}"))));
    }
    for (field, scale) in [("speed_scale", arm.speed_scale), ("acceleration_scale", arm.acceleration_scale)] {
        found.extend(
            (!(1e-6..=1.0).contains(&scale))
                .then(|| (field, format!("has a `{field}` of {scale}; give a share from 0.000001 to 1"))),
        );
    }
    found.into_iter().chain(of_goal(arm)).for_each(|(field, fault)| faults.add(field, fault));
}

/// The faults of its `goal_ranges` and its `goal_pose`, each with its field.
pub(super) fn of_goal(arm: &Arm) -> Vec<(&'static str, String)> {
    let (mut found, joints) = (Vec::new(), arm.joints());
    for (name, &[low, high]) in &arm.goal_ranges {
        let limits = arm.model.joint_limits().find(|(own, _)| own == name).and_then(|(_, limits)| limits);
        let [least, most] = limits.unwrap_or([f64::MIN, f64::MAX]);
        let fault = if !joints.contains(&name.as_str()) {
            format!("is not a joint that is planned for; {}", suggestion(name, joints.iter().copied()))
        } else if !is_usable_in_space(&[low, high]) || low > high {
            "is not two numbers with the lesser first".to_owned()
        } else if low > most || high < least {
            format!("is outside its limits, {least} and {most}")
        } else {
            continue;
        };
        found.push(("goal_ranges", format!("has a range for `{}` that {fault}", printable(name))));
    }
    if let Some(pose) = &arm.goal_pose {
        let unknown = || {
            format!(
                "is for `{}`, which is no link; {}",
                printable(&pose.link),
                suggestion(&pose.link, arm.model.link_names())
            )
        };
        let fault = arm.model.link_called(&pose.link).is_none().then(unknown).or(pose.fault().map(str::to_owned));
        found.extend(fault.map(|fault| ("goal_pose", format!("has a `goal_pose` that {fault}"))));
    }
    found
}
