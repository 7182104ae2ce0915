//! Watching and steering a simulation.

use super::*;
use crate::dashboard::live::LiveRun;
use crate::geometry::Bounds;
use crate::scenario::Disc;
use crate::sim::Activity;

fn live(user: &User) -> &LiveRun {
    user.window().live.as_ref().unwrap()
}

#[test]
fn a_run_is_paused_stepped_and_steered_by_clicks() {
    let robots = [([3.0, 0.5], [19.0, 0.5]), ([1.0, 0.5], [17.0, 0.5])];
    let lane =
        robots.iter().fold(Scenario::new(Bounds { min: [0.0; 2], max: [20.0, 1.0] }), |world, &(start, goal)| {
            world.with_robot(Disc::new(0.4, start, goal).with_max_speed(1.0))
        });
    let mut user = User::of(View::new(crate::sim::app()).with_world(lane));
    user.press(Modifiers::NONE, Key::F5);
    user.wait_until(|user| live(user).time > 0.2);
    user.press(Modifiers::NONE, Key::Space);
    let step = |user: &mut User| {
        let before = live(user).time;
        user.press(Modifiers::NONE, Key::ArrowRight);
        user.wait_until(|user| live(user).time > before && !live(user).is_busy(&user.window().session.app));
        live(user).time
    };
    let times = [step(&mut user), step(&mut user)];
    assert!((times[1] - times[0] - 0.1).abs() < 1e-9 && !live(&user).is_running, "{times:?}");

    let click_robot =
        |user: &mut User, robot: usize| user.click_at(PointerButton::Primary, live(user).robots[robot].position.into());
    user.press(Modifiers::NONE, Key::Num2);
    click_robot(&mut user, 0);
    user.choose("Speed", "8×");
    user.press(Modifiers::NONE, Key::Space);
    user.wait_until(|user| live(user).robots[1].activity == Activity::Waiting(Some(0)));
    user.wait_until(|user| user.sees("waits for robot 0"));

    user.press(Modifiers::NONE, Key::Num3);
    user.click_at(PointerButton::Primary, [18.2, 0.5]);
    user.press(Modifiers::NONE, Key::Num2);
    click_robot(&mut user, 0);
    user.wait_until(|user| user.sees("blocked by moving obstacle 0"));
    user.press(Modifiers::NONE, Key::Space);
    user.press(Modifiers::NONE, Key::Num1);
    click_robot(&mut user, 1);
    user.click_at(PointerButton::Primary, [0.6, 0.5]);
    user.press(Modifiers::NONE, Key::Space);
    user.wait_until(|user| live(user).robots[1].position.x < 0.8);

    user.press(Modifiers::NONE, Key::F5);
    assert!(user.window().live.is_none() && user.world().moving_obstacles().is_empty());
}
