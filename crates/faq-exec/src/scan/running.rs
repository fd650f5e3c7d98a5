//! The accumulators of one measure, one for each group, to which batches of rows are added.

use std::cmp::Ordering;

use faq_ir::{Batch, Fold, Measure};
use faq_kernels::Simd;
use faq_table::{BigRational, Column, Type, Value, compare_reals};

use super::View;
use crate::tuning::{MAX_MASKED_GROUPS, MIN_RUN_ROWS};

/// The means of two numbers, and the sum of the products of their deviations, by Welford's and Chan's updates.
#[derive(Clone, Copy, Default)]
struct Moments {
    weight: f64,
    means: [f64; 2],
    comoment: f64,
}

impl Moments {
    fn add(&mut self, other: &Moments) {
        let ([x, y], weight) = ([0, 1].map(|side| other.means[side] - self.means[side]), self.weight + other.weight);
        let share = other.weight / weight;
        let comoment = self.comoment + other.comoment + x * share * self.weight * y;
        *self = Moments { weight, means: [self.means[0] + x * share, self.means[1] + y * share], comoment };
    }
}

/// One measure of each group so far.
enum Totals {
    Counts(Vec<i64>),
    /// Fewer than 2^32 words cannot overflow these. Anything wider is set aside.
    Exact(Vec<i128>, hashbrown::HashMap<u32, BigRational>),
    Reals(Vec<f64>),
    Words(Vec<i64>, Ordering),
    Values(Vec<Option<Value>>, Ordering),
    Moments(Vec<Moments>),
}

pub(crate) struct Running {
    totals: Totals,
    /// Whether each group has had a row.
    seen: Vec<bool>,
}

fn reals(batch: &Batch) -> Vec<f64> {
    match batch.values.as_ref().and_then(|values| values.cast(Type::Real).ok()) {
        Some(Column::Real(reals)) => reals.into_vec(),
        _ => unreachable!("the argument is a number"),
    }
}

/// Whether no sum of some of these can overflow.
fn add_up(ints: &[i64]) -> bool {
    let bits = Simd::detect().vectorised(
        #[inline(always)]
        || ints.iter().fold(0, |bits, int| bits | int.unsigned_abs()),
    );
    bits.checked_mul(ints.len() as u64).is_some_and(|most| i64::try_from(most).is_ok())
}

/// The sum of the items that are present in one group. No row waits for the total of the one before, so the loop is
/// vectorised.
#[inline]
fn masked_sum(groups: &[u32], present: &[bool], group: u32, item_at: impl Fn(usize) -> i64) -> i64 {
    let present = &present[..groups.len()];
    Simd::detect().vectorised(
        #[inline(always)]
        move || {
            let mut sum = 0;
            for row in 0..groups.len() {
                sum += item_at(row) & -i64::from(present[row] & (groups[row] == group));
            }
            sum
        },
    )
}

/// Adding as fractions would look for a common divisor, in time quadratic in the digits, though both are integers.
fn exact_sum(left: BigRational, right: BigRational) -> BigRational {
    if left.is_integer() && right.is_integer() { (left.into_raw().0 + right.into_raw().0).into() } else { left + right }
}

fn add_wide(totals: &mut hashbrown::HashMap<u32, BigRational>, group: u32, more: BigRational) {
    let total = totals.entry(group).or_default();
    *total = exact_sum(std::mem::take(total), more);
}

fn improve(best: &mut Option<Value>, value: Value, wanted: Ordering) {
    if best.as_ref().is_none_or(|best| value.compare(best) == Some(wanted)) {
        *best = Some(value);
    }
}

impl Running {
    pub(crate) fn new(measure: &Measure, groups: usize) -> Running {
        let wanted = if measure.fold == Fold::Min { Ordering::Less } else { Ordering::Greater };
        let totals = match (measure.fold, measure.ty()) {
            (Fold::Count, _) => Totals::Counts(vec![0; groups]),
            (Fold::Comoment, _) => Totals::Moments(vec![Moments::default(); groups]),
            (Fold::Sum, Type::Real) => Totals::Reals(vec![0.0; groups]),
            (Fold::Sum, _) => Totals::Exact(vec![0; groups], Default::default()),
            (_, Type::Int) => Totals::Words(vec![if wanted.is_lt() { i64::MAX } else { i64::MIN }; groups], wanted),
            _ => Totals::Values(vec![None; groups], wanted),
        };
        Running { totals, seen: vec![false; groups] }
    }

