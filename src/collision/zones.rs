//! Speed limits and one-way zones, as the planners ask about them.
//!
//! A zone's outline counts as part of it here, so that no plan runs along the seam between two zones to escape both.

use glam::DVec2;

use crate::geometry::distance::{crosses_ray, segment_to_segment_sq};
use crate::geometry::{Bounds, Grid, Wall, Zone};

/// A motion is square across a direction if the cosine between them is within this of 0.
const SQUARE: f64 = 1e-5;
/// A speed keeps a limit that it passes by this share, which is rounding.
const ROUNDING: f64 = 1e-9;
/// The grid of zones has at most this many cells along a side,
const MAX_SIDE: f64 = 64.0;
/// and a zone has a slab for this many of its edges, up to this many slabs.
const SLABS: [usize; 2] = [8, 256];

#[derive(Debug)]
struct Area {
    /// It is infinite for a one-way zone,
    max_speed: f64,
    /// and this is zero for a speed limit.
    direction: DVec2,
    extent: Bounds,
    /// Its edges that reach into each of some level strips of equal height.
    slabs: Vec<Vec<Wall>>,
}

impl Area {
    fn new(zone: &Zone) -> Option<Self> {
        let (max_speed, direction) = match *zone {
            Zone::SpeedLimit { max_speed, .. } => (max_speed, DVec2::ZERO),
            Zone::OneWay { direction, .. } => (f64::INFINITY, DVec2::from(direction).normalize_or_zero()),
            Zone::Keepout { .. } => return None,
        };
        let walls = zone.shape().walls();
        let slabs = vec![Vec::new(); (walls.len() / SLABS[0]).clamp(1, SLABS[1])];
        let mut area = Self { max_speed, direction, extent: zone.shape().extent(), slabs };
        for wall in walls {
            let span = area.slab(wall.a.y.min(wall.b.y))..=area.slab(wall.a.y.max(wall.b.y));
            area.slabs[span].iter_mut().for_each(|slab| slab.push(wall));
        }
        Some(area)
    }

    fn slab(&self, y: f64) -> usize {
        (((y - self.extent.min[1]) / self.extent.size().y * self.slabs.len() as f64) as usize).min(self.slabs.len() - 1)
    }

    /// Its edges that may be within `pad` of a segment, some of them more than once.
    fn walls_near(&self, [from, to]: [DVec2; 2], pad: f64) -> impl Iterator<Item = &Wall> {
        let (low, high) = (from.min(to) - pad, from.max(to) + pad);
        let is_near =
            move |wall: &&Wall| (wall.a.min(wall.b) - high).max(low - wall.a.max(wall.b)).max_element() <= wall.radius;
        self.slabs[self.slab(low.y)..=self.slab(high.y)].iter().flatten().filter(is_near)
    }

    fn is_within(&self, ends @ [from, to]: [DVec2; 2], pad: f64) -> bool {
        let crossings =
            || self.slabs[self.slab(from.y)].iter().filter(|wall| crosses_ray(from, wall.a, wall.b)).count();
        self.walls_near(ends, pad)
            .any(|wall| segment_to_segment_sq(from, to, wall.a, wall.b) <= (pad + wall.radius).powi(2))
            || crossings() % 2 == 1
    }

    /// Adds the shares of the way along a segment at which it crosses the outline.
    fn add_crossings(&self, ends @ [from, to]: [DVec2; 2], tolerance: f64, shares: &mut Vec<f64>) {
        let way = to - from;
        for wall in self.walls_near(ends, tolerance) {
            let (offset, side) = (wall.a - from, wall.b - wall.a);
            if wall.radius > 0.0 {
                let middle = offset.dot(way) / way.length_squared();
                let half =
                    ((wall.radius.powi(2) - (offset - way * middle).length_squared()) / way.length_squared()).sqrt();
                shares.extend([middle - half, middle + half]);
            } else if (offset.perp_dot(way) / way.perp_dot(side) - 0.5).abs() <= 0.5 + tolerance / side.length() {
                shares.push(offset.perp_dot(side) / way.perp_dot(side));
            }
        }
    }

    fn opposes(&self, velocity: DVec2) -> bool {
        velocity.dot(self.direction) < -SQUARE * velocity.length()
    }
}

/// A part of a straight move with one speed limit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Stretch {
    pub(crate) ends: [DVec2; 2],
    pub(crate) max_speed: f64,
}

