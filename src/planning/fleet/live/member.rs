//! One robot of a fleet that is under way: where it is going, and how its planning stands.

use std::sync::Arc;

use glam::DVec2;

use crate::model::Model;
use crate::motion::{Axes, Follower, Inertia};
use crate::planning::fleet::leg::{FOREVER, Leg};
use crate::planning::fleet::route::Robot;
use crate::planning::fleet::vehicle::{Chassis, Covering};

/// A robot is expected to have left a goal once it could have gone this many of its reaches.
const CLEARING_WAY: f64 = 3.0;
/// It stops this share of its radius short of another robot's way.
const STANDOFF: f64 = 0.1;

/// Where a robot is sent.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Destination {
    /// A position, and for a vehicle the rest of its state, unless any heading will do.
    pub(crate) state: Vec<f64>,
    /// The seconds for which it stays there.
    pub(crate) dwell: f64,
    /// Whether no other is known to follow, so that the robot parks there.
    pub(crate) is_last: bool,
    /// Whether it is given up as soon as its way is gone.
    pub(crate) is_optional: bool,
}

impl Destination {
    pub(super) fn parking(state: &[f64]) -> Self {
        Self { state: state.to_vec(), dwell: 0.0, is_last: true, is_optional: false }
    }

    pub(super) fn position(&self) -> DVec2 {
        DVec2::from_slice(&self.state)
    }
}

pub(super) struct Member {
    pub(super) model: Arc<Model>,
    /// Its size and limits, as a disc.
    pub(super) disc: Robot,
    covering: Option<Covering>,
    /// How far from its origin its legs reach as it stands.
    pub(super) reach: f64,
    /// About how long it takes to get out of the way from a standstill.
    pub(super) clearing_time: f64,
    pub(super) follower: Follower,
    pub(super) goal: Option<Destination>,
    /// Whether its way ends at its goal.
    pub(super) is_routed: bool,
    /// Where it parks while it has no goal, or no way to that.
    pub(super) home: Vec<f64>,
    /// It dwells until then.
    pub(super) dwells_until: f64,
    /// When it stalled, if it has. It is at minus infinity for one that will never move again.
    pub(super) stalled_since: Option<f64>,
    /// Set if it has no way to its goal, to the blocker that is on its shortest one.
    pub(super) blocker: Option<usize>,
    /// The robot that keeps it from moving at all.
    pub(super) held_by: Option<usize>,
    /// Whether something is in its way that will not make room.
    pub(super) needs_detour: bool,
    /// How often in a row no route was found for it, and when to try again.
    pub(super) failures: u32,
    pub(super) retry_at: f64,
    /// When it was expected at the end of its way, as of the last search for a better one.
    pub(super) promised: f64,
}

impl Member {
    pub(super) fn new(model: Arc<Model>, disc: Robot, chassis: Option<&Chassis>, start: &[f64], step: f64) -> Self {
        let (vehicle, max_acceleration) = (model.vehicle(), model.limits().max_acceleration);
        let max_turn_acceleration = vehicle.and_then(|vehicle| vehicle.max_turn_acceleration);
        let of_turn =
            chassis.zip(max_turn_acceleration).map_or(0.0, |(chassis, limit)| chassis.top_turn_rate() / limit);
        let inertia = Inertia {
            max_acceleration,
            max_turn_acceleration,
            is_on_wheels: vehicle.is_some_and(|vehicle| vehicle.turning_radius.is_some()),
            braking_time: max_acceleration.map_or(0.0, |limit| disc.speed / limit).max(of_turn),
        };
        let reach = chassis.map_or(disc.radius, |chassis| chassis.reach() + disc.wall_radius - disc.radius);
        Self {
            clearing_time: disc.time_for(CLEARING_WAY * reach) + chassis.map_or(0.0, Chassis::time_to_turn_away),
            covering: chassis.map(Covering::of),
            follower: Follower::new(start, inertia, step),
            stalled_since: model.is_fixed().then_some(f64::NEG_INFINITY),
            home: start.to_vec(),
            goal: None,
            is_routed: false,
            dwells_until: 0.0,
            blocker: None,
            held_by: None,
            needs_detour: false,
            failures: 0,
            retry_at: 0.0,
            promised: 0.0,
            model,
            disc,
            reach,
        }
    }

    pub(super) fn is_immobile(&self) -> bool {
        self.stalled_since == Some(f64::NEG_INFINITY)
    }

    /// The progress by which it stops short of another robot's way.
    pub(super) fn standoff(&self) -> f64 {
        STANDOFF * self.disc.radius / self.disc.speed
    }

    /// How long it is expected to stand at `destination`.
    pub(super) fn stay_at(&self, destination: &Destination) -> f64 {
        if destination.is_last { FOREVER } else { destination.dwell + self.clearing_time }
    }

    /// Its own numbers of `state`.
    pub(super) fn numbers<'a>(&self, state: &'a Axes) -> &'a [f64] {
        &state[..self.model.trajectory_dimension()]
    }

    /// Its legs as it stands at `state` between these `times`. A fixed robot has none, since it is among the obstacles.
    pub(super) fn standing(&self, state: &[f64], times: [f64; 2]) -> Vec<Leg> {
        let mut legs = Vec::new();
        match &self.covering {
            _ if self.model.is_fixed() => {}
            Some(covering) => covering.standing(&self.model, &state[..self.model.axes.len()], times, &mut legs),
            None => legs.push(Leg::standing(DVec2::from_slice(state), times, self.disc.radius)),
        }
        legs
    }
}
