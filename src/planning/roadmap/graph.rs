//! The probabilistic roadmap, eager or lazy (Kavraki, Švestka, Latombe and Overmars, *Probabilistic Roadmaps for Path
//! Planning in High-Dimensional Configuration Spaces*).

use super::query::{KnownFree, Query};
use super::search::{self, AStar};
use crate::planning::neighbours::{Direction, Neighbour, NeighbourIndex, Probe};
use crate::planning::threads::in_parallel;
use crate::planning::{Monitor, Stop};
use crate::space::Space;

/// A thread joins this many states at a time. They lie together, so their searches read the same part of the tree.
const STATES_PER_JOB: usize = 32;
/// With fewer states to join than this, another thread would cost more than it saves.
const MIN_SHARED_STATES: usize = 256;
/// States are joined in waves, which double until they make this many edges. Progress and memory are looked at in between.
const EDGES_PER_WAVE: usize = 1 << 16;

/// Which states are neighbours.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Connection {
    /// Those within this distance of each other.
    Radius(f64),
    /// Each state and this many nearest to it, at the time that it is added.
    Nearest(usize),
}

impl Connection {
    /// Replaces `found` with the neighbours of `probe`, and its own state if that `is_member` of `nn_index`.
    pub(super) fn find(
        self,
        nn_index: &NeighbourIndex,
        probe: Probe,
        is_member: bool,
        found: &mut Vec<Neighbour>,
        monitor: &Monitor,
    ) {
        match self {
            Self::Radius(radius) => nn_index.within(probe, radius, found, monitor),
            Self::Nearest(count) => nn_index.nearest(probe, count.saturating_add(is_member.into()), found, monitor),
        }
    }
}

/// A probabilistic roadmap. It grows as states are added, and answers any number of queries.
///
/// If the space's motions are not [reversible](Space::is_reversible), each edge goes one way.
///
/// ```
/// use clearway::parameters::Values;
/// use clearway::planning::{Connection, Monitor, Roadmap};
/// use clearway::sampling::{Halton, SampleRequest, Sampler};
///
/// let world = clearway::Scenario::open("narrow_room_2")?;
/// let (problem, monitor, values) = (world.problem()?, Monitor::new(&world.settings), Values::default());
/// let (space, start, goal) = (problem.space(), problem.start(), problem.goal());
/// let mut samples = Halton.sample(&SampleRequest::new(space, start, 0.3, &values))?.into_stream(space);
///
/// let (mut roadmap, mut batch) = (Roadmap::new(space, Connection::Nearest(20)), vec![0.0; 500 * space.dimension()]);
/// while roadmap.query(start, goal, &monitor)?.is_none() {
///     samples.fill(&mut batch);
///     roadmap.add(&batch, &monitor)?;
/// }
/// assert!(roadmap.query(goal, start, &monitor)?.is_some());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Roadmap<'a> {
    nn_index: NeighbourIndex<'a>,
    connection: Connection,
    edges: Vec<Vec<u32>>,
    /// The room in all the lists of edges.
    edge_slots: usize,
    /// The states before this one have been joined to their neighbours.
    joined: usize,
    /// Only a lazy roadmap has this.
    known_free: Option<KnownFree>,
    search: AStar,
}

impl<'a> Roadmap<'a> {
    /// An empty roadmap, which checks each edge as it is added.
    pub fn new(space: &'a dyn Space, connection: Connection) -> Self {
        let (edges, known_free, search) = Default::default();
        Self { nn_index: NeighbourIndex::new(space), connection, edges, edge_slots: 0, joined: 0, known_free, search }
    }

    /// An empty roadmap that leaves its edges unchecked until a query's shortest path comes their way. The answers are the same.
    pub fn lazy(space: &'a dyn Space, connection: Connection) -> Self {
        Self { known_free: Some(KnownFree::default()), ..Self::new(space, connection) }
    }

    /// Changes how the states and queries that come from now on are joined.
    pub fn set_connection(&mut self, connection: Connection) {
        self.connection = connection;
    }

    /// The number of states.
    pub fn len(&self) -> usize {
        self.nn_index.len()
    }

