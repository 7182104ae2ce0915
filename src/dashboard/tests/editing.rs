//! Drawing, changing and undoing.

use super::*;
use crate::geometry::Shape;
use crate::scenario::Disc;

const LEFT: PointerButton = PointerButton::Primary;

fn blank() -> User {
    User::of(View::new(sim::app()))
}

#[test]
fn obstacles_are_drawn_moved_resized_and_deleted_on_the_grid_and_each_step_undoes() {
    let mut user = blank();
    let mut history = vec![user.world().to_ron()];
    let mut expect = |user: &User, shapes: &[Shape]| {
        assert_eq!(user.world().obstacles(), shapes);
        history.push(user.world().to_ron());
    };
    user.press(Modifiers::NONE, Key::R);
    user.drag([5.02, 4.97], [3.99, 4.03]);
    expect(&user, &[Shape::Rect { min: [4.0, 4.0], max: [5.0, 5.0] }]);
    user.drag([4.5, 4.5], [4.81, 4.39]);
    expect(&user, &[Shape::Rect { min: [4.3, 3.9], max: [5.3, 4.9] }]);
    user.drag([5.3, 4.9], [6.0, 5.98]);
    let rectangle = Shape::Rect { min: [4.3, 3.9], max: [6.0, 6.0] };
    expect(&user, std::slice::from_ref(&rectangle));
    user.click("Circle");
    user.drag([2.0, 1.0], [2.5, 1.0]);
    expect(&user, &[rectangle.clone(), Shape::Circle { center: [2.0, 1.0], radius: 0.5 }]);
    user.set("Radius", "0.75");
    let circle = Shape::Circle { center: [2.0, 1.0], radius: 0.75 };
    expect(&user, &[rectangle, circle.clone()]);
    user.click_at(LEFT, [5.0, 5.0]);
    user.press(Modifiers::NONE, Key::Delete);
    expect(&user, &[circle]);

    for earlier in history.iter().rev().skip(1) {
        user.press(CTRL, Key::Z);
        assert_eq!(user.world().to_ron(), *earlier);
    }
    assert!(!user.window().document.has_unsaved_work());
    for later in &history[1..] {
        user.press(CTRL | Modifiers::SHIFT, Key::Z);
        assert_eq!(user.world().to_ron(), *later);
    }
}

#[test]
fn a_polygon_gets_a_hole_and_gains_and_loses_corners() {
    let mut user = blank();
    user.click("Polygon");
    [[3.0, 0.5], [7.0, 0.5], [7.0, 2.5], [3.0, 2.5], [3.0, 0.5]]
        .into_iter()
        .for_each(|corner| user.click_at(LEFT, corner));
    user.click("Hole");
    [[8.0, 1.0], [9.0, 1.0], [9.0, 2.0], [8.0, 1.0]].into_iter().for_each(|corner| user.click_at(LEFT, corner));
    assert!(user.sees("A hole must lie inside"));
    [[4.0, 1.0], [5.0, 1.0], [5.0, 2.0]].into_iter().for_each(|corner| user.click_at(LEFT, corner));
    user.press(Modifiers::NONE, Key::Enter);
    user.drag([7.0, 1.5], [6.0, 1.5]);
    user.click_at(PointerButton::Secondary, [3.0, 2.5]);
    let (points, holes) =
        (vec![[3.0, 0.5], [7.0, 0.5], [6.0, 1.5], [7.0, 2.5]], vec![vec![[4.0, 1.0], [5.0, 1.0], [5.0, 2.0]]]);
    assert_eq!(user.world().obstacles(), [Shape::Polygon { points, holes }]);
    assert!(user.sees("Obstacle 0 crosses itself"));
}

#[test]
fn robots_and_goals_are_added_moved_resized_and_deleted() {
    let mut user = blank();
    user.click("Robot");
    user.drag([2.0, 5.0], [8.0, 1.0]);
    user.drag([8.0, 1.0], [7.0, 1.5]);
    user.drag([7.4, 1.5], [7.7, 1.5]);
    assert_eq!(user.world().discs()[1], Disc::new(0.7, [2.0, 5.0], [7.0, 1.5]));
    user.press(Modifiers::NONE, Key::Delete);
    user.drag([2.0, 5.0], [3.0, 5.0]);
    user.press(Modifiers::SHIFT, Key::ArrowDown);
    assert_eq!(user.world().discs()[1], Disc::new(0.7, [3.0, 4.9], [3.0, 4.9]));
    let above = user.window().canvas.camera().units(14.0);
    user.drag([3.0, 5.6 + above], [6.0, 5.0]);
    assert_eq!(user.world().discs()[1].goal, [6.0, 5.0]);
    user.click("Delete");
    assert_eq!(user.world().discs().len(), 1);
}

