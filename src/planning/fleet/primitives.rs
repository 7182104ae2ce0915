//! Motion primitives on a roadmap, for a robot with an acceleration limit. They are planned exactly as they are driven.
//!
//! A robot is either at rest at a vertex, or at the middle of an edge with one of a few speeds along it. A move goes from the middle
//! of one edge to that of the next in two pieces of constant acceleration, and so rounds the vertex between them.

use glam::DVec2;

use super::blends::straight_run;
use super::guides::Guide;
use super::leg::Leg;
use super::route::{Robot, Route, Segment};
use super::sipp::{Graph, Visit};
use crate::collision::Workspace;

/// The squares of the speeds, in units of the acceleration times the pitch, up to the robot's top speed. The first can take a right
/// angle, the second half of one, and each of the others can be reached from the one before along an edge.
const SQUARED_SPEEDS: [f64; 6] = [0.7, 1.3, 3.2, 5.1, 7.0, 8.9];
/// Two directions that differ by less than this are one, but for rounding.
const STRAIGHT: f64 = 1e-9;

/// The roadmap's vertices are the states at rest. After them, each edge has a state for each speed.
pub(super) struct Primitives<'a> {
    workspace: &'a Workspace,
    guide: &'a Guide,
    robot: &'a Robot,
    acceleration: f64,
    speeds: Vec<f64>,
}

/// Where a robot is, and how it moves.
#[derive(Clone, Copy)]
struct State {
    at: DVec2,
    velocity: DVec2,
    /// The vertex that it is at, or heads for.
    vertex: u32,
}

impl<'a> Primitives<'a> {
    pub(super) fn new(workspace: &'a Workspace, guide: &'a Guide, robot: &'a Robot, acceleration: f64) -> Self {
        let speed = |squared: f64| (squared * acceleration * guide.roadmap.pitch).sqrt().min(robot.speed);
        let mut speeds = Vec::from(SQUARED_SPEEDS.map(speed));
        let slowest = workspace.zones().limits().first().copied().filter(|&limit| limit < speeds[0]);
        speeds.splice(..0, slowest);
        speeds.dedup();
        Self { workspace, guide, robot, acceleration, speeds }
    }

    /// The route of a plan. The segments of a robot that is in motion follow each other with no gap at all.
    pub(super) fn route(&self, visits: &[Visit]) -> Route {
        let mut route = Route::default();
        for pair in visits.windows(2) {
            let wait_until = if self.can_wait(pair[0].vertex) { pair[0].departure } else { 0.0 };
            let departure = route.arrival().max(wait_until);
            self.visit_segments(pair[0].vertex, pair[1].vertex, |segment| route.push(segment.delayed(departure)));
        }
        route
    }

    #[inline(always)]
    fn state(&self, number: u32) -> State {
        let roadmap = &self.guide.roadmap;
        let Some(moving) = (number as usize).checked_sub(roadmap.len()) else {
            return State { at: roadmap.positions[number as usize], velocity: DVec2::ZERO, vertex: number };
        };
        let (edge, level) = ((moving / self.speeds.len()) as u32, moving % self.speeds.len());
        let vertex = roadmap.edge(edge).to;
        let [from, to] = [roadmap.source(edge), vertex].map(|vertex| roadmap.positions[vertex as usize]);
        State { at: from.midpoint(to), velocity: (to - from).normalize() * self.speeds[level], vertex }
    }

    /// How long it takes to gather `speed` from rest and go on to the end of `way`, if that is long enough.
    #[inline(always)]
    fn time_from_rest(&self, way: f64, speed: f64) -> Option<f64> {
        (speed * speed <= 2.0 * self.acceleration * way).then(|| way / speed + speed / (2.0 * self.acceleration))
    }

    /// The duration of a move between two states in motion, and the velocity halfway through it, if it is within the limits.
    #[inline(always)]
    fn curve(&self, way: DVec2, [first, last]: [DVec2; 2]) -> Option<(f64, DVec2)> {
        // With this duration, the two pieces come as near as they can to having one acceleration.
        let mean = first.midpoint(last);
        let duration = way.dot(mean) / mean.length_squared();
        let middle = way * (2.0 / duration) - mean;
        let change = middle.distance_squared(first).max(middle.distance_squared(last));
        let is_allowed = change <= (self.acceleration * duration / 2.0).powi(2)
            && middle.length_squared() <= self.robot.speed.powi(2) * (1.0 + STRAIGHT);
        (duration > 0.0 && is_allowed).then_some((duration, middle))
    }

