//! Plans under `time` and `makespan`, held against known values and against sampling.

use std::f64::consts::PI;
use std::path::Path;

use clearway::geometry::{Bounds, Shape};
use clearway::planning::{Objective, RobotTrajectory};
use clearway::scenario::Disc;
use clearway::{Plan, Scenario, Verdict};
use glam::DVec2;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::warehouse::warehouse;

pub(crate) fn timed(mut world: Scenario) -> Scenario {
    world.settings.objective = Some(Objective::Time);
    world
}

pub(crate) fn case(name: &str) -> Scenario {
    timed(
        Scenario::open(Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/suite/files/fleets/{name}.ron")))
            .unwrap(),
    )
}

pub(crate) fn floor(size: [f64; 2], walls: &[[f64; 4]], robots: impl IntoIterator<Item = Disc>) -> Scenario {
    let walls = walls.iter().map(|&[left, bottom, right, top]| Shape::Rect { min: [left, bottom], max: [right, top] });
    let world = walls.fold(Scenario::new(Bounds { min: [0.0; 2], max: size }), Scenario::with_obstacle);
    timed(robots.into_iter().fold(world, Scenario::with_robot))
}

pub(crate) fn disc(start: [f64; 2], goal: [f64; 2]) -> Disc {
    Disc::new(0.4, start, goal).with_max_speed(1.0)
}

pub(crate) fn fixed(at: [f64; 2]) -> Disc {
    let mut robot = Disc::new(0.4, at, at);
    robot.fixed = true;
    robot
}

fn arrivals(plan: &Plan) -> Vec<f64> {
    plan.solution().trajectories().iter().map(RobotTrajectory::arrival).collect()
}

/// Plans, and measures the ends, the gaps between robots, the speeds and the accelerations from positions alone.
fn solve(world: &Scenario) -> Plan {
    let plan = clearway::plan(world).unwrap();
    assert!(plan.is_solved(), "{plan}\n{}", world.to_ron());
    let (own, discs) = (plan.solution().trajectories(), world.discs());
    let (step, margin) = (plan.makespan().unwrap().max(1.0) / 1500.0, world.settings.margin);
    let at = |tick: i32| own.iter().map(|own| DVec2::from_slice(&own.state_at(f64::from(tick) * step))).collect();
    let places: Vec<Vec<DVec2>> = (-1..=1502).map(at).collect();
    for (robot, disc) in discs.iter().enumerate() {
        assert!(places[0][robot] == disc.start.into() && places[1503][robot].distance(disc.goal.into()) < 1e-9);
        for three in places.windows(3) {
            let [before, now, after] = [0, 1, 2].map(|tick| three[tick][robot]);
            assert!(disc.max_speed.is_none_or(|limit| now.distance(after) <= limit * step * 1.000_01));
            assert!(
                disc.max_acceleration
                    .is_none_or(|limit| (before + after - 2.0 * now).length() <= limit * step * step * 1.001)
            );
            let gap = |other: usize| now.distance(three[1][other]) - disc.radius - discs[other].radius;
            assert!((0..robot).all(|other| gap(other) >= margin - 1e-9));
        }
    }
    assert!(plan.solution().sum_of_arrivals_bound() <= plan.sum_of_arrivals());
    assert!(plan.solution().makespan_bound() <= plan.makespan());
    plan
}

#[test]
fn robots_that_never_meet_each_take_their_own_least_time() {
    for (name, expected) in [("slow_fast", vec![1.0, 90.0]), ("accelerating", vec![4.0, 12.0, 22.0])] {
        let plan = solve(&case(name));
        assert!(arrivals(&plan).iter().zip(&expected).all(|(found, known)| (found - known).abs() < 1e-9), "{plan}");
        assert!((plan.solution().sum_of_arrivals_bound().unwrap() - expected.iter().sum::<f64>()).abs() < 1e-6);
        assert!(plan.solution().path().is_none() && plan.solution().length.is_none());
    }
}

#[test]
fn the_way_round_a_pillar_takes_its_tangents_and_its_arc() {
    let world = floor([10.0, 6.0], &[], [disc([1.0, 3.0], [9.0, 3.0])]);
    let plan = solve(&world.with_obstacle(Shape::Circle { center: [5.0, 3.0], radius: 1.6 }));
    let best = 2.0 * 12f64.sqrt() + 2.0 * PI / 3.0;
    let (found, bound) = (plan.makespan().unwrap(), plan.solution().makespan_bound().unwrap());
    assert!(0.99 * best < bound && bound <= best && best <= found && found < 1.01 * best, "{bound} {best} {found}");
}

#[test]
fn a_corner_is_rounded_at_speed() {
    let robot = disc([1.0, 1.0], [11.0, 11.0]).with_max_acceleration(0.5);
    let plan = solve(&floor([12.0, 12.0], &[[0.0, 2.0, 10.0, 12.0]], [robot]));
    let own = &plan.solution().trajectories()[0];
    let speeds: Vec<f64> = own.velocities().map(|velocity| velocity[0].hypot(velocity[1])).collect();
    assert!(speeds[1..speeds.len() - 1].iter().all(|&speed| speed > 0.5), "{speeds:?}");
    // To stop at the corner would take 2 × (9.3 + 2) s, and no robot could take under 20.6 s.
    assert!(own.arrival() < 21.5, "{plan}");
}

#[test]
fn a_fixed_robot_stays_and_the_other_takes_the_far_door() {
    let mut world = case("parked");
    world.settings.objective = None;
    let plan = solve(&world);
    let [moving, parked] = plan.solution().trajectories() else { panic!("{plan}") };
    assert!(parked.states().all(|state| state == [5.0, 0.6]) && moving.states().any(|state| state[1] > 6.89));
    // Two tangents of 6.86 to the wall's corners, its end of 1, and two arcs of 0.44.
    assert!(
        (15.59..15.75).contains(&moving.arrival()) && plan.solution().sum_of_arrivals_bound() > Some(15.5),
        "{plan}"
    );
}

#[test]
fn a_robot_at_its_goal_steps_aside_only_if_it_must_and_comes_back() {
    let robots = [disc([1.0, 0.6], [9.0, 0.6]), disc([5.0, 0.6], [5.0, 0.6])];
    let two_doors = solve(&floor([10.0, 8.0], &[[4.5, 1.2, 5.5, 6.5]], robots.clone()));
    assert_eq!(arrivals(&two_doors)[1], 0.0);
    let one_door = solve(&floor([10.0, 8.0], &[[4.5, 1.2, 5.5, 8.0]], robots));
    assert!(arrivals(&one_door)[1] > 0.0 && arrivals(&one_door)[0] < 9.0, "{one_door}");
}

#[test]
fn the_objectives_differ_in_who_goes_first() {
    // The slow robot has the longer trip, and is in the corridor for 4 s. The quick ones come the other way.
    let walls = [[4.0, 0.0, 6.0, 2.5], [4.0, 3.5, 6.0, 6.0]];
    let slow = disc([3.0, 3.0], [19.0, 3.0]).with_max_speed(0.5);
    let quick = [[8.0, 2.0], [8.0, 4.0], [9.0, 3.0]].map(|[x, y]| disc([x, y], [10.0 - x, y]).with_max_speed(2.0));
    let mut world = floor([20.0, 6.0], &walls, [slow].into_iter().chain(quick));
    let by_sum = solve(&world);
    world.settings.objective = Some(Objective::Makespan);
    let by_last = solve(&world);
    assert!((by_last.makespan().unwrap() - 32.0).abs() < 1e-6, "{by_last}");
    assert!(
        by_sum.makespan() > Some(33.0) && by_sum.sum_of_arrivals() < by_last.sum_of_arrivals(),
        "{by_sum}\n{by_last}"
    );
}

#[test]
fn corridors_dead_ends_and_puzzles_are_solved_under_time_and_under_length() {
    for name in ["lane_6", "corridor_28", "puzzle_14"] {
        let mut world = case(name);
        world.settings.shorten = false;
        solve(&world);
        world.settings.objective = Some(Objective::Length);
        world.settings.epsilon = f64::INFINITY;
        assert!(clearway::plan(&world).unwrap().is_solved(), "{name}");
    }
}

#[test]
fn the_built_in_worlds_get_the_verdict_that_they_do_under_length() {
    for name in crate::disc_worlds().filter(|name| Scenario::open(name).unwrap().robot_count() <= 16) {
        let world = Scenario::open(name).unwrap();
        let joint = clearway::plan(&world).unwrap();
        if joint.is_solved() {
            let plan = solve(&timed(world));
            assert!(plan.solution().sum_of_arrivals_bound() <= joint.sum_of_arrivals(), "{name}");
        } else {
            let plan = clearway::plan(&timed(world)).unwrap();
            assert!(plan.verdict() == Verdict::Infeasible && plan.solution().has_checked_proof(), "{plan}");
            assert_eq!(plan.solution().blocking_robots(), joint.solution().blocking_robots(), "{name}");
        }
    }
}

#[test]
fn a_fixed_robot_in_the_only_door_is_a_proof_and_the_other_is_to_blame() {
    let robots = [fixed([5.0, 0.6]), disc([1.0, 5.0], [2.0, 6.0]), disc([1.0, 0.6], [9.0, 0.6])];
    let plan = clearway::plan(&floor([10.0, 8.0], &[[4.5, 1.2, 5.5, 8.0]], robots)).unwrap();
    assert!(plan.solution().has_checked_proof() && plan.to_string().contains("the fixed robot 0"), "{plan}");
    assert_eq!(
        (plan.solution().blocking_robots(), plan.solution().sum_of_arrivals_bound()),
        (&[2][..], Some(f64::INFINITY))
    );
}

#[test]
fn a_plan_is_the_same_on_any_number_of_threads_and_improves_on_the_first() {
    let mut world = timed(warehouse(52, 3));
    let plans = [1, 2, 5].map(|threads| {
        world.settings.threads = Some(threads);
        clearway::plan(&world).unwrap()
    });
    assert!(
        plans
            .iter()
            .all(|plan| plan.is_solved() && plan.solution().trajectories() == plans[0].solution().trajectories())
    );
    world.settings.shorten = false;
    let (best, bound) = (plans[0].sum_of_arrivals().unwrap(), plans[0].solution().sum_of_arrivals_bound().unwrap());
    assert!(solve(&world).sum_of_arrivals().unwrap() > 1.1 * best && best < 1.1 * bound, "{}", plans[0]);
}

#[test]
fn random_fleets_of_mixed_sizes_and_limits_keep_them_all() {
    for seed in 0..24 {
        let mut rng = Pcg64::seed_from_u64(seed);
        let mut world = floor([12.0, 9.0], &[], []);
        (world.settings.seed, world.settings.margin) = (seed, [0.0, 0.05][seed as usize % 2]);
        world.settings.objective = Some(if seed % 3 == 0 { Objective::Makespan } else { Objective::Time });
        for [x, y] in [[3.0, 3.0], [6.0, 6.0], [9.0, 3.0]] {
            let points =
                [[-0.9, -0.5], [0.8, -0.7], [0.1, 0.9]].map(|[dx, dy]| [x + dx * rng.random::<f64>(), y + dy]).into();
            let shapes = [Shape::Circle { center: [x, y], radius: 0.7 }, Shape::Polygon { points, holes: Vec::new() }];
            world = world.with_obstacle(shapes[rng.random_range(0..2)].clone());
        }
        while world.robot_count() < 3 + seed as usize {
            let [start, goal] = [(); 2].map(|()| [rng.random_range(0.0..12.0), rng.random_range(0.0..9.0)]);
            let mut robot =
                Disc::new(rng.random_range(0.1..0.4), start, goal).with_max_speed(rng.random_range(0.3..2.0));
            robot.max_acceleration = rng.random_ratio(seed as u32 % 4, 3).then(|| rng.random_range(0.2..3.0));
            let more = world.clone().with_robot(robot);
            if more.validate().is_ok() {
                world = more;
            }
        }
        world.settings.time_limit = (seed > 8).then_some(60.0);
        if seed > 8 {
            world.settings.values.set("improve", 0.1);
        }
        solve(&world);
    }
}

#[test]
fn a_joint_planner_gives_the_first_plan_and_each_robot_then_has_its_own_pace() {
    let mut world = case("slow_fast");
    world.settings.planner = "rrt-connect".to_owned();
    assert_eq!(arrivals(&solve(&world)), [1.0, 90.0]);
}

#[test]
fn a_crowd_that_accelerates_keeps_moving_through_narrow_doors() {
    // Nine rooms of 3 × 3, with a door of one cell in each wall.
    let across =
        [3.0, 7.0].into_iter().flat_map(|at| [[0.0, 1.0], [2.0, 5.0], [6.0, 9.0], [10.0, 11.0]].map(|span| (at, span)));
    let walls: Vec<_> =
        across.flat_map(|(at, [from, to])| [[at, from, at + 1.0, to], [from, at, to, at + 1.0]]).collect();
    let cell = |index: usize| [index % 9, index / 9 % 9].map(|rank| (rank + rank / 3) as f64 + 0.5);
    let robots = (0..34).map(|robot| Disc::new(0.3, cell(7 * robot), cell(31 * robot + 40)).with_max_speed(1.0));
    let at_once = solve(&floor([11.0; 2], &walls, robots.clone()));
    let gentle = solve(&floor([11.0; 2], &walls, robots.map(|robot| robot.with_max_acceleration(0.5))));
    // To stop at each cell would take 2.8 times as long.
    assert!(gentle.sum_of_arrivals().unwrap() < 1.8 * at_once.sum_of_arrivals().unwrap(), "{at_once}\n{gentle}");
}

#[test]
fn robots_that_touch_gather_speed_and_do_not_stop_on_the_way() {
    let gentle = |start, goal| Disc::new(0.5, start, goal).with_max_speed(1.0).with_max_acceleration(1.0);
    let away = solve(&floor([14.0, 6.0], &[], [gentle([2.0, 3.0], [12.0, 3.0]), gentle([1.0, 3.0], [1.0, 3.0])]));
    assert!((arrivals(&away)[0] - 11.0).abs() < 1e-9 && arrivals(&away)[1] == 0.0, "{away}");
    // Alone, each would take 16 s.
    let convoy = [0.5, 1.5, 2.5, 3.5].map(|x| gentle([x, 0.5], [x + 15.0, 0.5]));
    assert!(solve(&floor([19.0, 1.0], &[], convoy)).sum_of_arrivals() < Some(1.05 * 64.0));
}

#[test]
fn a_ramp_that_is_too_short_to_measure_is_made_longer() {
    for (speed, acceleration) in [(1.0, 1e12), (0.001, 1e4)] {
        let robot = disc([1.0, 1.0], [9.0, 1.0]).with_max_speed(speed).with_max_acceleration(acceleration);
        assert!((solve(&floor([10.0, 2.0], &[], [robot])).makespan().unwrap() * speed - 8.0).abs() < 1e-5);
    }
}

#[test]
fn a_door_that_the_lattices_miss_holds_up_only_those_that_use_it() {
    let walls = [[9.5, 0.0, 10.5, 4.37], [9.5, 5.38, 10.5, 10.0]];
    let trips = [([1.0, 1.0], [19.0, 1.0]), ([19.0, 9.0], [1.0, 7.0]), ([1.0, 9.0], [3.0, 9.0])];
    let plan =
        solve(&floor([20.0, 10.0], &walls, trips.map(|(start, goal)| Disc::new(0.5, start, goal).with_max_speed(1.0))));
    assert!(
        arrivals(&plan)[2] == 2.0
            && plan.sum_of_arrivals() < plan.solution().sum_of_arrivals_bound().map(|bound| 1.15 * bound),
        "{plan}"
    );
}
