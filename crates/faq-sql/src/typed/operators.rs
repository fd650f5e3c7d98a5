//! Arithmetic and comparisons.

use faq_ir::function::{OfReals, Rounding, Set};
use faq_ir::{BinaryOp, Comparison, Expr, Function, Node, UnaryOp, same_or_both_missing};
use faq_table::{Type, Value};

use super::lookups::looked_up_arms;
use super::{Checked, Mixing, Truth, Ty, Typed};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    /// Always of reals.
    Divide,
    /// Of integers, towards zero.
    Quotient,
    Remainder,
}

fn pair(mut values: Vec<Typed>) -> (Typed, Typed) {
    (values.remove(0), values.remove(0))
}

pub(super) fn stored(op: BinaryOp, left: Typed, right: Typed, ty: Ty) -> Typed {
    Typed::new(Expr::binary(op, left.expr, right.expr, Some(ty.stored())), ty)
}

impl Typed {
    /// A function of arguments that have the types which it takes.
    pub(crate) fn call(function: Function, arguments: impl IntoIterator<Item = Typed>, ty: Ty) -> Typed {
        Typed::new(
            Expr::call(function, arguments.into_iter().map(|argument| argument.expr).collect(), Some(ty.stored())),
            ty,
        )
    }

    pub(crate) fn of_reals(function: OfReals, arguments: impl IntoIterator<Item = Typed>) -> Checked {
        let arguments = arguments.into_iter().map(|argument| argument.coerce(Ty::Real)).collect::<Checked<Vec<_>>>()?;
        Ok(Typed::call(Function::Reals(function), arguments, Ty::Real))
    }

    /// The negation or the magnitude.
    pub(crate) fn signed(self, op: UnaryOp) -> Checked {
        if self.ty.levels().is_some() {
            return self.labels().signed(op);
        } else if !self.ty.is_number() && !self.ty.is_interval() {
            return Err(format!("expected a number, found {}", self.ty.described()));
        }
        Ok(self.map(|expr| Expr { ty: expr.ty, node: Node::Unary(op, expr.into()) }))
    }

    pub(crate) fn arithmetic(self, operator: Arithmetic, right: Typed) -> Checked {
        use Arithmetic::{Add, Divide, Multiply, Quotient, Remainder, Subtract};
        let (left, right) = (self.labels(), right.labels());
        let is_number = |value: &Typed| value.ty.is_number() || value.is_literal;
        let types = (left.ty, right.ty);
        Ok(match (types.0, operator, types.1) {
            _ if is_number(&left) && is_number(&right) && !(left.is_literal && right.is_literal) => {
                left.of_numbers(operator, right)?
            }
            (Ty::Null, Add | Subtract, other) | (other, Add | Subtract, Ty::Null) => Typed::null(other),
            _ if let Some(time) = left.of_times(operator, right)? => time,
            _ => {
                let sign =
                    [(Add, "+"), (Subtract, "-"), (Multiply, "*"), (Divide, "/"), (Quotient, "//"), (Remainder, "%")];
                let sign = sign.iter().find(|(listed, _)| *listed == operator).map_or("", |entry| entry.1);
                return Err(format!("there is no `{sign}` of {} and {}", types.0.described(), types.1.described()));
            }
        })
    }

