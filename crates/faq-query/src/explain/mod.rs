//! The record that `explain` shows: the tables, and each join with its plan, in the order in which they are needed.

use std::ops::Range;
use std::time::Duration;

use faq_plan::{BoxCover, Plan, Problem, StepTrace};

/// What evaluating a program did, or would do.
#[derive(Clone, Debug, Default)]
pub struct Report {
    /// In the order in which they happen.
    pub events: Vec<Event>,
    /// The ordering that the caller forced on the last output.
    pub order: Option<Vec<String>>,
}

/// One thing that evaluation does.
#[derive(Clone, Debug)]
pub enum Event {
    /// A table is read.
    Table {
        /// Its name.
        name: String,
        /// Its number of rows.
        rows: usize,
    },
    /// One pass over the rows of a table: a filter, a look-up, a grouping or a sort.
    Scan {
        /// The table.
        name: String,
        /// What is done, in words.
        work: String,
        /// The rows that it leaves; `None` after a join that was not run.
        rows: Option<usize>,
    },
    /// A rule is written out where it is used.
    Inlined {
        /// Its name.
        rule: String,
    },
    /// A rule takes an earlier result, of an expression that is the same up to renaming.
    Reused {
        /// The rule that takes it.
        rule: RuleName,
        /// The events that gave it.
        events: Range<usize>,
    },
    /// A FAQ instance is planned.
    Join(Box<Stage>),
}

/// The rule for which something is done.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RuleName {
    /// As the program has it.
    pub name: String,
    /// Whether it is the program's last output.
    pub is_last: bool,
}

/// One FAQ instance.
#[derive(Clone, Debug)]
pub struct Stage {
    /// The rule that needs it.
    pub rule: RuleName,
    /// Its numbers and their product, in words.
    pub algebra: String,
    /// The name of each variable. Several may be equal.
    pub variables: Vec<String>,
    /// Whether the rule's own text has each variable. The others come from inlining and from rewrites.
    pub is_written: Vec<bool>,
    /// The name of each factor.
    pub factors: Vec<String>,
    /// Whether some factor is the result of a join that was not run, so that its size is a guess.
    pub reads_estimate: bool,
    /// The box-cover join that has shrunk the factors, if one did.
    pub box_cover: Option<BoxCover>,
    /// What was planned, with the sizes after that or the semijoins.
    pub problem: Problem,
    /// The plan.
    pub plan: Plan,
    /// What each step did, if it was run for the report.
    pub traces: Option<Vec<StepTrace>>,
    /// What is run in place of the plan's steps, if the factors are dense.
    pub dense: Option<Dense>,
}

/// The plan of a join of complete tables, over the same variables and factors as the plan of its loops.
#[derive(Clone, Debug)]
pub struct Dense {
    /// Its steps.
    pub planned: faq_dense::Planned,
    /// Their time, if they were run for the report.
    pub time: Option<Duration>,
}
