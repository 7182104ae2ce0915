//! The roadmap of one size of disc, in flat arrays that threads can share, and a table of its distances to a goal.

use std::sync::OnceLock;

use foldhash::fast::FixedState;
use glam::DVec2;
use hashbrown::HashMap;

use super::lattice::SquareLattice;
use crate::collision::{Stretch, Workspace, ZoneMap};
use crate::planning::grid_roadmap::{GridRoadmap, LONGEST_EDGE};

/// A start or goal that is off the lattice is joined to at most this many of the nearest vertices.
const MAX_LINKS: usize = 8;
/// Distances are sorted into a ring of buckets one pitch wide. An edge so costly as to lead round it only makes more work.
const BUCKETS: usize = 128;
/// Two places that are within this share of the pitch are one, but for rounding.
pub(super) const SAME_PLACE: f64 = 1e-4;
const NONE: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub(super) to: u32,
    pub(super) length: f32,
}

/// What the zones make of an edge.
#[derive(Clone, Copy)]
struct Passage {
    /// Whether it may be taken forwards, and backwards.
    is_allowed: [bool; 2],
    /// How much of it has a speed limit, and the seconds that this takes at the limit.
    limited: f32,
    seconds: f32,
}

impl Passage {
    fn new(zones: &ZoneMap, ends @ [from, to]: [DVec2; 2]) -> Self {
        let mut own = Self { is_allowed: [zones.allows(from, to), zones.allows(to, from)], limited: 0.0, seconds: 0.0 };
        zones.visit_stretches(ends, f64::INFINITY, |Stretch { ends, max_speed }| {
            let length = if max_speed.is_finite() { ends[0].distance(ends[1]) } else { 0.0 };
            (own.limited, own.seconds) = (own.limited + length as f32, own.seconds + (length / max_speed) as f32);
        });
        own
    }
}

/// The part of a [`GridRoadmap`] that can be reached from some starts and goals, with those as vertices too.
pub(super) struct Roadmap {
    pub(super) pitch: f64,
    /// Whether every vertex is at its own point of the lattice, to within [`SAME_PLACE`].
    pub(super) is_regular: bool,
    pub(super) positions: Vec<DVec2>,
    /// The edges of vertex `v` are those from `first_edges[v]` to `first_edges[v + 1]`.
    first_edges: Vec<u32>,
    edges: Vec<Edge>,
    /// One for each edge, or none if there are no zones.
    passages: Vec<Passage>,
    /// The vertex that each edge leaves, which only robots that accelerate ask for.
    sources: OnceLock<Vec<u32>>,
    /// A point of the lattice, and the vertices that are nearest to each other one, which only vehicles ask for.
    origin: DVec2,
    nearest: OnceLock<HashMap<[i32; 2], Vec<u32>, FixedState>>,
    /// The vertex of each of the ends that it was made for.
    pub(super) ends: Vec<u32>,
    /// The work of making it.
    pub(super) effort: u64,
}

impl Roadmap {
    pub(super) fn new(workspace: &Workspace, radius: f64, lattice: SquareLattice, ends: &[DVec2]) -> Self {
        Self::with_bridges(workspace, radius, lattice, ends, &[])
    }

