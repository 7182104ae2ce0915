//! Saving, opening, reloading and exporting.

use std::fs;
use std::path::Path;
use std::sync::Arc;

use eframe::egui::{DroppedFile, ViewportCommand, ViewportEvent, ViewportId};
use tempfile::{TempDir, tempdir};

use super::*;

const WORLD: &str = r#"World(
    name: "Dock // 7",
    bounds: (min: (0, 0), max: (10, 6)),
    robots: [Disc(name: "tug", radius: 0.4, start: (1, 3), goal: (9, 3), max_speed: 2, max_acceleration: 3)],
    planning: (planner: "ia-star", sampler: "lattice-d", delta: 0.3, epsilon: inf, margin: 0.1, seed: 7,
        time_limit: 50, memory_limit: 900, shorten: false, set: (weight: 2)),
)"#;

fn filed(text: &str) -> (TempDir, PathBuf, User) {
    let folder = tempdir().unwrap();
    let file = folder.path().join("dock é.ron");
    fs::write(&file, text).unwrap();
    let user = User::opening(&file);
    (folder, file, user)
}

#[derive(Debug)]
struct Dropped(PathBuf);

impl DroppedFile for Dropped {
    fn path(&self) -> &Path {
        &self.0
    }

    fn bytes(&self) -> Result<Vec<u8>, String> {
        fs::read(&self.0).map_err(|error| error.to_string())
    }
}

impl User {
    fn move_start(&mut self) {
        self.drag([1.0, 3.0], [2.0, 1.0]);
    }

    fn drop_file(&mut self, file: &Path) {
        self.0.input_mut().dropped_files.push(Arc::new(Dropped(file.to_owned())));
        self.settle();
    }

    fn sends(&self, command: &ViewportCommand) -> bool {
        self.0.output().viewport_output[&ViewportId::ROOT].commands.contains(command)
    }
}

