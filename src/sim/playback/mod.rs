//! Playback: moving the robots along a trajectory, one step at a time, under the verifier's eye.

mod grasp;
mod player;
mod recording;
mod tracking;

pub(super) use player::Player;
pub use player::{Mode, Playback};
pub(crate) use recording::Recording;
pub(super) use tracking::Controller;
pub use tracking::Tracking;
