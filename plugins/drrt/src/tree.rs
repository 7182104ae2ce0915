//! The tree in the product of the roadmaps. A vertex is one state of each.

use std::collections::HashMap;

use clearway::planning::{Stop, Task};
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::map::{GOAL, Map, START};

/// The nearest vertex to a sample is looked for among this many, so that a step's cost does not grow with the tree.
const CANDIDATES: usize = 48;

struct Vertex {
    places: Vec<usize>,
    state: Vec<f64>,
    parent: usize,
}

pub(crate) struct Tree<'a> {
    task: &'a Task<'a>,
    maps: &'a [Map<'a>],
    vertices: Vec<Vertex>,
    known: HashMap<Vec<usize>, usize>,
    rng: Pcg64,
    /// The vertex with the least way left for all the robots together, and that way.
    best: (f64, usize),
}

impl<'a> Tree<'a> {
    pub(crate) fn new(task: &'a Task<'a>, maps: &'a [Map<'a>], seed: u64) -> Self {
        let root = Vertex { places: vec![START; maps.len()], state: task.start.to_vec(), parent: 0 };
        let known = HashMap::from([(root.places.clone(), 0)]);
        Self { task, maps, vertices: vec![root], known, rng: Pcg64::seed_from_u64(seed), best: (f64::INFINITY, 0) }
    }

    /// Takes up to `steps` steps towards samples, and after each tries to get on to the goal.
    pub(crate) fn grow(&mut self, steps: usize) -> Result<Option<Vec<Vec<f64>>>, Stop> {
        let (maps, mut latest) = (self.maps, Some(0));
        for _ in 0..steps {
            // The connector: each robot follows its own shortest way for as long as any can move.
            while let Some(vertex) = latest {
                if self.vertices[vertex].places.iter().all(|&place| place == GOAL) {
                    return Ok(Some(self.path_to(vertex)));
                }
                latest = self.step(vertex, |robot, place| maps[robot].onwards(place))?;
            }
            let target: Vec<f64> = maps
                .iter()
                .flat_map(|map| map.roadmap.state(self.rng.random_range(0..map.roadmap.len())))
                .copied()
                .collect();
            // In a jam, it is usually enough for a few robots to give way.
            let (from, share) = if self.rng.random() { (self.near_best(), 0.5) } else { (self.near(&target), 1.0) };
            let moves: Vec<bool> = maps.iter().map(|_| self.rng.random_bool(share)).collect();
            latest = self.step(from, |robot, place| match &maps[robot] {
                map if moves[robot] => map.towards(place, &target[map.axes.clone()]),
                map => map.onwards(place),
            })?;
        }
        Ok(None)
    }

    fn near(&mut self, target: &[f64]) -> usize {
        let candidates = (0..CANDIDATES).map(|_| self.rng.random_range(0..self.vertices.len()));
        let distances =
            candidates.map(|vertex| (self.task.space.distance(&self.vertices[vertex].state, target), vertex));
        distances.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(0, |(_, vertex)| vertex)
    }

    /// The best vertex, one of the last few on the way to it, or the latest.
    fn near_best(&mut self) -> usize {
        if self.rng.random() {
            return self.vertices.len() - 1;
        }
        (0..self.rng.random_range(0..8)).fold(self.best.1, |vertex, _| self.vertices[vertex].parent)
    }

    /// Moves each robot to the place that `choose` gives it, unless it would meet another: then it waits.
    /// Returns the vertex that this leads to, if that is new.
    fn step(&mut self, from: usize, choose: impl Fn(usize, usize) -> usize) -> Result<Option<usize>, Stop> {
        let Task { space, monitor, .. } = *self.task;
        let bytes = self.vertices.len() * (150 + 8 * self.task.start.len() + 16 * self.maps.len());
        monitor.check(self.vertices.len(), bytes + self.maps.iter().map(Map::bytes).sum::<usize>())?;
        let before = &self.vertices[from];
        let (mut places, mut state, mut order) =
            (before.places.clone(), before.state.clone(), (0..self.maps.len()).collect::<Vec<_>>());
        order.shuffle(&mut self.rng);
        for robot in order {
            let (map, next) = (&self.maps[robot], choose(robot, places[robot]));
            state[map.axes.clone()].copy_from_slice(map.roadmap.state(next));
            if next != places[robot] && space.is_motion_free(&before.state, &state) {
                places[robot] = next;
            }
            state[map.axes.clone()].copy_from_slice(map.roadmap.state(places[robot]));
        }
        if self.known.contains_key(&places) {
            return Ok(None);
        }
        monitor.show_step(&before.state, &state);
        let (added, to_go) =
            (self.vertices.len(), places.iter().zip(self.maps).map(|(&place, map)| map.to_go[place]).sum());
        self.best = if to_go < self.best.0 { (to_go, added) } else { self.best };
        self.known.insert(places.clone(), added);
        self.vertices.push(Vertex { places, state, parent: from });
        Ok(Some(added))
    }

    fn path_to(&self, end: usize) -> Vec<Vec<f64>> {
        let back = std::iter::successors(Some(end), |&vertex| (vertex != 0).then(|| self.vertices[vertex].parent));
        let mut path: Vec<_> = back.map(|vertex| self.vertices[vertex].state.clone()).collect();
        path.reverse();
        path
    }
}
