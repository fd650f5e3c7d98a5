//! Arithmetic on times, and casts between their types. A timestamp with a zone has the calendar of that zone.

use faq_ir::function::{OfTime, Rounding};
use faq_ir::{BinaryOp, Function, UnaryOp};
use faq_table::calendar::{NANOSECONDS_PER_DAY, Precision, Zone};
use faq_table::{Logical, Type};

use super::operators::stored;
use super::{Arithmetic, Checked, Mixing, Ty, Typed};

const NO_CALENDAR: &str = "these timestamps come from several time zones, so they have no one day or hour; \
    choose a zone, as in `t AT TIME ZONE 'UTC'`, or give a constant its offset";

impl Typed {
    pub(crate) fn of_time(function: OfTime, arguments: impl IntoIterator<Item = Typed>, ty: Ty) -> Typed {
        Typed::call(Function::Time(function), arguments, ty)
    }

    /// As another type of time, rounded down. Without a zone, that is the local time of its own.
    pub(crate) fn truncated_to(self, ty: Ty) -> Checked {
        let (from, to) = (self.ty.in_a_table(), ty.in_a_table());
        match (from.zone(), to.zone()) {
            (Some(zone), None) | (None, Some(zone)) if zone == Zone::mixed() => Err(NO_CALENDAR.into()),
            // The same instants are stored.
            _ if from == to || from.zone().and(to.zone()).is_some() && from.precision() == to.precision() => {
                Ok(Typed::new(self.expr, ty))
            }
            _ => Ok(Typed::of_time(OfTime::Cast(from, to), [self], ty)),
        }
    }

    /// The same, but a timestamp's nanoseconds go to the nearest microsecond, as in DuckDB.
    pub(super) fn cast_time(self, ty: Ty) -> Checked {
        match self.ty.is_time()
            && ty.is_time()
            && (self.ty.precision(), ty.precision()) == (Some(Precision::Nano), Some(Precision::Micro))
        {
            true => self.shifted(Typed::int(500)).truncated_to(ty),
            false => self.truncated_to(ty),
        }
    }

    /// The same time with this tick. A date becomes a timestamp.
    pub(crate) fn with_precision(self, precision: Precision) -> Checked {
        let ty = if self.ty == Ty::Date { Type::Timestamp } else { self.ty.in_a_table() };
        self.truncated_to(ty.with_precision(precision).into())
    }

    /// What the clocks of its zone show, if it has one.
    pub(crate) fn local(self) -> Checked {
        match self.ty {
            Ty::Logical(Logical::Zoned(precision, _)) => self.truncated_to(Type::timestamp(precision, None).into()),
            _ => Ok(self),
        }
    }

    /// A date or a timestamp, so many of its own ticks later.
    pub(crate) fn shifted(self, ticks: Typed) -> Typed {
        let ty = self.ty;
        Typed::of_time(OfTime::Shift(ty.in_a_table()), [self, ticks], ty)
    }

    /// The ticks of any time or duration, as an integer. They are NULL for `infinity`.
    pub(crate) fn ticks(self) -> Typed {
        match self.ty.is_time() {
            true => Typed::of_time(OfTime::Ticks(self.ty.in_a_table()), [self], Ty::Int),
            false => Typed::new(self.expr, Ty::Int),
        }
    }

