//! Least squares and ridge from the moments of the rows: the normal equations, by Cholesky's method.
//!
//! No row has two levels of one category, so that block of the equations is diagonal. The largest category is eliminated by
//! itself, in time linear in its levels, and only the other unknowns form a dense matrix.

use std::ops::Range;

use faq_base::{Control, Interrupt};
use rayon::prelude::*;

/// A feature is collinear with the others if they leave less than this share of its sum of squares. Rounding would then
/// show in the sixth digit of its coefficient.
const MIN_PIVOT: f64 = 1e-10;

/// In a combination of features that is 0, one takes part if it has at least this share.
const MIN_PART: f64 = 1e-4;

/// The most unknowns of the dense matrix. They take about a minute.
pub const MAX_DENSE_UNKNOWNS: usize = 8000;

/// The sums of the products of some unknowns' features, and of a target.
#[derive(Clone, Debug)]
pub struct Equations {
    /// The number of unknowns. The first is the intercept, and the target has the index after the last.
    pub unknowns: usize,
    /// Each pair of indexes is there once at most, in either order.
    pub sums: Vec<([usize; 2], f64)>,
    /// Unknowns of which no two are in one row, and each is in some.
    pub exclusive: Range<usize>,
    /// The penalty on the square of each unknown but the intercept.
    pub ridge: f64,
}

/// The best coefficients.
#[derive(Clone, Debug)]
pub struct Fit {
    /// For each unknown.
    pub coefficients: Vec<f64>,
    /// The share of the target's variance that they explain.
    pub r2: f64,
}

/// Why there is no fit.
#[derive(Clone, Debug)]
pub enum Unfit {
    /// The feature of the first unknown is a combination of the others'.
    Collinear(Vec<usize>),
    /// There are so many dense unknowns.
    TooMany(usize),
    /// A limit was reached, or the run was cancelled.
    Interrupted(Interrupt),
}

/// In four sums, so that no addition waits for the one before it.
fn dot(left: &[f64], right: &[f64]) -> f64 {
    let len = left.len().min(right.len());
    let ((left, left_rest), (right, right_rest)) = (left[..len].as_chunks::<4>(), right[..len].as_chunks::<4>());
    let add = |sums: [f64; 4], (left, right): (&[f64; 4], &[f64; 4])| {
        [0, 1, 2, 3].map(|lane| sums[lane] + left[lane] * right[lane])
    };
    let rest = left_rest.iter().zip(right_rest).map(|(left, right)| left * right);
    left.iter().zip(right).fold([0.0; 4], add).into_iter().chain(rest).sum()
}

/// The equations, parted into the exclusive unknowns and the others.
struct Blocks {
    /// The lower triangle of the others, with the target last. It becomes its own Cholesky factor.
    dense: Vec<Vec<f64>>,
    /// For each exclusive unknown, its diagonal entry, and those with the others.
    levels: Vec<(f64, Vec<(usize, f64)>)>,
}

impl Equations {
    /// The coefficients that minimise the squared error and the penalty.
    pub fn solve(&self, control: &Control) -> Result<Fit, Unfit> {
        let size = self.unknowns - self.exclusive.len();
        if size > MAX_DENSE_UNKNOWNS {
            return Err(Unfit::TooMany(size));
        }
        control.admit(size as u64, 4 * size as u64).map_err(Unfit::Interrupted)?;
        let mut squares = vec![0.0; self.unknowns + 1];
        self.sums.iter().filter(|([left, right], _)| left == right).for_each(|&([index, _], sum)| squares[index] = sum);

        let mut blocks = self.blocks(size);
        for column in 0..size {
            control.check().map_err(Unfit::Interrupted)?;
            let (done, below) = blocks.dense.split_at_mut(column + 1);
            let (pivot_row, unknown) = (&mut done[column], self.unknown(column));
            let pivot = pivot_row[column] - dot(&pivot_row[..column], pivot_row);
            if pivot <= MIN_PIVOT * squares[unknown] {
                let combination = self.solution(&blocks, column);
                let takes_part = |&other: &usize| {
                    combination[other].abs() * squares[other].sqrt() > MIN_PART * squares[unknown].sqrt()
                };
                return Err(Unfit::Collinear(
                    [unknown].into_iter().chain((0..self.unknowns).filter(takes_part)).collect(),
                ));
            }
            pivot_row[column] = pivot.sqrt();
            let rows = below.par_iter_mut().with_min_len(1 + (1 << 16) / (column + 1));
            rows.for_each(|row| row[column] = (row[column] - dot(&pivot_row[..column], row)) / pivot_row[column]);
        }
        let coefficients = self.solution(&blocks, size);
        Ok(Fit { r2: self.explained(&coefficients), coefficients })
    }