    /// The same, with an edge for each of the `bridges`, which are pairs of indices into `ends` between which the disc can move.
    pub(super) fn with_bridges(
        workspace: &Workspace,
        radius: f64,
        lattice: SquareLattice,
        ends: &[DVec2],
        bridges: &[[usize; 2]],
    ) -> Self {
        let mut grid = GridRoadmap::through(workspace, radius, lattice.pitch, lattice.origin, lattice.is_fitted);
        ends.iter().for_each(|&end| grid.pin(end, SAME_PLACE * lattice.pitch));
        ends.iter().for_each(|&end| grid.add_escape_nodes(end));
        let links: Vec<Vec<u32>> = ends.iter().map(|&end| nearest_links(&mut grid, end)).collect();
        let (mut vertices, mut pending) = (vec![NONE; grid.len()], links.concat());
        while let Some(node) = pending.pop() {
            if std::mem::replace(&mut vertices[node as usize], 0) == NONE {
                pending.extend(grid.neighbours(node).filter(|&next| vertices[next as usize] == NONE));
            }
        }
        // Vertices keep the order of the grid, so that neighbours are near each other in memory.
        let nodes: Vec<u32> = (0..grid.len() as u32).filter(|&node| vertices[node as usize] != NONE).collect();
        (0..).zip(&nodes).for_each(|(vertex, &node)| vertices[node as usize] = vertex);
        let mut positions: Vec<DVec2> = nodes.iter().map(|&node| grid.position(node)).collect();
        let (mut linking, mut end_vertices) = (Vec::new(), Vec::new());
        for (rank, (&end, links)) in ends.iter().zip(&links).enumerate() {
            let on_lattice =
                links.first().filter(|&&node| grid.position(node) == end).map(|&node| vertices[node as usize]);
            let as_before = (rank > 0 && ends[rank - 1] == end).then(|| end_vertices[rank - 1]);
            end_vertices.push(on_lattice.or(as_before).unwrap_or_else(|| {
                let (own, links) = (positions.len() as u32, links.iter().map(|&node| vertices[node as usize]));
                linking.extend(links.flat_map(|vertex| [(own, vertex), (vertex, own)]));
                positions.push(end);
                own
            }));
        }
        let bridges = bridges.iter().map(|bridge| bridge.map(|end| end_vertices[end]));
        linking.extend(bridges.flat_map(|[one, other]| [(one, other), (other, one)]));
        linking.sort_unstable();
        let (mut first_edges, mut edges, mut linking) =
            (vec![0], Vec::with_capacity(8 * nodes.len() + linking.len()), linking.into_iter().peekable());
        for (vertex, &at) in positions.iter().enumerate() {
            let mut add = |to: u32| {
                // Two nodes may have been pushed to one place.
                let length = at.distance(positions[to as usize]);
                edges.extend((length > SAME_PLACE * lattice.pitch).then_some(Edge { to, length: length as f32 }));
            };
            if let Some(&node) = nodes.get(vertex) {
                grid.neighbours(node).for_each(|next| add(vertices[next as usize]));
            }
            while let Some((_, to)) = linking.next_if(|&(from, _)| from as usize == vertex) {
                add(to);
            }
            first_edges.push(edges.len() as u32);
        }
        let is_regular =
            positions.len() == nodes.len() && nodes.iter().all(|&node| grid.offset(node) <= SAME_PLACE * lattice.pitch);
        let passages = (0..positions.len()).filter(|_| !workspace.zones().is_empty()).flat_map(|from| {
            let (own, positions) = (&edges[first_edges[from] as usize..first_edges[from + 1] as usize], &positions);
            own.iter()
                .map(move |edge: &Edge| Passage::new(workspace.zones(), [positions[from], positions[edge.to as usize]]))
        });
        Self {
            passages: passages.collect(),
            pitch: lattice.pitch,
            is_regular,
            positions,
            first_edges,
            edges,
            sources: OnceLock::new(),
            origin: lattice.origin,
            nearest: OnceLock::new(),
            ends: end_vertices,
            effort: grid.effort as u64,
        }
    }

    /// The same roadmap with a vertex at each of two more `ends`, which are then its only ends, for a disc of this `radius`.
    pub(super) fn joined(&self, workspace: &Workspace, radius: f64, ends: [DVec2; 2]) -> Self {
        let (zones, mut passages) = (workspace.zones(), Vec::with_capacity(self.passages.len()));
        let (mut positions, mut linking) = (self.positions.clone(), Vec::new());
        let ends = ends.map(|end| {
            let near = (0..).zip(&positions).map(|(vertex, at)| (at.distance_squared(end), vertex));
            let mut near: Vec<(f64, u32)> =
                near.filter(|&(square, _)| square <= (LONGEST_EDGE * self.pitch).powi(2)).collect();
            near.sort_by(|a, b| a.0.total_cmp(&b.0));
            if let Some(&(0.0, vertex)) = near.first() {
                return vertex;
            }
            let own = positions.len() as u32;
            let links = near
                .into_iter()
                .filter(|&(_, vertex)| workspace.is_sweep_free(end, positions[vertex as usize], radius))
                .take(MAX_LINKS);
            linking.extend(links.flat_map(|(square, to)| {
                let length = square.sqrt() as f32;
                [(own, Edge { to, length }), (to, Edge { to: own, length })]
            }));
            positions.push(end);
            own
        });
        linking.sort_by_key(|&(from, _)| from);
        let (mut first_edges, mut edges) =
            (Vec::with_capacity(positions.len() + 1), Vec::with_capacity(self.edges.len() + linking.len()));
        let mut linking = linking.into_iter().peekable();
        for vertex in 0..positions.len() as u32 {
            first_edges.push(edges.len() as u32);
            edges.extend_from_slice(if (vertex as usize) < self.len() { self.edges(vertex) } else { &[] });
            if !zones.is_empty() && (vertex as usize) < self.len() {
                passages.extend(self.edge_numbers(vertex).map(|number| self.passages[number as usize]));
            }
            while let Some((_, edge)) = linking.next_if(|&(from, _)| from == vertex) {
                edges.push(edge);
                passages.extend(
                    (!zones.is_empty())
                        .then(|| Passage::new(zones, [vertex, edge.to].map(|end| positions[end as usize]))),
                );
            }
        }
        first_edges.push(edges.len() as u32);
        let (sources, nearest, is_regular) =
            (OnceLock::new(), OnceLock::new(), self.is_regular && positions.len() == self.len());
        Self { is_regular, positions, first_edges, edges, passages, sources, nearest, ends: ends.into(), ..*self }
    }

