//! The rapier world, and the sweep that measures gaps between its steps.
//!
//! rapier looks at the bodies only at the end of each step, so a small robot could pass through a
//! thin wall unseen. Every step is therefore swept: each robot's straight move is measured with
//! parry against the colliders near it, and each pair's relative move against the origin.

use rapier2d_f64::parry::bounding_volume::{Aabb, BoundingVolume};
use rapier2d_f64::parry::partitioning::{Bvh, BvhBuildStrategy};
use rapier2d_f64::parry::query::PointQuery;
use rapier2d_f64::parry::query::details::closest_points_segment_segment_with_locations;
use rapier2d_f64::parry::shape::Segment;
use rapier2d_f64::parry::utils::point_in_poly2d;
use rapier2d_f64::prelude::*;

use super::{Body, Course, Gap};
use crate::geometry::Shape as Obstacle;
use crate::scenario::Scenario;

/// A fixed collider: the points within `radius` of a segment.
struct Piece {
    segment: Segment,
    radius: f64,
    body: Body,
}

/// Inside the arena, lengths are in a frame that is centred on the world and in which the robots are
/// about a unit across, since rapier's own tolerances are absolute.
pub(super) struct Arena {
    physics: PhysicsWorld,
    origin: Vector,
    scale: f64,
    pieces: Vec<Piece>,
    bodies: Vec<RigidBodyHandle>,
    radii: Vec<f64>,
    smallest: Gap,
    /// No robot has moved farther than this since the smallest gap was last taken.
    travelled: f64,
    tolerance: f64,
}

impl Arena {
    pub(super) fn new(world: &Scenario, start: &[f64], is_dynamic: bool) -> Self {
        let (low, high) = (Vector::from(world.bounds().min), Vector::from(world.bounds().max));
        // A power of two, so that scaling does not round.
        let scale =
            2f64.powi(-world.discs().iter().map(|robot| robot.radius).fold(f64::MAX, f64::min).log2().round() as i32);
        let mut arena = Self {
            physics: PhysicsWorld::new(),
            origin: (low + high) / 2.0,
            scale,
            pieces: Vec::new(),
            bodies: Vec::new(),
            radii: world.discs().iter().map(|robot| robot.radius * scale).collect(),
            smallest: Gap::new(f64::INFINITY, 0.0, 0, Body::Bounds, vec![0.0; 2]),
            travelled: 0.0,
            tolerance: f64::EPSILON
                * (16.0 * low.abs().max(high.abs()).max_element() + 256.0 * (high - low).max_element()),
        };
        arena.physics.gravity = Vector::ZERO;
        arena.physics.integration_parameters.normalized_max_linear_velocity = f64::MAX;
        for state in start.chunks_exact(2) {
            let builder =
                if is_dynamic { RigidBodyBuilder::dynamic() } else { RigidBodyBuilder::kinematic_position_based() };
            let body = builder
                .translation(arena.inwards([state[0], state[1]]))
                .additional_mass(1.0)
                .lock_rotations()
                .can_sleep(false);
            // The robots have no colliders to push back with, so a gap shows how deep a collision goes.
            arena.bodies.push(arena.physics.insert_body(body));
        }
        arena.add_outline(&corners(world.bounds().min, world.bounds().max), Body::Bounds);
        for (index, obstacle) in world.obstacles().iter().enumerate() {
            let body = Body::Obstacle(index);
            match obstacle {
                Obstacle::Rect { min, max } => arena.add_outline(&corners(*min, *max), body),
                Obstacle::Circle { center, radius } => arena.add_piece(*center, *center, *radius, body),
                Obstacle::Polygon { points, holes } => {
                    std::iter::once(points).chain(holes).for_each(|ring| arena.add_outline(ring, body))
                }
            }
        }
        arena.physics.detect_collisions(&(), &());
        arena.find_buried_starts(world);
        arena
    }

    fn inwards(&self, point: [f64; 2]) -> Vector {
        (Vector::from(point) - self.origin) * self.scale
    }

