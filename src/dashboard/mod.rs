//! The window in which to watch, inspect and draw worlds. It drives the same app as the command line.
//!
//! ```no_run
//! let world = clearway::Scenario::open("narrow_room")?;
//! clearway::dashboard::View::new(clearway::sim::app()).with_world(world).plan_at_once().run()?;
//! # Ok::<(), clearway::Error>(())
//! ```

mod actions;
mod bounds_plot;
mod canvas;
mod command;
mod diagnostics;
mod document;
mod editor;
mod files;
mod frame;
mod job;
mod live;
mod panels;
mod replay;
mod session;
#[cfg(test)]
mod tests;
mod theme;
mod widgets;
mod window;

use std::cell::Cell;
use std::path::{Path, PathBuf};

use bevy_app::App;
use command::Command;
use eframe::egui::ViewportBuilder;
use files::Opened;
use window::Window;

use crate::{Error, Scenario};

/// A dashboard that is about to open.
#[must_use = "the window opens with `run`"]
pub struct View {
    app: App,
    opened: Opened,
    /// What to do as soon as the window opens.
    first: Option<Command>,
    /// Whether to plan then, if the world has no problems.
    plans_soon: bool,
}

impl View {
    /// A dashboard with the planners, samplers, kinds of robot and systems of `app`, and a small world to start drawing from.
    pub fn new(app: App) -> Self {
        Self { app, opened: Opened::starter(), first: None, plans_soon: false }
    }

    /// Opens with `world`, which belongs to no file until the user saves it.
    pub fn with_world(self, world: Scenario) -> Self {
        Self { opened: Opened::unfiled(world), ..self }
    }

    /// Opens with the world in a file, which is then watched for changes, or with a built-in world.
    /// Another tool's file is imported, and never written to.
    ///
    /// # Errors
    /// If the world cannot be read or drawn. Faults in its arrangement are marked in the window instead.
    pub fn with_file(self, world: impl AsRef<Path>) -> Result<Self, Error> {
        Ok(Self { opened: Opened::read(world.as_ref(), &crate::sim::kinds_of(&self.app))?, ..self })
    }

    pub(crate) fn with_import(self, path: &Path, imported: crate::scenario::Imported) -> Self {
        Self { opened: Opened::imported(path, imported), ..self }
    }

    /// With a `change` to its world, which then belongs to no file.
    pub(crate) fn with_change(
        mut self,
        change: impl FnOnce(&mut Scenario) -> Result<(), Error>,
    ) -> Result<Self, Error> {
        change(&mut self.opened.world)?;
        Ok(Self { opened: Opened::unfiled(self.opened.world), ..self })
    }

    /// Plans as soon as the window opens, and plays the path.
    pub fn plan_at_once(self) -> Self {
        Self { first: Some(Command::Plan), ..self }
    }

    /// Starts a live simulation as soon as the window opens, if the world is one of discs and vehicles.
    pub fn simulate_at_once(self) -> Self {
        Self { first: Some(Command::Simulate), ..self }
    }

    /// Plans once the window has opened, unless the world has a problem to mend first.
    pub(crate) fn plan_if_sound(self) -> Self {
        Self { plans_soon: true, ..self }
    }

    fn into_window(self, context: &eframe::egui::Context, drafts: Option<PathBuf>) -> Window {
        let mut window = Window::new(context, self.app, self.opened, drafts);
        window.commands.extend(self.first);
        if self.plans_soon {
            window.plan_soon();
        }
        window
    }

    /// Opens the window, and returns when the user has closed it. Call this from the main thread.
    ///
    /// # Errors
    /// [`Error::Window`] if there is no display, or no window can be opened on it, and
    /// [`Error::Input`] if the world has a number that cannot be drawn. [`Error::Settings`] if two planners, samplers or kinds of robot share a name.
    pub fn run(self) -> Result<(), Error> {
        if !self.opened.world.is_drawable() {
            self.opened.world.validate()?;
        }
        crate::sim::check_names(&self.app)?;
        let is_set = |name: &str| std::env::var_os(name).is_some_and(|value| !value.is_empty());
        let has_display = ["DISPLAY", "WAYLAND_DISPLAY", "WAYLAND_SOCKET"].into_iter().any(is_set);
        if cfg!(all(unix, not(target_os = "macos"))) && !has_display {
            return Err(Error::Window("there is no display".to_owned()));
        }
        let viewport = ViewportBuilder::default().with_app_id("clearway").with_icon(theme::icon());
        let viewport = viewport.with_inner_size([1440.0, 900.0]).with_min_inner_size([960.0, 600.0]);
        let options = eframe::NativeOptions { viewport, ..Default::default() };
        let drafts = dirs::state_dir().or_else(dirs::data_local_dir).map(|folder| folder.join("clearway"));
        let has_opened = Cell::new(false);
        let create = |context: &eframe::CreationContext| {
            has_opened.set(true);
            Ok(Box::new(self.into_window(&context.egui_ctx, drafts)) as Box<dyn eframe::App>)
        };
        let open = || eframe::run_native("Clearway", options, Box::new(create)).map_err(|error| error.to_string());
        catch_early_panic(open, &has_opened).map_err(|error| Error::Window(short_cause(&error).to_owned()))
    }
}

/// The first line of a windowing crate's error, without the place in its source that it begins with.
fn short_cause(error: &str) -> &str {
    let line = error.lines().next().unwrap_or_default();
    line.split_once(".rs:").and_then(|(_, rest)| rest.split_once(": ")).map_or(line, |(_, cause)| cause)
}

/// The windowing crates panic if a system library is missing. Before there is a window, that is only a failure to open.
fn catch_early_panic(open: impl FnOnce() -> Result<(), String>, has_opened: &Cell<bool>) -> Result<(), String> {
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(open)).unwrap_or_else(|panic| {
        if has_opened.get() {
            std::panic::resume_unwind(panic);
        }
        Err(crate::error::panic_message(panic.as_ref()).to_owned())
    })
}
