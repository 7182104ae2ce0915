//! Objects in three dimensions: an arm's links, what it holds, and its obstacles.

use std::sync::Arc;

use glam::{DAffine3, DMat3, DQuat, DVec3, EulerRot};

use super::mesh::Mesh;
use crate::Error;

/// No coordinate of a mesh is beyond this.
pub(crate) const MESH_LIMIT: f64 = 4e5;

/// A place and a rotation in three dimensions, as URDF gives them.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Pose {
    /// The origin.
    pub position: [f64; 3],
    /// Roll, pitch and yaw: turns in radians about the fixed x, y and z axes, in that order.
    pub rpy: [f64; 3],
}

impl Pose {
    /// A pose with no rotation.
    pub fn at(position: [f64; 3]) -> Self {
        Self { position, rpy: [0.0; 3] }
    }

    /// A pose from a quaternion `[x, y, z, w]` of any length. There is none if that is zero or not finite.
    pub fn from_quaternion(position: [f64; 3], quaternion: [f64; 4]) -> Option<Self> {
        let rotation = DQuat::from_vec4(glam::DVec4::from(quaternion).try_normalize()?);
        Some(DAffine3::from_rotation_translation(rotation, position.into()).into_pose())
    }

    /// The pose in the first six of `numbers`: `[x, y, z, roll, pitch, yaw]`.
    pub(crate) fn from_state(numbers: &[f64]) -> Self {
        Self { position: [0, 1, 2].map(|axis| numbers[axis]), rpy: [3, 4, 5].map(|axis| numbers[axis]) }
    }

    pub(crate) fn to_state(self) -> Vec<f64> {
        [self.position, self.rpy].concat()
    }

    pub(crate) fn transform(&self) -> DAffine3 {
        let [roll, pitch, yaw] = self.rpy;
        DAffine3::from_mat3_translation(DMat3::from_euler(EulerRot::ZYX, yaw, pitch, roll), self.position.into())
    }
}

pub(crate) trait IntoPose {
    fn into_pose(self) -> Pose;
}

impl IntoPose for DAffine3 {
    fn into_pose(self) -> Pose {
        // The roll is found with the yaw taken out, which stays exact when the pitch is a right angle.
        let yaw = self.x_axis.y.atan2(self.x_axis.x);
        let rest = DMat3::from_rotation_z(-yaw) * self.matrix3;
        let rpy = [(-rest.z_axis.y).atan2(rest.y_axis.y), (-rest.x_axis.z).atan2(rest.x_axis.x), yaw];
        Pose { position: self.translation.into(), rpy: rpy.map(|angle| angle + 0.0) }
    }
}

/// The shape of an [`Object`], centred on its origin.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Form {
    /// A box.
    Box {
        /// Its whole sides. One may be zero.
        size: [f64; 3],
    },
    /// A solid sphere.
    Sphere {
        /// Its radius.
        radius: f64,
    },
    /// A cylinder along the z axis.
    Cylinder {
        /// Its radius.
        radius: f64,
        /// Its whole length.
        length: f64,
    },
    /// The points within `radius` of a segment along the z axis.
    Capsule {
        /// Its radius.
        radius: f64,
        /// The length of the segment, without the round ends.
        length: f64,
    },
}

impl Form {
    /// Half the sides of the box round its core, and how far it reaches beyond that core. Only a cylinder's core is not that box.
    pub(crate) fn core(&self) -> (DVec3, f64) {
        match *self {
            Self::Box { size } => (DVec3::from(size) / 2.0, 0.0),
            Self::Sphere { radius } => (DVec3::ZERO, radius),
            Self::Cylinder { radius, length } => (DVec3::new(radius, radius, length / 2.0), 0.0),
            Self::Capsule { radius, length } => (DVec3::Z * length / 2.0, radius),
        }
    }

    /// Half the sides of the box round all of it.
    pub(crate) fn half_size(&self) -> DVec3 {
        let (half, rounding) = self.core();
        half + rounding
    }

    /// The radius of a ball round it.
    pub(crate) fn radius(&self) -> f64 {
        let (half, rounding) = self.core();
        half.length() + rounding
    }

    pub(crate) fn is_cylinder(&self) -> bool {
        matches!(self, Self::Cylinder { .. })
    }

    /// Negative inside.
    pub(crate) fn signed_distance(&self, point: DVec3) -> f64 {
        let (half, rounding) = self.core();
        let beyond = match self.is_cylinder() {
            true => DVec3::new(point.truncate().length() - half.x, f64::MIN, point.z.abs() - half.z),
            false => point.abs() - half,
        };
        beyond.max(DVec3::ZERO).length() + beyond.max_element().min(0.0) - rounding
    }

