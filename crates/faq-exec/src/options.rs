//! How to run a query.

use std::sync::Arc;

use faq_base::Control;
use faq_engine::Tuning;
use faq_optimizer::Mode;

use crate::Indexes;

/// What a caller chooses.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// How much to run.
    pub mode: Mode,
    /// The names of the last rule's variables, outermost first, to force its ordering.
    pub order: Option<Vec<String>>,
    /// Whether the rows of a rule are sorted by their keys, from left to right.
    pub sort: bool,
    /// The most rows of each rule that is an output.
    pub limit: Option<usize>,
    /// Limits, cancellation and progress.
    pub control: Arc<Control>,
    /// The tables that earlier queries have coded.
    pub indexes: Arc<Indexes>,
    /// Cut-offs that choose between ways to the same answer.
    pub tuning: Tuning,
}
