//! The new kind, through the library and through the plugin's own command.

use std::path::Path;
use std::process::Command;

use clearway::Scenario;
use clearway::planning::RobotTrajectory;
use clearway::sim::{Mode, RobotKinds, play_back_trajectories};
use clearway_trailer::{CarWithTrailer, TrailerPlugin};

const ALONE: &str = "World(bounds: (min: (0, 0), max: (20, 10)), robots: [
    CarWithTrailer(shape: Rect(min: (-0.4, -0.5), max: (1.6, 0.5)), trailer: Rect(min: (-0.6, -0.5), max: (1.1, 0.5)),
        hitch_length: 2, max_hitch_angle: 1, turning_radius: 2, start: (4, 5, 0, 0.5), goal: (16, 5, 0, 0.5)),
])";

fn read(text: &str) -> Scenario {
    clearway::sim::app().add_plugins(TrailerPlugin).world().resource::<RobotKinds>().read(text).unwrap()
}

#[test]
fn it_conforms() {
    clearway::conformance::check_robot_kind::<CarWithTrailer>(&ALONE.replace("0, 0.5))", "0, 0))")).unwrap();
}

#[test]
fn in_a_mixed_team_a_trailer_ends_where_it_would_if_it_were_pulled_along_the_cars_way() {
    let mut world = read(include_str!("../yard.ron"));
    world.settings.shorten = false;
    let plan = clearway::plan(&world).unwrap();
    assert!(plan.is_solved(), "{plan}");
    let trajectory = &plan.solution().trajectories()[0];
    // The axle goes straight towards the hitch, by as much as keeps it 2 away.
    let mut axle = [2.0, 2.0];
    for tick in 0..=50_000 {
        let state = trajectory.state_at(trajectory.arrival() * f64::from(tick) / 5e4);
        let heading = (state[1] - axle[1]).atan2(state[0] - axle[0]);
        axle = [state[0] - 2.0 * heading.cos(), state[1] - 2.0 * heading.sin()];
        assert!((state[2] - state[3] - heading).sin().abs() < 0.01 && state[3].abs() <= 1.0, "{state:?}");
    }
    assert!((axle[0] - 23.0).hypot(axle[1] - 13.5) < 0.01, "{axle:?}");
}

#[test]
fn a_trailer_that_is_dragged_askew_is_refuted() {
    let askew = RobotTrajectory::through(&[(0.0, [4.0, 5.0, 0.0, 0.5]), (12.0, [16.0, 5.0, 0.0, 0.5])]).unwrap();
    let fault = play_back_trajectories(&read(ALONE), &[askew], Mode::Exact).unwrap().fault.unwrap();
    assert!(fault.contains("`hitch`"), "{fault}");
}

#[test]
fn the_command_plans_and_checks_a_db_cbs_trailer() {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR"));
    let problem = "environment: {min: [0, 0], max: [5, 4], obstacles: []}
robots:
  - {type: car1_v0, start: [1, 1, 0.3, 0], goal: [4, 3, 0, 0]}";
    std::fs::write(folder.join("trailer.yaml"), problem).unwrap();
    let run = |arguments: &str| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_clearway-trailer"));
        let output = command.current_dir(folder).args(arguments.split(' ')).output().unwrap();
        assert!(output.status.success(), "{output:?}");
        String::from_utf8(output.stdout).unwrap()
    };
    run("plan trailer.yaml --no-shorten --out trailer.json --out trailer.csv --out trailer.svg");
    assert!(run("check trailer.yaml trailer.json").contains("Playback confirms it"));
    let table = std::fs::read_to_string(folder.join("trailer.csv")).unwrap();
    assert!(table.lines().next().unwrap().contains("hitch"), "{table}");
}
