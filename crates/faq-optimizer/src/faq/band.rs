//! Band joins: solves a comparison between two tables for one of its values, so that it becomes a bound on a sorted key.
//!
//! ```text
//! sum a, b: A(a) * B(b) where a - b <= 5   =>   sum a, b, low: A(a) * B(b) where Least(a, low) and low <= b
//! ```
//!
//! `Least` has, for each `a`, the least key of `b` at which the comparison holds. The engine then answers each `a` by one
//! range query, in any semiring, where it would have gone through all pairs. Two comparisons make a band, and so does an equation.
//!
//! The bound is found by a binary search that evaluates the comparison as it was written. No term is moved, so reals keep the
//! very rows that nested loops would keep.
//!
//! **Valid** if the comparison is monotone in the searched value: that value stands once, under sums, differences, casts
//! and products with constants. One table must cover it, and one the rest. In arithmetic on reals, all operands must be finite,
//! since the difference of two infinities is NaN.

use faq_ir::{Comparison, Expr, Node, Vars};
use faq_plan::Kind;
use faq_table::Type;

use super::instance::{Atom, Filter, Instance};
use super::{FaqPlanner, Outcome};
use crate::emit::{Factor, ids};
use crate::monotone::Monotone;
use crate::physical::{BoundSearch, FactorOperator};

impl FaqPlanner<'_> {
    /// Adds a comparison that no table covers as a bound, and tells whether it could.
    pub(super) fn impose_as_bound(&mut self, join: &mut Instance, comparison: &Expr) -> Outcome<bool> {
        if comparison.can_fail() {
            return Ok(false);
        }
        if let Node::Compare(Comparison::Equal, left, right) = &comparison.node {
            let [at_most, at_least] = [Comparison::LessOrEqual, Comparison::GreaterOrEqual]
                .map(|bound| Expr::compare(bound, (**left).clone(), (**right).clone()));
            let is_ordered = [left, right].iter().all(|side| side.ty != Some(Type::Complex));
            return Ok(is_ordered && self.impose_as_bound(join, &at_most)? && self.impose_as_bound(join, &at_least)?);
        }
        let mut candidates = Monotone::all(comparison, &|vars| join.is_covered(vars));
        let rest = |candidate: &Monotone| Vars::from_iter(candidate.others().flat_map(Expr::free_vars));
        candidates.retain(|candidate| join.is_covered(&rest(candidate)) && candidate.value().ty != Some(Type::Complex));
        // A range can be aggregated only over an inner variable. The two sides of a band must search the same value.
        let depth =
            |candidate: &Monotone| candidate.value().free_vars().into_iter().map(|var| (join.block(var), var)).max();
        let Some(searched) = candidates.into_iter().max_by_key(depth) else { return Ok(false) };

        let (others, vars) = (Vec::from_iter(searched.others()), rest(&searched));
        let rows = self.support(join, &vars)?;
        let rows =
            self.compute_on(join, &rows, &Expr::condition(Node::And(others.iter().copied().cloned().collect())))?;
        let operands = others
            .iter()
            .map(|other| Ok(self.compute_on(join, &rows, other)?.values().clone()))
            .collect::<Outcome<Vec<_>>>()?;
        if searched.has_real_arithmetic() {
            let values = self.compute(join, searched.value())?;
            // The first operand is the other side of the comparison, which may be anything.
            if !operands[1..].iter().chain([values.values()]).all(|operand| operand.widened(Type::Real).is_finite()) {
                return Ok(false);
            }
        }

        let key = self.key_for(join, searched.value(), None)?;
        let sorted = self.support(join, &Vars::from([key]))?;
        let search = BoundSearch {
            rows: rows.table.keys.id(),
            operands: ids(&operands),
            sorted: sorted.table.keys.id(),
            comparison: searched.template(),
            holds_above: searched.rises,
        };
        let table = Factor::from(self.emitter.run(FactorOperator::SearchBound(search))?).extended();
        let name = format!("{} {}", if searched.rises { "least" } else { "greatest" }, self.name(key));
        let bound = self.dependent_variable(join, format!("[{name}]"), self.ty(key), &vars);
        join.atoms.push(Atom {
            name: format!("[{name} with {}]", self.print(comparison)),
            table,
            vars: [&rows.vars[..], &[bound]].concat(),
        });
        join.filters.push(Filter::Compare(Kind::LessOrEqual, if searched.rises { [bound, key] } else { [key, bound] }));
        Ok(true)
    }
}
