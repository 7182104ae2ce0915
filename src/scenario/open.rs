//! Finding a world by its path or its name, and saving one.

use std::path::Path;

use super::import::Import;
use super::{Scenario, built_in, schema, write};
use crate::Error;
use crate::error::suggestion;
use crate::file::{self, read_text};
use crate::robot::{BUILT_IN, Kind};

impl Scenario {
    /// Reads the world in a file or, if there is no such file, the built-in world of that name.
    /// Another tool's file is [imported](Import) with the default options. A world that has a plugin's kind of robot is read by
    /// [`RobotKinds`](crate::sim::RobotKinds).
    ///
    /// # Errors
    /// [`Error::File`] if there is neither, and [`Error::Input`] with every fault in the world.
    pub fn open(world: impl AsRef<Path>) -> Result<Self, Error> {
        Self::open_with(world.as_ref(), &BUILT_IN)
    }

    pub(crate) fn open_with(path: &Path, kinds: &[Kind]) -> Result<Self, Error> {
        if Import::suits(path) {
            Import::default().read_with(path, kinds)?.world
        } else {
            Self::open_unchecked(path, kinds)?
        }
        .checked()
    }

    /// Reads the `text` of the file at `path`, and lets through the faults that an editor can mark.
    pub(crate) fn read_draft(path: &Path, text: String, kinds: &[Kind]) -> Result<Self, Error> {
        let world = schema::parse_file(path, text, kinds)?;
        if !world.is_drawable() {
            world.validate()?;
        }
        Ok(Self { source: None, ..world })
    }

    /// Reads a RON file or a built-in world, and leaves it to be validated.
    pub(crate) fn open_unchecked(path: &Path, kinds: &[Kind]) -> Result<Self, Error> {
        Self::by_name(path).unwrap_or_else(|| schema::parse_file(path, read_text(path)?, kinds))
    }

    /// The built-in world that `path` names, or an error if it looks like a name. `None` if it stands for a file.
    pub(crate) fn by_name(path: &Path) -> Option<Result<Self, Error>> {
        let shown = path.display().to_string();
        if !path.exists() || path.is_dir() {
            if let Some(world) = Self::built_in(&shown) {
                return Some(world);
            }
            if path.extension().is_none() && path.components().count() == 1 && !path.is_dir() {
                let hint = match path.with_extension("ron") {
                    file if file.is_file() => format!("did you mean `{}`?", file.display()),
                    _ => suggestion(&shown, Self::built_in_names()),
                };
                return Some(Err(Error::File(format!("there is no file or built-in world called `{shown}`; {hint}"))));
            }
        }
        None
    }

    pub(crate) fn built_in(name: &str) -> Option<Result<Self, Error>> {
        let &(name, text) = built_in::WORLDS.iter().find(|(known, _)| known.eq_ignore_ascii_case(name))?;
        Some(schema::read(format!("{name} (built in)"), text, name, &BUILT_IN))
    }

    /// Reads a world from RON text. An arm's files are looked for from the current folder.
    ///
    /// # Errors
    /// [`Error::Input`] with every fault in the world.
    pub fn from_ron(text: &str) -> Result<Self, Error> {
        Self::from_ron_with(text, &BUILT_IN)
    }

    pub(crate) fn from_ron_with(text: &str, kinds: &[Kind]) -> Result<Self, Error> {
        schema::read("world".to_owned(), text.trim_start_matches('\u{feff}'), "world", kinds)
    }

    /// The world as RON text, with every setting. Comments in the text that it was read from are not kept. An arm's
    /// files are named by their absolute paths.
    ///
    /// ```
    /// let world = clearway::Scenario::open("narrow_room")?;
    /// assert_eq!(clearway::Scenario::from_ron(&world.to_ron())?.discs(), world.discs());
    /// # Ok::<(), clearway::Error>(())
    /// ```
    pub fn to_ron(&self) -> String {
        write::to_ron(self, None)
    }

    /// The text that [`save`](Self::save) writes.
    pub(crate) fn to_ron_at(&self, path: &Path) -> String {
        write::to_ron(self, path.with_file_name(".").canonicalize().ok().as_deref())
    }

    /// Writes [`to_ron`](Self::to_ron) to a file, which is replaced in one step. An arm's files are named from its folder,
    /// if they are near it.
    ///
    /// # Errors
    /// [`Error::File`] if the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        file::write_text(path.as_ref(), &self.to_ron_at(path.as_ref()), true)
    }

    /// The names of the worlds that [`open`](Self::open) knows without a file.
    pub fn built_in_names() -> impl Iterator<Item = &'static str> {
        built_in::WORLDS.iter().map(|&(name, _)| name)
    }
}
