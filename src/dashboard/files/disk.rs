//! A world's file: reading it, and watching for other programs' changes to it.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use crossbeam::channel::{Receiver, RecvTimeoutError, Sender, bounded, unbounded};
use eframe::egui::Context;

use crate::file::read_text;
use crate::geometry::Bounds;
use crate::input::has_comments;
use crate::scenario::{Disc, Import, Imported};
use crate::sim::RobotKinds;
use crate::{Error, Scenario};

/// Polling the file's size and time works on every file system, and through editors' renames.
const POLL_INTERVAL: Duration = Duration::from_millis(300);

pub(super) const EXISTS: &str = "There is already a file of that name.";

pub(in crate::dashboard) struct Opened {
    pub(in crate::dashboard) world: Scenario,
    /// The file that it came from, and its text.
    pub(super) file: Option<(PathBuf, Arc<str>)>,
    /// The file that it was imported from, and the warnings about that.
    pub(super) import: Option<(PathBuf, Vec<String>)>,
}

impl Opened {
    pub(in crate::dashboard) fn unfiled(mut world: Scenario) -> Self {
        world.source = None;
        Self { world, file: None, import: None }
    }

    pub(in crate::dashboard) fn starter() -> Self {
        let robot = Disc::new(0.4, [1.0, 3.0], [9.0, 3.0]);
        let mut world = Scenario::new(Bounds { min: [0.0, 0.0], max: [10.0, 6.0] }).with_robot(robot);
        world.name = "Untitled".to_owned();
        Self::unfiled(world)
    }

    pub(in crate::dashboard) fn imported(path: &Path, Imported { mut world, warnings, .. }: Imported) -> Self {
        // In the editor, obstacles can be picked and changed, so they go by their numbers.
        world.environment_mut().legend = None;
        let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
        Self { import: Some((path, warnings)), ..Self::unfiled(world) }
    }

    /// Reads a file, or else a built-in world.
    pub(in crate::dashboard) fn read(path: &Path, kinds: &RobotKinds) -> Result<Self, Error> {
        if let Some(world) = Scenario::by_name(path) {
            return world.map(Self::unfiled);
        }
        if Import::suits(path) {
            let imported = Import::default().read_with(path, &kinds.0)?;
            if !imported.world.is_drawable() {
                imported.world.validate()?;
            }
            return Ok(Self::imported(path, imported));
        }
        let text = read_text(path)?;
        let file = Some((std::path::absolute(path).unwrap_or_else(|_| path.to_owned()), text.as_str().into()));
        Ok(Self { world: Scenario::read_draft(path, text, &kinds.0)?, file, import: None })
    }
}

/// What other programs have done to the file.
#[derive(Default)]
pub(in crate::dashboard) enum FileState {
    /// It is as the window last read or wrote it.
    #[default]
    Same,
    Changed(Box<Scenario>, Arc<str>),
    Broken(Error),
    Gone,
}

pub(super) struct OnDisk {
    pub(super) path: PathBuf,
    /// The text that the window last read or wrote.
    pub(super) text: Arc<str>,
    changes: Receiver<FileState>,
    kinds: RobotKinds,
    /// Dropping this ends the watch.
    _alive: Sender<()>,
}

impl OnDisk {
    pub(super) fn watch(context: &Context, path: PathBuf, text: Arc<str>, kinds: &RobotKinds) -> Self {
        let ((sender, changes), (alive, dropped)) = (unbounded(), bounded::<()>(0));
        let (context, watched, known) = (context.clone(), path.clone(), kinds.clone());
        let (mut last_text, mut last_stamp) = (Some(text.clone()), None);
        let watch = move || {
            while dropped.recv_timeout(POLL_INTERVAL) == Err(RecvTimeoutError::Timeout) {
                let file = std::fs::metadata(&watched).ok().filter(|file| file.is_file());
                let stamp = file.map(|file| (file.modified().ok(), file.len()));
                if last_stamp.replace(stamp) == Some(stamp) {
                    continue;
                }
                let read = stamp.map(|_| read_text(&watched).map(Arc::<str>::from));
                let text = read.clone().and_then(Result::ok);
                if std::mem::replace(&mut last_text, text.clone()) == text && text.is_some() {
                    continue;
                }
                let parse = |text: Arc<str>| {
                    Ok(FileState::Changed(Box::new(Scenario::read_draft(&watched, text.to_string(), &known.0)?), text))
                };
                let state = read.map_or(FileState::Gone, |read| read.and_then(parse).unwrap_or_else(FileState::Broken));
                let _ = sender.send(state);
                context.request_repaint();
            }
        };
        // Without the thread there is no reloading, but saving still notices a change.
        let _ = std::thread::Builder::new().name("clearway watcher".to_owned()).spawn(watch);
        Self { path, text, changes, kinds: kinds.clone(), _alive: alive }
    }

    /// The file's state, if it has changed since the last call.
    pub(super) fn change(&self) -> Option<FileState> {
        match self.changes.try_iter().last()? {
            FileState::Changed(_, text) if text == self.text => Some(FileState::Same),
            other => Some(other),
        }
    }

    /// Whether `world` is the one that the window last read or wrote.
    pub(super) fn holds(&self, world: &Scenario) -> bool {
        Scenario::read_draft(&self.path, self.text.to_string(), &self.kinds.0)
            .is_ok_and(|held| held.to_ron() == world.to_ron())
    }
}

/// What saving a world as `path` would lose, given the file that is open.
pub(super) fn losses(path: &Path, open: Option<&OnDisk>) -> Vec<&'static str> {
    if !path.is_file() {
        return Vec::new();
    }
    let text = read_text(path).ok();
    let clash = match open.filter(|open| open.path.canonicalize().ok() == path.canonicalize().ok()) {
        Some(open) if text.as_deref() == Some(&open.text) => None,
        Some(_) => Some("Another program has changed the file, and its changes would be lost."),
        None => Some(EXISTS),
    };
    let comments = text.filter(|text| has_comments(text)).map(|_| "The file has comments, and saving drops them.");
    clash.into_iter().chain(comments).collect()
}
