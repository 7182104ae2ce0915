//! Robots in the plane, as outlines that rapier2d's geometry measures.
//!
//! A ball that goes straight is swept exactly, as a segment, so it may touch things. Any other robot is swept by bisection. Its gaps
//! are known to a ten-thousandth of its size, and a smaller one counts as a collision.

use std::ops::Range;
use std::sync::Arc;

use rapier2d_f64::parry::bounding_volume::{Aabb, BoundingVolume};
use rapier2d_f64::parry::partitioning::{Bvh, BvhBuildStrategy};
use rapier2d_f64::parry::shape::Segment;
use rapier2d_f64::prelude::{Pose, Rotation, Vector};

use super::findings::{Counterpart, Findings, Gap};
use super::segments::{Approach, project};
use super::static_colliders::{SEARCH_SLACK, StaticColliders, crosses_ray, edges, rings};
use super::sweep::{Against, Bisection, Colliders, Distances, JointMotion, Nearest, Pair};
use crate::geometry::{Environment, Shape, Transform};
use crate::model::{Geometry, Link, Model};

/// The tolerance of bisection, as a share of a robot's size.
const TOLERANCE: f64 = 1e-4;
/// How deep a collision goes is found to within this share of that size.
const DEPTH_TOLERANCE: f64 = 0.05;

/// A link: the points within `radius` of these segments, in its own frame.
struct Outline {
    robot: usize,
    link: usize,
    edges: Vec<Segment>,
    radius: f64,
    /// The box round the segments.
    aabb: Aabb,
    is_hinged: bool,
}

impl Outline {
    fn new(robot: usize, index: usize, link: &Link, scale: f64) -> Self {
        let (edges, radius) = match &link.geometry {
            &Geometry::Planar(Shape::Circle { center, radius }) => {
                (vec![Segment::new(center.into(), center.into())], radius)
            }
            Geometry::Planar(shape) => (rings(shape).iter().flat_map(|ring| edges(ring)).collect(), 0.0),
            &Geometry::Capsule { length, radius } => (vec![Segment::new(Vector::ZERO, Vector::X * length)], radius),
            Geometry::Solid(_) | Geometry::Point => {
                unreachable!("a valid world in the plane has only links in the plane")
            }
        };
        let edges: Vec<Segment> = edges.iter().map(|edge| edge.scaled(Vector::splat(scale))).collect();
        let aabb = Aabb::from_points(edges.iter().flat_map(|edge| [edge.a, edge.b]));
        Self { robot, link: index, edges, radius: radius * scale, aabb, is_hinged: link.is_hinged }
    }

    fn size(&self) -> f64 {
        self.aabb.half_extents().max_element() + self.radius
    }

    /// Whether it is a polygon that has `point` inside it.
    fn contains(&self, pose: &Pose, point: Vector) -> bool {
        let local = pose.inverse() * point;
        self.edges.len() > 2 && self.edges.iter().filter(|edge| crosses_ray(edge, local)).count() % 2 == 1
    }
}

struct Robot {
    outlines: Range<usize>,
    /// In the world's units.
    size: f64,
    is_ball: bool,
}

/// Outlines are in the scaled frame of the static colliders.
pub(super) struct Plane {
    fixed: StaticColliders,
    outlines: Vec<Outline>,
    robots: Vec<Robot>,
}

impl Plane {
    /// A robot that starts wholly inside an obstacle, or round one, is near no edge. That goes into `findings` here.
    pub(super) fn new(
        environment: &Environment,
        models: &[Arc<Model>],
        start: &[f64],
        findings: &mut Findings,
    ) -> Self {
        let size =
            |model: &Model| model.links.iter().map(|link| Outline::new(0, 0, link, 1.0).size()).fold(0.0, f64::max);
        let mut robots: Vec<Robot> = models
            .iter()
            .map(|model| Robot { outlines: 0..0, size: size(model), is_ball: model.ball_radius().is_some() })
            .collect();
        let (fixed, mut outlines) = (
            StaticColliders::new(environment, robots.iter().map(|robot| robot.size).fold(f64::MAX, f64::min)),
            Vec::new(),
        );
        for (index, (robot, model)) in robots.iter_mut().zip(models).enumerate() {
            robot.outlines = outlines.len()..outlines.len() + model.links.len();
            outlines
                .extend(model.links.iter().enumerate().map(|(link, own)| Outline::new(index, link, own, fixed.scale)));
        }
        let plane = Self { fixed, outlines, robots };
        let poses: Vec<Pose> =
            models.iter().flat_map(|model| model.poses_at(model.part(start))).map(|pose| plane.pose(pose)).collect();
        let corners: Vec<Vector> =
            plane.outlines.iter().zip(&poses).map(|(outline, pose)| *pose * outline.edges[0].a).collect();
        let enclosed = |(index, outline): (usize, &Outline)| {
            let mut inside = None;
            plane.fixed.visit(outline.aabb.transform_by(&poses[index]), |piece| {
                inside = inside.or(outline.contains(&poses[index], piece.segment.a).then_some((index, piece.body)));
            });
            inside
        };
        let mut polygons = plane.outlines.iter().enumerate().filter(|(_, outline)| outline.edges.len() > 2);
        if let Some((index, other)) = plane.fixed.buried(environment, &corners).or_else(|| polygons.find_map(enclosed))
        {
            let (Outline { robot, link, .. }, position) =
                (&plane.outlines[index], plane.fixed.outwards(corners[index]));
            let depth = -models[*robot].links[*link].reach();
            findings.has_contact = true;
            findings.note(depth, 0.0, || Gap::new(depth, 0.0, *robot, other, position.to_array().into()));
        }
        plane
    }

