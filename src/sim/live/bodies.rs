//! The robots and the obstacles as bodies in rapier2d.
//!
//! A robot's body is kinematic, and goes exactly as it is commanded, unless the run has tracking: then it is dynamic, and its
//! controller pushes it. Colliders are sensors, so that a collision is seen and not pushed apart.

use bevy_ecs::prelude::*;
use glam::DVec2;
use rand::SeedableRng;
use rand_pcg::Pcg64;
use rapier2d_f64::parry::transformation::convex_hull;
use rapier2d_f64::prelude::{
    ActiveCollisionTypes, ColliderBuilder, ColliderHandle, PhysicsWorld, Pose as Isometry, RigidBodyBuilder,
    RigidBodyHandle, Rotation,
};

use super::control::{Odometer, state_after};
use super::obstacles::Surroundings;
use super::state::Live;
use crate::geometry::{Shape, Transform};
use crate::model::Geometry;
use crate::motion::RobotTrajectory;
use crate::sim::components::{Acceleration, Collider, Pose};
use crate::sim::playback::Controller;
use crate::verify::Counterpart;

/// A ball is made this share smaller, so that one that only touches something does not meet it.
const SHRINKING: f64 = 1e-6;

struct Body {
    handle: RigidBodyHandle,
    /// For each link, its collider and where that is on the link.
    colliders: Vec<(ColliderHandle, Isometry)>,
    controller: Option<Controller>,
}

#[derive(Resource)]
pub(super) struct Bodies {
    physics: Box<PhysicsWorld>,
    /// Rapier's tolerances are absolute, so lengths are multiplied by this power of two, which makes a robot about a unit across.
    scale: f64,
    robots: Vec<Body>,
    /// The collider of each moving obstacle while it exists, and where that is on the obstacle. It has no body, since rapier cannot
    /// step one that was added before a mere detection of collisions.
    obstacles: Vec<Option<(ColliderHandle, DVec2)>>,
    /// What each collider is part of, by its user data.
    owners: Vec<Counterpart>,
    /// The controller's periods in a step.
    periods: u32,
    rng: Pcg64,
    /// The farthest that a robot has been from where it was commanded to be.
    pub(super) tracking_error: f64,
}

fn isometry(pose: Transform, scale: f64) -> Isometry {
    Isometry::from_parts(pose.origin() * scale, Rotation::from_cos_sin_unchecked(pose.0.x_axis.x, pose.0.x_axis.y))
}

/// A polygon that is not convex is only its outline, which anything must cross to get in.
fn collider_of(shape: &Shape, scale: f64, is_hollow: bool) -> ColliderBuilder {
    if let Shape::Circle { center, radius } = *shape {
        return ColliderBuilder::ball(radius * scale * (1.0 - SHRINKING)).translation(DVec2::from(center) * scale);
    }
    let (rings, mut edges) = (shape.rings(), Vec::new());
    let corners: Vec<DVec2> = rings.iter().flatten().map(|&corner| corner * scale).collect();
    for ring in &rings {
        let (first, count) = (edges.len() as u32, ring.len() as u32);
        edges.extend((0..count).map(|corner| [first + corner, first + (corner + 1) % count]));
    }
    let is_convex = !is_hollow && rings.len() == 1 && corners.len() > 2 && convex_hull(&corners).len() == corners.len();
    is_convex
        .then(|| ColliderBuilder::convex_hull(&corners))
        .flatten()
        .unwrap_or_else(|| ColliderBuilder::polyline(corners, Some(edges)))
}

