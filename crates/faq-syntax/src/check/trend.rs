//! Checks that no round of a recursion can undo what an earlier one found, and finds how each rule changes from round to round.

use std::collections::{HashMap, HashSet, VecDeque};

use faq_base::diagnostic::{Error, ErrorKind};
use faq_ir::{Aggregate, BinaryOp, Comparison, Trend, UnaryOp};
use faq_table::Value;

use super::Written;
use crate::Result;
use crate::ast::{Binder, Expr, ExprKind, Fold, Name};

const UNDOING: &str =
    "a later round could undo the result; do this in a rule outside the cycle, which sees the final rows";

/// Whether a number can be seen not to be negative. `signs` has the tables and rules of which that is known.
pub(super) fn is_never_negative(expr: &Expr, signs: &HashSet<&str>) -> bool {
    let all = |operands: &[Expr]| operands.iter().all(|operand| is_never_negative(operand, signs));
    match &expr.kind {
        ExprKind::Const(value) => value.compare(&Value::int(0)).is_some_and(|order| order.is_ge()),
        ExprKind::Variable(_) | ExprKind::Unary(UnaryOp::Negate | UnaryOp::Ln, _) => false,
        ExprKind::Lookup(name, _) => signs.contains(name.text.as_str()),
        ExprKind::Arithmetic(ops, operands) => !ops.contains(&BinaryOp::Subtract) && all(operands),
        ExprKind::Where(pair) => all(&pair[..1]),
        ExprKind::Aggregate(
            Fold::Plain(Aggregate::Sum | Aggregate::Min | Aggregate::Max | Aggregate::Avg | Aggregate::Product),
            ..,
        )
        | ExprKind::Combine(..)
        | ExprKind::Else(_) => all(expr.kind.operands()),
        _ => true,
    }
}

/// The trend of a result that depends on a value in no particular direction.
fn unordered(trend: Trend) -> Trend {
    if trend.keeps_values() { trend } else { Trend::Moves }
}

/// The trend of whether something is there.
fn presence(trend: Trend) -> Trend {
    if trend == Trend::Fixed { trend } else { Trend::Appears }
}

struct Analysis<'a> {
    rules: &'a [Written<'a>],
    trends: HashMap<&'a str, Trend>,
    signs: &'a HashSet<&'a str>,
    /// The rule that is being checked.
    current: &'a Name,
}

/// The trend of each rule of a cycle.
pub(super) fn trends(rules: &[Written], signs: &HashSet<&str>) -> Result<Vec<Trend>> {
    let trends = rules.iter().map(|rule| (rule.name.text.as_str(), Trend::Appears)).collect();
    let (mut analysis, mut has_changed) = (Analysis { rules, trends, signs, current: rules[0].name }, true);
    while std::mem::take(&mut has_changed) {
        for &Written { name, head, body } in rules {
            analysis.current = name;
            // The domains of the head are the candidates of an `argmin` or `argmax`.
            if let ExprKind::Aggregate(fold, ..) = &body.kind
                && let Some(read) = head
                    .iter()
                    .filter_map(Binder::relation)
                    .find(|name| fold.is_witness() && analysis.is_in_cycle(name))
            {
                return Err(analysis.refusal(read, &format!("under `{}`", fold.keyword()), UNDOING));
            }
            let trend = analysis.of(body)?.or(analysis.trends[name.text.as_str()]);
            has_changed |= analysis.trends.insert(&name.text, trend) != Some(trend);
        }
    }
    Ok(rules.iter().map(|rule| analysis.trends[rule.name.text.as_str()]).collect())
}

