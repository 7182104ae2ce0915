//! A URDF's links, with their collision shapes, and its joints. What is only for drawing or dynamics is not read.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use glam::{DAffine3, DVec3};

use super::tree::{Joint, Member};
use super::xml::{self, Element};
use crate::Error;
use crate::error::suggestion;
use crate::geometry::{Form, Object, Pose};
use crate::input::checks::SPATIAL_LIMIT;
use crate::input::{Source, read_mesh};
use crate::model::linkage::CoveredLink;
use crate::text::printable;

const MAX_LINKS: usize = 1000;
pub(super) const MAX_SPHERES: usize = 4000;
/// Single precision would not do for a larger angle.
const MAX_ANGLE: f64 = 1000.0;

pub(super) struct Urdf {
    pub(super) name: String,
    /// From the root down.
    pub(super) members: Vec<Member>,
    /// What is in the file, changes the answer and is not obeyed.
    pub(super) left_out: Vec<String>,
}

/// Where meshes are looked for: the URDF's folder, and folders that hold packages.
type Folders<'a> = (&'a Path, &'a [PathBuf]);

pub(super) fn read(source: &Source, folders: Folders) -> Result<Urdf, Error> {
    let document = xml::parse(source, "a URDF")?;
    let robot = Element::root(source, &document).check_spelling(&["link", "joint"])?;
    let (links, joints) = (by_name(robot, "link")?, by_name(robot, "joint")?);
    if links.is_empty() || links.len() > MAX_LINKS {
        return Err(robot.fault(&format!("this robot has {} links, and an arm has from 2 to {MAX_LINKS}", links.len())));
    }
    let (mut above, mut below) = (BTreeMap::new(), BTreeMap::<&str, Vec<&str>>::new());
    for joint in robot.all("joint") {
        let [parent, child] = ["parent", "child"].map(|end| {
            let (end, known) = (joint.child(end)?, links.keys().copied());
            let name = end.text("link")?;
            let unknown = || end.fault(&format!("there is no link `{}`; {}", printable(name), suggestion(name, known)));
            links.contains_key(name).then_some(name).ok_or_else(unknown)
        });
        let (parent, child) = (parent?, child?);
        if above.insert(child, joint).is_some() {
            let fault =
                format!("`{}` is already the child of a joint; an arm is a tree, with no loops", printable(child));
            return Err(joint.fault(&fault));
        }
        below.entry(parent).or_default().push(child);
    }

    let (mut members, mut elements, mut spheres) = (Vec::<Member>::new(), Vec::new(), 0);
    let roots = links.keys().filter(|link| !above.contains_key(*link));
    let mut pending: Vec<_> =
        roots.max_by_key(|root| below.contains_key(*root)).map(|&root| (root, None)).into_iter().collect();
    while let Some((name, parent)) = pending.pop() {
        pending.extend(below.get(name).into_iter().flatten().rev().map(|&child| (child, Some(members.len()))));
        let (element, link) = (above.get(name).copied(), link(links[name], name, MAX_SPHERES - spheres, folders)?);
        spheres += link.spheres.len();
        let origin = element.map(origin).transpose()?.map_or(DAffine3::IDENTITY, |pose| pose.transform());
        let is_only_visual = link.objects.is_empty() && links[name].all("visual").next().is_some();
        let joint = element.map(joint).transpose()?.flatten();
        let joint_name = element.and_then(|joint| joint.attribute("name")).map(str::to_owned);
        members.push(Member { link: Arc::new(link), parent, origin, joint, joint_name, is_only_visual });
        elements.push(element);
    }
    if let Some((name, link)) = links.iter().find(|(name, _)| members.iter().all(|member| member.link.name != **name)) {
        let name = printable(name);
        return Err(link.fault(&format!("`{name}` is not joined to the root link; an arm is one tree, with no loops")));
    }
    for index in 0..members.len() {
        let leader = leader_of(index, &members, &elements, &joints)?;
        members[index].joint.iter_mut().for_each(|joint| joint.leader = leader);
    }
    if members.iter().all(|member| member.joint.is_none()) {
        return Err(robot.fault("this robot has no joint that moves"));
    }
    if spheres == 0 {
        let fix = "give the links shapes or meshes";
        return Err(robot.fault(&format!("no link has a <collision>, so nothing could be checked; {fix}")));
    }
    let held_still = joints.iter().filter_map(|(name, joint)| {
        let kind = joint.attribute("type").filter(|kind| ["floating", "planar"].contains(kind))?;
        Some(format!("the motion of the {kind} joint `{}`", printable(name)))
    });
    let has_more = |link: &Element| {
        link.all("collision").flat_map(|own| own.all("geometry")).any(|own| own.children().count() > 1)
    };
    let unread = links
        .iter()
        .filter(|(_, link)| has_more(link))
        .map(|(name, _)| format!("the shapes after the first in a <geometry> of `{}`, as in urdfdom", printable(name)));
    let left_out = held_still.chain(unread).collect();
    Ok(Urdf { name: robot.attribute("name").unwrap_or("arm").to_owned(), members, left_out })
}

