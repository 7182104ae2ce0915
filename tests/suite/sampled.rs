//! The planners that search samples: against each other, brute force and the theorems.

use clearway::bounds::convergence_factor;
use clearway::planning::{Answer, Connection, Guarantee, Monitor, Roadmap, Settings, Stop};
use clearway::sim::{Planners, Samplers};
use clearway::{Error, Plan, Scenario, Verdict};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::worlds::{random_world, world_round_a_clear_path};

/// Plans with no shortening. `options` are words such as `samples=500`.
fn try_plan(world: &Scenario, planner: &str, sampler: &str, options: &str) -> Result<Plan, Error> {
    let mut world = world.clone();
    let settings = &mut world.settings;
    (settings.planner, settings.sampler, settings.shorten) = (planner.to_owned(), Some(sampler.to_owned()), false);
    for (name, value) in options.split_whitespace().filter_map(|option| option.split_once('=')) {
        match name {
            "samples" => settings.samples = value.parse().ok(),
            "epsilon" => settings.epsilon = value.parse().unwrap(),
            "delta" => settings.delta = value.parse().ok(),
            _ => settings.values.set(name, value),
        }
    }
    clearway::plan(&world)
}

fn plan(world: &Scenario, planner: &str, sampler: &str, options: &str) -> Plan {
    let plan = try_plan(world, planner, sampler, options).unwrap();
    assert_ne!(plan.verdict(), Verdict::Refuted, "{plan}");
    plan
}

fn open(name: &str) -> Scenario {
    Scenario::open(name).unwrap()
}

fn is_same_length(one: &Plan, other: &Plan) -> bool {
    let [one, other] = [one, other].map(|plan| plan.solution().length.unwrap_or(-1.0));
    (one - other).abs() < 1e-9
}

#[test]
fn every_planner_runs_with_every_sampler_or_says_why_not() {
    let app = clearway::sim::app();
    let (planners, samplers) = (app.world().resource::<Planners>(), app.world().resource::<Samplers>());
    assert_eq!((planners.iter().count(), samplers.iter().count()), (9, 9));
    for (planner, sampler) in
        planners.iter().flat_map(|planner| samplers.iter().map(move |sampler| (planner.name(), sampler.name())))
    {
        let options = if planner == "auto" { "" } else { "samples=1500" };
        match try_plan(&open("spheres_2d"), planner, sampler, options) {
            Ok(plan) => assert!(plan.is_solved(), "{planner} {sampler}: {plan}"),
            Err(error) => assert!(
                planner == "auto" && error.to_string().contains("need a lattice"),
                "{planner} {sampler}: {error}"
            ),
        }
    }
    let refusals = [
        ("ia-star", "halton", "neighbours=local", "need a lattice"),
        ("lazy-prm", "uniform", "k=3 radius=1", "only one"),
        ("rrt-star", "sukharev", "", "too many"),
    ];
    for (planner, sampler, options, why) in refusals {
        assert!(try_plan(&open("narrow_room_4"), planner, sampler, options).unwrap_err().to_string().contains(why));
    }
}

#[test]
fn lazy_prm_and_global_ia_star_find_the_length_that_prm_finds_and_fmt_star_no_less() {
    let mut solved = 0;
    for round in 0..24 {
        let (world, sampler) =
            (random_world(round as u64, 1 + round % 2, [5.0, 4.0]), ["uniform", "halton", "sukharev"][round % 3]);
        let prm = plan(&world, "prm-radius", sampler, "samples=400");
        assert!(is_same_length(&prm, &plan(&world, "lazy-prm", sampler, "samples=400")), "{round}");
        assert!(is_same_length(&prm, &plan(&world, "ia-star", sampler, "samples=400")), "{round}");
        let [knn, lazy] = ["prm-knn", "lazy-prm"].map(|planner| plan(&world, planner, sampler, "samples=400 k=9"));
        assert!(is_same_length(&knn, &lazy), "{round}");
        let fmt = plan(&world, "fmt-star", sampler, "samples=400").solution().length;
        assert!(
            fmt.is_none_or(|fmt| prm.solution().length.is_some_and(|prm| (1.0 - 1e-9..1.3).contains(&(fmt / prm)))),
            "{round}"
        );
        solved += usize::from(prm.is_solved() && fmt.is_some());
    }
    assert!(solved > 16, "{solved}");
}

