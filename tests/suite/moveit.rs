//! MoveIt scenes and requests mean what they mean to MoveIt. Each case is a folder with a flat arm of two links 0.4 long.

use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::command::run;

fn folder(case: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/suite/files/moveit").join(case)
}

/// The report of a case that must end with `code`, and its warnings.
fn planned(case: &str, code: i32) -> (Value, String) {
    let (found, out, err) = run(&folder(case), "plan scene.yaml --robot-model arm.urdf --json");
    assert_eq!(found, code, "{case}: {out}{err}");
    (serde_json::from_str(&out).unwrap(), err)
}

fn path(report: &Value) -> Vec<Vec<f64>> {
    serde_json::from_value(report["path"].clone()).unwrap()
}

fn end(case: &str) -> Vec<f64> {
    path(&planned(case, 0).0).pop().unwrap()
}

#[test]
fn what_is_allowed_removed_or_of_no_size_is_not_in_the_way() {
    let swings = [
        ("default-entry", 2.0),
        ("srdf-default-link", 2.0),
        ("object-removed", 2.0),
        ("object-added-twice", 2.0),
        ("urdf-equal-limits", 2.0),
        ("urdf-undeclared-prefix", 2.0),
        ("urdf-zero-radius", 2.0),
        ("thin-held-plate", 1.3),
        ("always-overlapping", 5f64.sqrt()),
    ];
    for (case, length) in swings {
        let (report, warnings) = planned(case, 0);
        assert!((report["length"].as_f64().unwrap() - length).abs() < 1e-9, "{case}: {report}");
        let is_named = format!("{warnings}{report}").contains("`sensor`");
        assert_eq!(is_named, case == "always-overlapping", "{case}: {warnings}");
    }
}

#[test]
fn soft_limits_passive_joints_and_a_scenes_matrix_can_leave_no_way() {
    for case in ["soft-limits", "passive-joint", "scene-forbids-pair"] {
        let (_, warnings) = planned(case, 3);
        assert_eq!(warnings.contains("`elbow` is passive"), case == "passive-joint", "{case}: {warnings}");
    }
}

#[test]
fn a_value_just_past_a_limit_is_brought_to_it_with_a_note() {
    let (report, warnings) = planned("past-limit", 0);
    assert!(warnings.contains("the start has") && warnings.contains("the goal has"), "{warnings}");
    let farthest = path(&report).concat().into_iter().fold(0.0, f64::max);
    assert!((1e-6..1e-5).contains(&(std::f64::consts::PI - farthest)), "{farthest}");
}

#[test]
fn a_goal_may_leave_joints_open_or_be_a_pose() {
    assert!((end("partial-goal")[0] - 1.0).abs() <= 1e-3);
    assert!((end("goal-tolerance")[0] - 1.0).abs() <= 0.3);
    let (mut place, mut heading) = ([0.0; 2], 0.0);
    for (angle, length) in end("pose-goal").into_iter().zip([0.4, 0.4, 0.15]) {
        heading += angle;
        place = [place[0] + length * heading.cos(), place[1] + length * heading.sin()];
    }
    assert!((place[0] - 0.735285).hypot(place[1] - 0.539142) <= 1e-3 && (heading - 0.8).abs() <= 0.01);
}

#[test]
fn a_scaling_factor_slows_the_arm_and_a_mesh_folds_its_elbow() {
    let times = planned("velocity-scaling", 0).0["times"].clone();
    assert!((times.as_array().unwrap().last().unwrap().as_f64().unwrap() - 10.0).abs() < 1e-9, "{times}");
    assert!(path(&planned("scene-mesh", 0).0).iter().any(|state| state[1].abs() > 0.5));
}

#[test]
fn an_imported_case_is_the_same_problem() {
    let saved = tempfile::tempdir().unwrap();
    for case in ["scene-mesh", "pose-goal", "partial-goal", "goal-tolerance", "thin-held-plate", "velocity-scaling"] {
        let mut import = clearway::scenario::Import::default();
        import.robot_model = Some(folder(case).join("arm.urdf"));
        import.read(folder(case).join("scene.yaml")).unwrap().world.save(saved.path().join("w.ron")).unwrap();
        let plan = clearway::plan(&clearway::Scenario::open(saved.path().join("w.ron")).unwrap()).unwrap();
        let length = planned(case, 0).0["length"].as_f64().unwrap();
        assert!(plan.is_solved() && (plan.solution().length.unwrap() - length).abs() < 1e-6, "{case}: {plan}");
    }
}
