//! The RON form of arms and their obstacles.

use std::collections::BTreeMap;
use std::path::Path;

use serde::Deserialize;

use super::{Arm, ArmModel, ArmWorld};
use crate::geometry::{Form, Object, Pose, coordinates};
use crate::scenario::{Fault, Key};

type Triple = [f64; 3];

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename = "Bounds")]
pub(in crate::scenario) struct Room {
    min: Triple,
    max: Triple,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(in crate::scenario) enum ArmObstacle {
    Box {
        name: Option<String>,
        center: Triple,
        size: Triple,
        rpy: Option<Triple>,
        quaternion: Option<[f64; 4]>,
    },
    Sphere {
        name: Option<String>,
        center: Triple,
        radius: f64,
    },
    Cylinder {
        name: Option<String>,
        center: Triple,
        radius: f64,
        length: f64,
        rpy: Option<Triple>,
        quaternion: Option<[f64; 4]>,
    },
    Capsule {
        name: Option<String>,
        center: Triple,
        radius: f64,
        length: f64,
        rpy: Option<Triple>,
        quaternion: Option<[f64; 4]>,
    },
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(in crate::scenario) struct Base {
    #[serde(default)]
    position: Triple,
    rpy: Option<Triple>,
    quaternion: Option<[f64; 4]>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(in crate::scenario) struct Held {
    link: String,
    object: ArmObstacle,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(in crate::scenario) enum ArmRobot {
    Arm {
        name: Option<String>,
        model: String,
        srdf: Option<String>,
        #[serde(default)]
        base: Base,
        #[serde(deserialize_with = "coordinates")]
        start: Vec<f64>,
        #[serde(deserialize_with = "coordinates")]
        goal: Vec<f64>,
        #[serde(default)]
        locked: BTreeMap<String, f64>,
        #[serde(default)]
        holding: Vec<Held>,
        #[serde(default)]
        may_touch: Vec<[String; 2]>,
        max_speed: Option<f64>,
        max_acceleration: Option<f64>,
    },
}

fn pose(position: Triple, rpy: Option<Triple>, quaternion: Option<[f64; 4]>) -> Result<Pose, String> {
    match (rpy, quaternion) {
        (Some(_), Some(_)) => Err("this has both `rpy` and `quaternion`; remove one".to_owned()),
        (_, Some(quaternion)) => Pose::from_quaternion(position, quaternion).ok_or_else(|| {
            "this quaternion is zero or not a number; it is (x, y, z, w), and no turn is (0, 0, 0, 1)".to_owned()
        }),
        (rpy, None) => Ok(Pose { position, rpy: rpy.unwrap_or_default() }),
    }
}

impl ArmObstacle {
    fn into_object(self) -> Result<Object, String> {
        let (name, form, pose) = match self {
            Self::Box { name, center, size, rpy, quaternion } => {
                (name, Form::Box { size }, pose(center, rpy, quaternion)?)
            }
            Self::Sphere { name, center, radius } => (name, Form::Sphere { radius }, Pose::at(center)),
            Self::Cylinder { name, center, radius, length, rpy, quaternion } => {
                (name, Form::Cylinder { radius, length }, pose(center, rpy, quaternion)?)
            }
            Self::Capsule { name, center, radius, length, rpy, quaternion } => {
                (name, Form::Capsule { radius, length }, pose(center, rpy, quaternion)?)
            }
        };
        Ok(Object { name, form, pose })
    }
}

impl Room {
    pub(in crate::scenario) fn corners(self) -> [Triple; 2] {
        [self.min, self.max]
    }
}

/// The objects in the list at `place`.
pub(in crate::scenario) fn objects_of(list: Vec<ArmObstacle>, place: &[Key]) -> Result<Vec<Object>, Fault> {
    let object = |(index, given): (usize, ArmObstacle)| {
        given.into_object().map_err(|message| Fault { place: [place, &[Key::Index(index)]].concat(), message })
    };
    list.into_iter().enumerate().map(object).collect()
}

/// The files of models are looked for from `folder`.
pub(in crate::scenario) fn world_of(
    bounds: Option<Room>,
    obstacles: Vec<ArmObstacle>,
    robots: Vec<ArmRobot>,
    folder: &Path,
) -> Result<ArmWorld, Fault> {
    let obstacles = objects_of(obstacles, &["obstacles".into()])?;
    let mut world = ArmWorld { bounds: bounds.map(Room::corners), obstacles, arms: Vec::new() };
    let mut models = BTreeMap::new();
    for (index, robot) in robots.into_iter().enumerate() {
        let ArmRobot::Arm {
            name,
            model,
            srdf,
            base,
            start,
            goal,
            locked,
            holding,
            may_touch,
            max_speed,
            max_acceleration,
        } = robot;
        let at = |field: &'static str| {
            move |message| Fault { place: vec!["robots".into(), Key::Index(index), field.into()], message }
        };
        let model =
            models.entry((model, srdf)).or_insert_with_key(|(model, srdf)| open(model, srdf.as_deref(), folder));
        let holding = holding.into_iter().map(|Held { link, object }| Ok((link, object.into_object()?)));
        world.arms.push(Arm {
            name,
            model: model.clone().map_err(at("model"))?,
            base: pose(base.position, base.rpy, base.quaternion).map_err(at("base"))?,
            start,
            goal,
            locked,
            holding: holding.collect::<Result<_, String>>().map_err(at("holding"))?,
            may_touch,
            max_speed,
            max_acceleration,
        });
    }
    Ok(world)
}

fn open(model: &str, srdf: Option<&str>, folder: &Path) -> Result<ArmModel, String> {
    match (ArmModel::is_panda(model.as_ref()), srdf) {
        (true, None) => Ok(ArmModel::panda()),
        (true, Some(_)) => Err("the built-in model has its own SRDF; leave out `srdf`, and use `may_touch`".to_owned()),
        (false, _) if !folder.join(model).is_file() => Err(format!(
            "there is no file {}; give a URDF's path from the world's folder, or \"panda\"",
            folder.join(model).display()
        )),
        (false, _) => ArmModel::open(folder.join(model), srdf.map(|srdf| folder.join(srdf)).as_deref())
            .map_err(|error| format!("this model cannot be used\n\n{error}")),
    }
}
