//! The aggregates that need more than a few totals: quantiles, modes, lists, and the values in chosen rows.

use faq_ir::function::{OfBits, OfList, OfReals, Rounding};
use faq_ir::{Expr, Holistic, HolisticKind, Quantile, Side, SortKey};
use faq_table::calendar::Precision;
use faq_table::nested::elements;
use faq_table::{Value, power_of_ten};

use super::aggregate::Formula;
use crate::functions::{apply, constant_text};
use crate::typed::Arithmetic::{Add, Multiply, Remainder, Subtract};
use crate::typed::{Checked, Ty, Typed, all};

/// Their names, and the least and the most arguments.
pub(super) const AGGREGATES: [(&str, (usize, usize)); 5] = [
    ("median mode first arbitrary last list array_agg product bit_and bit_or bit_xor", (1, 1)),
    ("quantile quantile_disc quantile_cont percentile_disc percentile_cont", (2, 2)),
    ("string_agg group_concat listagg", (1, 2)),
    ("arg_min argmin min_by arg_max argmax max_by", (2, 3)),
    ("arg_min_null arg_max_null", (2, 2)),
];
/// The digits of a quantile's fraction that count.
const FRACTION_DIGITS: u32 = 18;

fn by(value: &Typed, is_descending: bool) -> SortKey {
    SortKey { value: value.expr.clone(), is_descending, missing_first: false }
}

/// A constant from -1 to 1 as a fraction in lowest terms, and whether it is negative.
fn fraction(written: Typed) -> Checked<([u64; 2], bool)> {
    // As text, 0.1 of type DOUBLE is what was meant.
    let written = if written.ty.scale().is_some() { written } else { written.cast(Ty::Text)? };
    let digits = written.cast(Ty::Decimal(FRACTION_DIGITS))?.folded();
    let Some(Value::Int(digits)) = digits.expr.as_constant() else {
        return Err("a quantile takes a constant fraction".into());
    };
    let fraction = faq_table::BigRational::new(digits.magnitude().clone().into(), power_of_ten(FRACTION_DIGITS));
    match [fraction.numer(), fraction.denom()].map(u64::try_from) {
        [Ok(numerator), Ok(denominator)] if numerator <= denominator => {
            Ok(([numerator, denominator], *digits < 0.into()))
        }
        _ => Err("the fraction of a quantile is from 0 to 1".into()),
    }
}