#[derive(Debug)]
pub(crate) struct ZoneMap {
    areas: Vec<Area>,
    grid: Grid,
    /// The areas whose boxes reach into each cell.
    cells: Vec<Vec<u32>>,
    /// Lengths up to this are taken for rounding.
    tolerance: f64,
}

impl ZoneMap {
    /// `size` is that of the smallest robot.
    pub(crate) fn new(bounds: &Bounds, zones: &[Zone], size: f64) -> Self {
        let areas: Vec<Area> = zones.iter().filter_map(Area::new).collect();
        let grid =
            Grid::new(bounds, bounds.size().max_element() / (areas.len() as f64).sqrt().floor().clamp(1.0, MAX_SIDE));
        let mut cells = vec![Vec::new(); grid.len()];
        for (index, area) in (0..).zip(&areas) {
            let ((left, bottom), (right, top)) = (grid.locate(area.extent.low()), grid.locate(area.extent.high()));
            (bottom..=top)
                .for_each(|row| cells[row * grid.columns..][left..=right].iter_mut().for_each(|cell| cell.push(index)));
        }
        Self { areas, grid, cells, tolerance: (1e-6 * size).max(bounds.rounding_error()) }
    }

    #[inline(always)]
    pub(crate) fn is_empty(&self) -> bool {
        self.areas.is_empty()
    }

    pub(crate) fn has_one_ways(&self) -> bool {
        self.areas.iter().any(|area| area.direction != DVec2::ZERO)
    }

    /// The speed limits, each once, from the lowest.
    pub(crate) fn limits(&self) -> Vec<f64> {
        let mut limits: Vec<f64> =
            self.areas.iter().map(|area| area.max_speed).filter(|limit| limit.is_finite()).collect();
        limits.sort_by(f64::total_cmp);
        limits.dedup();
        limits
    }

    /// The areas that `matter`, and that come within `pad` of a segment.
    fn near(&self, ends @ [from, to]: [DVec2; 2], pad: f64, matters: impl Fn(&Area) -> bool) -> Vec<&Area> {
        let (pad, mut listed) = (pad + self.tolerance, Vec::new());
        let around = Bounds::around([from.min(to) - pad, from.max(to) + pad]);
        let is_wanted = |&&index: &&u32| {
            let area = &self.areas[index as usize];
            matters(area) && area.extent.intersection(&around).is_some()
        };
        _ = self.is_empty()
            || self.grid.all_along(from, to, pad, |cell| {
                listed.extend(self.cells[cell].iter().filter(is_wanted));
                true
            });
        listed.sort_unstable();
        listed.dedup();
        listed
            .into_iter()
            .map(|index: u32| &self.areas[index as usize])
            .filter(|area| area.is_within(ends, pad))
            .collect()
    }

    /// The parts of a segment between the outlines of some `areas`, each with its middle.
    fn cut(&self, ends @ [from, to]: [DVec2; 2], areas: &[&Area]) -> Vec<([DVec2; 2], DVec2)> {
        let (mut shares, least) = (Vec::new(), 8.0 * self.tolerance / from.distance(to));
        areas.iter().for_each(|area| area.add_crossings(ends, self.tolerance, &mut shares));
        shares.retain(|&share| least < share && share < 1.0 - least);
        shares.sort_by(f64::total_cmp);
        shares.dedup_by(|next, last| *next - *last < least);
        let points: Vec<DVec2> =
            [from].into_iter().chain(shares.into_iter().map(|share| from.lerp(to, share))).chain([to]).collect();
        points.windows(2).map(|ends| ([ends[0], ends[1]], ends[0].midpoint(ends[1]))).collect()
    }

    /// `speed`, or the lowest limit within `pad` of a segment if that is less.
    #[inline]
    pub(crate) fn speed_near(&self, ends: [DVec2; 2], pad: f64, speed: f64) -> f64 {
        if self.is_empty() {
            return speed;
        }
        self.near(ends, pad, |area| area.max_speed < speed).iter().map(|area| area.max_speed).fold(speed, f64::min)
    }

    /// Whether a motion keeps every rule, if it stays within `pad` of a segment, its velocity is always a mix of these `velocities`, and
    /// it goes no faster than `speed`.
    #[inline]
    pub(crate) fn admits(&self, ends: [DVec2; 2], pad: f64, velocities: &[DVec2], speed: f64) -> bool {
        let forbids =
            |area: &Area| speed > area.max_speed * (1.0 + ROUNDING) || velocities.iter().any(|&own| area.opposes(own));
        self.is_empty() || self.near(ends, pad, forbids).is_empty()
    }

