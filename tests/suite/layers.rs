//! Imports run one way, in the order that `docs/architecture.md` gives, and few modules know of any kind of robot.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

/// The names that `lib.rs` exports from `sim` stand with it.
const LAYERS: [&[&str]; 16] = [
    &["text", "error", "Error", "parameters", "file"],
    &["geometry", "testing"],
    &["input", "motion"],
    &["model"],
    &["collision", "verify"],
    &["space", "bounds"],
    &["sampling"],
    &["planning"],
    &["robot"],
    &["scenario", "Scenario"],
    &["manipulation"],
    &["sim", "Plan", "Verdict"],
    &["render"],
    &["report"],
    &["bench", "dashboard", "conformance"],
    &["cli"],
];

fn layer_of(name: &str) -> Option<usize> {
    LAYERS.iter().position(|layer| layer.contains(&name))
}

/// Each file of the library by its path from `src`, with its code: no comments and no tests.
fn sources() -> BTreeMap<PathBuf, String> {
    let (root, mut files) = (Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), BTreeMap::new());
    let mut pending = vec![root.clone()];
    while let Some(path) = pending.pop() {
        if path.is_dir() {
            pending.extend(path.read_dir().unwrap().map(|entry| entry.unwrap().path()));
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            let text = std::fs::read_to_string(&path).unwrap();
            let code = text.lines().filter(|line| !line.trim_start().starts_with("//"));
            files.insert(path.strip_prefix(&root).unwrap().to_owned(), code.collect::<Vec<_>>().join("\n"));
        }
    }
    files
}

fn without_tests<'a>(path: &Path, code: &'a str) -> &'a str {
    let is_test = path.iter().any(|part| part == "tests" || part == "tests.rs");
    if is_test { "" } else { code.split("mod tests {").next().unwrap() }
}

/// The first names after each `prefix` in `code`. Of a list in braces, that is every word.
fn names_after<'a>(code: &'a str, prefix: &str) -> Vec<&'a str> {
    let words = |text: &'a str| text.split(|character: char| !character.is_alphanumeric() && character != '_');
    let names = |rest: &'a str| match rest.strip_prefix('{') {
        Some(list) => words(list.split(';').next().unwrap()).filter(|word| !word.is_empty()).collect::<Vec<_>>(),
        None => words(rest).take(1).collect(),
    };
    code.split(prefix).skip(1).flat_map(names).collect()
}

#[test]
fn no_module_imports_from_a_later_one() {
    let mut imports = 0;
    for (path, code) in sources().iter().filter(|(path, _)| !path.ends_with("lib.rs") && !path.ends_with("main.rs")) {
        let module = Path::new(path.iter().next().unwrap()).file_stem().unwrap().to_str().unwrap();
        let layer = layer_of(module).unwrap_or_else(|| panic!("{module} has no layer"));
        for name in names_after(code, "crate::") {
            assert!(layer_of(name) <= Some(layer), "{} imports {name}", path.display());
            imports += 1;
        }
    }
    assert!(imports > 100, "{imports}");
}

#[test]
fn the_files_of_a_folder_do_not_import_each_other_in_a_cycle() {
    let sources = sources();
    let mut imports: BTreeMap<PathBuf, BTreeSet<PathBuf>> = BTreeMap::new();
    for (path, code) in &sources {
        let (code, module) = (without_tests(path, code), path.with_extension(""));
        let module = if module.ends_with("mod") { module.parent().unwrap().to_owned() } else { module };
        // A module inside a folder imports for that folder, too.
        for own in module.ancestors().filter(|own| own.iter().count() > 1) {
            let folder = own.parent().unwrap();
            let absolute = folder.iter().fold("crate::".to_owned(), |path, part| path + part.to_str().unwrap() + "::");
            let relative = if own == module { names_after(code, "super::") } else { Vec::new() };
            for name in names_after(code, &absolute).into_iter().chain(relative) {
                let exports = |line: &&str| {
                    !sources.contains_key(&folder.join(name).with_extension("rs"))
                        && line.contains("use ")
                        && names_after(line, "::").contains(&name)
                };
                let exporters =
                    sources[&folder.join("mod.rs")].lines().filter(exports).flat_map(|line| names_after(line, "use "));
                let siblings = exporters.chain([name]).map(|sibling| folder.join(sibling));
                imports.entry(own.to_owned()).or_default().extend(siblings.filter(|sibling| sibling != own));
            }
        }
    }
    assert!(imports.len() > 100, "{}", imports.len());
    // What imports nothing that is left, or is imported by nothing, is in no cycle.
    while let Some(free) = imports
        .iter()
        .find(|(own, used)| {
            !used.iter().any(|other| imports.contains_key(other)) || !imports.values().any(|used| used.contains(*own))
        })
        .map(|(own, _)| own.clone())
    {
        imports.remove(&free);
    }
    let among = |used: &BTreeSet<PathBuf>| {
        used.iter().filter(|other| imports.contains_key(*other)).cloned().collect::<Vec<_>>()
    };
    assert!(imports.is_empty(), "{:?}", imports.iter().map(|(own, used)| (own, among(used))).collect::<Vec<_>>());
}

#[test]
fn the_verifier_takes_only_plain_data_from_the_rest() {
    let of_worlds = [
        "Bounds",
        "Shape",
        "Obstacle",
        "Solid",
        "Form",
        "Object",
        "Mesh",
        "Environment",
        "Room",
        "Hyperbox",
        "rounding_among",
        "MovingObstacle",
        "Stretch",
        "Zone",
    ];
    let of_robots = [
        "Linkage",
        "Model",
        "Link",
        "Geometry",
        "Anchor",
        "Transform",
        "Audit",
        "Turning",
        "RobotTrajectory",
        "Vehicle",
    ];
    let others = ["", "as", "geometry", "model", "linkage", "motion", "text", "short", "printable"];
    let allowed = |name: &str| of_worlds.contains(&name) || of_robots.contains(&name) || others.contains(&name);
    let mut imports = 0;
    for (_, code) in sources().iter().filter(|(path, _)| path.starts_with("verify")) {
        for rest in code.split("crate::").skip(1) {
            let path = rest.split([';', '(']).next().unwrap();
            assert!(path.split(|c: char| !c.is_alphanumeric() && c != '_').all(allowed), "the verifier imports {path}");
            imports += 1;
        }
    }
    assert!(imports > 5, "{imports}");
}

#[test]
fn only_the_kinds_and_their_own_planners_ask_what_kind_a_robot_is() {
    // A kind is checked with a robot of its own, importers make discs, tasks are for a disc or an arm, and the rest are the types of each kind that the API has.
    let may_ask = [
        "robot",
        "scenario/import",
        "scenario/task",
        "manipulation",
        "sim/playback/grasp.rs",
        "scenario/views.rs",
        "sim/mirrors.rs",
        "conformance/robot.rs",
    ];
    let asks = |code: &str| {
        [".discs()", ".arm_world()", ".point_world()", "::<Disc>", "::<Arm>", "robot.downcast_ref"]
            .iter()
            .any(|way| code.contains(way))
    };
    let sources = sources();
    let askers: Vec<_> =
        sources.iter().filter(|(path, code)| asks(without_tests(path, code))).map(|(path, _)| path).collect();
    assert!(
        askers.len() > 3 && askers.iter().all(|path| may_ask.iter().any(|own| path.starts_with(own))),
        "{askers:?}"
    );
}
