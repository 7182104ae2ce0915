//! Everything that a menu, a button or a key can ask for.

use eframe::egui::{Context, Key, KeyboardShortcut, Modifiers};
use egui_material_icons::{MaterialIcon, icons};

use self::Command::*;
use super::editor::Tool;
use super::live::Poke;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Command {
    New,
    Open,
    Save,
    SaveAs,
    ExportPlan,
    ExportView,
    Quit,
    Undo,
    Redo,
    Duplicate,
    Delete,
    Use(Tool),
    Snap,
    Plan,
    Simulate,
    Click(Poke),
    Cancel,
    Play,
    Rewind,
    StepBack,
    StepOn,
    ToEnd,
    Tightest,
    Loop,
    Fit,
    ZoomIn,
    ZoomOut,
    Present,
    Bounds,
    Theme,
    Help,
}

pub(super) struct Entry {
    pub(super) name: &'static str,
    pub(super) icon: MaterialIcon,
    pub(super) shortcut: KeyboardShortcut,
}

impl Command {
    pub(super) const FILES: &[Self] = &[New, Open, Save, SaveAs, ExportPlan, ExportView, Quit];
    pub(super) const EDITS: &[Self] = &[Undo, Redo, Duplicate, Delete, Snap];
    pub(super) const TOOLS: &[Self] = &[
        Use(Tool::Select),
        Use(Tool::Rectangle),
        Use(Tool::Circle),
        Use(Tool::Polygon),
        Use(Tool::Hole),
        Use(Tool::Robot),
    ];
    pub(super) const RUNS: &[Self] = &[Plan, Simulate, Cancel, Play, Rewind, StepBack, StepOn, ToEnd, Tightest, Loop];
    pub(super) const POKES: &[Self] = &[Click(Poke::Send), Click(Poke::Stall), Click(Poke::Drop)];
    pub(super) const VIEWS: &[Self] = &[Fit, ZoomIn, ZoomOut, Bounds, Present, Theme, Help];
    /// Those that move the playback cursor, and so need a path.
    pub(super) const SEEKS: &[Self] = &[Play, Rewind, StepBack, StepOn, ToEnd, Tightest];
    pub(super) const GROUPS: [(&str, &[Self]); 6] = [
        ("File", Self::FILES),
        ("Edit", Self::EDITS),
        ("Draw", Self::TOOLS),
        ("Run", Self::RUNS),
        ("Live", Self::POKES),
        ("View", Self::VIEWS),
    ];

