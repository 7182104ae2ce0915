//! The default planner: its paths, its proofs and its bounds.

use clearway::geometry::Shape;
use clearway::planning::{Answer, Stop};
use clearway::scenario::Disc;
use clearway::{Plan, Scenario, Verdict};

use crate::built_in;
use crate::warehouse::warehouse;
use crate::worlds::{random_world, transformed, world_round_a_clear_path};

fn plan(world: &Scenario) -> Plan {
    clearway::plan(world).unwrap()
}

/// A room of this size with these obstacles and robots, which are written in RON.
fn room([width, height]: [f64; 2], obstacles: &str, robots: &str) -> Scenario {
    let text =
        format!("World(bounds: (min: (0, 0), max: ({width}, {height})), obstacles: [{obstacles}], robots: [{robots}])");
    Scenario::from_ron(&text).unwrap()
}

/// `world` with so many specks in the solid square of side 1 at `corner` that its bound is not tightened unasked.
fn with_specks(world: Scenario, [x, y]: [f64; 2]) -> Scenario {
    let speck = |index: u32| Shape::Circle {
        center: [x + f64::from(index % 15) / 15.0, y + f64::from(index / 15) / 15.0],
        radius: 0.01,
    };
    (0..225).map(speck).fold(world, Scenario::with_obstacle)
}

/// `world` with only some of its robots.
fn with_only(world: &Scenario, robots: &[usize]) -> Scenario {
    let empty = world.obstacles().iter().cloned().fold(Scenario::new(world.bounds()), Scenario::with_obstacle);
    let mut part = robots.iter().map(|&robot| world.discs()[robot].clone()).fold(empty, Scenario::with_robot);
    part.settings = world.settings.clone();
    part
}

#[test]
fn every_built_in_world_that_has_a_path_is_solved_near_its_bound_the_same_way_twice() {
    for name in crate::disc_worlds().filter(|name| !name.starts_with("blocked") && !name.starts_with("thin")) {
        let [first, second] = [(); 2].map(|()| plan(&Scenario::open(name).unwrap()));
        let solution = first.solution();
        assert!(first.is_solved() && solution.is_certified(), "{first}");
        // In a dead end the plain bound misses the way out and back.
        let most = if name.starts_with("dead_end") || name.starts_with("junction") { 4.0 } else { 1.3 };
        assert!((1.0..most).contains(&(solution.length.unwrap() / solution.lower_bound)), "{first}");
        assert_eq!(first.trajectory(), second.trajectory(), "{name}");
    }
}

#[test]
fn the_bound_counts_the_way_out_of_a_dead_end_if_there_is_time_for_that() {
    let mut world = built_in("dead_end_3", "auto");
    // Alone, the outer robots go 2.4 each.
    assert!((plan(&world).solution().lower_bound - 2.4 * 2f64.sqrt()).abs() < 1e-9);
    // No two can pass beyond the mouth at x = 4, so each goes nearly that far and back, which is 4 in all.
    let out_and_back = 4.0 * 3f64.sqrt();
    world.settings.time_limit = Some(600.0);
    let quick = plan(&world).solution().lower_bound;
    // A small ε calls for the thorough search, with a counted effort.
    (world.settings.time_limit, world.settings.epsilon) = (None, 0.5);
    let answer = plan(&world);
    let (thorough, length) = (answer.solution().lower_bound, answer.solution().length.unwrap());
    assert!(
        0.8 * out_and_back < quick && quick <= thorough && out_and_back < thorough && thorough < length,
        "{quick}, {answer}"
    );
    assert!(answer.solution().is_certified(), "{answer}");
}

#[test]
fn no_path_beats_a_tightened_bound() {
    let mut tightened = 0;
    for seed in 0..150 {
        let mut world =
            random_world(seed, 2 + seed as usize % 2, [[4.0, 2.4], [3.0, 1.9], [5.0, 1.8]][seed as usize % 3]);
        (world.settings.delta, world.settings.epsilon) = (Some(0.2), f64::INFINITY);
        let plain = plan(&world);
        if plain.is_solved() {
            world.settings.values.set("improve", 0.03);
            let improved = plan(&world);
            let (bound, length) = (improved.solution().lower_bound, improved.solution().length.unwrap());
            assert!(improved.is_solved() && improved.solution().advice.is_none(), "seed {seed}: {improved}");
            assert!(bound <= length.min(plain.solution().length.unwrap()), "seed {seed}: {improved}");
            tightened += usize::from(bound > 1.001 * plain.solution().lower_bound);
        }
    }
    assert!(tightened > 0);
}

