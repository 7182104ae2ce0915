//! Carrying and packing.

use clearway::planning::Guarantee;
use clearway::sim::Mode;
use clearway::{Plan, Scenario, Verdict, play_back};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::built_in;

/// Two rooms with a door of this width between them.
fn rooms(door: f64, objects: &str, more: &str) -> Result<Scenario, clearway::Error> {
    Scenario::from_ron(&format!(
        "World(bounds: (min: (0, 0), max: (8, 4)),
            obstacles: [Rect(min: (3.8, 0), max: (4.2, 1.5)), Rect(min: (3.8, {}), max: (4.2, 4)), {more}],
            robots: [Disc(radius: 0.2, start: (3.3, 3.5), goal: (3.3, 3.5))],
            task: Carry(objects: [\n{objects}],\ninto: (min: (5.5, 0), max: (8, 4))))",
        1.5 + door
    ))
}

fn json(plan: &Plan) -> serde_json::Value {
    serde_json::from_str(&plan.to_json()).unwrap()
}

fn order(plan: &Plan) -> Vec<String> {
    json(plan)["actions"]
        .as_array()
        .unwrap()
        .iter()
        .step_by(2)
        .map(|action| action["name"].as_str().unwrap().to_owned())
        .collect()
}

#[test]
fn each_built_in_task_is_solved_and_saved_in_every_format() {
    let folder = tempfile::tempdir().unwrap();
    for (name, margin) in [("moving_day", 0.0), ("panda_pack", 0.0), ("panda_pack", 0.002)] {
        let mut world = built_in(name, "auto");
        world.settings.margin = margin;
        let plan = clearway::plan(&world).unwrap();
        assert!(
            plan.is_solved() && plan.solution().guarantee() == Guarantee::None && order(&plan).len() == 4,
            "{plan}"
        );
        assert_eq!(Scenario::from_ron(&world.to_ron()).unwrap().to_ron(), world.to_ron());
        let path: Vec<Vec<f64>> = serde_json::from_value(json(&plan)["path"].clone()).unwrap();
        assert!(play_back(&world, &path, Mode::Exact).unwrap().is_confirmed());
        assert_eq!(clearway::plan(&world).unwrap().solution().path().unwrap(), path);
        ["csv", "svg", "png"]
            .iter()
            .for_each(|format| plan.save(folder.path().join(format!("plan.{format}"))).unwrap());
        let table = std::fs::read_to_string(folder.path().join("plan.csv")).unwrap();
        assert!(table.lines().all(|line| line.split(',').count() == 1 + path[0].len()));
        if name == "panda_pack" {
            let rank = |name: &str| order(&plan).iter().position(|other| other == name);
            assert!(rank("tin") < rank("carton"));
        }
    }
}

#[test]
fn an_object_too_wide_for_the_door_is_named_and_one_that_fits_is_carried() {
    let plan = clearway::plan(&built_in("blocked_table", "auto")).unwrap();
    assert!(
        plan.verdict() == Verdict::Infeasible && plan.to_string().contains("object 2 (table) is 1.2 across"),
        "{plan}"
    );
    assert_eq!(json(&plan)["blocking_objects"], serde_json::json!([2]));

    let mut rng = Pcg64::seed_from_u64(1);
    for _ in 0..16 {
        let (door, share) = (rng.random_range(0.5..1.2), [0.7, 0.93, 1.005, 1.2][rng.random_range(0..4)]);
        let objects = format!(
            "(radius: 0.1, at: (0.4, 3.5)), (radius: {}, at: (1.6, {}))",
            share * door / 2.0,
            rng.random_range(1.0..2.4)
        );
        let plan = clearway::plan(&rooms(door, &objects, "").unwrap()).unwrap();
        assert_eq!(
            plan.verdict(),
            if share < 1.0 { Verdict::Solved } else { Verdict::Infeasible },
            "{door} {objects}: {plan}"
        );
    }
}

#[test]
fn a_region_that_is_partly_within_reach_is_not_proved_out_of_reach() {
    // The region begins on this side of the wall, with room for the object only in a corner.
    let text =
        rooms(0.3, "(radius: 0.3, at: (1, 1))", "").unwrap().to_ron().replace("min: (5.5, 0.0)", "min: (3.1, 0.0)");
    assert!(clearway::plan(&Scenario::from_ron(&text).unwrap()).unwrap().is_solved());
    let plan = clearway::plan(&Scenario::from_ron(&text.replace("min: (3.1", "min: (3.3")).unwrap()).unwrap();
    assert_eq!(plan.verdict(), Verdict::Infeasible, "{plan}");
}

#[test]
fn an_object_in_the_doorway_is_moved_first() {
    let world =
        rooms(0.9, "(name: \"chest\", radius: 0.35, at: (1, 1)), (name: \"cat\", radius: 0.15, at: (4, 1.95))", "")
            .unwrap();
    let plan = clearway::plan(&world).unwrap();
    assert!(plan.is_solved() && order(&plan) == ["cat", "chest"], "{plan}");
}

#[test]
fn skeletons_are_dropped_at_the_least_width_and_the_object_is_named() {
    // The object passes each door only in line with the robot, and the doors face different ways.
    let corner = "Rect(min: (0, 2.6), max: (1, 2.8)), Rect(min: (1.7, 2.6), max: (2.9, 2.8)), Rect(min: (2.7, 2.6), max: (2.9, 4))";
    let text = rooms(0.7, "(name: \"drum\", radius: 0.33, at: (1.3, 3.4))", corner).unwrap().to_ron();
    let world = Scenario::from_ron(&text.replace("max: (8.0, 4.0)))", "max: (8.0, 4.0)), least_width: 1.5)")).unwrap();
    let plan = clearway::plan(&world).unwrap();
    assert!(json(&plan)["reason"] == "exhausted" && plan.to_string().contains("object 0 (drum)"), "{plan}");
    assert!(plan.solution().stats["dropped"] >= 3.0);
}