    /// The point of its core that is nearest to `point`.
    pub(crate) fn nearest_in_core(&self, point: DVec3) -> DVec3 {
        let half = self.core().0;
        let point = if self.is_cylinder() { point.truncate().clamp_length_max(half.x).extend(point.z) } else { point };
        point.clamp(-half, half)
    }

    /// The point of its core that is farthest along `towards`.
    pub(crate) fn farthest_in_core(&self, towards: DVec3) -> DVec3 {
        let half = self.core().0;
        match self.is_cylinder() {
            true => (half.x * towards.truncate().normalize_or_zero()).extend(half.z.copysign(towards.z)),
            false => half.copysign(towards),
        }
    }

    /// How far it reaches from its centre along the unit vector `towards`.
    pub(crate) fn reach(&self, towards: DVec3) -> f64 {
        let (half, rounding) = self.core();
        match self.is_cylinder() {
            true => half.x * towards.truncate().length() + half.z * towards.z.abs(),
            false => half.dot(towards.abs()) + rounding,
        }
    }

    /// What is wrong with its sizes, if anything.
    pub(crate) fn fault(&self, limit: f64) -> Option<&'static str> {
        let is_size = |size: f64| (0.0..=limit).contains(&size);
        let is_radius = |radius: f64| radius > 0.0 && is_size(radius);
        match *self {
            Self::Box { size } if !size.into_iter().all(is_size) || size == [0.0; 3] => {
                Some("has a side that is negative, NaN or huge; `size` is its three whole sides")
            }
            Self::Sphere { radius } | Self::Cylinder { radius, .. } | Self::Capsule { radius, .. }
                if !is_radius(radius) =>
            {
                Some("has a radius that is zero, negative, NaN or huge; give a positive number")
            }
            Self::Cylinder { length, .. } | Self::Capsule { length, .. } if !is_size(length) => {
                Some("has a length that is negative, NaN or huge; give a positive number")
            }
            _ => None,
        }
    }
}

/// A form or a [mesh](Self::mesh) in its place.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Object {
    /// A name for reports.
    pub name: Option<String>,
    /// Its shape and size. For a mesh this is only a box round it.
    pub form: Form,
    /// Where its centre is, and how it is turned.
    pub pose: Pose,
    pub(crate) mesh: Option<Arc<Mesh>>,
}

impl Object {
    /// An object with no name.
    pub fn new(form: Form, pose: Pose) -> Self {
        Self { name: None, form, pose, mesh: None }
    }

    /// A surface of triangles, each given by three indices into `vertices`. It can be an obstacle of arms, or be held by one.
    ///
    /// # Errors
    /// [`Error::Input`] if there is no triangle or over 500,000, an index is out of range, or a coordinate is NaN or huge.
    pub fn mesh(vertices: &[[f64; 3]], triangles: &[[u32; 3]], pose: Pose) -> Result<Self, Error> {
        let mesh =
            Mesh::new(vertices, triangles, MESH_LIMIT).map_err(|fault| Error::Input(format!("the mesh {fault}")))?;
        Ok(Self::of_mesh(Arc::new(mesh), pose))
    }

    pub(crate) fn of_mesh(mesh: Arc<Mesh>, pose: Pose) -> Self {
        let [low, high] = mesh.extent();
        Self { mesh: Some(mesh), ..Self::new(Form::Box { size: (2.0 * high.max(-low)).into() }, pose) }
    }

    /// A convex form that holds it closely, in its place: its own, or the box of its mesh.
    pub(crate) fn convex_bound(&self) -> (Form, DAffine3) {
        let Some([low, high]) = self.mesh.as_deref().map(Mesh::extent) else {
            return (self.form, self.pose.transform());
        };
        (
            Form::Box { size: (high - low).into() },
            self.pose.transform() * DAffine3::from_translation(low.midpoint(high)),
        )
    }

    /// The least and the greatest corner of the upright box round it.
    pub(crate) fn extent(&self) -> [DVec3; 2] {
        let pose = self.pose.transform();
        let reach = DVec3::from(DVec3::AXES.map(|axis| self.form.reach(pose.matrix3.transpose() * axis)));
        [pose.translation - reach, pose.translation + reach]
    }

    /// Whether it would still meet `other` if it were a thousandth smaller.
    pub(crate) fn sinks_into(&self, other: &Self) -> bool {
        let (own, shrinking) = (other.pose.transform().inverse() * self.pose.transform(), 0.999);
        let farthest = |towards: DVec3| {
            own.transform_point3(shrinking * self.form.farthest_in_core(own.matrix3.transpose() * towards))
                - other.form.farthest_in_core(-towards)
        };
        let (guess, tolerance) =
            (own.translation - other.form.nearest_in_core(own.translation), 1e-9 * self.form.core().0.length());
        !super::are_apart(farthest, guess, shrinking * self.form.core().1 + other.form.core().1 + tolerance)
    }
}
