//! Times a path for a robot with an acceleration limit.
//!
//! Such a robot can wait only once it has braked. So the vertices of this graph are places along the path where it may stop, and a
//! move is a whole run from one stop to a later one, with its corners blended.

use std::cell::RefCell;

use glam::DVec2;

use super::blends::{SHARE_BY_A_STOP, add_run, blend_width};
use super::leg::Leg;
use super::route::{Robot, Segment};
use super::shortcuts::Waypoint;
use super::sipp::Graph;
use crate::collision::Workspace;

/// Stops are spread along the path at least this many of the robot's radii apart,
const STOP_SPACING: f64 = 2.0;
/// and no more than this many of them, since there is a run for each pair.
const MAX_SPREAD_STOPS: f64 = 20.0;
/// Besides the run to the goal, a stop has runs to this many of the next ones.
const MAX_RUNS: usize = 24;

/// A place on the path: at or after one of its points.
#[derive(Clone, Copy)]
struct Stop {
    point: usize,
    at: DVec2,
    /// The length of the path up to it.
    done: f64,
    time_to_go: f64,
}

pub(super) struct Runs<'a> {
    workspace: &'a Workspace,
    robot: &'a Robot,
    points: Vec<DVec2>,
    /// The blend at each point, in a run that begins and ends far from it.
    widths: Vec<f64>,
    stops: Vec<Stop>,
    segments: RefCell<Vec<Segment>>,
}

impl<'a> Runs<'a> {
    pub(super) fn new(workspace: &'a Workspace, robot: &'a Robot, path: &[Waypoint]) -> Self {
        let length: f64 = path.windows(2).map(|ends| ends[0].at.distance(ends[1].at)).sum();
        let spacing = (STOP_SPACING * robot.radius).max(length / MAX_SPREAD_STOPS);
        let (mut points, mut done) = (vec![path[0].at], 0.0);
        let mut stops = vec![Stop { point: 0, at: path[0].at, done, time_to_go: 0.0 }];
        for (index, ends) in path.windows(2).enumerate() {
            let ([from, to], next) = ([ends[0].at, ends[1].at], path.get(index + 2));
            let (side, point) = (from.distance(to), points.len() - 1);
            let parts = (side / spacing).round();
            let inner = (1..parts as u32).map(|part| f64::from(part) / parts);
            stops.extend(inner.map(|share| Stop {
                point,
                at: from.lerp(to, share),
                done: done + share * side,
                time_to_go: 0.0,
            }));
            done += side;
            let goes_straight_on =
                next.is_some_and(|next| ((to - from) / side).abs_diff_eq((next.at - to).normalize(), 1e-12));
            points.extend((!goes_straight_on).then_some(to));
            if next.is_none() || ends[1].is_stop || stops.last().is_some_and(|last| done - last.done > spacing / 2.0) {
                stops.push(Stop { point: points.len() - 1, at: to, done, time_to_go: 0.0 });
            }
        }
        let width = |three: &[DVec2]| {
            let room = three[1].distance(three[0]).min(three[1].distance(three[2])) / 2.0;
            blend_width(workspace, robot, [three[0], three[1], three[2]], room)
        };
        let widths = [0.0].into_iter().chain(points.windows(3).map(width)).chain([0.0]).collect();
        let mut runs = Self { workspace, robot, points, widths, stops, segments: RefCell::default() };
        let goal = runs.ends()[1];
        for stop in 0..goal {
            runs.stops[stop as usize].time_to_go =
                runs.with_run(stop, goal, |run| run.last().map_or(0.0, |last| last.times[1]));
        }
        runs
    }

    /// Calls `use_run` with the segments of the run between two stops, from time 0.
    pub(super) fn with_run<T>(&self, from: u32, to: u32, use_run: impl FnOnce(&[Segment]) -> T) -> T {
        let [from, to] = [from, to].map(|stop| self.stops[stop as usize]);
        let corners = from.point + 1..to.point + usize::from(to.at != self.points[to.point]);
        let points = [&[from.at], &self.points[corners.clone()], &[to.at]].concat();
        let (mut widths, last) = ([&[0.0], &self.widths[corners], &[0.0]].concat(), points.len() - 1);
        for (end, corner) in [(0, 1), (last, last - 1)] {
            let room = SHARE_BY_A_STOP * points[end].distance(points[corner]);
            if widths[corner] > room {
                widths[corner] = blend_width(
                    self.workspace,
                    self.robot,
                    [corner - 1, corner, corner + 1].map(|point| points[point]),
                    room,
                );
            }
        }
        let mut segments = self.segments.borrow_mut();
        segments.clear();
        add_run(self.workspace.zones(), self.robot, &points, &widths, &mut segments);
        use_run(&segments)
    }
}

impl Graph for Runs<'_> {
    fn len(&self) -> usize {
        self.stops.len()
    }

    fn ends(&self) -> [u32; 2] {
        [0, self.stops.len() as u32 - 1]
    }

    fn position(&self, stop: u32) -> DVec2 {
        self.stops[stop as usize].at
    }

    fn time_to_go(&self, stop: u32) -> f64 {
        self.stops[stop as usize].time_to_go
    }

    fn visit_moves(&self, stop: u32, mut visit: impl FnMut(u32, f64, f64)) {
        let (own, goal) = (self.stops[stop as usize], self.ends()[1]);
        for to in (stop + 1..goal).take(MAX_RUNS).chain((stop < goal).then_some(goal)) {
            let other = self.stops[to as usize];
            visit(
                to,
                if to == goal {
                    own.time_to_go
                } else {
                    self.robot.time_for(other.done - own.done).max(own.time_to_go - other.time_to_go)
                },
                0.0,
            );
        }
    }

    fn legs(&self, from: u32, to: u32, legs: &mut Vec<Leg>) -> bool {
        self.with_run(from, to, |run| legs.extend(run.iter().flat_map(|segment| segment.legs(self.robot))));
        true
    }
}
