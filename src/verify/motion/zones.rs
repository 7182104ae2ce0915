//! Whether a robot's origin keeps to the speed limits and the one-way zones, at every instant.
//!
//! A cubic's velocity lies in the hull of three control points, so most pieces are seen at once to keep a rule wherever they are. Any
//! other is halved until each part keeps the rule, is outside the zone, or is found inside it breaking the rule.

use rapier2d_f64::parry::bounding_volume::{Aabb, BoundingVolume};
use rapier2d_f64::parry::partitioning::{Bvh, BvhBuildStrategy};
use rapier2d_f64::parry::shape::Segment;
use rapier2d_f64::prelude::Vector;

use super::segments::{Approach, project};
use super::static_colliders::{crosses_ray, edges, rings};
use crate::geometry::{Shape, Zone};
use crate::model::Model;
use crate::motion::RobotTrajectory;
use crate::text::short;

/// An origin is inside a zone once it is about this share of the robot's reach from the outline.
const DEPTH: f64 = 1e-4;
/// A speed may pass a limit by this share of it.
const SPEED_TOLERANCE: f64 = 1e-6;
/// A velocity may point this many radians past square to a direction, since a cubic follows an arc only nearly.
const ANGLE_TOLERANCE: f64 = 2e-3;
const MAX_HALVINGS: u32 = 48;

/// Part of a trajectory. Its velocity is kept apart from its places, which lose their digits as it is halved.
#[derive(Clone, Copy)]
struct Piece {
    places: [Vector; 4],
    velocities: [Vector; 3],
    times: [f64; 2],
}

impl Piece {
    fn halves(&self) -> [Self; 2] {
        let ([a, b, c, d], [first, control, last]) = (self.places, self.velocities);
        let [ab, bc, cd] = [a.midpoint(b), b.midpoint(c), c.midpoint(d)];
        let ([abc, bcd], [early, late]) =
            ([ab.midpoint(bc), bc.midpoint(cd)], [first.midpoint(control), control.midpoint(last)]);
        let (middle, velocity, time) = (abc.midpoint(bcd), early.midpoint(late), self.times[0].midpoint(self.times[1]));
        [
            Self { places: [a, ab, abc, middle], velocities: [first, early, velocity], times: [self.times[0], time] },
            Self { places: [middle, bcd, cd, d], velocities: [velocity, late, last], times: [time, self.times[1]] },
        ]
    }
}

/// Where a piece is. One that runs along the outline is outside.
#[derive(Clone, Copy, PartialEq)]
enum Side {
    Inside,
    Outside,
    Unknown,
}

struct Rule {
    index: usize,
    zone: Zone,
    edges: Vec<Segment>,
    tree: Bvh,
}

impl Rule {
    /// Whether a `velocity` breaks it. `doubt` is the most that rounding can have put into that.
    fn is_broken_by(&self, velocity: Vector, doubt: f64) -> bool {
        match self.zone {
            Zone::SpeedLimit { max_speed, .. } => velocity.length() > max_speed * (1.0 + SPEED_TOLERANCE) + doubt,
            Zone::OneWay { direction, .. } => {
                velocity.dot(Vector::from(direction).normalize()) < -ANGLE_TOLERANCE * velocity.length() - doubt
            }
            Zone::Keepout { .. } => false,
        }
    }

    fn side_of(&self, places: [Vector; 4], depth: f64) -> Side {
        let chord = Segment::new(places[0], places[3]);
        let stray = project(&chord, places[1]).0.max(project(&chord, places[2]).0);
        if let Shape::Circle { center, radius } = *self.zone.shape() {
            return match Vector::from(center) {
                center if project(&chord, center).0 - stray >= radius - 2.0 * depth => Side::Outside,
                center if places.iter().all(|place| place.distance(center) < radius - depth) => Side::Inside,
                _ => Side::Unknown,
            };
        }
        let near = self
            .tree
            .intersect_aabb(&Aabb::from_points(places).loosened(depth))
            .map(|index| &self.edges[index as usize])
            .collect::<Vec<_>>();
        if near.iter().any(|edge| places.iter().all(|&place| project(edge, place).0 <= 2.0 * depth)) {
            return Side::Outside;
        } else if near.iter().any(|edge| Approach::of(&chord, edge).signed_distance() <= stray + depth) {
            return Side::Unknown;
        }
        let ray = Aabb::new(chord.a, chord.a.with_x(f64::MAX));
        let crossings =
            self.tree.intersect_aabb(&ray).filter(|&index| crosses_ray(&self.edges[index as usize], chord.a)).count();
        if crossings % 2 == 1 { Side::Inside } else { Side::Outside }
    }

