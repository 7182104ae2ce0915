//! The `simulation` section of a world: how long a run lasts, what goes wrong in it, and the work that its robots do.

use serde::{Deserialize, Serialize};

use crate::error::suggestion;
use crate::geometry::coordinates;
use crate::input::checks::{SCALE_LIMIT, UNUSABLE, is_usable};
use crate::input::{Fault, Key};
use crate::text::{printable, short};

/// A world has at most this many stations, and as many lines of jobs.
const MAX_ENTRIES: usize = 10_000;

/// The `simulation` section of a world, and those options of `clearway simulate` that it can hold.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default, rename = "simulation")]
#[non_exhaustive]
pub struct SimulationSettings {
    /// The seconds to simulate. With none, a run ends when every robot has arrived.
    pub duration: Option<f64>,
    /// Whether a robot that has no other goal is sent to a random place.
    pub random_goals: bool,
    /// How many times a second each robot stalls, on average.
    pub delay_rate: f64,
    /// How long a stall lasts. If it is infinite, the robot has broken down.
    pub delay_seconds: f64,
    /// The seconds of a step. By default it is 0.1, or less for robots that go over half their radius in that time.
    pub step: Option<f64>,
    /// Each is a robot's index, and the time at which it breaks down for good.
    pub breakdowns: Vec<(usize, f64)>,
    /// The places that jobs are between.
    pub stations: Vec<Station>,
    /// What is to be fetched and delivered.
    pub jobs: Vec<Job>,
}

impl Default for SimulationSettings {
    fn default() -> Self {
        let (duration, random_goals, step, breakdowns, stations, jobs) = Default::default();
        Self { duration, random_goals, delay_rate: 0.0, delay_seconds: 5.0, step, breakdowns, stations, jobs }
    }
}

/// A named place where a robot picks up or delivers.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Station {
    /// No two stations have the same one.
    pub name: String,
    /// A position, and then a heading if vehicles must have one there.
    #[serde(with = "coordinates")]
    pub at: Vec<f64>,
    /// The seconds for which a robot stays.
    #[serde(default)]
    pub dwell: f64,
    /// A name that it shares with others. A job that names a group takes one of its stations at random.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub group: Option<String>,
}

impl Station {
    /// One with no dwell time and no group.
    pub fn new(name: impl Into<String>, at: [f64; 2]) -> Self {
        Self { name: name.into(), at: at.into(), dwell: 0.0, group: None }
    }
}

/// Something to pick up at one station and deliver to another, once or many times.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Job {
    /// The name of a station or of a group.
    pub from: String,
    /// The same.
    pub to: String,
    /// When it is first ordered, in seconds.
    #[serde(default)]
    pub at: f64,
    /// How many times it is ordered. That may be infinite.
    #[serde(default = "once")]
    pub times: f64,
    /// The seconds from one order to the next. With 0, the next is always waiting.
    #[serde(default)]
    pub every: f64,
}

fn once() -> f64 {
    1.0
}

impl Job {
    /// One that is ordered once, at time 0.
    pub fn new(from: impl Into<String>, to: impl Into<String>) -> Self {
        Self { from: from.into(), to: to.into(), at: 0.0, times: 1.0, every: 0.0 }
    }
}

impl SimulationSettings {
    /// The indices of the stations that have this `name`, or are in a group of that name.
    pub(crate) fn stations_called(&self, name: &str) -> Vec<usize> {
        let is_called = |station: &Station| station.name == name || station.group.as_deref() == Some(name);
        (0..self.stations.len()).filter(|&index| is_called(&self.stations[index])).collect()
    }

    /// Whether the robots never run out of work.
    pub(crate) fn is_endless(&self) -> bool {
        self.random_goals || self.jobs.iter().any(|job| job.times.is_infinite())
    }

