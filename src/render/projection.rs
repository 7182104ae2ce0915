//! The orthographic projection of a world in three dimensions, and the painter's algorithm for it.
//!
//! A sphere comes out as a disc of its own radius, and the flat picture can be panned and zoomed as any other.

use std::f64::consts::{FRAC_PI_2, TAU};

use glam::{DAffine3, DMat3, DVec2, DVec3};
use rapier2d_f64::parry::transformation::convex_hull;

use crate::geometry::Form;

/// A sphere is painted as these discs: a shift towards the light and a radius, as shares of its own, and how much lighter it is.
pub(super) const SHADING: [(DVec2, f64, f32); 4] = [
    (DVec2::ZERO, 1.0, -0.2),
    (DVec2::new(-0.06, 0.08), 0.88, -0.06),
    (DVec2::new(-0.15, 0.2), 0.66, 0.07),
    (DVec2::new(-0.24, 0.32), 0.38, 0.19),
];
/// With more things than this, they are painted by the depth of their centres alone, since the full order takes quadratic time.
const MAX_ORDERED: usize = 800;
/// A round outline has this many corners.
const CORNERS: u32 = 40;

/// Where the viewer is, in radians: round the z axis from x, and above the floor.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Orbit {
    pub(crate) yaw: f64,
    pub(crate) pitch: f64,
}

impl Orbit {
    pub(crate) fn turned(self, yaw: f64, pitch: f64) -> Self {
        Self { yaw: self.yaw + yaw, pitch: (self.pitch + pitch).clamp(-FRAC_PI_2, FRAC_PI_2) }
    }
}

/// A form in its place.
pub(super) type Placed = (Form, DAffine3);

/// The picture's right and up, and the way to the viewer.
#[derive(Clone, Copy)]
pub(super) struct Projection {
    axes: DMat3,
    pivot: DVec3,
}

impl Projection {
    /// `pivot` stays in the middle as the viewer goes round.
    pub(super) fn new(Orbit { yaw, pitch }: Orbit, pivot: DVec3) -> Self {
        let (towards, right) =
            ((DVec2::from_angle(yaw) * pitch.cos()).extend(pitch.sin()), DVec2::from_angle(yaw).perp().extend(0.0));
        Self { axes: DMat3::from_cols(right, towards.cross(right), towards), pivot }
    }

    pub(super) fn flat(&self, point: DVec3) -> DVec2 {
        (self.axes.transpose() * (point - self.pivot)).truncate()
    }

    /// The way to the viewer.
    pub(super) fn towards(&self) -> DVec3 {
        self.axes.z_axis
    }

    /// How much lighter than the others a face with this normal is.
    pub(super) fn lighting(&self, normal: DVec3) -> f32 {
        (0.5 * normal.dot((self.axes * DVec3::new(-0.45, 0.0, 0.45) + DVec3::Z).normalize()) - 0.08) as f32
    }

    /// The convex faces of a solid that can be seen, each with how much lighter than the others it is.
    pub(super) fn faces(&self, &(form, pose): &Placed) -> Vec<(Vec<DVec2>, f32)> {
        let ((half, rounding), place) = (form.core(), |point: DVec3| self.flat(pose.transform_point3(point)));
        let circle = || (0..CORNERS).map(|corner| DVec2::from_angle(TAU * f64::from(corner) / f64::from(CORNERS)));
        // The side of this axis that faces the viewer, and its lighting.
        let facing = |axis: usize| {
            let side = pose.matrix3.col(axis).dot(self.axes.z_axis).signum();
            (side, self.lighting(side * pose.matrix3.col(axis)))
        };
        match form {
            Form::Box { .. } => {
                let face = |axis: usize| {
                    let corner = |[a, b]: [f64; 2]| {
                        let mut corner = half;
                        [(0, facing(axis).0), (1, a), (2, b)]
                            .into_iter()
                            .for_each(|(next, side)| corner[(axis + next) % 3] *= side);
                        place(corner)
                    };
                    ([[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]].map(corner).into(), facing(axis).1)
                };
                (0..3).map(face).collect()
            }
            Form::Cylinder { radius, .. } => {
                let rim = |side: f64| circle().map(move |at| place((at * radius).extend(side * half.z)));
                vec![
                    (convex_hull(&rim(1.0).chain(rim(-1.0)).collect::<Vec<_>>()), -0.05),
                    (rim(facing(2).0).collect(), facing(2).1),
                ]
            }
            _ => {
                let outline = |shift: DVec2, share: f64| {
                    let ends =
                        [half, -half].map(|end| circle().map(move |at| place(end) + rounding * (shift + share * at)));
                    convex_hull(&ends.into_iter().flatten().collect::<Vec<_>>())
                };
                vec![(outline(DVec2::ZERO, 1.0), -0.05), (outline(SHADING[2].0, SHADING[2].1), 0.3)]
            }
        }
    }

    /// The order to paint convex things in, the farthest first. Two of them are ordered by the plane that best parts them.
    pub(super) fn order(&self, things: &[Placed]) -> Vec<usize> {
        let (towards, mut by_depth) = (self.axes.z_axis, (0..things.len()).collect::<Vec<_>>());
        by_depth
            .sort_by(|&a, &b| things[a].1.translation.dot(towards).total_cmp(&things[b].1.translation.dot(towards)));
        if things.len() > MAX_ORDERED {
            return by_depth;
        }
        let reach = |(form, pose): &Placed, along: DVec3| form.reach(pose.matrix3.transpose() * along);
        let hides = |front: usize, back: usize| {
            let (front, back) = (&things[by_depth[front]], &things[by_depth[back]]);
            let between = front.1.translation - back.1.translation;
            let apart = |along: DVec3| between.dot(along).abs() - reach(front, along) - reach(back, along);
            let facing = |(form, pose): &Placed, other: DVec3| {
                let nearest = pose.transform_point3(form.nearest_in_core(pose.inverse().transform_point3(other)));
                [(other - nearest).normalize_or(towards), pose.x_axis, pose.y_axis, pose.z_axis]
            };
            if apart(self.axes.x_axis) > 0.0 || apart(self.axes.y_axis) > 0.0 {
                return false;
            } else if matches!((front.0, back.0), (Form::Sphere { .. }, Form::Sphere { .. })) {
                return between.dot(towards) > 0.0;
            }
            let planes = facing(front, back.1.translation).into_iter().chain(facing(back, front.1.translation));
            let across = planes.max_by(|&a, &b| apart(a).total_cmp(&apart(b))).unwrap_or(towards);
            between.dot(across) * across.dot(towards) > 0.0
        };
        // A depth-first topological sort: a thing is painted once all that it hides has been.
        let (mut order, mut is_seen) = (Vec::new(), vec![false; things.len()]);
        for first in 0..things.len() {
            let mut pending = if std::mem::replace(&mut is_seen[first], true) { continue } else { vec![(first, 0)] };
            while let Some((thing, from)) = pending.pop() {
                match (from..things.len()).find(|&other| !is_seen[other] && hides(thing, other)) {
                    Some(behind) => {
                        is_seen[behind] = true;
                        pending.extend([(thing, behind), (behind, 0)]);
                    }
                    None => order.push(by_depth[thing]),
                }
            }
        }
        order
    }
}
