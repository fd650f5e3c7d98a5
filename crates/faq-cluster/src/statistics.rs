//! What the planner knows of the tables: a summary of a few kilobytes for each column, and no row.
//!
//! The summaries of pieces merge into that of the whole. Distinct keys are estimated from the k minimum hashes. A key's
//! count lacks the pieces where it was not among the most frequent, so it is a lower bound.

use std::cmp::Reverse;

use faq_table::{Column, Field, Table};

use crate::hash;
use crate::tuning::{HEAVY_KEYS, SAMPLED_KEYS};
use crate::wire::{Reader, Writer};

/// The summaries of all that a query reads, after its filters.
#[derive(Clone, Debug, Default)]
pub struct Statistics {
    pub(crate) scans: Vec<Summary>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Summary {
    rows: u64,
    columns: Vec<Sketch>,
}

#[derive(Clone, Debug, Default)]
struct Sketch {
    /// The least different hashes, ascending.
    least: Vec<u64>,
    /// Hashes with their rows, the most frequent first.
    heavy: Vec<(u64, u64)>,
    has_infinity: bool,
}

/// An estimate of some rows.
#[derive(Clone, Debug)]
pub(crate) struct Shape {
    pub(crate) rows: f64,
    pub(crate) columns: Vec<Keys>,
}

/// An estimate of a column.
#[derive(Clone, Debug)]
pub(crate) struct Keys {
    pub(crate) distinct: f64,
    /// Hashes with their rows, the most frequent first.
    pub(crate) heavy: Vec<(u64, f64)>,
    /// That it has no infinity and no NaN. This is a fact, but for overflow.
    pub(crate) is_finite: bool,
}

impl Keys {
    pub(crate) fn even(distinct: f64, is_finite: bool) -> Keys {
        Keys { distinct: distinct.max(1.0), heavy: vec![], is_finite }
    }

    pub(crate) fn rows_of(&self, hash: u64) -> f64 {
        self.heavy.iter().find(|&&(key, _)| key == hash).map_or(0.0, |&(_, rows)| rows)
    }
}

impl Sketch {
    fn of(field: &Field) -> Sketch {
        let mut hashes = hash::of_field(field);
        hashes.sort_unstable();
        let counts = Vec::from_iter(hashes.chunk_by(u64::eq).map(|run| (run[0], run.len() as u64)));
        let is_infinite = |(row, real): (usize, &f64)| !real.is_finite() && !field.is_null(row);
        let has_infinity = matches!(&*field.column, Column::Real(reals) if reals.iter().enumerate().any(is_infinite));
        let least = counts.iter().take(SAMPLED_KEYS).map(|&(hash, _)| hash).collect();
        Sketch { least, heavy: heaviest(counts), has_infinity }
    }

    fn merge(&mut self, other: &Sketch) {
        self.least.extend(&other.least);
        self.least.sort_unstable();
        self.least.dedup();
        self.least.truncate(SAMPLED_KEYS);
        self.heavy.extend(&other.heavy);
        self.heavy.sort_unstable();
        let total = |run: &[(u64, u64)]| (run[0].0, run.iter().map(|(_, rows)| rows).sum());
        self.heavy = heaviest(self.heavy.chunk_by(|left, right| left.0 == right.0).map(total).collect());
        self.has_infinity |= other.has_infinity;
    }

    fn keys(&self, rows: f64) -> Keys {
        let distinct = match self.least.get(SAMPLED_KEYS - 1) {
            Some(&last) => (SAMPLED_KEYS - 1) as f64 * u64::MAX as f64 / last as f64,
            None => self.least.len() as f64,
        };
        let heavy = self.heavy.iter().map(|&(hash, rows)| (hash, rows as f64)).collect();
        Keys { heavy, ..Keys::even(distinct.min(rows), !self.has_infinity) }
    }
}

fn heaviest(mut counts: Vec<(u64, u64)>) -> Vec<(u64, u64)> {
    let rank = |&(hash, rows): &(u64, u64)| (Reverse(rows), hash);
    if counts.len() > HEAVY_KEYS {
        counts.select_nth_unstable_by_key(HEAVY_KEYS, rank);
        counts.truncate(HEAVY_KEYS);
    }
    counts.sort_unstable_by_key(rank);
    counts
}

impl Summary {
    pub(crate) fn of(table: &Table) -> Summary {
        Summary { rows: table.rows as u64, columns: table.fields.iter().map(Sketch::of).collect() }
    }

    pub(crate) fn merge(&mut self, other: &Summary) {
        self.rows += other.rows;
        self.columns.resize_with(self.columns.len().max(other.columns.len()), Sketch::default);
        self.columns.iter_mut().zip(&other.columns).for_each(|(summary, other)| summary.merge(other));
    }

    /// Without any piece it has no columns, so it is told their number.
    pub(crate) fn shape(&self, width: usize) -> Shape {
        let rows = self.rows as f64;
        let keys = |column: usize| self.columns.get(column).map_or(Keys::even(1.0, true), |summary| summary.keys(rows));
        Shape { rows, columns: (0..width).map(keys).collect() }
    }
}

impl Statistics {
    /// Adds those of other pieces.
    pub fn merge(&mut self, other: &Statistics) {
        self.scans.resize_with(self.scans.len().max(other.scans.len()), Summary::default);
        self.scans.iter_mut().zip(&other.scans).for_each(|(summary, other)| summary.merge(other));
    }

    /// Serialises them, for another machine.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut writer = Writer::default();
        for Summary { rows, columns } in &self.scans {
            writer.list([*rows as i64, columns.len() as i64].into_iter());
            for Sketch { least, heavy, has_infinity } in columns {
                writer.list(least.iter().map(|&hash| hash as i64));
                writer.list(heavy.iter().map(|&(hash, _)| hash as i64));
                writer.list(heavy.iter().map(|&(_, rows)| rows as i64));
                writer.0.push(u8::from(*has_infinity));
            }
        }
        writer.0
    }

    /// The inverse of [`Statistics::to_bytes`].
    pub fn from_bytes(bytes: &[u8]) -> Option<Statistics> {
        let words = |reader: &mut Reader| Some(Vec::from_iter(reader.list()?.into_iter().map(|word| word as u64)));
        let (reader, mut scans) = (&mut Reader(bytes), vec![]);
        while !reader.0.is_empty() {
            let [rows, width] = words(reader)?.try_into().ok()?;
            let sketch = |_| {
                let (least, heavy) = (words(reader)?, words(reader)?.into_iter().zip(words(reader)?).collect());
                Some(Sketch { least, heavy, has_infinity: *reader.0.split_off_first()? != 0 })
            };
            scans.push(Summary { rows, columns: (0..width).map(sketch).collect::<Option<_>>()? });
        }
        Some(Statistics { scans })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pieces_add_up_to_the_keys_and_the_hub_of_the_whole() {
        let mut whole = Statistics::default();
        for piece in 0..10 {
            let keys = (0..10_000).map(|row| if row % 4 == 0 { -1 } else { piece / 2 * 10_000 + row }).collect();
            let summary = Summary::of(&Table { fields: vec![Field::new("", Column::Int(keys))], rows: 10_000 });
            whole.merge(&Statistics::from_bytes(&Statistics { scans: vec![summary] }.to_bytes()).unwrap());
        }
        let Shape { rows, columns } = whole.scans[0].shape(1);
        assert_eq!((rows, columns[0].heavy[0]), (100_000.0, (hash::mix(u64::MAX), 25_000.0)));
        assert!((columns[0].distinct / 37_501.0 - 1.0).abs() < 0.2, "{}", columns[0].distinct);
    }
}
