//! The files of arms: worlds, URDFs, SRDFs and MoveIt scenes, written here.

use std::fs;
use std::path::Path;

use clearway::Scenario;
use clearway::geometry::Form;
use clearway::scenario::Import;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use tempfile::{TempDir, tempdir};

use crate::arms::BRANCHED;
use crate::command::run;

const SRDF: &str = r#"<robot name="branched">
  <disable_collisions link1="base" link2="mast"/><disable_collisions link1="boom" link2="mast"/>
  <disable_collisions link1="boom" link2="hand"/><disable_collisions link1="gone" link2="hand"/>
</robot>"#;
const WORLD: &str = r#"World(
    bounds: (min: (-1, -1, -0.1), max: (1, 1, 1)),
    obstacles: [
        Box(name: "bench", center: (0, 0, -0.05), size: (1, 1, 0.1), quaternion: (0, 0, 1, 1)),
        Cylinder(center: (0.3, 0.1, 0.2), radius: 0.02, length: 0.2, rpy: (0.1, 0, 0)),
    ],
    robots: [Arm(
        name: "crane", model: "arm.urdf", srdf: "links.srdf", base: (position: (0, 0, 0.01)),
        start: (-1.2, 0, 0),
        goal: (1.2, 0, 15),
        locked: {"wag": 0.2},
        holding: [(link: "tip", object: Capsule(name: "pen", center: (0, 0, 0), radius: 0.005, length: 0.04))],
        may_touch: [("mast", "bench")],
    )],
    planning: (margin: 0.002),
)"#;
const SCENE: &str = "robot_state:
  joint_state: {name: [turn, lift, wrist, wag], position: [0, 0, 0, 0.5]}
  multi_dof_joint_state: {transforms: [{translation: [0, 0, 0.25], rotation: [0, 0, 0, 1]}]}
  attached_collision_objects:
    - link_name: tip
      touch_links: [boom, other]
      object: {id: ball, primitives: [{type: 2, dimensions: [0.01]}], primitive_poses: [{position: [0, 0, 0], orientation: [0, 0, 0, 1]}]}
world:
  collision_objects:
    - id: post
      header: {frame_id: base}
      pose: {position: {x: 0.3, y: 0, z: 0}, orientation: {x: 0, y: 0, z: 1, w: 1}}
      primitives: [{type: cylinder, dimensions: [0.2, 0.02]}]
      primitive_poses: [{position: [0.1, 0, 0.2], orientation: [0, 0, 0, 1]}]
allowed_collision_matrix:
  entry_names: [tail, post, mast]
  entry_values: [[false, true, true], [true, false, false], [true, false, false]]
";
const REQUEST: &str = "goal_constraints:
  - joint_constraints: [{joint_name: wrist, position: 1}, {position: 1.2, joint_name: turn}, {joint_name: lift, position: 0}]
start_state:
  joint_state: {name: [wrist, turn, lift, finger], position: [0, -1.2, 0.01, 0.04]}
";
const FILES: [(&str, &str); 5] = [
    ("arm.urdf", BRANCHED),
    ("links.srdf", SRDF),
    ("w.ron", WORLD),
    ("scene0001.yaml", SCENE),
    ("request0001.yaml", REQUEST),
];

fn folder() -> TempDir {
    let folder = tempdir().unwrap();
    FILES.into_iter().for_each(|(name, text)| fs::write(folder.path().join(name), text).unwrap());
    folder
}

/// The world that the file called `name` is a part of.
fn open(folder: &Path, name: &str) -> Result<Scenario, clearway::Error> {
    let mut import = Import::default();
    import.robot_model = Some(folder.join("arm.urdf"));
    let world = if name.ends_with("yaml") {
        import.read(folder.join("scene0001.yaml"))?.world
    } else {
        Scenario::open(folder.join("w.ron"))?
    };
    world.validate().map(|()| world)
}

#[test]
fn a_saved_world_is_the_same_and_moves_with_its_model() {
    let (first, second) = (folder(), tempdir().unwrap());
    let mut world = open(first.path(), "w.ron").unwrap();
    world.settings.sampled_edges = Some(0.01);
    fs::create_dir(first.path().join("saved")).unwrap();
    world.save(first.path().join("saved/w.ron")).unwrap();
    for again in
        [Scenario::open(first.path().join("saved/w.ron")).unwrap(), Scenario::from_ron(&world.to_ron()).unwrap()]
    {
        assert!(again.arm_world() == world.arm_world() && again.settings == world.settings);
    }
    fs::rename(first.path(), second.path().join("moved")).unwrap();
    Scenario::open(second.path().join("moved/saved/w.ron")).unwrap();
}

