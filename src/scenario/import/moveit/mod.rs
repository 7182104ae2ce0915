//! A MoveIt planning scene and the motion plan request beside it, as YAML.

mod contacts;
mod field;
mod objects;
mod request;

use std::path::{Path, PathBuf};

use field::Field;
use glam::DAffine3;
use objects::{Body, Operation};
use serde_json::Value;

use super::{Imported, find_beside, from_yaml, read_source};
use crate::Error;
use crate::geometry::IntoPose;
use crate::input::Source;
use crate::robot::arm::ModelFiles;
use crate::scenario::{Arm, ArmModel, ArmWorld};

/// Whether a YAML file is one of MoveIt's, and not a map.
pub(super) fn suits(source: &Source) -> bool {
    let keys = ["world:", "robot_state:", "goal_constraints:"];
    source.text.lines().any(|line| keys.iter().any(|key| line.starts_with(key)))
}

/// The scene and the request, of which `path` is one.
fn both_files(path: &Path) -> Result<[PathBuf; 2], Error> {
    let (name, folder) =
        (path.file_name().unwrap_or_default().to_string_lossy().to_lowercase(), path.parent().unwrap_or(Path::new("")));
    let is_scene = name.contains("scene") || !name.contains("request");
    let other = if is_scene { name.replacen("scene", "request", 1) } else { name.replacen("request", "scene", 1) };
    let other = if other == name { "request.yaml".to_owned() } else { other };
    let found = find_beside(folder, &other).ok_or_else(|| {
        let what = if is_scene { "the start and the goal" } else { "the obstacles" };
        Error::File(format!("{}: there is no {other} beside it, which would have {what}; put it there", path.display()))
    })?;
    Ok(if is_scene { [path.to_owned(), found] } else { [found, path.to_owned()] })
}

fn model_at(urdf: &Path, packages: &[PathBuf]) -> Result<ArmModel, Error> {
    if ArmModel::is_panda(urdf) && !urdf.is_file() {
        return Ok(ArmModel::panda());
    }
    ArmModel::open_files(ModelFiles { packages: packages.to_vec(), ..ModelFiles::of(urdf) }, true)
}

pub(super) fn read(path: &Path, urdf: &Path, packages: &[PathBuf]) -> Result<Imported, Error> {
    let files = both_files(path)?;
    let [scene, request] = files.each_ref().map(|file| {
        let mut source = read_source(file)?;
        // `rostopic echo` ends each message with a line of three dashes.
        source.text.truncate(source.text.trim_end().trim_end_matches("\n---").len());
        let value: Value = from_yaml(&source)
            .map_err(|cause| Error::Input(format!("{} is not MoveIt's YAML: {cause}", source.origin)))?;
        Ok::<_, Error>((source.origin, value))
    });
    let (scene, request) = (scene?, request?);
    let [scene, request] = [&scene, &request].map(|(origin, value)| Field { origin, path: String::new(), value });
    if !scene.at("world").value.is_object() && scene.value.get("robot_state").is_none() {
        let fault = "is missing, so this is not a MoveIt scene; --robot-model is only for those";
        return Err(scene.at("world").fault(fault));
    }
    let states = [request.at("start_state"), scene.at("robot_state")];
    scene.check_spelling(&["world", "robot_state", "allowed_collision_matrix", "link_padding"])?;
    scene.at("world").check_spelling(&["collision_objects", "octomap"])?;
    request.check_spelling(&["start_state", "path_constraints", "trajectory_constraints", "group_name"])?;
    request.check_spelling(&["max_velocity_scaling_factor", "max_acceleration_scaling_factor"])?;
    for state in &states {
        state.check_spelling(&["attached_collision_objects", "multi_dof_joint_state"])?;
    }
    scene.at("world.octomap.octomap.data").refuse_any("cannot be imported; cover its occupied space with boxes")?;

    let mut arm = Arm::new(model_at(urdf, packages)?, Vec::new(), Vec::new());
    let of_base = place_base(&mut arm, &states)?;
    let (fixed, mut bodies) = (fixed_frames(&arm, &scene)?, Vec::new());
    let frames = |name: &str| fixed.iter().find(|(own, _)| own == name).map(|&(_, frame)| frame);
    for object in scene.at("world.collision_objects").items()? {
        objects::apply(&mut bodies, &object, &frames)?;
    }
    let goal = request::goal_of(&request, &mut arm)?;
    let of_body = |name: &str| bodies.iter().find(|body| body.id.as_deref() == Some(name)).map(|body| body.place);
    arm.goal_pose = request::pose_goal(&goal, &|name| frames(name).or_else(|| of_body(name)))?;
    let mut warnings = request::set_joints(&mut arm, &request, &goal, &states)?;
    warnings.extend(of_base);
    attach_objects(&mut arm, &states, &mut bodies, &frames)?;
    let mut world = ArmWorld { obstacles: bodies.iter().flat_map(Body::objects).collect(), ..ArmWorld::default() };
    warnings.extend(contacts::apply(&mut arm, &scene.at("allowed_collision_matrix"), &world.obstacles)?);
    if arm.goal_pose.is_some() {
        arm.aim_at_pose();
    }

    for (list, key, usual) in [("link_padding", "padding", 0.0), ("link_scale", "scale", 1.0)] {
        if scene.at(list).items()?.iter().any(|entry| entry.value[key].as_f64() != Some(usual)) {
            warnings.push(format!("{}: `{list}` is not used; --margin keeps a gap round every link", scene.origin));
            arm.left_out.push(format!("the scene's `{list}`"));
        }
    }
    if request.at("max_cartesian_speed").number_or_zero()? > 0.0 {
        arm.left_out.push("the request's `max_cartesian_speed`".to_owned());
    }
    let (mut note, mut parts) = (format!("The start and goal are from {}", request.origin), Vec::from(files));
    if let Some(ModelFiles { urdf, srdf, joint_limits, .. }) = arm.model.files().cloned() {
        if srdf.is_none() {
            let effect = "only joined links and those that the scene allows may touch";
            warnings.push(format!("there is no SRDF beside the URDF, so {effect}"));
        }
        note.extend(srdf.as_ref().map(|srdf| format!(", the links that may touch from {}", srdf.display())));
        note.extend(joint_limits.as_ref().map(|file| format!(", the limits but for jerk from {}", file.display())));
        parts.extend([urdf].into_iter().chain(srdf).chain(joint_limits));
    }
    note += ". The request's planner and time are left out.";
    world.arms.push(arm);
    Ok(Imported { warnings, parts, ..Imported::new(world.into(), note) })
}

