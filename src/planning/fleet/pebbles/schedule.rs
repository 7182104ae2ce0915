//! Turns moves that are made one at a time into a plan in which many robots move at once.
//!
//! Each move begins as soon as it stays behind every earlier move that comes near it. So robots pass each place in the order that
//! they did, and since no move met a robot that stood still, none does now.

use glam::DVec2;

use crate::planning::fleet::blends::straight_run;
use crate::planning::fleet::discs::Fleet;
use crate::planning::fleet::leg::{FOREVER, Leg, later};
use crate::planning::fleet::reservations::{Layout, ReservationTable};
use crate::planning::fleet::route::{Robot, Route, Segment};
use crate::planning::{Monitor, Stop};

/// The monitor is asked whether to go on after this many moves.
const CHECK_EVERY: usize = 4096;

/// How long a move takes.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::planning::fleet) enum Pace {
    /// As long as the robot's limits need.
    Own,
    /// One tick, from a whole number of ticks. The plan is then a joint path with a waypoint at each tick.
    Ticks,
}

/// The routes in which each robot makes its `moves`, each to a place.
pub(super) fn schedule(
    fleet: &Fleet,
    layout: Layout,
    moves: impl Iterator<Item = (usize, DVec2)>,
    pace: Pace,
    monitor: &Monitor,
) -> Result<Vec<Route>, Stop> {
    let (mut routes, mut table) = (vec![Route::default(); fleet.len()], ReservationTable::new(layout, fleet.len()));
    let lags = fleet.robots.iter().filter_map(|robot| Some(robot.speed / robot.acceleration?));
    let (longest_lag, zones, mut probes) = (lags.fold(0.0, f64::max), fleet.workspace.zones(), Vec::new());
    for (count, (index, to)) in moves.enumerate() {
        if count % CHECK_EVERY == 0 {
            monitor.check_limits(count, table.bytes() + count * size_of::<Segment>())?;
        }
        let (robot, route) = (&fleet.robots[index], &mut routes[index]);
        let ends = [route.end().unwrap_or(robot.start), to];
        let length = ends[0].distance(ends[1]);
        if length == 0.0 {
            continue;
        }
        // The whole move keeps the lowest limit on it, so that it is still about steady.
        let robot = &Robot { speed: zones.speed_near(ends, 0.0, robot.speed), ..*robot };
        let duration = if pace == Pace::Ticks { 1.0 } else { robot.time_for(length) };
        // A robot that accelerates is ahead of or behind this steady leg. Its neighbours are held back for the most that may be.
        let lag = |robot: usize, leg: &Leg| match fleet.robots[robot].acceleration {
            Some(limit) if pace == Pace::Own => leg.velocity.length() / (2.0 * limit),
            _ => 0.0,
        };
        let (leg, mut departure) = (Leg::moving(ends, [0.0, duration], robot.radius), route.arrival());
        table.layout.probe(&leg, 0, &mut probes);
        for probe in probes.drain(..) {
            table.visit(probe.cell, [departure - longest_lag, FOREVER], |other| {
                if other.robot() != index && other.leg.end > departure {
                    let behind = leg.delay_to_follow(&other.leg) + lag(index, &leg) + lag(other.robot(), &other.leg);
                    departure = later(departure, behind.min(other.leg.end));
                }
                FOREVER
            });
        }
        departure = if pace == Pace::Ticks { departure.ceil() } else { departure };
        table.insert(index, Leg { begin: departure, end: departure + duration, ..leg });
        match robot.acceleration.filter(|_| pace == Pace::Own) {
            Some(_) => {
                straight_run(zones, robot, ends).into_iter().for_each(|segment| route.push(segment.delayed(departure)))
            }
            None => {
                route.push(Segment { times: [departure, departure + duration], ends, velocities: [leg.velocity; 2] })
            }
        }
    }
    Ok(routes)
}