    /// Visits the segments of a move that begins at time 0, and returns whether they leave the roadmap's edges.
    #[inline(always)]
    fn visit_segments(&self, from: u32, to: u32, mut visit: impl FnMut(Segment)) -> bool {
        let [from, to] = [from, to].map(|number| self.state(number));
        let (way, [first, last]) = (to.at - from.at, [from.velocity, to.velocity]);
        let mut in_two = |times: [f64; 2], at: DVec2, velocity: DVec2| {
            visit(Segment { times: [0.0, times[0]], ends: [from.at, at], velocities: [first, velocity] });
            visit(Segment { times, ends: [at, to.at], velocities: [velocity, last] });
        };
        if first == DVec2::ZERO && last == DVec2::ZERO {
            straight_run(self.workspace.zones(), self.robot, [from.at, to.at]).into_iter().for_each(visit);
        } else if first == DVec2::ZERO || last == DVec2::ZERO {
            let (cruise, speed) = (first + last, (first + last).length());
            let ramp = speed / self.acceleration;
            let duration = (way.length() / speed + ramp / 2.0).max(ramp);
            match first == DVec2::ZERO {
                true => in_two([ramp, duration], from.at + cruise * (ramp / 2.0), cruise),
                false => in_two([duration - ramp, duration], to.at - cruise * (ramp / 2.0), cruise),
            }
        } else if first == last {
            visit(Segment {
                times: [0.0, way.length() / first.length()],
                ends: [from.at, to.at],
                velocities: [first; 2],
            });
        } else if let Some((duration, middle)) = self.curve(way, [first, last]) {
            in_two([duration / 2.0, duration], from.at + (first + middle) * (duration / 4.0), middle);
            return first.perp_dot(last).abs() > STRAIGHT * first.dot(last);
        }
        false
    }
}

impl Graph for Primitives<'_> {
    fn len(&self) -> usize {
        self.guide.roadmap.len() + self.guide.roadmap.edge_count() * self.speeds.len()
    }

    fn ends(&self) -> [u32; 2] {
        self.guide.ends
    }

    #[inline(always)]
    fn position(&self, number: u32) -> DVec2 {
        self.state(number).at
    }

    #[inline(always)]
    fn can_wait(&self, number: u32) -> bool {
        (number as usize) < self.guide.roadmap.len()
    }

    #[inline(always)]
    fn time_to_go(&self, number: u32) -> f64 {
        let Guide { roadmap, distances, .. } = self.guide;
        let Some(moving) = (number as usize).checked_sub(roadmap.len()) else {
            return self.robot.time_for(distances.at(number));
        };
        // A robot in motion is partway through a trip that began at rest.
        let (edge, speed) =
            (roadmap.edge((moving / self.speeds.len()) as u32), self.speeds[moving % self.speeds.len()]);
        let ramp = speed / self.acceleration;
        self.robot.time_for(
            (distances.at(edge.to) + f64::from(edge.length) / 2.0).max(speed * ramp / 2.0) + speed * ramp / 2.0,
        ) - ramp
    }

    #[inline(always)]
    fn visit_moves(&self, number: u32, mut visit: impl FnMut(u32, f64, f64)) {
        let (roadmap, from) = (&self.guide.roadmap, self.state(number));
        let (corner, is_at_rest) = (roadmap.positions[from.vertex as usize], self.can_wait(number));
        if !is_at_rest && let Some(duration) = self.time_from_rest(corner.distance(from.at), from.velocity.length()) {
            visit(from.vertex, duration, 0.0);
        }
        for (edge, edge_number) in roadmap.edges(from.vertex).iter().zip(roadmap.edge_numbers(from.vertex)) {
            let next = roadmap.positions[edge.to as usize];
            if (next - corner).dot(from.velocity) < -STRAIGHT * roadmap.pitch * self.robot.speed
                || roadmap.slowed_lengths(edge_number, 0.0)[0].is_infinite()
            {
                continue;
            }
            let (way, along) = (corner.midpoint(next) - from.at, (next - corner).normalize());
            let toll = self.guide.toll(edge_number) / self.robot.speed;
            let first = roadmap.len() + edge_number as usize * self.speeds.len();
            for (to, &speed) in (first as u32..).zip(&self.speeds) {
                let duration = match is_at_rest {
                    true => self.time_from_rest(way.length(), speed),
                    false => self.curve(way, [from.velocity, along * speed]).map(|(duration, _)| duration),
                };
                duration.into_iter().for_each(|duration| visit(to, duration, toll));
            }
            if is_at_rest {
                visit(edge.to, self.robot.time_for(edge.length.into()), toll);
            }
        }
    }

    #[inline(always)]
    fn legs(&self, from: u32, to: u32, legs: &mut Vec<Leg>) -> bool {
        let (robot, zones, mut keeps_rules) = (self.robot, self.workspace.zones(), true);
        // A move from rest to rest is timed by the zones, and any other only checked against them.
        let is_checked = !(zones.is_empty() || self.can_wait(from) && self.can_wait(to));
        let is_curved = self.visit_segments(from, to, |segment| {
            let Segment { times, ends, velocities: velocities @ [first, last] } = segment;
            let stray = first.distance(last) * (times[1] - times[0]) / 8.0;
            keeps_rules &= !is_checked || zones.admits(ends, stray, &velocities, first.length().max(last.length()));
            legs.extend(segment.legs(robot));
        });
        let is_free = |leg: &Leg| {
            self.workspace.is_sweep_free(leg.from, leg.at(leg.end), robot.wall_radius + leg.radius - robot.radius)
        };
        keeps_rules && (!is_curved || legs.iter().all(is_free))
    }
}
