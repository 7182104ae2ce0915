//! Arms: their kinematics against other implementations, and their plans against playback.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use clearway::geometry::{Form, Object, Pose};
use clearway::scenario::{Arm, ArmModel, ArmWorld};
use clearway::sim::{self, ArmObstacle, Counterpart, Joints, LoadWorld, Mode, Request, Status};
use clearway::{Scenario, Verdict};
use glam::{DMat4, DVec3};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::built_in;

pub(crate) const BRANCHED: &str = include_str!("files/branched.urdf");

fn model(urdf: &str) -> ArmModel {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, urdf).unwrap();
    ArmModel::open(file.path(), None).unwrap()
}

/// One joint on the z axis, which carries `shape` round a circle of radius 1.
fn pointer(joint: &str, shape: &str) -> ArmModel {
    model(&format!(
        r#"<robot><link name="a"/><link name="b"><collision><origin xyz="1 0 0"/><geometry>{shape}</geometry></collision></link>
        <joint name="j" type="{joint}"><parent link="a"/><child link="b"/><axis xyz="0 0 1"/><limit lower="-2" upper="2" velocity="0.5"/></joint></robot>"#
    ))
}

/// A plate with no thickness across the pointer's circle, at an angle.
fn plate(angle: f64) -> Object {
    Object::new(
        Form::Box { size: [0.5, 0.0, 0.5] },
        Pose { position: [angle.cos(), angle.sin(), 0.0], rpy: [0.0, 0.0, angle] },
    )
}

fn cell(arm: Arm, obstacles: impl IntoIterator<Item = Object>) -> Scenario {
    let mut world = ArmWorld::default();
    (world.arms, world.obstacles) = (vec![arm], obstacles.into_iter().collect());
    world.into()
}

#[test]
fn the_pandas_flange_is_where_frankas_denavit_hartenberg_table_puts_it() {
    // Craig's convention: a, d and α for each joint, and then the flange.
    let quarter = FRAC_PI_2;
    let table = [
        [0.0, 0.333, 0.0],
        [0.0, 0.0, -quarter],
        [0.0, 0.316, quarter],
        [0.0825, 0.0, quarter],
        [-0.0825, 0.384, -quarter],
        [0.0, 0.0, quarter],
        [0.088, 0.0, quarter],
        [0.0, 0.107, 0.0],
    ];
    let (arm, mut rng) = (Arm::new(ArmModel::panda(), Vec::new(), Vec::new()), Pcg64::seed_from_u64(1));
    for round in 0..200 {
        // Right angles put the flange where roll and yaw are one turn.
        let joints = [(); 7].map(|()| {
            if round < 100 { rng.random_range(-3.0..3.0) } else { f64::from(rng.random_range(-2..3)) * quarter }
        });
        let row = |([a, d, alpha], angle): ([f64; 3], f64)| {
            DMat4::from_rotation_x(alpha)
                * DMat4::from_translation(DVec3::new(a, 0.0, d))
                * DMat4::from_rotation_z(angle)
        };
        let expected: DMat4 = table.into_iter().zip(joints.into_iter().chain([0.0])).map(row).product();
        let Pose { position, rpy: [roll, pitch, yaw] } = arm.pose_of("panda_link8", &joints).unwrap();
        let found = DMat4::from_translation(position.into())
            * DMat4::from_rotation_z(yaw)
            * DMat4::from_rotation_y(pitch)
            * DMat4::from_rotation_x(roll);
        assert!(found.abs_diff_eq(expected, 1e-12), "{joints:?}");
    }
}

#[test]
fn a_branched_arm_with_every_kind_of_joint_is_posed_as_pinocchio_poses_it() {
    // From `framesForwardKinematics` of Pinocchio 4.1.0.
    let expected = [
        ("tip", [0.1825865548, 0.3574816382, 0.2753990069, -0.9381187238, -0.309744123, -0.6998623042]),
        ("fin", [-0.0964495652, -0.2058290673, 0.4351387756, -0.9980208785, 0.5136566961, 0.2771488361]),
    ];
    let free = Arm::new(model(BRANCHED), Vec::new(), Vec::new());
    let mut locked = free.clone();
    locked.locked.extend([("lift".to_owned(), 0.12), ("wag".to_owned(), -0.4)]);
    assert_eq!((free.joints(), locked.joints()), (vec!["turn", "lift", "wrist", "wag"], vec!["turn", "wrist"]));
    for (arm, joints) in [(&free, &[0.7, 0.12, 15.0, -0.4][..]), (&locked, &[0.7, 15.0])] {
        for (link, numbers) in expected {
            let Pose { position, rpy } = arm.pose_of(link, joints).unwrap();
            assert!(
                [position, rpy].concat().iter().zip(numbers).all(|(found, expected)| (found - expected).abs() < 1e-9),
                "{link}"
            );
        }
    }
    assert!(free.pose_of("tip", &[0.0]).is_none() && free.pose_of("nose", &[0.0; 4]).is_none());
}

