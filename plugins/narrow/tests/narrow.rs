//! The samplers, and the command that comes with them.

use std::process::Command;

use clearway::Scenario;
use clearway::sampling::{SampleRequest, Sampler, Uniform};
use clearway_narrow::Narrow;

#[test]
fn both_conform() {
    clearway::conformance::check_sampler(Narrow::Gaussian).unwrap();
    clearway::conformance::check_sampler(Narrow::Bridge).unwrap();
}

#[test]
fn both_put_more_of_their_free_samples_in_the_hallway_than_uniform_does() {
    let world = Scenario::open("hallway_2d").unwrap();
    let problem = world.problem().unwrap();
    let (space, request) =
        (problem.space(), SampleRequest::new(problem.space(), problem.start(), 0.1, &world.settings.values));
    let share = |sampler: &dyn Sampler| {
        let (mut stream, mut state, mut free) =
            (sampler.sample(&request).unwrap().into_stream(space), [0.0; 2], Vec::new());
        while free.len() < 4000 {
            free.extend((stream.fill(&mut state) == Some(1) && space.is_free(&state)).then_some(state[0]));
        }
        free.iter().filter(|x| x.abs() < 0.5).count() as f64 / 4000.0
    };
    // The hallway is 0.125 of a free area of 2.125.
    assert!((share(&Uniform) - 0.125 / 2.125).abs() < 0.015);
    let [gaussian, bridge] = [Narrow::Gaussian, Narrow::Bridge].map(|sampler| share(&sampler) / share(&Uniform));
    assert!(gaussian > 2.0 && bridge > 5.0, "{gaussian} {bridge}");
}

#[test]
fn its_command_lists_them_and_plans_with_them() {
    let run = |arguments: &str| {
        Command::new(env!("CARGO_BIN_EXE_clearway-narrow")).args(arguments.split(' ')).output().unwrap()
    };
    let list = String::from_utf8(run("list").stdout).unwrap();
    assert!(list.contains("gaussian") && list.contains("bridge") && list.contains("halton"));
    assert!(run("plan hallway_4d --planner prm-knn --sampler bridge --set spread=0.3").status.success());
}
