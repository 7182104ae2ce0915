//! The worker processes of a run: handing trials out, and replacing a worker that crashes or hangs.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use crossbeam::channel::{Receiver, RecvTimeoutError, unbounded};

use super::Suite;
use super::trial::{Record, Trial};
use super::worker::MARK;
use crate::Error;
use crate::text::short;

/// How often a wait looks at the clock and at the flag to stop.
const POLL_INTERVAL: Duration = Duration::from_millis(50);
/// A signal to the whole run may reach a worker first. This is how long the rest of it is given to arrive.
const SIGNAL_DELAY: Duration = Duration::from_millis(300);
/// Hang-up, interrupt and terminate: a worker that ends by one was told to, and its trial is not at fault.
const REQUESTS_TO_END: [i32; 3] = [1, 2, 15];

/// Makes the command that starts a worker.
pub(crate) type WorkerCommand = dyn Fn(&std::path::Path) -> Command + Sync;

pub(crate) struct Pool<'a> {
    pub(crate) worker_command: &'a WorkerCommand,
    pub(crate) jobs: usize,
    /// A worker is killed after twice its trial's time limit and this much more, which is for reading the world and for playback.
    /// That time begins again with each sign that a simulation goes on.
    pub(crate) grace: Duration,
    /// Once this is set, trials that are under way are left without a result.
    pub(crate) stop: &'a AtomicBool,
}

struct Worker {
    process: Child,
    answers: Receiver<String>,
}

impl Drop for Worker {
    fn drop(&mut self) {
        let _ = self.process.kill().and_then(|()| self.process.wait());
    }
}

impl Worker {
    fn start(mut command: Command) -> Result<Self, Error> {
        let started = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn();
        let mut process = started.map_err(|error| Error::Internal(format!("cannot start a worker: {error}")))?;
        let (sender, answers) = unbounded();
        let lines = process.stdout.take().into_iter().flat_map(|output| BufReader::new(output).split(b'\n'));
        std::thread::spawn(move || {
            for line in lines.map_while(Result::ok) {
                if let Some((_, answer)) = String::from_utf8_lossy(&line).split_once(MARK) {
                    let _ = sender.send(answer.to_owned());
                }
            }
        });
        Ok(Self { process, answers })
    }
}

fn was_told_to_end(status: ExitStatus) -> bool {
    #[cfg(unix)]
    let signal = std::os::unix::process::ExitStatusExt::signal(&status);
    #[cfg(not(unix))]
    let signal = status.code().and(None::<i32>);
    signal.is_some_and(|signal| REQUESTS_TO_END.contains(&signal))
}

