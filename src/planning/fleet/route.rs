//! A disc as the fleet planner sees it, and its timed way from its start to its goal.

use std::iter::once;
use std::sync::Arc;

use glam::DVec2;

use super::drive::Drive;
use super::leg::{FOREVER, Leg};
use crate::collision::ZoneMap;
use crate::motion::{RobotTrajectory, rest_to_rest};

/// A disc, or the inner disc of a vehicle, with its trip and its limits.
#[derive(Clone, Copy, Debug)]
pub(super) struct Robot {
    pub(super) start: DVec2,
    pub(super) goal: DVec2,
    /// How far its centre stays from a wall.
    pub(super) wall_radius: f64,
    /// Two centres stay as far apart as the sum of these.
    pub(super) radius: f64,
    pub(super) speed: f64,
    pub(super) acceleration: Option<f64>,
    /// While it accelerates, it is taken to follow steady legs that stray up to this far from its true motion, and to be that much wider.
    pub(super) padding: f64,
    /// As much of that as there is room for at its start and its goal.
    pub(super) leeway: f64,
    /// Whether it starts at its goal.
    pub(super) is_idle: bool,
}

impl Robot {
    /// The least time in which it covers `way` from rest to rest.
    #[inline]
    pub(super) fn time_for(&self, way: f64) -> f64 {
        if self.acceleration.is_some() { rest_to_rest(way, self.speed, self.acceleration) } else { way / self.speed }
    }

    /// Whether `route` moves it although it starts at its goal.
    pub(super) fn is_displaced_by(&self, route: &Route) -> bool {
        self.is_idle && route.arrival() > 0.0
    }
}

/// A stretch of motion with constant acceleration. Each field has its value at the beginning and at the end.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Segment {
    pub(super) times: [f64; 2],
    pub(super) ends: [DVec2; 2],
    pub(super) velocities: [DVec2; 2],
}

impl Segment {
    pub(super) fn steady(ends: [DVec2; 2], begin: f64, speed: f64) -> Self {
        let (way, length) = (ends[1] - ends[0], ends[0].distance(ends[1]));
        Self { times: [begin, begin + length / speed], ends, velocities: [way * (speed / length); 2] }
    }

    /// Visits the segments of a straight move from time 0, for a robot that has its top `speed` or a zone's at once.
    #[inline(always)]
    pub(super) fn visit_steady(zones: &ZoneMap, ends: [DVec2; 2], speed: f64, mut visit: impl FnMut(Self)) {
        let mut time = 0.0;
        zones.visit_stretches(ends, speed, |stretch| {
            let segment = Self::steady(stretch.ends, time, stretch.max_speed);
            time = segment.times[1];
            visit(segment);
        });
    }

    pub(super) fn delayed(self, delay: f64) -> Self {
        Self { times: self.times.map(|time| time + delay), ..self }
    }

    /// Steady legs of a disc that holds the robot all the way.
    pub(super) fn legs(self, robot: &Robot) -> impl Iterator<Item = Leg> + use<> {
        let (Self { times, ends, velocities: [first, last] }, radius) = (self, robot.radius);
        let duration = times[1] - times[0];
        // A parabola strays from its chord by an eighth of its acceleration times its duration squared.
        let stray = (last - first).length() * duration / 8.0;
        let count = if stray > 0.0 { (stray / robot.padding).sqrt().ceil() } else { 1.0 };
        let is_straight = first.perp_dot(last).abs() <= 4.0 * f64::EPSILON * first.dot(last);
        let time = move |step: f64| if step == count { times[1] } else { times[0] + duration * step / count };
        let place = move |step: f64| match step / count {
            1.0 => ends[1],
            share => ends[0] + (first + (last - first) * (share / 2.0)) * (duration * share),
        };
        (0..count as u32).map(f64::from).map(move |step| {
            let steps = [step, step + 1.0];
            let padding = stray / (count * count);
            // Rounded up in its single precision, so that it can be added to the radius and taken off again.
            let lag = if is_straight && stray > 0.0 { (padding as f32).next_up() } else { 0.0 };
            Leg { lag, ..Leg::moving(steps.map(place), steps.map(time), radius + padding.max(lag.into())) }
        })
    }
}

/// A disc's segments, in order, or else a vehicle's drive. A disc waits between its segments, and stays where the last one ends.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Route {
    segments: Vec<Segment>,
    pub(super) drive: Option<Arc<Drive>>,
}

impl From<Vec<Segment>> for Route {
    fn from(segments: Vec<Segment>) -> Self {
        Self { segments, drive: None }
    }
}

