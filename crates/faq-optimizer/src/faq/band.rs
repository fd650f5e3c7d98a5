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

use faq_ir::{Comparison, Expr, Node, Var, Vars};
use faq_plan::Kind;
use faq_table::Type;

use super::instance::{Atom, Filter, Instance};
use super::{FaqPlanner, Outcome};
use crate::emit::{Factor, ids};
use crate::physical::{BoundSearch, FactorOperator};

/// A value on which a comparison depends monotonically.
struct Monotone<'a> {
    /// The nodes from the comparison down to the value.
    path: Vec<&'a Expr>,
    /// Whether the comparison holds from some key of the value on, and not up to some key.
    holds_above: bool,
}

impl<'a> Monotone<'a> {
    fn value(&self) -> &'a Expr {
        self.path[self.path.len() - 1]
    }

    /// The other operands along the path, from the top down.
    fn others(&self) -> impl Iterator<Item = &'a Expr> {
        self.path.array_windows().flat_map(|&[parent, child]| {
            parent.children().into_iter().filter(move |&other| !std::ptr::eq(other, child))
        })
    }

    /// The comparison over `Var(0)` for the value, and the following variables for the [`Monotone::others`].
    fn template(&self, depth: usize, next: &mut u32) -> Expr {
        let variable = |number: u32, like: &Expr| Expr { node: Node::Var(Var(number)), ty: like.ty };
        let Some(&child) = self.path.get(depth + 1) else { return variable(0, self.value()) };
        let mut number = *next;
        *next += self.path[depth].children().len() as u32 - 1;
        self.path[depth].map(|operand| match std::ptr::eq(operand, child) {
            true => self.template(depth + 1, next),
            false => {
                number += 1;
                variable(number - 1, operand)
            }
        })
    }
}

/// Adds the largest parts of the path's last node that one table covers, and in which the comparison is monotone.
fn collect<'a>(join: &Instance, path: &mut Vec<&'a Expr>, holds_above: bool, found: &mut Vec<Monotone<'a>>) {
    let (last, vars) = (path[path.len() - 1], path[path.len() - 1].free_vars());
    if join.is_covered(&vars) {
        found.extend((!vars.is_empty()).then(|| Monotone { path: path.clone(), holds_above }));
        return;
    }
    for (operand, rises) in last.monotone_operands() {
        path.push(operand);
        collect(join, path, holds_above == rises, found);
        path.pop();
    }
}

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
        let mut candidates = vec![];
        collect(join, &mut vec![comparison], true, &mut candidates);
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
        if searched.path[1..searched.path.len() - 1].iter().any(|operation| operation.ty == Some(Type::Real)) {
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
            comparison: searched.template(0, &mut 1),
            holds_above: searched.holds_above,
        };
        let table = Factor::from(self.emitter.run(FactorOperator::SearchBound(search))?).extended();
        let name = format!("{} {}", if searched.holds_above { "least" } else { "greatest" }, self.name(key));
        let bound = self.dependent_variable(join, format!("[{name}]"), self.ty(key), &vars);
        join.atoms.push(Atom {
            name: format!("[{name} with {}]", self.print(comparison)),
            table,
            vars: [&rows.vars[..], &[bound]].concat(),
        });
        join.filters
            .push(Filter::Compare(Kind::LessOrEqual, if searched.holds_above { [bound, key] } else { [key, bound] }));
        Ok(true)
    }
}
