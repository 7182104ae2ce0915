//! The lattice search for a team of discs.
//!
//! At weight 1 it finds a shortest path of the same graph as the paper's algorithm. Its heuristic
//! is √(Σhᵢ²) over the robots' own costs-to-go.

use super::Searched;
use super::full::{FullSearch, code_factors};
use super::graph::Graph;
use super::partial::{Expander, PartialSearch};
use super::probe::Probe;
use crate::planning::cost_to_go::Geodesics;
use crate::planning::{Monitor, Stop};
use crate::sampling::Lattice;
use crate::sampling::lattice::Diagram;

/// Up to this many neighbours it pays to take them all at once, in a search that will spread widely,
const FULL_WHEN_BROAD: f64 = 15_000.0;
/// and up to this many in one that runs greedily.
const FULL_WHEN_GREEDY: f64 = 700.0;
/// From this weight on, a search is greedy, and a dive's path has a fair chance of being short enough.
const GREEDY_WEIGHT: f64 = 1.5;
/// The effort, about 10 ms, that the search spends before its first dive. After that they take turns.
const EFFORT_BEFORE_DIVING: u64 = 1_000_000;

/// What kind of path is wanted.
#[derive(Clone, Copy)]
pub(in crate::planning) struct Aim {
    /// The weight of the heuristic.
    pub(in crate::planning) weight: f64,
    /// Only paths shorter than this count. At weight 1, the search runs dry if the lattice has none.
    pub(in crate::planning) to_beat: f64,
}

/// Searches `lattice` for a way for `robots`, with the rest of their team taken away, to reach `goal`.
///
/// The lattice, `goal` and the path have two dimensions for each of `robots`, in their order.
pub(in crate::planning) fn search_team(
    geodesics: &Geodesics,
    robots: &[usize],
    lattice: &Lattice,
    goal: &[f64],
    Aim { weight, to_beat }: Aim,
    monitor: &Monitor,
) -> Searched {
    let attempt = || {
        monitor.set_stage("listing neighbours");
        let diagram = Diagram::new(lattice, |bytes| {
            monitor.spend(1000);
            monitor.check(0, bytes + geodesics.bytes())
        })?;
        monitor.set_stage("finding each robot's way");
        let mut graph = Graph::new(geodesics, robots, lattice, &diagram, goal, monitor)?;
        monitor.set_stage("searching the lattice");
        let neighbours = diagram.neighbours();
        let is_small = neighbours <= if weight < GREEDY_WEIGHT { FULL_WHEN_BROAD } else { FULL_WHEN_GREEDY };
        // The full search keeps a set of offsets for each move.
        let (result, generated) = match code_factors(&graph).filter(|_| is_small && diagram.moves.len() <= 1000) {
            Some(factors) => {
                let mut search = FullSearch::new(&graph, &diagram, factors, weight);
                search.tree.beat(to_beat);
                (search.run(&mut graph).map(|()| graph.path(&search.tree)), search.tree.len())
            }
            None => {
                let mut search = PartialSearch::new(&vec![0; robots.len()], weight, vec![1.0; robots.len()]);
                search.tree.beat(to_beat);
                let probe = (weight >= GREEDY_WEIGHT && robots.len() > 1).then(|| Probe::new(&graph, weight));
                (
                    run_in_turns(&mut graph, &mut Expander::new(&diagram, neighbours), &mut search, probe),
                    search.tree.len(),
                )
            }
        };
        Ok(Searched { result, neighbours, expanded: graph.expanded, generated })
    };
    attempt().unwrap_or_else(Searched::stopped)
}

/// Runs `search` to its end, unless a dive arrives first. Dives get at most half of the effort.
fn run_in_turns(
    graph: &mut Graph,
    expander: &mut Expander,
    search: &mut PartialSearch,
    mut probe: Option<Probe>,
) -> Result<Option<Vec<Vec<f64>>>, Stop> {
    let monitor = graph.monitor;
    let mut dive_at = monitor.effort() + EFFORT_BEFORE_DIVING;
    while expander.step(graph, search)?.is_some() {
        if let Some(probe) = probe.as_mut().filter(|_| monitor.effort() >= dive_at) {
            let before = monitor.effort();
            graph.other_bytes += search.bytes();
            if let Some(path) = probe.dive(graph, expander)? {
                return Ok(Some(path));
            }
            graph.other_bytes -= search.bytes();
            dive_at = 2 * monitor.effort() - before;
        }
    }
    Ok(graph.path(&search.tree))
}
