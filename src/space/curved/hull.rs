//! The proof that a rigid body's motion in three dimensions is free.
//!
//! Turning by an angle w, a point at ρ from the origin strays at most ρ·w²/8 from the chord of its way. So each convex
//! part stays that near to the convex hull of its first and last places, and it is enough that a plane parts that
//! hull from each obstacle by so much more than the gap.

use std::ops::RangeInclusive;

use glam::{DAffine3, DQuat, DVec3};

use super::gait::{rotation, turn_between};
use super::{Gaps, holds_by_halves};
use crate::geometry::{Form, Object, are_apart, rounding_error};
use crate::space::{Nearness, Other};

struct Piece {
    form: Form,
    pose: DAffine3,
    /// Of a ball round it.
    radius: f64,
}

impl From<&Object> for Piece {
    fn from(object: &Object) -> Self {
        let (half, rounding) = object.form.core();
        Self { form: object.form, pose: object.pose.transform(), radius: half.length() + rounding }
    }
}

pub(crate) struct Hull {
    parts: Vec<Piece>,
    /// Each with the way from the world to its own frame.
    obstacles: Vec<(Form, DAffine3)>,
    bounds: [DVec3; 2],
    reach: f64,
}

impl Hull {
    pub(crate) fn new(parts: &[Object], obstacles: &[Object], bounds: [[f64; 3]; 2]) -> Self {
        let obstacles = obstacles.iter().map(|object| (object.form, object.pose.transform().inverse())).collect();
        Self {
            parts: parts.iter().map(Piece::from).collect(),
            obstacles,
            bounds: bounds.map(DVec3::from),
            reach: Self::reach_of(parts),
        }
    }

    /// No point of these parts is farther than this from their origin.
    pub(crate) fn reach_of(parts: &[Object]) -> f64 {
        parts.iter().map(Piece::from).map(|part| part.pose.translation.length() + part.radius).fold(0.0, f64::max)
    }

    pub(super) fn size_and_rounding(&self) -> (f64, f64) {
        let far = self.obstacles.iter().map(|(form, inverse)| inverse.translation.length() + form.core().0.length());
        let [min, max] = self.bounds.map(<[f64; 3]>::from);
        (self.reach, rounding_error(&min, &max).max(4.0 * f64::EPSILON * far.fold(0.0, f64::max)))
    }

    /// A body's origin may lie outside its shape, and so outside the bounds.
    pub(super) fn extent(&self, axis: usize) -> RangeInclusive<f64> {
        let distances = self.parts.iter().map(|part| part.form.signed_distance(part.pose.inverse().translation));
        let beyond = distances.fold(f64::MAX, f64::min);
        self.bounds[0][axis] - beyond..=self.bounds[1][axis] + beyond
    }

    /// The gap that comes with it is only a bound.
    pub(super) fn too_near(&self, state: &[f64], gap: f64) -> Option<Nearness> {
        let pose = DAffine3::from_rotation_translation(rotation(state), DVec3::from_slice(state));
        self.blocker([&pose; 2], 0.0, gap).map(|(part, obstacle)| Nearness {
            part,
            other: Other::Obstacle(obstacle),
            gap,
        })
    }

    /// A part and an obstacle that are not proved to keep `gap` in a motion that turns by `turn`. The bounds come after the obstacles.
    fn blocker(&self, poses: [&DAffine3; 2], turn: f64, gap: f64) -> Option<(usize, usize)> {
        self.parts.iter().enumerate().find_map(|(index, part)| {
            let ends = poses.map(|pose| *pose * part.pose);
            let gap = gap + turn * turn / 8.0 * (part.pose.translation.length() + part.radius);
            let is_inside = |end: &DAffine3| {
                let reach = DVec3::from(DVec3::AXES.map(|axis| part.form.reach(end.matrix3.transpose() * axis)));
                (end.translation - self.bounds[0]).min(self.bounds[1] - end.translation).cmpge(reach + gap).all()
            };
            if !ends.iter().all(is_inside) {
                return Some((index, self.obstacles.len()));
            }
            let middle = ends[0].translation.midpoint(ends[1].translation);
            let range = part.radius + middle.distance(ends[0].translation) + gap;
            let blocks = |(form, inverse): &(Form, DAffine3)| {
                let middle = inverse.transform_point3(middle);
                if form.signed_distance(middle) >= range {
                    return false;
                }
                let ends = ends.map(|end| *inverse * end);
                let farthest = |towards: DVec3| {
                    let [a, b] = ends
                        .map(|end| end.transform_point3(part.form.farthest_in_core(end.matrix3.transpose() * towards)));
                    (if a.dot(towards) > b.dot(towards) { a } else { b }) - form.farthest_in_core(-towards)
                };
                !are_apart(farthest, middle - form.nearest_in_core(middle), gap + part.form.core().1 + form.core().1)
            };
            self.obstacles.iter().position(blocks).map(|obstacle| (index, obstacle))
        })
    }

    pub(super) fn passes(&self, from: &[f64], to: &[f64], gaps: Gaps) -> bool {
        let (first, [a, b]) = (rotation(from), [from, to].map(DVec3::from_slice));
        let turn = turn_between(first, rotation(to));
        let at = |share: f64| {
            DAffine3::from_rotation_translation(DQuat::from_scaled_axis(share * turn) * first, a.lerp(b, share))
        };
        let place = |share: f64| Some(at(share)).filter(|pose| self.blocker([pose; 2], 0.0, gaps.hit).is_none());
        let is_clear = |first: &DAffine3, last: &DAffine3, share: f64| {
            self.blocker([first, last], share * turn.length(), gaps.kept).is_none()
        };
        holds_by_halves([(0.0, &at(0.0)), (1.0, &at(1.0))], 0, &place, &is_clear)
    }
}
