//! A* over a list of all the offsets. It is for small neighbour sets.
//!
//! Nearly every successor is a known vertex with no better cost, so the work lies in finding that
//! out. A vertex's integer coordinates are packed into one word, and scrambled by an odd
//! multiplier. Both steps are linear, so a successor's code is one addition away, and one look in
//! a table, with no branch, dismisses it. With hundreds of offsets even that is too slow, so an exact search
//! first sifts the offsets by their keys, and leaves those beyond a band for a later visit.

use super::bands;
use super::graph::{JointGraph, Step};
use super::lattice_heuristic::LatticeHeuristic;
use super::projection::RowCache;
use super::sieve::{self, Sieve};
use super::tree::{IMPROVEMENT, Successor, Tree};
use crate::planning::Stop;
use crate::planning::queue::{bits, round_down};
use crate::sampling::lattice::Diagram;
use crate::space::position;

const HASH_MULTIPLIER: u64 = 0x9E37_79B9_7F4A_7C15;
const EMPTY: Slot = Slot { code: 0, cost: f64::INFINITY };
/// With fewer neighbours than this, to sift them by their keys costs as much as to look them all up.
const MIN_SIFTED: usize = 500;
/// Nor does it pay in a search that expands nearly all that it makes, as one that will run dry does. It needs this many vertices for
/// each that has been expanded, with this many to spare at the start.
const MIN_SIFTED_SURPLUS: usize = 2;
const SIFTING_GRACE: usize = 500;
/// A table of up to this many slots is kept a quarter full, and a larger one half full.
const SPARSE_SLOTS: usize = 1 << 16;

/// What each integer coordinate is multiplied by in a vertex's code, if codes can be unique.
pub(super) fn code_factors(graph: &JointGraph) -> Option<Vec<u64>> {
    let widths = graph.geodesics.team.workspace().bounds().size().to_array().repeat(graph.robots.len());
    let mut place = 1u64;
    let factor = |span: f64| {
        let factor = place.wrapping_mul(HASH_MULTIPLIER);
        place = place.checked_mul((span + 2.0) as u64)?;
        Some(factor)
    };
    graph.lattice.integer_spans(&widths).into_iter().map(factor).collect()
}

#[derive(Clone, Copy)]
struct Slot {
    code: u64,
    /// A successor must cost less than this to be of use. It is infinite in an empty slot.
    cost: f64,
}

/// Vertices by code, with linear probing.
struct Table {
    slots: Vec<Slot>,
    vertices: Vec<u32>,
    shift: u32,
}

impl Table {
    fn new(len: usize) -> Self {
        Self { slots: vec![EMPTY; len], vertices: vec![0; len], shift: u64::BITS - len.ilog2() }
    }

    /// The slot that holds `code`, or the empty one where it belongs.
    #[inline(always)]
    fn find(&self, code: u64) -> usize {
        let mut at = (code >> self.shift) as usize;
        while self.slots[at].code != code && self.slots[at].cost != EMPTY.cost {
            at = (at + 1) & (self.slots.len() - 1);
        }
        at
    }

    fn bytes(&self) -> usize {
        size_of_val(&self.slots[..]) + size_of_val(&self.vertices[..])
    }

    /// Doubles the table. That is done in chunks, so that the limits hold meanwhile.
    fn grow(&mut self, mut proceed: impl FnMut(usize) -> Result<(), Stop>) -> Result<(), Stop> {
        const CHUNK: usize = 1 << 16;
        let (len, bytes) = (2 * self.slots.len(), 3 * self.bytes());
        proceed(bytes)?;
        let mut larger = Self { slots: Vec::with_capacity(len), vertices: vec![0; len], shift: self.shift - 1 };
        while larger.slots.len() < len {
            larger.slots.resize(len.min(larger.slots.len() + CHUNK), EMPTY);
            proceed(bytes)?;
        }
        for (slots, vertices) in self.slots.chunks(CHUNK).zip(self.vertices.chunks(CHUNK)) {
            for (&slot, &vertex) in slots.iter().zip(vertices).filter(|(slot, _)| slot.cost != EMPTY.cost) {
                let at = larger.find(slot.code);
                (larger.slots[at], larger.vertices[at]) = (slot, vertex);
            }
            proceed(bytes)?;
        }
        *self = larger;
        Ok(())
    }
}

