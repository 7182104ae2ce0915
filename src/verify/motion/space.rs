//! Robots in three dimensions, as their true shapes, which parry3d measures. The planners measure spheres with their own kernel.

use std::ops::Range;
use std::sync::Arc;

use parry3d_f64::math::{Pose, Rotation, Vector};
use parry3d_f64::query;
use parry3d_f64::shape::{SharedShape, SupportMap};

use super::findings::{Counterpart, Findings};
use super::meshes::{self, Cloud};
use super::sweep::{Against, Bisection, Colliders, Distances, JointMotion, Nearest, Pair};
use crate::geometry::{Form, Object, Room, Transform};
use crate::model::{Anchor, Model};

/// The tolerance, as a share of an arm's reach.
const ARM_TOLERANCE: f64 = 1e-6;
/// A free body goes many times its reach, and may do so along a wall.
const BODY_TOLERANCE: f64 = 5e-5;
/// About this many pairs are bisected at a time, which bounds the memory.
const BATCH: usize = 4096;

/// With meshes, the smallest gap is found only to within this share of itself, since each distance takes far longer.
const MESH_PRECISION: f64 = 0.25;

/// One convex object, or a mesh.
struct Piece {
    /// A mesh has one.
    cloud: Option<Cloud>,
    /// Its lengths, unlike all others here, are multiplied by the `scale`.
    shape: SharedShape,
    /// On its link or, for an obstacle, in the world.
    pose: Pose,
    /// The robot and the link that it is of.
    owner: [usize; 2],
    /// How far from the link's origin its points are. A sphere moves as its centre does.
    reach: f64,
    /// Of a sphere round it.
    radius: f64,
    /// Of the largest sphere inside it.
    inradius: f64,
}

pub(super) struct Space {
    /// In the order of their owners.
    pieces: Vec<Piece>,
    obstacles: Vec<Piece>,
    bounds: Option<[Vector; 2]>,
    tolerances: Vec<f64>,
    /// For each link of each robot, the runs of that robot's pieces that it must keep clear of.
    own_others: Vec<Vec<Vec<Range<usize>>>>,
    /// The power of two that makes the robots about a unit across, since parry's own tolerances are absolute.
    scale: f64,
    has_meshes: bool,
}

impl Piece {
    /// Something convex that holds it.
    fn hull(&self) -> Option<&dyn SupportMap> {
        self.cloud.as_ref().map(|cloud| cloud as &dyn SupportMap).or(self.shape.as_support_map())
    }
}

fn rotation(rpy: &[f64]) -> Rotation {
    Rotation::from_rotation_z(rpy[2]) * Rotation::from_rotation_y(rpy[1]) * Rotation::from_rotation_x(rpy[0])
}

fn piece(object: &Object, owner: [usize; 2], scale: f64) -> Piece {
    let (position, turn, half) = (object.pose.position, rotation(&object.pose.rpy), scale / 2.0);
    if let Some(mesh) = &object.mesh {
        let (middle, shape, cloud) = meshes::centred(mesh, scale);
        let radius = mesh.vertices.iter().map(|vertex| vertex.distance(middle)).fold(0.0, f64::max);
        let pose = Pose::from_parts(Vector::from(position) + turn * middle, turn);
        let reach = pose.translation.length() + radius;
        return Piece { cloud: Some(cloud), shape, pose, owner, reach, radius, inradius: 0.0 };
    }
    // parry's cylinders lie along y.
    let upright = Rotation::from_rotation_x(std::f64::consts::FRAC_PI_2);
    let (shape, turn) = match object.form {
        Form::Box { size: [x, y, z] } => (SharedShape::cuboid(x * half, y * half, z * half), turn),
        Form::Sphere { radius } => (SharedShape::ball(radius * scale), turn),
        Form::Cylinder { radius, length } => (SharedShape::cylinder(length * half, radius * scale), turn * upright),
        Form::Capsule { radius, length } => (SharedShape::capsule_z(length * half, radius * scale), turn),
    };
    let radius = shape.compute_local_bounding_sphere().radius / scale;
    let size = if shape.as_ball().is_some() { 0.0 } else { radius };
    Piece {
        cloud: None,
        inradius: shape.compute_local_aabb().half_extents().min_element() / scale,
        shape,
        pose: Pose::from_parts(position.into(), turn),
        owner,
        reach: Vector::from(position).length() + size,
        radius,
    }
}

