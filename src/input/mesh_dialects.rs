//! Rewrites what exporters really put in STL and OBJ files into the plain forms that the loader reads.

use std::fmt::Write;

use glam::{DVec2, DVec3};
use rapier2d_f64::parry::shape::TriMesh;

const STL_HEADER: usize = 80;
const STL_TRIANGLE: usize = 50;
/// Cutting a concave face into triangles takes time cubic in its corners.
const MAX_CONCAVE_CORNERS: usize = 500;

/// A binary STL, with no header that looks like text and nothing after its triangles. There is none if `bytes` are too few for the
/// triangles that they count, as those of any text are.
pub(super) fn binary_stl(bytes: &[u8]) -> Option<Vec<u8>> {
    let count = u32::from_le_bytes(*bytes.get(STL_HEADER..)?.first_chunk()?) as usize;
    Some(
        [&[0; STL_HEADER], bytes.get(STL_HEADER..count.checked_mul(STL_TRIANGLE)?.checked_add(STL_HEADER + 4)?)?]
            .concat(),
    )
}

/// A text STL in lower case, without its normals, which are not needed and may not be numbers.
pub(super) fn text_stl(text: &str) -> String {
    let is_normal = |line: &str| line.trim_start().starts_with("facet normal") && !line.contains("outer");
    text.to_lowercase()
        .lines()
        .flat_map(|line| [if is_normal(line) { "facet normal 0 0 0" } else { line }, "\n"])
        .collect()
}

/// An OBJ with only its vertices, and its faces as triangles of those.
pub(super) fn obj(text: &str) -> Result<String, String> {
    let (text, mut vertices, mut plain) = (text.replace("\\\r\n", " ").replace("\\\n", " "), Vec::new(), String::new());
    for line in text.split(['\n', '\r']) {
        let mut words = line.split('#').next().unwrap_or_default().split_whitespace();
        match words.next() {
            Some("v") => {
                let numbers = [(); 3].map(|()| words.next().unwrap_or_default());
                vertices.push(DVec3::from(numbers.map(|word| word.parse().unwrap_or(f64::NAN))));
                _ = writeln!(plain, "v {}", numbers.join(" "));
            }
            Some("f") => {
                let indices: Vec<&str> = words.map(|corner| corner.split('/').next().unwrap_or_default()).collect();
                for [a, b, c] in triangles_of(&indices, &vertices)? {
                    _ = writeln!(plain, "f {} {} {}", indices[a], indices[b], indices[c]);
                }
            }
            Some("surf") => return Err("it has a curved surface, and only faces are read".to_owned()),
            _ => {}
        }
    }
    Ok(plain)
}

/// The corners of the triangles that make up a face. A fan would cover the hollows of a concave one too.
fn triangles_of(indices: &[&str], vertices: &[DVec3]) -> Result<Vec<[usize; 3]>, String> {
    let fan = (2..indices.len()).map(|corner| [0, corner - 1, corner]);
    // Indices count from 1, or back from the last vertex.
    let vertex = |word: &&str| match word.parse::<isize>().ok()? {
        index @ 1.. => vertices.get(index as usize - 1).copied(),
        index => vertices.get(vertices.len().checked_add_signed(index)?).copied(),
    };
    let Some(corners) = indices.iter().map(vertex).collect::<Option<Vec<_>>>().filter(|corners| corners.len() > 3)
    else {
        return Ok(fan.collect());
    };
    let normals = fan.clone().map(|[a, b, c]| (corners[b] - corners[a]).cross(corners[c] - corners[a]));
    let normal = normals.clone().sum::<DVec3>().normalize_or_zero();
    if !normals.into_iter().any(|own| own.dot(normal) < 0.0) {
        return Ok(fan.collect());
    } else if corners.len() > MAX_CONCAVE_CORNERS {
        return Err(format!("it has a concave face of over {MAX_CONCAVE_CORNERS} corners, and needs triangles"));
    }
    let across = normal.any_orthonormal_vector();
    let flat = corners.iter().map(|corner| DVec2::new(corner.dot(across), corner.dot(normal.cross(across))));
    Ok(match TriMesh::from_polygon(flat.collect()) {
        Some(clipped) => clipped.indices().iter().map(|triangle| triangle.map(|corner| corner as usize)).collect(),
        None => fan.collect(),
    })
}
