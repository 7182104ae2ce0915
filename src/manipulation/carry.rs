//! The `Carry` domain: a disc grasps a round object from one side, and the two then translate as one body.

use std::f64::consts::TAU;
use std::sync::Arc;

use glam::DVec2;

use super::carry_space::CarrySpace;
use super::domain::{ActionFailure, Actions, Domain, PickAndPlace};
use super::passage::Passage;
use crate::collision::Workspace;
use crate::geometry::Bounds;
use crate::planning::{Geodesics, Monitor, Stop};
use crate::scenario::{CarriedObject, Carry, Scenario};
use crate::space::{DiscTeam, Space, position};

/// The sides that are tried, besides the two that put the object in line with the narrowest passage.
const GRASP_DIRECTIONS: u32 = 16;
/// Each placement is a branch of the search, so only the best few are kept.
const PLACES_PER_GRASP: usize = 3;
/// The region is tried at up to this many steps along each side.
const MAX_STEPS: f64 = 48.0;
/// With no `least_width`, it is this share of the robot's radius.
const DEFAULT_LEAST_WIDTH: f64 = 0.1;
/// An object is put down this share of its radius clear of everything, so that there is room to bring it there.
const PLACEMENT_MARGIN: f64 = 0.05;
/// Within [`MAX_STEPS`], placements are tried at this many steps for each radius of the object.
const STEPS_PER_RADIUS: f64 = 4.0;
/// Actions are tried in order of penalty, in which a later placement costs 1. Each halving of the clearance costs this.
const TIGHTNESS_PENALTY: f64 = 2.0;
/// The penalty of a placement that may shut the robot in, which puts it last.
const TRAP_PENALTY: f64 = 20.0;
/// The penalty of a placement that leaves the robot on the far side of the object from the door.
const FAR_SIDE_PENALTY: f64 = 1.5;

pub(super) struct Carrying<'a> {
    world: &'a Scenario,
    carry: &'a Carry,
    workspace: Arc<Workspace>,
    /// For each object, the narrowest place on its way to the region.
    passages: Vec<Passage>,
    /// For each object, centres in the region that it might get to. The farthest are first, since they block the fewest
    /// others.
    placements: Vec<Vec<DVec2>>,
}

impl<'a> Carrying<'a> {
    pub(super) fn new(world: &'a Scenario, carry: &'a Carry, monitor: &Monitor) -> Self {
        let (robot, margin) = (world.discs()[0].radius, world.settings.margin);
        let widest = carry.objects.iter().map(|object| object.radius).fold(robot, f64::max);
        let workspace = Arc::new(Workspace::new(world.bounds(), &world.environment().barriers(), widest + margin));
        let survey = |object: &CarriedObject| {
            let team = DiscTeam::within(workspace.clone(), &[object.radius], margin);
            let geodesics = Geodesics::new(&team, &object.at, &object.at, monitor);
            let (distances, free) = (geodesics.cost_to_go(0).ok(), grid(world, &carry.into, object.radius));
            let free = free.filter(|&placement| workspace.is_disc_free(placement, object.radius + margin));
            let mut placements: Vec<(f64, DVec2)> =
                free.map(|placement| (distances.map_or(0.0, |distances| distances.at(placement)), placement)).collect();
            placements.retain(|(distance, _)| distance.is_finite());
            placements.sort_by(|a, b| b.0.total_cmp(&a.0));
            let placements: Vec<DVec2> = placements.into_iter().map(|(_, placement)| placement).collect();
            let middle = placements.get(placements.len() / 2).copied();
            (Passage::of(object, world, &team, middle, monitor), placements)
        };
        let (passages, placements) = carry.objects.iter().map(survey).unzip();
        Self { world, carry, workspace, passages, placements }
    }

    /// Whether the robot, having put `object` down, can go straight to somewhere well away from it.
    fn can_leave(&self, state: &[f64], object: usize, [robot, placement]: [DVec2; 2]) -> bool {
        let mut after = state.to_vec();
        after[2 * object + 2..][..2].copy_from_slice(&placement.to_array());
        let (carry_space, far) = (self.carry_space(&after, None, 0.0), 2.0 * robot.distance(placement));
        sides().any(|side| carry_space.is_motion_free(&robot.to_array(), &(robot + far * side).to_array()))
    }

    /// The robot and what it holds are grown by the margin and `extra`.
    fn carry_space(&self, state: &[f64], held: Option<usize>, extra: f64) -> CarrySpace {
        let growth = self.world.settings.margin + extra - self.world.bounds().rounding_error();
        let round = |object: usize| (position(state, object + 1), self.carry.objects[object].radius);
        let load = held.map(round).map(|(at, radius)| (at - position(state, 0), radius + growth));
        CarrySpace {
            workspace: self.workspace.clone(),
            moving: [(DVec2::ZERO, self.world.discs()[0].radius + growth)].into_iter().chain(load).collect(),
            resting: (0..self.passages.len()).filter(|&object| Some(object) != held).map(round).collect(),
        }
    }
}

fn sides() -> impl Iterator<Item = DVec2> {
    (0..GRASP_DIRECTIONS).map(|side| DVec2::from_angle(TAU * f64::from(side) / f64::from(GRASP_DIRECTIONS)))
}