/// The part of `object` that holds the nearest point to anything within `radius` of `center`. parry cannot measure a small
/// shape against a huge one, such as a floor with no end.
fn cropped(object: &Object, center: Vector, radius: f64) -> Object {
    let (turn, mut object) = (rotation(&object.pose.rpy), object.clone());
    let near = turn.inverse() * (center - Vector::from(object.pose.position));
    let mut shift = Vector::ZERO;
    let mut crop = |axis: usize, side: &mut f64| {
        let at = near[axis].clamp(-*side / 2.0, *side / 2.0);
        let [low, high] = [(at - radius).max(-*side / 2.0), (at + radius).min(*side / 2.0)];
        (shift[axis], *side) = (low.midpoint(high), high - low);
    };
    match &mut object.form {
        _ if object.mesh.is_some() => {}
        Form::Box { size } => size.iter_mut().enumerate().for_each(|(axis, side)| crop(axis, side)),
        Form::Cylinder { length, .. } | Form::Capsule { length, .. } => crop(2, length),
        Form::Sphere { .. } => {}
    }
    object.pose.position = (Vector::from(object.pose.position) + turn * shift).into();
    object
}

/// The pieces whose owners are from `first` to just before `end`.
fn run(pieces: &[Piece], first: [usize; 2], end: [usize; 2]) -> Range<usize> {
    pieces.partition_point(|piece| piece.owner < first)..pieces.partition_point(|piece| piece.owner < end)
}

impl Space {
    pub(super) fn new(room: &Room, models: &[Arc<Model>]) -> Self {
        let pieces_at = |scale: f64| -> Vec<Piece> {
            let links = models
                .iter()
                .enumerate()
                .flat_map(|(robot, model)| (0..model.links.len()).map(move |link| [robot, link]));
            links
                .flat_map(|owner @ [robot, link]| {
                    models[robot].links[link].objects().iter().map(move |object| piece(object, owner, scale))
                })
                .collect()
        };
        let (unscaled, mut reaches) = (pieces_at(1.0), vec![0.0; models.len()]);
        for &Piece { owner: [robot, link], radius, reach, .. } in &unscaled {
            reaches[robot] = f64::max(reaches[robot], radius + reach + models[robot].links[link].depth);
        }
        let (reach, bounds) =
            (reaches.iter().copied().fold(0.0, f64::max), room.bounds.map(|corners| corners.map(Vector::from)));
        let scale = if reach > 0.0 { 2f64.powi(-reach.log2().round() as i32) } else { 1.0 };
        // Whatever keeps to its limits, or for a free body to the bounds, stays in this ball.
        let (center, radius) = match models.iter().map(|model| model.anchor()).collect::<Option<Vec<Anchor>>>() {
            Some(anchors) => {
                let (first, strokes) = (anchors[0].0.center, anchors.iter().map(|anchor| anchor.0.radius).sum::<f64>());
                (
                    first,
                    2.0 * (reach + strokes)
                        + anchors.iter().map(|anchor| anchor.0.center.distance(first)).fold(0.0, f64::max),
                )
            }
            None => bounds.map_or((Vector::ZERO, f64::MAX), |[min, max]| (min.midpoint(max), min.distance(max))),
        };
        let pieces = if scale == 1.0 { unscaled } else { pieces_at(scale) };
        let mut own_others: Vec<_> = models.iter().map(|model| vec![Vec::new(); model.links.len()]).collect();
        for (robot, model) in models.iter().enumerate() {
            model.pairs.iter().for_each(|&[other, link]| {
                own_others[robot][link].push(run(&pieces, [robot, other], [robot, other + 1]))
            });
        }
        let tolerance = |(model, reach): (&Arc<Model>, f64)| {
            reach * if model.anchor().is_some() { ARM_TOLERANCE } else { BODY_TOLERANCE }
        };
        Self {
            obstacles: room
                .obstacles
                .iter()
                .map(|object| piece(&cropped(object, center, radius), [0; 2], scale))
                .collect(),
            tolerances: models.iter().zip(reaches).map(tolerance).collect(),
            has_meshes: pieces.iter().any(|piece| piece.cloud.is_some())
                || room.obstacles.iter().any(|object| object.mesh.is_some()),
            pieces,
            bounds,
            own_others,
            scale,
        }
    }

