//! A world made ready to draw. It lasts for as long as the world's layout does, whatever the view.

use std::f64::consts::{FRAC_PI_2, PI};

use glam::{DVec2, DVec3};

use super::projection::{Orbit, Projection};
use super::room::RoomScene;
use crate::geometry::{Bounds, Shape, Transform};
use crate::model::{Geometry, JointModel};
use crate::scenario::Scenario;

/// A point is drawn as a disc this many times narrower than its world.
const POINTS_ACROSS: f64 = 110.0;

/// How a link looks in the plane, in its own frame.
pub(super) struct Figure {
    pub(super) shape: Shape,
    /// A light mark on it: an arrow that points ahead, or a joint's pin.
    pub(super) marking: Option<Shape>,
}

pub(crate) struct Scene {
    /// Its members are the robots and then the objects of a task.
    pub(super) models: JointModel,
    /// The two axes on which a world of any dimension is seen.
    pub(crate) axes: Option<[usize; 2]>,
    pub(super) start: Vec<f64>,
    pub(super) goal: Vec<f64>,
    /// For each link of each member, unless the world is in three dimensions.
    pub(super) figures: Vec<Vec<Figure>>,
    pub(super) room: Option<RoomScene>,
    /// The part of the plane to show.
    pub(crate) extent: Bounds,
}

impl Scene {
    /// If the world is in any dimension, it is seen on `axes`, or on its first two if it lacks one of those.
    pub(crate) fn new(world: &Scenario, axes: [usize; 2]) -> Self {
        let (environment, models) = (world.environment(), world.models().clone());
        let (room, hyperbox) =
            (environment.room.as_ref().map(|room| RoomScene::new(world, room)), environment.hyperbox.as_ref());
        let axes =
            hyperbox.map(|hyperbox| if axes.iter().all(|&axis| axis < hyperbox.min.len()) { axes } else { [0, 1] });
        let seen = hyperbox.zip(axes).map_or(environment.bounds, |(hyperbox, axes)| hyperbox.bounds_on(axes));
        let figures = models.members.iter().enumerate().map(|(member, model)| {
            let has_heading = model.is_mobile() && model.steering.angles().next().is_some();
            // A robot with objects to carry is told from them by a dot.
            let has_dot = world.has_task() && member == 0;
            let figure = |(index, geometry): (usize, &Geometry)| match *geometry {
                Geometry::Planar(ref shape) if has_dot => Some((shape.clone(), Some(circle(0.3 * model.reach)))),
                Geometry::Planar(ref shape) => {
                    Some((shape.clone(), (has_heading && index == 0).then(|| arrow(shape)).flatten()))
                }
                Geometry::Capsule { length, radius } => Some((rod(length, radius), Some(circle(radius / 2.0)))),
                Geometry::Point => Some((circle(seen.size().max_element() / POINTS_ACROSS), None)),
                Geometry::Solid(_) => None,
            };
            let figures = model.links.iter().map(|link| &link.geometry).enumerate().filter_map(figure);
            figures.map(|(shape, marking)| Figure { shape, marking }).collect()
        });
        let (figures, extent) = (figures.collect(), room.as_ref().map_or(seen, |room| room.extent));
        Self { models, axes, start: world.start(), goal: world.goal(), figures, room, extent }
    }

    /// The direction that a world in three dimensions is first seen from.
    pub(crate) fn home(&self) -> Option<Orbit> {
        self.room.as_ref().map(|room| room.home)
    }

    /// Where a point is in the plane of the picture. A world in three dimensions is seen from `orbit`, or else from its home.
    pub(crate) fn flat(&self, orbit: Option<Orbit>, point: DVec3) -> DVec2 {
        self.projection(orbit).map_or(point.truncate(), |projection| projection.flat(point))
    }

    pub(super) fn projection(&self, orbit: Option<Orbit>) -> Option<Projection> {
        self.room.as_ref().map(|room| Projection::new(orbit.unwrap_or(room.home), room.pivot))
    }

