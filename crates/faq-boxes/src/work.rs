//! Effort is counted and never timed, so one formula always takes one way.

use faq_base::{Control, Interrupt};

use crate::tuning::{ASSUMED_BYTES, WORK_PER_CHECK};

/// Why a method has stopped without an answer.
#[derive(Clone, Debug, PartialEq)]
pub enum Halt {
    /// It has done the work that it was allowed.
    Spent,
    /// What it has stored fills the memory budget.
    Full,
    /// The run is over.
    Interrupted(Interrupt),
}

impl From<Interrupt> for Halt {
    fn from(interrupt: Interrupt) -> Halt {
        Halt::Interrupted(interrupt)
    }
}

/// An allowance of work. A unit is about a nanosecond.
#[derive(Debug)]
pub struct Work<'a> {
    control: &'a Control,
    allowed: u64,
    spent: u64,
    next_check: u64,
}

impl<'a> Work<'a> {
    /// An allowance of so many units.
    pub fn new(allowed: u64, control: &'a Control) -> Work<'a> {
        Work { control, allowed, spent: 0, next_check: 0 }
    }

    /// The units so far.
    pub fn spent(&self) -> u64 {
        self.spent
    }

    pub(crate) fn left(&self) -> u64 {
        self.allowed.saturating_sub(self.spent)
    }

    /// An allowance within this one. What is spent of it has to be counted here too.
    pub(crate) fn share(&self, most: u64) -> Work<'a> {
        Work::new(most.min(self.left()), self.control)
    }

    /// Counts some units, and fails if that was too many or the run is over.
    #[inline]
    pub(crate) fn spend(&mut self, units: u64) -> Result<(), Halt> {
        self.spent += units;
        if self.spent >= self.next_check {
            self.control.check()?;
            self.next_check = self.spent + WORK_PER_CHECK;
        }
        if self.spent > self.allowed { Err(Halt::Spent) } else { Ok(()) }
    }

    /// Fails unless so many bytes can be held, in arrays that may be half empty.
    pub(crate) fn hold(&self, bytes: usize) -> Result<(), Halt> {
        if 2 * bytes as u64 > self.control.memory_budget().unwrap_or(ASSUMED_BYTES) { Err(Halt::Full) } else { Ok(()) }
    }
}
