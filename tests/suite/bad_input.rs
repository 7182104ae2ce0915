//! Worlds as people mistype them.

use clearway::Scenario;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const WORLD: &str = r#"World(
    version: 1, // "a comment", with (brackets
    name: "Two \"rooms\", (",
    bounds: (min: (0.0, 0.0), max: (10.0, 4.0)),
    obstacles: [
        Rect(min: (4.4, 0.0), max: (5.6, 1.2)),
        Circle(center: (7.0, 1.0), radius: 0.3),
        Polygon(points: [(4.4, 2.8), (5.6, 2.8), (5.6, 4.0), (4.4, 4.0)], holes: []),
    ],
    robots: [
        Disc(name: "red", radius: 0.45, start: (1.0, 1.0), goal: (9.0, 3.0)),
        Disc(radius: 0.25, start: (9.0, 1.0), goal: (1.0, 3.0), max_speed: 2.0),
    ],
    planning: (planner: "ia-star", delta: 0.3, margin: 0.05, set: (weight: 3)),
)"#;

fn error_of(text: &str) -> String {
    Scenario::from_ron(text).and_then(|world| clearway::plan(&world)).unwrap_err().to_string()
}

#[test]
fn each_mistake_is_named_with_its_line() {
    assert!(clearway::plan(&Scenario::from_ron(WORLD).unwrap()).unwrap().is_solved());
    let mistakes = [
        ("version: 1", "version: 2, future: true", 2, "newer Clearway"),
        ("max: (10.0, 4.0)", "max: (-10.0, 4.0)", 4, "reversed"),
        ("obstacles:", "obstacle:", 5, "did you mean `obstacles`"),
        ("Rect(", "Rectangle(", 6, "Rect"),
        ("radius: 0.3", "radius: NaN", 7, "obstacle 1 has radius NaN"),
        ("(5.6, 4.0), (4.4, 4.0)", "(4.4, 4.0), (5.6, 4.0)", 8, "crosses itself"),
        ("(5.6, 4.0), (4.4, 4.0)", "(5, 3.4), (4.4, 4), (5.6, 4), (5, 3.4)", 8, "crosses itself at a corner"),
        ("(4.4, 4.0)]", "(4.4, 4), (4.4, 2.8), (5.6, 2.8), (5.6, 4), (4.4, 4)]", 8, "goes round twice"),
        ("start: (1.0, 1.0),", "start: (1,1)", 11, "expected a comma"),
        ("version: 1", "version: 1.0", 2, "no decimal point"),
        ("holes: []", "holes: [[(1, 2), (2, 2), (2, 3)]]", 8, "outside its outline"),
        (
            "holes: []",
            "holes: [[(4.6, 3), (5.2, 3), (5.2, 3.5), (4.6, 3.5)], [(5, 3), (5.4, 3), (5.4, 3.5), (5, 3.5)]]",
            8,
            "overlap",
        ),
        ("holes: []", "holes: [[(5, 3.1), (5.1, 3.1), (5, 3.2)], [(4.6, 3), (5.4, 3), (5, 3.8)]]", 8, "overlap"),
        ("holes: []", "holes: [(5,3),(5.1,3),(5,3.2)]", 8, "list of such lists"),
        ("radius: 0.45", "radius: 0,45", 11, "decimal comma"),
        ("radius: 0.45", "radius: -1", 11, "robot 0 (red) has radius -1"),
        ("start: (1.0, 1.0)", "start: (5.0, 0.6)", 11, "start of robot 0 (red) overlaps obstacle 0 by 1.05"),
        ("goal: (9.0, 3.0)", "goal: (19.0, 3.0)", 11, "goal of robot 0 (red) overlaps the bounds"),
        ("start: (1.0, 1.0)", "start: (1.0, 1.0, 0.0)", 11, "two numbers"),
        ("goal: (1.0, 3.0)", "goal: (9.0, 3.5)", 12, "overlaps the goal of robot 0 (red) by 0.2"),
        ("start: (9.0, 1.0)", "start: (9.0, 0.27)", 12, "less than the margin"),
        ("max_speed: 2.0", "max_speed: 0", 12, "max_speed 0"),
        ("\"ia-star\"", "\"iastar\"", 14, "did you mean `ia-star`"),
        ("delta: 0.3", "delta: 0", 14, "delta is 0"),
        ("weight: 3", "wieght: 3", 14, "did you mean `weight`"),
        ("weight: 3", "weight: 0.5", 14, "from 1 to"),
        ("weight: 3", "weight: 3, weight: 2", 14, "twice"),
    ];
    for (right, wrong, line, expected) in mistakes {
        let error = error_of(&WORLD.replace(right, wrong));
        assert!(error.contains(expected) && error.contains(&format!("world:{line}:")), "{wrong}:\n{error}");
    }
}

