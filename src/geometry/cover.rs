//! Spheres that between them hold every point of an object: all of a form, and the surface that a mesh is.

use std::f64::consts::{PI, TAU};

use glam::{DVec2, DVec3, UVec3};

use super::mesh::{Mesh, extent_of};
use super::{Ball, Form, Object};

/// No object gets more spheres than this.
const MAX_SPHERES: u32 = 64;
/// A mesh gets this many.
const MESH_SPHERES: usize = 18;
/// It is enough if they stand out by no more than this share of the object's middle width.
const CLOSE_ENOUGH: f64 = 0.1;

impl Object {
    /// The fewest spheres that fit closely, or else the closest fit.
    pub(crate) fn cover(&self) -> Vec<Ball> {
        if let Some(mesh) = &self.mesh {
            return cover_of(mesh).into_iter().map(|ball| ball.moved(&self.pose.transform())).collect();
        }
        let (form, (half, rounding)) = (self.form, self.form.core());
        let mut widths = (2.0 * (half + rounding)).to_array();
        widths.sort_by(f64::total_cmp);
        let upto = |used: u32| 1..=MAX_SPHERES / used;
        let grids = upto(1).flat_map(|x| upto(x).flat_map(move |y| upto(x * y).map(move |z| UVec3::new(x, y, z))));
        let fit = |&cells: &UVec3| {
            let Ball { center, radius } = sphere_of(&form, cells, cells - 1);
            ((radius + form.signed_distance(center)).max(CLOSE_ENOUGH * widths[1]).to_bits(), cells.element_product())
        };
        let (cells, transform) = (grids.min_by_key(fit).unwrap_or(UVec3::ONE), self.pose.transform());
        let cell = |index: u32| UVec3::new(index % cells.x, index / cells.x % cells.y, index / cells.x / cells.y);
        (0..cells.element_product()).map(|index| sphere_of(&form, cells, cell(index)).moved(&transform)).collect()
    }
}

/// Cuts the piece that has the largest sphere across its longest side, again and again.
fn cover_of(mesh: &Mesh) -> Vec<Ball> {
    let piece = |triangles: Vec<[DVec3; 3]>| {
        (Ball::around(triangles.as_flattened().iter().map(|&center| Ball { center, radius: 0.0 })), triangles)
    };
    let mut pieces = vec![piece(mesh.triangles.iter().map(|&triangle| mesh.corners(triangle)).collect())];
    for _ in 1..MESH_SPHERES {
        pieces.sort_by(|a, b| a.0.radius.total_cmp(&b.0.radius));
        let Some((ball, triangles)) = pieces.pop() else { break };
        let [low, high] = extent_of(triangles.as_flattened().iter().copied());
        let (axis, mut sides) = ((high - low).max_position(), [Vec::new(), Vec::new()]);
        let side_of = |corner: DVec3| usize::from(corner[axis] > ball.center[axis]);
        for mut triangle in triangles {
            // The corner that is alone on its side comes first.
            let is_alone =
                |&own: &usize| triangle.iter().filter(|&&other| side_of(other) == side_of(triangle[own])).count() == 1;
            let Some(alone) = (0..3).find(is_alone) else {
                sides[side_of(triangle[0])].push(triangle);
                continue;
            };
            triangle.rotate_left(alone);
            let [a, b, c] = triangle;
            let [ab, ac] = [b, c].map(|end| a.lerp(end, (ball.center[axis] - a[axis]) / (end[axis] - a[axis])));
            sides[side_of(a)].push([a, ab, ac]);
            sides[side_of(b)].extend([[ab, b, c], [ab, c, ac]]);
        }
        pieces.extend(sides.into_iter().filter(|side| !side.is_empty()).map(piece));
    }
    pieces.into_iter().map(|(ball, _)| ball).collect()
}

/// The sphere round one of the `cells` that a form is cut into. The last cell's stands out most.
/// A cylinder is cut into rings, sectors and layers, and anything else along its axes.
fn sphere_of(form: &Form, cells: UVec3, cell: UVec3) -> Ball {
    let (half, rounding) = form.core();
    let size = half / cells.as_dvec3();
    let center = (2.0 * cell.as_dvec3() + 1.0) * size - half;
    if !form.is_cylinder() {
        return Ball { center, radius: size.length() + rounding };
    }
    let ([inner, outer], angle) = ([cell.x, cell.x + 1].map(|ring| f64::from(ring) * size.x), PI / f64::from(cells.y));
    // Where the sector's inner and outer corners are equally far, unless that is beyond the middle of its outer chord.
    let out = if cells.y < 3 { 0.0 } else { (inner.midpoint(outer) / angle.cos()).min(outer * angle.cos()) };
    let farthest = [inner, outer].map(|ring| (DVec2::from_angle(angle) * ring - DVec2::X * out).length());
    let center = (DVec2::from_angle(TAU * f64::from(cell.y) / f64::from(cells.y)) * out).extend(center.z);
    Ball { center, radius: farthest[0].max(farthest[1]).hypot(size.z) }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_pcg::Pcg64;

    use super::*;
    use crate::geometry::Pose;

    #[test]
    fn every_point_of_an_object_is_in_a_sphere_and_the_spheres_are_not_much_larger() {
        let mut rng = Pcg64::seed_from_u64(1);
        for round in 0..120 {
            let [a, b, c] = [(); 3].map(|()| rng.random_range(0.02..0.3));
            let forms = [
                Form::Box { size: [a, b, c] },
                Form::Cylinder { radius: a, length: b },
                Form::Capsule { radius: a, length: b },
            ];
            let object = Object::new(forms[round % 3], Pose { position: [a, b, c], rpy: [9.0 * a, 9.0 * b, 9.0 * c] });
            let (spheres, (half, rounding), transform) = (object.cover(), object.form.core(), object.pose.transform());
            for _ in 0..300 {
                let towards = DVec3::from([(); 3].map(|()| rng.random_range(-1.0..1.0)));
                let point = object.form.nearest_in_core(1.5 * half * towards) + rounding * towards.normalize();
                let point = Ball { center: transform.transform_point3(point), radius: 0.0 };
                assert!(spheres.iter().any(|sphere| sphere.gap_to(point) <= 1e-12), "{object:?}");
            }
            let excess =
                |sphere: &Ball| object.form.signed_distance(sphere.moved(&transform.inverse()).center) + sphere.radius;
            let widest = 2.0 * (half + rounding).max_element();
            assert!(spheres.iter().all(|sphere| excess(sphere) <= 0.2 * widest), "{object:?}");
        }
        assert_eq!(
            Object::new(Form::Sphere { radius: 0.3 }, Pose::default()).cover(),
            [Ball { center: DVec3::ZERO, radius: 0.3 }]
        );
    }
}