    /// A time at which `piece` breaks it, and the velocity then.
    fn breach(&self, piece: &Piece, side: Side, [depth, doubt]: [f64; 2], halvings: u32) -> Option<(f64, Vector)> {
        piece.velocities.iter().find(|&&velocity| self.is_broken_by(velocity, doubt))?;
        let side = if side == Side::Inside { side } else { self.side_of(piece.places, depth) };
        let mut ends = piece.times.into_iter().zip([piece.velocities[0], piece.velocities[2]]);
        let at_an_end = ends.find(|&(_, velocity)| side == Side::Inside && self.is_broken_by(velocity, doubt));
        let halves = piece.halves().into_iter().filter(|_| side != Side::Outside && halvings > 0);
        at_an_end.or_else(|| { halves }.find_map(|half| self.breach(&half, side, [depth, doubt], halvings - 1)))
    }
}

pub(super) struct Rules {
    rules: Vec<Rule>,
    tree: Bvh,
}

impl Rules {
    pub(super) fn new(zones: &[Zone]) -> Self {
        let rule = |(index, zone): (usize, &Zone)| {
            let edges: Vec<Segment> = rings(zone.shape()).iter().flat_map(|ring| edges(ring)).collect();
            let tree = Bvh::from_iter(BvhBuildStrategy::Binned, edges.iter().map(Segment::local_aabb).enumerate());
            Rule { index, zone: zone.clone(), edges, tree }
        };
        let rules: Vec<Rule> = zones.iter().enumerate().filter(|(_, zone)| zone.is_for_traffic()).map(rule).collect();
        let boxes =
            rules.iter().map(|rule| rule.zone.shape().extent()).map(|extent| Aabb::new(extent.low(), extent.high()));
        Self { tree: Bvh::from_iter(BvhBuildStrategy::Binned, boxes.enumerate()), rules }
    }

    /// The first rule that `trajectory` breaks, as the end of a sentence about its robot. Its time 0 is the time `epoch`, and `rounding`
    /// is the most that rounding can put into a place.
    pub(super) fn first_breach(
        &self,
        model: &Model,
        trajectory: &RobotTrajectory,
        epoch: f64,
        rounding: f64,
    ) -> Option<String> {
        let (times, depth) = (trajectory.times(), (DEPTH * model.reach).max(16.0 * rounding));
        let of_piece = |knot: usize| {
            let [[from, to], [first, last]] = [RobotTrajectory::state, RobotTrajectory::velocity]
                .map(|of| [knot, knot + 1].map(|knot| Vector::from_slice(of(trajectory, knot))));
            let duration =
                Some(times[knot + 1] - times[knot]).filter(|duration| duration * model.speed_limit > rounding)?;
            let piece = Piece {
                places: [from, from + first * duration / 3.0, to - last * duration / 3.0, to],
                velocities: [first, 3.0 * (to - from) / duration - first - last, last],
                times: [times[knot], times[knot + 1]],
            };
            let doubt = 3.0 * (rounding + 4.0 * f64::EPSILON * times[knot + 1] * model.speed_limit) / duration
                + 1e-7 * model.speed_limit;
            let around = Aabb::from_points(piece.places);
            let near = self.tree.intersect_aabb(&around).map(|index| &self.rules[index as usize]);
            let breaches =
                near.filter_map(|rule| Some((rule, rule.breach(&piece, Side::Unknown, [depth, doubt], MAX_HALVINGS)?)));
            breaches.min_by(|a, b| a.1.0.total_cmp(&b.1.0))
        };
        let (Rule { index, zone, .. }, (time, velocity)) =
            (0..times.len() - 1).filter(|_| !self.rules.is_empty()).find_map(of_piece)?;
        Some(match *zone {
            Zone::SpeedLimit { max_speed, .. } => format!(
                "goes at {} in zone {index} at {:.2} s, over its `max_speed` of {}",
                short(velocity.length()),
                epoch + time,
                short(max_speed)
            ),
            _ => format!("goes the wrong way in the one-way zone {index} at {:.2} s", epoch + time),
        })
    }
}