    /// A place in the world, of whatever dimension, as a point to be projected.
    pub(crate) fn point(&self, place: &[f64]) -> DVec3 {
        let [x, y, z] = self.axes.map_or([0, 1, 2], |[x, y]| [x, y, usize::MAX]).map(|axis| place.get(axis).copied());
        DVec3::new(x.unwrap_or(0.0), y.unwrap_or(0.0), z.unwrap_or(0.0))
    }

    /// Where a member's links are at a joint state.
    pub(super) fn poses(&self, member: usize, joint: &[f64]) -> Vec<Transform> {
        let model = &self.models.members[member];
        match self.axes {
            Some(_) => vec![Transform::planar(self.point(model.part(joint)).truncate().into(), 0.0)],
            None => model.poses_at(model.part(joint)),
        }
    }

    /// The point whose way is drawn, at one of a member's own states.
    pub(crate) fn tip(&self, member: usize, state: &[f64]) -> DVec3 {
        let model = &self.models.members[member];
        if model.ball_radius().is_some() { self.point(state) } else { model.tip(state) }
    }

    /// The tips of the robots from `first` on, for as many as `states` has numbers for.
    pub(crate) fn tips<'a>(&'a self, first: usize, mut states: &'a [f64]) -> impl Iterator<Item = DVec3> + 'a {
        let robots = self.models.robots().iter().enumerate().skip(first);
        robots.map_while(move |(robot, model)| Some(self.tip(robot, states.split_off(..model.axes.len())?)))
    }

    /// The radius that a member is drawn with, if it is a ball.
    pub(super) fn ball_radius(&self, member: usize) -> Option<f64> {
        let Shape::Circle { radius, .. } = self.figures[member].first()?.shape else { return None };
        self.models.members[member].ball_radius().map(|_| radius)
    }

    /// The number of a member's colour. An object has that of a robot further down the list than the first.
    pub(super) fn colour_number(&self, member: usize) -> usize {
        member.checked_sub(self.models.robots().len()).map_or(member, |object| 1 + object % 7)
    }

    /// How much lighter than its member's colour a link is.
    pub(super) fn tint(&self, member: usize, link: usize) -> f32 {
        self.models.members[member].links[link].tint.unwrap_or([0.0, 0.3][link % 2])
    }
}

fn circle(radius: f64) -> Shape {
    Shape::Circle { center: [0.0; 2], radius }
}

/// An arrowhead that points along x, where `shape` is thickest about its front.
fn arrow(shape: &Shape) -> Option<Shape> {
    let extent = shape.extent();
    let places = (1..20)
        .flat_map(|x| (1..20).map(move |y| extent.low() + extent.size() * DVec2::new(x.into(), y.into()) / 20.0));
    // The robot's number is at its origin.
    let room = |at: DVec2| (-shape.signed_distance(at)).min(at.length() - 0.2 * extent.size().min_element());
    let worth = |at: &DVec2| room(*at) + 0.05 * at.x - 0.3 * at.y.abs().min(extent.size().min_element() / 2.0);
    let at = places.max_by(|a, b| worth(a).total_cmp(&worth(b)))?;
    let size = 0.75 * room(at);
    let points =
        [(1.0, 0.0), (-0.6, 0.75), (-0.25, 0.0), (-0.6, -0.75)].map(|corner| (at + size * DVec2::from(corner)).into());
    (size > 0.0).then(|| Shape::Polygon { points: points.into(), holes: Vec::new() })
}

fn rod(length: f64, radius: f64) -> Shape {
    let cap = |x: f64, from: f64| {
        (0..=8).map(move |step| (DVec2::X * x + radius * DVec2::from_angle(from + PI * f64::from(step) / 8.0)).into())
    };
    Shape::Polygon { points: cap(length, -FRAC_PI_2).chain(cap(0.0, FRAC_PI_2)).collect(), holes: Vec::new() }
}
