//! Continuous collision checking for a robot's links in the plane.
//!
//! Two outlines first meet where a corner of one comes to an edge of the other. A point whose acceleration is at most a
//! strays at most a·t²/8 from the chord of its way in a time t. So it is enough that each corner's chord keeps that much
//! more than the gap: the robot's corners in the world's frame, and the obstacles' in the robot's.

use std::ops::RangeInclusive;
use std::sync::Arc;

use glam::DVec2;

use super::checker::{LinkChecker, Other, Proximity};
use super::workspace::Workspace;
use crate::geometry::distance::{crosses_ray, segment_to_segment_sq};
use crate::geometry::{Bounds, Environment, Transform, Wall};
use crate::model::{Link, Model, Pace};

/// Among more walls than this, a motion longer than [`LONG_MOTION`] radii of its link is halved at once, since it would have to
/// look at most of them.
const MANY_WALLS: usize = 200;
const LONG_MOTION: f64 = 8.0;

struct Part {
    walls: Vec<Wall>,
    /// The ends of its walls, each with its wall's radius.
    corners: Vec<(DVec2, f64)>,
    /// Of a circle round it.
    center: DVec2,
    radius: f64,
    /// How far from its origin its corners are.
    reach: f64,
    is_hinged: bool,
}

impl Part {
    fn new(link: &Link) -> Self {
        let walls = link.walls();
        let last = walls.first().filter(|wall| walls.len() == 1 && wall.a != wall.b).map(|link| (link.b, link.radius));
        let corners: Vec<_> = walls.iter().map(|wall| (wall.a, wall.radius)).chain(last).collect();
        let around = Bounds::around(corners.iter().map(|corner| corner.0));
        let center = around.low().midpoint(around.high());
        let radius = corners.iter().map(|(corner, radius)| corner.distance(center) + radius).fold(0.0, f64::max);
        Self {
            reach: corners.iter().map(|corner| corner.0.length()).fold(0.0, f64::max),
            is_hinged: link.is_hinged,
            walls,
            corners,
            center,
            radius,
        }
    }

    /// Whether the segment from `a` to `b`, in its frame, keeps `gap` from its walls.
    fn is_missed_by(&self, a: DVec2, b: DVec2, gap: f64) -> bool {
        Wall { a, b, radius: gap }.distance_to(self.center) >= self.radius
            || self.walls.iter().all(|wall| segment_to_segment_sq(a, b, wall.a, wall.b) >= (gap + wall.radius).powi(2))
    }

    /// Whether a point in its frame is inside its polygon.
    fn contains(&self, point: DVec2) -> bool {
        self.walls.len() > 1 && self.walls.iter().filter(|own| crosses_ray(point, own.a, own.b)).count() % 2 == 1
    }

    /// Its gap from a wall in its frame. That is very negative if the wall begins inside it.
    fn gap_to(&self, Wall { a, b, radius }: Wall) -> f64 {
        let gaps = self.walls.iter().map(|own| segment_to_segment_sq(a, b, own.a, own.b).sqrt() - own.radius);
        if self.contains(a) { f64::MIN } else { gaps.fold(f64::MAX, f64::min) - radius }
    }

    /// Its gap from another part, or some number from `enough` up.
    fn gap_from(&self, pose: &Transform, other: &Self, other_pose: &Transform, enough: f64) -> f64 {
        let apart = pose.to_world(self.center).distance(other_pose.to_world(other.center)) - self.radius - other.radius;
        if apart >= enough {
            return apart;
        } else if other.contains(other_pose.to_local(pose.to_world(self.corners[0].0))) {
            return f64::MIN;
        }
        let local = |point: DVec2| pose.to_local(other_pose.to_world(point));
        let gaps = other.walls.iter().map(|wall| self.gap_to(Wall { a: local(wall.a), b: local(wall.b), ..*wall }));
        gaps.fold(f64::MAX, f64::min)
    }
}

pub(crate) struct Footprint {
    workspace: Arc<Workspace>,
    parts: Vec<Part>,
    pairs: Vec<[usize; 2]>,
}

impl Footprint {
    /// An index of the obstacles that suits these robots, who can share it.
    pub(crate) fn workspace(environment: &Environment, models: &[Arc<Model>], margin: f64) -> Arc<Workspace> {
        let walls = models.iter().flat_map(|model| &model.links).flat_map(Link::walls);
        let thickest = walls.map(|wall| wall.radius).fold(0.0, f64::max);
        Arc::new(Workspace::new(environment.bounds, &environment.barriers(), 1.1 * (thickest + margin)))
    }

    pub(crate) fn new(workspace: Arc<Workspace>, model: &Model) -> Self {
        Self { workspace, parts: model.links.iter().map(Part::new).collect(), pairs: model.pairs.clone() }
    }

    /// The gap between two of its own links.
    fn self_gap(&self, [earlier, later]: [usize; 2], poses: &[Transform], enough: f64) -> f64 {
        if !(self.parts[later].is_hinged && earlier + 1 == later) {
            return self.parts[later].gap_from(&poses[later], &self.parts[earlier], &poses[earlier], enough);
        }
        // Neighbours share a joint, so it is their far ends that keep them from folding through each other.
        let [own, other] = [later, earlier].map(|link| {
            let Wall { a, b, radius } = self.parts[link].walls[0];
            Wall { a: poses[link].to_world(a), b: poses[link].to_world(b), radius }
        });
        own.distance_to(other.a).min(other.distance_to(own.b)) - own.radius
    }

