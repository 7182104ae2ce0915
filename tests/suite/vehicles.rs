//! Teams of vehicles, held against known values and against sampling.

use std::f64::consts::{PI, TAU};

use clearway::planning::RobotTrajectory;
use clearway::{Plan, Scenario, Verdict};
use glam::DVec2;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::fleets::{case, timed};

/// The outline of a cart, 0.8 by 0.6.
pub(crate) const CART: &str = "shape: Rect(min: (-0.4, -0.3), max: (0.4, 0.3))";

pub(crate) fn hall(obstacles: &str, robots: &str) -> Scenario {
    let text = format!("World(bounds: (min: (0, 0), max: (12, 8)), obstacles: [{obstacles}], robots: [{robots}])");
    timed(Scenario::from_ron(&text).unwrap())
}

/// The first plan, which is quick to find.
fn first_plan(mut world: Scenario) -> Plan {
    world.settings.shorten = false;
    let plan = clearway::plan(&world).unwrap();
    assert!(plan.is_solved(), "{plan}\n{}", world.to_ron());
    plan
}

/// The corners of a box with these `half` sides at `state`.
fn corners(state: &[f64], half: DVec2) -> [DVec2; 4] {
    let signs = [[1.0, 1.0], [-1.0, 1.0], [-1.0, -1.0], [1.0, -1.0]].map(DVec2::from);
    signs.map(|sign| DVec2::from_slice(state) + DVec2::from_angle(state[2]).rotate(sign * half))
}

/// Whether some edge of either box has all of the other outside it.
fn are_apart(a: [DVec2; 4], b: [DVec2; 4]) -> bool {
    [(a, b), (b, a)].iter().any(|(own, other)| {
        (0..4).any(|edge| {
            other.iter().all(|&corner| (own[(edge + 1) % 4] - own[edge]).perp_dot(corner - own[edge]) < 0.0)
        })
    })
}

/// The speed along the heading at each knot at which it moves.
fn speeds(trajectory: &RobotTrajectory) -> Vec<f64> {
    let along = |(state, velocity): (&[f64], &[f64])| DVec2::from_angle(state[2]).dot(DVec2::from_slice(velocity));
    trajectory.states().zip(trajectory.velocities()).map(along).filter(|speed| speed.abs() > 1e-6).collect()
}

#[test]
fn random_mixed_teams_keep_their_outlines_apart_and_their_limits_by_sampling() {
    const STEP: f64 = 0.02;
    for seed in 0..12 {
        let mut rng = Pcg64::seed_from_u64(seed);
        let kinds: [usize; 3] = std::array::from_fn(|_| rng.random_range(0..3));
        let limits: [[f64; 3]; 3] = kinds.map(|_| [0.5..2.0, 0.4..2.0, 0.6..2.0].map(|range| rng.random_range(range)));
        let ends: [[[f64; 3]; 2]; 3] = [0.0, 1.0, 2.0].map(|row| {
            let side = if rng.random() { 4.0 } else { -4.0 };
            [
                [6.0 + side, 2.0 + 2.0 * row, rng.random_range(-PI..PI)],
                [6.0 - side / 1.5, 6.0 - 2.0 * row, rng.random_range(-PI..PI)],
            ]
        });
        let robot = |robot: usize| {
            let kind = ["DiffDrive(", "Car(turning_radius: 0.7, ", "Body("][kinds[robot]];
            let ([speed, push, turn], [start, goal]) =
                (limits[robot], ends[robot].map(|[x, y, heading]| format!("({x}, {y}, {heading})")));
            format!(
                "{kind}{CART}, start: {start}, goal: {goal}, max_speed: {speed}, max_acceleration: {push}, max_turn_rate: {turn}),"
            )
        };
        let plan = first_plan(hall("Rect(min: (5.5, 3), max: (6.5, 5))", &(0..3).map(robot).collect::<String>()));
        let (own, pillar) = (plan.solution().trajectories(), corners(&[6.0, 4.0, 0.0], DVec2::new(0.5, 1.0)));
        assert!(plan.solution().sum_of_arrivals_bound() <= plan.sum_of_arrivals());
        for (robot, trajectory) in own.iter().enumerate() {
            for (time, end) in [0.0, trajectory.arrival()].into_iter().zip(ends[robot]) {
                let [found, wanted] = [&trajectory.state_at(time)[..], &end].map(|state| corners(state, DVec2::ONE));
                assert!(found[0].distance(wanted[0]) < 1e-8 && found[2].distance(wanted[2]) < 1e-8, "{seed}");
            }
            for time in (0..(plan.makespan().unwrap() / STEP) as u32 + 2).map(|tick| f64::from(tick) * STEP) {
                let outline = |own: &RobotTrajectory| corners(&own.state_at(time), DVec2::new(0.4, 0.3));
                let body = outline(trajectory);
                assert!(own[..robot].iter().map(outline).chain([pillar]).all(|other| are_apart(body, other)), "{seed}");
                assert!(
                    body.iter().all(|corner| (*corner - DVec2::new(6.0, 4.0)).abs().cmplt(DVec2::new(6.0, 4.0)).all())
                );

                let [before, now, after] = [-STEP, 0.0, STEP].map(|offset| trajectory.state_at(time + offset));
                let way = |from: &[f64], to: &[f64]| {
                    let heading = if kinds[robot] == 2 { 0.0 } else { from[2].midpoint(to[2]) };
                    DVec2::from_angle(-heading).rotate(DVec2::from_slice(to) - DVec2::from_slice(from)) / STEP
                };
                let (velocity, spin, [speed, push, turn]) =
                    (way(&now, &after), (after[2] - now[2]).abs() / STEP, limits[robot]);
                let change = velocity - way(&before, &now);
                let change = if kinds[robot] == 2 { change.length() } else { change.x.abs() };
                assert!(
                    velocity.length() <= 1.001 * speed && spin <= 1.001 * turn && change <= 1.01 * push * STEP,
                    "{seed}"
                );
                assert!(kinds[robot] == 2 || velocity.y.abs() <= 0.02 * speed, "{seed} slips");
                assert!(kinds[robot] != 1 || 0.7 * spin <= velocity.x.abs() + 0.02 * speed, "{seed} turns too tightly");
            }
        }
    }
}

