//! Moving a start or a goal that is not free to the nearest place that is.

use std::collections::BTreeSet;
use std::f64::consts::TAU;

use glam::DVec2;
use serde::Serialize;

use super::Scenario;
use crate::Error;
use crate::collision::{Footprint, LinkChecker};
use crate::geometry::Transform;
use crate::input::checks::SCALE_LIMIT;
use crate::input::{Fault, Key};
use crate::text::{short, tidy};

/// A free place is looked for on rings this share of the robot's reach apart, but on no more than this many.
const RINGS: (f64, f64) = (0.02, 300.0);
/// A ring has this many places. They include those straight along the axes.
const DIRECTIONS: u32 = 144;
/// A distance and a direction are each refined by this many halvings.
const HALVINGS: usize = 40;
/// A robot that is not round is left this share of its reach in which to turn away.
const ROOM_TO_TURN: f64 = 0.01;
/// A goal that has no heading is tried at this many.
const HEADINGS: u32 = 24;

/// A start or a goal that has been [moved](Scenario::nudge).
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Nudge {
    /// The robot's index.
    pub robot: usize,
    /// `"start"` or `"goal"`.
    pub end: &'static str,
    /// Where it was.
    pub from: [f64; 2],
    /// Where it is now.
    pub to: [f64; 2],
}

/// What [`Scenario::nudge`] was asked for, and what it did.
#[derive(Clone, Debug, Default)]
pub(crate) struct Nudges {
    limit: Option<f64>,
    pub(crate) moved: Vec<Nudge>,
}

impl Nudges {
    /// A sentence to follow the fault of an end that is not free.
    pub(super) fn advice(&self) -> String {
        match self.limit {
            Some(limit) => format!(". No free place is within --nudge {}", short(limit)),
            None => ". With --nudge D, it goes to the nearest free place within D".to_owned(),
        }
    }
}

/// The robot whose start or goal a fault is about, and 0 or 1 for which.
pub(super) fn end_at_fault(fault: &Fault) -> Option<(usize, usize)> {
    let [Key::Field(list), Key::Index(robot), Key::Field(field)] = &fault.place[..] else { return None };
    ["start", "goal"].iter().position(|end| end == field && list == "robots").map(|end| (*robot, end))
}

impl Scenario {
    /// Does the work of [`nudge`](Self::nudge). `faults_of` gives the faults of the starts and the goals.
    pub(super) fn nudge_ends(
        &mut self,
        distance: f64,
        faults_of: impl Fn(&Self) -> Vec<Fault>,
    ) -> Result<&[Nudge], Error> {
        if !(0.0..=SCALE_LIMIT).contains(&distance) {
            return Err(Error::Settings(format!("--nudge is {}; it must be a distance, such as 0.1", short(distance))));
        } else if !self.is_planar() || self.has_task() {
            return Err(Error::Settings(
                "--nudge is only for robots in the plane, with no task; leave it out".to_owned(),
            ));
        }
        self.nudges.limit = Some(distance);
        let mut tried = BTreeSet::new();
        // Validation lists only so many faults at a time.
        loop {
            let faults = faults_of(self);
            let ends: Vec<_> = faults.iter().filter_map(end_at_fault).filter(|&end| tried.insert(end)).collect();
            if ends.is_empty() {
                return Ok(&self.nudges.moved);
            }
            let mut floor = Floor::of(self);
            for (robot, end) in ends {
                let [start, goal] = self.ends_of(robot);
                // A robot that stays put takes its other end along.
                let together: &[usize] = if start[..2] == goal[..2] { &[0, 1] } else { &[end] };
                let (from, reach) = (DVec2::from_slice([start, goal][end]), floor.world.models().robots()[robot].reach);
                let fits = |at: DVec2| together.iter().all(|&end| floor.fits(robot, end, at));
                let Some(to) = nearest_free(from, distance, reach, fits).filter(|&to| to != from) else { continue };
                for &end in together {
                    to.write_to_slice(self.robots_mut()[robot].ends_mut()[end]);
                    floor.places[end][robot] = to;
                    self.nudges.moved.push(Nudge {
                        robot,
                        end: ["start", "goal"][end],
                        from: from.into(),
                        to: to.into(),
                    });
                }
            }
        }
    }
}

/// What an end must keep clear of.
struct Floor {
    world: Scenario,
    footprints: Vec<Footprint>,
    /// The robots' starts and their goals, as they have been moved so far.
    places: [Vec<DVec2>; 2],
}

