//! Parts of a site that have a rule of their own, and places that have a name.

use serde::{Deserialize, Serialize};

use super::shape::Shape;

/// A part of the plane with a rule. Zones may overlap, and then all their rules hold.
///
/// ```
/// use clearway::geometry::{Bounds, Shape, Zone};
///
/// let crossing = Zone::SpeedLimit { shape: Shape::Rect { min: [4.0, 0.0], max: [6.0, 4.0] }, max_speed: 0.3 };
/// let world = clearway::Scenario::new(Bounds { min: [0.0, 0.0], max: [10.0, 4.0] }).with_zone(crossing);
/// assert_eq!(world.zones().len(), 1);
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub enum Zone {
    /// No part of a robot enters it. It is kept clear of as an obstacle is, by the margin too.
    Keepout {
        /// Where it is.
        shape: Shape,
    },
    /// A robot goes no faster than this while its origin is inside.
    SpeedLimit {
        /// Where it is.
        shape: Shape,
        /// In units a second.
        max_speed: f64,
    },
    /// A robot's origin never moves against a direction while it is inside. It may move square across it.
    OneWay {
        /// Where it is.
        shape: Shape,
        /// A vector of any length.
        direction: [f64; 2],
    },
}

impl Zone {
    /// Where it is.
    pub fn shape(&self) -> &Shape {
        let (Self::Keepout { shape } | Self::SpeedLimit { shape, .. } | Self::OneWay { shape, .. }) = self;
        shape
    }

    pub(crate) fn shape_mut(&mut self) -> &mut Shape {
        let (Self::Keepout { shape } | Self::SpeedLimit { shape, .. } | Self::OneWay { shape, .. }) = self;
        shape
    }

    /// Whether its rule is about how robots move, and not about where they may be.
    pub(crate) fn is_for_traffic(&self) -> bool {
        !matches!(self, Self::Keepout { .. })
    }
}

/// A position with a name, which a world's text may give in place of a start, a goal or the place of a station.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Place {
    /// No two places have the same one.
    pub name: String,
    /// Where it is.
    pub at: [f64; 2],
}

impl Place {
    /// A place with this name.
    pub fn new(name: impl Into<String>, at: [f64; 2]) -> Self {
        Self { name: name.into(), at }
    }
}
