//! Whether two objects keep a gap, by their true shapes, as one of them moves.
//!
//! A mesh is a tree of patches. If a plane parts the convex hulls of two patches they keep the gap, and otherwise the larger is
//! split. What moves is replaced by the convex hull of its first and last places.

use std::sync::Arc;

use glam::{DAffine3, DVec3};

use super::ball::Ball;
use super::convex::are_apart;
use super::mesh::{Mesh, Patch};
use super::object::{Form, Object};

/// An object, with its pose worked out.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct TrueShape {
    form: Form,
    mesh: Option<Arc<Mesh>>,
    pose: DAffine3,
    inverse: DAffine3,
}

impl From<&Object> for TrueShape {
    fn from(object: &Object) -> Self {
        let pose = object.pose.transform();
        Self { form: object.form, mesh: object.mesh.clone(), pose, inverse: pose.inverse() }
    }
}

impl TrueShape {
    pub(crate) fn is_mesh(&self) -> bool {
        self.mesh.is_some()
    }

    fn whole(&self) -> Piece<'_> {
        self.mesh.as_deref().map_or(Piece::Form(&self.form), |mesh| Piece::Patch(mesh, mesh.whole()))
    }

    /// Whether it is proved to keep `gap` from `other` while each of its points goes straight from its first place to its last.
    /// `frames` are the first and last places of its own frame, in that of `other`.
    pub(crate) fn keeps_gap(&self, frames: &[DAffine3; 2], other: &Self, gap: f64) -> bool {
        let ends = frames.map(|frame| other.inverse * frame * self.pose);
        Sweep { ends, is_still: frames[0] == frames[1], gap }.is_clear(self.whole(), other.whole())
    }

    /// Whether it is a closed mesh that has some of `other` inside it. `frame` is as in [`keeps_gap`](Self::keeps_gap).
    pub(crate) fn holds(&self, frame: &DAffine3, other: &Self) -> bool {
        let point = || other.pose.transform_point3(other.mesh.as_ref().map_or(DVec3::ZERO, |mesh| mesh.vertices[0]));
        self.mesh
            .as_ref()
            .is_some_and(|mesh| mesh.surrounds((self.inverse * frame.inverse()).transform_point3(point())))
    }
}

/// A convex form, or the convex hull of a patch.
#[derive(Clone, Copy)]
enum Piece<'a> {
    Form(&'a Form),
    Patch(&'a Mesh, &'a Patch),
}

impl Piece<'_> {
    fn ball(self) -> Ball {
        match self {
            Self::Form(form) => Ball { center: DVec3::ZERO, radius: form.radius() },
            Self::Patch(_, patch) => patch.ball,
        }
    }

    /// How far it reaches beyond its core.
    fn rounding(self) -> f64 {
        if let Self::Form(form) = self { form.core().1 } else { 0.0 }
    }

    /// The point of its core that is farthest along `towards`.
    fn farthest(self, towards: DVec3) -> DVec3 {
        match self {
            Self::Form(form) => form.farthest_in_core(towards),
            Self::Patch(_, patch) => {
                let better = |best: (f64, DVec3), &corner: &DVec3| {
                    if corner.dot(towards) > best.0 { (corner.dot(towards), corner) } else { best }
                };
                patch.corners.iter().fold((f64::MIN, patch.corners[0]), better).1
            }
        }
    }

    /// No point of it is nearer to `point` than this.
    fn distance_at_least(self, point: DVec3) -> f64 {
        match self {
            Self::Form(form) => form.signed_distance(point),
            Self::Patch(_, patch) => patch.ball.center.distance(point) - patch.ball.radius,
        }
    }

    fn halves(self) -> Option<[Self; 2]> {
        let Self::Patch(mesh, patch) = self else { return None };
        Some(patch.halves(mesh)?.each_ref().map(|half| Self::Patch(mesh, half)))
    }
}

struct Sweep {
    /// From the frame of what moves to that of what stands.
    ends: [DAffine3; 2],
    is_still: bool,
    gap: f64,
}

impl Sweep {
    /// A ball that holds a piece throughout.
    fn swept(&self, piece: Piece) -> Ball {
        let [first, last] = self.ends.each_ref().map(|end| piece.ball().moved(end));
        Ball {
            center: first.center.midpoint(last.center),
            radius: first.radius + first.center.distance(last.center) / 2.0,
        }
    }

    fn is_clear(&self, moving: Piece, standing: Piece) -> bool {
        let swept = self.swept(moving);
        if standing.distance_at_least(swept.center) >= swept.radius + self.gap {
            return true;
        }
        let farthest = |towards: DVec3| {
            let at = |end: &DAffine3| end.transform_point3(moving.farthest(end.matrix3.transpose() * towards));
            let first = at(&self.ends[0]);
            let last = if self.is_still { first } else { at(&self.ends[1]) };
            (if first.dot(towards) > last.dot(towards) { first } else { last }) - standing.farthest(-towards)
        };
        let nearest =
            if let Piece::Form(form) = standing { form.nearest_in_core(swept.center) } else { standing.ball().center };
        if are_apart(farthest, swept.center - nearest, self.gap + moving.rounding() + standing.rounding()) {
            return true;
        }
        let split_moving = || moving.halves().map(|halves| halves.map(|half| (half, standing)));
        let split_standing = || standing.halves().map(|halves| halves.map(|half| (moving, half)));
        let pairs = match moving.ball().radius > standing.ball().radius {
            true => split_moving().or_else(split_standing),
            false => split_standing().or_else(split_moving),
        };
        pairs.is_some_and(|pairs| {
            // The nearer half is the likelier to end the search.
            let [first, second] = pairs.map(|(moving, standing)| standing.distance_at_least(self.swept(moving).center));
            let nearer = usize::from(second < first);
            [pairs[nearer], pairs[1 - nearer]].into_iter().all(|(moving, standing)| self.is_clear(moving, standing))
        })
    }
}