impl Floor {
    fn of(world: &Scenario) -> Self {
        let (models, robots) = (world.models().robots(), 0..world.robot_count());
        let workspace = Footprint::workspace(world.environment(), models, world.settings.margin);
        Self {
            footprints: models.iter().map(|model| Footprint::new(workspace.clone(), model)).collect(),
            places: [0, 1]
                .map(|end| robots.clone().map(|robot| DVec2::from_slice(world.ends_of(robot)[end])).collect()),
            world: world.clone(),
        }
    }

    fn poses(&self, robot: usize, end: usize, at: DVec2, turn: f64) -> Vec<Transform> {
        let mut state = self.world.ends_of(robot)[end].to_vec();
        at.write_to_slice(&mut state);
        state.iter_mut().skip(2).take(1).for_each(|heading| *heading += turn);
        self.world.models().robots()[robot].poses_at(&state)
    }

    fn fits(&self, robot: usize, end: usize, at: DVec2) -> bool {
        let (models, own) = (self.world.models().robots(), &self.footprints[robot]);
        let (model, rounding) = (&models[robot], self.world.bounds().rounding_error());
        let gap = self.world.settings.margin
            + if self.world.is_round_team() { -0.5 * rounding } else { ROOM_TO_TURN * model.reach };
        let is_clear = |turn: u32| {
            let poses = self.poses(robot, end, at, TAU * f64::from(turn) / f64::from(HEADINGS));
            let meets = |(other, &place): (usize, &DVec2)| {
                let is_near = place.distance(at) < model.reach + models[other].reach + gap;
                other != robot
                    && is_near
                    && (self.world.is_round_team()
                        || own.meets(&poses, &self.footprints[other], &self.poses(other, end, place, 0.0), gap))
            };
            own.nearer_than(&poses, gap).is_none() && !self.places[end].iter().enumerate().any(meets)
        };
        model.is_mobile() && (0..if end == 1 && model.has_any_final_heading() { HEADINGS } else { 1 }).any(is_clear)
    }
}

/// The nearest place to `from` that `fits`, if one is found within `limit`, by rings and then by bisection.
fn nearest_free(from: DVec2, limit: f64, reach: f64, fits: impl Fn(DVec2) -> bool) -> Option<DVec2> {
    if fits(from) {
        return Some(from);
    }
    let place = |angle: f64, radius: f64| from + DVec2::from_angle(angle) * radius;
    // The rings spread out, so that a generous limit costs no precision nearby.
    let first = (RINGS.0 * reach).min(limit);
    let growth = (limit / first).powf(RINGS.1.recip());
    let rings = std::iter::successors(Some(first), |&radius| {
        (radius < limit).then(|| (radius + first).max(radius * growth).min(limit))
    });
    let angles = || (0..DIRECTIONS).map(|step| TAU * f64::from(step) / f64::from(DIRECTIONS));
    let ring = { rings }.find(|&radius| angles().any(|angle| fits(place(angle, radius))))?;
    let closest = |angle: f64, mut free: f64| {
        let mut blocked = 0.0;
        for _ in 0..HALVINGS {
            let middle = free.midpoint(blocked);
            if fits(place(angle, middle)) { free = middle } else { blocked = middle }
        }
        (angle, free)
    };
    let found = angles().filter(|&angle| fits(place(angle, ring))).map(|angle| closest(angle, ring));
    let (mut angle, mut radius) = found.min_by(|a, b| a.1.total_cmp(&b.1))?;
    for halving in 1..HALVINGS as i32 {
        let step = TAU / f64::from(DIRECTIONS) / 2f64.powi(halving);
        let nearer = [angle - step, angle + step].into_iter().find(|&angle| fits(place(angle, radius * (1.0 - 1e-9))));
        (angle, radius) = nearer.map_or((angle, radius), |angle| closest(angle, radius));
    }
    // The fewest decimals that are as good.
    let (exact, slack) = (place(angle, radius), 1e-3 * reach);
    let rounded = (1..10).map(|digits| exact.map(|own| tidy((own * 10f64.powi(digits)).round() / 10f64.powi(digits))));
    { rounded }.find(|&at| at.distance(from) <= (radius + slack).min(limit * (1.0 + 1e-9)) && fits(at)).or(Some(exact))
}
