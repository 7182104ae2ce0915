//! Biases for the trees of arms: samples near the straight way first, and steps of the hand through the workspace.
//!
//! A hand in a shelf or a cage can leave along few directions of the joint space, which uniform samples seldom give. In the workspace
//! the way out is nearly straight. So a tree that keeps being blocked has the Jacobian move a hand along a random line.

use glam::DVec3;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::tree::Tree;
use crate::model::inverse_kinematics::{Tool, hands};
use crate::planning::Task;
use crate::space::ArmSpace;

/// The tuning numbers were found by a search over problems of shelves, tables and cages, for four arms at once.
pub(super) const STEP_SCALE: f64 = 0.6;
/// A confined tree stays the smaller one for long, so the larger gets only one sample in this many.
pub(super) const LARGER_TREE_EVERY: u64 = 20;
/// This share of the samples is drawn towards the straight way. The rest keep the search probabilistically complete.
const FOCUSED_SHARE: f64 = 0.85;
/// They begin at this share of their distance from it, and reach all of it after this many samples.
const FIRST_SPREAD: f64 = 0.27;
const SPREADING_SAMPLES: f64 = 1600.0;
/// A tree counts as confined from this many blocked steps on. A free step halves the count.
const CONFINED_FAILURES: f64 = 2.0;
/// The share of a confined tree's steps that are the hand's.
const HAND_SHARE: f64 = 0.72;
/// The share of those that begin at the least tried of a few random vertices, and not at the one nearest to a sample.
const FRESH_SHARE: f64 = 0.42;
const FRESH_CANDIDATES: usize = 10;
/// The share that go along one of the hand's own axes, since a hand mostly leaves the way that it points.
const AXIAL_SHARE: f64 = 0.4;
/// The range of a step's length, as a share of the arm's.
const LENGTHS: [f64; 2] = [0.23, 0.42];
/// The hand turns by up to this many radians for each arm's length that it moves. Small turns are the likeliest.
const MAX_TURN: f64 = 3.2;
/// Each time that the tries from a vertex grow by this factor, a step from it may be halved once more.
const TRIES_PER_HALVING: u32 = 8;
/// A step that is free is followed by one that is this many times as long, up to this many in all.
const GROWTH: f64 = 1.5;
pub(super) const HAND_STEPS: usize = 2;
/// A step that changes the joints by less than this share of its length has been stopped by their limits.
const MIN_PROGRESS: f64 = 0.3;

pub(super) struct WorkspaceBias<'a> {
    rng: Pcg64,
    /// Each hand, and the length of its arm.
    hands: Vec<(Tool<'a>, f64)>,
    /// For each tree, a fading count of its blocked steps.
    failures: [f64; 2],
    /// For each tree and vertex, how many steps from it were blocked or were the hand's.
    tries: [Vec<u32>; 2],
    on_the_way: Vec<f64>,
}

/// A motion of one hand, in its own frame.
pub(super) struct HandStep<'a> {
    hand: (Tool<'a>, f64),
    shift: DVec3,
    turn: DVec3,
}

impl HandStep<'_> {
    /// Moves `state` by the step, which then grows. It is false if the joints have hardly moved.
    pub(super) fn apply(&mut self, state: &mut [f64]) -> bool {
        let moved = self.hand.0.shift(state, self.shift, self.turn, self.hand.1) > MIN_PROGRESS * self.shift.length();
        (self.shift, self.turn) = (GROWTH * self.shift, GROWTH * self.turn);
        moved
    }
}

impl<'a> WorkspaceBias<'a> {
    /// There is none if no arm has enough joints to move its hand freely.
    pub(super) fn new(arms: &'a ArmSpace, start: &[f64], seed: u64) -> Option<Self> {
        let (hands, rng) = (hands(arms.linkage()), Pcg64::seed_from_u64(!seed));
        let on_the_way = start.to_vec();
        (!hands.is_empty()).then(|| Self { rng, hands, failures: [0.0; 2], tries: Default::default(), on_the_way })
    }

    /// Draws the `count`th sample towards the straight way, which makes the first path a short one.
    pub(super) fn focus(&mut self, task: &Task, sample: &mut [f64], count: u64) {
        let spread = FIRST_SPREAD + (1.0 - FIRST_SPREAD) * count as f64 / SPREADING_SAMPLES;
        if spread < 1.0 && self.rng.random_bool(FOCUSED_SHARE) {
            task.space.interpolate(task.start, task.goal, self.rng.random(), &mut self.on_the_way);
            sample.iter_mut().zip(&self.on_the_way).for_each(|(value, on)| *value = on + (*value - on) * spread);
        }
    }

    /// Takes note of a step towards a sample, from `vertex` of one tree.
    pub(super) fn note_step(&mut self, side: usize, vertex: u32, is_free: bool) {
        self.failures[side] = if is_free { self.failures[side] / 2.0 } else { self.failures[side] + 1.0 };
        *self.tries_from(side, vertex) += u32::from(!is_free);
    }

    fn tries_from(&mut self, side: usize, vertex: u32) -> &mut u32 {
        let (tries, vertex) = (&mut self.tries[side], vertex as usize);
        tries.resize(tries.len().max(vertex + 1), 0);
        &mut tries[vertex]
    }

    /// A vertex of `tree` and a step of a hand from there, if that is what the tree should try next.
    pub(super) fn hand_step(
        &mut self,
        (side, tree): (usize, &Tree),
        nearest_to_sample: impl FnOnce() -> u32,
    ) -> Option<(u32, HandStep<'a>)> {
        let rng = &mut self.rng;
        if self.failures[side] < CONFINED_FAILURES || !rng.random_bool(HAND_SHARE) {
            return None;
        }
        let candidates = if rng.random_bool(FRESH_SHARE) { FRESH_CANDIDATES } else { 0 };
        let fresh = (0..candidates)
            .map(|_| rng.random_range(0..tree.nn_index.len() as u32))
            .min_by_key(|&vertex| self.tries[side].get(vertex as usize).copied().unwrap_or(0));
        let vertex = fresh.unwrap_or_else(nearest_to_sample);
        *self.tries_from(side, vertex) += 1;
        let (most_halvings, rng) = (self.tries_from(side, vertex).ilog(TRIES_PER_HALVING), &mut self.rng);
        let length = rng.random_range(LENGTHS[0]..LENGTHS[1]) / f64::from(1 << rng.random_range(0..=most_halvings));
        let way = match rng.random_bool(AXIAL_SHARE) {
            true => DVec3::AXES[rng.random_range(0..3)] * if rng.random() { 1.0 } else { -1.0 },
            false => direction(rng),
        };
        let turn = direction(rng) * MAX_TURN * rng.random::<f64>().powi(2);
        let hand = self.hands[rng.random_range(0..self.hands.len())];
        Some((vertex, HandStep { hand, shift: length * way, turn: length * turn }))
    }
}

fn direction(rng: &mut Pcg64) -> DVec3 {
    DVec3::from([(); 3].map(|()| rng.random_range(-1.0..1.0))).normalize_or(DVec3::X)
}
