//! The world that is being edited, and its history.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::Scenario;
use crate::geometry::Shape;

/// The oldest steps are forgotten once the history takes this much memory.
const MAX_BYTES: usize = 256 << 20;

/// One state of the world. Its numbers are unique in the process, so comparing them is enough.
#[derive(Clone)]
pub(super) struct Version {
    pub(super) world: Arc<Scenario>,
    pub(super) id: u64,
    /// Versions that differ only in their name or settings share this.
    pub(super) layout: u64,
    /// The versions that one drag or one stretch of typing goes through share this.
    pub(super) step: u64,
    /// The versions of one document share this.
    pub(super) document: u64,
}

impl Version {
    fn new(world: Scenario, before: Option<&Self>) -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        let id = NEXT.fetch_add(1, Ordering::Relaxed);
        let layout = before.filter(|before| before.world.has_layout_of(&world)).map_or(id, |before| before.layout);
        Self { world: Arc::new(world), id, layout, step: id, document: before.map_or(id, |before| before.document) }
    }

    fn bytes(&self) -> usize {
        let points = |shape: &Shape| match shape {
            Shape::Polygon { points, holes } => points.len() + holes.iter().map(Vec::len).sum::<usize>(),
            _ => 0,
        };
        // Versions share the robots that have not changed, and each keeps its own models of them.
        let environment = self.world.environment();
        let per_obstacle = 150 + environment.hyperbox.as_ref().map_or(0, |hyperbox| 16 * hyperbox.min.len());
        1000 * (1 + self.world.models().members.iter().map(|model| model.links.len()).sum::<usize>())
            + per_obstacle * (environment.obstacle_count() + environment.zones.len() + environment.places.len())
            + 16 * environment
                .obstacles
                .iter()
                .chain(environment.zones.iter().map(|zone| zone.shape()))
                .map(points)
                .sum::<usize>()
    }
}

pub(super) struct Document {
    now: Version,
    undone: Vec<Version>,
    /// Earlier versions, with the memory that each takes.
    past: VecDeque<(Version, usize)>,
    /// The version that there is no need to save, if there is one.
    saved: Option<u64>,
    /// Whether further edits belong to the last step, as those of one drag do.
    is_step_open: bool,
}

impl Document {
    pub(super) fn new(world: Scenario) -> Self {
        let now = Version::new(world, None);
        Self { saved: Some(now.id), now, undone: Vec::new(), past: VecDeque::new(), is_step_open: false }
    }

    pub(super) fn now(&self) -> &Version {
        &self.now
    }

    pub(super) fn world(&self) -> &Scenario {
        &self.now.world
    }

    /// Applies `change`, unless it changes nothing or leaves a number that cannot be drawn. Returns whether it did.
    pub(super) fn edit(&mut self, change: impl FnOnce(&mut Scenario)) -> bool {
        let mut world = self.world().clone();
        change(&mut world);
        let mut next = Version::new(world, Some(&self.now));
        if self.is_step_open {
            next.step = self.now.step;
        }
        let (old, new) = (self.world(), &next.world);
        let is_same = next.layout == self.now.layout && old.name == new.name && old.settings == new.settings;
        if is_same || !new.is_drawable() {
            return false;
        }
        let before = std::mem::replace(&mut self.now, next);
        if !std::mem::replace(&mut self.is_step_open, true) {
            self.remember(before);
        }
        self.undone.clear();
        true
    }

    /// Puts `world` in place of the present one, as a step of its own.
    pub(super) fn replace(&mut self, world: Scenario) {
        self.close_step();
        self.edit(|old| *old = world);
        self.close_step();
    }

    /// Makes an earlier version the present one again, as a step of its own.
    pub(super) fn go_back_to(&mut self, version: &Version) {
        let before = std::mem::replace(&mut self.now, version.clone());
        self.remember(before);
        self.undone.clear();
        self.close_step();
    }

    fn remember(&mut self, version: Version) {
        let bytes = version.bytes();
        self.past.push_back((version, bytes));
        let mut total: usize = self.past.iter().map(|&(_, bytes)| bytes).sum();
        while total > MAX_BYTES && self.past.len() > 1 {
            total -= self.past.pop_front().map_or(0, |(_, bytes)| bytes);
        }
    }

    pub(super) fn close_step(&mut self) {
        self.is_step_open = false;
    }

    /// Takes back the step that is open, leaving nothing to redo.
    pub(super) fn abandon_step(&mut self) {
        if self.is_step_open {
            self.undo();
            self.undone.pop();
        }
    }

    pub(super) fn can_undo(&self) -> bool {
        !self.past.is_empty()
    }

    pub(super) fn is_step_open(&self) -> bool {
        self.is_step_open
    }

    pub(super) fn can_redo(&self) -> bool {
        !self.undone.is_empty()
    }

    pub(super) fn undo(&mut self) {
        self.close_step();
        if let Some((version, _)) = self.past.pop_back() {
            self.undone.push(std::mem::replace(&mut self.now, version));
        }
    }

    pub(super) fn redo(&mut self) {
        self.close_step();
        if let Some(version) = self.undone.pop() {
            let before = std::mem::replace(&mut self.now, version);
            self.remember(before);
        }
    }

    pub(super) fn has_unsaved_work(&self) -> bool {
        self.saved != Some(self.now.id)
    }

    /// Says whether the present version is the one in the file. If it is not, none is.
    pub(super) fn set_saved(&mut self, is_saved: bool) {
        self.close_step();
        self.saved = is_saved.then_some(self.now.id);
    }
}
