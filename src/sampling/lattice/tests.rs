use std::collections::BTreeSet;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::LatticeKind::{AStar, DStar, Z};
use super::*;

fn lattice(kind: LatticeKind, dimension: usize, epsilon: f64) -> Lattice {
    Lattice::new(kind, &vec![0.0; dimension], 0.7, epsilon).unwrap()
}

fn diagram(lattice: &Lattice) -> Diagram {
    Diagram::new(lattice, |_| Ok::<(), ()>(())).unwrap()
}

fn distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt()
}

/// Points in the closed connection ball, origin included, for d = 2 to 8, 10 and 12.
const COUNTS: [(LatticeKind, f64, &[usize]); 6] = [
    (Z, 10.0, &[9, 27, 89, 573, 2301, 8893, 33809, 765_589]),
    (DStar, 10.0, &[9, 15, 49, 83, 681, 1403, 4017, 40549, 556_921]),
    (AStar, 10.0, &[7, 15, 31, 93, 169, 647, 2113, 12629, 111_385]),
    (Z, 2.0, &[13, 81, 425, 2463, 12277, 69779, 469_457]),
    (DStar, 2.0, &[13, 51, 169, 525, 2749, 9161, 59665, 1_001_173]),
    (AStar, 2.0, &[13, 51, 161, 495, 1681, 7411, 24313, 330_089, 4_533_335]),
];

#[test]
fn neighbour_counts_match_the_reference_table() {
    for (kind, epsilon, counts) in COUNTS {
        for (&count, dimension) in counts.iter().zip([2, 3, 4, 5, 6, 7, 8, 10, 12]) {
            let lattice = lattice(kind, dimension, epsilon);
            let case = format!("{kind:?}, d = {dimension}, ε = {epsilon}");
            if count < 500_000 {
                assert_eq!(lattice.neighbour_offsets().count() + 1, count, "{case}");
            }
            let exact = lattice.exact_complexity().unwrap();
            assert_eq!(exact.points.value(), count as f64, "{case}");
            if count < 5000 {
                let summed: f64 = lattice
                    .neighbour_offsets()
                    .map(|offset| distance(&lattice.point(&offset), &vec![0.0; dimension]))
                    .sum();
                assert!((exact.edge_length.value() / summed - 1.0).abs() < 1e-9, "{case}");
            }
            assert!((lattice.estimated_complexity().edge_length / exact.edge_length).log10().abs() < 0.35, "{case}");
            if dimension % 2 == 0 {
                assert_eq!(diagram(&lattice).neighbours() + 1.0, count as f64, "{case}");
            }
            assert!((lattice.log10_estimated_neighbours() - (count as f64).log10()).abs() < 0.3, "{case}");
        }
    }
}

/// The paper's basis, scaled to a covering radius of `beta`.
fn basis(kind: LatticeKind, dimension: usize, beta: f64) -> Vec<Vec<f64>> {
    let d = dimension as f64;
    let a = 1.0 / (d + 1.0 - (d + 1.0).sqrt());
    let unit = |axis: usize, at: usize| f64::from(u8::from(axis == at));
    let entry = |row: usize, at: usize| match (kind, row + 1 == dimension) {
        (Z, _) => unit(row, at) / (d.sqrt() / 2.0),
        (DStar, last) => (if last { 0.5 } else { unit(row, at) }) / ((2.0 * d - d % 2.0).sqrt() / 4.0),
        (AStar, last) => {
            let value = if last { a - unit(0, at) } else { unit(0, at) - unit(row + 1, at) };
            value / (d * (d + 2.0) / (12.0 * (d + 1.0))).sqrt()
        }
    };
    (0..dimension).map(|row| (0..dimension).map(|at| beta * entry(row, at)).collect()).collect()
}

#[test]
fn neighbours_are_the_short_combinations_of_the_papers_basis() {
    let rounded = |point: &[f64]| point.iter().map(|value| (value * 1e6).round() as i64).collect::<Vec<_>>();
    for kind in LatticeKind::ALL {
        for (dimension, epsilon) in [(1, 1.0), (2, 0.7), (3, 2.0), (4, 10.0), (4, f64::INFINITY)] {
            let lattice = lattice(kind, dimension, epsilon);
            let basis = basis(kind, dimension, covering_radius(0.7, epsilon));
            let mut expected = BTreeSet::new();
            for code in 0..13usize.pow(dimension as u32) {
                let factor = |row: usize| (code / 13usize.pow(row as u32) % 13) as f64 - 6.0;
                let point: Vec<f64> =
                    (0..dimension).map(|at| (0..dimension).map(|row| factor(row) * basis[row][at]).sum()).collect();
                if (1e-9..lattice.connection_radius() + 1e-9).contains(&distance(&point, &lattice.origin)) {
                    expected.insert(rounded(&point));
                }
            }
            let found: BTreeSet<_> =
                lattice.neighbour_offsets().map(|offset| rounded(&lattice.point(&offset))).collect();
            assert_eq!(found, expected, "{kind:?}, d = {dimension}");
        }
    }
}

#[test]
fn the_diagram_spells_out_the_neighbour_set() {
    for kind in LatticeKind::ALL {
        let lattice = lattice(kind, 6, 4.0);
        let diagram = diagram(&lattice);
        let mut found = BTreeSet::new();
        diagram.for_each_offset(|length, moves| {
            let offset: Vec<i32> =
                moves.iter().flat_map(|&step| &diagram.moves[step as usize].whole[..2]).copied().collect();
            assert!((distance(&lattice.point(&offset), &lattice.origin) - length).abs() < 1e-12);
            assert!(found.insert(offset));
        });
        assert_eq!(found, lattice.neighbour_offsets().collect());
    }
}

#[test]
fn every_lattice_covers_space_to_within_beta_and_no_better() {
    let mut rng = Pcg64::seed_from_u64(4);
    for kind in LatticeKind::ALL {
        for dimension in 1..=6 {
            let (lattice, beta) = (lattice(kind, dimension, 10.0), covering_radius(0.7, 10.0));
            let mut points: Vec<_> = lattice.neighbour_offsets().map(|offset| lattice.point(&offset)).collect();
            points.push(lattice.origin.clone());
            // The ball of radius 1.1β holds a whole Voronoi cell, and the points within β of it are all here.
            let gap = |probe: &[f64]| points.iter().map(|point| distance(point, probe)).fold(f64::INFINITY, f64::min);
            let (mut probe, mut widest) = (lattice.origin.clone(), 0.0);
            for round in 0..1500 {
                let stride = beta * 0.5 * 0.996f64.powi(round);
                let next: Vec<f64> = probe.iter().map(|value| value + rng.random_range(-stride..stride)).collect();
                if distance(&next, &lattice.origin) <= 1.1 * beta && gap(&next) > widest {
                    (widest, probe) = (gap(&next), next);
                }
            }
            assert!((0.95 * beta..=beta * (1.0 + 1e-12)).contains(&widest), "{kind:?}, d = {dimension}: {widest}");
        }
    }
}
