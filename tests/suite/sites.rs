//! Maps and buildings as their own tools write them, each with the answer that its format's rules give.

use std::fs;
use std::path::{Path, PathBuf};

use clearway::Scenario;
use clearway::geometry::{Shape, Zone};
use clearway::scenario::{Disc, Import, SpeedMask};
use glam::DVec2;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use serde_json::{Value, json};

use crate::command::run;
use crate::fleets::floor;

const ROBOT: &str = "--robot 0.2,1,1,5,1";

fn sites() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/suite/files/sites")
}

/// The report of a plan that is solved, and the warnings.
fn solved(arguments: &str) -> (Value, String) {
    let (code, out, err) = run(&sites(), &format!("plan {} --json", arguments.replace("$R", ROBOT)));
    assert_eq!(code, 0, "{arguments}: {out}{err}");
    (serde_json::from_str(&out).unwrap(), err)
}

#[test]
fn each_site_has_its_shortest_length_and_its_warning() {
    let cases = [
        ("colour.yaml $R", 5.33, "76 cells are judged otherwise"),
        (
            "alpha_254.yaml $R --unknown free",
            4.0,
            "48 cells are dark enough for walls, and are unknown only by their alpha, so they are now free",
        ),
        ("jpeg.yaml $R", 5.33, ""),
        ("extra_keys.yaml $R", 5.33, "`model` is not used"),
        ("scale.yaml $R", 4.0, "--lethal 1"),
        ("room.yaml --robot 0.2,0.6,3.4,5,1 --unknown free", 5.16, ""),
        ("room.yaml $R --margin 0.05", 5.41, ""),
        ("scaled.scen", 14.08, "scaled to 12 by 8"),
        ("stations.scen", 6.0, ""),
        ("water.scen", 6.97, ""),
        ("hall.yaml --keepout hall_keepout.yaml $R", 5.58, ""),
        ("depot.building.yaml --robot 0.3,4,-7.5,11,-7.5", 10.20, "2 lanes"),
        ("depot.building.yaml --level L2 --robot 0.3,desk,archive", 9.48, "2 lanes"),
    ];
    for (arguments, shortest, warning) in cases {
        let (report, err) = solved(arguments);
        assert!(
            (0.998..1.01).contains(&(report["length"].as_f64().unwrap() / shortest)),
            "{arguments}: {}",
            report["length"]
        );
        assert!(err.contains(warning) && err.is_empty() == warning.is_empty(), "{arguments}: {err}");
    }
    assert_eq!(run(&sites(), &format!("plan scale.yaml {ROBOT} --lethal 13")).0, 3);
    assert_eq!(run(&sites(), "check open.ron version_float.json").0, 0);
}

#[test]
fn a_refusal_speaks_of_the_map_and_names_the_option_that_helps() {
    let cases = [
        (
            "room.yaml --robot 0.2,0.6,3.4,5,1",
            ["room.yaml: the start of robot 0, at (0.6, 3.4), is on unknown cells", "--unknown free"],
        ),
        ("room.yaml --robot 0.2,0.25,1,5,1", ["overlaps the map's walls by 0.05", "--nudge"]),
        ("room.yaml --robot 0.2,1,1,50,1", ["is off the map", "(6, 4)"]),
        ("yaw.yaml --robot 0.2,1,1,5,1", ["Nav2's costmaps ignore the yaw", "set the yaw to 0"]),
        ("rows.scen", ["same start as robot 0", "--rows"]),
        ("rows.scen --rows 2-9", ["has 4 robots", "from 1 to 4"]),
        ("water.map --robot 0.3,1.5,1.5,0.5,0.5", ["both land and water", "the start of robot 0 on water"]),
        ("docked.ron", ["overlaps obstacle 0 by 0.01", "With --nudge D"]),
        ("docked.ron --nudge 0.05", ["the start of robot 0", "No free place is within --nudge 0.05"]),
        ("depot.building.yaml --level L3 --robots 1 --radius 0.3", ["no level `L3`", "L1"]),
        ("depot.building.yaml --robot 0.3,dok,store", ["no place called `dok`", "did you mean `dock`"]),
        ("hall.yaml --keepout hall_keepout.yaml --robot 0.2,3,1,5,1", ["keepout zone 0", "the start"]),
    ];
    for (arguments, words) in cases {
        let (code, _, err) = run(&sites(), &format!("plan {arguments}"));
        assert!(code == 2 && words.iter().all(|words| err.contains(words)), "{arguments}: {code}\n{err}");
    }
}

