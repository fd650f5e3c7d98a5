//! What the outside world may ask of a running query: to stop, to stay within memory, to say how far it is.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use crate::limits::{MAX_COMPUTED_DIGITS, MAX_FACTOR_VARIABLES, MAX_ROUNDS, MAX_TEXT_BYTES, MAX_VARIABLES};

/// Why a query ended without an answer.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Interrupt {
    /// [`Control::cancel`] was called.
    #[error("the query was cancelled")]
    Cancelled,
    /// The deadline passed.
    #[error("the query ran out of time")]
    TimedOut,
    /// A result would not fit the memory budget.
    #[error("a result needs at least {needed} bytes, and the memory budget is {budget} bytes")]
    OutOfMemory {
        /// A lower bound on the bytes needed.
        needed: u64,
        /// The budget in bytes.
        budget: u64,
    },
    /// A relation would have more rows or keys than 32-bit positions can address.
    #[error("a table or an intermediate result has more than {} rows", u32::MAX - 1)]
    TooManyRows,
    /// An instance is too large to plan.
    #[error(
        "a join has more than {MAX_VARIABLES} variables, or one of its tables more than {MAX_FACTOR_VARIABLES}; \
         write `_` for the columns that it does not need, or use SQL"
    )]
    TooManyVariables,
    /// An exact number has grown too long.
    #[error(
        "an integer has more than {MAX_COMPUTED_DIGITS} digits, or a fraction more than {}; \
         compute with reals, or sum logarithms",
        MAX_COMPUTED_DIGITS / 10
    )]
    TooManyDigits,
    /// A function of text would make too long a one.
    #[error("a function would make a text of more than {MAX_TEXT_BYTES} bytes, which is the limit")]
    TextTooLong,
    /// The recursive table of this name still changes after the last round that is allowed.
    #[error(
        "`{0}` has no fixpoint within {MAX_ROUNDS} rounds, which is the limit; give its step a condition that ends it"
    )]
    TooManyRounds(String),
}

/// How far a query is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Progress {
    /// The number of steps begun so far.
    pub step: u64,
    /// The finished pieces of the current step.
    pub done: u64,
    /// All pieces of the current step.
    pub total: u64,
    /// The round of the recursion that is being solved, or 0.
    pub round: u64,
}

/// Shared by the threads of one query and whoever watches it.
#[derive(Debug, Default)]
pub struct Control {
    deadline: Option<Instant>,
    memory_budget: Option<u64>,
    cancelled: AtomicBool,
    step: AtomicU64,
    done: AtomicU64,
    total: AtomicU64,
    round: AtomicU64,
    description: Mutex<Option<String>>,
}

impl Control {
    /// Control of a query that must end by `deadline`, and none of whose results may exceed `memory_budget` bytes.
    pub fn new(deadline: Option<Instant>, memory_budget: Option<u64>) -> Control {
        Control { deadline, memory_budget, ..Control::default() }
    }

    /// Asks the query to stop.
    pub fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
    }

    /// Fails if the query should stop. It reads the clock, so loops call it sparingly.
    pub fn check(&self) -> Result<(), Interrupt> {
        if self.cancelled.load(Relaxed) {
            Err(Interrupt::Cancelled)
        } else if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            Err(Interrupt::TimedOut)
        } else {
            Ok(())
        }
    }

    /// Whether the query must end at some time.
    pub fn has_deadline(&self) -> bool {
        self.deadline.is_some()
    }

    /// The bytes that a result may take, if they are limited.
    pub fn memory_budget(&self) -> Option<u64> {
        self.memory_budget
    }

    /// Fails if a result of `rows` rows of `row_bytes` each cannot be held.
    pub fn admit(&self, rows: u64, row_bytes: u64) -> Result<(), Interrupt> {
        let needed = rows.saturating_mul(row_bytes);
        match self.memory_budget {
            Some(budget) if needed > budget => Err(Interrupt::OutOfMemory { needed, budget }),
            _ if rows >= u64::from(u32::MAX) => Err(Interrupt::TooManyRows),
            _ => Ok(()),
        }
    }

    /// How far the query is.
    pub fn progress(&self) -> Progress {
        let [step, done, total, round] =
            [&self.step, &self.done, &self.total, &self.round].map(|count| count.load(Relaxed));
        Progress { step, done, total, round }
    }

    /// Notes that a round of a recursion begins, or with 0 that the recursion has ended.
    pub fn begin_round(&self, round: u64) {
        self.round.store(round, Relaxed);
    }

    /// Notes that a step of so many pieces begins.
    pub fn begin_step(&self, pieces: usize) {
        self.step.fetch_add(1, Relaxed);
        self.done.store(0, Relaxed);
        self.total.store(pieces as u64, Relaxed);
    }

    /// Says what makes the coming work costly, or that nothing is known to. An error about a limit repeats it.
    pub fn describe_step(&self, description: Option<String>) {
        *self.description.lock().unwrap_or_else(PoisonError::into_inner) = description;
    }

    /// The last such description.
    pub fn step_description(&self) -> Option<String> {
        self.description.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// Notes that one piece of the current step is done.
    pub fn finish_piece(&self) {
        self.done.fetch_add(1, Relaxed);
    }
}