    /// What is wrong with it, in a world of this many `robots`.
    pub(super) fn faults(&self, robots: usize) -> Vec<Fault> {
        let mut faults = Vec::new();
        let mut add = |place: &[Key], message: Option<String>| {
            faults.extend(message.map(|message| Fault { place: [&["simulation".into()], place].concat(), message }));
        };
        let unless = |is_good: bool, what: &str, value: f64, expected: &str| {
            (!is_good).then(|| format!("{what} is {}; it must be {expected}", short(value)))
        };
        let (is_positive, is_time) =
            (|value: f64| (1e-9..=1e9).contains(&value), |value: f64| (0.0..=SCALE_LIMIT).contains(&value));
        let (positive, time) = ("a positive number of seconds, up to 1e9", "zero or a positive number of seconds");
        for (field, value) in [("duration", self.duration), ("step", self.step)] {
            add(&[field.into()], value.and_then(|value| unless(is_positive(value), field, value, positive)));
        }
        add(
            &["delay_rate".into()],
            unless(
                (0.0..=1e6).contains(&self.delay_rate),
                "delay rate",
                self.delay_rate,
                "zero or a positive number, such as 0.02 for a stall in 50 s",
            ),
        );
        add(
            &["delay_seconds".into()],
            unless(self.delay_seconds >= 0.0, "delay seconds", self.delay_seconds, "zero or a positive number, or inf"),
        );
        for (index, &(robot, at)) in self.breakdowns.iter().enumerate() {
            let missing = (robot >= robots).then(|| {
                format!("robot {robot} is to break down, and the robots are numbered from 0 to {}", robots.max(1) - 1)
            });
            add(
                &["breakdowns".into(), Key::Index(index)],
                missing.or(unless(is_time(at), "the time of a breakdown", at, time)),
            );
        }
        for (field, count) in [("stations", self.stations.len()), ("jobs", self.jobs.len())]
            .into_iter()
            .filter(|&(_, count)| count > MAX_ENTRIES)
        {
            add(&[field.into()], Some(format!("there are {count} {field}, and a world has at most {MAX_ENTRIES}")));
        }
        let (stations, jobs) =
            (&self.stations[..self.stations.len().min(MAX_ENTRIES)], &self.jobs[..self.jobs.len().min(MAX_ENTRIES)]);
        let mut names: std::collections::BTreeSet<&str> =
            stations.iter().filter_map(|station| station.group.as_deref()).collect();
        for (index, Station { name, at, dwell, .. }) in stations.iter().enumerate() {
            let (place, shown) = (|field: &str| ["stations".into(), Key::Index(index), field.into()], printable(name));
            add(
                &place("name"),
                (!names.insert(name))
                    .then(|| format!("`{shown}` is the name of another station or of a group; rename one")),
            );
            let misshapen = (!(2..=3).contains(&at.len()))
                .then(|| format!("station `{shown}` needs an x and a y, and may have a heading"));
            add(&place("at"), misshapen.or((!is_usable(at)).then(|| format!("station `{shown}` {UNUSABLE}"))));
            add(&place("dwell"), unless(is_time(*dwell), "dwell", *dwell, time));
        }
        for (index, job) in jobs.iter().enumerate() {
            let place = |field: &str| ["jobs".into(), Key::Index(index), field.into()];
            for (field, name) in
                [("from", &job.from), ("to", &job.to)].into_iter().filter(|(_, name)| !names.contains(name.as_str()))
            {
                let hint = if names.is_empty() {
                    "add it to `stations`".to_owned()
                } else {
                    suggestion(name, names.iter().copied())
                };
                add(&place(field), Some(format!("there is no station or group called `{}`; {hint}", printable(name))));
            }
            add(&place("at"), unless(is_time(job.at), "at", job.at, time));
            add(&place("every"), unless(is_time(job.every), "every", job.every, time));
            add(
                &place("times"),
                unless(
                    job.times >= 1.0 && job.times == job.times.floor(),
                    "times",
                    job.times,
                    "a whole number, at least 1, or inf",
                ),
            );
        }
        faults
    }
}
