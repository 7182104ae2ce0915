//! A reservation table in continuous time: the legs of the robots that are planned, listed by place and in order of time.
//!
//! Collisions are worked out from the legs themselves, so robots need not share a size, a speed or a roadmap.

use glam::DVec2;

use super::leg::{FOREVER, Leg, earlier, later};
use crate::geometry::{Bounds, Grid};
use crate::planning::queue::round_down;

/// A point within this share of a cell's side from a cell counts as in it. So a move from one corner of a cell to another, as
/// the roadmap's are, is looked up in that cell alone.
const CELL_TOLERANCE: f64 = 1e-5;

/// A leg, and the robot that it is of.
#[derive(Clone, Copy)]
#[repr(align(16))]
pub(super) struct Reservation {
    pub(super) leg: Leg,
    robot: u32,
}

impl Reservation {
    #[inline(always)]
    pub(super) fn robot(&self) -> usize {
        self.robot as usize
    }
}

/// A reservation in a cell's list, with the times between which it matters there.
#[derive(Clone, Copy)]
struct Entry {
    begin: f32,
    end: f32,
    /// The latest end of this entry and of those before it, by which a search skips the past.
    latest_end: f32,
    reservation: u32,
}

/// Robots that have parked for ever come first, and then the others in order of their beginnings.
#[derive(Clone, Default)]
struct Cell {
    entries: Vec<Entry>,
    parked: usize,
}

impl Cell {
    /// Brings `latest_end` up to date after a change at `index`.
    fn mend_from(&mut self, index: usize) {
        let mut latest = if index > self.parked { self.entries[index - 1].latest_end } else { f32::NEG_INFINITY };
        for entry in &mut self.entries[index..] {
            latest = latest.max(entry.end);
            if std::mem::replace(&mut entry.latest_end, latest) == latest {
                break;
            }
        }
    }
}

/// The part of a leg that is in one cell.
#[derive(Clone, Copy)]
pub(super) struct Probe {
    pub(super) cell: u32,
    pub(super) leg: u32,
    pub(super) times: [f64; 2],
}

/// The cells of a table. Tables with the same layout take the same probes.
#[derive(Clone)]
pub(super) struct Layout {
    grid: Grid,
    origin: DVec2,
    per_unit: f64,
    /// The radius of the widest leg that will be asked about.
    widest: f64,
}

impl Layout {
    /// Cells of this `side` that cover `bounds` and have a corner at `corner`.
    pub(super) fn new(bounds: &Bounds, corner: DVec2, side: f64, widest: f64) -> Self {
        let origin = corner + ((bounds.low() - corner) / side).floor() * side;
        Self { grid: Grid::new(&Bounds::around([origin, bounds.high()]), side), origin, per_unit: side.recip(), widest }
    }

    pub(super) fn side(&self) -> f64 {
        self.grid.side()
    }

    #[inline(always)]
    fn cell(&self, local: DVec2) -> u32 {
        let (columns, rows) = (self.grid.columns as u32, self.grid.rows as u32);
        (local.y as u32).min(rows - 1) * columns + (local.x as u32).min(columns - 1)
    }

    #[inline]
    pub(super) fn cell_at(&self, point: DVec2) -> u32 {
        self.cell((point - self.origin) * self.per_unit + CELL_TOLERANCE)
    }

    /// Adds the cells that the centre of `leg`, which has this `index`, goes through.
    #[inline]
    pub(super) fn probe(&self, leg: &Leg, index: usize, probes: &mut Vec<Probe>) {
        let [from, to] = [leg.from, leg.at(leg.end)].map(|point| (point - self.origin) * self.per_unit);
        let (low, high) = (from.min(to) + CELL_TOLERANCE, from.max(to) - CELL_TOLERANCE);
        if (high.x as u32) <= (low.x as u32) && (high.y as u32) <= (low.y as u32) {
            return probes.push(Probe { cell: self.cell(low), leg: index as u32, times: [leg.begin, leg.end] });
        }
        // The shares of the way at which it next crosses a column's side and a row's, and the shares from one crossing to the next.
        let (way, mut done) = (to - from, 0.0);
        let strides = way.abs().max(DVec2::splat(f64::MIN_POSITIVE)).recip();
        let ahead = DVec2::select(way.cmplt(DVec2::ZERO), from - from.floor(), from.floor() + 1.0 - from);
        let (mut next, least) = (ahead * strides, CELL_TOLERANCE * strides.min_element());
        while done < 1.0 - least {
            let until = earlier(next.min_element(), 1.0);
            if until > done + least {
                let times = [done - least, until + least].map(|share| leg.begin + share * (leg.end - leg.begin));
                probes.push(Probe { cell: self.cell(from + way * done.midpoint(until)), leg: index as u32, times });
                done = until;
            }
            if next.x < next.y { next.x += strides.x } else { next.y += strides.y }
        }
    }

