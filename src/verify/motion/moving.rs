//! Robots against moving obstacles.
//!
//! An obstacle moves steadily between its waypoints, so in its own frame it stands still and a robot still follows cubics. Each such
//! stretch is therefore a small world of its own, with one obstacle and one robot.

use glam::DVec2;

use crate::geometry::{Bounds, Environment, MovingObstacle, Stretch};
use crate::model::Model;
use crate::motion::RobotTrajectory;

/// The small world's bounds are this many times its size away, so that they are never the nearest thing.
const ROOM: f64 = 3.0;

/// A robot beside an obstacle, in that obstacle's frame and with the stretch's beginning as time 0.
pub(super) struct Encounter {
    pub(super) environment: Environment,
    pub(super) trajectory: RobotTrajectory,
}

impl Encounter {
    /// There is none if the robot is sure to stay over `range` away.
    pub(super) fn of(
        (model, own): (&Model, &RobotTrajectory),
        (obstacle, stretch): (&MovingObstacle, Stretch),
        range: f64,
    ) -> Option<Self> {
        let reach = if model.vehicle().is_some() { model.levers()[2] } else { model.reach };
        let widened = |around: Bounds, by: f64| Bounds::around([around.low() - by, around.high() + by]);
        let (extent, hull) = (obstacle.shape.extent(), Bounds::around(own.control_points(stretch.times)));
        let passed = Bounds::around(stretch.times.map(|time| stretch.at(time)));
        let relative = widened(Bounds::around([hull.low() - passed.high(), hull.high() - passed.low()]), reach);
        widened(relative, range.clamp(0.0, 1e30)).intersection(&extent)?;
        let whole = Bounds::around([relative.low(), relative.high(), extent.low(), extent.high()]);
        let environment =
            Environment::planar(widened(whole, ROOM * whole.size().length()), vec![obstacle.shape.clone()]);
        let trajectory = own.between(stretch.times).changed(|time, state, velocity| {
            (DVec2::from_slice(state) - stretch.from - stretch.velocity * time).write_to_slice(state);
            (DVec2::from_slice(velocity) - stretch.velocity).write_to_slice(velocity);
        });
        Some(Self { environment, trajectory })
    }
}
