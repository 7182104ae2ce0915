//! The trait by which a robot says what shape it has and how it moves.

use super::link::Link;
use super::vehicle::Vehicle;
use crate::geometry::{Ball, Transform};
use crate::motion::Steering;

/// A robot's shape and motion. With this alone it can be planned for, timed, verified and drawn.
///
/// [`check_robot_kind`](crate::conformance::check_robot_kind) tests that a model keeps the promises below.
pub trait RobotModel: Send + Sync + 'static {
    /// Its states, and how it goes between them.
    fn steering(&self) -> Box<dyn Steering>;

    /// Its rigid parts.
    fn links(&self) -> Vec<Link>;

    /// Adds to `poses` where each of its links is at `state`, in order.
    fn poses(&self, state: &[f64], poses: &mut Vec<Transform>);

    /// A bound on its speed between two waypoints: in any share of that motion, no point or origin of a link goes farther than
    /// that share of the answer. Angles are to be taken as they are written, so that a change of 2π is a whole turn.
    ///
    /// Motions are proved free by this bound. A loose one is only slower, but one that is too small can hide a collision.
    fn travel(&self, from: &[f64], to: &[f64]) -> f64;

    /// The pairs of its own links that must not touch, by their places in [`links`](Self::links).
    fn self_collision_pairs(&self) -> Vec<[usize; 2]> {
        Vec::new()
    }

    /// The most [`travel`](Self::travel) in a second. The default is four times the reach of the team's largest link.
    fn max_speed(&self) -> Option<f64> {
        None
    }

    /// How quickly that speed may change. With a limit, the robot stops at each waypoint.
    fn max_acceleration(&self) -> Option<f64> {
        None
    }

    /// How it drives, if it is a vehicle in the plane. It then joins any team of those and of discs, under `time` and `makespan`.
    ///
    /// Its [`steering`](Self::steering) only names its axes. Its [`travel`](Self::travel) is for a straight line between two states,
    /// and may depend only on how much each number changes.
    fn vehicle(&self) -> Option<Vehicle> {
        None
    }

    /// For a vehicle on wheels, writes how quickly each number after the heading changes at `state`. Each is the angle of a hitch,
    /// and each rate is linear in `speed`, which is negative in reverse, and `turn_rate`.
    fn towed_rates(&self, state: &[f64], speed: f64, turn_rate: f64, rates: &mut [f64]) {
        let _ = (state, speed, turn_rate);
        rates.fill(0.0);
    }

    // The hidden methods let the built-in kinds be exact or quick. They are not part of the API.

    /// Whether its steering keeps all its limits, so that it can follow a joint path.
    #[doc(hidden)]
    fn suits_a_joint_path(&self) -> bool {
        self.vehicle().is_none()
    }

    /// Its radius and its greatest acceleration, if it is timed as a disc is.
    #[doc(hidden)]
    fn timed_disc(&self) -> Option<(f64, Option<f64>)> {
        self.ball_radius().map(|radius| (radius, self.max_acceleration()))
    }

    /// The radius, if the robot is one ball whose state is its centre and that goes in straight lines.
    #[doc(hidden)]
    fn ball_radius(&self) -> Option<f64> {
        None
    }

    /// Whether the robot is never moved. Only a robot of one link in the plane may be.
    #[doc(hidden)]
    fn is_fixed(&self) -> bool {
        false
    }

    /// As [`travel`](Self::travel), for the points within `reach` of one link's origin. With `other`, it leaves out the motion that
    /// the link shares with that one.
    #[doc(hidden)]
    fn link_travel(&self, _link: usize, _reach: f64, _other: Option<usize>, [from, to]: [&[f64]; 2]) -> f64 {
        self.travel(from, to)
    }

    /// Whether `state` will do as its goal, if more than one does.
    #[doc(hidden)]
    fn is_a_goal(&self, _state: &[f64]) -> Option<bool> {
        None
    }

    /// For a robot in space with a fixed base: where that is, and how far its joints can slide in all.
    #[doc(hidden)]
    fn anchor(&self) -> Option<Anchor> {
        None
    }

    /// Whether `holds` for each smooth piece of the steering's motion. Bounds on acceleration prove a motion free in far fewer
    /// steps than [`travel`](Self::travel) does. There is no answer if the model has none.
    #[doc(hidden)]
    fn all_pieces(&self, _ends: [&[f64]; 2], _holds: &mut dyn FnMut(SmoothPiece) -> bool) -> Option<bool> {
        None
    }

    /// The effort of proving a motion free, in the monitor's units of about 10 ns.
    #[doc(hidden)]
    fn effort(&self) -> Option<usize> {
        None
    }

    /// The way between two waypoints that the limits are about.
    #[doc(hidden)]
    fn timed_way(&self, from: &[f64], to: &[f64]) -> f64 {
        self.travel(from, to)
    }

    /// What a motion asks of the robot at the least, if more is known than its position shows.
    #[doc(hidden)]
    fn step(&self, _from: &[f64], _to: &[f64]) -> Option<Step> {
        None
    }

    /// Whether a plan's end is near enough to the robot's, by the steering's `offset` between them and the verifier's `tolerance`.
    #[doc(hidden)]
    fn is_near(&self, _offset: [f64; 2], _tolerance: f64) -> Option<bool> {
        None
    }
}

/// A base and a radius.
pub struct Anchor(pub(crate) Ball);

/// Bounds on how a link moves, with a whole piece of a motion as the unit of time.
#[derive(Clone, Copy, Default)]
pub(crate) struct Pace {
    /// Those of its origin.
    pub(crate) speed: f64,
    pub(crate) acceleration: f64,
    /// Its rate of turn, which is steady.
    pub(crate) spin: f64,
}

/// Part of a motion. If there are several links, they are a serial chain in the plane.
pub struct SmoothPiece<'a> {
    pub(crate) paces: &'a [Pace],
    /// The links' poses at a share of the piece.
    pub(crate) poses: &'a dyn Fn(f64) -> Vec<Transform>,
}

/// What one motion asks of something with limits of its own: a joint, or a whole robot.
pub struct Step {
    /// The displacement. A car's is its signed way.
    pub(crate) shift: Vec<f64>,
    /// A turning body's points are displaced by up to this much more or less.
    pub(crate) swing: f64,
    /// Some point goes at least this far.
    pub(crate) least_way: f64,
}
