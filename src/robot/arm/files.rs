//! The files that describe an arm, and how those that go with a URDF are found.

use std::path::{Path, PathBuf};

use super::xml;
use crate::file::{entries, has_extension, read_text};
use crate::input::{Source, subfolders};

/// A folder with more folders in it than this is no workspace, and is not searched.
const MAX_PACKAGES: usize = 200;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct ModelFiles {
    pub(crate) urdf: PathBuf,
    pub(crate) srdf: Option<PathBuf>,
    pub(crate) joint_limits: Option<PathBuf>,
    /// Folders that hold packages.
    pub(crate) packages: Vec<PathBuf>,
}

impl ModelFiles {
    pub(crate) fn of(urdf: &Path) -> Self {
        Self { urdf: urdf.to_owned(), ..Self::default() }
    }

    pub(super) fn made_absolute(mut self) -> Self {
        for path in
            [&mut self.urdf].into_iter().chain(&mut self.srdf).chain(&mut self.joint_limits).chain(&mut self.packages)
        {
            *path = path.canonicalize().unwrap_or(path.clone());
        }
        self
    }

    /// Fills in the SRDF and the joint limits of the robot called `robot`, where they are not given and can be found.
    pub(super) fn find_companions(&mut self, robot: &str) {
        let urdf = self.urdf.canonicalize().unwrap_or(self.urdf.clone());
        let (Some(folder), Some(package)) = (urdf.parent(), urdf.ancestors().nth(2)) else { return };
        let in_packages = |packages: Vec<PathBuf>| {
            let packages = packages.into_iter().take(MAX_PACKAGES);
            packages.flat_map(|package| ["srdf", "config"].map(|own| package.join(own))).collect::<Vec<_>>()
        };
        // The URDF is at the top of its package or one folder down, so other packages are beside one of those two.
        let others = || {
            [Some(package), package.parent()]
                .into_iter()
                .flatten()
                .chain(self.packages.iter().map(PathBuf::as_path))
                .flat_map(subfolders)
                .collect()
        };
        let namesake = || srdfs_in(folder).find(|file| file.file_stem() == urdf.file_stem());
        let found = || {
            namesake()
                .or_else(|| only_srdf(&[folder.to_owned()], robot))
                .or_else(|| only_srdf(&in_packages(vec![folder.to_owned(), package.to_owned()]), robot))
                .or_else(|| only_srdf(&in_packages(others()), robot))
        };
        let srdf = self.srdf.clone().or_else(found);
        let beside = |file: &PathBuf| {
            [file.with_file_name("joint_limits.yaml"), file.with_file_name("../config/joint_limits.yaml")]
        };
        // Other tools have files of that name too, in other formats.
        let is_moveits = |file: &PathBuf| {
            read_text(file).is_ok_and(|text| {
                text.contains("joint_limits:") && !text.contains("!degrees") && !text.contains("ros__parameters")
            })
        };
        self.joint_limits =
            self.joint_limits.take().or_else(|| srdf.iter().chain([&urdf]).flat_map(beside).find(is_moveits));
        self.srdf = srdf;
    }
}

fn srdfs_in(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    entries(folder).filter(|file| has_extension(file, &["srdf"]))
}

/// The SRDF in `folders`, if just one is for a robot called `robot`.
fn only_srdf(folders: &[PathBuf], robot: &str) -> Option<PathBuf> {
    let is_for_robot = |file: &PathBuf| {
        let mut source = Source::new(String::new(), read_text(file).unwrap_or_default());
        xml::make_well_formed(&mut source);
        // A broken one beside the URDF is taken, so that its fault is reported.
        xml::parse(&source, "")
            .map_or(folders.len() == 1, |document| document.root_element().attribute("name") == Some(robot))
    };
    let files: Vec<PathBuf> = folders.iter().flat_map(|folder| srdfs_in(folder)).filter(is_for_robot).collect();
    <[PathBuf; 1]>::try_from(files).ok().map(|[only]| only)
}
