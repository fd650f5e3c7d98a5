//! Work runs on a thread of its own. The caller's releases the GIL, and looks for Ctrl-C now and then.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use faq::Monitor;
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
    py.detach(move || {
        loop {
            match receiver.recv_timeout(POLL) {
                Ok(outcome) => return outcome.map_err(raised),
                Err(RecvTimeoutError::Timeout) => {
                    Python::attach(|py| py.check_signals()).inspect_err(|_| monitor.cancel())?
                }
                Err(RecvTimeoutError::Disconnected) => {
                    let payload = thread.join().expect_err("work that ends sends its outcome");
                    let text = payload.downcast_ref::<String>().map(String::as_str);
                    return Err(internal(text.or(payload.downcast_ref::<&str>().copied()).unwrap_or("a panic")));
                }
            }
        }
    })
}