#[test]
fn paths_come_out_taut() {
    // Shortcuts alone do not get this close.
    for (name, most) in [("zigzag_2", 1.04), ("circle_32", 1.075), ("narrow_room_6", 1.24)] {
        let answer = plan(&built_in(name, "auto"));
        assert!(answer.solution().length.unwrap() <= most * answer.solution().lower_bound, "{answer}");
    }
}

#[test]
fn a_proof_blames_robots_none_of_which_can_be_left_out() {
    let cases: [(&str, &[usize]); 5] = [
        ("thin_wall_1", &[0]),
        ("blocked_door_3", &[1]),
        ("blocked_corridor_2", &[0, 1]),
        ("blocked_pair_8", &[3, 6]),
        ("blocked_ring_5", &[0, 2, 4]),
    ];
    for (name, blamed) in cases {
        let world = built_in(name, "auto");
        let proof = plan(&world);
        assert_eq!(
            (proof.solution().blocking_robots(), Some(proof.solution().delta)),
            (blamed, world.settings.delta),
            "{proof}"
        );
        assert!(blamed.iter().all(|robot| proof.to_string().contains(&format!("robot {robot}"))), "{proof}");
        let others: Vec<usize> = (0..world.discs().len()).filter(|&robot| robot != blamed[0]).collect();
        assert!(others.is_empty() || plan(&with_only(&world, &others)).is_solved(), "{name}");
    }
}

#[test]
fn no_proof_is_claimed_where_a_clear_path_exists_and_no_bound_exceeds_a_path() {
    let (mut proofs, mut paths) = (0, 0);
    for seed in 0..240 {
        let robots = [2, 2, 3][seed as usize % 3];
        let mut world = random_world(seed, robots, [[5.0, 1.5], [4.0, 2.4], [3.0, 1.9]][seed as usize % 3]);
        (world.settings.delta, world.settings.epsilon) = (Some(if robots == 2 { 0.08 } else { 0.2 }), f64::INFINITY);
        let answer = plan(&world);
        assert_ne!(answer.verdict(), Verdict::Refuted, "seed {seed}");

        // Any path for robots that keep √2·δ more is δ-clear, so none may exist after a proof.
        let mut other = world.clone();
        (other.settings.planner, other.settings.sampler) = ("ia-star".to_owned(), Some("lattice-d".to_owned()));
        other.settings.values.set("weight", 2.0);
        let rival = plan(&other).solution().length.unwrap_or(f64::INFINITY);
        assert!(
            answer.solution().lower_bound <= rival.min(answer.solution().length.unwrap_or(rival)) * (1.0 + 1e-12),
            "seed {seed}"
        );
        if answer.verdict() == Verdict::Infeasible {
            other.settings.margin += 2f64.sqrt() * answer.solution().delta;
            let blamed = with_only(&other, answer.solution().blocking_robots());
            assert!(!clearway::plan(&blamed).is_ok_and(|clear| clear.is_solved()), "seed {seed}");
            proofs += 1;
        }
        paths += usize::from(answer.is_solved());
    }
    assert!(proofs > 30 && paths > 100, "{proofs} proofs and {paths} paths");
}

#[test]
fn a_world_built_round_a_clear_path_gets_a_certified_one_within_the_stretch() {
    for seed in 0..40 {
        let (robots, epsilon) = [(1, 0.05), (2, 0.5), (3, 1.0), (2, 10.0)][seed % 4];
        let (mut world, known) = world_round_a_clear_path(100 + seed as u64, robots, 0.2);
        world.settings.epsilon = epsilon;
        let answer = plan(&world);
        assert!(answer.is_solved() && answer.solution().is_certified(), "seed {seed}: {answer}");
        assert!(
            answer.solution().length.unwrap() <= (1.0 + epsilon) * known && answer.solution().lower_bound <= known,
            "seed {seed}"
        );
    }
}

