//! The report of a simulation: in words, as JSON version 1, and as files.

use std::fmt;
use std::io::{self, Write};
use std::path::Path;

use serde::Serialize;

use super::format::Format;
use super::json::{Approach, Knots, VERSION, counterpart as counterpart_fields};
use super::verdict::{self, counterpart, duration, parties};
use super::{csv, picture};
use crate::Error;
use crate::file::cannot_write;
use crate::planning::Objective;
use crate::scenario::Nudge;
use crate::sim::{Activity, Ending, Run, Trajectory, Unfinished};
use crate::text::{MAX_NAMED, count, grouped, printable, short};

#[derive(Serialize)]
struct RunReport<'a> {
    version: u64,
    status: &'static str,
    message: String,
    world: &'a str,
    seed: u64,
    duration: f64,
    step: f64,
    goals_reached: usize,
    deliveries: usize,
    collisions: u64,
    min_clearance: Option<f64>,
    closest_approach: Option<Approach>,
    tracking_error: Option<f64>,
    stalls: u64,
    zone_breaches: u64,
    waiting_seconds: f64,
    searches: u64,
    restarts: u64,
    wall_seconds: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    arrivals: Option<&'a [f64]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    sum_of_arrivals: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    makespan: Option<f64>,
    blocked: Vec<Blocked<'a>>,
    notes: &'a [String],
    nudged: &'a [Nudge],
    first_collisions: Vec<Contact>,
    goals: Vec<Reached>,
    trajectories: Vec<Knots<'a>>,
}

#[derive(Serialize)]
struct Reached {
    robot: usize,
    time: f64,
    at: [f64; 2],
}

#[derive(Serialize)]
struct Contact {
    time: f64,
    robot: usize,
    other: &'static str,
    other_index: Option<usize>,
}

#[derive(Serialize)]
struct Blocked<'a> {
    robot: usize,
    position: [f64; 2],
    goal: Option<&'a str>,
    by: &'static str,
    by_index: Option<usize>,
}

pub(crate) fn status(ending: Ending) -> &'static str {
    match ending {
        Ending::Arrived => "arrived",
        Ending::Elapsed => "elapsed",
        Ending::Collided => "collided",
        Ending::Stuck => "stuck",
        Ending::Cancelled => "cancelled",
        Ending::Infeasible => "infeasible",
        Ending::NotFound => "not_found",
    }
}

/// `12 goals reached, which is 36 an hour`.
fn tally(number: usize, what: String, seconds: f64) -> String {
    let hourly = 3600.0 * number as f64 / seconds;
    let rate = if hourly >= 1000.0 { grouped(hourly.round()) } else { short(hourly) };
    if number > 0 && seconds > 0.0 { format!("{what}, which is {rate} an hour") } else { what }
}

/// The report, most important sentence first.
pub(crate) fn sentences(run: &Run) -> Vec<String> {
    let (world, seconds) = (run.scenario(), short(run.duration));
    let Some(log) = &run.log else { return run.plan.as_deref().map(verdict::sentences).unwrap_or_default() };
    let mut lines = vec![match (run.ending, run.collisions.1.first()) {
        (_, Some(first)) => format!(
            "Collided: {} hit {} at {:.2} s. There {} in {seconds} s.",
            world.robot_label(first.robot),
            counterpart(world, first.other),
            first.time,
            if run.collisions() == 1 {
                "was 1 collision".to_owned()
            } else {
                format!("were {} collisions", run.collisions())
            }
        ),
        (Ending::Arrived, _) => format!("Arrived: all was done after {seconds} s, with no collision."),
        (Ending::Stuck, _) => {
            format!("Stuck: after {seconds} s, work is left that the robots cannot do. There was no collision.")
        }
        (Ending::Cancelled, _) => format!("Stopped after {seconds} s, with no collision."),
        _ => format!("Ran for {seconds} s, with no collision."),
    }];
    let (goals, deliveries) = (run.goals().len(), run.deliveries.len());
    if !world.simulation.jobs.is_empty() {
        lines.push(tally(deliveries, format!("{} delivered", count(deliveries, "job")), run.duration) + ".");
    } else if goals > world.robot_count() || run.arrivals.is_none() {
        lines.push(tally(goals, format!("{} reached", count(goals, "goal")), run.duration) + ".");
    }
    lines.extend(run.arrivals().map(|arrivals| {
        let [sum, last] =
            [Objective::Time, Objective::Makespan].map(|objective| short(objective.of_arrivals(arrivals)));
        if arrivals.len() == 1 {
            format!("It arrived at {last} s.")
        } else {
            format!("The arrival times sum to {sum} s, and the last is {last} s.")
        }
    }));
    lines.extend(run.unfinished.iter().take(MAX_NAMED).map(|own| unfinished_line(run, own)));
    lines.extend(
        run.unfinished
            .len()
            .checked_sub(MAX_NAMED + 1)
            .map(|more| format!("{} more are held up; the JSON lists them.", more + 1)),
    );
    lines.extend(log.notes.iter().take(MAX_NAMED).cloned());
    lines.extend(
        log.notes.len().checked_sub(MAX_NAMED + 1).map(|more| format!("The JSON has {} more such notes.", more + 1)),
    );
    if run.duration > 0.0 {
        let share = 100.0 * run.waiting_share();
        let stalls = if log.stalls > 0 {
            format!(
                " There {}.",
                if log.stalls == 1 { "was 1 stall".to_owned() } else { format!("were {} stalls", log.stalls) }
            )
        } else {
            String::new()
        };
        lines.push(format!("Robots were held up for {share:.1}% of the time.{stalls}"));
    }
    lines.extend(verdict::nudge_lines(world));
    lines.extend(run.smallest_gap().map(|gap| {
        format!("The smallest gap was {}, at {:.2} s, between {}.", short(gap.distance), gap.time, parties(world, gap))
    }));
    lines.extend(run.tracking_error.map(|error| {
        let advice = if run.collisions() > 0 {
            format!(" A --margin of {} would allow for that.", short(2.0 * error))
        } else {
            String::new()
        };
        format!("The robots strayed up to {} from their routes.{advice}", short(error))
    }));
    lines
}

