//! A sparse roadmap for pebble motion, with vertices about a robot's width apart.
//!
//! The vertices are a random subset of a grid roadmap's nodes. Two are joined if their Voronoi regions on the grid
//! touch, so the graph has every passage that the grid has.

use std::collections::{BTreeSet, VecDeque};

use glam::DVec2;
use rand::RngExt;
use rand::seq::SliceRandom;
use rand_pcg::Pcg64;

use crate::geometry::distance::point_to_segment_sq;
use crate::planning::grid_roadmap::GridRoadmap;
use crate::space::DiscTeam;

/// A power of two, so that a joint state packs into bits.
pub(super) const MAX_VERTICES: usize = 1024;
/// Only this many grid nodes, those nearest to the starts and goals, are used.
const MAX_NODES: usize = 3000;
const UNOWNED: usize = usize::MAX;
/// How often vertices are chosen from the outside in, which packs them tightly from the far end of each dead end.
const INWARDS_PROBABILITY: f64 = 0.7;
/// The least distance between vertices is one of these, in grid spacings. Small robots and tight spots need the closer
/// ones, which make more states.
const SEPARATIONS: [f64; 4] = [3.9, 3.9, 2.9, 1.9];

pub(super) struct Edge {
    pub(super) ends: [usize; 2],
    /// Its corners, ends included.
    pub(super) polyline: Vec<DVec2>,
    pub(super) length: f64,
    /// Bit k is set if robot k may use it.
    pub(super) users: u16,
    /// The vertices on which another robot could block it, and their distances from it.
    pub(super) blockers: Vec<(usize, f64)>,
}

/// Vertex `k` is the start of robot `k`, and vertex `robots + k` its goal. No other robot stands there.
pub(super) struct SparseRoadmap {
    pub(super) vertices: Vec<DVec2>,
    pub(super) edges: Vec<Edge>,
    /// The indices of the edges at each vertex.
    pub(super) incident: Vec<Vec<usize>>,
    pub(super) effort: usize,
}

impl SparseRoadmap {
    /// `ends` are the team's starts, then its goals.
    pub(super) fn new(team: &DiscTeam, roadmap: &mut GridRoadmap, ends: &[DVec2], rng: &mut Pcg64) -> Self {
        let links: Vec<Vec<u32>> = ends.iter().map(|&end| roadmap.links(end)).collect();
        let mut known: BTreeSet<u32> = links.iter().flatten().copied().collect();
        let mut nodes: Vec<u32> = known.iter().copied().collect();
        let mut visited = 0;
        while visited < nodes.len() && nodes.len() < MAX_NODES {
            nodes.extend(roadmap.neighbours(nodes[visited]).filter(|&next| known.insert(next)));
            visited += 1;
        }
        let center = ends[rng.random_range(0..ends.len())].lerp(ends[rng.random_range(0..ends.len())], rng.random());
        nodes.shuffle(rng);
        if rng.random_bool(INWARDS_PROBABILITY) {
            nodes.sort_by_cached_key(|&node| std::cmp::Reverse(roadmap.position(node).distance(center).to_bits()));
        }
        let apart = roadmap.spacing() * SEPARATIONS[rng.random_range(0..SEPARATIONS.len())];
        let (mut vertices, mut open) = (ends.to_vec(), VecDeque::new());
        // For each grid node, its nearest vertex and the next node towards that.
        let mut owners = vec![(UNOWNED, 0); roadmap.len()];
        for &node in &nodes {
            let at = roadmap.position(node);
            if vertices.len() < MAX_VERTICES
                && vertices[ends.len()..].iter().all(|vertex| vertex.distance_squared(at) >= apart * apart)
            {
                owners[node as usize] = (vertices.len(), node);
                vertices.push(at);
                open.push_back(node);
            }
        }
        let mut borders = Vec::new();
        while let Some(node) = open.pop_front() {
            let owner = owners[node as usize].0;
            for next in roadmap.neighbours(node).filter(|next| known.contains(next)) {
                if owners[next as usize].0 == UNOWNED {
                    owners[next as usize] = (owner, node);
                    open.push_back(next);
                } else if owners[next as usize].0 != owner {
                    borders.push((node, next));
                }
            }
        }

        let path_to_owner = |node: u32| {
            let nodes = std::iter::successors(Some(node), |&at| Some(owners[at as usize].1).filter(|&next| next != at));
            (owners[node as usize].0, nodes.map(|node| roadmap.position(node)).collect::<Vec<_>>())
        };
        let effort = nodes.len() * (100 + vertices.len() / 2);
        let mut graph = Self { incident: vec![Vec::new(); vertices.len()], vertices, edges: Vec::new(), effort };
        for (node, next) in borders {
            let ((from, mut polyline), (to, rest)) = (path_to_owner(node), path_to_owner(next));
            polyline.reverse();
            graph.add(team, [from, to], [polyline, rest].concat());
        }
        for (end, links) in links.iter().enumerate() {
            for &link in links.iter().filter(|&&link| owners[link as usize].0 != UNOWNED) {
                let (vertex, polyline) = path_to_owner(link);
                graph.add(team, [end, vertex], [vec![ends[end]], polyline].concat());
            }
        }
        (0..team.len()).for_each(|robot| {
            graph.add(team, [robot, team.len() + robot], vec![ends[robot], ends[team.len() + robot]])
        });
        graph
    }

    /// Joins two vertices by `polyline`, shortcut where it can be, unless they are joined already.
    fn add(&mut self, team: &DiscTeam, ends: [usize; 2], mut polyline: Vec<DVec2>) {
        if self.incident[ends[0]].iter().any(|&edge| self.edges[edge].ends.contains(&ends[1])) {
            return;
        }
        let robots =
            if ends[0] < 2 * team.len() { ends[0] % team.len()..ends[0] % team.len() + 1 } else { 0..team.len() };
        let mut corner = 1;
        while corner + 1 < polyline.len() {
            if robots.clone().all(|robot| team.can_move(robot, polyline[corner - 1], polyline[corner + 1])) {
                polyline.remove(corner);
            } else {
                corner += 1;
            }
        }
        let fits = |&robot: &usize| polyline.windows(2).all(|leg| team.can_move(robot, leg[0], leg[1]));
        let users = robots.filter(fits).fold(0, |users, robot| users | 1 << robot);
        let widest = (0..team.len()).map(|robot| team.separation(robot, robot)).fold(0.0, f64::max);
        let distance = |&vertex| {
            let squares = polyline.windows(2).map(|leg| point_to_segment_sq(vertex, leg[0], leg[1]));
            squares.fold(f64::INFINITY, f64::min).sqrt()
        };
        let blockers = self.vertices.iter().map(distance).enumerate().filter(|&(_, gap)| gap < widest).collect();
        self.effort += 50 + self.vertices.len();
        if users != 0 {
            ends.into_iter().for_each(|end| self.incident[end].push(self.edges.len()));
            let length = polyline.windows(2).map(|leg| leg[0].distance(leg[1])).sum();
            self.edges.push(Edge { ends, polyline, length, users, blockers });
        }
    }
}
