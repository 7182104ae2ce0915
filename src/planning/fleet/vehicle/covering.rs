//! The legs of a vehicle that stands still.

use super::chassis::{Chassis, Cover};
use crate::model::Model;
use crate::planning::fleet::leg::Leg;

/// A vehicle's covers, apart from any trip.
pub(in crate::planning::fleet) struct Covering {
    covers: Vec<Cover>,
    padding: f64,
}

impl Covering {
    pub(in crate::planning::fleet) fn of(chassis: &Chassis) -> Self {
        Self { covers: chassis.covers.clone(), padding: chassis.padding() }
    }

    /// Adds the legs of the vehicle as it stands at `state` between these `times`.
    pub(in crate::planning::fleet) fn standing(
        &self,
        model: &Model,
        state: &[f64],
        times: [f64; 2],
        legs: &mut Vec<Leg>,
    ) {
        standing((&self.covers, self.padding), model, state, times, legs);
    }
}

pub(super) fn standing(
    (covers, padding): (&[Cover], f64),
    model: &Model,
    state: &[f64],
    times: [f64; 2],
    legs: &mut Vec<Leg>,
) {
    let poses = model.poses_at(state);
    legs.extend(covers.iter().map(|cover| {
        let (pose, half) = (poses[cover.link], cover.half + padding);
        let leg = Leg::standing(pose.to_world(cover.center), times, cover.radius + padding);
        if cover.radius > 0.0 { leg } else { leg.boxed(pose.0.x_axis.truncate(), half) }
    }));
}