    /// Whether a straight move goes against no one-way zone. One that only touches such a zone does not.
    #[inline]
    pub(crate) fn allows(&self, from: DVec2, to: DVec2) -> bool {
        self.is_empty() || {
            let areas = self.near([from, to], 0.0, |area| area.opposes(to - from));
            let is_inside =
                |&(_, middle): &(_, DVec2)| areas.iter().any(|area| area.is_within([middle; 2], self.tolerance));
            areas.is_empty() || !self.cut([from, to], &areas).iter().any(is_inside)
        }
    }

    /// Visits the stretches of a straight move in order, for a robot with this top `speed`. There is always at least one.
    #[inline]
    pub(crate) fn visit_stretches(&self, ends: [DVec2; 2], speed: f64, mut visit: impl FnMut(Stretch)) {
        if self.is_empty() {
            return visit(Stretch { ends, max_speed: speed });
        }
        let areas = self.near(ends, 0.0, |area| area.max_speed < speed);
        if areas.is_empty() {
            return visit(Stretch { ends, max_speed: speed });
        }
        let stretch = |(ends, middle): ([DVec2; 2], DVec2)| {
            let around = areas.iter().filter(|area| {
                area.extent.inset_of(middle) >= -self.tolerance && area.is_within([middle; 2], self.tolerance)
            });
            Stretch { ends, max_speed: around.map(|area| area.max_speed).fold(speed, f64::min) }
        };
        let stretches: Vec<Stretch> = self.cut(ends, &areas).into_iter().map(stretch).collect();
        for run in stretches.chunk_by(|a, b| a.max_speed == b.max_speed) {
            visit(Stretch { ends: [run[0].ends[0], run[run.len() - 1].ends[1]], ..run[0] });
        }
    }

    /// How far a robot could go at its top `speed` in the time that a straight move takes it.
    #[inline]
    pub(crate) fn slowed_length(&self, from: DVec2, to: DVec2, speed: f64) -> f64 {
        let mut length = 0.0;
        self.visit_stretches([from, to], speed, |Stretch { ends, max_speed }| {
            length += ends[0].distance(ends[1]) * (speed / max_speed)
        });
        length
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_pcg::Pcg64;

    use super::*;
    use crate::testing::random_shape;

    #[test]
    fn times_and_directions_agree_with_sampling() {
        let (mut rng, bounds) = (Pcg64::seed_from_u64(8), Bounds { min: [0.0; 2], max: [10.0; 2] });
        let (mut slowed, mut refused) = (0, 0);
        for _ in 0..40 {
            let mut zone = |rank: u32| match random_shape(&mut rng, &bounds, 3.0) {
                shape if rank < 2 => Zone::OneWay { shape, direction: [1.0, 0.5] },
                shape => Zone::SpeedLimit { shape, max_speed: f64::from(rank) / 8.0 },
            };
            let zones: Vec<Zone> = (0..9).map(&mut zone).collect();
            let map = ZoneMap::new(&bounds, &zones, 0.3);
            for _ in 0..10 {
                let [from, to] = [(); 2].map(|()| DVec2::new(rng.random(), rng.random()) * 10.0);
                let (mut length, mut is_against) = (0.0, false);
                for at in (0..1000).map(|step| from.lerp(to, (f64::from(step) + 0.5) / 1000.0)) {
                    let mut speed = 1.0f64;
                    for zone in zones.iter().filter(|zone| zone.shape().signed_distance(at) < 0.0) {
                        match *zone {
                            Zone::SpeedLimit { max_speed, .. } => speed = speed.min(max_speed),
                            _ => is_against |= (to - from).dot(DVec2::new(1.0, 0.5)) < 0.0,
                        }
                    }
                    length += from.distance(to) / 1000.0 / speed;
                }
                assert!((map.slowed_length(from, to, 1.0) / length - 1.0).abs() < 0.01);
                assert_eq!(map.allows(from, to), !is_against);
                (slowed, refused) =
                    (slowed + usize::from(length > 1.01 * from.distance(to)), refused + usize::from(is_against));
            }
        }
        assert!(slowed > 100 && refused > 20, "{slowed} {refused}");
    }
}