    /// `None` if there is no such arithmetic of times.
    pub(super) fn of_times(self, operator: Arithmetic, right: Typed) -> Checked<Option<Typed>> {
        use Arithmetic::{Add, Divide, Multiply, Subtract};
        let (left, op) = (self, if operator == Add { BinaryOp::Add } else { BinaryOp::Subtract });
        let signed = |right: Typed| if operator == Add { Ok(right) } else { right.signed(UnaryOp::Negate) };
        Ok(Some(match (left.ty, operator, right.ty) {
            (left_ty, Add, right_ty)
                if right_ty.is_time() && !left_ty.is_time() || right_ty.is_time_of_day() && left_ty.is_interval() =>
            {
                return right.of_times(Add, left);
            }
            (Ty::Int | Ty::Decimal(_), Multiply, right_ty) if right_ty.is_interval() => {
                return right.of_times(Multiply, left);
            }
            (Ty::Date, Add | Subtract, Ty::Int) => left.shifted(signed(right)?),
            (Ty::Date, Add, Ty::Logical(Logical::Time(precision))) => left.with_precision(precision)?.shifted(right),
            (left_ty, Subtract, right_ty)
                if left_ty.is_time() && right_ty.is_time() || left_ty.is_time_of_day() && right_ty.is_time_of_day() =>
            {
                left.since(right)?
            }
            (left_ty, Add | Subtract, right_ty) if right_ty.is_interval() && (left_ty.is_time() || left.is_literal) => {
                let start = if left.is_literal { left.coerce(Ty::Timestamp)? } else { left };
                start.later_by(signed(right)?)?
            }
            (left_ty, Add | Subtract, right_ty) if left_ty.is_time_of_day() && right_ty.is_duration() => {
                let precision = left_ty.precision().max(right_ty.precision()).expect("both have one");
                let (time, length) = (left.with_precision(precision)?, right.with_precision(precision)?);
                let (ty, day) = (time.ty, || Typed::int(NANOSECONDS_PER_DAY / precision.tick()));
                // The remainder has the sign of the sum, and a clock has no negative times.
                let rest = stored(BinaryOp::Remainder, stored(op, time, length, Ty::Int), day(), Ty::Int);
                stored(BinaryOp::Remainder, stored(BinaryOp::Add, rest, day(), Ty::Int), day(), ty)
            }
            (left_ty, Add | Subtract, right_ty)
                if left_ty.is_duration() && right_ty.is_duration() || left_ty == right_ty && left_ty.is_interval() =>
            {
                let [left, right] = Typed::unify_pair(left, right, Mixing::Strict)?;
                let ty = left.ty;
                stored(op, left, right, ty)
            }
            (left_ty, Multiply, Ty::Int) if left_ty.is_interval() => stored(BinaryOp::Multiply, left, right, left_ty),
            (left_ty, Multiply, Ty::Decimal(scale)) if left_ty.is_duration() => {
                stored(BinaryOp::Multiply, left, right, Ty::Int).over(
                    faq_table::power_of_ten(scale),
                    Rounding::Even,
                    left_ty.in_a_table().into(),
                )
            }
            (left_ty, Divide, Ty::Int) if left_ty.is_duration() => {
                Typed::call(Function::Quotient(Rounding::Even), [left, right], left_ty.in_a_table().into())
            }
            _ => return Ok(None),
        }))
    }

    /// The days between two dates, or the duration between other times.
    fn since(self, start: Typed) -> Checked {
        let [end, start] = Typed::unify_pair(self, start, Mixing::Strict)?;
        let ty = end.ty.precision().map_or(Ty::Int, |precision| Ty::Logical(Logical::Duration(precision)));
        Ok(stored(BinaryOp::Subtract, end.finite_ticks(), start.finite_ticks(), ty))
    }

    /// As [`Typed::ticks`], but it fails for `infinity`.
    pub(crate) fn finite_ticks(self) -> Typed {
        if self.ty.is_time() {
            Typed::of_time(OfTime::FiniteTicks(self.ty.in_a_table()), [self], Ty::Int)
        } else {
            self
        }
    }

    /// Months and days are those of the calendar, on which a day may have 23 hours.
    fn later_by(self, interval: Typed) -> Checked {
        let precision = self.ty.precision().max(interval.ty.precision()).unwrap_or(Precision::Micro);
        let start = self.with_precision(precision)?;
        let ty = start.ty;
        match interval.ty {
            Ty::Months => {
                let local = start.local()?;
                let local_ty = local.ty;
                Typed::of_time(OfTime::AddMonths(local_ty.in_a_table()), [local, interval], local_ty).truncated_to(ty)
            }
            Ty::Days if ty.zone() != Some(Zone::mixed()) => {
                start.local()?.shifted(interval.with_precision(precision)?).truncated_to(ty)
            }
            _ => Ok(start.shifted(interval.with_precision(precision)?)),
        }
    }
}