    fn bisection<'a>(&'a self, motion: &'a JointMotion, robots: [usize; 2]) -> Bisection<'a, Self> {
        let size = self.robots[robots[0]].size.min(self.robots[robots[1]].size);
        let tolerance = if robots[0] == robots[1] {
            self.tolerance(robots[0])
        } else {
            (TOLERANCE * size).max(self.fixed.rounding)
        };
        Bisection { distances: self, motion, robots, tolerance, depth_tolerance: DEPTH_TOLERANCE * size }
    }

    /// Finds some gap. Looking far is slow among many walls, so the first look widens until it meets something.
    fn find_any_gap(&self, motion: &JointMotion, findings: &mut Findings) {
        let mut pair = [Pair { own: 0, against: Against::All, rate: 0.0, contact: f64::MIN, gaps: [0.0; 2] }];
        for range in std::iter::successors(Some(self.robots[0].size), |range| Some(4.0 * range)).take(60) {
            if findings.least() == f64::INFINITY {
                self.bisection(motion, [0; 2]).look(&mut pair, 0, 0.0, (range, 0.0), findings);
            }
        }
    }

    /// Sweeps a robot by bisection: against what stands still and itself if the two `robots` are one, or else against the other.
    fn bisect(&self, motion: &JointMotion, robots: [usize; 2], travels: &[f64], findings: &mut Findings) {
        let (bisection, [own, others]) =
            (self.bisection(motion, robots), robots.map(|robot| self.robots[robot].outlines.clone()));
        let pair = |own, against, rate| Pair { own, against, rate, contact: bisection.tolerance, gaps: [0.0; 2] };
        let closing = travels[robots[0]] + travels[robots[1]];
        let pairs = if robots[0] == robots[1] {
            let of_own = motion.models[robots[0]]
                .pairs
                .iter()
                .map(|[a, b]| pair(own.start + b, Against::Collider(own.start + a), closing));
            own.clone().map(|outline| pair(outline, Against::All, travels[robots[0]])).chain(of_own).collect()
        } else {
            own.flat_map(|own| others.clone().map(move |other| pair(own, Against::Collider(other), closing))).collect()
        };
        bisection.sweep(pairs, findings);
    }

    /// The gap between two posed outlines, and a point of the first at it.
    fn between(&self, [own, other]: [&Outline; 2], [pose, other_pose]: [&Pose; 2]) -> (f64, Vector) {
        let (mut least, corner) = ((f64::INFINITY, Vector::ZERO), *pose * own.edges[0].a);
        if other.contains(other_pose, corner) || own.contains(pose, *other_pose * other.edges[0].a) {
            return (-own.size().min(other.size()), corner);
        }
        let mut note = |edge: &Segment, other_edge: &Segment| {
            let approach = Approach::of(edge, other_edge);
            let gap = approach.signed_distance() - own.radius - other.radius;
            least = if gap < least.0 { (gap, edge.a.lerp(edge.b, approach.share)) } else { least };
        };
        for edge in own.edges.iter().map(|edge| edge.transformed(pose)) {
            for other_edge in other.edges.iter().map(|edge| edge.transformed(other_pose)) {
                if own.is_hinged && [own.robot, own.link] == [other.robot, other.link + 1] {
                    // Neighbours share a joint, so only their far ends count.
                    note(&Segment::new(edge.b, edge.b), &other_edge);
                    note(&edge, &Segment::new(other_edge.a, other_edge.a));
                } else {
                    note(&edge, &other_edge);
                }
            }
        }
        least
    }
}

impl Distances for Plane {
    type Pose = Pose;
    const DIMENSION: usize = 2;

    fn pose(&self, pose: Transform) -> Pose {
        Pose::from_parts(
            self.fixed.inwards(pose.origin().into()),
            Rotation::from_cos_sin_unchecked(pose.0.x_axis.x, pose.0.x_axis.y),
        )
    }

    fn owner(&self, collider: usize) -> [usize; 2] {
        [self.outlines[collider].robot, self.outlines[collider].link]
    }

