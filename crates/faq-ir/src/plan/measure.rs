//! The aggregates that a grouping computes. Each of SQL's aggregates is a formula of these.

use faq_table::Type;

use crate::Expr;

/// An aggregate over the rows in which no argument is missing.
#[derive(Clone, Debug, PartialEq)]
pub struct Measure {
    /// How they combine.
    pub fold: Fold,
    /// Two for [`Fold::Comoment`], and otherwise one. That of a count may be a condition.
    pub arguments: Vec<Expr>,
    /// Rows that agree on this count once. The arguments are functions of it.
    pub distinct: Option<Expr>,
}

/// How rows combine. Of no rows the count is 0, and the others are missing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fold {
    /// Their number.
    Count,
    /// The sum of numbers.
    Sum,
    /// The least value.
    Min,
    /// The greatest value.
    Max,
    /// The sum of `(x - mean of x) * (y - mean of y)`, as a real.
    Comoment,
}

impl Measure {
    /// A measure of one argument, in which every row counts.
    pub fn new(fold: Fold, argument: Expr) -> Measure {
        Measure { fold, arguments: vec![argument], distinct: None }
    }

    /// The number of rows.
    pub fn rows() -> Measure {
        Measure::new(Fold::Count, Expr::TRUE)
    }

    /// The type of its result.
    pub fn ty(&self) -> Type {
        match self.fold {
            Fold::Count => Type::Int,
            Fold::Comoment => Type::Real,
            _ => self.arguments[0].ty.expect("only a count is of a condition"),
        }
    }

    /// The fold that combines its partial aggregates into the total, if one does.
    pub fn merger(&self) -> Option<Fold> {
        match self.fold {
            Fold::Min | Fold::Max => Some(self.fold),
            Fold::Count | Fold::Sum if self.distinct.is_none() => Some(Fold::Sum),
            _ => None,
        }
    }

    /// All that it reads of a row.
    pub fn exprs(&self) -> impl Iterator<Item = &Expr> {
        self.arguments.iter().chain(&self.distinct)
    }

    /// The same, to change them.
    pub fn exprs_mut(&mut self) -> impl Iterator<Item = &mut Expr> {
        self.arguments.iter_mut().chain(&mut self.distinct)
    }
}

/// How often a sum or an average has taken the rows of its argument's table, among those that it has taken at all.
#[derive(Clone, Debug, PartialEq)]
pub struct Repeats {
    /// The aggregate, as it is written.
    pub call: String,
    /// The name of the table.
    pub table: String,
    /// The mean, over the rows in each group.
    pub mean: f64,
    /// The greatest number.
    pub most: f64,
}
