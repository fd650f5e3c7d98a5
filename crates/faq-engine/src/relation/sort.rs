//! Sorts rows of dense keys by counting, in time linear in their number. No result depends on the number of threads.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;

use rayon::prelude::*;

use super::trie::Trie;
use crate::kernels::shared;
use crate::tuning::{DIRECT_SPAN_PER_ROW, MIN_CHUNK_ROWS};

/// Splits `0..rows` into at most `most` ranges, each worth a thread.
pub(super) fn chunks(rows: usize, most: usize) -> Vec<Range<usize>> {
    let count = (rows / MIN_CHUNK_ROWS).min(most).max(1);
    (0..count).map(|chunk| rows * chunk / count..rows * (chunk + 1) / count).collect()
}

/// One more than the greatest key.
pub(super) fn span(keys: &[u32]) -> usize {
    if keys.is_empty() { 0 } else { keys.iter().fold(0, |most, &key| most.max(key)) as usize + 1 }
}

/// The `payload` of each row, stably sorted by its key, and where the rows of each key start.
pub(super) fn counting_sort(keys: &[u32], span: usize, payload: impl Fn(usize) -> u32 + Sync) -> (Vec<u32>, Vec<u32>) {
    // Each chunk has its own counters, so there are no more of them than the rows pay for.
    let chunks = chunks(keys.len(), rayon::current_num_threads().min(keys.len() / span.max(1)));
    let count = |rows: &Range<usize>| {
        let mut counts = vec![0u32; span];
        keys[rows.clone()].iter().for_each(|&key| counts[key as usize] += 1);
        counts
    };
    let mut cursors: Vec<Vec<u32>> = chunks.par_iter().map(count).collect();
    let (mut starts, mut total) = (vec![0; span + 1], 0);
    for key in 0..span {
        for cursors in &mut cursors {
            total += std::mem::replace(&mut cursors[key], total);
        }
        starts[key + 1] = total;
    }
    let mut sorted = vec![0; keys.len()];
    let cells = shared(&mut sorted);
    chunks.into_par_iter().zip(cursors).for_each(|(rows, mut cursors)| {
        for (row, &key) in rows.clone().zip(&keys[rows]) {
            cells[cursors[key as usize] as usize].store(payload(row), Relaxed);
            cursors[key as usize] += 1;
        }
    });
    (starts, sorted)
}

/// Compares two rows, by the first column in which they differ.
#[inline]
pub(super) fn compare(columns: &[Vec<u32>], left: usize, right: usize) -> std::cmp::Ordering {
    columns
        .iter()
        .map(|keys| keys[left].cmp(&keys[right]))
        .find(|order| order.is_ne())
        .unwrap_or(std::cmp::Ordering::Equal)
}

pub(super) fn gather(keys: &[u32], rows: &[u32]) -> Vec<u32> {
    rows.par_iter().with_min_len(MIN_CHUNK_ROWS).map(|&row| keys[row as usize]).collect()
}

/// The rows in stable sorted order, or `None` if they are in it already.
pub(super) fn sorted_order(columns: &[Vec<u32>], rows: usize) -> Option<Vec<u32>> {
    // Rows that are sorted by their last columns need passes only for those before.
    let sorted_from = |first: &usize| (1..rows).all(|row| compare(&columns[*first..], row - 1, row).is_le());
    let unsorted = (0..columns.len()).find(sorted_from).unwrap_or(columns.len());
    columns[..unsorted].iter().rev().fold(None, |order: Option<Vec<u32>>, keys| {
        let span = span(keys);
        Some(match order {
            _ if span > DIRECT_SPAN_PER_ROW * rows => {
                let mut order = order.unwrap_or_else(|| (0..rows as u32).collect());
                order.sort_by_key(|&row| keys[row as usize]);
                order
            }
            Some(order) => counting_sort(&gather(keys, &order), span, |position| order[position]).1,
            None => counting_sort(keys, span, |row| row as u32).1,
        })
    })
}

/// The set of pairs, whose first keys are below `span`. It groups by the first key and sorts each list where it lies,
/// which takes one scattering pass and no row numbers.
pub(super) fn set_of_pairs(first: &[u32], second: Vec<u32>, span: usize) -> Trie {
    let (starts, keys) = if first.is_sorted() {
        let mut ends = vec![0; span + 1];
        first.iter().zip(1..).for_each(|(&key, end)| ends[key as usize + 1] = end);
        (1..=span).for_each(|key| ends[key] = ends[key].max(ends[key - 1]));
        (ends, second)
    } else {
        counting_sort(first, span, |row| second[row])
    };
    rewrite_lists(starts, keys, |_, list| {
        if list.is_sorted_by(|left, right| left < right) {
            return list.len();
        }
        list.sort_unstable();
        let mut previous = None;
        compact(list, |key| previous.replace(key) != Some(key))
    })
}

/// Moves the keys that `keep` accepts to the front, without a branch, and returns their number.
#[inline]
pub(super) fn compact(list: &mut [u32], mut keep: impl FnMut(u32) -> bool) -> usize {
    let mut length = 0;
    for position in 0..list.len() {
        list[length] = list[position];
        length += usize::from(keep(list[position]));
    }
    length
}

/// Lets `rewrite` change the list of each first key in place and say how much of it to keep, and closes the gaps.
pub(super) fn rewrite_lists(
    starts: Vec<u32>,
    mut keys: Vec<u32>,
    rewrite: impl Fn(u32, &mut [u32]) -> usize + Sync,
) -> Trie {
    let mut ends = vec![0; starts.len()];
    let (mut parts, mut first, mut keys_left, mut ends_left) = (vec![], 0, &mut keys[..], &mut ends[1..]);
    for rows in chunks(keys_left.len(), 8 * rayon::current_num_threads()) {
        let end = starts.partition_point(|&start| start as usize <= rows.end) - 1;
        let (part_keys, part_ends);
        (part_keys, keys_left) = keys_left.split_at_mut((starts[end] - starts[first]) as usize);
        (part_ends, ends_left) = ends_left.split_at_mut(end - first);
        parts.push((first..end, part_keys, part_ends));
        first = end;
    }
    let rewrite_part = |(lists, keys, ends): (Range<usize>, &mut [u32], &mut [u32])| {
        let (base, mut length) = (starts[lists.start], 0);
        for (key, end) in lists.clone().zip(ends) {
            let list = (starts[key] - base) as usize..(starts[key + 1] - base) as usize;
            let kept = rewrite(key as u32, &mut keys[list.clone()]);
            if length != list.start {
                keys.copy_within(list.start..list.start + kept, length);
            }
            length += kept;
            *end = length as u32;
        }
        (lists, length)
    };
    let mut total = 0;
    for (lists, length) in parts.into_par_iter().map(rewrite_part).collect::<Vec<_>>() {
        let base = starts[lists.start] as usize;
        if base != total {
            keys.copy_within(base..base + length, total);
        }
        ends[lists.start + 1..=lists.end].iter_mut().for_each(|end| *end += total as u32);
        total += length;
    }
    keys.truncate(total);
    keys.shrink_to_fit();
    Trie::from_lists(ends, keys)
}
