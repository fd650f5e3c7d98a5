//! Work is counted in operations, so that a result is the same on every run and every machine load.

use crate::tuning::POLL_OPERATIONS;

/// The work that a search may still do. An operation is roughly a nanosecond.
///
/// A search whose effort is spent returns the bounds that it has. Its near-linear passes run in any case.
pub struct Effort<'stop> {
    left: u64,
    used: u64,
    next_poll: u64,
    stop: Option<&'stop dyn Fn() -> bool>,
    stopped: bool,
}

impl<'stop> Effort<'stop> {
    /// An effort of this many operations.
    pub fn new(operations: u64) -> Self {
        Effort { left: operations, used: 0, next_poll: 0, stop: None, stopped: false }
    }

    /// Also ends the work once `stop`, which is asked now and then, returns true: for a deadline or a cancellation.
    #[must_use]
    pub fn until(self, stop: &'stop dyn Fn() -> bool) -> Self {
        Effort { stop: Some(stop), ..self }
    }

    /// The operations done so far.
    pub fn used(&self) -> u64 {
        self.used
    }

    /// The operations that remain.
    pub fn left(&self) -> u64 {
        if self.stopped { 0 } else { self.left }
    }

    pub(crate) fn is_spent(&self) -> bool {
        self.left() == 0
    }

    pub(crate) fn is_stopped(&self) -> bool {
        self.stopped
    }

    /// Counts work, and tells whether there may be more.
    #[inline]
    pub(crate) fn spend(&mut self, operations: usize) -> bool {
        self.left = self.left.saturating_sub(operations as u64);
        self.used += operations as u64;
        if self.used >= self.next_poll {
            self.next_poll = self.used + POLL_OPERATIONS;
            self.stopped |= self.stop.is_some_and(|stop| stop());
        }
        !self.is_spent()
    }

    /// Does `work` with at most this many of the remaining operations.
    pub(crate) fn at_most<Output>(&mut self, operations: u64, work: impl FnOnce(&mut Self) -> Output) -> Output {
        self.granting(operations.min(self.left), work)
    }

    /// Does `work` with this many operations, even if fewer remain.
    pub(crate) fn granting<Output>(&mut self, operations: u64, work: impl FnOnce(&mut Self) -> Output) -> Output {
        let (left, used) = (std::mem::replace(&mut self.left, operations), self.used);
        let output = work(self);
        self.left = left.saturating_sub(self.used - used);
        output
    }
}
