//! Groups the rows of two tables by their keys, as the partitioning of a hash join does.

use std::hint::select_unpredictable;
use std::sync::{Arc, OnceLock};

use crate::scan::{Index, NO_ROW, Partition, View, counting_sort, gather};
use crate::tuning::{chunk_rows, free_span};
use rayon::prelude::*;

/// The bucket of the probe rows that match nothing. It has no build row.
const NO_MATCH: u32 = 0;

/// The bucket of the build rows that match nothing. It has no probe row.
pub(super) const UNMATCHED: u32 = 1;

/// The bucket of the first key.
const FIRST: u32 = 2;

/// A bucket for each row of either side. Two rows match if they are in the same one.
pub(crate) struct Buckets {
    pub(super) probe: Vec<u32>,
    pub(super) build: Vec<u32>,
    /// Some may be empty.
    pub(super) count: usize,
    grouped: OnceLock<Arc<Order>>,
}

/// The rows of one side, one bucket after another.
pub(crate) struct Order {
    pub(super) rows: Vec<u32>,
    /// The position at which each bucket starts, and then the number of rows.
    pub(super) starts: Vec<u32>,
}

impl Order {
    /// The rows of each of so many buckets, in their given order.
    fn of(buckets: &[u32], count: usize) -> Order {
        let (rows, starts) = counting_sort(buckets, count);
        Order { rows, starts }
    }

    fn rows_of(&self, bucket: u32) -> &[u32] {
        let [start, end] = self.range(bucket);
        &self.rows[start as usize..end as usize]
    }

    /// The positions of a bucket's rows.
    #[inline]
    pub(super) fn range(&self, bucket: u32) -> [u32; 2] {
        [self.starts[bucket as usize], self.starts[bucket as usize + 1]]
    }

    /// The position of each row.
    pub(super) fn positions(&self) -> Vec<u32> {
        let mut positions = vec![0; self.rows.len()];
        self.rows.iter().zip(0..).for_each(|(&row, position)| positions[row as usize] = position);
        positions
    }
}

fn each_row<Item: Send>(len: usize, of_row: impl Fn(usize) -> Item + Sync + Send) -> Vec<Item> {
    (0..len).into_par_iter().with_min_len(4 * chunk_rows()).map(of_row).collect()
}

/// Moves the rows whose value is NULL to a bucket that matches nothing.
pub(super) fn without_nulls(mut buckets: Vec<u32>, values: &View, none: u32) -> Vec<u32> {
    if values.may_have_nulls() {
        buckets
            .iter_mut()
            .enumerate()
            .for_each(|(row, bucket)| *bucket = if values.is_null(row) { none } else { *bucket });
    }
    buckets
}

impl Buckets {
    fn new(probe: Vec<u32>, build: Vec<u32>, keys: usize) -> Buckets {
        Buckets { probe, build, count: keys + FIRST as usize, grouped: OnceLock::new() }
    }

    /// Every row matches every other.
    pub(crate) fn one(probe: usize, build: usize) -> Buckets {
        Buckets::new(vec![FIRST; probe], vec![FIRST; build], 1)
    }

    /// Rows match if their keys are equal, and not NULL.
    pub(crate) fn by_key(probe: &View, build: &View) -> Buckets {
        let buckets = |keys: &View, numbers: &[u32], none: u32| {
            let buckets =
                each_row(numbers.len(), |row| if numbers[row] == NO_ROW { none } else { numbers[row] + FIRST });
            without_nulls(buckets, keys, none)
        };
        if let Some(buckets) = Buckets::by_offset(probe, build) {
            buckets
        } else if probe.is_same(build) {
            let Partition { groups, firsts } = Partition::new(std::slice::from_ref(build), build.len());
            Buckets::new(buckets(probe, &groups, NO_MATCH), buckets(build, &groups, UNMATCHED), firsts.len())
        } else {
            let index = Index::new(build, [probe]);
            Buckets::new(
                buckets(probe, &index.numbers(probe), NO_MATCH),
                buckets(build, &index.numbers(build), UNMATCHED),
                index.distinct_keys(),
            )
        }
    }

