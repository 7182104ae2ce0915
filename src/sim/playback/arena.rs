//! Discs as bodies in rapier, and the sweep that measures gaps between its steps.
//!
//! rapier looks at the bodies only at the end of each step, so a small robot could pass through a
//! thin wall unseen. Every step is therefore swept: each robot's straight move is measured with
//! parry against the colliders near it, and each pair's relative move against the origin.

use rapier2d_f64::parry::bounding_volume::{Aabb, BoundingVolume};
use rapier2d_f64::parry::partitioning::{Bvh, BvhBuildStrategy};
use rapier2d_f64::parry::query::PointQuery;
use rapier2d_f64::parry::query::details::closest_points_segment_segment_with_locations;
use rapier2d_f64::parry::shape::Segment;
use rapier2d_f64::prelude::*;

use super::site::Site;
use super::{Counterpart, Course, Gap};
use crate::scenario::Scenario;

/// Lengths here are in the site's frame.
pub(super) struct Arena {
    site: Site,
    bodies: Vec<RigidBodyHandle>,
    radii: Vec<f64>,
    smallest: Gap,
    /// No robot has moved farther than this since the smallest gap was last taken.
    travelled: f64,
}

impl Arena {
    pub(super) fn new(world: &Scenario, start: &[f64], is_dynamic: bool) -> Self {
        let mut site = Site::new(world, world.discs().iter().map(|robot| robot.radius).fold(f64::MAX, f64::min));
        let radii: Vec<f64> = world.discs().iter().map(|robot| robot.radius * site.scale).collect();
        let starts: Vec<Vector> = start.chunks_exact(2).map(|at| site.inwards([at[0], at[1]])).collect();
        let insert = |&at: &Vector| {
            let builder =
                if is_dynamic { RigidBodyBuilder::dynamic() } else { RigidBodyBuilder::kinematic_position_based() };
            // The robots have no colliders to push back with, so a gap shows how deep a collision goes.
            site.physics.insert_body(builder.translation(at).additional_mass(1.0).lock_rotations().can_sleep(false))
        };
        let bodies = starts.iter().map(insert).collect();
        site.physics.detect_collisions(&(), &());
        let smallest = match site.buried(world, &starts) {
            Some((robot, other)) => Gap::new(-radii[robot], 0.0, robot, other, starts[robot].to_array().into()),
            None => Gap::new(f64::INFINITY, 0.0, 0, Counterpart::Bounds, vec![0.0; 2]),
        };
        Self { site, bodies, radii, smallest, travelled: 0.0 }
    }

    pub(super) fn robots(&self) -> usize {
        self.bodies.len()
    }

    fn local_position(&self, robot: usize) -> Vector {
        self.site.physics.bodies[self.bodies[robot]].translation()
    }

    pub(super) fn position(&self, robot: usize) -> Vector {
        self.site.outwards(self.local_position(robot))
    }

    pub(super) fn velocity(&self, robot: usize) -> Vector {
        self.site.physics.bodies[self.bodies[robot]].linvel() / self.site.scale
    }

    /// Pushes dynamic bodies with these accelerations for the `duration` after `time`.
    pub(super) fn accelerate(&mut self, accelerations: &[Vector], time: f64, duration: f64) {
        for (&handle, &acceleration) in self.bodies.iter().zip(accelerations) {
            let body = &mut self.site.physics.bodies[handle];
            body.reset_forces(true);
            body.add_force(acceleration * self.site.scale, true);
        }
        self.step(duration, |share| time + share * duration);
    }

    fn step(&mut self, duration: f64, time_at: impl Fn(f64) -> f64) {
        let before: Vec<Vector> = (0..self.robots()).map(|robot| self.local_position(robot)).collect();
        self.site.physics.integration_parameters.dt = duration;
        self.site.physics.step();
        let moves: Vec<Segment> = before
            .into_iter()
            .enumerate()
            .map(|(robot, from)| Segment::new(from, self.local_position(robot)))
            .collect();

        self.travelled += moves.iter().map(Segment::length).fold(0.0, f64::max);
        let mut smallest = self.smallest.clone();
        let note = |smallest: &mut Gap, distance: f64, robot: usize, other: Counterpart, share: f64| {
            if distance < smallest.distance {
                let position = moves[robot].a.lerp(moves[robot].b, share).to_array().into();
                *smallest = Gap::new(distance, time_at(share), robot, other, position);
            }
        };
        let swept: Vec<Aabb> =
            moves.iter().zip(&self.radii).map(|(path, &radius)| path.local_aabb().loosened(radius)).collect();
        // Only what lies within the smallest gap so far can make a smaller one.
        let range = |robot: usize, smallest: &Gap| swept[robot].loosened(smallest.distance.clamp(0.0, 1e30) + 1e-3);
        let moving = Bvh::from_leaves(BvhBuildStrategy::Binned, &swept);
        for (robot, path) in moves.iter().enumerate() {
            self.site.visit(range(robot, &smallest), |piece| {
                let (distance, share) = closest_approach(path, &piece.segment);
                note(&mut smallest, distance - self.radii[robot] - piece.radius, robot, piece.body, share);
            });
            for other in
                moving.intersect_aabb(&range(robot, &smallest)).map(|leaf| leaf as usize).filter(|&other| other > robot)
            {
                let relative = Segment::new(path.a - moves[other].a, path.b - moves[other].b);
                let (distance, share) = project(&relative, Vector::ZERO);
                note(
                    &mut smallest,
                    distance - self.radii[robot] - self.radii[other],
                    robot,
                    Counterpart::Robot(other),
                    share,
                );
            }
        }
        self.smallest = smallest;
    }
}

impl Course for Arena {
    fn move_to(&mut self, state: &[f64], time_at: &dyn Fn(f64) -> f64) {
        for (robot, target) in state.chunks_exact(2).enumerate() {
            let target = self.site.inwards([target[0], target[1]]);
            self.site.physics.bodies[self.bodies[robot]].set_next_kinematic_translation(target);
        }
        self.step(1.0, time_at);
    }

    fn take_smallest_gap(&mut self) -> Gap {
        let position = self.site.outwards(Vector::from_slice(&self.smallest.position));
        let gap = Gap {
            distance: self.smallest.distance / self.site.scale,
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
        self.site.rounding
    }
}

/// The distance from `point` to `segment`, and the share of the way along it where that is least.
pub(super) fn project(segment: &Segment, point: Vector) -> (f64, f64) {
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
