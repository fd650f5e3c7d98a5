//! A factor that is asked, and never listed: the paper's factor oracle.

/// What an oracle says of its keys.
pub trait Keys: Sync {
    /// The least key of `column`, from `from` on, that may be in a row with the `known` keys of the other columns.
    /// It may name a key that is in no row, but must skip none that is.
    fn next_key(&self, known: &[Option<u32>], column: usize, from: u32) -> Option<u32>;
}

/// A factor given by its answers. In an instance, an [estimated](faq_storage::Relation::estimated) relation stands for it.
pub trait Oracle<Value>: Keys {
    /// The value at a key of each column; `None` if it is missing.
    fn value(&self, keys: &[u32]) -> Option<Value>;
}

/// Where a factor's values come from.
pub enum Values<'a, Value> {
    /// One for each row.
    Rows(&'a [Value]),
    /// An oracle, which also has the keys.
    Oracle(&'a dyn Oracle<Value>),
}
