//! Why a formula has no answer.

use std::fmt;

use faq_dense::Excess;

/// The number of variables in the largest table of the best plan found.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Width {
    /// So many.
    Of(u32),
    /// The planner gave up at a table of so many.
    AtLeast(u32),
}

impl fmt::Display for Width {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Width::Of(width) => write!(out, "{width}"),
            Width::AtLeast(width) => write!(out, "{width} or more"),
        }
    }
}

/// Why a formula could not be counted or decided.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[allow(missing_docs, reason = "the messages document the fields")]
pub enum FormulaError {
    #[error(
        "the formula is beyond reach: the best ordering found has width {0}, and search has not finished; \
         with a timeout, it goes on for that long"
    )]
    OutOfPatience(Width),

    #[error(
        "the formula is beyond reach: the best ordering found has width {0}, and search has filled the memory budget"
    )]
    OutOfMemory(Width),

    #[error("the exact count may have {digits:.1e} digits, which is too many")]
    TooManyDigits { digits: f64 },

    #[error("the model that was found does not satisfy the formula; this is a fault in faq, please report it")]
    WrongModel,

    #[error(transparent)]
    Excess(Excess),
}

impl<Cause: Into<Excess>> From<Cause> for FormulaError {
    fn from(cause: Cause) -> FormulaError {
        FormulaError::Excess(cause.into())
    }
}
