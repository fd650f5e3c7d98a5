//! Sorts rows by several columns. If only the first rows are wanted, they are selected before they are sorted.

use std::cmp::Ordering;

use faq_ir::SortKey;
use faq_storage::rank_texts;
use faq_table::{Column, Field, Type, compare_reals};

use super::{SortedWords, View, by_chunks, positions};
use crate::tuning::{SAMPLED_SHARE, chunk_rows, sample_rows};
use rayon::prelude::*;

#[derive(Clone, Copy, Default)]
pub(crate) struct Direction {
    pub(crate) is_descending: bool,
    pub(crate) missing_first: bool,
}

impl From<&SortKey> for Direction {
    fn from(key: &SortKey) -> Direction {
        Direction { is_descending: key.is_descending, missing_first: key.missing_first }
    }
}

#[inline]
fn compare(view: &View, direction: Direction, first: usize, second: usize) -> Ordering {
    let (left, right) = (view.row(first), view.row(second));
    if let Some(nulls) = view.nulls.as_ref().filter(|nulls| nulls[left] || nulls[right]) {
        return (nulls[left] != direction.missing_first).cmp(&(nulls[right] != direction.missing_first));
    }
    let order = match &*view.values {
        Column::Int(words) | Column::Timestamp(words) => words[left].cmp(&words[right]),
        Column::Real(reals) => compare_reals(reals[left], reals[right]),
        Column::Text(texts) => texts.bytes(left).cmp(texts.bytes(right)),
        Column::Date(days) => days[left].cmp(&days[right]),
        Column::BigInt(ints) => ints[left].cmp(&ints[right]),
        values => values.get(left).compare(&values.get(right)).unwrap_or(Ordering::Equal),
    };
    if direction.is_descending { order.reverse() } else { order }
}

/// Integers that compare as the texts of a view do.
fn with_ranked_texts(view: &View) -> View {
    let Field { column, nulls, .. } = view.to_field();
    let Column::Text(texts) = &*column else { unreachable!("the view is of text") };
    View { nulls, ..View::of_numbers(&rank_texts(texts).1) }
}

/// The positions of the first `most` of `len` rows, in order. Ties keep theirs.
pub(crate) fn first_rows(keys: &[(View, Direction)], len: usize, most: usize) -> Vec<u32> {
    if keys.is_empty() {
        return positions(0..len.min(most));
    }
    // Selecting compares each row a few times only, which does not pay for ranks.
    let ranked = |(view, direction): &(View, Direction)| match view.ty() {
        _ if let Column::Logical(_, stored) = &*view.values => {
            (View { values: stored.clone(), ..view.clone() }, *direction)
        }
        Type::Text if most.min(len) >= (len / 4).max(sample_rows()) => (with_ranked_texts(view), *direction),
        _ => (view.clone(), *direction),
    };
    let keys = Vec::from_iter(keys.iter().map(ranked));
    let order = |first: &u32, second: &u32| {
        faq_base::checkpoint();
        let by_key =
            |(view, direction): &(View, Direction)| compare(view, *direction, *first as usize, *second as usize);
        keys.iter().map(by_key).find(|order| order.is_ne()).unwrap_or_else(|| first.cmp(second))
    };
    let mut rows = match leading_words(&keys[0]).filter(|_| len >= sample_rows()) {
        // The first rows of a sample bound those of the whole.
        Some(words) if most < len / (2 * SAMPLED_SHARE) => {
            let mut sample = Vec::from_iter(words.iter().copied().step_by(SAMPLED_SHARE));
            let last = *sample.select_nth_unstable(most).1;
            by_chunks(len, 4 * chunk_rows(), |rows| {
                Vec::from_iter(rows.filter(|&row| words[row] <= last).map(|row| row as u32))
            })
            .concat()
        }
        Some(words) if most >= len / 2 => {
            let SortedWords { mut rows, .. } = SortedWords::new(vec![0; len], 1, &words);
            if keys.len() > 1 || keys[0].0.may_have_nulls() {
                let runs = rows.par_chunk_by_mut(|&first, &second| words[first as usize] == words[second as usize]);
                runs.filter(|run| run.len() > 1).for_each(|run| run.par_sort_unstable_by(order));
            }
            rows.truncate(most);
            return rows;
        }
        _ => positions(0..len),
    };
    if most < rows.len() {
        rows.select_nth_unstable_by(most, order);
        rows.truncate(most);
    }
    rows.par_sort_unstable_by(order);
    rows
}

/// For each row, a word that is less than another's only if the row comes first by this key.
fn leading_words((view, direction): &(View, Direction)) -> Option<Vec<i64>> {
    let (flip, null) = (-i64::from(direction.is_descending), if direction.missing_first { i64::MIN } else { i64::MAX });
    let mut words = view.plain_words()?.into_owned();
    words.iter_mut().for_each(|word| *word ^= flip);
    if view.may_have_nulls() {
        (0..words.len()).filter(|&row| view.is_null(row)).for_each(|row| words[row] = null);
    }
    Some(words)
}

/// An integer for each value that sorts as it does, with its NULLs, and the value of each such integer.
pub(crate) fn ranks(view: &View) -> (View, View) {
    let order = first_rows(&[(view.clone(), Direction::default())], view.len(), usize::MAX);
    let mut ranks = vec![0; view.len()];
    order.iter().zip(0..).for_each(|(&position, rank)| ranks[position as usize] = rank);
    (
        View::new(Column::Int(ranks.into()), (0..view.len()).map(|position| view.is_null(position)).collect()),
        view.take(&order),
    )
}

/// For each row, the number of different values that come before its own in this direction. NULL is one of them.
pub(crate) fn dense_ranks(view: &View, direction: Direction) -> Vec<u32> {
    let (order, mut ranks) = (first_rows(&[(view.clone(), direction)], view.len(), usize::MAX), vec![0; view.len()]);
    for &[earlier, row] in order.array_windows() {
        ranks[row as usize] =
            ranks[earlier as usize] + u32::from(compare(view, direction, earlier as usize, row as usize).is_ne());
    }
    ranks
}
