//! Files that version 1 of each format wrote. Every later release must open them whole, so they are never edited.

use std::fs;
use std::path::{Path, PathBuf};

use clearway::Scenario;
use serde_json::Value;

use crate::command::{command, run};

fn samples() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/formats/v1")
}

/// The words and numbers of a text.
fn tokens(text: &str) -> Vec<&str> {
    text.split(|c: char| c.is_whitespace() || "()[]{},:".contains(c)).filter(|token| !token.is_empty()).collect()
}

/// The world in a file, which must write all of that again.
fn open_whole(path: &Path) -> Scenario {
    let (world, text) = (Scenario::open(path).unwrap(), fs::read_to_string(path).unwrap());
    let written = world.to_ron();
    let mut written = tokens(&written).into_iter();
    assert!(tokens(&text)[3..].iter().all(|token| written.any(|other| other == *token)), "{path:?} has lost something");
    world
}

#[test]
fn a_simulated_world_opens_whole_and_its_run_is_confirmed_with_every_field_still_written() {
    let folder = samples().join("simulation");
    let now = clearway::simulate(&open_whole(&folder.join("site.ron")), Default::default()).unwrap().to_json();
    let [saved, now] = [fs::read_to_string(folder.join("site.json")).unwrap(), now]
        .map(|json| serde_json::from_str::<Value>(&json).unwrap());
    saved.as_object().unwrap().keys().for_each(|field| assert!(now.get(field).is_some(), "a run lacks {field}"));
    assert_eq!(run(&folder, "check site.ron site.json").0, 0);
}

#[test]
fn each_world_opens_whole_and_its_plan_is_confirmed_with_every_field_still_written() {
    let files = ["worlds", "fleets/worlds", "sites"].map(|folder| samples().join(folder).read_dir().unwrap());
    let files = files.into_iter().flatten().map(|entry| entry.unwrap().path());
    let worlds: Vec<PathBuf> = files.filter(|path| path.extension().unwrap() == "ron").collect();
    assert_eq!(worlds.len(), 13);
    for path in worlds {
        let world = open_whole(&path);
        let name = path.file_stem().unwrap().to_str().unwrap();
        let (code, out, err) = run(path.parent().unwrap(), &format!("check {name}.ron {name}.json --json"));
        assert_eq!(code, 0, "{name}: {out}{err}");
        let [saved, checked, now] =
            [fs::read_to_string(path.with_extension("json")).unwrap(), out, clearway::plan(&world).unwrap().to_json()]
                .map(|json| serde_json::from_str::<Value>(&json).unwrap());
        assert!(
            (saved["min_clearance"].as_f64().unwrap() - checked["min_clearance"].as_f64().unwrap()).abs() < 2e-3,
            "{name}"
        );
        for (old, new) in [(&saved, &now), (&saved["closest_approach"], &now["closest_approach"])] {
            old.as_object().unwrap().keys().for_each(|field| assert!(new.get(field).is_some(), "{name} lacks {field}"));
        }
    }
}

#[test]
fn a_suite_finds_its_results_and_they_make_the_same_table() {
    for samples in [samples(), samples().join("fleets"), samples().join("simulation")] {
        let folder = tempfile::tempdir().unwrap();
        fs::copy(samples.join("results.jsonl"), folder.path().join("results.jsonl")).unwrap();
        let output = command(folder.path(), "bench --out .").arg(samples.join("suite.ron")).output().unwrap();
        assert!(String::from_utf8_lossy(&output.stdout).contains("all with results"), "{output:?}");
        let [old, new] =
            [&samples, folder.path()].map(|folder| fs::read_to_string(folder.join("results.csv")).unwrap());
        assert_eq!(old.lines().collect::<Vec<_>>(), new.lines().collect::<Vec<_>>());
    }
}

#[test]
fn each_saved_proof_still_holds() {
    for name in ["fence", "task", "cells", "lattice_a", "lattice_d", "lattice_z"] {
        let (code, out, err) = run(&samples().join("proofs"), &format!("check {name}.ron {name}.json"));
        assert!(code == 0 && out.contains("The proof holds"), "{name}: {out}{err}");
    }
}
