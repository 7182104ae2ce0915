//! A surface of triangles, and a tree of ever smaller patches of it.

use std::fmt;
use std::path::PathBuf;
use std::sync::OnceLock;

use glam::DVec3;
use hashbrown::HashMap;

use super::ball::Ball;

/// The most triangles in a mesh.
pub(crate) const MAX_TRIANGLES: usize = 500_000;
/// A patch with more corners than this goes by the corners of its box, which are quicker to search.
const MAX_PATCH_CORNERS: usize = 256;
/// A mesh is drawn with at most this many triangles.
const MAX_DRAWN: usize = 700;

/// Where a mesh was read from.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct MeshFile {
    pub(crate) path: PathBuf,
    pub(crate) scale: [f64; 3],
}

/// Only its surface collides, so it need be neither closed nor convex.
#[derive(Default)]
pub(crate) struct Mesh {
    pub(crate) vertices: Vec<DVec3>,
    pub(crate) triangles: Vec<[u32; 3]>,
    /// With a file and no triangles, it has yet to be read.
    pub(crate) file: Option<MeshFile>,
    whole: OnceLock<Patch>,
    coarse: OnceLock<Vec<[DVec3; 3]>>,
}

impl PartialEq for Mesh {
    fn eq(&self, other: &Self) -> bool {
        self.vertices == other.vertices && self.triangles == other.triangles && self.file == other.file
    }
}

impl fmt::Debug for Mesh {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Mesh").field("triangles", &self.triangles.len()).field("file", &self.file).finish()
    }
}

/// Some triangles that lie near each other. Its halves are made when they are first needed.
pub(super) struct Patch {
    pub(super) ball: Ball,
    /// Points whose convex hull holds it.
    pub(super) corners: Vec<DVec3>,
    triangles: Vec<[u32; 3]>,
    extent: [DVec3; 2],
    halves: OnceLock<Box<[Patch; 2]>>,
}

/// The least and the greatest corner of the box round `points`.
pub(super) fn extent_of(points: impl IntoIterator<Item = DVec3>) -> [DVec3; 2] {
    points.into_iter().fold([DVec3::MAX, DVec3::MIN], |[low, high], point| [low.min(point), high.max(point)])
}

impl Patch {
    fn new(mesh: &Mesh, triangles: Vec<[u32; 3]>) -> Self {
        let mut indices = triangles.as_flattened().to_vec();
        indices.sort_unstable();
        indices.dedup();
        let mut corners: Vec<DVec3> = indices.into_iter().map(|index| mesh.vertices[index as usize]).collect();
        let ball = Ball::around(corners.iter().map(|&center| Ball { center, radius: 0.0 }));
        let extent = extent_of(corners.iter().copied());
        if corners.len() > MAX_PATCH_CORNERS {
            let corner = |bits: usize| DVec3::from([0, 1, 2].map(|axis| extent[bits >> axis & 1][axis]));
            corners = (0..8).map(corner).collect();
        }
        Self { ball, corners, triangles, extent, halves: OnceLock::new() }
    }

    /// One triangle has none.
    pub(super) fn halves(&self, mesh: &Mesh) -> Option<&[Self; 2]> {
        let split = || {
            let middle = |triangle: &[u32; 3]| mesh.corners(*triangle).into_iter().sum::<DVec3>();
            let [low, high] = extent_of(self.triangles.iter().map(middle));
            let (axis, mut first) = ((high - low).max_position(), self.triangles.clone());
            let half = first.len() / 2;
            first.select_nth_unstable_by(half, |a, b| middle(a)[axis].total_cmp(&middle(b)[axis]));
            let second = first.split_off(half);
            first.shrink_to_fit();
            Box::new([first, second].map(|triangles| Self::new(mesh, triangles)))
        };
        (self.triangles.len() > 1).then(|| &**self.halves.get_or_init(split))
    }
}

