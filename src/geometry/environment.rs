//! What the robots of a world must keep clear of: its bounds and obstacles.

use serde::{Deserialize, Serialize};

use super::{Bounds, MovingObstacle, Object, Shape, Solid};
use crate::text::printable;

/// Where a kind of robot moves. This decides how its world's `bounds` and `obstacles` are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Dimensions {
    /// In the plane, among [`Shape`]s.
    Two,
    /// In space, among [`Object`]s.
    Three,
    /// In any number of dimensions, among [`Solid`]s. Only the built-in point can be planned and checked there.
    Any,
}

impl Dimensions {
    /// `in the plane`.
    pub(crate) fn phrase(self) -> &'static str {
        match self {
            Self::Two => "in the plane",
            Self::Three => "in three dimensions",
            Self::Any => "in any dimension",
        }
    }
}

/// It has at most one of `room` and `hyperbox`. With either, `bounds` has only the first two axes, and `obstacles` is empty.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Environment {
    pub(crate) bounds: Bounds,
    pub(crate) obstacles: Vec<Shape>,
    /// Only a world in the plane has these.
    pub(crate) moving: Vec<MovingObstacle>,
    pub(crate) room: Option<Room>,
    pub(crate) hyperbox: Option<Hyperbox>,
}

/// Bounds and obstacles in three dimensions.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Room {
    /// Robots that are fixed to a base need none.
    pub(crate) bounds: Option<[[f64; 3]; 2]>,
    pub(crate) obstacles: Vec<Object>,
}

/// Bounds and obstacles in any number of dimensions.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Hyperbox {
    pub(crate) min: Vec<f64>,
    pub(crate) max: Vec<f64>,
    pub(crate) obstacles: Vec<Solid>,
}

/// The RON form of a box in three dimensions.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename = "Bounds")]
pub(crate) struct Bounds3 {
    pub(crate) min: [f64; 3],
    pub(crate) max: [f64; 3],
}

impl Bounds3 {
    pub(crate) fn corners(self) -> [[f64; 3]; 2] {
        [self.min, self.max]
    }
}

impl Environment {
    pub(crate) fn planar(bounds: Bounds, obstacles: Vec<Shape>) -> Self {
        Self { bounds, obstacles, moving: Vec::new(), room: None, hyperbox: None }
    }

    /// If the room has no bounds, its `bounds` in the plane are drawn round the robots' `bases`.
    pub(crate) fn spatial(room: Room, bases: &[[f64; 2]]) -> Self {
        let bases = bases.iter().map(|&base| glam::DVec2::from(base)).chain(bases.is_empty().then(Default::default));
        let bounds = match room.bounds {
            Some([min, max]) => Bounds { min: [min[0], min[1]], max: [max[0], max[1]] },
            None => Bounds::around(bases.flat_map(|at| [at - 1.0, at + 1.0])),
        };
        Self { room: Some(room), ..Self::planar(bounds, Vec::new()) }
    }

    pub(crate) fn of_any_dimension(hyperbox: Hyperbox) -> Self {
        let plane = Self::planar(hyperbox.bounds_on([0, 1]), Vec::new());
        Self { hyperbox: Some(hyperbox), ..plane }
    }

    pub(crate) fn dimensions(&self) -> Dimensions {
        match (&self.room, &self.hyperbox) {
            (Some(_), _) => Dimensions::Three,
            (_, Some(_)) => Dimensions::Any,
            _ => Dimensions::Two,
        }
    }

    pub(crate) fn obstacle_count(&self) -> usize {
        self.obstacles.len()
            + self.room.as_ref().map_or(0, |room| room.obstacles.len())
            + self.hyperbox.as_ref().map_or(0, |hyperbox| hyperbox.obstacles.len())
    }

    /// `obstacle 2`, or `obstacle 2 (lid)` if it has a name. The bounds come after the last obstacle.
    pub(crate) fn obstacle_label(&self, index: usize) -> String {
        match self.room.as_ref().and_then(|room| room.obstacles.get(index)?.name.as_deref()) {
            Some(name) => format!("obstacle {index} ({})", printable(name)),
            None if index < self.obstacle_count() => format!("obstacle {index}"),
            None => "the bounds".to_owned(),
        }
    }
}

impl Hyperbox {
    pub(crate) fn widest_side(&self) -> f64 {
        self.min.iter().zip(&self.max).map(|(low, high)| high - low).fold(0.0, f64::max)
    }

    /// The bounds as they are seen on two axes.
    pub(crate) fn bounds_on(&self, axes: [usize; 2]) -> Bounds {
        let flat = |corner: &[f64]| axes.map(|axis| corner.get(axis).copied().unwrap_or_default());
        Bounds { min: flat(&self.min), max: flat(&self.max) }
    }
}