    fn of_numbers(self, operator: Arithmetic, right: Typed) -> Checked {
        if let (Arithmetic::Multiply, Some(scale), Some(other)) = (operator, self.ty.scale(), right.ty.scale()) {
            let is_decimal = [self.ty, right.ty].iter().any(|ty| matches!(ty, Ty::Decimal(_)));
            return Ok(stored(
                BinaryOp::Multiply,
                self,
                right,
                if is_decimal { Ty::Decimal(scale + other) } else { Ty::Int },
            ));
        }
        // Text in quotes is not rounded to the scale of a decimal, nor for `/`.
        let mut operands = vec![self, right];
        let has_decimal = operands.iter().any(|operand| matches!(operand.ty, Ty::Decimal(_)));
        if operands.iter().any(|operand| operand.is_literal) && (has_decimal || operator == Arithmetic::Divide) {
            operands = operands.into_iter().map(|operand| operand.coerce(Ty::Real)).collect::<Checked<_>>()?;
        }
        let (left, right) = pair(Typed::unify(operands, Mixing::Strict)?);
        if left.ty == Ty::FLOAT {
            // A real has over twice the digits, so rounding its result gives that of 32-bit arithmetic.
            return left.cast(Ty::Real)?.of_numbers(operator, right.cast(Ty::Real)?).map(Typed::single);
        }
        let ty = if left.ty == Ty::Null { Ty::Int } else { left.ty };
        Ok(match operator {
            Arithmetic::Add => stored(BinaryOp::Add, left, right, ty),
            Arithmetic::Subtract => stored(BinaryOp::Subtract, left, right, ty),
            Arithmetic::Multiply => stored(BinaryOp::Multiply, left, right, ty),
            Arithmetic::Remainder if ty == Ty::Real => Typed::of_reals(OfReals::Remainder, [left, right])?,
            Arithmetic::Remainder if right.is_never_zero() => stored(BinaryOp::Remainder, left, right, ty),
            Arithmetic::Remainder => Typed::call(Function::Remainder, [left, right], ty),
            Arithmetic::Quotient if ty == Ty::Int => {
                Typed::call(Function::Quotient(Rounding::TowardsZero), [left, right], ty)
            }
            // The scales are equal, and cancel.
            _ if right.is_never_zero() => stored(BinaryOp::Divide, left, right, Ty::Real),
            _ => Typed::call(Function::Reals(OfReals::Divide), [left, right], Ty::Real),
        })
    }

    fn is_never_zero(&self) -> bool {
        self.expr.as_constant().and_then(|value| value.compare(&Value::int(0))).is_some_and(|order| order.is_ne())
    }

    /// The quotient of a number and a count, which is NULL if that is 0.
    pub(crate) fn per(self, count: Typed) -> Typed {
        let power = faq_table::power_of_ten(self.ty.scale().unwrap_or(0));
        Typed::new(
            Expr::binary(BinaryOp::Divide, self.expr, count.times(power, Ty::Int).expr, Some(Type::Real)),
            Ty::Real,
        )
    }

    pub(crate) fn compare(self, comparison: Comparison, right: Typed) -> Checked<Truth> {
        let mixing =
            if matches!(comparison, Comparison::Equal | Comparison::NotEqual) { Mixing::Parse } else { Mixing::Strict };
        for (category, other) in [(&self, &right), (&right, &self)].into_iter().filter(|_| mixing == Mixing::Strict) {
            if let (Some(levels), Some(value)) = (category.ty.levels(), other.expr.as_constant())
                && !other.is_level_of(levels)
            {
                return Err(format!(
                    "`{value}` is none of the categories, so it has no place in their order; a CAST compares the labels"
                ));
            }
        }
        // A label from another column is ranked too, and is an error if it has no rank.
        let category = [self.ty, right.ty].into_iter().find(|ty| ty.levels().is_some() && mixing == Mixing::Strict);
        let ranked = |value: Typed| match category {
            Some(category) if value.ty == category.of_labels() => value.cast(category),
            _ => Ok(value),
        };
        let (left, right) = pair(Typed::comparable(vec![ranked(self)?, ranked(right)?], mixing)?);
        let no = Expr::compare(comparison.opposite(), left.expr.clone(), right.expr.clone());
        Ok(Truth { yes: Expr::compare(comparison, left.expr, right.expr), no })
    }

    pub(crate) fn not_distinct_from(self, right: Typed) -> Checked<Truth> {
        let (left, right) = pair(Typed::comparable(vec![self, right], Mixing::Parse)?);
        Ok(Truth::of(same_or_both_missing(left.expr, right.expr)))
    }

