//! Timed plans in the command line, its files and its suites.

use std::fs;

use serde_json::{Value, json};

use crate::command::run;
use crate::fleets::case;

fn folder(cases: &[&str]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    for name in cases {
        let mut world = case(name);
        world.settings.objective = None;
        world.save(folder.path().join(format!("{name}.ron"))).unwrap();
    }
    folder
}

#[test]
fn the_report_has_trajectories_in_place_of_a_path_and_check_reads_them_back() {
    let folder = folder(&["accelerating"]);
    let (code, out, err) = run(folder.path(), "plan accelerating.ron --objective time --json --out p.json --out p.csv");
    let mut report: Value = serde_json::from_str(&out).unwrap();
    assert_eq!(code, 0, "{err}");
    let expected = json!({"objective": "time", "path": [], "times": [], "length": null, "arrivals": [4.0, 12.0, 22.0], "sum_of_arrivals": 38.0, "makespan": 22.0});
    expected.as_object().unwrap().iter().for_each(|(field, value)| assert_eq!(&report[field], value, "{field}"));
    let first = json!({"times": [0.0, 2.0, 4.0], "states": [[1.0, 1.0], [2.0, 1.0], [3.0, 1.0]], "velocities": [[0.0, 0.0], [1.0, 0.0], [0.0, 0.0]]});
    assert_eq!(report["trajectories"][0], first);
    assert!(report["first_plan_seconds"].as_f64().unwrap() <= report["plan_seconds"].as_f64().unwrap());

    let table = fs::read_to_string(folder.path().join("p.csv")).unwrap();
    let rows: Vec<Vec<f64>> =
        table.lines().skip(1).map(|row| row.split(',').map(|cell| cell.parse().unwrap()).collect()).collect();
    assert!(
        rows.contains(&vec![1.0, 1.25, 1.0, 1.25, 4.0, 1.25, 7.0])
            && rows.last() == Some(&vec![22.0, 3.0, 1.0, 11.0, 4.0, 21.0, 7.0])
    );

    assert_eq!(run(folder.path(), "check accelerating.ron p.json").0, 0);
    assert_eq!(run(folder.path(), "check accelerating.ron p.json --dynamic").0, 0);
    let (code, out, _) = run(folder.path(), "check accelerating.ron p.json --max-speed 0.9");
    assert!(code == 1 && out.contains("max_speed"), "{out}");
    let mut check = |change: &dyn Fn(&mut Value)| {
        change(&mut report);
        fs::write(folder.path().join("q.json"), report.to_string()).unwrap();
        let (code, out, err) = run(folder.path(), "check accelerating.ron q.json");
        (code, out + &err)
    };
    let (code, text) = check(&|report| report["makespan"] = json!(5));
    assert!(code == 0 && text.contains("`makespan` is 5"), "{text}");
    let (code, text) = check(&|report| report["trajectories"][1]["times"][1] = json!(99));
    assert!(
        code == 2 && text.contains("q.json") && text.contains("trajectory 1") && text.contains("backwards"),
        "{text}"
    );
    let (code, text) = check(&|report| report["trajectories"] = json!([first]));
    assert!(code == 2 && text.contains("3 robots"), "{text}");
}

#[test]
fn length_stays_the_default_and_points_to_time_only_when_that_is_much_sooner() {
    let folder = folder(&["slow_fast", "parked"]);
    let objective = |arguments: &str| {
        let report: Value = serde_json::from_str(&run(folder.path(), &format!("plan {arguments} --json")).1).unwrap();
        (report["objective"].as_str().unwrap().to_owned(), report["sum_of_arrivals"].as_f64().unwrap().round())
    };
    assert_eq!(objective("slow_fast.ron"), ("length".to_owned(), 180.0));
    assert_eq!(objective("slow_fast.ron --max-speed 0.5"), ("time".to_owned(), 20.0));
    assert_eq!(objective("slow_fast.ron --max-speed 0.5 --objective length"), ("length".to_owned(), 36.0));
    assert_eq!(objective("parked.ron --max-speed 2"), ("time".to_owned(), 8.0));
    assert!(run(folder.path(), "plan slow_fast.ron").1.contains("--objective time"));
    assert!(!run(folder.path(), "plan narrow_room_2").1.contains("--objective time"));
}

