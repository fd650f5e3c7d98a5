//! Groups the rows of two tables by their keys, as the partitioning of a hash join does.

use std::sync::{Arc, OnceLock};

use faq_table::Column;

use crate::scan::{Index, NO_ROW, Partition, View};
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

/// The build rows, one bucket after another.
pub(crate) struct Order {
    pub(super) rows: Vec<u32>,
    /// The position at which each bucket starts, and then the number of rows.
    pub(super) starts: Vec<u32>,
}

impl Order {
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

/// A stable counting sort of `item(row)` by keys below `count`. It also gives where each key starts, and then the length.
pub(super) fn counting_sort<Item: Clone + Default>(
    keys: &[u32],
    count: usize,
    item: impl Fn(usize) -> Item,
) -> (Vec<Item>, Vec<u32>) {
    let (mut starts, mut items) = (vec![0u32; count + 1], vec![Item::default(); keys.len()]);
    keys.iter().for_each(|&key| starts[key as usize] += 1);
    (1..=count).for_each(|key| starts[key] += starts[key - 1]);
    for (row, &key) in keys.iter().enumerate().rev() {
        starts[key as usize] -= 1;
        items[starts[key as usize] as usize] = item(row);
    }
    (items, starts)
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
        let words = |(first, second): (&Vec<u32>, &Vec<u32>)| {
            let words = each_row(first.len(), |row| joint(first[row], second[row]).map_or(-1, u64::cast_signed));
            let nulls = words.iter().map(|&word| word < 0).collect();
            View::new(Column::Int(words.into()), nulls)
        };
        let build = words(sides[1]);
        if self.is_reflexive() && other.is_reflexive() {
            return Buckets::by_key(&build, &build);
        }
        Buckets::by_key(&words(sides[0]), &build)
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
        self.grouped.get_or_init(|| {
            let (rows, starts) = counting_sort(&self.build, self.count, |row| row as u32);
            Order { rows, starts }.into()
        })
    }

    /// A function of the bucket of each probe row.
    pub(super) fn for_probes<Item: Send>(&self, of_row: impl Fn(usize, u32) -> Item + Sync + Send) -> Vec<Item> {
        each_row(self.probe.len(), |row| of_row(row, self.probe[row]))
    }
}
