//! Groups whose rows lie side by side, as in a table that is sorted by its key. They need no table of keys, and threads
//! share no group.
//!
//! **Valid** if the keys ascend, which is checked.

use std::ops::Range;

use rayon::prelude::*;

use super::selection::select;
use super::{Partition, View, by_chunks};
use crate::tuning::{chunk_rows, sample_rows};

/// Whether no key below `len` is less than the one before.
fn ascend<Key: Ord>(len: usize, key_at: impl Fn(usize) -> Key + Sync) -> bool {
    let within = |range: Range<usize>| {
        (range.start.max(1)..range.end).fold(true, |all, position| all & (key_at(position - 1) <= key_at(position)))
    };
    within(0..len.min(sample_rows())) && by_chunks(len, 4 * chunk_rows(), within).into_iter().all(|ascends| ascends)
}

/// Whether each value is greater than the one before, so that every row is a group.
pub(super) fn rises(view: &View) -> bool {
    let words = if view.has_words() && !view.may_have_nulls() { view.words() } else { return false };
    let within = |range: Range<usize>| {
        (range.start.max(1)..range.end).fold(true, |all, at| all & (words[view.row(at - 1)] < words[view.row(at)]))
    };
    within(0..view.len().min(sample_rows()))
        && by_chunks(view.len(), 4 * chunk_rows(), within).into_iter().all(|rises| rises)
}

/// The groups by one column, if it has words that ascend and no NULL.
pub(super) fn partition(view: &View) -> Option<Partition> {
    let words = (view.has_words() && !view.may_have_nulls()).then(|| view.words())?;
    match &view.rows {
        Some(rows) => of_words(rows.len(), |position| words[rows[position] as usize]),
        None => of_words(words.len(), |position| words[position]),
    }
}

fn of_words(len: usize, word_at: impl Fn(usize) -> i64 + Sync) -> Option<Partition> {
    if !ascend(len, &word_at) {
        return None;
    }
    let is_first = |position: usize| position == 0 || word_at(position - 1) != word_at(position);
    let (firsts, mut groups) = (select(len, |selection| selection.narrow(is_first)), vec![0; len]);
    groups.par_chunks_mut(4 * chunk_rows()).enumerate().for_each(|(number, groups)| {
        let start = number * 4 * chunk_rows();
        let mut begun = firsts.partition_point(|&first| (first as usize) < start) as u32;
        for (group, position) in groups.iter_mut().zip(start..) {
            begun += u32::from(is_first(position));
            *group = begun - 1;
        }
    });
    Some(Partition { groups, firsts })
}

/// Ranges of about so many rows that split no group, if the groups ascend.
pub(super) fn stretches(groups: &[u32], rows: usize) -> Option<Vec<Range<usize>>> {
    let after = |start: usize| {
        let last = groups[start..].iter().take(rows).next_back()?;
        Some(start..groups.partition_point(|group| group <= last))
    };
    ascend(groups.len(), |position| groups[position])
        .then(|| std::iter::successors(after(0), |stretch| after(stretch.end)).collect())
}
