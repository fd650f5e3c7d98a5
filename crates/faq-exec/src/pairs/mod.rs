//! Joins of two tables on equalities and comparisons, which do not store their pairs.
//!
//! Equalities put the rows into `buckets`, and each compared value gives a `sorted` order of those. A probe row then matches
//! a box in the space of positions. `range_aggregate` finds the `totals` of all boxes without visiting a pair. Otherwise the
//! `candidates` in the boxes `stream` through the conditions in batches.

mod boxes;
mod buckets;
mod candidates;
mod prefix_tree;
mod range_aggregate;
mod search;
mod sorted;
mod stream;
#[cfg(test)]
mod tests;
mod totals;

pub(crate) use boxes::{Boxes, Dimension};
pub(crate) use buckets::Buckets;
pub(crate) use search::partition_points;
pub(crate) use sorted::Sorted;
pub(crate) use stream::Stream;
pub(crate) use totals::{aggregate, first};
