//! The RON form of an arm, which names its model's files.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::Arm;
use super::description::ArmModel;
use super::files::ModelFiles;
use super::goal::PoseGoal;
use crate::file::named_from;
use crate::geometry::{Object, Pose, coordinates};
use crate::input::{self, Mistake};
use crate::robot::schema::{Reader, Schema};

#[derive(Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Base {
    #[serde(default)]
    position: [f64; 3],
    #[serde(skip_serializing_if = "Option::is_none")]
    rpy: Option<[f64; 3]>,
    #[serde(skip_serializing)]
    quaternion: Option<[f64; 4]>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Held {
    link: String,
    object: Object,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename = "Arm")]
struct Fields {
    #[serde(skip_serializing_if = "Option::is_none")]
    name: Option<String>,
    model: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    srdf: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    joint_limits: Option<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    packages: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    base: Option<Base>,
    #[serde(with = "coordinates")]
    start: Vec<f64>,
    #[serde(default, with = "coordinates")]
    goal: Vec<f64>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    goal_ranges: BTreeMap<String, [f64; 2]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    goal_pose: Option<PoseGoal>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    locked: BTreeMap<String, f64>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    holding: Vec<Held>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    may_touch: Vec<[String; 2]>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    keep_apart: Vec<[String; 2]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    max_speed: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    max_acceleration: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    speed_scale: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    acceleration_scale: Option<f64>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    left_out: Vec<String>,
}

impl Schema for Arm {
    fn read(reader: &mut Reader) -> Result<Self, Mistake> {
        let fields: Fields = reader.fields()?;
        let key = format!("{:?}", (&fields.model, &fields.srdf, &fields.joint_limits, &fields.packages));
        let model = match reader.opened.get(&key).and_then(|opened| opened.downcast_ref::<ArmModel>()) {
            Some(model) => model.clone(),
            None => open(&fields, reader.folder).map_err(|message| reader.mistake("model", &message))?,
        };
        reader.opened.insert(key, Box::new(model.clone()));
        let Fields {
            name,
            base,
            start,
            goal,
            goal_ranges,
            goal_pose,
            locked,
            holding,
            may_touch,
            keep_apart,
            max_speed,
            max_acceleration,
            left_out,
            ..
        } = fields;
        let Base { position, rpy, quaternion } = base.unwrap_or_default();
        let base = Pose::from_fields(position, rpy, quaternion).map_err(|message| reader.mistake("base", message))?;
        let mut holding: Vec<_> = holding.into_iter().map(|Held { link, object }| (link, object)).collect();
        for (_, object) in &mut holding {
            let packages = model.files().map_or(&[][..], |files| &files.packages);
            object.read_mesh(reader.folder, packages).map_err(|fault| reader.mistake("holding", &fault))?;
        }
        let [speed_scale, acceleration_scale] =
            [fields.speed_scale, fields.acceleration_scale].map(|scale| scale.unwrap_or(1.0));
        let mut arm = Self {
            name,
            model,
            base,
            start,
            goal,
            goal_ranges,
            goal_pose,
            locked,
            holding,
            may_touch,
            keep_apart,
            max_speed,
            max_acceleration,
            speed_scale,
            acceleration_scale,
            left_out,
        };
        if arm.goal.is_empty() && arm.goal_pose.is_none() {
            return Err(reader.mistake("start", "Arm has no `goal`; add it, or a `goal_pose`"));
        } else if arm.goal.is_empty() {
            arm.goal = arm.start.clone();
            arm.aim_at_pose();
        }
        Ok(arm)
    }

    fn write(&self, folder: Option<&Path>) -> String {
        let Self {
            name,
            model,
            base,
            start,
            goal,
            goal_ranges,
            goal_pose,
            locked,
            holding,
            may_touch,
            keep_apart,
            max_speed,
            max_acceleration,
            speed_scale,
            acceleration_scale,
            left_out,
        } = self.clone();
        let (files, named) = (model.files(), |file: &PathBuf| named_from(file, folder));
        let base = Some(Base { position: base.position, rpy: base.rpy_field(), quaternion: None })
            .filter(|base| *base != Base::default());
        let [speed_scale, acceleration_scale] =
            [speed_scale, acceleration_scale].map(|scale| (scale != 1.0).then_some(scale));
        input::to_ron(&Fields {
            name,
            model: files.map_or("panda".to_owned(), |files| named(&files.urdf)),
            srdf: files.and_then(|files| files.srdf.as_ref()).map(named),
            joint_limits: files.and_then(|files| files.joint_limits.as_ref()).map(named),
            packages: files.iter().flat_map(|files| &files.packages).map(named).collect(),
            holding: holding
                .into_iter()
                .map(|(link, object)| Held { link, object: object.seen_from(folder) })
                .collect(),
            base,
            start,
            goal,
            goal_ranges,
            goal_pose,
            locked,
            may_touch,
            keep_apart,
            max_speed,
            max_acceleration,
            speed_scale,
            acceleration_scale,
            left_out,
        })
    }
}

fn open(Fields { model, srdf, joint_limits, packages, .. }: &Fields, folder: &Path) -> Result<ArmModel, String> {
    let placed = |file: &String| folder.join(file);
    match ArmModel::is_panda(model.as_ref()) {
        true if srdf.is_some() => {
            Err("the built-in model has its own SRDF; leave out `srdf`, and use `may_touch`".to_owned())
        }
        true if joint_limits.is_some() || !packages.is_empty() => {
            Err("the built-in model has no files; leave out `joint_limits` and `packages`".to_owned())
        }
        true => Ok(ArmModel::panda()),
        false => {
            let packages: Vec<PathBuf> = packages.iter().map(placed).collect();
            let urdf = if model.contains("://") { input::locate(model, folder, &packages)? } else { placed(model) };
            if !urdf.is_file() {
                return Err(format!(
                    "there is no file {}; give a URDF's path from the world's folder, or \"panda\"",
                    urdf.display()
                ));
            }
            let files = ModelFiles {
                urdf,
                srdf: srdf.as_ref().map(placed),
                joint_limits: joint_limits.as_ref().map(placed),
                packages,
            };
            ArmModel::open_files(files, false).map_err(|error| format!("this model cannot be used\n\n{error}"))
        }
    }
}