    /// The unknown at a place of the dense matrix.
    fn unknown(&self, place: usize) -> usize {
        if place < self.exclusive.start { place } else { place + self.exclusive.len() }
    }

    /// With the exclusive unknowns already eliminated from the others.
    fn blocks(&self, size: usize) -> Blocks {
        let Range { start, end } = self.exclusive;
        let place = |unknown: usize| if unknown < start { unknown } else { unknown - (end - start) };
        let mut dense = Vec::from_iter((0..=size).map(|row| vec![0.0; row + 1]));
        let mut levels = vec![(self.ridge, vec![]); end - start];
        (1..size).for_each(|index| dense[index][index] = self.ridge);
        for &([left, right], sum) in &self.sums {
            match [left, right].map(|index| self.exclusive.contains(&index)) {
                [true, true] => levels[left - start].0 += sum,
                [true, false] => levels[left - start].1.push((place(right), sum)),
                [false, true] => levels[right - start].1.push((place(left), sum)),
                [false, false] => dense[place(left.max(right))][place(left.min(right))] += sum,
            }
        }
        for (diagonal, entries) in &levels {
            for &(row, weight) in entries {
                entries
                    .iter()
                    .filter(|entry| entry.0 <= row)
                    .for_each(|&(column, other)| dense[row][column] -= weight / diagonal * other);
            }
        }
        Blocks { dense, levels }
    }

    /// The best combination for the feature at a place, of the exclusive ones and of those before it, whose columns are factored.
    fn solution(&self, Blocks { dense, levels }: &Blocks, goal: usize) -> Vec<f64> {
        let mut solution = dense[goal][..goal].to_vec();
        for row in (0..goal).rev() {
            let value = solution[row] / dense[row][row];
            solution[row] = value;
            solution[..row].iter_mut().zip(&dense[row]).for_each(|(earlier, entry)| *earlier -= value * entry);
        }
        let mut all = vec![0.0; self.unknowns];
        solution.iter().enumerate().for_each(|(place, &value)| all[self.unknown(place)] = value);
        for (value, (diagonal, entries)) in all[self.exclusive.clone()].iter_mut().zip(levels) {
            let term = |&(place, sum): &(usize, f64)| {
                if place == goal { sum } else { -sum * solution.get(place).unwrap_or(&0.0) }
            };
            *value = entries.iter().map(term).sum::<f64>() / diagonal;
        }
        all
    }

    /// A constant target is explained wholly, by the intercept.
    fn explained(&self, coefficients: &[f64]) -> f64 {
        let factor = |index: usize| coefficients.get(index).map_or(1.0, |coefficient| -coefficient);
        let term = |&([left, right], sum): &([usize; 2], f64)| {
            (if left == right { 1.0 } else { 2.0 }) * factor(left) * factor(right) * sum
        };
        let sum = |wanted: [usize; 2]| {
            self.sums
                .iter()
                .find(|([left, right], _)| [*left.min(right), *left.max(right)] == wanted)
                .map_or(0.0, |entry| entry.1)
        };
        let (target, error) = (self.unknowns, self.sums.iter().map(term).sum::<f64>());
        let spread = sum([target, target]) - sum([0, target]) / sum([0, 0]) * sum([0, target]);
        if spread <= MIN_PIVOT * sum([target, target]) { 1.0 } else { (1.0 - error / spread).clamp(0.0, 1.0) }
    }
}
