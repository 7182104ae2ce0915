//! A ball in three dimensions, as covers and bounding volumes use it.

use glam::{DAffine3, DVec3};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Ball {
    pub(crate) center: DVec3,
    pub(crate) radius: f64,
}

impl Ball {
    pub(crate) fn moved(self, by: &DAffine3) -> Self {
        Self { center: by.transform_point3(self.center), ..self }
    }

    pub(crate) fn gap_to(self, other: Self) -> f64 {
        self.center.distance(other.center) - self.radius - other.radius
    }

    /// A ball round `balls`, of which there are some. It is centred on their box.
    pub(crate) fn around(balls: impl Iterator<Item = Self> + Clone) -> Self {
        let widen = |[low, high]: [DVec3; 2], ball: Self| {
            [low.min(ball.center - ball.radius), high.max(ball.center + ball.radius)]
        };
        let [low, high] = balls.clone().fold([DVec3::MAX, DVec3::MIN], widen);
        let center = low.midpoint(high);
        Self { center, radius: balls.map(|ball| ball.center.distance(center) + ball.radius).fold(0.0, f64::max) }
    }
}