    /// Visits each cell in which a leg could meet this one, with the times between which it could.
    fn visit_cells(&self, leg: &Leg, mut visit: impl FnMut(usize, [f64; 2])) {
        let range = leg.radius + self.widest + 3.0 * CELL_TOLERANCE * self.grid.side();
        let (half, duration, slowness) = (self.grid.side() / 2.0 + range, leg.end - leg.begin, leg.velocity.recip());
        self.grid.all_along(leg.from, leg.at(leg.end), range, |cell| {
            let (offset, mut times) = (self.grid.center(cell) - leg.from, [0.0, duration]);
            for axis in (0..2).filter(|&axis| slowness[axis].is_finite()) {
                let [one, other] = [offset[axis] - half, offset[axis] + half].map(|way| way * slowness[axis]);
                times = [later(times[0], earlier(one, other)), earlier(times[1], later(one, other))];
            }
            if times[0] <= times[1] {
                visit(cell, times.map(|time| leg.begin + time));
            }
            true
        });
    }
}

pub(super) struct ReservationTable {
    pub(super) layout: Layout,
    cells: Vec<Cell>,
    reservations: Vec<Reservation>,
    /// Places in `reservations` that can be used again.
    vacant: Vec<u32>,
    of_robot: Vec<Vec<u32>>,
    entries: usize,
}

impl ReservationTable {
    pub(super) fn new(layout: Layout, robots: usize) -> Self {
        let (cells, of_robot) = (vec![Cell::default(); layout.grid.len()], vec![Vec::new(); robots]);
        Self { layout, cells, reservations: Vec::new(), vacant: Vec::new(), of_robot, entries: 0 }
    }

    /// Drops every reservation, and makes room for this many `robots`.
    pub(super) fn clear(&mut self, robots: usize) {
        for cell in &mut self.cells {
            cell.entries.clear();
            cell.parked = 0;
        }
        self.of_robot.resize(robots, Vec::new());
        self.of_robot.iter_mut().for_each(Vec::clear);
        self.reservations.clear();
        self.vacant.clear();
        self.entries = 0;
    }

    pub(super) fn is_empty(&self) -> bool {
        self.entries == 0
    }

