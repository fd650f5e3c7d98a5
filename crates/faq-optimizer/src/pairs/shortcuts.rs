//! Two identities that spare an exact sum some work. Each depends on the data, which is checked.
//!
//! **`!=` on a key is everything less the diagonal.** That is **valid** in a self-join, if the compared column has no value twice
//! and no NULL.
//!
//! **An overlap is a subtraction.** An interval cannot both end before another starts and start after that one ends, so
//!
//! ```text
//! [b.end > a.start and b.start < a.end]   =   [b.end > a.start]  -  [b.start >= a.end]
//! ```
//!
//! That takes two prefix sums in place of a sweep. It is **valid** if no interval is reversed or has a NULL. Where the comparisons are strict,
//! one side must also have no empty one.

use faq_ir::{Comparison, Expr, Node, Var};

use super::boxes::Shape;
use super::{BUILD, PROBE, Pair};
use crate::Result;

impl Pair<'_> {
    /// The position among the conditions of a `!=` that only rules out the diagonal.
    pub(super) fn find_diagonal(&self) -> Option<usize> {
        let is_key = |left: Var, right: Var| {
            let keys = self.values(left);
            keys.is_same(self.values(right))
                && !keys.has_nulls()
                && self.emitter.partition(std::slice::from_ref(keys), keys.len()).firsts.len() == keys.len()
        };
        self.conditions.iter().position(|condition| match &condition.node {
            Node::Compare(Comparison::NotEqual, left, right) if self.side_of(condition).is_none() => {
                left.as_var().zip(right.as_var()).is_some_and(|(left, right)| is_key(left, right))
            }
            _ => false,
        })
    }

    /// An expression of each row and itself, as one of the probe side.
    pub(super) fn on_diagonal(&mut self, expr: &Expr) -> Expr {
        let on_probe = expr.replace(&mut |part| {
            let values = self.sides[BUILD].columns.get(&part.as_var()?)?.clone();
            let copy = self.sides[PROBE].columns.iter().find(|(_, own)| own.is_same(&values));
            let copy = copy.map(|(&column, _)| Expr::var(column, values.ty()));
            Some(copy.unwrap_or_else(|| self.insert(PROBE, self.variables.print(part), values)))
        });
        fn reflexive(expr: &Expr) -> Expr {
            match &expr.node {
                Node::Compare(comparison, left, right) if left == right => {
                    if comparison.accepted()[1] {
                        Expr::condition(Node::And(vec![(**left).clone()]))
                    } else {
                        Expr::FALSE
                    }
                }
                _ => expr.map(reflexive),
            }
        }
        let simpler = reflexive(&on_probe);
        self.facts_of(&simpler).simplify(&simpler)
    }

    /// Two shapes of one order each, such that an exact sum over the first less that over the second is the sum over this one.
    pub(super) fn as_difference(&mut self, shape: &Shape) -> Result<Option<[Shape; 2]>> {
        let [first, second] = &shape.orders[..] else { return Ok(None) };
        let ([first], [second]) = (&first[..], &second[..]) else { return Ok(None) };
        let (end, start) = if first.holds_above { (first, second) } else { (second, first) };
        let (Some((own_start, may_touch)), Some((own_end, may_meet)), true, false) =
            (end.as_plain(), start.as_plain(), end.holds_above, start.holds_above)
        else {
            return Ok(None);
        };
        if [&start.value, own_start, own_end].iter().any(|value| value.ty != end.value.ty) {
            return Ok(None);
        }
        let mut all_are = |side: usize, comparison: Comparison| -> Result<bool> {
            let [start, end] = if side == PROBE { [own_start, own_end] } else { [&start.value, &end.value] };
            let holds = Expr::compare(comparison, start.clone(), end.clone());
            if !self.indexes.checked.contains_key(&(side, holds.clone())) {
                let passing = self.sides[side].filter(std::slice::from_ref(&holds), self.emitter)?;
                self.indexes.checked.insert((side, holds.clone()), passing.len() == self.sides[side].len);
            }
            Ok(self.indexes.checked[&(side, holds)])
        };
        let (weak, strict) = (Comparison::LessOrEqual, Comparison::Less);
        let is_valid = all_are(BUILD, weak)?
            && all_are(PROBE, weak)?
            && (may_touch || may_meet || all_are(BUILD, strict)? || all_are(PROBE, strict)?);
        Ok(is_valid.then(|| {
            [end.clone(), start.opposite()].map(|bound| Shape { keys: shape.keys.clone(), orders: vec![vec![bound]] })
        }))
    }
}
