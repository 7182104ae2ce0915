//! Sharing work among threads, with results that do not depend on how many there are.

use std::sync::atomic::{AtomicUsize, Ordering};

/// The results of `work` for each number below `count`, in order. There is a thread for each of `workers`, which is its memory.
pub(super) fn in_parallel<W: Send, T: Send>(
    workers: &mut [W],
    count: usize,
    work: impl Fn(&mut W, usize) -> T + Sync,
) -> Vec<T> {
    let next = AtomicUsize::new(0);
    let run = |worker: &mut W| {
        let jobs = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed)).take_while(|&job| job < count);
        jobs.map(|job| (job, work(worker, job))).collect::<Vec<_>>()
    };
    let (own, others) = workers.split_first_mut().expect("there is always one worker");
    let mut results = std::thread::scope(|scope| {
        // If the system has no thread to give, the others do its share.
        let spawn = |worker| std::thread::Builder::new().spawn_scoped(scope, || run(worker)).ok();
        let threads: Vec<_> = others.iter_mut().take(count.saturating_sub(1)).filter_map(spawn).collect();
        let mut results = run(own);
        for thread in threads {
            results.extend(thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        results
    });
    results.sort_unstable_by_key(|&(job, _)| job);
    results.into_iter().map(|(_, result)| result).collect()
}
