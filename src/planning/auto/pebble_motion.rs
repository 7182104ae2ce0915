//! Pebble motion on a graph: one robot moves at a time between the vertices of a sparse roadmap, as in a sliding
//! puzzle.
//!
//! Reversing four robots at a T junction takes dozens of moves that lead away from the goals. The joint lattice is far
//! too fine to find them soon, but here the states are few enough for bidirectional weighted A*. A failure proves
//! nothing.

use foldhash::fast::FixedState;
use glam::DVec2;
use hashbrown::HashMap;
use rand::RngExt;
use rand_pcg::Pcg64;

use super::sparse_roadmap::{MAX_VERTICES, SparseRoadmap};
use crate::planning::grid_roadmap::GridRoadmap;
use crate::planning::queue::Queue;
use crate::planning::{Monitor, Path, Stop};
use crate::space::{DiscTeam, position};

/// A state packs each robot's vertex into this many bits.
const BITS: usize = MAX_VERTICES.ilog2() as usize;
pub(super) const MAX_ROBOTS: usize = u128::BITS as usize / BITS;
/// The weight of the heuristic. Any path will do, so the search is greedy.
const WEIGHT: f32 = 3.0;
/// How often the roadmap is made for the widest robot. That suits all, but a narrower one may need a gap of its own.
const WIDEST_PROBABILITY: f64 = 0.75;
/// The spacing of the underlying grid, in radii. Four spacings are just over a diameter.
const GRID_SPACING: f64 = 0.51;
/// On a large map the spacing is widened to keep to this many nodes.
const MAX_GRID_NODES: f64 = 1e5;

fn vertex_of(state: u128, robot: usize) -> usize {
    (state >> (BITS * robot)) as usize % MAX_VERTICES
}

struct Node {
    state: u128,
    parent: u32,
    /// The edge that led here.
    edge: u32,
    cost: f32,
}

/// The search from one end.
struct Frontier {
    nodes: Vec<Node>,
    index: HashMap<u128, u32, FixedState>,
    open: Queue,
    /// For each robot, the distance from each vertex to its vertex at the other end.
    to_go: Vec<Vec<f32>>,
}

impl Frontier {
    /// The search in which robot k starts on vertex `first + k`, and must get to vertex `target + k`.
    fn new(graph: &SparseRoadmap, robots: usize, first: usize, target: usize) -> Self {
        let state = (0..robots).map(|robot| ((first + robot) as u128) << (BITS * robot)).sum();
        let to_go = (0..robots).map(|robot| distances(graph, robot, target + robot)).collect();
        let mut frontier = Self { nodes: Vec::new(), index: HashMap::default(), open: Queue::default(), to_go };
        frontier.add(Node { state, parent: 0, edge: 0, cost: 0.0 });
        frontier
    }

    fn add(&mut self, node: Node) {
        let to_go: f32 = self.to_go.iter().enumerate().map(|(robot, to_go)| to_go[vertex_of(node.state, robot)]).sum();
        self.index.insert(node.state, self.nodes.len() as u32);
        if to_go.is_finite() {
            self.open.push(node.cost + WEIGHT * to_go, self.nodes.len() as u32);
        }
        self.nodes.push(node);
    }

    /// The joint waypoints from `state` back to this front's end.
    fn path_back(&self, graph: &SparseRoadmap, state: u128) -> Path {
        let robots = self.to_go.len();
        let mut path =
            vec![(0..robots).flat_map(|robot| graph.vertices[vertex_of(state, robot)].to_array()).collect::<Vec<_>>()];
        let mut index = self.index[&state];
        while index != 0 {
            let node = &self.nodes[index as usize];
            let robot = (node.state ^ self.nodes[node.parent as usize].state).trailing_zeros() as usize / BITS;
            let edge = &graph.edges[node.edge as usize];
            let mut polyline = edge.polyline.clone();
            if edge.ends[1] == vertex_of(node.state, robot) {
                polyline.reverse();
            }
            for corner in &polyline[1..] {
                let mut waypoint = path[path.len() - 1].clone();
                corner.write_to_slice(&mut waypoint[2 * robot..]);
                path.push(waypoint);
            }
            index = node.parent;
        }
        path
    }

    fn bytes(&self) -> usize {
        size_of_val(&self.nodes[..]) + 2 * self.index.allocation_size() + self.open.bytes()
    }
}

