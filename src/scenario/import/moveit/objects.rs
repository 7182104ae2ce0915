//! Collision objects, and the operations that add, remove, extend and move them.

use std::f64::consts::{PI, TAU};

use glam::{DAffine3, DQuat, DVec2, DVec3};

use super::field::Field;
use crate::Error;
use crate::geometry::{Form, IntoPose, Object, Pose};

/// A plane becomes a square of this side.
const PLANE_SIDE: f64 = 1e4;
/// A cone becomes a pyramid round it, with this many sides.
const CONE_SIDES: u32 = 48;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Operation {
    Add,
    Remove,
    Append,
    Move,
}

/// One collision object.
pub(super) struct Body {
    pub(super) id: Option<String>,
    pub(super) place: DAffine3,
    /// Each shape, and where it is from `place`.
    shapes: Vec<(Object, DAffine3)>,
}

/// Where the frame of that name is, if it is known.
pub(super) type Frames<'a> = &'a dyn Fn(&str) -> Option<DAffine3>;

impl Body {
    pub(super) fn objects(&self) -> impl Iterator<Item = Object> {
        let placed = |(shape, pose): &(Object, DAffine3)| Object {
            name: self.id.clone(),
            pose: (self.place * *pose).into_pose(),
            ..shape.clone()
        };
        self.shapes.iter().map(placed)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.shapes.is_empty()
    }

    pub(super) fn read(object: &Field, frames: Frames) -> Result<Self, Error> {
        object.check_spelling(&[
            "meshes",
            "planes",
            "header",
            "pose",
            "operation",
            "primitive_poses",
            "mesh_poses",
            "plane_poses",
        ])?;
        let mut shapes = Vec::new();
        let readers: [(_, _, fn(&Field) -> _); 3] = [
            ("primitives", "primitive_poses", primitive),
            ("meshes", "mesh_poses", mesh),
            ("planes", "plane_poses", plane),
        ];
        for (list, of_poses, read) in readers {
            let (items, poses) = (object.at(list).items()?, object.at(of_poses).items()?);
            if poses.len() > items.len() && operation(object)? != Operation::Move {
                return Err(object.fault(&format!("needs as many `{list}` as `{of_poses}`")));
            }
            // MoveIt puts a shape that has no pose at the object's own.
            for (index, item) in items.iter().enumerate() {
                let (shape, pose) = (read(item)?, poses.get(index).map_or(Ok(DAffine3::IDENTITY), Field::transform)?);
                let pose = if shape.pose == Pose::default() { pose } else { pose * shape.pose.transform() };
                shapes.push((shape, pose));
            }
        }
        let place = frame_of(object, frames)? * object.at("pose").transform()?;
        Ok(Self { id: object.at("id").text().ok().filter(|id| !id.is_empty()), place, shapes })
    }
}

/// The frame that a message's `header` names.
pub(super) fn frame_of(message: &Field, frames: Frames) -> Result<DAffine3, Error> {
    let unplaced = || {
        message.at("header.frame_id").fault("is a frame that the scene does not place; give the pose in the world's")
    };
    frames(message.frame_id()).ok_or_else(unplaced)
}

/// ROS 2 prints the operation as a byte in a string.
pub(super) fn operation(object: &Field) -> Result<Operation, Error> {
    let field = object.at("operation");
    match &*if field.value.is_null() { "0".to_owned() } else { field.text()?.to_lowercase() } {
        "0" | "\0" | "add" => Ok(Operation::Add),
        "1" | "\u{1}" | "remove" => Ok(Operation::Remove),
        "2" | "\u{2}" | "append" => Ok(Operation::Append),
        "3" | "\u{3}" | "move" => Ok(Operation::Move),
        _ => Err(field.fault("must be 0 to add, 1 to remove, 2 to append or 3 to move")),
    }
}

