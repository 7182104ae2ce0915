//! Continuous collision checking by bisection, for colliders of any shape in the plane or in space.
//!
//! A gap changes no faster than its two colliders move. So the gaps at the ends of a stretch of a motion bound the gap within it,
//! and each stretch is halved, for the pairs that could still hold a smaller gap than is known, until none can.

use std::sync::Arc;

use glam::{DVec2, DVec3};

use super::findings::{Counterpart, Findings, Gap};
use super::static_colliders::StaticColliders;
use crate::geometry::Transform;
use crate::model::Model;
use crate::motion::RobotTrajectory;

/// The smallest gap is found to within this share of itself,
const RELATIVE_PRECISION: f64 = 0.01;
/// or this many tolerances if that is more.
const TOLERANCES_OF_PRECISION: f64 = 10.0;
/// Once a collision is known, halving only tells its depth. A motion then gets this many more, since it may be of any length.
const HALVINGS_FOR_DEPTH: usize = 1 << 14;

/// The motion of every robot from one joint state to the next.
pub(super) struct JointMotion<'a> {
    pub(super) models: &'a [Arc<Model>],
    pub(super) ends: [&'a [f64]; 2],
    /// If the robots follow trajectories of their own instead, those and the times between which they do.
    pub(super) own: Option<(&'a [RobotTrajectory], [f64; 2])>,
    /// The time at a share of the way.
    pub(super) time_at: &'a dyn Fn(f64) -> f64,
}

impl JointMotion<'_> {
    pub(super) fn ends_of(&self, robot: usize) -> [&[f64]; 2] {
        self.ends.map(|state| self.models[robot].part(state))
    }

    pub(super) fn poses(&self, robot: usize, share: f64) -> Vec<Transform> {
        let (model, mut state) = (&self.models[robot], Vec::new());
        let Some((own, _)) = self.own else { return model.poses_between(self.ends_of(robot), share) };
        model.add_state_at(&own[robot], (self.time_at)(share), &mut state);
        model.poses_at(&state)
    }

    /// The same as [`travel`](Self::travel), for the points within `reach` of a link's origin, as seen from the link `other`.
    pub(super) fn link_travel(&self, [robot, link]: [usize; 2], reach: f64, other: Option<usize>) -> f64 {
        let (model, ends) = (&self.models[robot], self.ends_of(robot));
        let Some((own, [begin, end])) = self.own else { return model.link_travel(link, reach, other, ends) };
        // No joint is quicker than in half of a straight motion that spans, either way, all that its top speed allows.
        let (own, times, mut ways) = (&own[robot], own[robot].times(), vec![0.0f64; ends[0].len()]);
        let pieces = (own.knot_at(begin)..times.len() - 1).take_while(|&knot| times[knot] < end);
        for knot in pieces.filter(|&knot| times[knot] < times[knot + 1]) {
            for (axis, way) in ways.iter_mut().enumerate() {
                let mean = (own.state(knot + 1)[axis] - own.state(knot)[axis]) / (times[knot + 1] - times[knot]);
                let [first, last] = [knot, knot + 1].map(|knot| own.velocity(knot)[axis]);
                *way = way.max((end - begin) * first.abs().max(last.abs()).max((3.0 * mean - first - last).abs()));
            }
        }
        let [low, high] =
            [-1.0, 1.0].map(|side| ends[0].iter().zip(&ways).map(|(at, way)| at + side * way).collect::<Vec<_>>());
        model.link_travel(link, reach, other, [&low, &high]) / 2.0
    }

    /// In any share of the motion, no point of `robot` goes farther than that share of this.
    pub(super) fn travel(&self, robot: usize) -> f64 {
        let (model, [from, to]) = (&self.models[robot], self.ends_of(robot));
        let Some((own, [begin, end])) = self.own else { return model.travel(from, to) };
        let (own, times) = (&own[robot], own[robot].times());
        let levers = if own.dimension() > 2 { model.levers() } else { &[] };
        // A cubic's velocity stays within the hull of three control points.
        let top_speed = |knot: usize| {
            let (first, last, duration) = (own.velocity(knot), own.velocity(knot + 1), times[knot + 1] - times[knot]);
            let control = |axis: usize| {
                3.0 * (own.state(knot + 1)[axis] - own.state(knot)[axis]) / duration - first[axis] - last[axis]
            };
            let speed = |rate: &dyn Fn(usize) -> f64| {
                DVec2::new(rate(0), rate(1)).length()
                    + (2..levers.len()).map(|axis| levers[axis] * rate(axis).abs()).sum::<f64>()
            };
            speed(&|axis| first[axis]).max(speed(&|axis| last[axis])).max(speed(&control))
        };
        let pieces = (own.knot_at(begin)..times.len() - 1).take_while(|&knot| times[knot] < end);
        (end - begin) * pieces.filter(|&knot| times[knot] < times[knot + 1]).map(top_speed).fold(0.0, f64::max)
    }
}

