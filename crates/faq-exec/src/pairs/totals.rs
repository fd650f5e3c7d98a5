//! Each aggregate as a monoid, whose totals over boxes `range_aggregate` finds.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use faq_ir::Fold;
use faq_table::{BigRational, Column, Type, Value};

use super::boxes::Boxes;
use super::buckets::UNMATCHED;
use super::range_aggregate::{Space, Total, of_open_ranges};
use crate::scan::{NO_ROW, Partition, View};
use crate::tuning::chunk_rows;
use rayon::prelude::*;

macro_rules! groups {
    ($($number:ty { $($more:item)* }),*) => {$(
        impl Total for $number {
            const SUBTRACTS: bool = true;

            $($more)*

            #[inline]
            fn add(&mut self, other: &Self) {
                *self += other;
            }

            #[inline]
            fn subtract(&mut self, other: &Self) {
                *self -= other;
            }
        }
    )*};
}

groups!(
    i64 {
        #[inline(always)]
        fn add_if(&mut self, is_added: bool, other: &i64) {
            *self += other & -i64::from(is_added);
        }
    },
    i128 {},
    BigRational {}
);

/// A difference of two long sums would lose the digits of a short one.
impl Total for f64 {
    #[inline]
    fn add(&mut self, other: &f64) {
        *self += other;
    }
}

/// The least of some keys. The greatest key stands for none.
#[derive(Clone, Copy)]
struct Least<Key>(Key);

macro_rules! minima {
    ($($key:ty),*) => {$(
        impl Default for Least<$key> {
            fn default() -> Self {
                Least(<$key>::MAX)
            }
        }

        impl Total for Least<$key> {
            #[inline]
            fn add(&mut self, other: &Self) {
                self.0 = self.0.min(other.0);
            }
        }
    )*};
}

minima!(i64, i128);

/// The least ranks, ascending. There are at most `most`.
#[derive(Clone, Default)]
struct Smallest {
    ranks: Vec<u32>,
    most: usize,
}

impl Total for Smallest {
    fn add(&mut self, other: &Smallest) {
        self.most = self.most.max(other.most);
        for &rank in &other.ranks {
            let place = self.ranks.partition_point(|&earlier| earlier < rank);
            if place == self.most {
                return;
            }
            self.ranks.truncate(self.most - 1);
            self.ranks.insert(place, rank);
        }
    }
}

/// For each position of an order, the one after the last before it that has the same value; 0 if none has.
fn after_previous(distinct: &View, rows: &[u32]) -> Vec<u32> {
    let Partition { groups, firsts } = Partition::new(std::slice::from_ref(distinct), distinct.len());
    let mut after = vec![0; firsts.len()];
    rows.iter()
        .zip(1..)
        .map(|(&row, next)| std::mem::replace(&mut after[groups[row as usize] as usize], next))
        .collect()
}

/// The total of `value(row)` over the build rows in each box.
fn totals<Item: Total>(
    boxes: Boxes,
    distinct: Option<&View>,
    operations: &AtomicU64,
    value: impl Fn(usize) -> Item + Sync,
) -> Vec<Item> {
    if boxes.dimensions.is_empty() && distinct.is_none() {
        let (buckets, mut totals) = (&boxes.buckets, vec![Item::default(); boxes.buckets.count]);
        buckets.build.iter().enumerate().for_each(|(row, &bucket)| totals[bucket as usize].add(&value(row)));
        operations.fetch_add((buckets.build.len() + buckets.probe.len()) as u64, Relaxed);
        return buckets.for_probes(|_, bucket| totals[bucket as usize].clone());
    }
    let mut dimensions = boxes.ordered().dimensions;
    dimensions.sort_by_key(|dimension| !dimension.is_prefix);
    // The other dimensions keep a box within its bucket, so its range in this one may as well start with the first bucket.
    if dimensions.len() > 1 && dimensions[0].is_prefix && Item::SUBTRACTS {
        let [_, first] = dimensions[0].order.range(UNMATCHED);
        dimensions[0].ranges.iter_mut().for_each(|range| range[0] = range[0].min(first));
    }
    let rows = &dimensions[0].order.rows;
    let mut coordinates =
        Vec::from_iter(dimensions[1..].iter().map(|other| faq_kernels::gather(&other.order.positions(), rows)));
    // A row is the first of its value in a range if the previous one lies before the start.
    let before_start = distinct.map(|_| Vec::from_iter(dimensions[0].ranges.iter().map(|&[start, _]| [0, start + 1])));
    coordinates.extend(distinct.map(|distinct| after_previous(distinct, rows)));
    let ranges = dimensions.iter().map(|dimension| &dimension.ranges[..]).chain(before_start.as_deref()).collect();
    let values = rows.par_iter().with_min_len(2 * chunk_rows()).map(|&row| value(row as usize)).collect();
    if let ([only], None) = (&dimensions[..], distinct)
        && (only.is_prefix || only.is_suffix)
    {
        operations.fetch_add((rows.len() + only.ranges.len()) as u64, Relaxed);
        return of_open_ranges(values, &only.order.starts, &only.ranges, only.is_prefix);
    }
    Space { values, coordinates, ranges, operations }.totals()
}

