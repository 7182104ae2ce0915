//! The search tree and its open list. A vertex is named by a few whole numbers.

use std::ops::Range;

use hashbrown::HashTable;

use crate::planning::queue::{Queue, round_down};

/// The key of a vertex that is not in the open list.
const CLOSED: f32 = -1.0;
/// Sums of the same steps in another order differ in their last bits, so a cost must fall to this
/// share of what it was to count as lower.
pub(super) const IMPROVEMENT: f64 = 1.0 - 1e-13;

/// A way to reach a vertex, and the key that it would have in the open list.
#[derive(Clone, Copy)]
pub(super) struct Arrival {
    pub(super) parent: u32,
    pub(super) cost: f64,
    pub(super) key: f64,
}

#[derive(Clone, Copy)]
struct Vertex {
    /// The length of the best known path from the root.
    cost: f64,
    parent: u32,
    key: f32,
}

pub(super) struct Tree {
    width: usize,
    names: Vec<u32>,
    vertices: Vec<Vertex>,
    /// How many times each vertex has been taken from the open list since its cost last fell.
    visits: Vec<u8>,
    open: Queue,
    /// Whether a vertex that has been expanded is opened again when its cost falls. An exact
    /// search needs that, since the heuristic is admissible but not quite consistent.
    reopens: bool,
    /// The length of the best known path to the goal.
    to_beat: f64,
    /// The vertex before the goal on that path, if it is one of this tree's.
    finish: Option<u32>,
    /// The vertices before this one have been shown to whoever is watching.
    shown: u32,
}

impl Tree {
    /// A tree whose vertex 0 is `root`.
    pub(super) fn new(root: &[u32], reopens: bool) -> Self {
        let (names, vertices, visits, open) = Default::default();
        let mut tree = Self {
            width: root.len(),
            names,
            vertices,
            visits,
            open,
            reopens,
            to_beat: f64::INFINITY,
            finish: None,
            shown: 0,
        };
        tree.add(root, Arrival { parent: 0, cost: 0.0, key: 0.0 });
        tree
    }

    pub(super) fn len(&self) -> usize {
        self.vertices.len()
    }

    pub(super) fn reopens(&self) -> bool {
        self.reopens
    }

    #[inline]
    pub(super) fn name(&self, vertex: u32) -> &[u32] {
        &self.names[vertex as usize * self.width..][..self.width]
    }

    pub(super) fn cost(&self, vertex: u32) -> f64 {
        self.vertices[vertex as usize].cost
    }

    /// The names of the vertex before `vertex` and of `vertex` itself.
    pub(super) fn edge_to(&self, vertex: u32) -> [&[u32]; 2] {
        [self.name(self.vertices[vertex as usize].parent), self.name(vertex)]
    }

    /// The vertices that have been added since this was last called.
    pub(super) fn take_unshown(&mut self) -> Range<u32> {
        let len = self.len() as u32;
        std::mem::replace(&mut self.shown, len)..len
    }

    /// Opens a vertex that is not in the tree yet.
    #[inline]
    pub(super) fn add(&mut self, name: &[u32], Arrival { parent, cost, key }: Arrival) -> u32 {
        let (index, key) = (self.vertices.len() as u32, round_down(key));
        self.names.extend_from_slice(name);
        self.vertices.push(Vertex { cost, parent, key });
        self.visits.push(0);
        self.open.push(key, index);
        index
    }

    #[inline]
    fn is_improved_by(&self, vertex: u32, cost: f64) -> bool {
        cost < self.cost(vertex) * IMPROVEMENT && (self.reopens || self.visits[vertex as usize] == 0)
    }

    /// Opens a vertex again, by a cheaper way.
    #[inline]
    pub(super) fn improve(&mut self, vertex: u32, Arrival { parent, cost, key }: Arrival) {
        let key = round_down(key);
        (self.vertices[vertex as usize], self.visits[vertex as usize]) = (Vertex { cost, parent, key }, 0);
        self.open.push(key, vertex);
    }

