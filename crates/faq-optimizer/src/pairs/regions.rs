//! Splits a condition or a piecewise value into *regions*: conjunctions of comparisons, in each of which it is plain arithmetic.
//!
//! ```text
//! least(a.x, b.x)          =>   a.x where a.x <= b.x,   and b.x where a.x > b.x
//! a.k = b.k or a.m = b.m   =>   [a.k = b.k]  +  [a.m = b.m]  -  [a.k = b.k and a.m = b.m]
//! ```
//!
//! It is a Shannon expansion. Two compared values are less, equal, greater or not both there, and a column is NULL or not. The
//! expression is simplified for each outcome, and outcomes that give the same stay together. So `or`, `not`, `CASE`, `coalesce`,
//! `FILTER` and a comparison that is used as a number need no rule of their own.
//!
//! **Valid** because the outcomes are disjoint and complete. [`Cover`] says what else a use allows.

use faq_ir::{BinaryOp, Comparison, Expr, Node, UnaryOp, Var};
use faq_table::{Type, Value};

use super::extremes::without_extremes;
use super::facts::{Facts, is_nowhere};
use super::{Pair, apply};
use crate::tuning::{MAX_EXPANDED_NODES, MAX_REGIONS};

/// How regions may add up to the whole.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Cover {
    /// By inclusion and exclusion. Only exact sums allow that, and it spares `!=` an order.
    Signed,
    /// They may overlap, as under `min`, `max` and `exists`.
    Overlapping,
    /// Each pair is in one.
    Disjoint,
    /// The same, for pairs that will be visited. Whatever would take several regions is left to be tested on each.
    Visited,
}

/// The pairs for which all of this holds.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Region {
    /// Conditions on the probe side, and on the build side.
    pub(super) filters: [Vec<Expr>; 2],
    /// Comparisons that can be solved.
    pub(super) comparisons: Vec<Expr>,
    /// Any other conditions.
    pub(super) residual: Vec<Expr>,
    /// Whether it has only each row with itself. A value in it may be any expression.
    pub(super) is_diagonal: bool,
}

/// A region, which counts so many times, with the value in it.
#[derive(Clone)]
pub(super) struct Piece {
    pub(super) region: Region,
    pub(super) times: i64,
    /// It has no choice that could be made. For a condition it is [`Expr::TRUE`].
    pub(super) value: Expr,
}

/// Some conditions, and how often the pairs count in which they hold.
type Literal = (Vec<Expr>, i64);

/// What to branch on.
enum Atom {
    Null(Var),
    Order([Expr; 2]),
    Other(Expr),
}

/// The comparison that holds for just these of less, equal and greater. They are neither none nor all.
fn comparison_of(accepted: [bool; 3]) -> Comparison {
    use Comparison::{Equal, Greater, GreaterOrEqual, Less, LessOrEqual, NotEqual};
    let mut all = [Less, LessOrEqual, Equal, GreaterOrEqual, Greater, NotEqual].into_iter();
    all.find(|comparison| comparison.accepted() == accepted).expect("some outcomes are accepted, and some are not")
}

/// Writes each absolute value as a choice. Subtracting from 0 takes the sign from a zero, as `abs` does.
fn without_abs(expr: &Expr) -> Expr {
    let zero = |ty: Option<Type>| Value::int(0).cast(ty.filter(|&ty| ty != Type::Complex)?).map(Expr::constant);
    match &expr.node {
        Node::Unary(UnaryOp::Abs, signed) if let Some(zero) = zero(signed.ty) => {
            let signed = without_abs(signed);
            let is_positive = Expr::compare(Comparison::Greater, signed.clone(), zero.clone());
            signed.clone().provided(vec![is_positive]).or_else(apply(BinaryOp::Subtract, zero, signed))
        }
        _ => expr.map(without_abs),
    }
}

/// For each `or` among the conjuncts of a condition, the condition with one arm in its place.
fn arms(condition: &Expr) -> Option<Vec<Expr>> {
    match &condition.node {
        Node::Or(arms) => Some(arms.clone()),
        Node::And(parts) => parts.iter().enumerate().find_map(|(at, part)| {
            let with = |arm| Expr::condition(Node::And([&parts[..at], &[arm], &parts[at + 1..]].concat()));
            Some(arms(part)?.into_iter().map(with).collect())
        }),
        Node::Where(value, condition) => {
            Some(arms(condition)?.into_iter().map(|arm| (**value).clone().provided(vec![arm])).collect())
        }
        _ => None,
    }
}

