//! Lists the build rows in a box.
//!
//! With one dimension they are a slice of its order. With more, the narrowest is cut into strips, each of which is sorted by
//! the next. A box then meets a few strips, and a search finds its part of each. Further dimensions only filter.

use super::boxes::{Boxes, Dimension, contains};
use crate::scan::SortedWords;
use crate::tuning::min_strip_rows;

/// The rows of the first order, in strips of equal width.
struct Strips {
    width: u32,
    /// Each strip is a group, and the words are the positions in the second order.
    index: SortedWords,
    /// For each of those, its position in the first order and in the second, and its row.
    points: Vec<[u32; 3]>,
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
            let (rows, len) = (&first.order.rows, positions.len() as u32);
            let words = Vec::from_iter(rows.iter().map(|&row| i64::from(positions[row as usize])));
            let index = SortedWords::new((0..len).map(|at| at / width).collect(), len.div_ceil(width) as usize, &words);
            let points = index.rows.iter().zip(&index.words).map(|(&at, &word)| [at, word as u32, rows[at as usize]]);
            Strips { width, points: points.collect(), index }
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
        let Some(Strips { width, index, points }) = self.strips.as_ref().filter(|_| start < end) else {
            return &rows[start as usize..end as usize];
        };
        buffer.clear();
        let second = self.dimensions[1].ranges[probe];
        for strip in start / width..end.div_ceil(*width) {
            let (near, mut len) = (&points[index.around(strip, second.map(i64::from))], buffer.len());
            buffer.resize(len + near.len(), 0);
            for &[first, position, row] in near {
                buffer[len] = row;
                len += usize::from(contains([start, end], first) & contains(second, position));
            }
            buffer.truncate(len);
        }
        for (dimension, positions) in self.dimensions[2..].iter().zip(&self.further) {
            buffer.retain(|&row| contains(dimension.ranges[probe], positions[row as usize]));
        }
        buffer
    }
}