impl Analysis<'_> {
    fn is_in_cycle(&self, name: &Name) -> bool {
        self.trends.contains_key(name.text.as_str())
    }

    /// The rules by which the current one leads through `read` back to itself.
    fn cycle_through(&self, read: &Name) -> String {
        let (mut used_by, mut open) = (HashMap::from([(read.text.as_str(), "")]), VecDeque::from([read.text.as_str()]));
        while let Some(user) = open.pop_front() {
            let users = self.rules.iter().filter(|rule| rule.name.text == user);
            for used in users
                .flat_map(|rule| rule.head.iter().filter_map(Binder::relation).chain(rule.body.relations()))
                .filter(|used| self.is_in_cycle(used))
            {
                if !used_by.contains_key(used.text.as_str()) {
                    used_by.insert(&used.text, user);
                    open.push_back(&used.text);
                }
            }
        }
        let mut path = Vec::from_iter(std::iter::successors(Some(self.current.text.as_str()), |rule| {
            Some(used_by[rule]).filter(|user| !user.is_empty())
        }));
        path.push(&self.current.text);
        path.reverse();
        path.join(" -> ")
    }

    fn refusal(&self, read: &Name, place: &str, advice: &str) -> Error {
        let message = format!("`{}` is read {place} in the cycle {}", read.text, self.cycle_through(read));
        ErrorKind::Recursion.at(&read.span, message).help(advice)
    }

    /// Fails if an expression reads the cycle.
    fn ensure_fixed(&self, expr: &Expr, place: &str) -> Result<()> {
        expr.relations()
            .into_iter()
            .find(|name| self.is_in_cycle(name))
            .map_or(Ok(()), |read| Err(self.refusal(read, place, UNDOING)))
    }

    fn of_all(&self, operands: &[Expr]) -> Result<Trend> {
        operands.iter().try_fold(Trend::Fixed, |all, operand| Ok(all.or(self.of(operand)?)))
    }

    /// The trend of an aggregate of some operands, over a domain with this trend. It gains values as they appear.
    fn aggregated(&self, fold: Fold, operands: &[Expr], domain: Trend) -> Result<Trend> {
        let (trend, is_non_negative) =
            (self.of_all(operands)?.or(domain), operands.iter().all(|operand| is_never_negative(operand, self.signs)));
        Ok(match fold {
            _ if trend == Trend::Fixed => trend,
            Fold::Count => Trend::Rises,
            Fold::Plain(Aggregate::Min) => trend.or(Trend::Falls),
            Fold::Plain(Aggregate::Max) => trend.or(Trend::Rises),
            Fold::Plain(Aggregate::Sum) if is_non_negative => trend.or(Trend::Rises),
            Fold::Plain(Aggregate::Sum) => Trend::Moves,
            Fold::Plain(Aggregate::Product) if is_non_negative => trend,
            Fold::Plain(Aggregate::Product) => unordered(trend),
            Fold::Plain(_) => Trend::Appears,
        })
    }

    fn of_arithmetic(&self, ops: &[BinaryOp], operands: &[Expr]) -> Result<Trend> {
        let (mut trend, mut is_non_negative) = (self.of(&operands[0])?, is_never_negative(&operands[0], self.signs));
        for (op, operand) in ops.iter().zip(&operands[1..]) {
            let (other, is_other_non_negative) = (self.of(operand)?, is_never_negative(operand, self.signs));
            let scaled = |trend, by_non_negative| if by_non_negative { trend } else { unordered(trend) };
            trend = match op {
                BinaryOp::Add => trend.or(other),
                BinaryOp::Subtract => trend.or(other.reversed()),
                BinaryOp::Multiply => scaled(trend, is_other_non_negative).or(scaled(other, is_non_negative)),
                BinaryOp::Divide => scaled(trend, is_other_non_negative).or(unordered(other)),
                BinaryOp::Remainder | BinaryOp::Power => unordered(trend.or(other)),
            };
            is_non_negative &= is_other_non_negative && *op != BinaryOp::Subtract;
        }
        Ok(trend)
    }

    fn of_comparison(&self, comparison: Comparison, sides: &[Expr; 2]) -> Result<Trend> {
        let [if_less, _, if_greater] = comparison.accepted();
        let safe = if if_less == if_greater {
            Trend::Appears
        } else if if_less {
            Trend::Falls
        } else {
            Trend::Rises
        };
        for (side, safe) in sides.iter().zip([safe, safe.reversed()]) {
            if self.of(side)?.or(safe) != safe {
                let read = side
                    .relations()
                    .into_iter()
                    .find(|name| self.is_in_cycle(name))
                    .expect("what moves reads the cycle");
                let advice = "a minimum can have an upper bound, and a maximum or a sum of positive terms a lower one; compare anything else outside the cycle";
                return Err(self.refusal(read, "in a comparison that can stop holding", advice));
            }
        }
        self.of_all(sides).map(presence)
    }

    fn of(&self, expr: &Expr) -> Result<Trend> {
        let operands = expr.kind.operands();
        Ok(match &expr.kind {
            ExprKind::Const(_) | ExprKind::Variable(_) => Trend::Fixed,
            ExprKind::Lookup(name, _) => self.trends.get(name.text.as_str()).copied().unwrap_or(Trend::Fixed),
            ExprKind::Unary(UnaryOp::Negate, operand) => self.of(operand)?.reversed(),
            ExprKind::Unary(UnaryOp::Exp, operand) => self.of(operand)?,
            ExprKind::Unary(_, operand) => unordered(self.of(operand)?),
            ExprKind::Arithmetic(ops, operands) => self.of_arithmetic(ops, operands)?,
            ExprKind::Else(choices) => {
                choices[..choices.len() - 1]
                    .iter()
                    .try_for_each(|choice| self.ensure_fixed(choice, "on the left of `else`, which is a negation,"))?;
                self.of_all(choices)?
            }
            ExprKind::Compare(comparison, sides) => self.of_comparison(*comparison, sides)?,
            ExprKind::And(_) | ExprKind::Or(_) => presence(self.of_all(operands)?),
            ExprKind::Not(operand) => self.ensure_fixed(operand, "under a negation").map(|()| Trend::Fixed)?,
            ExprKind::Where(pair) => self.of(&pair[0])?.or(presence(self.of(&pair[1])?)),
            ExprKind::Combine(aggregate, _) => self.aggregated(Fold::Plain(*aggregate), operands, Trend::Fixed)?,
            ExprKind::Aggregate(
                fold @ Fold::Plain(Aggregate::Avg | Aggregate::Unique | Aggregate::ArgMin | Aggregate::ArgMax),
                ..,
            ) => self.ensure_fixed(expr, &format!("under `{}`", fold.keyword())).map(|()| Trend::Fixed)?,
            ExprKind::Aggregate(fold, binders, _) => {
                match binders.iter().filter_map(Binder::relation).find(|name| self.is_in_cycle(name)) {
                    Some(read) if fold.is_universal() => {
                        let place = format!("as the domain of `{}`, which is a negation,", fold.keyword());
                        return Err(self.refusal(read, &place, "range over a table outside the cycle"));
                    }
                    read => self.aggregated(*fold, operands, read.map_or(Trend::Fixed, |_| Trend::Appears))?,
                }
            }
        })
    }
}
