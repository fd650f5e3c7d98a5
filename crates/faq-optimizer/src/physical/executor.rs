//! What the planner needs of an executor: to run a step, and to measure what steps have given.

use faq_ir::{Error, Expr};
use faq_network::Network;
use faq_plan::{BoxCover, Problem};
use faq_table::{Type, Value};

use super::{Boxes, ColumnId, IndexId, JoinTrace, Operator, Product, ReducedId, Rows, Slicing, Slot};

/// Runs the steps of a physical plan, in their order.
pub trait Executor: Statistics {
    /// Applies an operator, and puts its results in the slots from `first_output` on.
    fn run(&mut self, operator: &Operator, first_output: Slot) -> Result<Executed, Error>;

    /// Frees a slot that no later step reads.
    fn release(&mut self, slot: Slot);
}

/// What running an operator has shown.
#[derive(Debug, Default)]
pub struct Executed {
    /// One for each result.
    pub outputs: Vec<Profile>,
    /// The rows that it gave, if it gave any result.
    pub rows: Option<usize>,
    /// The work of an operator on pairs or on a fixpoint.
    pub operations: u64,
    /// The size of each round of a fixpoint that has ended.
    pub rounds: Vec<u32>,
    /// The sizes and times within a join.
    pub trace: Option<JoinTrace>,
}

/// What is known of a result without a pass over it.
#[derive(Clone, Debug, Default)]
pub struct Profile {
    /// Its rows.
    pub len: usize,
    /// The type of a column, or that of each key.
    pub types: Vec<Type>,
    /// `false` if the column has no NULL for certain.
    pub may_have_nulls: bool,
    /// Whether the keys stand for a join that was not run. They then have statistics, but no rows.
    pub is_estimate: bool,
    /// The slot of the input that the operator has handed on unchanged, or else its own.
    pub identity: Slot,
}

/// A join whose factors are coded and reduced, as the search for an ordering sees it.
#[derive(Clone, Debug)]
pub struct Reduction {
    /// Its shape and statistics, after the semijoins.
    pub problem: Problem,
    /// For each factor, its position among those given. Some are implied by others, and were dropped.
    pub origins: Vec<usize>,
    /// The box-cover join that has shrunk the factors, if one did.
    pub box_cover: Option<BoxCover>,
    /// The rows of its different tables, before any semijoin.
    pub input_rows: usize,
    /// Whether some factor is an estimate.
    pub reads_estimate: bool,
}

/// The measurements on which the planner chooses. Each takes at most one pass, and changes no result.
pub trait Statistics {
    /// Whether a column has a NULL.
    fn has_nulls(&self, column: ColumnId) -> bool;

    /// Whether no value is infinite or NaN. Only then do the distributive laws hold, up to rounding.
    fn is_finite(&self, column: ColumnId) -> bool;

    /// Whether no value is negative, infinite, NaN or complex. The column has no NULL.
    fn is_non_negative(&self, column: ColumnId) -> bool;

    /// The least magnitude of a column without NULLs; NaN if one is NaN.
    fn least_magnitude(&self, column: ColumnId) -> f64;

    /// The least magnitude other than 0 and the greatest, unless one is NaN. The column has no NULL.
    fn magnitude_range(&self, column: ColumnId) -> Option<(f64, f64)>;

    /// The value in the first row, which must be there. `None` for NULL.
    fn first_value(&self, column: ColumnId) -> Option<Value>;

    /// Whether two columns are the same rows of one stored column, as in a self-join.
    fn is_same(&self, column: ColumnId, other: ColumnId) -> bool;

    /// Whether two rows of a sample agree in all these columns.
    fn repeats_in_sample(&self, columns: &[ColumnId], len: usize) -> bool;

    /// Whether a sample suggests that more than half of the rows differ in these columns.
    fn are_mostly_distinct(&self, columns: &[ColumnId], len: usize) -> bool;

    /// The selectivity of a semijoin: the share of a sample of `probe` that an index has.
    fn share_matching(&self, index: IndexId, probe: ColumnId) -> f64;

    /// The selectivity of a filter: the share of a sample of some rows in which all the conditions hold.
    fn share_passing(&self, rows: &Rows, conditions: &[Expr]) -> Result<f64, Error>;

    /// The number of pairs in some boxes. It is from a sample if they have several dimensions.
    fn pairs(&self, boxes: &Boxes) -> u64;

    /// The statistics of a join.
    fn reduction(&self, reduced: ReducedId) -> Reduction;

    /// The join as a product of arrays, if each factor has a value at every key, and floats hold every partial result.
    fn dense_network(&self, reduced: ReducedId, product: Product, output: &[faq_plan::Var]) -> Option<Network>;

    /// How a plan for that network fits the memory budget, if it does.
    fn dense_slicing(&self, reduced: ReducedId, plan: &faq_network::Plan) -> Result<Option<Slicing>, Error>;
}
