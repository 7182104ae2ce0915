//! Opening, saving and exporting, and the questions that keep any of them from losing work.

mod browser;
mod dialogs;
mod disk;
mod drafts;
mod export;
mod intent;

use std::path::{Path, PathBuf};

use browser::Browser;
pub(super) use dialogs::error_text;
use disk::OnDisk;
pub(super) use disk::{FileState, Opened};
use drafts::Drafts;
use eframe::egui::{Context, ViewportCommand};
use export::Exporter;
pub(super) use intent::{Intent, Purpose};

use super::document::Document;
use super::job::Job;
use crate::Error;
use crate::sim::RobotKinds;
use crate::text::printable;

enum Dialog {
    /// There is unsaved work, which this intent would lose.
    Unsaved(Intent),
    /// The file chooser.
    Browse(Box<Browser>),
    /// Writing to `path` would lose these things.
    Replace { path: PathBuf, losses: Vec<&'static str>, purpose: Purpose },
    /// A file could not be read or written.
    Failure { title: &'static str, error: Error },
}

/// A world that has been read, why, and the version that the user agreed to give up for it.
type OpenResult = (Result<Opened, Error>, Intent, u64);

#[derive(Default)]
pub(super) struct Files {
    on_disk: Option<OnDisk>,
    /// While this is `Changed`, the file conflicts with unsaved work in the window.
    pub(super) state: FileState,
    imported_from: Option<PathBuf>,
    /// What the user should know of that import, until they have read it.
    pub(super) warnings: Vec<String>,
    /// A line about the last thing done, and when to stop showing it.
    pub(super) message: Option<(String, f64)>,
    pub(super) drafts: Drafts,
    pub(super) exporter: Exporter,
    dialog: Option<Dialog>,
    /// An intent, and whether the user has agreed to what it costs.
    intent: Option<(Intent, bool)>,
    opening: Option<Job<OpenResult>>,
    is_quitting: bool,
    kinds: RobotKinds,
}

impl Files {
    pub(super) fn new(drafts: Option<PathBuf>, kinds: RobotKinds) -> Self {
        Self { drafts: Drafts::new(drafts), kinds, ..Self::default() }
    }

    /// Makes `opened` the open world, and watches its file.
    pub(super) fn adopt(&mut self, context: &Context, Opened { world, file, import }: Opened) -> Document {
        self.on_disk = file.map(|(path, text)| OnDisk::watch(context, path, text, &self.kinds));
        let (origin, warnings) = import.unzip();
        (self.state, self.imported_from, self.warnings) = (FileState::Same, origin, warnings.unwrap_or_default());
        Document::new(world)
    }

    pub(super) fn path(&self) -> Option<&Path> {
        self.on_disk.as_ref().map(|file| file.path.as_path())
    }

    /// The name of the file, or else of the world.
    pub(super) fn title(&self, document: &Document) -> String {
        self.path().map_or_else(|| printable(&document.world().name), name_of)
    }

    pub(super) fn has_dialog(&self) -> bool {
        self.dialog.is_some()
    }

    pub(super) fn is_busy(&self) -> bool {
        self.intent.is_some() || self.opening.is_some() || self.exporter.is_writing()
    }

    /// Does `intent` in the next frame, once any unsaved work is seen to.
    pub(super) fn ask(&mut self, intent: Intent) {
        self.intent = Some((intent, false));
    }

    fn say(&mut self, context: &Context, message: String) {
        const SECONDS: f64 = 4.0;
        self.message = Some((message, context.input(|input| input.time) + SECONDS));
    }

    /// Takes in what has happened to the window and on the disk. Returns whether another world has been opened.
    pub(super) fn update(&mut self, context: &Context, document: &mut Document) -> bool {
        if let Some(file) = context.input_mut(|input| std::mem::take(&mut input.raw.dropped_files)).first() {
            self.ask(Intent::Open(file.path().to_owned()));
        }
        if context.input(|input| input.viewport().close_requested()) && !self.is_quitting {
            if document.has_unsaved_work() || self.exporter.is_writing() || context.text_edit_focused() {
                context.send_viewport_cmd(ViewportCommand::CancelClose);
                context.send_viewport_cmd(ViewportCommand::Focus);
            }
            self.ask(Intent::Quit);
        }
        match self.exporter.update(context) {
            Some(Ok(path)) => self.say(context, format!("Wrote {}", name_of(&path))),
            Some(Err(error)) => {
                (self.dialog, self.intent) = (Some(Dialog::Failure { title: "Not exported", error }), None)
            }
            None => {}
        }
        self.watch(context, document);
        self.start_intent(context, document);
        let has_opened = self.finish_opening(context, document);
        if !self.is_quitting {
            self.drafts.subject = self.path().map(|path| path.display().to_string()).unwrap_or_default();
            self.drafts.update(context, document);
        }
        has_opened
    }

    fn watch(&mut self, context: &Context, document: &mut Document) {
        let Some(file) = &self.on_disk else { return };
        let Some(state) = file.change() else { return };
        // The window's world counts as unsaved while the file is gone or broken, since it may be the only good copy.
        let was_lost = matches!(std::mem::replace(&mut self.state, state), FileState::Gone | FileState::Broken(_));
        let is_unedited = || !document.has_unsaved_work() || was_lost && file.holds(document.world());
        match self.state {
            FileState::Same if was_lost => document.set_saved(file.holds(document.world())),
            FileState::Changed(..) if is_unedited() => self.take_theirs(context, document),
            FileState::Broken(_) | FileState::Gone => document.set_saved(false),
            FileState::Same | FileState::Changed(..) => {}
        }
    }

    /// Ends a conflict with the file's world. Undo brings back the window's.
    pub(super) fn take_theirs(&mut self, context: &Context, document: &mut Document) {
        if let (FileState::Changed(world, text), Some(file)) = (std::mem::take(&mut self.state), &mut self.on_disk) {
            file.text = text;
            document.replace(*world);
            document.set_saved(true);
            self.say(context, "Reloaded".to_owned());
        }
    }

    /// Ends a conflict with the window's world. Saving it will still ask before replacing the file's.
    pub(super) fn keep_mine(&mut self, document: &mut Document) {
        self.state = FileState::Same;
        document.set_saved(false);
    }

    fn start_intent(&mut self, context: &Context, document: &Document) {
        if self.intent.is_some() && context.text_edit_focused() {
            // A value that is being typed is work too. The field hands it over in this frame.
            context.memory_mut(|memory| memory.stop_text_input());
            return context.request_repaint();
        }
        let is_writing = self.exporter.is_writing();
        let ready = self.intent.take_if(|(intent, _)| !(is_writing && matches!(intent, Intent::Quit)));
        let Some((intent, is_agreed)) = ready else { return };
        if document.has_unsaved_work() && !is_agreed {
            self.dialog = Some(Dialog::Unsaved(intent));
            return;
        }
        if matches!(intent, Intent::Quit) {
            self.is_quitting = true;
            self.drafts.discard();
            return context.send_viewport_cmd(ViewportCommand::Close);
        }
        let (given_up, kinds) = (document.now().id, self.kinds.clone());
        let read = move |intent: &Intent| match intent {
            Intent::Open(path) => Opened::read(path, &kinds),
            Intent::Restore(path) => Opened::read(path, &kinds).map(|opened| Opened::unfiled(opened.world)),
            Intent::New | Intent::Quit => Ok(Opened::starter()),
        };
        self.opening = Some(Job::spawn(context, move |_| (read(&intent), intent, given_up)));
    }

    fn finish_opening(&mut self, context: &Context, document: &mut Document) -> bool {
        match Job::finish(&mut self.opening) {
            None => {}
            Some((Err(error), ..)) => self.dialog = Some(Dialog::Failure { title: "Not opened", error }),
            // A large file takes long enough to read for there to be new work to ask about.
            Some((_, intent, given_up)) if given_up != document.now().id && document.has_unsaved_work() => {
                self.dialog = Some(Dialog::Unsaved(intent));
            }
            Some((Ok(opened), intent, _)) => {
                *document = self.adopt(context, opened);
                if let Intent::Restore(draft) = intent {
                    document.set_saved(false);
                    self.drafts.take_over(&draft, document);
                }
                return true;
            }
        }
        false
    }

    /// Saves to the open file, asking for one if there is none, and goes on to `then`.
    pub(super) fn save(&mut self, context: &Context, document: &mut Document, then: Option<Intent>) {
        match self.path() {
            Some(path) => self.propose(context, document, path.to_owned(), Purpose::Save(then)),
            None => self.browse(Purpose::Save(then), document),
        }
    }

    /// Uses `path` for `purpose`, unless that would lose something in it: then it asks.
    fn propose(&mut self, context: &Context, document: &mut Document, path: PathBuf, purpose: Purpose) {
        let losses = match purpose {
            Purpose::Open => Vec::new(),
            Purpose::Save(_) => disk::losses(&path, self.on_disk.as_ref()),
            Purpose::ExportPlan(_) | Purpose::ExportRun(_) | Purpose::ExportView => {
                path.exists().then_some(disk::EXISTS).into_iter().collect()
            }
        };
        if losses.is_empty() {
            self.carry_out(context, document, path, purpose);
        } else {
            self.dialog = Some(Dialog::Replace { path, losses, purpose });
        }
    }

    fn carry_out(&mut self, context: &Context, document: &mut Document, path: PathBuf, purpose: Purpose) {
        match purpose {
            Purpose::Open => self.ask(Intent::Open(path)),
            Purpose::Save(then) => match document.world().save(&path) {
                Ok(()) => {
                    self.say(context, format!("Saved {}", name_of(&path)));
                    let text = document.world().to_ron_at(&path).into();
                    self.on_disk = Some(OnDisk::watch(context, path, text, &self.kinds));
                    (self.state, self.intent) = (FileState::Same, then.map(|intent| (intent, false)));
                    document.set_saved(true);
                }
                Err(error) => self.dialog = Some(Dialog::Failure { title: "Not saved", error }),
            },
            Purpose::ExportPlan(plan) => self.exporter.export(context, path, move |path| plan.save(path)),
            Purpose::ExportRun(run) => self.exporter.export(context, path, move |path| run.save(path)),
            Purpose::ExportView => self.exporter.export_view(path),
        }
        context.request_repaint();
    }

    /// For a window that is closing without the user's having been asked.
    pub(super) fn keep_unsaved_work(&mut self, document: &Document) {
        if !self.is_quitting {
            self.drafts.write(document);
        }
    }
}

fn name_of(path: &Path) -> String {
    printable(&path.file_name().unwrap_or(path.as_os_str()).to_string_lossy())
}