    /// Whether a link that is free at its `first` pose keeps `gap` from the obstacles on its way to its `last`.
    pub(crate) fn clears_obstacles(
        &self,
        part: usize,
        [first, last]: [Transform; 2],
        pace: Pace,
        time: f64,
        gap: f64,
    ) -> bool {
        let (part, spin, sag) = (&self.parts[part], pace.spin.abs(), time * time / 8.0);
        let (stray, travel) =
            (sag * (pace.acceleration + spin * spin * part.reach), time * (pace.speed + spin * part.reach));
        if stray > part.radius || travel > LONG_MOTION * part.radius && self.workspace.wall_count() > MANY_WALLS {
            return false;
        }
        let is_swept = |&(corner, radius): &(DVec2, f64)| {
            self.workspace.is_sweep_free(first.to_world(corner), last.to_world(corner), radius + gap + stray)
        };
        // A disc has no edge for a corner to come to.
        let are_swept = part.corners.iter().all(is_swept);
        if !are_swept || part.corners.len() == 1 {
            return are_swept;
        }
        let (ends, mut near) = ([first, last].map(|frame| frame.to_world(part.center)), Vec::new());
        let stray_of_center = sag * (pace.acceleration + spin * spin * part.center.length());
        let range = part.radius + ends[0].distance(ends[1]) / 2.0 + stray_of_center + gap;
        self.workspace.walls_near(ends[0].midpoint(ends[1]), range, &mut near);
        near.iter().all(|(_, wall)| {
            let (a, b) = (first.to_local(wall.a), last.to_local(wall.a));
            // In a turning frame there are also the Coriolis and the centrifugal accelerations.
            let farthest = a.length() + time * pace.speed;
            let stray = sag * (pace.acceleration + spin * (2.0 * pace.speed + spin * farthest));
            part.is_missed_by(a, b, gap + wall.radius + stray)
        })
    }

    /// Whether `link` keeps clear of those before it. In one link's frame, the others turn at the differences of their rates.
    fn clears_links(&self, link: usize, frames: [&[Transform]; 2], paces: &[Pace], time: f64, gap: f64) -> bool {
        let misses = |fixed: usize, moving: usize| {
            let between = if fixed < moving { fixed + 1..moving + 1 } else { moving..fixed };
            let acceleration: f64 =
                between.map(|at| self.parts[at].reach * (paces[at].spin - paces[fixed].spin).powi(2)).sum();
            let shared = (fixed.abs_diff(moving) == 1).then_some(usize::from(moving < fixed));
            self.parts[moving].corners.iter().enumerate().filter(|&(end, _)| Some(end) != shared).all(
                |(_, &(corner, radius))| {
                    let [a, b] = frames.map(|frames| frames[fixed].to_local(frames[moving].to_world(corner)));
                    self.parts[fixed].is_missed_by(a, b, gap + radius + acceleration * time * time / 8.0)
                },
            )
        };
        (0..link).all(|other| misses(other, link) && misses(link, other))
    }
}

impl LinkChecker for Footprint {
    fn size_and_rounding(&self) -> (f64, f64) {
        (self.parts.iter().map(|part| part.radius).fold(0.0, f64::max), self.workspace.bounds().rounding_error())
    }

    fn extent(&self, axis: usize) -> RangeInclusive<f64> {
        let (Bounds { min, max }, part) = (self.workspace.bounds(), &self.parts[0]);
        let nearest = part.walls.iter().map(|wall| wall.distance_to(DVec2::ZERO)).fold(f64::MAX, f64::min);
        let beyond = if part.contains(DVec2::ZERO) { -nearest } else { nearest };
        min[axis] - beyond..=max[axis] + beyond
    }

    fn nearer_than(&self, poses: &[Transform], least: f64) -> Option<Proximity> {
        let (workspace, mut near) = (&self.workspace, Vec::new());
        let found = |part: usize, other: Other, gap: f64| (gap < least).then_some(Proximity { part, other, gap });
        let of_obstacles = self.parts.iter().zip(poses).enumerate().find_map(|(index, (part, pose))| {
            let found = |obstacle: usize, gap: f64| found(index, Other::Obstacle(obstacle), gap);
            let insets =
                part.corners.iter().map(|&(at, radius)| workspace.bounds().inset_of(pose.to_world(at)) - radius);
            let buried = || found(workspace.polygon_at(pose.to_world(part.corners[0].0))?, f64::MIN);
            let of_walls = || {
                workspace.walls_near(pose.to_world(part.center), part.radius + least, &mut near);
                near.iter().find_map(|&(index, wall)| {
                    found(
                        workspace.owner(index),
                        part.gap_to(Wall { a: pose.to_local(wall.a), b: pose.to_local(wall.b), ..wall }),
                    )
                })
            };
            found(workspace.shapes().len(), insets.fold(f64::MAX, f64::min)).or_else(buried).or_else(of_walls)
        });
        of_obstacles.or_else(|| {
            self.pairs.iter().find_map(|&pair| found(pair[1], Other::Part(pair[0]), self.self_gap(pair, poses, least)))
        })
    }

    fn is_sweep_free(&self, [first, last]: [&[Transform]; 2], paces: &[Pace], time: f64, gap: f64) -> bool {
        // The last link of a chain is the likeliest to fail.
        (0..self.parts.len())
            .rev()
            .all(|part| self.clears_obstacles(part, [first[part], last[part]], paces[part], time, gap))
            && (1..self.parts.len()).all(|part| self.clears_links(part, [first, last], paces, time, gap))
    }

    fn meets(&self, poses: &[Transform], other: &Self, other_poses: &[Transform], gap: f64) -> bool {
        self.parts.iter().zip(poses).any(|(part, pose)| {
            other
                .parts
                .iter()
                .zip(other_poses)
                .any(|(other, other_pose)| part.gap_from(pose, other, other_pose, gap) < gap)
        })
    }
}
