//! What the robots of a world must keep clear of: its bounds and obstacles.

use std::borrow::Cow;
use std::sync::Arc;

use glam::DVec2;
use serde::{Deserialize, Serialize};

use super::{Bounds, MovingObstacle, Object, Place, Shape, Solid, Zone};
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
    pub(crate) zones: Vec<Zone>,
    pub(crate) places: Vec<Place>,
    /// If its obstacles have just been traced from a map, how to speak of them.
    pub(crate) legend: Option<Arc<MapLegend>>,
    pub(crate) room: Option<Room>,
    pub(crate) hyperbox: Option<Hyperbox>,
}

/// The obstacles of an imported map have numbers that mean nothing to its user, so messages go by this.
#[derive(Debug, Default, PartialEq)]
pub(crate) struct MapLegend {
    /// What they all are: `the map's walls`.
    pub(crate) walls: &'static str,
    /// The part of them that blocks only because nothing is known of it.
    pub(crate) unknown: Vec<Shape>,
    /// The map's own edge, which a yaw may have turned within the bounds.
    pub(crate) outline: Option<Shape>,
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
        let (moving, zones, places, legend) = Default::default();
        Self { bounds, obstacles, moving, zones, places, legend, room: None, hyperbox: None }
    }

    /// If the room has no bounds, its `bounds` in the plane are drawn round the robots' `bases`.
    pub(crate) fn spatial(room: Room, bases: &[[f64; 2]]) -> Self {
        let bases = bases.iter().map(|&base| DVec2::from(base)).chain(bases.is_empty().then(Default::default));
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

    /// The keepout zones, each with its index among the zones.
    pub(crate) fn keepouts(&self) -> impl Iterator<Item = (usize, &Shape)> {
        self.zones
            .iter()
            .enumerate()
            .filter(|(_, zone)| !zone.is_for_traffic())
            .map(|(index, zone)| (index, zone.shape()))
    }

    /// All that stands still in the plane and must be kept clear of: the obstacles, and then the keepout zones.
    pub(crate) fn barriers(&self) -> Cow<'_, [Shape]> {
        let mut all = Cow::from(&self.obstacles);
        self.keepouts().for_each(|(_, shape)| all.to_mut().push(shape.clone()));
        all
    }

    /// Whether it has a speed limit or a one-way zone.
    pub(crate) fn has_traffic_rules(&self) -> bool {
        self.zones.iter().any(Zone::is_for_traffic)
    }

    /// Whether a plan must say when each robot is where.
    pub(crate) fn needs_times(&self) -> bool {
        !self.moving.is_empty() || self.has_traffic_rules()
    }

    /// `obstacle 2`, or `obstacle 2 (lid)` if it has a name. After the last obstacle come the keepout zones, and then the bounds.
    pub(crate) fn obstacle_label(&self, index: usize) -> String {
        let Some(rank) = index.checked_sub(self.obstacle_count()) else {
            return match (self.room.as_ref().and_then(|room| room.obstacles[index].name.as_deref()), &self.legend) {
                (Some(name), _) => format!("obstacle {index} ({})", printable(name)),
                (_, Some(legend)) => legend.walls.to_owned(),
                _ => format!("obstacle {index}"),
            };
        };
        self.keepouts().nth(rank).map_or("the bounds".to_owned(), |(zone, _)| format!("keepout zone {zone}"))
    }

    /// Whether the obstacles nearest to `point` are a map's unknown cells.
    pub(crate) fn is_unknown_near(&self, point: DVec2) -> bool {
        let distance = |shapes: &[Shape]| {
            shapes.iter().map(|shape| shape.signed_distance(point).max(0.0)).fold(f64::INFINITY, f64::min)
        };
        let of_unknown =
            self.legend.as_ref().map(|legend| distance(&legend.unknown)).filter(|distance| distance.is_finite());
        of_unknown.is_some_and(|own| {
            own <= distance(&self.barriers()).min(self.bounds.inset_of(point)) + self.bounds.rounding_error()
        })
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
