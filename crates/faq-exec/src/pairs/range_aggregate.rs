//! Orthogonal range aggregation: the total of the points in each of many boxes, all of which are known beforehand.
//!
//! | Dimensions | If totals subtract | If they do not |
//! |---|---|---|
//! | 1, bounded on one side | running totals in each bucket | the same |
//! | 1 | prefix sums | a disjoint sparse table over blocks |
//! | 2 | a sweep along one, with a tree of prefix sums on the other | as for more |
//! | more | divide and conquer on the first, which costs a logarithm for each | the same |
//!
//! Totals that do not subtract are added in an order that depends only on the data.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use faq_base::checkpoint;
use faq_kernels::Simd;
use rayon::prelude::*;

use super::boxes::contains;
use super::prefix_tree::PrefixTree;
use crate::scan::counting_sort;
use crate::tuning::{block_points, chunk_rows};

/// A commutative monoid, whose identity is the default.
pub(super) trait Total: Clone + Default + Send + Sync {
    /// Whether it is a group, so that [`Total::subtract`] may be called.
    const SUBTRACTS: bool = false;

    fn add(&mut self, other: &Self);

    /// Numbers do this without a branch.
    #[inline(always)]
    fn add_if(&mut self, is_added: bool, other: &Self) {
        if is_added {
            self.add(other);
        }
    }

    fn subtract(&mut self, _other: &Self) {
        unreachable!("it does not subtract")
    }

    fn plus(mut self, other: &Self) -> Self {
        self.add(other);
        self
    }
}

/// The running totals of some values, each of which includes its own.
fn running<'a, Item: Total + 'a>(values: impl Iterator<Item = &'a Item>) -> impl Iterator<Item = Item> {
    values.scan(Item::default(), |total, value| {
        total.add(value);
        Some(total.clone())
    })
}

/// For each value, the total from the start of its block up to it, and that from it to the block's end.
fn block_totals<Item: Total>(values: &[Item], block: usize) -> [Vec<Item>; 2] {
    let (mut prefixes, mut suffixes) = (Vec::with_capacity(values.len()), Vec::with_capacity(values.len()));
    for values in values.chunks(block) {
        checkpoint();
        let start = prefixes.len();
        prefixes.extend(running(values.iter()));
        suffixes.extend(running(values.iter().rev()));
        suffixes[start..].reverse();
    }
    [prefixes, suffixes]
}

/// The total of each range of some values.
fn of_ranges<Item: Total>(values: &[Item], ranges: &[[u32; 2]]) -> Vec<Item> {
    let ranges = ranges.par_iter().with_min_len(chunk_rows()).map(|&[start, end]| (start as usize, end as usize));
    if Item::SUBTRACTS {
        let mut prefixes = Vec::with_capacity(values.len() + 1);
        prefixes.extend([Item::default()].into_iter().chain(running(values.iter())));
        let of_range = |(start, end): (usize, usize)| {
            let mut total = prefixes[end].clone();
            total.subtract(&prefixes[start]);
            total
        };
        return ranges.map(of_range).collect();
    }
    let block = block_points();
    let [prefixes, suffixes] = block_totals(values, block);
    // Two blocks lie in neighbouring runs of 2^level blocks, for the highest level at which their numbers differ.
    let blocks = Vec::from_iter(suffixes.iter().step_by(block).cloned());
    let levels =
        Vec::from_iter((0..usize::BITS - blocks.len().leading_zeros()).map(|level| block_totals(&blocks, 1 << level)));
    let of_blocks = |first: usize, last: usize| match (first ^ last).checked_ilog2() {
        Some(level) => levels[level as usize][1][first].clone().plus(&levels[level as usize][0][last]),
        None => blocks[first].clone(),
    };
    let shift = block.ilog2();
    let of_range = |(start, end): (usize, usize)| match (start >> shift, end.saturating_sub(1) >> shift) {
        (first, last) if first >= last => values[start..end].iter().fold(Item::default(), Item::plus),
        (first, last) if first + 1 == last => suffixes[start].clone().plus(&prefixes[end - 1]),
        (first, last) => of_blocks(first + 1, last - 1).plus(&suffixes[start]).plus(&prefixes[end - 1]),
    };
    ranges.map(of_range).collect()
}

