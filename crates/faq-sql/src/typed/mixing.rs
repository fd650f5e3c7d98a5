//! The type in which values of several types can be mixed, as in `CASE`, `UNION` or a comparison.

use faq_table::calendar::{Precision, Zone};
use faq_table::{Levels, Logical, Type, Value};

use super::{Checked, Ty, Typed};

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

pub(super) fn common(left: Ty, right: Ty, mixing: Mixing) -> Option<Ty> {
    let in_a_table = || left.in_a_table().common(right.in_a_table()).map(Ty::from);
    Some(match (left, right) {
        _ if left == right => left,
        (Ty::Null, other) | (other, Ty::Null) => other,
        _ if left.levels().and(right.levels()).is_some() => in_a_table()?,
        _ if left.levels().or(right.levels()).is_some() => common(left.of_labels(), right.of_labels(), mixing)?,
        (Ty::Text, other) | (other, Ty::Text) if mixing != Mixing::Strict => {
            [other, Ty::Text][usize::from(mixing == Mixing::Print)]
        }
        _ if left.is_nested() || right.is_nested() => left.common_nested(right, mixing)?,
        (Ty::Bool, number) | (number, Ty::Bool) if number.is_number() => number,
        // A time without a zone is local to the other's.
        _ if left.is_time() && right.is_time() && left.zone().is_some() != right.zone().is_some() => {
            let precision = left.precision().max(right.precision()).unwrap_or(Precision::Micro);
            Type::timestamp(precision, left.zone().or(right.zone())).into()
        }
        _ if left.is_time() && right.is_time() || left.precision().and(right.precision()).is_some() => in_a_table()?,
        _ if left.is_number() && right.is_number() => match left.scale().zip(right.scale()) {
            Some((scale, other)) => Ty::Decimal(scale.max(other)),
            None if [left, right].contains(&Ty::Real) => Ty::Real,
            None => Ty::FLOAT,
        },
        _ => return None,
    })
}

/// A constant instant, such as `now()`, takes the zone of the columns that it meets. Where they have none, they are in UTC.
fn lend_zone(values: &mut [Typed]) {
    let is_constant = |value: &Typed| value.as_constant().is_some();
    let columns = values.iter().filter(|value| value.ty.is_time() && !is_constant(value));
    let Some(zone) = columns.map(|value| value.ty.zone()).max() else { return };
    for value in values.iter_mut().filter(|value| value.ty.zone().is_some() && is_constant(value)) {
        let precision = value.ty.precision().expect("a timestamp has one");
        value.ty = Ty::Logical(Logical::Zoned(precision, zone.unwrap_or_else(Zone::utc)));
    }
}

impl Typed {
    /// Whether it is of this category, or a constant that is NULL or one of its labels.
    pub(super) fn is_level_of(&self, levels: Levels) -> bool {
        let as_level =
            || self.clone().coerce(levels.label_type().into())?.cast(Ty::Logical(Logical::Enum(levels)))?.evaluated();
        self.ty.levels() == Some(levels) || self.as_constant().is_some() && as_level().is_ok()
    }

    /// The type in which all of them can be mixed.
    pub(crate) fn common_type<'a>(values: impl IntoIterator<Item = &'a Typed> + Clone, mixing: Mixing) -> Checked<Ty> {
        if let Some(levels) = values.clone().into_iter().find_map(|value| value.ty.levels())
            && values.clone().into_iter().all(|value| value.is_level_of(levels))
        {
            return Ok(Ty::Logical(Logical::Enum(levels)));
        }
        let (mut ty, mut has_literal) = (Ty::Null, false);
        for value in values {
            value.ty.ensure_readable("a column")?;
            has_literal |= value.is_literal;
            if !value.is_literal || mixing == Mixing::Print {
                let advice = if ty.is_interval() && value.ty.is_interval() {
                    "add each to a date"
                } else {
                    "cast one to the other's type"
                };
                let name = |ty: Ty| {
                    if ty.is_interval() && ty != Ty::Months { "INTERVAL of days".into() } else { ty.to_string() }
                };
                let clash = || format!("{} and {} cannot be mixed; {advice}", name(ty), name(value.ty));
                ty = common(ty, value.ty, mixing).ok_or_else(clash)?;
            }
        }
        Ok(match ty {
            Ty::Null if has_literal => Ty::Text,
            _ if has_literal => ty.of_labels(),
            _ => ty,
        })
    }

    /// The same values, in one type.
    pub(crate) fn unify(mut values: Vec<Typed>, mixing: Mixing) -> Checked<Vec<Typed>> {
        lend_zone(&mut values);
        let ty = Typed::common_type(&values, mixing)?;
        values.into_iter().map(|value| value.cast_now(ty)).collect()
    }

    pub(crate) fn unify_pair(left: Typed, right: Typed, mixing: Mixing) -> Checked<[Typed; 2]> {
        Ok(Typed::unify(vec![left, right], mixing)?.try_into().expect("there are two"))
    }

    /// The same, for a comparison. A constant takes the narrower type of a column, if that holds it.
    pub(crate) fn comparable(mut values: Vec<Typed>, mixing: Mixing) -> Checked<Vec<Typed>> {
        lend_zone(&mut values);
        let narrow = Typed::common_type(values.iter().filter(|value| value.as_constant().is_none()), mixing)?;
        for value in values.iter_mut().filter(|value| value.as_constant().is_some() && value.ty != narrow) {
            match value.expr.as_constant() {
                // A host language has no way to write the decimal 4.7, which a FLOAT column would hold.
                Some(Value::Real(_)) if narrow == Ty::FLOAT && value.is_parameter => {
                    *value = value.clone().single().folded()
                }
                _ if narrow.is_time() && value.ty.is_time() && common(narrow, value.ty, mixing) == Some(value.ty)
                    || narrow.scale().and(value.ty.scale()).is_some() && narrow != Ty::Null =>
                {
                    let narrowed = value.clone().cast(narrow)?;
                    if narrowed.clone().cast(value.ty)?.expr == value.expr {
                        *value = narrowed;
                    }
                }
                _ => {}
            }
        }
        Typed::unify(values, mixing)
    }
}