    fn add_outline(&mut self, ring: &[[f64; 2]], body: Body) {
        for (index, &point) in ring.iter().enumerate() {
            self.add_piece(point, ring[(index + 1) % ring.len()], 0.0, body);
        }
    }

    fn add_piece(&mut self, a: [f64; 2], b: [f64; 2], radius: f64, body: Body) {
        let (a, b, radius) = (self.inwards(a), self.inwards(b), radius * self.scale * (1.0 - 16.0 * f64::EPSILON));
        let collider =
            if a == b { ColliderBuilder::ball(radius).translation(a) } else { ColliderBuilder::segment(a, b) };
        self.physics.insert_collider(collider.user_data(self.pieces.len() as u128), None);
        self.pieces.push(Piece { segment: Segment::new(a, b), radius, body });
    }

    /// A robot that starts deep inside a polygon, or outside the bounds, is near no edge.
    fn find_buried_starts(&mut self, world: &Scenario) {
        let starts: Vec<Vector> = (0..self.robots()).map(|robot| self.local_position(robot)).collect();
        let mut buried = Vec::new();
        let mut find = |rings: &[&[[f64; 2]]], body: Body| {
            let rings: Vec<Vec<Vector>> =
                rings.iter().map(|ring| ring.iter().map(|&point| self.inwards(point)).collect()).collect();
            let around = Aabb::from_points(rings.iter().flatten().copied());
            let is_in = |at| {
                around.contains_local_point(at)
                    && rings.iter().filter(|ring| point_in_poly2d(at, ring)).count() % 2 == 1
            };
            buried.extend(starts.iter().position(|&at| is_in(at) != (body == Body::Bounds)).map(|robot| (robot, body)));
        };
        find(&[&corners(world.bounds().min, world.bounds().max)], Body::Bounds);
        for (index, obstacle) in world.obstacles().iter().enumerate() {
            match obstacle {
                Obstacle::Rect { min, max } => find(&[&corners(*min, *max)], Body::Obstacle(index)),
                Obstacle::Polygon { points, holes } => {
                    find(
                        &std::iter::once(points).chain(holes).map(Vec::as_slice).collect::<Vec<_>>(),
                        Body::Obstacle(index),
                    );
                }
                Obstacle::Circle { .. } => {}
            }
        }
        if let Some(&(robot, other)) = buried.first() {
            self.smallest = Gap::new(-self.radii[robot], 0.0, robot, other, starts[robot].to_array().into());
        }
    }

    pub(super) fn robots(&self) -> usize {
        self.bodies.len()
    }

    fn local_position(&self, robot: usize) -> Vector {
        self.physics.bodies[self.bodies[robot]].translation()
    }

    pub(super) fn position(&self, robot: usize) -> Vector {
        self.local_position(robot) / self.scale + self.origin
    }

    pub(super) fn velocity(&self, robot: usize) -> Vector {
        self.physics.bodies[self.bodies[robot]].linvel() / self.scale
    }

    /// Pushes dynamic bodies with these accelerations for the `duration` after `time`.
    pub(super) fn accelerate(&mut self, accelerations: &[Vector], time: f64, duration: f64) {
        for (&handle, &acceleration) in self.bodies.iter().zip(accelerations) {
            let body = &mut self.physics.bodies[handle];
            body.reset_forces(true);
            body.add_force(acceleration * self.scale, true);
        }
        self.step(duration, |share| time + share * duration);
    }

