//! A point robot in any dimension.

use clearway::geometry::Solid;
use clearway::scenario::PointWorld;
use clearway::sim::Mode;
use clearway::{Scenario, Verdict};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

const CUBE: &str = "World(
    bounds: (min: (0, 0, 0), max: (1, 1, 1)),
    obstacles: [Box(min: (0.4, 0, 0), max: (0.6, 0.5, 1)), Ball(center: (0.5, 1, 1), radius: 0.2)],
    robots: [Point(name: \"dot\", start: (0.1, 0.25, 0.5), goal: (0.9, 0.25, 0.5), max_speed: 2)],
)";

#[test]
fn each_built_in_world_gets_a_firm_answer_and_saves_as_it_is() {
    let worlds = Scenario::built_in_names().map(|name| (name, Scenario::open(name).unwrap()));
    let worlds: Vec<_> = worlds.filter(|(_, world)| world.point_world().is_some()).collect();
    assert_eq!(worlds.len(), 12);
    for (name, world) in worlds {
        let plan = clearway::plan(&world).unwrap();
        assert!(
            if name.starts_with("blocked") {
                plan.solution().blocking_robots() == [0]
            } else {
                plan.is_solved() && plan.solution().is_certified()
            },
            "{plan}"
        );
        assert_eq!(Scenario::from_ron(&world.to_ron()).unwrap().point_world(), world.point_world());
    }
}

#[test]
fn the_planners_checks_and_playback_agree_on_random_motions() {
    let (mut rng, mut free, mut blocked) = (Pcg64::seed_from_u64(8), 0, 0);
    for round in 0..1500 {
        let dimension = 2 + round % 6;
        let mut point = |low: f64, high: f64| (0..dimension).map(|_| rng.random_range(low..high)).collect::<Vec<f64>>();
        let mut world = PointWorld::new(vec![0.0; dimension], vec![1.0; dimension], point(0.1, 0.9), point(0.1, 0.9));
        for _ in 0..dimension {
            let (min, size, radius) =
                (point(-0.2, 0.7), point(0.0, 0.1 * dimension as f64), point(0.01, 0.05 * dimension as f64)[0]);
            world.obstacles.push(Solid::Box { max: min.iter().zip(size).map(|(low, side)| low + side).collect(), min });
            world.obstacles.push(Solid::Ball { center: point(0.0, 1.0), radius });
        }
        let (path, mut world) = (vec![world.start.clone(), world.goal.clone()], Scenario::from(world));
        let Ok(problem) = world.problem() else { continue };
        let playback = clearway::play_back(&world, &path, Mode::Exact).unwrap();
        assert_eq!(problem.space().is_motion_free(&path[0], &path[1]), playback.is_confirmed(), "{round}");
        blocked += usize::from(!playback.is_confirmed());
        for (share, expected) in [(0.999_999, true), (1.000_001, false)].into_iter().filter(|_| playback.is_confirmed())
        {
            world.settings.margin = share * playback.smallest_gap.distance;
            assert_eq!(
                world.problem().is_ok_and(|problem| problem.space().is_motion_free(&path[0], &path[1])),
                expected,
                "{round}"
            );
            free += usize::from(expected);
        }
    }
    assert!(free > 100 && blocked > 30, "{free} {blocked}");
}

#[test]
fn a_point_slips_neither_between_boxes_nor_along_the_bounds_nor_through_a_wall_of_no_thickness() {
    let walls = [
        "Box(min: (0.4, 0), max: (0.6, 0.5)), Box(min: (0.4, 0.5), max: (0.6, 1))",
        "Box(min: (0.5, 0), max: (0.5, 1))",
    ];
    for wall in walls {
        let text = format!(
            "World(bounds: (min: (0, 0), max: (1, 1)), obstacles: [{wall}], robots: [Point(start: (0.2, 0.5), goal: (0.8, 0.5))], planning: (sampler: \"lattice-z\", delta: 0.1))"
        );
        let world = Scenario::from_ron(&text).unwrap();
        assert_eq!(clearway::plan(&world).unwrap().verdict(), Verdict::Infeasible);
        for y in [0.5, 0.0] {
            let path = [vec![0.2, 0.5], vec![0.2, y], vec![0.8, y], vec![0.8, 0.5]];
            assert!(!clearway::play_back(&world, &path, Mode::Exact).unwrap().is_confirmed(), "{wall} {y}");
        }
    }
}

#[test]
fn a_way_of_exactly_delta_is_never_disproved() {
    for (delta, lattice) in [0.25, 0.125, 0.1]
        .into_iter()
        .flat_map(|delta| ["lattice-a", "lattice-d", "lattice-z", "sukharev"].map(|lattice| (delta, lattice)))
    {
        let mut hallway = PointWorld::new(vec![-1.5, -0.5], vec![1.5, 0.5], vec![-0.5, 0.0], vec![0.5, 0.0]);
        hallway.obstacles = vec![
            Solid::Box { min: vec![-0.5, delta], max: vec![0.5, 0.5] },
            Solid::Box { min: vec![-0.5, -0.5], max: vec![0.5, -delta] },
        ];
        let mut world = Scenario::from(hallway);
        let settings = &mut world.settings;
        (settings.planner, settings.sampler, settings.delta, settings.epsilon) =
            ("ia-star".to_owned(), Some(lattice.to_owned()), Some(delta), f64::INFINITY);
        assert!(clearway::plan(&world).unwrap().is_solved(), "{delta} {lattice}");
    }
}

#[test]
fn a_fault_is_named_with_its_line() {
    let cases = [
        ("(0.6, 0.5, 1)", "(0.6, 0.5)", "obstacle 0 has 2 coordinates", 3),
        ("(0.9, 0.25, 0.5)", "(0.9, 0.25, 0.5, 0)", "the goal has 4 coordinates", 4),
        ("(0.1, 0.25", "(0.4, 0.25", "the start is in obstacle 0 or touches it", 4),
        ("(0.1, 0.25", "(-0.5, 0.25", "outside the bounds by 0.5", 4),
        ("max: (1, 1, 1)", "max: (1, 1, -1)", "reversed or empty on axis 2", 2),
        ("radius: 0.2", "radius: NaN", "must be a positive number", 3),
        ("radius: 0.2", "radius: 1e9", "too large to measure from", 3),
        ("Ball(", "Circle(", "with a Point, use Box or Ball", 3),
        (": 2)]", ": 2), Point(start: (0, 0, 0), goal: (0, 0, 0))]", "a Point has a world to itself", 4),
        (": 2)]", ": 2), Disc(radius: 1, start: (0, 0), goal: (0, 0))]", "cannot mix", 4),
    ];
    for (good, bad, message, line) in cases {
        let error = Scenario::from_ron(&CUBE.replace(good, bad)).unwrap_err().to_string();
        assert!(error.contains(message) && error.contains(&format!("world:{line}:")), "{error}");
    }
}

#[test]
fn every_format_is_written_and_the_speed_limit_holds() {
    let (folder, plan) = (tempfile::tempdir().unwrap(), clearway::plan(&Scenario::from_ron(CUBE).unwrap()).unwrap());
    ["json", "csv", "svg", "png"]
        .into_iter()
        .for_each(|format| plan.save(folder.path().join("plan").with_extension(format)).unwrap());
    assert!(
        std::fs::read_to_string(folder.path().join("plan.csv"))
            .unwrap()
            .starts_with("time,dot_x,dot_y,dot_z\n0,0.1,0.25,0.5\n")
    );
    let length = plan.solution().length.unwrap();
    assert!((plan.trajectory().unwrap().duration() - length / 2.0).abs() < 1e-12);
    assert!((1.0..1.01).contains(&(length / (2.0 * 0.3f64.hypot(0.25) + 0.2))), "{length}");
}
