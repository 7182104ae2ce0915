//! A pebble graph: places so far apart that a robot can take any edge to an empty vertex, wherever the other robots stand.

use glam::DVec2;

use crate::collision::Workspace;
use crate::geometry::Grid;
use crate::geometry::distance::point_to_segment_sq;
use crate::planning::fleet::roadmap::Roadmap;

pub(super) const NONE: u32 = u32::MAX;
/// The index of places has at most this many cells for each of them.
const CELLS_PER_PLACE: f64 = 4.0;

/// The lengths that a graph is made to.
#[derive(Clone, Copy)]
pub(super) struct Spacing {
    /// That of the widest robot from a wall.
    pub(super) wall_radius: f64,
    /// The least distance between two of the widest robots.
    pub(super) separation: f64,
    /// The least distance between two vertices, which is no less than that.
    pub(super) pitch: f64,
    pub(super) longest_edge: f64,
}

/// Pebbles take any edge either way, so they keep out of one-way zones.
pub(super) fn is_two_way(workspace: &Workspace, from: DVec2, to: DVec2) -> bool {
    workspace.zones().allows(from, to) && workspace.zones().allows(to, from)
}

pub(super) struct PebbleGraph {
    pub(super) positions: Vec<DVec2>,
    /// The neighbours of vertex `v` are those from `first_edges[v]` to `first_edges[v + 1]`.
    first_edges: Vec<u32>,
    edges: Vec<u32>,
    /// Four neighbours of each vertex, or the vertex itself for those that it lacks, and whether no vertex has more.
    first_four: Vec<[u32; 4]>,
    is_sparse: bool,
    grid: Grid,
    /// The last vertex in each cell, and the one before each vertex in its cell.
    lasts: Vec<u32>,
    befores: Vec<u32>,
}

impl PebbleGraph {
    fn empty(workspace: &Workspace, places: usize, longest_edge: f64) -> Self {
        let (size, cells) = (workspace.bounds().size(), CELLS_PER_PLACE * places.max(1) as f64);
        let grid = Grid::new(
            workspace.bounds(),
            longest_edge.max((size.element_product() / cells).sqrt()).max(size.max_element() / cells),
        );
        let (lasts, first_edges) = (vec![NONE; grid.len()], vec![0]);
        Self {
            positions: Vec::with_capacity(places),
            first_edges,
            edges: Vec::new(),
            first_four: Vec::new(),
            is_sparse: true,
            grid,
            lasts,
            befores: Vec::new(),
        }
    }

    fn add_vertex(&mut self, place: DVec2) {
        let (column, row) = self.grid.locate(place);
        self.befores
            .push(std::mem::replace(&mut self.lasts[row * self.grid.columns + column], self.positions.len() as u32));
        self.positions.push(place);
    }

    /// Gives the edges that have been added since the last call to the next vertex.
    fn close_edges(&mut self) {
        let vertex = self.first_four.len() as u32;
        self.first_edges.push(self.edges.len() as u32);
        let neighbours = self.neighbours(vertex);
        let (first_four, is_sparse) =
            (std::array::from_fn(|rank| neighbours.get(rank).copied().unwrap_or(vertex)), neighbours.len() <= 4);
        self.first_four.push(first_four);
        self.is_sparse &= is_sparse;
    }

    /// The sides of the squares of a regular roadmap, whose pitch leaves room for a robot.
    pub(super) fn of_lattice(workspace: &Workspace, roadmap: &Roadmap, longest_edge: f64) -> Self {
        let mut graph = Self::empty(workspace, roadmap.len(), longest_edge);
        for (vertex, &place) in (0..).zip(&roadmap.positions) {
            graph.add_vertex(place);
            graph.edges.extend(
                roadmap
                    .edge_numbers(vertex)
                    .filter(|&number| {
                        roadmap.slowed_lengths(number, 0.0).iter().all(|&length| f64::from(length) <= longest_edge)
                    })
                    .map(|number| roadmap.edge(number).to),
            );
            graph.close_edges();
        }
        graph
    }

