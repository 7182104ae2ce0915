//! Live simulations under stalls, breakdowns and surprises, held against the playback and against known values.

use clearway::Scenario;
use clearway::geometry::Shape;
use clearway::sim::{
    self, Activity, Agent, Counterpart, Ending, Mode, NewObstacle, RemoveObstacle, Run, RunOptions, Simulation, Stall,
    Tracking,
};
use glam::DVec2;

use crate::disturbed::disturbed;
use crate::fleets::{case, disc, floor};

pub(crate) fn recorded() -> RunOptions {
    let mut options = RunOptions::default();
    options.keeps_trajectories = true;
    options
}

/// Every robot has arrived, and a playback of what was driven finds no collision and no broken limit.
fn assert_arrived(run: &Run) {
    assert_eq!((run.ending(), run.collisions()), (Ending::Arrived, 0), "{run}\n{}", run.scenario().to_ron());
    let playback = sim::play_back_trajectories(run.scenario(), run.trajectories(), Mode::Exact).unwrap();
    assert!(playback.is_confirmed(), "{:?}\n{}", playback.fault, run.scenario().to_ron());
    assert!((playback.smallest_gap.distance - run.smallest_gap().unwrap().distance).abs() < 5e-3);
}

fn begin(world: &Scenario) -> Simulation {
    Simulation::new(sim::app(), world, recorded()).unwrap()
}

fn to_the_end(mut simulation: Simulation) -> Run {
    simulation.run_for(f64::INFINITY);
    simulation.finish().unwrap()
}

fn activity(simulation: &mut Simulation, robot: usize) -> Activity {
    let world = simulation.world_mut();
    *world.query::<(&Agent, &Activity)>().iter(world).find(|(agent, _)| agent.index == robot).unwrap().1
}

/// Robot 1 follows robot 0 down a lane with no room to pass. Robot 2 has a lane of its own.
fn convoy() -> Scenario {
    let robots = [disc([3.0, 0.5], [19.0, 0.5]), disc([1.0, 0.5], [17.0, 0.5]), disc([1.0, 2.5], [17.0, 2.5])];
    floor([20.0, 3.0], &[[0.0, 1.0, 20.0, 2.0]], robots)
}

#[test]
fn mixed_teams_that_stall_at_random_neither_collide_nor_deadlock() {
    let mut stalls = 0;
    for seed in 0..30 {
        let run = clearway::simulate(&disturbed(seed), recorded()).unwrap();
        assert_arrived(&run);
        stalls += run.stalls();
    }
    assert!(stalls > 100, "{stalls}");
}

#[test]
fn a_late_robot_holds_up_only_the_one_behind_it() {
    let mut simulation = begin(&convoy());
    simulation.run_for(2.0);
    simulation.send(Stall::new(0, 500.0));
    simulation.run_for(5.0);
    let activities = [0, 1, 2].map(|robot| activity(&mut simulation, robot));
    assert_eq!(activities, [Activity::Stalled, Activity::Waiting(Some(0)), Activity::Driving]);
    let run = to_the_end(simulation);
    assert_arrived(&run);
    let arrivals = run.arrivals().unwrap();
    assert!(
        (arrivals[0] - 516.0).abs() < 0.3 && arrivals[1] > 514.0 && (arrivals[2] - 16.0).abs() < 1e-6,
        "{arrivals:?}"
    );
}

#[test]
fn the_monitor_catches_an_executor_that_ignores_the_order() {
    let mut options = recorded();
    options.ignores_order = true;
    let mut simulation = Simulation::new(sim::app(), &convoy(), options).unwrap();
    simulation.send(Stall::new(0, 1.5));
    let run = to_the_end(simulation);
    assert_eq!((run.ending(), run.collisions()), (Ending::Collided, 1), "{run}");
    // Their centres come to be 0.5 apart, and their radii sum to 0.8.
    let gap = run.smallest_gap().unwrap();
    assert!((gap.distance + 0.3).abs() < 1e-3 && matches!(gap.other, Counterpart::Robot(_)), "{gap:?}");
}

#[test]
fn the_order_at_a_crossing_is_revised_for_a_robot_that_is_late() {
    let walls = [[0.0, 0.0, 7.5, 7.5], [8.5, 0.0, 16.0, 7.5], [0.0, 8.5, 7.5, 16.0], [8.5, 8.5, 16.0, 16.0]];
    let mut simulation =
        begin(&floor([16.0; 2], &walls, [disc([4.0, 8.0], [15.0, 8.0]), disc([8.0, 1.0], [8.0, 15.0])]));
    simulation.send(Stall::new(0, 100.0));
    let run = to_the_end(simulation);
    assert_arrived(&run);
    assert!(run.arrivals().unwrap()[1] < 17.0, "{run}");
}

