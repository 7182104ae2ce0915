//! The proof that a carrying task is impossible, because a disc alone cannot get where it must.
//!
//! The verifier names a place where the disc's trip could end, a fence is found between that and the start, and so on
//! until no place is left, or one has no fence. A fence is a closed chain of walls whose gaps are too narrow for the disc.

use std::sync::Arc;

use glam::DVec2;

use crate::planning::{Monitor, Unproved, find_fence, verify};
use crate::scenario::{ManipulationTask, Scenario};
use crate::verify::{Claim, Evidence, Fences, Flaw, Proof, Trip};

/// Each obstacle that stands in the target may need a fence of its own. Past this many, no proof is sought.
const MAX_FENCES: usize = 100;
/// One look for a fence takes several times this effort for each corner of the world.
const EFFORT_PER_CORNER: usize = 100;

/// The effort that a search may spend before a proof is sought: a fraction of what that would take if there is none.
pub(super) fn effort_before_proof(world: &Scenario, task: &ManipulationTask) -> u64 {
    (EFFORT_PER_CORNER * world.corner_count() * (1 + 3 * task.len())) as u64
}

/// The proof that the robot cannot reach its goal, or that one of the objects cannot be brought into the region.
pub(super) fn prove_infeasible(world: &Scenario, task: &ManipulationTask, monitor: &Monitor) -> Option<Arc<Proof>> {
    let ManipulationTask::Carry(carry) = task else { return None };
    let (robot, state, verifier) = (&world.discs()[0], world.start(), world.verifier()?);
    let prove = |trip: Trip, object: Option<usize>| {
        let (radius, start) = match object.filter(|_| trip == Trip::ObjectToRegion) {
            Some(object) => (carry.objects[object].radius, carry.objects[object].at),
            None => (robot.radius, robot.start),
        };
        let claim = Claim { robots: if object.is_some() { Vec::new() } else { vec![0] }, object, clearance: 0.0 };
        let mut set = Fences { trip, fences: Vec::new() };
        while set.fences.len() <= MAX_FENCES {
            let place = match verify(&verifier, (claim.clone(), Evidence::Fences(set.clone())), 0, monitor) {
                Err(Unproved::Flawed(Flaw::Unfenced(place))) => place,
                settled => return settled.ok(),
            };
            monitor.set_stage("measuring the doors");
            let (radius, ends) = (radius + world.settings.margin, [DVec2::from(start), place]);
            set.fences.push(find_fence(&world.bounds(), &world.environment().barriers(), radius, ends, monitor).ok()??);
        }
        None
    };
    let left = (0..task.len()).filter(|&object| !task.is_placed(object, &state));
    let trips = [Trip::ObjectToRegion, Trip::RobotToObject, Trip::RobotToRegion];
    let mut trips = left.flat_map(|object| trips.map(|trip| (trip, Some(object))));
    prove(Trip::RobotToGoal, None).or_else(|| trips.find_map(|(trip, object)| prove(trip, object)))
}
