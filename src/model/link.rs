//! The rigid parts of a robot.

use glam::{DVec2, DVec3};

use crate::geometry::{Ball, Object, Shape, Wall};

/// A rigid part of a robot, with its shape in its own frame. In the plane, x is ahead.
#[derive(Clone, Debug)]
pub struct Link {
    pub(crate) name: Option<String>,
    pub(crate) geometry: Geometry,
    /// What never moves is where the user has put it, and is not checked against obstacles.
    pub(crate) is_static: bool,
    /// The obstacles that it is allowed to touch.
    pub(crate) may_touch: Vec<usize>,
    /// A capsule that begins where the capsule before it ends. Only the far ends of the two can collide.
    pub(crate) is_hinged: bool,
    /// On an arm, the length of the chain of links from the base to its origin.
    pub(crate) depth: f64,
    /// On an arm, spheres that cover it, which frame it more closely in a picture than one round each object.
    pub(crate) spheres: Vec<Ball>,
    /// How much lighter than its robot's colour it is drawn. By default, every other link is lighter.
    pub(crate) tint: Option<f32>,
    /// An object in an arm's hand is drawn in another colour.
    pub(crate) is_held: bool,
    /// The point of it whose way is drawn. If no link has one, that is the first link's origin.
    pub(crate) tip: Option<DVec3>,
}

#[derive(Clone, Debug)]
pub(crate) enum Geometry {
    Planar(Shape),
    /// In the plane, the points within `radius` of the x axis from 0 to `length`.
    Capsule {
        length: f64,
        radius: f64,
    },
    Solid(Vec<Object>),
    /// A point in any dimension, whose coordinates are its robot's state.
    Point,
}

impl Link {
    pub(crate) fn new(geometry: Geometry) -> Self {
        let (name, may_touch, spheres, tint, tip) = Default::default();
        Self {
            name,
            geometry,
            is_static: false,
            may_touch,
            is_hinged: false,
            depth: 0.0,
            spheres,
            tint,
            is_held: false,
            tip,
        }
    }

    /// A part in the plane.
    pub fn planar(shape: Shape) -> Self {
        Self::new(Geometry::Planar(shape))
    }

    /// A rod in the plane with round ends: the points within `radius` of the x axis from 0 to `length`.
    pub fn capsule(length: f64, radius: f64) -> Self {
        Self::new(Geometry::Capsule { length, radius })
    }

    /// A part in space, made of convex objects.
    pub fn solid(objects: Vec<Object>) -> Self {
        Self::new(Geometry::Solid(objects))
    }

    /// Gives it a name for verdicts and errors.
    #[must_use]
    pub fn named(self, name: impl Into<String>) -> Self {
        Self { name: Some(name.into()), ..self }
    }

    /// How far from its origin its points can be.
    pub fn reach(&self) -> f64 {
        match &self.geometry {
            &Geometry::Planar(Shape::Circle { center, radius }) => DVec2::from(center).length() + radius,
            Geometry::Solid(objects) => {
                let reach = |object: &Object| DVec3::from(object.pose.position).length() + object.form.radius();
                objects.iter().map(reach).fold(0.0, f64::max)
            }
            _ => self.walls().iter().map(|wall| wall.b.length() + wall.radius).fold(0.0, f64::max),
        }
    }

    /// The pieces of its boundary, if it is in the plane.
    pub(crate) fn walls(&self) -> Vec<Wall> {
        match &self.geometry {
            Geometry::Planar(shape) => shape.walls(),
            &Geometry::Capsule { length, radius } => vec![Wall { a: DVec2::ZERO, b: DVec2::X * length, radius }],
            Geometry::Solid(_) | Geometry::Point => Vec::new(),
        }
    }

    /// A few points of its surface, which no motion leaves all in place.
    pub(super) fn outer_points(&self) -> Vec<DVec3> {
        let walls = self.walls();
        let corners = walls.iter().step_by(walls.len().div_ceil(4).max(1));
        let of_walls = corners.flat_map(|wall| [wall.a - wall.radius * DVec2::X, wall.b + wall.radius * DVec2::X]);
        let of_objects = self.objects().iter().take(4).flat_map(|Object { pose, form, .. }| {
            DVec3::AXES.map(|axis| pose.transform().transform_point3(axis * form.half_size()))
        });
        of_walls.map(|point| point.extend(0.0)).chain(of_objects).collect()
    }

    /// What it is made of, if it is in space.
    pub(crate) fn objects(&self) -> &[Object] {
        if let Geometry::Solid(objects) = &self.geometry { objects } else { &[] }
    }
}
