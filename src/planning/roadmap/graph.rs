//! A roadmap: states, and the motions between neighbours.

use foldhash::{HashMap, HashSet};

use super::search::{self, Graph, Search};
use crate::planning::cloud::{Cloud, Near};
use crate::planning::{Monitor, Stop};
use crate::space::Space;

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
    /// Replaces `found` with the neighbours of `state`, and `state` itself if it `is_member` of `cloud`.
    pub(super) fn find(self, cloud: &Cloud, state: &[f64], is_member: bool, found: &mut Vec<Near>, monitor: &Monitor) {
        match self {
            Self::Radius(radius) => cloud.within(state, radius, found, monitor),
            Self::Nearest(count) => cloud.nearest(state, count.saturating_add(is_member.into()), found, monitor),
        }
    }
}

/// A probabilistic roadmap. It grows as states are added, and answers any number of queries.
///
/// The space's motions must be [reversible](Space::is_reversible).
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
    cloud: Cloud<'a>,
    connection: Connection,
    edges: Vec<Vec<u32>>,
    /// The room in all the lists of edges.
    edge_slots: usize,
    /// The states before this one have been joined to their neighbours.
    joined: usize,
    /// In a lazy roadmap, the edges that are known to be free. Its others have not been checked.
    checked: Option<HashSet<[u32; 2]>>,
    search: Search,
}

impl<'a> Roadmap<'a> {
    /// An empty roadmap, which checks each edge as it is added.
    pub fn new(space: &'a dyn Space, connection: Connection) -> Self {
        let (edges, checked, search) = Default::default();
        Self { cloud: Cloud::new(space), connection, edges, edge_slots: 0, joined: 0, checked, search }
    }

    /// An empty roadmap that checks an edge only when it lies on a query's shortest path. The answers are the same.
    pub fn lazy(space: &'a dyn Space, connection: Connection) -> Self {
        Self { checked: Some(HashSet::default()), ..Self::new(space, connection) }
    }

    /// Changes how the states and queries that come from now on are joined.
    pub fn set_connection(&mut self, connection: Connection) {
        self.connection = connection;
    }

    /// The number of states.
    pub fn len(&self) -> usize {
        self.cloud.len()
    }

    /// Whether there are no states.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The state at `index`, which is less than [`len`](Self::len).
    pub fn state(&self, index: usize) -> &[f64] {
        self.cloud.state(index as u32)
    }

    /// The indices of the states that the one at `index` has edges to. A lazy roadmap's may not be free.
    pub fn neighbours(&self, index: usize) -> impl ExactSizeIterator<Item = usize> + Clone {
        self.edges[index].iter().map(|&other| other as usize)
    }

    /// The memory that the roadmap and a query of it take.
    pub fn bytes(&self) -> usize {
        let checked = self.checked.as_ref().map_or(0, |checked| 9 * checked.capacity());
        self.cloud.bytes() + 40 * self.edges.len() + 5 * self.edge_slots + checked + search::bytes(self.len())
    }

    /// Adds those of `states` that are free, and joins them to their neighbours. The states lie end to end.
    ///
    /// # Errors
    /// The reason to stop, if `monitor` has one. The roadmap stays sound, and the next call finishes the joining.
    pub fn add(&mut self, states: &[f64], monitor: &Monitor) -> Result<(), Stop> {
        let (space, mut free) = (self.cloud.space, Vec::new());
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
        self.add(&state[..state.len().min(self.cloud.space.dimension())], monitor)?;
        Ok((self.len() > before).then_some(before))
    }

    pub(super) fn add_free(&mut self, states: &[f64], monitor: &Monitor) -> Result<(), Stop> {
        monitor.holding(self.bytes() - self.cloud.bytes(), || self.cloud.extend(states, monitor))?;
        self.edges.resize(self.len(), Vec::new());
        let (first_new, mut found) = (self.joined as u32, Vec::new());
        // For each new state: how far its farthest neighbour is, and which that is.
        let mut farthest: Vec<Near> = Vec::new();
        for index in first_new..self.len() as u32 {
            monitor.check(self.len(), self.bytes() + size_of_val(&farthest[..]))?;
            let state = self.cloud.state(index);
            self.connection.find(&self.cloud, state, true, &mut found, monitor);
            let is_by_radius = matches!(self.connection, Connection::Radius(_));
            // Each pair is looked at once: by the later of the two, unless that does not count the earlier as near.
            let is_own = |&(distance, other): &Near| match other.checked_sub(first_new) {
                _ if is_by_radius => other < index,
                Some(earlier) if other < index => (distance, index) > farthest[earlier as usize],
                _ => other != index,
            };
            let last = found.last().copied();
            found.retain(is_own);
            farthest.extend(last.filter(|_| !is_by_radius));
            for &(_, other) in &found {
                let to = self.cloud.state(other);
                let is_new = is_by_radius || !self.edges[index as usize].contains(&other);
                if is_new && (self.checked.is_some() || self.cloud.can_move(state, to, monitor)) {
                    if self.checked.is_none() {
                        monitor.show_edge(state, to);
                    }
                    for (from, to) in [(index, other), (other, index)] {
                        let edges = &mut self.edges[from as usize];
                        self.edge_slots -= edges.capacity();
                        edges.push(to);
                        self.edge_slots += edges.capacity();
                    }
                }
            }
            monitor.spend(found.len());
            self.joined += 1;
        }
        Ok(())
    }

