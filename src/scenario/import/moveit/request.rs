//! The joints of a motion plan request: which move, where they start, and where they may end.

use std::collections::BTreeMap;
use std::f64::consts::PI;

use super::field::Field;
use super::objects::{Body, Frames, frame_of};
use crate::Error;
use crate::error::suggestion;
use crate::geometry::{IntoPose, Object, Pose};
use crate::scenario::{Arm, PoseGoal};
use crate::text::{printable, short};

/// A value that is no farther than this past a limit is brought to it, as MoveIt does for a start.
const MAX_PAST_LIMIT: f64 = 0.1;
/// A joint whose tolerances are no wider than this is taken to its goal exactly, which leaves room for a proof.
const EXACT_TOLERANCE: f64 = 1e-3;

/// The goal that is planned for.
pub(super) fn goal_of<'a>(request: &Field<'a>, arm: &mut Arm) -> Result<Field<'a>, Error> {
    let goals = request.at("goal_constraints").items()?;
    let goal =
        goals.first().ok_or_else(|| request.at("goal_constraints").fault("must be a list of at least one goal"))?;
    arm.left_out.extend((goals.len() > 1).then(|| "the `goal_constraints` after the first".to_owned()));
    goal.check_spelling(&["joint_constraints", "position_constraints", "orientation_constraints"])?;
    let unkept = "cannot be kept to; remove them to plan without";
    goal.at("visibility_constraints").refuse_any(unkept)?;
    request.at("trajectory_constraints.constraints").refuse_any(unkept)?;
    for kind in ["joint_constraints", "position_constraints", "orientation_constraints", "visibility_constraints"] {
        request.at("path_constraints").at(kind).refuse_any(unkept)?;
    }
    Ok(goal.clone())
}

/// The position and the orientation that `goal` asks of a link, if it does.
pub(super) fn pose_goal(goal: &Field, frames: Frames) -> Result<Option<PoseGoal>, Error> {
    let [places, turns] = ["position_constraints", "orientation_constraints"].map(|kind| goal.at(kind).items());
    let (places, turns) = (places?, turns?);
    let Some(link) = places.iter().chain(&turns).next().map(|first| first.at("link_name").text()).transpose()? else {
        return Ok(None);
    };
    if places.len() > 1
        || turns.len() > 1
        || turns.iter().any(|turn| turn.at("link_name").text().ok().as_ref() != Some(&link))
    {
        return Err(
            goal.fault("may have one position and one orientation, both of one link; plan for each link in turn")
        );
    }
    let mut pose = PoseGoal { region: None, ..PoseGoal::new(link, [0.0; 3], None) };
    if let Some(place) = places.first() {
        place.check_spelling(&["target_point_offset", "constraint_region", "header"])?;
        let (frame, region, offset) =
            (frame_of(place, frames)?, place.at("constraint_region"), place.at("target_point_offset"));
        let shapes: Vec<Object> = Body::read(&region, &|_| Some(frame))?.objects().collect();
        let shape = <[Object; 1]>::try_from(shapes).ok().map(|[shape]| shape).filter(|shape| shape.mesh.is_none());
        pose.region = Some(shape.ok_or_else(|| region.fault("must be one box, sphere or cylinder"))?);
        pose.offset = if offset.value.is_null() { [0.0; 3] } else { offset.numbers()? };
    }
    if let Some(turn) = turns.first() {
        turn.check_spelling(&[
            "absolute_x_axis_tolerance",
            "absolute_y_axis_tolerance",
            "absolute_z_axis_tolerance",
            "parameterization",
            "header",
        ])?;
        let wanted = Pose::from_quaternion([0.0; 3], turn.at("orientation").numbers()?).unwrap_or_default();
        pose.rpy = Some((frame_of(turn, frames)? * wanted.transform()).into_pose().rpy);
        for (tolerance, axis) in pose.angle_tolerance.iter_mut().zip(["x", "y", "z"]) {
            *tolerance = turn.at(&format!("absolute_{axis}_axis_tolerance")).number_or_zero()?.abs();
        }
        pose.rotation_vector = turn.at("parameterization").number_or_zero()? == 1.0;
    }
    Ok(Some(pose))
}

