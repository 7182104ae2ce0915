//! A disc or a box in steady motion for a while, and exactly when two of them collide.

use glam::{DVec2, Vec2};

use crate::geometry::distance::{origin_to_segment_sq, segment_to_segment_sq};

/// A time that no plan reaches. It is finite, so that a velocity of zero times it is zero.
pub(super) const FOREVER: f64 = 1e30;
/// A robot that has had to wait for another passes this share of their radii clear of it, so that rounding cannot make them touch.
const PASSING_GAP: f64 = 1e-3;

/// A disc or a box that leaves `from` at the time `begin`, and keeps its velocity until `end`. A box does not turn.
///
/// It is packed, since the planner's speed depends on how many fit in the cache.
#[derive(Clone, Copy, Debug)]
#[repr(Rust, packed(4))]
pub(super) struct Leg {
    pub(super) begin: f64,
    pub(super) end: f64,
    pub(super) from: DVec2,
    pub(super) velocity: DVec2,
    /// That of the disc, or of one round the box.
    pub(super) radius: f64,
    /// The part of that which allows only for the robot's being ahead of the disc or behind it, on the same segment.
    pub(super) lag: f32,
    /// Half of a box's sides, and the direction of the first. A disc has zeros.
    pub(super) half: Vec2,
    pub(super) axis: Vec2,
}

impl Leg {
    pub(super) fn standing(at: DVec2, [begin, end]: [f64; 2], radius: f64) -> Self {
        Self { begin, end, from: at, velocity: DVec2::ZERO, radius, lag: 0.0, half: Vec2::ZERO, axis: Vec2::ZERO }
    }

    #[inline]
    pub(super) fn moving([from, to]: [DVec2; 2], [begin, end]: [f64; 2], radius: f64) -> Self {
        let velocity = if end > begin { (to - from) / (end - begin) } else { DVec2::ZERO };
        Self { begin, end, from, velocity, radius, lag: 0.0, half: Vec2::ZERO, axis: Vec2::ZERO }
    }

    #[inline]
    pub(super) fn delayed(self, delay: f64) -> Self {
        Self { begin: self.begin + delay, end: self.end + delay, ..self }
    }

    /// The same motion for a box, whose first side is along the unit vector `axis`.
    pub(super) fn boxed(self, axis: DVec2, half: DVec2) -> Self {
        // This allows for the single precision.
        let half = half + 1e-6 * half.max_element();
        Self { radius: half.length(), half: half.as_vec2(), axis: axis.as_vec2(), ..self }
    }

    #[inline(always)]
    fn has_box(&self, other: &Self) -> bool {
        self.half.x + other.half.x > 0.0
    }

    /// Visits directions, each with how near the centres must come along it for the legs to overlap. They do overlap, or nearly,
    /// only if the centres are that near along all. Stops at the first that `visit` says parts them, and returns whether there was none.
    fn all_slabs(&self, other: &Self, mut visit: impl FnMut(DVec2, f64) -> bool) -> bool {
        let parts = |leg: &Self| ({ leg.axis }.as_dvec2(), { leg.half }.as_dvec2());
        let reach = |leg: &Self, along: DVec2| match parts(leg) {
            (axis, half) if half.x > 0.0 => half.dot(DVec2::new(axis.dot(along), axis.perp_dot(along)).abs()),
            _ => leg.radius * along.length(),
        };
        let mut slab = |along: DVec2| along == DVec2::ZERO || visit(along, reach(self, along) + reach(other, along));
        let (boxed, rest) = if self.half.x > 0.0 { (self, other) } else { (other, self) };
        let (axis, half) = parts(boxed);
        // A disc is parted from a corner along the line between them.
        let from_box = |offset: DVec2| {
            let local = DVec2::new(axis.dot(offset), axis.perp_dot(offset));
            axis.rotate(local - local.clamp(-half, half))
        };
        slab(axis)
            && slab(axis.perp())
            && match rest.half.x > 0.0 {
                true => slab(parts(rest).0) && slab(parts(rest).0.perp()),
                false => {
                    let ends =
                        [rest.from - boxed.from, rest.at(rest.end.min(FOREVER)) - boxed.at(boxed.end.min(FOREVER))];
                    [axis + axis.perp(), axis - axis.perp()].into_iter().chain(ends.map(from_box)).all(slab)
                }
            }
    }

