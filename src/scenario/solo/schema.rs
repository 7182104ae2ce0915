//! The RON form of rigid bodies, chains, cars and double integrators.

use serde::Deserialize;

use super::{Build, Solo};
use crate::geometry::{Shape, coordinates};
use crate::scenario::arms::schema::{ArmObstacle, objects_of};
use crate::scenario::{ArmWorld, Fault, Key};

#[derive(Deserialize)]
#[serde(transparent)]
pub(in crate::scenario) struct State(#[serde(deserialize_with = "coordinates")] Vec<f64>);

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(in crate::scenario) enum SoloRobot {
    Body {
        name: Option<String>,
        shape: Shape,
        start: State,
        goal: State,
        max_speed: Option<f64>,
        max_acceleration: Option<f64>,
    },
    Chain {
        name: Option<String>,
        base: [f64; 2],
        links: State,
        width: f64,
        start: State,
        goal: State,
        max_speed: Option<f64>,
        max_acceleration: Option<f64>,
    },
    Car {
        name: Option<String>,
        shape: Shape,
        turning_radius: f64,
        start: State,
        goal: State,
        max_speed: Option<f64>,
        max_acceleration: Option<f64>,
    },
    DoubleIntegrator {
        name: Option<String>,
        radius: f64,
        effort_weight: Option<f64>,
        start: State,
        goal: State,
        max_speed: Option<f64>,
        max_acceleration: Option<f64>,
    },
    Body3 {
        name: Option<String>,
        parts: Vec<ArmObstacle>,
        start: State,
        goal: State,
        max_speed: Option<f64>,
        max_acceleration: Option<f64>,
    },
}

impl SoloRobot {
    /// Only a body in three dimensions takes the `room`.
    pub(in crate::scenario) fn into_solo(self, room: ArmWorld) -> Result<Solo, Fault> {
        let solo = |name, build, [State(start), State(goal)]: [State; 2], [max_speed, max_acceleration]: [_; 2]| Solo {
            name,
            build,
            start,
            goal,
            max_speed,
            max_acceleration,
        };
        Ok(match self {
            Self::Body { name, shape, start, goal, max_speed, max_acceleration } => {
                solo(name, Build::Body { shape }, [start, goal], [max_speed, max_acceleration])
            }
            Self::Chain { name, base, links: State(links), width, start, goal, max_speed, max_acceleration } => {
                solo(name, Build::Chain { base, links, width }, [start, goal], [max_speed, max_acceleration])
            }
            Self::Car { name, shape, turning_radius, start, goal, max_speed, max_acceleration } => {
                solo(name, Build::Car { shape, turning_radius }, [start, goal], [max_speed, max_acceleration])
            }
            Self::DoubleIntegrator { name, radius, effort_weight, start, goal, max_speed, max_acceleration } => {
                // A place alone is one at rest.
                let ends = [start, goal]
                    .map(|State(end)| State(if let [x, y] = end[..] { vec![x, y, 0.0, 0.0] } else { end }));
                solo(name, Build::DoubleIntegrator { radius, effort_weight }, ends, [max_speed, max_acceleration])
            }
            Self::Body3 { name, parts, start, goal, max_speed, max_acceleration } => {
                let parts = objects_of(parts, &["robots".into(), Key::Index(0), "parts".into()])?;
                solo(name, Build::Body3 { parts, room }, [start, goal], [max_speed, max_acceleration])
            }
        })
    }
}
