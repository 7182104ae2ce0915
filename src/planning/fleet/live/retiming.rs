//! Brings the times of all moves up to date: each is as early as the robots' present places and their order allow.
//!
//! That is a longest path in the dependency graph. The old times keep every dependency, so measured from those, no edge adds to a
//! delay, and Dijkstra's algorithm finds it, as in Johnson's reweighting.

use std::collections::BinaryHeap;

use super::contact::overlap;
use super::graph::{DependencyGraph, find};

/// Delays are counted in whole steps of this many seconds, which orders them exactly.
const TICK: f64 = 1.0 / (1u64 << 24) as f64;

impl DependencyGraph {
    /// `ready` has the time at which each robot is expected to go on from where it is.
    pub(super) fn retime(&mut self, ready: &[f64]) {
        let mut firsts = vec![0];
        self.ways.iter().for_each(|way| firsts.push(firsts[firsts.len() - 1] + way.moves.len() as u32));
        let count = firsts[self.ways.len()] as usize;
        let ticks = |seconds: f64| (seconds / TICK) as i64;
        // An edge is from one move to another, with how much the first can be put off before the second is.
        let (mut delays, mut edges) = (vec![i64::MIN; count], Vec::new());
        for ((way, &first), &ready) in self.ways.iter().zip(&firsts).zip(ready) {
            delays[first as usize] = ticks(ready - way.time());
            for ((node, own), before) in
                (first..).zip(&way.moves).zip([None].into_iter().chain(way.moves.iter().map(Some)))
            {
                let delay = &mut delays[node as usize];
                *delay = ticks(own.not_before - own.begin).max(*delay);
                edges.extend(before.map(|before| (node - 1, node, ticks(own.begin - before.time_at(before.until)))));
                for dependency in &own.waits_for {
                    let (on, legs) = (dependency.on, dependency.legs.map(usize::from));
                    let (Some(other), theirs) = (find(&self.ways, on), &self.ways[on.robot as usize]) else { continue };
                    let rank = on.number.wrapping_sub(theirs.first);
                    let is_passed = || {
                        overlap(
                            own.part(legs[0], [way.progress, own.until]),
                            other.part(legs[1], [theirs.progress, other.until]),
                        )
                        .is_none()
                    };
                    if dependency.lead.is_finite() && !(rank == 0 && is_passed()) {
                        edges.push((
                            firsts[on.robot as usize] + rank,
                            node,
                            ticks(own.begin - other.begin - dependency.lead),
                        ));
                    }
                }
            }
        }
        let mut starts = vec![0; count + 1];
        edges.iter().for_each(|&(from, ..)| starts[from as usize] += 1);
        (0..count).for_each(|node| starts[node + 1] += starts[node]);
        let mut sorted = vec![(0, 0); edges.len()];
        for &(from, to, slack) in &edges {
            starts[from as usize] -= 1;
            sorted[starts[from as usize]] = (to, slack.max(0));
        }
        let mut queue: BinaryHeap<(i64, u32)> =
            delays.iter().copied().zip(0..).filter(|&(delay, _)| delay > i64::MIN).collect();
        while let Some((delay, node)) = queue.pop() {
            for &(to, slack) in sorted[starts[node as usize]..starts[node as usize + 1]]
                .iter()
                .take(if delay == delays[node as usize] { usize::MAX } else { 0 })
            {
                if delay.saturating_sub(slack) > delays[to as usize] {
                    delays[to as usize] = delay - slack;
                    queue.push((delay - slack, to));
                }
            }
        }
        let moves = self.ways.iter_mut().flat_map(|way| &mut way.moves);
        moves.zip(delays).for_each(|(own, delay)| own.begin += delay as f64 * TICK);
        self.effort += (40 * count + 6 * edges.len()) as u64;
    }
}
