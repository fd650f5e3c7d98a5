//! Why there is no answer.

use faq_dense::Excess;

/// Why there is no answer.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Failure {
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

impl<Cause: Into<Excess>> From<Cause> for Failure {
    fn from(cause: Cause) -> Failure {
        Failure::Excess(cause.into())
    }
}
