//! A planar world's bounds and obstacles, as static colliders in parry's tree of bounding boxes.

use std::borrow::Cow;
use std::collections::BTreeSet;

use rapier2d_f64::parry::bounding_volume::{Aabb, BoundingVolume};
use rapier2d_f64::parry::partitioning::{Bvh, BvhBuildStrategy};
use rapier2d_f64::parry::shape::Segment;
use rapier2d_f64::prelude::Vector;

use super::findings::Counterpart;
use super::segments::{Approach, accurate_dot, cropped, side};
use crate::geometry::{Environment, Shape as Obstacle};

/// Obstacles are cropped to this many diagonals of the bounds from their middle, so that a far corner costs no digits.
const REACH: f64 = 2.0;
/// A circle is shrunk by this share of its radius, since the last digits of that are rounding,
const RADIUS_ROUNDING: f64 = 16.0 * f64::EPSILON;
/// but by no more than this share of the smallest robot's size, so that none can slip between two huge circles.
const MAX_SHRINKING: f64 = 1e-3;
/// A search for what is near looks this much farther, in the scaled frame, so that rounding loses nothing.
pub(super) const SEARCH_SLACK: f64 = 1e-3;
/// A leaf of the tree holds up to this many edges of one outline, which keeps the tree small beside the edges.
const LEAF_EDGES: usize = 8;

/// A fixed collider: the points within `radius` of a segment.
pub(super) struct Piece {
    pub(super) segment: Segment,
    pub(super) radius: f64,
    pub(super) body: Counterpart,
    /// For a circle larger than the world, the power of the origin: its squared distance from the centre, less the squared radius.
    power: Option<f64>,
}

impl Piece {
    /// How near `segment` comes to the piece's surface. Inside a circle, the distance is negative.
    pub(super) fn approach(&self, segment: &Segment) -> Approach {
        let approach = Approach::of(segment, &self.segment);
        let Some(power) = self.power else { return Approach { distance: approach.distance - self.radius, ..approach } };
        // To subtract a huge radius from a huge distance would leave none of the gap's digits.
        let (center, way) = (self.segment.a, segment.scaled_direction());
        let share = ((center - segment.a).dot(way) / way.length_squared().max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
        let at = segment.a + share * way;
        let distance = (power + at.dot(at - 2.0 * center)) / (at.distance(center) + self.radius);
        Approach { distance, share, is_crossing: false }
    }

    fn aabb(&self) -> Aabb {
        self.segment.local_aabb().loosened(self.radius * (1.0 + RADIUS_ROUNDING))
    }
}

/// Here, lengths are in a frame that is centred on the world and in which the robots are about a unit across, since
/// rapier's own tolerances are absolute.
pub(super) struct StaticColliders {
    origin: Vector,
    pub(super) scale: f64,
    pieces: Vec<Piece>,
    /// Each leaf's first piece, and then the number of pieces.
    leaves: Vec<usize>,
    tree: Bvh,
    /// The most that rounding can put into a distance, in the world's units.
    pub(super) rounding: f64,
}

impl StaticColliders {
    /// `size` is that of the smallest robot.
    pub(super) fn new(world: &Environment, size: f64) -> Self {
        let (low, high) = (Vector::from(world.bounds.min), Vector::from(world.bounds.max));
        let mut all = Self {
            origin: (low + high) / 2.0,
            // A power of two, so that scaling does not round.
            scale: 2f64.powi(-size.log2().round() as i32),
            pieces: Vec::new(),
            leaves: vec![0],
            tree: Bvh::new(),
            rounding: f64::EPSILON
                * (16.0 * low.abs().max(high.abs()).max_element() + 256.0 * (high - low).max_element()),
        };
        let (origin, scale, reach) = (all.origin, all.scale, REACH * low.distance(high));
        for (body, shape) in shapes(world) {
            if let Obstacle::Circle { center, radius } = *shape {
                all.add_outline([all.circle(center, radius, reach, body)].into_iter());
            }
            for ring in rings(&shape) {
                let near = edges(&ring).filter_map(|edge| cropped(&edge, origin, reach));
                let piece = |[a, b]: [Vector; 2]| Piece {
                    segment: Segment::new(a * scale, b * scale),
                    radius: 0.0,
                    body,
                    power: None,
                };
                all.add_outline(near.map(piece));
            }
        }
        let around = |ends: &[usize]| {
            all.pieces[ends[0]..ends[1]].iter().fold(Aabb::new_invalid(), |around, piece| around.merged(&piece.aabb()))
        };
        all.tree = Bvh::from_iter(BvhBuildStrategy::Binned, all.leaves.windows(2).map(around).enumerate());
        all
    }