    /// The times, from 0 to `duration`, between which two legs overlap of which one is a box, if its centre starts at `offset` from the other's.
    #[inline(never)]
    fn box_overlap(&self, other: &Self, offset: DVec2, duration: f64) -> Option<[f64; 2]> {
        let (closing, mut times) = (self.velocity - other.velocity, [0.0, duration]);
        let is_met = self.all_slabs(other, |along, range| {
            let (apart, rate) = (offset.dot(along), closing.dot(along));
            if rate == 0.0 {
                return apart.abs() < range;
            }
            let [one, another] = [-range, range].map(|side| (side - apart) / rate);
            times = [later(times[0], earlier(one, another)), earlier(times[1], later(one, another))];
            times[0] <= times[1]
        });
        is_met.then_some(times)
    }

    /// The greatest t - s at which two legs overlap of which one is a box. Those pairs (s, t) are a polygon, which each slab cuts.
    #[inline(never)]
    fn box_lead(&self, other: &Self) -> f64 {
        let (sides, offset) = (DVec2::new(self.end - self.begin, other.end - other.begin), self.from - other.from);
        let (mut corners, mut count) = ([DVec2::ZERO; 20], 4);
        corners[1..4].copy_from_slice(&[DVec2::X * sides, sides, DVec2::Y * sides]);
        self.all_slabs(other, |along, range| {
            let slope = DVec2::new({ self.velocity }.dot(along), -{ other.velocity }.dot(along));
            for side in [1.0, -1.0] {
                let (uncut, before) = (corners, std::mem::take(&mut count));
                let beyond =
                    |corner: DVec2| side * (offset.dot(along) + slope.dot(corner)) - range * (1.0 + PASSING_GAP);
                for index in 0..before {
                    let [one, next] = [uncut[index], uncut[if index + 1 == before { 0 } else { index + 1 }]];
                    let crossing = (beyond(one) * beyond(next) < 0.0)
                        .then(|| one.lerp(next, beyond(one) / (beyond(one) - beyond(next))));
                    for corner in (beyond(one) <= 0.0).then_some(one).into_iter().chain(crossing) {
                        corners[count.min(corners.len() - 1)] = corner;
                        count = corners.len().min(count + 1);
                    }
                }
            }
            count > 0
        });
        corners[..count].iter().map(|corner| corner.y - corner.x).fold(f64::NEG_INFINITY, later)
    }

    #[inline(always)]
    pub(super) fn at(&self, time: f64) -> DVec2 {
        self.from + self.velocity * (time - self.begin)
    }

    /// Whether it collides with `other` if it is put off by `delay`.
    #[inline(always)]
    pub(super) fn meets(&self, delay: f64, other: &Self) -> bool {
        let (begin, end) = (later(self.begin + delay, other.begin), earlier(self.end + delay, other.end));
        let (offset, closing) = (self.at(begin - delay) - other.at(begin), self.velocity - other.velocity);
        begin <= end
            && origin_to_segment_sq(offset, closing * (end - begin)) < (self.radius + other.radius).powi(2)
            && !self.keeps_off(other)
            && (!self.has_box(other) || self.box_overlap(other, offset, end - begin).is_some())
    }

    /// Whether only their lags bring the two legs together. That lets a robot gather speed away from one that it touches.
    #[inline(always)]
    fn keeps_off(&self, other: &Self) -> bool {
        let lags = f64::from(self.lag) + f64::from(other.lag);
        lags > 0.0
            && segment_to_segment_sq(self.from, self.at(self.end), other.from, other.at(other.end))
                >= (self.radius + other.radius - lags).powi(2)
    }

    /// A quick test, which is true if some delay brings the two legs together.
    #[inline(always)]
    pub(super) fn comes_near(&self, other: &Self) -> bool {
        let [own, theirs] = [self, other].map(|leg| leg.velocity * ((leg.end - leg.begin) / 2.0));
        let apart = (self.from + own - other.from - theirs).abs() - own.abs() - theirs.abs();
        apart.max(DVec2::ZERO).length_squared() < ((self.radius + other.radius) * (1.0 + PASSING_GAP)).powi(2)
            && !self.keeps_off(other)
    }

