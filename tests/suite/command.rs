//! The `clearway` binary: its exit codes and what it prints.

use std::path::Path;
use std::process::Command;

use serde_json::{Value, json};

pub(crate) fn command(folder: &Path, arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_clearway"));
    command.args(arguments.split(' ')).current_dir(folder);
    command
}

/// The exit code, standard output and standard error.
pub(crate) fn run(folder: &Path, arguments: &str) -> (i32, String, String) {
    let output = command(folder, arguments).output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (output.status.code().unwrap(), text(output.stdout), text(output.stderr))
}

/// Sends Ctrl-C to a command.
#[cfg(target_os = "linux")]
pub(crate) fn interrupt_when_planning(child: &std::process::Child) {
    // The planner's thread starts after the handler is in place.
    let tasks = || std::fs::read_dir(format!("/proc/{}/task", child.id())).unwrap().flatten();
    while !tasks().any(|task| {
        std::fs::read_to_string(task.path().join("comm")).is_ok_and(|name| name.starts_with("clearway plan"))
    }) {
        std::thread::yield_now();
    }
    assert!(Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap().success());
}

#[test]
fn each_answer_has_its_exit_code_and_every_field() {
    let folder = tempfile::tempdir().unwrap();
    let cases = [
        ("narrow_room_2", 0, "solved"),
        ("blocked_corridor_2", 3, "infeasible"),
        ("thin_wall_1", 3, "infeasible"),
        ("circle_16 --planner ia-star", 4, "not_found"),
    ];
    for (arguments, expected, status) in cases {
        let (code, out, err) = run(folder.path(), &format!("plan {arguments} --json --out plan.svg"));
        let report: Value = serde_json::from_str(&out).unwrap();
        assert_eq!(
            (code, &report["status"], &report["version"], err.as_str()),
            (expected, &json!(status), &json!(1), "")
        );
        let fields =
            "path times length lower_bound certified delta epsilon blocking_robots min_clearance plan_seconds stats";
        fields.split(' ').for_each(|field| assert!(report.get(field).is_some(), "{arguments} lacks {field}"));
        assert_eq!(report["times"].as_array().unwrap().len(), report["path"].as_array().unwrap().len());
    }
}

#[test]
fn bad_input_exits_2_and_names_the_cause() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("new.json"), r#"{"version": 2, "path": {}}"#).unwrap();
    std::fs::write(folder.path().join("short.json"), r#"{"path": [[1, 2]]}"#).unwrap();
    let cases = [
        ("plan zigzag2", "did you mean `zigzag_2`"),
        ("plan missing.ron", "missing.ron"),
        ("plan zigzag_2 --sampler lattice-x", "no sampler called `lattice-x`"),
        ("plan zigzag_2 --delta -1", "delta is -1"),
        ("plan zigzag_2 --delta 0,3", "decimal comma"),
        ("plan zigzag_2 --time-limit nan", "time limit is NaN"),
        ("plan zigzag_2 --margin 0.4", "less than the margin"),
        ("plan zigzag_2 --planner ia-star --set weight=heavy", "weight is heavy"),
        ("plan zigzag_2 --set weight", "KEY=VALUE"),
        ("plan zigzag_2 --out plan.txt", "plan.txt"),
        ("check zigzag_2 new.json", "version 2"),
        ("check zigzag_2 short.json", "short.json: waypoint 0 has 2 numbers"),
    ];
    for (arguments, expected) in cases {
        let (code, out, err) = run(folder.path(), arguments);
        assert!(code == 2 && out.is_empty() && err.contains(expected), "{arguments}: {code}\n{err}");
    }
}

