//! Importing maps: small files written here, and checked cell by cell.

use std::fs;
use std::path::{Path, PathBuf};

use clearway::Scenario;
use clearway::geometry::Shape;
use clearway::scenario::{Disc, Import, Imported};
use image::{ImageBuffer, Luma, Rgba};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use tempfile::{TempDir, tempdir};

use crate::command::run;

const YAML: &str =
    "image: map.pgm\nresolution: 0.5\norigin: [-1.0, 2.0, 0.0]\nnegate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196\n";
const PGM: &str = "P2\n# A comment.\n4 3\n255\n254 254 254 0\n254 205 254 254\n0 254 254 128\n";
const MAP: &str = "type octile\nheight 3\nwidth 5\nmap\n@...G\n.T.S.\n..OW.\n";
const SCEN: &str = "version 1\n0\tyard.map\t5\t3\t1\t0\t4\t2\t4.4\n0\tyard.map\t5\t3\t4\t0\t2\t1\t2.4\n";
const SCENE: &str = r#"{"__class__": "Scene", "metadata": {},
 "obstacles": [{"__class__": "ObstaclePolygon", "poly": [[0, -3], [1, -3], [1, 3], [0, 3], [0, -3]], "data": {}},
  {"__class__": "ObstacleDisc", "location": [0.5, 3], "radius": 1, "data": {}}],
 "robots": [{"__class__": "RobotDisc", "radius": 0.7, "start": [-0.7, 0], "end": [1.7, 0], "data": {"name": "tug"}},
  {"__class__": "RobotDisc", "radius": 0.3, "start": [-1.7, 0], "end": [4, 0], "data": {}}]}"#;
const FILES: [(&str, &str); 5] =
    [("map.yaml", YAML), ("map.pgm", PGM), ("yard.map", MAP), ("yard.scen", SCEN), ("scene.json", SCENE)];

fn folder() -> TempDir {
    let folder = tempdir().unwrap();
    FILES.into_iter().for_each(|(name, text)| drop(put(&folder, name, text)));
    folder
}

fn put(folder: &TempDir, name: &str, contents: impl AsRef<[u8]>) -> PathBuf {
    fs::write(folder.path().join(name), contents).unwrap();
    folder.path().join(name)
}

fn import(file: &Path) -> Imported {
    Import::default().read(file).unwrap()
}

/// By the even-odd rule, which shares nothing with the tracing.
fn is_blocked(world: &Scenario, [x, y]: [f64; 2]) -> bool {
    let crosses = |ring: &Vec<[f64; 2]>| {
        let edges = ring.iter().zip(ring.iter().cycle().skip(1));
        edges.filter(|([ax, ay], [bx, by])| (*ay > y) != (*by > y) && x < ax + (y - ay) / (by - ay) * (bx - ax)).count()
    };
    world.obstacles().iter().any(|shape| match shape {
        Shape::Rect { min, max } => (min[0]..max[0]).contains(&x) && (min[1]..max[1]).contains(&y),
        Shape::Polygon { points, holes } => (crosses(points) + holes.iter().map(crosses).sum::<usize>()) % 2 == 1,
        other => panic!("{other:?}"),
    })
}

/// The rows of a map of 4 by 3, from the top, with `#` for a blocked cell.
fn picture(world: &Scenario) -> String {
    let cell = |column: u8, row: u8| {
        if is_blocked(world, [-0.75 + 0.5 * f64::from(column), 3.25 - 0.5 * f64::from(row)]) { '#' } else { '.' }
    };
    [0, 1, 2].map(|row| (0..4).map(|column| cell(column, row)).collect::<String>()).join(" ")
}

