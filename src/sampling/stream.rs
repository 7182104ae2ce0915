//! Samples that come in batches, and what can be said of them.

/// A sequence of states, which need not be free.
pub trait SampleStream {
    /// Writes the next states into `states`, end to end, and returns how many it wrote, or `None` if the sequence has ended.
    ///
    /// Return within a few milliseconds, with fewer states than fit or none at all, so that a run can be stopped.
    fn fill(&mut self, states: &mut [f64]) -> Option<usize>;

    /// About how many states there are in all. `None` means that the sequence never ends.
    fn size(&self) -> Option<f64> {
        None
    }

    /// How the states cover the space. Certificates and proofs rest on this.
    fn coverage(&self) -> Coverage {
        Coverage::Unknown
    }

    /// The memory that the stream holds.
    fn bytes(&self) -> usize {
        0
    }
}

/// What is known of how samples cover a space.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Coverage {
    /// Nothing.
    Unknown,
    /// They are independent, and uniform over the space's extents.
    Uniform,
    /// Once they have all come, every ball of this radius that lies within the extents holds one,
    /// if its centre is at least the request's δ inside them.
    Net(f64),
    /// Most such balls hold one. That suggests a connection radius, but proves nothing.
    AlmostNet(f64),
}

/// Calls `next` for each state that fits in `states`, until it says that there are no more.
pub(super) fn fill_with(
    states: &mut [f64],
    dimension: usize,
    mut next: impl FnMut(&mut [f64]) -> bool,
) -> Option<usize> {
    let written = states.chunks_exact_mut(dimension).map(&mut next).take_while(|&is_written| is_written).count();
    (written > 0 || states.len() < dimension).then_some(written)
}
