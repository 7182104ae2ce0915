//! Any-angle shortcuts for a plan that was found on the roadmap.
//!
//! The plan's own vertices, the corners of the taut string along it, and straight moves from each to some later ones make a small
//! graph. Searching that against the traffic takes every shortcut that is free, and keeps to the plan where none is.

use glam::DVec2;

use super::leg::Leg;
use super::route::Segment;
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

/// The straight moves that a robot can make, and what they cost it.
#[derive(Clone, Copy)]
struct Sight<'a> {
    workspace: &'a Workspace,
    wall_radius: f64,
    speed: f64,
}

impl Sight<'_> {
    #[inline]
    fn sees(&self, from: DVec2, to: DVec2) -> bool {
        self.workspace.is_sweep_free(from, to, self.wall_radius) && self.workspace.zones().allows(from, to)
    }

    /// The length of a move, with a slow zone counting for as much more as it takes longer.
    #[inline]
    fn length(&self, from: DVec2, to: DVec2) -> f64 {
        self.workspace.zones().slowed_length(from, to, self.speed)
    }

    /// Whether the `straighter` of two ways between the same ends is no slower. Only a slow zone can make it so.
    fn is_no_slower(&self, straighter: &[DVec2], other: &[DVec2]) -> bool {
        let length = |way: &[DVec2]| way.windows(2).map(|ends| self.length(ends[0], ends[1])).sum::<f64>();
        self.workspace.zones().is_empty() || length(straighter) <= length(other) * (1.0 + 1e-9)
    }
}

/// The plan's vertices come first, in order, and then the string's corners.
pub(super) struct Shortcuts<'a> {
    sight: Sight<'a>,
    radius: f64,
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
        let sight = Sight { workspace, wall_radius, speed };
        let mut corners = taut_string(&points, sight);
        if turns_at_once {
            tighten(&mut corners, sight);
        }
        let (goal, count) = (points.len() - 1, corners.len());
        let number = |corner: usize| if corner + 1 >= count { goal as u32 } else { (goal + corner) as u32 };
        let mut rests = vec![0.0; count];
        (1..count).rev().for_each(|corner| {
            rests[corner - 1] = rests[corner] + sight.length(corners[corner - 1].1, corners[corner].1)
        });
        let vertex = |index: usize, at: DVec2| {
            let corner = corners.partition_point(|&(own, _)| own <= index).min(count - 1);
            Vertex {
                at,
                next: index as u32 + 1,
                next_corner: number(corner),
                to_go: sight.length(at, corners[corner].1) + rests[corner],
            }
        };
        let inner = corners.iter().take(count - 1).skip(1).copied();
        let vertices = points.iter().copied().enumerate().chain(inner).map(|(index, at)| vertex(index, at)).collect();
        Self { sight, radius, vertices, goal: goal as u32 }
    }
}

/// Some of `points`, with their indices, each of which sees the next or follows it.
fn taut_string(points: &[DVec2], sight: Sight) -> Vec<(usize, DVec2)> {
    let (mut corners, last) = (vec![(0, points[0])], points.len() - 1);
    while let Some(&(from, at)) = corners.last().filter(|&&(from, _)| from < last) {
        // The step is doubled while the sight is clear, and then halved.
        let (mut seen, mut step, mut is_growing) = (from + 1, 1, true);
        while step > 0 && seen < last {
            let next = (seen + step).min(last);
            let is_seen = sight.sees(at, points[next]) && sight.is_no_slower(&[at, points[next]], &points[from..=next]);
            (seen, is_growing) = (if is_seen { next } else { seen }, is_growing && is_seen);
            step = if is_growing { 2 * step } else { step / 2 };
        }
        corners.push((seen, points[seen]));
    }
    corners
}

/// Slides each inner corner along one side and then the other, until both sides nearly touch a wall.
fn tighten(corners: &mut Vec<(usize, DVec2)>, sight: Sight) {
    let mut corner = 1;
    while corner + 1 < corners.len() {
        let [before, after] = [corner - 1, corner + 1].map(|corner| corners[corner].1);
        if sight.sees(before, after) && sight.is_no_slower(&[before, after], &[before, corners[corner].1, after]) {
            corners.remove(corner);
            continue;
        }
        for [fixed, towards] in [[after, before], [before, after]] {
            let (own, mut hidden) = (&mut corners[corner].1, towards);
            for _ in 0..SLIDING_STEPS {
                let middle = own.midpoint(hidden);
                let is_seen = if fixed == before { sight.sees(fixed, middle) } else { sight.sees(middle, fixed) };
                if is_seen && sight.is_no_slower(&[fixed, middle], &[fixed, *own, middle]) {
                    *own = middle
                } else {
                    hidden = middle
                }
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
        self.vertices[vertex as usize].to_go / self.sight.speed
    }

    fn visit_moves(&self, vertex: u32, mut visit: impl FnMut(u32, f64, f64)) {
        let own = &self.vertices[vertex as usize];
        let ahead = (0..u32::BITS - 1).map(|power| own.next + (1 << power) - 1).take_while(|&to| to <= self.goal);
        for to in ahead.chain((vertex != self.goal).then_some(own.next_corner)) {
            visit(to, self.sight.length(own.at, self.position(to)) / self.sight.speed, 0.0);
        }
    }

    fn legs(&self, from: u32, to: u32, legs: &mut Vec<Leg>) -> bool {
        let (ends, is_planned) = ([from, to].map(|vertex| self.position(vertex)), to == from + 1 && to <= self.goal);
        Segment::visit_steady(self.sight.workspace.zones(), ends, self.sight.speed, |own| {
            legs.push(Leg::moving(own.ends, own.times, self.radius))
        });
        ends[0] != ends[1] && (is_planned || self.sight.sees(ends[0], ends[1]))
    }
}