    /// The delay beyond which it passes clear behind `other`, or minus infinity if no delay brings them together.
    ///
    /// Let the two be `s` and `t` seconds into their legs. The pairs (s, t) at which they overlap are an ellipse, cut to the
    /// rectangle of their durations. The delay grows with t - s, which is greatest on a side of the rectangle or where a line of
    /// equal delay is tangent to the ellipse.
    pub(super) fn delay_to_follow(&self, other: &Self) -> f64 {
        if self.has_box(other) {
            return other.begin - self.begin + self.box_lead(other);
        }
        let (offset, own, theirs) = (self.from - other.from, self.velocity, other.velocity);
        let (own_time, their_time) = (self.end - self.begin, other.end - other.begin);
        let (apart, mut lead) = ((self.radius + other.radius) * (1.0 + PASSING_GAP), f64::NEG_INFINITY);
        for s in [0.0, own_time] {
            lead = within(offset + own * s, -theirs, their_time, apart).map_or(lead, |[_, t]| later(lead, t - s));
        }
        for t in [0.0, their_time] {
            lead = within(offset - theirs * t, own, own_time, apart).map_or(lead, |[s, _]| later(lead, t - s));
        }
        let (closing, turn) = (own - theirs, theirs.perp_dot(own));
        if turn != 0.0 {
            let tangent = offset.perp_dot(closing) / turn + apart * closing.length() / turn.abs();
            let s = (theirs * tangent - offset).dot(closing) / closing.length_squared();
            if (0.0..=own_time).contains(&s) && (0.0..=their_time).contains(&(s + tangent)) {
                lead = later(lead, tangent);
            }
        }
        other.begin - self.begin + lead
    }

    /// The times between which it overlaps a leg that is `standing` there at all times.
    #[inline]
    pub(super) fn passes(&self, standing: &Self) -> Option<[f64; 2]> {
        let (offset, duration) = (self.from - standing.from, self.end - self.begin);
        let times = within(offset, self.velocity, duration, self.radius + standing.radius)
            .filter(|_| !self.keeps_off(standing))?;
        let times = if self.has_box(standing) { self.box_overlap(standing, offset, duration)? } else { times };
        Some(times.map(|time| self.begin + time))
    }
}

/// The times, from 0 to `duration`, between which a point that starts at `from` is within `range` of the origin.
#[inline(always)]
fn within(from: DVec2, velocity: DVec2, duration: f64, range: f64) -> Option<[f64; 2]> {
    let speed_sq = velocity.length_squared();
    if speed_sq == 0.0 {
        return (from.length_squared() < range * range).then_some([0.0, duration]);
    }
    let discriminant = range * range * speed_sq - from.perp_dot(velocity).powi(2);
    if discriminant <= 0.0 {
        return None;
    }
    let (nearest, half, per_speed_sq) = (-from.dot(velocity), discriminant.sqrt(), speed_sq.recip());
    let [first, last] = [(nearest - half) * per_speed_sq, (nearest + half) * per_speed_sq];
    (first < duration && last > 0.0).then_some([later(first, 0.0), earlier(last, duration)])
}

/// `f64::max` and `f64::min` take several instructions to handle NaN, which no time is.
#[inline(always)]
pub(super) fn later(one: f64, other: f64) -> f64 {
    if one > other { one } else { other }
}

#[inline(always)]
pub(super) fn earlier(one: f64, other: f64) -> f64 {
    if one < other { one } else { other }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_pcg::Pcg64;

    use super::*;

    #[test]
    fn the_delay_to_follow_is_the_last_at_which_a_scan_finds_a_collision() {
        let (mut rng, mut collisions) = (Pcg64::seed_from_u64(1), 0);
        for _ in 0..600 {
            // Whole numbers give legs that are parallel, equal or still.
            let step = if rng.random_bool(0.5) { 1.0 } else { 1e-6 };
            let [own, other] = [(); 2].map(|()| {
                let ends = [(); 2]
                    .map(|()| DVec2::from([(); 2].map(|()| (rng.random_range(0.0..3.0f64) / step).floor() * step)));
                let leg = Leg::moving(ends, [1.0, f64::from(rng.random_range(2..4))], 0.4);
                let axis = DVec2::from_angle(rng.random_range(0.0..7.0));
                if rng.random_bool(0.3) { leg.boxed(axis, DVec2::new(0.6, 0.2)) } else { leg }
            });
            let [wider, widened] = [own, other].map(|leg| Leg {
                // The delay does not use the disc round a box.
                radius: leg.radius * (1.0 + PASSING_GAP) + 9.0 * f64::from(leg.half.x),
                half: leg.half * (1.0 + PASSING_GAP as f32),
                ..leg
            });
            let last = (-4000..4000).map(|tick| f64::from(tick) * 1e-3).rfind(|&delay| wider.meets(delay, &widened));
            let delay = own.delay_to_follow(&other);
            assert!(
                last.is_none_or(
                    |last| (last - 2e-3 * f64::from(own.half.x + other.half.x) - 1e-9..last + 3e-3).contains(&delay)
                ),
                "{own:?} {other:?} {delay} {last:?}"
            );
            collisions += usize::from(last.is_some());
        }
        assert!(collisions > 200);
    }
}
