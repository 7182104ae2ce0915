//! The window, driven as a user would drive it, with no display.

mod editing;
mod files;
mod kinds;
mod live;
mod planning;
mod storm;

use std::path::PathBuf;
use std::time::{Duration, Instant};

use eframe::egui::{Event, Key, Modifiers, PointerButton, Pos2, Role, Ui};
use egui_kittest::Harness;
use egui_kittest::kittest::{NodeT, Queryable};

use super::View;
use super::window::Window;
use crate::{Scenario, sim};

const CTRL: Modifiers = Modifiers::COMMAND;

struct User(Harness<'static, Option<Window>>);

impl User {
    fn with_drafts(view: View, drafts: Option<PathBuf>) -> Self {
        let builder = Harness::builder().with_size([1440.0, 900.0]).with_step_dt(0.05);
        let mut opening = Some((view, drafts));
        let frame = move |ui: &mut Ui, window: &mut Option<Window>| match window {
            Some(window) => {
                window.poll(&ui.ctx().clone());
                window.show(ui);
            }
            None => {
                *window = opening.take().map(|(view, drafts)| view.into_window(ui.ctx(), drafts));
                ui.request_repaint();
            }
        };
        let mut user = Self(builder.build_ui_state(frame, None));
        user.settle();
        user
    }

    fn of(view: View) -> Self {
        Self::with_drafts(view, None)
    }

    fn opening(world: impl AsRef<std::path::Path>) -> Self {
        Self::of(View::new(sim::app()).with_file(world).unwrap())
    }

    fn window(&self) -> &Window {
        self.0.state().as_ref().unwrap()
    }

    fn world(&self) -> &Scenario {
        self.window().document.world()
    }

    /// Runs frames until `is_done`. The deadline only keeps a fault from hanging the tests.
    #[track_caller]
    fn wait_until(&mut self, is_done: impl Fn(&Self) -> bool) {
        let began = Instant::now();
        loop {
            self.0.step();
            if is_done(self) {
                return;
            }
            assert!(began.elapsed() < Duration::from_secs(120), "it never happened");
            std::thread::sleep(Duration::from_millis(2));
        }
    }

    #[track_caller]
    fn settle(&mut self) {
        // What one frame starts, the next takes in, and a dialog needs two to find its size.
        for _ in 0..3 {
            self.wait_until(|user| !user.window().is_busy());
        }
    }

    fn sees(&self, text: &str) -> bool {
        self.0.query_all_by_label_contains(text).next().is_some()
    }

    /// Clicks the last button of that name, which is a dialog's if there is one.
    #[track_caller]
    fn click(&mut self, name: &str) {
        let named = self.0.get_all_by_label(name);
        named.rev().find(|node| node.accesskit_node().role() != Role::Label).unwrap().click();
        self.settle();
    }

    #[track_caller]
    fn tick(&mut self, name: &str) {
        self.0.get_by_role_and_label(Role::CheckBox, name).click();
        self.settle();
    }

    #[track_caller]
    fn choose(&mut self, list: &str, option: &str) {
        self.0.get_by_role_and_label(Role::ComboBox, list).click();
        self.settle();
        self.click(option);
    }

    fn press(&mut self, modifiers: Modifiers, key: Key) {
        self.0.key_press_modifiers(modifiers, key);
        self.settle();
    }

    /// Replaces the text of the field that has the focus.
    fn type_over(&mut self, text: &str) {
        self.0.key_press_modifiers(CTRL, Key::A);
        self.0.event(Event::Text(text.to_owned()));
        self.0.step();
    }

    fn enter(&mut self, text: &str) {
        self.type_over(text);
        self.press(Modifiers::NONE, Key::Enter);
    }

    #[track_caller]
    fn focus(&mut self, field: &str) {
        self.0.get_by_role_and_label(Role::SpinButton, field).focus();
        self.settle();
    }

    #[track_caller]
    fn set(&mut self, field: &str, text: &str) {
        self.focus(field);
        self.enter(text);
    }

    fn place(&self, point: [f64; 2]) -> Pos2 {
        self.window().canvas.camera().place(point.into())
    }

    fn button(&mut self, button: PointerButton, point: [f64; 2], pressed: bool) {
        let pos = self.place(point);
        self.0.event(Event::PointerMoved(pos));
        self.0.event(Event::PointerButton { pos, button, pressed, modifiers: Modifiers::NONE });
        self.0.step();
    }

    fn click_at(&mut self, button: PointerButton, point: [f64; 2]) {
        self.button(button, point, true);
        self.button(button, point, false);
        self.settle();
    }

    /// Presses at `from` and moves to `to`, without letting go.
    fn pull(&mut self, from: [f64; 2], to: [f64; 2]) {
        self.button(PointerButton::Primary, from, true);
        for step in 1..=4 {
            self.0.hover_at(self.place(from).lerp(self.place(to), step as f32 / 4.0));
            self.settle();
        }
    }

    fn drag(&mut self, from: [f64; 2], to: [f64; 2]) {
        self.pull(from, to);
        self.button(PointerButton::Primary, to, false);
        self.settle();
    }
}
