//! Casts, and the type in which values of several can be mixed.

use faq_query::function::{Conversion, Rounding};
use faq_query::{BinaryOp, Comparison, Expr, Function, Node};
use faq_table::calendar::MICROSECONDS_PER_DAY;
use faq_table::{BigInt, Type, Value, power_of_ten};

use super::{Checked, Declared, Truth, Ty, Typed};
use crate::functions::parse_interval;

/// What becomes of a column of text among values of another type.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Mixing {
    /// It is an error.
    Strict,
    /// The text is read as that type, as for `=`.
    Parse,
    /// The others become text, as in a `UNION`.
    Print,
}

fn common(left: Ty, right: Ty, mixing: Mixing) -> Option<Ty> {
    Some(match (left, right) {
        _ if left == right => left,
        (Ty::Null, other) | (other, Ty::Null) => other,
        (Ty::Text, other) | (other, Ty::Text) if mixing != Mixing::Strict => {
            [other, Ty::Text][usize::from(mixing == Mixing::Print)]
        }
        (Ty::Bool, number) | (number, Ty::Bool) if number.is_number() => number,
        _ if left.is_time() && right.is_time() => Ty::Timestamp,
        _ if left.is_number() && right.is_number() => {
            left.scale().zip(right.scale()).map_or(Ty::Real, |(own, other)| Ty::Decimal(own.max(other)))
        }
        _ => return None,
    })
}

impl Typed {
    /// A function of it alone.
    pub(crate) fn converted(self, conversion: Conversion, ty: Ty) -> Typed {
        Typed::new(Expr::call(Function::Convert(conversion), vec![self.expr], Some(ty.stored())), ty)
    }

    /// The stored integer, times another.
    pub(crate) fn times(self, factor: impl Into<BigInt>, ty: Ty) -> Typed {
        let factor = Typed::int(factor).expr;
        Typed::new(
            if factor.is_one() {
                self.expr
            } else {
                Expr::binary(BinaryOp::Multiply, self.expr, factor, Some(Type::Int))
            },
            ty,
        )
    }

    /// The stored integer, divided by another.
    pub(crate) fn over(self, divisor: impl Into<BigInt>, rounding: Rounding, ty: Ty) -> Typed {
        let divisor = Typed::int(divisor).expr;
        Typed::new(
            if divisor.is_one() {
                self.expr
            } else {
                Expr::call(Function::Quotient(rounding), vec![self.expr, divisor], Some(Type::Int))
            },
            ty,
        )
    }

    /// The days or the microseconds since 1970 of a date or a timestamp, or 1 for true.
    pub(crate) fn ordinal(self) -> Typed {
        self.converted(Conversion::Ordinal, Ty::Int)
    }

    pub(crate) fn of_ordinal(self, ty: Ty) -> Typed {
        self.converted(Conversion::OfOrdinal(ty.stored()), ty)
    }

    pub(crate) fn cast(self, ty: Ty) -> Checked {
        let (from, to) = (self.ty.scale(), ty.scale());
        let cast = match (self.ty, ty) {
            (own, _) if own == ty => return Ok(Typed { is_literal: false, ..self }),
            (Ty::Null, _) => Typed::null(ty),
            (Ty::Months, Ty::Text) => self.converted(Conversion::PrintMonths, ty),
            (Ty::Duration, Ty::Text) => self.converted(Conversion::PrintDuration, ty),
            (_, Ty::Text) => self.converted(Conversion::Print(from.unwrap_or(0)), ty),
            (Ty::Text, _) if !ty.is_interval() => self.converted(Conversion::Parse(ty.stored(), to.unwrap_or(0)), ty),
            (Ty::Bool, _) if ty.is_number() => self.ordinal().cast(ty)?,
            (own, Ty::Bool) if own.is_number() => {
                let is = |comparison| {
                    Expr::compare(comparison, self.expr.clone(), Expr::constant(Value::filler(own.stored())))
                };
                Truth { yes: is(Comparison::NotEqual), no: is(Comparison::Equal) }.into()
            }
            _ if let Some((from, to)) = from.zip(to) => match to.checked_sub(from) {
                Some(more) => self.times(power_of_ten(more), ty),
                None => self.over(power_of_ten(from - to), Rounding::Nearest, ty),
            },
            // As arithmetic, a sum of such values can still be taken apart.
            (_, Ty::Real) if let Some(scale) = from => {
                let (op, operand) = match scale {
                    0 => (BinaryOp::Multiply, Value::Real(1.0)),
                    _ => (BinaryOp::Divide, Value::Int(power_of_ten(scale))),
                };
                Typed::new(Expr::binary(op, self.expr, Expr::constant(operand), Some(Type::Real)), ty)
            }
            (Ty::Real, _) if to.is_some() => self.converted(Conversion::Digits(to.filter(|_| ty != Ty::Int)), ty),
            (Ty::Date, Ty::Timestamp) => self.ordinal().times(MICROSECONDS_PER_DAY, Ty::Int).of_ordinal(ty),
            (Ty::Timestamp, Ty::Date) => {
                self.ordinal().over(MICROSECONDS_PER_DAY, Rounding::Down, Ty::Int).of_ordinal(ty)
            }
            (own, _) => return Err(format!("{own} cannot be cast to {ty}")),
        };
        Ok(cast.folded())
    }

