//! What can go wrong once a query has been checked.

use faq_base::Interrupt;
use faq_base::diagnostic::Span;

/// Why a checked query has no answer.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Error {
    /// A table with values has a key twice.
    #[error("table {name} has the key {key} twice")]
    RepeatedKey {
        /// The table.
        name: String,
        /// The key, as it would be written in a program.
        key: String,
        /// Two rows that have it, as indices into the stored columns.
        rows: [usize; 2],
    },
    /// A variable is grounded only inside a `prod` or `forall` whose domain is empty.
    #[error("variable `{name}` has infinitely many values, since it is grounded only over an empty domain")]
    Unbounded {
        /// Where the variable is bound.
        span: Span,
        /// Its name.
        name: String,
    },
    /// A variable that is a real must take an exact number that no real equals.
    #[error("variable `{name}` is a real, and cannot take the value {value} without rounding it")]
    InexactKey {
        /// Where the variable is bound.
        span: Span,
        /// Its name.
        name: String,
        /// The number.
        value: String,
    },
    /// A value of a recursive table never settles.
    #[error("`{name}` has no fixpoint: its value{} keeps changing", if key.is_empty() { String::new() } else { format!(" at ({key})") })]
    NoFixpoint {
        /// Where a program's text defines the table, if one does.
        span: Span,
        /// Its name.
        name: String,
        /// The key, as it would be written in a program.
        key: String,
    },
    /// A recursive rule lost a row that an earlier round gave it.
    #[error("`{name}` has no fixpoint that only grows: it lost a row from one round to the next")]
    Undone {
        /// Where the rule is defined.
        span: Span,
        /// Its name.
        name: String,
    },
    /// A function met a value outside its domain. The text says which.
    #[error("{0}")]
    Value(String),
    /// The forced ordering is not one of the last rule's, or could change its answer. The text says why and what to do.
    #[error("{0}")]
    Ordering(String),
    /// The plan is past [`MAX_PLAN_INPUTS`](faq_base::limits::MAX_PLAN_INPUTS).
    #[error(
        "with its subqueries written out, the statement reads more than {} tables; store some of them with CREATE TABLE … AS",
        faq_base::limits::MAX_PLAN_INPUTS
    )]
    TooLarge,
    /// A limit was reached, or the query was cancelled.
    #[error(transparent)]
    Interrupted(#[from] Interrupt),
}