/// The value of each joint, by name. `states` are the robot's, the one that counts most first.
fn start_values(states: &[Field; 2]) -> Result<BTreeMap<String, f64>, Error> {
    let mut values = BTreeMap::new();
    for state in states.iter().rev() {
        let (names, positions) = (state.at("joint_state.name").names()?, state.at("joint_state.position").items()?);
        if names.len() != positions.len() {
            return Err(state.at("joint_state").fault("needs one `position` for each `name`"));
        }
        for (name, position) in names.into_iter().zip(positions) {
            values.insert(name, position.number()?);
        }
    }
    Ok(values)
}

/// The value that `goal` asks of each joint, by name, and the range that will do.
fn goal_values(arm: &Arm, goal: &Field) -> Result<BTreeMap<String, (f64, [f64; 2])>, Error> {
    let known = || arm.model.joint_limits().map(|(name, _)| name);
    let mut values: BTreeMap<String, (f64, [f64; 2])> = BTreeMap::new();
    for constraint in goal.at("joint_constraints").items()? {
        constraint.check_spelling(&["tolerance_above", "tolerance_below"])?;
        let (name, value) = (constraint.at("joint_name").text()?, constraint.at("position").number()?);
        let [below, above] = ["tolerance_below", "tolerance_above"].map(|side| constraint.at(side).number_or_zero());
        // What is asked of a mimic is asked of the joint that it follows.
        let (name, scale, offset) = arm.model.leader_of(&name).unwrap_or((&name, 1.0, 0.0));
        let shown = printable(name);
        if known().all(|own| own != name) {
            return Err(constraint.fault(&format!(
                "is for `{shown}`, which is not a free joint of this model; {}",
                suggestion(name, known())
            )));
        } else if scale == 0.0 {
            continue;
        }
        let [value, one, other] = [value, value - below?.abs(), value + above?.abs()].map(|own| (own - offset) / scale);
        // Every constraint on a joint must hold.
        let (wanted, [least, most]) = values.entry(name.to_owned()).or_insert((value, [f64::MIN, f64::MAX]));
        (*least, *most) = (least.max(one.min(other)), most.min(one.max(other)));
        if *least > *most + EXACT_TOLERANCE {
            return Err(
                constraint.fault(&format!("and an earlier constraint leave no value for `{shown}`; remove one"))
            );
        }
        *most = most.max(*least);
        *wanted = wanted.clamp(*least, *most);
    }
    Ok(values)
}

