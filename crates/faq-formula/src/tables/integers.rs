//! Tables of exact integers, each in the narrowest numbers that hold it.
//!
//! The greatest entries of two tables bound those of their contraction. While that fits in the digits of a float, it runs in
//! floats, and so in the matrix kernels. Counts are longest near the root of a plan, where tables are seldom large.

use std::borrow::Cow;

use faq_base::{Control, Interrupt};
use faq_dense::{Stop, SumProduct, Tensor, contract};
use faq_plan::Var;
use num_bigint::BigInt;
use num_traits::{One, ToPrimitive, Zero};

use super::passes::Table;
use crate::tuning::PIECE_PRODUCTS;
use rayon::prelude::*;

/// The bits that floats and `i128` hold, with a margin for the rounding of logarithms.
pub(super) const FLOAT_BITS: f64 = 52.9;
pub(super) const WIDE_BITS: f64 = 126.9;

pub(crate) struct Integers {
    /// In the order of the entries: the last changes fastest.
    vars: Vec<Var>,
    entries: Entries,
    /// The logarithm of a bound on their magnitudes, and at least 0.
    bits: f64,
}

enum Entries {
    Floats(Vec<f64>),
    Wide(Vec<i128>),
    Long(Vec<BigInt>),
}

impl Integers {
    fn new(vars: Vec<Var>, entries: Entries) -> Integers {
        let bits = match &entries {
            // Magnitudes sort as their bits do, and integers are quicker to compare.
            Entries::Floats(stored) => {
                f64::from_bits(stored.iter().map(|entry| entry.abs().to_bits()).fold(0, u64::max)).log2()
            }
            Entries::Wide(stored) => (stored.iter().map(|entry| entry.unsigned_abs()).fold(0, u128::max) as f64).log2(),
            Entries::Long(stored) => stored.iter().map(BigInt::bits).fold(0, u64::max) as f64,
        };
        Integers { vars, entries, bits: bits.max(0.0) }
    }

    fn of_tensor<Value: faq_dense::Entry>(tensor: Tensor<Value>, wrap: fn(Vec<Value>) -> Entries) -> Integers {
        let vars = Vec::from_iter(tensor.axes().iter().map(|axis| axis.var));
        let entries = wrap(tensor.into_values(&Vec::from_iter(vars.iter().map(|&var| (var, 2)))));
        Integers::new(vars, entries)
    }

    fn tensor<'a, Value: faq_dense::Entry>(&self, entries: Cow<'a, [Value]>) -> Tensor<'a, Value> {
        Tensor::new(self.vars.iter().map(|&var| (var, 2)), entries)
    }

    /// They must fit.
    fn floats(&self) -> Cow<'_, [f64]> {
        match &self.entries {
            Entries::Floats(stored) => stored.into(),
            _ => self.wide().iter().map(|&entry| entry as i64 as f64).collect(),
        }
    }

    /// They must fit.
    fn wide(&self) -> Cow<'_, [i128]> {
        match &self.entries {
            Entries::Floats(stored) => stored.iter().map(|&entry| i128::from(entry as i64)).collect(),
            Entries::Wide(stored) => stored.into(),
            Entries::Long(stored) => stored.iter().map(|entry| entry.to_i128().expect("it fits")).collect(),
        }
    }

    fn long(&self) -> Cow<'_, [BigInt]> {
        match &self.entries {
            Entries::Long(stored) => stored.into(),
            _ => self.wide().iter().map(|&entry| BigInt::from(entry)).collect(),
        }
    }

    fn stride(&self, var: Var) -> usize {
        self.vars.iter().rev().position(|&other| other == var).map_or(0, |bit| 1 << bit)
    }
}

impl Table for Integers {
    type Entry = BigInt;

    fn of_truths(truths: Tensor<'static, f64>) -> Result<Integers, Stop> {
        Ok(Integers::of_tensor(truths, Entries::Floats))
    }

    fn of_weights(var: Option<Var>, weights: &[BigInt]) -> Result<Integers, Stop> {
        Ok(Integers::new(var.into_iter().collect(), Entries::Long(weights.to_vec())))
    }

    fn contract(&self, other: &Integers, kept: &[Var], control: &Control) -> Result<Integers, Stop> {
        let all = self.vars.iter().chain(other.vars.iter().filter(|var| !self.vars.contains(var)));
        let summed = Vec::from_iter(all.filter(|var| !kept.contains(var)).copied());
        Ok(match self.bits + other.bits + summed.len() as f64 {
            ..=FLOAT_BITS => {
                let [left, right] = [self, other].map(|table| table.tensor(table.floats()));
                Integers::of_tensor(contract::<SumProduct<f64>>(&left, &right, kept, control)?, Entries::Floats)
            }
            ..=WIDE_BITS => {
                let [left, right] = [self, other].map(|table| table.tensor(table.wide()));
                Integers::of_tensor(contract::<SumProduct<i128>>(&left, &right, kept, control)?, Entries::Wide)
            }
            _ => {
                let kept = Vec::from_iter(kept.iter().copied().filter(|&var| self.stride(var) + other.stride(var) > 0));
                let entries = contract_long([self, other], &kept, &summed, control)?;
                Integers::new(kept, Entries::Long(entries))
            }
        })
    }

    fn entries(&self, var: Option<Var>) -> Vec<BigInt> {
        let (entries, len) = (self.long(), if var.is_some() { 2 } else { 1 });
        entries.iter().cycle().take(len).cloned().collect()
    }
}

/// Long integers live on the heap, which the kernels for arrays do not allow.
fn contract_long(
    operands: [&Integers; 2],
    kept: &[Var],
    summed: &[Var],
    control: &Control,
) -> Result<Vec<BigInt>, Interrupt> {
    let offsets = |vars: &[Var]| {
        vars.iter().rev().fold(vec![[0; 2]], |mut offsets, &var| {
            let (half, strides) = (offsets.len(), operands.map(|table| table.stride(var)));
            offsets.extend_from_within(..);
            offsets[half..].iter_mut().for_each(|offset| *offset = [offset[0] + strides[0], offset[1] + strides[1]]);
            offsets
        })
    };
    let (outer, inner) = kept.split_at(kept.len() / 2);
    let ([outer, inner, terms], [left, right]) = ([outer, inner, summed].map(offsets), operands.map(Integers::long));
    let entry = |number: usize| {
        let (bases, mut total) = ([outer[number / inner.len()], inner[number % inner.len()]], BigInt::zero());
        for (term, count) in terms.iter().zip(number * terms.len() + 1..) {
            if count.is_multiple_of(PIECE_PRODUCTS) {
                control.check()?;
            }
            match (&left[bases[0][0] + bases[1][0] + term[0]], &right[bases[0][1] + bases[1][1] + term[1]]) {
                (entry, other) if entry.is_zero() || other.is_zero() => {}
                (entry, one) | (one, entry) if one.is_one() => total += entry,
                (entry, other) if total.is_zero() => total = entry * other,
                (entry, other) => total += entry * other,
            }
        }
        Ok(total)
    };
    let (entries, least) = (outer.len() * inner.len(), PIECE_PRODUCTS.div_ceil(terms.len()));
    if entries <= least {
        (0..entries).map(entry).collect()
    } else {
        (0..entries).into_par_iter().with_min_len(least).map(entry).collect()
    }
}