struct Offset {
    code: u64,
    length: f64,
}

pub(super) struct FullSearch<'a> {
    diagram: &'a Diagram,
    weight: f64,
    factors: Vec<u64>,
    offsets: Vec<Offset>,
    /// For each offset, each robot's move.
    moves: Vec<u32>,
    /// Words in a set of offsets.
    words: usize,
    /// For each robot and move, the set of offsets in which the robot makes that move.
    uses: Vec<u64>,
    /// For each robot and point, the set of offsets that take the robot into a wall.
    blocked: Vec<RowCache<u64>>,
    table: Table,
    pub(super) tree: Tree,
    coords: Vec<u32>,
    /// A second, tighter heuristic. It pays only at weight 1.
    lattice_heuristic: Option<LatticeHeuristic>,
    /// For a search that sifts: the sieve, each robot's steps from each of its points, and the offsets that have passed.
    sieve: Option<Sieve>,
    is_sifting: bool,
    rows: Vec<RowCache<Step>>,
    sifted: Vec<u32>,
    displacement: Vec<f64>,
}

impl<'a> FullSearch<'a> {
    pub(super) fn new(graph: &JointGraph, diagram: &'a Diagram, factors: Vec<u64>, weight: f64) -> Self {
        let robots = diagram.levels.len();
        let (mut offsets, mut moves, mut displacements) = (Vec::new(), Vec::new(), Vec::new());
        diagram.for_each_offset(|length, chosen| {
            let steps = chosen.iter().map(|&step| &diagram.moves[step as usize]);
            let integers = steps.clone().map(|step| [step.whole[0], step.whole[1]]);
            offsets.push(Offset { code: encode(&factors, integers), length });
            moves.extend_from_slice(chosen);
            displacements.extend(steps.flat_map(|step| step.displacement.to_array()));
        });
        let words = offsets.len().div_ceil(64);
        let mut uses = vec![0; robots * diagram.moves.len() * words];
        for (index, &step) in moves.iter().enumerate() {
            let (offset, robot) = (index / robots, index % robots);
            uses[(robot * diagram.moves.len() + step as usize) * words + offset / 64] |= 1 << (offset % 64);
        }
        let mut table = Table::new((4 * offsets.len()).next_power_of_two().max(256));
        table.slots[0] = Slot { code: 0, cost: 0.0 };
        let lattice_heuristic = (weight == 1.0).then(|| LatticeHeuristic::new(2 * robots, displacements, graph.radius));
        let sieve = (weight == 1.0 && offsets.len() >= MIN_SIFTED && robots <= sieve::MAX_ROBOTS).then(|| {
            let lengths = offsets.iter().map(|offset| round_down(offset.length / graph.radius));
            Sieve::new(robots, lengths.zip(moves.chunks_exact(robots)))
        });
        Self {
            diagram,
            weight,
            factors,
            offsets,
            moves,
            words,
            uses,
            blocked: vec![RowCache::new(words); robots],
            table,
            tree: Tree::new(&vec![0; robots], weight == 1.0),
            coords: vec![0; robots],
            lattice_heuristic,
            sieve,
            is_sifting: false,
            rows: vec![RowCache::new(diagram.moves.len()); robots],
            sifted: Vec::new(),
            displacement: vec![0.0; 2 * robots],
        }
    }

