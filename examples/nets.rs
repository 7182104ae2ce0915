//! Tables I and II of Tsao, Solovey and Pavone, *Sample Complexity of Probabilistic Roadmaps via ε-nets*.
//!
//! `cargo run --release --example nets`

use clearway::bounds::{necessary_samples, sufficient_samples};
use clearway::sampling::build_net;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

/// The random points that a template is built from, and the others that measure what it leaves uncovered.
const POINTS: usize = 300_000;
const PROBES: usize = 100_000;

fn main() {
    println!("| δ | d | necessary | sufficient, ε = ∞ | ε = 1 | ε = 0.25 |\n|---|---|---|---|---|---|");
    for (delta, dimension) in
        [0.25, 0.1, 0.05].into_iter().flat_map(|delta| (4..=6).map(move |dimension| (delta, dimension)))
    {
        let [a, b, c] = [f64::INFINITY, 1.0, 0.25].map(|epsilon| sufficient_samples(dimension, delta, epsilon));
        println!("| {delta} | {dimension} | {} | {a} | {b} | {c} |", necessary_samples(dimension, delta));
    }

    println!("\n| d | k | template | share of the grid | uncovered |\n|---|---|---|---|---|");
    let mut rng = Pcg64::seed_from_u64(0);
    for (dimension, cells) in (4..=9).flat_map(|dimension| [(dimension, 2.0), (dimension, 3.0)]) {
        let mut points = |count: usize| (0..count * dimension).map(|_| rng.random()).collect::<Vec<f64>>();
        let radius = (dimension as f64).sqrt() / (2.0 * cells);
        let template = build_net(&points(POINTS), dimension, radius);
        let is_near =
            |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum::<f64>() <= radius * radius;
        let probes = points(PROBES);
        let missed =
            probes.chunks(dimension).filter(|probe| !template.chunks(dimension).any(|point| is_near(point, probe)));
        let (size, uncovered) = (template.len() / dimension, missed.count() as f64 / PROBES as f64);
        println!(
            "| {dimension} | {cells} | {size} | {:.2} | {uncovered:.1e} |",
            size as f64 / f64::powi(cells, dimension as i32)
        );
    }
}
