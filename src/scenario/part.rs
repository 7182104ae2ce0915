//! The things in a world that can be pointed at.

use glam::DVec2;

use super::{Fault, Key, Scenario};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Part {
    Bounds,
    Obstacle(usize),
    /// A robot, at its start.
    Start(usize),
    Goal(usize),
}

impl Part {
    pub(crate) fn is_in(self, world: &Scenario) -> bool {
        match self {
            Self::Bounds => true,
            Self::Obstacle(index) => index < world.obstacles.len(),
            Self::Start(robot) | Self::Goal(robot) => robot < world.robots.len(),
        }
    }

    pub(crate) fn center(self, world: &Scenario) -> DVec2 {
        let extent = match self {
            Self::Bounds => world.bounds,
            Self::Obstacle(index) => world.obstacles[index].extent(),
            Self::Start(robot) => return world.robots[robot].start.into(),
            Self::Goal(robot) => return world.robots[robot].goal.into(),
        };
        extent.low().midpoint(extent.high())
    }
}

impl Fault {
    /// What is at fault, unless that is a setting or the world as a whole.
    pub(crate) fn part(&self) -> Option<Part> {
        match &self.place[..] {
            [Key::Field(list), Key::Index(index)] if list == "obstacles" => Some(Part::Obstacle(*index)),
            [Key::Field(list), ..] if list == "task" => None,
            [_, Key::Index(robot), Key::Field(field)] if field == "goal" => Some(Part::Goal(*robot)),
            [_, Key::Index(robot), _] => Some(Part::Start(*robot)),
            _ => None,
        }
    }
}
