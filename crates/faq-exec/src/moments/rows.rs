//! The moments of the rows of one frame, for each of its keys.

use std::sync::Arc;

use faq_base::{Control, Interrupt};
use faq_table::{Column, Value};
use hashbrown::HashMap;

use super::ring::{Sums, pair};
use crate::scan::Frame;
use crate::tuning::chunk_rows;
use rayon::prelude::*;

pub(super) fn reals(column: &Column) -> &[f64] {
    let Column::Real(reals) = column else { unreachable!("a feature that is no category is a real") };
    reals
}

/// The features that one frame has.
pub(super) struct Features {
    /// Each with its index. They ascend.
    pub(super) numbers: Vec<(u32, Arc<Column>)>,
    /// The index of the first level of each, and the level of each row.
    pub(super) categories: Vec<(u32, Vec<u32>)>,
    /// How often each row counts, if not once. It saturates.
    weights: Option<Vec<u128>>,
}

impl Features {
    pub(super) fn new(frame: &Frame) -> Features {
        let weights = frame.weight.map(|column| {
            let weight = |row| match frame.columns[&column].get(row) {
                Some(Value::Int(times)) => times.try_into().unwrap_or(u128::MAX),
                _ => unreachable!("a weight is an integer"),
            };
            (0..frame.len).map(weight).collect()
        });
        Features { numbers: vec![], categories: vec![], weights }
    }

    /// For each of so many groups, given that of each row, and the shift of each number by its index.
    pub(super) fn sums(
        &self,
        groups: &[u32],
        count: usize,
        shifts: &[f64],
        control: &Control,
    ) -> Result<Vec<Sums>, Interrupt> {
        let features = (self.numbers.len() + self.categories.len()) as u64;
        control.admit(count as u64, size_of::<Sums>() as u64 + 8 * features * (features + 3))?;
        let mut ends = vec![0; count + 1];
        groups.iter().for_each(|&group| ends[group as usize + 1] += 1);
        (1..=count).for_each(|group| ends[group] += ends[group - 1]);
        let (mut next, mut rows) = (ends.clone(), vec![0; groups.len()]);
        for (&group, row) in groups.iter().zip(0..) {
            rows[next[group as usize]] = row;
            next[group as usize] += 1;
        }

        let numbers =
            Vec::from_iter(self.numbers.iter().map(|(index, column)| (*index, reals(column), shifts[*index as usize])));
        // The chunks depend only on the data, so the rounding is the same on any number of threads.
        let of_group = |ends: &[usize]| {
            let group_rows = &rows[ends[0]..ends[1]];
            if group_rows.len() <= chunk_rows() && (ends[0] ^ ends[1]) < chunk_rows() {
                return Ok(self.of_rows(group_rows, &numbers));
            }
            let chunks = group_rows
                .par_chunks(chunk_rows())
                .map(|chunk| control.check().map(|()| self.of_rows(chunk, &numbers)));
            let mut total = Sums::default();
            chunks.collect::<Result<Vec<_>, _>>()?.iter().for_each(|chunk| total.add(chunk));
            Ok(total.coalesced())
        };
        ends.par_windows(2).map(of_group).collect()
    }

    fn of_rows(&self, rows: &[u32], numbers: &[(u32, &[f64], f64)]) -> Sums {
        // Each row is the constant and then the numbers. Their products are dense, as are those with one level.
        let width = numbers.len() + 1;
        let (mut values, mut dense, mut count) = (vec![1.0; width], vec![0.0; width * width], 0u128);
        let (mut starts, mut of_levels, mut pairs) = (HashMap::new(), vec![], HashMap::new());
        for &row in rows {
            let weight = self.weights.as_ref().map_or(1, |weights| weights[row as usize]);
            let times = if weight == 1 { 1.0 } else { weight as f64 };
            count = count.saturating_add(weight);
            values[1..]
                .iter_mut()
                .zip(numbers)
                .for_each(|(value, (_, column, shift))| *value = column[row as usize] - shift);
            let add = |totals: &mut [f64], values: &[f64], factor: f64| {
                totals.iter_mut().zip(values).for_each(|(total, value)| *total += factor * value)
            };
            for (first, totals) in dense.chunks_exact_mut(width).enumerate() {
                add(&mut totals[first..], &values[first..], times * values[first]);
            }
            let levels = self.categories.iter().map(|(first, levels)| first + levels[row as usize]);
            for (position, level) in levels.clone().enumerate() {
                let start = *starts.entry(level).or_insert_with(|| {
                    of_levels.resize(of_levels.len() + width, 0.0);
                    of_levels.len() - width
                });
                add(&mut of_levels[start..], &values, times);
                levels
                    .clone()
                    .take(position)
                    .for_each(|earlier| *pairs.entry([earlier, level]).or_insert(0.0) += times);
            }
        }

        let indexes = || numbers.iter().map(|number| number.0).zip(1..);
        let (dense, of_levels) = (&dense, &of_levels);
        let of_numbers = indexes().flat_map(|(index, first)| {
            indexes().skip(first - 1).map(move |(other, second)| ([index, other], dense[first * width + second]))
        });
        let with_levels = starts.iter().flat_map(|(&level, &start)| {
            let with_numbers = indexes().map(move |(number, place)| (pair(level, number), of_levels[start + place]));
            with_numbers.chain([([level, level], of_levels[start])])
        });
        let levels = starts.iter().map(|(&level, &start)| (level, of_levels[start]));
        Sums {
            rows: count,
            features: indexes().map(|(index, place)| (index, dense[place])).chain(levels).collect(),
            products: of_numbers.chain(with_levels).chain(pairs).collect(),
        }
    }
}
