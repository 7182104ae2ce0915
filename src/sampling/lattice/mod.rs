//! The lattices Zᵈ, D*_d and A*_d, scaled for (δ, ε).
//!
//! After Panasoff and Solovey, *Effective Sampling for Robot Motion Planning Through the Lens of
//! Lattices*. A point is named by d integers c, and lies at `origin + unit·(c − shear·Σc)`:
//!
//! - Zᵈ: any c, with no shear.
//! - D*_d: c all even or all odd, in half units, with no shear.
//! - A*_d: any c, with shear 1/(d + 1 − √(d + 1)). This spans the same points as the paper's basis.
//!
//! Squared lengths are then whole multiples of one number, so neighbours are decided in integers.

mod cost;
mod diagram;
mod layers;
mod listing;

pub use cost::Complexity;
pub(crate) use diagram::{Diagram, Move};
use listing::{Listing, Pose};

use super::{Extents, SampleRequest, SampleStream, Sampler, Samples};
use crate::Error;
use crate::bounds::{Magnitude, connection_radius, covering_radius};
use crate::parameters::Parameter;
use crate::text::short;

const ROTATION: Parameter = Parameter::number(
    "rotation",
    "Degrees to turn the lattice by, in the plane of each axis and the next",
    0.0,
    -360.0..=360.0,
);
const OFFSET: Parameter =
    Parameter::number("offset", "The share of each basis vector to shift the lattice by", 0.0, 0.0..=1.0);
const SEEDED: Parameter = Parameter::flag("seeded", "Turn and shift the lattice at random, by the seed", false);
/// Enumeration takes time exponential in the dimension, so it is refused above this.
const MAX_LISTED_DIMENSIONS: usize = 32;

/// A family of lattices, and the sampler for it.
///
/// Sized by (δ, ε) and neither turned nor shifted, it gives a [`Lattice`] with a point at the start. Otherwise
/// it lists its points.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum LatticeKind {
    /// A*_d, which needs the fewest points to cover space: `lattice-a`.
    AStar,
    /// D*_d, the staggered grid: `lattice-d`.
    DStar,
    /// Zᵈ, the square grid: `lattice-z`.
    Z,
}

impl LatticeKind {
    pub(crate) const ALL: [Self; 3] = [Self::AStar, Self::DStar, Self::Z];

    /// The covering radius and the volume per point, in units of the integer coordinates.
    fn covering_radius_and_ln_volume(self, dimension: usize) -> (f64, f64) {
        let d = dimension as f64;
        match self {
            Self::AStar => ((d * (d + 2.0) / (12.0 * (d + 1.0))).sqrt(), -(d + 1.0).ln() / 2.0),
            Self::DStar => ((2.0 * d - d % 2.0).sqrt() / 2.0, (d - 1.0) * 2f64.ln()),
            Self::Z => (d.sqrt() / 2.0, 0.0),
        }
    }
}

impl Sampler for LatticeKind {
    fn name(&self) -> &str {
        match self {
            Self::AStar => "lattice-a",
            Self::DStar => "lattice-d",
            Self::Z => "lattice-z",
        }
    }

    fn summary(&self) -> &str {
        match self {
            Self::AStar => "The A* lattice: the fewest points and neighbours for a given guarantee",
            Self::DStar => "The D* lattice, a staggered grid",
            Self::Z => "The Z lattice, a square grid",
        }
    }

    fn parameters(&self) -> Vec<Parameter> {
        vec![ROTATION, OFFSET, SEEDED]
    }

    fn sample<'a>(&self, request: &SampleRequest<'a>) -> Result<Samples<'a>, Error> {
        let (values, extents) = (request.values, Extents::of(request.space));
        let fixed = Pose::Fixed { radians: values.number(&ROTATION).to_radians(), offset: values.number(&OFFSET) };
        let pose = if values.flag(&SEEDED) { Pose::Seeded(request.seed) } else { fixed };
        let mut lattice = Lattice::new(*self, request.start, request.delta, request.epsilon)?;
        if let Some(count) = request.count {
            let (surplus, mut middle) =
                (lattice.points_in(extents.volume()) / Magnitude::new(count as f64), request.start.to_vec());
            extents.place(&mut middle, |_| 0.5);
            let delta = request.delta * (surplus.ln() / middle.len() as f64).exp();
            lattice = Lattice::new(*self, &middle, delta, request.epsilon)?;
        } else if pose == Pose::PLAIN {
            return Ok(Samples::Lattice(lattice));
        }
        if lattice.dimension() > MAX_LISTED_DIMENSIONS {
            return Err(Error::Settings(format!(
                "a lattice with a count, a rotation or an offset is listed point by point, which works in up to \
                 {MAX_LISTED_DIMENSIONS} dimensions, not {}; try halton",
                lattice.dimension()
            )));
        }
        Ok(Samples::stream(Listing::new(&lattice, pose, extents)))
    }
}