/// Sets the joints of `arm`, which has its pose goal if there is one, and returns what the user should know.
pub(super) fn set_joints(
    arm: &mut Arm,
    request: &Field,
    goal: &Field,
    states: &[Field; 2],
) -> Result<Vec<String>, Error> {
    let (model, starts, goals, mut warnings) =
        (arm.model.clone(), start_values(states)?, goal_values(arm, goal)?, Vec::new());
    if goals.is_empty() && arm.goal_pose.is_none() {
        return Err(goal
            .at("joint_constraints")
            .fault("is missing; give a position for each joint that is to move, or a pose for a link"));
    }
    let group_name = request.at("group_name").text().ok().filter(|name| !name.is_empty());
    let group = group_name.as_ref().and_then(|name| model.group(name));
    let tool = arm.goal_pose.as_ref().and_then(|pose| model.link_called(&pose.link));
    let (mut unplaced, mut clamped) = (Vec::new(), Vec::new());
    for (name, limits) in model.joint_limits() {
        let ([low, high], shown) = (limits.unwrap_or([f64::MIN, f64::MAX]), printable(name));
        let mut within_limits = |end: &str, value: f64, slack: f64| {
            let past = (value - value.clamp(low, high)).abs();
            let is_near = past > 0.0 && past <= slack;
            clamped.extend(is_near.then(|| {
                format!(
                    "{}: the {end} has `{shown}` {} past its limit, and is brought to it",
                    request.origin,
                    short(past)
                )
            }));
            if is_near { value.clamp(low, high) } else { value }
        };
        let moves_tool = tool.is_some_and(|tool| model.joints_above(tool).any(|above| above == name));
        let is_wanted = goals.contains_key(name) || group.map_or(moves_tool, |group| group.contains(name));
        let start = match starts.get(name) {
            _ if low == high => low,
            Some(&value) => within_limits("start", value, MAX_PAST_LIMIT),
            None if is_wanted => return Err(states[0].fault(&format!("has no position for `{shown}`; add it"))),
            None => {
                let default = if (low..=high).contains(&0.0) { 0.0 } else { low.midpoint(high) };
                warnings.push(format!(
                    "{}: there is no position for `{shown}`, so it is at {}, as in MoveIt",
                    request.origin,
                    short(default)
                ));
                default
            }
        };
        if low == high || model.is_passive(name) || !is_wanted {
            if goals
                .get(name)
                .is_some_and(|(_, [least, most])| !(least - EXACT_TOLERANCE..=most + EXACT_TOLERANCE).contains(&start))
            {
                return Err(goal.fault(&format!(
                    "moves `{shown}`, which is passive or has equal limits; leave it where it starts"
                )));
            } else if is_wanted && low < high {
                warnings.push(format!("`{shown}` is passive in the SRDF, so it is held where it starts"));
            }
            unplaced.extend((group.is_none() && !is_wanted && low < high).then(|| format!("`{shown}`")));
            arm.locked.extend((low < high).then(|| (name.to_owned(), start)));
            continue;
        }
        let (value, range) = match goals.get(name) {
            Some(&(value, [least, most])) => {
                let is_loose = (most - value).max(value - least) > EXACT_TOLERANCE && least <= high && low <= most;
                let value = within_limits("goal", value, if is_loose { f64::MAX } else { MAX_PAST_LIMIT });
                (
                    value,
                    if is_loose { Some([least.max(low), most.min(high)]) } else { moves_tool.then_some([value; 2]) },
                )
            }
            None => (start, (!moves_tool).then(|| limits.unwrap_or([start - PI, start + PI]))),
        };
        arm.start.push(start);
        arm.goal.push(value);
        arm.goal_ranges.extend(range.map(|range| (name.to_owned(), range)));
    }
    if let Some((joint, _)) = model
        .virtual_joint()
        .filter(|&(joint, is_mobile)| is_mobile && group.is_some_and(|group| group.contains(joint)))
    {
        arm.left_out.push(format!("the motion of the base on the virtual joint `{}`", printable(joint)));
    }
    let speeds =
        states[usize::from(states[0].at("joint_state.name").value.is_null())].at("joint_state.velocity").items()?;
    if speeds.iter().any(|speed| speed.value.as_f64().is_some_and(|speed| speed.abs() > EXACT_TOLERANCE)) {
        arm.left_out.push("the start's `velocity`".to_owned());
    }
    if let Some(name) = &group_name {
        let (origin, shown) = (request.origin, printable(name));
        let outside = goals.keys().filter(|joint| group.is_some_and(|group| !group.contains(*joint)));
        warnings.extend(outside.map(|joint| {
            format!(
                "{origin}: `{}` is not in the group `{shown}`, and is planned for since the goal names it",
                printable(joint)
            )
        }));
        if group.is_none() && model.group_names().next().is_some() {
            warnings
                .push(format!("{origin}: the SRDF has no group `{shown}`; {}", suggestion(name, model.group_names())));
        }
    }
    if let Some(group) = group_name.filter(|_| !unplaced.is_empty()) {
        let (group, joints) = (printable(&group), unplaced.join(" and "));
        arm.left_out.push(format!("the group `{group}`, which no SRDF has and which might move {joints}"));
    }
    for (scale, factor) in [
        (&mut arm.speed_scale, "max_velocity_scaling_factor"),
        (&mut arm.acceleration_scale, "max_acceleration_scaling_factor"),
    ] {
        *scale =
            Some(request.at(factor).number_or_zero()?).filter(|&factor| 0.0 < factor && factor <= 1.0).unwrap_or(1.0);
    }
    Ok([clamped, warnings].concat())
}
