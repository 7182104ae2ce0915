//! The user at the terminal while the app runs: the progress line, advice for a long search, and Ctrl-C.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use bevy_app::App;
use indicatif::{HumanCount, ProgressBar, ProgressFinish, ProgressStyle};

use super::output::print_error;
use crate::sim::{Live, Log, Request, Status, has_time_limit};

/// A run shorter than this shows no progress line.
const QUIET_FOR: Duration = Duration::from_millis(200);
/// A search with no time limit and no path gets [`ADVICE`] after this long. Nearly all that succeed are quicker.
const ADVISE_AFTER: Duration = Duration::from_secs(5);
const ADVICE: &str = "note: there is no path or proof yet, and no time limit, so this may run for very long. Ctrl-C stops it and \
    still writes the report; --time-limit SECONDS stops it for you. Try fewer or smaller robots, a smaller --margin, a larger \
    --delta, or another --planner.";
/// Signals this close together are one, as when `timeout` sends one to the process and another to its group. That is
/// unless the first has been passed on to the app already.
const ONE_INTERRUPTION: Duration = Duration::from_millis(20);

static INTERRUPTED: AtomicBool = AtomicBool::new(false);
static IS_PASSED_ON: AtomicBool = AtomicBool::new(false);

/// Listens for Ctrl-C, and returns the flag that it sets.
pub(super) fn interruption() -> &'static AtomicBool {
    // If a host program has its own handler, Ctrl-C stays with that.
    let mut first = None;
    let _ = ctrlc::set_handler(move || {
        // A planner that ignores the first Ctrl-C must not trap the user.
        if first.get_or_insert_with(Instant::now).elapsed() > ONE_INTERRUPTION || IS_PASSED_ON.load(Ordering::Relaxed) {
            std::process::exit(130);
        }
        INTERRUPTED.store(true, Ordering::Relaxed);
    });
    &INTERRUPTED
}

/// indicatif draws it on standard error, and only if that is a terminal. It is cleared when it is dropped.
pub(super) fn progress_bar(template: &str) -> ProgressBar {
    let style = ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_spinner());
    ProgressBar::new_spinner().with_style(style).with_finish(ProgressFinish::AndClear)
}

/// Returns what to do between the app's updates: pass on Ctrl-C, and keep the progress line fresh.
pub(super) fn monitor() -> impl FnMut(&mut App) {
    let (interrupted, line) = (interruption(), progress_bar("{spinner} {msg}"));
    let mut has_advised = false;
    move |app| {
        if interrupted.load(Ordering::Relaxed) {
            IS_PASSED_ON.store(true, Ordering::Relaxed);
            app.world_mut().write_message(Request::Cancel);
        }
        let progress = if let Status::Planning(progress) = app.world().resource() { Some(progress) } else { None };
        let has_path = progress.map(|progress| progress.has_path);
        if !has_advised && has_path == Some(false) && line.elapsed() > ADVISE_AFTER && !has_time_limit(app) {
            has_advised = true;
            line.suspend(|| print_error(ADVICE));
        }
        if line.elapsed() > QUIET_FOR {
            let mut doing = progress.map_or("playing back", |progress| progress.stage).to_owned();
            if let Some((live, log)) = app.world().get_resource::<Live>().zip(app.world().get_resource::<Log>()) {
                doing = format!("simulated {:.0} s, {} goals reached", live.now(), HumanCount(log.goals.len() as u64));
            }
            if let Some(progress) = progress.filter(|progress| progress.states > 0) {
                doing += &format!(": {} states, {} MB", HumanCount(progress.states as u64), progress.bytes >> 20);
            }
            let hint = if has_path == Some(true) { "has a path; Ctrl-C takes it" } else { "Ctrl-C stops" };
            line.set_message(format!("{:.1} s  {doing}  ({hint})", line.elapsed().as_secs_f64()));
            line.tick();
        }
    }
}
