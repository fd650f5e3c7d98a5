//! How keys are stored: as dense codes in tries of flat arrays.
//!
//! A `dictionary` gives the keys of a column codes that sort as they do, by way of `ranking`. A `relation` is a set of rows of
//! codes, and builds further column orders and its statistics on demand. Nothing here knows of plans or of files.

mod dictionary;
mod ranking;
mod relation;
mod text_ranking;
mod tuning;
mod word_table;

pub use dictionary::{ABSENT, Dictionary, Translation};
pub use ranking::Ranking;
pub use relation::{Groups, Relation, Support, trie};
pub use text_ranking::rank_texts;
pub use tuning::min_thread_rows;
pub use word_table::WordTable;
