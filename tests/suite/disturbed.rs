//! Random mixed teams that stall often, in corridors and at doors. Each world has room for every robot to pass.

use std::fmt::Write;

use clearway::Scenario;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

/// Two rooms, joined by a door, by two doors or by a corridor, each of which takes one robot at a time.
pub(crate) fn disturbed(seed: u64) -> Scenario {
    let mut rng = Pcg64::seed_from_u64(seed);
    let walls: &[[f64; 4]] = match seed % 3 {
        0 => &[[7.8, 0.0, 8.2, 3.4], [7.8, 4.6, 8.2, 8.0]],
        1 => &[[7.5, 0.0, 8.5, 1.0], [7.5, 2.1, 8.5, 5.9], [7.5, 7.0, 8.5, 8.0]],
        _ => &[[5.5, 0.0, 10.5, 3.4], [5.5, 4.6, 10.5, 8.0]],
    };
    let mut text = "World(bounds: (min: (0, 0), max: (16, 8)), obstacles: [".to_owned();
    for [left, bottom, right, top] in walls {
        write!(text, "Rect(min: ({left}, {bottom}), max: ({right}, {top})), ").unwrap();
    }
    let mut starts: Vec<_> =
        [1.0, 3.2, 12.8, 15.0].iter().flat_map(|x| [1.0, 3.0, 5.0, 7.0].map(|y| format!("{x}, {y}"))).collect();
    let mut goals = starts.clone();
    starts.shuffle(&mut rng);
    goals.shuffle(&mut rng);
    text += "], robots: [";
    let (robots, kinds) = (rng.random_range(2..=8), if rng.random() { 1 } else { 6 });
    for (start, goal) in starts.iter().zip(&goals).take(robots) {
        let (heading, radius) = (rng.random_range(-3.0..3.0), rng.random_range(0.2..0.42));
        let mut limits = format!("max_speed: {}", rng.random_range(0.4..2.0));
        if rng.random() {
            write!(limits, ", max_acceleration: {}", rng.random_range(0.4..2.0)).unwrap();
        }
        let vehicle = format!(
            "shape: Rect(min: (-0.35, -0.25), max: (0.35, 0.25)), start: ({start}, {heading}), goal: ({goal}), {limits}"
        );
        text += &match rng.random_range(0..kinds) {
            1 | 2 => format!("DiffDrive({vehicle}, max_turn_rate: 2), "),
            3 => format!("Car({vehicle}, turning_radius: 0.7), "),
            4 => format!(
                "Body({}, max_turn_rate: 2), ",
                vehicle.replace(&format!("goal: ({goal})"), &format!("goal: ({goal}, 0)"))
            ),
            _ => format!("Disc(radius: {radius}, start: ({start}), goal: ({goal}), {limits}), "),
        };
    }
    let mut world = Scenario::from_ron(&(text + "])")).unwrap();
    world.settings.seed = seed;
    world.simulation.delay_seconds = [0.5, 3.0, 10.0, 40.0][rng.random_range(0..4)];
    world.simulation.delay_rate = rng.random_range(0.05..0.4) / world.simulation.delay_seconds;
    world
}
