//! Independent random samples.

use rand::SeedableRng;
use rand_pcg::Pcg64;

use super::stream::fill_with;
use super::{Coverage, Extents, SampleRequest, SampleStream, Sampler, Samples};
use crate::Error;

/// The `uniform` sampler: independent states from all over the space, decided by the seed.
#[derive(Clone, Copy, Debug, Default)]
pub struct Uniform;

impl Sampler for Uniform {
    fn name(&self) -> &str {
        "uniform"
    }

    fn summary(&self) -> &str {
        "Independent random states. Enough of them give a guarantee with probability 1 - gamma"
    }

    fn sample<'a>(&self, request: &SampleRequest<'a>) -> Result<Samples<'a>, Error> {
        Ok(Samples::stream(Stream { extents: Extents::of(request.space), rng: Pcg64::seed_from_u64(request.seed) }))
    }
}

struct Stream {
    extents: Extents,
    rng: Pcg64,
}

impl SampleStream for Stream {
    fn fill(&mut self, states: &mut [f64]) -> Option<usize> {
        fill_with(states, self.extents.dimension(), |state| {
            self.extents.draw(&mut self.rng, state);
            true
        })
    }

    fn coverage(&self) -> Coverage {
        Coverage::Uniform
    }
}
