//! The search tree and its open list. A vertex is named by a few whole numbers.

use hashbrown::HashTable;

use crate::planning::queue::{Queue, round_down};

/// Vertices are spread over this many tables, so that growing one is a short pause and a small
/// step in memory.
const SHARDS: usize = 64;
/// The key of a vertex that is not in the open list.
const CLOSED: f32 = -1.0;

#[derive(Clone, Copy)]
struct Vertex {
    /// The length of the best known path from the start.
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
    shards: Vec<HashTable<u32>>,
    open: Queue,
    /// Whether a vertex that has been expanded is opened again when its cost falls. An exact
    /// search needs that, since the heuristic is admissible but not quite consistent.
    reopens: bool,
    /// The cheapest known path to the goal, and the vertex before the goal on it.
    finish: Option<(f64, u32)>,
}

impl Tree {
    pub(super) fn new(root: &[u32], reopens: bool) -> Self {
        let mut tree = Self {
            width: root.len(),
            names: Vec::new(),
            vertices: Vec::new(),
            visits: Vec::new(),
            shards: (0..SHARDS).map(|_| HashTable::new()).collect(),
            open: Queue::default(),
            reopens,
            finish: None,
        };
        tree.offer(root, 0, 0.0, 0.0, || true);
        tree
    }

    pub(super) fn len(&self) -> usize {
        self.vertices.len()
    }

    pub(super) fn name(&self, vertex: u32) -> &[u32] {
        &self.names[vertex as usize * self.width..][..self.width]
    }

    pub(super) fn cost(&self, vertex: u32) -> f64 {
        self.vertices[vertex as usize].cost
    }

    /// Opens the vertex `name` under `key`, if this is a cheaper way to it and `is_free` agrees.
    #[inline]
    pub(super) fn offer(&mut self, name: &[u32], parent: u32, cost: f64, key: f64, is_free: impl FnOnce() -> bool) {
        let (names, width, code) = (&mut self.names, self.width, hash(name));
        let shard = &mut self.shards[(code >> 40) as usize % SHARDS];
        let stored = |vertex: u32| vertex as usize * width..(vertex as usize + 1) * width;
        let known = shard.find(code, |&vertex| names[stored(vertex)].iter().zip(name).all(|(a, b)| a == b));
        let vertex = Vertex { cost, parent, key: round_down(key) };
        let index = match known.copied() {
            Some(index) => {
                // Sums of the same steps in another order differ in their last bits.
                let is_cheaper = cost < self.vertices[index as usize].cost * (1.0 - 1e-13);
                if !(is_cheaper && (self.reopens || self.visits[index as usize] == 0) && is_free()) {
                    return;
                }
                (self.vertices[index as usize], self.visits[index as usize]) = (vertex, 0);
                index
            }
            None if is_free() => {
                let index = self.vertices.len() as u32;
                names.extend_from_slice(name);
                shard.insert_unique(code, index, |&vertex| hash(&names[stored(vertex)]));
                self.vertices.push(vertex);
                self.visits.push(0);
                index
            }
            None => return,
        };
        self.open.push(vertex.key, index);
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
        self.finish.map_or(f64::INFINITY, |(cost, _)| cost)
    }

    /// Joins `vertex` to the goal, `distance` away, if that is an improvement and `is_free` agrees.
    pub(super) fn offer_goal(&mut self, vertex: u32, distance: f64, is_free: impl FnOnce() -> bool) {
        let cost = self.cost(vertex) + distance;
        if cost < self.cost_to_beat() && is_free() {
            self.finish = Some((cost, vertex));
        }
    }

    /// The states from the root to `goal`, if the goal has been reached.
    pub(super) fn path(&self, goal: &[f64], state: impl Fn(&[u32]) -> Vec<f64>) -> Option<Vec<Vec<f64>>> {
        let parent = |&vertex: &u32| (vertex != 0).then(|| self.vertices[vertex as usize].parent);
        let backwards = std::iter::successors(Some(self.finish?.1), parent).map(|vertex| state(self.name(vertex)));
        let mut path: Vec<Vec<f64>> = std::iter::once(goal.to_vec()).chain(backwards).collect();
        path.reverse();
        Some(path)
    }

    pub(super) fn bytes(&self) -> usize {
        if self.len() > u32::MAX as usize / 2 {
            // Indices are about to run out, which is a memory limit of its own.
            return usize::MAX / 2;
        }
        let tables: usize = self.shards.iter().map(HashTable::allocation_size).sum();
        size_of_val(&self.names[..]) + size_of_val(&self.vertices[..]) + self.visits.len() + tables + self.open.bytes()
    }
}

#[inline]
fn hash(name: &[u32]) -> u64 {
    let sum = name
        .iter()
        .fold(0u64, |sum, &word| (sum.rotate_left(23) ^ u64::from(word)).wrapping_mul(0x9E37_79B9_7F4A_7C15));
    sum ^ sum >> 32
}
