//! The priority queue of the graph searches.

use std::collections::BinaryHeap;

/// `value` as an `f32` that is no greater, so that a lower bound stays one.
#[inline]
pub(super) fn round_down(value: f64) -> f32 {
    let nearest = value as f32;
    if f64::from(nearest) > value { nearest.next_down() } else { nearest }
}

/// Items by least key, and among equal keys by greatest item. Keys are not negative.
///
/// A key and its item share one word, which makes comparison a single instruction.
#[derive(Default)]
pub(super) struct Queue(BinaryHeap<u64>);

impl Queue {
    #[inline]
    pub(super) fn push(&mut self, key: f32, item: u32) {
        self.0.push(u64::from(!key.to_bits()) << 32 | u64::from(item));
    }

    #[inline]
    pub(super) fn pop(&mut self) -> Option<(f32, u32)> {
        self.0.pop().map(unpack)
    }

    /// The least key, or infinity if the queue is empty.
    #[inline]
    pub(super) fn least_key(&self) -> f32 {
        self.0.peek().map_or(f32::INFINITY, |&entry| unpack(entry).0)
    }

    pub(super) fn bytes(&self) -> usize {
        self.0.len() * size_of::<u64>()
    }
}

#[inline]
fn unpack(entry: u64) -> (f32, u32) {
    (f32::from_bits(!((entry >> 32) as u32)), entry as u32)
}
