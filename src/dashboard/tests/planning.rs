//! Planning, the verdict, playback and comparing.

use bevy_app::Update;
use bevy_ecs::prelude::*;

use super::*;
use crate::parameters::Parameter;
use crate::planning::{Answer, Layer, Outcome, Planner, Stop, Task};
use crate::sim::{Obstacle, Register};
use crate::{Error, Verdict};

/// A plugin's planner, which runs until it is stopped, or panics if told to.
struct Dawdle;

impl Planner for Dawdle {
    fn name(&self) -> &str {
        "dawdle"
    }

    fn summary(&self) -> &str {
        "Never ends"
    }

    fn parameters(&self) -> Vec<Parameter> {
        vec![
            Parameter::number("pace", "How slowly", 0.5, 0.0..=1.0),
            Parameter::integer("laps", "How often", 3, 1..=9),
            Parameter::flag("explode", "Whether to panic", false),
            Parameter::choice("gait", "How", &["amble", "shuffle"]),
        ]
    }

    fn solve(&self, task: &Task) -> Result<Outcome, Error> {
        assert!(!task.settings.values.flag(&self.parameters()[2]), "it was told to");
        task.monitor.set_stage("dawdling");
        loop {
            task.monitor.show_step(task.start, task.goal);
            if let Err(stop) = task.monitor.check(1234, 0) {
                return Ok(Outcome::not_found(stop));
            }
            std::thread::sleep(Duration::from_millis(1));
        }
    }
}

fn dawdler() -> User {
    let mut app = sim::app();
    app.add_planner(Dawdle);
    let mut user = User::of(View::new(app).with_file("narrow_room_2").unwrap());
    user.tick("Replan on change");
    user.choose("Planner", "dawdle");
    user
}

impl User {
    pub(super) fn plan(&self) -> &crate::Plan {
        &self.window().replay().unwrap().run.plan
    }

    fn number_shown(&self) -> Option<usize> {
        self.window().replay().map(|shown| shown.run.number)
    }
}

#[test]
fn a_plan_is_the_command_lines_and_plays_to_its_end_and_then_the_window_rests() {
    let world = Scenario::open("narrow_room").unwrap();
    let expected = crate::plan(&world).unwrap();
    let mut user = User::of(View::new(sim::app()).with_world(world).plan_at_once());
    assert!(user.sees("Solved") && user.sees("Certified for") && user.window().cursor.is_playing);
    assert_eq!(user.plan().solution().path(), expected.solution().path());
    assert!(user.sees(&crate::text::short(expected.solution().length.unwrap())));
    user.wait_until(|user| !user.window().cursor.is_playing);
    assert_eq!(user.window().cursor.time, expected.trajectory().unwrap().duration());
    user.0.run_steps(20);
    let repaint_in = user.0.output().viewport_output.values().map(|viewport| viewport.repaint_delay).min();
    assert_eq!(repaint_in, Some(Duration::MAX), "{:?}", user.0.ctx.repaint_causes());
}

#[test]
fn robots_that_are_kept_waiting_are_offered_their_own_pace_and_each_gets_a_timeline() {
    let world = "World(bounds: (min: (0, 0), max: (12, 6)), robots: [
        Disc(radius: 0.3, start: (1, 1), goal: (2, 1), max_speed: 1),
        Disc(radius: 0.3, start: (1, 5), goal: (10, 5), max_speed: 0.1),
        Disc(radius: 0.3, start: (6, 3), goal: (6, 3)),
    ])";
    let mut user = User::of(View::new(sim::app()).with_world(Scenario::from_ron(world).unwrap()).plan_at_once());
    assert_eq!(user.plan().sum_of_arrivals(), Some(180.0));
    user.click("Let each go at its own pace");
    assert!(
        user.sees("Sum of arrivals") && user.sees("91 s") && user.world().to_ron().contains(r#"objective: "time""#)
    );
    assert!(user.sees("robot 0 arrives at 1 s, with no wait") && user.sees("robot 2 stays where it is"));
    user.click("Gaps");
    assert!(!user.sees("robot 0 arrives"));
    user.choose("Objective", "makespan");
    assert_eq!(user.plan().solution().objective, crate::planning::Objective::Makespan);
}

#[test]
fn a_long_run_shows_its_progress_and_can_be_cancelled() {
    let mut user = dawdler();
    user.0.get_by_role_and_label(Role::Button, "Plan").click();
    user.wait_until(|user| user.sees("Dawdling") && user.sees("1,234 states"));
    assert!(user.window().session.live_trace().len() > 0);
    user.click("Cancel");
    assert!(user.sees("Stopped") && user.sees("Planning was cancelled"));
    assert_eq!(user.plan().solution().answer, Answer::NotFound(Stop::Cancelled));
    user.click("Try auto");
    assert!(user.plan().is_solved());
}

