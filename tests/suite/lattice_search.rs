//! `ia-star` against reference figures, the paper's algorithm and the theorem.

use std::ops::RangeInclusive;
use std::sync::Arc;

use clearway::planning::{Answer, IaStar, Monitor, Problem, Settings, Solution, Stop, solve};
use clearway::sampling::{Lattice, LatticeKind};
use clearway::space::Space;
use clearway::{Scenario, Verdict};

use crate::built_in;
use crate::oracle::plain_search;
use crate::worlds::{random_world, transformed, world_round_a_clear_path};

const LATTICES: [LatticeKind; 3] = [LatticeKind::AStar, LatticeKind::DStar, LatticeKind::Z];

fn search(problem: &Problem, kind: LatticeKind, settings: &Settings) -> Solution {
    let mut settings = settings.clone();
    settings.shorten = false;
    solve(problem, &IaStar, &kind, &settings, &Monitor::new(&settings)).unwrap()
}

#[test]
fn lattice_paths_have_the_reference_lengths() {
    let table: [(&str, f64, &[f64]); 5] = [
        ("narrow_room_2", 10.0, &[15.300965, 14.153198, 14.040628]),
        ("narrow_room_2", 2.0, &[12.966296]),
        ("narrow_room_3", 10.0, &[14.586084]),
        ("zigzag_2", 10.0, &[46.469365, 39.096843, 38.298558]),
        ("carousel_3", 10.0, &[4.155599, 3.947336, 3.671346]),
    ];
    for (name, epsilon, lengths) in table {
        let mut world = built_in(name, "ia-star");
        world.settings.epsilon = epsilon;
        for (kind, expected) in LATTICES.into_iter().zip(lengths) {
            let solution = search(&world.problem().unwrap(), kind, &world.settings);
            assert!((solution.length.unwrap() - expected).abs() < 1e-6, "{name} on {kind:?}: {:?}", solution.length);
            assert!(solution.is_certified());
        }
    }
}

#[test]
fn a_search_that_runs_dry_has_seen_every_reachable_point() {
    for weight in [1.0, 3.0] {
        let mut world = built_in("blocked_corridor_2", "ia-star");
        world.settings.values.set("weight", weight);
        let plan = clearway::plan(&world).unwrap();
        assert_eq!((plan.verdict(), plan.solution().stats["generated"]), (Verdict::Infeasible, 2717.0));
    }
}

#[test]
fn the_tuned_search_equals_the_papers_on_random_worlds() {
    let (mut solved, mut dry) = (0, 0);
    for seed in 0..180 {
        let robots = [1, 2, 2, 3][seed % 4];
        let mut world = random_world(seed as u64, robots, [[7.0, 5.0], [4.5, 2.5], [3.0, 2.0]][robots - 1]);
        let (kind, delta) = (LATTICES[seed % 3], [0.15, 0.35, 0.6][robots - 1]);
        let epsilon = [10.0, f64::INFINITY, 3.0, 10.0, 1.5][if robots == 3 { seed % 2 } else { seed % 5 }];
        (world.settings.delta, world.settings.epsilon) = (Some(delta), epsilon);
        let problem = world.problem().unwrap();
        let (shortest, _) = plain_search(&problem, &Lattice::new(kind, problem.start(), delta, epsilon).unwrap());
        for weight in [1.0, 2.0] {
            world.settings.values.set("weight", weight);
            let found = search(&problem, kind, &world.settings);
            match (shortest, found.length) {
                (Some(shortest), Some(length)) => {
                    assert!(
                        (shortest - 1e-9..weight * shortest + 1e-9).contains(&length),
                        "seed {seed}: {length}, {shortest}"
                    );
                    assert!(found.lower_bound <= shortest + 1e-9, "seed {seed}");
                }
                (expected, length) => assert_eq!(length, expected, "seed {seed}"),
            }
        }
        *if shortest.is_some() { &mut solved } else { &mut dry } += 1;
    }
    assert!(solved > 60 && dry > 15, "{solved} solved and {dry} ran dry");
}

#[test]
fn the_searches_in_bands_equal_the_papers_for_four_discs_a_point_and_an_arm() {
    let discs = (0..6).map(|seed| (random_world(seed, 4, [2.2, 2.0]), 0.6));
    let others = [("spheres_2d", 0.02), ("spheres_3d", 0.06), ("panda_carry", 0.65)];
    let mut solved = 0;
    for (mut world, delta) in discs.chain(others.map(|(name, delta)| (built_in(name, "ia-star"), delta))) {
        (world.settings.delta, world.settings.epsilon) = (Some(delta), 10.0);
        let problem = world.problem().unwrap();
        let (shortest, _) =
            plain_search(&problem, &Lattice::new(LatticeKind::AStar, problem.start(), delta, 10.0).unwrap());
        let found = search(&problem, LatticeKind::AStar, &world.settings).length;
        assert_eq!(found.map(|length| length as f32), shortest.map(|length| length as f32), "{}", world.to_ron());
        solved += usize::from(shortest.is_some());
    }
    assert!(solved >= 5, "{solved}");
}

