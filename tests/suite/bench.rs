//! `clearway bench`.

use std::fs;
use std::path::Path;
use std::process::Stdio;

use serde_json::Value;

use crate::command::{command, run};

const SUITE: &str = r#"Suite(
    name: "<b>Two</b> & more",
    worlds: ["recursive_maze_2d", "=own world.ron"],
    planners: ["lazy-prm", "rrt-connect"],
    parameters: (samples: [3, 200], k: [4, 8], shorten: false),
    seeds: 4,
    variants: [(), (planners: ["auto"], samplers: ["halton", "lattice-a"], parameters: (samples: 9, epsilon: inf), seeds: 1)],
)"#;
/// Only `lazy-prm` has a `k`.
const TRIALS: usize = 2 * ((4 + 2) * 4 + 2);

fn folder() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("s.ron"), SUITE).unwrap();
    clearway::Scenario::open("narrow_room_2").unwrap().save(folder.path().join("=own world.ron")).unwrap();
    folder
}

/// The results in a file, without their times, in order of their text.
fn results(file: &Path) -> Vec<String> {
    let lines = fs::read_to_string(file).unwrap();
    let records =
        lines.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()).filter(|line| line["version"].is_null());
    let timeless = |mut record: Value| {
        record["plan_seconds"].take();
        record.to_string()
    };
    let mut records: Vec<String> = records.map(timeless).collect();
    records.sort();
    records
}

#[test]
fn a_suite_runs_every_trial_once_as_plan_would_and_reports_on_them() {
    let folder = folder();
    let (code, out, err) = run(folder.path(), "bench s.ron");
    assert!(code == 0 && out.contains(&format!("{TRIALS} trials")) && out.contains("2 failed"), "{out}{err}");
    let read = |name: &str| fs::read_to_string(folder.path().join("s-results").join(name)).unwrap();
    let records = results(&folder.path().join("s-results/results.jsonl"));
    assert!(records.len() == TRIALS && records.windows(2).all(|pair| pair[0] != pair[1]));

    let alone = run(
        folder.path(),
        "plan recursive_maze_2d --planner lazy-prm --samples 200 --set k=8 --seed 3 --no-shorten --json",
    )
    .1;
    let length = serde_json::from_str::<Value>(&alone).unwrap()["length"].to_string();
    let table = read("results.csv");
    assert!(
        table
            .lines()
            .any(|row| row.starts_with("recursive_maze_2d,lazy-prm,uniform,3,solved") && row.contains(&length)),
        "{table}"
    );
    assert!(table.lines().count() == 1 + TRIALS && table.contains("\n'=own world.ron,"));

    let page = read("report.html");
    assert!(
        page.contains("&lt;b&gt;Two&lt;/b&gt; &amp; more")
            && page.contains("proofs need a lattice")
            && !page.contains("NaN")
    );
    assert_eq!(page.matches("<svg").count(), 6);
    roxmltree::Document::parse(&read("plots/_own_world-samples.svg")).unwrap();
    let log = read("ompl/recursive_maze_2d.log");
    assert!(
        log.contains("\n8 planners\n")
            && log.lines().filter(|line| line.matches("; ").count() == 10).count() == TRIALS / 2,
        "{log}"
    );

    // Nothing is run twice, but for an edited world and on request.
    assert!(run(folder.path(), "bench s.ron").1.contains("all with results"));
    assert!(run(folder.path(), "bench s.ron --retry-failed").1.contains(&format!("{} have results", TRIALS - 2)));
    clearway::Scenario::open("zigzag_2").unwrap().save(folder.path().join("=own world.ron")).unwrap();
    assert!(run(folder.path(), "bench s.ron").1.contains(&format!("{} have results", TRIALS / 2)));
    assert_eq!(read("results.csv").lines().count(), 1 + TRIALS);
    assert_eq!(run(folder.path(), "bench s-results/results.jsonl").0, 0);
    assert_eq!(read("results.csv").lines().count(), 1 + TRIALS + TRIALS / 2);
    // The files of the world's old version go when the suite's own reports are written again.
    let logs = || folder.path().join("s-results/ompl").read_dir().unwrap().count();
    fs::write(folder.path().join("s-results/ompl/mine.log"), "not Clearway's to remove").unwrap();
    assert_eq!((logs(), run(folder.path(), "bench s.ron").0, logs()), (4, 0, 3));
}

