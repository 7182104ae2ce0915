//! Keepouts, speed limits and one-way zones, held against known values and against sampling.

use clearway::geometry::{Shape, Zone};
use clearway::planning::{Objective, RobotTrajectory};
use clearway::sim::{self, Counterpart, Ending, Mode};
use clearway::{Scenario, Verdict};
use glam::DVec2;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::disturbed::disturbed;
use crate::fleets::{case, disc, floor};
use crate::live::recorded;
use crate::warehouse::warehouse;

fn rect([left, bottom, right, top]: [f64; 4]) -> Shape {
    Shape::Rect { min: [left, bottom], max: [right, top] }
}

fn slow(area: [f64; 4], max_speed: f64) -> Zone {
    Zone::SpeedLimit { shape: rect(area), max_speed }
}

fn one_way(area: [f64; 4], direction: [f64; 2]) -> Zone {
    Zone::OneWay { shape: rect(area), direction }
}

fn arrival(world: &Scenario) -> f64 {
    let plan = clearway::plan(world).unwrap();
    assert!(plan.is_solved() && plan.solution().makespan_bound() <= plan.makespan(), "{plan}");
    plan.makespan().unwrap()
}

/// Measures the robots' velocities in the rectangular zones from positions alone, and returns how many samples were in one.
fn assert_lawful(world: &Scenario, trajectories: &[RobotTrajectory]) -> usize {
    let mut inside = 0;
    for own in trajectories {
        let places: Vec<DVec2> = (0..=(50.0 * own.arrival()) as u32)
            .map(|tick| DVec2::from_slice(&own.state_at(f64::from(tick) / 50.0)))
            .collect();
        for (ends, zone) in places.windows(2).flat_map(|ends| world.zones().iter().map(move |zone| (ends, zone))) {
            let &Shape::Rect { min, max } = zone.shape() else { continue };
            if ends.iter().all(|&at| (at - DVec2::from(min)).min(DVec2::from(max) - at).min_element() > 0.01) {
                let velocity = 50.0 * (ends[1] - ends[0]);
                let is_kept = match *zone {
                    Zone::SpeedLimit { max_speed, .. } => velocity.length() <= 1.001 * max_speed,
                    Zone::OneWay { direction, .. } => velocity.dot(direction.into()) >= -0.005,
                    _ => false,
                };
                assert!(is_kept, "{zone:?} {ends:?}\n{}", world.to_ron());
                inside += 1;
            }
        }
    }
    inside
}

#[test]
fn a_slow_short_way_is_weighed_against_a_fast_long_one() {
    let world = |limit: f64| {
        floor([12.0, 8.0], &[], [disc([1.0, 1.0], [11.0, 1.0])]).with_zone(slow([5.0, 0.0, 7.0, 4.0], limit))
    };
    // Through the zone takes 8 s and 2 over its limit, and round it 12 s.
    assert!((arrival(&world(0.8)) - 10.5).abs() < 0.02);
    assert!((12.0..12.4).contains(&arrival(&world(0.1))));
    // It gathers speed in 1 s, slows to a half in 0.5 s, and takes 4 s over the zone.
    let lane = floor([12.0, 1.0], &[], [disc([1.0, 0.5], [11.0, 0.5]).with_max_acceleration(1.0)]);
    assert!((arrival(&lane.with_zone(slow([5.0, 0.0, 7.0, 1.0], 0.5))) - 13.25).abs() < 1e-3);
    assert!((21.5..23.0).contains(&arrival(&case("zones"))));
}

#[test]
fn a_keepout_is_proved_to_shut_the_way_and_a_one_way_zone_never_is() {
    let mut lane = floor([12.0, 1.0], &[], [disc([1.0, 0.5], [11.0, 0.5])]);
    let plan = clearway::plan(&lane.clone().with_zone(one_way([5.0, 0.0, 7.0, 1.0], [-1.0, 0.0]))).unwrap();
    assert!(plan.verdict() == Verdict::NotFound && plan.to_string().contains("against a one-way zone"), "{plan}");
    for objective in [Objective::Length, Objective::Time] {
        lane.settings.objective = Some(objective);
        let plan =
            clearway::plan(&lane.clone().with_zone(Zone::Keepout { shape: rect([5.0, 0.0, 7.0, 0.3]) })).unwrap();
        assert!(plan.verdict() == Verdict::Infeasible && plan.to_string().contains("keepout zone 0"), "{plan}");
    }
}

