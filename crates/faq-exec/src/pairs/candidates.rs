//! Lists the build rows in a box.
//!
//! With one dimension they are a slice of its order. With more, the narrowest is cut into strips, each of which is sorted by
//! the next. A box then meets a few strips, and a binary search finds its part of each. Further dimensions only filter.

use rayon::prelude::*;

use super::boxes::{Boxes, Dimension, contains};
use crate::tuning::min_strip_rows;

/// The rows of the first order, in strips of equal width.
struct Strips {
    width: u32,
    /// For each row, its position in the second order and in the first. They ascend within a strip.
    points: Vec<[u32; 2]>,
}

pub(super) struct Candidates {
    /// The narrowest first.
    dimensions: Vec<Dimension>,
    strips: Option<Strips>,
    /// For each dimension after the second, the position of each row.
    further: Vec<Vec<u32>>,
}

impl Candidates {
    pub(super) fn new(boxes: Boxes) -> Candidates {
        let mut dimensions = boxes.ordered().dimensions;
        dimensions.sort_by_cached_key(Dimension::pairs);
        let strips = dimensions.get(1).map(|second| {
            let (first, positions) = (&dimensions[0], second.order.positions());
            let width = ((first.pairs() / first.ranges.len().max(1) as u64) as u32).max(min_strip_rows());
            let mut points =
                Vec::from_iter(first.order.rows.iter().zip(0..).map(|(&row, at)| [positions[row as usize], at]));
            points.par_chunks_mut(width as usize).for_each(|strip| strip.sort_unstable_by_key(|point| point[0]));
            Strips { width, points }
        });
        let further = dimensions.iter().skip(2).map(|dimension| dimension.order.positions()).collect();
        Candidates { dimensions, strips, further }
    }

    /// A bound on the rows in a box.
    pub(super) fn at_most(&self, probe: usize) -> u32 {
        let [start, end] = self.dimensions[0].ranges[probe];
        end - start
    }

    /// The rows in the box of a probe row. `buffer` may be used to hold them.
    pub(super) fn of<'a>(&'a self, probe: usize, buffer: &'a mut Vec<u32>) -> &'a [u32] {
        let (rows, [start, end]) = (&self.dimensions[0].order.rows, self.dimensions[0].ranges[probe]);
        let Some(Strips { width, points }) = self.strips.as_ref().filter(|_| start < end) else {
            return &rows[start as usize..end as usize];
        };
        buffer.clear();
        let [low, high] = self.dimensions[1].ranges[probe];
        for strip in points.chunks(*width as usize).take(end.div_ceil(*width) as usize).skip((start / width) as usize) {
            let from = &strip[strip.partition_point(|point| point[0] < low)..];
            let inside =
                from.iter().take_while(|point| point[0] < high).filter(|point| contains([start, end], point[1]));
            buffer.extend(inside.map(|point| rows[point[1] as usize]));
        }
        for (dimension, positions) in self.dimensions[2..].iter().zip(&self.further) {
            buffer.retain(|&row| contains(dimension.ranges[probe], positions[row as usize]));
        }
        buffer
    }
}