#[test]
fn a_run_that_is_cut_off_at_any_byte_resumes_with_nothing_lost_or_repeated() {
    let folder = folder();
    let file = folder.path().join("s-results/results.jsonl");
    run(folder.path(), "bench s.ron --jobs 1");
    let (whole, expected) = (fs::read(&file).unwrap(), results(&file));
    let ends: Vec<usize> = (0..whole.len()).filter(|&at| whole[at] == b'\n').collect();
    for cut in [0, 7, ends[0], ends[0] + 1, ends[20] - 1, ends[20], ends[20] + 1, ends[20] + 40, whole.len() - 2] {
        fs::write(&file, &whole[..cut]).unwrap();
        let (code, _, err) = run(folder.path(), "bench s.ron");
        assert!(code == 0 && results(&file) == expected, "{cut}: {err}");
        let kept = ends.iter().rfind(|&&end| end <= cut).map_or(0, |&end| end);
        assert!(fs::read(&file).unwrap().starts_with(&whole[..kept]), "{cut}");
    }
    fs::write(&file, [&whole[..ends[3] - 9], &whole[ends[3]..]].concat()).unwrap();
    let (code, _, err) = run(folder.path(), "bench s.ron");
    assert!(code == 2 && err.contains("results.jsonl:4: this line is not a result"), "{err}");
    let (marked, old_style) =
        (["\u{feff}".as_bytes(), &whole].concat(), String::from_utf8_lossy(&whole).replace('\n', "\r"));
    for (bytes, expected) in [(&marked[..], 0), (old_style.as_bytes(), 2)] {
        fs::write(&file, bytes).unwrap();
        assert!(run(folder.path(), "bench s.ron").0 == expected && fs::read(&file).unwrap() == bytes);
    }
    fs::write(&file, "{\"version\":2}\n").unwrap();
    assert!(run(folder.path(), "bench s.ron").2.contains("install a newer one"));
}

