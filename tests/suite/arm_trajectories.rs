//! Arms in time: smooth trajectories within their limits, pose goals, and several arms at their own pace.

use std::f64::consts::{PI, TAU};

use clearway::Scenario;
use clearway::geometry::Pose;
use clearway::planning::Objective;
use clearway::scenario::{Arm, ArmModel, ArmWorld, PoseGoal};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use serde::Deserialize;

const READY: [f64; 7] = [0.0, -0.8, 0.0, -2.4, 0.0, 1.6, 0.8];

#[derive(Deserialize)]
struct Knots {
    times: Vec<f64>,
    states: Vec<Vec<f64>>,
    velocities: Vec<Vec<f64>>,
}

/// The trajectories in the report for `cell`, whose joints have a top speed of 1 and an acceleration of 2.
fn timed(mut cell: ArmWorld) -> Vec<Knots> {
    cell.arms.iter_mut().for_each(|arm| (arm.max_speed, arm.max_acceleration) = (Some(1.0), Some(2.0)));
    let mut world = Scenario::from(cell);
    world.settings.objective = Some(Objective::Time);
    let plan = clearway::plan(&world).unwrap();
    assert!(plan.is_solved(), "{plan}");
    let report: serde_json::Value = serde_json::from_str(&plan.to_json()).unwrap();
    let all: Vec<Knots> = serde_json::from_value(report["trajectories"].clone()).unwrap();
    for Knots { times, states, velocities } in &all {
        for (knot, axis) in (1..times.len()).flat_map(|knot| (0..7).map(move |axis| (knot, axis))) {
            let (time, way) = (times[knot] - times[knot - 1], states[knot][axis] - states[knot - 1][axis]);
            let [first, last] = [velocities[knot - 1][axis], velocities[knot][axis]];
            // The cubic between the knots is a parabola, so its ends bound its speed.
            assert!((way - time * (first + last) / 2.0).abs() < 1e-9 && last.abs() <= 1.0 + 1e-9);
            assert!((last - first).abs() <= 2.0 * time + 1e-9);
        }
    }
    all
}

fn cell_of(arms: impl IntoIterator<Item = Arm>) -> ArmWorld {
    let mut cell = ArmWorld::default();
    cell.arms.extend(arms);
    cell
}

#[test]
fn a_free_motion_takes_the_time_of_its_slowest_joint() {
    let goal = vec![2.0, -0.5, 0.3, -2.0, 0.0, 1.6, 0.8];
    let knots = &timed(cell_of([Arm::new(ArmModel::panda(), READY.into(), goal)]))[0];
    // Half a second to speed up, 1.5 s at full speed, and half a second to stop.
    assert!((knots.times.last().unwrap() - 2.5).abs() < 1e-6, "{:?}", knots.times);
}

#[test]
fn an_arm_does_not_stop_on_its_way_round_obstacles() {
    for name in ["panda_shelf", "panda_window", "panda_carry"] {
        let Knots { velocities, .. } = &timed(Scenario::open(name).unwrap().arm_world().unwrap().clone())[0];
        let is_moving = |velocity: &Vec<f64>| velocity.iter().any(|rate| rate.abs() > 1e-6);
        assert!(velocities.len() > 4 && velocities[1..velocities.len() - 1].iter().all(is_moving), "{name}");
    }
}

#[test]
fn a_pose_that_the_arm_has_had_is_reached_again() {
    let mut rng = Pcg64::seed_from_u64(2);
    for _ in 0..20 {
        let mut arm = Arm::new(ArmModel::panda(), READY.into(), READY.into());
        let known = READY.map(|value| value + rng.random_range(-0.6..0.6));
        if Scenario::from(cell_of([Arm::new(ArmModel::panda(), READY.into(), known.into())])).validate().is_err() {
            continue;
        }
        let wanted = arm.pose_of("panda_tool", &known).unwrap();
        arm.goal_pose = Some(PoseGoal::new("panda_tool", wanted.position, Some(wanted.rpy)));
        let end = timed(cell_of([arm.clone()]))[0].states.pop().unwrap();
        let found = arm.pose_of("panda_tool", &end).unwrap();
        assert!((0..3).all(|axis| (found.position[axis] - wanted.position[axis]).abs() <= 1e-3), "{found:?}");
        assert!((0..3).all(|axis| (found.rpy[axis] - wanted.rpy[axis]).cos() > 0.03f64.cos()), "{found:?}");
    }
}

#[test]
fn a_tolerance_on_the_rotation_vector_is_kept_as_it_is() {
    // Only the first joint can move, which turns the tool about its own z axis. The goal is 0.4 off about another.
    let mut arm = Arm::new(ArmModel::panda(), READY.into(), READY.into());
    let Pose { position, rpy: [roll, pitch, yaw] } = arm.pose_of("panda_tool", &READY).unwrap();
    arm.goal_ranges.extend(
        arm.joints()
            .into_iter()
            .zip(READY)
            .skip(1)
            .map(|(name, value)| (name.to_owned(), [value; 2]))
            .collect::<Vec<_>>(),
    );
    for (tolerance, is_reached) in [(0.41, true), (0.39, false)] {
        let mut goal = PoseGoal::new("panda_tool", position, Some([roll + 0.4, pitch, yaw]));
        (goal.angle_tolerance, goal.rotation_vector) = ([tolerance; 3], true);
        arm.goal_pose = Some(goal);
        assert_eq!(Scenario::from(cell_of([arm.clone()])).validate().is_ok(), is_reached);
    }
}

#[test]
fn eight_arms_on_a_ring_move_at_their_own_pace() {
    let mut rng = Pcg64::seed_from_u64(5);
    for _ in 0..3 {
        let mut cell = ArmWorld::default();
        while cell.arms.len() < 8 {
            let angle = TAU * cell.arms.len() as f64 / 8.0;
            let [start, goal] = [(); 2].map(|()| READY.map(|value| value + rng.random_range(-1.5..1.5)).to_vec());
            let mut arm = Arm::new(ArmModel::panda(), start, goal);
            arm.base = Pose { position: [0.58 * angle.cos(), 0.58 * angle.sin(), 0.0], rpy: [0.0, 0.0, angle + PI] };
            cell.arms.push(arm);
            // The bases that are still to come must have room too.
            let is_near = |arm: &Arm, joints| arm.pose_of("panda_tool", joints).unwrap().position[2] < 0.5;
            let arm = cell.arms.last().unwrap();
            if is_near(arm, &arm.start) || is_near(arm, &arm.goal) || Scenario::from(cell.clone()).validate().is_err() {
                cell.arms.pop();
            }
        }
        assert!(clearway::plan(&cell.clone().into()).unwrap().is_solved());
        let mut arrivals: Vec<f64> = timed(cell).iter().map(|knots| *knots.times.last().unwrap()).collect();
        arrivals.sort_by(f64::total_cmp);
        assert!(arrivals[0] < 0.9 * arrivals[7], "{arrivals:?}");
    }
}
