//! Output files: which format a name asks for, and writing that is all or nothing.

use std::fs::{self, File};
use std::io::{self, BufWriter};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::Error;

#[derive(Clone, Copy, Debug)]
pub(super) enum Format {
    Json,
    Csv,
    Svg,
    Png,
    Gif,
}

/// A file name that has a known format.
pub(crate) struct Output<'a> {
    path: &'a Path,
    format: Format,
}

impl<'a> Output<'a> {
    pub(crate) fn new(path: &'a Path) -> Result<Self, Error> {
        let format = match path.extension().unwrap_or_default().to_string_lossy().to_lowercase().as_str() {
            "json" => Format::Json,
            "csv" => Format::Csv,
            "svg" => Format::Svg,
            "png" => Format::Png,
            "gif" => Format::Gif,
            _ => return Err(failed(path, "its name must end in .json, .csv, .svg, .png or .gif")),
        };
        Ok(Self { path, format })
    }

    /// Finds out now, before a long run, whether the file can be written.
    pub(crate) fn try_out(&self) -> Result<(), Error> {
        self.draft().map(drop)
    }

    /// A new file beside the target, and the target. A symbolic link is followed, not replaced.
    fn draft(&self) -> Result<(NamedTempFile, PathBuf), Error> {
        let target = fs::canonicalize(self.path).unwrap_or_else(|_| self.path.to_owned());
        let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        if !folder.is_dir() {
            return Err(failed(self.path, format!("there is no folder {}; create it first", folder.display())));
        }
        let existing = fs::metadata(&target).ok();
        if existing.as_ref().is_some_and(|existing| !existing.is_file() || existing.permissions().readonly()) {
            return Err(failed(self.path, "it is a folder, a device or a read-only file; choose another name"));
        }
        // Created as any other file is, since a temporary one would be private to its owner.
        let create = |path: &Path| File::create_new(path);
        let draft = tempfile::Builder::new()
            .prefix(".clearway")
            .make_in(folder, create)
            .map_err(|error| failed(self.path, error))?;
        if let Some(existing) = existing {
            draft.as_file().set_permissions(existing.permissions()).map_err(|error| failed(self.path, error))?;
        }
        Ok((draft, target))
    }

    pub(super) fn write(
        &self,
        contents: impl FnOnce(Format, &mut BufWriter<&File>) -> io::Result<()>,
    ) -> Result<(), Error> {
        let (draft, target) = self.draft()?;
        let mut writer = BufWriter::new(draft.as_file());
        let written = contents(self.format, &mut writer).and_then(|()| writer.into_inner()?.sync_all());
        written.and_then(|()| Ok(draft.persist(target).map(drop)?)).map_err(|error| failed(self.path, error))
    }
}

fn failed(path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::File(format!("cannot write {}: {cause}", path.display()))
}