#[test]
fn a_saved_plan_is_confirmed_until_it_is_tampered_with() {
    let folder = tempfile::tempdir().unwrap();
    let (folder, file) = (folder.path(), folder.path().join("plan.json"));
    assert_eq!(run(folder, "plan narrow_room_2 --margin 0.15 --out plan.json").0, 0);
    assert_eq!(run(folder, "check narrow_room_2").0, 0);
    assert_eq!(run(folder, "check narrow_room_2 plan.json").0, 0);
    assert_eq!(run(folder, "check narrow_room_2 plan.json --dynamic").0, 0);
    assert_eq!(run(folder, "check narrow_room_2 plan.json --dynamic --noise 0.5").0, 1);

    let mut report: Value = serde_json::from_slice(&std::fs::read(&file).unwrap()).unwrap();
    let path = report["path"].as_array_mut().unwrap();
    path.drain(1..path.len() - 1);
    std::fs::write(&file, report.to_string()).unwrap();
    let (code, out, _) = run(folder, "check narrow_room_2 plan.json");
    assert!(code == 1 && out.contains("between robot 0 and robot 1"), "{out}");
}

#[test]
fn the_list_names_planners_parameters_samplers_and_worlds() {
    let (code, out, _) = run(Path::new("."), "list");
    assert!(code == 0 && ["ia-star", "weight", "lattice-d", "maze_2"].iter().all(|name| out.contains(name)), "{out}");
}

#[cfg(target_os = "linux")]
#[test]
fn ctrl_c_ends_with_a_report() {
    let mut command = command(Path::new("."), "plan narrow_room_6 --planner ia-star --json");
    let child = command.stdout(std::process::Stdio::piped()).spawn().unwrap();
    interrupt_when_planning(&child);
    let output = child.wait_with_output().unwrap();
    let report: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!((output.status.code(), &report["reason"]), (Some(4), &json!("cancelled")));
}

#[test]
#[cfg(all(target_os = "linux", feature = "dashboard"))]
fn view_names_a_bad_world_or_the_lack_of_a_display() {
    let folder = tempfile::tempdir().unwrap();
    for (world, expected, cause) in [("narrow_room", 1, "there is no display"), ("narow_room", 2, "did you mean")] {
        let mut view = command(folder.path(), &format!("view {world}"));
        let output =
            view.env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY").env_remove("WAYLAND_SOCKET").output().unwrap();
        assert_eq!(output.status.code(), Some(expected));
        assert!(String::from_utf8(output.stderr).unwrap().contains(cause));
    }
}

#[test]
fn bounds_answers_for_numbers_and_for_worlds() {
    let folder = tempfile::tempdir().unwrap();
    let json = |arguments: &str| {
        serde_json::from_str::<Value>(&run(folder.path(), &format!("bounds {arguments} --json")).1).unwrap()
    };
    let value = |figure: &Value| figure["value"].as_f64().unwrap();
    let cube = json("-d 4 --delta 0.2 --side 2 --epsilon 1 --sampler sukharev --samples 625 --radius 2");
    assert_eq!(value(&cube["samples"]["sufficient"]).round(), 71524.0);
    assert!((value(&cube["sample_set"]["dispersion"]) - 0.4).abs() < 1e-9);
    assert!((value(&cube["sample_set"]["convergence_factor"]) - 5.0 / 3.0).abs() < 1e-6);
    assert_eq!(value(&json("-d 2 --delta 0.25 --volume 2.5 --side 3 --gamma 0.01")["samples"]["numerical"]), 4533.0);
    assert!((value(&json("hallway_2d")["space"]["free_volume"]) - 2.125).abs() < 0.02);
    assert_eq!(value(&json("narrow_room_4")["lattices"]["lattice_a_points"]), 2113.0);
    assert!(json("-d 900 --delta 0.01")["samples"]["blumer"]["log10"].as_f64().unwrap() > 2000.0);
    let (code, text, _) = run(folder.path(), "bounds -d 20 --delta 0.1");
    assert!(
        code == 0 && text.contains("for any path (Shaw)") && !text.contains("inf") && !text.contains("NaN"),
        "{text}"
    );
    for bad in [
        "",
        " -d 3",
        " -d 3 --delta -1",
        " -d 3 --delta 0.1 --gamma 1",
        " -d 3 --delta 0.1 --sampler halton",
        " hallway_2d -d 3",
        " -d 2 --delta 0.9",
        " -d 2 --delta 0.1 --volume 50",
        " -d 2 --delta 0.1 --samples 100 --dispersion 0.001",
    ] {
        assert_eq!(run(folder.path(), &format!("bounds{bad}")).0, 2, "{bad}");
    }
}
