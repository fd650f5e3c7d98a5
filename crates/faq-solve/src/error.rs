//! Why there is no answer.

use faq_dense::Excess;

/// Why an inference or a contraction has no answer.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum SolveError {
    /// The input is at fault.
    #[error("{0}")]
    Input(String),
    /// The evidence has probability 0.
    #[error("the evidence is impossible: every assignment that agrees with it has probability 0")]
    Impossible,
    /// A limit was reached, or the run was cancelled.
    #[error(transparent)]
    Excess(Excess),
}

impl<Cause: Into<Excess>> From<Cause> for SolveError {
    fn from(cause: Cause) -> SolveError {
        SolveError::Excess(cause.into())
    }
}