#[test]
fn rows_are_picked_and_ends_are_nudged() {
    let mut import = Import::default();
    import.rows.push(3..=usize::MAX);
    let world = import.read(sites().join("rows.scen")).unwrap().world;
    assert_eq!(world.discs(), [Disc::new(0.3, [0.5, 3.5], [5.5, 3.5]), Disc::new(0.3, [1.5, 1.5], [4.5, 0.5])]);

    let (report, _) = solved("docked.ron --nudge 0.1");
    let moved = json!([
        {"robot": 0, "end": "start", "from": [1.29, 2.0], "to": [1.35, 2.0]},
        {"robot": 0, "end": "goal", "from": [5.68, 2.0], "to": [5.65, 2.0]}
    ]);
    assert!(report["nudged"] == moved && (report["length"].as_f64().unwrap() - 4.3).abs() < 1e-9, "{report}");
}

#[test]
fn a_nudge_is_as_short_as_a_search_of_a_fine_grid_finds() {
    let (mut rng, mut moved) = (Pcg64::seed_from_u64(6), 0);
    let walls = [[2.0, 2.0, 4.0, 2.5], [2.0, 2.0, 2.5, 4.0], [3.3, 3.2, 3.6, 3.5]];
    let gap = |at: DVec2| {
        let gaps = walls
            .iter()
            .map(|own| (DVec2::from_slice(own) - at).max(at - DVec2::from_slice(&own[2..])).max(DVec2::ZERO).length());
        gaps.fold(f64::INFINITY, f64::min)
    };
    for _ in 0..40 {
        let from = DVec2::new(rng.random_range(1.8..3.8), rng.random_range(1.8..3.8));
        let mut world = floor([6.0; 2], &walls, [Disc::new(0.3, from.into(), [5.0, 5.0])]);
        moved += world.nudge(1.0).unwrap().len();
        world.validate().unwrap();
        let grid = (-100..=100).flat_map(|x| (-100..=100).map(move |y| DVec2::new(x.into(), y.into()) / 100.0));
        let least = grid.filter(|&way| gap(from + way) >= 0.3).map(DVec2::length).fold(f64::INFINITY, f64::min);
        let to = DVec2::from(world.discs()[0].start);
        assert!(gap(to) >= 0.3 - 1e-9 && to.distance(from) <= least + 0.01, "{from} {to} {least}");
    }
    assert!(moved > 25, "{moved}");
}

#[test]
fn a_docked_vehicle_and_robots_that_overlap_are_nudged_and_drive_off() {
    let folder = tempfile::tempdir().unwrap();
    let world = "World(bounds: (min: (0, 0), max: (8, 4)), robots: [
        DiffDrive(shape: Rect(min: (-0.4, -0.3), max: (0.4, 0.3)), start: (0.39, 2, 3.14159), goal: (7, 3.72, 0)),
        Disc(radius: 0.3, start: (4, 1), goal: (2, 1)), Disc(radius: 0.3, start: (4.55, 1), goal: (6, 1))])";
    fs::write(folder.path().join("w.ron"), world).unwrap();
    for command in ["plan w.ron -o p.json", "check w.ron p.json", "simulate w.ron"] {
        let (code, out, err) = run(folder.path(), &format!("{command} --nudge 0.1"));
        assert!(code == 0 && out.matches("was nudged").count() == 3, "{out}{err}");
    }
}

#[test]
fn a_plan_that_grazes_says_so_and_a_timed_one_keeps_clear_at_little_cost() {
    let (report, _) = solved("room.yaml $R");
    assert!(
        report["min_clearance"].as_f64().unwrap() < 0.002 && report["message"].as_str().unwrap().contains("--margin")
    );
    for (limits, most) in [("--max-speed 1", 1.02), ("--max-speed 1 --max-acceleration 1", 1.05)] {
        let (report, _) = solved(&format!("room.yaml $R {limits}"));
        let [gap, time, bound] =
            ["min_clearance", "makespan", "makespan_bound"].map(|field| report[field].as_f64().unwrap());
        assert!(gap > 0.01 && time < most * bound, "{limits}: {gap} {time} {bound}");
    }
}