    /// The shortest path from `start` to `goal` through the roadmap, if there is one. Both must be free.
    ///
    /// # Errors
    /// The reason to stop, if `monitor` has one.
    pub fn query(&mut self, start: &[f64], goal: &[f64], monitor: &Monitor) -> Result<Option<Vec<Vec<f64>>>, Stop> {
        let (cloud, len, bytes) = (&self.cloud, self.len() as u32, self.bytes());
        let (is_lazy, apart) = (self.checked.is_some(), cloud.space.distance(start, goal));
        let [mut from_start, mut to_goal] = [start, goal].map(|end| {
            let mut found = Vec::new();
            self.connection.find(cloud, end, false, &mut found, monitor);
            found
        });
        let is_direct = match self.connection {
            Connection::Radius(radius) => apart <= radius * (1.0 + 1e-10),
            Connection::Nearest(count) => {
                from_start.len() < count || from_start.last().is_some_and(|last| apart <= last.0)
            }
        };
        from_start.retain(|&(_, index)| cloud.can_move(start, cloud.state(index), monitor));
        from_start.extend((is_direct && cloud.can_move(start, goal, monitor)).then_some((apart, len + 1)));
        to_goal.retain(|&(_, index)| cloud.can_move(cloud.state(index), goal, monitor));
        let to_goal = to_goal.into_iter().map(|(distance, index)| (index, distance)).collect();
        let learnt = vec![0.0; if is_lazy { len as usize + 2 } else { 0 }];
        let mut query =
            Query { cloud, edges: &mut self.edges, ends: [start, goal], from_start, to_goal, learnt, monitor, bytes };
        while let Some(path) = self.search.run(&mut query, len as usize + 2, [len, len + 1])? {
            if self.checked.as_mut().is_none_or(|checked| query.confirm(&path[1..path.len() - 1], checked)) {
                return Ok(Some(path.into_iter().map(|vertex| query.state(vertex).to_vec()).collect()));
            }
            // Edges only ever go, so what this search found of the way to the goal stays a lower bound
            // (Koenig and Likhachev, *Adaptive A\**).
            let length = self.search.cost(len + 1);
            self.search.closed().for_each(|vertex| query.learnt[vertex as usize] = length - self.search.cost(vertex));
        }
        Ok(None)
    }
}

/// A roadmap with a start and a goal as its last two vertices.
struct Query<'a> {
    cloud: &'a Cloud<'a>,
    edges: &'a mut [Vec<u32>],
    ends: [&'a [f64]; 2],
    from_start: Vec<Near>,
    to_goal: HashMap<u32, f64>,
    /// For a lazy roadmap, better estimates than the distance to the goal.
    learnt: Vec<f64>,
    monitor: &'a Monitor,
    bytes: usize,
}

impl Query<'_> {
    fn state(&self, vertex: u32) -> &[f64] {
        (vertex as usize).checked_sub(self.edges.len()).map_or_else(|| self.cloud.state(vertex), |end| self.ends[end])
    }

    /// Checks the edges between `vertices` and removes those that are blocked. Returns whether none was.
    fn confirm(&mut self, vertices: &[u32], checked: &mut HashSet<[u32; 2]>) -> bool {
        let mut is_free = true;
        for ends in vertices.windows(2).map(|ends| [ends[0].min(ends[1]), ends[0].max(ends[1])]) {
            let [from, to] = ends.map(|end| self.cloud.state(end));
            if checked.contains(&ends) {
            } else if self.cloud.can_move(from, to, self.monitor) {
                self.monitor.show_edge(from, to);
                checked.insert(ends);
            } else {
                self.edges[ends[0] as usize].retain(|&other| other != ends[1]);
                self.edges[ends[1] as usize].retain(|&other| other != ends[0]);
                is_free = false;
            }
        }
        is_free
    }
}

impl Graph for Query<'_> {
    fn expand(&mut self, parent: u32, vertex: u32, edges: &mut Vec<Near>) -> Result<(), Stop> {
        let state = self.state(vertex);
        edges.clear();
        match self.edges.get(vertex as usize) {
            Some(others) => edges
                .extend(others.iter().map(|&other| (self.cloud.space.distance(state, self.cloud.state(other)), other))),
            None => edges.extend(&self.from_start),
        }
        edges.extend(self.to_goal.get(&vertex).map(|&distance| (distance, self.edges.len() as u32 + 1)));
        if self.learnt.is_empty() {
            self.monitor.show_step(self.state(parent), state);
        }
        self.monitor.spend(10 + 2 * edges.len());
        self.monitor.check(self.edges.len(), self.bytes)
    }

    fn to_go(&self, vertex: u32) -> f64 {
        let direct = self.cloud.space.distance(self.state(vertex), self.ends[1]);
        self.learnt.get(vertex as usize).map_or(direct, |learnt| learnt.max(direct))
    }
}