fn unfinished_line(run: &Run, Unfinished { robot, activity, position: [x, y], goal }: &Unfinished) -> String {
    let (world, goal) = (run.scenario(), goal.as_deref().unwrap_or("its goal"));
    let (mut who, place) = (world.robot_label(*robot), format!("({}, {})", short(*x), short(*y)));
    who[..1].make_ascii_uppercase();
    match *activity {
        Activity::BrokenDown => format!("{who} has broken down at {place}."),
        Activity::Blocked(other) => {
            format!("{who} waits at {place}: its way to {goal} is blocked by {}.", counterpart(world, other))
        }
        Activity::Waiting(Some(other)) => {
            format!("{who} waits at {place} for {}, on its way to {goal}.", world.robot_label(other))
        }
        Activity::Stalled | Activity::Driving => format!("{who} has got only as far as {place}, on its way to {goal}."),
        _ => format!("{who} waits at {place}: no route to {goal} was found past the other robots and the obstacles."),
    }
}

impl fmt::Display for Run {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let world = self.scenario();
        writeln!(
            f,
            "{}: {}, simulated in {}",
            printable(&world.name),
            count(world.robot_count(), "robot"),
            duration(self.wall_seconds)
        )?;
        f.write_str(&sentences(self).join("\n"))
    }
}

impl Run {
    /// The report that `clearway simulate --json` prints.
    pub fn to_json(&self) -> String {
        serde_json::to_string(&self.report()).expect("a report has only text for keys, so it can always be written")
    }

    fn report(&self) -> RunReport<'_> {
        let blocked = self.unfinished.iter().map(|Unfinished { robot, activity, position, goal }| {
            let (by, by_index) = match *activity {
                Activity::Blocked(other) => counterpart_fields(other),
                Activity::Waiting(Some(other)) => ("robot", Some(other)),
                Activity::BrokenDown => ("breakdown", None),
                _ => ("traffic", None),
            };
            Blocked { robot: *robot, position: *position, goal: goal.as_deref(), by, by_index }
        });
        let contacts = self.collisions.1.iter().map(|collision| {
            let (other, other_index) = counterpart_fields(collision.other);
            Contact { time: collision.time, robot: collision.robot, other, other_index }
        });
        RunReport {
            version: VERSION,
            status: status(self.ending),
            message: sentences(self).join(" "),
            world: &self.world.name,
            seed: self.world.settings.seed,
            duration: self.duration,
            step: self.step,
            goals_reached: self.goals().len(),
            deliveries: self.deliveries.len(),
            collisions: self.collisions(),
            min_clearance: self.smallest_gap().map(|gap| gap.distance),
            closest_approach: self.smallest_gap().map(Approach::from),
            tracking_error: self.tracking_error,
            stalls: self.stalls(),
            zone_breaches: self.log.as_ref().map_or(0, |log| log.breaches),
            nudged: &self.world.nudges.moved,
            waiting_seconds: self.log.as_ref().map_or(0.0, |log| log.waiting),
            searches: self.counts[0],
            restarts: self.counts[1],
            wall_seconds: self.wall_seconds,
            arrivals: self.arrivals(),
            sum_of_arrivals: self.arrivals().map(|arrivals| Objective::Time.of_arrivals(arrivals)),
            makespan: self.arrivals().map(|arrivals| Objective::Makespan.of_arrivals(arrivals)),
            blocked: blocked.collect(),
            notes: self.log.as_ref().map_or(&[], |log| &log.notes),
            first_collisions: contacts.collect(),
            goals: self
                .goals()
                .iter()
                .map(|goal| Reached { robot: goal.robot, time: goal.time, at: goal.at })
                .collect(),
            trajectories: self.trajectories().iter().map(Knots).collect(),
        }
    }

    /// Writes the run as JSON, CSV, animated SVG, PNG or GIF, by the file's extension. The file is replaced in one step.
    ///
    /// # Errors
    /// [`Error::File`] if the extension is none of these, if the file cannot be written, or if it is to show motion and the run has not
    /// [kept its trajectories](crate::sim::RunOptions::keeps_trajectories).
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let (path, format) = (path.as_ref(), Format::of(path.as_ref())?);
        let trajectory = Trajectory::of_each(&self.world, self.trajectories().into()).ok();
        if trajectory.is_none() && self.plan.is_none() && !matches!(format, Format::Json | Format::Png) {
            return Err(cannot_write(path, "the run has not kept its trajectories"));
        }
        crate::file::write(path, |out| self.write(format, trajectory.as_ref(), out))
    }

    fn write(&self, format: Format, trajectory: Option<&Trajectory>, out: &mut impl Write) -> io::Result<()> {
        match (format, &self.plan) {
            (Format::Json, _) => {
                serde_json::to_writer(&mut *out, &self.report()).map_err(io::Error::from).and_then(|()| writeln!(out))
            }
            (Format::Csv, _) => csv::write(&self.world, trajectory, out),
            (_, Some(plan)) => picture::write(&picture::Subject::of(plan), format, out),
            (_, None) => picture::write(&picture::Subject::of_run(self, trajectory, sentences(self)), format, out),
        }
    }
}