impl From<Drive> for Route {
    fn from(drive: Drive) -> Self {
        Self { segments: Vec::new(), drive: Some(Arc::new(drive)) }
    }
}

impl Route {
    pub(super) fn arrival(&self) -> f64 {
        let of_drive = || self.drive.as_ref().map_or(0.0, |drive| drive.arrival);
        self.segments.last().map_or_else(of_drive, |segment| segment.times[1])
    }

    /// A disc's route, begun later.
    pub(super) fn delayed(&self, delay: f64) -> Self {
        self.segments.iter().map(|segment| segment.delayed(delay)).collect::<Vec<_>>().into()
    }

    /// A disc's last place, unless it has not moved.
    pub(super) fn end(&self) -> Option<DVec2> {
        self.segments.last().map(|segment| segment.ends[1])
    }

    /// Adds a segment. One that only goes straight on at the same speed is joined to the last.
    pub(super) fn push(&mut self, segment: Segment) {
        let goes_on = |last: &&mut Segment| {
            let velocities = last.velocities.into_iter().chain(segment.velocities);
            last.times[1] == segment.times[0] && velocities.into_iter().all(|velocity| velocity == last.velocities[0])
        };
        match self.segments.last_mut().filter(goes_on) {
            Some(last) => (last.times[1], last.ends[1]) = (segment.times[1], segment.ends[1]),
            None => self.segments.push(segment),
        }
    }

    /// The way of a disc that turns at once, as a polyline from the robot's `start`, and whether it waits at each point.
    pub(super) fn polyline(&self, start: DVec2) -> Vec<(DVec2, bool)> {
        let mut points = vec![(start, false)];
        for (index, segment) in self.segments.iter().enumerate() {
            let waits = self.segments.get(index + 1).is_some_and(|next| next.times[0] > segment.times[1]);
            points.push((segment.ends[1], waits));
        }
        points
    }

    /// The ends of its segments, from the robot's `start` on, with none but the last where it goes straight on.
    pub(super) fn corners(&self, start: DVec2) -> Vec<DVec2> {
        let mut corners = vec![start];
        for next in self.segments.iter().map(|segment| segment.ends[1]) {
            match corners[..] {
                [.., before, ref mut last]
                    if (*last - before).normalize().abs_diff_eq((next - *last).normalize(), 1e-12) =>
                {
                    *last = next
                }
                _ => corners.push(next),
            }
        }
        corners
    }

    /// Where the robot is at all times: its moves, its waits, and its stay at the end.
    pub(super) fn legs<'a>(&'a self, robot: &'a Robot) -> impl Iterator<Item = Leg> + 'a {
        let stops =
            once((0.0, robot.start)).chain(self.segments.iter().map(|segment| (segment.times[1], segment.ends[1])));
        let of_disc = stops.zip(self.segments.iter().map(Some).chain(self.drive.is_none().then_some(None))).flat_map(
            |((since, at), next)| {
                let until = next.map_or(FOREVER, |segment| segment.times[0]);
                let wait = (since < until).then(|| Leg::standing(at, [since, until], robot.radius));
                wait.into_iter().chain(next.into_iter().flat_map(|segment| segment.legs(robot)))
            },
        );
        of_disc.chain(self.drive.iter().flat_map(|drive| drive.legs.iter().copied()))
    }

    pub(super) fn to_trajectory(&self, start: DVec2) -> RobotTrajectory {
        let mut trajectory = RobotTrajectory::at_rest(start.as_ref());
        for Segment { times, ends, velocities } in &self.segments {
            if times[0] > trajectory.duration() {
                trajectory.stop();
                trajectory.push(times[0], ends[0].as_ref(), &[0.0; 2]);
            }
            (0..2).for_each(|end| trajectory.push(times[end], ends[end].as_ref(), velocities[end].as_ref()));
        }
        trajectory.stop();
        trajectory
    }

    /// The route of a trajectory in the plane whose pieces have constant acceleration.
    pub(super) fn of(trajectory: &RobotTrajectory) -> Self {
        let segment = |knot: usize| Segment {
            times: [knot, knot + 1].map(|knot| trajectory.times()[knot]),
            ends: [knot, knot + 1].map(|knot| DVec2::from_slice(trajectory.state(knot))),
            velocities: [knot, knot + 1].map(|knot| DVec2::from_slice(trajectory.velocity(knot))),
        };
        (0..trajectory.times().len() - 1)
            .filter(|&knot| trajectory.moves_after(knot))
            .map(segment)
            .collect::<Vec<_>>()
            .into()
    }
}
