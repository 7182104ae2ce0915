//! An obstacle that moves through the plane, whatever is in its way.

use glam::DVec2;
use serde::{Deserialize, Serialize};

use super::shape::{Bounds, Shape};
use super::transform::Transform;

/// A shape that slides along timed waypoints. It exists from the first of them to the last, and does not turn.
///
/// ```
/// use clearway::geometry::{MovingObstacle, Shape};
///
/// let trolley = Shape::Circle { center: [0.0, 0.0], radius: 0.5 };
/// let moving = MovingObstacle::new(trolley, vec![[0.0, 6.0, 1.0], [4.0, 6.0, 5.0]]);
/// assert_eq!((moving.position_at(1.0), moving.position_at(5.0)), (Some([6.0, 2.0]), None));
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename = "Moving")]
#[non_exhaustive]
pub struct MovingObstacle {
    /// Its shape, in its own frame.
    pub shape: Shape,
    /// Each is a time, and then the x and y of its origin. It goes straight and steadily between them.
    pub waypoints: Vec<[f64; 3]>,
    /// Whether a simulated fleet knows the waypoints. If not, it sees only where the obstacle is and how it moves.
    #[serde(default = "yes")]
    pub known: bool,
}

fn yes() -> bool {
    true
}

impl MovingObstacle {
    /// One that is known in advance.
    pub fn new(shape: Shape, waypoints: Vec<[f64; 3]>) -> Self {
        Self { shape, waypoints, known: true }
    }

    /// Where its origin is at `time`, if it then exists.
    pub fn position_at(&self, time: f64) -> Option<[f64; 2]> {
        self.stretch_at(time).map(|stretch| stretch.at(time).into())
    }

    /// The times at which it appears and vanishes.
    pub(crate) fn lifetime(&self) -> [f64; 2] {
        [self.waypoints.first(), self.waypoints.last()].map(|waypoint| waypoint.map_or(0.0, |own| own[0]))
    }

    /// Its motions from each waypoint to the next, as far as they are between these times.
    pub(crate) fn stretches(&self, [begin, end]: [f64; 2]) -> impl Iterator<Item = Stretch> {
        let first = self.waypoints.partition_point(|own| own[0] < begin).max(1) - 1;
        self.waypoints[first..].windows(2).map(Stretch::between).take_while(move |own| own.times[0] <= end).map(
            move |own| {
                let times = [own.times[0].max(begin), own.times[1].min(end)];
                Stretch { times, from: own.at(times[0]), ..own }
            },
        )
    }

    /// The motion that it is in at `time`. At a waypoint, that is the one that begins there, if any does.
    pub(crate) fn stretch_at(&self, time: f64) -> Option<Stretch> {
        let next = self.waypoints.partition_point(|own| own[0] <= time).min(self.waypoints.len().checked_sub(1)?);
        let stretch = Stretch::between(&self.waypoints[next.checked_sub(1)?..=next]);
        (time <= stretch.times[1]).then_some(stretch)
    }

    /// Its shape in the world, with its origin at `position`.
    pub(crate) fn placed(&self, position: DVec2) -> Shape {
        match self.shape {
            Shape::Rect { min, max } => Bounds::around([min, max].map(|corner| position + DVec2::from(corner))).shape(),
            _ => self.shape.placed(&Transform::planar(position.into(), 0.0)),
        }
    }
}

/// A steady motion between two times.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Stretch {
    pub(crate) times: [f64; 2],
    pub(crate) from: DVec2,
    pub(crate) velocity: DVec2,
}

impl Stretch {
    fn between(ends: &[[f64; 3]]) -> Self {
        let ([from, to], times) = ([0, 1].map(|end| DVec2::from_slice(&ends[end][1..])), [ends[0][0], ends[1][0]]);
        Self { times, from, velocity: (to - from) / (times[1] - times[0]) }
    }

    pub(crate) fn at(&self, time: f64) -> DVec2 {
        self.from + self.velocity * (time - self.times[0])
    }
}