#[test]
fn the_search_in_batches_equals_the_papers() {
    // With this many neighbours the search expands vertices in parts, even at weight 1.
    let (delta, epsilon, mut solved) = (0.9, 1.5, 0);
    for seed in 0..10 {
        let mut world = random_world(seed, 3, [2.0, 1.6]);
        (world.settings.delta, world.settings.epsilon) = (Some(delta), epsilon);
        let problem = world.problem().unwrap();
        let found = search(&problem, LatticeKind::Z, &world.settings);
        assert!(found.stats.get("neighbours").is_none_or(|&neighbours| neighbours > 15_000.0));
        let (shortest, _) =
            plain_search(&problem, &Lattice::new(LatticeKind::Z, problem.start(), delta, epsilon).unwrap());
        assert_eq!(found.length.map(|length| length as f32), shortest.map(|length| length as f32), "seed {seed}");
        solved += usize::from(shortest.is_some());
    }
    assert!(solved >= 3, "{solved}");
}

#[test]
fn a_world_built_round_a_clear_path_is_solved_within_the_stretch() {
    for seed in 0..36 {
        let (robots, epsilon) = [(1, 0.2), (2, 2.0), (1, 10.0), (2, 10.0)][seed % 4];
        let (mut world, known) = world_round_a_clear_path(seed as u64, robots, 0.25);
        world.settings.epsilon = epsilon;
        let found = search(&world.problem().unwrap(), LATTICES[seed % 3], &world.settings);
        assert!(found.is_certified() && found.length.unwrap() <= (1.0 + epsilon) * known, "seed {seed}");
        assert!(found.lower_bound <= known, "seed {seed}");
    }
}

#[test]
fn shortening_adds_neither_length_nor_a_collision() {
    let mut shortened = 0;
    for seed in 0..80 {
        let mut world = random_world(seed, 1 + seed as usize % 3, [5.0, 3.5]);
        (world.settings.planner, world.settings.delta) = ("ia-star".to_owned(), Some(0.4));
        world.settings.values.set("weight", 3.0);
        let plan = clearway::plan(&world).unwrap();
        assert_ne!(plan.verdict(), Verdict::Refuted, "seed {seed}");
        if let Some(length) = plan.solution().length {
            assert!(length <= plan.solution().stats["unshortened_length"] + 1e-12, "seed {seed}");
            shortened += usize::from(length < 0.97 * plan.solution().stats["unshortened_length"]);
        }
    }
    assert!(shortened > 30, "{shortened}");
}

#[test]
fn units_and_origin_do_not_matter() {
    for (scale, shift) in [(1000.0, [0.0; 2]), (1e-3, [0.0; 2]), (1.0, [691_000.0, 5_334_000.0]), (1e-6, [-1.0, 1.0])] {
        let plan = clearway::plan(&transformed(&built_in("zigzag_2", "ia-star"), scale, shift)).unwrap();
        assert!(plan.is_solved(), "{plan}");
        assert!((plan.solution().stats["unshortened_length"] / scale - 46.469365).abs() < 1e-5, "{plan}");
        assert!(plan.solution().length.unwrap() / scale < 38.0, "{plan}");
        for name in ["blocked_corridor_2", "thin_wall_1"] {
            let plan = clearway::plan(&transformed(&built_in(name, "ia-star"), scale, shift)).unwrap();
            assert_eq!(plan.verdict(), Verdict::Infeasible);
        }
    }
}

#[test]
fn six_robots_get_through_the_door_at_weight_three_the_same_way_every_time() {
    let mut world = built_in("narrow_room_6", "ia-star");
    world.settings.values.set("weight", 3.0);
    let [first, second] = [(); 2].map(|()| clearway::plan(&world).unwrap());
    assert!(first.is_solved());
    assert!(first.solution().stats["unshortened_length"] <= 3.0 * first.solution().lower_bound);
    assert_eq!(first.trajectory(), second.trajectory());
}

#[test]
fn ends_without_clearance_give_no_proof() {
    let mut world = built_in("blocked_corridor_2", "ia-star");
    world.settings.delta = Some(0.31);
    assert_eq!(clearway::plan(&world).unwrap().solution().answer, Answer::NotFound(Stop::Exhausted));
}

