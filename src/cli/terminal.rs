//! The user at the terminal while the app runs: the progress line, and Ctrl-C.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use bevy_app::App;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::sim::{Request, Status};

/// A run shorter than this shows no progress line.
const QUIET_FOR: Duration = Duration::from_millis(200);

static INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// Listens for Ctrl-C, and returns the flag that it sets.
pub(super) fn interruption() -> &'static AtomicBool {
    // If a host program has its own handler, Ctrl-C stays with that.
    let _ = ctrlc::set_handler(|| {
        // A planner that ignores the first Ctrl-C must not trap the user.
        if INTERRUPTED.swap(true, Ordering::Relaxed) {
            std::process::exit(130);
        }
    });
    &INTERRUPTED
}

/// Returns what to do between the app's updates. The line is cleared when that is dropped.
pub(super) fn attend() -> impl FnMut(&mut App) {
    let interrupted = interruption();
    // indicatif draws on standard error, and only if that is a terminal.
    let style = ProgressStyle::with_template("{spinner} {msg}").unwrap_or_else(|_| ProgressStyle::default_spinner());
    let line = ProgressBar::new_spinner().with_style(style).with_finish(ProgressFinish::AndClear);
    move |app| {
        if interrupted.load(Ordering::Relaxed) {
            app.world_mut().write_message(Request::Cancel);
        }
        if line.elapsed() > QUIET_FOR {
            let doing = match app.world().resource::<Status>() {
                Status::Planning(progress) if progress.states > 0 => {
                    format!(
                        "{}: {} states, {} MB",
                        progress.stage,
                        indicatif::HumanCount(progress.states as u64),
                        progress.bytes >> 20
                    )
                }
                Status::Planning(progress) => progress.stage.to_owned(),
                _ => "playing back".to_owned(),
            };
            let has_path = matches!(app.world().resource::<Status>(), Status::Planning(progress) if progress.has_path);
            let hint = if has_path { "has a path; Ctrl-C takes it" } else { "Ctrl-C stops" };
            line.set_message(format!("{:.1} s  {doing}  ({hint})", line.elapsed().as_secs_f64()));
            line.tick();
        }
    }
}