#[test]
fn each_schedule_sizes_its_roadmaps_in_its_own_way() {
    let samples = |planner: &str, schedule: &str, door: f64| {
        let mut world = rooms(door, "(radius: 0.25, at: (1, 0.5))", "").unwrap();
        world.settings.planner = planner.to_owned();
        world.settings.values.set("schedule", schedule);
        let plan = clearway::plan(&world).unwrap();
        assert!(plan.is_solved(), "{plan}");
        plan.solution().stats["samples"]
    };
    assert_eq!(samples("prm-knn", "fixed", 1.4) % 1000.0, 0.0);
    assert!(samples("prm-radius", "geometric", 1.4) < 1000.0);
    assert!(samples("lazy-prm", "adaptive", 1.2) > 1.5 * samples("lazy-prm", "adaptive", 1.6));
    let error = clearway::plan(&built_in("moving_day", "rrt-connect")).unwrap_err().to_string();
    assert!(error.contains("use auto, lazy-prm"), "{error}");
}

#[test]
fn a_task_refuses_a_radius_together_with_k() {
    let mut world = built_in("moving_day", "lazy-prm");
    world.settings.values.set("radius", 1.0);
    world.settings.values.set("k", 8.0);
    let error = clearway::plan(&world).unwrap_err().to_string();
    assert!(error.contains("set only one of them"), "{error}");
}

#[test]
fn playback_refutes_objects_that_move_by_themselves_or_end_elsewhere() {
    for (name, robot, width) in [("moving_day", 2, 2), ("panda_pack", 7, 6)] {
        let world = built_in(name, "auto");
        let plan = clearway::plan(&world).unwrap();
        let (path, pick) = (plan.solution().path().unwrap(), json(&plan)["actions"][0].clone());
        let fault = |path: &[Vec<f64>]| play_back(&world, path, Mode::Exact).unwrap().fault.unwrap_or_default();
        let (mut slipped, mut alone) = (path.to_vec(), path[..1].to_vec());
        slipped[pick["waypoint"].as_u64().unwrap() as usize + 1]
            [robot + width * pick["object"].as_u64().unwrap() as usize] += 1e-3;
        assert!(fault(&slipped).contains("moves without being held"), "{}", fault(&slipped));
        alone.push([&path[path.len() - 1][..robot], &path[0][robot..]].concat());
        assert!(fault(&alone).contains("does not end in the region"));
    }
}

#[test]
fn a_mistake_in_a_task_is_named_with_its_line() {
    let cases = [
        ("(radius: 0.3, at: (4, 1))", "object 0 overlaps obstacle 0"),
        (
            "(radius: 0.3, at: (1, 1)), (name: \"b\", radius: 0.3, at: (1.5, 1))",
            "object 1 (b) overlaps object 0 by 0.1",
        ),
        ("(radius: 0.3, at: (3.3, 3.2))", "the start of robot 0"),
        ("(radius: 1.3, at: (1.5, 1.5))", "wider than the region"),
        ("(radius: -1, at: (1, 1))", "positive"),
        ("(radios: 1, at: (1, 1))", "did you mean `radius`"),
    ];
    for (objects, message) in cases {
        let error = rooms(1.0, objects, "").unwrap_err().to_string();
        assert!(error.contains(message) && error.contains("world:5:"), "{error}");
    }
    let text = built_in("panda_pack", "auto").to_ron();
    let cases = [
        ("panda_hand", "panda_hnd", "did you mean `panda_hand`"),
        ("panda_hand", "panda_link0", "never moves"),
        ("rpy: (0.0, 0.0, 0.5)", "rpy: (0.2, 0.0, 0.5)", "is tilted"),
        ("(0.38, -0.1, 0.035)", "(0.38, -0.1, 0.02)", "overlaps obstacle 0 (table)"),
    ];
    for (good, bad, message) in cases {
        let error = Scenario::from_ron(&text.replace(good, bad)).unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
    }
    let far = Scenario::from_ron(&text.replace("(0.38, -0.1, 0.035)", "(1.5, -0.1, 0.035)")).unwrap();
    assert!(clearway::plan(&far).unwrap().to_string().contains("no way to take hold of object 3 (orange)"));
}

#[test]
fn crowded_starts_and_roomy_crates_are_no_hindrance() {
    let row: String =
        (0..8).map(|index| format!("(radius: 0.2, at: ({}, 0.2)),", 0.2 + 0.4 * f64::from(index))).collect();
    assert!(clearway::plan(&rooms(1.0, &row, "").unwrap()).unwrap().is_solved());
    // The hand does not fit at the crate's walls, where a small object does.
    let text = built_in("panda_pack", "auto").to_ron().replace("size: (0.06, 0.1, 0.05)", "size: (0.015, 0.015, 0.05)");
    let deep = text
        .replace(", 0.1))", ", 0.24))")
        .replace(", 0.05), size: (0.01,", ", 0.12), size: (0.01,")
        .replace(", 0.05), size: (0.26", ", 0.12), size: (0.26");
    let only = deep
        .lines()
        .filter(|line| ["carton", "tin", "orange"].iter().all(|name| !line.contains(name)))
        .collect::<String>();
    let plan = clearway::plan(&Scenario::from_ron(&only).unwrap()).unwrap();
    assert!(plan.is_solved(), "{plan}");
}