#[test]
fn a_speed_mask_gives_a_share_of_the_top_speed_or_a_speed_of_its_own() {
    let (report, _) = solved("hall.yaml --speed-mask hall_speed.yaml --robot 0.25,1,2,5,2");
    assert!((report["makespan"].as_f64().unwrap() - 7.0).abs() < 1e-6, "{report}");
    let (mut import, mut mask) = (Import::default(), SpeedMask::new(sites().join("hall_speed.yaml")));
    (mask.base, mask.multiplier, mask.is_absolute) = (0.1, 0.01, true);
    import.speed_masks.push(mask);
    let world = import.read(sites().join("hall.yaml")).unwrap().world;
    assert!(
        matches!(
            world.zones(),
            [Zone::SpeedLimit { shape: Shape::Rect { min: [2.0, _], max: [4.0, _] }, max_speed: 0.7 }]
        ),
        "{:?}",
        world.zones()
    );
}

#[test]
fn a_level_that_is_drawn_turned_is_placed_by_its_fiducials() {
    // L2 is drawn a quarter turn round, at twice the size. Its fiducials have numbers for names, and two waypoints share a name.
    let building = "reference_level_name: 1\r
levels:\r
  2:\r
    vertices: [[200, 0, 0, desk], [0, 400, 0, desk], [100, 200, 0, 7]]\r
    walls:\r
    fiducials: [[0, 0, 1], [0, 200, 2]]\r
    models: [{name: chair, x: 1, y: 2}]\r
  1:\r
    vertices: [[0, 0, 0, ''], [100, 0, 0, '']]\r
    measurements: [[0, 1, {distance: [3, 5]}]]\r
    fiducials: [[0, 0, 1], [100, 0, 2]]\r
";
    let (folder, mut import) = (tempfile::tempdir().unwrap(), Import::default());
    let mut read = |text: &str| {
        fs::write(folder.path().join("site.yaml"), text).unwrap();
        import.level = Some("2".to_owned());
        import.read(folder.path().join("site.yaml"))
    };
    let imported = read(building).unwrap();
    let places: Vec<_> = imported.world.places().iter().map(|place| (place.name.as_str(), place.at)).collect();
    assert_eq!(places, [("desk#1", [0.0, 5.0]), ("desk#2", [10.0, 0.0]), ("7", [5.0, 2.5])]);
    assert!(imported.warnings[0].contains("1 model of furniture") && imported.warnings[1].contains("`desk`"));
    for (text, cause) in [
        (building.replace("[[0, 1, {distance: [3, 5]}]]", "[]"), "there is no scale"),
        (building.replace("walls:", "walls: [[0, 3, {}]]"), "on level 2, wall 0"),
        (format!("coordinate_system: wgs84\n{building}"), "project it to metres"),
    ] {
        assert!(read(&text).unwrap_err().to_string().contains(cause), "{cause}");
    }
}

#[test]
fn starts_goals_and_stations_may_be_named() {
    let text = r#"World(bounds: (min: (0, 0), max: (9, 5)),
        robots: [
            Disc(name: "at", radius: 0.3, start: "dock", goal: "shelf"),
            DiffDrive(shape: Rect(min: (-0.4, -0.3), max: (0.4, 0.3)), start: "shelf", goal: ("dock", 1.5)),
        ],
        places: [Place(name: "dock", at: (1, 1)), Place(name: "shelf", at: (8, 4))],
        simulation: (stations: [Station(name: "out", at: "dock")]))"#;
    let world = Scenario::from_ron(text).unwrap();
    let ends: Vec<Vec<f64>> = world.robots().iter().map(|robot| robot.ends().concat()).collect();
    assert_eq!(ends, [vec![1.0, 1.0, 8.0, 4.0], vec![8.0, 4.0, 0.0, 1.0, 1.0, 1.5]]);
    assert_eq!(world.simulation.stations[0].at, [1.0, 1.0]);
    assert_eq!(Scenario::from_ron(&world.to_ron()).unwrap().places(), world.places());
    let error = Scenario::from_ron(&text.replace(r#"goal: "shelf""#, r#"goal: "shelv""#)).unwrap_err().to_string();
    assert!(error.contains("did you mean `shelf`") && error.contains("world:3"), "{error}");
}
