//! Exactly where along one leg a robot is in the way of any part of another, whenever each is driven.
//!
//! What the other sweeps, grown by the first one's shape, is a sum of a few segments and a disc: a convex polygon with round
//! corners. So the question is where a line is inside that.

use glam::DVec2;

use crate::geometry::distance::segment_to_segment_sq;
use crate::planning::fleet::leg::Leg;

/// A leg between two shares of its way.
pub(super) type Part<'a> = (&'a Leg, [f64; 2]);

/// An open range of shares.
type Range = [f64; 2];
const ALL: Range = [f64::NEG_INFINITY, f64::INFINITY];
const NONE: Range = [f64::INFINITY, f64::NEG_INFINITY];

/// The first and the last share of `own` at which it overlaps what `other` sweeps. To touch is not to overlap.
pub(super) fn overlap((own, shares): Part, (other, [first, last]): Part) -> Option<[f64; 2]> {
    let [way, their_way] = [own, other].map(|leg| leg.velocity * (leg.end - leg.begin));
    let ([from, to], [near, far]) =
        (shares.map(|share| own.from + way * share), [first, last].map(|share| other.from + their_way * share));
    // A leg's lag allows only for where along it the robot is, which is known here.
    let radii = [own, other].map(|leg| leg.radius - f64::from(leg.lag));
    if segment_to_segment_sq(from, to, near, far) >= (radii[0] + radii[1]).powi(2) {
        return None;
    }
    let (mut sides, mut radius) = ([far - near, DVec2::ZERO, DVec2::ZERO, DVec2::ZERO, DVec2::ZERO], 0.0);
    for (rank, leg) in [own, other].into_iter().enumerate() {
        let (axis, half) = ({ leg.axis }.as_dvec2(), { leg.half }.as_dvec2());
        (sides[1 + 2 * rank], sides[2 + 2 * rank]) = (axis * 2.0 * half.x, axis.perp() * 2.0 * half.y);
        radius += if half.x > 0.0 { 0.0 } else { radii[rank] };
    }
    let [enters, leaves] = inside(own.from - near.midpoint(far), way, sides, radius);
    (enters < leaves && enters < shares[1] && leaves > shares[0])
        .then(|| [enters.max(shares[0]), leaves.min(shares[1])])
}

/// Where the line through `from` along `way` is within `radius` of the sum of `sides`, which are centred on the origin.
fn inside(from: DVec2, way: DVec2, mut sides: [DVec2; 5], radius: f64) -> Range {
    let mut count = 0;
    for rank in 0..sides.len() {
        let side = sides[rank];
        sides[count] = if (side.y, side.x) < (0.0, 0.0) { -side } else { side };
        count += usize::from(side != DVec2::ZERO);
    }
    let sides = &mut sides[..count];
    sides.sort_by(|a, b| (-a.x / a.abs().element_sum()).total_cmp(&(-b.x / b.abs().element_sum())));
    let mut corner = -sides.iter().sum::<DVec2>() / 2.0;
    let (mut rim, mut within) = (in_disc(from - corner, way, radius), if count > 1 { ALL } else { NONE });
    for side in sides.iter().copied().chain(sides.iter().map(|&side| -side)) {
        let (offset, length) = (from - corner, side.length());
        let across = |range: Range| in_slab(side.perp_dot(offset) / length, side.perp_dot(way) / length, range);
        let along = in_slab(side.dot(offset) / length, side.dot(way) / length, [0.0, length]);
        (corner, within) = (corner + side, common(within, across([0.0, f64::INFINITY])));
        rim = hull(hull(rim, common(along, across([-radius, radius]))), in_disc(from - corner, way, radius));
    }
    hull(rim, within)
}

fn in_slab(value: f64, rate: f64, [low, high]: Range) -> Range {
    if rate == 0.0 {
        return if low < value && value < high { ALL } else { NONE };
    }
    let [one, other] = [(low - value) / rate, (high - value) / rate];
    [one.min(other), one.max(other)]
}

fn in_disc(offset: DVec2, way: DVec2, radius: f64) -> Range {
    let square = way.length_squared();
    if square == 0.0 {
        return if offset.length_squared() < radius * radius { ALL } else { NONE };
    }
    let discriminant = radius * radius * square - offset.perp_dot(way).powi(2);
    if discriminant > 0.0 {
        [-1.0, 1.0].map(|sign| (sign * discriminant.sqrt() - offset.dot(way)) / square)
    } else {
        NONE
    }
}

fn common(one: Range, other: Range) -> Range {
    [one[0].max(other[0]), one[1].min(other[1])]
}

fn hull(one: Range, other: Range) -> Range {
    let [one, other] = [one, other].map(|range| if range[0] < range[1] { range } else { NONE });
    [one[0].min(other[0]), one[1].max(other[1])]
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_pcg::Pcg64;
    use rapier2d_f64::parry::query::intersection_test;
    use rapier2d_f64::prelude::{Pose, SharedShape};

    use super::*;

    #[test]
    fn the_overlap_is_where_rapier_finds_the_shapes_to_meet() {
        let (mut rng, mut overlaps) = (Pcg64::seed_from_u64(5), 0);
        for _ in 0..300 {
            // Whole numbers give legs that are parallel or still.
            let step = if rng.random_bool(0.4) { 1.0 } else { 1e-6 };
            let [own, other] = [(); 2].map(|()| {
                let ends = [(); 2]
                    .map(|()| DVec2::from([(); 2].map(|()| (rng.random_range(0.0..3.0f64) / step).floor() * step)));
                let leg = Leg::moving(ends, [0.0, 1.0], 0.4);
                if rng.random() {
                    leg.boxed(DVec2::from_angle(rng.random_range(0.0..7.0)), DVec2::new(0.6, 0.2))
                } else {
                    leg
                }
            });
            let posed = |leg: &Leg, share: f64, growth: f64| {
                let shape = if leg.half.x > 0.0 {
                    SharedShape::cuboid(0.6 + growth, 0.2 + growth)
                } else {
                    SharedShape::ball(0.4 + growth)
                };
                (Pose::new(leg.at(share), { leg.axis }.to_angle().into()), shape)
            };
            let meets = |share: f64, growth: f64| {
                let (pose, shape) = posed(&own, share, growth);
                (0..=100).map(|tick| posed(&other, 0.2 + 0.006 * f64::from(tick), 0.0)).any(|(at, theirs)| {
                    intersection_test(&pose, shape.as_ref(), &at, theirs.as_ref()).unwrap().intersecting
                })
            };
            let found = overlap((&own, [0.0, 1.0]), (&other, [0.2, 0.8]));
            for share in (0..=20).map(|tick| f64::from(tick) / 20.0) {
                let is_inside = found.is_some_and(|[first, last]| (first..=last).contains(&share));
                assert!(
                    if is_inside { meets(share, 0.02) } else { !meets(share, -1e-4) },
                    "{own:?} {other:?} {found:?} {share}"
                );
            }
            overlaps += usize::from(found.is_some());
        }
        assert!(overlaps > 100);
    }
}