#[test]
fn a_plugins_parameters_get_controls_and_its_panic_is_shown() {
    let mut user = dawdler();
    user.set("pace", "7");
    user.click("More for the planner");
    user.set("laps", "5");
    user.choose("Gait", "shuffle");
    user.tick("explode");
    assert!(user.world().to_ron().contains(r#"set: (explode: true, gait: "shuffle", laps: 5.0, pace: 1.0)"#));
    user.click("Plan");
    assert!(user.sees("Not planned") && user.sees("it was told to"));
    user.choose("Planner", "auto");
    user.click("Plan");
    assert!(user.sees("Solved") && !user.world().to_ron().contains("set:"));
}

#[test]
fn a_plugins_system_sees_the_world_as_it_is_edited() {
    let (mut app, seen) = (sim::app(), std::sync::Arc::new(std::sync::Mutex::new(9)));
    let count = seen.clone();
    app.add_systems(Update, move |obstacles: Query<&Obstacle>| *count.lock().unwrap() = obstacles.iter().len());
    let mut user = User::of(View::new(app));
    user.tick("Replan on change");
    assert_eq!(*seen.lock().unwrap(), 0);
    user.click("Circle");
    user.drag([5.0, 5.0], [5.5, 5.0]);
    assert_eq!(*seen.lock().unwrap(), 1);
}

#[test]
fn the_neighbours_shown_before_a_run_are_the_published_counts_less_the_origin() {
    let mut user = User::opening("narrow_room_5");
    user.tick("Replan on change");
    assert!(user.sees("12,628 per point"));
    user.set("Stretch ε", "2");
    assert!(user.sees("330,088 per point"));
    user.choose("Sampler", "lattice-d");
    assert!(user.sees("1,001,172 per point") && user.window().session.runs.is_empty());
    assert!(User::opening("circle_64").sees("about "));
}

#[test]
fn an_impossible_world_names_its_robots_and_a_limit_offers_a_way_on() {
    let mut user = User::opening("blocked_pair_8");
    user.press(CTRL, Key::Enter);
    assert!(user.sees("Impossible") && user.sees("robot 3 and robot 6"));
    assert!(user.0.ctx.tex_manager().read().allocated().any(|(_, texture)| texture.name == "region"));

    let mut user = dawdler();
    user.click("Limits and more");
    user.set("Time limit", "0,01");
    user.click("Plan");
    assert!(user.sees("The time limit of 0.01 s was reached"));
    user.click("Allow 0.04 s");
    assert_eq!(user.plan().verdict(), Verdict::NotFound);
    assert!(user.sees("The time limit of 0.04 s was reached"));
}

#[test]
fn both_planners_show_free_samples_edges_and_steps_for_each_robot() {
    for planner in ["auto", "ia-star"] {
        let mut world = Scenario::open("zigzag_2").unwrap();
        world.settings.planner = planner.to_owned();
        let mut user = User::of(View::new(sim::app()).with_world(world.clone()).plan_at_once());
        ["Samples", "Roadmap"].into_iter().for_each(|overlay| user.tick(overlay));
        user.click("Replay the search");
        let (trace, problem) = (&user.window().replay().unwrap().run.trace, world.problem().unwrap());
        let mut counts = [[0; 3]; 2];
        for (layer, robot, [from, to]) in trace.by_disc() {
            assert!(problem.space().as_disc_team().unwrap().can_move(robot, from, to), "{planner} {layer:?}");
            counts[robot][layer as usize] += 1;
        }
        assert!(
            counts.iter().all(|of| of[Layer::Samples as usize] > 50 && of.iter().all(|&count| count > 10)),
            "{counts:?}"
        );
    }
}

#[test]
fn the_cursor_steps_scrubs_and_jumps_and_noise_can_cause_a_collision() {
    let mut user = User::opening("narrow_room");
    user.click("Plan");
    user.press(Modifiers::NONE, Key::Home);
    user.press(Modifiers::NONE, Key::ArrowRight);
    user.click("Step on");
    assert_eq!(user.window().cursor.time, 0.04);
    user.click("To the tightest moment");
    assert_eq!(user.window().cursor.time, user.plan().playback().unwrap().smallest_gap.time);
    let plot = user.0.get_by_label("Clearance over time").rect();
    user.0.drag_at(plot.center());
    user.0.drop_at(plot.center());
    user.settle();
    assert!((user.window().cursor.time / user.window().duration() - 0.5).abs() < 0.02);

    user.click("Dynamic");
    assert!(user.sees("The margin of 0.12 sufficed"));
    user.click("Noise and controller");
    user.set("Noise", "0.3");
    assert!(user.sees("The margin of 0.12 is too small"));
    assert!(user.window().replay().unwrap().tightest().unwrap().distance < 0.0);
}

#[test]
fn runs_can_be_replayed_and_overlaid_even_after_the_world_has_changed() {
    let mut user = User::opening("narrow_room_2");
    user.click("Plan");
    user.choose("Planner", "ia-star");
    assert_eq!(user.number_shown(), Some(2));
    user.click("Overlay run 1");
    assert!(user.window().compared.as_ref().unwrap().recording().is_some());
    user.click("Run 1");
    assert_eq!((user.number_shown(), user.window().compared.is_none()), (Some(1), true));

    let (start, before) = (user.world().discs()[0].start, user.world().clone());
    user.click("Overlay run 2");
    user.drag(start, [start[0] + 1.0, start[1]]);
    assert_eq!(user.window().session.runs.len(), 3, "the runs of one drag replace each other");
    assert!(user.window().compared.is_none() && !user.sees("Overlay run"));
    user.click("Run 2");
    assert!(user.sees("as it was for run 2") && user.window().visible().world.has_layout_of(&before));
    assert!(!user.world().has_layout_of(&before));
    user.click("Edit this one");
    assert!(user.world().has_layout_of(&before) && !user.sees("as it was for run"));

    user.set("Margin", "0.05");
    user.press(CTRL, Key::Z);
    user.set("Margin", "0.02");
    assert_eq!(user.number_shown(), Some(5), "the run that was undone is kept");
    user.set("Margin", "0.9");
    assert!(user.sees("Not ready") && user.number_shown().is_none());
    user.press(CTRL, Key::N);
    user.click("Discard");
    user.click("Run 1");
    assert!(user.sees("Back to the editor") && !user.sees("Edit this one"));
}

#[test]
fn a_points_world_is_seen_on_the_chosen_axes_and_its_bounds_are_plotted() {
    let mut user = User::opening("hallway_4d");
    user.choose("Planner", "prm-knn");
    assert_eq!(user.plan().scenario().settings.sampler.as_deref(), Some("uniform"));
    user.tick("Roadmap");
    user.choose("Axis across", "Axis 3");
    assert_eq!(user.window().canvas.extent().max, [0.5, 0.5]);
    user.choose("Axis up", "Axis 3");
    assert_eq!(user.window().canvas.overlays.axes, [1, 3]);
    user.click("To the tightest moment");
    user.press(Modifiers::NONE, Key::F2);
    assert!(user.sees("In 4 dimensions"));
    user.set("Start 0 x0", "0");
    assert!(user.sees("The start is in obstacle"));
}

#[test]
fn arms_are_planned_orbited_and_posed() {
    let mut user = User::opening("panda_shelf");
    user.click("Plan");
    assert!(user.plan().is_solved() && user.sees("edges are proved free"));
    user.tick("Search");
    user.click("To the tightest moment");
    assert!(user.sees("between panda_"));
    let home = user.window().canvas.direction().unwrap();
    user.drag([0.0, 0.0], [0.3, 0.1]);
    let turned = user.window().canvas.direction().unwrap();
    assert!(turned.yaw < home.yaw && turned.pitch < home.pitch);
    user.set("Start 0 panda_joint2", "1.7");
    assert!(user.sees("overlaps obstacle") && user.window().canvas.direction() == Some(turned));
    user.press(CTRL, Key::Z);
    user.press(Modifiers::NONE, Key::F);
    assert!(!user.sees("overlaps obstacle") && user.window().canvas.direction() == Some(home));
}

#[test]
fn steered_robots_and_tasks_are_planned_and_edited() {
    for (name, field, value, fault) in [
        ("car_park", "Start 0 y", "10", "overlaps obstacle 0"),
        ("chain_8", "Goal 0 joint0", "0", "overlaps obstacle"),
        ("ell_window", "Start 0 z", "0", "the bounds"),
        ("moving_day", "Radius 1", "2", "wider than the region"),
        ("panda_pack", "Start 0 panda_joint2", "1.7", "overlaps"),
    ] {
        let mut user = User::opening(name);
        user.click("Plan");
        assert!(user.plan().is_solved() && user.sees("none applies"), "{name}");
        user.tick("Search");
        user.click("To the tightest moment");
        user.set(field, value);
        assert!(user.sees(fault), "{name}");
    }
}
