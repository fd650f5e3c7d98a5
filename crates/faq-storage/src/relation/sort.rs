//! Sorts rows of dense keys by counting, in time linear in their number. No result depends on the number of threads.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;

use faq_base::statistics::DIRECT_SPAN_PER_ROW;
use faq_base::{ITEMS_PER_CHECKPOINT, checkpoint, watched};
use faq_kernels::{PREFETCH_DISTANCE, Simd, gather, min_chunk_rows, prefetch, shared};

use super::trie::{Trie, starts_of_sorted};
use rayon::prelude::*;

/// Splits `0..rows` into at most `most` ranges, each worth a thread.
pub(super) fn chunks(rows: usize, most: usize) -> Vec<Range<usize>> {
    let count = (rows / min_chunk_rows()).min(most).max(1);
    (0..count).map(|chunk| rows * chunk / count..rows * (chunk + 1) / count).collect()
}

/// One more than the greatest key.
pub(super) fn span(keys: &[u32]) -> usize {
    let greatest = |chunk: &[u32]| {
        Simd::detect().vectorised(
            #[inline(always)]
            || chunk.iter().fold(0, |most, &key| most.max(key)),
        )
    };
    keys.par_chunks(min_chunk_rows()).map(greatest).max().map_or(0, |key| key as usize + 1)
}

/// The `payload` of each row, stably sorted by its key, and where the rows of each key start.
fn counting_sort(keys: &[u32], span: usize, payload: impl Fn(usize) -> u32 + Sync) -> (Vec<u32>, Vec<u32>) {
    counting_sort_of(&[keys], span, |_| &payload)
}