#[test]
fn random_maps_are_traced_cell_for_cell_into_valid_worlds_however_they_are_turned() {
    let (folder, mut rng) = (folder(), Pcg64::seed_from_u64(3));
    for round in 0..150 {
        let (width, height, density) = (rng.random_range(1..24), rng.random_range(1..24), rng.random_range(0.1..0.9));
        let image =
            ImageBuffer::from_fn(width, height, |_, _| Luma([if rng.random_bool(density) { 0u8 } else { 254 }]));
        image.save(folder.path().join("map.png")).unwrap();
        let yaw = [0.0, -1.0, std::f64::consts::FRAC_PI_2, rng.random_range(-7.0..7.0), 1e-9][round % 5];
        let text = YAML.replace("map.pgm", "map.png").replace("0.5", "0.05").replace("0.0]", &format!("{yaw:e}]"));
        let world = import(&put(&folder, "map.yaml", text)).world;
        let (sine, cosine) = yaw.sin_cos();
        let place = |x: f64, y: f64| [-1.0 + 0.05 * (cosine * x - sine * y), 2.0 + 0.05 * (sine * x + cosine * y)];
        for (column, row, pixel) in image.enumerate_pixels() {
            let (x, y) = (
                f64::from(column) + rng.random_range(0.01..0.99),
                f64::from(height - row) - rng.random_range(0.01..0.99),
            );
            assert_eq!(is_blocked(&world, place(x, y)), pixel.0 == [0], "{round}");
        }
        let (outside, bounds) = (place(-0.1, f64::from(height) / 2.0), world.bounds());
        assert!(
            is_blocked(&world, outside)
                || (0..2).any(|axis| !(bounds.min[axis]..bounds.max[axis]).contains(&outside[axis]))
        );
        let error = world.validate().unwrap_err().to_string();
        assert!(error.contains("map.yaml: there are 0 robots"), "{round}: {error}");
    }
}

#[test]
fn every_mode_threshold_and_kind_of_image_follows_the_rule() {
    let folder = folder();
    let with = |text: &str, is_unknown_free| {
        let mut options = Import::default();
        options.is_unknown_free = is_unknown_free;
        options.read(put(&folder, "map.yaml", text)).unwrap()
    };
    let plain = with(YAML, false);
    assert!(plain.notes[0].contains("8 free, 2 occupied, 2 unknown") && plain.warnings.is_empty(), "{plain:?}");
    assert_eq!((plain.world.bounds().min, plain.world.bounds().max), ([-1.0, 2.0], [1.0, 3.5]));
    assert_eq!(picture(&plain.world), "...# .#.. #..#");
    assert_eq!(picture(&with(YAML, true).world), "...# .... #...");
    let graded = with(&format!("{YAML}mode: Scale"), false);
    assert!(picture(&graded.world) == "...# .... #..." && graded.warnings[1].contains("--lethal"), "{graded:?}");
    assert_eq!(picture(&with(&format!("{YAML}mode: raw"), false).world), "###. #### .###");
    assert_eq!(picture(&with(&YAML.replace("negate: 0", "negate: true"), false).world), "###. #### .###");
    let loose = with(&YAML.replace("0.196", "0.25"), false);
    assert!(picture(&loose.world) == "...# .... #..#" && loose.warnings[0].contains("grey 205"));
    let odd =
        with(&format!("{}author: x", YAML.replace("0.0]", "-nan]").replace("map.pgm", r"C:\maps\MAP.PGM")), false);
    assert!(picture(&odd.world) == picture(&plain.world) && odd.warnings.len() == 3, "{:?}", odd.warnings);

    let greys: Vec<u8> = PGM.split_whitespace().skip(7).map(|grey| grey.parse().unwrap()).collect();
    put(&folder, "raw.pgm", [b"P5 4 3 255\n", &greys[..]].concat());
    ImageBuffer::from_fn(4, 3, |x, y| Luma([257 * u16::from(greys[(4 * y + x) as usize])]))
        .save(folder.path().join("deep.png"))
        .unwrap();
    let colour =
        |grey: u8, alpha: u8| if grey == 128 { Rgba([255, 129, 0, alpha]) } else { Rgba([grey, grey, grey, alpha]) };
    ImageBuffer::from_fn(4, 3, |x, y| colour(greys[(4 * y + x) as usize], if x + y == 0 { 254 } else { 255 }))
        .save(folder.path().join("alpha.png"))
        .unwrap();
    for (name, expected) in
        [("raw.pgm", "...# .#.. #..#"), ("deep.png", "...# .#.. #..#"), ("alpha.png", "#..# .#.. #..#")]
    {
        assert_eq!(picture(&with(&YAML.replace("map.pgm", name), false).world), expected, "{name}");
    }
}

#[test]
fn a_movingai_scenario_keeps_the_maps_orientation_however_it_is_typed() {
    let folder = folder();
    let world = Scenario::open(folder.path().join("yard.scen")).unwrap();
    assert_eq!(world.discs(), [Disc::new(0.3, [1.5, 2.5], [4.5, 0.5]), Disc::new(0.3, [4.5, 2.5], [2.5, 1.5])]);
    let rows = [2.5, 1.5, 0.5].map(|y| [0.5, 1.5, 2.5, 3.5, 4.5].map(|x| u8::from(is_blocked(&world, [x, y]))));
    assert_eq!(rows, [[1, 0, 0, 0, 0], [0, 1, 0, 0, 0], [0, 0, 1, 1, 0]]);
    put(&folder, "Cour é.MAP", format!("\u{feff}{}", MAP.trim_end().replace('\n', "\r\n")));
    let typed = SCEN
        .replace('\t', "  ")
        .replace('\n', " \r\n\r\n")
        .replace("yard.map", "maps/Cour é.map")
        .replace("version 1", "Version 1.0");
    let other =
        Scenario::open(put(&folder, "a b.SCEN", typed.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>()))
            .unwrap();
    assert_eq!((other.discs(), other.obstacles()), (world.discs(), world.obstacles()));
}

