//! `clearway simulate`, and suites of simulations.

use std::fs;

use serde_json::{Value, json};

use crate::command::run;

/// A robot in a room, and a closet in the corner that it cannot get into.
const ROOM: &str = "World(bounds: (min: (0, 0), max: (10, 6)),
    obstacles: [Rect(min: (7, 3), max: (10, 3.5)), Rect(min: (7, 3), max: (7.5, 6))],
    robots: [Disc(radius: 0.3, start: (1, 1), goal: (5, 1), max_speed: 1)])";

fn folder() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    let files = [
        ("room.ron", ROOM),
        ("good.csv", "\u{feff}x;y\r\n5;4,5\r\n1;4,5\r\n"),
        ("closet.csv", "x,y\n9,5\n1,1\n"),
        ("wall.csv", "x,y\n2,2\n\n8,3.2\n"),
    ];
    files.iter().for_each(|(name, text)| fs::write(folder.path().join(name), text).unwrap());
    folder
}

#[test]
fn each_ending_has_its_exit_code_and_every_field() {
    let folder = folder();
    let cases = [
        ("room.ron --goals good.csv", 0, "arrived", ""),
        ("room.ron --goals random --duration 20 --delay-rate 0.2 --delay-seconds 1", 0, "elapsed", "Ran for 20 s"),
        ("room.ron --goals closet.csv", 4, "stuck", "row 2 of closet.csv"),
        ("room.ron --breakdown 0,1", 4, "stuck", "broken down at (2, 1)"),
        ("room.ron --dynamic --noise 20", 1, "collided", "--margin"),
        ("thin_wall_1", 3, "infeasible", "no path"),
    ];
    for (arguments, expected, status, words) in cases {
        let (code, out, err) = run(folder.path(), &format!("simulate {arguments} --json"));
        let report: Value = serde_json::from_str(&out).expect(&err);
        assert_eq!((code, &report["status"], &report["version"]), (expected, &json!(status), &json!(1)), "{arguments}");
        let fields = "duration trajectories goals goals_reached collisions min_clearance stalls wall_seconds";
        fields.split(' ').for_each(|field| assert!(report.get(field).is_some(), "{arguments} lacks {field}"));
        if status == "arrived" {
            assert_eq!((&report["goals_reached"], &report["goals"][2]["at"]), (&json!(3), &json!([1.0, 4.5])));
            assert!((11.5..11.8).contains(&report["makespan"].as_f64().unwrap()), "{}", report["makespan"]);
        } else {
            assert!(
                report["message"].as_str().unwrap().contains(words) && (code == 1 || report.get("arrivals").is_none()),
                "{}",
                report["message"]
            );
        }
    }
}

#[test]
fn bad_input_exits_2_and_names_the_cause() {
    let folder = folder();
    let cases = [
        ("room.ron --goals wall.csv", "row 4 of wall.csv: the goal (8, 3.2) is not free"),
        ("room.ron --goals missing.csv", "missing.csv"),
        ("room.ron --goals good.csv --out good.csv", "good.csv"),
        ("room.ron --goals random", "--duration"),
        ("room.ron --duration 0", "duration is 0"),
        ("room.ron --delay-rate nan", "delay rate is NaN"),
        ("room.ron --breakdown 3,1", "numbered from 0 to 0"),
        ("hallway_2d", "use `clearway plan`"),
    ];
    for (arguments, expected) in cases {
        let (code, out, err) = run(folder.path(), &format!("simulate {arguments}"));
        assert!(code == 2 && out.is_empty() && err.contains(expected), "{arguments}: {code}\n{err}");
    }
}

#[test]
fn a_run_is_saved_in_every_format_and_checked_as_a_plan_is() {
    let folder = folder();
    let (code, out, err) = run(
        folder.path(),
        "simulate room.ron --delay-rate 0.5 --delay-seconds 1 --out r.json --out r.csv --out r.svg --out r.gif",
    );
    assert_eq!(code, 0, "{out}{err}");
    assert_eq!(run(folder.path(), "check room.ron r.json").0, 0);
    let read = |name: &str| fs::read(folder.path().join(name)).unwrap();
    assert!(read("r.gif").starts_with(b"GIF89a") && String::from_utf8(read("r.svg")).unwrap().contains("<animate"));
    let table = String::from_utf8(read("r.csv")).unwrap();
    assert!(table.lines().last().unwrap().contains(",5,1"), "{table}");
}

#[cfg(target_os = "linux")]
#[test]
fn ctrl_c_still_writes_the_report() {
    let folder = folder();
    let mut command =
        crate::command::command(folder.path(), "simulate room.ron --goals random --duration 1e8 --out r.json");
    let child = command.stdout(std::process::Stdio::piped()).spawn().unwrap();
    crate::command::interrupt_when_planning(&child);
    let (output, saved) = (child.wait_with_output().unwrap(), fs::read(folder.path().join("r.json")).unwrap());
    let report: Value = serde_json::from_slice(&saved).unwrap();
    assert_eq!((output.status.code(), &report["status"]), (Some(4), &json!("cancelled")));
}

#[test]
fn a_suite_gives_throughput_against_the_size_of_the_fleet() {
    let folder = folder();
    let suite = r#"Suite(worlds: ["warehouse"], parameters: (robots: [1, 4], duration: 90, delay_rate: 0))"#;
    fs::write(folder.path().join("s.ron"), suite).unwrap();
    let (code, out, err) = run(folder.path(), "bench s.ron");
    assert_eq!(code, 0, "{out}{err}");
    let read = |name: &str| fs::read_to_string(folder.path().join("s-results").join(name)).unwrap();
    let records: Vec<Value> = read("results.jsonl").lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let hourly = |robots: u64| {
        let record = records.iter().find(|record| record["trial"]["parameters"]["robots"] == robots).unwrap();
        record["stats"]["deliveries_per_hour"].as_f64().unwrap()
    };
    assert!(hourly(1) > 0.0 && hourly(4) > 2.0 * hourly(1), "{} {}", hourly(1), hourly(4));
    assert!(
        read("report.html").contains("warehouse: deliveries an hour")
            && read("results.csv").contains("stat_goals_per_hour")
    );

    fs::write(folder.path().join("s.ron"), r#"Suite(worlds: ["room.ron"], parameters: (random_goals: true))"#).unwrap();
    let (code, _, err) = run(folder.path(), "bench s.ron");
    assert!(code == 2 && err.contains("add a `duration`"), "{err}");
}
