//! Work runs on a thread of its own. The caller's releases the GIL, and now and then looks for Ctrl-C and shows the progress.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use faq::{Monitor, Stage};
use pyo3::prelude::*;

use crate::errors::{internal, raised};

const POLL: Duration = Duration::from_millis(20);

/// What `work` gives. An interrupt cancels its monitor, and is raised at once. A panic becomes an exception.
pub(crate) fn wait_for<Done: Send + 'static>(
    py: Python,
    work: impl FnOnce(&Monitor) -> Result<Done, faq::Error> + Send + 'static,
) -> PyResult<Done> {
    let (monitor, (sender, receiver)) = (Monitor::new(), mpsc::channel());
    let watched = monitor.clone();
    // Sending fails only if the caller has stopped waiting.
    let thread = std::thread::Builder::new().spawn(move || drop(sender.send(work(&watched))))?;
    let mut waiting: Option<Py<PyAny>> = None;
    let outcome = py.detach(|| {
        let receiver = receiver;
        loop {
            match receiver.recv_timeout(POLL) {
                Ok(outcome) => return outcome.map_err(raised),
                Err(RecvTimeoutError::Timeout) => {
                    Python::attach(|py| poll(py, &monitor, &mut waiting)).inspect_err(|_| monitor.cancel())?
                }
                Err(RecvTimeoutError::Disconnected) => {
                    let payload = thread.join().expect_err("work that ends sends its outcome");
                    let text = payload.downcast_ref::<String>().map(String::as_str);
                    return Err(internal(text.or(payload.downcast_ref::<&str>().copied()).unwrap_or("a panic")));
                }
            }
        }
    });
    waiting.map(|waiting| waiting.call_method0(py, "end")).transpose()?;
    outcome
}

/// Tells Python how far the work is. It raises if the work is to stop.
fn poll(py: Python, monitor: &Monitor, waiting: &mut Option<Py<PyAny>>) -> PyResult<()> {
    py.check_signals()?;
    let waiting = match waiting {
        Some(waiting) => waiting,
        None => waiting.insert(py.import("faq._waiting")?.call_method0("Waiting")?.unbind()),
    };
    let progress = monitor.progress();
    let label = match progress.stage {
        Stage::Reading(table) => format!("reading {table}"),
        _ if progress.round > 0 => format!("round {}", progress.round),
        _ if progress.step == 0 => "preparing".into(),
        _ => format!("step {}", progress.step),
    };
    waiting.call_method1(py, "poll", (label, progress.done, progress.total)).map(drop)
}