#[test]
fn a_trip_whose_least_time_is_known_takes_that_and_its_bound_is_no_more() {
    let limits = "max_speed: 1, max_acceleration: 0.5, max_turn_rate: 0.5";
    let cases = [
        (hall("", &format!("DiffDrive({CART}, start: (1, 4, 0), goal: (11, 4, 0), {limits})")), 12.0),
        (hall("", &format!("DiffDrive({CART}, start: (6, 4, 0), goal: (6, 4, 2), {limits})")), 4.0),
        (hall("", &format!("Body({CART}, start: (2, 1, 0), goal: (10, 7, 1), {limits})")), 12.0),
        (
            hall("", &format!("DiffDrive({CART}, start: (11, 4, 0), goal: (1, 4, 0), max_reverse_speed: 3, {limits})")),
            12.0,
        ),
        (case("forward_only"), TAU * 3.0 + 4.0),
    ];
    for (world, best) in cases {
        let plan = clearway::plan(&world).unwrap();
        let (found, bound) = (plan.makespan().unwrap(), plan.solution().makespan_bound().unwrap());
        assert!(
            plan.is_solved() && 0.999 * best < bound && bound <= best + 1e-9 && found < 1.01 * best,
            "{best}: {plan}"
        );
    }
}

#[test]
fn a_bound_goes_round_the_obstacles() {
    let world = hall(
        "Rect(min: (5.9, 0), max: (6.1, 6))",
        &format!("DiffDrive({CART}, start: (4, 1, 0), goal: (8, 1), max_speed: 1)"),
    );
    let plan = first_plan(world);
    // No point can go by a shorter way than that over the wall's corners.
    assert!(plan.solution().makespan_bound().unwrap() > 2.0 * 1.9f64.hypot(5.0), "{plan}");
}

#[test]
fn a_car_changes_gear_only_where_it_must() {
    let car = |ends: &str| first_plan(hall("", &format!("Car({CART}, turning_radius: 1.5, {ends}, max_speed: 1)")));
    for (ends, gear) in [("start: (1, 2, 0), goal: (10, 6, 1)", 1.0), ("start: (6, 4, 0), goal: (4, 4, 0)", -1.0)] {
        assert!(speeds(&car(ends).solution().trajectories()[0]).iter().all(|speed| gear * speed > 0.0), "{ends}");
    }
}

#[test]
fn two_carts_pass_in_an_aisle_that_the_discs_round_them_would_block() {
    let plan = clearway::plan(&case("two_carts")).unwrap();
    // Each would take 10 s alone.
    assert!(plan.is_solved() && plan.sum_of_arrivals().unwrap() < 23.0, "{plan}");
}

#[test]
fn where_the_discs_inside_have_no_way_there_is_a_checked_proof() {
    let cart = |fields: &str| format!("DiffDrive({CART}, {fields}),");
    let wall = |door: f64| format!("Rect(min: (5.5, {door}), max: (6.5, 8))");
    let (crossing, idle) = (cart("start: (2, 2, 0), goal: (10, 2)"), cart("start: (2, 6, 0), goal: (3, 6, 0)"));
    let parked = cart("start: (6, 0.5, 0), goal: (6, 0.5, 0), fixed: true");
    for world in [hall(&wall(0.55), &format!("{idle}{crossing}")), hall(&wall(1.0), &format!("{parked}{crossing}"))] {
        let plan = clearway::plan(&world).unwrap();
        assert!(plan.verdict() == Verdict::Infeasible && plan.solution().has_checked_proof(), "{plan}");
        assert_eq!(plan.solution().blocking_robots(), [1]);
    }
    // This door is narrower than the disc round the cart.
    first_plan(hall(&wall(0.75), &crossing));
}

#[test]
fn a_vehicle_that_is_stuck_where_its_inner_disc_is_not_gets_no_proof() {
    let car = format!("Car({CART}, turning_radius: 20, max_reverse_speed: 0, start: (6, 4, 0), goal: (2, 4, 0))");
    let mut world = hall("", &car);
    world.settings.time_limit = Some(0.5);
    assert_eq!(clearway::plan(&world).unwrap().verdict(), Verdict::NotFound);
}

#[test]
fn each_built_in_team_is_solved_and_reads_back_as_it_is_written() {
    let worlds = ["carts", "roundabout", "furniture", "pucks", "depot"].map(|name| Scenario::open(name).unwrap());
    for world in worlds.into_iter().chain([case("mixed")]) {
        assert_eq!(Scenario::from_ron(&world.to_ron()).unwrap().to_ron(), world.to_ron());
        first_plan(world);
    }
}

#[test]
fn the_plan_is_the_same_on_any_number_of_threads() {
    let [one, three] = [1, 3].map(|threads| {
        let mut world = case("mixed");
        world.settings.threads = Some(threads);
        clearway::plan(&world).unwrap().solution().trajectories().to_vec()
    });
    assert!(one.len() == 3 && one == three);
}