/// The same for ranges that all start with their bucket, or all end with it. `starts` has the bounds of the buckets.
pub(super) fn of_open_ranges<Item: Total>(
    mut values: Vec<Item>,
    starts: &[u32],
    ranges: &[[u32; 2]],
    are_prefixes: bool,
) -> Vec<Item> {
    for &[start, end] in starts.array_windows() {
        let (bucket, mut total) = (values[start as usize..end as usize].iter_mut(), Item::default());
        let accumulate = |value: &mut Item| {
            total.add(value);
            value.clone_from(&total);
        };
        if are_prefixes { bucket.for_each(accumulate) } else { bucket.rev().for_each(accumulate) }
    }
    let of_range = |&[start, end]: &[u32; 2]| match start < end {
        true => values[if are_prefixes { end - 1 } else { start } as usize].clone(),
        false => Item::default(),
    };
    ranges.par_iter().with_min_len(chunk_rows()).map(of_range).collect()
}

/// The totals of rectangles. A point's first coordinate is its position, and its second is a place below `span`.
fn sweep<Item: Total>(values: &[Item], places: &[u32], span: usize, [first, second]: [&[[u32; 2]]; 2]) -> Vec<Item> {
    // A rectangle is the points before its end, less those before its start. Each of the two is an event.
    let is_needed = |&event: &u32| {
        let ([start, end], [low, high]) = (first[event as usize / 2], second[event as usize / 2]);
        start < end && low < high && (event % 2 == 1 || start > 0)
    };
    let events = Vec::from_iter((0..2 * first.len() as u32).filter(is_needed));
    let times = Vec::from_iter(events.iter().map(|&event| first[event as usize / 2][event as usize % 2]));
    let event = |&at: &u32| (times[at as usize], events[at as usize], second[events[at as usize] as usize / 2]);
    let events: Vec<_> =
        counting_sort(&times, values.len() + 1).0.par_iter().with_min_len(chunk_rows()).map(event).collect();

    let of_piece = |events: &[(u32, u32, [u32; 2])]| {
        let (mut passed, mut found) = (events[0].0 as usize, Vec::with_capacity(events.len()));
        let mut tree = PrefixTree::new(span, &places[..passed], &values[..passed]);
        Simd::detect().vectorised(
            #[inline(always)]
            || {
                for &(time, _, range) in events {
                    checkpoint();
                    for point in std::mem::replace(&mut passed, time as usize)..time as usize {
                        tree.add(places[point], &values[point]);
                    }
                    found.push(tree.total(range));
                }
            },
        );
        found
    };
    let piece = events.len().div_ceil(rayon::current_num_threads()).max(chunk_rows());
    let (found, mut totals) =
        (events.par_chunks(piece).map(of_piece).collect::<Vec<_>>(), vec![Item::default(); first.len()]);
    for (&(_, event, _), found) in events.iter().zip(found.iter().flatten()) {
        let total = &mut totals[event as usize / 2];
        if event % 2 == 1 { total.add(found) } else { total.subtract(found) }
    }
    totals
}

/// Points with values, and boxes. A point's first coordinate is its number.
pub(super) struct Space<'a, Item> {
    pub(super) values: Vec<Item>,
    /// For each dimension but the first, the coordinate of each point. None is greater than the number of points.
    pub(super) coordinates: Vec<Vec<u32>>,
    /// For each dimension, the start and the end of each box.
    pub(super) ranges: Vec<&'a [[u32; 2]]>,
    pub(super) operations: &'a AtomicU64,
}

