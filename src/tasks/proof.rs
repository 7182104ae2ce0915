//! The proof that a carrying task is impossible, because a disc alone cannot get where it must.
//!
//! The plane is cut into squares, finer near the edge of the free space. A square is ruled out only if the disc collides
//! wherever in it its centre is. So if no chain of the others leads to an area, no path does.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use foldhash::HashMap;
use glam::DVec2;

use crate::geometry::{Bounds, Workspace};
use crate::planning::Monitor;
use crate::scenario::{Carry, Chore, Parcel, Scenario};
use crate::text::short;

/// The finest squares are this share of the disc's radius, so a door must be about that much too narrow.
const PRECISION: f64 = 0.002;
const MOST_SQUARES: usize = 3_000_000;

/// If the task is proved impossible: the object to blame and the reason, unless the robot cannot even reach its goal.
pub(super) fn impossibility(
    world: &Scenario,
    chore: &Chore,
    carry: &Carry,
    monitor: &Monitor,
) -> Option<Option<(usize, String)>> {
    monitor.set_stage("measuring the doors");
    let (robot, state, margin) = (&world.robots[0], world.start(), world.settings.margin);
    let workspace = &Workspace::new(world.bounds, &world.obstacles, robot.radius + margin);
    let is_shut_out = |radius: f64, from: [f64; 2], area: Bounds| {
        Flood::new(workspace, radius + margin, PRECISION).misses(from.into(), &area, monitor)
    };
    let grown = |area: &Bounds, by: f64| Bounds { min: (area.low() - by).into(), max: (area.high() + by).into() };
    if is_shut_out(robot.radius, robot.start, Bounds { min: robot.goal, max: robot.goal }) {
        return Some(None);
    }
    let mut left = carry.objects.iter().enumerate().filter(|&(object, _)| !chore.is_placed(object, &state));
    let blamed = left.find_map(|(index, &Parcel { radius, at, .. })| {
        let (label, who) = (chore.label(index), world.robot_label(0));
        // Playback allows twice the gap at which the robot holds an object.
        let arm = robot.radius + radius + 2.0 * Carry::holding_gap(world);
        let centres = grown(&carry.into, -radius * (1.0 - 1e-5));
        let why = if is_shut_out(radius, at, centres) {
            match Flood::new(workspace, radius / 5.0, 0.2).misses(at.into(), &centres, monitor) {
                true => format!("To blame: the region is walled off from {label}, or has no free floor for it."),
                false => format!(
                    "To blame: {label} is {} across, too wide for every way into the region.",
                    short(2.0 * radius)
                ),
            }
        } else if is_shut_out(robot.radius, robot.start, grown(&Bounds { min: at, max: at }, arm)) {
            format!("To blame: {label} is where {who} cannot get to it.")
        } else if is_shut_out(robot.radius, robot.start, grown(&centres, arm)) {
            format!("To blame: {who} cannot get near enough to the region to put {label} there.")
        } else {
            return None;
        };
        Some((index, why))
    });
    blamed.map(Some)
}

/// How many times the whole has been halved, and a place among the squares of that size.
type Square = (u32, [u64; 2]);

#[derive(Clone, Copy, PartialEq)]
enum Mark {
    Blocked,
    Split,
    Reached,
}

struct Flood<'a> {
    workspace: &'a Workspace,
    radius: f64,
    /// The finest squares, as a share of the radius.
    precision: f64,
    marks: HashMap<Square, Mark>,
    /// Large squares come first, so that a wide way is found at once.
    open: BinaryHeap<Reverse<Square>>,
}

impl<'a> Flood<'a> {
    fn new(workspace: &'a Workspace, radius: f64, precision: f64) -> Self {
        Self { workspace, radius, precision, marks: HashMap::default(), open: BinaryHeap::new() }
    }

    /// With a rim, so that squares that touch are sure to meet.
    fn area_of(&self, (depth, place): Square) -> Bounds {
        let bounds = self.workspace.bounds();
        let (side, rim) = (bounds.size().max_element() / (1u64 << depth) as f64, bounds.rounding_error());
        let low = bounds.low() + side * DVec2::from(place.map(|index| index as f64));
        Bounds { min: (low - rim).into(), max: (low + side + rim).into() }
    }

    fn judge(&self, square: Square, area: &Bounds) -> Mark {
        let (middle, reach) = (area.low().midpoint(area.high()), area.size().length() / 2.0);
        let nearest = self.workspace.wall_distance(middle, self.radius + reach);
        // Inside an obstacle, the free space is at least as far as the nearest wall.
        let clearance = if nearest > 0.0 && self.workspace.polygon_at(middle).is_some() { -nearest } else { nearest };
        if clearance + reach < self.radius - 4.0 * self.workspace.bounds().rounding_error() {
            Mark::Blocked
        } else if clearance >= self.radius + reach || reach < self.precision * self.radius || square.0 == 50 {
            Mark::Reached
        } else {
            Mark::Split
        }
    }

    /// Reaches every square within `square` that meets `from`.
    fn spread(&mut self, square: Square, from: &Bounds) {
        let area = self.area_of(square);
        if area.intersection(from).is_none() {
            return;
        }
        let known = self.marks.get(&square).copied();
        let mark = known.unwrap_or_else(|| self.judge(square, &area));
        if known.is_none() {
            self.marks.insert(square, mark);
            self.open.extend((mark == Mark::Reached).then_some(Reverse(square)));
        }
        let (depth, [x, y]) = square;
        for quarter in (0..4).filter(|_| mark == Mark::Split) {
            self.spread((depth + 1, [2 * x + quarter % 2, 2 * y + quarter / 2]), from);
        }
    }

    /// Whether it is proved that the disc cannot bring its centre from `from` into `target`.
    fn misses(mut self, from: DVec2, target: &Bounds, monitor: &Monitor) -> bool {
        self.spread((0, [0; 2]), &Bounds::around([from]));
        for step in 0u64.. {
            let Some(Reverse(square)) = self.open.pop() else { break };
            let area = self.area_of(square);
            if area.intersection(target).is_some()
                || self.marks.len() > MOST_SQUARES
                || step % 256 == 0 && monitor.check(self.marks.len(), 64 * self.marks.capacity()).is_err()
            {
                return false;
            }
            self.spread((0, [0; 2]), &area);
        }
        true
    }
}
