//! What the planner knows of a factor's rows.
//!
//! Averages mislead on real graphs, where a few keys have most of the rows. So each column keeps its *degree
//! sequence*, the number of rows of each key from the heaviest down, in buckets that double in width. Every moment of
//! the degrees, and so the size of every star join, can be read from it.

/// A column is indexed directly by key if it spans at most this many keys for each row.
pub const DIRECT_SPAN_PER_ROW: usize = 4;

/// The number of buckets. The last one takes all lighter keys.
pub const BUCKETS: usize = 24;

/// A number for each bucket of ranks.
pub type ByRank = [f64; BUCKETS];

/// How many of the `distinct` heaviest keys fall into each bucket.
pub fn widths(distinct: f64) -> ByRank {
    std::array::from_fn(|bucket| {
        let width = f64::from(1u32 << bucket);
        (distinct - (width - 1.0)).clamp(0.0, if bucket + 1 == BUCKETS { f64::MAX } else { width })
    })
}

/// The compressed degree sequence of a column.
#[derive(Clone, Debug, PartialEq)]
pub struct Degrees {
    /// The number of different keys.
    pub distinct: f64,
    /// One more than the greatest key, if the rows exist and were measured.
    pub span: Option<u32>,
    /// The mean degree in each bucket.
    pub mean: ByRank,
    /// The most combinations that the other columns have. Only the planner's own estimates know it.
    pub groups: f64,
}

impl Degrees {
    /// Summarises `(degree, number of keys)` pairs, given from the highest degree down.
    pub fn from_histogram(histogram: impl IntoIterator<Item = (u32, u32)>) -> Degrees {
        let (mut total, mut rank) = ([0.0; BUCKETS], 0u64);
        for (degree, keys) in histogram {
            let end = rank + u64::from(keys);
            while rank < end {
                let bucket = ((rank + 1).ilog2() as usize).min(BUCKETS - 1);
                let stop = if bucket + 1 == BUCKETS { end } else { end.min((2 << bucket) - 1) };
                total[bucket] += (stop - rank) as f64 * f64::from(degree);
                rank = stop;
            }
        }
        let widths = widths(rank as f64);
        Degrees::new(rank as f64, std::array::from_fn(|bucket| total[bucket] / widths[bucket].max(1.0)))
    }

    /// Those of so many keys, with the mean degree in each bucket of ranks.
    pub fn new(distinct: f64, mean: ByRank) -> Degrees {
        Degrees { distinct, span: None, mean, groups: f64::INFINITY }
    }

    /// Records that the column's greatest key is one less than `span`.
    pub fn with_span(self, span: u32) -> Degrees {
        Degrees { span: Some(span), ..self }
    }

    /// `rows` rows spread evenly over `distinct` keys.
    pub fn uniform(rows: f64, distinct: f64) -> Degrees {
        Degrees::new(distinct, widths(distinct).map(|width| if width > 0.0 { rows / distinct } else { 0.0 }))
    }
}

/// The size and the skew of a factor.
#[derive(Clone, Debug, PartialEq)]
pub struct Statistics {
    /// The number of rows.
    pub rows: f64,
    /// The degrees of each column.
    pub columns: Vec<Degrees>,
    /// Whether it has two columns and the mirror image of each row. This is a fact, never an estimate.
    pub symmetric: bool,
    /// Whether it has two columns, which differ in every row. This is a fact, never an estimate.
    pub loopless: bool,
}

impl Statistics {
    /// An estimate for the projection on some columns.
    pub fn project(&self, columns: &[usize]) -> Statistics {
        let rows = self.projected_rows(columns.iter().copied());
        // Heavy keys stay heavy, as far as the other columns have keys for them.
        let space: f64 = columns.iter().map(|&column| self.columns[column].distinct).product();
        let scaled = |&column: &usize| {
            let Degrees { distinct, mean, .. } = self.columns[column];
            let degree =
                |mean: f64| (mean * rows / self.rows.max(1.0)).max(mean.min(1.0)).min(space / distinct.max(1.0));
            if rows >= space { Degrees::uniform(rows, distinct) } else { Degrees::new(distinct, mean.map(degree)) }
        };
        Statistics { rows, columns: columns.iter().map(scaled).collect(), symmetric: false, loopless: false }
    }

    /// The share of all combinations of its keys that it has.
    pub fn density(&self) -> f64 {
        self.columns.iter().fold(self.rows, |share, column| share / column.distinct.max(1.0))
    }

    /// The estimated rows of the projection on some columns.
    pub fn projected_rows(&self, columns: impl Iterator<Item = usize>) -> f64 {
        columns.map(|column| self.columns[column].distinct).product::<f64>().min(self.rows).max(1.0)
    }
}

/// Which half of a symmetric factor. Ties of degree are broken by key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// The second key has the higher degree, so that no list is long.
    Up,
    /// The second key has the lower degree, so that the inner side of a pair is the cheap one.
    Down,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn buckets_keep_the_heavy_keys_apart_and_lose_no_row() {
        let degrees = Degrees::from_histogram([(1000, 1), (10, 3), (1, 96)]);
        assert_eq!(degrees.distinct, 100.0);
        assert_eq!(degrees.mean[..3], [1000.0, 10.0, 3.25]);
        let rows: f64 = widths(100.0).iter().zip(degrees.mean).map(|(width, mean)| width * mean).sum();
        assert_eq!(rows, 1126.0);
    }
}