#[test]
fn a_discopygal_scene_leaves_room_to_go_round_and_may_start_in_contact() {
    let world = Scenario::open(folder().path().join("scene.json")).unwrap();
    assert_eq!((world.bounds().min, world.bounds().max), ([-5.5, -6.5], [7.8, 7.5]));
    assert_eq!(world.discs()[0], Disc::new(0.7, [-0.7, 0.0], [1.7, 0.0]).with_name("tug"));
    assert!(clearway::plan(&world).unwrap().is_solved());
}

#[test]
fn odd_files_never_free_a_wall_unnoticed() {
    let (folder, clean) = (folder(), "...# .#.. #..#");
    let read = |yaml: String| Import::default().read(put(&folder, "map.yaml", yaml));
    for (yaml, warning) in
        [(YAML.replace("0.0]", ".nan]"), "yaw"), (YAML.replace("map.pgm", "old/map.pgm"), "there is no old/")]
    {
        let imported = read(yaml).unwrap();
        assert!(picture(&imported.world) == clean && imported.warnings[0].contains(warning), "{imported:?}");
    }
    assert_eq!(picture(&read(format!("# Old line ends.\n{YAML}").replace('\n', "\r")).unwrap().world), clean);
    put(&folder, "map.pgm", b"P5\r\n2 1\r\n255\r\n\xfe\0");
    assert!(read(YAML.to_owned()).unwrap_err().to_string().contains("line ends"));
    put(&folder, "map.pgm", "P2 2 1 65535 0 100");
    assert!(read(format!("{YAML}mode: raw")).unwrap_err().to_string().contains("must be 255"));
    let world = put(
        &folder,
        "w.ron",
        "(bounds: (min: (0, 0), max: (9, 9)), // Walls.\robstacles: [Circle(center: (5, 5), radius: 1)],\nrobots: [Disc(radius: 1, start: (2, 2), goal: (8, 8))])",
    );
    assert_eq!(Scenario::open(world).unwrap().obstacles().len(), 1);
}

