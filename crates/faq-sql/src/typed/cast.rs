//! Casts.

use faq_ir::function::{Conversion, Limits, OfReals, Rounding};
use faq_ir::{BinaryOp, Comparison, Expr, Function, Node};
use faq_table::{BigInt, Logical, Type, Value, power_of_ten};

use super::mixing::common;
use super::{Checked, Declared, Mixing, Truth, Ty, Typed};
use crate::functions::{one_interval, parse_interval};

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

    /// The 32-bit float that is nearest to a real.
    pub(crate) fn single(self) -> Typed {
        Typed::call(Function::Reals(OfReals::Single), [self], Ty::FLOAT)
    }

    /// The labels of a category. Any other value stays as it is.
    pub(crate) fn labels(self) -> Typed {
        let Some(levels) = self.ty.levels() else { return self };
        self.converted(Conversion::Label(levels), levels.label_type().into())
    }

    pub(crate) fn cast(self, ty: Ty) -> Checked {
        let (from, to) = (self.ty.scale(), ty.scale());
        let cast = match (self.ty, ty) {
            (source, _) if source == ty => return Ok(Typed { is_literal: false, ..self }),
            (Ty::Null, _) => Typed::null(ty),
            (Ty::Months, Ty::Text) => self.converted(Conversion::PrintMonths, ty),
            (source @ Ty::Logical(Logical::Unsupported(_)), _) => {
                return source.ensure_readable("a column").map(|()| self);
            }
            (Ty::Logical(Logical::Enum(_)), _) => self.labels().cast(ty)?,
            (_, Ty::Logical(Logical::Enum(levels))) => {
                self.cast(ty.of_labels())?.converted(Conversion::Rank(levels), ty)
            }
            (source, Ty::Text) if let Type::Logical(logical) = source.in_a_table() => {
                self.converted(Conversion::PrintLogical(logical), ty)
            }
            (_, Ty::Text) => self.converted(Conversion::Print(from.unwrap_or(0)), ty),
            _ if ty.is_nested() => self.cast_members(ty, &|member, _, ty| member.cast(ty))?,
            (Ty::Text, _) if ty != Ty::Months => {
                self.converted(Conversion::Parse(ty.in_a_table(), to.unwrap_or(0)), ty)
            }
            (Ty::Bool, _) if ty.is_number() => self.converted(Conversion::Ordinal, Ty::Int).cast(ty)?,
            (Ty::FLOAT, _) if ty.is_number() => Typed::new(self.expr, Ty::Real).cast(ty)?,
            (Ty::Real, Ty::FLOAT) => self.converted(Conversion::Float, ty),
            (source, Ty::FLOAT) if source.is_number() => self.cast(Ty::Real)?.single(),
            (source, Ty::Bool) if source.is_number() => {
                let is = |comparison| {
                    Expr::compare(comparison, self.expr.clone(), Expr::constant(Value::filler(source.stored())))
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
            (source, _) if source.is_time() && (ty.is_time() || ty.is_time_of_day() && source != Ty::Date) => {
                self.cast_time(ty)?
            }
            (source, _)
                if source.is_time_of_day() && ty.is_time_of_day()
                    || ty.is_duration() && (source.is_duration() || source.is_time_of_day()) =>
            {
                self.truncated_to(ty)?
            }
            (source, _) => return Err(format!("{} cannot be cast to {ty}", source.described())),
        };
        Ok(cast.folded())
    }

    pub(crate) fn cast_as(self, declared: &Declared) -> Checked {
        if !declared.members.is_empty() {
            return Ok(self
                .cast_members(declared.ty, &|member, at, _| member.cast_as(&declared.members[at]))?
                .folded());
        }
        // Every type of integers holds a 1.
        let always_fits = (self.ty, declared.ty) == (Ty::Bool, Ty::Int);
        let cast = self.cast(declared.ty)?;
        let Some(limits) = declared.limits.clone().filter(|_| !always_fits) else { return Ok(cast) };
        Ok(Typed::call(Function::Within(limits), [cast], declared.ty).folded())
    }

    /// The same integer, which fails outside a range. In the message, it stands in place of `{}`.
    pub(crate) fn within(self, low: i64, high: i64, message: &str) -> Checked {
        let limits = Limits { range: low.into()..=high.into(), scale: 0, message: message.into() };
        Ok(Typed::call(Function::Within(limits.into()), [self.coerce(Ty::Int)?], Ty::Int))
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
            false => Err(format!("expected {ty}, found {}; a CAST may help", self.ty.described())),
        }
    }

    /// Text in quotes that cannot be read is an error at once, and so has its place.
    pub(super) fn cast_now(self, ty: Ty) -> Checked {
        match self.expr.as_constant() {
            Some(Value::Text(text)) if self.is_literal && ty.is_interval() => {
                match one_interval(parse_interval(text)?)? {
                    interval if interval.ty.is_duration() == ty.is_duration() => interval.cast(ty),
                    _ => Err(format!("'{text}' is not an {ty}")),
                }
            }
            _ if self.is_literal => self.cast(ty)?.evaluated(),
            _ => self.cast(ty),
        }
    }
}
