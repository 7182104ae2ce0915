//! The things in a world that can be pointed at.

use glam::DVec2;

use super::Scenario;
use crate::geometry::{Shape, Zone};
use crate::input::{Fault, Key};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Part {
    Bounds,
    Obstacle(usize),
    Zone(usize),
    /// A robot, at its start.
    Start(usize),
    Goal(usize),
}

impl Part {
    /// What is at fault, unless that is a setting, the task or the world as a whole.
    pub(crate) fn of(fault: &Fault) -> Option<Self> {
        match &fault.place[..] {
            [Key::Field(list), Key::Index(index)] if list == "obstacles" => Some(Self::Obstacle(*index)),
            [Key::Field(list), Key::Index(index), _] if list == "zones" => Some(Self::Zone(*index)),
            [Key::Field(list), ..] if list != "robots" && list != "planning" => None,
            [_, Key::Index(robot), Key::Field(field)] if field == "goal" => Some(Self::Goal(*robot)),
            [_, Key::Index(robot), _] => Some(Self::Start(*robot)),
            _ => None,
        }
    }

    /// Whether it has a place in the plane of `world`. A robot that is fixed to a base has none.
    pub(crate) fn is_in(self, world: &Scenario) -> bool {
        match self {
            Self::Bounds => true,
            Self::Obstacle(index) => index < world.obstacles().len(),
            Self::Zone(index) => index < world.zones().len(),
            Self::Start(robot) | Self::Goal(robot) => {
                world.is_planar() && world.models().robots().get(robot).is_some_and(|model| model.is_mobile())
            }
        }
    }

    /// The shape of an obstacle or a zone.
    pub(crate) fn shape(self, world: &Scenario) -> Option<&Shape> {
        match self {
            Self::Obstacle(index) => world.obstacles().get(index),
            Self::Zone(index) => world.zones().get(index).map(Zone::shape),
            Self::Bounds | Self::Start(_) | Self::Goal(_) => None,
        }
    }

    pub(crate) fn shape_mut(self, world: &mut Scenario) -> Option<&mut Shape> {
        match self {
            Self::Obstacle(index) => world.environment_mut().obstacles.get_mut(index),
            Self::Zone(index) => world.environment_mut().zones.get_mut(index).map(Zone::shape_mut),
            Self::Bounds | Self::Start(_) | Self::Goal(_) => None,
        }
    }

    /// All that have a shape, the topmost first.
    pub(crate) fn with_shapes(world: &Scenario) -> impl Iterator<Item = Self> + use<> {
        (0..world.obstacles().len()).rev().map(Self::Obstacle).chain((0..world.zones().len()).rev().map(Self::Zone))
    }

    pub(crate) fn center(self, world: &Scenario) -> DVec2 {
        let extent = match self {
            Self::Bounds => world.bounds(),
            Self::Obstacle(index) => world.obstacles()[index].extent(),
            Self::Zone(index) => world.zones()[index].shape().extent(),
            Self::Start(robot) => return DVec2::from_slice(world.ends_of(robot)[0]),
            Self::Goal(robot) => return DVec2::from_slice(world.ends_of(robot)[1]),
        };
        extent.low().midpoint(extent.high())
    }
}