impl Mesh {
    /// The mesh of these triangles, with equal corners joined, or what is wrong with it. No coordinate may pass `limit`.
    pub(crate) fn new(vertices: &[[f64; 3]], triangles: &[[u32; 3]], limit: f64) -> Result<Self, String> {
        if triangles.is_empty() {
            return Err("has no triangles; export it with its faces".to_owned());
        } else if triangles.len() > MAX_TRIANGLES {
            let count = triangles.len();
            return Err(format!(
                "has {count} triangles, and the limit is {MAX_TRIANGLES}; use a simpler mesh for collisions"
            ));
        }
        let (mut mesh, mut known) = (Self::default(), HashMap::<_, _, foldhash::fast::FixedState>::default());
        for (number, &(mut triangle)) in triangles.iter().enumerate() {
            for index in &mut triangle {
                let missing =
                    || format!("has a triangle, number {number}, whose vertex {index} is not there; they count from 0");
                let vertex = vertices.get(*index as usize).ok_or_else(missing)?.map(|value| value + 0.0);
                if !vertex.iter().all(|value| value.abs() <= limit) {
                    return Err(format!("has a triangle, number {number}, with a corner that is NaN or huge; mend it"));
                }
                *index = *known.entry(vertex.map(f64::to_bits)).or_insert_with(|| {
                    mesh.vertices.push(vertex.into());
                    mesh.vertices.len() as u32 - 1
                });
            }
            mesh.triangles.push(triangle);
        }
        if mesh.vertices.len() == 1 { Err("is a single point; check its scale".to_owned()) } else { Ok(mesh) }
    }

    /// The same mesh, known to be from `file`.
    pub(crate) fn of_file(self, file: MeshFile) -> Self {
        Self { file: Some(file), ..self }
    }

    pub(super) fn whole(&self) -> &Patch {
        self.whole.get_or_init(|| Patch::new(self, self.triangles.clone()))
    }

    /// The least and the greatest corner of its box.
    pub(crate) fn extent(&self) -> [DVec3; 2] {
        if self.triangles.is_empty() { [DVec3::ZERO; 2] } else { self.whole().extent }
    }

    pub(super) fn corners(&self, triangle: [u32; 3]) -> [DVec3; 3] {
        triangle.map(|index| self.vertices[index as usize])
    }

    /// Whether it wraps round `point`: whether its triangles fill the whole view from there.
    pub(crate) fn surrounds(&self, point: DVec3) -> bool {
        let solid_angle = |&triangle: &[u32; 3]| {
            let [a, b, c] = self.corners(triangle).map(|corner| (corner - point).normalize_or_zero());
            2.0 * a.dot(b.cross(c)).atan2(1.0 + a.dot(b) + b.dot(c) + c.dot(a))
        };
        let [low, high] = self.extent();
        // A cup or a sleeve fills much of the view from inside it, and only a closed surface fills all.
        point.clamp(low, high) == point
            && self.triangles.iter().map(solid_angle).sum::<f64>().abs() > 0.999 * 4.0 * std::f64::consts::PI
    }

    /// Few enough triangles to draw in every frame. The vertices in each cell of a grid become one, at their mean.
    pub(crate) fn coarse(&self) -> &[[DVec3; 3]] {
        self.coarse.get_or_init(|| {
            let [low, high] = self.extent();
            let (mut cell, mut drawn) = ((high - low).max_element() / 40.0, None);
            while drawn.as_ref().map_or(self.triangles.len(), Vec::len) > MAX_DRAWN {
                let cell_of = |vertex: DVec3| ((vertex - low) / cell).as_uvec3().to_array();
                let mut sums = HashMap::<_, (DVec3, f64), foldhash::fast::FixedState>::default();
                for &vertex in &self.vertices {
                    let (sum, count) = sums.entry(cell_of(vertex)).or_default();
                    (*sum, *count) = (*sum + vertex, *count + 1.0);
                }
                let mut cells: Vec<_> = self.triangles.iter().map(|&own| self.corners(own).map(cell_of)).collect();
                cells.retain(|[a, b, c]| a != b && b != c && c != a);
                cells.iter_mut().for_each(|corners| corners.sort_unstable());
                cells.sort_unstable();
                cells.dedup();
                drawn = Some(cells.iter().map(|corners| corners.map(|own| sums[&own].0 / sums[&own].1)).collect());
                cell *= 1.25;
            }
            drawn.unwrap_or_else(|| self.triangles.iter().map(|&triangle| self.corners(triangle)).collect())
        })
    }
}