    /// Searches until the best path is known or there is none.
    pub(super) fn run(&mut self, graph: &mut JointGraph) -> Result<(), Stop> {
        let mut cached = 0;
        loop {
            if graph.is_check_due() {
                cached = size_of_val(&self.uses[..])
                    + self.blocked.iter_mut().map(|rows| rows.trim(graph.cache_bytes())).sum::<usize>()
                    + self.rows.iter_mut().map(|rows| rows.trim(graph.cache_bytes())).sum::<usize>()
                    + self.lattice_heuristic.as_ref().map_or(0, LatticeHeuristic::bytes);
                graph.check(&self.tree, cached + self.table.bytes())?;
            }
            let spread = if self.table.slots.len() < SPARSE_SLOTS { 4 } else { 2 };
            if spread * self.tree.len() + 2 * self.offsets.len() > self.table.slots.len() {
                self.table.grow(|bytes| graph.check(&self.tree, cached + bytes))?;
            }
            let Some((vertex, key, visits)) = self.tree.pop() else { return Ok(()) };
            if let Some(key) = self.revised_key(graph, vertex).filter(|&revised| revised > key) {
                self.tree.put_back(vertex, key);
                continue;
            }
            graph.enter(&mut self.tree, vertex, visits == 0);
            let points = graph.projections.iter().zip(&graph.current);
            let code = encode(&self.factors, points.map(|(projection, &point)| projection.whole(point)));
            if !self.tree.reopens {
                let at = self.table.find(code);
                self.table.slots[at].cost = 0.0;
            }
            self.is_sifting =
                self.sieve.is_some() && self.tree.len() + SIFTING_GRACE > MIN_SIFTED_SURPLUS * graph.expanded;
            if self.is_sifting {
                let threshold = bands::threshold(key, visits, graph.radius).min(self.tree.cost_bound);
                self.expand_band(graph, (vertex, code), threshold, cached)?;
                continue;
            }
            self.find_walls(graph);
            let mut effort = 20 + self.offsets.len() / 4;
            for word in 0..self.words {
                for bit in bits(self.promising_offsets(&graph.current, word, code, self.tree.cost(vertex))) {
                    self.relax(graph, vertex, code, 64 * word + bit);
                    effort += 4;
                }
            }
            graph.monitor.spend(effort);
        }
    }

    /// Offers the successors whose keys may be within `threshold`, and puts the vertex back if it has others. `self.displacement`
    /// is its way to the goal.
    fn expand_band(
        &mut self,
        graph: &mut JointGraph,
        (vertex, code): (u32, u64),
        threshold: f64,
        cached: usize,
    ) -> Result<(), Stop> {
        let (Some(sieve), Some(heuristic)) = (&mut self.sieve, &mut self.lattice_heuristic) else { return Ok(()) };
        let cost = self.tree.cost(vertex);
        for (slot, rows) in self.rows.iter_mut().enumerate() {
            sieve.set_steps(
                slot,
                graph.steps(slot, &self.diagram.moves, rows, &self.tree, cached + self.table.bytes())?,
            );
        }
        let candidates = heuristic.first_steps(&self.displacement, threshold - cost);
        // Single precision must not lose a successor that is just within the threshold.
        let room = (((threshold - cost) / graph.radius) as f32 * (1.0 + 1e-6)).min(1e18);
        sieve.sift(candidates, room, &mut self.sifted);
        let (tried, kept, mut unknown) = (candidates.len(), self.sifted.len(), 0);
        let is_last_visit = tried == self.offsets.len() && sieve.passes_all(room);
        // Nothing branches in this loop, so its cache misses overlap.
        for index in 0..kept {
            let offset = self.sifted[index];
            self.sifted[unknown] = offset;
            unknown += usize::from(self.may_improve(code, cost, offset as usize));
        }
        for index in 0..unknown {
            self.relax(graph, vertex, code, self.sifted[index] as usize);
        }
        if !is_last_visit && threshold < self.tree.cost_bound {
            self.tree.postpone(vertex, round_down(threshold));
        }
        graph.monitor.spend(20 + tried / 4 + kept + 4 * unknown);
        Ok(())
    }

    /// Whether the first slot that a successor could be in leaves open that it is new or cheaper.
    #[inline(always)]
    fn may_improve(&self, code: u64, cost: f64, offset: usize) -> bool {
        let (code, cost) = (code.wrapping_add(self.offsets[offset].code), cost + self.offsets[offset].length);
        let slot = self.table.slots[(code >> self.table.shift) as usize];
        (slot.code != code) | (cost < slot.cost)
    }

    /// The weighted heuristic at the vertex `self.coords`.
    #[inline]
    fn heuristic(&mut self, graph: &JointGraph) -> f64 {
        let mut to_go_sq = 0.0;
        for (slot, (projection, &point)) in graph.projections.iter().zip(&self.coords).enumerate() {
            to_go_sq += projection.to_go_sq(point);
            (position(&graph.goal, slot) - projection.position(point))
                .write_to_slice(&mut self.displacement[2 * slot..]);
        }
        let round_obstacles = self.weight * graph.radius * f64::from(to_go_sq.sqrt());
        let on_lattice = self.lattice_heuristic.as_ref().map(|heuristic| heuristic.bound(&self.displacement));
        on_lattice.map_or(round_obstacles, |bound| round_obstacles.max(bound))
    }

