//! The verifier of motions. It poses each robot's links, and measures how near they come to anything at any instant.
//!
//! Shapes are measured by rapier2d's geometry in the plane and by parry3d in space, in double precision.

mod cubic;
mod findings;
mod hyperbox;
mod limits;
mod meshes;
mod moving;
mod plane;
mod rolling;
mod segments;
mod space;
mod static_colliders;
mod sweep;
mod trajectories;
mod zones;

use std::sync::Arc;

pub(crate) use findings::Findings;
pub use findings::{Counterpart, Gap};
use limits::POSITION_TOLERANCE;
use moving::Encounter;
use sweep::{Colliders, JointMotion};

use crate::geometry::{Environment, MovingObstacle};
use crate::model::Model;
use crate::motion::{Audit, RobotTrajectory, Turning};
use crate::text::{printable, short};

/// A motion that turns a joint or a body by more radians than this is refused, since it would take long to measure.
const MAX_TURN: f64 = 1e4;

pub(crate) struct MotionVerifier {
    models: Vec<Arc<Model>>,
    colliders: Box<dyn Colliders>,
    /// The robots that have differential constraints, with the check of those.
    audits: Vec<(usize, Box<dyn Audit>)>,
    rules: zones::Rules,
    state: Vec<f64>,
    pub(crate) findings: Findings,
}

impl MotionVerifier {
    /// A verifier with the robots at the joint state `start`.
    pub(crate) fn new(environment: &Environment, models: &[Arc<Model>], start: &[f64], margin: f64) -> Self {
        let mut findings = Findings::new(margin);
        let colliders: Box<dyn Colliders> = match environment {
            Environment { room: Some(room), .. } => Box::new(space::Space::new(room, models)),
            Environment { hyperbox: Some(hyperbox), .. } => Box::new(hyperbox::PointAmongSolids::new(hyperbox)),
            _ => Box::new(plane::Plane::new(environment, models, start, &mut findings)),
        };
        let audit = |robot: usize| {
            Some((robot, models[robot].steering.audit(colliders.tolerance(robot), colliders.rounding())?))
        };
        let audits = (0..models.len()).filter_map(audit).collect();
        Self {
            models: models.to_vec(),
            colliders,
            audits,
            rules: zones::Rules::new(&environment.zones),
            state: start.to_vec(),
            findings,
        }
    }

    /// The joint state that the robots were last [moved to](Self::move_to).
    pub(crate) fn state(&self) -> &[f64] {
        &self.state
    }

    /// The most that rounding, or the end of bisection, can put into a gap of this robot's.
    pub(crate) fn tolerance(&self, robot: usize) -> f64 {
        self.colliders.tolerance(robot)
    }

    /// Takes the robots to a joint state in one motion. `time_at` gives the time at a share of the way.
    pub(crate) fn move_to(&mut self, to: &[f64], time_at: &dyn Fn(f64) -> f64) {
        let from = std::mem::replace(&mut self.state, to.to_vec());
        let motion = JointMotion { models: &self.models, ends: [&from, to], own: None, time_at };
        for (robot, audit) in &mut self.audits {
            self.findings.note_violation(audit.add(motion.ends_of(*robot), [0.0, 1.0].map(time_at)));
        }
        self.findings.note_violation((0..self.models.len()).find_map(|robot| limit_fault(&motion, robot)));
        self.colliders.sweep(&motion, &mut self.findings);
    }

    /// Takes the robots along their own trajectories between the times of `span`.
    pub(crate) fn follow(&mut self, trajectories: &[RobotTrajectory], span: [f64; 2]) {
        let Self { models, colliders, findings, .. } = self;
        let sweep = |span: [f64; 2], findings: &mut Findings| {
            let mut state = Vec::new();
            models.iter().zip(trajectories).for_each(|(model, own)| model.add_state_at(own, span[0], &mut state));
            let time_at = &|share: f64| span[0] + share * (span[1] - span[0]);
            colliders
                .sweep(&JointMotion { models, ends: [&state; 2], own: Some((trajectories, span)), time_at }, findings);
        };
        if findings.least() == f64::INFINITY {
            // This measures the robots that stand still, which the sweeps leave out.
            sweep([span[0]; 2], findings);
        }
        match colliders.in_the_plane() {
            Some(fixed) if span[0] < span[1] => {
                trajectories::sweep(fixed, models, trajectories, span, findings);
                if models.iter().any(|model| model.timed_disc().is_none()) {
                    sweep(span, findings);
                }
            }
            Some(_) => {}
            None => sweep(span, findings),
        }
    }