    /// Whether there are no states.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The state at `index`, which is less than [`len`](Self::len).
    pub fn state(&self, index: usize) -> &[f64] {
        self.nn_index.state(index as u32)
    }

    /// The indices of the states that the one at `index` has edges to. A lazy roadmap's may not be free.
    pub fn neighbours(&self, index: usize) -> impl ExactSizeIterator<Item = usize> + Clone {
        self.edges[index].iter().map(|&other| other as usize)
    }

    /// The memory that the roadmap and a query of it take.
    pub fn bytes(&self) -> usize {
        let known_free = self.known_free.as_ref().map_or(0, KnownFree::bytes);
        self.nn_index.bytes() + 40 * self.edges.len() + 5 * self.edge_slots + known_free + search::bytes(self.len())
    }

    /// Adds those of `states` that are free, and joins them to their neighbours. The states lie end to end.
    ///
    /// # Errors
    /// The reason to stop, if `monitor` has one. The roadmap stays sound, and the next call finishes the joining.
    pub fn add(&mut self, states: &[f64], monitor: &Monitor) -> Result<(), Stop> {
        let (space, mut free) = (self.nn_index.space, Vec::new());
        for batch in states.chunks(256 * space.dimension()) {
            monitor.check(self.len(), self.bytes())?;
            free.extend(batch.chunks_exact(space.dimension()).filter(|state| space.is_free(state)).flatten());
        }
        self.add_free(&free, monitor)
    }

    /// Adds one state and joins it to its neighbours. Returns its index, unless it is not free.
    ///
    /// # Errors
    /// Those of [`add`](Self::add).
    pub fn insert(&mut self, state: &[f64], monitor: &Monitor) -> Result<Option<usize>, Stop> {
        let before = self.len();
        self.add(&state[..state.len().min(self.nn_index.space.dimension())], monitor)?;
        Ok((self.len() > before).then_some(before))
    }

    pub(crate) fn add_free(&mut self, states: &[f64], monitor: &Monitor) -> Result<(), Stop> {
        monitor.holding(self.bytes() - self.nn_index.bytes(), || self.nn_index.extend(states, monitor))?;
        self.edges.resize(self.len(), Vec::new());
        if let Some(known_free) = self.known_free.as_mut().filter(|_| self.joined < self.edges.len()) {
            known_free.vertices.clear();
        }
        let threads = if self.len() - self.joined < MIN_SHARED_STATES { 1 } else { monitor.thread_count() };
        let (mut helpers, mut jobs) = ((0..threads).map(|_| monitor.helper()).collect::<Vec<_>>(), 2);
        while self.joined < self.len() {
            monitor.check(self.len(), self.bytes())?;
            let edges = self.join_wave(jobs, &mut helpers, monitor)?;
            jobs *= if edges < EDGES_PER_WAVE && jobs * STATES_PER_JOB < EDGES_PER_WAVE { 2 } else { 1 };
        }
        Ok(())
    }

    /// Joins the next states, on a thread for each of `helpers`, and returns how many edges that found. They are added in
    /// order, so the roadmap is the same on any number of threads.
    fn join_wave(&mut self, jobs: usize, helpers: &mut [Monitor], monitor: &Monitor) -> Result<usize, Stop> {
        let wave: Vec<u32> = (self.joined as u32..self.len() as u32).take(jobs * STATES_PER_JOB).collect();
        let jobs: Vec<&[u32]> = wave.chunks(STATES_PER_JOB).collect();
        let is_reversible = self.nn_index.space.is_reversible();
        let directions = &[Direction::Out, Direction::In][..if is_reversible { 1 } else { 2 }];
        let found = in_parallel(helpers, jobs.len(), |helper, job| {
            let (began, mut buffers, mut edges) = (helper.effort(), Default::default(), Vec::new());
            for (&index, &direction) in
                jobs[job].iter().flat_map(|index| directions.iter().map(move |way| (index, way)))
            {
                self.find_edges((index, direction), &mut buffers, &mut edges, helper)?;
            }
            Ok((edges, helper.effort() - began))
        });
        let (found, mut count) = (found.into_iter().collect::<Result<Vec<_>, Stop>>()?, 0);
        // Within a radius, each pair is found once. Two states that are among each other's nearest both find their edge.
        let may_repeat = matches!(self.connection, Connection::Nearest(_));
        for (edges, effort) in found {
            monitor.spend(effort as usize);
            count += edges.len();
            for [from, to] in edges {
                if may_repeat && self.edges[from as usize].contains(&to) {
                    continue;
                } else if self.known_free.is_none() && monitor.is_watched() {
                    monitor.show_edge(self.nn_index.state(from), self.nn_index.state(to));
                }
                self.add_edge(from, to);
                if is_reversible {
                    self.add_edge(to, from);
                }
            }
        }
        self.joined += wave.len();
        Ok(count)
    }

