//! Build-Net and epsilon-net sampling, after Tsao, Solovey and Pavone, *Sample Complexity of
//! Probabilistic Roadmaps via ε-nets*, Algorithms 1 and 2.

use super::{Coverage, Extents, SampleRequest, SampleStream, Sampler, Samples};
use crate::Error;
use crate::bounds::{Magnitude, ball_volume, covering_radius, least_clearance};
use crate::geometry::KdTree;

/// A cell is not split once its half diagonal is this share of the net's radius. The net's points are the rest of it apart.
const FINEST_CELL: f64 = 0.25;
const CELLS_PER_FILL: usize = 2000;

/// Points that are kept only if they are far from those kept before.
pub(super) struct Net {
    pub(super) points: Vec<f64>,
    tree: KdTree,
}

impl Net {
    pub(super) fn new(dimension: usize) -> Self {
        Self { points: Vec::new(), tree: KdTree::new(dimension) }
    }

    fn add(&mut self, point: &[f64]) {
        self.points.extend_from_slice(point);
        self.tree.insert(&self.points, self.tree.len() as u32);
    }

    /// Keeps `point` unless another is within `radius`.
    pub(super) fn offer(&mut self, point: &[f64], radius: f64) {
        if !self.has_near(point, radius, |_| true) {
            self.add(point);
        }
    }

    /// Whether a point within `radius` of `center` passes `test`.
    fn has_near(&self, center: &[f64], radius: f64, mut test: impl FnMut(&[f64]) -> bool) -> bool {
        let mut is_found = false;
        self.tree.search(center, radius * radius, |_, name| {
            is_found = test(&self.points[name as usize * center.len()..][..center.len()]);
            if is_found { -1.0 } else { radius * radius }
        });
        is_found
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.points[..]) + self.tree.bytes()
    }
}

/// Build-Net: some of `points`, more than `radius` apart, with one within `radius` of each of the rest.
///
/// Points lie end to end, with `dimension` numbers each.
///
/// ```
/// let net = clearway::sampling::build_net(&[0.0, 0.4, 0.9, 1.0, 1.5], 1, 0.5);
/// assert_eq!(net, [0.0, 0.9, 1.5]);
/// ```
pub fn build_net(points: &[f64], dimension: usize, radius: f64) -> Vec<f64> {
    let mut net = Net::new(dimension.max(1));
    points.chunks_exact(dimension.max(1)).for_each(|point| net.offer(point, radius));
    net.points
}

/// The `epsilon-net` sampler: Build-Net on the whole space, for (δ, ε) or for the least δ that a count allows.
///
/// The space is halved into cells until each lies within one ball, so the net is a true one. That
/// takes time exponential in the dimension, and is practical up to about five.
#[derive(Clone, Copy, Debug, Default)]
pub struct EpsilonNet;

impl Sampler for EpsilonNet {
    fn name(&self) -> &str {
        "epsilon-net"
    }

    fn summary(&self) -> &str {
        "A greedy cover by balls, sized by a count or by delta and epsilon. For up to about five dimensions"
    }

    fn sample<'a>(&self, request: &SampleRequest<'a>) -> Result<Samples<'a>, Error> {
        let whole = Extents::of(request.space);
        let (dimension, side) = (whole.dimension(), whole.mean_side());
        let delta = request
            .count
            .map_or(request.delta, |count| side * least_clearance(dimension, count as f64, request.epsilon));
        let (radius, extents) = (covering_radius(delta, request.epsilon), whole.shrunk(request.delta.min(delta)));
        let half: Vec<f64> = extents.widths.iter().map(|width| width / 2.0).collect();
        let center = extents.low.iter().zip(&half).map(|(low, half)| low + half).collect();
        // Balls of half the points' distance are disjoint, and fill about a third of the space.
        let padded = Magnitude::from_ln(extents.widths.iter().map(|width| (width + radius).ln()).sum());
        let size = (padded / ball_volume(dimension, radius * (1.0 - FINEST_CELL) / 2.0)).value() / 3.0;
        Ok(Samples::stream(Stream { net: Net::new(dimension), radius, size, cells: vec![(center, half)] }))
    }
}

struct Stream {
    net: Net,
    radius: f64,
    size: f64,
    /// The centres and half sides of the cells that are not known to be covered.
    cells: Vec<(Vec<f64>, Vec<f64>)>,
}

impl SampleStream for Stream {
    fn fill(&mut self, states: &mut [f64]) -> Option<usize> {
        let (dimension, before, radius) = (self.cells.last()?.0.len(), self.net.points.len(), self.radius);
        for _ in 0..CELLS_PER_FILL {
            let has_room = self.net.points.len() - before + dimension <= states.len();
            let Some((mut center, mut half)) = self.cells.pop_if(|_| has_room) else { break };
            let reach = half.iter().map(|half| half * half).sum::<f64>().sqrt();
            let holds_cell = |point: &[f64]| {
                let corner =
                    point.iter().zip(&center).zip(&half).map(|((at, center), half)| (at - center).abs() + half);
                corner.map(|way| way * way).sum::<f64>() <= radius * radius * (1.0 - 1e-12)
            };
            if reach < radius && self.net.has_near(&center, radius, holds_cell) {
                continue;
            }
            if reach <= FINEST_CELL * radius {
                self.net.add(&center);
                continue;
            }
            let axis = (0..dimension).fold(0, |longest, axis| if half[axis] > half[longest] { axis } else { longest });
            half[axis] /= 2.0;
            let mut other = center.clone();
            (center[axis], other[axis]) = (center[axis] - half[axis], center[axis] + half[axis]);
            self.cells.extend([(other, half.clone()), (center, half)]);
        }
        let added = &self.net.points[before..];
        states[..added.len()].copy_from_slice(added);
        Some(added.len() / dimension)
    }

    fn size(&self) -> Option<f64> {
        Some(self.size)
    }

    fn coverage(&self) -> Coverage {
        Coverage::Net(self.radius)
    }

    fn bytes(&self) -> usize {
        self.net.bytes()
    }
}
