//! Results grouped by world and by how they were planned, with 95% confidence intervals.

use foldhash::{HashMap, HashSet};

use super::trial::{Record, Status, Trial};

const Z: f64 = 1.959_964;

/// An estimate, with the ends of its interval if the trials are enough for one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Estimate {
    pub(super) value: f64,
    pub(super) interval: Option<[f64; 2]>,
}

/// Wilson's interval for a share.
pub(super) fn share(hits: usize, trials: usize) -> Estimate {
    let (n, value) = (trials as f64, hits as f64 / trials as f64);
    let (middle, reach) = (value + Z * Z / (2.0 * n), Z * (value * (1.0 - value) / n + Z * Z / (4.0 * n * n)).sqrt());
    Estimate {
        value,
        interval: (trials > 1)
            .then(|| [middle - reach, middle + reach].map(|end| (end / (1.0 + Z * Z / n)).clamp(0.0, 1.0))),
    }
}

/// The median, between the two order statistics that hold it whatever the distribution. That takes six values.
pub(super) fn median(values: impl IntoIterator<Item = f64>) -> Option<Estimate> {
    let mut values: Vec<f64> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    let n = values.len();
    let value = values.get(n / 2)?.midpoint(values[(n - 1) / 2]);
    // The chance that at most k values lie below the median, from the logarithm of each term.
    let tails = (0..n).scan((-(n as f64) * 2f64.ln(), 0.0), |(term, tail), k| {
        *tail += f64::exp(*term);
        *term += ((n - k) as f64 / (k + 1) as f64).ln();
        Some(*tail)
    });
    let rank = tails.take_while(|&tail| tail <= 0.025).count().checked_sub(1);
    Some(Estimate { value, interval: rank.map(|rank| [values[rank], values[n - 1 - rank]]) })
}

/// The trials that differ only in their seed.
pub(super) struct Setup<'a> {
    pub(super) label: String,
    pub(super) records: Vec<&'a Record>,
}

impl Setup<'_> {
    pub(super) fn trial(&self) -> &Trial {
        &self.records[0].trial
    }

    pub(super) fn with(&self, status: Status) -> impl Iterator<Item = &Record> {
        self.records.iter().copied().filter(move |record| record.status == status)
    }

    /// Whether any trial of it ran at all.
    pub(super) fn has_run(&self) -> bool {
        self.records.iter().any(|record| record.status != Status::Failed)
    }

    pub(super) fn success(&self) -> Estimate {
        share(self.with(Status::Solved).count(), self.records.len())
    }

    /// Of the trials that ended with a path or a proof.
    pub(super) fn seconds(&self) -> Option<Estimate> {
        median(self.with(Status::Solved).chain(self.with(Status::Infeasible)).filter_map(|record| record.plan_seconds))
    }

    pub(super) fn length(&self) -> Option<Estimate> {
        median(self.with(Status::Solved).filter_map(|record| record.length))
    }

    pub(super) fn samples(&self) -> Option<f64> {
        median(self.records.iter().filter_map(|record| record.samples())).map(|samples| samples.value)
    }
}

/// The setups that differ only in their count of samples, the fewest first.
pub(super) struct Series<'a> {
    pub(super) label: String,
    pub(super) setups: Vec<Setup<'a>>,
}

impl Series<'_> {
    /// Each setup at the most samples that a trial of it had. A finite set's count includes those that are not free, so it would not do.
    pub(super) fn by_samples(&self) -> impl DoubleEndedIterator<Item = (f64, &Setup<'_>)> {
        self.setups.iter().filter(|setup| setup.has_run()).filter_map(|setup| {
            // Two trees stop when they meet, short of what they were allowed.
            let had = setup
                .records
                .iter()
                .filter(|record| record.trial.planner != "rrt-connect")
                .filter_map(|record| record.samples());
            // A task counts those of all its roadmaps together.
            let least = [had.reduce(f64::max), setup.trial().number("samples")].into_iter().flatten().reduce(f64::min);
            Some((least.or(setup.samples())?, setup))
        })
    }

    /// The fewest samples from which nine trials in ten are solved at every count.
    pub(super) fn reliable_from(&self) -> Option<f64> {
        self.by_samples().rev().take_while(|(_, setup)| setup.success().value >= 0.9).last().map(|(samples, _)| samples)
    }
}

pub(super) struct World<'a> {
    pub(super) name: String,
    /// What its files are called.
    pub(super) stem: String,
    pub(super) series: Vec<Series<'a>>,
}

