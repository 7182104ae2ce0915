//! A world's robots taken as one composite robot, whose state is the joint state.

use std::sync::Arc;

use crate::input::Fault;
use crate::planning::Settings;
use crate::space::{GoalSet, Space};
use crate::verify::Verifier;

/// Past this many, more faults would only bury the first.
pub(super) const ENOUGH_FAULTS: usize = 100;

/// The barriers and robots whose numbers have no fault.
pub(crate) struct Sound {
    pub(crate) obstacles: Vec<usize>,
    pub(crate) robots: Vec<usize>,
    /// Whether nothing in the world has one.
    pub(crate) is_all: bool,
}

/// A kind that has a fast joint space, or proofs, has one of its own. Any other robots get the general one.
pub(crate) trait Composite {
    /// `3 robots`.
    fn description(&self) -> String;

    /// What leaves robots that are each sound unfit to be put together or drawn.
    fn number_faults(&self) -> Vec<Fault> {
        Vec::new()
    }

    /// What is wrong with the starts and the goals.
    fn placement_faults(&self, margin: f64, sound: &Sound) -> Vec<Fault>;

    fn has_space(&self) -> bool {
        true
    }

    /// The space that planners search, if it [has one](Self::has_space).
    fn space(&self, settings: &Settings) -> Arc<dyn Space>;

    /// Whether motions follow a steering function, so that no lattice can prove anything.
    fn is_steered(&self) -> bool {
        false
    }

    /// Whether the setting `sampled_edges` has a use.
    fn can_sample_edges(&self) -> bool {
        false
    }

    /// Whether its space is one of arms, which can have meshes for obstacles and trajectories of their own.
    fn is_of_arms(&self) -> bool {
        false
    }

    /// The goals, if more than one state will do.
    fn goal_set(&self) -> Option<GoalSet> {
        None
    }

    /// The verifier of proofs, if there can be any. It is given the world's own numbers, and nothing that a planner has made of
    /// them. To pass the `space`, if it is at hand, saves making it again.
    fn verifier(&self, _settings: &Settings, _space: Option<&dyn Space>) -> Option<Verifier> {
        None
    }

    /// If a proof's clearance is not a length in the world, the gap that the paths which it is about must keep.
    fn proof_gap(&self, _settings: &Settings) -> Option<f64> {
        None
    }

    /// What a verdict should say is not checked.
    fn warning(&self) -> Option<String> {
        None
    }
}

/// A composite, in a type that the public trait can name.
pub struct OwnComposite<'a>(pub(super) Box<dyn Composite + 'a>);