#[test]
fn a_second_run_is_refused_until_the_first_is_killed() {
    let folder = folder();
    let suite = r#"Suite(worlds: ["narrow_room_2"], variants: [(), (planners: ["bit-star"], time_limit: 600)])"#;
    fs::write(folder.path().join("s.ron"), suite).unwrap();
    let mut first = command(folder.path(), "bench s.ron --jobs 1").stdout(Stdio::null()).spawn().unwrap();
    let file = folder.path().join("s-results/results.jsonl");
    while !fs::read_to_string(&file).is_ok_and(|text| text.contains("solved")) && first.try_wait().unwrap().is_none() {
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
    let (code, _, err) = run(folder.path(), "bench s.ron");
    first.kill().and_then(|()| first.wait()).unwrap();
    assert!(code == 2 && err.contains("another run is adding to it"), "{err}");
    fs::write(folder.path().join("s.ron"), suite.replace("600", "0.05")).unwrap();
    assert!(run(folder.path(), "bench s.ron").1.contains("1 have results"));
    assert_eq!(results(&file).len(), 2);
}

#[test]
fn shards_make_up_the_whole_and_a_merge_names_those_that_are_missing() {
    let folder = folder();
    run(folder.path(), "bench s.ron --out whole");
    assert!(run(folder.path(), "bench s.ron --merge").2.contains("there are no shards"));
    for shard in ["1/5", "3/5", "0/5"] {
        assert_eq!(run(folder.path(), &format!("bench s.ron --shard {shard}")).0, 0);
    }
    let third = folder.path().join("s-results/shard-3-of-5.jsonl");
    fs::write(&third, &fs::read(&third).unwrap()[..900]).unwrap();
    let (code, out, _) = run(folder.path(), "bench s.ron --merge");
    assert!(
        code == 4 && out.contains("Missing shards: 2,4 of 5") && out.contains("Unfinished shards: 3 of 5"),
        "{out}"
    );
    for shard in ["2/5", "3/5", "4/5"] {
        run(folder.path(), &format!("bench s.ron --shard {shard}"));
    }
    assert_eq!(run(folder.path(), "bench s.ron --merge").0, 0);
    assert_eq!(
        results(&folder.path().join("s-results/results.jsonl")),
        results(&folder.path().join("whole/results.jsonl"))
    );
    assert_eq!(run(folder.path(), "bench s.ron --shard 6/5").0, 2);
    // A whole run takes in the shards too.
    fs::remove_file(folder.path().join("s-results/results.jsonl")).unwrap();
    run(folder.path(), "bench s.ron");
    assert_eq!(results(&folder.path().join("s-results/results.jsonl")).len(), TRIALS);
}

#[test]
fn a_mistake_in_a_suite_is_named_with_its_line_before_anything_runs() {
    let cases = [
        ("name:", "nane:", 2, "did you mean `name`"),
        ("name:", "version: 2, name:", 2, "install a newer"),
        ("maze_2d", "maze_2x", 3, "did you mean `recursive_maze_2d`"),
        ("=own", "other", 3, "cannot read"),
        ("lazy-prm", "lazy-pmr", 4, "did you mean `lazy-prm`"),
        ("k: [4, 8]", "kk: [4, 8]", 5, "a parameter `kk`"),
        ("[4, 8]", "[4, 0.5]", 5, "a whole number"),
        ("[4, 8]", "[]", 5, "has no values"),
        ("[3, 200]", "[3, -1]", 5, "at least 1"),
        ("shorten: false", "delta: -1", 5, "positive"),
        ("seeds: 4", "seeds: 0", 6, "at least 1"),
        ("seeds: 4", "seeds: 4000000000", 3, "split the suite"),
        ("seeds: 4", "time_limit: 0", 6, "positive"),
        ("halton", "hatlon", 7, "did you mean `halton`"),
        ("Suite(", "World(", 1, "not a benchmark suite"),
    ];
    for (good, bad, line, message) in cases {
        let folder = folder();
        fs::write(folder.path().join("s.ron"), SUITE.replacen(good, bad, 1)).unwrap();
        let (code, _, err) = run(folder.path(), "bench s.ron");
        assert!(code == 2 && err.contains(message) && err.contains(&format!("s.ron:{line}:")), "{bad}: {err}");
        assert!(!folder.path().join("s-results").exists());
    }
}

#[test]
fn each_shipped_suite_opens_and_its_first_trial_runs() {
    let (folder, suites) = (tempfile::tempdir().unwrap(), Path::new(env!("CARGO_MANIFEST_DIR")).join("suites"));
    let suites = suites
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.is_file() && path.extension().unwrap() == "ron");
    for suite in suites {
        let output = command(folder.path(), "bench --shard 1/100000").arg(&suite).output().unwrap();
        let out = String::from_utf8_lossy(&output.stdout);
        assert!(
            output.status.success() && out.contains("1 trial in shard 1") && !out.contains("failed"),
            "{suite:?}: {output:?}"
        );
    }
}

#[test]
fn success_is_set_against_the_samples_allowed_and_a_suite_that_only_fails_says_so() {
    let folder = folder();
    let suite =
        r#"Suite(worlds: ["zigzag_2"], planners: ["rrt-connect"], parameters: (samples: [10, 1000000]), seeds: 3)"#;
    fs::write(folder.path().join("s.ron"), suite).unwrap();
    assert_eq!(run(folder.path(), "bench s.ron").0, 0);
    assert!(
        fs::read_to_string(folder.path().join("s-results/report.html")).unwrap().contains("uniform</td><td>1,000,000 ")
    );
    fs::write(folder.path().join("s.ron"), suite.replace("zigzag_2", "moving_day")).unwrap();
    assert_eq!(run(folder.path(), "bench s.ron").0, 1);
}
