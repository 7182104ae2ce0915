//! A goal that is a pose of a link.

use serde::{Deserialize, Serialize};

use crate::geometry::{Form, Object, Pose};
use crate::input::checks::{UNUSABLE_IN_SPACE, is_usable_in_space, object_fault};
use crate::model::PoseRegion;

/// Where a link of an arm must end, in the world. Its position or its orientation may be left open.
///
/// ```
/// use clearway::scenario::{Arm, ArmModel, ArmWorld, PoseGoal};
///
/// let start = vec![0.0, -0.8, 0.0, -2.4, 0.0, 1.6, 0.8];
/// let mut arm = Arm::new(ArmModel::panda(), start.clone(), start);
/// arm.goal_pose = Some(PoseGoal::new("panda_tool", [0.4, 0.3, 0.2], Some([std::f64::consts::PI, 0.0, 0.0])));
/// let mut cell = ArmWorld::default();
/// cell.arms.push(arm);
/// assert!(clearway::plan(&cell.into())?.is_solved());
/// # Ok::<(), clearway::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Fields", into = "Fields")]
#[non_exhaustive]
pub struct PoseGoal {
    /// The name of the link.
    pub link: String,
    /// The point of the link that is to be placed, in its own frame.
    pub offset: [f64; 3],
    /// What that point must end inside.
    pub region: Option<Object>,
    /// The link's roll, pitch and yaw.
    pub rpy: Option<[f64; 3]>,
    /// How far it may be turned from those about its own x, y and z axes, in radians.
    pub angle_tolerance: [f64; 3],
    /// Whether those tolerances are on the coordinates of the rotation vector, and not on three turns in a row.
    pub rotation_vector: bool,
}

const TOLERANCE: f64 = 1e-3;
const ANGLE_TOLERANCE: [f64; 3] = [1e-2; 3];

impl PoseGoal {
    /// The link's origin within 0.001 of `position`, and the link within 0.01 radians of `rpy` if that is given.
    pub fn new(link: impl Into<String>, position: [f64; 3], rpy: Option<[f64; 3]>) -> Self {
        let region = Some(Object::new(Form::Sphere { radius: TOLERANCE }, Pose::at(position)));
        Self {
            link: link.into(),
            offset: [0.0; 3],
            region,
            rpy,
            angle_tolerance: ANGLE_TOLERANCE,
            rotation_vector: false,
        }
    }

    /// What is wrong with its numbers, if anything.
    pub(super) fn fault(&self) -> Option<&'static str> {
        let is_usable =
            [self.offset, self.rpy.unwrap_or_default(), self.angle_tolerance].iter().all(|own| is_usable_in_space(own));
        match &self.region {
            _ if !is_usable => Some(UNUSABLE_IN_SPACE),
            _ if self.angle_tolerance.iter().any(|&angle| angle < 0.0) => {
                Some("has a negative `angle_tolerance`; give radians")
            }
            None if self.rpy.is_none() => Some("asks for nothing; give a `position`, an `rpy` or both"),
            region => region.as_ref().and_then(object_fault),
        }
    }

    /// Its region, if its link is this `part`.
    pub(super) fn region_of(&self, part: usize) -> PoseRegion {
        let turn =
            self.rpy.map(|rpy| (Pose { position: [0.0; 3], rpy }.transform().matrix3, self.angle_tolerance.into()));
        PoseRegion {
            part,
            offset: self.offset.into(),
            place: self.region.as_ref().map(Object::convex_bound),
            turn,
            is_rotation_vector: self.rotation_vector,
        }
    }
}

#[derive(Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename = "PoseGoal")]
struct Fields {
    link: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    offset: Option<[f64; 3]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    position: Option<[f64; 3]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    tolerance: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    region: Option<Object>,
    #[serde(skip_serializing_if = "Option::is_none")]
    rpy: Option<[f64; 3]>,
    #[serde(skip_serializing)]
    quaternion: Option<[f64; 4]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    angle_tolerance: Option<[f64; 3]>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    rotation_vector: bool,
}

impl TryFrom<Fields> for PoseGoal {
    type Error = &'static str;

    fn try_from(
        Fields { link, offset, position, tolerance, region, rpy, quaternion, angle_tolerance, rotation_vector }: Fields,
    ) -> Result<Self, Self::Error> {
        let is_turned = rpy.is_some() || quaternion.is_some();
        if position.is_some() && region.is_some() {
            return Err("this has both `position` and `region`; remove one");
        } else if tolerance.is_some_and(|tolerance| tolerance <= 0.0) {
            return Err("`tolerance` must be positive, such as 0.001");
        } else if position.is_none() && tolerance.is_some() || !is_turned && angle_tolerance.is_some() {
            return Err(
                "`tolerance` is for a `position`, and `angle_tolerance` for an `rpy` or a `quaternion`; add that, or remove it",
            );
        }
        let ball = |center| Object::new(Form::Sphere { radius: tolerance.unwrap_or(TOLERANCE) }, Pose::at(center));
        Ok(Self {
            link,
            offset: offset.unwrap_or_default(),
            region: position.map(ball).or(region),
            rpy: is_turned.then_some(Pose::from_fields([0.0; 3], rpy, quaternion)?.rpy),
            angle_tolerance: angle_tolerance.unwrap_or(ANGLE_TOLERANCE),
            rotation_vector,
        })
    }
}

impl From<PoseGoal> for Fields {
    fn from(PoseGoal { link, offset, region, rpy, angle_tolerance, rotation_vector }: PoseGoal) -> Self {
        let (offset, angle_tolerance) = ((offset != [0.0; 3]).then_some(offset), rpy.map(|_| angle_tolerance));
        let fields = Self { link, offset, rpy, angle_tolerance, rotation_vector, ..Self::default() };
        match region {
            Some(Object { form: Form::Sphere { radius }, pose, .. }) => {
                Self { position: Some(pose.position), tolerance: Some(radius), ..fields }
            }
            region => Self { region, ..fields },
        }
    }
}
