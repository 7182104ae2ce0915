//! Spheres that between them hold every point of an object.

use glam::{DVec3, UVec3};

use super::{Ball, Form, Object};

/// No object gets more spheres than this.
const MOST_SPHERES: u32 = 64;
/// It is enough if they stand out by no more than this share of the object's middle width.
const CLOSE_ENOUGH: f64 = 0.1;

impl Object {
    /// The fewest spheres that fit closely, or else the closest fit.
    pub(crate) fn cover(&self) -> Vec<Ball> {
        let (form, (half, rounding)) = (self.form, self.form.core());
        let mut widths = (2.0 * (half + rounding)).to_array();
        widths.sort_by(f64::total_cmp);
        let upto = |used: u32| 1..=MOST_SPHERES / used;
        let grids = upto(1).flat_map(|x| upto(x).flat_map(move |y| upto(x * y).map(move |z| UVec3::new(x, y, z))));
        let fit = |&cells: &UVec3| {
            // A corner's sphere stands out most.
            let excess =
                radius_of(&form, cells) + form.signed_distance(form.nearest_in_core(half - half / cells.as_dvec3()));
            (excess.max(CLOSE_ENOUGH * widths[1]).to_bits(), cells.element_product())
        };
        let cells = grids.min_by_key(fit).unwrap_or(UVec3::ONE);
        let (cell, radius, transform) = (half / cells.as_dvec3(), radius_of(&form, cells), self.pose.transform());
        let center = |index: u32| {
            let at = UVec3::new(index % cells.x, index / cells.x % cells.y, index / cells.x / cells.y);
            (2.0 * at.as_dvec3() + 1.0) * cell - half
        };
        // Moving a centre onto a convex shape takes it no farther from any point of that shape.
        let ball = |index| Ball { center: form.nearest_in_core(center(index)), radius }.moved(&transform);
        (0..cells.element_product()).map(ball).collect()
    }
}

/// The radius that takes in one of these cells of the box round the form's core.
fn radius_of(form: &Form, cells: UVec3) -> f64 {
    let (half, rounding) = form.core();
    let cell: DVec3 = half / cells.as_dvec3();
    match form {
        Form::Cylinder { radius, .. } if cells.x * cells.y == 1 => radius.hypot(cell.z),
        // The last sphere must also take in the round end, whose centre is half a cell from its own.
        _ => cell.length() + rounding,
    }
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