    pub(super) fn len(&self) -> usize {
        self.positions.len()
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.positions[..])
            + size_of_val(&self.first_edges[..])
            + size_of_val(&self.edges[..])
            + size_of_val(&self.passages[..])
    }

    #[inline(always)]
    pub(super) fn edges(&self, vertex: u32) -> &[Edge] {
        &self.edges[self.first_edges[vertex as usize] as usize..self.first_edges[vertex as usize + 1] as usize]
    }

    pub(super) fn edge_numbers(&self, vertex: u32) -> std::ops::Range<u32> {
        self.first_edges[vertex as usize]..self.first_edges[vertex as usize + 1]
    }

    pub(super) fn edge_count(&self) -> usize {
        self.edges.len()
    }

    /// The vertex that the edge with this `number` leaves.
    #[inline(always)]
    pub(super) fn source(&self, number: u32) -> u32 {
        let list =
            || (0..self.len() as u32).flat_map(|vertex| self.edge_numbers(vertex).map(move |_| vertex)).collect();
        self.sources.get_or_init(list)[number as usize]
    }

    pub(super) fn edge(&self, number: u32) -> Edge {
        self.edges[number as usize]
    }

    /// About how far a robot could go at its top `speed` in the time that an edge takes it, forwards and backwards. That is infinite
    /// against a one-way zone. With a speed of 0, no limit counts.
    #[inline(always)]
    pub(super) fn slowed_lengths(&self, number: u32, speed: f64) -> [f32; 2] {
        let length = self.edges[number as usize].length;
        let Some(passage) = self.passages.get(number as usize) else { return [length; 2] };
        let slowed = length + (passage.seconds * speed as f32 - passage.limited).max(0.0);
        passage.is_allowed.map(|is_allowed| if is_allowed { slowed } else { f32::INFINITY })
    }

    pub(super) fn has_zones(&self) -> bool {
        !self.passages.is_empty()
    }

    /// For each vertex, whether it is within so many `hops` of one of these `vertices`.
    pub(super) fn within(&self, vertices: impl Iterator<Item = u32>, hops: u32) -> Vec<bool> {
        let (mut is_near, mut reached) = (vec![false; self.len()], vertices.collect::<Vec<_>>());
        for _ in 0..=hops {
            reached.retain(|&vertex| !std::mem::replace(&mut is_near[vertex as usize], true));
            reached = reached.iter().flat_map(|&vertex| self.edges(vertex)).map(|edge| edge.to).collect();
        }
        is_near
    }

    /// The distance at any `point`, blended from those of the vertices round it, and the vertex that counts most. There is none far from the roadmap.
    pub(super) fn distance_at(&self, distances: &DistanceTable, point: DVec2) -> Option<(f64, u32)> {
        let local = |point: DVec2| (point - self.origin) / self.pitch;
        let nearest = self.nearest.get_or_init(|| {
            let mut nearest: HashMap<_, Vec<u32>, _> = HashMap::default();
            (0..).zip(&self.positions).for_each(|(vertex, &at)| {
                nearest.entry(local(at).round().as_ivec2().to_array()).or_default().push(vertex)
            });
            nearest
        });
        let [x, y] = local(point).floor().as_ivec2().to_array();
        [0..2, -1..3].into_iter().find_map(|span| {
            let (mut sums, mut best) = ([0.0; 2], None);
            let places = span.clone().flat_map(|right| span.clone().map(move |up| [x + right, y + up]));
            for &vertex in
                places.filter_map(|place| nearest.get(&place)).flatten().filter(|&&vertex| distances.reaches(vertex))
            {
                let offset = (self.positions[vertex as usize] - point).abs() / self.pitch;
                let weight =
                    (1.0 - offset).max(DVec2::ZERO).element_product() + 1e-4 / (0.1 + offset.length_squared()).powi(2);
                sums = [sums[0] + weight, sums[1] + weight * distances.at(vertex)];
                best = best.filter(|&(most, _)| most >= weight).or(Some((weight, vertex)));
            }
            best.map(|(_, vertex)| (sums[1] / sums[0], vertex))
        })
    }

    /// The place that is about `way` farther along a shortest path from `vertex`.
    pub(super) fn point_ahead(&self, distances: &DistanceTable, mut vertex: u32, way: f64) -> DVec2 {
        let (wanted, mut gone) = (distances.at(vertex) - way, 0.0);
        // A slow zone adds to the distances, but not to the way.
        while if self.has_zones() { gone < way } else { distances.at(vertex) > wanted } {
            let nearer =
                self.edge_numbers(vertex).filter(|&number| distances.at(self.edge(number).to) < distances.at(vertex));
            let through =
                |number: &u32| distances.at(self.edge(*number).to) + f64::from(self.slowed_lengths(*number, 0.0)[0]);
            let Some(edge) = nearer.min_by(|a, b| through(a).total_cmp(&through(b))).map(|number| self.edge(number))
            else {
                break;
            };
            (vertex, gone) = (edge.to, gone + f64::from(edge.length));
        }
        self.positions[vertex as usize]
    }

    /// The distance from each vertex to `goal`, by Dijkstra's algorithm with buckets in place of a heap. A bucket is taken in any
    /// order, so a vertex that has an edge shorter than the pitch may be expanded twice.
    ///
    /// `length` is told each edge and its number, and gives its length when it is taken backwards.
    pub(super) fn distances(&self, goal: u32, length: impl Fn(&Edge, u32) -> f32) -> DistanceTable {
        let (mut distances, per_bucket) = (vec![f32::INFINITY; self.len()], self.pitch.recip() as f32);
        let (mut buckets, mut taken): ([Vec<(u32, f32)>; BUCKETS], _) =
            (std::array::from_fn(|_| Vec::new()), Vec::new());
        let (mut current, mut farthest) = (0, f32::MIN_POSITIVE);
        distances[goal as usize] = 0.0;
        buckets[0].push((goal, 0.0));
        while (current..current + BUCKETS).any(|bucket| !buckets[bucket % BUCKETS].is_empty()) {
            std::mem::swap(&mut taken, &mut buckets[current % BUCKETS]);
            current += usize::from(taken.is_empty());
            for (vertex, distance) in taken.drain(..) {
                if distance > distances[vertex as usize] {
                    continue;
                }
                farthest = if distance > farthest { distance } else { farthest };
                for (edge, number) in self.edges(vertex).iter().zip(self.first_edges[vertex as usize]..) {
                    let further = distance + length(edge, number);
                    if further < distances[edge.to as usize] {
                        distances[edge.to as usize] = further;
                        buckets[(further * per_bucket) as u32 as usize % BUCKETS].push((edge.to, further));
                    }
                }
            }
        }
        let steps_per_unit = f32::from(u16::MAX - 1) / farthest.max(self.pitch as f32);
        let steps = distances.into_iter().map(|distance| (distance * steps_per_unit) as u16).collect();
        DistanceTable { steps, step: f64::from(steps_per_unit).recip() }
    }
}

/// The nodes that `end` is joined to, nearest first.
fn nearest_links(grid: &mut GridRoadmap, end: DVec2) -> Vec<u32> {
    let mut links = grid.links(end);
    links.sort_by(|&a, &b| grid.position(a).distance_squared(end).total_cmp(&grid.position(b).distance_squared(end)));
    links.truncate(MAX_LINKS);
    links
}

/// A large fleet's tables are most of its memory, so each distance has two bytes.
pub(super) struct DistanceTable {
    steps: Vec<u16>,
    step: f64,
}

impl DistanceTable {
    #[inline(always)]
    pub(super) fn at(&self, vertex: u32) -> f64 {
        f64::from(self.steps[vertex as usize]) * self.step
    }

    pub(super) fn reaches(&self, vertex: u32) -> bool {
        self.steps[vertex as usize] < u16::MAX
    }
}