#[test]
fn a_thin_plate_that_sampled_edges_miss_is_caught() {
    let mut world =
        cell(Arm::new(pointer("revolute", r#"<sphere radius="0.005"/>"#), vec![-1.0], vec![1.0]), [plate(0.0125)]);
    let proved = clearway::plan(&world).unwrap();
    assert_eq!(proved.verdict(), Verdict::Infeasible, "{proved}");
    assert!(proved.to_string().contains("in the joint space, beyond a gap of"));
    world.settings.sampled_edges = Some(1.0 / 32.0);
    let sampled = clearway::plan(&world).unwrap();
    assert!(sampled.verdict() == Verdict::Refuted && !sampled.solution().is_certified(), "{sampled}");
    assert!(sampled.to_string().contains("only sampled") && sampled.to_json().contains(r#""edges":"sampled""#));
    let gap = &sampled.playback().unwrap().smallest_gap;
    assert!(
        (gap.distance + 0.005).abs() < 1e-4 && (gap.time - 2.025).abs() < 1e-3 && gap.other == Counterpart::Obstacle(0),
        "{gap:?}"
    );
}

#[test]
fn what_blocks_only_the_covering_spheres_is_no_obstacle() {
    let jaws =
        [-1.0, 1.0].map(|side| Object::new(Form::Box { size: [0.5, 0.1, 0.1] }, Pose::at([1.0, 0.0, side * 0.101])));
    let mut world = cell(Arm::new(pointer("revolute", r#"<box size="0.1 0.1 0.1"/>"#), vec![-1.0], vec![1.0]), jaws);
    let playback = clearway::play_back(&world, &[vec![-1.0], vec![1.0]], Mode::Exact).unwrap();
    assert!(playback.is_confirmed() && (playback.smallest_gap.distance - 0.001).abs() < 2e-5, "{playback:?}");
    for (planner, sampler) in [("auto", "lattice-a"), ("ia-star", "lattice-z"), ("prm-radius", "sukharev")] {
        (world.settings.planner, world.settings.sampler) = (planner.to_owned(), Some(sampler.to_owned()));
        (world.settings.delta, world.settings.time_limit) = (Some(0.1), None);
        assert_eq!(clearway::plan(&world).unwrap().verdict(), Verdict::Solved, "{planner}");
    }
}

#[test]
fn a_continuous_joint_goes_the_short_way_or_else_the_long_way_and_claims_nothing() {
    let model = pointer("continuous", r#"<sphere radius="0.05"/>"#);
    for (start, goal, plates, turn) in [
        (3.0, -3.0, vec![], TAU - 6.0),
        (15.0, 15.0 + 2.0 * TAU, vec![], 0.0),
        (3.0, -3.0, vec![plate(PI)], -6.0),
        (PI, 0.0, vec![plate(1.0)], PI),
    ] {
        for planner in ["auto", "ia-star", "lazy-prm", "rrt-connect"] {
            let mut world = cell(Arm::new(model.clone(), vec![start], vec![goal]), plates.clone());
            world.settings.planner = planner.to_owned();
            let plan = clearway::plan(&world).unwrap();
            let path = plan.solution().path().unwrap();
            assert!(plan.is_solved() && !plan.solution().is_certified(), "{plan}");
            assert!(
                (path[path.len() - 1][0] - start - turn).abs() < 1e-9
                    && (plan.solution().length.unwrap() - turn.abs()).abs() < 1e-9,
                "{planner}: {path:?}"
            );
        }
    }
}

#[test]
fn every_planner_and_sampler_plans_for_an_arm() {
    let planners = ["ia-star", "prm-radius", "prm-knn", "lazy-prm", "fmt-star", "bit-star", "rrt-star", "rrt-connect"];
    let samplers = ["lattice-a", "lattice-d", "lattice-z", "halton", "sukharev", "epsilon-net", "template"];
    let mut arm = Arm::new(ArmModel::panda(), vec![-1.0, 0.3, -1.8], vec![1.0, 0.3, -1.8]);
    arm.locked
        .extend([(3, 0.0), (5, 0.0), (6, 2.0), (7, 0.8)].map(|(joint, value)| (format!("panda_joint{joint}"), value)));
    let post = Object::new(Form::Capsule { radius: 0.05, length: 0.5 }, Pose::at([0.6, 0.0, 0.25]));
    for (planner, sampler) in
        planners.map(|planner| (planner, None)).into_iter().chain(samplers.map(|sampler| ("lazy-prm", Some(sampler))))
    {
        let mut world = cell(arm.clone(), [post.clone()]);
        let settings = &mut world.settings;
        (settings.planner, settings.sampler, settings.delta, settings.margin) =
            (planner.to_owned(), sampler.map(str::to_owned), Some(0.2), 0.01);
        settings.samples = planner.ends_with("t-star").then_some(500);
        let plan = clearway::plan(&world).unwrap();
        assert!(
            plan.is_solved() && plan.solution().is_certified() && plan.solution().length > Some(2.01),
            "{sampler:?}: {plan}"
        );
    }
}

#[test]
fn the_built_in_worlds_are_solved_within_the_joints_speeds() {
    for (name, seed) in Scenario::built_in_names()
        .filter(|name| name.starts_with("panda") && *name != "panda_pack")
        .flat_map(|name| [(name, 0), (name, 1)])
    {
        let mut world = built_in(name, "auto");
        world.settings.seed = seed;
        let plan = clearway::plan(&world).unwrap();
        assert!(plan.is_solved() && plan.solution().is_certified(), "{plan}");
        let (times, path) = (plan.trajectory().unwrap().times(), plan.solution().path().unwrap());
        for (times, ends) in times.windows(2).zip(path.windows(2)) {
            let used = (0..ends[0].len()).map(|axis| {
                (ends[1][axis] - ends[0][axis]).abs() / (times[1] - times[0]) / [2.175, 2.61][usize::from(axis % 7 > 3)]
            });
            assert!((used.fold(0.0, f64::max) - 1.0).abs() < 1e-6);
        }
        let direct =
            clearway::play_back(&world, &[path[0].clone(), path[path.len() - 1].clone()], Mode::Exact).unwrap();
        assert!(!direct.is_confirmed(), "{name}");
    }
}

#[test]
fn a_small_epsilon_is_met_by_looking_again() {
    let mut world = built_in("panda_window", "auto");
    world.settings.epsilon = 0.6;
    assert!(clearway::plan(&world).unwrap().solution().is_certified());
}

#[test]
fn playback_refutes_each_kind_of_fault() {
    let ready = vec![0.0, -0.8, 0.0, -2.3, 0.0, 1.6, 0.8];
    let mut world = ArmWorld::default();
    world.arms.push(Arm::new(ArmModel::panda(), ready.clone(), ready.clone()));
    world.arms[0].holding.push((
        "panda_tool".to_owned(),
        Object::new(Form::Box { size: [0.03, 0.03, 0.3] }, Pose::at([0.0, 0.0, 0.13])),
    ));
    world.bounds = Some([[-1.0, -1.0, -0.2], [0.8, 1.0, 2.0]]);
    let world = Scenario::from(world);
    for (axis, value, fault, link, other) in [
        (0, 3.0, "past its limits", None, None),
        (3, -1.0, "collision", Some("held object 0"), Some(Counterpart::Bounds)),
        (5, 0.3, "collision", Some("held object 0"), Some(Counterpart::Robot(0))),
    ] {
        let mut middle = ready.clone();
        middle[axis] = value;
        middle[1] += if axis == 3 { 1.0 } else { 0.0 };
        middle[5] += if axis == 3 { 1.2 } else { 0.0 };
        let playback = clearway::play_back(&world, &[ready.clone(), middle, ready.clone()], Mode::Exact).unwrap();
        let gap = &playback.smallest_gap;
        assert!(playback.fault.as_ref().is_some_and(|found| found.contains(fault)), "{playback:?}");
        assert!(other.is_none_or(|other| gap.other == other && gap.link.as_deref() == link), "{gap:?}");
    }
}

#[test]
fn random_cells_with_covered_links_are_planned_as_playback_measures_them() {
    let (model, mut rng, mut solved) = (model(BRANCHED), Pcg64::seed_from_u64(2), 0);
    for _ in 0..150 {
        let mut state = || {
            vec![
                rng.random_range(-3.0..3.0),
                rng.random_range(0.0..0.3),
                rng.random_range(-9.0..9.0),
                rng.random_range(-1.0..1.0),
            ]
        };
        let arm = Arm::new(model.clone(), state(), state());
        let forms = [
            Form::Box { size: [0.2, 0.002, 0.1] },
            Form::Cylinder { radius: 0.03, length: 0.15 },
            Form::Capsule { radius: 0.01, length: 0.2 },
            Form::Sphere { radius: 0.05 },
        ];
        let mut pose = || Pose {
            position: [rng.random_range(-0.4..0.4), rng.random_range(-0.4..0.4), rng.random_range(0.1..0.6)],
            rpy: [(); 3].map(|()| rng.random_range(-3.0..3.0)),
        };
        let mut world = cell(arm, forms.map(|form| Object::new(form, pose())));
        (world.settings.planner, world.settings.samples, world.settings.margin) =
            ("rrt-connect".to_owned(), Some(300), 0.003);
        if let Ok(plan) = world.validate().and_then(|()| clearway::plan(&world)) {
            assert_ne!(plan.verdict(), Verdict::Refuted, "{plan}");
            solved += usize::from(plan.solution().path().is_some_and(|path| path.len() > 2));
        }
    }
    assert!(solved > 10, "{solved}");
}

#[test]
fn arms_and_their_obstacles_are_entities() {
    let (mut app, world) = (sim::app(), built_in("panda_pair", "auto"));
    let plan = |app: &mut clearway::bevy_app::App| {
        app.world_mut().write_message(Request::Plan);
        sim::run_until_settled(app, |_| {})
    };
    app.world_mut().write_message(LoadWorld(world.clone()));
    assert!(matches!(plan(&mut app), Status::Planned(plan) if plan.is_solved()));
    let entities = app.world_mut();
    let joints: Vec<_> = entities.query::<&Joints>().iter(entities).map(|joints| joints.0.clone()).collect();
    assert_eq!(joints, world.arm_world().unwrap().arms.iter().map(|arm| arm.goal.clone()).collect::<Vec<_>>());
    entities
        .query::<&mut ArmObstacle>()
        .iter_mut(entities)
        .for_each(|mut obstacle| obstacle.object.pose.position[2] += 0.3);
    assert!(matches!(plan(&mut app), Status::Failed(error) if error.to_string().contains("overlaps obstacle")));
}

#[test]
fn only_links_that_are_joined_or_truly_always_overlap_go_unchecked() {
    let shape =
        |at: &str, shape: &str| format!(r#"<collision><origin xyz="{at}"/><geometry>{shape}</geometry></collision>"#);
    let ball = |at: &str| shape(at, r#"<sphere radius="0.02"/>"#);
    let robot = |links: [String; 3], kind: &str| {
        let joint = |name: usize, axis: &str| {
            format!(
                r#"<link name="l{name}">{}</link><joint name="j{name}" type="{kind}"><parent link="l{}"/><child link="l{name}"/>
                <axis xyz="{axis}"/><limit lower="-0.5" upper="0.5"/></joint>"#,
                links[name],
                name - 1
            )
        };
        model(&format!(
            r#"<robot><link name="l0">{}</link>{}{}</robot>"#,
            links[0],
            joint(1, "0 1 0"),
            joint(2, "1 0 0")
        ))
    };
    let is_free = |arm: Arm, state: [f64; 2]| cell(arm, []).problem().unwrap().space().is_free(&state);
    let resting = |model: ArmModel| Arm::new(model, vec![0.0; 2], vec![0.0; 2]);

    // A gantry's carriage has no shape, and its head can still hit the frame. A universal joint's two sides are joined.
    let links = [ball("0.3 0.3 0"), "<visual/>".to_owned(), ball("0 0 0")];
    assert!(!is_free(resting(robot(links.clone(), "prismatic")), [0.3, 0.3]));
    assert!(is_free(resting(robot([ball("0 0 1"), String::new(), ball("0 0.3 0.95")], "revolute")), [0.0, 0.3]));
    let plan = clearway::plan(&cell(resting(robot(links, "prismatic")), [])).unwrap();
    assert!(plan.to_string().contains("no <collision>: `l1`"), "{plan}");

    // The head is always within the plate's spheres, and never in the plate.
    let plate = shape("0 0 -0.03", r#"<box size="4 4 0.001"/>"#);
    let above = resting(robot([plate, ball("0 0 3"), ball("0 0 0")], "prismatic"));
    assert!(is_free(above.clone(), [0.3, 0.3]));
    // The pair is still checked, so a margin of more than its gap is refused.
    let mut wary = cell(above, []);
    wary.settings.margin = 0.01;
    assert!(wary.validate().unwrap_err().to_string().contains("`l0`"));

    // A link that moves below the one that holds an object can hit it.
    let mut arm = resting(robot([String::new(), ball("0 0 1"), ball("0 0 0")], "prismatic"));
    arm.holding.push(("l1".to_owned(), Object::new(Form::Sphere { radius: 0.05 }, Pose::at([0.3, 0.0, 0.0]))));
    assert!(!is_free(arm, [0.0, 0.3]));
}
