//! Ends the process when it passes `--memory` or `--timeout`, whatever it is doing.
//!
//! The library refuses what it can foresee, and polls its deadline. This covers the rest: many results that are each
//! within the budget, a parser's tree, a write to a pipe that nobody reads. No file is ever left half written by it.

use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread;
use std::time::{Duration, Instant};

use crate::error::OVER_A_LIMIT;
use crate::stderr::note;
use crate::usage;

/// The library gets this long past its deadline, to end with a better message or with the bounds that it has.
const GRACE: Duration = Duration::from_millis(300);

/// The process may hold an eighth more than the budget, and this much. That is half of the margin that users are
/// promised; the other half is for what it touches between two looks.
const SPARE_BYTES: u64 = 32 << 20;

/// No thread fills fresh pages faster, so far from the ceiling the looks can be rare.
const BYTES_PER_MILLISECOND: u64 = 16 << 20;
const LONGEST_WAIT: Duration = Duration::from_millis(50);

/// It watches until it is dropped.
pub(crate) struct Watchdog {
    _alive: Sender<()>,
}

impl Watchdog {
    pub(crate) fn start(budget: Option<u64>, timeout: Option<Duration>) -> Watchdog {
        let deadline = timeout.and_then(|timeout| Instant::now().checked_add(timeout.saturating_add(GRACE)));
        let (alive, dropped) = mpsc::channel();
        let watch = move || {
            let cores = thread::available_parallelism().map_or(1, |cores| cores.get() as u64);
            let mut wait = Duration::from_millis(1);
            while dropped.recv_timeout(wait) == Err(RecvTimeoutError::Timeout) {
                if deadline.is_some_and(|deadline| Instant::now() >= deadline) {
                    end("the query ran out of time".into());
                }
                let room = budget.zip(usage::bytes("VmRSS")).map_or(u64::MAX, |(budget, held)| {
                    budget.saturating_add(budget / 8 + SPARE_BYTES).checked_sub(held).unwrap_or_else(|| {
                        end(format!(
                            "the command needs at least {held} bytes, and the memory budget is {budget} bytes; \
                             give more with --memory"
                        ))
                    })
                });
                wait = Duration::from_millis((room / (cores * BYTES_PER_MILLISECOND)).max(1)).min(LONGEST_WAIT);
            }
        };
        // Where no thread can start, the engine's own will fail too, and say so.
        let _ = thread::Builder::new().name("faq-watchdog".into()).spawn(watch);
        #[cfg(target_os = "linux")]
        {
            crate::allocator::exit_when_refused(true);
            crate::allocator::enlarge_heap(budget);
        }
        Watchdog { _alive: alive }
    }
}

#[cfg(target_os = "linux")]
impl Drop for Watchdog {
    fn drop(&mut self) {
        crate::allocator::exit_when_refused(false);
    }
}

fn end(message: String) -> ! {
    note(format_args!("error: {message}"));
    std::process::exit(OVER_A_LIMIT.into())
}