#[test]
fn a_robot_slides_along_a_corridor_of_its_own_width() {
    let text = "World(bounds: (min: (0, 0.1), max: (5, 0.7)), planning: (planner: \"ia-star\", sampler: \"lattice-z\"),
        robots: [Disc(radius: 0.3, start: (0.3, 0.4), goal: (4.7, 0.4))])";
    let plan = clearway::plan(&Scenario::from_ron(text).unwrap()).unwrap();
    assert!(plan.is_solved(), "{plan}");
    assert_eq!(plan.playback().unwrap().smallest_gap.distance, 0.0);
}

#[test]
fn a_robot_may_rest_on_a_circle_far_larger_than_the_world() {
    let text = "World(bounds: (min: (0, 0), max: (4, 4)), obstacles: [Circle(center: (2, -9999.9), radius: 10000)],
        robots: [Disc(radius: 0.3, start: (2, 0.4), goal: (2, 3))])";
    assert!(clearway::plan(&Scenario::from_ron(text).unwrap()).unwrap().is_solved());
}

#[test]
fn with_no_delta_a_start_close_to_a_wall_does_not_make_the_lattice_tiny() {
    let text = "World(bounds: (min: (0, 0), max: (4, 4)), planning: (planner: \"ia-star\"),
        robots: [Disc(radius: 0.4, start: (0.402, 1), goal: (3, 3))])";
    let plan = clearway::plan(&Scenario::from_ron(text).unwrap()).unwrap();
    assert!(plan.solution().is_certified() && plan.solution().stats["generated"] < 2000.0, "{plan}");
    assert!(plan.solution().delta <= 0.002 + 1e-12);
}

#[test]
fn limits_stop_a_search_and_the_listing_of_its_neighbours() {
    let reason = |name: &str, change: fn(&mut Settings)| {
        let mut world = built_in(name, "ia-star");
        change(&mut world.settings);
        clearway::plan(&world).unwrap().solution().answer.clone()
    };
    assert_eq!(reason("circle_16", |_| {}), Answer::NotFound(Stop::TooLarge));
    assert_eq!(reason("narrow_room_6", |settings| settings.time_limit = Some(0.05)), Answer::NotFound(Stop::TimeLimit));
    assert_eq!(reason("narrow_room_4", |settings| settings.memory_limit = 12.0), Answer::NotFound(Stop::MemoryLimit));
    let endless_listing = |settings: &mut Settings| {
        settings.values.set("max_neighbours", 1e15);
        (settings.epsilon, settings.delta, settings.time_limit) = (1e-6, Some(10.0), Some(0.05));
    };
    let mut alone = random_world(1, 1, [4.0, 4.0]);
    alone.settings.planner = "ia-star".to_owned();
    endless_listing(&mut alone.settings);
    assert_eq!(clearway::plan(&alone).unwrap().solution().answer, Answer::NotFound(Stop::TimeLimit));
    let huge = |settings: &mut Settings| {
        settings.values.set("max_neighbours", 1e15);
        (settings.epsilon, settings.memory_limit) = (0.02, 12.0);
    };
    assert_eq!(reason("narrow_room_3", huge), Answer::NotFound(Stop::MemoryLimit));
}

/// A space that the planner cannot recognise as a team of discs.
struct Opaque(Problem);

impl Space for Opaque {
    fn dimension(&self) -> usize {
        self.0.space().dimension()
    }

    fn extent(&self, axis: usize) -> RangeInclusive<f64> {
        self.0.space().extent(axis)
    }

    fn is_free(&self, state: &[f64]) -> bool {
        self.0.space().is_free(state)
    }

    fn is_motion_free(&self, from: &[f64], to: &[f64]) -> bool {
        self.0.space().is_motion_free(from, to)
    }
}

#[test]
fn any_space_can_be_searched_but_only_a_euclidean_one_gets_the_guarantee() {
    let run = |name: &str| {
        let world = built_in(name, "ia-star");
        let problem = world.problem().unwrap();
        let opaque = Problem::new(Arc::new(Opaque(problem.clone())), problem.start().to_vec(), problem.goal().to_vec());
        let solution =
            solve(&opaque.unwrap(), &IaStar, &LatticeKind::AStar, &world.settings, &Monitor::new(&world.settings));
        (world, solution.unwrap())
    };
    let (world, solved) = run("narrow_room_2");
    assert!((solved.stats["unshortened_length"] - 15.300965).abs() < 1e-6);
    assert!(solved.length.unwrap() < 13.5 && !solved.is_certified(), "{solved:?}");
    assert!(clearway::play_back(&world, solved.path().unwrap(), Default::default()).unwrap().is_confirmed());
    assert_eq!(run("blocked_corridor_2").1.answer, Answer::NotFound(Stop::Exhausted));
}
