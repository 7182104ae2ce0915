//! Results grouped by world and by how they were planned, with 95% confidence intervals.

use foldhash::{HashMap, HashSet};

use super::trial::{Record, Status, Timed, Trial};

/// The standard normal quantile for a 95% interval.
const Z: f64 = 1.959_964;

/// An estimate, with the ends of its interval if the trials are enough for one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Estimate {
    pub(super) value: f64,
    pub(super) interval: Option<[f64; 2]>,
}

impl Estimate {
    /// The ends of the interval, or else the value twice.
    pub(super) fn ends(self) -> [f64; 2] {
        self.interval.unwrap_or([self.value; 2])
    }
}

/// Wilson's interval for a share.
pub(super) fn share(hits: usize, trials: usize) -> Estimate {
    let (n, value) = (trials as f64, hits as f64 / trials as f64);
    let (middle, reach) = (value + Z * Z / (2.0 * n), Z * (value * (1.0 - value) / n + Z * Z / (4.0 * n * n)).sqrt());
    let interval = [middle - reach, middle + reach].map(|end| (end / (1.0 + Z * Z / n)).clamp(0.0, 1.0));
    Estimate { value, interval: (trials > 1).then_some(interval) }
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

    /// The median of a figure of its timed plans.
    pub(super) fn timed(&self, figure: fn(&Timed) -> f64) -> Option<Estimate> {
        median(
            self.with(Status::Solved)
                .filter_map(|record| record.timed.as_ref().map(figure))
                .filter(|figure| figure.is_finite()),
        )
    }

    pub(super) fn is_simulated(&self) -> bool {
        self.records.iter().any(|record| record.simulated)
    }

    /// The median of a figure of its simulations, however they ended.
    pub(super) fn simulated(&self, stat: &str) -> Option<Estimate> {
        median(
            self.records.iter().filter(|record| record.simulated).filter_map(|record| record.stats.get(stat).copied()),
        )
    }

    pub(super) fn samples(&self) -> Option<f64> {
        median(self.records.iter().filter_map(|record| record.samples())).map(|samples| samples.value)
    }
}

/// The setups that differ only in their count of samples or else of robots, the fewest first.
pub(super) struct Series<'a> {
    pub(super) label: String,
    pub(super) setups: Vec<Setup<'a>>,
}

impl Series<'_> {
    /// Each setup at the most samples that a trial of it had. A finite set's count includes those that are not free, so it would not do.
    pub(super) fn by_samples(&self) -> impl DoubleEndedIterator<Item = (f64, &Setup<'_>)> {
        self.setups.iter().filter(|setup| setup.has_run()).filter_map(|setup| {
            // RRT-Connect stops when its trees meet, short of the samples that it was allowed.
            let records = setup.records.iter().filter(|record| record.trial.planner != "rrt-connect");
            let had = records.filter_map(|record| record.samples()).reduce(f64::max);
            // A manipulation task counts the samples of all its roadmaps together, so it reports more than its setting.
            let least = [had, setup.trial().number("samples")].into_iter().flatten().reduce(f64::min);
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
        self.is_swept_by("samples")
    }

    pub(super) fn is_swept_by(&self, parameter: &str) -> bool {
        self.series
            .iter()
            .any(|series| series.setups.len() > 1 && swept_parameter(series.setups[0].trial()) == parameter)
    }

    pub(super) fn is_timed(&self) -> bool {
        self.setups().flat_map(|setup| &setup.records).any(|record| record.timed.is_some())
    }
}

/// The parameter along which a trial's series runs.
fn swept_parameter(trial: &Trial) -> &'static str {
    if trial.parameters.contains_key("samples") { "samples" } else { "robots" }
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

/// A file name for the world `name` that is not yet among `taken`, in any letter case.
fn unique_stem(name: &str, taken: &mut HashSet<String>) -> String {
    let safe = |c: char| if c.is_alphanumeric() || c == '-' { c } else { '_' };
    let stem: String = name.trim_end_matches(".ron").chars().map(safe).take(60).collect();
    let mut candidates = (1..).map(|copy| if copy == 1 { stem.clone() } else { format!("{stem}_{copy}") });
    candidates.find(|stem| taken.insert(stem.to_lowercase())).unwrap_or_default()
}

/// The series of one world's `records`.
fn by_series(records: Vec<&Record>) -> Vec<Series<'_>> {
    let setup_key = |trial: &Trial| Trial { seed: 0, ..trial.clone() }.key();
    let series_key = |trial: &Trial| {
        let mut trial = trial.clone();
        trial.parameters.entry(swept_parameter(&trial).to_owned()).and_modify(|count| *count = 0.into());
        setup_key(&trial)
    };
    let all_setups = grouped(records.iter().copied(), setup_key);
    // A label has only what tells a setup from some other that has the same parameter or the same planner.
    let distinguishes = |own: &Trial, name: &str| {
        all_setups.iter().map(|setup| &setup[0].trial).any(|other| match other.parameters.get(name) {
            Some(value) => Some(value) != own.parameters.get(name),
            None => (&other.planner, &other.sampler) == (&own.planner, &own.sampler),
        })
    };
    let label = |trial: &Trial| trial.label(|name| distinguishes(trial, name));
    let series = grouped(records, series_key).into_iter().map(|records| {
        let first = &records[0].trial;
        let groups = grouped(records, setup_key).into_iter();
        let mut setups: Vec<_> = groups.map(|records| Setup { label: label(&records[0].trial), records }).collect();
        setups.sort_by_key(|setup| setup.trial().number(swept_parameter(first)).map(|count| count as u64));
        let label =
            first.label(|name| (name != swept_parameter(first) || setups.len() == 1) && distinguishes(first, name));
        Series { label, setups }
    });
    series.collect()
}

pub(super) fn by_world(records: &[Record]) -> Vec<World<'_>> {
    let groups = grouped(records, |trial| format!("{} {}", trial.digest, trial.world));
    let mut stems = HashSet::default();
    let worlds = groups.iter().map(|records| {
        let Trial { world, digest, .. } = &records[0].trial;
        let versions = groups.iter().filter(|other| other[0].trial.world == *world).count();
        let name = if versions == 1 { world.clone() } else { format!("{world} (version {digest:.8})") };
        World { stem: unique_stem(&name, &mut stems), name, series: by_series(records.clone()) }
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