    /// The bounds are no piece.
    fn counterpart(&self, against: Against) -> Option<&Piece> {
        match against {
            Against::Collider(other) => Some(&self.pieces[other]),
            Against::One(Counterpart::Obstacle(index)) => Some(&self.obstacles[index]),
            _ => None,
        }
    }

    /// The pieces of a pair in their scaled places, if one of the two is a mesh.
    fn with_mesh(&self, pair: &Pair, poses: [&[Pose]; 2]) -> Option<[(&Piece, Pose); 2]> {
        let (own, other) = (&self.pieces[pair.own], self.counterpart(pair.against)?);
        own.cloud.as_ref().or(other.cloud.as_ref())?;
        let frame = if let Against::Collider(_) = pair.against { poses[1][other.owner[1]] } else { Pose::IDENTITY };
        let places = [(own, poses[0][own.owner[1]] * own.pose), (other, frame * other.pose)];
        Some(places.map(|(piece, pose)| (piece, Pose::from_parts(pose.translation * self.scale, pose.rotation))))
    }

    /// Sweeps a robot against what stands still and itself if the two `robots` are one, or else against the other.
    /// `centers` has each piece's place as the motion begins, and how far it can go.
    fn bisect(&self, motion: &JointMotion, robots: [usize; 2], centers: &[(Vector, f64)], findings: &mut Findings) {
        let tolerance = self.tolerances[robots[0]].min(self.tolerances[robots[1]]);
        let bisection = Bisection { distances: self, motion, robots, tolerance, depth_tolerance: 0.0 };
        let [own_pieces, other_pieces] = robots.map(|robot| run(&self.pieces, [robot, 0], [robot + 1, 0]));
        let mut pairs = Vec::new();
        let link_of = |piece: &Piece| &motion.models[piece.owner[0]].links[piece.owner[1]];
        for index in own_pieces {
            // The middle of a piece must keep the tolerance. Else a thin one could pass through a thin obstacle, or between two that
            // touch, and never overlap by that much.
            let (own, (at, travel)) = (&self.pieces[index], centers[index]);
            let (link, range) = (link_of(own), findings.range());
            let mut add = |against: Against, rate: f64, apart: f64| {
                // A mesh has no depth to overlap by.
                let is_mesh = self.counterpart(against).is_some_and(|other| other.cloud.is_some());
                let contact = if is_mesh { tolerance } else { tolerance - own.inradius };
                let range = range.max(contact);
                pairs.extend((apart - own.radius - rate < range).then_some(Pair {
                    own: index,
                    against,
                    rate,
                    contact,
                    gaps: [0.0; 2],
                }));
            };
            let apart = |other: usize| at.distance(centers[other].0) - self.pieces[other].radius;
            if robots[0] != robots[1] {
                for other in
                    other_pieces.clone().filter(|&other| !(link.is_static && link_of(&self.pieces[other]).is_static))
                {
                    add(Against::Collider(other), travel + centers[other].1, apart(other));
                }
            } else {
                for (number, other) in self
                    .obstacles
                    .iter()
                    .enumerate()
                    .filter(|(number, _)| !link.is_static && !link.may_touch.contains(number))
                {
                    add(
                        Against::One(Counterpart::Obstacle(number)),
                        travel,
                        at.distance(other.pose.translation) - other.radius,
                    );
                }
                if self.bounds.is_some() && !link.is_static {
                    add(Against::One(Counterpart::Bounds), travel, f64::MIN);
                }
                for other in self.own_others[robots[0]][own.owner[1]].iter().cloned().flatten() {
                    let relative = |a: &Piece, b: &Piece| motion.link_travel(a.owner, a.reach, Some(b.owner[1]));
                    add(
                        Against::Collider(other),
                        relative(own, &self.pieces[other]) + relative(&self.pieces[other], own),
                        apart(other),
                    );
                }
            }
            if pairs.len() >= BATCH {
                bisection.sweep(std::mem::take(&mut pairs), findings);
            }
        }
        bisection.sweep(pairs, findings);
    }
}

impl Distances for Space {
    type Pose = Pose;
    const DIMENSION: usize = 3;

