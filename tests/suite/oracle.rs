//! Algorithm 2 of Panasoff and Solovey as it is printed: A* with the straight-line heuristic, in
//! which every edge out of an expanded vertex is checked at once.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};

use clearway::planning::Problem;
use clearway::sampling::Lattice;

/// The length of the shortest path of the lattice graph, if it has one, and the vertices expanded.
pub(crate) fn plain_search(problem: &Problem, lattice: &Lattice) -> (Option<f64>, usize) {
    let (space, goal) = (problem.space(), problem.goal());
    let offsets: Vec<Vec<i32>> = lattice.neighbour_offsets().collect();
    let origin = vec![0; space.dimension()];
    let mut vertices = vec![(origin.clone(), 0.0, false)];
    let mut index = HashMap::from([(origin, 0)]);
    // The bits of positive numbers sort as the numbers do. No vertex stands for the goal.
    let mut open = BinaryHeap::from([Reverse((0u64, Some(0)))]);
    let (mut expanded, mut next) = (0, Vec::new());
    while let Some(Reverse((key, vertex))) = open.pop() {
        let Some(vertex) = vertex else { return (Some(f64::from_bits(key)), expanded) };
        if std::mem::replace(&mut vertices[vertex].2, true) {
            continue;
        }
        expanded += 1;
        let (here, cost, _) = vertices[vertex].clone();
        let from = lattice.point(&here);
        let left = space.distance(&from, goal);
        if left <= lattice.connection_radius() && space.is_motion_free(&from, goal) {
            open.push(Reverse(((cost + left).to_bits(), None)));
        }
        for offset in &offsets {
            next.clear();
            next.extend(here.iter().zip(offset).map(|(a, b)| a + b));
            let to = lattice.point(&next);
            if !space.is_motion_free(&from, &to) {
                continue;
            }
            let found = index.get(&next).copied().unwrap_or_else(|| {
                index.insert(next.clone(), vertices.len());
                vertices.push((next.clone(), f64::INFINITY, false));
                vertices.len() - 1
            });
            let cost = cost + space.distance(&from, &to);
            if cost < vertices[found].1 - 1e-12 {
                vertices[found].1 = cost;
                open.push(Reverse(((cost + space.distance(&to, goal)).to_bits(), Some(found))));
            }
        }
    }
    (None, expanded)
}
