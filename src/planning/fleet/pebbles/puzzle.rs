//! Solves a graph that is nearly full as one solves a sliding puzzle: one robot is brought home after another.
//!
//! Each stage is a greedy best-first search. A move takes a robot that is not yet home one edge on, once those in its way have been
//! pushed towards an empty vertex. Robots of later stages are not told apart, so a stage has few states. Those of earlier stages may
//! be pushed, and must then come back.

use std::collections::VecDeque;
use std::hash::BuildHasher;

use foldhash::fast::FixedState;
use hashbrown::HashSet;

use super::graph::{Instance, NONE, Step};
use crate::planning::queue::Queue;
use crate::planning::{Monitor, Stop};

/// An edge between a robot and its goal counts for this many steps.
const WEIGHT: f32 = 12.0;
/// To push a robot that is home counts as this many steps, in choosing which way to push.
const DISTURBANCE: f32 = 30.0;

struct Node {
    vertices: Vec<u32>,
    parent: usize,
    /// The steps from its parent,
    steps: Vec<Step>,
    /// and their number from the beginning of the stage.
    cost: usize,
}

struct Search<'a> {
    instance: &'a Instance<'a>,
    /// Whether each robot's stage has begun.
    is_labelled: Vec<bool>,
    occupant: Vec<u32>,
    /// The vertex from which each was reached in the search for an empty one.
    came_from: Vec<u32>,
    queue: Queue,
    effort: usize,
}

/// Steps that take the robots to their goals. The goals are filled from the farthest to the nearest to `root`, which is no goal.
///
/// # Errors
/// [`Stop::Exhausted`] if a stage finds no way, which proves nothing.
pub(super) fn solve(instance: &Instance, root: u32, monitor: &Monitor) -> Result<Vec<Step>, Stop> {
    let (robots, vertices, hops) = (instance.starts.len(), instance.graph.len(), instance.graph.hops_to(root));
    let mut order: Vec<usize> = (0..robots).collect();
    order.sort_by_key(|&robot| std::cmp::Reverse(hops[instance.goals[robot] as usize]));
    let (occupant, came_from) = (vec![NONE; vertices], vec![NONE; vertices]);
    let mut search =
        Search { instance, is_labelled: vec![false; robots], occupant, came_from, queue: Queue::default(), effort: 0 };
    let (mut now, mut steps) = (instance.starts.clone(), Vec::new());
    for robot in order {
        search.is_labelled[robot] = true;
        steps.extend(search.stage(&mut now, monitor)?);
    }
    Ok(steps)
}

impl Search<'_> {
    /// Brings every labelled robot home from `now`.
    fn stage(&mut self, now: &mut Vec<u32>, monitor: &Monitor) -> Result<Vec<Step>, Stop> {
        let (instance, mut seen, mut open) =
            (self.instance, HashSet::with_hasher(FixedState::default()), Queue::default());
        let mut nodes = vec![Node { vertices: now.clone(), parent: usize::MAX, steps: Vec::new(), cost: 0 }];
        open.push(0.0, 0);
        while let Some((_, index)) = open.pop() {
            let (vertices, cost) = (nodes[index as usize].vertices.clone(), nodes[index as usize].cost);
            monitor.charge(std::mem::take(&mut self.effort), nodes.len(), nodes.len() * (4 * now.len() + 200))?;
            let away: Vec<u32> = (0..now.len())
                .filter(|&robot| self.is_labelled[robot] && vertices[robot] != instance.goals[robot])
                .map(|robot| robot as u32)
                .collect();
            if away.is_empty() {
                let path: Vec<&Node> =
                    std::iter::successors(nodes.get(index as usize), |node| nodes.get(node.parent)).collect();
                *now = vertices;
                return Ok(path.into_iter().rev().flat_map(|node| node.steps.iter().copied()).collect());
            }
            (0..).zip(&vertices).for_each(|(robot, &vertex)| self.occupant[vertex as usize] = robot);
            for steps in
                away.into_iter().flat_map(|robot| self.moves(robot, vertices[robot as usize])).collect::<Vec<_>>()
            {
                let mut next = vertices.clone();
                steps.iter().for_each(|step| next[step.robot as usize] = step.to);
                let label = |robot: usize| if self.is_labelled[robot] { robot } else { usize::MAX };
                let hashes = next
                    .iter()
                    .enumerate()
                    .map(|(robot, vertex)| FixedState::default().hash_one((label(robot), vertex)));
                if seen.insert(hashes.fold(0, u64::wrapping_add)) {
                    let labelled = (0..).zip(&next).filter(|&(robot, _)| self.is_labelled[robot as usize]);
                    let to_go: f32 = labelled.map(|(robot, &vertex)| f32::from(instance.hops(robot, vertex))).sum();
                    open.push((cost + steps.len()) as f32 + WEIGHT * to_go, nodes.len() as u32);
                    nodes.push(Node { vertices: next, parent: index as usize, cost: cost + steps.len(), steps });
                }
                self.effort += 20 + now.len();
            }
            vertices.iter().for_each(|&vertex| self.occupant[vertex as usize] = NONE);
        }
        Err(Stop::Exhausted)
    }

    /// The ways in which `robot` can go one edge on from `here`: for each vertex that is taken, one for each way to push its robot.
    fn moves(&mut self, robot: u32, here: u32) -> Vec<Vec<Step>> {
        let (graph, mut moves) = (self.instance.graph, Vec::new());
        for &to in graph.neighbours(here) {
            if self.occupant[to as usize] == NONE {
                moves.push(vec![Step { robot, to }]);
                continue;
            }
            for &aside in graph.neighbours(to).iter().filter(|&&aside| aside != here) {
                let Some(chain) = self.chain_to_an_empty_vertex([here, to, aside]) else { continue };
                let step = |pair: &[u32]| Step { robot: self.occupant[pair[1] as usize], to: pair[0] };
                moves.push(chain.windows(2).map(step).collect());
            }
        }
        moves
    }

    /// The cheapest path that begins with these three vertices and ends at the first empty one, from its end backwards.
    fn chain_to_an_empty_vertex(&mut self, first: [u32; 3]) -> Option<Vec<u32>> {
        let mut reached = VecDeque::from(first);
        first
            .into_iter()
            .zip([first[0], first[0], first[1]])
            .for_each(|(vertex, from)| self.came_from[vertex as usize] = from);
        self.queue.clear();
        self.queue.push(0.0, first[2]);
        let mut chain = None;
        while let Some((cost, vertex)) = self.queue.pop() {
            if self.occupant[vertex as usize] == NONE {
                let before = |&vertex: &u32| (vertex != first[0]).then(|| self.came_from[vertex as usize]);
                chain = Some(std::iter::successors(Some(vertex), before).collect());
                break;
            }
            for &next in self.instance.graph.neighbours(vertex) {
                if self.came_from[next as usize] == NONE {
                    let is_labelled = self.is_labelled.get(self.occupant[next as usize] as usize) == Some(&true);
                    self.came_from[next as usize] = vertex;
                    self.queue.push(cost + if is_labelled { DISTURBANCE } else { 1.0 }, next);
                    reached.push_back(next);
                }
            }
        }
        self.effort += 4 * reached.len();
        reached.into_iter().for_each(|vertex| self.came_from[vertex as usize] = NONE);
        chain
    }
}
