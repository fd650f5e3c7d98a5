//! Tables with coded keys, and arithmetic on their columns.

mod coded;
pub(crate) mod columns;
mod dictionary;
mod indexes;
mod ranking;
mod text_ranking;
mod word_table;

pub(crate) use coded::Coded;
pub(crate) use coded::Identity;
pub(crate) use columns::joined;
pub(crate) use dictionary::{ABSENT, Dictionary, Translation};
pub use indexes::Indexes;
pub(crate) use indexes::{Indexed, Recipe};
pub(crate) use ranking::Ranking;
pub(crate) use text_ranking::rank_texts;
pub(crate) use word_table::WordTable;

/// Rows are shared among threads in batches of this many, whose columns stay in the first-level cache.
pub(crate) fn batch_rows() -> usize {
    faq_base::cut_off(2048, 4)
}

/// Threads take at least this many rows, about the work of waking one.
fn min_thread_rows() -> usize {
    faq_base::cut_off(1 << 15, 2)
}