    /// The key of `vertex` by what is known now, if the heuristic is one that learns.
    fn revised_key(&mut self, graph: &JointGraph, vertex: u32) -> Option<f32> {
        self.lattice_heuristic.as_ref()?;
        self.coords.copy_from_slice(self.tree.coords(vertex));
        let heuristic = self.heuristic(graph);
        graph.monitor.spend(self.lattice_heuristic.as_mut()?.learn(&self.displacement, heuristic, graph.expanded));
        Some(round_down(self.tree.cost(vertex) + heuristic))
    }

    fn find_walls(&mut self, graph: &mut JointGraph) {
        let uses = self.uses.chunks_exact(self.diagram.moves.len() * self.words);
        for (slot, (rows, uses)) in self.blocked.iter_mut().zip(uses).enumerate() {
            rows.ensure(graph.current[slot], |values| {
                graph.move_batch.check_walls(&graph.projections[slot], graph.current[slot]);
                let from = values.len();
                values.resize(from + self.words, 0);
                for (step, uses) in uses.chunks_exact(self.words).enumerate() {
                    let mask = u64::from(graph.move_batch.is_blocked(step)).wrapping_neg();
                    values[from..].iter_mut().zip(uses).for_each(|(word, used)| *word |= used & mask);
                }
            });
        }
    }

    /// Of the 64 offsets in `word`, those that miss the walls and are not ruled out by the first slot of the table.
    #[inline]
    fn promising_offsets(&self, current: &[u32], word: usize, code: u64, cost: f64) -> u64 {
        let count = (self.offsets.len() - 64 * word).min(64);
        let blocked =
            self.blocked.iter().zip(current).fold(0, |blocked, (rows, &point)| blocked | rows.get(point)[word]);
        // Nothing is stored in this loop, so its cache misses overlap.
        bits(!blocked & u64::MAX >> (64 - count))
            .fold(0, |kept, bit| kept | u64::from(self.may_improve(code, cost, 64 * word + bit)) << bit)
    }

    #[inline]
    fn relax(&mut self, graph: &mut JointGraph, parent: u32, code: u64, offset: usize) {
        let (code, cost) =
            (code.wrapping_add(self.offsets[offset].code), self.tree.cost(parent) + self.offsets[offset].length);
        let at = self.table.find(code);
        let moves = &self.moves[offset * self.coords.len()..][..self.coords.len()];
        let step = |slot: usize| &self.diagram.moves[moves[slot] as usize];
        if cost >= self.table.slots[at].cost
            || !graph.pairs.iter().all(|pair| pair.miss(step(pair.later).displacement, step(pair.earlier).displacement))
        {
            return;
        }
        let known = (self.table.slots[at].cost != EMPTY.cost).then(|| self.table.vertices[at]);
        for (slot, projection) in graph.projections.iter_mut().enumerate() {
            let moved = || match self.is_sifting {
                true => self.rows[slot].get(graph.current[slot])[moves[slot] as usize].point,
                false => projection.after(graph.current[slot], step(slot)),
            };
            self.coords[slot] = known.map_or_else(moved, |vertex| self.tree.coords(vertex)[slot]);
        }
        let successor = Successor { parent, cost, key: cost + self.heuristic(graph) };
        match known {
            Some(vertex) => self.tree.improve(vertex, successor),
            None => self.table.vertices[at] = self.tree.add(&self.coords, successor),
        }
        self.table.slots[at] = Slot { code, cost: cost * IMPROVEMENT };
    }
}

#[inline]
fn encode(factors: &[u64], integers: impl Iterator<Item = [i32; 2]>) -> u64 {
    let terms =
        integers.flatten().zip(factors).map(|(whole, factor)| factor.wrapping_mul(i64::from(whole).cast_unsigned()));
    terms.fold(0, u64::wrapping_add)
}
