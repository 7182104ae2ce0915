//! The files that results are kept in, version 1: a line of JSON at the head of each run, and then one for each trial.

use std::collections::BTreeSet;
use std::fs::{self, File, OpenOptions, TryLockError};
use std::io::{BufRead, BufReader, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::time::{Duration, Instant, SystemTime};

use foldhash::HashMap;
use serde::{Deserialize, Serialize};

use super::Suite;
use super::trial::{Record, Status, Trial};
use crate::Error;
use crate::file::{cannot_read, cannot_write, entries};
use crate::input::from_json;
use crate::text::{without_position, wrong_version};

const VERSION: u64 = 1;
/// The file of a run that is not cut into shards.
const WHOLE: &str = "results.jsonl";
const NO_HEADER: &str = "this is not a file of results, which begins with a line that has its `version`";
/// Lines reach the disk itself at least this often.
const SYNC_EVERY: Duration = Duration::from_secs(1);

/// One of `of` equal parts of a suite, counted from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Shard {
    of: usize,
    pub(crate) number: usize,
}

impl FromStr for Shard {
    type Err = &'static str;

    /// Shard 0 is the last, so that an array may count from 0 or from 1.
    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let expected = "expected I/N, with I from 1 to N, such as 3/8";
        let (number, of) = text.split_once('/').ok_or(expected)?;
        let (Ok(number), Ok(of @ 1..=1_000_000)) = (number.trim().parse(), of.trim().parse()) else {
            return Err(expected);
        };
        if number > of { Err(expected) } else { Ok(Self { number: if number == 0 { of } else { number }, of }) }
    }
}

impl Shard {
    fn has(self, trial: usize) -> bool {
        trial % self.of + 1 == self.number
    }

    fn file_name(self) -> String {
        format!("shard-{}-of-{}.jsonl", self.number, self.of)
    }

