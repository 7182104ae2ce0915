//! A planar world's bounds and obstacles, as colliders in rapier.

use std::borrow::Cow;

use rapier2d_f64::parry::bounding_volume::Aabb;
use rapier2d_f64::parry::shape::Segment;
use rapier2d_f64::parry::utils::point_in_poly2d;
use rapier2d_f64::prelude::*;

use super::Counterpart;
use crate::geometry::Shape as Obstacle;
use crate::scenario::Scenario;

/// A fixed collider: the points within `radius` of a segment.
pub(super) struct Piece {
    pub(super) segment: Segment,
    pub(super) radius: f64,
    pub(super) body: Counterpart,
}

/// Here, lengths are in a frame that is centred on the world and in which the robots are about a unit across, since
/// rapier's own tolerances are absolute.
pub(super) struct Site {
    pub(super) physics: PhysicsWorld,
    origin: Vector,
    pub(super) scale: f64,
    pieces: Vec<Piece>,
    /// The most that rounding can put into a distance, in the world's units.
    pub(super) rounding: f64,
}

impl Site {
    /// `size` is that of the smallest robot.
    pub(super) fn new(world: &Scenario, size: f64) -> Self {
        let (low, high) = (Vector::from(world.bounds().min), Vector::from(world.bounds().max));
        let mut site = Self {
            physics: PhysicsWorld::new(),
            origin: (low + high) / 2.0,
            // A power of two, so that scaling does not round.
            scale: 2f64.powi(-size.log2().round() as i32),
            pieces: Vec::new(),
            rounding: f64::EPSILON
                * (16.0 * low.abs().max(high.abs()).max_element() + 256.0 * (high - low).max_element()),
        };
        site.physics.gravity = Vector::ZERO;
        site.physics.integration_parameters.normalized_max_linear_velocity = f64::MAX;
        for (body, shape) in shapes(world) {
            if let Obstacle::Circle { center, radius } = *shape {
                site.add_piece(center, center, radius, body);
            }
            for ring in rings(&shape) {
                (0..ring.len())
                    .for_each(|index| site.add_piece(ring[index], ring[(index + 1) % ring.len()], 0.0, body));
            }
        }
        site.physics.detect_collisions(&(), &());
        site
    }

    pub(super) fn inwards(&self, point: [f64; 2]) -> Vector {
        (Vector::from(point) - self.origin) * self.scale
    }

    pub(super) fn outwards(&self, point: Vector) -> Vector {
        point / self.scale + self.origin
    }

    fn add_piece(&mut self, a: [f64; 2], b: [f64; 2], radius: f64, body: Counterpart) {
        let (a, b, radius) = (self.inwards(a), self.inwards(b), radius * self.scale * (1.0 - 16.0 * f64::EPSILON));
        let collider =
            if a == b { ColliderBuilder::ball(radius).translation(a) } else { ColliderBuilder::segment(a, b) };
        self.physics.insert_collider(collider.user_data(self.pieces.len() as u128), None);
        self.pieces.push(Piece { segment: Segment::new(a, b), radius, body });
    }

    /// Calls `visit` with each piece that may reach into `range`.
    pub(super) fn visit(&self, range: Aabb, mut visit: impl FnMut(&Piece)) {
        let fixed = self.physics.query_pipeline();
        fixed
            .intersect_aabb_conservative(range)
            .for_each(|(_, collider)| visit(&self.pieces[collider.user_data as usize]));
    }

    /// One of `points` that is inside a polygon or outside the bounds, where it may be near no edge.
    pub(super) fn buried(&self, world: &Scenario, points: &[Vector]) -> Option<(usize, Counterpart)> {
        shapes(world).find_map(|(body, shape)| {
            let rings: Vec<Vec<Vector>> =
                rings(&shape).iter().map(|ring| ring.iter().map(|&point| self.inwards(point)).collect()).collect();
            let around = (!rings.is_empty()).then(|| Aabb::from_points(rings.iter().flatten().copied()))?;
            let is_in = |at| around.contains_local_point(at) && is_within(&rings, at);
            points.iter().position(|&at| is_in(at) != (body == Counterpart::Bounds)).map(|point| (point, body))
        })
    }
}

pub(super) fn is_within(rings: &[Vec<Vector>], point: Vector) -> bool {
    rings.iter().filter(|ring| point_in_poly2d(point, ring)).count() % 2 == 1
}

/// The bounds, and then the obstacles.
fn shapes(world: &Scenario) -> impl Iterator<Item = (Counterpart, Cow<'_, Obstacle>)> {
    let bounds = Cow::Owned(Obstacle::Rect { min: world.bounds().min, max: world.bounds().max });
    let obstacles = world.obstacles().iter().enumerate();
    [(Counterpart::Bounds, bounds)]
        .into_iter()
        .chain(obstacles.map(|(index, shape)| (Counterpart::Obstacle(index), Cow::Borrowed(shape))))
}

pub(super) fn rings(shape: &Obstacle) -> Vec<Vec<[f64; 2]>> {
    match shape {
        &Obstacle::Rect { min, max } => vec![vec![min, [max[0], min[1]], max, [min[0], max[1]]]],
        Obstacle::Circle { .. } => Vec::new(),
        Obstacle::Polygon { points, holes } => std::iter::once(points).chain(holes).cloned().collect(),
    }
}
