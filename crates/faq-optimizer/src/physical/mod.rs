//! The physical plan: all that the executor reads, and all that `explain` prints.
//!
//! It is a list of steps. Each applies one operator to the results of earlier steps, which the executor holds in numbered
//! *slots*. The operators in `table` work on columns, those in `pairs` on the rows of two tables, and those in `factor` on the
//! sorted, coded tables that a join reads. Those in `fixpoint` solve recursive tables.
//!
//! A plan is chosen for the data that its earlier steps gave. So it can be run again on the same tables, but not on others.

mod executor;
mod factor;
mod fixpoint;
mod join;
mod output;
mod pairs;
mod table;

use std::ops::Range;
use std::sync::Arc;

pub use executor::{Executed, Executor, Profile, Reduction, Statistics};
pub use factor::{BoundSearch, FactorOperator, FactorRef, Formula, Objective, Operation, RankKey, ValueMap};
use faq_ir::Variables;
pub use fixpoint::{
    Body, Columns, FixpointOperator, Lifetime, PathSemiring, Pipeline, Probe, RecursiveTable, Search, Stage, Start,
};
pub use join::{DensePlan, JoinInput, JoinStep, JoinTrace, Method, Product, RuleName, Slicing};
pub use output::{Heading, Returned};
pub use pairs::{Boxes, PairOperator, Ranges, Sink};
pub use table::{LookupJoin, MomentsInput, Rows, TableOperator};

/// The number of a slot.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Slot(pub u32);

macro_rules! slots {
    ($($(#[$doc:meta])* $name:ident,)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub struct $name(pub Slot);

        impl From<Slot> for $name {
            fn from(slot: Slot) -> $name {
                $name(slot)
            }
        }
    )*};
}

slots! {
    /// The slot of a column of values, some of which may be NULL.
    ColumnId,
    /// The slot of a list of row numbers: a selection vector, an order, or the group of each row.
    PositionsId,
    /// The slot of a hash table or a bitmap of a column's values.
    IndexId,
    /// The slot of the groups of two tables' rows by some keys.
    BucketsId,
    /// The slot of an order within such groups.
    SortedId,
    /// The slot of a sorted set of keys, coded by dictionaries.
    KeysId,
    /// The slot of the unions of dictionaries that some joins share.
    DictionariesId,
    /// The slot of a join's factors, with common dictionaries and shrunk by semijoins.
    ReducedId,
    /// The slot of the rows of a rule, listed or factorised.
    AnswerId,
    /// The slot of a regression's sums of products.
    MomentsId,
    /// The slot of some recursive tables, between two rounds.
    FixpointId,
}

/// What a step does.
#[derive(Clone, Debug)]
pub enum Operator {
    /// Work on columns.
    Table(TableOperator),
    /// Work on the pairs of two tables.
    Pairs(PairOperator),
    /// Work on factors.
    Factor(FactorOperator),
    /// Work on recursive tables.
    Fixpoint(FixpointOperator),
    /// No work. It records for `explain` a choice that has saved some.
    Note(Note),
}

impl From<TableOperator> for Operator {
    fn from(operator: TableOperator) -> Operator {
        Operator::Table(operator)
    }
}

impl From<PairOperator> for Operator {
    fn from(operator: PairOperator) -> Operator {
        Operator::Pairs(operator)
    }
}

impl From<FactorOperator> for Operator {
    fn from(operator: FactorOperator) -> Operator {
        Operator::Factor(operator)
    }
}

impl From<FixpointOperator> for Operator {
    fn from(operator: FixpointOperator) -> Operator {
        Operator::Fixpoint(operator)
    }
}

/// A choice that leaves no operator behind.
#[derive(Clone, Debug)]
pub enum Note {
    /// The rule of this name is written out where it is used.
    Inlined(String),
    /// A rule takes the result of these earlier steps, which computed the same up to the names of variables.
    Reused(RuleName, Range<usize>),
    /// The following steps on pairs are one join.
    Pairs(PairJoin),
    /// The following join lists the combinations of keys on which this expression is computed.
    Lists(String),
}

/// A join of two tables by the operators on pairs, in words.
#[derive(Clone, Debug)]
pub struct PairJoin {
    /// The name of the probe side.
    pub probe: String,
    /// The name of the build side.
    pub build: String,
    /// Its conditions.
    pub conditions: String,
    /// How its cost grows.
    pub growth: Growth,
}

/// How the cost of a join of two tables grows with their rows.
#[derive(Clone, Debug)]
pub enum Growth {
    /// No pair is visited. It takes `n log^k n` steps for at most `k` orders in each of so many regions.
    Ranges {
        /// The parts into which the conditions and the values were split.
        regions: usize,
        /// The most orders that one of them has.
        orders: usize,
    },
    /// About so many pairs are visited.
    Pairs {
        /// Their number.
        count: u64,
        /// The condition or the value that makes it necessary. `None` if they are wanted, or too few to matter.
        cause: Option<String>,
    },
}

/// One operator, and what running it has shown.
#[derive(Clone, Debug)]
pub struct Step {
    /// What it does.
    pub operator: Operator,
    /// The variables of its expressions. Each planner has its own, and gives them once it is done.
    pub variables: Option<Arc<Variables>>,
    /// Where its first result goes. Any others follow.
    pub first_output: Slot,
    /// The slots that no later step reads.
    pub released: Vec<Slot>,
    /// The rows that it gave. `None` if it gave nothing, or may depend on a join that was only estimated.
    pub rows: Option<usize>,
    /// The work of an operator on pairs or on a fixpoint: the rows, nodes and pairs that it visited.
    pub operations: u64,
    /// At the end of a fixpoint, the rows of its deltas after the seed and after each round. Only in [`Mode::Analyze`](crate::Mode::Analyze).
    pub rounds: Vec<u32>,
    /// The sizes and times within a join, in [`Mode::Analyze`](crate::Mode::Analyze).
    pub trace: Option<JoinTrace>,
}

/// How a query is computed.
#[derive(Clone, Debug, Default)]
pub struct PhysicalPlan {
    /// In the order in which they run. Empty in [`Mode::Run`](crate::Mode::Run).
    pub steps: Vec<Step>,
    /// One for each output of the logical plan. They mean nothing if the plan is not complete.
    pub outputs: Vec<Returned>,
    /// Whether every join is run, and not only estimated.
    pub is_complete: bool,
    /// The ordering that the caller forced on the last rule.
    pub order: Option<Vec<String>>,
}