impl Bodies {
    /// With tracking, its controller has this `period`.
    pub(super) fn new(live: &Live, period: Option<f64>) -> Self {
        let (world, tracking, mut physics) = (&live.world, live.options.tracking, Box::new(PhysicsWorld::new()));
        let scale = 2f64.powi(-world.models().least_reach().unwrap_or(1.0).log2().round() as i32);
        let periods = period.map_or(1.0, |period| (live.step / period - 1e-9).ceil().max(1.0));
        (physics.gravity, physics.integration_parameters.dt) = (DVec2::ZERO, live.step / periods);
        physics.integration_parameters.normalized_max_linear_velocity = f64::MAX;
        let (robots, obstacles, owners) = Default::default();
        let rng = Pcg64::seed_from_u64(tracking.map_or(0, |tracking| tracking.seed));
        let mut all =
            Self { physics, scale, robots, obstacles, owners, periods: periods as u32, rng, tracking_error: 0.0 };
        all.attach(collider_of(&world.bounds().shape(), scale, true), None, Counterpart::Bounds);
        for (index, shape) in world.obstacles().iter().enumerate() {
            all.attach(collider_of(shape, scale, false), None, Counterpart::Obstacle(index));
        }
        for (index, shape) in world.environment().keepouts() {
            all.attach(collider_of(shape, scale, false), None, Counterpart::Keepout(index));
        }
        for (robot, model) in world.models().robots().iter().enumerate() {
            let controller = tracking.filter(|_| !model.is_fixed()).map(|tracking| {
                // On wheels the limit is along the heading only, and the tyres hold the robot in its turns.
                let is_on_wheels = model.vehicle().is_some_and(|vehicle| vehicle.turning_radius.is_some());
                Controller::new(tracking, model, model.limits().max_acceleration.filter(|_| !is_on_wheels))
            });
            let builder = match controller {
                Some(_) => RigidBodyBuilder::dynamic().additional_mass(1.0).lock_rotations(),
                None => RigidBodyBuilder::kinematic_position_based(),
            };
            let poses = model.poses_at(world.ends_of(robot)[0]);
            let handle = all.physics.insert_body(builder.pose(isometry(poses[0], scale)).can_sleep(false));
            let collider = |(link, pose): (&crate::model::Link, &Transform)| {
                let builder = match link.geometry {
                    Geometry::Planar(ref shape) => collider_of(shape, scale, false),
                    Geometry::Capsule { length, radius } => {
                        ColliderBuilder::capsule_from_endpoints(DVec2::ZERO, DVec2::X * length * scale, radius * scale)
                    }
                    Geometry::Solid(_) | Geometry::Point => unreachable!("a fleet has only links in the plane"),
                };
                let on_link = builder.position;
                let on_body = isometry(poses[0], scale).inverse() * isometry(*pose, scale) * on_link;
                (all.attach(builder.position(on_body), Some(handle), Counterpart::Robot(robot)), on_link)
            };
            let colliders = model.links.iter().zip(&poses).map(collider).collect();
            all.robots.push(Body { handle, colliders, controller });
        }
        all.physics.detect_collisions(&(), &());
        all
    }

    fn attach(
        &mut self,
        collider: ColliderBuilder,
        body: Option<RigidBodyHandle>,
        owner: Counterpart,
    ) -> ColliderHandle {
        // Obstacles may overlap each other.
        let types = if matches!(owner, Counterpart::Robot(_)) {
            ActiveCollisionTypes::all()
        } else {
            ActiveCollisionTypes::empty()
        };
        let collider =
            collider.sensor(true).density(0.0).active_collision_types(types).user_data(self.owners.len() as u128);
        self.owners.push(owner);
        self.physics.insert_collider(collider, body)
    }

    /// Each robot that overlaps something now, with that.
    pub(super) fn overlaps(&self) -> impl Iterator<Item = (usize, Counterpart)> {
        let pairs = self.physics.narrow_phase.intersection_pairs().filter(|&(.., is_overlap)| is_overlap);
        pairs.filter_map(|(one, other, _)| {
            let owner =
                |handle| self.physics.colliders.get(handle).map(|collider| self.owners[collider.user_data as usize]);
            match (owner(one)?, owner(other)?) {
                (Counterpart::Robot(one), Counterpart::Robot(other)) if one == other => None,
                (Counterpart::Robot(robot), other) | (other, Counterpart::Robot(robot)) => Some((robot, other)),
                _ => None,
            }
        })
    }

    /// Sets the moving obstacles to be where they are at `time`.
    fn place_obstacles(&mut self, surroundings: &Surroundings, time: f64) {
        self.obstacles.resize(surroundings.obstacles.len(), None);
        for (index, obstacle) in surroundings.obstacles.iter().enumerate() {
            match (obstacle.position_at(time).map(|at| DVec2::from(at) * self.scale), self.obstacles[index]) {
                (Some(at), Some((handle, offset))) => self.physics.colliders[handle].set_translation(at + offset),
                (Some(at), None) => {
                    let builder = collider_of(&obstacle.shape, self.scale, false);
                    let offset = builder.position.translation;
                    self.obstacles[index] =
                        Some((self.attach(builder.translation(at + offset), None, Counterpart::Moving(index)), offset));
                }
                (None, _) => self.obstacles[index]
                    .take()
                    .into_iter()
                    .for_each(|(handle, _)| drop(self.physics.remove_collider(handle))),
            }
        }
    }

