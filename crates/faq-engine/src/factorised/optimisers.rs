//! The backward pass: finds the rows with the best value, from the extremes that the upward pass has left.
//!
//! The first block of variables is not optimised: each of its assignments has an optimum of its own.

use faq_base::{Control, Interrupt};
use faq_plan::Aggregate;

use super::messages::{BagValues, Below};
use super::{Bag, Factorised};
use crate::algebra::Arithmetic;
use crate::tuning::keys_per_check;
use crate::{Algebra, Extremes, Signed};

/// The value of a row, from those of its bags. They are finite, and so is each sum or product of them.
pub struct Objective<'a> {
    /// The value of each row of each bag; `None` where it has none.
    pub values: &'a BagValues<'a, f64>,
    /// Whether they are added, and not multiplied.
    pub is_sum: bool,
    /// Whether the least value is the best, and not the greatest.
    pub is_least: bool,
    /// How far from the optimum a row may lie by rounding alone: an amount for a sum, and a share for a product.
    pub slack: f64,
}

impl Objective<'_> {
    /// The better end, with the sign that makes more of it better.
    fn merit(&self, extremes: Extremes<f64>) -> f64 {
        if self.is_least { -extremes.low } else { extremes.high }
    }
}

fn is_optimised(bag: &Bag) -> bool {
    bag.block > Some(0)
}

impl Factorised {
    fn extremes<A: Algebra<Value = Extremes<f64>>>(&self, algebra: &A, objective: &Objective) -> Vec<Below<A::Value>> {
        let lift = |values: &[f64]| values.iter().copied().map(Extremes::of).collect::<Vec<_>>();
        let values: Vec<_> = objective.values.iter().map(|values| values.map(lift)).collect();
        self.upward(algebra, Aggregate::Max, &values.iter().map(Option::as_deref).collect::<Vec<_>>())
    }

    /// The rows of each bag that are the best of their group, ascending. Their join is the set of optimisers, if the
    /// arithmetic is exact and a better part always makes a better whole.
    pub fn best_rows(&self, objective: &Objective) -> Vec<Vec<u32>> {
        let below = match objective.is_sum {
            true => self.extremes(&Signed(Arithmetic::<f64, true>::new(false)), objective),
            false => self.extremes(&Signed(Arithmetic::<f64, false>::new(false)), objective),
        };
        let best = |(bag, Below { rows, groups }): (&Bag, &Below<Extremes<f64>>)| {
            let of_group = |group: u32| {
                let is_best =
                    move |&row: &u32| objective.merit(rows[row as usize]) == objective.merit(groups[group as usize]);
                bag.rows(group).iter().copied().filter(move |row| !is_optimised(bag) || is_best(row))
            };
            let mut best: Vec<u32> = bag.groups().flat_map(of_group).collect();
            best.sort_unstable();
            best
        };
        self.bags.iter().zip(&below).map(best).collect()
    }

    /// Lists the rows within the slack of their optimum: for each bag, its row in each of them. Values may have either
    /// sign, or be 0. The work after the upward pass is in proportion to what is found.
    pub fn optimisers(&self, objective: &Objective, control: &Control) -> Result<Vec<Vec<u32>>, Interrupt> {
        match objective.is_sum {
            true => self.descend(&Signed(Arithmetic::<f64, true>::new(false)), objective, control),
            false => self.descend(&Signed(Arithmetic::<f64, false>::new(false)), objective, control),
        }
    }

    fn descend<A: Algebra<Value = Extremes<f64>>>(
        &self,
        algebra: &A,
        objective: &Objective,
        control: &Control,
    ) -> Result<Vec<Vec<u32>>, Interrupt> {
        let (below, count) = (self.extremes(algebra, objective), self.bags.len());
        let mut ranked: Vec<_> =
            self.bags.iter().zip(&below).map(|(bag, below)| SortedGroups::new(bag, &below.rows)).collect();
        let (mut found, mut rows) = (vec![vec![]; count], vec![0; count]);
        // For each bag down to the current one: the rows left to try, and the product of the rows above.
        let mut stack = vec![(self.bags[0].grouped().to_vec(), algebra.one())];
        let (mut least, mut operations) = (f64::NEG_INFINITY, 0);
        while let Some((untried, above)) = stack.last_mut() {
            let (Some(row), above, number) = (untried.pop(), *above, stack.len() - 1) else {
                stack.pop();
                continue;
            };
            operations += 1;
            if operations % keys_per_check() == 0 {
                control.check()?;
                control.admit(found[0].len() as u64, 16 * count as u64)?;
            }
            rows[number] = row;
            let Some(next) = self.bags.get(number + 1) else {
                found.iter_mut().zip(&rows).for_each(|(column, &row)| column.push(row));
                continue;
            };
            let own = objective.values[number].map(|values| Extremes::of(values[row as usize]));
            let above = own.map_or(above, |own| algebra.times(&above, &own));
            let group = next.group_below(&rows);
            if !is_optimised(next) {
                stack.push((next.rows(group).to_vec(), above));
                continue;
            }
            let waiting = (number + 2..count).filter(|&later| self.bags[later].parent <= Some(number));
            let messages = waiting.map(|later| &below[later].groups[self.bags[later].group_below(&rows) as usize]);
            let rest = messages.fold(above, |rest, message| algebra.times(&rest, message));
            if !is_optimised(&self.bags[number]) {
                let optimum = objective.merit(algebra.times(&rest, &below[number + 1].groups[group as usize]));
                least = optimum - objective.slack * if objective.is_sum { 1.0 } else { optimum.abs() };
            }
            let suffices = |value: f64| objective.merit(algebra.times(&rest, &Extremes::of(value))) >= least;
            stack.push((ranked[number + 1].sufficient(group, suffices), above));
        }
        Ok(found)
    }
}

/// The rows of each group of a bag from the highest down, and from the lowest up. A group is sorted when it is met.
struct SortedGroups<'a> {
    bag: &'a Bag,
    extremes: &'a [Extremes<f64>],
    falling: Vec<u32>,
    rising: Vec<u32>,
    is_sorted: Vec<bool>,
}

impl<'a> SortedGroups<'a> {
    fn new(bag: &'a Bag, extremes: &'a [Extremes<f64>]) -> Self {
        let (falling, rising) = (bag.grouped().to_vec(), bag.grouped().to_vec());
        SortedGroups { bag, extremes, falling, rising, is_sorted: vec![false; bag.groups().len()] }
    }

    /// The rows of a group that have an end which `suffices`. The whole is convex in a part, so if a value suffices,
    /// then so do all above it or all below it.
    fn sufficient(&mut self, group: u32, suffices: impl Fn(f64) -> bool) -> Vec<u32> {
        let (falling, rising) = (&mut self.falling[self.bag.span(group)], &mut self.rising[self.bag.span(group)]);
        let of = |row: &u32| self.extremes[*row as usize];
        if !std::mem::replace(&mut self.is_sorted[group as usize], true) {
            falling.sort_unstable_by(|left, right| of(right).high.total_cmp(&of(left).high));
            rising.sort_unstable_by(|left, right| of(left).low.total_cmp(&of(right).low));
        }
        let high = falling.iter().take_while(|row| suffices(of(row).high));
        let mut rows: Vec<u32> = high.chain(rising.iter().take_while(|row| suffices(of(row).low))).copied().collect();
        rows.sort_unstable();
        rows.dedup();
        rows
    }
}
