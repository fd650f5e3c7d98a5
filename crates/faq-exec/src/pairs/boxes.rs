//! The build rows that each probe row matches, as a range in each of some orders.

use std::sync::Arc;

use super::buckets::{Buckets, Order};
use super::sorted::Sorted;
use crate::tuning::sample_rows;

/// An order of the build rows, and for each probe row the start and the end of a range in it.
pub(crate) struct Dimension {
    pub(super) order: Arc<Order>,
    pub(super) ranges: Vec<[u32; 2]>,
    /// Whether each range starts with its bucket.
    pub(super) is_prefix: bool,
    /// Whether each ends with it.
    pub(super) is_suffix: bool,
}

impl Dimension {
    /// The ranges from the greatest of some positions to the least of others.
    pub(crate) fn new(sorted: &Sorted, from: &[&[u32]], to: &[&[u32]]) -> Dimension {
        Dimension::within(&sorted.buckets, &sorted.order, from, to)
    }

    fn within(buckets: &Buckets, order: &Arc<Order>, from: &[&[u32]], to: &[&[u32]]) -> Dimension {
        let ranges = buckets.for_probes(|row, bucket| {
            let [start, end] = order.range(bucket);
            let start = from.iter().fold(start, |start, from| start.max(from[row]));
            [start, to.iter().fold(end, |end, to| end.min(to[row])).max(start)]
        });
        Dimension { order: order.clone(), ranges, is_prefix: from.is_empty(), is_suffix: to.is_empty() }
    }

    /// The sum of the lengths of its ranges.
    pub(super) fn pairs(&self) -> u64 {
        self.ranges.iter().map(|[start, end]| u64::from(end - start)).sum()
    }
}

/// For each probe row, the build rows of its bucket that are in its range of every dimension.
pub(crate) struct Boxes {
    pub(super) buckets: Arc<Buckets>,
    pub(super) dimensions: Vec<Dimension>,
}

#[inline]
pub(super) fn contains([start, end]: [u32; 2], position: u32) -> bool {
    position.wrapping_sub(start) < end - start
}

impl Boxes {
    pub(crate) fn new(buckets: Arc<Buckets>, dimensions: Vec<Dimension>) -> Boxes {
        Boxes { buckets, dimensions }
    }

    /// The same boxes with at least one dimension. If they had none, its ranges are whole buckets.
    pub(super) fn ordered(mut self) -> Boxes {
        if self.dimensions.is_empty() {
            self.dimensions.push(Dimension::within(&self.buckets, self.buckets.grouped(), &[], &[]));
        }
        self
    }

    /// The number of pairs. With several dimensions, it follows from a sample of the pairs in the narrowest.
    pub(crate) fn pairs(&self) -> u64 {
        let Some((pairs, narrowest)) =
            self.dimensions.iter().map(|each| (each.pairs(), each)).min_by_key(|&(pairs, _)| pairs)
        else {
            let mut sizes = vec![0u32; self.buckets.count];
            self.buckets.build.iter().for_each(|&bucket| sizes[bucket as usize] += 1);
            return self.buckets.probe.iter().map(|&bucket| u64::from(sizes[bucket as usize])).sum();
        };
        if self.dimensions.len() == 1 {
            return pairs;
        }
        let positions = Vec::from_iter(self.dimensions.iter().map(|dimension| dimension.order.positions()));
        let (stride, mut ahead, mut inside) = (pairs.div_ceil(64 * sample_rows() as u64), 0, 0);
        for (probe, &[start, end]) in narrowest.ranges.iter().enumerate() {
            while ahead < u64::from(end - start) {
                let row = narrowest.order.rows[start as usize + ahead as usize] as usize;
                let mut all = self.dimensions.iter().zip(&positions);
                inside +=
                    u64::from(all.all(|(dimension, positions)| contains(dimension.ranges[probe], positions[row])));
                ahead += stride;
            }
            ahead -= u64::from(end - start);
        }
        inside * stride
    }
}