#[test]
fn a_robot_that_breaks_down_is_gone_round_or_else_named() {
    let robots = [disc([3.0, 1.0], [11.0, 1.0]), disc([1.0, 1.0], [9.5, 1.0])];
    for (walls, can_pass) in [([4.0, 1.5, 8.0, 4.0], true), ([4.0, 1.5, 8.0, 6.0], false)] {
        let mut world = floor([12.0, 6.0], &[[4.0, 0.0, 8.0, 0.5], walls], robots.clone());
        world.simulation.breakdowns.push((0, 3.0));
        let run = clearway::simulate(&world, recorded()).unwrap();
        assert_eq!((run.ending(), run.collisions(), run.goals().len()), (Ending::Stuck, 0, can_pass.into()), "{run}");
        let report = run.to_string();
        assert!(report.contains("Robot 0 has broken down at (6, 1)") && run.duration() < 30.0, "{report}");
        assert_eq!(report.contains("is blocked by robot 0"), !can_pass, "{report}");
    }
}

#[test]
fn a_robot_turns_to_the_far_door_only_once_the_near_one_has_shut() {
    let run = clearway::simulate(&case("door_shuts"), recorded()).unwrap();
    assert_arrived(&run);
    let own = &run.trajectories()[0];
    assert!((own.state_at(1.9)[1] - 0.75).abs() < 1e-9 && own.states().any(|state| state[1] > 6.5));
    assert!(run.duration() < 28.0, "{run}");
    assert_arrived(&clearway::simulate(&case("crossing"), recorded()).unwrap());
}

#[test]
fn a_robot_whose_way_is_gone_waits_until_it_is_back() {
    let world = floor([12.0, 1.0], &[], [disc([1.0, 0.5], [11.0, 0.5]).with_max_acceleration(0.5)]);
    let crate_in_the_way = || NewObstacle::standing(Shape::Rect { min: [7.0, 0.0], max: [8.0, 1.0] }, f64::INFINITY);
    let mut options = recorded();
    options.is_open_ended = true;
    let mut simulation = Simulation::new(sim::app(), &world, options).unwrap();
    simulation.run_for(4.0);
    simulation.send(crate_in_the_way());
    simulation.run_for(50.0);
    assert_eq!(activity(&mut simulation, 0), Activity::Blocked(Counterpart::Moving(0)));
    simulation.send(RemoveObstacle::new(0));
    simulation.run_for(12.0);
    let run = simulation.finish().unwrap();
    assert_eq!((run.goals().len(), run.collisions()), (1, 0), "{run}");

    let mut simulation = begin(&world);
    simulation.send(crate_in_the_way());
    let run = to_the_end(simulation);
    assert!(run.ending() == Ending::Stuck && run.to_string().contains("blocked by moving obstacle 0"), "{run}");
}

#[test]
fn a_stall_brakes_within_the_limit() {
    let mut simulation = begin(&floor([20.0, 2.0], &[], [disc([1.0, 1.0], [19.0, 1.0]).with_max_acceleration(0.5)]));
    simulation.run_for(5.0);
    simulation.send(Stall::new(0, 10.0));
    let run = to_the_end(simulation);
    assert_arrived(&run);
    // From a speed of 1, it needs 1 to stop.
    let at = |time: f64| DVec2::from_slice(&run.trajectories()[0].state_at(time));
    assert!((at(5.0).distance(at(14.0)) - 1.0).abs() < 0.05 && at(8.0) == at(14.0));
}

#[test]
fn a_run_repeats_from_its_seed_whatever_the_threads_and_however_it_is_stepped() {
    let mut world = Scenario::open("warehouse").unwrap();
    world.simulation.duration = Some(45.0);
    let whole = clearway::simulate(&world, recorded()).unwrap();
    world.settings.threads = Some(1);
    let mut simulation = begin(&world);
    while simulation.step() {}
    let stepped = simulation.finish().unwrap();
    assert!(whole.trajectories() == stepped.trajectories() && whole.goals() == stepped.goals());
    assert!(whole.ending() == Ending::Elapsed && whole.goals().len() > 14, "{whole}");
    world.settings.seed = 1;
    assert_ne!(clearway::simulate(&world, recorded()).unwrap().goals(), whole.goals());
}

#[test]
fn tracking_noise_is_safe_within_a_margin_and_is_caught_beyond_it() {
    let robots =
        [disc([1.0, 1.0], [9.0, 1.0]), disc([9.0, 1.0], [1.0, 1.0])].map(|disc| disc.with_max_acceleration(1.0));
    let door = case("door_shuts").moving_obstacles()[0].clone();
    let mut world = floor([10.0, 3.0], &[[4.0, 0.0, 4.5, 1.2]], robots);
    let mut options = RunOptions::default();
    options.tracking = Some(Tracking::default());
    world.settings.margin = 0.15;
    for (noise, ending) in [(0.008, Ending::Arrived), (0.2, Ending::Collided)] {
        options.tracking.as_mut().unwrap().noise = Some(noise);
        let run = clearway::simulate(&world, options.clone()).unwrap();
        assert!(run.ending() == ending && run.to_string().contains("strayed"), "{run}");
    }
    // An obstacle comes into being among dynamic bodies.
    let mut world = floor([14.0, 4.0], &[], [disc([1.0, 0.75], [13.0, 0.75])]).with_moving_obstacle(door);
    (world.settings.margin, options.tracking) = (0.15, Some(Tracking::default()));
    assert_eq!(clearway::simulate(&world, options).unwrap().ending(), Ending::Arrived);
}