#[test]
fn all_problems_are_reported_at_once() {
    let error =
        error_of(&WORLD.replace("radius: 0.3", "radius: 0").replace("(1.0, 1.0)", "(0.1, 1.0)").replace("0.3,", "-1,"));
    assert!(error.starts_with("there are 3 problems"), "{error}");
    let error = error_of(
        &WORLD.replace("center", "centre").replace("Disc(radius", "Disk(raduis").replace("(1.0, 1.0)", "(0.1, 1.0)"),
    );
    assert!(
        ["`center`?", "`Disc`?", "`radius`?", "overlaps the bounds"].iter().all(|part| error.contains(part)),
        "{error}"
    );

    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("w.ron"), WORLD.replace("ia-star", "iastar").replace("(1.0, 1.0)", "(0.1, 1.0)"))
        .unwrap();
    let (_, _, error) = crate::command::run(folder.path(), "plan w.ron");
    assert!(error.contains("did you mean `ia-star`") && error.contains("overlaps the bounds"), "{error}");
}

#[test]
fn untidy_outlines_and_names_plan_as_tidy_ones_do() {
    let length = |text: &str| clearway::plan(&Scenario::from_ron(text).unwrap()).unwrap().solution().length.unwrap();
    let untidy = WORLD.replace(
        "(5.6, 2.8), (5.6, 4.0), (4.4, 4.0)",
        "(5, 2.8), (5, 2.8), (5.6, 2.8), (5.6, 9), (4.4, 9), (4.4, 2.8)",
    );
    assert!((length(&untidy.replace("ia-star", "IA-Star")) / length(WORLD) - 1.0).abs() < 1e-3);
}

#[test]
fn other_encodings_read_the_same() {
    let (folder, text) = (tempfile::tempdir().unwrap(), WORLD.replace("red", "rosé").replace('\n', "\r\n"));
    let utf16 =
        |bytes: fn(u16) -> [u8; 2]| format!("\u{feff}{text}").encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
    let latin = text.chars().map(|character| character as u8).collect();
    for bytes in [format!("\u{feff}{text}").into_bytes(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes), latin] {
        let file = folder.path().join("a wörld.RON");
        std::fs::write(&file, bytes).unwrap();
        assert_eq!(Scenario::open(&file).unwrap().discs(), Scenario::from_ron(&text).unwrap().discs());
    }
}

#[test]
fn every_file_in_worlds_is_built_in() {
    let files = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/worlds")).unwrap();
    let mut names: Vec<String> =
        files.map(|file| file.unwrap().file_name().to_string_lossy().replace(".ron", "")).collect();
    let mut built_in: Vec<&str> = Scenario::built_in_names().collect();
    names.sort();
    built_in.sort_unstable();
    assert_eq!(names, built_in);
    built_in.iter().for_each(|name| Scenario::open(name).unwrap().validate().unwrap());
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 3000, rng_seed: RngSeed::Fixed(8), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_damaged_world_loads_or_is_refused_with_its_place(
        edits in prop::collection::vec((0..WORLD.len(), 0..6usize, r#"[-0-9.,()\[\]"/*\\é\n#e ]{0,3}|inf|NaN|1e308|1e-300"#), 1..3),
    ) {
        let mut text = WORLD.to_owned();
        for (at, length, replacement) in edits {
            text.replace_range(text.floor_char_boundary(at)..text.floor_char_boundary(at + length), &replacement);
        }
        if let Err(error) = Scenario::from_ron(&text) {
            prop_assert!(error.to_string().contains("world:"), "{error}");
        }
    }
}

#[test]
fn the_worlds_in_the_docs_are_solved() {
    for page in [
        include_str!("../../README.md"),
        include_str!("../../docs/worlds.md"),
        include_str!("../../docs/simulation.md"),
        include_str!("../../docs/zones.md"),
    ] {
        let text = page.split("```ron").nth(1).unwrap().split("```").next().unwrap();
        assert!(clearway::plan(&Scenario::from_ron(text).unwrap()).unwrap().is_solved());
    }
}
