//! Moving obstacles as legs, so that a robot is planned round them as it is round other robots.

use glam::DVec2;

use super::leg::Leg;
use crate::geometry::distance::crosses_ray;
use crate::geometry::{Bounds, MovingObstacle, Shape, Stretch, Wall};

/// A polygon is covered by boxes in this many strips, which run along its longest edge.
const STRIPS: u32 = 16;
/// An obstacle is taken to be this share of its size larger than it is, so that a robot that stands against it does not touch it.
const LEAST_PADDING: f64 = 1e-4;

/// The legs of `obstacles` from the time `since` on, with this `padding`, as far as they come near the `bounds`.
pub(super) fn legs(obstacles: &[MovingObstacle], since: f64, padding: f64, bounds: &Bounds) -> Vec<Leg> {
    let of_obstacle = |obstacle: &MovingObstacle| {
        let covers = covers(&obstacle.shape, padding);
        let stretches = obstacle.stretches([since, f64::MAX]).filter(|stretch| stretch.times[0] <= stretch.times[1]);
        stretches
            .flat_map(|stretch| covers.iter().filter_map(move |cover| along(cover, stretch, bounds)))
            .collect::<Vec<_>>()
    };
    obstacles.iter().flat_map(of_obstacle).collect()
}

/// The leg of a `cover` in a `stretch`, for as long as it is near the `bounds`.
fn along(cover: &Leg, stretch: Stretch, bounds: &Bounds) -> Option<Leg> {
    let (from, velocity, mut times) =
        (stretch.from + cover.from, stretch.velocity, [0.0, stretch.times[1] - stretch.times[0]]);
    for axis in 0..2 {
        let [low, high] = [bounds.min[axis] - cover.radius - from[axis], bounds.max[axis] + cover.radius - from[axis]];
        if velocity[axis] != 0.0 {
            let [one, other] = [low / velocity[axis], high / velocity[axis]];
            times = [times[0].max(one.min(other)), times[1].min(one.max(other))];
        } else if low > 0.0 || high < 0.0 {
            return None;
        }
    }
    let [begin, end] = times.map(|time| stretch.times[0] + time);
    (begin <= end).then_some(Leg { begin, end, from: from + velocity * times[0], velocity, ..*cover })
}

/// Legs that stand at time 0, and together hold `shape` with this `padding`.
pub(super) fn covers(shape: &Shape, padding: f64) -> Vec<Leg> {
    let padding =
        padding + LEAST_PADDING * shape.extent().size().min_element().max(1e-3 * shape.extent().size().max_element());
    if let Shape::Circle { center, radius } = *shape {
        return vec![Leg::standing(center.into(), [0.0; 2], radius + padding)];
    }
    let mut walls = shape.walls();
    let longest =
        walls.iter().map(|wall| wall.b - wall.a).max_by(|a, b| a.length_squared().total_cmp(&b.length_squared()));
    let axis = longest.unwrap_or(DVec2::X).normalize_or(DVec2::X);
    let local = |point: DVec2| DVec2::new(axis.dot(point), axis.perp_dot(point));
    walls.iter_mut().for_each(|wall| (wall.a, wall.b) = (local(wall.a), local(wall.b)));
    let extent = Bounds::around(walls.iter().map(|wall| wall.a));
    let mut boxes: Vec<Bounds> = Vec::new();
    for strip in 0..STRIPS {
        let [low, high] =
            [strip, strip + 1].map(|cut| extent.min[1] + extent.size().y * f64::from(cut) / f64::from(STRIPS));
        for [left, right] in spans(&walls, [low, high]) {
            let is_below = |own: &&mut Bounds| {
                own.max[1] == low && (own.min[0] - left).abs().max((own.max[0] - right).abs()) < 1e-9 * (right - left)
            };
            match boxes.iter_mut().find(is_below) {
                Some(below) => below.max[1] = high,
                None => boxes.push(Bounds { min: [left, low], max: [right, high] }),
            }
        }
    }
    let leg = |own: Bounds| {
        Leg::standing(axis.rotate(own.low().midpoint(own.high())), [0.0; 2], 0.0)
            .boxed(axis, own.size() / 2.0 + padding)
    };
    boxes.into_iter().map(leg).collect()
}

/// The ranges of x in which a polygon has points between two values of y.
fn spans(walls: &[Wall], [low, high]: [f64; 2]) -> Vec<[f64; 2]> {
    let inside = walls.iter().filter(|wall| wall.a.y.max(wall.b.y) >= low && wall.a.y.min(wall.b.y) <= high);
    let of_wall = |wall: &Wall| {
        let cut = |end: DVec2| match end.y.clamp(low, high) {
            y if y == end.y => end.x,
            y => wall.a.lerp(wall.b, (y - wall.a.y) / (wall.b.y - wall.a.y)).x,
        };
        [cut(wall.a).min(cut(wall.b)), cut(wall.a).max(cut(wall.b))]
    };
    let mut spans: Vec<[f64; 2]> = inside.map(of_wall).collect();
    spans.sort_by(|a, b| a[0].total_cmp(&b[0]));
    // Between two edges, the strip is all inside or all outside.
    spans.dedup_by(|next, last| {
        let between = DVec2::new(last[1].midpoint(next[0]), low.midpoint(high));
        let is_joined =
            next[0] <= last[1] || walls.iter().filter(|wall| crosses_ray(between, wall.a, wall.b)).count() % 2 == 1;
        last[1] = if is_joined { last[1].max(next[1]) } else { last[1] };
        is_joined
    });
    spans
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_pcg::Pcg64;

    use super::*;
    use crate::testing::random_shape;

    #[test]
    fn the_covers_hold_every_point_of_a_shape_and_a_rectangle_has_one() {
        let (mut rng, bounds, mut inside) = (Pcg64::seed_from_u64(4), Bounds { min: [0.0; 2], max: [4.0; 2] }, 0);
        for _ in 0..200 {
            let shape = random_shape(&mut rng, &bounds, 2.0);
            let covers = covers(&shape, 0.0);
            assert!(covers.len() == 1 || matches!(shape, Shape::Polygon { .. }));
            for _ in 0..100 {
                let point = shape.extent().low() + shape.extent().size() * DVec2::new(rng.random(), rng.random());
                if shape.signed_distance(point) < 0.0 {
                    assert!(
                        covers.iter().any(|cover| Leg::standing(point, [0.0; 2], 1e-9).meets(0.0, cover)),
                        "{shape:?}"
                    );
                    inside += 1;
                }
            }
        }
        assert!(inside > 5000);
    }
}
