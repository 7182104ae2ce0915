//! `cargo bench --bench dashboard`: the work of each frame in a real window, for small and large worlds.
//!
//! It needs a display. The figure is the processor time of the window's thread, which only Linux reports this way.

#[path = "../tests/suite/warehouse.rs"]
mod warehouse;

use std::error::Error;
use std::process::Command;
use std::time::Instant;

use clearway::Scenario;
use clearway::bevy_app::Update;
use clearway::bevy_ecs::prelude::*;
use clearway::dashboard::View;
use clearway::geometry::{Bounds, Shape};
use clearway::scenario::Disc;
use clearway::sim::Status;

const WORLDS: [&str; 3] = ["narrow_room", "400 robots", "100,000 edges"];
const PLAYING_SECONDS: f64 = 5.0;

/// 2,500 jagged pillars of 40 edges each, and four robots that cross between them.
fn pillars() -> Scenario {
    let mut world = Scenario::new(Bounds { min: [0.0; 2], max: [204.0; 2] });
    for (column, row) in (1..=50).flat_map(|column| (1..=50).map(move |row| (column, row))) {
        let corner = |corner: i32| {
            let (sine, cosine) = (f64::from(corner) * std::f64::consts::TAU / 40.0).sin_cos();
            let reach = 0.8 + 0.1 * f64::from((corner * column + row) % 4);
            [f64::from(4 * column) + reach * cosine, f64::from(4 * row) + reach * sine]
        };
        world = world.with_obstacle(Shape::Polygon { points: (0..40).map(corner).collect(), holes: Vec::new() });
    }
    let starts = [[2.0, 2.0], [202.0, 6.0], [2.0, 102.0], [98.0, 202.0]];
    starts.into_iter().fold(world, |world, start| world.with_robot(Disc::new(0.5, start, start.map(|at| 204.0 - at))))
}

fn thread_milliseconds() -> f64 {
    let figures = std::fs::read_to_string("/proc/thread-self/schedstat").unwrap_or_default();
    figures.split(' ').next().and_then(|nanoseconds| nanoseconds.parse().ok()).unwrap_or(f64::NAN) / 1e6
}

/// Plans and plays in a window, and prints a row of the table.
fn measure(name: &str) -> Result<(), Box<dyn Error>> {
    let world = match name {
        "400 robots" => warehouse::warehouse(400, 0),
        "100,000 edges" => pillars(),
        _ => Scenario::open(name)?,
    };
    let (mut app, name) = (clearway::sim::app(), name.to_owned());
    let (mut before, mut frames, mut playing_since) = (None, Vec::new(), None);
    // Once there is a plan, the app is updated once in each frame.
    app.add_systems(Update, move |status: Res<Status>| {
        if !matches!(*status, Status::Planned(_)) {
            return;
        }
        let (since, now) = (playing_since.get_or_insert_with(Instant::now), thread_milliseconds());
        frames.extend(before.replace(now).map(|before| now - before));
        if since.elapsed().as_secs_f64() > PLAYING_SECONDS {
            let (mean, most) =
                (frames.iter().sum::<f64>() / frames.len() as f64, frames.iter().copied().fold(0.0, f64::max));
            println!("| {name} | {mean:.1} ms | {most:.0} ms | {:.0} |", frames.len() as f64 / PLAYING_SECONDS);
            std::process::exit(0);
        }
    });
    Ok(View::new(app).with_world(world).plan_at_once().run()?)
}

fn main() -> Result<(), Box<dyn Error>> {
    if let [_, flag, name] = &std::env::args().collect::<Vec<_>>()[..]
        && flag == "--one"
    {
        return measure(name);
    }
    println!("| world | mean frame | longest frame | frames a second |\n|---|---|---|---|");
    for name in WORLDS {
        assert!(Command::new(std::env::current_exe()?).args(["--one", name]).status()?.success());
    }
    Ok(())
}