    fn add_edge(&mut self, from: u32, to: u32) {
        let edges = &mut self.edges[from as usize];
        self.edge_slots -= edges.capacity();
        edges.push(to);
        self.edge_slots += edges.capacity();
    }

    /// Lists in `edges` the missing ones out of a state or into it.
    fn find_edges(
        &self,
        (index, direction): (u32, Direction),
        (found, known): &mut (Vec<Neighbour>, Vec<u32>),
        edges: &mut Vec<[u32; 2]>,
        monitor: &Monitor,
    ) -> Result<(), Stop> {
        let (is_by_radius, is_lazy) = (matches!(self.connection, Connection::Radius(_)), self.known_free.is_some());
        monitor.check(0, 0)?;
        self.connection.find(&self.nn_index, (self.nn_index.state(index), direction), true, found, monitor);
        known.clone_from(&self.edges[index as usize]);
        known.sort_unstable();
        let is_joined = |other: u32| match direction {
            Direction::Out => known.binary_search(&other).is_ok(),
            Direction::In => self.edges[other as usize].contains(&index),
        };
        // Within a radius, each pair is found from both of its states, so it is left to the later one.
        found.retain(|&(_, other)| (other < index || !is_by_radius && other != index) && !is_joined(other));
        for (count, &(_, other)) in (1..).zip(&*found) {
            if count % 256 == 0 {
                monitor.check(self.len(), self.bytes())?;
            }
            let [from, to] = direction.order(index, other);
            let [first, last] = self.nn_index.edge_key(from, to).map(|end| self.nn_index.state(end));
            if is_lazy || self.nn_index.can_move(first, last, monitor) {
                edges.push([from, to]);
            }
        }
        monitor.spend(found.len());
        Ok(())
    }

    /// The shortest path from `start` to `goal` through the roadmap, if there is one. Both must be free.
    ///
    /// # Errors
    /// The reason to stop, if `monitor` has one.
    pub fn query(&mut self, start: &[f64], goal: &[f64], monitor: &Monitor) -> Result<Option<Vec<Vec<f64>>>, Stop> {
        let (nn_index, len, bytes) = (&self.nn_index, self.len() as u32, self.bytes());
        let apart = nn_index.space.distance(start, goal);
        let [mut from_start, mut to_goal] = [(start, Direction::Out), (goal, Direction::In)].map(|end| {
            let mut found = Vec::new();
            self.connection.find(nn_index, end, false, &mut found, monitor);
            found
        });
        let is_direct = match self.connection {
            Connection::Radius(radius) => apart <= radius * (1.0 + 1e-10),
            Connection::Nearest(count) => {
                from_start.len() < count || from_start.last().is_some_and(|last| apart <= last.0)
            }
        };
        from_start.retain(|&(_, index)| nn_index.can_move(start, nn_index.state(index), monitor));
        from_start.extend((is_direct && nn_index.can_move(start, goal, monitor)).then_some((apart, len + 1)));
        to_goal.retain(|&(_, index)| nn_index.can_move(nn_index.state(index), goal, monitor));
        let to_goal = to_goal.into_iter().map(|(distance, index)| (index, distance)).collect();
        let (edges, ends) = (&mut self.edges, [start, goal]);
        let (learnt_heuristic, edge_lengths) = Default::default();
        let query =
            Query { nn_index, edges, ends, from_start, to_goal, learnt_heuristic, edge_lengths, monitor, bytes };
        query.answer(&mut self.search, self.known_free.as_mut())
    }
}