    fn step(&mut self, duration: f64, time_at: impl Fn(f64) -> f64) {
        let before: Vec<Vector> = (0..self.robots()).map(|robot| self.local_position(robot)).collect();
        self.physics.integration_parameters.dt = duration;
        self.physics.step();
        let moves: Vec<Segment> = before
            .into_iter()
            .enumerate()
            .map(|(robot, from)| Segment::new(from, self.local_position(robot)))
            .collect();

        self.travelled += moves.iter().map(Segment::length).fold(0.0, f64::max);
        let mut smallest = self.smallest.clone();
        let note = |smallest: &mut Gap, distance: f64, robot: usize, other: Body, share: f64| {
            if distance < smallest.distance {
                let position = moves[robot].a.lerp(moves[robot].b, share).to_array().into();
                *smallest = Gap::new(distance, time_at(share), robot, other, position);
            }
        };
        let swept: Vec<Aabb> =
            moves.iter().zip(&self.radii).map(|(path, &radius)| path.local_aabb().loosened(radius)).collect();
        // Only what lies within the smallest gap so far can make a smaller one.
        let range = |robot: usize, smallest: &Gap| swept[robot].loosened(smallest.distance.clamp(0.0, 1e30) + 1e-3);
        let (fixed, moving) = (self.physics.query_pipeline(), Bvh::from_leaves(BvhBuildStrategy::Binned, &swept));
        for (robot, path) in moves.iter().enumerate() {
            for (_, collider) in fixed.intersect_aabb_conservative(range(robot, &smallest)) {
                let piece = &self.pieces[collider.user_data as usize];
                let (distance, share) = closest_approach(path, &piece.segment);
                note(&mut smallest, distance - self.radii[robot] - piece.radius, robot, piece.body, share);
            }
            for other in
                moving.intersect_aabb(&range(robot, &smallest)).map(|leaf| leaf as usize).filter(|&other| other > robot)
            {
                let relative = Segment::new(path.a - moves[other].a, path.b - moves[other].b);
                let (distance, share) = project(&relative, Vector::ZERO);
                note(&mut smallest, distance - self.radii[robot] - self.radii[other], robot, Body::Robot(other), share);
            }
        }
        self.smallest = smallest;
    }
}

impl Course for Arena {
    fn move_to(&mut self, state: &[f64], time_at: &dyn Fn(f64) -> f64) {
        for (robot, target) in state.chunks_exact(2).enumerate() {
            let target = self.inwards([target[0], target[1]]);
            self.physics.bodies[self.bodies[robot]].set_next_kinematic_translation(target);
        }
        self.step(1.0, time_at);
    }

    fn take_smallest_gap(&mut self) -> Gap {
        let position = Vector::from_slice(&self.smallest.position) / self.scale + self.origin;
        let gap = Gap {
            distance: self.smallest.distance / self.scale,
            position: position.to_array().into(),
            ..self.smallest.clone()
        };
        // The gap is now no wider than this, so the next step finds a smaller one without looking far.
        self.smallest.distance += 2.0 * std::mem::take(&mut self.travelled) + 1e-6;
        gap
    }

    fn state(&self) -> Vec<f64> {
        (0..self.robots()).flat_map(|robot| self.position(robot).to_array()).collect()
    }

    fn tolerance(&self) -> f64 {
        self.tolerance
    }
}

fn corners(min: [f64; 2], max: [f64; 2]) -> [[f64; 2]; 4] {
    [min, [max[0], min[1]], max, [min[0], max[1]]]
}

/// The distance from `point` to `segment`, and the share of the way along it where that is least.
fn project(segment: &Segment, point: Vector) -> (f64, f64) {
    let nearest = segment.project_local_point(point, true).point;
    let share = nearest.distance(segment.a) / segment.length().max(f64::MIN_POSITIVE);
    (nearest.distance(point), share.min(1.0))
}

/// The distance between a path and a wall, and the share of the path's way where that is least.
fn closest_approach(path: &Segment, wall: &Segment) -> (f64, f64) {
    let (on_path, on_wall) = closest_points_segment_segment_with_locations(&Pose::IDENTITY, path, wall);
    let general = (path.point_at(&on_path).distance(wall.point_at(&on_wall)), on_path.barycentric_coordinates()[1]);
    // That loses digits for nearly parallel segments, whose least distance is at one of the four ends.
    let ends =
        [(project(wall, path.a).0, 0.0), (project(wall, path.b).0, 1.0), project(path, wall.a), project(path, wall.b)];
    ends.into_iter().fold(general, |least, end| if end.0 < least.0 { end } else { least })
}
