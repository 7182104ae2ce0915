//! Sweeps round robots in the plane along trajectories of their own, for a stretch of time.
//!
//! A centre follows cubics, and so does the offset between two centres. Each is measured as a curve, so nothing is sampled.

use std::ops::Range;
use std::sync::Arc;

use rapier2d_f64::parry::bounding_volume::{Aabb, BoundingVolume};
use rapier2d_f64::parry::partitioning::{Bvh, BvhBuildStrategy};
use rapier2d_f64::parry::shape::Segment;
use rapier2d_f64::prelude::Vector;

use super::cubic::Cubic;
use super::findings::{Counterpart, Findings, Gap};
use super::segments::project;
use super::static_colliders::{SEARCH_SLACK, StaticColliders};
use crate::model::Model;
use crate::motion::RobotTrajectory;

/// A curve is measured to within this share of the rounding that a gap is allowed.
const CURVE_TOLERANCE: f64 = 0.25;

/// One robot in the stretch, in the scaled frame of the static colliders.
struct Track {
    /// Its cubics, which cover the stretch.
    cubics: Range<usize>,
    radius: f64,
    is_moving: bool,
    is_disc: bool,
}

/// Notes the smallest gap that a disc has from an obstacle or another disc as it moves between the times of `span`.
pub(super) fn sweep(
    fixed: &StaticColliders,
    models: &[Arc<Model>],
    trajectories: &[RobotTrajectory],
    span: [f64; 2],
    findings: &mut Findings,
) {
    let (scale, rounding, mut cubics) = (fixed.scale, fixed.rounding, Vec::new());
    let track = |(model, trajectory): (&Arc<Model>, &RobotTrajectory)| {
        let (first, is_moving) = (cubics.len(), add_cubics(fixed, trajectory, span, &mut cubics));
        Track {
            cubics: first..cubics.len(),
            radius: model.timed_disc().map_or(0.0, |(radius, _)| radius * scale),
            is_moving,
            is_disc: model.timed_disc().is_some(),
        }
    };
    let tracks: Vec<Track> = models.iter().zip(trajectories).map(track).collect();
    let around = |track: &Track| {
        cubics[track.cubics.clone()]
            .iter()
            .fold(Aabb::new_invalid(), |all, cubic| all.merged(&cubic.aabb()))
            .loosened(track.radius)
    };
    let swept: Vec<Aabb> = tracks.iter().map(around).collect();
    let tree = Bvh::from_leaves(BvhBuildStrategy::Binned, &swept);
    let range = |findings: &Findings| ((findings.range() + rounding) * scale).clamp(0.0, 1e30) + SEARCH_SLACK;
    for (robot, track) in tracks.iter().enumerate().filter(|(_, track)| track.is_moving && track.is_disc) {
        // `curve` is that of the centre, or of its offset from another centre.
        let measure = |findings: &mut Findings,
                       [own, curve]: [&Cubic; 2],
                       distance: &dyn Fn(&Segment) -> (f64, f64),
                       radii: f64,
                       other| {
            let limit = radii + (findings.range() + rounding) * scale;
            let Some((apart, time)) =
                curve.nearest(&distance, limit.max(rounding * scale), CURVE_TOLERANCE * rounding * scale)
            else {
                return;
            };
            findings.has_contact |= apart <= rounding * scale;
            let gap = (apart - radii) / scale;
            findings.note(gap, rounding, || {
                Gap::new(gap, time, robot, other, fixed.outwards(own.at(time)).to_array().into())
            });
        };
        for cubic in &cubics[track.cubics.clone()] {
            fixed.visit(cubic.aabb().loosened(track.radius + range(findings)), |piece| {
                let distance = |chord: &Segment| {
                    let approach = piece.approach(chord);
                    (if approach.is_crossing { 0.0 } else { approach.distance }, approach.share)
                };
                measure(findings, [cubic; 2], &distance, track.radius, piece.body);
            });
        }
        let near =
            tree.intersect_aabb(&swept[robot].loosened(range(findings))).map(|leaf| leaf as usize).collect::<Vec<_>>();
        for other in
            near.into_iter().filter(|&other| tracks[other].is_disc && (other > robot || !tracks[other].is_moving))
        {
            let (mut own, mut theirs) = (&cubics[track.cubics.clone()], &cubics[tracks[other].cubics.clone()]);
            let radii = track.radius + tracks[other].radius;
            while let ([one, ..], [another, ..]) = (own, theirs) {
                let times = [one.times[0].max(another.times[0]), one.times[1].min(another.times[1])];
                if one.aabb().loosened(radii + range(findings)).intersects(&another.aabb()) {
                    let offset = one.between(times).relative_to(&another.between(times));
                    measure(
                        findings,
                        [one, &offset],
                        &|chord| project(chord, Vector::ZERO),
                        radii,
                        Counterpart::Robot(other),
                    );
                }
                (own, theirs) = (
                    &own[usize::from(one.times[1] == times[1])..],
                    &theirs[usize::from(another.times[1] == times[1])..],
                );
            }
        }
    }
}

/// Adds the parts of `trajectory` that cover `span`, and returns whether any of them moves.
fn add_cubics(
    fixed: &StaticColliders,
    trajectory: &RobotTrajectory,
    [begin, end]: [f64; 2],
    cubics: &mut Vec<Cubic>,
) -> bool {
    let (times, mut is_moving) = (trajectory.times(), false);
    let place = |knot: usize| fixed.inwards([trajectory.state(knot)[0], trajectory.state(knot)[1]]);
    for knot in (trajectory.knot_at(begin)..times.len()).take_while(|&knot| times[knot] < end) {
        let Some(&until) = times.get(knot + 1) else {
            cubics.push(Cubic { points: [place(knot); 4], times: [times[knot].max(begin), end] });
            break;
        };
        if until > times[knot] {
            let velocities = [knot, knot + 1].map(|knot| Vector::from_slice(trajectory.velocity(knot)) * fixed.scale);
            let whole = Cubic::hermite([place(knot), place(knot + 1)], velocities, [times[knot], until]);
            cubics.push(whole.between([times[knot].max(begin), until.min(end)]));
            is_moving |= trajectory.moves_after(knot);
        }
    }
    is_moving
}
