//! What the user has set out to do with a file.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::Plan;
use crate::file::has_extension;
use crate::scenario::Import;
use crate::sim::Run;

const PLAN_FORMATS: [(&str, &str); 5] =
    [("svg", "Animated SVG"), ("gif", "GIF"), ("png", "Still PNG"), ("json", "JSON report"), ("csv", "CSV trajectory")];

/// Something that would put an end to the open world.
#[derive(Clone, Debug)]
pub(in crate::dashboard) enum Intent {
    New,
    Open(PathBuf),
    /// Open this draft, which another window left behind.
    Restore(PathBuf),
    Quit,
}

/// What a file is being chosen for.
#[derive(Clone)]
pub(in crate::dashboard) enum Purpose {
    Open,
    /// Save the world, and then go on to this.
    Save(Option<Intent>),
    ExportPlan(Arc<Plan>),
    ExportRun(Arc<Run>),
    ExportView,
}

impl Purpose {
    /// The extensions that suit, the usual one first, and what each holds.
    pub(super) fn formats(&self) -> &'static [(&'static str, &'static str)] {
        match self {
            Self::Open | Self::Save(_) => &[("ron", "")],
            Self::ExportPlan(_) | Self::ExportRun(_) => &PLAN_FORMATS,
            Self::ExportView => &[("png", "")],
        }
    }

    pub(super) fn suits(&self, name: &Path) -> bool {
        let is_known = self.formats().iter().any(|&(extension, _)| has_extension(name, &[extension]));
        is_known || matches!(self, Self::Open) && Import::suits(name)
    }
}