#[test]
fn what_cannot_be_timed_is_refused_with_the_fix() {
    let folder = folder(&[]);
    let wandering = "World(bounds: (min: (0, 0), max: (9, 9)), robots: [\nDisc(radius: 1, start: (2, 2), goal: (6, 6), fixed: true)])";
    fs::write(folder.path().join("w.ron"), wandering).unwrap();
    let cases = [
        ("plan narrow_room --objective tine", "did you mean `time`"),
        ("plan narrow_room --threads 0", "threads"),
        ("plan narrow_room --max-speed 0", "--max-speed is 0"),
        ("plan narrow_room --max-acceleration -1", "--max-acceleration is -1"),
        ("plan hallway_3d --objective time", "--objective length"),
        ("plan w.ron", "w.ron:2"),
    ];
    for (arguments, expected) in cases {
        let (code, _, err) = run(folder.path(), arguments);
        assert!(code == 2 && err.contains(expected), "{arguments}: {err}");
    }
}

#[test]
fn in_an_svg_each_robot_has_key_times_of_its_own() {
    let folder = folder(&["slow_fast"]);
    assert_eq!(run(folder.path(), "plan slow_fast.ron --objective time --out p.svg --out p.png").0, 0);
    let text = fs::read_to_string(folder.path().join("p.svg")).unwrap();
    let document = roxmltree::Document::parse(&text).unwrap();
    let shares = |times: &str| times.split(';').map(|share| share.parse().unwrap()).collect::<Vec<f64>>();
    let moving = |shares: Vec<f64>| shares[shares.len() - 2] - shares[1];
    let spans: Vec<f64> =
        document.descendants().filter_map(|node| node.attribute("keyTimes")).map(shares).map(moving).collect();
    assert!(spans.len() == 2 && (spans[1] / spans[0] - 90.0).abs() < 0.1, "{spans:?}");
}

#[test]
fn a_suite_sweeps_the_number_of_robots() {
    let folder = folder(&["accelerating"]);
    fs::write(folder.path().join("yard.map"), format!("type octile\nheight 6\nwidth 6\nmap\n{}", "......\n".repeat(6)))
        .unwrap();
    let suite = r#"Suite(worlds: ["accelerating.ron"], parameters: (objective: "time", robots: [1, 2, 3]), time_limit: 0.5,
        variants: [(), (worlds: ["yard.map"], parameters: (radius: 0.3, max_speed: 1))])"#;
    fs::write(folder.path().join("s.ron"), suite).unwrap();
    let (code, out, err) = run(folder.path(), "bench s.ron --jobs 1");
    assert!(code == 0 && out.contains("6 trials"), "{out}{err}");
    let read = |name: &str| fs::read_to_string(folder.path().join("s-results").join(name)).unwrap();
    let records: Vec<Value> =
        read("results.jsonl").lines().skip(1).map(|line| serde_json::from_str(line).unwrap()).collect();
    assert!(records.iter().all(|record| record["status"] == "solved"));
    let of_case = records.iter().filter(|record| record["trial"]["world"] == "accelerating.ron");
    assert_eq!(
        of_case.map(|record| record["timed"]["sum_of_arrivals"].as_f64().unwrap()).collect::<Vec<_>>(),
        [4.0, 16.0, 38.0]
    );
    assert!(
        read("results.csv").contains("sum_of_arrivals_bound") && read("report.html").contains("median sum of arrivals")
    );

    fs::write(folder.path().join("s.ron"), suite.replace("[1, 2, 3]", "[1, 4]")).unwrap();
    let (code, _, err) = run(folder.path(), "bench s.ron");
    assert!(code == 2 && err.contains("has only 3"), "{err}");
}