    pub(super) fn inwards(&self, point: [f64; 2]) -> Vector {
        (Vector::from(point) - self.origin) * self.scale
    }

    pub(super) fn outwards(&self, point: Vector) -> Vector {
        point / self.scale + self.origin
    }

    fn circle(&self, center: [f64; 2], radius: f64, reach: f64, body: Counterpart) -> Piece {
        let ([x, y], Vector { x: u, y: v }, middle) = (center, self.origin, self.inwards(center));
        let shrinking = (RADIUS_ROUNDING * radius).min(MAX_SHRINKING / self.scale);
        let power = (radius > reach).then(|| {
            let power =
                accurate_dot(&[[x, x], [y, y], [-2.0 * x, u], [-2.0 * y, v], [u, u], [v, v], [-radius, radius]]);
            (power + 2.0 * radius * shrinking) * self.scale * self.scale
        });
        Piece { segment: Segment::new(middle, middle), radius: (radius - shrinking) * self.scale, body, power }
    }

    fn add_outline(&mut self, pieces: impl Iterator<Item = Piece>) {
        let first = self.pieces.len();
        self.pieces.extend(pieces);
        let last = self.pieces.len();
        self.leaves.extend((first..last).step_by(LEAF_EDGES).map(|begin| last.min(begin + LEAF_EDGES)));
    }

    /// Calls `visit` with each piece that may reach into `range`.
    pub(super) fn visit(&self, range: Aabb, visit: impl FnMut(&Piece)) {
        let of_leaf = |leaf: u32| &self.pieces[self.leaves[leaf as usize]..self.leaves[leaf as usize + 1]];
        self.tree
            .intersect_aabb(&range)
            .flat_map(of_leaf)
            .filter(|piece| piece.aabb().intersects(&range))
            .for_each(visit);
    }

    /// One of `points` that is inside a polygon or outside the bounds, where it may be near no edge.
    pub(super) fn buried(&self, world: &Environment, points: &[Vector]) -> Option<(usize, Counterpart)> {
        let mut points: Vec<(usize, Vector)> = points.iter().map(|&point| self.outwards(point)).enumerate().collect();
        points.sort_by(|a, b| a.1.y.total_cmp(&b.1.y));
        let below = |y: f64| points.partition_point(|(_, point)| point.y < y);
        shapes(world).find_map(|(body, shape)| {
            // The points whose rays have crossed the outline an odd number of times, or for the bounds an even number.
            let mut odd: BTreeSet<usize> = (0..if body == Counterpart::Bounds { points.len() } else { 0 }).collect();
            for edge in rings(&shape).iter().flat_map(|ring| edges(ring)) {
                for &(index, point) in &points[below(edge.a.y.min(edge.b.y))..below(edge.a.y.max(edge.b.y))] {
                    if crosses_ray(&edge, point) && !odd.remove(&index) {
                        odd.insert(index);
                    }
                }
            }
            odd.first().map(|&point| (point, body))
        })
    }
}

/// Whether `edge` crosses the ray from `point` towards +x.
pub(super) fn crosses_ray(edge: &Segment, point: Vector) -> bool {
    (edge.a.y > point.y) != (edge.b.y > point.y) && (side(edge, point) > 0.0) == (edge.b.y > edge.a.y)
}

/// The bounds, the obstacles and the keepout zones.
fn shapes(world: &Environment) -> impl Iterator<Item = (Counterpart, Cow<'_, Obstacle>)> {
    let bounds = Cow::Owned(world.bounds.shape());
    let obstacles = world.obstacles.iter().enumerate();
    [(Counterpart::Bounds, bounds)]
        .into_iter()
        .chain(obstacles.map(|(index, shape)| (Counterpart::Obstacle(index), Cow::Borrowed(shape))))
        .chain(world.keepouts().map(|(index, shape)| (Counterpart::Keepout(index), Cow::Borrowed(shape))))
}

pub(super) fn rings(shape: &Obstacle) -> Vec<Cow<'_, [[f64; 2]]>> {
    match shape {
        &Obstacle::Rect { min, max } => vec![vec![min, [max[0], min[1]], max, [min[0], max[1]]].into()],
        Obstacle::Circle { .. } => Vec::new(),
        Obstacle::Polygon { points, holes } => std::iter::once(points).chain(holes).map(Cow::from).collect(),
    }
}

/// The edges of a closed outline.
pub(super) fn edges(ring: &[[f64; 2]]) -> impl Iterator<Item = Segment> {
    (0..ring.len()).map(|index| Segment::new(ring[index].into(), ring[(index + 1) % ring.len()].into()))
}
