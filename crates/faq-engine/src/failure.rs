//! Why a run of a plan has no answer.

use faq_base::Interrupt;

/// Why a run has no answer.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Failure {
    /// A value did not fit. A wider algebra will do.
    #[error("a value does not fit its type")]
    Overflow,
    /// A limit was reached, or the query was cancelled.
    #[error(transparent)]
    Interrupted(#[from] Interrupt),
}