impl<Item: Total> Space<'_, Item> {
    /// The total of each box.
    pub(super) fn totals(&self) -> Vec<Item> {
        match self.ranges[..] {
            [only] => self.counted(1, self.values.len() + only.len(), of_ranges(&self.values, only)),
            [first, second] if Item::SUBTRACTS => self.swept(&self.values, &self.coordinates[0], [first, second]),
            _ => {
                let boxes = (0..).zip(self.ranges[0].iter().copied());
                self.halve(1, &Vec::from_iter(0..self.values.len() as u32), &Vec::from_iter(boxes))
            }
        }
    }

    fn counted(&self, each: u32, items: usize, totals: Vec<Item>) -> Vec<Item> {
        self.operations.fetch_add(u64::from(each) * items as u64, Relaxed);
        totals
    }

    fn swept(&self, values: &[Item], places: &[u32], ranges: [&[[u32; 2]]; 2]) -> Vec<Item> {
        let (span, items) = (values.len() + 1, values.len() + ranges[0].len());
        self.counted(span.ilog2() + 1, items, sweep(values, places, span, ranges))
    }

    /// Sorts some points by one dimension, and gives the range of each box among them.
    fn project(&self, dimension: usize, points: &[u32], boxes: &[u32]) -> (Vec<u32>, Vec<[u32; 2]>) {
        let coordinates = &self.coordinates[dimension - 1];
        let mut keyed =
            Vec::from_iter(points.iter().map(|&point| u64::from(coordinates[point as usize]) << 32 | u64::from(point)));
        keyed.sort_unstable();
        let (sorted, points): (Vec<u32>, _) =
            keyed.into_iter().map(|keyed| ((keyed >> 32) as u32, keyed as u32)).unzip();
        let rank = |bound: u32| sorted.partition_point(|&coordinate| coordinate < bound) as u32;
        (points, boxes.iter().map(|&number| self.ranges[dimension][number as usize].map(rank)).collect())
    }

    /// The totals of some boxes over some points, which they all cover in the dimensions before this one.
    fn within(&self, dimension: usize, points: &[u32], boxes: &[u32]) -> Vec<Item> {
        let (points, ranges) = self.project(dimension, points, boxes);
        let values = || Vec::from_iter(points.iter().map(|&point| self.values[point as usize].clone()));
        match self.ranges.len() - dimension {
            1 => self.counted(1, points.len() + boxes.len(), of_ranges(&values(), &ranges)),
            2 if Item::SUBTRACTS => {
                let coordinates = &self.coordinates[dimension];
                let (by_last, last) = self.project(dimension + 1, &points, boxes);
                let place = |&point: &u32| {
                    by_last.partition_point(|&other| {
                        (coordinates[other as usize], other) < (coordinates[point as usize], point)
                    }) as u32
                };
                self.swept(&values(), &Vec::from_iter(points.iter().map(place)), [&ranges, &last])
            }
            _ => self.halve(dimension + 1, &points, &Vec::from_iter(boxes.iter().copied().zip(ranges))),
        }
    }

    /// The same, where each box has a range of the points, which are sorted by the dimension before this one.
    fn halve(&self, dimension: usize, points: &[u32], boxes: &[(u32, [u32; 2])]) -> Vec<Item> {
        checkpoint();
        let len = points.len() as u32;
        if points.len().min(boxes.len()) <= block_points() {
            let of_box = |&(number, [start, end]): &(u32, [u32; 2])| {
                let is_inside = |point: &&u32| {
                    let has = |later: usize| {
                        contains(self.ranges[later][number as usize], self.coordinates[later - 1][**point as usize])
                    };
                    (dimension..self.ranges.len()).all(has)
                };
                let inside = points[start as usize..end as usize].iter().filter(is_inside);
                inside.fold(Item::default(), |total, &point| total.plus(&self.values[point as usize]))
            };
            return self.counted(len, boxes.len(), boxes.iter().map(of_box).collect());
        }
        // Each box goes to the whole, or to the halves that it meets. It keeps its position among `boxes`.
        let (middle, mut whole, mut halves) = (len / 2, (vec![], vec![]), [(); 2].map(|()| (vec![], vec![])));
        for (at, &(number, [start, end])) in boxes.iter().enumerate() {
            if [start, end] == [0, len] {
                whole.extend([(at, number)]);
                continue;
            }
            let parts = [[start, end.min(middle)], [start.max(middle) - middle, end.max(middle) - middle]];
            for (half, part) in halves.iter_mut().zip(parts).filter(|(_, [start, end])| start < end) {
                half.extend([(at, (number, part))]);
            }
        }
        let (low, high) = points.split_at(middle as usize);
        let (of_low, of_high) =
            rayon::join(|| self.halve(dimension, low, &halves[0].1), || self.halve(dimension, high, &halves[1].1));
        let of_whole = if whole.1.is_empty() { vec![] } else { self.within(dimension, points, &whole.1) };
        let mut totals = vec![Item::default(); boxes.len()];
        for (positions, found) in [(&whole.0, of_whole), (&halves[0].0, of_low), (&halves[1].0, of_high)] {
            positions.iter().zip(&found).for_each(|(&at, found): (&usize, _)| totals[at].add(found));
        }
        self.counted(1, boxes.len(), totals)
    }
}
