//! The planner, and the command that comes with it.

use std::process::Command;

fn run(arguments: &str) -> (Option<i32>, String) {
    let output = Command::new(env!("CARGO_BIN_EXE_clearway-drrt")).args(arguments.split(' ')).output().unwrap();
    (output.status.code(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
}

#[test]
fn it_conforms() {
    clearway::conformance::check_planner(clearway_drrt::Drrt).unwrap();
}

#[test]
fn its_command_lists_it_and_solves_teams_with_any_kind_of_sampler() {
    let (_, list) = run("list");
    assert!(list.contains("drrt") && list.contains("roadmap_samples") && list.contains("rrt-connect"));
    for world in ["narrow_room_4", "circle_16 --sampler halton", "forest_6 --sampler lattice-a"] {
        let (code, text) = run(&format!("plan {world} --planner drrt"));
        assert_eq!(code, Some(0), "{text}");
    }
    let (code, text) = run("plan hallway_3d --planner drrt");
    assert!(code == Some(2) && text.contains("a team of robots"), "{text}");
}