    pub(crate) fn cast_as(self, declared: &Declared) -> Checked {
        let cast = self.cast(declared.ty)?;
        let Some(limits) = declared.limits.clone() else { return Ok(cast) };
        Ok(Typed::call(Function::Within(limits), [cast], declared.ty).folded())
    }

    /// The same, but NULL where the cast fails. The value itself still may.
    pub(crate) fn try_cast_as(self, declared: &Declared) -> Checked {
        let operand = Vec::from_iter(self.expr.can_fail().then(|| self.expr.clone()));
        Ok(self.cast_as(declared)?.map(|cast| Expr { ty: cast.ty, node: Node::Try(cast.into()) }.provided(operand)))
    }

    /// As the argument of a function that takes this type. Only what loses nothing is cast without being asked for.
    pub(crate) fn coerce(self, ty: Ty) -> Checked {
        match self.is_literal || common(self.ty, ty, Mixing::Strict) == Some(ty) {
            true => self.cast_now(ty),
            false => Err(format!("expected {ty}, found {}; a CAST may help", self.ty)),
        }
    }

    /// Text in quotes that cannot be read is an error at once, and so has its place.
    fn cast_now(self, ty: Ty) -> Checked {
        match self.expr.as_constant() {
            Some(Value::Text(text)) if self.is_literal && ty.is_interval() => match &parse_interval(text)?[..] {
                [interval] if interval.ty == ty => Ok(interval.clone()),
                _ => Err(format!("'{text}' is not an {ty}")),
            },
            _ if self.is_literal => self.cast(ty)?.evaluated(),
            _ => self.cast(ty),
        }
    }

    /// The type in which all of them can be mixed.
    pub(crate) fn common_type<'a>(values: impl IntoIterator<Item = &'a Typed>, mixing: Mixing) -> Checked<Ty> {
        let (mut ty, mut has_literal) = (Ty::Null, false);
        for value in values {
            has_literal |= value.is_literal;
            if !value.is_literal || mixing == Mixing::Print {
                let advice = if ty.is_interval() && value.ty.is_interval() {
                    "add each to a date"
                } else {
                    "cast one to the other's type"
                };
                let clash = || format!("{ty} and {} cannot be mixed; {advice}", value.ty);
                ty = common(ty, value.ty, mixing).ok_or_else(clash)?;
            }
        }
        Ok(if ty == Ty::Null && has_literal { Ty::Text } else { ty })
    }

    /// The same values, in one type.
    pub(crate) fn unify(values: Vec<Typed>, mixing: Mixing) -> Checked<Vec<Typed>> {
        let ty = Typed::common_type(&values, mixing)?;
        values.into_iter().map(|value| value.cast_now(ty)).collect()
    }

    /// The same, for a comparison. A constant takes the narrower type of a column, if that holds it.
    pub(crate) fn comparable(mut values: Vec<Typed>, mixing: Mixing) -> Checked<Vec<Typed>> {
        let columns = values.iter().filter(|value| value.as_constant().is_none());
        let narrow = Typed::common_type(columns, mixing)?;
        for value in values.iter_mut().filter(|value| value.as_constant().is_some() && value.ty != narrow) {
            if narrow == Ty::Date && value.ty == Ty::Timestamp
                || narrow.scale().and(value.ty.scale()).is_some() && narrow != Ty::Null
            {
                let narrowed = value.clone().cast(narrow)?;
                if narrowed.clone().cast(value.ty)?.expr == value.expr {
                    *value = narrowed;
                }
            }
        }
        Typed::unify(values, mixing)
    }
}