#[test]
fn a_moveit_scene_keeps_its_frames_held_objects_and_allowed_contacts() {
    let world = open(folder().path(), "yaml").unwrap();
    let (arm, post) = (&world.arm_world().unwrap().arms[0], &world.arm_world().unwrap().obstacles[0]);
    assert_eq!((&arm.start[..], &arm.goal[..], arm.locked["wag"]), (&[-1.2, 0.01, 0.0][..], &[1.2, 0.0, 1.0][..], 0.5));
    assert_eq!(arm.may_touch, [["ball", "boom"], ["mast", "tail"], ["tail", "post"]]);
    assert_eq!((arm.holding[0].0.as_str(), arm.holding[0].1.form), ("tip", Form::Sphere { radius: 0.01 }));
    assert_eq!(post.form, Form::Cylinder { radius: 0.02, length: 0.2 });
    let numbers = [post.pose.position, post.pose.rpy].concat();
    assert!(
        numbers.iter().zip([0.3, 0.1, 0.45, 0.0, 0.0, std::f64::consts::FRAC_PI_2]).all(|(a, b)| (a - b).abs() < 1e-12),
        "{post:?}"
    );
}

#[test]
fn a_request_adds_to_what_its_scene_holds_and_may_end_as_an_echoed_message_does() {
    let (folder, held) = (folder(), SCENE.lines().skip(3).take(4).collect::<Vec<_>>().join("\n"));
    for (id, count) in [("ball", 1), ("bead", 2)] {
        fs::write(folder.path().join("request0001.yaml"), format!("{REQUEST}{}\n---\n", held.replace("ball", id)))
            .unwrap();
        assert_eq!(open(folder.path(), "yaml").unwrap().arm_world().unwrap().arms[0].holding.len(), count);
    }
}