/// The same for the rows of several `parts` of one length, end to end. Each has a payload of its own.
fn counting_sort_of<Payload: Fn(usize) -> u32>(
    parts: &[&[u32]],
    span: usize,
    payload_of: impl Fn(usize) -> Payload + Sync,
) -> (Vec<u32>, Vec<u32>) {
    // Each chunk has its own counters, so there are no more of them than the rows pay for.
    let (rows, threads) = (parts[0].len(), rayon::current_num_threads().div_ceil(parts.len()));
    let of_part =
        |part: usize| chunks(rows, threads.min(rows / span.max(1))).into_iter().map(move |chunk| (part, chunk));
    let chunks = Vec::from_iter((0..parts.len()).flat_map(of_part));
    let least_chunks = if rows < min_chunk_rows() { chunks.len() } else { 1 };
    let count = |(part, rows): &(usize, Range<usize>)| {
        let mut counts = vec![0u32; span];
        for keys in parts[*part][rows.clone()].chunks(ITEMS_PER_CHECKPOINT).map(watched) {
            keys.iter().for_each(|&key| counts[key as usize] += 1);
        }
        counts
    };
    let mut cursors: Vec<Vec<u32>> = chunks.par_iter().with_min_len(least_chunks).map(count).collect();
    let (mut starts, mut total) = (vec![0; span + 1], 0);
    for key in 0..span {
        for cursors in &mut cursors {
            total += std::mem::replace(&mut cursors[key], total);
        }
        starts[key + 1] = total;
    }
    let mut sorted = vec![0; total as usize];
    let cells = shared(&mut sorted);
    chunks.into_par_iter().zip(cursors).with_min_len(least_chunks).for_each(|((part, rows), mut cursors)| {
        let (keys, payload) = (parts[part], payload_of(part));
        for (start, some) in rows.clone().step_by(ITEMS_PER_CHECKPOINT).zip(keys[rows].chunks(ITEMS_PER_CHECKPOINT)) {
            checkpoint();
            for (row, &key) in (start..).zip(some) {
                let ahead = |distance: usize| keys.get(row + distance).map_or(0, |&key| key as usize);
                prefetch(&cursors, ahead(4 * PREFETCH_DISTANCE));
                prefetch(cells, cursors[ahead(2 * PREFETCH_DISTANCE)] as usize);
                cells[cursors[key as usize] as usize].store(payload(row), Relaxed);
                cursors[key as usize] += 1;
            }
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

/// Whether the first two columns show that the rows are sorted and distinct.
pub(super) fn ascend(columns: &[Vec<u32>], rows: usize) -> bool {
    const BLOCK: usize = 1 << 10;
    let Some((first, second)) = columns.first().map(|first| (first, columns.get(1).unwrap_or(first))) else {
        return false;
    };
    // Within a block nothing branches, so it runs in vectors.
    let in_block = |start: usize| {
        let [first, second] = [first, second].map(|keys| &keys[start..rows.min(start + BLOCK + 1)]);
        let pairs = first.iter().zip(&first[1..]).zip(second.iter().zip(&second[1..]));
        pairs.fold(true, |all, ((key, next), (tie, next_tie))| all & ((key < next) | (key == next) & (tie < next_tie)))
    };
    let in_chunk = |chunk: Range<usize>| {
        Simd::detect().vectorised(
            #[inline(always)]
            || chunk.step_by(BLOCK).all(in_block),
        )
    };
    // Rows in no order fail at once, and wake no thread.
    rows == 0 || in_block(0) && chunks(rows, rayon::current_num_threads()).into_par_iter().all(in_chunk)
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
                order.sort_by_key(|&row| watched(keys[row as usize]));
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
        (starts_of_sorted(first, span), second)
    } else {
        counting_sort(first, span, |row| second[row])
    };
    sort_lists(starts, keys)
}

/// The same with the mirror image of each pair. All keys are below `span`.
pub(super) fn set_of_mirrored_pairs(first: &[u32], second: &[u32], span: usize) -> Trie {
    // With the mirror images first, a sorted list of pairs `a < b` gives sorted lists.
    let (starts, keys) = counting_sort_of(&[second, first], span, |part| {
        let others = [first, second][part];
        move |row| others[row]
    });
    sort_lists(starts, keys)
}

/// The stable order of some pairs, found in the same way, and their trie if none is repeated.
pub(super) fn numbered_pairs(first: &[u32], second: &[u32], span: usize) -> (Vec<u32>, Option<Trie>) {
    let (starts, mut order) = counting_sort(first, span, |row| row as u32);
    let mut keys = gather(second, &order);
    let (mut keys_left, mut order_left) = (&mut keys[..], &mut order[..]);
    let part = |lists: Range<usize>| {
        let rows = ..(starts[lists.end] - starts[lists.start]) as usize;
        Some((&starts[lists.start..=lists.end], keys_left.split_off_mut(rows)?, order_left.split_off_mut(rows)?))
    };
    let parts: Vec<_> = runs_of_lists(&starts).into_iter().filter_map(part).collect();
    let sort_part = |(starts, keys, order): (&[u32], &mut [u32], &mut [u32])| {
        let (mut are_distinct, mut pairs) = (true, vec![]);
        for list in starts.windows(2).map(|ends| (ends[0] - starts[0]) as usize..(ends[1] - starts[0]) as usize) {
            let (keys, order) = (&mut keys[list.clone()], &mut order[list]);
            if !ascends(keys) {
                pairs.clear();
                pairs.extend(keys.iter().zip(&*order).map(|(&key, &row)| u64::from(key) << 32 | u64::from(row)));
                sort_list(&mut pairs, <[u64]>::sort_unstable);
                for ((key, row), &pair) in keys.iter_mut().zip(order).zip(&pairs) {
                    (*key, *row) = ((pair >> 32) as u32, pair as u32);
                }
                are_distinct &= ascends(keys);
            }
        }
        are_distinct
    };
    let are_distinct = parts.into_par_iter().map(sort_part).reduce(|| true, |left, right| left & right);
    (order, are_distinct.then(|| Trie::from_lists(starts, keys)))
}

#[inline]
pub(super) fn ascends<Key: Ord>(list: &[Key]) -> bool {
    list.is_sorted_by(|left, right| left < right)
}

/// Splits the lists that begin at `starts` into runs with about the same number of keys.
pub(super) fn runs_of_lists(starts: &[u32]) -> Vec<Range<usize>> {
    let chunks = chunks(starts[starts.len() - 1] as usize, 8 * rayon::current_num_threads());
    let ends = chunks.into_iter().map(|rows| starts.partition_point(|&start| start as usize <= rows.end) - 1);
    ends.scan(0, |first, end| Some(std::mem::replace(first, end)..end)).collect()
}

/// Sorts a list, and says whether its keys are sure to be distinct.
///
/// A list of two runs, the greater first, is only rotated. That is how edges come that are followed by their mirror images.
#[inline]
fn sort_list<Key: Ord + Copy>(list: &mut [Key], sort: impl Fn(&mut [Key])) -> bool {
    let Some(descent) = list.windows(2).position(|pair| pair[0] >= pair[1]) else { return true };
    let is_rotated = list[list.len() - 1] < list[0] && ascends(&list[descent + 1..]);
    if is_rotated {
        list.rotate_left(descent + 1)
    } else {
        sort(list)
    }
    is_rotated
}

/// Sorts a list, moves its different keys to the front, and returns their number.
#[inline]
fn sort_distinct(list: &mut [u32], simd: Simd) -> usize {
    if sort_list(list, |list| simd.sort(list)) {
        return list.len();
    }
    let mut length = 1;
    for position in 1..list.len() {
        let is_new = list[position] != list[length - 1];
        list[length] = list[position];
        length += usize::from(is_new);
    }
    length
}

/// Sorts each list in place, and closes the gaps that repeated keys leave.
fn sort_lists(starts: Vec<u32>, mut keys: Vec<u32>) -> Trie {
    let mut ends = vec![0; starts.len()];
    let (mut keys_left, mut ends_left) = (&mut keys[..], &mut ends[1..]);
    let part = |lists: Range<usize>| {
        let keys = keys_left.split_off_mut(..(starts[lists.end] - starts[lists.start]) as usize)?;
        Some((lists.clone(), keys, ends_left.split_off_mut(..lists.len())?))
    };
    let parts: Vec<_> = runs_of_lists(&starts).into_iter().filter_map(part).collect();
    let sort_part = |(lists, keys, ends): (Range<usize>, &mut [u32], &mut [u32])| {
        let (base, mut length, simd) = (starts[lists.start], 0, Simd::detect());
        for (key, end) in lists.clone().zip(ends) {
            let list = (starts[key] - base) as usize..(starts[key + 1] - base) as usize;
            let kept = sort_distinct(&mut keys[list.clone()], simd);
            if length != list.start {
                keys.copy_within(list.start..list.start + kept, length);
            }
            length += kept;
            *end = length as u32;
        }
        (lists, length)
    };
    let mut total = 0;
    for (lists, length) in parts.into_par_iter().map(sort_part).collect::<Vec<_>>() {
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
