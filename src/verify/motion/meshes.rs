//! Meshes as parry3d measures them.

use parry3d_f64::math::{Pose, Vector};
use parry3d_f64::query::details::distance_support_map_support_map;
use parry3d_f64::query::{self, ClosestPoints};
use parry3d_f64::shape::{Shape, SharedShape, SupportMap};

use crate::geometry::Mesh;

/// A mesh with more vertices than this is bounded by its box.
const MAX_CLOUD: usize = 4000;

/// Points whose convex hull holds a mesh.
pub(super) struct Cloud(Vec<Vector>);

impl SupportMap for Cloud {
    fn local_support_point(&self, towards: Vector) -> Vector {
        let better = |best: (f64, Vector), &point: &Vector| {
            if point.dot(towards) > best.0 { (point.dot(towards), point) } else { best }
        };
        self.0.iter().fold((f64::MIN, self.0[0]), better).1
    }
}

/// The middle of the box of `mesh`, and the mesh about that point, multiplied by `scale`.
pub(super) fn centred(mesh: &Mesh, scale: f64) -> (Vector, SharedShape, Cloud) {
    let [low, high] =
        mesh.vertices.iter().fold([Vector::MAX, Vector::MIN], |[low, high], &own| [low.min(own), high.max(own)]);
    let middle = low.midpoint(high);
    let vertices: Vec<Vector> = mesh.vertices.iter().map(|&vertex| (vertex - middle) * scale).collect();
    let shape = SharedShape::trimesh(vertices.clone(), mesh.triangles.clone()).expect("a valid mesh has triangles");
    let cloud = if vertices.len() > MAX_CLOUD { shape.compute_local_aabb().vertices().into() } else { vertices };
    (middle, shape, Cloud(cloud))
}

/// The distance between two convex hulls.
pub(super) fn hull_distance([one, other]: [(&Pose, &dyn SupportMap); 2]) -> f64 {
    distance_support_map_support_map(&one.0.inv_mul(other.0), one.1, other.1)
}

/// The distance between two shapes and a point of the first that is at it, up to `range`. There is none if they meet, or cannot be measured.
pub(super) fn nearest([one, other]: [(&Pose, &dyn Shape); 2], range: f64) -> Option<(f64, Option<Vector>)> {
    match query::closest_points(one.0, one.1, other.0, other.1, range).ok()? {
        ClosestPoints::Intersecting => None,
        ClosestPoints::WithinMargin(own, theirs) => Some((own.distance(theirs), Some(own))),
        ClosestPoints::Disjoint => Some((range, None)),
    }
}
