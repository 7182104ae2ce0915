//! iA* for a team of discs, which chooses between full and partial expansion.
//!
//! At weight 1 it finds a shortest path of the same graph as Panasoff and Solovey's algorithm. Its heuristic is √(Σhᵢ²)
//! over the robots' own costs-to-go.

use super::full_expansion::{FullSearch, code_factors};
use super::graph::JointGraph;
use super::greedy_dives::GreedyDives;
use super::partial_expansion::{Expander, PartialSearch};
use super::result::SearchResult;
use super::sieve;
use crate::planning::cost_to_go::Geodesics;
use crate::planning::{Path, Stop};
use crate::sampling::Lattice;
use crate::sampling::lattice::Diagram;

/// Up to this many neighbours, full expansion is the quicker in a search that will spread widely.
const FULL_WHEN_BROAD: f64 = 15_000.0;
/// The same limit for a greedy search, which never needs most of a vertex's successors.
const FULL_WHEN_GREEDY: f64 = 700.0;
/// From this weight on, a search is greedy, and a dive's path has a fair chance of being short enough.
const GREEDY_WEIGHT: f64 = 1.5;
/// The effort, about 10 ms, that the search spends before its first dive. After that they take turns.
const EFFORT_BEFORE_DIVING: u64 = 1_000_000;
/// Full expansion keeps a bit set of offsets for each planar move, so it needs there to be few moves.
const MAX_FULL_MOVES: usize = sieve::MAX_MOVES;

#[derive(Clone, Copy)]
pub(in crate::planning) struct SearchOptions {
    /// The weight of the heuristic.
    pub(in crate::planning) weight: f64,
    /// Only paths shorter than this count. At weight 1, a search that finds none shows that the lattice has none.
    pub(in crate::planning) cost_bound: f64,
}

/// Searches `lattice` for a way for `robots`, with the rest of their team taken away, to reach their goals.
///
/// The lattice and the path have two dimensions for each of `robots`, in their order.
pub(in crate::planning) fn search_team(
    geodesics: &Geodesics,
    robots: &[usize],
    lattice: &Lattice,
    options: SearchOptions,
) -> SearchResult {
    let (SearchOptions { weight, cost_bound }, monitor) = (options, geodesics.monitor);
    let attempt = || {
        monitor.set_stage("listing neighbours");
        let diagram = Diagram::new(lattice, |bytes| monitor.charge(1000, 0, bytes + geodesics.bytes()))?;
        monitor.set_stage("finding each robot's way");
        let mut graph = JointGraph::new(geodesics, robots, lattice, &diagram)?;
        monitor.set_stage("searching the lattice");
        let neighbours = diagram.neighbours();
        let is_small = neighbours <= if weight < GREEDY_WEIGHT { FULL_WHEN_BROAD } else { FULL_WHEN_GREEDY };
        let factors = code_factors(&graph).filter(|_| is_small && diagram.moves.len() <= MAX_FULL_MOVES);
        let (result, generated) = if let Some(factors) = factors {
            let mut search = FullSearch::new(&graph, &diagram, factors, weight);
            search.tree.cost_bound = cost_bound;
            (search.run(&mut graph).map(|()| graph.path(&search.tree)), search.tree.len())
        } else {
            let mut search = PartialSearch::new(&vec![0; robots.len()], weight, vec![1.0; robots.len()]);
            search.tree.cost_bound = cost_bound;
            (run_in_turns(&mut graph, &mut Expander::new(&diagram, neighbours), &mut search), search.tree.len())
        };
        Ok(SearchResult { result, neighbours, expanded: graph.expanded, generated })
    };
    attempt().unwrap_or_else(SearchResult::stopped)
}

/// Runs `search` to its end, unless a dive arrives first. Dives get at most half of the effort.
fn run_in_turns(
    graph: &mut JointGraph,
    expander: &mut Expander,
    search: &mut PartialSearch,
) -> Result<Option<Path>, Stop> {
    let (monitor, weight) = (graph.monitor, search.weight);
    let mut dives = (weight >= GREEDY_WEIGHT && graph.robots.len() > 1).then(|| GreedyDives::new(graph, weight));
    let mut dive_at = monitor.effort() + EFFORT_BEFORE_DIVING;
    while expander.step(graph, search)?.is_some() {
        if let Some(dives) = dives.as_mut().filter(|_| monitor.effort() >= dive_at) {
            let before = monitor.effort();
            graph.other_bytes += search.bytes();
            if let Some(path) = dives.dive(graph, expander)? {
                return Ok(Some(path));
            }
            graph.other_bytes -= search.bytes();
            dive_at = 2 * monitor.effort() - before;
        }
    }
    Ok(graph.path(&search.tree))
}