    fn measure(&self, pair: &Pair, poses: [&[Pose]; 2], range: f64) -> Option<Nearest> {
        let (own, range) = (&self.outlines[pair.own], (range * self.fixed.scale).min(1e30));
        let (pose, mut least) = (&poses[0][own.link], None);
        if let Against::Collider(other) = pair.against {
            let (other, around) = (&self.outlines[other], own.aabb.transform_by(pose));
            let other_pose = &poses[1][other.link];
            if around.loosened(range + own.radius + other.radius).intersects(&other.aabb.transform_by(other_pose)) {
                let (gap, point) = self.between([own, other], [pose, other_pose]);
                least = Some((gap, point, Counterpart::Robot(other.robot)));
            }
        } else {
            for edge in own.edges.iter().map(|edge| edge.transformed(pose)) {
                self.fixed.visit(edge.local_aabb().loosened(own.radius + range), |piece| {
                    let approach = piece.approach(&edge);
                    let gap = approach.signed_distance() - own.radius;
                    if gap <= least.map_or(range, |(least, ..): (f64, _, _)| least.next_down()) {
                        least = Some((gap, edge.a.lerp(edge.b, approach.share), piece.body));
                    }
                });
            }
        }
        least.map(|(gap, point, other)| (gap / self.fixed.scale, self.fixed.outwards(point).extend(0.0), other))
    }
}

impl Colliders for Plane {
    fn tolerance(&self, robot: usize) -> f64 {
        let Robot { size, is_ball, .. } = self.robots[robot];
        self.fixed.rounding.max(if is_ball { 0.0 } else { TOLERANCE * size })
    }

    fn rounding(&self) -> f64 {
        self.fixed.rounding
    }

    fn in_the_plane(&self) -> Option<&StaticColliders> {
        Some(&self.fixed)
    }

    fn sweep(&self, motion: &JointMotion, findings: &mut Findings) {
        self.find_any_gap(motion, findings);
        let (scale, rounding, robots) = (self.fixed.scale, self.fixed.rounding, 0..self.robots.len());
        let travel = |robot: usize| motion.travel(robot);
        // On trajectories of their own, discs are swept as curves elsewhere, and what stands still has been measured.
        let is_along_curves = motion.own.is_some_and(|(_, [begin, end])| begin < end);
        let is_ball = |robot: usize| {
            self.robots[robot].is_ball || motion.own.is_some() && motion.models[robot].timed_disc().is_some()
        };
        // A ball's centre goes along a segment.
        let path = |robot: usize| {
            let [from, to] = motion.ends_of(robot).map(|state| self.fixed.inwards([state[0], state[1]]));
            Segment::new(from, to)
        };
        let (travels, radius): (Vec<f64>, _) = (robots.clone().map(travel).collect(), |robot: usize| {
            self.outlines[self.robots[robot].outlines.start].radius
        });
        let swept_box = |robot: usize| {
            if is_ball(robot) && !is_along_curves {
                return path(robot).local_aabb().loosened(radius(robot));
            }
            let posed = self.outlines[self.robots[robot].outlines.clone()].iter().zip(motion.poses(robot, 0.5));
            let boxes =
                posed.map(|(outline, pose)| outline.aabb.transform_by(&self.pose(pose)).loosened(outline.radius));
            boxes
                .fold(Aabb::new_invalid(), |all, own| all.merged(&own))
                .loosened((scale * travels[robot] / 2.0).max(0.0))
        };
        let swept: Vec<Aabb> = robots.clone().map(swept_box).collect();
        let moving = Bvh::from_leaves(BvhBuildStrategy::Binned, &swept);
        for robot in robots {
            let near = |findings: &Findings| {
                swept[robot].loosened(((findings.range() + rounding) * scale).min(1e30) + SEARCH_SLACK)
            };
            // `apart` is the distance of its centre from a surface or from another centre.
            let note = |findings: &mut Findings, apart: f64, radii: f64, other: Counterpart, share: f64| {
                // The gap of a ball as small as the rounding error does not show that its centre has met something.
                findings.has_contact |= apart <= rounding * scale;
                let gap = (apart - radii) / scale;
                findings.note(gap, rounding, || {
                    let Segment { a, b } = path(robot);
                    Gap::new(
                        gap,
                        (motion.time_at)(share),
                        robot,
                        other,
                        self.fixed.outwards(a.lerp(b, share)).to_array().into(),
                    )
                });
            };
            if is_ball(robot) && !is_along_curves {
                let path = path(robot);
                self.fixed.visit(near(findings), |piece| {
                    let Approach { distance, share, is_crossing } = piece.approach(&path);
                    note(findings, if is_crossing { 0.0 } else { distance }, radius(robot), piece.body, share);
                });
            } else if !is_along_curves || !is_ball(robot) && travels[robot] != 0.0 {
                self.bisect(motion, [robot; 2], &travels, findings);
            }
            for other in moving.intersect_aabb(&near(findings)).map(|leaf| leaf as usize).filter(|&other| other > robot)
            {
                let are_balls = is_ball(robot) && is_ball(other);
                if is_along_curves && (are_balls || travels[robot] + travels[other] == 0.0) {
                    continue;
                } else if are_balls {
                    let [own, theirs] = [robot, other].map(path);
                    let (apart, share) = project(&Segment::new(own.a - theirs.a, own.b - theirs.b), Vector::ZERO);
                    note(findings, apart, radius(robot) + radius(other), Counterpart::Robot(other), share);
                } else {
                    self.bisect(motion, [robot, other], &travels, findings);
                }
            }
        }
    }
}