#[test]
fn a_mistake_is_named_with_its_place() {
    let cases = [
        ("map.yaml", "0.5", "0,5", "map.yaml:2", "decimal comma"),
        ("map.yaml", "[-1.0, 2.0, 0.0]", "[-1,0, 2,0, 0,0]", "map.yaml:3", "decimal comma"),
        ("map.yaml", "free_thresh", "free_tresh", "map.yaml:6", "did you mean `free_thresh`"),
        ("map.yaml", "0.65", "65", "map.yaml:5", "from 0 to 1"),
        ("map.yaml", "map.pgm", "gone.pgm", "map.yaml:1", "put it beside"),
        ("map.yaml", "resolution: 0.5\n", "", "map.yaml", "there is no `resolution`"),
        ("map.pgm", "4 3", "60000 60000", "map.pgm", "100,000,000"),
        ("map.pgm", "4 3", "9000 9000", "map.pgm", "cannot hold"),
        ("map.pgm", " 128\n", "", "map.pgm", "cut short"),
        ("map.pgm", " 128\n", " 128\n0 0 0 0\n", "map.pgm", "more than the 4 by 3"),
        ("scene.json", "0.3", "0,3", "scene.json:5", "decimal comma"),
        ("scene.json", "obstacles", "obstacle", "scene.json", "did you mean `obstacles`"),
        ("yard.map", "height 3", "height 4000000000", "yard.map:4", "the limit is"),
        ("yard.map", "height 3", "height 4", "yard.map:4", "3 rows follow"),
        ("yard.map", ".T.S.", ".T.S", "yard.map:6", "this row has 4 cells"),
        ("yard.map", ".T.S.", ".T.x.", "yard.map:6:4", "no kind of cell"),
        ("yard.scen", "\t1\t0\t4\t2", "\t0\t0\t4\t2", "yard.scen:2", "is a blocked cell"),
        ("yard.scen", "\t2\t1\t2.4", "\t4\t2\t2.4", "yard.scen:3", "same goal as robot 0"),
        ("yard.scen", "\t4.4", "", "yard.scen:2", "expected"),
        ("yard.scen", "version 1", "version 2", "yard.scen:1", "only version 1"),
        ("scene.json", r#""RobotDisc", "radius": 0.3"#, r#""RobotArm", "length": 0.3"#, "robot 1", "is a RobotArm"),
        ("scene.json", "[0.5, 3]", "[0.5; 3]", "scene.json:3", "not a DiscoPygal scene"),
    ];
    for (name, good, bad, place, message) in cases {
        let folder = folder();
        put(&folder, name, fs::read_to_string(folder.path().join(name)).unwrap().replace(good, bad));
        let error = Import::default().read(folder.path().join(name.replace("pgm", "yaml"))).unwrap_err().to_string();
        assert!(error.contains(place) && error.contains(message), "{bad}: {error}");
    }
}

#[test]
fn the_commands_import_plan_and_check_maps_and_never_overwrite_unasked() {
    let folder = folder();
    let run = |arguments: &str| run(folder.path(), arguments);
    for options in [
        "map.yaml --robot 0.2,-0.75,3.25,-0.25,2.25",
        "map.yaml --robots 2 --radius 0.1",
        "yard.scen --robots 1 --radius 0.4",
        "yard.map --robots 2",
        "scene.json",
    ] {
        for command in [
            format!("import {options} -o w.ron"),
            format!("plan {options} -o plan.json"),
            "check w.ron plan.json".to_owned(),
        ] {
            let (code, out, err) = run(&command);
            assert_eq!((code, err.as_str()), (0, ""), "{command}: {out}");
        }
    }
    assert!(run("import map.yaml -o bare.ron").1.contains("no robots yet"));
    let refusals = [
        ("plan map.yaml", "--robot R,SX"),
        ("plan map.yaml --robot 0,2,1,1,1,1", "decimal comma"),
        ("import map.yaml --robot 0.2,0.75,3.25,0,3 -o x.ron", "is inside the map's walls"),
        ("import yard.scen --robots 3 -o x.ron", "has 2 robots"),
        ("import yard.map --robots 50 -o x.ron", "room for only"),
        ("import map.pgm -o x.ron", "YAML file"),
        ("import yard.scen -o yard.map", "must end in .ron"),
        ("plan scene.json -o scene.json", "is read from it"),
        ("plan map.yaml --robots 1 --radius 0.1 -o ./map.pgm", "is read from it"),
        ("plan map.pgm", "YAML file"),
        ("plan narrow_room --robots 3", "are for maps"),
        ("new w.ron", "--force"),
    ];
    let before = fs::read_to_string(folder.path().join("w.ron")).unwrap();
    for (command, message) in refusals {
        let (code, _, err) = run(command);
        assert!(code == 2 && err.contains(message), "{command}: {err}");
    }
    assert!(
        fs::read_to_string(folder.path().join("w.ron")).unwrap() == before && !folder.path().join("x.ron").exists()
    );
    for command in ["new", "plan world.ron", "new w.ron --force", "plan w.ron"] {
        assert_eq!(run(command).0, 0, "{command}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 3000, rng_seed: RngSeed::Fixed(6), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_damaged_file_of_any_format_is_read_or_refused_by_name(
        which in 0..FILES.len() + 1,
        edits in prop::collection::vec((any::<usize>(), 0..5usize, r#"[-0-9.,:@&*!\[\]{}"é\n\t\x00 ]{0,3}|nan|1e308|4294967295|99999"#), 1..3),
    ) {
        let (folder, mut png) = (folder(), std::io::Cursor::new(Vec::new()));
        ImageBuffer::from_fn(9, 7, |x, y| Luma([(x * y * 9) as u8])).write_to(&mut png, image::ImageFormat::Png).unwrap();
        let (name, mut bytes) = FILES.get(which).map_or(("map.pgm", png.into_inner()), |(name, text)| (name, text.as_bytes().to_vec()));
        for (at, length, replacement) in edits {
            let at = at % bytes.len();
            bytes.splice(at..(at + length).min(bytes.len()), replacement.bytes());
        }
        put(&folder, name, bytes);
        match Import::default().read(folder.path().join(name.replace("pgm", "yaml"))) {
            Ok(imported) => drop(imported.world.validate()),
            Err(error) => prop_assert!(error.to_string().contains(folder.path().to_str().unwrap()), "{error}"),
        }
    }
}
