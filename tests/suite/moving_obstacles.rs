//! Plans round obstacles that move, held against sampling.

use clearway::geometry::{MovingObstacle, Shape};
use clearway::planning::RobotTrajectory;
use clearway::sim::{self, Counterpart, Mode};
use clearway::{Scenario, Verdict};
use glam::DVec2;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::fleets::{case, disc, floor};

fn ball(radius: f64, waypoints: Vec<[f64; 3]>) -> MovingObstacle {
    MovingObstacle::new(Shape::Circle { center: [0.0; 2], radius }, waypoints)
}

#[test]
fn plans_keep_clear_of_random_moving_discs_until_those_have_gone() {
    let (mut rng, mut hindered) = (Pcg64::seed_from_u64(3), 0);
    for _ in 0..25 {
        let robots = [disc([1.0, 1.0], [9.0, 5.0]), disc([9.0, 1.0], [1.0, 5.0]).with_max_acceleration(1.0)];
        let mut world = floor([10.0, 6.0], &[], robots);
        let unhindered = clearway::plan(&world).unwrap().sum_of_arrivals().unwrap();
        for _ in 0..3 {
            let waypoint = |rank: u32| [6.0 * f64::from(rank), rng.random_range(2.5..9.0), rng.random_range(2.0..6.0)];
            world = world.with_moving_obstacle(ball(0.5, (0..4).map(waypoint).collect()));
        }
        let plan = clearway::plan(&world).unwrap();
        assert!(plan.is_solved() && plan.solution().sum_of_arrivals_bound() <= plan.sum_of_arrivals(), "{plan}");
        for time in (0..=1800).map(|tick| f64::from(tick) / 100.0) {
            for (own, obstacle) in plan
                .solution()
                .trajectories()
                .iter()
                .flat_map(|own| world.moving_obstacles().iter().map(move |other| (own, other)))
            {
                let distance =
                    DVec2::from_slice(&own.state_at(time)).distance(obstacle.position_at(time).unwrap().into());
                assert!(distance >= 0.9 - 1e-9, "{time} {}", world.to_ron());
            }
        }
        hindered += usize::from(plan.sum_of_arrivals().unwrap() > unhindered + 0.5);
    }
    assert!(hindered > 10, "{hindered}");
}

#[test]
fn a_door_that_opens_later_is_waited_for_and_is_no_proof() {
    let door = MovingObstacle::new(Shape::Rect { min: [5.0, 0.0], max: [6.0, 1.0] }, vec![[0.0; 3], [50.0, 0.0, 0.0]]);
    let plan =
        clearway::plan(&floor([10.0, 1.0], &[], [disc([1.0, 0.5], [9.0, 0.5])]).with_moving_obstacle(door)).unwrap();
    // At best, it waits against the door.
    assert!(plan.verdict() == Verdict::Solved && (54.4..58.1).contains(&plan.makespan().unwrap()), "{plan}");
}

#[test]
fn the_verifier_finds_a_hit_between_knots_and_one_after_the_robot_has_arrived() {
    let straight = [RobotTrajectory::through(&[(0.0, [1.0, 3.0]), (10.0, [11.0, 3.0])]).unwrap()];
    let world = floor([12.0, 6.0], &[], [disc([1.0, 3.0], [11.0, 3.0])]);
    let cases = [
        (vec![[4.99, 6.0, 0.0], [5.01, 6.0, 6.0]], Some(5.0)),
        (vec![[30.0, 11.0, 0.0], [36.0, 11.0, 6.0]], Some(33.0)),
        (vec![[0.0, 6.0, 3.0], [4.0, 6.0, 3.0]], None),
    ];
    for (waypoints, hit) in cases {
        let world = world.clone().with_moving_obstacle(ball(0.1, waypoints));
        let playback = sim::play_back_trajectories(&world, &straight, Mode::Exact).unwrap();
        let gap = &playback.smallest_gap;
        assert_eq!((playback.is_confirmed(), gap.other), (hit.is_none(), Counterpart::Moving(0)));
        assert!(
            hit.map_or((gap.distance - 0.5).abs() < 2e-3, |time| (gap.time - time).abs() < 0.6 && gap.distance < 0.0),
            "{gap:?}"
        );
    }
}

#[test]
fn a_world_keeps_them_and_a_bad_one_is_named() {
    let world = case("door_shuts");
    assert_eq!(Scenario::from_ron(&world.to_ron()).unwrap().moving_obstacles(), world.moving_obstacles());
    let cases = [
        (vec![[0.0, 5.0, 5.0]], "two waypoints or more"),
        (vec![[2.0, 5.0, 5.0], [1.0, 6.0, 5.0]], "in order of time"),
        (vec![[0.0, 1.0, 0.75], [1.0, 6.0, 5.0]], "overlaps robot 0"),
    ];
    for (waypoints, cause) in cases {
        let error = clearway::plan(&world.clone().with_moving_obstacle(ball(0.3, waypoints))).unwrap_err().to_string();
        assert!(error.contains("moving obstacle 1") && error.contains(cause), "{error}");
    }
}
