//! Reading text in whatever encoding it has, and writing that is all or nothing.

use std::fs::{self, File};
use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use tempfile::NamedTempFile;

use crate::Error;

/// The largest file that is read.
pub(crate) const MAX_BYTES: u64 = 256 << 20;

/// Whether `path` ends in one of `extensions`, in any letter case.
pub(crate) fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|own| extensions.iter().any(|extension| own.eq_ignore_ascii_case(extension)))
}

/// What is in `folder`, or nothing if it cannot be listed.
pub(crate) fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path())
}

/// The way from `folder` to `file` if they have a folder in common, other than the root.
pub(crate) fn named_from(file: &Path, folder: Option<&Path>) -> String {
    let shared = folder.into_iter().flat_map(Path::ancestors).take_while(|above| above.parent().is_some()).enumerate();
    let way = shared
        .filter_map(|(ups, above)| {
            Some(std::iter::repeat_n("..", ups).collect::<PathBuf>().join(file.strip_prefix(above).ok()?))
        })
        .next();
    way.as_deref().unwrap_or(file).to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/")
}

pub(crate) fn read_bytes(path: &Path) -> Result<Vec<u8>, Error> {
    let too_large = || cannot_read(path, format!("it is larger than the limit of {} MB", MAX_BYTES >> 20));
    let file = File::open(path).map_err(|error| cannot_read(path, error))?;
    let size = file.metadata().map_or(0, |metadata| metadata.len());
    if size > MAX_BYTES {
        return Err(too_large());
    }
    let mut bytes = Vec::new();
    // A list that grew by doubling would ask for up to twice the file's size.
    bytes.try_reserve_exact(size as usize).map_err(|_| cannot_read(path, "there is not enough memory for it"))?;
    if file.take(MAX_BYTES + 1).read_to_end(&mut bytes).map_err(|error| cannot_read(path, error))? as u64 > MAX_BYTES {
        return Err(too_large());
    }
    Ok(bytes)
}

/// Reads UTF-8 or UTF-16. Other bytes are taken as Windows-1252.
pub(crate) fn read_text(path: &Path) -> Result<String, Error> {
    let bytes = read_bytes(path)?;
    // Every format begins in ASCII, so with no byte-order mark a zero byte gives UTF-16 away.
    let unmarked = match bytes[..] {
        [1..=255, 0, 1..=255, 0, ..] => Some(UTF_16LE),
        [0, 1..=255, 0, 1..=255, ..] => Some(UTF_16BE),
        _ => None,
    };
    let decode = |encoding: &'static Encoding, bytes: &[u8]| encoding.decode(bytes).0.into_owned();
    let text = match Encoding::for_bom(&bytes).map(|(encoding, _)| encoding).or(unmarked) {
        Some(encoding) => decode(encoding, &bytes),
        None => String::from_utf8(bytes).unwrap_or_else(|error| decode(WINDOWS_1252, error.as_bytes())),
    };
    // A parser would take a comment that ends in a bare carriage return to go on.
    let has_bare_return = text.split('\r').skip(1).any(|rest| !rest.starts_with('\n'));
    Ok(if has_bare_return { text.replace("\r\n", "\n").replace('\r', "\n") } else { text })
}

/// Finds out now, before a long run, whether `path` can be written.
pub(crate) fn check_writable(path: &Path) -> Result<(), Error> {
    temporary_beside(path).map(drop)
}

/// Refuses an `output` that is one of the `inputs`.
pub(crate) fn check_not_input(inputs: &[PathBuf], output: &Path) -> Result<(), Error> {
    let Ok(target) = fs::canonicalize(output) else { return Ok(()) };
    let is_input = inputs.iter().any(|input| fs::canonicalize(input).is_ok_and(|input| input == target));
    if is_input { Err(cannot_write(output, "the world is read from it; choose another name")) } else { Ok(()) }
}

/// Replaces `path` in one step, so that it is never left half written.
pub(crate) fn write(path: &Path, contents: impl FnOnce(&mut BufWriter<&File>) -> io::Result<()>) -> Result<(), Error> {
    let (draft, target) = temporary_beside(path)?;
    let mut writer = BufWriter::new(draft.as_file());
    let written = contents(&mut writer).and_then(|()| writer.into_inner()?.sync_all());
    written.and_then(|()| Ok(draft.persist(target).map(drop)?)).map_err(|error| cannot_write(path, error))
}

/// Writes `text` in one step. Unless it `may_replace`, this fails if there is a file at `path`.
pub(crate) fn write_text(path: &Path, text: &str, may_replace: bool) -> Result<(), Error> {
    if may_replace {
        return write(path, |out| out.write_all(text.as_bytes()));
    }
    let (mut draft, target) = temporary_beside(path)?;
    let written = draft.write_all(text.as_bytes()).and_then(|()| draft.as_file().sync_all());
    written.and_then(|()| Ok(draft.persist_noclobber(target).map(drop)?)).map_err(|error| match error.kind() {
        io::ErrorKind::AlreadyExists => {
            cannot_write(path, "it exists; choose another name, or give --force to replace it")
        }
        _ => cannot_write(path, error),
    })
}

/// A new file beside the target, and the target. A symbolic link is followed, not replaced.
fn temporary_beside(path: &Path) -> Result<(NamedTempFile, PathBuf), Error> {
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    if !folder.is_dir() {
        return Err(cannot_write(path, format!("there is no folder {}; create it first", folder.display())));
    }
    let existing = fs::metadata(&target).ok();
    if existing.as_ref().is_some_and(|existing| !existing.is_file() || existing.permissions().readonly()) {
        return Err(cannot_write(path, "it is a folder, a device or a read-only file; choose another name"));
    }
    // Created as any other file is, since a temporary one would be private to its owner.
    let draft = tempfile::Builder::new().prefix(".clearway").make_in(folder, |path| File::create_new(path));
    let draft = draft.map_err(|error| cannot_write(path, error))?;
    if let Some(existing) = existing {
        draft.as_file().set_permissions(existing.permissions()).map_err(|error| cannot_write(path, error))?;
    }
    Ok((draft, target))
}

pub(crate) fn cannot_read(path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::File(format!("cannot read {}: {cause}", path.display()))
}

pub(crate) fn cannot_write(path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::File(format!("cannot write {}: {cause}", path.display()))
}
