//! Finds a part of an expression in which the whole is monotone, so that a binary search or an extreme of that part will do.

use faq_ir::{Expr, Node, Var, Vars};
use faq_table::Type;

/// A value on which an expression depends monotonically. For a comparison, holding is above not holding.
pub(crate) struct Monotone<'a> {
    /// The nodes from the expression down to the value.
    path: Vec<&'a Expr>,
    /// Whether the expression rises with the value.
    pub(crate) rises: bool,
}

impl<'a> Monotone<'a> {
    /// The largest such values that one table covers.
    pub(crate) fn all(expr: &'a Expr, is_covered: &dyn Fn(&Vars) -> bool) -> Vec<Monotone<'a>> {
        Monotone::all_given(expr, is_covered, &|_, _| None)
    }

    /// The same, where [the signs](Expr::monotone_operands_given) of some columns are known.
    pub(crate) fn all_given(
        expr: &'a Expr,
        is_covered: &dyn Fn(&Vars) -> bool,
        is_positive: &dyn Fn(&Expr, bool) -> Option<bool>,
    ) -> Vec<Monotone<'a>> {
        let (mut open, mut found) = (vec![Monotone { path: vec![expr], rises: true }], vec![]);
        while let Some(next) = open.pop() {
            let vars = next.value().free_vars();
            if is_covered(&vars) {
                found.extend((!vars.is_empty()).then_some(next));
                continue;
            }
            for (operand, rises) in next.value().monotone_operands_given(is_positive).into_iter().rev() {
                open.push(Monotone { path: [&next.path[..], &[operand]].concat(), rises: next.rises == rises });
            }
        }
        found
    }

    pub(crate) fn value(&self) -> &'a Expr {
        self.path[self.path.len() - 1]
    }

    /// The other operands along the path, from the top down.
    pub(crate) fn others(&self) -> impl Iterator<Item = &'a Expr> {
        self.path.array_windows().flat_map(|&[parent, child]| {
            parent.children().into_iter().filter(move |&other| !std::ptr::eq(other, child))
        })
    }

    /// Whether reals are computed on the way. Those are monotone only if their operands are finite.
    pub(crate) fn has_real_arithmetic(&self) -> bool {
        self.path[..self.path.len() - 1].iter().any(|operation| operation.ty == Some(Type::Real))
    }

    /// The expression, with something else in place of the value.
    pub(crate) fn with_value(&self, value: &Expr) -> Expr {
        self.path[0].replace(&mut |part| std::ptr::eq(part, self.value()).then(|| value.clone()))
    }

    /// The expression over `Var(0)` for the value, and the following variables for the [`Monotone::others`].
    pub(crate) fn template(&self) -> Expr {
        let operands = Vec::from_iter([self.value()].into_iter().chain(self.others()));
        self.path[0].replace(&mut |part| {
            let number = operands.iter().position(|&operand| std::ptr::eq(operand, part))?;
            Some(Expr { node: Node::Var(Var(number as u32)), ty: part.ty })
        })
    }
}