    fn of_file(path: &Path) -> Option<Self> {
        path.file_name()?.to_str()?.strip_prefix("shard-")?.strip_suffix(".jsonl")?.replace("-of-", "/").parse().ok()
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Header {
    version: u64,
    pub(super) suite: String,
    pub(super) clearway: String,
    /// In UTC.
    pub(super) began: String,
    pub(super) host: String,
    pub(super) processor: String,
    /// The trials that ran at once.
    pub(super) jobs: usize,
}

impl Header {
    fn new(suite: &Suite, jobs: usize) -> Self {
        let variable = || ["HOSTNAME", "COMPUTERNAME"].into_iter().find_map(|name| std::env::var(name).ok());
        let host = fs::read_to_string("/proc/sys/kernel/hostname").ok().or_else(variable);
        let processors = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
        let model =
            processors.lines().find_map(|line| Some(line.strip_prefix("model name")?.split_once(':')?.1.trim()));
        Self {
            version: VERSION,
            suite: suite.name.clone(),
            clearway: env!("CARGO_PKG_VERSION").to_owned(),
            began: humantime::format_rfc3339_seconds(SystemTime::now()).to_string(),
            host: host.map_or("unknown".to_owned(), |host| host.trim().to_owned()),
            processor: model.unwrap_or(std::env::consts::ARCH).to_owned(),
            jobs,
        }
    }
}

#[derive(Default)]
pub(crate) struct Results {
    /// The suite's name.
    pub(super) name: String,
    pub(super) headers: Vec<Header>,
    /// One for each trial. A later one takes the place of an earlier.
    pub(crate) records: Vec<Record>,
    /// For each record, the header of its run.
    runs: Vec<usize>,
    /// The index in `records` for each trial's key.
    places: HashMap<String, usize>,
    /// The shards that there are files for, the one that was written to last at the end.
    shards: Vec<Shard>,
}

pub(super) fn make_folder(folder: &Path) -> Result<(), Error> {
    fs::create_dir_all(folder).map_err(|error| cannot_write(folder, error))
}

/// The trials of `shard`, or all of them.
fn trials_of(suite: &Suite, shard: Option<Shard>) -> impl Iterator<Item = &Trial> + Clone {
    let own = suite.trials.iter().enumerate().filter(move |&(index, _)| shard.is_none_or(|shard| shard.has(index)));
    own.map(|(_, trial)| trial)
}

impl Results {
    /// Those of one file.
    pub(crate) fn open(path: &Path) -> Result<Self, Error> {
        let mut results = Self::default();
        results.read(path).map(|_| results)
    }

    /// Those of every run and every shard in `folder`.
    pub(crate) fn gather(folder: &Path) -> Result<Self, Error> {
        let mut shards: Vec<Shard> = entries(folder).filter_map(|path| Shard::of_file(&path)).collect();
        let path_of = |shard: &Shard| folder.join(shard.file_name());
        shards.sort_by_cached_key(|shard| (path_of(shard).metadata().and_then(|file| file.modified()).ok(), *shard));
        let mut results = Self { shards: shards.clone(), ..Self::default() };
        for path in shards.iter().map(path_of).chain(Some(folder.join(WHOLE)).filter(|whole| whole.exists())) {
            results.read(&path)?;
        }
        Ok(results)
    }

    /// The index of a run's header, which is added if it is new.
    fn run_of(&mut self, header: &Header) -> usize {
        self.name.clone_from(&header.suite);
        self.headers.iter().position(|known| known == header).unwrap_or_else(|| {
            self.headers.push(header.clone());
            self.headers.len() - 1
        })
    }

    /// A release other than this one that some of the results are from.
    pub(crate) fn other_release(&self) -> Option<&str> {
        self.headers.iter().map(|header| header.clearway.as_str()).find(|&release| release != env!("CARGO_PKG_VERSION"))
    }

    fn add(&mut self, record: Record, run: usize) {
        let place = *self.places.entry(record.trial.key()).or_insert(self.records.len());
        match self.records.get_mut(place) {
            // A trial that failed may have been run again, into any of the files.
            Some(known) if record.status == Status::Failed && known.status != Status::Failed => {}
            Some(known) => (*known, self.runs[place]) = (record, run),
            None => {
                self.records.push(record);
                self.runs.push(run);
            }
        }
    }

    /// Returns how many of the file's bytes are whole lines. What follows them was cut off in mid-line.
    fn read(&mut self, path: &Path) -> Result<u64, Error> {
        #[derive(Deserialize)]
        struct Versioned {
            version: Option<u64>,
        }

        let unreadable = |error| cannot_read(path, error);
        let mut reader = BufReader::new(File::open(path).map_err(unreadable)?);
        let (mut line, mut whole, mut run) = (Vec::new(), 0, None);
        for number in 1.. {
            line.clear();
            if reader.read_until(b'\n', &mut line).map_err(unreadable)? == 0 {
                break;
            }
            let bad = |fault: &str| Error::Input(format!("{}:{number}: {fault}", path.display()));
            // An editor may have added a byte-order mark.
            let (length, line) = (line.len() as u64, line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&line));
            let begins_like_header = line.iter().zip(br#"{"version":1,"suite""#).all(|(a, b)| a == b || *a == 0);
            let is_cut_off = !line.contains(&b'\n') && !line.contains(&b'\r') && (run.is_some() || begins_like_header);
            let versioned = from_json(line).map(|Versioned { version }| version);
            let read = match (versioned, run) {
                (Ok(Some(VERSION)), _) => from_json(line).map(|header| run = Some(self.run_of(&header))),
                (Ok(Some(other)), _) => {
                    return Err(bad(&format!("these results have {}", wrong_version(other, VERSION))));
                }
                (Ok(None), Some(run)) => from_json(line).map(|record| self.add(record, run)),
                (Ok(None), None) => return Err(bad(NO_HEADER)),
                (Err(error), _) => Err(error),
            };
            match read {
                Err(_) if is_cut_off => break,
                Err(error) if !line.trim_ascii().is_empty() => {
                    let fix = "delete it, and its trial is run again";
                    return Err(bad(&format!("this line is not a result ({}); {fix}", without_position(&error))));
                }
                _ => whole += length,
            }
        }
        Ok(whole)
    }

    fn of(&self, trial: &Trial) -> Option<&Record> {
        self.places.get(&trial.key()).map(|&place| &self.records[place])
    }

    /// How many trials `shard` has, and those of them that are still to be run. With `retry`, failed ones are among those.
    pub(crate) fn left<'a>(&self, suite: &'a Suite, shard: Option<Shard>, retry: bool) -> (usize, Vec<&'a Trial>) {
        let own = trials_of(suite, shard);
        let is_left = |trial: &&Trial| self.of(trial).is_none_or(|record| retry && record.status == Status::Failed);
        (own.clone().count(), own.filter(is_left).collect())
    }

    /// The results of the trials of `shard`, or of all that `suite` now has, in its order.
    pub(crate) fn of_suite(&self, suite: &Suite, shard: Option<Shard>) -> Self {
        let records = trials_of(suite, shard).filter_map(|trial| self.of(trial).cloned()).collect();
        Self { name: suite.name.clone(), headers: self.headers.clone(), records, ..Self::default() }
    }

    /// For the last way in which the suite was cut: the number of shards, and those that lack results, each with whether it has begun.
    pub(crate) fn unfinished_shards(&self, suite: &Suite) -> Option<(usize, Vec<(usize, bool)>)> {
        let of = self.shards.last()?.of;
        let lacking = suite.trials.iter().enumerate().filter(|(_, trial)| self.of(trial).is_none());
        let numbers: BTreeSet<usize> = lacking.map(|(index, _)| index % of + 1).collect();
        Some((of, numbers.into_iter().map(|number| (number, self.shards.contains(&Shard { of, number }))).collect()))
    }
}

/// A file of results that this process alone may add to.
pub(crate) struct Log {
    path: PathBuf,
    file: File,
    /// What the file held when it was opened.
    held: Results,
    /// This run's header, and the header that was last written to the file.
    header: Header,
    written: Option<Header>,
    synced: Instant,
}

impl Log {
    /// Opens the file for `shard`, or for the whole suite, and cuts off a line that a killed run left unfinished.
    pub(crate) fn open(folder: &Path, suite: &Suite, shard: Option<Shard>, jobs: usize) -> Result<Self, Error> {
        make_folder(folder)?;
        let path = folder.join(shard.map_or(WHOLE.to_owned(), Shard::file_name));
        let opened = OpenOptions::new().read(true).append(true).create(true).open(&path);
        let mut file = opened.map_err(|error| cannot_write(&path, error))?;
        // Some network file systems have no locks, and must do without.
        if let Err(TryLockError::WouldBlock) = file.try_lock() {
            let cause = "another run is adding to it; wait for that, or give another --out or --shard";
            return Err(cannot_write(&path, cause));
        }
        let mut held = Results::default();
        let whole = held.read(&path)?;
        let mend = |file: &mut File| {
            let mut last = [b'\n'];
            file.set_len(whole)?;
            if whole > 0 {
                file.seek(SeekFrom::End(-1)).and_then(|_| file.read_exact(&mut last))?;
            }
            if last == [b'\n'] { Ok(()) } else { file.write_all(b"\n") }
        };
        mend(&mut file).map_err(|error| cannot_write(&path, error))?;
        Ok(Self { path, file, held, header: Header::new(suite, jobs), written: None, synced: Instant::now() })
    }

