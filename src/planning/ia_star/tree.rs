//! A*'s search tree and open list. A vertex is identified by a few integer coordinates.

use std::ops::Range;

use hashbrown::HashTable;

use crate::planning::Path;
use crate::planning::queue::{Queue, round_down};

/// The key of a vertex that is not in the open list.
const CLOSED: f32 = -1.0;
/// Sums of the same steps in another order differ in their last bits, so a cost must fall to this
/// share of what it was to count as lower.
pub(super) const IMPROVEMENT: f64 = 1.0 - 1e-13;

/// A way to reach a vertex, and the key that it would have in the open list.
#[derive(Clone, Copy)]
pub(super) struct Successor {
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

#[derive(Default)]
pub(super) struct Tree {
    width: usize,
    coordinates: Vec<u32>,
    vertices: Vec<Vertex>,
    /// How many times each vertex has been taken from the open list since its cost last fell.
    visits: Vec<u8>,
    open: Queue,
    /// Whether a vertex that has been expanded is opened again when its cost falls. An exact
    /// search needs that, since the heuristic is admissible but not quite consistent.
    pub(super) reopens: bool,
    /// Only shorter paths are looked for. It falls to the length of the best known path to the goal.
    pub(super) cost_bound: f64,
    /// The vertex before the goal on that path, if it is one of this tree's.
    pub(super) goal_parent: Option<u32>,
    /// The vertices before this one have been sent to the dashboard.
    shown: u32,
}

impl Tree {
    /// A tree whose vertex 0 is `root`.
    pub(super) fn new(root: &[u32], reopens: bool) -> Self {
        let mut tree = Self { width: root.len(), reopens, cost_bound: f64::INFINITY, ..Self::default() };
        tree.add(root, Successor { parent: 0, cost: 0.0, key: 0.0 });
        tree
    }

    pub(super) fn len(&self) -> usize {
        self.vertices.len()
    }

    #[inline]
    pub(super) fn coords(&self, vertex: u32) -> &[u32] {
        &self.coordinates[vertex as usize * self.width..][..self.width]
    }

    pub(super) fn cost(&self, vertex: u32) -> f64 {
        self.vertices[vertex as usize].cost
    }

    /// The coordinates of the parent of `vertex` and of `vertex` itself.
    pub(super) fn edge_to(&self, vertex: u32) -> [&[u32]; 2] {
        [self.coords(self.vertices[vertex as usize].parent), self.coords(vertex)]
    }

    /// The vertices that have been added since this was last called.
    pub(super) fn take_unshown(&mut self) -> Range<u32> {
        let len = self.len() as u32;
        std::mem::replace(&mut self.shown, len)..len
    }

    /// Opens a vertex that is not in the tree yet.
    #[inline]
    pub(super) fn add(&mut self, coords: &[u32], Successor { parent, cost, key }: Successor) -> u32 {
        let (index, key) = (self.vertices.len() as u32, round_down(key));
        self.coordinates.extend_from_slice(coords);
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
    pub(super) fn improve(&mut self, vertex: u32, Successor { parent, cost, key }: Successor) {
        let key = round_down(key);
        (self.vertices[vertex as usize], self.visits[vertex as usize]) = (Vertex { cost, parent, key }, 0);
        self.open.push(key, vertex);
    }

    /// The open vertex of least key, with that key and how often it has been returned before.
    /// There is none once no open vertex can lead to a better path than the one known.
    pub(super) fn pop(&mut self) -> Option<(u32, f32, u8)> {
        loop {
            let (key, index) = self.open.pop().filter(|&(key, _)| f64::from(key) < self.cost_bound)?;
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

    /// Puts back a vertex that was taken out under too low a key, as if that visit had not been.
    pub(super) fn put_back(&mut self, vertex: u32, key: f32) {
        self.visits[vertex as usize] -= 1;
        self.postpone(vertex, key);
    }

    pub(super) fn least_key(&self) -> f32 {
        self.open.least_key()
    }

    /// Joins `vertex` to the goal, `distance` away, if that is an improvement and `is_free` agrees.
    pub(super) fn offer_goal(&mut self, vertex: u32, distance: f64, is_free: impl FnOnce() -> bool) {
        let cost = self.cost(vertex) + distance;
        if cost < self.cost_bound && is_free() {
            (self.cost_bound, self.goal_parent) = (cost, Some(vertex));
        }
    }

    /// The states from the root to `vertex`.
    pub(super) fn path_to(&self, vertex: u32, state: impl Fn(&[u32]) -> Vec<f64>) -> Path {
        let parent = |&vertex: &u32| (vertex != 0).then(|| self.vertices[vertex as usize].parent);
        let mut path: Vec<_> =
            std::iter::successors(Some(vertex), parent).map(|vertex| state(self.coords(vertex))).collect();
        path.reverse();
        path
    }

    pub(super) fn bytes(&self) -> usize {
        if self.len() > u32::MAX as usize / 2 {
            // Indices are about to run out, which is a memory limit of its own.
            return usize::MAX / 4;
        }
        size_of_val(&self.coordinates[..]) + size_of_val(&self.vertices[..]) + self.visits.len() + self.open.bytes()
    }
}

/// Finds a tree's vertices by their coordinates. It is sharded, so that growing a table is a short pause and a small
/// step in memory.
pub(super) struct VertexTable([HashTable<u32>; 64]);

impl VertexTable {
    /// The table of a tree that holds only its root.
    pub(super) fn new(tree: &Tree) -> Self {
        let (mut vertex_table, code) = (Self(std::array::from_fn(|_| HashTable::new())), hash(tree.coords(0)));
        vertex_table.table(code).insert_unique(code, 0, |_| code);
        vertex_table
    }

    #[inline]
    fn table(&mut self, code: u64) -> &mut HashTable<u32> {
        &mut self.0[(code >> 40) as usize % 64]
    }

    #[inline]
    fn find(&mut self, tree: &Tree, code: u64, coords: &[u32]) -> Option<u32> {
        self.table(code).find(code, |&vertex| tree.coords(vertex).iter().zip(coords).all(|(a, b)| a == b)).copied()
    }

    /// Whether a way of this `cost` to the vertex `coords` would be the first or a cheaper one.
    #[inline]
    pub(super) fn would_take(&mut self, tree: &Tree, coords: &[u32], cost: f64) -> bool {
        self.find(tree, hash(coords), coords).is_none_or(|vertex| tree.is_improved_by(vertex, cost))
    }

    /// Opens the vertex `coords`, if this is a new or a cheaper way to it and `is_free` agrees.
    #[inline]
    pub(super) fn offer(
        &mut self,
        tree: &mut Tree,
        coords: &[u32],
        successor: Successor,
        is_free: impl FnOnce() -> bool,
    ) {
        let code = hash(coords);
        let known = self.find(tree, code, coords);
        let table = self.table(code);
        if known.is_none_or(|vertex| tree.is_improved_by(vertex, successor.cost)) && is_free() {
            match known {
                Some(vertex) => tree.improve(vertex, successor),
                None => _ = table.insert_unique(code, tree.add(coords, successor), |&vertex| hash(tree.coords(vertex))),
            }
        }
    }

    pub(super) fn bytes(&self) -> usize {
        self.0.iter().map(HashTable::allocation_size).sum()
    }
}

#[inline]
fn hash(coords: &[u32]) -> u64 {
    let sum = coords
        .iter()
        .fold(0u64, |sum, &word| (sum.rotate_left(23) ^ u64::from(word)).wrapping_mul(0x9E37_79B9_7F4A_7C15));
    sum ^ sum >> 32
}