/// Centres in the region for an object of this radius, on a grid.
fn grid(world: &Scenario, into: &Bounds, radius: f64) -> impl Iterator<Item = DVec2> {
    let inside = into.intersection(&world.bounds()).unwrap_or(*into);
    let spare = (inside.size() - 2.0 * radius).max(DVec2::ZERO);
    // The region's sides may be walls.
    let inset = (spare / 2.0).min(DVec2::splat(world.settings.margin + 2.0 * PLACEMENT_MARGIN * radius));
    let (low, span) = (inside.low() + radius + inset, spare - 2.0 * inset);
    let steps = (span / (radius / STEPS_PER_RADIUS)).ceil().clamp(DVec2::ONE, DVec2::splat(MAX_STEPS)).as_uvec2();
    let grid = (0..=steps.x).flat_map(move |x| (0..=steps.y).map(move |y| glam::UVec2::new(x, y)));
    grid.map(move |at| low + span * at.as_dvec2() / steps.as_dvec2())
        .filter(move |&at| into.inset_of(at) >= radius * (1.0 - 1e-7))
}

impl Domain for Carrying<'_> {
    /// The largest first.
    fn order(&self) -> Vec<usize> {
        let (objects, mut order) = (&self.carry.objects, (0..self.passages.len()).collect::<Vec<_>>());
        order.sort_by(|&a, &b| objects[b].radius.total_cmp(&objects[a].radius));
        order
    }

    fn actions(&self, state: &[f64], object: usize, monitor: &Monitor) -> Result<Actions, Stop> {
        let (robot, radius, margin) =
            (&self.world.discs()[0], self.carry.objects[object].radius, self.world.settings.margin);
        let (at, passage, placements) = (position(state, object + 1), &self.passages[object], &self.placements[object]);
        let in_line = [passage.across.perp(), -passage.across.perp()];
        let sides = in_line.into_iter().chain(sides().filter(|side| side.dot(passage.across).abs() > 1e-3));
        let (mut found, mut failure) = (Vec::new(), ActionFailure::NoGrasp);
        for (grasp, side) in sides.enumerate() {
            monitor.check(0, 0)?;
            let offset = side * (robot.radius + radius + Carry::holding_gap(self.world));
            let holding = [&(at - offset).to_array(), &state[2..]].concat();
            let (empty, back) = (self.carry_space(&holding, None, 0.0), (at - offset - side * radius).to_array());
            if !empty.is_free(&holding[..2]) {
                continue;
            }
            // An object that touches its neighbours can only be pulled straight back, a motion that sampling would not
            // find.
            let padded = self.carry_space(&holding, Some(object), PLACEMENT_MARGIN * radius);
            let can_retreat = |carry_space: &CarrySpace| carry_space.is_motion_free(&holding[..2], &back);
            let needs_retreat = !padded.is_free(&holding[..2])
                && can_retreat(&empty)
                && can_retreat(&self.carry_space(&holding, Some(object), 0.0));
            failure = ActionFailure::NoPlacement;
            let aside = offset.dot(passage.across);
            let breadth = robot.radius.max(aside + radius) + robot.radius.max(radius - aside);
            let clearance = (passage.width - breadth) / 2.0 - margin;
            let goal_gap = (1.0 + PLACEMENT_MARGIN) * radius + robot.radius + margin;
            let (mut places, mut has_trap): (Vec<DVec2>, _) = Default::default();
            for &placement in placements.iter().inspect(|_| monitor.spend(10)) {
                let is_apart = places.iter().all(|place| place.distance(placement) > 2.0 * radius);
                let is_off_goal = placement.distance(robot.goal.into()) >= goal_gap;
                if is_apart && is_off_goal && padded.is_free(&(placement - offset).to_array()) {
                    // With the object between itself and the way out, the robot may be shut in. One such place is kept, for last.
                    let is_trap = !self.can_leave(state, object, [placement - offset, placement]);
                    if is_trap && std::mem::replace(&mut has_trap, true) {
                        continue;
                    }
                    let is_beyond = offset.dot(placement - passage.middle) < 0.0;
                    let tightness = -(clearance / robot.radius).clamp(1e-3, 1.0).log2();
                    let for_side = if is_beyond { FAR_SIDE_PENALTY } else { 0.0 };
                    let for_place = if is_trap { TRAP_PENALTY } else { for_side };
                    let penalty = TIGHTNESS_PENALTY * tightness + places.len() as f64 + for_place;
                    let pick =
                        needs_retreat.then(|| back.to_vec()).into_iter().chain([holding[..2].to_vec()]).collect();
                    let place = vec![(placement - offset).to_array().into()];
                    found.push((penalty, PickAndPlace { grasp, pick, place, clearance }));
                    places.extend((!is_trap).then_some(placement));
                }
                if places.len() == PLACES_PER_GRASP {
                    break;
                }
            }
        }
        found.sort_by(|a, b| a.0.total_cmp(&b.0));
        Ok(if found.is_empty() { Err(failure) } else { Ok(found.into_iter().map(|(_, action)| action).collect()) })
    }

    fn space(&self, state: &[f64], held: Option<usize>) -> Box<dyn Space> {
        Box::new(self.carry_space(state, held, 0.0))
    }

    fn carried(&self, state: &[f64], object: usize, robot: &[f64]) -> Vec<f64> {
        (position(state, object + 1) + position(robot, 0) - position(state, 0)).to_array().into()
    }

    fn clearances(&self) -> [f64; 2] {
        let radius = self.world.discs()[0].radius;
        let narrowest = self.passages.iter().map(|passage| passage.width).fold(f64::MAX, f64::min);
        let least_width = self.carry.least_width.unwrap_or(DEFAULT_LEAST_WIDTH * radius);
        [narrowest / 2.0 - radius - self.world.settings.margin, least_width / 2.0]
    }
}
