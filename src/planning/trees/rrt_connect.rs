//! RRT-Connect (Kuffner and LaValle, *RRT-Connect: An Efficient Approach to Single-Query Path Planning*): one tree
//! extends towards a sample, and the other tries to connect to the new vertex.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::tree::{STEP, Tree, step_length};
use super::workspace_bias::{self, HAND_STEPS, WorkspaceBias};
use crate::Error;
use crate::parameters::Parameter;
use crate::planning::neighbours::Direction;
use crate::planning::{Draws, Outcome, Path, Planner, Stop, Task};
use crate::sampling::{SampleRequest, Sampler, Uniform};

/// A motion comes in from the start's tree to a sample, and goes out from a sample to the goal's.
const DIRECTIONS: [Direction; 2] = [Direction::In, Direction::Out];
/// The smaller tree is the more confined, so the larger gets only one sample in this many.
const LARGER_TREE_EVERY: u64 = 4;
/// In a tight spot, a step of all the discs at once is nearly always blocked. So this share of the steps moves just one, and each of
/// the others with this probability. Such steps can be longer.
const SINGLE_SHARE: f64 = 0.85;
const COMPANION_PROBABILITY: f64 = 0.1;
const DISC_STEP_SCALE: f64 = 2.0;

/// The `rrt-connect` planner: the quickest way to some path, with no claim about its length.
#[derive(Clone, Copy, Debug, Default)]
pub struct RrtConnect;

impl Planner for RrtConnect {
    fn name(&self) -> &str {
        "rrt-connect"
    }

    fn summary(&self) -> &str {
        "Two trees that grow towards each other. Quick to a first path"
    }

    fn parameters(&self) -> Vec<Parameter> {
        vec![STEP]
    }

    fn default_sampler(&self) -> &str {
        "uniform"
    }

    fn solve(&self, task: &Task) -> Result<Outcome, Error> {
        let mut trees = BidirectionalRrt::new(task, task.draws()?);
        task.monitor.set_stage("growing two trees");
        let grown = task.monitor.within(task.effort_limit(), || trees.grow());
        let outcome = grown.map_or_else(|stop| task.stopped(stop), Outcome::path);
        Ok(outcome.with_stat("samples", trees.draws.drawn() as f64).with_stat("vertices", trees.len() as f64))
    }
}

pub(in crate::planning) struct BidirectionalRrt<'a> {
    task: &'a Task<'a>,
    draws: Draws<'a>,
    /// From the start and from the goal.
    trees: [Tree<'a>; 2],
    step: f64,
    /// Only `auto` has one, for arms.
    bias: Option<WorkspaceBias<'a>>,
    /// Only `auto` has this, for discs: the random numbers that choose which robots a step moves.
    few_at_a_time: Option<Pcg64>,
    /// Scratch space for the state that a step leads to.
    reached: Vec<f64>,
}

impl<'a> BidirectionalRrt<'a> {
    pub(in crate::planning) fn new(task: &'a Task<'a>, draws: Draws<'a>) -> Self {
        let trees = [task.start, task.goal].map(|root| Tree::new(task.space, root));
        Self {
            task,
            draws,
            trees,
            step: step_length(task),
            bias: None,
            few_at_a_time: None,
            reached: task.start.to_vec(),
        }
    }

    /// A fresh RRT-Connect. Each `attempt` has its own seed.
    pub(in crate::planning) fn seeded(task: &'a Task<'a>, attempt: u64) -> Result<Self, Error> {
        let Task { space, start, monitor, settings, .. } = *task;
        let seed = settings.seed.wrapping_add(attempt << 32);
        if space.as_steered().is_some() {
            // A robot that steers has no lattice search, so the trees can use the user's sampler.
            return Ok(Self::new(task, task.seeded_draws(space, start, seed)?));
        }
        let request = SampleRequest { seed, ..settings.sample_request(space, start, task.delta) };
        let stream = Uniform.sample(&request)?.into_stream(space);
        let mut trees = Self::new(task, Draws::new(stream, space.dimension(), monitor, None));
        trees.bias = space.as_arms().and_then(|arms| WorkspaceBias::new(arms, start, seed));
        trees.step *= if trees.bias.is_some() { workspace_bias::STEP_SCALE } else { 1.0 };
        trees.few_at_a_time = space.as_disc_team().map(|_| Pcg64::seed_from_u64(!seed));
        trees.step *= if trees.few_at_a_time.is_some() { DISC_STEP_SCALE } else { 1.0 };
        Ok(trees)
    }

    fn len(&self) -> usize {
        self.trees.iter().map(|tree| tree.nn_index.len()).sum()
    }

    pub(in crate::planning) fn bytes(&self) -> usize {
        self.trees.iter().map(Tree::bytes).sum::<usize>() + self.draws.bytes()
    }

