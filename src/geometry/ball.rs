//! A ball in three dimensions, as covers and bounding volumes use it.

use glam::{DAffine3, DVec3};

/// This many steps bring a bounding ball to within about 1% of the least.
const TIGHTENING_STEPS: u32 = 48;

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

    /// Nearly the least ball round `balls`. Its centre takes ever shorter steps towards the farthest point.
    pub(crate) fn tightly_around(balls: &[Self]) -> Self {
        let mut best = Self::around(balls.iter().copied());
        let mut center = best.center;
        for step in 0..TIGHTENING_STEPS {
            let reaches = balls.iter().map(|ball| (ball.center.distance(center) + ball.radius, ball.center));
            let Some((radius, farthest)) = reaches.max_by(|a, b| a.0.total_cmp(&b.0)) else { break };
            if radius < best.radius {
                best = Self { center, radius };
            }
            center += (farthest - center).normalize_or_zero() * radius / f64::from(2 * step + 8);
        }
        best
    }
}
