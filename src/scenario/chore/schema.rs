//! The RON form of a task.

use serde::Deserialize;

use super::{Carry, Chore, Pack, Parcel};
use crate::geometry::Bounds;
use crate::scenario::Fault;
use crate::scenario::arms::schema::{ArmObstacle, Room, objects_of};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(in crate::scenario) enum Task {
    Carry { objects: Vec<Parcel>, into: Bounds, least_width: Option<f64> },
    Pack { tool: String, objects: Vec<ArmObstacle>, into: Room, least_width: Option<f64> },
}

impl Task {
    pub(in crate::scenario) fn into_chore(self) -> Result<Chore, Fault> {
        Ok(match self {
            Self::Carry { objects, into, least_width } => Chore::Carry(Carry { objects, into, least_width }),
            Self::Pack { tool, objects, into, least_width } => {
                let objects = objects_of(objects, &["task".into(), "objects".into()])?;
                Chore::Pack(Pack { tool, objects, into: into.corners(), least_width })
            }
        })
    }
}
