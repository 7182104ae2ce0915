//! A small net, repeated across the space (Tsao, Solovey and Pavone, *Sample Complexity of
//! Probabilistic Roadmaps via ε-nets*, section VI).

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::extents::Odometer;
use super::net::Net;
use super::{Coverage, Extents, SampleRequest, SampleStream, Sampler, Samples};
use crate::Error;
use crate::bounds::covering_radius;
use crate::parameters::Parameter;

const CELLS: Parameter =
    Parameter::integer("cells", "The template spans this many cells of the equivalent grid on each axis", 3, 1..=8);
const PROBES: Parameter =
    Parameter::integer("probes", "The random points that the template is made to cover", 20_000, 1..=100_000_000);

/// The `template` sampler: Build-Net of random points in a cube, tiled. It needs fewer samples than a
/// grid, but leaves a small part of the space uncovered, so it proves nothing.
#[derive(Clone, Copy, Debug, Default)]
pub struct Template;

impl Sampler for Template {
    fn name(&self) -> &str {
        "template"
    }

    fn summary(&self) -> &str {
        "A small greedy cover, tiled. Fewer samples than a grid, but it proves nothing"
    }

    fn parameters(&self) -> Vec<Parameter> {
        vec![CELLS, PROBES]
    }

    fn sample<'a>(&self, request: &SampleRequest<'a>) -> Result<Samples<'a>, Error> {
        let (extents, cells) = (Extents::of(request.space), request.values.number(&CELLS));
        let unit_radius = (extents.dimension() as f64).sqrt() / (2.0 * cells);
        Ok(Samples::stream(Stream {
            net: Net::new(extents.dimension()),
            unit_radius,
            rng: Pcg64::seed_from_u64(request.seed),
            probes_left: request.values.number(&PROBES) as usize,
            count: request.count,
            period: covering_radius(request.delta, request.epsilon) / unit_radius,
            per_tile: cells.powi(extents.dimension() as i32).min(request.values.number(&PROBES)),
            tiles: None,
            next: 0,
            extents,
        }))
    }
}

struct Stream {
    extents: Extents,
    /// The template, in the unit cube, and its radius there.
    net: Net,
    unit_radius: f64,
    rng: Pcg64,
    probes_left: usize,
    count: Option<u64>,
    /// The side of a tile. With a count, it is known only once the template is made.
    period: f64,
    /// The most points that a tile is likely to have.
    per_tile: f64,
    tiles: Option<Odometer>,
    /// The point of the template that comes next.
    next: usize,
}

impl SampleStream for Stream {
    fn fill(&mut self, states: &mut [f64]) -> Option<usize> {
        let Extents { low, widths } = &self.extents;
        let dimension = low.len();
        if self.probes_left > 0 {
            for _ in 0..self.probes_left.min(32) {
                let probe: Vec<f64> = (0..dimension).map(|_| self.rng.random()).collect();
                self.net.offer(&probe, self.unit_radius);
                self.probes_left -= 1;
            }
            return Some(0);
        }
        let points = self.net.points.len() / dimension;
        let tiles = self.tiles.get_or_insert_with(|| {
            if let Some(count) = self.count {
                self.period = self.extents.mean_side() * (points as f64 / count as f64).powf(1.0 / dimension as f64);
            }
            Odometer::new(widths.iter().map(|width| (width / self.period).ceil().max(1.0) as u64).collect())
        });
        tiles.cell.as_ref()?;
        let (room, mut written) = (states.len() / dimension, 0);
        for _ in 0..16 * room {
            let Some(tile) = tiles.cell.as_ref().filter(|_| written < room) else { break };
            let (point, state) = (&self.net.points[self.next * dimension..], &mut states[written * dimension..]);
            written += usize::from((0..dimension).all(|axis| {
                let along = (tile[axis] as f64 + point[axis]) * self.period;
                state[axis] = low[axis] + along;
                along <= widths[axis]
            }));
            self.next = (self.next + 1) % points;
            if self.next == 0 {
                tiles.advance();
            }
        }
        Some(written)
    }

    fn size(&self) -> Option<f64> {
        let tiles = || self.extents.widths.iter().map(|width| width / self.period).product::<f64>();
        Some(self.count.map_or_else(|| tiles() * self.per_tile, |count| count as f64))
    }

    fn coverage(&self) -> Coverage {
        Coverage::AlmostNet(self.period * self.unit_radius)
    }

    fn bytes(&self) -> usize {
        self.net.bytes()
    }
}
