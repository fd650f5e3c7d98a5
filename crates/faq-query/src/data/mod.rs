//! Tables with coded keys, and arithmetic on their columns.

mod coded;
pub(crate) mod columns;
mod dictionary;
mod formula;
mod indexes;
mod ranking;
pub(crate) mod selection;
mod stored;
mod text_ranking;
mod word_table;

pub use coded::Coded;
pub(crate) use coded::Identity;
pub(crate) use dictionary::{ABSENT, Dictionary, Translation};
pub(crate) use formula::{Formula, Operation};
pub use indexes::{Indexed, Indexes, Recipe};
pub use ranking::Ranking;
pub(crate) use stored::load;
pub use stored::shed_columns;
pub use text_ranking::rank_texts;
pub use word_table::WordTable;

/// Rows are shared among threads in batches of this many, whose columns stay in the first-level cache.
pub fn batch_rows() -> usize {
    faq_base::cut_off(2048, 4)
}

/// Threads take at least this many rows, about the work of waking one.
fn min_thread_rows() -> usize {
    faq_base::cut_off(1 << 15, 2)
}