    fn pose(&self, Transform(pose): Transform) -> Pose {
        Pose::from_parts(pose.translation, Rotation::from_mat3(&pose.matrix3))
    }

    fn owner(&self, collider: usize) -> [usize; 2] {
        self.pieces[collider].owner
    }

    fn precision(&self) -> Option<f64> {
        self.has_meshes.then_some(MESH_PRECISION)
    }

    fn gap_over(&self, pair: &Pair, poses: [&[Pose]; 2], floor: f64, enough: f64) -> Option<f64> {
        let [(own, own_pose), (other, other_pose)] = self.with_mesh(pair, poses)?;
        let of_balls = own_pose.translation.distance(other_pose.translation) / self.scale - own.radius - other.radius;
        if of_balls > enough {
            return Some(of_balls);
        }
        let hulls = [(&own_pose, own.hull()?), (&other_pose, other.hull()?)];
        Some(meshes::hull_distance(hulls) / self.scale - self.tolerances[own.owner[0]]).filter(|&gap| gap > floor)
    }

    fn measure(&self, pair: &Pair, poses: [&[Pose]; 2], range: f64) -> Option<Nearest> {
        let scaled = |pose: Pose| Pose::from_parts(pose.translation * self.scale, pose.rotation);
        let (piece, place) =
            (&self.pieces[pair.own], |piece: &Piece, poses: &[Pose]| scaled(poses[piece.owner[1]] * piece.pose));
        let pose = place(piece, poses[0]);
        let (other, other_pose, counterpart) = match pair.against {
            Against::Collider(other) => {
                let other = &self.pieces[other];
                (&other.shape, place(other, poses[1]), Counterpart::Robot(other.owner[0]))
            }
            Against::One(obstacle @ Counterpart::Obstacle(index)) => {
                (&self.obstacles[index].shape, scaled(self.obstacles[index].pose), obstacle)
            }
            _ => {
                let (hull, [min, max]) = (piece.shape.compute_aabb(&pose), self.bounds?);
                let of_mesh = piece.shape.as_trimesh().map(|mesh| {
                    let placed = mesh.vertices().iter().map(|&vertex| pose * vertex);
                    placed.fold([Vector::MAX, Vector::MIN], |[low, high], own| [low.min(own), high.max(own)])
                });
                let [low, high] = of_mesh.unwrap_or([hull.mins, hull.maxs]).map(|corner| corner / self.scale);
                return Some(((low - min).min(max - high).min_element(), low.midpoint(high), Counterpart::Bounds));
            }
        };
        // What cannot be measured is not taken to be clear.
        let unknown = (-2.0 * self.tolerances[piece.owner[0]] * self.scale, pose.translation);
        let (gap, point) = if piece.cloud.is_some() || other.as_trimesh().is_some() {
            let shapes = [(&pose, piece.shape.as_ref()), (&other_pose, other.as_ref())];
            match meshes::nearest(shapes, (range * self.scale).min(f64::MAX)) {
                Some((gap, point)) => (gap, point?),
                None => unknown,
            }
        } else if let Some(ball) = piece.shape.as_ball() {
            (other.distance_to_point(&other_pose, pose.translation, false) - ball.radius, pose.translation)
        } else {
            let contact =
                query::contact(&pose, piece.shape.as_ref(), &other_pose, other.as_ref(), f64::MAX).ok().flatten();
            contact.map_or(unknown, |contact| (contact.dist, contact.point1))
        };
        Some((gap / self.scale, point / self.scale, counterpart))
    }
}

impl Colliders for Space {
    fn tolerance(&self, robot: usize) -> f64 {
        self.tolerances[robot]
    }

    fn sweep(&self, motion: &JointMotion, findings: &mut Findings) {
        let poses: Vec<Vec<Transform>> = (0..motion.models.len()).map(|robot| motion.poses(robot, 0.0)).collect();
        let center = |&Piece { owner: [robot, link], pose, reach, .. }: &Piece| {
            (poses[robot][link].0.transform_point3(pose.translation), motion.link_travel([robot, link], reach, None))
        };
        let centers: Vec<_> = self.pieces.iter().map(center).collect();
        for robot in 0..motion.models.len() {
            (0..=robot).rev().for_each(|other| self.bisect(motion, [robot, other], &centers, findings));
        }
    }
}