    /// The open vertex of least key, with that key and how often it has been returned before.
    /// There is none once no open vertex can lead to a better path than the one known.
    pub(super) fn pop(&mut self) -> Option<(u32, f32, u8)> {
        loop {
            let (key, index) = self.open.pop().filter(|&(key, _)| f64::from(key) < self.cost_to_beat())?;
            let (vertex, visits) = (&mut self.vertices[index as usize], &mut self.visits[index as usize]);
            if vertex.key == key {
                let before = *visits;
                (vertex.key, *visits) = (CLOSED, before.saturating_add(1));
                return Some((index, key, before));
            }
        }
    }

    /// Puts back a vertex whose successors of key `key` and above are still to come.
    pub(super) fn postpone(&mut self, vertex: u32, key: f32) {
        self.vertices[vertex as usize].key = key;
        self.open.push(key, vertex);
    }

    pub(super) fn least_key(&self) -> f32 {
        self.open.least_key()
    }

    pub(super) fn cost_to_beat(&self) -> f64 {
        self.to_beat
    }

    /// Looks only for paths shorter than `length`.
    pub(super) fn beat(&mut self, length: f64) {
        self.to_beat = length;
    }

    /// Joins `vertex` to the goal, `distance` away, if that is an improvement and `is_free` agrees.
    pub(super) fn offer_goal(&mut self, vertex: u32, distance: f64, is_free: impl FnOnce() -> bool) {
        let cost = self.cost(vertex) + distance;
        if cost < self.cost_to_beat() && is_free() {
            (self.to_beat, self.finish) = (cost, Some(vertex));
        }
    }

    /// The vertex before the goal, if the goal has been reached.
    pub(super) fn finish(&self) -> Option<u32> {
        self.finish
    }

    /// The states from the root to `vertex`.
    pub(super) fn path_to(&self, vertex: u32, state: impl Fn(&[u32]) -> Vec<f64>) -> Vec<Vec<f64>> {
        let parent = |&vertex: &u32| (vertex != 0).then(|| self.vertices[vertex as usize].parent);
        let mut path: Vec<_> =
            std::iter::successors(Some(vertex), parent).map(|vertex| state(self.name(vertex))).collect();
        path.reverse();
        path
    }

    pub(super) fn bytes(&self) -> usize {
        if self.len() > u32::MAX as usize / 2 {
            // Indices are about to run out, which is a memory limit of its own.
            return usize::MAX / 4;
        }
        size_of_val(&self.names[..]) + size_of_val(&self.vertices[..]) + self.visits.len() + self.open.bytes()
    }
}

/// A tree's vertices by name, in several tables so that growing one is a short pause and a small
/// step in memory.
pub(super) struct Directory([HashTable<u32>; 64]);

impl Directory {
    /// The directory of a tree that holds only its root.
    pub(super) fn new(tree: &Tree) -> Self {
        let (mut directory, code) = (Self(std::array::from_fn(|_| HashTable::new())), hash(tree.name(0)));
        directory.table(code).insert_unique(code, 0, |_| code);
        directory
    }

    #[inline]
    fn table(&mut self, code: u64) -> &mut HashTable<u32> {
        &mut self.0[(code >> 40) as usize % 64]
    }

    /// Opens the vertex `name`, if this is a new or a cheaper way to it and `is_free` agrees.
    #[inline]
    pub(super) fn offer(&mut self, tree: &mut Tree, name: &[u32], arrival: Arrival, is_free: impl FnOnce() -> bool) {
        let code = hash(name);
        let table = self.table(code);
        let known = table.find(code, |&vertex| tree.name(vertex).iter().zip(name).all(|(a, b)| a == b)).copied();
        if known.is_none_or(|vertex| tree.is_improved_by(vertex, arrival.cost)) && is_free() {
            match known {
                Some(vertex) => tree.improve(vertex, arrival),
                None => drop(table.insert_unique(code, tree.add(name, arrival), |&vertex| hash(tree.name(vertex)))),
            }
        }
    }

    pub(super) fn bytes(&self) -> usize {
        self.0.iter().map(HashTable::allocation_size).sum()
    }
}

#[inline]
fn hash(name: &[u32]) -> u64 {
    let sum = name
        .iter()
        .fold(0u64, |sum, &word| (sum.rotate_left(23) ^ u64::from(word)).wrapping_mul(0x9E37_79B9_7F4A_7C15));
    sum ^ sum >> 32
}