fn by_name<'a>(robot: Element<'a>, tag: &'a str) -> Result<BTreeMap<&'a str, Element<'a>>, Error> {
    let mut named = BTreeMap::new();
    for element in robot.all(tag) {
        if named.insert(element.text("name")?, element).is_some() {
            return Err(element.fault(&format!("another {tag} has this name; rename one")));
        }
    }
    Ok(named)
}

fn origin(owner: Element) -> Result<Pose, Error> {
    let Some(origin) = owner.all("origin").next() else { return Ok(Pose::default()) };
    let position = origin.check_spelling(&["xyz", "rpy", "quat_xyzw"])?.numbers_or("xyz", [0.0; 3])?;
    match origin.attribute("quat_xyzw") {
        None => Ok(Pose { position, rpy: origin.numbers_or("rpy", [0.0; 3])? }),
        Some(_) => Pose::from_quaternion(position, origin.numbers("quat_xyzw")?)
            .filter(|_| origin.attribute("rpy").is_none())
            .ok_or_else(|| origin.fault("give either `rpy` or a `quat_xyzw` that is not zero")),
    }
}

/// The link may have up to `room` spheres.
fn link(element: Element, name: &str, room: usize, (folder, packages): Folders) -> Result<CoveredLink, Error> {
    let object = |collision: Element| {
        let geometry = collision.check_spelling(&["origin", "geometry"])?.child("geometry")?;
        let shape =
            geometry.children().next().ok_or_else(|| geometry.fault("this <geometry> has no shape; give it one"))?;
        let number = |name: &str| shape.numbers(name).map(|[value]| value);
        let form = match shape.tag() {
            "sphere" => Form::Sphere { radius: number("radius")? },
            "box" => Form::Box { size: shape.numbers("size")? },
            "cylinder" => Form::Cylinder { radius: number("radius")?, length: number("length")? },
            "capsule" => Form::Capsule { radius: number("radius")?, length: number("length")? },
            "mesh" => {
                let scale = shape.check_spelling(&["filename", "scale"])?.numbers_or("scale", [1.0; 3])?;
                let mesh =
                    read_mesh(shape.text("filename")?, scale, folder, packages).map_err(|fault| shape.fault(&fault))?;
                return Ok(Some(Object::of_mesh(Arc::new(mesh), origin(collision)?)));
            }
            other => {
                let hint = suggestion(other, ["sphere", "box", "cylinder", "capsule", "mesh"]);
                return Err(shape.fault(&format!("there is no such shape; {hint}")));
            }
        };
        // A shape of no size is a placeholder.
        if form.half_size().truncate() == glam::DVec2::ZERO
            && (form.half_size().z == 0.0 || !matches!(form, Form::Box { .. }))
        {
            return Ok(None);
        }
        form.fault(SPATIAL_LIMIT).map_or(Ok(()), |fault| Err(shape.fault(&format!("this shape {fault}"))))?;
        Ok(Some(Object::new(form, origin(collision)?)))
    };
    let objects: Vec<Object> = element
        .check_spelling(&["collision"])?
        .all("collision")
        .map(object)
        .filter_map(Result::transpose)
        .collect::<Result<_, _>>()?;
    let link = (objects.len() <= room).then(|| CoveredLink::new(name.to_owned(), objects));
    link.filter(|link| link.spheres.len() <= room).ok_or_else(|| {
        element.fault(&format!("with this link the arm has over {MAX_SPHERES} spheres; use fewer shapes"))
    })
}