    /// Whether one row compares so to another, which is as long. NULL equals NULL in them, and is greater than any value.
    pub(crate) fn compare_rows(left: Vec<Typed>, comparison: Comparison, right: Vec<Typed>) -> Checked<Truth> {
        let [takes_less, takes_equal, takes_greater] = comparison.accepted();
        let mut pairs = left.into_iter().zip(right);
        if takes_less == takes_greater {
            let same = pairs.try_fold(Truth::of(Expr::TRUE), |all, (left, right)| {
                Ok::<_, String>(all.and(left.not_distinct_from(right)?))
            })?;
            return Ok(same.negated_if(!takes_equal));
        }
        let decide = |later: Expr, (left, right): (Typed, Typed)| {
            let (low, high) = if takes_less { (left, right) } else { (right, left) };
            let is_below_null = super::all([low.expr.clone(), high.expr.clone().negated()]);
            let is_less = low.clone().compare(Comparison::Less, high.clone())?.yes;
            Ok(super::any([is_less, is_below_null, super::all([low.not_distinct_from(high)?.yes, later])]))
        };
        pairs.rev().try_fold(if takes_equal { Expr::TRUE } else { Expr::FALSE }, decide).map(Truth::of)
    }

    pub(crate) fn being_null(self) -> Truth {
        Truth { no: super::all([self.expr.clone()]), yes: self.expr.negated() }
    }

    pub(crate) fn among(self, mut list: Vec<Typed>) -> Checked<Truth> {
        list.push(self);
        let mut list = Typed::comparable(list, Mixing::Parse)?;
        let value = list.pop().expect("it was pushed");
        let (constants, others): (Vec<Typed>, Vec<Typed>) =
            list.into_iter().partition(|member| member.expr.as_constant().is_some());
        let members: Vec<Value> = constants.iter().filter_map(|member| member.expr.as_constant().cloned()).collect();
        let mut truth = Truth::of(Expr::FALSE);
        if !members.is_empty() {
            let is_member = Expr::call(Function::In(Set::new(members).into()), vec![value.expr.clone()], None);
            truth = Truth::strict(is_member, [value.expr.clone()]);
        }
        others
            .into_iter()
            .try_fold(truth, |truth, member| Ok(truth.or(value.clone().compare(Comparison::Equal, member)?)))
    }

    /// The first of the values whose condition holds.
    pub(crate) fn case(arms: Vec<(Expr, Typed)>, otherwise: Typed) -> Checked {
        let (conditions, mut values): (Vec<Expr>, Vec<Typed>) = arms.into_iter().unzip();
        values.push(otherwise);
        let mut values = Typed::unify(values, Mixing::Strict)?;
        let otherwise = values.pop().expect("it was pushed");
        // A look-up has no condition of its own.
        let (mut arms, mut next) = (vec![], 0);
        while next < conditions.len() {
            let (arm, count) = match looked_up_arms(&conditions[next..], &values[next..]) {
                Some((value, count)) => ((None, Typed::new(value, otherwise.ty)), count),
                None => ((Some(conditions[next].clone()), values[next].clone()), 1),
            };
            arms.push(arm);
            next += count;
        }
        Ok(arms.into_iter().rev().fold(otherwise, |later, (condition, value)| {
            let Some(condition) = condition else { return value.map(|value| value.or_else(later.expr)) };
            if later.as_constant() == Some(None) {
                return value.map(|value| value.provided(vec![condition]));
            }
            // A value that is NULL must not let the later ones through.
            let unless = if value.expr.as_constant().is_some() { vec![] } else { vec![condition.clone().negated()] };
            value.map(|value| value.provided(vec![condition]).or_else(later.expr.provided(unless)))
        }))
    }

    /// The first that is not NULL. There is at least one.
    pub(crate) fn coalesce(values: Vec<Typed>) -> Checked {
        let values = Typed::unify(values, Mixing::Strict)?.into_iter().rev();
        Ok(values.reduce(|later, value| value.map(|value| value.or_else(later.expr))).expect("there is a value"))
    }
}
