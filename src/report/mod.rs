//! What a run leaves behind: a verdict in words, JSON, CSV and pictures.

pub(crate) mod bounds;
mod csv;
mod format;
pub(crate) mod json;
mod picture;
pub(crate) mod proof;
pub(crate) mod run;
pub(crate) mod saved;
pub(crate) mod verdict;

use std::io::Write;
use std::path::Path;

pub(crate) use format::Format;

use crate::file::MAX_BYTES;
use crate::{Error, Plan};

impl Plan {
    /// The report that `clearway plan --json` prints.
    pub fn to_json(&self) -> String {
        json::of_plan(self, false)
    }

    /// Writes the plan as JSON, CSV, animated SVG, PNG or GIF, by the file's extension.
    ///
    /// JSON is the [report](Self::to_json) and, for a proof, its evidence. The file is replaced in one step, so it is never left half written.
    ///
    /// # Errors
    /// [`Error::File`] if the extension is none of these, or the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let format = Format::of(path.as_ref())?;
        crate::file::write(path.as_ref(), |out| self.write(format, out))
    }

    pub(crate) fn write(&self, format: Format, out: &mut impl Write) -> std::io::Result<()> {
        match format {
            Format::Json => {
                let text = json::of_plan(self, true);
                let is_too_large = self.solution().has_checked_proof() && text.len() as u64 >= MAX_BYTES;
                let fault = "the evidence would be too large to read back; plan with a larger --delta";
                if is_too_large { Err(std::io::Error::other(fault)) } else { writeln!(out, "{text}") }
            }
            Format::Csv => csv::write(self.scenario(), self.trajectory(), out),
            _ => picture::write(&picture::Subject::of(self), format, out),
        }
    }
}