    /// Measures the robots, on their own trajectories, against the moving obstacle with this `index` between the times of `span`.
    /// Their time 0 is its time `epoch`.
    pub(crate) fn pass(
        &mut self,
        trajectories: &[RobotTrajectory],
        (index, obstacle): (usize, &MovingObstacle),
        span: [f64; 2],
        epoch: f64,
    ) {
        for mut stretch in
            obstacle.stretches(span.map(|time| epoch + time)).filter(|stretch| stretch.times[0] <= stretch.times[1])
        {
            stretch.times = stretch.times.map(|time| (time - epoch).clamp(span[0], span[1]));
            for (robot, (model, own)) in self.models.iter().zip(trajectories).enumerate() {
                let Some(Encounter { environment, trajectory }) =
                    Encounter::of((model, own), (obstacle, stretch), self.findings.range())
                else {
                    continue;
                };
                let (alone, mut start) = (Arc::new(model.alone()), Vec::new());
                alone.add_state_at(&trajectory, 0.0, &mut start);
                let mut inner = Self::new(&environment, &[alone], &start, self.findings.margin);
                let duration = trajectory.duration();
                inner.follow(&[trajectory], [0.0, duration]);
                self.findings.absorb(inner.findings, |gap| {
                    let time = stretch.times[0] + gap.time;
                    let position =
                        gap.position.iter().zip(stretch.at(time).to_array()).map(|(own, by)| own + by).collect();
                    Gap { time, robot, other: Counterpart::Moving(index), position, ..gap }
                });
            }
        }
    }

    /// The first thing that `trajectory` asks of `robot` and that it cannot do, as the end of a sentence about the robot.
    pub(crate) fn first_excess(&self, robot: usize, trajectory: &RobotTrajectory) -> Option<String> {
        limits::first_excess(&self.models[robot], trajectory, self.colliders.rounding())
            .or_else(|| self.first_breach(robot, trajectory, 0.0))
    }

    /// The same, for the rules of the zones alone. The trajectory's time 0 is the time `epoch`.
    pub(crate) fn first_breach(&self, robot: usize, trajectory: &RobotTrajectory, epoch: f64) -> Option<String> {
        self.rules.first_breach(&self.models[robot], trajectory, epoch, self.colliders.rounding())
    }

    /// Allows for a plan's end that misses the robots' by a little, unless an obstacle lies between the two.
    pub(crate) fn bridge(&mut self, states: [&[f64]; 2]) {
        self.findings.has_contact |= self.colliders.parts(states);
    }
}

/// A joint that passes its limits, or a motion too long to be measured.
fn limit_fault(motion: &JointMotion, robot: usize) -> Option<String> {
    let (model, [from, to]) = (&motion.models[robot], motion.ends_of(robot));
    if model.is_fixed() && from != to {
        return Some(format!("robot {robot} is fixed, and moves at {:.2} s", (motion.time_at)(0.0)));
    }
    let of_axes = model.steering.axes().iter().zip(from.iter().zip(to)).find_map(|(axis, (&from, &to))| {
        let is_past = |value: &f64| {
            axis.limits()
                .is_some_and(|[low, high]| !(low - POSITION_TOLERANCE..=high + POSITION_TOLERANCE).contains(value))
        };
        let fault = match [from, to].into_iter().find(is_past) {
            Some(value) => format!("goes to {}, past its limits", short(value)),
            None if axis.is_angle()
                && (to - from).abs() > MAX_TURN
                && model.steering.turning() != Turning::Shortest =>
            {
                format!("turns over {MAX_TURN} radians in one motion")
            }
            None => return None,
        };
        Some(format!("`{}` of robot {robot} {fault}", printable(axis.name())))
    });
    // A plugin's model may be at fault, and bisection would then prove nothing.
    let is_bounded = || model.ball_radius().is_some() || (0.0..f64::INFINITY).contains(&model.travel(from, to));
    of_axes.or_else(|| (!is_bounded()).then(|| format!("robot {robot} has no bound on its speed in a motion")))
}
