//! A plugin's kind of robot, and a mix of kinds, in the window.

use serde::{Deserialize, Serialize};

use super::*;
use crate::geometry::{Shape, Transform};
use crate::robot::{Axis, Context, Faults, Link, RobotKind, RobotModel, Steering, Straight};
use crate::sim::Register;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Tile {
    start: [f64; 2],
    goal: [f64; 2],
}

#[rustfmt::skip]
impl RobotKind for Tile {
    const NAME: &str = "Tile";
    const SUMMARY: &str = "a square that slides";

    fn ends(&self) -> [&[f64]; 2] { [&self.start, &self.goal] }
    fn ends_mut(&mut self) -> [&mut [f64]; 2] { [&mut self.start, &mut self.goal] }
    fn check(&self, _: &mut Faults) {}
    fn model(&self, _: &Context) -> Box<dyn RobotModel> { Box::new(self.clone()) }
}

#[rustfmt::skip]
impl RobotModel for Tile {
    fn steering(&self) -> Box<dyn Steering> { Box::new(Straight::new(["x", "y"].map(Axis::position))) }
    fn links(&self) -> Vec<Link> { vec![Link::planar(Shape::Rect { min: [-0.4; 2], max: [0.4; 2] })] }
    fn poses(&self, state: &[f64], poses: &mut Vec<Transform>) { poses.push(Transform::planar([state[0], state[1]], 0.0)) }
    fn travel(&self, from: &[f64], to: &[f64]) -> f64 { (to[0] - from[0]).hypot(to[1] - from[1]) }
}

#[test]
fn a_plugins_robot_is_opened_planned_dragged_copied_and_saved() {
    let (folder, mut app) = (tempfile::tempdir().unwrap(), crate::sim::app());
    let file = folder.path().join("tile.ron");
    let text = "World(bounds: (min: (0, 0), max: (10, 6)), obstacles: [Circle(center: (5, 3), radius: 1)],
        robots: [Tile(start: (1, 3), goal: (9, 3))])";
    std::fs::write(&file, text).unwrap();
    app.add_robot_kind::<Tile>();
    let mut user = User::of(View::new(app).with_file(&file).unwrap());
    user.click("Plan");
    assert!(user.plan().is_solved() && user.sees("square that slides"));
    user.drag([9.0, 3.0], [8.0, 5.0]);
    assert!(user.world().ends_of(0)[1] == [8.0, 5.0] && user.plan().is_solved());
    user.set("Start x", "4.5");
    assert!(user.sees("touches or overlaps obstacle 0"));
    user.set("Start x", "2");

    user.press(CTRL, Key::D);
    assert!(user.world().robot_count() == 2 && user.sees("give each a world to itself"));
    user.press(CTRL, Key::S);
    assert_eq!(std::fs::read_to_string(&file).unwrap().matches("Tile(start: (2.0, ").count(), 2);
}

#[test]
fn a_disc_is_made_a_vehicle_turned_by_its_handle_and_planned_for() {
    let (folder, text) = (
        tempfile::tempdir().unwrap(),
        "World(bounds: (min: (0, 0), max: (10, 6)), robots: [Disc(radius: 0.5, start: (2, 3), goal: (8, 3))])",
    );
    let file = folder.path().join("cart.ron");
    std::fs::write(&file, text).unwrap();
    let mut user = User::opening(&file);
    user.click_at(PointerButton::Primary, [2.0, 3.0]);
    user.choose("Kind", "DiffDrive");
    assert!(user.world().robots()[0].kind_name() == "DiffDrive" && user.world().ends_of(0)[0] == [2.0, 3.0, 0.0]);
    let points_per_unit = f64::from(user.place([1.0, 0.0]).x - user.place([0.0, 0.0]).x);
    user.drag([2.5 + 14.0 / points_per_unit, 3.0], [2.02, 5.0]);
    assert!((user.world().ends_of(0)[0][2] - std::f64::consts::FRAC_PI_2).abs() < 1e-4);
    user.click("Plan");
    assert!(user.plan().is_solved() && user.plan().solution().trajectories().len() == 1);
}
