//! Columns as a sorted set of coded keys.

use std::convert::Infallible;
use std::sync::Arc;

use faq_table::{Column, Type};

use crate::factors::{Coded, Indexed, Indexes, Recipe};
use crate::scan::{Bitmap, Partition, View, gather, repeats_early};

/// The distinct keys of some rows, and if `is_numbered` the position there of each row. They may come from the cache.
pub(super) fn encode(views: &[View], rows: usize, is_numbered: bool, indexes: &Indexes) -> Indexed {
    let make = || {
        Ok::<_, Infallible>(if is_numbered {
            let (coded, numbers) = numbered(views, rows);
            (coded, Some(numbers.into()))
        } else {
            let columns: Vec<Arc<Column>> = views.iter().map(View::to_column).collect();
            (Coded::of_rows(&columns.iter().map(|column| &**column).collect::<Vec<_>>(), rows), None)
        })
    };
    let whole: Option<Vec<_>> = views.iter().map(View::whole).collect();
    let Ok(indexed) =
        indexes.get(if is_numbered { Recipe::Numbered } else { Recipe::Set }, &whole.unwrap_or_default(), make);
    indexed
}

fn numbered(views: &[View], rows: usize) -> (Coded, Vec<u32>) {
    let code = |views: &[View], rows| {
        let columns: Vec<Arc<Column>> = views.iter().map(View::to_column).collect();
        Coded::of_numbered_rows(&columns.iter().map(|column| &**column).collect::<Vec<_>>(), rows)
    };
    if let [view] = views
        && let Some(bitmap) = (view.ty() == Type::Int).then(|| Bitmap::of(view, 0)).flatten()
    {
        let keys = Column::Int(bitmap.words().into());
        return (Coded::of_rows(&[&keys], keys.len()), bitmap.ranks(view));
    }
    if views.len() > 1 && !repeats_early(views, rows) {
        return code(views, rows);
    }
    // Rows that repeat are gathered first, so that only the different ones are sorted.
    let Partition { groups, firsts } = Partition::new(views, rows);
    let (coded, numbers) = code(&views.iter().map(|view| view.take(&firsts)).collect::<Vec<_>>(), firsts.len());
    (coded, if numbers.is_sorted() { groups } else { gather(&numbers, &groups) })
}
