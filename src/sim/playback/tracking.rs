//! A model of real robots: bodies in rapier2d, each pushed by a critically damped PD controller that sees a noisy position.

use glam::DVec2;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64;
use rapier2d_f64::prelude::{PhysicsWorld, RigidBodyBuilder, RigidBodyHandle};

use crate::Error;
use crate::model::Model;
use crate::sim::trajectory::Trajectory;
use crate::space::position;
use crate::text::short;

/// Steps in the controller's time constant.
const STEPS_PER_RADIAN: f64 = 4.0;
/// The seconds over which an error in position fades, as in a localiser that drifts and corrects.
const DRIFT_SECONDS: f64 = 0.5;
/// The plan may use all of a robot's `max_acceleration`, so corrections get this much room above it.
const HEADROOM: f64 = 1.5;
/// The robots get this many time constants to settle after the trajectory ends.
const SETTLING: f64 = 8.0;
/// With no noise given, it is this share of a robot's radius.
const DEFAULT_NOISE: f64 = 0.02;
/// More steps than this would take minutes.
const MAX_STEPS: f64 = 5e6;

/// How well a robot follows its trajectory in [`Mode::Dynamic`](crate::sim::Mode::Dynamic).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Tracking {
    /// The standard deviation, on each axis, of the slowly drifting error in where a robot believes
    /// itself to be. The default is 2% of its radius.
    pub noise: Option<f64>,
    /// How quickly the controller corrects an error, in radians a second.
    pub bandwidth: f64,
    /// The seed of the noise.
    pub seed: u64,
}

impl Default for Tracking {
    fn default() -> Self {
        Self { noise: None, bandwidth: 30.0, seed: 0 }
    }
}

impl Tracking {
    /// The seconds between the controller's corrections.
    ///
    /// # Errors
    /// If the noise or the bandwidth is bad.
    pub(in crate::sim) fn period(&self) -> Result<f64, Error> {
        let Self { noise, bandwidth, .. } = *self;
        if let Some(noise) = noise.filter(|noise| !(0.0..=1e12).contains(noise)) {
            return Err(Error::Settings(format!("noise is {noise}; it must be zero or a positive number")));
        }
        if !(1e-3..=1e6).contains(&bandwidth) {
            return Err(Error::Settings(format!(
                "bandwidth is {bandwidth}; it must be a number from 0.001 to 1000000"
            )));
        }
        Ok((STEPS_PER_RADIAN * bandwidth).recip())
    }
}

/// The controller of one robot.
pub(in crate::sim) struct Controller {
    bandwidth: f64,
    noise: f64,
    max_acceleration: f64,
    /// How far it believes itself to be from where it is.
    drift: DVec2,
}

impl Controller {
    pub(in crate::sim) fn new(tracking: Tracking, model: &Model, max_acceleration: Option<f64>) -> Self {
        let (noise, max_acceleration) = (
            tracking.noise.unwrap_or(DEFAULT_NOISE * model.reach),
            HEADROOM * max_acceleration.unwrap_or(f64::INFINITY),
        );
        Self { bandwidth: tracking.bandwidth, noise, max_acceleration, drift: DVec2::ZERO }
    }

    /// The acceleration for the next `period`, from how far the robot's position and velocity are behind the plan's, and the plan's own.
    pub(in crate::sim) fn acceleration(
        &mut self,
        [error, lag, planned]: [DVec2; 3],
        period: f64,
        rng: &mut Pcg64,
    ) -> DVec2 {
        let (kick, kept) =
            (DVec2::new(rng.sample(StandardNormal), rng.sample(StandardNormal)), (-period / DRIFT_SECONDS).exp());
        self.drift = self.drift * kept + kick * self.noise * (1.0 - kept * kept).sqrt();
        // A robot with no acceleration limit is planned to turn in no time, which none can:
        // it gets no feed-forward, and overshoots its corners as a real one would.
        let planned = if self.max_acceleration.is_finite() { planned } else { DVec2::ZERO };
        (planned + self.bandwidth * (self.bandwidth * (error - self.drift) + 2.0 * lag))
            .clamp_length_max(self.max_acceleration)
    }
}

struct Body {
    handle: RigidBodyHandle,
    controller: Controller,
}

pub(super) struct TrackedBodies {
    physics: Box<PhysicsWorld>,
    bodies: Vec<Body>,
    pub(super) period: f64,
    pub(super) steps: usize,
    rng: Pcg64,
    pub(super) worst_error: f64,
}

impl TrackedBodies {
    /// The robots of `trajectory` must all be round.
    pub(super) fn new(trajectory: &Trajectory, tracking: Tracking) -> Result<Self, Error> {
        let (period, Tracking { bandwidth, seed, .. }) = (tracking.period()?, tracking);
        let steps = ((trajectory.duration() * bandwidth + SETTLING) * STEPS_PER_RADIAN).ceil();
        if steps > MAX_STEPS {
            let seconds = short(trajectory.duration());
            return Err(Error::Settings(format!(
                "the trajectory lasts {seconds} s, too long to simulate at a bandwidth of {bandwidth}; lower the bandwidth"
            )));
        }
        let mut physics = Box::new(PhysicsWorld::new());
        (physics.gravity, physics.integration_parameters.dt) = (DVec2::ZERO, period);
        physics.integration_parameters.normalized_max_linear_velocity = f64::MAX;
        let [start, _] = trajectory.ends();
        let bodies = trajectory.models().robots().iter().enumerate().map(|(robot, model)| {
            // They have no colliders to push back with, so a gap shows how deep a collision goes.
            let body = RigidBodyBuilder::dynamic().translation(position(&start, robot));
            Body {
                handle: physics.insert_body(body.additional_mass(1.0).lock_rotations().can_sleep(false)),
                controller: Controller::new(tracking, model, model.max_acceleration()),
            }
        });
        let (bodies, rng) = (bodies.collect(), Pcg64::seed_from_u64(seed));
        physics.detect_collisions(&(), &());
        Ok(Self { physics, bodies, period, steps: steps as usize, rng, worst_error: 0.0 })
    }

    /// Each controller's acceleration for the period that begins at `time`.
    pub(super) fn control(&mut self, trajectory: &Trajectory, time: f64) -> Vec<DVec2> {
        let period = self.period;
        let states = [-1.0, 0.0, 1.0].map(|ahead| trajectory.state_at(time + ahead * period));
        let control = |(robot, body): (usize, &mut Body)| {
            let ([before, now, after], real) =
                (states.each_ref().map(|state| position(state, robot)), &self.physics.bodies[body.handle]);
            let (error, lag) = (now - real.translation(), (after - before) / (2.0 * period) - real.linvel());
            self.worst_error = self.worst_error.max(error.length());
            body.controller.acceleration(
                [error, lag, (after - 2.0 * now + before) / (period * period)],
                period,
                &mut self.rng,
            )
        };
        self.bodies.iter_mut().enumerate().map(control).collect()
    }

    /// Pushes the bodies for one period, and returns their joint state.
    pub(super) fn push(&mut self, accelerations: &[DVec2]) -> Vec<f64> {
        for (body, &acceleration) in self.bodies.iter().zip(accelerations) {
            let body = &mut self.physics.bodies[body.handle];
            body.reset_forces(true);
            body.add_force(acceleration, true);
        }
        self.physics.step();
        self.bodies.iter().flat_map(|body| self.physics.bodies[body.handle].translation().to_array()).collect()
    }
}
