//! Generated warehouses.

use clearway::Scenario;
use clearway::geometry::{Bounds, Shape};
use clearway::scenario::Disc;
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_pcg::Pcg64;

/// One shelf of 6 × 2 for each robot, with aisles 2 wide all round, on a floor that is about square.
/// The robots have radius 0.4, and go between random cells of the aisles.
pub(crate) fn warehouse(robots: usize, seed: u64) -> Scenario {
    let columns = (robots as f64 / 2.0).sqrt().round().max(1.0) as usize;
    let (width, height) = (8 * columns + 2, 4 * robots.div_ceil(columns) + 2);
    let mut world = Scenario::new(Bounds { min: [0.0; 2], max: [width as f64, height as f64] });
    for shelf in 0..columns * robots.div_ceil(columns) {
        let (x, y) = ((2 + 8 * (shelf % columns)) as f64, (2 + 4 * (shelf / columns)) as f64);
        world = world.with_obstacle(Shape::Rect { min: [x, y], max: [x + 6.0, y + 2.0] });
    }
    let aisles = (0..width).flat_map(|x| (0..height).map(move |y| (x, y))).filter(|(x, y)| x % 8 < 2 || y % 4 < 2);
    let mut starts: Vec<[f64; 2]> = aisles.map(|(x, y)| [x as f64 + 0.5, y as f64 + 0.5]).collect();
    let (mut goals, mut rng) = (starts.clone(), Pcg64::seed_from_u64(seed));
    starts.shuffle(&mut rng);
    goals.shuffle(&mut rng);
    (world.name, world.settings.delta) = (format!("warehouse {robots}"), Some(0.1));
    starts
        .into_iter()
        .zip(goals)
        .take(robots)
        .fold(world, |world, (start, goal)| world.with_robot(Disc::new(0.4, start, goal)))
}