impl Formula<'_, '_, '_> {
    /// Of the rows that pass the filter, and have all the `present` values.
    fn of_rows(&mut self, kind: HolisticKind, value: &Typed, present: &[&Typed], order: Vec<SortKey>) -> Typed {
        let filter =
            all(Vec::from_iter(self.filter.iter().cloned().chain(present.iter().map(|value| value.expr.clone()))));
        let distinct = Vec::from_iter(self.is_distinct.then(|| value.expr.clone()));
        self.holistic(Holistic { kind, value: value.expr.clone(), filter, order, distinct }, value.ty)
    }

    /// The number of different rows of some values.
    pub(super) fn count_distinct(&mut self, values: Vec<Typed>) -> Typed {
        let distinct = values.into_iter().map(|value| value.expr).collect();
        let filter = all(self.filter.clone());
        self.holistic(
            Holistic { kind: HolisticKind::Count, value: Expr::int(1), filter, order: vec![], distinct },
            Ty::Int,
        )
    }

    fn list(&mut self, value: Typed, present: &[&Typed], order: Vec<SortKey>) -> Checked {
        let (ty, lists) = (
            value.ty.list()?,
            self.of_rows(HolisticKind::Concat(String::new()), &value.into_element(), present, order),
        );
        Ok(Typed::new(lists.expr, ty))
    }

    /// The list of the values in the rows with the least or the greatest keys.
    pub(super) fn top(&mut self, value: &Typed, key: &Typed, is_descending: bool, count: Typed) -> Checked {
        let count =
            count.cast(Ty::Int)?.within(1, i64::MAX, "the number of values must be positive, and not {}")?.folded();
        count.as_constant().ok_or("the number of values must be a constant")?;
        self.order.is_empty().then_some(()).ok_or("ORDER BY is not supported beside a number of values")?;
        let all = self.list(value.clone(), &[value, key], vec![by(key, is_descending)])?;
        Ok(Typed::of_list(OfList::Slice, [all.clone(), Typed::int(1), count, Typed::int(1)], all.ty))
    }

    fn quantile(&mut self, value: &Typed, written: Typed, is_continuous: bool, descends: bool) -> Checked {
        if let Some(element) = written.ty.element() {
            let count = elements::count(constant_text(&written).map_err(|_| "a quantile takes constant fractions")?);
            let each = |at| {
                self.quantile(value, written.clone().extract(Typed::int(at), element).folded(), is_continuous, descends)
            };
            let all = (1..=count).map(each).collect::<Checked<Vec<_>>>()?;
            let has_rows = Vec::from_iter(all.first().map(|first| first.expr.clone()));
            return Ok(Typed::list(all)?.map(|list| list.provided(has_rows)));
        }
        let ([numerator, denominator], is_negative) = fraction(written)?;
        let order = vec![by(value, descends != is_negative)];
        let mut at = |side| {
            self.of_rows(
                HolisticKind::Quantile(Quantile { numerator, denominator, side }),
                value,
                &[value],
                order.clone(),
            )
        };
        if !is_continuous {
            return Ok(at(Side::Discrete));
        }
        let (below, above) = (at(Side::Below), at(Side::Above));
        let counted = value.expr.clone().provided(self.filter.clone());
        let steps = self.count(&counted).arithmetic(Subtract, Typed::int(1))?.times(numerator, Ty::Int);
        interpolated(below, above, steps.arithmetic(Remainder, Typed::int(denominator))?, denominator)
    }

    /// `values` has as many as the aggregate takes.
    pub(super) fn of_holistic(&mut self, name: &str, mut values: Vec<Typed>) -> Checked {
        let (value, order) = (Typed { is_literal: false, ..values.remove(0) }, self.order.clone());
        let skipped = Vec::from_iter((self.ignores_nulls || name == "any_value").then_some(&value));
        Ok(match name {
            "first" | "arbitrary" | "any_value" => self.of_rows(HolisticKind::First, &value, &skipped, order),
            "last" => self.of_rows(HolisticKind::Last, &value, &skipped, order),
            "mode" => self.of_rows(HolisticKind::Mode, &value, &[&value], order),
            "list" | "array_agg" => self.list(value, &[], order)?,
            "product" => {
                let real = value.labels().coerce(Ty::Real)?;
                self.of_rows(HolisticKind::Product, &real, &[&real], vec![])
            }
            "bit_and" | "bit_or" | "bit_xor" => {
                let operation = if name == "bit_and" {
                    OfBits::And
                } else if name == "bit_or" {
                    OfBits::Or
                } else {
                    OfBits::Xor
                };
                let bits = value.coerce(Ty::Int)?;
                self.of_rows(HolisticKind::Bits(operation), &bits, &[&bits], vec![])
            }
            "string_agg" | "group_concat" | "listagg" => {
                let (text, separator) =
                    (value.cast(Ty::Text)?, values.pop().unwrap_or_else(|| Typed::text(",")).cast(Ty::Text)?);
                match separator.as_constant().ok_or("the separator must be a constant")? {
                    Some(written) => self.of_rows(HolisticKind::Concat(written.to_string()), &text, &[&text], order),
                    None => self.of_rows(HolisticKind::Concat(String::new()), &text, &[&separator], vec![]),
                }
            }
            "median" => {
                self.quantile(&value, Typed::int(5).times(1, Ty::Decimal(1)), is_continuous(value.ty), false)?
            }
            _ if name.starts_with("quantile") || name.starts_with("percentile") => {
                if name.ends_with("cont") && !is_continuous(value.ty) {
                    return Err(format!("`{name}` takes numbers or times, not {}", value.ty.described()));
                }
                let descends = name.starts_with("percentile") && order.first().is_some_and(|key| key.is_descending);
                self.quantile(&value, values.remove(0), name.ends_with("cont"), descends)?
            }
            _ => {
                let (key, is_descending) = (values.remove(0), name.contains("max"));
                if let Some(count) = values.pop() {
                    return self.top(&value, &key, is_descending, count);
                }
                // Which of equal rows is taken makes no difference.
                self.is_distinct = false;
                let present = if name.ends_with("null") { vec![&key] } else { vec![&key, &value] };
                self.of_rows(HolisticKind::First, &value, &present, [vec![by(&key, is_descending)], order].concat())
            }
        })
    }
}

fn is_continuous(ty: Ty) -> bool {
    ty.is_number() || ty.is_time() || ty.precision().is_some()
}

/// The value so far of the way from one to another. Integers give a real, and dates a timestamp.
fn interpolated(below: Typed, above: Typed, part: Typed, whole: u64) -> Checked {
    let [below, above] = [below, above].map(|end| match end.ty {
        Ty::Int | Ty::Null => end.cast(Ty::Real),
        Ty::Date => end.with_precision(Precision::Micro),
        _ => Ok(end),
    });
    let (below, above) = (below?, above?);
    let (ty, is_same) = (below.ty, below.clone().compare(faq_ir::Comparison::Equal, above.clone())?.yes);
    let between = if ty.stored() == faq_table::Type::Real {
        let share = Typed::of_reals(OfReals::Divide, [part, Typed::int(whole)])?;
        let rest = Typed::int(1).arithmetic(Subtract, share.clone())?;
        below.clone().arithmetic(Multiply, rest)?.arithmetic(Add, above.arithmetic(Multiply, share)?)?.cast(ty)?
    } else {
        let (start, way) = (below.clone().ticks(), above.ticks().arithmetic(Subtract, below.clone().ticks())?);
        let rounding = if ty.scale().is_some() { Rounding::TowardsZero } else { Rounding::Nearest };
        let ticks = start.clone().times(whole, Ty::Int).arithmetic(Add, way.arithmetic(Multiply, part)?)?.over(
            whole,
            rounding,
            Ty::Int,
        );
        if ty.is_time() {
            below.clone().shifted(ticks.arithmetic(Subtract, start)?)
        } else {
            Typed::new(ticks.expr, ty)
        }
    };
    apply("if", [crate::typed::Truth::of(is_same).into(), below, between])
}