    /// A list is about two thirds full.
    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.cells[..]) + (size_of_val(&self.reservations[..]) + self.entries * size_of::<Entry>()) * 3 / 2
    }

    /// Reserves `leg` for `robot`, and returns the effort that this took.
    pub(super) fn insert(&mut self, robot: usize, leg: Leg) -> u64 {
        let (before, vacant) = (self.entries, self.vacant.pop());
        let reservation = vacant.unwrap_or(self.reservations.len() as u32);
        match vacant {
            Some(index) => self.reservations[index as usize] = Reservation { leg, robot: robot as u32 },
            None => self.reservations.push(Reservation { leg, robot: robot as u32 }),
        }
        self.of_robot[robot].push(reservation);
        self.layout.visit_cells(&leg, |cell, [begin, end]| {
            let (cell, begin, end) = (&mut self.cells[cell], round_down(begin), -round_down(-end));
            let entry = Entry { begin, end, latest_end: f32::NAN, reservation };
            if leg.end >= FOREVER {
                cell.entries.insert(0, entry);
                cell.parked += 1;
            } else {
                let index = cell.parked + cell.entries[cell.parked..].partition_point(|other| other.begin <= begin);
                cell.entries.insert(index, entry);
                cell.mend_from(index);
            }
            self.entries += 1;
        });
        8 * (self.entries - before) as u64
    }

    /// Drops all the reservations of `robot`.
    pub(super) fn remove(&mut self, robot: usize) {
        for reservation in self.of_robot[robot].drain(..) {
            let leg = &self.reservations[reservation as usize].leg;
            self.layout.visit_cells(leg, |cell, [begin, _]| {
                let (cell, begin, is_parked) = (&mut self.cells[cell], round_down(begin), leg.end >= FOREVER);
                let earlier = || cell.parked + cell.entries[cell.parked..].partition_point(|other| other.begin < begin);
                let first = if is_parked { 0 } else { earlier() };
                let Some(rank) = cell.entries[first..].iter().position(|entry| entry.reservation == reservation) else {
                    return;
                };
                cell.entries.remove(first + rank);
                if is_parked {
                    cell.parked -= 1
                } else {
                    cell.mend_from(first + rank)
                }
                self.entries -= 1;
            });
            self.vacant.push(reservation);
        }
    }

    /// The robots that stay for ever near `cell`.
    #[inline(always)]
    pub(super) fn parked(&self, cell: u32) -> impl Iterator<Item = &Reservation> {
        let cell = &self.cells[cell as usize];
        cell.entries[..cell.parked].iter().map(|entry| &self.reservations[entry.reservation as usize])
    }

    /// Visits the other reservations near `cell` from the time `since` to `until`, roughly in order. `visit` returns the time up to
    /// which they are still of interest.
    #[inline(always)]
    pub(super) fn visit(&self, cell: u32, [since, mut until]: [f64; 2], mut visit: impl FnMut(&Reservation) -> f64) {
        let cell = &self.cells[cell as usize];
        let entries = &cell.entries[cell.parked..];
        for entry in &entries[entries.partition_point(|entry| f64::from(entry.latest_end) < since)..] {
            if f64::from(entry.begin) > until {
                break;
            } else if f64::from(entry.end) >= since {
                until = visit(&self.reservations[entry.reservation as usize]);
            }
        }
    }

    /// Calls `meet` with each reservation that one of `legs` collides with, some of them more than once.
    pub(super) fn visit_collisions(&self, legs: impl IntoIterator<Item = Leg>, mut meet: impl FnMut(&Reservation)) {
        let mut probes = Vec::new();
        for leg in legs {
            self.layout.probe(&leg, 0, &mut probes);
            for Probe { cell, times, .. } in probes.drain(..) {
                self.parked(cell).filter(|other| leg.meets(0.0, &other.leg)).for_each(&mut meet);
                self.visit(cell, times, |other| {
                    if leg.meets(0.0, &other.leg) {
                        meet(other);
                    }
                    times[1]
                });
            }
        }
    }

    /// The robots, other than `robot`, that `legs` collide with, in the order that they are met.
    pub(super) fn collisions(&self, robot: usize, legs: impl IntoIterator<Item = Leg>) -> Vec<usize> {
        let mut met = Vec::new();
        self.visit_collisions(legs, |other| {
            met.extend((other.robot() != robot && !met.contains(&other.robot())).then_some(other.robot()))
        });
        met
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_pcg::Pcg64;

    use super::*;

    #[test]
    fn the_table_finds_the_collisions_that_trying_every_pair_does() {
        let (mut rng, mut collisions) = (Pcg64::seed_from_u64(2), 0);
        let bounds = Bounds { min: [-0.5; 2], max: [12.0; 2] };
        let mut table = ReservationTable::new(Layout::new(&bounds, DVec2::ZERO, 1.0, 0.5), 40);
        let mut legs: Vec<Option<Leg>> = vec![None; 40];
        for _ in 0..4000 {
            // Half of the legs run along the cells' sides and through their corners.
            let step = if rng.random_bool(0.5) { 1.0 } else { 1e-6 };
            let [from, to] =
                [(); 2].map(|()| DVec2::from([(); 2].map(|()| (rng.random_range(0.0..12.0f64) / step).floor() * step)));
            let (robot, begin, radius) =
                (rng.random_range(0..40), rng.random_range(0.0..20.0), rng.random_range(0.1..0.5));
            let leg = match rng.random_range(0..6) {
                0 => Leg::standing(from, [begin, FOREVER], radius),
                1 => Leg::standing(from, [begin, begin + 5.0], radius),
                _ => Leg::moving([from, to], [begin, begin + rng.random_range(0.5..9.0)], radius),
            };
            let mut found = table.collisions(robot, [leg]);
            found.sort_unstable();
            let is_met = |&other: &usize| other != robot && legs[other].is_some_and(|other| leg.meets(0.0, &other));
            assert_eq!(found, (0..40).filter(is_met).collect::<Vec<_>>());
            collisions += found.len();
            table.remove(robot);
            table.insert(robot, *legs[robot].insert(leg));
        }
        (0..40).for_each(|robot| table.remove(robot));
        assert!(collisions > 1000 && table.is_empty());
    }
}