/// A lattice that is just fine enough to be (δ, ε)-complete.
///
/// ```
/// use clearway::sampling::{Lattice, LatticeKind};
///
/// let hexagonal = Lattice::new(LatticeKind::AStar, &[0.0, 0.0], 0.3, 10.0)?;
/// assert_eq!(hexagonal.neighbour_offsets().count(), 6);
/// # Ok::<(), clearway::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Lattice {
    kind: LatticeKind,
    origin: Vec<f64>,
    unit: f64,
    shear: f64,
    delta: f64,
    epsilon: f64,
}

impl Lattice {
    /// The lattice with a point at `origin`, in as many dimensions as `origin` has.
    ///
    /// # Errors
    /// [`Error::Settings`] if `origin` is empty, or `delta` or `epsilon` is not positive.
    pub fn new(kind: LatticeKind, origin: &[f64], delta: f64, epsilon: f64) -> Result<Self, Error> {
        let d = origin.len() as f64;
        let unit = covering_radius(delta, epsilon) / kind.covering_radius_and_ln_volume(origin.len()).0;
        if !(d > 0.0 && unit.is_normal() && delta > 0.0 && epsilon > 0.0) {
            return Err(Error::Settings(format!(
                "no lattice has {d} dimensions, delta {} and epsilon {}; all three must be positive, and of ordinary size",
                short(delta),
                short(epsilon)
            )));
        }
        let shear = if kind == LatticeKind::AStar { (d + 1.0 - (d + 1.0).sqrt()).recip() } else { 0.0 };
        Ok(Self { kind, origin: origin.to_vec(), unit, shear, delta, epsilon })
    }

    /// The family that it belongs to.
    pub fn kind(&self) -> LatticeKind {
        self.kind
    }

    /// The number of dimensions.
    pub fn dimension(&self) -> usize {
        self.origin.len()
    }

    /// The farthest that any state is from a point.
    pub fn covering_radius(&self) -> f64 {
        covering_radius(self.delta, self.epsilon)
    }

    /// The distance within which points are neighbours.
    pub fn connection_radius(&self) -> f64 {
        connection_radius(self.delta, self.epsilon)
    }

    /// The state of the point with these integer coordinates.
    ///
    /// The origin's coordinates are zeros. Adding [offsets](Self::neighbour_offsets) gives the rest.
    pub fn point(&self, coordinates: &[i32]) -> Vec<f64> {
        let sum = coordinates.iter().sum();
        coordinates.iter().enumerate().map(|(axis, &whole)| self.coordinate(axis, whole, sum)).collect()
    }

    /// What to add to a point's integer coordinates to reach each of its neighbours.
    ///
    /// The set is exact. It grows about threefold with each dimension, and is made as it is read.
    pub fn neighbour_offsets(&self) -> impl Iterator<Item = Vec<i32>> + '_ {
        self.layers().flat_map(|layer| layer.offsets()).filter(|offset| offset.iter().any(|&whole| whole != 0))
    }

    /// Whether searching this lattice gives the guarantee for `delta` and `epsilon`.
    pub(crate) fn is_complete_for(&self, delta: f64, epsilon: f64) -> bool {
        self.delta <= delta && self.epsilon <= epsilon
    }

    /// One coordinate of a point, from its integer coordinate on that axis and the sum of them all.
    #[inline]
    pub(crate) fn coordinate(&self, axis: usize, whole: i32, sum: i32) -> f64 {
        self.origin[axis] + self.displacement(whole, sum)
    }

    /// How far an offset moves a point along each axis.
    pub(crate) fn displacement_of(&self, offset: &[i32]) -> impl Iterator<Item = f64> {
        let sum = offset.iter().sum();
        offset.iter().map(move |&whole| self.displacement(whole, sum))
    }

    #[inline]
    fn displacement(&self, whole: i32, sum: i32) -> f64 {
        self.unit * (f64::from(whole) - self.shear * f64::from(sum))
    }

    /// The most that each integer coordinate can differ between two points of a box with these sides.
    pub(crate) fn integer_spans(&self, widths: &[f64]) -> Vec<f64> {
        // On A*, the integer coordinates add up to √(d+1) times what the real ones do, in units.
        let sheared = self.shear * (widths.len() as f64 + 1.0).sqrt() * widths.iter().sum::<f64>();
        widths.iter().map(|width| (width + sheared) / self.unit).collect()
    }

    /// The base-10 logarithm of about how many neighbours each point has.
    pub(crate) fn log10_estimated_neighbours(&self) -> f64 {
        self.estimated_complexity().points.log10()
    }

    /// The points within `extents`, in the order of their coordinates.
    pub(super) fn listed(&self, extents: Extents) -> impl SampleStream + use<> {
        Listing::new(self, Pose::PLAIN, extents)
    }
}

#[cfg(test)]
mod tests;