impl Pool<'_> {
    /// Runs `trials`, and passes each one's record to `keep` on this thread. An error from that ends the run.
    pub(crate) fn run(
        &self,
        suite: &Suite,
        trials: &[&Trial],
        mut keep: impl FnMut(Record) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let (next, (sender, records)) = (&AtomicUsize::new(0), unbounded());
        std::thread::scope(|scope| {
            for sender in std::iter::repeat_n(sender, self.jobs.min(trials.len())) {
                scope.spawn(move || {
                    let mut worker = None;
                    while let Some(trial) = trials.get(next.fetch_add(1, Ordering::Relaxed))
                        && !self.stop.load(Ordering::Relaxed)
                    {
                        let _ = sender.send(self.run_trial(suite, &mut worker, trial));
                    }
                });
            }
            let kept = records.iter().filter_map(Result::transpose).try_for_each(|record| keep(record?));
            kept.inspect_err(|_| self.stop.store(true, Ordering::Relaxed))
        })
    }

    /// The record of one trial, unless the run is stopped first. A worker that has not answered is not kept.
    fn run_trial(&self, suite: &Suite, kept: &mut Option<Worker>, trial: &Trial) -> Result<Option<Record>, Error> {
        let mut worker = kept.take().map_or_else(|| Worker::start((self.worker_command)(&suite.folder)), Ok)?;
        // If it has died, that shows below.
        let _ = worker.process.stdin.as_mut().map(|input| input.write_all((trial.key() + "\n").as_bytes()));
        let mut began = Instant::now();
        let limit = 2.0 * trial.number("time_limit").unwrap_or(f64::INFINITY) + self.grace.as_secs_f64();
        let message = loop {
            match worker.answers.recv_timeout(POLL_INTERVAL) {
                Ok(answer) if answer.is_empty() => began = Instant::now(),
                Ok(answer) => {
                    *kept = Some(worker);
                    let garbled = |error| Error::Internal(format!("a worker's answer is garbled: {error}"));
                    return serde_json::from_str(&answer).map(Some).map_err(garbled);
                }
                Err(RecvTimeoutError::Timeout) if self.stop.load(Ordering::Relaxed) => return Ok(None),
                Err(RecvTimeoutError::Timeout) if began.elapsed().as_secs_f64() < limit => {}
                Err(RecvTimeoutError::Timeout) => {
                    let limit = short(limit);
                    break format!("it had not ended after {limit} s, long past its time limit, and was killed");
                }
                Err(RecvTimeoutError::Disconnected) => {
                    std::thread::sleep(SIGNAL_DELAY);
                    let status = worker.process.try_wait().ok().flatten();
                    if status.is_some_and(was_told_to_end) {
                        self.stop.store(true, Ordering::Relaxed);
                    }
                    let cause = status.map_or("its output was closed".to_owned(), |status| status.to_string());
                    break format!("its process crashed ({cause})");
                }
            }
        };
        Ok((!self.stop.load(Ordering::Relaxed)).then(|| Record::failed(trial.clone(), message)))
    }
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;
    use crate::bench::Status;

    /// Runs seeds 0 to 3 with a worker that does `misdeed` at seed 1.
    fn run(misdeed: &'static str) -> Vec<(u64, Status, String)> {
        let trial = |seed| Trial {
            world: "w".to_owned(),
            digest: String::new(),
            planner: "p".to_owned(),
            sampler: "s".to_owned(),
            parameters: [("time_limit".to_owned(), 0.01.into())].into(),
            seed,
        };
        let suite = Suite { name: String::new(), folder: ".".into(), trials: (0..4).map(trial).collect() };
        let worker_command = move |_: &std::path::Path| {
            let answer = format!(
                r#"printf 'chatter\n{MARK}{{"trial":%s,"status":"solved","certified":true,"stats":{{}}}}\n' "$trial""#
            );
            let mut command = Command::new("sh");
            command.arg("-c").arg(format!(
                r#"while read -r trial; do case "$trial" in *'"seed":1'*) {misdeed};; esac; {answer}; done"#
            ));
            command
        };
        let (stop, mut records) = (AtomicBool::new(false), Vec::new());
        let pool = Pool {
            worker_command: &worker_command,
            jobs: 1,
            grace: Duration::from_secs(if misdeed.contains("sleep") { 3 } else { 600 }),
            stop: &stop,
        };
        let keep = |record: Record| {
            records.push((record.trial.seed, record.status, record.message.unwrap_or_default()));
            Ok(())
        };
        pool.run(&suite, &suite.trials.iter().collect::<Vec<_>>(), keep).unwrap();
        records
    }

    #[test]
    fn a_worker_that_crashes_or_hangs_fails_its_trial_and_the_rest_go_on() {
        for (misdeed, message) in
            [("kill -KILL $$", "crashed (signal: 9"), ("exit 3", "exit status: 3"), ("exec sleep 600", "was killed")]
        {
            let records = run(misdeed);
            let statuses: Vec<Status> = records.iter().map(|record| record.1).collect();
            assert_eq!(statuses, [Status::Solved, Status::Failed, Status::Solved, Status::Solved], "{records:?}");
            assert!(records[1].2.contains(message), "{records:?}");
        }
    }

    #[test]
    fn a_worker_that_is_told_to_end_leaves_its_trial_for_the_next_run() {
        assert_eq!(run("kill -TERM $$"), [(0, Status::Solved, String::new())]);
    }
}
