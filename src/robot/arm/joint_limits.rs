//! MoveIt's `joint_limits.yaml`, which overrides the limits of a URDF. Limits on jerk and effort are not read.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::tree::Member;
use crate::Error;
use crate::input::checks::SPATIAL_LIMIT;
use crate::input::{Source, from_yaml};
use crate::text::{misspelling_of, printable};

#[derive(Deserialize)]
struct File {
    joint_limits: Option<BTreeMap<String, Limits>>,
}

#[derive(Deserialize)]
struct Limits {
    has_position_limits: Option<bool>,
    min_position: Option<f64>,
    max_position: Option<f64>,
    has_velocity_limits: Option<bool>,
    max_velocity: Option<f64>,
    has_acceleration_limits: Option<bool>,
    max_acceleration: Option<f64>,
}

pub(super) fn apply(source: &Source, members: &mut [Member]) -> Result<(), Error> {
    let fault = |fault: &str| Error::Input(format!("{}: {fault}", source.origin));
    let file: File =
        from_yaml(source).map_err(|cause| fault(&format!("these are not MoveIt's joint limits: {cause}")))?;
    let all = file.joint_limits.ok_or_else(|| fault("there is no `joint_limits`; give MoveIt's joint_limits.yaml"))?;
    // The file may be for a larger robot, so only a name that is nearly that of a joint with no entry is a mistake.
    let (unlisted, is_known) = (
        members
            .iter()
            .filter_map(|member| Some(&*member.joint.as_ref()?.name))
            .filter(|name| !all.contains_key(*name))
            .collect::<Vec<_>>(),
        |name: &String| members.iter().any(|member| member.joint_name.as_ref() == Some(name)),
    );
    if let Some((name, meant)) =
        all.keys().filter(|name| !is_known(name)).find_map(|name| Some((name, misspelling_of(name, &unlisted, 1)?)))
    {
        return Err(fault(&format!("there is no joint `{}`; did you mean `{}`?", printable(name), printable(meant))));
    }
    for joint in members.iter_mut().filter_map(|member| member.joint.as_mut()) {
        let Some(given) = all.get(&*joint.name) else { continue };
        let bad = |what: &str| fault(&format!("`{}` has {what}; correct it", printable(&joint.name)));
        let rate = |has: Option<bool>, limit: Option<f64>| match limit.filter(|_| has != Some(false)) {
            Some(limit) if !(1e-9..=SPATIAL_LIMIT).contains(&limit) => {
                Err(bad("a `max_velocity` or `max_acceleration` that is not a positive number"))
            }
            limit => Ok(limit),
        };
        let speed = rate(given.has_velocity_limits, given.max_velocity)?.or(joint.speed);
        let acceleration = rate(given.has_acceleration_limits, given.max_acceleration)?;
        let [least, most] = [given.min_position, given.max_position]
            .map(|end| end.filter(|_| given.has_position_limits != Some(false)));
        let limits = match joint.limits {
            Some([low, high]) => Some([least.unwrap_or(low), most.unwrap_or(high)]),
            None => least.zip(most).map(Into::into).filter(|_| joint.leader.is_none()),
        };
        if limits.is_some_and(|[low, high]| !(-SPATIAL_LIMIT <= low && low <= high && high <= SPATIAL_LIMIT)) {
            return Err(bad("a `min_position` that is not under its `max_position`"));
        }
        (joint.speed, joint.acceleration, joint.limits) = (speed, acceleration, limits);
    }
    Ok(())
}