    /// Grows the trees until they meet. After a stop, another call goes on from there.
    pub(in crate::planning) fn grow(&mut self) -> Result<Path, Stop> {
        let Task { space, start, goal, monitor, settings, .. } = *self.task;
        if space.is_motion_free(start, goal) {
            return Ok(vec![start.to_vec(), goal.to_vec()]);
        }
        let (mut target, mut len_at_rewind) = (start.to_vec(), 0);
        let most = settings.samples.filter(|_| self.draws.size().is_none()).unwrap_or(u64::MAX);
        let larger_every = if self.bias.is_some() { workspace_bias::LARGER_TREE_EVERY } else { LARGER_TREE_EVERY };
        while self.draws.drawn() < most {
            if self.draws.drawn().is_multiple_of(8) {
                monitor.check(self.len(), self.bytes())?;
            }
            let Some(sample) = self.draws.draw()? else {
                // A finite set is reused for as long as each pass adds a vertex.
                let len = self.len();
                if std::mem::replace(&mut len_at_rewind, len) == len {
                    break;
                }
                self.draws.rewind();
                continue;
            };
            target.copy_from_slice(sample);
            let smaller = usize::from(self.trees[1].nn_index.len() < self.trees[0].nn_index.len());
            let side = if self.draws.drawn().is_multiple_of(larger_every) { 1 - smaller } else { smaller };
            let Some(added) = self.explore(side, &mut target) else { continue };
            target.copy_from_slice(self.trees[side].nn_index.state(added));
            if let Some(met) = self.connect(1 - side, &target) {
                let [from_start, from_goal] = if side == 0 { [added, met] } else { [met, added] };
                let mut path = self.trees[0].path_back(from_start);
                path.reverse();
                path.extend(self.trees[1].path_back(from_goal).into_iter().skip(1));
                return Ok(path);
            }
        }
        Err(Stop::Exhausted)
    }

    /// Adds to one tree by a step towards `sample`, or else by steps of a hand. Returns the last vertex that it adds.
    fn explore(&mut self, side: usize, sample: &mut [f64]) -> Option<u32> {
        let (task, tree) = (self.task, &self.trees[side]);
        self.bias.iter_mut().for_each(|bias| bias.focus(task, sample, self.draws.drawn()));
        let nearest = || tree.nn_index.closest((sample, DIRECTIONS[side]), task.monitor);
        if let Some((first, mut step)) =
            self.bias.as_mut().and_then(|bias| bias.hand_step((side, tree), || nearest().1))
        {
            let take_step = |from: &mut u32, _| {
                sample.copy_from_slice(self.trees[side].nn_index.state(*from));
                step.apply(sample).then_some(())?;
                let distance = task.space.distance(self.trees[side].nn_index.state(*from), sample);
                *from = self.extend_tree(side, *from, sample, distance)?;
                Some(*from)
            };
            return (0..HAND_STEPS).scan(first, take_step).last();
        }
        let (mut distance, vertex) = nearest();
        if let Some(rng) = self.few_at_a_time.as_mut() {
            hold_most_robots(tree.nn_index.state(vertex), sample, rng);
            distance = task.space.distance(tree.nn_index.state(vertex), sample);
        }
        let added = (distance > 0.0).then(|| self.extend_tree(side, vertex, sample, distance)).flatten();
        self.bias.iter_mut().for_each(|bias| bias.note_step(side, vertex, added.is_some()));
        added
    }

    /// The paper's EXTEND: steps one tree from `vertex` towards `target`, `distance` away, if that is free.
    fn extend_tree(&mut self, side: usize, vertex: u32, target: &[f64], distance: f64) -> Option<u32> {
        let (tree, monitor) = (&mut self.trees[side], self.task.monitor);
        let from = tree.nn_index.state(vertex);
        let is_backwards = DIRECTIONS[side] == Direction::Out && !self.task.space.is_reversible();
        match (distance > self.step, is_backwards) {
            (true, false) => self.task.space.interpolate(from, target, self.step / distance, &mut self.reached),
            (true, true) => self.task.space.interpolate(target, from, 1.0 - self.step / distance, &mut self.reached),
            (false, _) => self.reached.copy_from_slice(target),
        }
        let is_free = match is_backwards {
            true => self.task.space.is_free(&self.reached) && tree.nn_index.can_move(&self.reached, from, monitor),
            false => tree.nn_index.can_move(from, &self.reached, monitor),
        };
        if !is_free {
            return None;
        }
        monitor.show_sample(target);
        monitor.show_step(from, &self.reached);
        let added = tree.push(&self.reached);
        tree.set_parent(vertex, added, distance.min(self.step), |_, _| {});
        Some(added)
    }

    /// The paper's CONNECT: extends one tree towards `target` until it is blocked. Returns the vertex at `target`, if
    /// it gets there.
    fn connect(&mut self, side: usize, target: &[f64]) -> Option<u32> {
        let (mut distance, mut vertex) =
            self.trees[side].nn_index.closest((target, DIRECTIONS[side]), self.task.monitor);
        loop {
            vertex = self.extend_tree(side, vertex, target, distance)?;
            if distance <= self.step {
                return Some(vertex);
            }
            distance -= self.step;
        }
    }
}

/// Mostly puts all but one or two of the discs of `sample` back where they are in `from`.
fn hold_most_robots(from: &[f64], sample: &mut [f64], rng: &mut Pcg64) {
    let (is_single, mover) = (rng.random_bool(SINGLE_SHARE), rng.random_range(0..from.len() / 2));
    for (robot, (own, from)) in sample.chunks_exact_mut(2).zip(from.chunks_exact(2)).enumerate() {
        if is_single && robot != mover && !rng.random_bool(COMPANION_PROBABILITY) {
            own.copy_from_slice(from);
        }
    }
}
