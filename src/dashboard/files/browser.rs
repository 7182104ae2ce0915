//! Choosing a file. It is drawn in the window, since a desktop's own chooser is missing over ssh and on many robots.
//!
//! The crates `egui_file` and `egui-file-dialog` would cost users something. `egui_file` has no place for the built-in worlds, the
//! choice of a format, or why a file cannot be written, and `egui-file-dialog` is for an older egui.

use std::path::{Path, PathBuf};

use eframe::egui::text::{CCursor, CCursorRange};
use eframe::egui::{Align, Button, Frame, Key, Label, Layout, Response, RichText, ScrollArea, TextEdit, Ui, vec2};
use egui_material_icons::{MaterialIcon, icons};

use super::intent::Purpose;
use crate::Scenario;
use crate::dashboard::theme::Palette;
use crate::dashboard::widgets::{icon_button, named, note, plainly, primary};
use crate::file::{check_writable, has_extension};
use crate::text::printable;

const LIST_HEIGHT: f32 = 290.0;

pub(super) enum Choice {
    File(PathBuf),
    Cancelled,
}

pub(super) struct Browser {
    pub(super) purpose: Purpose,
    folder: PathBuf,
    /// Whether each entry is a file, and its path. Folders come first.
    entries: Vec<(bool, PathBuf)>,
    name: String,
    error: Option<String>,
    wants_focus: bool,
}

impl Browser {
    /// Begins beside the `open` file, and offers its name or else one made from the world's `title`.
    pub(super) fn new(purpose: Purpose, open: Option<&Path>, title: &str) -> Self {
        let words: Vec<_> = title.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
        let from_title = if words.is_empty() { "world".to_owned() } else { words.join("_").to_lowercase() };
        let stem = open.and_then(Path::file_stem).map_or(from_title.into(), |stem| stem.to_string_lossy());
        let name =
            if matches!(purpose, Purpose::Open) { String::new() } else { format!("{stem}.{}", purpose.formats()[0].0) };
        let folder =
            open.and_then(Path::parent).map_or_else(|| std::env::current_dir().unwrap_or_default(), Path::to_owned);
        let mut browser =
            Self { purpose, folder: PathBuf::new(), entries: Vec::new(), name, error: None, wants_focus: true };
        browser.enter(folder);
        browser
    }

