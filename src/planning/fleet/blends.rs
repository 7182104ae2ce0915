//! Motion from rest to rest along a polyline, within limits of speed and acceleration: straight lines with parabolic blends.
//!
//! Each corner is cut by as wide a parabola as its two sides and the walls allow, and that sets the speed there. A pass forwards and
//! a pass backwards then lower those speeds to what the straight parts between them can reach.

use glam::DVec2;

use super::route::{Robot, Segment};
use crate::collision::Workspace;

/// A blend takes at most this share of a side that ends at a stop, which leaves the rest to gather speed in.
pub(super) const SHARE_BY_A_STOP: f64 = 0.6;
/// A blend that meets a wall is narrowed by this factor,
const NARROWING: f64 = 0.7;
/// until it is narrower than this share of the robot's radius. The robot then stops at the corner.
const NARROWEST: f64 = 0.01;
/// A blend is checked against the walls as chords that stray from it by up to this share of the robot's radius.
const CHORD_ERROR: f64 = 0.02;
/// A part of a straight run that lasts less than this share of the whole is rounding.
const NEGLIGIBLE: f64 = 1e-10;

/// How far before and after the middle one of three points the robot should leave the polyline to pass at top speed, or else the
/// most that is clear of the walls.
pub(super) fn blend_width(
    workspace: &Workspace,
    robot: &Robot,
    [before, corner, after]: [DVec2; 3],
    at_most: f64,
) -> f64 {
    let (incoming, outgoing) = ((corner - before).normalize(), (after - corner).normalize());
    let turn = incoming.distance(outgoing);
    let is_free = |width: f64| {
        let place = |share: f64| corner + width * (outgoing * share * share - incoming * (1.0 - share) * (1.0 - share));
        let stray = width * turn / 4.0;
        let chords = (stray / (CHORD_ERROR * robot.wall_radius)).sqrt().ceil().max(1.0);
        let radius = robot.wall_radius + stray / (chords * chords);
        (0..chords as u32)
            .map(f64::from)
            .all(|chord| workspace.is_sweep_free(place(chord / chords), place((chord + 1.0) / chords), radius))
    };
    let widest = (robot.speed * robot.speed * turn / (2.0 * robot.acceleration.unwrap_or(f64::INFINITY))).min(at_most);
    // Even the slightest turn needs a blend that lasts long enough for its acceleration to be measured.
    let least = (NARROWEST * robot.radius).min(at_most);
    let mut widths =
        std::iter::successors(Some(widest.max(least)), |width| Some(width * NARROWING).filter(|&width| width >= least));
    widths.find(|&width| is_free(width)).unwrap_or(0.0)
}

/// Adds the segments of a run that leaves the first of `points` at time 0. `widths` has each point's blend; the ends have none.
pub(super) fn add_run(robot: &Robot, points: &[DVec2], widths: &[f64], segments: &mut Vec<Segment>) {
    let (acceleration, last) = (robot.acceleration.unwrap_or(f64::INFINITY), points.len() - 1);
    let direction = |side: usize| (points[side + 1] - points[side]).normalize();
    let straight = |side: usize| (points[side].distance(points[side + 1]) - widths[side] - widths[side + 1]).max(0.0);
    let in_blend = |corner: usize| match widths[corner] {
        0.0 => 0.0,
        width => {
            (2.0 * acceleration * width / direction(corner - 1).distance(direction(corner))).sqrt().min(robot.speed)
        }
    };
    let mut speeds: Vec<f64> = (0..=last).map(in_blend).collect();
    let reached = |speed: f64, side: usize| (speed * speed + 2.0 * acceleration * straight(side)).sqrt();
    (0..last).for_each(|side| speeds[side + 1] = speeds[side + 1].min(reached(speeds[side], side)));
    (0..last).rev().for_each(|side| speeds[side] = speeds[side].min(reached(speeds[side + 1], side)));

    // Each segment begins exactly where the last one ends.
    let (mut time, mut at, mut velocity) = (0.0, points[0], DVec2::ZERO);
    let mut go = |duration: f64, to: DVec2, new_velocity: DVec2| {
        segments.push(Segment { times: [time, time + duration], ends: [at, to], velocities: [velocity, new_velocity] });
        (time, at, velocity) = (time + duration, to, new_velocity);
    };
    for side in 0..last {
        let (along, length, [first, then]) = (direction(side), straight(side), [speeds[side], speeds[side + 1]]);
        let (from, to) = (points[side] + along * widths[side], points[side + 1] - along * widths[side + 1]);
        let peak = (acceleration * length + (first * first).midpoint(then * then)).sqrt().min(robot.speed);
        let [rising, falling] =
            [first, then].map(|speed| ((peak * peak - speed * speed) / (2.0 * acceleration)).max(0.0));
        let phases = [
            (rising, first.midpoint(peak), from + along * rising, peak),
            (length - rising - falling, peak, to - along * falling, peak),
            (falling, then.midpoint(peak), to, then),
        ];
        let whole = points[side].distance(points[side + 1]);
        let mut phases = phases.into_iter().filter(|&(way, ..)| way > NEGLIGIBLE * whole).peekable();
        while let Some((way, mean_speed, place, speed)) = phases.next() {
            let (place, speed) = if phases.peek().is_some() { (place, speed) } else { (to, then) };
            go(way / mean_speed, place, along * speed);
        }
        if widths[side + 1] > 0.0 {
            let (width, onwards) = (widths[side + 1], direction(side + 1));
            go(2.0 * width / then, points[side + 1] + onwards * width, onwards * then);
        }
    }
}

/// The segments of a straight move that begins at time 0, from rest to rest.
pub(super) fn straight_run(robot: &Robot, ends: [DVec2; 2]) -> Vec<Segment> {
    let mut segments = Vec::new();
    match robot.acceleration {
        Some(_) => add_run(robot, &ends, &[0.0; 2], &mut segments),
        None => segments.push(Segment::steady(ends, 0.0, robot.speed)),
    }
    segments
}
