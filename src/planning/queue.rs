//! The priority queue of the graph searches.

use std::collections::BinaryHeap;

/// `value` as an `f32` that is no greater, so that a lower bound stays one.
#[inline]
pub(super) fn round_down(value: f64) -> f32 {
    let nearest = value as f32;
    if f64::from(nearest) > value { nearest.next_down() } else { nearest }
}

/// The positions of the bits that are set in `word`.
#[inline(always)]
pub(super) fn bits(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (word != 0).then(|| word.trailing_zeros() as usize)?;
        word &= word - 1;
        Some(bit)
    })
}

/// A heap of up to this many entries stays in the fastest cache.
const HEAP_SIZE: usize = 256;

/// Items by least key, and among equal keys by greatest item. Keys are not negative.
///
/// A key and its item share one word, which makes comparison a single instruction. A large heap
/// misses the cache at every level, so only the best entries are kept in one. The others wait
/// unsorted in tiers, and a tier is split at its median when its turn comes.
#[derive(Default)]
pub(super) struct Queue {
    best: BinaryHeap<u64>,
    /// Worst first. Each tier has a ceiling, above which entries belong to the next or to the heap.
    tiers: Vec<(u64, Vec<u64>)>,
}

impl Queue {
    pub(super) fn clear(&mut self) {
        self.best.clear();
        self.tiers.clear();
    }

    #[inline]
    pub(super) fn push(&mut self, key: f32, item: u32) {
        let entry = u64::from(!key.to_bits()) << 32 | u64::from(item);
        if let Some((_, tier)) = self.tiers.iter_mut().find(|(ceiling, _)| entry <= *ceiling) {
            return tier.push(entry);
        }
        self.best.push(entry);
        if self.best.len() > 2 * HEAP_SIZE {
            let entries = std::mem::take(&mut self.best).into_vec();
            self.split(entries);
        }
    }

    #[inline]
    pub(super) fn pop(&mut self) -> Option<(f32, u32)> {
        let entry = self.best.pop()?;
        if self.best.is_empty()
            && let Some((_, entries)) = self.tiers.pop()
        {
            self.split(entries);
        }
        Some(unpack(entry))
    }

    /// Puts the best of `entries`, which beat every tier, in the heap, and the rest in new tiers.
    #[cold]
    fn split(&mut self, mut entries: Vec<u64>) {
        while entries.len() > HEAP_SIZE {
            let half = entries.len() / 2;
            let ceiling = *entries.select_nth_unstable(half - 1).1;
            let better = entries.split_off(half);
            entries.shrink_to_fit();
            self.tiers.push((ceiling, std::mem::replace(&mut entries, better)));
        }
        self.best = entries.into();
        // A greedy search keeps adding tiers at the top. Merging keeps them few.
        while let Some(index) = self.tiers.windows(3).rposition(|three| three[0].1.len() < three[2].1.len() * 2) {
            let (ceiling, entries) = self.tiers.remove(index + 1);
            self.tiers[index].0 = ceiling;
            self.tiers[index].1.extend(entries);
        }
    }

    /// The least key, or infinity if the queue is empty.
    #[inline]
    pub(super) fn least_key(&self) -> f32 {
        self.best.peek().map_or(f32::INFINITY, |&entry| unpack(entry).0)
    }

    /// With room for splitting the largest tier.
    pub(super) fn bytes(&self) -> usize {
        (self.best.len() + self.tiers.iter().map(|(_, tier)| tier.len()).sum::<usize>()) * size_of::<u64>() * 3 / 2
    }
}

#[inline]
fn unpack(entry: u64) -> (f32, u32) {
    (f32::from_bits(!((entry >> 32) as u32)), entry as u32)
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_pcg::Pcg64;

    use super::*;

    #[test]
    fn it_pops_what_a_plain_heap_would() {
        let mut rng = Pcg64::seed_from_u64(9);
        for drift in [-0.01, 0.0, 0.01] {
            let (mut queue, mut plain) = (Queue::default(), BinaryHeap::new());
            for step in 0..150_000u32 {
                if step < 60_000 && rng.random_bool(0.7) {
                    let key = (1000.0 + drift * step as f32 + rng.random_range(0.0..40.0)).round();
                    queue.push(key, step % 500);
                    plain.push((std::cmp::Reverse(key as u32), step % 500));
                } else {
                    assert_eq!(queue.pop(), plain.pop().map(|(key, item)| (key.0 as f32, item)));
                }
                assert!(queue.tiers.len() < 30);
            }
        }
    }
}