/// There is none if it is fixed, or cannot be planned for.
fn joint(element: Element) -> Result<Option<Joint>, Error> {
    let kind = element.check_spelling(&["origin", "axis", "limit", "mimic"])?.text("type")?;
    match kind {
        "fixed" | "floating" | "planar" => return Ok(None),
        "revolute" | "continuous" | "prismatic" => {}
        _ => {
            let known = ["revolute", "continuous", "prismatic", "fixed"];
            return Err(element.fault(&format!("there is no such type of joint; {}", suggestion(kind, known))));
        }
    }
    let axis = element.all("axis").next().map_or(Ok(DVec3::X), |axis| {
        let direction = DVec3::from(axis.numbers_or("xyz", DVec3::X.into())?).try_normalize();
        direction.ok_or_else(|| axis.fault("the axis is zero; give a direction, such as 0 0 1"))
    })?;
    let is_follower = element.all("mimic").next().is_some();
    let limits = |limit: Element| {
        let [low] = limit.check_spelling(&["lower", "upper", "velocity"])?.numbers_or("lower", [0.0])?;
        let [high] = limit.numbers_or("upper", [0.0])?;
        // MoveIt keeps to the tighter of the soft and the hard limits.
        let soft = |name, hard| {
            element.all("safety_controller").next().map_or(Ok([hard]), |soft| soft.numbers_or(name, [hard]))
        };
        let [low, high] = [low.max(soft("soft_lower_limit", low)?[0]), high.min(soft("soft_upper_limit", high)?[0])];
        if low > high {
            Err(limit
                .fault("`lower` is more than `upper`, or the soft limits leave nothing between them; correct them"))
        } else if kind == "revolute" && high.max(-low) > MAX_ANGLE {
            Err(limit.fault("these limits are over 1000 radians; a joint with none is of the type continuous"))
        } else {
            Ok([low, high])
        }
    };
    let is_endless = |limit: Element| {
        let is_huge = |end, sign: f64| limit.limit_or(end, 0.0).is_ok_and(|value| sign * value > SPATIAL_LIMIT);
        kind == "revolute"
            && is_huge("lower", -1.0)
            && is_huge("upper", 1.0)
            && element.all("safety_controller").next().is_none()
    };
    let limits = (kind != "continuous" && !is_follower && !element.all("limit").any(is_endless))
        .then(|| limits(element.child("limit")?))
        .transpose()?;
    let speed = element.all("limit").next().map(|limit| limit.limit_or("velocity", 0.0)).transpose()?;
    let speed = speed.filter(|speed| (1e-9..=SPATIAL_LIMIT).contains(speed));
    let name = element.text("name")?.into();
    Ok(Some(Joint { name, axis, is_sliding: kind == "prismatic", limits, speed, acceleration: None, leader: None }))
}

/// What the joint of member `index` mimics in the end.
fn leader_of(
    index: usize,
    members: &[Member],
    elements: &[Option<Element>],
    joints: &BTreeMap<&str, Element>,
) -> Result<Option<(usize, f64, f64)>, Error> {
    let (mut leader, mut scale, mut offset, mut steps) = (index, 1.0, 0.0, 0);
    let mimic_of = |index: usize| elements[index].filter(|_| members[index].joint.is_some())?.all("mimic").next();
    while let Some(mimic) = mimic_of(leader) {
        let name = mimic.check_spelling(&["multiplier", "offset"])?.text("joint")?;
        let found = members.iter().position(|member| member.joint.as_ref().is_some_and(|joint| *joint.name == *name));
        let hint = || suggestion(name, joints.keys().copied());
        leader = found.ok_or_else(|| match joints.contains_key(name) {
            true => mimic.fault("the joint that this mimics is fixed; make this one fixed too"),
            false => mimic.fault(&format!("there is no joint `{}`; {}", printable(name), hint())),
        })?;
        let ([multiplier], [shift]) = (mimic.numbers_or("multiplier", [1.0])?, mimic.numbers_or("offset", [0.0])?);
        (scale, offset, steps) = (scale * multiplier, offset + scale * shift, steps + 1);
        let is_continuous = members[leader].joint.as_ref().is_some_and(|joint| joint.limits.is_none());
        let is_endless = is_continuous && mimic_of(leader).is_none();
        if steps > members.len() || scale.abs() > MAX_ANGLE {
            return Err(mimic.fault("these joints mimic each other in a circle, or by a factor of over 1000"));
        }
        if is_endless && (scale.fract() != 0.0 || members[index].joint.as_ref().is_some_and(|joint| joint.is_sliding)) {
            return Err(mimic
                .fault("a whole turn of the continuous joint would not bring this one back; give that joint limits"));
        }
    }
    Ok((leader != index).then_some((leader, scale, offset)))
}