/// Does to `bodies` what `object` asks, as MoveIt's `PlanningScene` does.
pub(super) fn apply(bodies: &mut Vec<Body>, object: &Field, frames: Frames) -> Result<(), Error> {
    let (id, operation) = (object.at("id").text().ok().filter(|id| !id.is_empty()), operation(object)?);
    if operation == Operation::Remove {
        bodies.retain(|body| id.is_some() && body.id != id);
        return Ok(());
    }
    let of_body = |name: &str| bodies.iter().find(|body| body.id.as_deref() == Some(name)).map(|body| body.place);
    let new = Body::read(object, &|name| frames(name).or_else(|| of_body(name)))?;
    match (operation, bodies.iter_mut().find(|body| id.is_some() && body.id == id)) {
        (Operation::Move, None) => return Err(object.fault("moves an object that is not there; add it first")),
        (Operation::Move, Some(old)) => {
            old.place = new.place;
            let lists = ["primitive_poses", "mesh_poses", "plane_poses"].map(|list| object.at(list).items());
            let poses = lists.into_iter().collect::<Result<Vec<_>, _>>()?.concat();
            if !poses.is_empty() && poses.len() != old.shapes.len() {
                return Err(object.fault("must give a pose for each shape that it moves, or for none"));
            }
            for ((shape, pose), given) in old.shapes.iter_mut().zip(&poses) {
                *pose = given.transform()? * shape.pose.transform();
            }
        }
        _ if new.is_empty() => return Err(object.fault("needs some `primitives`, `meshes` or `planes`")),
        (Operation::Append, Some(old)) => {
            let shift = old.place.inverse() * new.place;
            old.shapes.extend(new.shapes.into_iter().map(|(shape, pose)| (shape, shift * pose)));
        }
        (_, Some(old)) => *old = new,
        (_, None) => bodies.push(new),
    }
    Ok(())
}

fn primitive(primitive: &Field) -> Result<Object, Error> {
    let (kind, sizes) = (primitive.at("type"), primitive.at("dimensions"));
    let form = match kind.text()?.to_lowercase().as_str() {
        "box" | "1" => Form::Box { size: sizes.numbers()? },
        "sphere" | "2" => sizes.numbers().map(|[radius]| Form::Sphere { radius })?,
        "cylinder" | "3" => sizes.numbers().map(|[length, radius]| Form::Cylinder { radius, length })?,
        "cone" | "4" => {
            let ([height, radius], sides) = (sizes.numbers()?, f64::from(CONE_SIDES));
            let rim = (0..CONE_SIDES).map(|side| {
                (DVec2::from_angle(TAU * f64::from(side) / sides) * radius / (PI / sides).cos()).extend(-height / 2.0)
            });
            let vertices: Vec<[f64; 3]> =
                rim.chain([1.0, -1.0].map(|end| DVec3::Z * end * height / 2.0)).map(Into::into).collect();
            let faces = (0..CONE_SIDES)
                .flat_map(|side| [CONE_SIDES, CONE_SIDES + 1].map(|tip| [side, (side + 1) % CONE_SIDES, tip]));
            return mesh_in(primitive, &vertices, &faces.collect::<Vec<_>>());
        }
        _ => Err(kind.fault("must be box, sphere, cylinder or cone; replace any other with a mesh"))?,
    };
    Ok(Object::new(form, Pose::default()))
}

fn mesh_in(field: &Field, vertices: &[[f64; 3]], triangles: &[[u32; 3]]) -> Result<Object, Error> {
    Object::mesh(vertices, triangles, Pose::default()).map_err(|error| field.fault(&format!("cannot be used: {error}")))
}

fn mesh(mesh: &Field) -> Result<Object, Error> {
    let vertices: Vec<[f64; 3]> = mesh.at("vertices").items()?.iter().map(Field::numbers).collect::<Result<_, _>>()?;
    let triangle = |triangle: Field| {
        let field = if triangle.value.is_object() { triangle.at("vertex_indices") } else { triangle };
        let indices =
            field.numbers::<3>().ok().filter(|all| all.iter().all(|index| *index >= 0.0 && index.fract() == 0.0));
        indices.map(|all| all.map(|index| index as u32)).ok_or_else(|| field.fault("must be three whole numbers"))
    };
    mesh_in(mesh, &vertices, &mesh.at("triangles").items()?.into_iter().map(triangle).collect::<Result<Vec<_>, _>>()?)
}

/// The points with ax + by + cz + d = 0.
fn plane(plane: &Field) -> Result<Object, Error> {
    let [a, b, c, d] = plane.at("coef").numbers()?;
    let normal = DVec3::new(a, b, c)
        .try_normalize()
        .ok_or_else(|| plane.at("coef").fault("has no direction; give a, b, c and d"))?;
    let pose = DAffine3::from_rotation_translation(
        DQuat::from_rotation_arc(DVec3::Z, normal),
        -d * normal / DVec3::new(a, b, c).length(),
    );
    Ok(Object::new(Form::Box { size: [PLANE_SIDE, PLANE_SIDE, 0.0] }, pose.into_pose()))
}