    /// Adds `record` to the file and to `results`.
    pub(crate) fn append(&mut self, record: Record, results: &mut Results) -> Result<(), Error> {
        let run = results.run_of(&self.header);
        self.write(&results.headers[run], &record).map(|()| results.add(record, run))
    }

    /// Merges in those of `results` that the file lacks, each under the header of its own run.
    pub(crate) fn adopt(&mut self, results: &Results) -> Result<(), Error> {
        let held = std::mem::take(&mut self.held);
        let mut lacking =
            results.records.iter().zip(&results.runs).filter(|(record, _)| held.of(&record.trial) != Some(record));
        lacking.try_for_each(|(record, &run)| self.write(&results.headers[run], record))
    }

    fn write(&mut self, header: &Header, record: &Record) -> Result<(), Error> {
        let heading = (self.written.as_ref() != Some(header)).then(|| line_of(self.written.insert(header.clone())));
        let lines = heading.unwrap_or_default() + &line_of(record);
        self.file.write_all(lines.as_bytes()).map_err(|error| cannot_write(&self.path, error))?;
        if self.synced.elapsed() > SYNC_EVERY {
            self.synced = Instant::now();
            self.file.sync_data().map_err(|error| cannot_write(&self.path, error))?;
        }
        Ok(())
    }
}

fn line_of(entry: &impl Serialize) -> String {
    serde_json::to_string(entry).unwrap_or_default() + "\n"
}
