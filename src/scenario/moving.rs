//! What can be wrong with a world's moving obstacles.

use super::Scenario;
use crate::geometry::{Environment, MovingObstacle};
use crate::input::checks::{UNUSABLE, is_usable, shape_fault};
use crate::input::{Fault, Key};
use crate::motion::RobotTrajectory;
use crate::text::short;
use crate::verify::MotionVerifier;

/// A world has at most this many moving obstacles, this many waypoints in all, and this many corners in each.
const MAX_OBSTACLES: usize = 1000;
const MAX_WAYPOINTS: usize = 100_000;
const MAX_CORNERS: usize = 1000;

/// The field of `obstacle` that is at fault, and the end of a sentence about it.
pub(crate) fn moving_fault(obstacle: &MovingObstacle) -> Option<(&'static str, String)> {
    let waypoints = &obstacle.waypoints;
    let of_shape = match obstacle.shape.walls().len() {
        ..=MAX_CORNERS => shape_fault(&obstacle.shape, &|| true),
        corners => Some(format!("has {corners} corners; draw it with at most {MAX_CORNERS}")),
    };
    let of_waypoints = if waypoints.len() < 2 {
        Some("needs two waypoints or more, each as (time, x, y); for one that stands still, give the same place at two times".to_owned())
    } else if !is_usable(waypoints.as_flattened()) {
        Some(UNUSABLE.to_owned())
    } else {
        let late = waypoints.windows(2).position(|ends| ends[1][0] - ends[0][0] < 1e-9);
        late.map(|index| {
            format!(
                "has waypoint {} at {} s, no later than the one before; each is (time, x, y), in order of time",
                index + 1,
                short(waypoints[index + 1][0])
            )
        })
    };
    of_shape.map(|fault| ("shape", fault)).or(of_waypoints.map(|fault| ("waypoints", fault)))
}

fn in_moving(index: usize, field: &str, message: String) -> Fault {
    Fault { place: vec!["moving_obstacles".into(), Key::Index(index), field.into()], message }
}

impl Scenario {
    /// The faults of the moving obstacles' own numbers.
    pub(super) fn moving_number_faults(&self) -> Vec<Fault> {
        let moving = self.moving_obstacles();
        if moving.len() > MAX_OBSTACLES || moving.iter().map(|own| own.waypoints.len()).sum::<usize>() > MAX_WAYPOINTS {
            let message =
                format!("a world has at most {MAX_OBSTACLES} moving obstacles, with {MAX_WAYPOINTS} waypoints in all");
            return vec![Fault::in_field("moving_obstacles", message)];
        }
        let fault = |(index, obstacle)| {
            moving_fault(obstacle)
                .map(|(field, fault)| in_moving(index, field, format!("moving obstacle {index} {fault}")))
        };
        moving.iter().enumerate().filter_map(fault).collect()
    }

    /// In a world with no other fault: robots that no plan could keep the `margin` from a moving obstacle.
    pub(super) fn moving_placement_faults(&self, margin: f64) -> Vec<Fault> {
        if self.moving_obstacles().is_empty() {
            return Vec::new();
        } else if !self.is_fleet() {
            let message = "moving obstacles are only for discs and vehicles in the plane, with no task; remove them";
            return vec![Fault::in_field("moving_obstacles", message.to_owned())];
        }
        let (models, empty) = (self.models().robots(), Environment::planar(self.bounds(), Vec::new()));
        let at_rest =
            |robot: usize| RobotTrajectory::at_rest(&self.ends_of(robot)[0][..models[robot].trajectory_dimension()]);
        let mut faults = Vec::new();
        for (robots, until) in [((0..models.len()).collect::<Vec<_>>(), 0.0), (self.fixed_robots().collect(), f64::MAX)]
        {
            let (own, alone): (Vec<_>, Vec<_>) =
                robots.iter().map(|&robot| (at_rest(robot), models[robot].clone())).unzip();
            for (index, obstacle) in self
                .moving_obstacles()
                .iter()
                .enumerate()
                .filter(|(_, own)| !robots.is_empty() && own.lifetime()[0] <= until)
            {
                let mut verifier = MotionVerifier::new(&empty, &alone, &self.start(), margin);
                verifier.pass(&own, (index, obstacle), [0.0, until], 0.0);
                if verifier.findings.fault().is_some() {
                    let gap = verifier.findings.take_smallest_gap();
                    let (who, how) = (
                        self.robot_label(robots[gap.robot]),
                        if gap.distance < 0.0 { "overlaps" } else { "comes within the margin of" },
                    );
                    let when = if until == 0.0 {
                        "as that starts".to_owned()
                    } else {
                        format!("at {} s, which is fixed", short(gap.time))
                    };
                    faults.push(in_moving(
                        index,
                        "waypoints",
                        format!("moving obstacle {index} {how} {who} {when}; move one of them"),
                    ));
                }
            }
        }
        faults
    }
}