    /// Words that are dense are their own buckets.
    fn by_offset(probe: &View, build: &View) -> Option<Buckets> {
        let (least, most) = (probe.has_words() && build.has_words()).then(|| build.bounds())?;
        let span = Some(most.abs_diff(least))
            .filter(|&span| span < 3 * build.len() as u64 + free_span() && span < u64::from(NO_ROW / 2))?;
        let buckets = |keys: &View, none: u32| {
            let words = keys.words();
            let bucket = |row: usize| {
                if words[row].wrapping_sub(least).cast_unsigned() <= span {
                    (words[row] - least) as u32 + FIRST
                } else {
                    none
                }
            };
            without_nulls(keys.map(bucket), keys, none)
        };
        Some(Buckets::new(buckets(probe, NO_MATCH), buckets(build, UNMATCHED), span as usize + 1))
    }

    /// Rows match if they do in both.
    pub(crate) fn refine(&self, other: &Buckets) -> Buckets {
        let width = other.count as u64;
        // Two buckets are the digits of one number.
        let joint = |first: u32, second: u32| {
            (first.min(second) >= FIRST).then(|| u64::from(first - FIRST) * width + u64::from(second - FIRST))
        };
        let (sides, span) = ([(&self.probe, &other.probe), (&self.build, &other.build)], self.count as u64 * width);
        if span < self.build.len() as u64 + free_span() {
            let [probe, build] = [(sides[0], NO_MATCH), (sides[1], UNMATCHED)].map(|((first, second), none)| {
                each_row(first.len(), |row| joint(first[row], second[row]).map_or(none, |number| number as u32 + FIRST))
            });
            return Buckets::new(probe, build, span as usize);
        }
        self.refine_each_bucket(other)
    }

    /// The same, by numbering the other's buckets anew within each of these. That needs no hash table.
    fn refine_each_bucket(&self, other: &Buckets) -> Buckets {
        let is_reflexive = self.is_reflexive() && other.is_reflexive();
        let (order, probes) = (self.grouped(), (!is_reflexive).then(|| Order::of(&self.probe, self.count)));
        let (mut probe, mut build) = (vec![NO_MATCH; self.probe.len()], vec![UNMATCHED; self.build.len()]);
        // The number that each of the other's buckets had last. One below `first` was in an earlier bucket.
        let (mut numbers, mut next, seconds) = (vec![0; other.count], FIRST, gather(&other.build, &order.rows));
        for bucket in FIRST..self.count as u32 {
            let (first, [start, end]) = (next, order.range(bucket).map(|position| position as usize));
            for (&row, &second) in order.rows[start..end].iter().zip(&seconds[start..end]) {
                let number = &mut numbers[second as usize];
                let is_new = *number < first;
                (*number, next) = (select_unpredictable(is_new, next, *number), next + u32::from(is_new));
                build[row as usize] = select_unpredictable(second == UNMATCHED, UNMATCHED, *number);
            }
            for &row in probes.iter().flat_map(|probes| probes.rows_of(bucket)) {
                let number = numbers[other.probe[row as usize] as usize];
                probe[row as usize] = select_unpredictable(number < first, NO_MATCH, number);
            }
        }
        if is_reflexive {
            probe
                .iter_mut()
                .zip(&build)
                .for_each(|(own, &bucket)| *own = if bucket < FIRST { NO_MATCH } else { bucket });
        }
        Buckets::new(probe, build, (next - FIRST) as usize)
    }

    /// Whether each probe row is in the bucket of the build row at its position, as in a self-join, or neither matches anything.
    pub(super) fn is_reflexive(&self) -> bool {
        let agree = |(probe, build): (&[u32], &[u32])| {
            probe.iter().zip(build).fold(true, |all, (&probe, &build)| all & (probe.max(UNMATCHED) == build))
        };
        self.probe.len() == self.build.len()
            && self.probe.chunks(chunk_rows()).zip(self.build.chunks(chunk_rows())).all(agree)
    }

    /// The build rows of each bucket, in their given order.
    pub(super) fn grouped(&self) -> &Arc<Order> {
        self.grouped.get_or_init(|| Order::of(&self.build, self.count).into())
    }

    /// A function of the bucket of each probe row.
    pub(super) fn for_probes<Item: Send>(&self, of_row: impl Fn(usize, u32) -> Item + Sync + Send) -> Vec<Item> {
        each_row(self.probe.len(), |row| of_row(row, self.probe[row]))
    }
}
