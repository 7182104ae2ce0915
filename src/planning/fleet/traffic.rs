//! The other robots, as one that is being planned sees them: when it can leave, and how long it can stay.

use glam::DVec2;

use super::leg::{FOREVER, Leg, earlier, later};
use super::reservations::{Probe, Reservation, ReservationTable};

/// A delay grows by at least this share of the leg's duration, so that a search gets past a collision that rounding has left.
const LEAST_DELAY: f64 = 1e-4;

/// What it costs, in seconds, to go through a robot that has parked there since one time, at another. That robot must then arrive later.
pub(super) type Toll<'a> = &'a (dyn Fn(&Reservation, f64) -> f64 + Sync);

#[derive(Clone, Copy)]
pub(super) struct Traffic<'a> {
    /// The plan so far. Threads share it, so none can take robots out of it.
    pub(super) shared: &'a ReservationTable,
    /// For each robot, whether it is being planned again, so that its place in `shared` does not count.
    pub(super) is_lifted: &'a [bool],
    /// The new routes of those robots.
    pub(super) own: &'a ReservationTable,
    /// With none, parked robots are in the way like any other.
    pub(super) toll: Option<Toll<'a>>,
    /// The time in the tables that is time 0 for the robot.
    pub(super) epoch: f64,
}

impl Traffic<'_> {
    #[inline(always)]
    fn visit(&self, cell: u32, [since, mut until]: [f64; 2], mut visit: impl FnMut(&Leg) -> f64) {
        self.shared.visit(cell, [since, until], |other| {
            until = if self.is_lifted[other.robot()] { until } else { visit(&other.leg) };
            until
        });
        if !self.own.is_empty() {
            self.own.visit(cell, [since, until], |other| visit(&other.leg));
        }
    }

    #[inline(always)]
    fn visit_parked(&self, cell: u32, mut visit: impl FnMut(&Reservation)) {
        self.shared.parked(cell).filter(|other| !self.is_lifted[other.robot()]).for_each(&mut visit);
        if !self.own.is_empty() {
            self.own.parked(cell).for_each(visit);
        }
    }

    /// The least delay, from `earliest` to `latest`, with which `legs` collide with nothing, and the toll that they then pay.
    /// `probes` are the cells that they go through.
    #[inline]
    pub(super) fn first_departure(
        &self,
        legs: &[Leg],
        probes: &[Probe],
        [earliest, latest]: [f64; 2],
        effort: &mut u64,
    ) -> Option<(f64, f64)> {
        // The probes are taken round and round, until all have been passed with one delay.
        let (first, latest) = (earliest + self.epoch, latest + self.epoch);
        let (mut delay, mut passed, mut index) = (first, 0, 0);
        while passed < probes.len() {
            let (Probe { cell, leg, times }, before) = (probes[index], delay);
            let leg = &legs[leg as usize];
            self.visit(cell, times.map(|time| time + delay), |other| {
                if leg.meets(delay, other) {
                    delay = later(leg.delay_to_follow(other), (delay + LEAST_DELAY * (leg.end - leg.begin)).next_up());
                    *effort += 5;
                }
                *effort += 2;
                if delay > latest { f64::NEG_INFINITY } else { times[1] + delay }
            });
            *effort += 4;
            if delay > latest {
                return None;
            }
            (passed, index) = if delay > before {
                (0, index)
            } else {
                (passed + 1, if index + 1 == probes.len() { 0 } else { index + 1 })
            };
        }
        // To wait longer would not help with a robot that has parked.
        let mut toll = 0.0;
        for &Probe { cell, leg, times } in probes {
            let leg = &legs[leg as usize];
            self.visit_parked(cell, |other| {
                if leg.meets(delay, &other.leg) {
                    toll += self.toll.map_or(FOREVER, |toll| toll(other, times[1] + delay));
                }
            });
        }
        (toll < FOREVER).then_some((if delay == first { earliest } else { delay - self.epoch }, toll))
    }

    /// The greatest delay, up to `latest`, such that `legs` collide with nothing at any delay from the free one `earliest` to that.
    #[inline]
    pub(super) fn last_departure(&self, legs: &[Leg], probes: &[Probe], delays: [f64; 2], effort: &mut u64) -> f64 {
        let [earliest, mut latest] = delays.map(|delay| delay + self.epoch);
        for &Probe { cell, leg, times } in probes {
            let leg = &legs[leg as usize];
            self.visit(cell, [times[0] + earliest, times[1] + latest], |other| {
                if leg.comes_near(other) {
                    let ahead = -other.delay_to_follow(leg);
                    if ahead < latest && (ahead > earliest || leg.delay_to_follow(other) > earliest) {
                        latest = later(ahead, earliest);
                    }
                    *effort += 4;
                }
                *effort += 1;
                times[1] + latest
            });
            *effort += 4;
        }
        // A robot that has parked came there by a leg, which has been met above.
        latest - self.epoch
    }

    /// Whether `legs`, put off by `delay`, collide with nothing. That includes parked robots, whatever the toll.
    pub(super) fn is_free(&self, legs: &[Leg], delay: f64, effort: &mut u64) -> bool {
        let (mut probes, mut is_free, delay) = (Vec::new(), true, delay + self.epoch);
        for leg in legs.iter().take_while(|_| !self.shared.is_empty() || !self.own.is_empty()) {
            self.shared.layout.probe(leg, 0, &mut probes);
            for Probe { cell, times, .. } in probes.drain(..) {
                self.visit_parked(cell, |other| is_free &= !leg.meets(delay, &other.leg));
                self.visit(cell, times.map(|time| time + delay), |other| {
                    (is_free, *effort) = (is_free && !leg.meets(delay, other), *effort + 2);
                    times[1] + delay
                });
                *effort += 6;
            }
            if !is_free {
                break;
            }
        }
        is_free
    }

    /// The end of the safe interval of a leg that is `standing` from the time `since`.
    #[inline]
    pub(super) fn safe_until(&self, standing: &Leg, since: f64) -> f64 {
        let (cell, since, mut until) = (self.shared.layout.cell_at(standing.from), since + self.epoch, FOREVER);
        self.visit(cell, [since, until], |other| {
            if let Some([first, _]) = other.passes(standing).filter(|&[_, last]| last > since) {
                until = earlier(until, later(first, since));
            }
            until
        });
        // A robot that has parked came there by a leg, which has been met above.
        until - self.epoch
    }

    /// About the first time, from `since` on, from which a disc can stay at `point` for this many seconds.
    pub(super) fn free_from(&self, point: DVec2, radius: f64, since: f64, stay: f64) -> f64 {
        let (mut free, standing) = (since + self.epoch, Leg::standing(point, [0.0; 2], radius));
        self.visit(self.shared.layout.cell_at(point), [free, FOREVER], |other| {
            let passing = other.passes(&standing).filter(|&[first, _]| first < free + stay);
            free = passing.map_or(free, |[_, last]| later(free, last));
            free + stay
        });
        free - self.epoch
    }
}
