//! The shortest way for a car that goes only forwards: Dubins's path. It is two arcs at full lock with a straight run or a third arc between.

use std::f64::consts::{FRAC_PI_2, TAU};

use glam::DVec2;

use super::reeds_shepp::words::Segment;

/// A turn this near to a whole one, in radians, is rounding of no turn at all.
const NOTHING: f64 = 1e-9;

/// The segments from one pose to another, some of which may have no length.
pub(crate) fn dubins(from: &[f64], to: &[f64], radius: f64) -> [Segment; 3] {
    let center = |pose: &[f64], side: f64| {
        (DVec2::from_slice(pose) - DVec2::from_slice(from)) / radius + side * DVec2::from_angle(pose[2]).perp()
    };
    let arc = |side: f64, first: f64, last: f64| {
        let turn = (side * (last - first) + NOTHING).rem_euclid(TAU) - NOTHING;
        Segment { curvature: side / radius, length: turn.max(0.0) * radius }
    };
    let (mut best, mut least) = (Default::default(), f64::INFINITY);
    let mut offer = |word: [Segment; 3]| {
        // A word that cannot span the distance has a length that is not a number.
        let length: f64 = word.iter().map(|segment| segment.length).sum();
        if length < least {
            (best, least) = (word, length);
        }
    };
    for side in [1.0, -1.0] {
        let [alike, opposed] = [side, -side].map(|last| center(to, last) - center(from, side));
        let run = |length: f64| Segment { curvature: 0.0, length: length * radius };
        let heading = if alike.length() > NOTHING { alike.to_angle() } else { from[2] };
        offer([arc(side, from[2], heading), run(alike.length()), arc(side, heading, to[2])]);
        // Two circles that touch may overlap by rounding.
        let square = opposed.length_squared() - 4.0;
        let across = if square.abs() < NOTHING { square.max(0.0) } else { square }.sqrt();
        let heading = opposed.to_angle() + side * 2f64.atan2(across);
        offer([arc(side, from[2], heading), run(across), arc(-side, heading, to[2])]);
        if alike.length() < 4.0 {
            let spread = side * ((alike.length() / 4.0).acos() + FRAC_PI_2);
            let [first, last] = [spread, -spread].map(|spread| alike.to_angle() + spread);
            offer([arc(side, from[2], first), arc(-side, first, last), arc(side, last, to[2])]);
        }
    }
    best
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_pcg::Pcg64;

    use super::*;
    use crate::geometry::wrapped;

    #[test]
    fn a_path_reaches_its_end_and_no_drive_at_random_is_shorter() {
        let mut rng = Pcg64::seed_from_u64(4);
        for _ in 0..3000 {
            let from = [(); 3].map(|()| rng.random_range(-4.0..4.0));
            let drive = [(); 3].map(|()| Segment {
                curvature: f64::from(rng.random_range(-1..=1)) / 2.0,
                length: rng.random_range(0.0..9.0),
            });
            let end = |drive: [Segment; 3]| drive.iter().fold(from, |pose, segment| segment.driven(pose, 1.0));
            let (to, length) =
                (end(drive), |drive: [Segment; 3]| drive.iter().map(|segment| segment.length).sum::<f64>());
            let (path, [x, y, heading]) = (dubins(&from, &to, 2.0), end(dubins(&from, &to, 2.0)));
            assert!((x - to[0]).hypot(y - to[1]) + wrapped(heading - to[2]).abs() < 1e-6, "{from:?} {drive:?}");
            assert!(length(path) <= length(drive) + 1e-6, "{from:?} {drive:?} {path:?}");
        }
    }
}
