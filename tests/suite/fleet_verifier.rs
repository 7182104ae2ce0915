//! The verifier of trajectories: what it must refute, and its gaps beside those of dense sampling.

use clearway::Scenario;
use clearway::geometry::Shape;
use clearway::planning::RobotTrajectory;
use clearway::sim::{Mode, Playback, play_back_trajectories};
use glam::DVec2;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::fleets::{disc, fixed, floor};

/// Each knot is a time, a place and a velocity.
fn trajectory(knots: &[[f64; 5]]) -> RobotTrajectory {
    let times: Vec<f64> = knots.iter().map(|knot| knot[0]).collect();
    let [states, velocities] =
        [1..3, 3..5].map(|part| knots.iter().map(|knot| &knot[part.clone()]).collect::<Vec<_>>());
    RobotTrajectory::new(&times, &states, &velocities).unwrap()
}

fn play(world: &Scenario, own: &[RobotTrajectory]) -> Playback {
    play_back_trajectories(world, own, Mode::Exact).unwrap()
}

#[test]
fn each_broken_rule_is_refuted_and_named() {
    let robot = disc([1.0, 1.0], [5.0, 1.0]);
    let free = floor([6.0, 4.0], &[[2.0, 2.0, 4.0, 2.0]], [robot.clone()]);
    let gentle = floor([6.0, 4.0], &[], [robot.with_max_acceleration(0.5)]);
    let rest = |time: f64, x: f64| [time, x, 1.0, 0.0, 0.0];
    let going = |time: f64, x: f64| [time, x, 1.0, 1.0, 0.0];
    let cases: [(_, &[[f64; 5]], _); 11] = [
        (&free, &[going(0.0, 1.0), going(4.0, 5.0)], None),
        (&gentle, &[rest(0.0, 1.0), going(2.0, 2.0), going(4.0, 4.0), rest(6.0, 5.0)], None),
        // From rest to rest, a cubic peaks at 1.5 times its mean speed, between its knots.
        (&free, &[rest(0.0, 1.0), rest(6.0, 5.0)], None),
        (&free, &[rest(0.0, 1.0), rest(5.99, 5.0)], Some("max_speed")),
        (&gentle, &[rest(0.0, 1.0), rest(6.9, 5.0)], Some("max_acceleration")),
        (&gentle, &[going(0.0, 1.0), going(3.0, 4.0), rest(5.0, 5.0)], Some("at once")),
        (&gentle, &[rest(0.0, 1.0), going(2.0, 2.0), going(5.0, 5.0)], Some("at once")),
        (&free, &[going(0.0, 1.0), going(1.0, 2.0), going(1.0, 4.0), going(2.0, 5.0)], Some("jumps")),
        (&free, &[going(0.0, 1.0), going(3.0, 4.0)], Some("goal")),
        (&free, &[going(0.0, 2.0), going(3.0, 5.0)], Some("start")),
        // Its knots and their chord are free, and it bulges into the wall.
        (&free, &[[0.0, 1.0, 1.0, 0.0, 0.3], [10.0, 5.0, 1.0, 0.0, -0.3]], Some("collision")),
    ];
    for (world, knots, expected) in cases {
        let fault = play(world, &[trajectory(knots)]).fault;
        assert!(
            fault.is_some() == expected.is_some()
                && fault.iter().zip(expected).all(|(fault, word)| fault.contains(word)),
            "{knots:?}: {fault:?}"
        );
    }
}

#[test]
fn extreme_numbers_hide_no_broken_limit() {
    let robot = disc([1.0, 1.0], [5.0, 1.0]);
    let free = floor([6.0, 4.0], &[], [robot.clone()]);
    let unlimited = floor([6.0, 4.0], &[], [robot.with_max_speed(1e6).with_max_acceleration(0.01)]);
    let along = |time: f64, x: f64, speed: f64| [time, x, 1.0, speed, 0.0];
    let late_steps = (0..=50).map(f64::from).map(|step| along(1e14 + step / 64.0, 1.0 + 0.08 * step, 0.0));
    let cases = [
        (&free, vec![along(0.0, 1.0, 0.0), along(5e-324, 5.0, 0.0)], "jumps"),
        (&free, [along(0.0, 1.0, 0.0)].into_iter().chain(late_steps).collect(), "max_speed"),
        (
            &unlimited,
            vec![along(0.0, 1.0, 0.0), along(0.0, 1.0, 1.0), along(4.0, 5.0, 1.0), along(4.0, 5.0, 0.0)],
            "at once",
        ),
    ];
    for (world, knots, word) in cases {
        let fault = play(world, &[trajectory(&knots)]).fault;
        assert!(fault.as_ref().is_some_and(|fault| fault.contains(word)), "{word}: {fault:?}");
    }
}