    pub(super) fn entry(self) -> Entry {
        let (none, ctrl, ctrl_shift) = (Modifiers::NONE, Modifiers::COMMAND, Modifiers::COMMAND | Modifiers::SHIFT);
        let (name, icon, modifiers, key) = match self {
            New => ("New world", icons::ICON_NOTE_ADD, ctrl, Key::N),
            Open => ("Open…", icons::ICON_FOLDER_OPEN, ctrl, Key::O),
            Save => ("Save", icons::ICON_SAVE, ctrl, Key::S),
            SaveAs => ("Save as…", icons::ICON_SAVE_AS, ctrl_shift, Key::S),
            ExportPlan => ("Export the plan or run…", icons::ICON_MOVIE, ctrl, Key::E),
            ExportView => ("Export the view…", icons::ICON_IMAGE, ctrl_shift, Key::E),
            Quit => ("Quit", icons::ICON_LOGOUT, ctrl, Key::Q),
            Undo => ("Undo", icons::ICON_UNDO, ctrl, Key::Z),
            Redo => ("Redo", icons::ICON_REDO, ctrl_shift, Key::Z),
            Duplicate => ("Duplicate", icons::ICON_CONTENT_COPY, ctrl, Key::D),
            Delete => ("Delete", icons::ICON_DELETE, none, Key::Delete),
            Use(Tool::Select) => ("Select", icons::ICON_ARROW_SELECTOR_TOOL, none, Key::V),
            Use(Tool::Rectangle) => ("Rectangle", icons::ICON_RECTANGLE, none, Key::R),
            Use(Tool::Circle) => ("Circle", icons::ICON_CIRCLE, none, Key::C),
            Use(Tool::Polygon) => ("Polygon", icons::ICON_PENTAGON, none, Key::P),
            Use(Tool::Hole) => ("Hole", icons::ICON_CONTENT_CUT, none, Key::H),
            Use(Tool::Robot) => ("Robot", icons::ICON_SMART_TOY, none, Key::B),
            Snap => ("Snap", icons::ICON_GRID_4X4, none, Key::S),
            Plan => ("Plan", icons::ICON_ROUTE, ctrl, Key::Enter),
            Simulate => ("Simulate", icons::ICON_PLAY_CIRCLE, none, Key::F5),
            Click(Poke::Send) => ("Send a robot", icons::ICON_FLAG, none, Key::Num1),
            Click(Poke::Stall) => ("Stall a robot", icons::ICON_PAN_TOOL, none, Key::Num2),
            Click(Poke::Drop) => ("Drop a box", icons::ICON_INVENTORY_2, none, Key::Num3),
            Cancel => ("Cancel", icons::ICON_STOP, none, Key::Escape),
            Play => ("Play or pause", icons::ICON_PLAY_ARROW, none, Key::Space),
            Rewind => ("To the start", icons::ICON_SKIP_PREVIOUS, none, Key::Home),
            StepBack => ("Step back", icons::ICON_CHEVRON_LEFT, none, Key::ArrowLeft),
            StepOn => ("Step on", icons::ICON_CHEVRON_RIGHT, none, Key::ArrowRight),
            ToEnd => ("To the end", icons::ICON_SKIP_NEXT, none, Key::End),
            Tightest => ("To the tightest moment", icons::ICON_COMPRESS, none, Key::T),
            Loop => ("Loop", icons::ICON_REPEAT, none, Key::L),
            Fit => ("Fit the world", icons::ICON_FIT_SCREEN, none, Key::F),
            ZoomIn => ("Zoom in", icons::ICON_ZOOM_IN, none, Key::Plus),
            ZoomOut => ("Zoom out", icons::ICON_ZOOM_OUT, none, Key::Minus),
            Present => ("Hide the panels", icons::ICON_FULLSCREEN, none, Key::F9),
            Bounds => ("How many samples?", icons::ICON_QUERY_STATS, none, Key::F2),
            Theme => ("Light or dark", icons::ICON_CONTRAST, none, Key::D),
            Help => ("Keys and mouse", icons::ICON_KEYBOARD, none, Key::F1),
        };
        Entry { name, icon, shortcut: KeyboardShortcut::new(modifiers, key) }
    }

    /// Takes the keys that are shortcuts out of this frame's input.
    pub(super) fn pressed(context: &Context) -> Vec<Self> {
        let listed = Self::GROUPS.into_iter().flat_map(|(_, group)| group);
        let mut shortcuts: Vec<_> = listed.map(|&command| (command, command.entry().shortcut)).collect();
        shortcuts.extend([
            (Redo, KeyboardShortcut::new(Modifiers::COMMAND, Key::Y)),
            (Delete, KeyboardShortcut::new(Modifiers::NONE, Key::Backspace)),
            (ZoomIn, KeyboardShortcut::new(Modifiers::NONE, Key::Equals)),
        ]);
        // A shortcut matches with Shift held too, so those that need Shift go first.
        shortcuts.sort_by_key(|(_, shortcut)| !shortcut.modifiers.shift);
        // A field, a menu or a control that has the focus keeps the plain keys, and a field its own undo.
        let (is_taken, is_typing) =
            (context.egui_wants_keyboard_input() || context.any_popup_open(), context.text_edit_focused());
        shortcuts.retain(|(command, shortcut)| {
            !(is_taken && !shortcut.modifiers.command || is_typing && matches!(command, Undo | Redo))
        });
        let is_pressed = |shortcut: &KeyboardShortcut| context.input_mut(|input| input.consume_shortcut(shortcut));
        shortcuts.into_iter().filter(|(_, shortcut)| is_pressed(shortcut)).map(|(command, _)| command).collect()
    }
}
