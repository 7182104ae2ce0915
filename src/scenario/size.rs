//! The memory that a world takes, apart from any search in it.

use super::Scenario;
use crate::Error;
use crate::geometry::{Shape, Zone};
use crate::planning::Monitor;
use crate::text::{grouped, short};

/// A corner or a circle takes up to about this much at once: in the copies of the world, and in its validation, its index or its
/// playback. `benches/geometry.rs` measures the peaks that these figures cover.
const BYTES_PER_CORNER: usize = 360;
/// An obstacle, or a hole, takes this much besides: as an entity, and in each copy of the world.
const BYTES_PER_OBSTACLE: usize = 300;
/// A point's box or ball takes this much, and this much more for each dimension.
const BYTES_PER_SOLID: [usize; 2] = [500, 112];
/// A world smaller than this counts as part of the program, whatever the limit.
const ORDINARY_BYTES: usize = 2 << 20;

impl Scenario {
    /// The corners and circles of the obstacles in the plane.
    pub(crate) fn corner_count(&self) -> usize {
        self.obstacles().iter().map(|shape| corners_and_outlines(shape).0).sum()
    }

    /// The bytes that the world takes from the memory limit.
    ///
    /// # Errors
    /// [`Error::Settings`] if that would leave none to plan with.
    pub(crate) fn reserved_bytes(&self) -> Result<usize, Error> {
        let (count, noun, bytes) = if let Some(world) = &self.environment.hyperbox {
            let (count, [fixed, per_axis]) = (world.obstacles.len(), BYTES_PER_SOLID);
            (count, "obstacles", count * (fixed + per_axis * world.min.len()))
        } else {
            let (corners, outlines) = self
                .obstacles()
                .iter()
                .chain(self.zones().iter().map(Zone::shape))
                .map(corners_and_outlines)
                .fold((0, 0), |a, b| (a.0 + b.0, a.1 + b.1));
            (corners, "corners", corners * BYTES_PER_CORNER + outlines * BYTES_PER_OBSTACLE)
        };
        if bytes < ORDINARY_BYTES {
            return Ok(0);
        }
        let bytes = bytes + self.source.as_ref().map_or(0, |source| source.0.text.len());
        let (needed, limit) = (Monitor::memory_limit_for(bytes), self.settings.memory_limit);
        // A limit that is not positive is a fault of its own.
        if 0.0 < limit && limit < needed {
            return Err(Error::Settings(format!(
                "this world's {} {noun} need about {} MB before any search, and the memory limit is {} MB; \
                 raise --memory-limit or the world's `memory_limit`, or draw it with fewer {noun}",
                grouped(count as f64),
                needed.ceil(),
                short(limit)
            )));
        }
        Ok(bytes)
    }
}

fn corners_and_outlines(shape: &Shape) -> (usize, usize) {
    match shape {
        Shape::Rect { .. } => (4, 1),
        Shape::Circle { .. } => (1, 1),
        Shape::Polygon { points, holes } => (points.len() + holes.iter().map(Vec::len).sum::<usize>(), 1 + holes.len()),
    }
}
