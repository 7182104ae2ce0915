//! Other tools' problems for vehicles, and vehicles on maps.

use std::fs;

use serde_json::Value;

use crate::command::run;

const DB_CBS: &str = "environment:
  min: [0, 0]
  max: [6, 4]
  obstacles:
    - {type: box, center: [3, 1], size: [1, 2]}
robots:
  - {type: unicycle_first_order_0, start: [1, 1, 0], goal: [5, 1, 0]}
  - {type: double_integrator_0, start: [5, 3, 0, 0], goal: [1, 3, 0, 0]}
";
const CL_CBS: &str = "agents:
  - {name: taxi, start: [5, 10, 1.57], goal: [25, 10, 0]}
map:
  dimensions: [30, 20]
  obstacles: [[15, 10], [-1, -1]]
";
const SCENE: &str = r#"{"__class__": "Scene", "obstacles": [], "robots": [
    {"__class__": "RobotPolygon", "poly": [[0, 0], [1, 0], [0, 1]], "start": [0, 0], "end": [5, 0]},
    {"__class__": "RobotRod", "length": 1, "start": [[5, 3], 0], "end": [[0, 3], 1.5]}]}"#;
const MAP: &str = "type octile\nheight 5\nwidth 8\nmap\n........\n........\n...@@...\n........\n........\n";

/// The world that a file becomes, the warnings, and the report of its first plan.
fn import(name: &str, text: &str, options: &str) -> (String, String, Value) {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join(name), text).unwrap();
    let (code, _, warnings) = run(folder.path(), &format!("import {name} -o world.ron{options}"));
    assert_eq!(code, 0, "{warnings}");
    let (code, report, err) = run(folder.path(), "plan world.ron --no-shorten --json");
    assert_eq!(code, 0, "{report}{err}");
    (fs::read_to_string(folder.path().join("world.ron")).unwrap(), warnings, serde_json::from_str(&report).unwrap())
}

#[test]
fn a_db_cbs_problem_keeps_its_boxes_and_says_where_it_is_stricter() {
    let (world, warnings, report) = import("swap.yaml", DB_CBS, "");
    assert!(
        ["DiffDrive(", "DoubleIntegrator(", "Rect(min: (2.5, 0.0), max: (3.5, 2.0))"]
            .iter()
            .all(|part| world.contains(part)),
        "{world}"
    );
    assert!(warnings.contains("stricter"), "{warnings}");
    let velocities =
        report["trajectories"].as_array().unwrap().iter().flat_map(|own| own["velocities"].as_array().unwrap());
    let fastest = velocities
        .flat_map(|velocity| velocity.as_array().unwrap())
        .map(|axis| axis.as_f64().unwrap().abs())
        .fold(0.0, f64::max);
    assert!((0.4..=0.500_001).contains(&fastest), "{fastest}");
}

#[test]
fn a_cl_cbs_cars_yaw_runs_clockwise() {
    let (world, _, report) = import("map.yaml", CL_CBS, "");
    assert!(world.contains("taxi") && world.matches("Circle(").count() == 1, "{world}");
    assert_eq!(report["trajectories"][0]["states"][0], serde_json::json!([5.0, 10.0, -1.57]));
}

#[test]
fn a_discopygal_polygon_slides_and_a_rod_turns() {
    let (_, _, report) = import("scene.json", SCENE, "");
    let headings = |robot: usize| {
        report["trajectories"][robot]["states"].as_array().unwrap().iter().map(|state| state[2].as_f64().unwrap())
    };
    assert!(headings(0).all(|heading| heading == 0.0));
    assert!((headings(1).next_back().unwrap().sin() - 1.5f64.sin()).abs() < 1e-9);
}

#[test]
fn a_map_takes_robots_of_each_kind() {
    for (kind, name) in
        [("diff-drive", "DiffDrive("), ("car", "Car("), ("body", "Body("), ("double-integrator", "DoubleIntegrator(")]
    {
        let (world, ..) = import("floor.map", MAP, &format!(" --robots 3 --kind {kind}"));
        assert_eq!(world.matches(name).count(), 3, "{world}");
    }
}

#[test]
fn what_cannot_be_imported_is_refused_by_name() {
    let (folder, unicycle) =
        (tempfile::tempdir().unwrap(), "unicycle_first_order_0, start: [1, 1, 0], goal: [5, 1, 0]");
    let cases = [
        ("quad2d_v0, start: [1, 1, 0], goal: [5, 1, 0]", "robot 0 is of the type `quad2d_v0`"),
        ("car1_v0, start: [1, 1, 0, 0], goal: [5, 1, 0, 0]", "clearway-trailer"),
        ("unicycle1_v0, start: [1, 1], goal: [5, 1, 0]", "3 numbers"),
        ("unicycle2_v0, start: [1, 1, 0, 0.2, 0], goal: [5, 1, 0, 0, 0]", "at rest"),
    ];
    for (robot, message) in cases {
        fs::write(folder.path().join("bad.yaml"), DB_CBS.replace(unicycle, robot)).unwrap();
        let (code, _, err) = run(folder.path(), "plan bad.yaml");
        assert!(code == 2 && err.contains("bad.yaml") && err.contains(message), "{err}");
    }
}