#[test]
fn a_robot_is_in_the_way_after_its_last_knot_and_a_fixed_one_may_not_step_aside() {
    let passing = RobotTrajectory::through(&[(0.0, [1.0, 1.0]), (10.0, [1.0, 1.0]), (14.0, [5.0, 1.0])]).unwrap();
    let staying = RobotTrajectory::through(&[(0.0, [3.0, 1.0])]).unwrap();
    let aside =
        RobotTrajectory::through(&[(0.0, [3.0, 1.0]), (2.0, [3.0, 3.0]), (14.0, [3.0, 3.0]), (16.0, [3.0, 1.0])])
            .unwrap();
    let with = |other| floor([6.0, 4.0], &[], [disc([1.0, 1.0], [5.0, 1.0]), other]);
    let idle = with(disc([3.0, 1.0], [3.0, 1.0]));
    assert!(play(&idle, &[passing.clone(), aside.clone()]).is_confirmed());
    let hit = play(&idle, &[passing.clone(), staying]);
    assert!(
        !hit.is_confirmed()
            && (hit.smallest_gap.time - 12.0).abs() < 1e-6
            && (hit.smallest_gap.distance + 0.8).abs() < 1e-9
    );
    assert!(play(&with(fixed([3.0, 1.0])), &[passing, aside]).fault.unwrap().contains("is fixed"));
}

#[test]
fn the_smallest_gap_of_random_curves_is_the_one_that_dense_sampling_finds() {
    let (mut rng, mut verdicts) = (Pcg64::seed_from_u64(5), [0; 2]);
    for _ in 0..60 {
        let mut curve = |robot: usize| {
            let (mut time, home) = (0.0, [[4.0, 4.0], [9.0, 4.0], [6.5, 9.0]][robot]);
            let knot = |index: usize| {
                let reach = if index.is_multiple_of(4) { 0.0 } else { 2.6 };
                let [x, y, vx, vy] = [reach, reach, 1.0, 1.0].map(|size| size * rng.random_range(-1.0..1.0));
                time += if index == 0 { 0.0 } else { rng.random_range(0.5..3.0) };
                [time, home[0] + x, home[1] + y, vx, vy]
            };
            (disc(home, home).with_max_speed(100.0), trajectory(&(0..5).map(knot).collect::<Vec<_>>()))
        };
        let (robots, own): (Vec<_>, Vec<_>) = (0..3).map(&mut curve).unzip();
        let pillar = DVec2::new(6.5, 6.0);
        let world =
            floor([13.0, 13.0], &[], robots).with_obstacle(Shape::Circle { center: pillar.into(), radius: 0.2 });
        let gap_at = |tick: u32| {
            let [a, b, c] = [0, 1, 2].map(|robot| DVec2::from_slice(&own[robot].state_at(f64::from(tick) * 1e-3)));
            let walls = [a, b, c].map(|at| at.min(13.0 - at).min_element().min(at.distance(pillar) - 0.2) - 0.4);
            walls
                .into_iter()
                .chain([a.distance(b), b.distance(c), a.distance(c)].map(|apart| apart - 0.8))
                .fold(f64::INFINITY, f64::min)
        };
        let (sampled, played) = ((0..12_000).map(gap_at).fold(f64::INFINITY, f64::min), play(&world, &own));
        assert_eq!(played.is_confirmed(), sampled > 0.0, "{sampled} {played:?}");
        assert!(
            sampled < 0.0 || (sampled - 2e-3..sampled + 1e-9).contains(&played.smallest_gap.distance),
            "{sampled} {played:?}"
        );
        verdicts[usize::from(played.is_confirmed())] += 1;
    }
    assert!(verdicts.iter().all(|&count| count >= 10), "{verdicts:?}");
}