impl Pair<'_> {
    /// The pieces of a value or a condition within the pair's conditions. `None` if they are too many.
    pub(super) fn pieces(&self, expr: &Expr, cover: Cover) -> Option<Vec<Piece>> {
        let (mut conditions, is_signed) = (self.conditions.clone(), cover == Cover::Signed);
        let diagonal = is_signed
            .then(|| *self.diagonal.get_or_init(|| self.find_diagonal()))
            .flatten()
            .map(|at| conditions.remove(at));
        let whole = expr.clone().provided(conditions);
        // Each level of absolute values triples the expression.
        let distances = whole.descendants().filter(|part| matches!(part.node, Node::Unary(UnaryOp::Abs, _))).count();
        if 1 << distances.min(16) > MAX_REGIONS || whole.is_larger_than(MAX_EXPANDED_NODES) {
            return None;
        }
        let facts = self.facts_of(&whole);
        let plain = without_abs(&without_extremes(&whole, &facts));
        let mut pieces = self.expand(&facts.simplify(&plain), &facts, cover, &mut (16 * self.most_regions))?;
        let value = if whole.ty.is_some() { whole } else { Expr::int(1).provided(vec![whole]) };
        pieces.extend(diagonal.map(|_| Piece {
            region: Region { is_diagonal: true, ..Region::default() },
            times: -1,
            value,
        }));
        Some(pieces)
    }

    /// What is known of the columns that an expression reads.
    pub(super) fn facts_of(&self, expr: &Expr) -> Facts {
        let present = expr.free_vars().into_iter().filter(|&column| !self.values(column).may_have_nulls());
        Facts { present: present.collect(), ..Facts::default() }
    }

    /// The pieces of a simplified expression. Each call takes one of the `steps`.
    fn expand(&self, expr: &Expr, facts: &Facts, cover: Cover, steps: &mut usize) -> Option<Vec<Piece>> {
        *steps = steps.checked_sub(1)?;
        let branches = match (arms(expr).filter(|_| cover == Cover::Overlapping), self.atom(expr, facts)) {
            _ if is_nowhere(expr) => return Some(vec![]),
            (Some(arms), _) => arms.iter().map(|arm| (facts.simplify(arm), facts.clone(), vec![(vec![], 1)])).collect(),
            (None, Some(atom)) => self.branches(expr, facts, atom, cover),
            (None, None) => return Some(vec![Piece { region: Region::default(), times: 1, value: expr.clone() }]),
        };
        let mut all: Vec<Piece> = vec![];
        for (rest, facts, literals) in branches.into_iter().filter(|(rest, ..)| !is_nowhere(rest)) {
            for piece in self.expand(&rest, &facts, cover, steps)? {
                for (conditions, times) in &literals {
                    let mut piece = Piece { times: piece.times * times, ..piece.clone() };
                    conditions.iter().rev().for_each(|condition| self.impose(&mut piece.region, condition));
                    match all.iter_mut().find(|known| known.region == piece.region && known.value == piece.value) {
                        Some(known) => known.times += piece.times,
                        None => all.push(piece),
                    }
                }
            }
        }
        all.retain(|piece| piece.times != 0);
        (all.len() <= self.most_regions).then_some(all)
    }

    /// Adds a condition to a region, before the others of its kind.
    pub(super) fn impose(&self, region: &mut Region, condition: &Expr) {
        let conditions = match self.side_of(condition) {
            Some(side) => &mut region.filters[side],
            None if self.solve(condition).is_some() => &mut region.comparisons,
            None => &mut region.residual,
        };
        if !conditions.contains(condition) {
            conditions.insert(0, condition.clone());
        }
    }

    /// The first thing on which a simplified expression depends. Guards and operands come before what they are in.
    fn atom(&self, expr: &Expr, facts: &Facts) -> Option<Atom> {
        let of_operands = || expr.children().into_iter().find_map(|operand| self.atom(operand, facts));
        match &expr.node {
            Node::Where(value, condition) => self.atom(condition, facts).or_else(|| self.atom(value, facts)),
            Node::Else(first, _) => self.atom(&facts.condition(first), facts).or_else(of_operands),
            Node::And(parts) | Node::Or(parts) => parts.iter().find_map(|part| {
                let of_value = || part.ty.map(|_| part.as_var().map_or_else(|| Atom::Other(part.clone()), Atom::Null));
                self.atom(part, facts).or_else(of_value)
            }),
            Node::Compare(_, left, right) => of_operands().or_else(|| {
                let sides = [(**left).clone(), (**right).clone()];
                let is_solved =
                    self.solve(&Expr::compare(Comparison::Less, sides[0].clone(), sides[1].clone())).is_some();
                Some(if is_solved { Atom::Order(sides) } else { Atom::Other(expr.clone()) })
            }),
            Node::Apply(..) | Node::Try(_) => expr.ty.is_none().then(|| Atom::Other(expr.clone())),
            _ => of_operands().or_else(|| expr.ty.is_none().then(|| Atom::Other(expr.clone()))),
        }
    }

    /// For each different form that the expression takes by the outcome of an atom: that form, what is then known, and when that is.
    fn branches(&self, expr: &Expr, facts: &Facts, atom: Atom, cover: Cover) -> Vec<(Expr, Facts, Vec<Literal>)> {
        let condition = match atom {
            Atom::Order(sides) => return self.branches_by_order(expr, facts, sides, cover),
            Atom::Null(column) => Expr::var(column, self.values(column).ty()),
            Atom::Other(ref condition) => condition.clone(),
        };
        let branch = |holds: bool| {
            let mut facts = facts.clone();
            match (condition.as_var(), holds) {
                (Some(column), true) => _ = facts.present.insert(column),
                (Some(column), false) => _ = facts.absent.insert(column),
                (None, _) => facts.decided.push((condition.clone(), holds)),
            }
            let literal = if holds { condition.clone() } else { condition.clone().negated() };
            (facts.simplify(expr), facts, vec![(vec![literal], 1)])
        };
        [true, false].map(branch).into()
    }

    fn branches_by_order(
        &self,
        expr: &Expr,
        facts: &Facts,
        sides: [Expr; 2],
        cover: Cover,
    ) -> Vec<(Expr, Facts, Vec<Literal>)> {
        let columns = faq_ir::columns_of(&sides);
        let nullable = Vec::from_iter(
            columns.difference(&facts.present).map(|&column| Expr::var(column, self.values(column).ty())),
        );
        let mut forms: Vec<(Expr, Vec<Option<usize>>)> = vec![];
        for order in [Some(0), Some(1), Some(2)].into_iter().chain((!nullable.is_empty()).then_some(None)) {
            let mut facts = facts.clone();
            facts.compared.push((sides.clone(), order));
            let form = facts.simplify(expr);
            match forms.iter_mut().find(|(known, _)| *known == form) {
                Some((_, orders)) => orders.push(order),
                None => forms.push((form, vec![order])),
            }
        }
        let branch = |(form, orders): (Expr, Vec<Option<usize>>)| {
            let (mut facts, accepted) = (facts.clone(), [0, 1, 2].map(|order| orders.contains(&Some(order))));
            let literals = literals(&sides, &nullable, accepted, orders.contains(&None), cover);
            facts.present.extend(columns.iter().filter(|_| !orders.contains(&None)));
            (facts.simplify(&form), facts, literals)
        };
        forms.into_iter().map(branch).collect()
    }
}