/// Puts the base where the first of `states` that places it has it. Returns a warning if that is by a joint that the model lacks.
fn place_base(arm: &mut Arm, states: &[Field; 2]) -> Result<Option<String>, Error> {
    for state in states.iter().map(|state| state.at("multi_dof_joint_state")) {
        let (names, transforms) = (state.at("joint_names").names()?, state.at("transforms").items()?);
        let own = arm.model.virtual_joint().and_then(|(joint, _)| names.iter().position(|name| name == joint));
        if let Some(transform) = transforms.get(own.unwrap_or(0)) {
            let place = transform.transform()?;
            arm.base = place.into_pose();
            let why = "places the base, although the SRDF has no virtual joint of that name";
            return Ok((own.is_none() && !names.is_empty() && place != DAffine3::IDENTITY)
                .then(|| transform.fault(why).to_string()));
        }
    }
    Ok(None)
}

/// The frames that never move, by name: the links that no joint moves, the world's, and those that the scene places.
fn fixed_frames(arm: &Arm, scene: &Field) -> Result<Vec<(String, DAffine3)>, Error> {
    let (links, joints) = (arm.model.link_names().enumerate(), vec![0.0; arm.joints().len()]);
    let still = links.filter(|&(link, _)| arm.model.joints_above(link).next().is_none());
    let placed = |(link, name): (usize, &str)| {
        Some((name.to_owned(), if link == 0 { arm.base } else { arm.pose_of(name, &joints)? }.transform()))
    };
    let of_world =
        ["", "world"].into_iter().chain(arm.model.world_frame()).map(|name| (name.to_owned(), DAffine3::IDENTITY));
    let mut frames: Vec<_> = still.filter_map(placed).chain(of_world).collect();
    for fixed in scene.at("fixed_frame_transforms").items()? {
        frames.push((fixed.frame_id().to_owned(), fixed.at("transform").transform()?));
    }
    Ok(frames)
}

/// Gives `arm` what its `states` have it hold. An object that is attached leaves the world's `bodies`.
fn attach_objects(
    arm: &mut Arm,
    states: &[Field; 2],
    bodies: &mut Vec<Body>,
    frames: objects::Frames,
) -> Result<(), Error> {
    let [of_request, of_scene] = states.each_ref().map(|state| state.at("attached_collision_objects").items());
    let (of_request, mut of_scene) = (of_request?, of_scene?);
    let id = |attached: &Field| attached.at("object.id").text().ok();
    of_scene.retain(|old| id(old).is_none() || of_request.iter().all(|new| id(new) != id(old)));
    for attached in of_request.into_iter().chain(of_scene) {
        let object = attached.at("object");
        if !matches!(objects::operation(&object)?, Operation::Add | Operation::Append) {
            return Err(object.at("operation").fault("must add; give an object that is let go as one of the world's"));
        }
        let link = attached.at("link_name").text()?;
        let at_start = |name: &str| arm.pose_of(name, &arm.start).map(|pose| pose.transform());
        let onto_link = at_start(&link).unwrap_or_default().inverse();
        let frame = |name: &str| match name.is_empty() || name == link {
            true => Some(DAffine3::IDENTITY),
            false => Some(onto_link * at_start(name).or_else(|| frames(name))?),
        };
        let mut body = Body::read(&object, &frame)?;
        let taken =
            bodies.iter().position(|own| own.id.is_some() && own.id == body.id).map(|index| bodies.remove(index));
        if body.is_empty() {
            body = taken.ok_or_else(|| {
                object.fault("needs some `primitives` or `meshes`, or the id of an object in the world")
            })?;
            body.place = onto_link * body.place;
        }
        let touched =
            attached.at("touch_links").names()?.into_iter().filter(|name| arm.model.link_called(name).is_some());
        arm.may_touch.extend(touched.filter_map(|touched| Some([body.id.clone()?, touched])));
        arm.holding.extend(body.objects().map(|object| (link.clone(), object)));
    }
    Ok(())
}
