//! Does a call's work on leased threads, while the calling thread keeps the time. So even a blocked read cannot overrun.

use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use faq_base::{Control, Lease};

use crate::{Error, ErrorKind};

/// How often the calling thread looks for a deadline or a cancellation.
const POLL: Duration = Duration::from_millis(10);

/// What `work` gives on so many threads, or on all cores for 0. Once `control` says stop, the work is abandoned.
pub(crate) fn supervise<Done: Send + 'static>(
    threads: usize,
    control: Arc<Control>,
    work: impl FnOnce(Arc<Control>) -> Result<Done, Error> + Send + 'static,
) -> Result<Done, Error> {
    let described = |error: Error| error.during(control.step_description());
    let may_continue = || control.check().map_err(Error::interrupted).map_err(described);
    let no_threads =
        |cause| Error::new(ErrorKind::Limit, format!("cannot start the engine's threads: {cause}; ask for fewer"));
    let lease = loop {
        may_continue()?;
        if let Some(lease) = Lease::take(threads, POLL).map_err(no_threads)? {
            break lease;
        }
    };
    let ((sender, receiver), shared) = (mpsc::channel(), control.clone());
    // Sending fails only if the caller has stopped waiting.
    lease.spawn(move || drop(sender.send(panic::catch_unwind(AssertUnwindSafe(|| work(shared))))));
    loop {
        match receiver.recv_timeout(POLL) {
            Ok(result) => {
                lease.give_back();
                return result.unwrap_or_else(|payload| panic::resume_unwind(payload)).map_err(described);
            }
            Err(RecvTimeoutError::Timeout) => may_continue()?,
            Err(RecvTimeoutError::Disconnected) => unreachable!("the work sends its result even if it panics"),
        }
    }
}
