//! The work of a simulated fleet: lists of goals, random goals, jobs, and what plugins add.

use clearway::Scenario;
use clearway::bevy_ecs::prelude::*;
use clearway::scenario::{GoalList, Job, Station};
use clearway::sim::{
    self, Clock, Dispatch, Dispatcher, Ending, FreeRobot, GoalReached, NewGoal, OpenJob, Run, RunOptions, Simulation,
    SimulationStep, SimulationSystems, Stall, is_simulating,
};
use glam::DVec2;

use crate::fleets::{case, disc, floor};
use crate::live::recorded;

fn goals_of(run: &Run, robot: usize) -> Vec<[f64; 2]> {
    run.goals().iter().filter(|goal| goal.robot == robot).map(|goal| goal.at).collect()
}

/// Each goal that is reported was really reached, when it is said to have been.
fn assert_true_goals(run: &Run) {
    assert_eq!(run.collisions(), 0, "{run}");
    for goal in run.goals() {
        let place = DVec2::from_slice(&run.trajectories()[goal.robot].state_at(goal.time));
        assert!(place.distance(goal.at.into()) < 1e-6, "{goal:?} {place}");
    }
}

fn pair() -> Scenario {
    floor([12.0, 6.0], &[], [disc([1.0, 1.0], [1.0, 1.0]), disc([1.0, 5.0], [1.0, 5.0])])
}

#[test]
fn robots_take_the_rows_in_turn_even_when_two_are_sent_to_one_place() {
    let mut options = recorded();
    options.goals = GoalList::new([[6.0, 3.0], [6.0, 3.0], [11.0, 1.0], [11.0, 5.0], [2.0, 2.0]]);
    let run = clearway::simulate(&pair(), options).unwrap();
    assert_true_goals(&run);
    assert_eq!(run.ending(), Ending::Arrived);
    assert_eq!(goals_of(&run, 0), [[1.0, 1.0], [6.0, 3.0], [11.0, 1.0], [2.0, 2.0]]);
    assert_eq!(goals_of(&run, 1), [[1.0, 5.0], [6.0, 3.0], [11.0, 5.0]]);
}

#[test]
fn every_kind_of_robot_keeps_reaching_random_goals() {
    for name in ["mixed", "two_carts", "accelerating"] {
        let mut world = case(name);
        (world.simulation.random_goals, world.simulation.duration) = (true, Some(150.0));
        let run = clearway::simulate(&world, recorded()).unwrap();
        assert_true_goals(&run);
        let is_still_working = |robot| run.goals().iter().any(|goal| goal.robot == robot && goal.time > 75.0);
        assert!(run.ending() == Ending::Elapsed && (0..world.robot_count()).all(is_still_working), "{name}: {run}");
    }
}

/// Gives every job to the last robot.
struct Last;

impl Dispatcher for Last {
    fn assign(&mut self, _: &[OpenJob], robots: &[FreeRobot]) -> Vec<[usize; 2]> {
        robots.iter().position(|robot| robot.index == 1).map(|place| [0, place]).into_iter().collect()
    }
}

#[test]
fn a_job_takes_its_travel_and_its_dwell_times_and_the_rule_says_who_does_it() {
    let mut world = pair();
    world.simulation.stations = vec![Station::new("shelf", [4.0, 1.0]), Station::new("dock", [10.0, 1.0])];
    (world.simulation.stations[0].dwell, world.simulation.stations[1].dwell) = (2.0, 5.0);
    world.simulation.jobs.push(Job::new("shelf", "dock"));
    // Robot 0 is 3 from the shelf, and robot 1 is 5 from it.
    for (rule, robot, seconds) in [(Dispatch::default(), 0, 16.0), (Dispatch(Box::new(Last)), 1, 18.0)] {
        let mut app = sim::app();
        app.insert_resource(rule);
        let mut simulation = Simulation::new(app, &world, recorded()).unwrap();
        simulation.run_for(f64::INFINITY);
        let run = simulation.finish().unwrap();
        assert_true_goals(&run);
        assert_eq!((run.ending(), &goals_of(&run, robot)[1..]), (Ending::Arrived, &[[4.0, 1.0], [10.0, 1.0]][..]));
        assert!(matches!(run.deliveries(), [time] if (0.0..0.6).contains(&(time - seconds))), "{:?}", run.deliveries());
    }
}

#[derive(Resource, Default)]
struct Seen {
    /// The runs of a system in `Events`, and of one in `Record`.
    runs: [u32; 2],
    seconds: f64,
}

#[test]
fn a_plugins_systems_run_once_in_each_step_and_its_messages_count() {
    let shuttle =
        |mut seen: ResMut<Seen>, mut reached: MessageReader<GoalReached>, mut goals: MessageWriter<NewGoal>| {
            seen.runs[0] += 1;
            goals.write_batch(reached.read().map(|goal| NewGoal::new(goal.robot, [12.0 - goal.at[0], goal.at[1]])));
        };
    let record = |mut seen: ResMut<Seen>, clock: Res<Clock>| {
        (seen.runs[1], seen.seconds) = (seen.runs[1] + 1, seen.seconds + clock.delta())
    };
    let (mut app, mut world) = (sim::app(), pair());
    let systems = (shuttle.in_set(SimulationSystems::Events), record.in_set(SimulationSystems::Record));
    app.init_resource::<Seen>().add_systems(SimulationStep, systems.run_if(is_simulating));
    world.simulation.duration = Some(35.0);
    let mut simulation = Simulation::new(app, &world, RunOptions::default()).unwrap();
    simulation.send(Stall::new(7, 1.0));
    simulation.send(NewGoal::new(0, [f64::NAN, 1.0]));
    assert!(!simulation.run_for(f64::INFINITY));
    let seen = simulation.world().resource::<Seen>();
    assert!(seen.runs == [350; 2] && (seen.seconds - 35.0).abs() < 1e-9, "{:?}", seen.runs);
    let run = simulation.finish().unwrap();
    assert_eq!(goals_of(&run, 1), [[1.0, 5.0], [11.0, 5.0], [1.0, 5.0], [11.0, 5.0]]);
    assert!(run.stalls() == 0 && run.to_string().contains("robot 7"), "{run}");
}
