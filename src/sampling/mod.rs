//! The [`Sampler`] trait and the built-in samplers.

pub(crate) mod lattice;

pub use lattice::{Lattice, LatticeKind};

use crate::Error;
use crate::parameters::{Parameter, Values};
use crate::space::Space;

/// A way to choose the states that a planner searches.
pub trait Sampler: Send + Sync + 'static {
    /// The name that worlds and `--sampler` use, in lower case with hyphens.
    fn name(&self) -> &str;

    /// What the sampler does, in a line.
    fn summary(&self) -> &str;

    /// The parameters that `--set` can reach.
    fn parameters(&self) -> Vec<Parameter> {
        Vec::new()
    }

    /// The samples for one search. The same request must give the same samples.
    ///
    /// # Errors
    /// [`Error::Settings`], saying why, if the sampler does not suit the request.
    fn sample<'a>(&self, request: &SampleRequest<'a>) -> Result<Samples<'a>, Error>;
}

/// What a planner asks of a [`Sampler`].
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct SampleRequest<'a> {
    /// The space to sample.
    pub space: &'a dyn Space,
    /// The state that the search starts from.
    pub start: &'a [f64],
    /// The clearance δ of the paths that must not be missed.
    pub delta: f64,
    /// The stretch ε: paths may be 1 + ε times as long as the shortest of clearance δ.
    pub epsilon: f64,
    /// How many samples the user asked for, if any.
    pub count: Option<u64>,
    /// The seed for anything random.
    pub seed: u64,
    /// The values of the sampler's [parameters](Sampler::parameters).
    pub values: &'a Values,
}

/// A set of samples.
#[non_exhaustive]
pub enum Samples<'a> {
    /// Every point of a lattice, never listed: a search makes them as it goes.
    Lattice(Lattice),
    /// Points drawn in batches.
    Stream(Box<dyn SampleStream + 'a>),
}

/// A sequence of states, which need not be free.
pub trait SampleStream {
    /// Writes the next states into `states`, end to end, and returns how many it wrote.
    /// Fewer than fit means that the sequence has ended.
    fn fill(&mut self, states: &mut [f64]) -> usize;
}