    fn enter(&mut self, folder: PathBuf) {
        match std::fs::read_dir(&folder) {
            Ok(entries) => {
                let shown = entries.flatten().filter(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
                let kinds = shown.map(|entry| (!entry.path().is_dir(), entry.path()));
                self.entries = kinds.filter(|(is_file, path)| !is_file || self.purpose.suits(path)).collect();
                self.entries.sort_by_cached_key(|(is_file, path)| (*is_file, path.to_string_lossy().to_lowercase()));
                (self.folder, self.error) = (folder.canonicalize().unwrap_or(folder), None);
            }
            Err(error) => self.error = Some(format!("Cannot list {}: {error}", folder.display())),
        }
    }

    pub(super) fn show(&mut self, ui: &mut Ui) -> Option<Choice> {
        let (title, action) = match self.purpose {
            Purpose::Open => ("Open a world or a map", "Open"),
            Purpose::Save(_) => ("Save the world", "Save"),
            Purpose::ExportPlan(_) => ("Export the plan", "Export"),
            Purpose::ExportRun(_) => ("Export the run so far", "Export"),
            Purpose::ExportView => ("Export the view as a PNG", "Export"),
        };
        ui.set_width(620.0);
        ui.heading(title);
        self.places(ui);
        let mut choice = None;
        ui.horizontal_top(|ui| {
            let is_opening = matches!(self.purpose, Purpose::Open);
            choice = self.files(ui, ui.available_width() - if is_opening { 206.0 } else { 0.0 });
            if is_opening {
                choice = choice.take().or(built_in_worlds(ui));
            }
        });
        let is_entered = self.name_field(ui);
        self.format_choices(ui);
        if let Some(error) = &self.error {
            ui.colored_label(Palette::of(ui).alarm, error);
        }
        ui.with_layout(Layout::right_to_left(Align::Min), |ui| {
            let accept = primary(ui, action).min_size(vec2(80.0, 26.0));
            if ui.add_enabled(!self.name.trim().is_empty(), accept).clicked() || is_entered {
                choice = self.accept();
            }
            if ui.add(Button::new("Cancel").min_size(vec2(80.0, 26.0))).clicked() {
                choice = Some(Choice::Cancelled);
            }
        });
        choice
    }

    fn places(&mut self, ui: &mut Ui) {
        ui.horizontal(|ui| {
            let up = (icons::ICON_ARROW_UPWARD, "Up", self.folder.parent().map(Path::to_owned));
            for (icon, name, folder) in [up, (icons::ICON_HOME, "Home", dirs::home_dir())] {
                let button = named(ui.add_enabled(folder.is_some(), icon_button(icon, false)), name);
                if let Some(folder) = folder.filter(|_| button.clicked()) {
                    self.enter(folder);
                }
            }
            ui.add(Label::new(RichText::new(self.folder.to_string_lossy()).weak()).truncate());
        });
    }

    fn files(&mut self, ui: &mut Ui, width: f32) -> Option<Choice> {
        let mut picked = None;
        list(ui, "files", width, self.entries.len().max(1), |ui, index| {
            let Some((is_file, path)) = self.entries.get(index) else {
                return drop(note(ui, " No folders here, and no files of this kind."));
            };
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            let icon = if *is_file { icons::ICON_DESCRIPTION } else { icons::ICON_FOLDER };
            let response = entry(ui, icon, &printable(&name), *is_file && name == self.name);
            if response.clicked() {
                picked = Some((*is_file, path.clone(), name.into_owned(), response.double_clicked()));
            }
        });
        match picked? {
            (true, path, _, true) => return Some(Choice::File(path)),
            (true, _, name, false) => (self.name, self.wants_focus) = (name, true),
            // The second click of a double one would land on whatever the folder has in that row.
            (false, folder, _, false) => self.enter(folder),
            (false, ..) => {}
        }
        None
    }

    /// Returns whether Enter was pressed in it.
    fn name_field(&mut self, ui: &mut Ui) -> bool {
        let field =
            TextEdit::singleline(&mut self.name).hint_text("A file's name or path").desired_width(f32::INFINITY);
        let mut output = field.margin(vec2(7.0, 5.0)).show(ui);
        let response = output.response.response.clone().accessible_name("File name");
        if !ui.is_sizing_pass() && std::mem::take(&mut self.wants_focus) {
            let stem = self.name.rsplit_once('.').map_or(&*self.name, |(stem, _)| stem).chars().count();
            output.state.cursor.set_char_range(Some(CCursorRange::two(CCursor::new(0), CCursor::new(stem))));
            output.state.store(ui.ctx(), response.id);
            response.request_focus();
        }
        response.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter))
    }

    fn format_choices(&mut self, ui: &mut Ui) {
        let formats = self.purpose.formats();
        if formats.len() > 1 {
            ui.horizontal(|ui| {
                for (extension, label) in formats {
                    if ui.radio(has_extension(self.name.as_ref(), &[extension]), *label).clicked() {
                        self.name = Path::new(&self.name).with_extension(extension).to_string_lossy().into_owned();
                    }
                }
            });
        }
    }

    /// The file that the name stands for. A folder's name enters it.
    fn accept(&mut self) -> Option<Choice> {
        self.wants_focus = true;
        let typed = Path::new(Some(self.name.trim()).filter(|name| !name.is_empty())?);
        let from_home = typed.strip_prefix("~").ok().and_then(|rest| Some(dirs::home_dir()?.join(rest)));
        let mut path = from_home.unwrap_or_else(|| self.folder.join(typed));
        let is_opening = matches!(self.purpose, Purpose::Open);
        if path.is_dir() {
            self.name.clear();
            self.enter(path);
            return None;
        }
        if !(self.purpose.suits(&path) || is_opening && path.exists()) {
            path.add_extension(self.purpose.formats()[0].0);
        }
        if is_opening && !path.exists() && Scenario::built_in_names().any(|name| typed.as_os_str() == name) {
            return Some(Choice::File(typed.to_owned()));
        }
        self.error = match is_opening {
            true => (!path.exists()).then(|| format!("There is no file {}", path.display())),
            false => check_writable(&path).err().map(|error| plainly(&error.to_string())),
        };
        self.error.is_none().then_some(Choice::File(path))
    }
}

fn built_in_worlds(ui: &mut Ui) -> Option<Choice> {
    let (names, mut choice) = (Scenario::built_in_names().collect::<Vec<_>>(), None);
    list(ui, "built in", 200.0, names.len() + 1, |ui, row| {
        let Some(index) = row.checked_sub(1) else { return drop(ui.horizontal(|ui| note(ui, " Built-in worlds"))) };
        if entry(ui, icons::ICON_MAP, names[index], false).clicked() {
            choice = Some(Choice::File(names[index].into()));
        }
    });
    choice
}

fn list(ui: &mut Ui, name: &str, width: f32, rows: usize, mut row: impl FnMut(&mut Ui, usize)) {
    Frame::new().fill(Palette::of(ui).panel).corner_radius(6).inner_margin(4).show(ui, |ui| {
        ui.allocate_ui_with_layout(vec2(width - 8.0, LIST_HEIGHT), Layout::top_down_justified(Align::Min), |ui| {
            ui.spacing_mut().item_spacing.y = 1.0;
            let area = ScrollArea::vertical().id_salt(name).auto_shrink(false).min_scrolled_height(LIST_HEIGHT);
            let (area, height) = (area.max_height(LIST_HEIGHT), ui.spacing().interact_size.y);
            area.show_rows(ui, height, rows, |ui, visible| visible.for_each(|index| row(ui, index)));
        });
    });
}

fn entry(ui: &mut Ui, icon: MaterialIcon, name: &str, is_selected: bool) -> Response {
    ui.add(Button::selectable(is_selected, (icon.rich_text().weak(), name)).truncate()).accessible_name(name)
}