#[test]
fn a_problem_shows_during_the_drag_that_causes_it_and_escape_takes_the_drag_back() {
    let mut user = blank();
    user.click("Circle");
    user.drag([5.0, 3.0], [6.0, 3.0]);
    let length = user.window().replay().unwrap().run.plan.solution().length.unwrap();
    assert!(length > 8.4, "it was replanned round the circle: {length}");
    let before = user.world().to_ron();
    user.pull([1.0, 3.0], [4.0, 3.0]);
    assert!(user.sees("The start of robot 0 overlaps obstacle 0 by 0.4") && user.window().replay().is_none());
    user.press(Modifiers::NONE, Key::Escape);
    user.button(LEFT, [4.0, 3.0], false);
    user.settle();
    assert_eq!(user.world().to_ron(), before);
    assert!(!user.sees("overlaps") && user.window().replay().is_some() && !user.window().document.can_redo());
}

#[test]
fn looking_at_a_number_does_not_change_it_and_a_bad_one_is_not_taken() {
    let mut world = Scenario::open("narrow_room").unwrap();
    (world.settings.margin, world.settings.seed) = (0.012_345_678_901_234_5, u64::MAX - 1);
    let mut user = User::of(View::new(sim::app()).with_world(world));
    user.click("Limits and more");
    for field in ["Margin", "Seed", "Time limit"] {
        user.focus(field);
        user.press(Modifiers::NONE, Key::Enter);
    }
    assert!(user.0.get_by_role_and_label(Role::SpinButton, "Margin").rect().width() < 72.0);
    user.set("Margin", "NaN");
    user.set("Bounds to x", "-4");
    assert!(!user.window().document.has_unsaved_work(), "{}", user.world().to_ron());
}

#[test]
fn the_wheel_zooms_about_the_pointer_and_dragging_the_floor_pans() {
    let mut user = blank();
    let (fitted, fixed) = (*user.window().canvas.camera(), user.place([3.0, 5.0]));
    user.0.hover_at(fixed);
    user.0.event(Event::Zoom(2.0));
    user.settle();
    assert!(
        user.place([3.0, 5.0]).distance(fixed) < 0.01
            && user.window().canvas.camera().points(1.0) == fitted.points(2.0)
    );
    user.0.drag_at(fixed);
    [20.0, 60.0].into_iter().for_each(|by| user.0.hover_at(fixed + [by, 0.0].into()));
    user.0.drop_at(fixed + [60.0, 0.0].into());
    user.settle();
    assert!((user.place([3.0, 5.0]).x - fixed.x - 60.0).abs() < 0.01 && !user.window().document.has_unsaved_work());
    user.press(Modifiers::NONE, Key::F);
    assert_eq!(*user.window().canvas.camera(), fitted);
}

#[test]
fn a_shape_is_made_a_zone_with_a_rule_and_is_moved_and_deleted_as_one() {
    use crate::geometry::{Shape, Zone};

    let mut user = User::of(View::new(sim::app()));
    user.press(Modifiers::NONE, Key::R);
    user.drag([4.0, 1.0], [6.0, 2.0]);
    user.choose("Kind", "One way");
    user.set("Direction", "90");
    user.drag([4.6, 1.4], [4.6, 2.4]);
    let shape = Shape::Rect { min: [4.0, 2.0], max: [6.0, 3.0] };
    assert_eq!(
        (user.world().zones(), user.world().obstacles()),
        (&[Zone::OneWay { shape: shape.clone(), direction: [0.0, 1.0] }][..], &[][..])
    );
    user.choose("Kind", "Speed limit");
    user.set("Speed limit", "0.3");
    assert_eq!(user.world().zones(), [Zone::SpeedLimit { shape, max_speed: 0.3 }]);
    user.press(Modifiers::NONE, Key::Delete);
    assert!(user.world().zones().is_empty());
}