/// The robots and obstacles of a world, in one number of dimensions.
pub(super) trait Colliders: Send + Sync {
    /// The most that rounding, or the end of bisection, can put into a gap of this robot's.
    fn tolerance(&self, robot: usize) -> f64;

    /// The most that rounding can put into a place.
    fn rounding(&self) -> f64 {
        0.0
    }

    /// The obstacles, if they are in the plane.
    fn in_the_plane(&self) -> Option<&StaticColliders> {
        None
    }

    /// Notes the smallest gap in a motion.
    fn sweep(&self, motion: &JointMotion, findings: &mut Findings);

    /// Whether an obstacle lies between two joint states that are very near. A robot that has a size leaves no room for one.
    fn parts(&self, _states: [&[f64]; 2]) -> bool {
        false
    }
}

/// What a robot's collider must keep clear of.
#[derive(Clone, Copy)]
pub(super) enum Against {
    /// One obstacle, or the bounds.
    One(Counterpart),
    /// Whatever stands still.
    All,
    /// Another collider of a robot.
    Collider(usize),
}

/// A collider and what it must keep clear of, over some stretch of a motion.
#[derive(Clone, Copy)]
pub(super) struct Pair {
    pub(super) own: usize,
    pub(super) against: Against,
    /// The most that the gap can change over the whole motion.
    pub(super) rate: f64,
    /// A gap under this is a collision, whatever the margin.
    pub(super) contact: f64,
    /// At the ends of the stretch.
    pub(super) gaps: [f64; 2],
}

/// A gap, a point of the robot that is at it or near it, and what it is from.
pub(super) type Nearest = (f64, DVec3, Counterpart);

/// Distances between posed colliders.
pub(super) trait Distances {
    type Pose;
    const DIMENSION: usize;

    fn pose(&self, pose: Transform) -> Self::Pose;

    /// The robot and the link that a collider is of.
    fn owner(&self, collider: usize) -> [usize; 2];

    /// The share of itself that the smallest gap is found to within, if not the usual one.
    fn precision(&self) -> Option<f64> {
        None
    }

    /// A lower bound on a pair's gap that is over `floor`, if that is much quicker to find than the gap. It need not be over `enough`.
    fn gap_over(&self, _pair: &Pair, _poses: [&[Self::Pose]; 2], _floor: f64, _enough: f64) -> Option<f64> {
        None
    }

    /// A pair's gap, unless that is sure to be over `range`. `poses` has the links of its own robot, and those of the other.
    fn measure(&self, pair: &Pair, poses: [&[Self::Pose]; 2], range: f64) -> Option<Nearest>;
}

/// The bisection of a motion for one robot, or for two against each other.
pub(super) struct Bisection<'a, D> {
    pub(super) distances: &'a D,
    pub(super) motion: &'a JointMotion<'a>,
    pub(super) robots: [usize; 2],
    pub(super) tolerance: f64,
    /// Once there is a collision, its depth need be known only to within this.
    pub(super) depth_tolerance: f64,
}