    /// Changes from machine words to general values, for a minimum or a maximum that words cannot hold.
    fn widen(&mut self) {
        if let Totals::Words(words, wanted) = &self.totals {
            let values = words.iter().zip(&self.seen).map(|(&word, seen)| seen.then(|| Value::int(word)));
            self.totals = Totals::Values(values.collect(), *wanted);
        }
    }

    pub(crate) fn add(&mut self, groups: &[u32], arguments: &[Batch]) {
        let Batch { present, values } = &arguments[0];
        if matches!(values, Some(Column::BigInt(_))) {
            self.widen();
        }
        let seen = &mut self.seen[..];
        fn each<Item>(
            groups: &[u32],
            present: &[bool],
            seen: &mut [bool],
            items: &[Item],
            mut add: impl FnMut(usize, &Item),
        ) {
            for ((&group, _), item) in groups.iter().zip(present).zip(items).filter(|((_, present), _)| **present) {
                seen[group as usize] = true;
                add(group as usize, item);
            }
        }
        let positions = || Vec::from_iter(0..groups.len());
        match (&mut self.totals, values) {
            (Totals::Counts(counts), _) if counts.len() <= MAX_MASKED_GROUPS => {
                for (count, group) in counts.iter_mut().zip(0..) {
                    *count += masked_sum(groups, present, group, |_| 1);
                }
            }
            (Totals::Exact(sums, _), Some(Column::Int(ints))) if sums.len() <= MAX_MASKED_GROUPS && add_up(ints) => {
                let ints = &ints[..groups.len()];
                for ((sum, seen), group) in sums.iter_mut().zip(seen).zip(0..) {
                    *sum += i128::from(masked_sum(groups, present, group, move |row| ints[row]));
                    *seen = *seen || masked_sum(groups, present, group, |_| 1) > 0;
                }
            }
            (Totals::Counts(counts), _) => {
                groups.iter().zip(present).for_each(|(&group, &present)| counts[group as usize] += i64::from(present));
            }
            (Totals::Exact(sums, _), Some(Column::Int(ints))) => {
                for ((&group, &present), int) in groups.iter().zip(present).zip(ints.iter()) {
                    seen[group as usize] |= present;
                    sums[group as usize] += i128::from(int & -i64::from(present));
                }
            }
            (Totals::Exact(_, wide), Some(values)) => each(groups, present, seen, &positions(), |group, &at| {
                let Some(Value::Rational(value)) = values.get(at).cast(Type::Rational) else {
                    unreachable!("it is exact")
                };
                add_wide(wide, group as u32, value);
            }),
            (Totals::Reals(sums), Some(Column::Real(reals))) => {
                each(groups, present, seen, reals, |group, real| sums[group] += real)
            }
            (Totals::Words(best, wanted), Some(Column::Int(ints))) => {
                each(groups, present, seen, ints, |group, &int| {
                    best[group] = if wanted.is_lt() { best[group].min(int) } else { best[group].max(int) };
                })
            }
            (Totals::Values(best, wanted), Some(values)) => each(groups, present, seen, &positions(), |group, &at| {
                let order = match (values, &best[group]) {
                    (Column::Text(texts), Some(Value::Text(text))) => texts.get(at).cmp(text),
                    (Column::Real(reals), Some(Value::Real(real))) => compare_reals(reals[at], *real),
                    _ => *wanted,
                };
                if order == *wanted {
                    improve(&mut best[group], values.get(at), order);
                }
            }),
            (Totals::Moments(moments), _) => {
                let both: Vec<bool> = present.iter().zip(&arguments[1].present).map(|(x, y)| x & y).collect();
                let [x, y, weights] = [0, 1, 2].map(|argument| reals(&arguments[argument]));
                each(groups, &both, seen, &positions(), |group, &at| {
                    moments[group].add(&Moments { weight: weights[at], means: [x[at], y[at]], comoment: 0.0 });
                });
            }
            _ => unreachable!("the argument has the type of its measure"),
        }
    }

