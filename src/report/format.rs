//! The kinds of file that a plan or a run can be saved as.

use std::path::Path;

use crate::Error;
use crate::file::cannot_write;

/// The format that a file's name asks for.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Format {
    Json,
    Csv,
    Svg,
    Png,
    Gif,
}

impl Format {
    pub(crate) fn of(path: &Path) -> Result<Self, Error> {
        match path.extension().unwrap_or_default().to_string_lossy().to_lowercase().as_str() {
            "json" => Ok(Self::Json),
            "csv" => Ok(Self::Csv),
            "svg" => Ok(Self::Svg),
            "png" => Ok(Self::Png),
            "gif" => Ok(Self::Gif),
            _ => Err(cannot_write(path, "its name must end in .json, .csv, .svg, .png or .gif")),
        }
    }
}
