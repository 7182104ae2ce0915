//! Playback against paths whose faults are known, and against brute force.

use clearway::Scenario;
use clearway::geometry::{Bounds, Shape};
use clearway::scenario::Disc;
use clearway::sim::{Counterpart, Mode, Playback, Tracking, Trajectory};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::built_in;
use crate::worlds::random_world;

fn room(robots: &[Disc]) -> Scenario {
    robots.iter().cloned().fold(Scenario::new(Bounds { min: [0.0; 2], max: [10.0, 4.0] }), Scenario::with_robot)
}

fn straight(world: &Scenario) -> Playback {
    let problem = world.problem().unwrap();
    clearway::play_back(world, &[problem.start().to_vec(), problem.goal().to_vec()], Mode::Exact).unwrap()
}

#[test]
fn robots_that_swap_between_two_waypoints_are_caught() {
    let swap = [
        Disc::new(0.01, [1.0, 2.0], [9.0, 2.0]).with_max_speed(2.0),
        Disc::new(0.01, [9.0, 2.005], [1.0, 2.005]).with_max_speed(4.0),
    ];
    let playback = straight(&room(&swap));
    let gap = &playback.smallest_gap;
    assert!(!playback.is_confirmed());
    assert_eq!((gap.robot, gap.other), (0, Counterpart::Robot(1)));
    assert!((gap.distance + 0.015).abs() < 1e-12 && (gap.time - 2.0).abs() < 1e-9, "{gap:?}");
}

#[test]
fn a_thin_wall_between_two_waypoints_is_caught() {
    let playback = straight(&built_in("thin_wall_1", "ia-star"));
    assert!(!playback.is_confirmed());
    assert_eq!(playback.smallest_gap.other, Counterpart::Obstacle(0));
}

#[test]
fn touching_is_confirmed_and_a_graze_is_not() {
    let past_a_post = |radius| {
        straight(
            &room(&[Disc::new(0.5, [1.0, 2.0], [9.0, 2.0])])
                .with_obstacle(Shape::Circle { center: [5.0, 3.0], radius }),
        )
    };
    assert!(past_a_post(0.5).is_confirmed());
    assert!(!past_a_post(0.5 + 1e-10).is_confirmed());
}

#[test]
fn a_path_must_keep_the_margin_and_reach_its_goal() {
    let mut world = room(&[Disc::new(0.5, [1.0, 2.0], [9.0, 2.0])]);
    let fault = |world: &Scenario, path: &[[f64; 2]]| {
        let path: Vec<Vec<f64>> = path.iter().map(|point| point.to_vec()).collect();
        clearway::play_back(world, &path, Mode::Exact).unwrap().fault.unwrap_or_default()
    };
    let detour = [[1.0, 2.0], [5.0, 0.6], [9.0, 2.0]];
    assert_eq!(fault(&world, &detour), "");
    assert!(fault(&world, &detour[..2]).contains("misses its goal"));
    assert!(fault(&world, &detour[1..]).contains("misses its start"));
    assert!(fault(&world, &[[1.0, 2.0], [5.0, 1e9], [9.0, 2.0]]).contains("collision"));
    world.settings.margin = 0.2;
    assert!(fault(&world, &detour).contains("margin"));
}

#[test]
fn playback_and_the_planners_agree_on_what_is_free() {
    let (mut rng, mut free) = (Pcg64::seed_from_u64(7), 0);
    for seed in 0..400 {
        let world = random_world(seed, 1 + seed as usize % 3, [8.0, 6.0]);
        let problem = world.problem().unwrap();
        let via: Vec<f64> = problem.start().iter().map(|value| value + rng.random_range(-1.0..1.0)).collect();
        let path = [problem.start().to_vec(), via, problem.goal().to_vec()];
        let is_free = path.windows(2).all(|ends| problem.space().is_motion_free(&ends[0], &ends[1]));
        let playback = clearway::play_back(&world, &path, Mode::Exact).unwrap();
        assert_eq!(playback.is_confirmed(), is_free, "seed {seed}");
        if is_free {
            // At the moment reported, the robot is where the report says, and that close to something.
            let (gap, space) = (playback.smallest_gap, problem.space());
            let state = Trajectory::new(&world, &path).unwrap().state_at(gap.time);
            assert!((state[2 * gap.robot] - gap.position[0]).abs() < 1e-6, "seed {seed}");
            assert!(space.clearance(&state, 9.0) <= gap.distance - world.settings.margin + 1e-6, "seed {seed}");
            free += 1;
        }
    }
    assert!((60..340).contains(&free), "{free}");
}

#[test]
fn a_margin_absorbs_noise_that_a_grazing_path_does_not() {
    let run = |margin: f64, noise: f64, seed: u64| {
        let mut world = built_in("narrow_room_2", "ia-star");
        world.settings.margin = margin;
        let (plan, mut tracking) = (clearway::plan(&world).unwrap(), Tracking::default());
        (tracking.noise, tracking.seed) = (Some(noise), seed);
        clearway::play_back(&world, plan.solution().path().unwrap(), Mode::Dynamic(tracking)).unwrap()
    };
    assert!(run(0.15, 0.015, 1).is_confirmed());
    assert!((0..4).any(|seed| !run(0.0, 0.015, seed).is_confirmed()));
    assert_eq!(run(0.15, 0.015, 1), run(0.15, 0.015, 1));
    assert_ne!(run(0.15, 0.015, 1).smallest_gap, run(0.15, 0.015, 2).smallest_gap);
}

#[test]
fn without_noise_a_trajectory_within_its_limits_is_tracked_closely() {
    let world = room(&[Disc::new(0.5, [1.0, 2.0], [9.0, 2.0]).with_max_acceleration(1.5)]);
    let mut tracking = Tracking::default();
    tracking.noise = Some(0.0);
    let path = [vec![1.0, 2.0], vec![5.0, 1.0], vec![9.0, 2.0]];
    let error = clearway::play_back(&world, &path, Mode::Dynamic(tracking)).unwrap().tracking_error;
    assert!(error > 0.0 && error < 1e-3, "{error}");
}
