//! Any-angle shortcuts for a plan that was found on the roadmap.
//!
//! The plan's own vertices, the corners of the taut string along it, and straight moves from each to some later ones make a small
//! graph. Searching that against the traffic takes every shortcut that is free, and keeps to the plan where none is.

use glam::DVec2;

use super::leg::Leg;
use super::sipp::Graph;
use crate::collision::Workspace;

/// Along a straight run, one vertex in this many is kept for shortcuts to leave from.
const STRAIGHT_STRIDE: usize = 3;
/// A corner is slid towards a wall by this many bisections.
const SLIDING_STEPS: usize = 6;
/// A shortcut is this share of the robot's radius clear of the walls, unless it is a move of the plan.
const WALL_GAP: f64 = 0.01;
/// A robot with an acceleration limit needs this much more, in which to round its corners.
const TURNING_GAP: f64 = 0.35;

/// A vertex of a plan, and whether the robot waits there.
#[derive(Clone, Copy, Debug)]
pub(super) struct Waypoint {
    pub(super) at: DVec2,
    pub(super) is_stop: bool,
}

struct Vertex {
    at: DVec2,
    /// The next of the plan's vertices, and the next corner of the taut string.
    next: u32,
    next_corner: u32,
    /// The length of the string from there on.
    to_go: f64,
}

/// The plan's vertices come first, in order, and then the string's corners.
pub(super) struct Shortcuts<'a> {
    workspace: &'a Workspace,
    wall_radius: f64,
    radius: f64,
    speed: f64,
    vertices: Vec<Vertex>,
    goal: u32,
}

impl<'a> Shortcuts<'a> {
    /// `radii` are the robot's from a wall and from another robot. It hugs the walls only if it `turns_at_once`.
    pub(super) fn new(
        workspace: &'a Workspace,
        plan: &[Waypoint],
        [wall_radius, radius]: [f64; 2],
        speed: f64,
        turns_at_once: bool,
    ) -> Self {
        let is_kept = |&index: &usize| {
            let is_straight = |[before, own, after]: [DVec2; 3]| (own - before).abs_diff_eq(after - own, 1e-9 * radius);
            index % STRAIGHT_STRIDE == 0
                || index + 1 == plan.len()
                || plan[index].is_stop
                || !is_straight([index - 1, index, index + 1].map(|index| plan[index].at))
        };
        let points: Vec<DVec2> = (0..plan.len()).filter(is_kept).map(|index| plan[index].at).collect();
        let wall_radius = wall_radius * (1.0 + if turns_at_once { WALL_GAP } else { TURNING_GAP });
        let sees = |from: DVec2, to: DVec2| workspace.is_sweep_free(from, to, wall_radius);
        let mut corners = taut_string(&points, sees);
        if turns_at_once {
            tighten(&mut corners, sees);
        }
        let (goal, count) = (points.len() - 1, corners.len());
        let number = |corner: usize| if corner + 1 >= count { goal as u32 } else { (goal + corner) as u32 };
        let mut rests = vec![0.0; count];
        (1..count)
            .rev()
            .for_each(|corner| rests[corner - 1] = rests[corner] + corners[corner].1.distance(corners[corner - 1].1));
        let vertex = |index: usize, at: DVec2| {
            let corner = corners.partition_point(|&(own, _)| own <= index).min(count - 1);
            Vertex {
                at,
                next: index as u32 + 1,
                next_corner: number(corner),
                to_go: at.distance(corners[corner].1) + rests[corner],
            }
        };
        let inner = corners.iter().take(count - 1).skip(1).copied();
        let vertices = points.iter().copied().enumerate().chain(inner).map(|(index, at)| vertex(index, at)).collect();
        Self { workspace, wall_radius, radius, speed, vertices, goal: goal as u32 }
    }
}

/// Some of `points`, with their indices, each of which `sees` the next or follows it.
fn taut_string(points: &[DVec2], sees: impl Fn(DVec2, DVec2) -> bool) -> Vec<(usize, DVec2)> {
    let (mut corners, last) = (vec![(0, points[0])], points.len() - 1);
    while let Some(&(from, at)) = corners.last().filter(|&&(from, _)| from < last) {
        // The step is doubled while the sight is clear, and then halved.
        let (mut seen, mut step, mut is_growing) = (from + 1, 1, true);
        while step > 0 && seen < last {
            let next = (seen + step).min(last);
            let is_seen = sees(at, points[next]);
            (seen, is_growing) = (if is_seen { next } else { seen }, is_growing && is_seen);
            step = if is_growing { 2 * step } else { step / 2 };
        }
        corners.push((seen, points[seen]));
    }
    corners
}

/// Slides each inner corner along one side and then the other, until both sides nearly touch a wall.
fn tighten(corners: &mut Vec<(usize, DVec2)>, sees: impl Fn(DVec2, DVec2) -> bool) {
    let mut corner = 1;
    while corner + 1 < corners.len() {
        let [before, after] = [corner - 1, corner + 1].map(|corner| corners[corner].1);
        if sees(before, after) {
            corners.remove(corner);
            continue;
        }
        for [fixed, towards] in [[after, before], [before, after]] {
            let (own, mut hidden) = (&mut corners[corner].1, towards);
            for _ in 0..SLIDING_STEPS {
                let middle = own.midpoint(hidden);
                if sees(fixed, middle) { *own = middle } else { hidden = middle }
            }
        }
        corner += 1;
    }
}

impl Graph for Shortcuts<'_> {
    fn len(&self) -> usize {
        self.vertices.len()
    }

    fn ends(&self) -> [u32; 2] {
        [0, self.goal]
    }

    fn position(&self, vertex: u32) -> DVec2 {
        self.vertices[vertex as usize].at
    }

    fn time_to_go(&self, vertex: u32) -> f64 {
        self.vertices[vertex as usize].to_go / self.speed
    }

    fn visit_moves(&self, vertex: u32, mut visit: impl FnMut(u32, f64, f64)) {
        let own = &self.vertices[vertex as usize];
        let ahead = (0..u32::BITS - 1).map(|power| own.next + (1 << power) - 1).take_while(|&to| to <= self.goal);
        for to in ahead.chain((vertex != self.goal).then_some(own.next_corner)) {
            visit(to, own.at.distance(self.position(to)) / self.speed, 0.0);
        }
    }

    fn legs(&self, from: u32, to: u32, legs: &mut Vec<Leg>) -> bool {
        let (ends, is_planned) = ([from, to].map(|vertex| self.position(vertex)), to == from + 1 && to <= self.goal);
        legs.push(Leg::moving(ends, [0.0, ends[0].distance(ends[1]) / self.speed], self.radius));
        ends[0] != ends[1] && (is_planned || self.workspace.is_sweep_free(ends[0], ends[1], self.wall_radius))
    }
}