    /// The same for groups that ascend. A long run of one group is added up before it goes to its total.
    pub(crate) fn add_runs(&mut self, groups: &[u32], argument: Batch) {
        let is_long = groups
            .first()
            .zip(groups.last())
            .is_some_and(|(first, last)| ((last - first) as usize) < groups.len() / MIN_RUN_ROWS);
        let (Totals::Exact(sums, _), Some(Column::Int(ints)), true) = (&mut self.totals, &argument.values, is_long)
        else {
            return self.add(groups, &[argument]);
        };
        let (mut start, is_small) = (0, add_up(ints));
        while let Some(&group) = groups.get(start) {
            let run = start..start + groups[start..].partition_point(|&other| other == group);
            let present = &argument.present[run.clone()];
            let ints = &ints[run.clone()];
            sums[group as usize] += match is_small {
                true => masked_sum(&groups[run.clone()], present, group, |row| ints[row]).into(),
                false => {
                    ints.iter().zip(present).map(|(&int, &present)| i128::from(int & -i64::from(present))).sum::<i128>()
                }
            };
            self.seen[group as usize] |= present.contains(&true);
            start = run.end;
        }
    }

    pub(crate) fn merge(mut self, mut later: Running) -> Running {
        if std::mem::discriminant(&self.totals) != std::mem::discriminant(&later.totals) {
            self.widen();
            later.widen();
        }
        fn each<Item>(totals: &mut [Item], more: Vec<Item>, mut merge: impl FnMut(&mut Item, Item)) {
            totals.iter_mut().zip(more).for_each(|(total, more)| merge(total, more));
        }
        match (&mut self.totals, later.totals) {
            (Totals::Counts(counts), Totals::Counts(more)) => each(counts, more, |count, more| *count += more),
            (Totals::Exact(sums, wide), Totals::Exact(more, wider)) => {
                each(sums, more, |sum, more| *sum += more);
                wider.into_iter().for_each(|(group, more)| add_wide(wide, group, more));
            }
            (Totals::Reals(sums), Totals::Reals(more)) => each(sums, more, |sum, more| *sum += more),
            (Totals::Words(best, wanted), Totals::Words(more, _)) => {
                each(best, more, |best, more| *best = if more.cmp(best) == *wanted { more } else { *best });
            }
            (Totals::Values(best, wanted), Totals::Values(more, _)) => {
                each(best, more, |best, more| more.into_iter().for_each(|more| improve(best, more, *wanted)));
            }
            (Totals::Moments(moments), Totals::Moments(more)) => {
                each(moments, more, |moments, more| {
                    if more.weight > 0.0 {
                        moments.add(&more);
                    }
                });
            }
            _ => unreachable!("the totals are of one measure"),
        }
        each(&mut self.seen, later.seen, |seen, more| *seen |= more);
        self
    }

    pub(crate) fn finish(self, ty: Type) -> View {
        let values = match self.totals {
            Totals::Counts(counts) => return Column::Int(counts.into()).into(),
            Totals::Exact(sums, wide) if wide.is_empty() && ty == Type::Int => Column::from_wide_ints(sums),
            Totals::Exact(sums, mut wide) => {
                let total = |(sum, group): (i128, u32)| {
                    exact_sum(wide.remove(&group).unwrap_or_default(), BigRational::from_integer(sum.into()))
                };
                Column::from_values(
                    ty,
                    sums.into_iter().zip(0..).map(total).filter_map(|sum| Value::Rational(sum).cast(ty)),
                )
            }
            Totals::Reals(sums) => Column::Real(sums.into()),
            Totals::Words(best, _) => {
                Column::Int(best.into_iter().zip(&self.seen).map(|(word, &seen)| word * i64::from(seen)).collect())
            }
            Totals::Values(best, _) => {
                Column::from_values(ty, best.into_iter().map(|best| best.unwrap_or_else(|| Value::filler(ty))))
            }
            Totals::Moments(moments) => Column::Real(moments.iter().map(|moments| moments.comoment).collect()),
        };
        View::new(values, self.seen.iter().map(|seen| !seen).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sum_is_exact_on_either_side_of_a_word() {
        for (int, rows) in [1 << 61, (1 << 62) - 1, 1 << 62, -1 << 62, i64::MAX, i64::MIN]
            .into_iter()
            .flat_map(|int| (1..6).map(move |rows| (int, rows)))
        {
            let mut running = Running::new(&Measure::new(Fold::Sum, faq_ir::Expr::constant(Value::int(0))), 1);
            running.add(&vec![0; rows], &[Batch::total(Column::Int(vec![int; rows].into()))]);
            assert_eq!(running.finish(Type::Int).get(0), Some(Value::Int(faq_table::BigInt::from(int) * rows)));
        }
    }
}
