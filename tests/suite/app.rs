//! The ECS app and its worker, driven with planners that misbehave on purpose.

use clearway::bevy_app::App;
use clearway::planning::{Answer, Outcome, Planner, Stop, Task};
use clearway::sim::{self, LoadWorld, Obstacle, Position, Register, Request, Robot, Status};
use clearway::{Error, Verdict};

use crate::built_in;

struct Scripted(&'static str, fn(&Task) -> Outcome);

impl Planner for Scripted {
    fn name(&self) -> &str {
        self.0
    }

    fn summary(&self) -> &str {
        "A planner for tests"
    }

    fn solve(&self, task: &Task) -> Result<Outcome, Error> {
        Ok(self.1(task))
    }
}

fn app() -> App {
    let mut app = sim::app();
    app.add_planner(Scripted("panics", |_| panic!("out of ideas")))
        .add_planner(Scripted("reckless", |task| {
            Outcome::certified_path(vec![task.start.to_vec(), task.goal.to_vec()])
        }))
        .add_planner(Scripted("lost", |task| Outcome::path(vec![task.start.to_vec()])))
        .add_planner(Scripted("endless", |task| {
            loop {
                if let Err(stop) = task.monitor.check(7, 0) {
                    return Outcome::not_found(stop);
                }
                std::thread::yield_now();
            }
        }));
    app
}

fn request(app: &mut App, world: &str, planner: &str) {
    app.world_mut().write_message(LoadWorld(built_in(world, planner)));
    app.world_mut().write_message(Request::Plan);
}

fn settle(app: &mut App) -> Status {
    sim::run_until_settled(app, |_| {})
}

fn has_progress(app: &App) -> bool {
    matches!(app.world().resource::<Status>(), Status::Planning(progress) if progress.states == 7)
}

#[test]
fn a_world_becomes_entities_and_playback_moves_them_to_their_goals() {
    let mut app = app();
    for world in ["zigzag_2", "carousel_3"] {
        request(&mut app, world, "ia-star");
        assert!(matches!(settle(&mut app), Status::Planned(plan) if plan.is_solved()));
    }
    let world = app.world_mut();
    assert_eq!(world.query::<&Obstacle>().iter(world).count(), 1);
    let mut robots = world.query::<(&Robot, &Position)>();
    let is_home =
        |(robot, at): &(&Robot, &Position)| (robot.disc.goal[0] - at.0[0]).hypot(robot.disc.goal[1] - at.0[1]) < 1e-9;
    assert_eq!(robots.iter(world).filter(is_home).count(), 3);
}

#[test]
fn an_edit_to_an_entity_reaches_the_next_plan() {
    let mut app = app();
    request(&mut app, "thin_wall_1", "ia-star");
    assert!(matches!(settle(&mut app), Status::Planned(plan) if plan.verdict() == Verdict::Infeasible));
    let world = app.world_mut();
    world.query::<&mut Robot>().single_mut(world).unwrap().disc.goal = [4.0, 2.0];
    world.write_message(Request::Plan);
    assert!(matches!(settle(&mut app), Status::Planned(plan) if plan.solution().length == Some(3.0)));
}

#[test]
fn a_run_reports_progress_and_can_be_cancelled() {
    let mut app = app();
    request(&mut app, "zigzag_2", "endless");
    let status = sim::run_until_settled(&mut app, |app| {
        if has_progress(app) {
            app.world_mut().write_message(Request::Cancel);
        }
    });
    assert!(matches!(status, Status::Planned(plan) if plan.solution().answer == Answer::NotFound(Stop::Cancelled)));
}

#[test]
fn a_newer_request_supersedes_an_older_one() {
    let mut app = app();
    request(&mut app, "zigzag_2", "endless");
    let status = sim::run_until_settled(&mut app, |app| {
        if has_progress(app) {
            request(app, "narrow_room_2", "ia-star");
        }
    });
    assert!(matches!(status, Status::Planned(plan) if plan.is_solved() && plan.scenario().name == "narrow room 2"));
}

#[test]
fn a_planner_that_fails_is_an_error_and_the_app_lives_on() {
    let mut app = app();
    for (planner, expected) in [("panics", "out of ideas"), ("lost", "does not end at the goal")] {
        request(&mut app, "zigzag_2", planner);
        assert!(matches!(settle(&mut app), Status::Failed(Error::Internal(message)) if message.contains(expected)));
    }
    request(&mut app, "narrow_room_2", "ia-star");
    assert!(matches!(settle(&mut app), Status::Planned(plan) if plan.is_solved()));
}

#[test]
fn a_colliding_path_is_refuted_and_never_reported_as_certified() {
    let mut app = app();
    request(&mut app, "zigzag_2", "reckless");
    let Status::Planned(plan) = settle(&mut app) else { panic!("no plan") };
    assert_eq!(plan.verdict(), Verdict::Refuted);
    assert!(plan.to_json().contains(r#""certified":false"#) && !plan.solution().is_certified());
}

#[test]
fn a_name_used_twice_and_a_request_with_no_world_are_errors() {
    let mut app = app();
    app.world_mut().write_message(Request::Plan);
    assert!(matches!(settle(&mut app), Status::Failed(error) if error.to_string().contains("no world")));
    app.add_planner(Scripted("IA-star", |_| Outcome::not_found(Stop::Exhausted)));
    request(&mut app, "zigzag_2", "ia-star");
    assert!(matches!(settle(&mut app), Status::Failed(error) if error.to_string().contains("2 planners are called")));
}