fn sums(boxes: Boxes, values: &View, distinct: Option<&View>, operations: &AtomicU64) -> Column {
    let is_there = |row: usize| !values.is_null(row);
    match &*values.to_column() {
        Column::Real(reals) => {
            Column::Real(totals(boxes, distinct, operations, |row| if is_there(row) { reals[row] } else { 0.0 }).into())
        }
        Column::Int(ints) => {
            let (ints, int) = (&ints[..], |ints: &[i64], row: usize| if is_there(row) { ints[row] } else { 0 });
            // On the way to a total, a value may be added or subtracted twice.
            let bound: u128 = (0..ints.len()).map(|row| u128::from(int(ints, row).unsigned_abs())).sum();
            match i64::try_from(2 * bound) {
                Ok(_) => Column::Int(totals(boxes, distinct, operations, |row| int(ints, row)).into()),
                Err(_) => Column::from_wide_ints(totals(boxes, distinct, operations, |row| i128::from(int(ints, row)))),
            }
        }
        exact => {
            let fraction = |row| match values.get(row).and_then(|value| value.cast(Type::Rational)) {
                Some(Value::Rational(fraction)) => fraction,
                _ => BigRational::default(),
            };
            let sums = totals(boxes, distinct, operations, fraction).into_iter();
            Column::from_values(exact.ty(), sums.filter_map(|sum| Value::Rational(sum).cast(exact.ty())))
        }
    }
}

fn extremes(boxes: Boxes, fold: Fold, values: &View, operations: &AtomicU64) -> View {
    // The complement of a word reverses the order.
    let (words, flip) = (&values.ordered_words()[..], -i64::from(fold == Fold::Max));
    if values.has_words() && !words.contains(&(i64::MAX ^ flip)) {
        let found = totals(boxes, None, operations, |row| {
            Least(if values.is_null(row) { i64::MAX } else { words[row] ^ flip })
        });
        let nulls = found.iter().map(|least| least.0 == i64::MAX).collect();
        let words = found.into_iter().map(|least| if least.0 == i64::MAX { 0 } else { least.0 ^ flip }).collect();
        return View::new(if values.ty() == Type::Int { Column::Int(words) } else { Column::Timestamp(words) }, nulls);
    }
    // Any other value is fetched from its row, which is the low half of the key.
    let least = |row: usize| {
        Least(if values.is_null(row) { i128::MAX } else { i128::from(words[row] ^ flip) << 64 | row as i128 })
    };
    values
        .take_or(&Vec::from_iter(totals(boxes, None, operations, least).into_iter().map(|least| least.0 as u32)), None)
}

/// An aggregate of the values in each box, or the number of its rows. Rows that agree in `distinct` count once.
pub(crate) fn aggregate(
    boxes: Boxes,
    fold: Fold,
    values: Option<&View>,
    distinct: Option<&View>,
    operations: &AtomicU64,
) -> View {
    match (fold, values.filter(|values| fold != Fold::Count || values.may_have_nulls())) {
        (Fold::Count, None) if let ([only], None) = (&boxes.dimensions[..], distinct) => {
            operations.fetch_add(only.ranges.len() as u64, Relaxed);
            Column::Int(only.ranges.iter().map(|[start, end]| i64::from(end - start)).collect()).into()
        }
        (Fold::Count, values) => {
            let counted = |row: usize| i64::from(values.is_none_or(|values| !values.is_null(row)));
            Column::Int(totals(boxes, distinct, operations, counted).into()).into()
        }
        (Fold::Sum, Some(values)) => sums(boxes, values, distinct, operations).into(),
        (Fold::Min | Fold::Max, Some(values)) => extremes(boxes, fold, values, operations),
        _ => unreachable!("only a count needs no values, and no comoment is asked for"),
    }
}

/// The `count` build rows of each box that come first in a ranking of some of them. It gives their probe rows, and them.
pub(crate) fn first(boxes: Boxes, ranking: &[u32], count: usize, operations: &AtomicU64) -> [Vec<u32>; 2] {
    let mut ranks = vec![NO_ROW; boxes.buckets.build.len()];
    ranking.iter().zip(0..).for_each(|(&row, rank)| ranks[row as usize] = rank);
    let mut pairs = (vec![], vec![]);
    if count == 1 {
        let found = totals(boxes, None, operations, |row| Least(i64::from(ranks[row])));
        pairs.extend((0..).zip(found).filter_map(|(probe, least)| Some((probe, *ranking.get(least.0 as usize)?))));
    } else {
        let alone = |row: usize| Smallest {
            ranks: Vec::from_iter(Some(ranks[row]).filter(|&rank| rank != NO_ROW)),
            most: count,
        };
        for (probe, smallest) in (0..).zip(totals(boxes, None, operations, alone)) {
            pairs.extend(smallest.ranks.into_iter().map(|rank| (probe, ranking[rank as usize])));
        }
    }
    pairs.into()
}