/// Dijkstra's algorithm from `target`, on the edges that `robot` may use.
fn distances(graph: &SparseRoadmap, robot: usize, target: usize) -> Vec<f32> {
    let (mut distances, mut open) = (vec![f32::INFINITY; graph.vertices.len()], Queue::default());
    distances[target] = 0.0;
    open.push(0.0, target as u32);
    while let Some((distance, vertex)) = open.pop() {
        for edge in graph.incident[vertex as usize].iter().map(|&edge| &graph.edges[edge]) {
            let (next, further) = (edge.ends[0] + edge.ends[1] - vertex as usize, distance + edge.length as f32);
            if edge.users >> robot & 1 == 1 && further < distances[next] {
                distances[next] = further;
                open.push(further, next as u32);
            }
        }
    }
    distances
}

/// A joint path for `team`, of at most [`MAX_ROBOTS`]. Tries one random roadmap after another until the monitor says to
/// stop.
pub(super) fn solve(team: &DiscTeam, ends: [&[f64]; 2], rng: &mut Pcg64, monitor: &Monitor) -> Result<Path, Stop> {
    monitor.set_stage("moving a group one robot at a time");
    let area = team.workspace().bounds().size().element_product();
    let ends: Vec<DVec2> =
        ends.into_iter().flat_map(|state| (0..team.len()).map(|robot| position(state, robot))).collect();
    loop {
        let is_for_widest = rng.random_bool(WIDEST_PROBABILITY);
        let radius =
            if is_for_widest { team.largest_radius() } else { team.wall_radius(rng.random_range(0..team.len())) };
        let mut roadmap =
            GridRoadmap::new(team.workspace(), radius, (GRID_SPACING * radius).max((area / MAX_GRID_NODES).sqrt()));
        ends.iter().for_each(|&end| roadmap.add_escape_nodes(end));
        monitor.check(0, roadmap.bytes())?;
        let graph = SparseRoadmap::new(team, &mut roadmap, &ends, rng);
        monitor.spend(graph.effort + roadmap.len());
        if let Some(path) = search(team, &graph, monitor)? {
            return Ok(path);
        }
    }
}

fn search(team: &DiscTeam, graph: &SparseRoadmap, monitor: &Monitor) -> Result<Option<Path>, Stop> {
    let robots = team.len();
    let mut frontiers = [Frontier::new(graph, robots, 0, robots), Frontier::new(graph, robots, robots, 0)];
    let mut occupant = vec![None; graph.vertices.len()];
    for turn in 0.. {
        let [forwards, backwards] = &mut frontiers;
        if turn % 128 == 127 {
            monitor.spend(128 * 25 * robots);
            monitor.check(forwards.nodes.len() + backwards.nodes.len(), forwards.bytes() + backwards.bytes())?;
        }
        let (frontier, other) = if turn % 2 == 0 { (forwards, backwards) } else { (backwards, forwards) };
        let Some((_, parent)) = frontier.open.pop() else { break };
        let Node { state, cost, .. } = frontier.nodes[parent as usize];
        (0..robots).for_each(|robot| occupant[vertex_of(state, robot)] = Some(robot));
        for robot in 0..robots {
            let vertex = vertex_of(state, robot);
            for &index in &graph.incident[vertex] {
                let edge = &graph.edges[index];
                let is_in_the_way = |&(vertex, distance): &(usize, f64)| {
                    occupant[vertex].is_some_and(|other| other != robot && distance < team.separation(robot, other))
                };
                let state = state ^ ((edge.ends[0] ^ edge.ends[1]) as u128) << (BITS * robot);
                let is_usable = edge.users >> robot & 1 == 1 && !edge.blockers.iter().any(is_in_the_way);
                if !is_usable || frontier.index.contains_key(&state) {
                    continue;
                }
                frontier.add(Node { state, parent, edge: index as u32, cost: cost + edge.length as f32 });
                if other.index.contains_key(&state) {
                    let [mut path, rest] = frontiers.each_ref().map(|frontier| frontier.path_back(graph, state));
                    path.reverse();
                    path.extend(rest);
                    path.dedup();
                    return Ok(Some(path));
                }
            }
        }
        (0..robots).for_each(|robot| occupant[vertex_of(state, robot)] = None);
    }
    Ok(None)
}