#[test]
fn the_verifier_finds_a_breach_between_knots_and_lets_the_outline_be() {
    let straight = [RobotTrajectory::through(&[(0.0, [1.0, 3.0]), (10.0, [11.0, 3.0])]).unwrap()];
    let circle = |y: f64| Zone::SpeedLimit { shape: Shape::Circle { center: [6.0, y], radius: 1.0 }, max_speed: 0.5 };
    let cases = [
        (slow([5.0, 0.0, 5.002, 6.0], 0.999), Some("over its `max_speed`")),
        (slow([5.0, 0.0, 7.0, 6.0], 1.0), None),
        (slow([5.0, 0.0, 7.0, 3.0], 0.1), None),
        (slow([5.0, 0.0, 7.0, 3.001], 0.1), Some("in zone 0 at 4.")),
        (circle(2.0), None),
        (circle(2.001), Some("in zone 0")),
        (one_way([5.0, 0.0, 7.0, 6.0], [-0.05, 1.0]), Some("the wrong way")),
        (one_way([5.0, 0.0, 7.0, 6.0], [0.0, 1.0]), None),
        (Zone::Keepout { shape: rect([5.0, 0.0, 7.0, 2.7]) }, Some("collision")),
    ];
    for (zone, fault) in cases {
        let world = floor([12.0, 6.0], &[], [disc([1.0, 3.0], [11.0, 3.0])]).with_zone(zone.clone());
        let playback = sim::play_back_trajectories(&world, &straight, Mode::Exact).unwrap();
        assert!(
            fault.map_or(playback.is_confirmed(), |words| playback
                .fault
                .as_ref()
                .is_some_and(|own| own.contains(words))),
            "{zone:?} {playback:?}"
        );
        assert_eq!(playback.smallest_gap.other == Counterpart::Keepout(0), fault == Some("collision"));
    }
    // This one gathers speed only once it has left the zone.
    let leaving = RobotTrajectory::new(
        &[0.0, 2.0, 11.0],
        &[[1.0, 3.0], [2.0, 3.0], [11.0, 3.0]],
        &[[0.0; 2], [1.0, 0.0], [1.0, 0.0]],
    )
    .unwrap();
    let world = floor([12.0, 6.0], &[], [disc([1.0, 3.0], [11.0, 3.0])]).with_zone(slow([0.0, 0.0, 1.25, 6.0], 0.5));
    assert!(sim::play_back_trajectories(&world, &[leaving], Mode::Exact).unwrap().is_confirmed());
}

#[test]
fn mixed_teams_keep_random_rules_in_plans_and_in_simulations() {
    let (mut rng, mut inside) = (Pcg64::seed_from_u64(12), 0);
    for seed in 0..12 {
        let mut area = |left: f64| {
            let [x, y] = [left + rng.random_range(0.0..1.0), rng.random_range(0.0..4.0)];
            [x, y, x + rng.random_range(0.5..2.5), y + rng.random_range(2.0..4.0)]
        };
        let zones = [slow(area(2.0), 0.3), slow([7.0, 0.0, 9.0, 8.0], 0.35), one_way(area(11.0), [0.0, 1.0])];
        let mut world = zones.into_iter().fold(disturbed(seed), Scenario::with_zone);
        world.settings.shorten = seed % 2 == 0;
        let plan = clearway::plan(&world).unwrap();
        assert!(plan.is_solved(), "{plan}\n{}", world.to_ron());
        let run = clearway::simulate(&world, recorded()).unwrap();
        assert!(run.ending() == Ending::Arrived && !run.to_string().contains("rule"), "{run}\n{}", world.to_ron());
        inside += assert_lawful(&world, plan.solution().trajectories()) + assert_lawful(&world, run.trajectories());
    }
    assert!(inside > 5000, "{inside}");
}

#[test]
fn a_crowd_keeps_to_one_way_aisles() {
    let mut world = warehouse(40, 1);
    let [width, height] = world.bounds().max;
    for aisle in 0..=(height / 4.0) as u32 {
        let (bottom, way) = (4.0 * f64::from(aisle), if aisle % 2 == 0 { 1.0 } else { -1.0 });
        world = world.with_zone(one_way([2.0, bottom, width - 2.0, bottom + 2.0], [way, 0.0]));
    }
    world.settings.shorten = false;
    let plan = clearway::plan(&world).unwrap();
    assert!(plan.is_solved() && assert_lawful(&world, plan.solution().trajectories()) > 1000, "{plan}");
}

#[test]
fn every_planar_robot_keeps_out_of_a_keepout() {
    for name in ["piano", "car_park", "moving_day", "chain_8"] {
        let world = Scenario::open(name).unwrap();
        let text = world.to_ron();
        let (before, rest) = text.split_once("obstacles: [").unwrap();
        let (obstacles, after) = rest.split_once("\n    ],").unwrap();
        let keepouts: String = obstacles.lines().skip(1).map(|line| format!("Keepout(shape: {line}),")).collect();
        let plan =
            clearway::plan(&Scenario::from_ron(&format!("{before}zones: [{keepouts}],{after}")).unwrap()).unwrap();
        // It is played back among the obstacles that the zones stand for.
        let playback = clearway::play_back(&world, plan.solution().path().unwrap(), Mode::Exact).unwrap();
        assert!(plan.is_solved() && playback.is_confirmed(), "{name}: {plan}");
    }
}

#[test]
fn a_bad_zone_or_one_that_would_be_ignored_is_refused() {
    let world = floor([12.0, 6.0], &[], [disc([1.0, 3.0], [11.0, 3.0])]);
    let mut by_length = world.clone().with_zone(slow([5.0, 0.0, 7.0, 6.0], 0.5));
    by_length.settings.objective = Some(Objective::Length);
    let cases = [
        (world.clone().with_zone(slow([5.0, 0.0, 7.0, 6.0], 0.0)), "use a Keepout"),
        (world.clone().with_zone(slow([5.0, 0.0, 5.0, 6.0], 1.0)), "has no area"),
        (world.with_zone(one_way([5.0, 0.0, 7.0, 6.0], [0.0; 2])), "has no direction"),
        (by_length, "use --objective time"),
        (Scenario::open("chain_8").unwrap().with_zone(slow([0.0, 0.0, 1.0, 1.0], 1.0)), "only for discs and vehicles"),
        (
            Scenario::open("panda_shelf").unwrap().with_zone(slow([0.0, 0.0, 1.0, 1.0], 1.0)),
            "only for robots in the plane",
        ),
    ];
    for (world, cause) in cases {
        let error = clearway::plan(&world).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}
