//! A progress bar, for work that lasts long enough for someone at a terminal to wonder.

use std::io::{self, IsTerminal};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use faq::{Monitor, Stage};
use indicatif::{ProgressBar, ProgressStyle};

/// Shorter work never shows a bar, which would only flicker.
const PATIENCE: Duration = Duration::from_millis(500);
const REDRAW: Duration = Duration::from_millis(100);

/// Does `work` while showing what `monitor` sees. The bar is gone when this returns.
pub(crate) fn shown<Output>(monitor: &Monitor, work: impl FnOnce() -> Output) -> Output {
    if !io::stderr().is_terminal() {
        return work();
    }
    thread::scope(|scope| {
        // Nothing is sent: dropping the sender ends the drawing at once.
        let (_working, finished) = mpsc::channel();
        scope.spawn(move || draw(monitor, &finished));
        work()
    })
}

fn draw(monitor: &Monitor, finished: &Receiver<()>) {
    let style = |template| ProgressStyle::with_template(template).expect("the template is valid").progress_chars("=> ");
    let (open_ended, measured) =
        (style("{spinner} {elapsed} {msg}"), style("{spinner} {elapsed} {msg} [{bar:30}] {percent}%"));
    let bar = ProgressBar::no_length();
    let mut wait = PATIENCE;
    while finished.recv_timeout(wait) == Err(RecvTimeoutError::Timeout) {
        wait = REDRAW;
        let progress = monitor.progress();
        let (style, message) = match progress.stage {
            // The program may still be being typed on standard input, and a bar would overwrite it.
            Stage::Starting => continue,
            Stage::Reading(table) => (&open_ended, format!("reading {table}")),
            _ if progress.round > 0 => (&open_ended, format!("round {}", progress.round)),
            _ if progress.step == 0 => (&open_ended, "preparing".into()),
            _ => (if progress.total > 1 { &measured } else { &open_ended }, format!("step {}", progress.step)),
        };
        bar.set_style(style.clone());
        bar.set_message(message);
        bar.update(|state| {
            state.set_len(progress.total);
            state.set_pos(progress.done);
        });
    }
    if wait == REDRAW {
        bar.finish_and_clear();
    }
}
