//! Trades a `!=` or a `not` under `sum` for the difference of two joins that lack it.
//!
//! ```text
//! count a, b, c, d: P(a, b, c, d) and a != d       =>  count P(a, b, c, d)  -  count P(a, b, c, a)
//! count a, b, c: P(a, b, c) and not R(a, c)        =>  count P(a, b, c)     -  count P(a, b, c) and R(a, c)
//! ```
//!
//! A filter ties its variables together, which can raise the width; `k` of them are traded for `2^k` joins. The planner
//! prices both forms, and the cheaper one runs.
//!
//! **Valid** for exact numbers, and for filters without quantified variables. A sum that cancels differs from a missing
//! one, so the rows are those whose *count*, found in the same way, is not 0.

use faq_ir::{Comparison, Expr, Var};
use faq_plan::Kind;
use faq_table::{BigInt, Type};

use super::instance::{Atom, Filter, Instance};
use super::polynomial::scaled;
use super::{FaqPlanner, Outcome};
use crate::physical::Product;

/// More filters than this are left as they are.
const MAX_TRADED: usize = 6;

impl FaqPlanner<'_> {
    /// Runs a join whose one block is a sum.
    pub(super) fn run_sum(&mut self, join: &Instance, ty: Type) -> Outcome<Atom> {
        let direct = self.plan_join(join)?;
        let is_tradable = |filter: &Filter| {
            let vars = filter.vars();
            matches!(filter, Filter::Absent(_) | Filter::Compare(Kind::NotEqual, _))
                && !join.is_covered(&vars.iter().copied().collect())
                && !vars.iter().any(|&var| join.is_quantified(var))
                && vars.iter().any(|var| !join.free.contains(var))
        };
        let (traded, kept): (Vec<Filter>, Vec<Filter>) = join.filters.iter().cloned().partition(is_tradable);
        let is_weighted = join.atoms.iter().any(|atom| atom.table.values.is_some());
        let mut budget = direct.cost() / if is_weighted { 2.0 } else { 1.0 };
        if ty >= Type::Real
            || !(1..=MAX_TRADED).contains(&traded.len())
            || budget <= self.settings.trivial_cost
            || self.is_ordered()
        {
            return self.run_planned(direct, Product::Times(ty));
        }

        let (base, mut terms) = (Instance { filters: kept, ..join.clone() }, vec![]);
        for subset in 0..1u32 << traded.len() {
            let violated =
                traded.iter().enumerate().filter(|(position, _)| subset >> position & 1 == 1).map(|(_, filter)| filter);
            let Some(term) = violating(base.clone(), violated.cloned().collect()) else { continue };
            let planned = self.plan_join(&term)?;
            budget -= planned.cost();
            if budget <= 0.0 || term.free != join.free {
                return self.run_planned(direct, Product::Times(ty));
            }
            terms.push((term, planned, BigInt::from(if subset.count_ones() % 2 == 0 { 1 } else { -1 })));
        }

        let (mut sums, mut counts) = (vec![], vec![]);
        for (term, planned, sign) in terms {
            sums.push(scaled(self.run_planned(planned, Product::Times(ty))?, &sign));
            if is_weighted {
                let keys = Instance { atoms: term.atoms.iter().map(Atom::without_values).collect(), ..term };
                counts.push(scaled(self.run_join(&keys, Product::Times(Type::Int))?, &sign));
            }
        }
        let sum = Atom::sum(&sums);
        let count = if is_weighted { Atom::sum(&counts) } else { sum.clone() };
        let has_matches = Expr::compare(Comparison::NotEqual, self.name_atom(&count), Expr::int(0));
        let kept = self.name_atom(&sum).provided(vec![has_matches]);
        Ok(Atom { name: sum.name.clone(), ..self.compute_on(join, &sum, &kept)? })
    }
}

/// The part of `join` that violates all these filters. `None` if it is empty for certain.
fn violating(mut join: Instance, mut filters: Vec<Filter>) -> Option<Instance> {
    while let Some(filter) = filters.pop() {
        match filter {
            Filter::Absent(atom) => join.atoms.push(atom),
            Filter::Compare(_, [first, second]) if first == second => {}
            Filter::Compare(_, [first, second]) => {
                let (gone, kept) = if join.free.contains(&first) { (second, first) } else { (first, second) };
                join.free.remove(&gone);
                join.atoms.iter_mut().for_each(|atom| merge(atom, gone, kept));
                for filter in join.filters.iter_mut().chain(&mut filters) {
                    match filter {
                        Filter::Absent(atom) => merge(atom, gone, kept),
                        Filter::Compare(_, vars) => *vars = vars.map(|var| if var == gone { kept } else { var }),
                    }
                }
            }
        }
    }
    let mut reflexive =
        join.filters.extract_if(.., |filter| matches!(filter, Filter::Compare(_, [first, second]) if first == second));
    let possible = reflexive.all(|filter| matches!(filter, Filter::Compare(Kind::LessOrEqual, _)));
    drop(reflexive);
    possible.then_some(join)
}

/// Makes two variables one.
fn merge(atom: &mut Atom, gone: Var, kept: Var) {
    match (atom.column(gone), atom.column(kept)) {
        (Some(column), Some(other)) => {
            let columns: Vec<usize> = (0..atom.vars.len()).filter(|&each| each != column).collect();
            atom.table = atom.table.diagonal(column, other).project(columns);
            atom.vars.remove(column);
        }
        (Some(column), None) => atom.vars[column] = kept,
        (None, _) => {}
    }
}