#[test]
fn the_commands_import_plan_draw_and_check() {
    let folder = folder();
    let commands = [
        "import scene0001.yaml --robot-model arm.urdf -o scene.ron",
        "plan scene0001.yaml --robot-model arm.urdf -o plan.json",
        "check scene.ron plan.json",
        "plan w.ron -o plan.json -o plan.csv -o plan.svg -o plan.png",
        "check w.ron plan.json",
        "bounds panda_shelf --delta 0.5",
    ];
    for command in commands {
        let (code, out, err) = run(folder.path(), command);
        assert_eq!((code, err.as_str()), (0, ""), "{command}: {out}");
    }
    let text = |name: &str| fs::read_to_string(folder.path().join(name)).unwrap();
    assert!(text("plan.csv").starts_with("time,crane_turn,crane_lift,crane_wrist\n0,-1.2,0,0\n"));
    assert!(text("scene.ron").contains(r#"srdf: "links.srdf""#));
    let svg = text("plan.svg");
    assert!(
        roxmltree::Document::parse(&svg).unwrap().descendants().filter(|node| node.has_tag_name("animate")).count() > 8
    );
    let refusals = [
        ("plan scene0001.yaml", "--robot-model"),
        ("plan narrow_room --sampled-edges 0.1", "are for arms"),
        ("check w.ron plan.json --dynamic", "for discs"),
    ];
    for (command, message) in refusals {
        let (code, _, err) = run(folder.path(), command);
        assert!(code == 2 && err.contains(message), "{command}: {err}");
    }
}

#[test]
fn a_mistake_is_named_with_its_place() {
    let cases = [
        (
            "arm.urdf",
            r#"<sphere radius="0.03"/>"#,
            r#"<mesh filename="hand.stl"/>"#,
            "arm.urdf:13",
            "hand.stl; put it there",
        ),
        ("arm.urdf", r#""0.03""#, r#""0,03""#, "arm.urdf:13", "decimal comma"),
        ("arm.urdf", r#""0.03""#, r#""${size}""#, "arm.urdf:13", "xacro"),
        ("arm.urdf", r#""0.03""#, r#""-1""#, "arm.urdf:13", "positive"),
        ("arm.urdf", r#"<origin xyz="0.15"#, r#"<orign xyz="0.15"#, "arm.urdf:12", "did you mean `origin`"),
        ("arm.urdf", r#"<parent link="boom"/>"#, r#"<parent link="bom"/>"#, "arm.urdf:4", "did you mean `boom`"),
        ("arm.urdf", r#"<parent link="boom"/>"#, r#"<parent link="tip"/>"#, "arm.urdf:13", "not joined to the root"),
        ("arm.urdf", r#"<child link="fin"/>"#, r#"<child link="tip"/>"#, "arm.urdf:32", "already the child"),
        ("arm.urdf", "continuous", "ball", "arm.urdf:3", "no such type of joint"),
        ("arm.urdf", r#"lower="0""#, r#"lower="1""#, "arm.urdf:23", "more than `upper`"),
        ("arm.urdf", r#"joint="wag""#, r#"joint="flap""#, "arm.urdf:35", "in a circle"),
        ("arm.urdf", "</robot>", "", "arm.urdf", "not a URDF"),
        ("arm.urdf", "<visual>", &"<a>".repeat(99_999), "arm.urdf:9", "nested too deeply"),
        (
            "links.srdf",
            r#"link1="boom" link2="hand""#,
            r#"link1="gone" link2="hand""#,
            "w.ron:9",
            "overlaps its own `boom`",
        ),
        ("links.srdf", "link2=\"", "link2=\"other_", "links.srdf:2", "another robot"),
        ("w.ron", "arm.urdf", "lost.urdf", "w.ron:8", "there is no file"),
        ("w.ron", "Arm(", "arm(", "w.ron:7", "did you mean `Arm`"),
        ("w.ron", "(-1.2, 0, 0)", "(-1.2, 0)", "w.ron:9", "turn, lift, wrist"),
        ("w.ron", "(-1.2, 0, 0)", "(-90, 0, 0)", "w.ron:9", "in radians"),
        ("w.ron", "(1.2, 0, 15)", "(0, 0, 15)", "w.ron:10", "`hand` of robot 0 (crane) overlaps obstacle 1"),
        ("w.ron", "max: (1, 1, 1)", "max: (1, 1, 0.4)", "w.ron:9", "overlaps the bounds"),
        ("w.ron", "\"wag\"", "\"wog\"", "w.ron:11", "did you mean `wag`"),
        ("w.ron", "\"tip\"", "\"top\"", "w.ron:12", "did you mean `tip`"),
        ("w.ron", "\"bench\")", "\"bunch\")", "w.ron:13", "did you mean `bench`"),
        ("w.ron", "(0, 0, 1, 1)", "(0, 0, 0, 0)", "w.ron:4", "quaternion is zero"),
        ("w.ron", "(1, 1, 0.1)", "(1, 1)", "w.ron:4", "three numbers"),
        ("w.ron", "radius: 0.02", "radius: NaN", "w.ron:5", "obstacle 1 has a radius"),
        ("scene0001.yaml", "cylinder", "torus", "collision_objects[0].primitives[0].type", "cylinder or cone"),
        ("scene0001.yaml", "header:", "meshes: [{}]\n      header:", "collision_objects[0].meshes", "no triangles"),
        ("scene0001.yaml", "frame_id: base", "frame_id: camera", "header.frame_id", "does not place"),
        (
            "scene0001.yaml",
            "  collision_objects",
            "  collision_object",
            "world.collision_object",
            "did you mean `collision_objects`",
        ),
        ("scene0001.yaml", "attached_", "atached_", "robot_state.atached", "did you mean `attached_"),
        ("w.ron", "(0.3, 0.1, 0.2), radius: 0.02", "(0, 0, -0.15), radius: 1e5", "w.ron:7", "too coarse"),
        ("request0001.yaml", "joint_name: turn", "joint_name: turm", "request0001.yaml", "did you mean `turn`"),
        (
            "request0001.yaml",
            "- joint_constraints",
            "- position_constraints",
            "position_constraints[0].link_name",
            "must be a name",
        ),
    ];
    for (name, good, bad, place, message) in cases {
        let (folder, text) = (folder(), FILES.iter().find(|(known, _)| *known == name).unwrap().1);
        fs::write(folder.path().join(name), text.replace(good, bad)).unwrap();
        let error = open(folder.path(), name).expect_err(message).to_string();
        assert!(error.contains(place) && error.contains(message), "{message}: {error}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 1500, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_damaged_file_is_refused_or_gives_a_world_whose_straight_path_is_judged_as_playback_judges_it(
        which in 0..FILES.len(),
        edits in prop::collection::vec((any::<usize>(), 0..3usize, r#"[-0-9]{1,2}|[.,:<>/&\[\]{}"é\n ]{0,2}|nan|1e308|99999"#), 1..3),
    ) {
        let (folder, (name, text)) = (folder(), FILES[which]);
        let mut bytes = text.as_bytes().to_vec();
        for (at, length, replacement) in edits {
            let at = at % bytes.len();
            bytes.splice(at..(at + length).min(bytes.len()), replacement.bytes());
        }
        fs::write(folder.path().join(name), bytes).unwrap();
        if let Ok(world) = open(folder.path(), name) {
            let problem = world.problem().unwrap();
            let mut end = problem.start().to_vec();
            problem.space().interpolate(problem.start(), problem.goal(), 0.25, &mut end);
            if problem.space().is_motion_free(problem.start(), &end) {
                let playback = clearway::play_back(&world, &[problem.start().to_vec(), end], clearway::sim::Mode::Exact).unwrap();
                prop_assert!(playback.smallest_gap.distance >= world.settings.margin, "{playback:?}");
            }
        }
    }
}