impl<D: Distances> Bisection<'_, D> {
    pub(super) fn sweep(&self, mut pairs: Vec<Pair>, findings: &mut Findings) {
        if !pairs.is_empty() {
            (0..2).for_each(|end| self.look(&mut pairs, end, end as f64, (findings.range(), 1.0), findings));
            // A motion that a robot cannot make may be very long.
            if !findings.has_violation() {
                self.halve(pairs, [0.0, 1.0], &mut 0, findings);
            }
        }
    }

    /// Sets one `end` of each pair to its gap at `share` of the motion. A gap counts only as far as `range`, and as far again as it
    /// can change in this `span` of the motion.
    pub(super) fn look(
        &self,
        pairs: &mut [Pair],
        end: usize,
        share: f64,
        (range, span): (f64, f64),
        findings: &mut Findings,
    ) {
        let Self { distances, motion, robots, tolerance, .. } = *self;
        let poses_of =
            |robot| motion.poses(robot, share).into_iter().map(|pose| distances.pose(pose)).collect::<Vec<_>>();
        let (own, other) = (poses_of(robots[0]), (robots[1] != robots[0]).then(|| poses_of(robots[1])));
        for pair in pairs {
            let (floor, poses) = (findings.range().max(pair.contact), [&own[..], other.as_ref().unwrap_or(&own)]);
            if let Some(bound) = distances.gap_over(pair, poses, floor, floor + pair.rate * span) {
                pair.gaps[end] = bound;
                continue;
            }
            let range = range.max(pair.contact) + pair.rate * span;
            let nearest = distances.measure(pair, poses, range);
            pair.gaps[end] = nearest.map_or(range, |(gap, ..)| gap);
            let Some((gap, point, other)) = nearest else { continue };
            findings.has_contact |= gap <= pair.contact;
            findings.note(gap, tolerance, || {
                let label = |[robot, link]: [usize; 2]| motion.models[robot].link_label(link);
                let other_link =
                    if let Against::Collider(other) = pair.against { label(distances.owner(other)) } else { None };
                let position = point.to_array()[..D::DIMENSION].to_vec();
                Gap {
                    link: label(distances.owner(pair.own)),
                    other_link,
                    ..Gap::new(gap, (motion.time_at)(share), robots[0], other, position)
                }
            });
        }
    }

    /// `for_depth` counts the halvings since a collision has been known.
    fn halve(&self, mut pairs: Vec<Pair>, [begin, end]: [f64; 2], for_depth: &mut usize, findings: &mut Findings) {
        let (least, middle) = (findings.least().min(f64::MAX), begin.midpoint(end));
        let resolution = if findings.has_contact { self.depth_tolerance.max(self.tolerance) } else { self.tolerance };
        let precision = (self.distances.precision().unwrap_or(RELATIVE_PRECISION) * least.abs())
            .max(TOLERANCES_OF_PRECISION * self.tolerance)
            .max(resolution);
        // However small the gain in precision, it must become known whether the margin is kept and whether anything touches.
        let required =
            if findings.lacks_margin || findings.has_contact { f64::MIN } else { findings.margin - self.tolerance };
        pairs.retain(|&Pair { rate, contact, gaps: [a, b], .. }| {
            let (change, contact) = (rate * (end - begin), if findings.has_contact { f64::MIN } else { contact });
            (a + b - change) / 2.0 < (least - precision).max(required).max(contact) && change > resolution
        });
        if !pairs.is_empty() && begin < middle && middle < end && *for_depth < HALVINGS_FOR_DEPTH {
            *for_depth += usize::from(findings.has_contact || findings.has_overlap);
            let mut later = pairs.clone();
            self.look(&mut pairs, 1, middle, (findings.range(), middle - begin), findings);
            later.iter_mut().zip(&pairs).for_each(|(later, earlier)| later.gaps[0] = earlier.gaps[1]);
            self.halve(pairs, [begin, middle], for_depth, findings);
            self.halve(later, [middle, end], for_depth, findings);
        }
    }
}
