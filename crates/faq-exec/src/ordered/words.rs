//! Normalised keys: one integer for each row that sorts as several columns do, and is equal where they all are.

use faq_base::Control;
use faq_ir::{Expr, SortKey};
use faq_storage::rank_texts;
use faq_table::Column;
use rayon::prelude::*;

use crate::Result;
use crate::scan::{Direction, Frame, SortedWords, View, by_chunks};
use crate::tuning::chunk_rows;

/// The keys of a wider span are replaced by their ranks before they are combined.
const MAX_SPAN: u128 = 1 << 63;

/// Words, and bounds on them.
struct Words {
    words: Vec<i64>,
    least: i64,
    span: u128,
}

impl Words {
    fn new(words: Vec<i64>) -> Words {
        let widen = |(least, most): (i64, i64), (low, high): (i64, i64)| (least.min(low), most.max(high));
        let of_chunk = |rows: std::ops::Range<usize>| {
            words[rows].iter().map(|&word| (word, word)).fold((i64::MAX, i64::MIN), widen)
        };
        let (least, most) =
            by_chunks(words.len(), 16 * chunk_rows(), of_chunk).into_iter().reduce(widen).unwrap_or_default();
        Words { words, least, span: u128::from(most.abs_diff(least)) + 1 }
    }

    /// The same order, in numbers without gaps.
    fn dense(self) -> Words {
        let (sorted, mut words, mut rank) =
            (SortedWords::new(vec![0; self.words.len()], 1, &self.words), self.words, 0);
        for (at, &row) in sorted.rows.iter().enumerate() {
            rank += i64::from(at > 0 && sorted.words[at - 1] != sorted.words[at]);
            words[row as usize] = rank;
        }
        Words { words, least: 0, span: rank as u128 + 1 }
    }

    fn of(view: &View, direction: Direction) -> Words {
        let words = match view.ty() {
            faq_table::Type::Text if let Column::Text(texts) = &*view.to_column() => {
                rank_texts(texts).1.into_iter().map(i64::from).collect()
            }
            _ => view.ordered_words().into_owned(),
        };
        let mut key =
            Words::new(if direction.is_descending { words.into_iter().map(|word| !word).collect() } else { words });
        if view.may_have_nulls() {
            key = if key.span < MAX_SPAN { key } else { key.dense() };
            let (null, first) = if direction.missing_first { (0, 1) } else { (key.span as i64, 0) };
            let rows = key.words.par_iter_mut().enumerate().with_min_len(chunk_rows());
            rows.for_each(|(row, word)| {
                *word = if view.is_null(row) { null } else { word.wrapping_sub(key.least) + first }
            });
            (key.least, key.span) = (0, key.span + 1);
        }
        key
    }

    /// By these, and then by some more.
    fn then(mut self, mut more: Words) -> Words {
        for _ in 0..2 {
            match (self.span.saturating_mul(more.span) <= MAX_SPAN, self.span > more.span) {
                (true, _) => break,
                (_, true) => self = self.dense(),
                _ => more = more.dense(),
            }
        }
        // Two ranks of 32 bits may need the sign too.
        let pairs = self.words.par_iter_mut().zip(&more.words).with_min_len(4 * chunk_rows());
        pairs.for_each(|(word, low)| {
            *word = (word.abs_diff(self.least) * more.span as u64 + low.abs_diff(more.least)) as i64 ^ i64::MIN
        });
        Words { words: self.words, least: i64::MIN, span: self.span * more.span }
    }
}

/// `None` if there is no key.
pub(super) fn order_words(frame: &Frame, order: &[SortKey], control: &Control) -> Result<Option<Vec<i64>>> {
    let mut all: Option<Words> = None;
    for key in order {
        let words = Words::of(&frame.compute(&key.value, control)?, key.into());
        all = Some(if let Some(earlier) = all { earlier.then(words) } else { words });
    }
    Ok(all.map(|all| all.words))
}

/// The same for ascending values.
pub(super) fn value_words<'a>(
    frame: &Frame,
    values: impl IntoIterator<Item = &'a Expr>,
    control: &Control,
) -> Result<Option<Vec<i64>>> {
    let ascending = |value: &Expr| SortKey { value: value.clone(), is_descending: false, missing_first: false };
    order_words(frame, &Vec::from_iter(values.into_iter().map(ascending)), control)
}
