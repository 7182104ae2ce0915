//! Saved plans, read back by other libraries.

use std::path::Path;

use clearway::geometry::Bounds;
use clearway::scenario::Disc;
use clearway::{Plan, Scenario};

use crate::built_in;

fn saved(plan: &Plan, name: &str) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    plan.save(folder.path().join(name)).unwrap();
    assert_eq!(std::fs::read_dir(&folder).unwrap().count(), 1, "a draft was left behind");
    std::fs::read(folder.path().join(name)).unwrap()
}

fn oddly_named_plan() -> Plan {
    let mut world = Scenario::new(Bounds { min: [0.0; 2], max: [6.0, 3.0] })
        .with_robot(
            Disc::new(0.4, [1.0, 1.5], [5.0, 1.5])
                .with_name("=1+1,\"x\"")
                .with_max_speed(0.8)
                .with_max_acceleration(0.5),
        )
        .with_robot(Disc::new(0.4, [5.0, 1.5], [1.0, 1.5]).with_name("<b>&\u{1b}[31m"));
    world.name = "</title>\u{0}".to_owned();
    clearway::plan(&world).unwrap()
}

#[test]
fn the_table_runs_from_start_to_goal_within_the_speed_limit() {
    let text = String::from_utf8(saved(&oddly_named_plan(), "plan.CSV")).unwrap();
    assert!(text.starts_with("time,\"robot0_=1+1,\"\"x\"\"_x\","), "{text}");
    let rows: Vec<Vec<f64>> =
        text.lines().skip(1).map(|line| line.split(',').map(|cell| cell.parse().unwrap()).collect()).collect();
    assert_eq!(rows[0], [0.0, 1.0, 1.5, 5.0, 1.5]);
    assert_eq!(rows[rows.len() - 1][1..], [5.0, 1.5, 1.0, 1.5]);
    for pair in rows.windows(2) {
        let speed = (pair[1][1] - pair[0][1]).hypot(pair[1][2] - pair[0][2]) / (pair[1][0] - pair[0][0]);
        assert!((0.0..0.8 + 1e-9).contains(&speed), "{pair:?}");
    }
}

#[test]
fn the_svg_is_well_formed_and_animates_every_robot() {
    let plan = oddly_named_plan();
    assert!(!plan.to_string().contains('\u{1b}'));
    let text = String::from_utf8(saved(&plan, "plan.svg")).unwrap();
    let document = roxmltree::Document::parse(&text).unwrap();
    let animations: Vec<_> = document.descendants().filter(|node| node.has_tag_name("animateTransform")).collect();
    assert_eq!(animations.len(), 2);
    for animation in animations {
        let times: Vec<f64> =
            animation.attribute("keyTimes").unwrap().split(';').map(|time| time.parse().unwrap()).collect();
        assert!(times.is_sorted() && times[0] == 0.0 && times[times.len() - 1] == 1.0);
        assert_eq!(animation.attribute("values").unwrap().split(';').count(), times.len());
    }
}

#[test]
fn pictures_decode_with_and_without_a_path() {
    for (world, moves) in [("narrow_room_2", true), ("blocked_door_3", false)] {
        let plan = clearway::plan(&built_in(world, "ia-star")).unwrap();
        let picture = tiny_skia::Pixmap::decode_png(&saved(&plan, "plan.png")).unwrap();
        let count =
            |rgb| picture.pixels().iter().filter(|pixel| (pixel.red(), pixel.green(), pixel.blue()) == rgb).count();
        assert!(count((0xe6, 0x9f, 0x00)) > 5000, "robot 1 is not drawn");
        assert_eq!(count((0xc6, 0x28, 0x28)) > 1000, !moves, "only a robot that is to blame is ringed");
        let animation = saved(&plan, "plan.gif");
        let frames = gif::Decoder::new(&animation[..]).unwrap().into_iter().map(Result::unwrap).count();
        assert_eq!(frames > 1, moves);
    }
}

#[test]
fn a_file_that_cannot_be_written_is_an_error() {
    let plan = oddly_named_plan();
    for (path, expected) in [("plan.pdf", ".json, .csv"), ("no/such/folder/plan.json", "there is no folder")] {
        assert!(plan.save(path).unwrap_err().to_string().contains(expected));
        assert!(!Path::new(path).exists());
    }
}

#[test]
fn a_saved_world_reads_back_exactly() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("saved.ron");
    for (seed, name) in (0..).zip(crate::disc_worlds()) {
        let scale = [1.0, 1e-7 / 3.0, 1e9 / 7.0][seed as usize % 3];
        let mut world = crate::worlds::transformed(&clearway::Scenario::open(name).unwrap(), scale, [-scale, 0.0]);
        world.name = format!("{name} \"é\" \\ \n\t\u{0} // /*");
        (world.settings.seed, world.settings.samples) = (u64::MAX - seed, Some(seed + 1));
        world.settings.epsilon = f64::INFINITY;
        world.settings.values.set(["plain", "odd-name", "inf"][seed as usize % 3], "a \"word\"");
        world.settings.values.set("size", 1e-9);
        world.save(&file).unwrap();
        let read = clearway::Scenario::open(&file).unwrap();
        assert_eq!((read.bounds(), read.obstacles(), read.discs()), (world.bounds(), world.obstacles(), world.discs()));
        assert_eq!((read.name, read.settings), (world.name, world.settings));
    }
}