    /// The graph on those of the free `places` that are far enough from all that have been taken before them.
    pub(super) fn new(
        workspace: &Workspace,
        places: &[DVec2],
        Spacing { wall_radius, separation, pitch, longest_edge }: Spacing,
    ) -> Self {
        let (mut graph, mut near) = (Self::empty(workspace, places.len(), longest_edge), Vec::new());
        for &place in places {
            graph.vertices_near(place, pitch, &mut near);
            if near.is_empty() {
                graph.add_vertex(place);
            }
        }
        for vertex in 0..graph.len() as u32 {
            let from = graph.position(vertex);
            graph.vertices_near(from, longest_edge.hypot(separation), &mut near);
            for &other in near.iter().filter(|&&other| other != vertex) {
                let to = graph.position(other);
                let is_clear_of = |&third: &u32| {
                    third == vertex
                        || third == other
                        || point_to_segment_sq(graph.position(third), from, to) >= separation * separation
                };
                let is_edge = match other < vertex {
                    true => graph.neighbours(other).contains(&vertex),
                    false => {
                        from.distance_squared(to) <= longest_edge * longest_edge
                            && near.iter().all(is_clear_of)
                            && workspace.is_sweep_free(from, to, wall_radius)
                            && is_two_way(workspace, from, to)
                    }
                };
                graph.edges.extend(is_edge.then_some(other));
            }
            graph.close_edges();
        }
        graph
    }

    pub(super) fn len(&self) -> usize {
        self.positions.len()
    }

    #[inline(always)]
    pub(super) fn position(&self, vertex: u32) -> DVec2 {
        self.positions[vertex as usize]
    }

    #[inline(always)]
    pub(super) fn neighbours(&self, vertex: u32) -> &[u32] {
        &self.edges[self.first_edges[vertex as usize] as usize..self.first_edges[vertex as usize + 1] as usize]
    }

    /// Replaces `found` with the vertices that are nearer than `range` to `point`.
    pub(super) fn vertices_near(&self, point: DVec2, range: f64, found: &mut Vec<u32>) {
        found.clear();
        let ((left, bottom), (right, top)) = (self.grid.locate(point - range), self.grid.locate(point + range));
        for row in bottom..=top {
            for &(mut vertex) in &self.lasts[row * self.grid.columns..][left..=right] {
                while vertex != NONE {
                    if self.position(vertex).distance_squared(point) < range * range {
                        found.push(vertex);
                    }
                    vertex = self.befores[vertex as usize];
                }
            }
        }
    }

    /// The number of edges from each vertex to `goal`, by breadth-first search. It is `u16::MAX` where there is no way.
    pub(super) fn hops_to(&self, goal: u32) -> Vec<u16> {
        let (mut hops, mut queue, mut ends) = (vec![u16::MAX; self.len()], vec![goal; self.len() + 1], 0..1);
        hops[goal as usize] = 0;
        while let Some(next) = ends.next() {
            let (vertex, further) = (queue[next], (hops[queue[next] as usize] + 1).min(u16::MAX - 1));
            // Neither the number of neighbours nor whether each is new can be predicted, so there is no branch on those.
            let mut reach = |neighbour: u32| {
                let known = &mut hops[neighbour as usize];
                queue[ends.end] = neighbour;
                ends.end += usize::from(*known == u16::MAX);
                *known = further.min(*known);
            };
            for neighbour in self.first_four[vertex as usize] {
                reach(neighbour);
            }
            if !self.is_sparse {
                self.neighbours(vertex).iter().skip(4).copied().for_each(reach);
            }
        }
        hops
    }
}

/// A robot's step to a vertex that is empty when its turn comes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Step {
    pub(super) robot: u32,
    pub(super) to: u32,
}

/// Robots that are to go from some vertices to others.
pub(super) struct Instance<'a> {
    pub(super) graph: &'a PebbleGraph,
    pub(super) starts: Vec<u32>,
    pub(super) goals: Vec<u32>,
    /// For each robot, the graph's [hops](PebbleGraph::hops_to) to its goal.
    pub(super) tables: Vec<Vec<u16>>,
}

impl Instance<'_> {
    #[inline(always)]
    pub(super) fn hops(&self, robot: u32, vertex: u32) -> u16 {
        self.tables[robot as usize][vertex as usize]
    }
}