#[test]
fn local_and_global_neighbours_agree() {
    let table = [
        ("narrow_room_2", "lattice-a", 15.300965),
        ("narrow_room_2", "lattice-d", 14.153198),
        ("narrow_room_2", "lattice-z", 14.040628),
    ];
    for (name, lattice, length) in table {
        let global = plan(&open(name), "ia-star", lattice, "neighbours=global");
        assert!(
            (global.solution().length.unwrap() - length).abs() < 1e-6 && global.solution().is_certified(),
            "{global}"
        );
    }
    for (name, lattice) in [
        ("spheres_3d", "lattice-a"),
        ("recursive_maze_3d", "lattice-d"),
        ("hallway_4d", "lattice-z"),
        ("blocked_corridor_2", "lattice-a"),
    ] {
        let [local, global] =
            ["local", "global"].map(|which| plan(&open(name), "ia-star", lattice, &format!("neighbours={which}")));
        assert!(is_same_length(&local, &global) && local.verdict() == global.verdict(), "{local}\n{global}");
    }
}

#[test]
fn jansons_bound_and_the_nets_guarantees_hold_on_random_worlds() {
    for seed in 0..10 {
        // The world is 5 by 4 and the robot's radius at most 0.25, so this grid's cells are less than 0.072 wide.
        let (world, clear_length) = world_round_a_clear_path(seed, 1, 0.3);
        let (dispersion, radius) = (0.072 / 2f64.sqrt(), 0.24);
        let grid = plan(&world, "prm-radius", "sukharev", &format!("samples=4000 radius={radius}"));
        assert!(grid.solution().length.unwrap() <= convergence_factor(dispersion, radius, 0.3).unwrap() * clear_length);
        for (sampler, options) in [
            ("sukharev", ""),
            ("epsilon-net", ""),
            ("lattice-a", "seeded=true"),
            ("lattice-d", "rotation=20 offset=0.3"),
        ] {
            let found = plan(&world, "prm-radius", sampler, &format!("epsilon=0.5 {options}"));
            assert!(
                found.solution().is_certified() && found.solution().length.unwrap() <= 1.5 * clear_length,
                "{seed} {sampler}"
            );
        }
    }
}

#[test]
fn samples_that_are_too_coarse_never_lead_to_a_proof() {
    let mut dry = 0;
    for seed in 0..12 {
        let (world, _) = world_round_a_clear_path(seed, 1 + seed as usize % 2, 0.1);
        for sampler in ["sukharev", "epsilon-net", "lattice-a", "template", "halton", "uniform"] {
            for options in ["samples=3", "samples=40", "samples=300 radius=0.19"] {
                let plan = plan(&world, "prm-radius", sampler, options);
                assert!(
                    plan.is_solved() || plan.solution().guarantee() == Guarantee::None,
                    "{sampler} {options}: {plan}"
                );
                dry += usize::from(!plan.is_solved());
            }
        }
    }
    assert!(dry > 50, "{dry}");
}

