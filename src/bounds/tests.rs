//! The formulas against the papers' tables, and against simulation.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::*;

const ANY: f64 = f64::INFINITY;

#[test]
fn tsaos_table_is_reproduced() {
    // δ, d, the necessary count, and the sufficient ones for ε = ∞, 1 and 0.25.
    let table = [
        (0.25, 4, 0.0, [252.0, 669.0, 22737.0]),
        (0.25, 5, 0.0, [1430.0, 4837.0, 3.9e5]),
        (0.25, 6, 0.0, [8781.0, 37930.0, 7.5e6]),
        (0.1, 4, 82.0, [20411.0, 7.15e4, 4.2e6]),
        (0.1, 5, 570.0, [3.48e5, 1.66e6, 2.6e8]),
        (0.1, 6, 4313.0, [6.41e6, 4.19e7, 1.8e10]),
        (0.05, 4, 2983.0, [4.1e5, 1.52e6, 9.9e7]),
        (0.05, 5, 46201.0, [1.46e7, 7.62e7, 1.4e10]),
        (0.05, 6, 7.86e5, [5.67e8, 4.13e9, 2.2e12]),
    ];
    for (delta, dimension, necessary, sufficient) in table {
        let is_near = |ours: Magnitude, theirs: f64| (ours.value() - theirs).abs() <= 0.035 * theirs;
        assert!(is_near(necessary_samples(dimension, delta), necessary), "{delta} {dimension}");
        for (epsilon, expected) in [ANY, 1.0, 0.25].into_iter().zip(sufficient) {
            let ours = sufficient_samples(dimension, delta, epsilon);
            assert!(is_near(ours, expected), "{delta} {dimension} {epsilon}: {ours}");
            assert!((least_clearance(dimension, ours.value(), epsilon) - delta).abs() < 1e-12);
        }
    }
    let ours = [necessary_samples(4, 0.1), sufficient_samples(4, 0.1, ANY), sufficient_samples(4, 0.1, 1.0)];
    assert_eq!(
        [(10.0 * ours[0].value()).round() / 10.0, ours[1].value().round(), ours[2].value().round()],
        [82.9, 20411.0, 71524.0]
    );
    assert_eq!(grid_samples(4, 0.1, ANY).value(), 4096.0);
}

#[test]
fn shaws_table_is_reproduced_to_the_sample() {
    let table: [(f64, [u64; 5]); 4] = [
        (0.499, [1187, 5198, 24638, 124_275, 660_458]),
        (0.25, [4533, 37296, 344_688, 3_452_996, 36_735_616]),
        (0.125, [18554, 323_812, 6_356_721, 132_566_646, 2_888_747_739]),
        (0.0625, [78760, 2_932_619, 118_996_607, 5_037_349_960, 221_205_506_149]),
    ];
    for (delta, row) in table {
        for (dimension, expected) in (2..).zip(row) {
            let share =
                ball_share(dimension, delta / 2.0, Magnitude::new(2.0 + (2.0 * delta).powi(dimension as i32 - 1)));
            assert_eq!(numerical_samples(dimension, share, 0.01).value(), expected as f64, "{delta} {dimension}");
            assert!(blumer_samples(dimension, share, 0.01).value() > expected as f64);
        }
    }
    // 8·2/p·log₂(13/p) for p = 13/1024.
    assert!((blumer_samples(2, Magnitude::new(13.0 / 1024.0), 0.1).value() - 160.0 * 1024.0 / 13.0).abs() < 1e-6);
}

#[test]
fn no_dimension_overflows() {
    for dimension in [20, 800, 20_000] {
        let share = ball_share(dimension, 0.005, Magnitude::new(1.0));
        let [numerical, blumer] = [numerical_samples, blumer_samples].map(|bound| bound(dimension, share, 0.01));
        let ordered = [necessary_samples(dimension, 0.01), sufficient_samples(dimension, 0.01, ANY), numerical, blumer];
        assert!(ordered.is_sorted() && ordered.iter().all(|count| count.log10().is_finite()), "{ordered:?}");
    }
}

#[test]
fn the_mean_edge_share_is_that_of_the_annuli() {
    assert!((mean_edge_share(2) - 0.808).abs() < 5e-4);
}

#[test]
fn the_nearest_neighbour_radii_fail_no_more_often_than_they_may() {
    let (samples, k, gamma, unit) = (400, 32, 0.1, Magnitude::new(1.0));
    let [closed, numerical] =
        [knn_radius, numerical_knn_radius].map(|bound| bound(2, samples as f64, k as f64, gamma, unit).unwrap());
    let mut rng = Pcg64::seed_from_u64(1);
    let mut trial = |_| {
        let points: Vec<[f64; 2]> = (0..samples).map(|_| rng.random()).collect();
        let kth = |&[x, y]: &[f64; 2]| {
            let mut distances: Vec<f64> = points.iter().map(|[a, b]| (a - x) * (a - x) + (b - y) * (b - y)).collect();
            distances.select_nth_unstable_by(k + 1, f64::total_cmp).1.sqrt()
        };
        points.iter().map(kth).fold(f64::MAX, f64::min)
    };
    let reached: Vec<f64> = (0..40).map(&mut trial).collect();
    assert!(closed < numerical && reached.iter().filter(|&&radius| radius <= numerical).count() <= 4);
    assert!(reached.iter().any(|&radius| radius < 1.25 * numerical), "the bound is nearly tight");
    assert_eq!(knn_radius(2, 1e6, 8.0, gamma, unit), None);
}
