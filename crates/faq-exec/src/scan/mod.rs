//! Vectorised passes over the rows of one table. Each is linear, runs on all threads, and gives the same on any number
//! of them.

mod bitmap;
mod filter;
mod fold;
mod frame;
mod growing;
mod index;
mod interpolation;
mod partition;
mod running;
mod runs;
mod selection;
mod sort;
mod stored_rows;
#[cfg(test)]
mod tests;
mod view;

use std::ops::Range;

use crate::tuning::chunk_rows;
use rayon::prelude::*;

pub(crate) use bitmap::Bitmap;
pub(crate) use faq_kernels::gather;
pub(crate) use filter::filter;
pub(crate) use fold::fold;
pub(crate) use frame::Frame;
pub(crate) use index::{Index, find, find_unique, repeats_early};
pub(crate) use interpolation::{SortedWords, counting_sort};
pub(crate) use partition::{Partition, are_mostly_distinct};
pub(crate) use running::Running;
pub(crate) use selection::positions_where;
pub(crate) use sort::{Direction, dense_ranks, first_rows, ranks};
pub(crate) use view::{NO_ROW, View};

/// What `work` gives for each chunk of so many of the positions below `len`, in order.
pub(crate) fn by_chunks<Item: Send>(len: usize, chunk: usize, work: impl Fn(Range<usize>) -> Item + Sync) -> Vec<Item> {
    let of_chunk = |number: usize| work(number * chunk..len.min((number + 1) * chunk));
    (0..len.div_ceil(chunk)).into_par_iter().with_min_len(chunk_rows().div_ceil(chunk)).map(of_chunk).collect()
}

/// The positions in a range.
fn positions(range: Range<usize>) -> Vec<u32> {
    (range.start as u32..range.end as u32).collect()
}
