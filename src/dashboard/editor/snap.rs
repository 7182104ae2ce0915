//! Snapping the pointer to the grid, to corners and to the bounds.

use glam::DVec2;

use crate::Scenario;
use crate::dashboard::canvas::Camera;
use crate::geometry::Shape;
use crate::text::tidy;

/// A corner or a wall within this many points draws the pointer to it.
const SNAP_RADIUS: f32 = 6.0;
/// Fifteen degrees.
const ANGLE_STEP: f64 = std::f64::consts::PI / 12.0;

#[derive(Clone, Copy)]
pub(super) struct Snap {
    pub(super) step: f64,
    /// [`SNAP_RADIUS`] in the world's units.
    radius: f64,
}

impl Snap {
    /// With snapping off, numbers are still rounded to about a pixel, so that a file stays readable.
    pub(super) fn new(camera: &Camera, is_on: bool) -> Self {
        if is_on {
            Self { step: camera.snap_step(), radius: camera.units(SNAP_RADIUS) }
        } else {
            Self { step: tidy(10f64.powf(camera.units(1.0).log10().floor())), radius: 0.0 }
        }
    }

    pub(super) fn number(&self, value: f64) -> f64 {
        tidy((value / self.step).round() * self.step)
    }

    pub(super) fn grid(&self, point: DVec2) -> DVec2 {
        point.map(|value| self.number(value))
    }

    /// An angle in radians, to four decimals. With snapping on, it is a multiple of [`ANGLE_STEP`].
    pub(super) fn angle(&self, angle: f64) -> f64 {
        let angle = if self.radius > 0.0 { (angle / ANGLE_STEP).round() * ANGLE_STEP } else { angle };
        tidy((angle * 1e4).round() / 1e4)
    }

    /// A length, which is never rounded to nothing.
    pub(super) fn length(&self, length: f64) -> f64 {
        // Radii are smaller than distances, so they get finer steps.
        let fine = Self { step: tidy(self.step / 2.0), ..*self };
        fine.number(length).max(fine.step)
    }

    /// The nearest corner of an obstacle other than `moving`, or else the nearest of the grid and the bounds.
    pub(super) fn point(&self, point: DVec2, world: &Scenario, moving: Option<usize>) -> DVec2 {
        let mut nearest = (self.radius, None);
        let mut offer = |corner: &[f64; 2]| {
            let distance = point.distance((*corner).into());
            if distance < nearest.0 {
                nearest = (distance, Some(DVec2::from(*corner)));
            }
        };
        for (_, shape) in world.obstacles().iter().enumerate().filter(|&(index, _)| Some(index) != moving) {
            match shape {
                Shape::Rect { min, max } => {
                    [*min, [max[0], min[1]], *max, [min[0], max[1]]].iter().for_each(&mut offer)
                }
                Shape::Polygon { points, holes } => points.iter().chain(holes.iter().flatten()).for_each(&mut offer),
                Shape::Circle { .. } => {}
            }
        }
        let bounds = world.bounds();
        let along = |axis: usize| {
            let is_near = |side: &f64| (side - point[axis]).abs() < self.radius;
            [bounds.min[axis], bounds.max[axis]].into_iter().find(is_near).unwrap_or_else(|| self.number(point[axis]))
        };
        nearest.1.unwrap_or_else(|| DVec2::new(along(0), along(1)))
    }
}
