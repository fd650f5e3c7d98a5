//! Factors as the executor holds them: coded keys with a value for each, and a cache of them that outlasts a query.

mod coded;
pub(crate) mod columns;
mod indexes;

pub(crate) use coded::{Coded, Identity};
pub(crate) use columns::joined;
pub use indexes::Indexes;
pub(crate) use indexes::{Indexed, Recipe};

/// Rows are shared among threads in batches of this many, whose columns stay in the first-level cache.
pub(crate) fn batch_rows() -> usize {
    faq_base::cut_off(2048, 4)
}
