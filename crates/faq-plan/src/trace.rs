//! What the engine reports of a plan that it has run.

use std::time::Duration;

/// What a box-cover join did.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BoxCover {
    /// The rows of the different factors, which it did not read.
    pub input_rows: u64,
    /// The gaps that it found in their indexes.
    pub gaps: u64,
    /// The rows of the join.
    pub rows: u64,
    /// Its searches in indexes and among boxes.
    pub operations: u64,
}

/// What a step did.
#[derive(Clone, Copy, Debug, Default)]
pub struct StepTrace {
    /// The rows of its result.
    pub rows: usize,
    /// The keys that its loops went through.
    pub operations: u64,
    /// Its time, with that of building its indexes.
    pub time: Duration,
    /// If its result was too large, the number of slices in which the whole instance then ran. The other figures are
    /// then their totals, and no later step has a trace.
    pub slices: usize,
}

impl StepTrace {
    /// Adds the figures of one more slice.
    pub fn add_slice(&mut self, steps: &[StepTrace]) {
        self.slices += steps.last().map_or(0, |step| step.slices).max(1);
        for step in steps {
            self.rows += step.rows;
            self.operations += step.operations;
            self.time += step.time;
        }
    }
}