impl World<'_> {
    pub(super) fn setups(&self) -> impl Iterator<Item = &Setup<'_>> {
        self.series.iter().flat_map(|series| &series.setups)
    }

    /// Whether the suite tries several counts of samples.
    pub(super) fn is_swept(&self) -> bool {
        self.series.iter().any(|series| series.setups.len() > 1)
    }
}

/// The groups of `records` that have the same key, in the order in which each first comes.
fn grouped<'a>(records: impl IntoIterator<Item = &'a Record>, key: impl Fn(&Trial) -> String) -> Vec<Vec<&'a Record>> {
    let (mut groups, mut places): (Vec<Vec<&Record>>, HashMap<String, usize>) = Default::default();
    for record in records {
        let place = *places.entry(key(&record.trial)).or_insert(groups.len());
        groups.resize(groups.len().max(place + 1), Vec::new());
        groups[place].push(record);
    }
    groups
}

pub(super) fn by_world(records: &[Record]) -> Vec<World<'_>> {
    let (versions, mut stems): (HashSet<_>, HashSet<String>) =
        (records.iter().map(|record| (&record.trial.world, &record.trial.digest)).collect(), HashSet::default());
    let unseeded = |trial: &Trial| Trial { seed: 0, ..trial.clone() };
    let mut world = |first: &Trial| {
        let name = if versions.iter().filter(|version| *version.0 == first.world).count() == 1 {
            first.world.clone()
        } else {
            format!("{} (version {:.8})", first.world, first.digest)
        };
        let stem: String = name
            .trim_end_matches(".ron")
            .chars()
            .map(|c| if c.is_alphanumeric() || c == '-' { c } else { '_' })
            .take(60)
            .collect();
        let stem = (1..)
            .map(|copy| if copy == 1 { stem.clone() } else { format!("{stem}_{copy}") })
            .find(|stem| stems.insert(stem.to_lowercase()));
        (name, stem.unwrap_or_default())
    };
    let worlds = grouped(records, |trial| format!("{} {}", trial.digest, trial.world)).into_iter().map(|records| {
        let (name, stem) = world(&records[0].trial);
        let setups = grouped(records.iter().copied(), |trial| unseeded(trial).key());
        // A label has only what tells a setup from some other that has the same parameter or the same planner.
        let is_told = |own: &Trial, name: &str| {
            setups.iter().map(|setup| &setup[0].trial).any(|other| match other.parameters.get(name) {
                Some(value) => Some(value) != own.parameters.get(name),
                None => (&other.planner, &other.sampler) == (&own.planner, &own.sampler),
            })
        };
        let uncounted = |trial: &Trial| {
            let mut trial = unseeded(trial);
            trial.parameters.entry("samples".to_owned()).and_modify(|count| *count = 0.into());
            trial.key()
        };
        let series = grouped(records, uncounted).into_iter().map(|records| {
            let first = &records[0].trial;
            let setup = |records: Vec<_>| {
                let records: Vec<&Record> = records;
                Setup { label: records[0].trial.label(|name| is_told(&records[0].trial, name)), records }
            };
            let mut setups: Vec<Setup> =
                grouped(records, |trial| unseeded(trial).key()).into_iter().map(setup).collect();
            setups.sort_by_key(|setup| setup.trial().number("samples").map(|count| count as u64));
            Series {
                label: if let [only] = &setups[..] {
                    only.label.clone()
                } else {
                    first.label(|name| name != "samples" && is_told(first, name))
                },
                setups,
            }
        });
        World { name, stem, series: series.collect() }
    });
    worlds.collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn intervals_are_the_textbook_ones() {
        for (hits, trials, expected) in [(81, 263, [0.2553, 0.3662]), (0, 20, [0.0, 0.1611]), (1, 29, [0.0061, 0.1718])]
        {
            let ends = share(hits, trials).interval.unwrap();
            assert!(ends.iter().zip(expected).all(|(end, expected)| (end - expected).abs() < 1e-4), "{ends:?}");
        }
        // The sign test's ranks.
        let of = |n: u32| median((1..=n).rev().map(f64::from)).unwrap();
        assert_eq!(
            [5, 6, 20, 100].map(|n| of(n).interval),
            [None, Some([1.0, 6.0]), Some([6.0, 15.0]), Some([40.0, 61.0])]
        );
        assert_eq!((of(5).value, of(6).value, median([])), (3.0, 3.5, None));
        assert!(of(5000).interval.is_some_and(|[low, _]| (low - 2431.0).abs() < 2.0));
    }
}
