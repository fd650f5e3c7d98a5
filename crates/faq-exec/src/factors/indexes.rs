//! A cache of coded tables that outlasts a query, with the tries and statistics that they have gathered.
//!
//! An entry is found by the addresses of the columns that it was made of, which never change. It is dropped when one of
//! them is.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

use faq_ir::Merge;
use faq_table::Column;

use super::Coded;

/// The capacity of the cache. The least recently used entry is evicted.
const MAX_KEPT: usize = 32;

/// A coded table, and perhaps the number there of each given row.
pub(crate) type Indexed = (Coded, Option<Arc<Vec<u32>>>);

/// How an entry is made from its columns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Recipe {
    /// The set of their rows.
    Set,
    /// That, with the number of each row.
    Numbered,
    /// A keyed table with so many keys, this way to merge repeated ones, and perhaps mirror images.
    Table(usize, Merge, bool),
}

#[derive(Debug)]
struct Kept {
    recipe: Recipe,
    columns: Vec<Weak<Column>>,
    indexed: Indexed,
}

/// The tables that have been coded.
#[derive(Debug, Default)]
pub struct Indexes(Mutex<Vec<Kept>>);

impl Indexes {
    /// The entries whose columns are all still alive.
    fn kept(&self) -> MutexGuard<'_, Vec<Kept>> {
        let mut kept = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        kept.retain(|entry| entry.columns.iter().all(|column| column.strong_count() > 0));
        kept
    }

    /// Frees the entries whose columns are gone.
    pub fn sweep(&self) {
        drop(self.kept());
    }

    /// What `make` gives, or gave before for this recipe and these columns.
    pub(crate) fn get<Error>(
        &self,
        recipe: Recipe,
        columns: &[Arc<Column>],
        make: impl FnOnce() -> Result<Indexed, Error>,
    ) -> Result<Indexed, Error> {
        let is_wanted = |entry: &Kept| {
            entry.recipe == recipe && entry.columns.iter().map(Weak::as_ptr).eq(columns.iter().map(Arc::as_ptr))
        };
        let known = self.kept().iter().find(|entry| is_wanted(entry)).map(|entry| entry.indexed.clone());
        let indexed = known.map_or_else(make, Ok)?;
        // Without a column, nothing would tell one table from another.
        if !columns.is_empty() {
            let mut kept = self.kept();
            kept.retain(|entry| !is_wanted(entry));
            kept.insert(
                0,
                Kept { recipe, columns: columns.iter().map(Arc::downgrade).collect(), indexed: indexed.clone() },
            );
            kept.truncate(MAX_KEPT);
        }
        Ok(indexed)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_table_is_coded_once_and_goes_with_its_columns() {
        let (indexes, mut made) = (Indexes::default(), 0);
        let [first, twin] = [(); 2].map(|()| Arc::new(Column::Int(vec![2, 1].into())));
        for (recipe, column) in [(Recipe::Set, &first), (Recipe::Set, &twin), (Recipe::Numbered, &first)].repeat(2) {
            let make = || {
                made += 1;
                Ok::<_, ()>((Coded::of_rows(&[column], 2), None))
            };
            indexes.get(recipe, std::slice::from_ref(column), make).unwrap();
        }
        drop(first);
        assert_eq!((made, indexes.kept().len()), (3, 1));
    }
}