#[test]
fn an_outcome_claims_only_what_its_planner_and_sampler_give() {
    let walled = "World(bounds: (min: (0, 0), max: (1, 1)), obstacles: [Box(min: (0.5, 0), max: (0.5, 1))],
        robots: [Point(start: (0.25, 0.5), goal: (0.75, 0.5))], planning: (delta: 0.1))";
    let walled = Scenario::from_ron(walled).unwrap();
    let (sure, likely, none) = (Guarantee::Deterministic, Guarantee::Probabilistic(0.01), Guarantee::None);
    let cases = [
        ("prm-radius", "sukharev", "", sure),
        ("lazy-prm", "epsilon-net", "", sure),
        ("ia-star", "lattice-z", "seeded=true", sure),
        ("prm-radius", "lattice-a", "samples=2000", sure),
        ("prm-radius", "lattice-a", "samples=20", none),
        ("prm-radius", "sukharev", "radius=0.15", none),
        ("prm-radius", "sukharev", "delta=2", none),
        ("prm-radius", "template", "", none),
        ("prm-knn", "sukharev", "", none),
        ("fmt-star", "sukharev", "", none),
        ("bit-star", "lattice-a", "", none),
        ("rrt-connect", "lattice-a", "", none),
        ("lazy-prm", "uniform", "schedule=adaptive gamma=0.01 retries=0 delta=0.24", likely),
        ("prm-radius", "uniform", "samples=1200 rule=delta gamma=0.01 delta=0.24", likely),
        ("prm-radius", "uniform", "samples=200 rule=delta gamma=0.01 delta=0.24", none),
        ("prm-radius", "halton", "samples=1200 rule=delta gamma=0.01 delta=0.24", none),
        ("prm-knn", "uniform", "schedule=adaptive gamma=0.01 retries=0 delta=0.24", none),
    ];
    for (planner, sampler, options, expected) in cases {
        let plan = plan(&walled, planner, sampler, options);
        assert_eq!(
            (plan.solution().guarantee(), plan.verdict() == Verdict::Infeasible),
            (expected, expected == sure),
            "{planner} {sampler} {options}"
        );
    }
    let found = plan(&open("recursive_maze_2d"), "ia-star", "uniform", "samples=14000 rule=delta epsilon=0.7");
    assert!(found.is_solved() && found.solution().guarantee() == Guarantee::Probabilistic(0.1), "{found}");
    assert!(found.to_json().contains(r#""certified":false,"guarantee":"probabilistic","gamma":0.1"#));
}

#[test]
fn each_schedule_takes_the_samples_that_it_should() {
    let taken = |options: &str| {
        let plan = plan(&open("thin_wall_1"), "prm-knn", "uniform", &format!("k=3 {options}"));
        assert_eq!(plan.solution().answer, Answer::NotFound(Stop::Exhausted));
        (plan.solution().stats["samples"], plan.solution().stats["rounds"])
    };
    assert_eq!(taken("schedule=fixed"), (1000.0, 1.0));
    assert_eq!(taken("samples=321"), (321.0, 1.0));
    assert_eq!(taken("schedule=geometric samples=500 first_samples=100 growth=2"), (500.0, 4.0));
    let [first, second] = [0, 1].map(|retries| taken(&format!("schedule=adaptive delta=1 retries={retries}")));
    // Halving δ in the plane quadruples the count, and the logarithm adds a little.
    assert!(first.1 == 1.0 && second.1 == 2.0 && (4.0..5.0).contains(&(second.0 / first.0)), "{first:?} {second:?}");
}

#[test]
fn a_roadmap_grows_into_the_graph_that_brute_force_builds_and_answers_many_queries() {
    let problem = open("spheres_3d").problem().unwrap();
    let (space, monitor, mut rng) = (problem.space(), Monitor::new(&Settings::default()), Pcg64::seed_from_u64(5));
    let states: Vec<f64> = (0..3 * 600).map(|_| rng.random()).collect();
    let [mut grown, mut lazy] = [Roadmap::new, Roadmap::lazy].map(|make| make(space, Connection::Radius(0.25)));
    for part in [0..300, 300..330, 330..1800] {
        [&mut grown, &mut lazy].into_iter().for_each(|roadmap| roadmap.add(&states[part.clone()], &monitor).unwrap());
    }
    let mut nearest = Roadmap::new(space, Connection::Nearest(5));
    nearest.add(&states, &monitor).unwrap();
    for (roadmap, is_by_count) in [(&grown, false), (&nearest, true)] {
        let apart = |a: usize, b: usize| space.distance(roadmap.state(a), roadmap.state(b));
        let reach = |a: usize| {
            let mut distances: Vec<f64> = (0..roadmap.len()).map(|b| apart(a, b)).collect();
            if is_by_count { *distances.select_nth_unstable_by(5, f64::total_cmp).1 } else { 0.25 }
        };
        let reaches: Vec<f64> = (0..roadmap.len()).map(reach).collect();
        for a in 0..roadmap.len() {
            let is_joined = |&b: &usize| {
                a != b
                    && apart(a, b) <= reaches[a].max(reaches[b])
                    && space.is_motion_free(roadmap.state(a), roadmap.state(b))
            };
            let mut found: Vec<usize> = roadmap.neighbours(a).collect();
            found.sort_unstable();
            assert_eq!(found, (0..roadmap.len()).filter(is_joined).collect::<Vec<_>>());
        }
    }
    let ends: Vec<Vec<f64>> = std::iter::repeat_with(|| rng.random::<[f64; 3]>().to_vec())
        .filter(|end| space.is_free(end))
        .take(40)
        .collect();
    let paths = ends
        .chunks(2)
        .map(|ends| [&mut grown, &mut lazy].map(|roadmap| roadmap.query(&ends[0], &ends[1], &monitor).unwrap()));
    assert!(paths.inspect(|[one, other]| assert_eq!(one, other)).filter(|[one, _]| one.is_some()).count() > 15);
}

#[test]
fn a_roadmap_is_the_same_on_any_number_of_threads() {
    let (mut world, mut rng) = (open("narrow_room_2"), Pcg64::seed_from_u64(1));
    let problem = world.problem().unwrap();
    let states: Vec<f64> = (0..4 * 3000).map(|index| rng.random_range(problem.space().extent(index % 4))).collect();
    for connection in [Connection::Nearest(8), Connection::Radius(1.5)] {
        let [alone, shared] = [1, 3].map(|threads| {
            world.settings.threads = Some(threads);
            let mut roadmap = Roadmap::new(problem.space(), connection);
            roadmap.add(&states, &Monitor::new(&world.settings)).unwrap();
            (0..roadmap.len()).map(|index| roadmap.neighbours(index).collect()).collect::<Vec<Vec<usize>>>()
        });
        assert!(alone == shared && alone.concat().len() > 5 * alone.len());
    }
}

#[test]
fn the_optimising_planners_come_close_to_a_known_optimum() {
    let world = Scenario::from_ron("World(bounds: (min: (-3, -3, -3), max: (3, 3, 3)), obstacles: [Ball(center: (0, 0, 0), radius: 1)], robots: [Point(start: (-2, 0, 0), goal: (2, 0, 0))])").unwrap();
    // Two tangents and the arc between them.
    let optimum = 2.0 * 3f64.sqrt() + std::f64::consts::FRAC_PI_3;
    for (planner, sampler) in
        [("bit-star", "uniform"), ("bit-star", "halton"), ("rrt-star", "uniform"), ("rrt-star", "halton")]
    {
        let [few, many] = [150, 4000]
            .map(|samples| plan(&world, planner, sampler, &format!("samples={samples}")).solution().length.unwrap());
        assert!(optimum < many && many < few && many < 1.01 * optimum, "{planner} {sampler}: {few} {many}");
    }
}

#[test]
fn thin_bounds_and_ends_in_corners_are_no_obstacle() {
    let world = |max: &str, goal: &str| {
        let text = format!(
            "World(bounds: (min: (0, 0, 0), max: {max}), obstacles: [Ball(center: (0.5, 0.5, 0), radius: 0.3)], robots: [Point(start: (0, 0, 0), goal: {goal})])"
        );
        Scenario::from_ron(&text).unwrap()
    };
    assert!(plan(&world("(1, 1, 1e-6)", "(1, 1, 0)"), "prm-radius", "halton", "samples=300").is_solved());
    for sampler in ["sukharev", "epsilon-net"] {
        assert!(plan(&world("(1, 1, 1)", "(1, 1, 0)"), "prm-radius", sampler, "delta=0.1").is_solved(), "{sampler}");
    }
}

#[test]
fn a_limit_in_a_retry_does_not_undo_what_the_first_attempt_showed() {
    let text = "World(bounds: (min: (0, 0), max: (1, 1)), obstacles: [Box(min: (0.5, 0), max: (0.5, 1))],
        robots: [Point(start: (0.25, 0.5), goal: (0.75, 0.5))], planning: (delta: 0.24, memory_limit: 250))";
    let plan = plan(&Scenario::from_ron(text).unwrap(), "lazy-prm", "uniform", "schedule=adaptive tightening=0.01");
    assert_eq!(
        (plan.solution().guarantee(), plan.solution().stats["rounds"]),
        (Guarantee::Probabilistic(0.1), 2.0),
        "{plan}"
    );
}