#[test]
fn a_path_far_above_its_bound_is_certified_on_the_lattice_or_says_that_it_is_not() {
    // To swap, both robots must go to the far end of the corridor and back.
    let mut world = room(
        [7.0, 3.0],
        "Rect(min: (0, 1.6), max: (4, 3))",
        "Disc(radius: 0.5, start: (0.8, 0.8), goal: (2.3, 0.8)), Disc(radius: 0.5, start: (2.3, 0.8), goal: (0.8, 0.8))",
    );
    (world.settings.delta, world.settings.epsilon) = (Some(0.29), 1.5);
    let mut world = with_specks(world, [1.0, 1.9]);
    let searched = plan(&world);
    assert!(searched.solution().is_certified() && searched.solution().stats["expanded"] > 0.0, "{searched}");
    assert!(searched.solution().length.unwrap() > 2.5 * searched.solution().lower_bound);
    world.settings.epsilon = 0.001;
    let unsearched = plan(&world);
    assert!(unsearched.is_solved() && !unsearched.solution().is_certified(), "{unsearched}");
}

#[test]
fn with_no_delta_it_refines_to_a_path_or_to_the_finest_proof() {
    let gap = "Rect(min: (4, 0), max: (5, 1.49)), Rect(min: (4, 2.51), max: (5, 4))";
    let through = plan(&room([9.0, 4.0], gap, "Disc(radius: 0.5, start: (1, 1), goal: (8, 3))"));
    assert!(through.is_solved() && (0.0..=0.5).contains(&through.solution().delta), "{through}");

    let mut blocked = built_in("blocked_corridor_2", "auto");
    blocked.settings.delta = None;
    let proof = plan(&blocked);
    assert!(proof.verdict() == Verdict::Infeasible && proof.solution().delta < 0.1, "{proof}");
}

#[test]
fn ends_without_clearance_are_planned_and_never_give_an_empty_proof() {
    let swap = "Disc(radius: 0.5, start: (0.5, 0.5), goal: (1.5, 0.5)), Disc(radius: 0.5, start: (1.5, 0.5), goal: (0.5, 0.5))";
    let mut touching = room([4.0, 2.3], "", swap);
    touching.settings.delta = Some(0.3);
    assert!(plan(&touching).is_solved());
    // In contact, only a proof that there is no path at all says anything.
    let mut stuck = room([3.0, 1.3], "", swap);
    stuck.settings.delta = Some(0.3);
    let proof = plan(&stuck);
    assert_eq!(
        (proof.verdict(), proof.solution().delta, proof.solution().lower_bound),
        (Verdict::Infeasible, 0.0, f64::INFINITY)
    );
    let mut nearly = room([2.0, 2.0 - 1e-6], "", swap);
    nearly.settings.delta = Some(0.3);
    assert_eq!(plan(&nearly).solution().answer, Answer::NotFound(Stop::Exhausted));

    // These ends have a clearance of 0.3, and that is what can be proved.
    let mut corridor = built_in("blocked_corridor_2", "auto");
    corridor.settings.delta = Some(5.0);
    let proof = plan(&corridor);
    assert_eq!((proof.verdict(), proof.solution().delta), (Verdict::Infeasible, 0.3));

    for planner in ["auto", "ia-star"] {
        let mut walled_in =
            room([6.0, 2.0], "Rect(min: (3, 0), max: (3, 2))", "Disc(radius: 0.5, start: (0.5, 1), goal: (5, 1))");
        walled_in.settings.planner = planner.to_owned();
        assert!(plan(&walled_in).to_string().contains("no path at all"));
    }
}

#[test]
fn a_robot_at_its_goal_steps_aside_and_a_team_at_its_goal_stays() {
    let world = built_in("alcove_3", "auto");
    let answer = plan(&world);
    assert!(answer.is_solved() && answer.solution().path().unwrap().iter().any(|state| state[3] > 1.4));
    let resting = plan(&with_only(&world, &[1]));
    assert!(resting.is_solved() && resting.solution().is_certified());
    assert_eq!((resting.solution().length, resting.solution().lower_bound), (Some(0.0), 0.0));
}

#[test]
fn a_full_ring_turns_as_one_even_by_half() {
    let point = |radius: f64, turns: f64| {
        let (y, x) = (turns * std::f64::consts::TAU).sin_cos();
        format!("({}, {})", 3.0 + radius * x, 3.0 + radius * y)
    };
    let circle: Vec<String> = (0..40).map(|corner| point(2.7, f64::from(corner) / 40.0)).collect();
    let walls = format!(
        "Circle(center: (3, 3), radius: 1.3), Polygon(points: [(0, 0), (6, 0), (6, 6), (0, 6)], holes: [[{}]])",
        circle.join(", ")
    );
    for turn in [0.3, 0.5] {
        let robot = |at: f64| format!("Disc(radius: 0.57, start: {}, goal: {})", point(2.0, at), point(2.0, at + turn));
        let robots: Vec<String> = (0..10).map(|index| robot(f64::from(index) / 10.0)).collect();
        let answer = plan(&room([6.0, 6.0], &walls, &robots.join(", ")));
        assert!(answer.is_solved() && answer.solution().stats["rounds"] <= 3.0, "{answer}");
    }
}

