//! Motion from rest to rest along a polyline, within limits of speed and acceleration: straight lines with parabolic blends.
//!
//! Each corner is cut by as wide a parabola as its two sides and the walls allow, and that sets the speed there. A pass forwards and
//! a pass backwards then lower those speeds to what the straight parts between them can reach.

use glam::DVec2;

use super::route::{Robot, Segment};
use crate::collision::{Stretch, Workspace, ZoneMap};

/// A blend takes at most this share of a side that ends at a stop, which leaves the rest to gather speed in.
pub(super) const SHARE_BY_A_STOP: f64 = 0.6;
/// A blend that meets a wall is narrowed by this factor,
const NARROWING: f64 = 0.7;
/// until it is narrower than this share of the robot's radius. The robot then stops at the corner.
const NARROWEST: f64 = 0.01;
/// A blend is checked against the walls as chords that stray from it by up to this share of the robot's radius.
const CHORD_ERROR: f64 = 0.02;
/// It keeps this share of the robot's radius from them too, or this share of the room that its corner has.
const WALL_GAP: [f64; 2] = [0.08, 0.25];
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
    let room =
        workspace.wall_distance(corner, robot.wall_radius * (1.0 + WALL_GAP[0] / WALL_GAP[1])) - robot.wall_radius;
    let (zones, wall_radius) = (workspace.zones(), robot.wall_radius + WALL_GAP[1] * room.max(0.0));
    let is_free = |width: f64| {
        let place = |share: f64| corner + width * (outgoing * share * share - incoming * (1.0 - share) * (1.0 - share));
        let stray = width * turn / 4.0;
        let chords = (stray / (CHORD_ERROR * robot.wall_radius)).sqrt().ceil().max(1.0);
        let error = stray / (chords * chords);
        (0..chords as u32).map(f64::from).map(|chord| [chord, chord + 1.0].map(|end| place(end / chords))).all(|ends| {
            workspace.is_sweep_free(ends[0], ends[1], wall_radius + error)
                && zones.admits(ends, error, &[incoming, outgoing], 0.0)
        })
    };
    let speed = zones.speed_near([corner; 2], robot.radius, robot.speed);
    let widest = (speed * speed * turn / (2.0 * robot.acceleration.unwrap_or(f64::INFINITY))).min(at_most);
    // Even the slightest turn needs a blend that lasts long enough for its acceleration to be measured.
    let least = (NARROWEST * robot.radius).min(at_most);
    let mut widths =
        std::iter::successors(Some(widest.max(least)), |width| Some(width * NARROWING).filter(|&width| width >= least));
    widths.find(|&width| is_free(width)).unwrap_or(0.0)
}

/// A straight part of a run that has one speed limit.
struct Straight {
    stretch: Stretch,
    length: f64,
    side: usize,
    /// The greatest speed at its end.
    last_speed: f64,
    /// Whether it is the last one of its side.
    ends_side: bool,
}

/// Adds the segments of a run that leaves the first of `points` at time 0. `widths` has each point's blend; the ends have none.
pub(super) fn add_run(zones: &ZoneMap, robot: &Robot, points: &[DVec2], widths: &[f64], segments: &mut Vec<Segment>) {
    let (acceleration, last) = (robot.acceleration.unwrap_or(f64::INFINITY), points.len() - 1);
    let direction = |side: usize| (points[side + 1] - points[side]).normalize();
    let in_blend = |corner: usize| match widths[corner] {
        0.0 => 0.0,
        width => {
            let ([incoming, outgoing], at) = ([corner - 1, corner].map(direction), points[corner]);
            let turn = incoming.distance(outgoing);
            let top = zones.speed_near([at - incoming * width, at + outgoing * width], width * turn / 4.0, robot.speed);
            (2.0 * acceleration * width / turn).sqrt().min(top)
        }
    };
    let mut straights: Vec<Straight> = Vec::with_capacity(last);
    for side in 0..last {
        let along = direction(side);
        let ends = [points[side] + along * widths[side], points[side + 1] - along * widths[side + 1]];
        zones.visit_stretches(ends, robot.speed, |stretch| {
            let length = match stretch.ends == ends {
                true => (points[side].distance(points[side + 1]) - widths[side] - widths[side + 1]).max(0.0),
                false => stretch.ends[0].distance(stretch.ends[1]),
            };
            let ends_side = stretch.ends[1] == ends[1];
            let last_speed = stretch.max_speed.min(if ends_side { in_blend(side + 1) } else { f64::INFINITY });
            straights
                .last_mut()
                .into_iter()
                .for_each(|before| before.last_speed = before.last_speed.min(stretch.max_speed));
            straights.push(Straight { stretch, length, side, last_speed, ends_side });
        });
    }
    let mut speeds: Vec<f64> = [0.0].into_iter().chain(straights.iter().map(|own| own.last_speed)).collect();
    let reached = |speed: f64, part: usize| (speed * speed + 2.0 * acceleration * straights[part].length).sqrt();
    (0..straights.len()).for_each(|part| speeds[part + 1] = speeds[part + 1].min(reached(speeds[part], part)));
    (0..straights.len()).rev().for_each(|part| speeds[part] = speeds[part].min(reached(speeds[part + 1], part)));

    // Each segment begins exactly where the last one ends.
    let (mut time, mut at, mut velocity) = (0.0, points[0], DVec2::ZERO);
    let mut go = |duration: f64, to: DVec2, new_velocity: DVec2| {
        segments.push(Segment { times: [time, time + duration], ends: [at, to], velocities: [velocity, new_velocity] });
        (time, at, velocity) = (time + duration, to, new_velocity);
    };
    for (&Straight { stretch: Stretch { ends: [from, to], max_speed }, length, side, ends_side, .. }, speeds) in
        straights.iter().zip(speeds.windows(2))
    {
        let (along, [first, then]) = (direction(side), [speeds[0], speeds[1]]);
        let peak = (acceleration * length + (first * first).midpoint(then * then)).sqrt().min(max_speed);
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
        if ends_side && widths[side + 1] > 0.0 {
            let (width, onwards) = (widths[side + 1], direction(side + 1));
            go(2.0 * width / then, points[side + 1] + onwards * width, onwards * then);
        }
    }
}

/// The segments of a straight move that begins at time 0, from rest to rest.
pub(super) fn straight_run(zones: &ZoneMap, robot: &Robot, ends: [DVec2; 2]) -> Vec<Segment> {
    let mut segments = Vec::new();
    match robot.acceleration {
        Some(_) => add_run(zones, robot, &ends, &[0.0; 2], &mut segments),
        None => Segment::visit_steady(zones, ends, robot.speed, |segment| segments.push(segment)),
    }
    segments
}
