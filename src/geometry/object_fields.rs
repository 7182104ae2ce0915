//! How an [`Object`] and a [`Pose`] are written in a world.

use std::sync::Arc;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::{Form, MESH_LIMIT, Mesh, MeshFile, Object, Pose};

type Triple = [f64; 3];

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename = "Object")]
enum Fields {
    Box {
        #[serde(skip_serializing_if = "Option::is_none")]
        name: Option<String>,
        center: Triple,
        size: Triple,
        #[serde(skip_serializing_if = "Option::is_none")]
        rpy: Option<Triple>,
        #[serde(skip_serializing)]
        quaternion: Option<[f64; 4]>,
    },
    Sphere {
        #[serde(skip_serializing_if = "Option::is_none")]
        name: Option<String>,
        center: Triple,
        radius: f64,
    },
    Cylinder {
        #[serde(skip_serializing_if = "Option::is_none")]
        name: Option<String>,
        center: Triple,
        radius: f64,
        length: f64,
        #[serde(skip_serializing_if = "Option::is_none")]
        rpy: Option<Triple>,
        #[serde(skip_serializing)]
        quaternion: Option<[f64; 4]>,
    },
    Capsule {
        #[serde(skip_serializing_if = "Option::is_none")]
        name: Option<String>,
        center: Triple,
        radius: f64,
        length: f64,
        #[serde(skip_serializing_if = "Option::is_none")]
        rpy: Option<Triple>,
        #[serde(skip_serializing)]
        quaternion: Option<[f64; 4]>,
    },
    Mesh {
        #[serde(skip_serializing_if = "Option::is_none")]
        name: Option<String>,
        #[serde(skip_serializing_if = "Option::is_none")]
        file: Option<String>,
        #[serde(skip_serializing_if = "Option::is_none")]
        scale: Option<Triple>,
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        vertices: Vec<Triple>,
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        triangles: Vec<[u32; 3]>,
        #[serde(default)]
        position: Triple,
        #[serde(skip_serializing_if = "Option::is_none")]
        rpy: Option<Triple>,
        #[serde(skip_serializing)]
        quaternion: Option<[f64; 4]>,
    },
}

/// The mesh that a world's fields give. One that is in a file is left to be read.
fn mesh_of(file: Option<String>, scale: Triple, vertices: &[Triple], triangles: &[[u32; 3]]) -> Result<Mesh, String> {
    match (file, vertices.is_empty() && triangles.is_empty()) {
        (Some(path), true) => Ok(Mesh::default().of_file(MeshFile { path: path.into(), scale })),
        (None, false) => {
            let scaled: Vec<Triple> =
                vertices.iter().map(|vertex| [0, 1, 2].map(|axis| vertex[axis] * scale[axis])).collect();
            Mesh::new(&scaled, triangles, MESH_LIMIT).map_err(|fault| format!("this mesh {fault}"))
        }
        _ => Err("a mesh has either a `file`, or `vertices` and `triangles`".to_owned()),
    }
}

impl Pose {
    /// The pose that a world's fields give, or what is wrong with them.
    pub(crate) fn from_fields(
        position: Triple,
        rpy: Option<Triple>,
        quaternion: Option<[f64; 4]>,
    ) -> Result<Self, &'static str> {
        match (rpy, quaternion) {
            (Some(_), Some(_)) => Err("this has both `rpy` and `quaternion`; remove one"),
            (_, Some(quaternion)) => Self::from_quaternion(position, quaternion)
                .ok_or("this quaternion is zero or not a number; it is (x, y, z, w), and no turn is (0, 0, 0, 1)"),
            (rpy, None) => Ok(Self { position, rpy: rpy.unwrap_or_default() }),
        }
    }

    /// The `rpy` field, which is left out if there is no turn.
    pub(crate) fn rpy_field(&self) -> Option<Triple> {
        Some(self.rpy).filter(|rpy| *rpy != [0.0; 3])
    }
}

impl<'de> Deserialize<'de> for Object {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let (name, form, center, rpy, quaternion) = match Fields::deserialize(deserializer)? {
            Fields::Box { name, center, size, rpy, quaternion } => (name, Form::Box { size }, center, rpy, quaternion),
            Fields::Sphere { name, center, radius } => (name, Form::Sphere { radius }, center, None, None),
            Fields::Cylinder { name, center, radius, length, rpy, quaternion } => {
                (name, Form::Cylinder { radius, length }, center, rpy, quaternion)
            }
            Fields::Capsule { name, center, radius, length, rpy, quaternion } => {
                (name, Form::Capsule { radius, length }, center, rpy, quaternion)
            }
            Fields::Mesh { name, file, scale, vertices, triangles, position, rpy, quaternion } => {
                let mesh =
                    mesh_of(file, scale.unwrap_or([1.0; 3]), &vertices, &triangles).map_err(de::Error::custom)?;
                let pose = Pose::from_fields(position, rpy, quaternion).map_err(de::Error::custom)?;
                return Ok(Self { name, ..Self::of_mesh(Arc::new(mesh), pose) });
            }
        };
        Ok(Self { name, ..Self::new(form, Pose::from_fields(center, rpy, quaternion).map_err(de::Error::custom)?) })
    }
}

impl Serialize for Object {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (name, center, rpy, quaternion) = (self.name.clone(), self.pose.position, self.pose.rpy_field(), None);
        let fields = match self.form {
            _ if let Some(Mesh { vertices, triangles, file, .. }) = self.mesh.as_deref() => Fields::Mesh {
                name,
                file: file.as_ref().map(|file| file.path.to_string_lossy().into_owned()),
                scale: file.as_ref().map(|file| file.scale).filter(|scale| *scale != [1.0; 3]),
                vertices: vertices.iter().filter(|_| file.is_none()).map(|vertex| vertex.to_array()).collect(),
                triangles: if file.is_none() { triangles.clone() } else { Vec::new() },
                position: center,
                rpy,
                quaternion,
            },
            Form::Box { size } => Fields::Box { name, center, size, rpy, quaternion },
            Form::Sphere { radius } => Fields::Sphere { name, center, radius },
            Form::Cylinder { radius, length } => Fields::Cylinder { name, center, radius, length, rpy, quaternion },
            Form::Capsule { radius, length } => Fields::Capsule { name, center, radius, length, rpy, quaternion },
        };
        fields.serialize(serializer)
    }
}
