//! How the parts of robots and the obstacles in three dimensions are painted: forms, meshes, and links that are made of spheres.

use std::f64::consts::TAU;

use glam::{DAffine3, DVec2, DVec3};
use rapier2d_f64::parry::transformation::convex_hull;

use super::projection::{Projection, SHADING};
use crate::geometry::{Ball, Mesh};

/// A sphere's outline has this many corners.
const CORNERS: u32 = 20;
/// Two spheres of a link are joined if the gap between them is under this share of the smaller's radius.
const JOINED: f64 = 1.0;

/// A convex face in the picture's plane, and how much lighter than the others it is.
pub(super) type Face = (Vec<DVec2>, f32);

impl Projection {
    /// The triangles of a mesh, the farthest first.
    pub(super) fn mesh_faces(&self, mesh: &Mesh, pose: &DAffine3) -> Vec<Face> {
        let mut triangles: Vec<[DVec3; 3]> =
            mesh.coarse().iter().map(|own| own.map(|corner| pose.transform_point3(corner))).collect();
        let depth = |[a, b, c]: &[DVec3; 3]| (*a + *b + *c).dot(self.towards());
        triangles.sort_by(|a, b| depth(a).total_cmp(&depth(b)));
        let face = |corners @ [a, b, c]: [DVec3; 3]| {
            let normal = (b - a).cross(c - a).normalize_or_zero();
            (
                corners.map(|corner| self.flat(corner)).into(),
                self.lighting(normal * normal.dot(self.towards()).signum()),
            )
        };
        triangles.into_iter().map(face).collect()
    }

    /// A link's spheres as one solid. Near ones are joined, and all are shaded together.
    pub(super) fn sphere_faces(&self, spheres: &[Ball], pose: &DAffine3) -> Vec<Face> {
        let pairs: Vec<[Ball; 2]> =
            spanning_pairs(spheres).into_iter().map(|pair| pair.map(|ball| ball.moved(pose))).collect();
        let layer = |(shift, share, light): (DVec2, f64, f32)| {
            let outline = move |Ball { center, radius }: Ball| {
                let circle = (0..CORNERS).map(|corner| DVec2::from_angle(TAU * f64::from(corner) / f64::from(CORNERS)));
                circle.map(move |at| self.flat(center) + radius * (shift + share * at))
            };
            pairs
                .iter()
                .map(move |pair| (convex_hull(&pair.iter().copied().flat_map(outline).collect::<Vec<_>>()), light))
        };
        SHADING.into_iter().flat_map(layer).collect()
    }
}

/// The convex outline of some faces, if they have an area.
pub(super) fn silhouette(faces: &[Face]) -> Option<Face> {
    let points: Vec<DVec2> = faces.iter().flat_map(|(corners, _)| corners).copied().collect();
    let has_area = points.iter().find(|&&point| point != points[0]).is_some_and(|&other| {
        points.iter().any(|&point| (other - points[0]).perp_dot(point - points[0]).abs() > 1e-12)
    });
    has_area.then(|| (convex_hull(&points), 0.0))
}

/// The edges of a minimum spanning tree, by Prim's algorithm. A sphere that is far from the rest is paired with itself.
fn spanning_pairs(spheres: &[Ball]) -> Vec<[Ball; 2]> {
    let mut pending: Vec<[Ball; 2]> = spheres.iter().map(|&ball| [ball, spheres[0]]).collect();
    let (mut pairs, apart) = (Vec::new(), |[a, b]: &[Ball; 2]| a.center.distance(b.center));
    while let Some(index) = (0..pending.len()).min_by(|&a, &b| apart(&pending[a]).total_cmp(&apart(&pending[b]))) {
        let [ball, nearest] = pending.swap_remove(index);
        pairs
            .push([ball, if ball.gap_to(nearest) < JOINED * ball.radius.min(nearest.radius) { nearest } else { ball }]);
        pending.iter_mut().filter(|pair| apart(&[pair[0], ball]) < apart(pair)).for_each(|pair| pair[1] = ball);
    }
    pairs
}
