//! Seeded random worlds.

use clearway::Scenario;
use clearway::geometry::{Bounds, Shape};
use clearway::scenario::Disc;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

fn point(rng: &mut Pcg64, size: [f64; 2]) -> [f64; 2] {
    size.map(|side| rng.random_range(0.0..side))
}

pub(crate) fn obstacle(rng: &mut Pcg64, size: [f64; 2]) -> Shape {
    let ([x, y], [w, h]) = (point(rng, size), point(rng, [1.6, 1.6]).map(|side| side + 0.01));
    match rng.random_range(0..4) {
        0 => Shape::Circle { center: [x, y], radius: 0.1 + w / 3.0 },
        1 => Shape::Rect { min: [x, y], max: [x + w, y + h] },
        2 => Shape::Rect { min: [x, y - 2.0 * h], max: [x + 0.001, y + 2.0 * h] },
        _ => {
            Shape::Polygon { points: vec![[x, y], [x + w, y - h], [x + w / 3.0, y], [x + w, y + h]], holes: Vec::new() }
        }
    }
}

/// A valid world of this size, with up to four obstacles, which may or may not have a solution.
pub(crate) fn random_world(seed: u64, robots: usize, size: [f64; 2]) -> Scenario {
    let rng = &mut Pcg64::seed_from_u64(seed);
    'worlds: loop {
        let mut world = Scenario::new(Bounds { min: [0.0; 2], max: size });
        world.settings.margin = if rng.random_bool(0.3) { 0.05 } else { 0.0 };
        for _ in 0..rng.random_range(0..5) {
            world = world.with_obstacle(obstacle(rng, size));
        }
        for _ in 0..robots {
            let disc = |_| {
                world.clone().with_robot(Disc::new(rng.random_range(0.15..0.5), point(rng, size), point(rng, size)))
            };
            let Some(larger) = (0..60).map(disc).find(|larger| larger.validate().is_ok()) else { continue 'worlds };
            world = larger;
        }
        return world;
    }
}

/// A world built round a random path that has clearance `delta`, and that path's length.
///
/// The path is drawn first. Obstacles are then kept only if playback, which shares no code with the
/// planners, finds every robot still more than √2·δ from everything.
pub(crate) fn world_round_a_clear_path(seed: u64, robots: usize, delta: f64) -> (Scenario, f64) {
    let (rng, size) = (&mut Pcg64::seed_from_u64(seed), [5.0, 4.0]);
    let is_clear = |world: &Scenario, path: &[Vec<f64>], gap: f64| {
        let playback = clearway::play_back(world, path, clearway::sim::Mode::Exact);
        playback.is_ok_and(|playback| playback.smallest_gap.distance >= gap)
    };
    let gap = if robots == 1 { delta } else { 2f64.sqrt() * delta };
    loop {
        let mut state = |_| (0..robots).flat_map(|_| point(rng, [3.6, 2.6])).map(|value| value + 0.7).collect();
        let path: Vec<Vec<f64>> = (0..4).map(&mut state).collect();
        let end = |index: usize, robot: usize| [path[index][2 * robot], path[index][2 * robot + 1]];
        let discs = (0..robots).map(|robot| Disc::new(rng.random_range(0.05..0.25), end(0, robot), end(3, robot)));
        let mut world = discs.fold(Scenario::new(Bounds { min: [0.0; 2], max: size }), Scenario::with_robot);
        if !is_clear(&world, &path, gap) {
            continue;
        }
        for _ in 0..60 {
            let fuller = world.clone().with_obstacle(obstacle(rng, size));
            world = if is_clear(&fuller, &path, gap) { fuller } else { world };
        }
        world.settings.delta = Some(delta);
        let step = |ends: &[Vec<f64>]| ends[0].iter().zip(&ends[1]).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt();
        return (world, path.windows(2).map(step).sum());
    }
}

/// `world` with every length multiplied by `scale`, and then moved by `shift`.
pub(crate) fn transformed(world: &Scenario, scale: f64, shift: [f64; 2]) -> Scenario {
    let at = |[x, y]: [f64; 2]| [x * scale + shift[0], y * scale + shift[1]];
    let ring = |points: &Vec<[f64; 2]>| points.iter().copied().map(at).collect();
    let mut moved = Scenario::new(Bounds { min: at(world.bounds().min), max: at(world.bounds().max) });
    for shape in world.obstacles() {
        moved = moved.with_obstacle(match shape {
            Shape::Rect { min, max } => Shape::Rect { min: at(*min), max: at(*max) },
            Shape::Circle { center, radius } => Shape::Circle { center: at(*center), radius: radius * scale },
            Shape::Polygon { points, holes } => {
                Shape::Polygon { points: ring(points), holes: holes.iter().map(ring).collect() }
            }
            other => panic!("no way to move {other:?}"),
        });
    }
    for disc in world.discs() {
        moved = moved.with_robot(Disc::new(disc.radius * scale, at(disc.start), at(disc.goal)));
    }
    moved.settings = world.settings.clone();
    moved.settings.delta = world.settings.delta.map(|delta| delta * scale);
    moved.settings.margin *= scale;
    moved
}