/// When two values have one of the `accepted` orders or, if `takes_missing`, one of their `nullable` columns is NULL.
fn literals(
    sides: &[Expr; 2],
    nullable: &[Expr],
    accepted: [bool; 3],
    takes_missing: bool,
    cover: Cover,
) -> Vec<Literal> {
    let compared = |accepted| Expr::compare(comparison_of(accepted), sides[0].clone(), sides[1].clone());
    let of_orders = |accepted: [bool; 3]| match (accepted, cover) {
        ([false, false, false], _) => vec![],
        ([true, true, true], _) => vec![(nullable.to_vec(), 1)],
        ([true, false, true], Cover::Signed) => {
            vec![(nullable.to_vec(), 1), (vec![compared([false, true, false])], -1)]
        }
        ([true, false, true], Cover::Disjoint | Cover::Overlapping) => {
            [[true, false, false], [false, false, true]].map(|accepted| (vec![compared(accepted)], 1)).into()
        }
        _ => vec![(vec![compared(accepted)], 1)],
    };
    let others = accepted.map(|accepted| !accepted);
    match cover {
        _ if !takes_missing => of_orders(accepted),
        _ if accepted == [true; 3] => vec![(vec![], 1)],
        Cover::Signed => {
            [(vec![], 1)].into_iter().chain(of_orders(others).into_iter().map(|(all, times)| (all, -times))).collect()
        }
        Cover::Visited if accepted != [false; 3] => vec![(vec![compared(others).negated()], 1)],
        _ => {
            let first_null = |at: usize| ([&nullable[..at], &[nullable[at].clone().negated()]].concat(), 1);
            (0..nullable.len()).map(first_null).chain(of_orders(accepted)).collect()
        }
    }
}