#[test]
fn saving_keeps_every_setting_and_takes_a_number_that_is_still_being_typed() {
    let (folder, file, mut user) = filed(WORLD);
    user.move_start();
    user.focus("Margin");
    user.type_over("0.2");
    user.press(CTRL, Key::S);
    let expected = Scenario::from_ron(&WORLD.replace("(1, 3)", "(2, 1)").replace("0.1,", "0.2,")).unwrap();
    let saved = Scenario::open(&file).unwrap();
    assert!(saved.has_layout_of(&expected));
    assert_eq!((saved.name, saved.settings), (expected.name, expected.settings));
    assert!(user.sees("Saved dock é.ron") && !user.sees("Unsaved"));
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn comments_are_dropped_only_after_a_warning() {
    let text = WORLD.replace("robots:", "/* Ours. */ robots:");
    let (folder, file, mut user) = filed(&text);
    user.move_start();
    user.press(CTRL, Key::S);
    assert!(user.sees("saving drops them"));
    user.click("Cancel");
    assert!(user.sees("Unsaved"));
    user.press(CTRL, Key::S);
    user.click("Choose another name");
    user.enter("copy");
    assert_eq!(Scenario::open(folder.path().join("copy.ron")).unwrap().discs()[0].start, [2.0, 1.0]);
    assert_eq!(fs::read_to_string(&file).unwrap(), text);

    user.press(CTRL | Modifiers::SHIFT, Key::S);
    user.enter("dock é.ron");
    assert!(user.sees("already a file") && user.sees("saving drops them"));
    user.click("Replace");
    assert_eq!(fs::read_to_string(&file).unwrap(), user.world().to_ron());
}

#[test]
fn a_file_edited_outside_reloads_and_a_broken_one_leaves_the_last_good_world() {
    let (_folder, file, mut user) = filed(WORLD);
    fs::write(&file, WORLD.replace("(9, 3)", "(8.5, 5)")).unwrap();
    user.wait_until(|user| user.world().discs()[0].goal == [8.5, 5.0]);
    user.settle();
    assert!(!user.sees("Unsaved") && user.sees("Solved"));

    fs::write(&file, WORLD.replace("radius", "raduis")).unwrap();
    user.wait_until(|user| user.sees("did you mean `radius`?"));
    assert!(user.sees("dock é.ron:4") && user.sees("Unsaved") && user.world().discs()[0].goal == [8.5, 5.0]);
    fs::remove_file(&file).unwrap();
    user.wait_until(|user| user.sees("moved or deleted") && user.sees("Unsaved"));
    fs::write(&file, WORLD).unwrap();
    user.wait_until(|user| user.world().discs()[0].goal == [9.0, 3.0]);
    user.settle();
    assert!(!user.sees("Unsaved") && !user.sees("deleted") && !user.sees("did you mean"));
}

#[test]
fn an_outside_edit_and_unsaved_work_never_replace_each_other_unasked() {
    let (_folder, file, mut user) = filed(WORLD);
    user.move_start();
    fs::write(&file, WORLD.replace("(9, 3)", "(8.5, 5)")).unwrap();
    user.wait_until(|user| user.sees("has changed outside"));
    user.press(CTRL, Key::S);
    assert!(user.sees("Another program has changed the file") && user.world().discs()[0].start == [2.0, 1.0]);
    user.click("Cancel");
    user.click("Load the file");
    assert_eq!(user.world().discs()[0].goal, [8.5, 5.0]);
    user.press(CTRL, Key::Z);
    assert!(user.world().discs()[0].start == [2.0, 1.0] && user.sees("Unsaved"));
}

#[test]
fn opening_dropping_and_closing_ask_about_unsaved_work() {
    let (folder, file, mut user) = filed(WORLD);
    let (other, bad) = (folder.path().join("other.ron"), folder.path().join("bad.ron"));
    // A world that cannot be planned still opens, so that it can be mended.
    fs::write(&other, WORLD.replace("(1, 3)", "(0, 3)")).unwrap();
    fs::write(&bad, WORLD.replace("0.4", "NaN")).unwrap();
    user.focus("Margin");
    user.type_over("0.2");
    user.0.input_mut().viewports.entry(ViewportId::ROOT).or_default().events.push(ViewportEvent::Close);
    user.0.step();
    assert!(user.sends(&ViewportCommand::CancelClose));
    user.settle();
    user.click("Cancel");
    user.move_start();
    user.drop_file(&bad);
    user.click("Discard");
    assert!(user.sees("Not opened") && user.sees("bad.ron:4") && user.sees("Unsaved"));
    user.click("Close");
    user.drop_file(&other);
    user.click("Save");
    assert_eq!(Scenario::open(&file).unwrap().discs()[0].start, [2.0, 1.0]);
    assert!(user.sees("other.ron") && user.sees("overlaps the bounds"));
    user.press(CTRL, Key::O);
    user.click("alcove_3");
    assert_eq!(user.world().discs().len(), 3);
    user.0.key_down_modifiers(CTRL, Key::Q);
    user.wait_until(|user| user.sends(&ViewportCommand::Close));
}

#[test]
fn a_failed_save_says_why_and_leaves_the_work_unsaved() {
    let (folder, _, mut user) = filed(WORLD);
    user.move_start();
    folder.close().unwrap();
    user.press(CTRL, Key::N);
    user.click("Save");
    assert!(user.sees("Not saved") && user.sees("there is no folder"));
    user.click("Close");
    assert!(user.world().discs()[0].start == [2.0, 1.0] && user.sees("Unsaved"));
}

#[test]
fn work_in_a_window_that_was_killed_is_offered_to_the_next() {
    let folder = tempdir().unwrap();
    let open = || User::with_drafts(View::new(sim::app()), Some(folder.path().to_owned()));
    let mut first = open();
    first.move_start();
    first.0.run_steps(30);
    assert!(!open().sees("closed with unsaved work"), "the first window is still open");
    drop(first);
    let mut second = open();
    assert!(second.sees("unsaved work on Untitled"));
    second.click("Restore it");
    assert!(second.world().discs()[0].start == [2.0, 1.0] && second.sees("Unsaved"));
    second.press(CTRL, Key::N);
    second.click("Discard");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
}

#[test]
fn the_plan_and_the_view_are_exported() {
    let (folder, _, mut user) = filed(WORLD);
    user.click("Plan");
    user.press(CTRL, Key::E);
    user.enter("run.json");
    let report = fs::read_to_string(folder.path().join("run.json")).unwrap();
    assert_eq!(report.trim(), user.window().replay().unwrap().run.plan.to_json());

    user.press(CTRL | Modifiers::SHIFT, Key::E);
    user.0.key_down(Key::Enter);
    user.wait_until(|user| {
        // Stand in for the renderer.
        let commands = user.0.output().viewport_output[&ViewportId::ROOT].commands.iter();
        for command in commands {
            if let ViewportCommand::Screenshot(callback) = command {
                callback
                    .clone()
                    .complete(Arc::new(eframe::egui::ColorImage::filled([1440, 900], eframe::egui::Color32::RED)));
            }
        }
        user.sees("Wrote dock é.png")
    });
    let picture = tiny_skia::Pixmap::load_png(folder.path().join("dock é.png")).unwrap();
    assert!((picture.width() as f32 - user.window().canvas.camera().screen.width()).abs() <= 1.0);
}

#[test]
fn a_dropped_map_is_imported_given_a_robot_and_saved_beside_it() {
    let (folder, _, mut user) = filed(WORLD);
    let yaml =
        "image: lab.pgm\nresolution: 2\norigin: [0, 0, 0]\nnegate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.25\n";
    fs::write(folder.path().join("lab.yaml"), yaml).unwrap();
    fs::write(folder.path().join("lab.pgm"), "P2 3 2 255 254 205 254 254 0 254").unwrap();
    user.drop_file(&folder.path().join("lab.yaml"));
    assert!(user.sees("grey 205") && user.sees("There are 0 robots"));
    user.click("Got it");
    user.click("Robot");
    user.drag([1.0, 1.0], [5.0, 1.0]);
    assert!(user.sees("Solved"));
    user.press(CTRL, Key::S);
    user.press(Modifiers::NONE, Key::Enter);
    assert_eq!(Scenario::open(folder.path().join("lab.ron")).unwrap().discs().len(), 1);
    assert_eq!(fs::read_to_string(folder.path().join("lab.yaml")).unwrap(), yaml);
}
