//! LaCAM, or lazy constraints addition search: a depth-first search of the robots' joint
//! configurations, whose successors come one at a time from PIBT.
//!
//! Each time that a configuration is come back to, more robots have their steps forced. So every successor is tried in the end, and
//! the search is complete on its graph.

use std::collections::VecDeque;
use std::rc::Rc;

use foldhash::fast::FixedState;
use hashbrown::HashMap;
use rand::RngExt;
use rand::seq::SliceRandom;
use rand_pcg::Pcg64;

use super::graph::{Instance, NONE, Step};
use super::pibt::Pibt;
use crate::planning::{Monitor, Stop};

/// The effort of one robot's step.
const STEP_EFFORT: usize = 12;
/// On meeting a known configuration, the search starts afresh this often, which gets it out of a hopeless corner.
const RESTART_PROBABILITY: f64 = 0.002;
/// Progress is measured once in this many new configurations. If there has been none, the robots that are away get new priorities,
const PROGRESS_EVERY: usize = 32;
/// and after this many such times in a row, the search starts afresh. The number then doubles.
const FIRST_PATIENCE: u32 = 12;

/// A forced step, and the one before it in its list.
#[derive(Clone, Copy)]
struct Constraint {
    step: Step,
    before: u32,
    depth: usize,
}

struct Node {
    vertices: Rc<[u32]>,
    parent: u32,
    /// The robots, with those that have been away from their goals the longest first.
    order: Vec<u32>,
    /// The lists of forced steps that are yet to be tried.
    untried: VecDeque<u32>,
}

/// Steps that take the robots to their goals.
///
/// # Errors
/// [`Stop::Exhausted`] if there are none on this graph.
pub(super) fn solve(instance: &Instance, rng: Pcg64, monitor: &Monitor) -> Result<Vec<Step>, Stop> {
    let (robots, start) = (instance.starts.len(), Rc::<[u32]>::from(&instance.starts[..]));
    let mut order: Vec<u32> = (0..robots as u32).collect();
    order.sort_by_key(|&robot| std::cmp::Reverse(instance.hops(robot, start[robot as usize])));
    let mut known = HashMap::with_hasher(FixedState::default());
    known.insert(start.clone(), 0);
    let mut nodes = vec![Node { vertices: start, parent: NONE, order, untried: [NONE].into() }];
    let (mut pibt, mut stack, mut constraints) = (Pibt::new(instance, rng), vec![0u32], Vec::<Constraint>::new());
    let (mut least_to_go, mut stalls, mut patience) = (u64::MAX, 0, FIRST_PATIENCE);
    while let Some(&index) = stack.last() {
        let bytes = nodes.len() * (8 * robots + 200) + constraints.len() * 2 * size_of::<Constraint>();
        monitor.charge(STEP_EFFORT * robots + 30, nodes.len(), bytes)?;
        let node = &mut nodes[index as usize];
        if node.vertices[..] == instance.goals[..] {
            return Ok(steps(instance, &nodes, index));
        }
        let Some(last) = node.untried.pop_front() else {
            stack.pop();
            continue;
        };
        let depth = constraints.get(last as usize).map_or(0, |constraint| constraint.depth);
        if let Some(&robot) = node.order.get(depth) {
            let here = node.vertices[robot as usize];
            let mut choices = [instance.graph.neighbours(here), &[here]].concat();
            choices.shuffle(&mut pibt.rng);
            node.untried.extend((constraints.len() as u32..).take(choices.len()));
            constraints.extend(choices.into_iter().map(|to| Constraint {
                step: Step { robot, to },
                before: last,
                depth: depth + 1,
            }));
        }
        let forced = std::iter::successors(constraints.get(last as usize), |constraint| {
            constraints.get(constraint.before as usize)
        });
        let Some(vertices) = pibt.step(&node.vertices, &node.order, forced.map(|constraint| constraint.step)) else {
            continue;
        };
        if let Some(&seen) = known.get(&vertices[..]) {
            stack.push(if pibt.rng.random_bool(RESTART_PROBABILITY) { 0 } else { seen });
            continue;
        }
        // A robot that is at its goal goes to the back, and the others keep their order.
        let is_away = |&robot: &u32| vertices[robot as usize] != instance.goals[robot as usize];
        let (mut away, home): (Vec<u32>, Vec<u32>) = node.order.iter().partition(|robot| is_away(robot));
        if nodes.len() % PROGRESS_EVERY == 0 {
            let to_go = away.iter().map(|&robot| u64::from(instance.hops(robot, vertices[robot as usize]))).sum();
            (stalls, least_to_go) = if to_go < least_to_go { (0, to_go) } else { (stalls + 1, least_to_go) };
            if stalls > 0 {
                away.shuffle(&mut pibt.rng);
            }
        }
        let vertices = Rc::<[u32]>::from(vertices);
        known.insert(vertices.clone(), nodes.len() as u32);
        stack.push(nodes.len() as u32);
        nodes.push(Node { vertices, parent: index, order: [away, home].concat(), untried: [NONE].into() });
        if stalls >= patience {
            (least_to_go, stalls, patience) = (u64::MAX, 0, 2 * patience);
            stack.push(0);
        }
    }
    Err(Stop::Exhausted)
}

/// The steps from the first node to the `last`. In each chain of robots that move together, the one in front goes first.
fn steps(instance: &Instance, nodes: &[Node], last: u32) -> Vec<Step> {
    let mut path: Vec<&Node> =
        std::iter::successors(nodes.get(last as usize), |node| nodes.get(node.parent as usize)).collect();
    path.reverse();
    let (mut steps, mut occupant, mut chain) = (Vec::new(), vec![NONE; instance.graph.len()], Vec::new());
    let mut now = instance.starts.clone();
    (0..).zip(&now).for_each(|(robot, &vertex)| occupant[vertex as usize] = robot);
    for node in &path[1..] {
        for first in 0..now.len() as u32 {
            let mut robot = first;
            while robot != NONE && now[robot as usize] != node.vertices[robot as usize] {
                chain.push(Step { robot, to: node.vertices[robot as usize] });
                robot = occupant[node.vertices[robot as usize] as usize];
            }
            for step in chain.drain(..).rev() {
                occupant[std::mem::replace(&mut now[step.robot as usize], step.to) as usize] = NONE;
                occupant[step.to as usize] = step.robot;
                steps.push(step);
            }
        }
    }
    steps
}