    /// Sets the heading and the hitches of a robot to those of `state`, and its position too unless it is dynamic.
    fn command(&mut self, robot: usize, poses: &[Transform]) {
        let (body, first) = (&self.robots[robot], isometry(poses[0], self.scale));
        let rigid = &mut self.physics.bodies[body.handle];
        if body.controller.is_some() {
            rigid.set_rotation(first.rotation, true)
        } else {
            rigid.set_position(first, true)
        }
        for (&(handle, on_link), &pose) in body.colliders.iter().zip(poses).skip(1) {
            self.physics.colliders[handle]
                .set_position_wrt_parent(first.inverse() * isometry(pose, self.scale) * on_link);
        }
    }

    /// Has the controllers follow the commanded `motions` for a step, with these `pushes`, and replaces those with what the bodies have done.
    fn track(&mut self, motions: &mut [RobotTrajectory], pushes: &[DVec2], step: f64) {
        let (period, scale, mut made) = (step / f64::from(self.periods), self.scale, motions.to_vec());
        for tick in 0..=self.periods {
            let time = if tick == self.periods { step } else { period * f64::from(tick) };
            for (robot, body) in self.robots.iter_mut().enumerate() {
                let Some(controller) = &mut body.controller else { continue };
                let (rigid, part) = (
                    &mut self.physics.bodies[body.handle],
                    motions[robot].between([time.min(step - period), (time + period).min(step)]),
                );
                let knot = if tick == self.periods { part.times().len() - 1 } else { 0 };
                let (mut state, mut velocity) = (part.state(knot).to_vec(), part.velocity(knot).to_vec());
                let (error, lag) = (
                    DVec2::from_slice(&state) - rigid.translation() / scale,
                    DVec2::from_slice(&velocity) - rigid.linvel() / scale,
                );
                let planned =
                    (DVec2::from_slice(part.velocity(part.times().len() - 1)) - DVec2::from_slice(&velocity)) / period;
                self.tracking_error = self.tracking_error.max(error.length());
                (rigid.translation() / scale).write_to_slice(&mut state);
                (rigid.linvel() / scale).write_to_slice(&mut velocity);
                if tick == 0 {
                    made[robot].restart(&state, &velocity)
                } else {
                    made[robot].push(time, &state, &velocity)
                }
                rigid.reset_forces(true);
                if tick < self.periods {
                    rigid.add_force(
                        (controller.acceleration([error, lag, planned], period, &mut self.rng) + pushes[robot]) * scale,
                        true,
                    );
                }
            }
            if tick < self.periods {
                self.physics.step();
            }
        }
        motions.swap_with_slice(&mut made);
    }
}

pub(super) fn move_bodies(
    mut live: ResMut<Live>,
    mut bodies: ResMut<Bodies>,
    surroundings: Res<Surroundings>,
    mut robots: Query<(&Acceleration, &Collider, &mut Pose, &mut Odometer)>,
) {
    let (ends, Live { motions, robots: entities, world, options, step, .. }) =
        (live.time_after(live.steps + 1), &mut *live);
    if options.tracking.is_some() {
        // A push that is not a number would spread to every gap.
        let push = |&entity: &Entity| {
            robots.get(entity).ok().map(|(push, ..)| DVec2::from(push.0)).filter(|push| push.is_finite())
        };
        bodies.track(
            motions,
            &entities.iter().map(|entity| push(entity).unwrap_or_default()).collect::<Vec<_>>(),
            *step,
        );
    }
    let mut state = Vec::new();
    for (robot, (model, motion)) in world.models().robots().iter().zip(motions.iter()).enumerate() {
        let Ok((_, collider, mut pose, mut odometer)) = robots.get_mut(entities[robot]) else { continue };
        state_after(model, motion, &mut state);
        if pose.state() != state {
            let places = motion.states().map(DVec2::from_slice);
            odometer.0 +=
                places.zip(motion.states().skip(1)).map(|(from, to)| from.distance(DVec2::from_slice(to))).sum::<f64>();
            pose.set(&state, collider);
            bodies.command(robot, pose.links());
        }
    }
    bodies.place_obstacles(&surroundings, ends);
    bodies.physics.detect_collisions(&(), &());
}
