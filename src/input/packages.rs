//! Finding the files that ROS descriptions name: `package://NAME/…`, `file://…`, and plain paths.

use std::path::{Path, PathBuf};

use crate::file::{entries, read_text};
use crate::text::printable;

/// Packages are looked for beside the folders above a file, this far up,
const LEVELS_UP: usize = 4;
/// and this deep in a folder that the user names.
const LEVELS_DOWN: usize = 3;

/// The name in the `package.xml` of a folder.
fn declared_name(folder: &Path) -> Option<String> {
    let text = read_text(&folder.join("package.xml")).ok()?;
    let document = roxmltree::Document::parse(&text).ok()?;
    Some(document.root_element().children().find(|node| node.has_tag_name("name"))?.text()?.trim().to_owned())
}

/// The folders in `folder`, in order, but for hidden ones.
pub(crate) fn subfolders(folder: &Path) -> Vec<PathBuf> {
    let is_shown = |path: &PathBuf| path.file_name().is_some_and(|name| !name.as_encoded_bytes().starts_with(b"."));
    let mut folders: Vec<PathBuf> = entries(folder).filter(|path| is_shown(path) && path.is_dir()).collect();
    folders.sort();
    folders
}

/// The file `inner` of the package `name`, if that is `folder` or at most `depth` levels inside it.
fn search(folder: &Path, depth: usize, name: &str, inner: &str) -> Option<PathBuf> {
    let is_package = || folder.ends_with(name) || declared_name(folder).is_some_and(|own| own == name);
    let below =
        || (depth > 0).then(|| subfolders(folder).iter().find_map(|sub| search(sub, depth - 1, name, inner)))?;
    Some(folder.join(inner)).filter(|file| file.is_file() && is_package()).or_else(below)
}

/// The file that `address` stands for in a description in `folder`, or what to do. `given` are folders that hold packages.
pub(crate) fn locate(address: &str, folder: &Path, given: &[PathBuf]) -> Result<PathBuf, String> {
    let folder = folder.join(".").canonicalize().unwrap_or(folder.to_owned());
    let address = address.trim().replace('\\', "/");
    let Some(rest) = ["package://", "model://"].iter().find_map(|scheme| address.strip_prefix(scheme)) else {
        let path = address.strip_prefix("file://").unwrap_or(&address);
        let found =
            [path, &path.replace("%20", " ")].into_iter().map(|path| folder.join(path)).find(|file| file.is_file());
        let shown = printable(&folder.join(path).display().to_string());
        return found.ok_or_else(|| format!("there is no file {shown}; put it there, or correct its path"));
    };
    let (name, inner) = rest.split_once('/').map_or((rest, ""), |(name, inner)| (name, inner.trim_start_matches('/')));
    let listed = |variable| std::env::var_os(variable).map(|list| std::env::split_paths(&list).collect::<Vec<_>>());
    let inside = |folders: &[PathBuf]| folders.iter().find_map(|folder| search(folder, LEVELS_DOWN, name, inner));
    let around = || {
        let mut above = folder.ancestors().enumerate();
        above.find_map(|(level, above)| search(above, usize::from(level <= LEVELS_UP), name, inner))
    };
    let installed = || {
        listed("AMENT_PREFIX_PATH")?.iter().find_map(|prefix| search(&prefix.join("share").join(name), 0, name, inner))
    };
    inside(given).or_else(around).or_else(installed).or_else(|| inside(&listed("ROS_PACKAGE_PATH")?)).ok_or_else(|| {
        let (name, inner) = (printable(name), printable(inner));
        format!(
            "no package `{name}` with the file {inner} is near this file, or in AMENT_PREFIX_PATH or ROS_PACKAGE_PATH; \
             source its workspace, or name the folder that holds it with --package-path, or `packages` in a world"
        )
    })
}
