//! What the verifier must refute in a vehicle's trajectory.

use std::f64::consts::FRAC_PI_2;

use clearway::planning::RobotTrajectory;
use clearway::sim::{Mode, play_back_trajectories};

use crate::vehicles::{CART, hall};

/// The fault in a motion of 2 s, whose state and velocity at each time are given. `kind` has its first fields too.
fn fault(kind: &str, obstacles: &str, motion: &dyn Fn(f64) -> [[f64; 3]; 2]) -> Option<String> {
    let times: Vec<f64> = (0..=16).map(|knot| f64::from(knot) / 8.0).collect();
    let [states, velocities] = [0, 1].map(|part| times.iter().map(|&time| motion(time)[part]).collect::<Vec<_>>());
    let [start, goal] = [states[0], states[16]].map(|[x, y, heading]| format!("({x}, {y}, {heading})"));
    let world = hall(obstacles, &format!("{kind} {CART}, start: {start}, goal: {goal})"));
    play_back_trajectories(&world, &[RobotTrajectory::new(&times, &states, &velocities).unwrap()], Mode::Exact)
        .unwrap()
        .fault
}

#[test]
fn each_broken_rule_is_refuted_and_named() {
    let sideways = |time: f64| [[4.0 + time, 4.0, FRAC_PI_2], [1.0, 0.0, 0.0]];
    let backwards = |time: f64| [[4.0 - time, 4.0, 0.0], [-1.0, 0.0, 0.0]];
    let circle = |time: f64| [[4.0 + time.sin(), 5.0 - time.cos(), time], [time.cos(), time.sin(), 1.0]];
    let spin = |time: f64| [[4.0, 4.0, time * FRAC_PI_2], [0.0, 0.0, FRAC_PI_2]];
    // From rest to rest, with a greatest acceleration of 1.5.
    let ease = |time: f64| [0.75 * time * time - 0.25 * time.powi(3), 1.5 * time - 0.75 * time * time];
    let gentle = |time: f64| [[4.0 + ease(time)[0], 4.0, 0.0], [ease(time)[1], 0.0, 0.0]];
    let gentle_spin = |time: f64| [[4.0, 4.0, ease(time)[0]], [0.0, 0.0, ease(time)[1]]];
    let check = |kind: &str, obstacles: &str, motion: &dyn Fn(f64) -> [[f64; 3]; 2], expected: &str| {
        let fault = fault(kind, obstacles, motion);
        assert!(
            fault.as_ref().map_or(expected.is_empty(), |fault| !expected.is_empty() && fault.contains(expected)),
            "{kind} {fault:?}"
        );
    };
    check("Body(", "", &sideways, "");
    check("DiffDrive(", "", &sideways, "slips");
    check("DiffDrive(max_reverse_speed: 1,", "", &backwards, "");
    check("DiffDrive(max_reverse_speed: 0.99,", "", &backwards, "max_reverse_speed");
    check("DiffDrive(max_reverse_speed: 0,", "", &backwards, "max_reverse_speed");
    check("DiffDrive(max_speed: 0.99, max_reverse_speed: 2,", "", &backwards, "max_speed");
    check("Car(turning_radius: 1,", "", &circle, "");
    check("Car(turning_radius: 1.02,", "", &circle, "turning_radius");
    check("Car(turning_radius: 1, max_speed: 0.99,", "", &circle, "max_speed");
    check("Car(turning_radius: 1,", "", &spin, "turning_radius");
    check("DiffDrive(max_turn_rate: 1.58,", "", &spin, "");
    check("DiffDrive(max_turn_rate: 1.56,", "", &spin, "max_turn_rate");
    check("DiffDrive(max_acceleration: 1.5,", "", &gentle, "");
    check("DiffDrive(max_acceleration: 1.49,", "", &gentle, "max_acceleration");
    check("DiffDrive(max_acceleration: 9,", "", &backwards, "at once");
    check("DiffDrive(max_turn_acceleration: 1.5,", "", &gentle_spin, "");
    check("DiffDrive(max_turn_acceleration: 1.49,", "", &gentle_spin, "max_turn_acceleration");
    // Its corners are 0.5 from its origin, and come nearest to the post between two knots.
    check("DiffDrive(", "Circle(center: (4.602, 4), radius: 0.1)", &spin, "");
    check("DiffDrive(", "Circle(center: (4.5995, 4), radius: 0.1)", &spin, "collision");
}
