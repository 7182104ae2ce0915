//! Reading STL, OBJ and COLLADA meshes.

use std::panic::catch_unwind;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use glam::{DAffine3, DVec3};

use super::{collada, mesh_dialects, packages};
use crate::file::{has_extension, named_from, read_bytes, read_text};
use crate::geometry::{MAX_TRIANGLES, MESH_LIMIT, Mesh, MeshFile, Object};
use crate::text::printable_message;

/// A larger file is refused unread.
const MAX_BYTES: u64 = 64 << 20;

/// The mesh at `address`, which is [looked for](packages::locate) from `folder`, or what is wrong.
pub(crate) fn read_mesh(address: &str, scale: [f64; 3], folder: &Path, packages: &[PathBuf]) -> Result<Mesh, String> {
    let path = packages::locate(address, folder, packages)?;
    let path = path.canonicalize().ok().filter(|real| real.extension() == path.extension()).unwrap_or(path);
    let fault = |fault: &str| format!("the mesh {} {fault}", printable_message(&path.display().to_string()));
    if !has_extension(&path, &["stl", "obj", "dae"]) {
        return Err(fault("is not an .stl, .obj or .dae; export it as one of those"));
    } else if path.metadata().is_ok_and(|metadata| metadata.len() > MAX_BYTES) {
        return Err(fault(&format!("is over {} MB; use a simpler mesh for collisions", MAX_BYTES >> 20)));
    }
    // The loaders index by what the file says.
    let loaded = catch_unwind(|| load(&path)).unwrap_or_else(|_| Err("an index is out of range".to_owned()));
    let (parts, uses) = loaded.map_err(|cause| {
        fault(&format!(
            "cannot be read: {}; export it again",
            printable_message(cause.lines().next().unwrap_or_default())
        ))
    })?;
    let count: usize = uses.iter().map(|&(part, _)| parts[part].faces.len()).sum();
    if count > MAX_TRIANGLES {
        return Err(fault(&format!(
            "has {count} triangles, and the limit is {MAX_TRIANGLES}; use a simpler mesh for collisions"
        )));
    }
    let (mut vertices, mut triangles) = (Vec::new(), Vec::new());
    for (part, place) in uses.into_iter().map(|(part, place)| (&parts[part], place)) {
        for face in &part.faces {
            triangles.push([0, 1, 2].map(|corner| vertices.len() as u32 + corner));
            for &index in face {
                let vertex = part
                    .vertices
                    .get(index as usize)
                    .ok_or_else(|| fault("names a vertex that it lacks; export it again"))?;
                vertices.push((place.transform_point3(vertex.map(f64::from).into()) * DVec3::from(scale)).to_array());
            }
        }
    }
    let mesh = Mesh::new(&vertices, &triangles, MESH_LIMIT).map_err(|cause| fault(&cause))?;
    Ok(mesh.of_file(MeshFile { path, scale }))
}

/// The parts of a file, and each use of one: its index and its place.
type Parts = (Vec<mesh_loader::Mesh>, Vec<(usize, DAffine3)>);

fn load(path: &Path) -> Result<Parts, String> {
    let text = || read_text(path).map_err(|error| error.to_string());
    let scene = if has_extension(path, &["dae"]) {
        let (geometries, uses) = collada::split(&text()?)?;
        let parts = mesh_loader::collada::from_str(&geometries).map_err(|error| error.to_string())?.meshes;
        let numbered = |(id, place): (String, DAffine3)| {
            Ok((parts.iter().position(|part| part.name == id).ok_or(format!("it has no geometry `{id}`"))?, place))
        };
        let uses = uses.into_iter().map(numbered).collect::<Result<_, String>>()?;
        return Ok((parts, uses));
    } else if has_extension(path, &["obj"]) {
        // Materials are not needed.
        mesh_loader::obj::from_slice(mesh_dialects::obj(&text()?)?.as_bytes(), None, |_| Ok([0u8; 0]))
    } else {
        let bytes = read_bytes(path).map_err(|error| error.to_string())?;
        let is_text = encoding_rs::Encoding::for_bom(&bytes).is_some() || !bytes.contains(&0);
        mesh_loader::stl::from_slice(&match mesh_dialects::binary_stl(&bytes) {
            _ if is_text => mesh_dialects::text_stl(&text()?).into_bytes(),
            plain => plain.unwrap_or(bytes),
        })
    };
    let parts = scene.map_err(|error| error.to_string())?.meshes;
    let uses = (0..parts.len()).map(|part| (part, DAffine3::IDENTITY)).collect();
    Ok((parts, uses))
}

impl Object {
    /// Reads its mesh, if it only names one. The file is looked for from `folder`.
    pub(crate) fn read_mesh(&mut self, folder: &Path, packages: &[PathBuf]) -> Result<(), String> {
        if let Some(MeshFile { path, scale }) = self.mesh.as_ref().and_then(|mesh| mesh.file.as_ref()) {
            let mesh = Arc::new(read_mesh(&path.to_string_lossy(), *scale, folder, packages)?);
            *self = Self { name: self.name.take(), ..Self::of_mesh(mesh, self.pose) };
        }
        Ok(())
    }

    /// The object to write in a world in `folder`.
    pub(crate) fn seen_from(&self, folder: Option<&Path>) -> Self {
        let Some(MeshFile { path, scale }) = self.mesh.as_ref().and_then(|mesh| mesh.file.as_ref()) else {
            return self.clone();
        };
        let file = MeshFile { path: named_from(path, folder).into(), scale: *scale };
        Self { mesh: Some(Arc::new(Mesh::default().of_file(file))), ..self.clone() }
    }
}