#[test]
fn a_robot_slides_into_a_bay_of_its_own_width_and_under_a_post() {
    let bay = "Rect(min: (0, 3), max: (2.13, 5)), Rect(min: (3.13, 3), max: (6, 5))";
    for (walls, goal) in [(bay, "(2.63, 4.5)"), ("Circle(center: (4.2, 3.25), radius: 0.75)", "(4.2, 4.5)")] {
        let robots = format!(
            "Disc(radius: 0.5, start: (5.2, 0.9), goal: {goal}), Disc(radius: 0.5, start: {goal}, goal: (1, 1))"
        );
        let answer = plan(&room([6.0, 5.0], walls, &robots));
        assert!(answer.is_solved(), "{answer}");
    }
}

#[test]
fn a_long_forced_detour_is_certified_by_the_robots_that_must_make_it() {
    let mut world = room(
        [19.0, 4.0],
        "Rect(min: (0, 1.5), max: (15, 4))",
        "Disc(radius: 0.5, start: (0.75, 0.75), goal: (2.1, 0.75)), Disc(radius: 0.5, start: (2.1, 0.75), goal: (0.75, 0.75)),
         Disc(radius: 0.5, start: (18, 3), goal: (18, 3)), Disc(radius: 0.5, start: (16.5, 3), goal: (16.5, 3))",
    );
    world.settings.delta = Some(0.2);
    let tightened = plan(&world);
    // Both must get to x = 15 and back.
    assert!((36.0..tightened.solution().length.unwrap()).contains(&tightened.solution().lower_bound), "{tightened}");
    let answer = plan(&with_specks(world, [1.0, 2.5]));
    let solution = answer.solution();
    assert!(solution.is_certified() && solution.length.unwrap() > 11.0 * solution.lower_bound, "{answer}");
    assert!(solution.stats["expanded"] < 100_000.0, "{:?}", solution.stats);
}

#[test]
fn four_robots_reverse_their_order_at_a_junction() {
    let walls = "Rect(min: (0, 1.4), max: (5.3, 6)), Rect(min: (6.7, 1.4), max: (12, 6))";
    let robot = |index: u32| Disc::new(0.5, [0.7 + 1.3 * f64::from(index), 0.7], [4.6 - 1.3 * f64::from(index), 0.7]);
    let empty = with_only(&room([12.0, 6.0], walls, "Disc(radius: 0.5, start: (1, 0.7), goal: (1, 0.7))"), &[]);
    let answer = plan(&(0..4).map(robot).fold(empty, Scenario::with_robot));
    assert!(answer.is_solved(), "{answer}");
}

#[test]
fn a_fleet_crosses_a_warehouse_in_any_units() {
    for (scale, shift) in [(1.0, [0.0; 2]), (1000.0, [0.0; 2]), (1.0, [691_000.0, 5_334_000.0])] {
        let answer = plan(&transformed(&warehouse(60, 1), scale, shift));
        assert!(
            answer.is_solved() && answer.solution().length.unwrap() < 1.2 * answer.solution().lower_bound,
            "{answer}"
        );
    }
}

#[test]
fn more_time_never_gives_a_longer_path() {
    for name in ["narrow_room_5", "circle_16"] {
        let mut world = built_in(name, "auto");
        let quick = plan(&world).solution().length.unwrap();
        world.settings.values.set("improve", 0.3);
        let improved = plan(&world);
        assert!(improved.is_solved() && improved.solution().length.unwrap() <= quick, "{improved}");
    }
}

#[test]
fn limits_stop_a_fleet() {
    let mut world = warehouse(600, 1);
    world.settings.time_limit = Some(1e-3);
    assert_eq!(plan(&world).solution().answer, Answer::NotFound(Stop::TimeLimit));
    (world.settings.time_limit, world.settings.memory_limit) = (None, 10.0);
    assert_eq!(plan(&world).solution().answer, Answer::NotFound(Stop::MemoryLimit));
}
