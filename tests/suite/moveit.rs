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

/// The exit code, the report and the messages of `case`, once each of `edits` has replaced a text in a file.
fn edited(case: &str, edits: &[[&str; 3]]) -> (i32, Value, String) {
    let copy = tempfile::tempdir().unwrap();
    for name in ["arm.urdf", "arm.srdf", "scene.yaml", "request.yaml"] {
        let mut text = std::fs::read_to_string(folder(case).join(name)).unwrap();
        for [_, old, new] in edits.iter().filter(|[file, ..]| *file == name) {
            assert!(text.contains(old), "{name} lacks {old}");
            text = text.replacen(old, new, 1);
        }
        std::fs::write(copy.path().join(name), text).unwrap();
    }
    let (code, out, err) = run(copy.path(), "plan scene.yaml --robot-model arm.urdf --json --time-limit 1");
    (code, serde_json::from_str(&out).unwrap_or_default(), err + &out)
}

#[test]
fn what_is_left_out_is_named_and_leaves_no_proof() {
    let mobile = r#"<virtual_joint name="cart" type="planar" parent_frame="world" child_link="base"/>
        <group name="all"><joint name="cart"/><joint name="shoulder"/><joint name="elbow"/></group></robot>"#;
    let on_a_cart = [["arm.srdf", "</robot>", mobile], ["request.yaml", "group_name: arm", "group_name: all"]];
    let under_way = [["request.yaml", "    position:", "    velocity: [1, 0]\n    position:"]];
    for (edits, name) in [(&on_a_cart[..], "`cart`"), (&under_way, "`velocity`")] {
        let (code, _, said) = edited("soft-limits", edits);
        assert!(code == 4 && said.contains(name), "{said}");
    }
}

#[test]
fn every_constraint_on_a_joint_and_on_its_mimic_holds() {
    let with = |constraint: &str, edits: &[[&str; 3]]| {
        let added = format!("joint_constraints:\n      - {{joint_name: {constraint}}}\n");
        edited("object-removed", &[edits, &[["request.yaml", "joint_constraints:\n", &added]]].concat())
    };
    let (_, report, _) = with("shoulder, position: 0, tolerance_above: 1.2, tolerance_below: 1.2", &[]);
    assert!((path(&report).pop().unwrap()[0] - 1.0).abs() <= 1e-3, "{report}");
    let flag = r#"<link name="flag"/><joint name="wave" type="revolute"><parent link="fore"/><child link="flag"/>
        <mimic joint="shoulder" multiplier="-2" offset="1"/></joint></robot>"#;
    for (position, code) in [(-1, 0), (1, 2)] {
        let (found, _, said) = with(&format!("wave, position: {position}"), &[["arm.urdf", "</robot>", flag]]);
        assert!(found == code && said.contains("no value for `shoulder`") == (code == 2), "{said}");
    }
}

#[test]
fn a_misspelt_field_that_would_change_the_answer_is_refused() {
    let typos = [
        ("velocity-scaling", ["request.yaml", "velocity_scaling_factor", "velocity_scaling_facter"]),
        ("pose-goal", ["request.yaml", "target_point_offset", "target_point_ofset"]),
        ("soft-limits", ["scene.yaml", "primitive_poses", "primitive_pose"]),
    ];
    for (case, typo) in typos {
        let (code, _, said) = edited(case, &[typo]);
        assert!(code == 2 && said.contains(typo[1]) && said.contains("did you mean"), "{said}");
    }
}
