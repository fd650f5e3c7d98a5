//! Functions of lists and structs. Those that take a lambda, and the aggregates of a list, are in `bind/nested.rs`.

use faq_ir::function::OfList;
use faq_ir::{Comparison, Expr, any_of};
use faq_table::Value;
use faq_table::calendar::Precision;

use super::{Definition, MANY, apply, exactly};
use crate::typed::{Checked, Mixing, Truth, Ty, Typed};

pub(super) const FUNCTIONS: &[Definition] = &[
    ("list_value list_pack", (0, MANY), Typed::list),
    ("row", (1, MANY), |arguments| {
        Typed::of_fields(arguments.into_iter().map(|value| (String::new(), value)).collect())
    }),
    ("list_extract list_element array_extract struct_extract", (2, 2), |arguments| match exactly(arguments) {
        [whole, name] if name.ty == Ty::Text && whole.ty.element().is_none() => whole.field(constant_text(&name)?),
        [whole, position] if whole.ty.fields().is_some() => {
            let is_wanted = |&(_, at): &(_, i64)| position.expr.as_constant() == Some(&Value::int(at));
            let found = whole.fields().into_iter().zip(1..).find(is_wanted);
            Ok(found.ok_or("a struct's field is chosen by a constant name or number")?.0.1)
        }
        [text, position] if text.ty == Ty::Text => apply("substring", [text, position, Typed::int(1)]),
        [list, position] => {
            let (list, element) = list.into_list()?;
            Ok(list.extract(position.coerce(Ty::Int)?, element))
        }
    }),
    ("list_first", (1, 1), |mut arguments| apply("list_extract", [arguments.remove(0), Typed::int(1)])),
    ("list_last", (1, 1), |mut arguments| apply("list_extract", [arguments.remove(0), Typed::int(-1)])),
    ("list_slice array_slice", (3, 4), |mut arguments| {
        arguments.resize(4, Typed::int(1));
        let whole = arguments.remove(0);
        let is_text = whole.ty == Ty::Text;
        let list = if is_text { apply("string_split", [whole, Typed::text("")])? } else { whole.into_list()?.0 };
        let bounds = arguments.into_iter().map(|bound| bound.coerce(Ty::Int)).collect::<Checked<Vec<_>>>()?;
        let slice = Typed::of_list(OfList::Slice, [vec![list.clone()], bounds].concat(), list.ty);
        if is_text { apply("array_to_string", [slice, Typed::text("")]) } else { Ok(slice) }
    }),
    ("array_length", (1, 1), |mut arguments| length(arguments.remove(0))),
    ("list_position list_indexof array_position array_indexof", (2, 2), position),
    ("list_contains list_has array_contains array_has", (2, 2), contains),
    ("list_concat list_cat array_concat array_cat", (1, MANY), concat),
    ("list_append array_append array_push_back", (2, 2), |arguments| {
        let [list, value] = exactly(arguments);
        concat(vec![list, Typed::list(vec![value])?])
    }),
    ("list_prepend array_prepend", (2, 2), |arguments| {
        let [value, list] = exactly(arguments);
        concat(vec![Typed::list(vec![value])?, list])
    }),
    ("list_sort array_sort", (1, 3), |arguments| sort(arguments, false)),
    ("list_reverse_sort array_reverse_sort", (1, 2), |arguments| sort(arguments, true)),
    ("list_reverse array_reverse", (1, 1), |arguments| of_lists(OfList::Reverse, arguments)),
    ("list_distinct array_distinct", (1, 1), |arguments| of_lists(OfList::Distinct, arguments)),
    ("list_unique array_unique", (1, 1), |arguments| length(of_lists(OfList::Distinct, arguments)?)),
    ("list_intersect array_intersect", (2, 2), |arguments| of_lists(OfList::Intersect, arguments)),
    ("list_has_any array_has_any", (2, 2), |arguments| {
        Ok(length(of_lists(OfList::Intersect, arguments)?)?.compare(Comparison::Greater, Typed::int(0))?.into())
    }),
    ("list_has_all array_has_all", (2, 2), |arguments| {
        let wanted = length(of_lists(OfList::Distinct, arguments[1..].to_vec())?)?;
        Ok(length(of_lists(OfList::Intersect, arguments)?)?.compare(Comparison::Equal, wanted)?.into())
    }),
    ("flatten", (1, 1), |mut arguments| {
        let (lists, inner) = arguments.remove(0).into_list()?;
        Ok(Typed::of_list(OfList::Flatten, [lists], Typed::null(inner).into_list()?.0.ty))
    }),
    ("array_to_string", (2, 2), |arguments| {
        let [list, separator] = exactly(arguments);
        Ok(Typed::of_list(
            OfList::Join,
            [list.map_elements(|value| value.cast(Ty::Text))?, separator.coerce(Ty::Text)?],
            Ty::Text,
        ))
    }),
    ("string_split str_split string_to_array split", (2, 2), |arguments| {
        let [text, separator] = exactly(arguments).map(|text| text.coerce(Ty::Text));
        let (text, ty) = (text?, Ty::Text.list()?);
        let whole = Typed::of_list(OfList::Singleton, [text.clone()], ty);
        Typed::coalesce(vec![Typed::of_list(OfList::Split, [text, separator?], ty), whole])
    }),
    ("range", (1, 3), |arguments| series(arguments, false)),
    ("generate_series", (1, 3), |arguments| series(arguments, true)),
];

pub(crate) fn constant_text(value: &Typed) -> Checked<&str> {
    if let Some(Value::Text(text)) = value.expr.as_constant() {
        Ok(text)
    } else {
        Err("expected text in quotes".into())
    }
}

pub(super) fn length(list: Typed) -> Checked {
    Ok(Typed::of_list(OfList::Length, [list.into_list()?.0], Ty::Int))
}

fn unified(lists: Vec<Typed>) -> Checked<Vec<Typed>> {
    Typed::unify(lists.into_iter().map(|list| Ok(list.into_list()?.0)).collect::<Checked<_>>()?, Mixing::Strict)
}

fn of_lists(function: OfList, arguments: Vec<Typed>) -> Checked {
    let lists = unified(arguments)?;
    let ty = lists[0].ty;
    Ok(Typed::of_list(function, lists, ty))
}

fn position(arguments: Vec<Typed>) -> Checked {
    let [list, value] = exactly(arguments);
    let (list, element) = list.into_list()?;
    let [_, value] = Typed::unify_pair(Typed::null(element), value, Mixing::Strict)?;
    Ok(Typed::of_list(OfList::Position, [list.cast(value.ty.list()?)?, value.into_element()], Ty::Int))
}

/// An empty list does not contain NULL. Of any other list that is unknown.
pub(super) fn contains(arguments: Vec<Typed>) -> Checked {
    let (list, value) = (arguments[0].expr.clone(), arguments[1].expr.clone());
    let is_empty = Expr::compare(Comparison::Equal, length(arguments[0].clone())?.expr, Expr::int(0));
    let is_known = any_of(vec![vec![value.clone()], vec![is_empty]]);
    Ok(Truth::strict(crate::typed::all([value, position(arguments)?.expr]), [list, is_known]).into())
}

/// A list that is NULL counts as empty.
pub(super) fn concat(arguments: Vec<Typed>) -> Checked {
    let lists = unified(arguments)?;
    let ty = lists[0].ty;
    Ok(Typed::end_to_end(lists.into_iter().map(|list| list.map(|list| list.or_else(Typed::text("").expr))), ty))
}

fn sort(mut arguments: Vec<Typed>, mut is_descending: bool) -> Checked {
    let mut missing_first = false;
    for option in arguments.split_off(1) {
        match constant_text(&option)?.to_uppercase().as_str() {
            direction @ ("ASC" | "DESC") => is_descending = direction == "DESC",
            place @ ("NULLS FIRST" | "NULLS LAST") => missing_first = place == "NULLS FIRST",
            other => return Err(format!("'{other}' is none of 'ASC', 'DESC', 'NULLS FIRST' and 'NULLS LAST'")),
        }
    }
    of_lists(OfList::Sort { is_descending, missing_first }, arguments)
}

fn series(mut arguments: Vec<Typed>, has_end: bool) -> Checked {
    let (function, zero) = (OfList::Series { has_end }, Typed::int(0));
    if arguments.len() < 3 || !arguments[..2].iter().any(|end| end.ty.is_time()) && !arguments[2].ty.is_interval() {
        arguments.splice(0..0, (arguments.len() == 1).then(|| zero.clone()));
        arguments.resize(3, Typed::int(1));
        let in_a_word = |bound: Typed| {
            bound.coerce(Ty::Int)?.within(i64::MIN, i64::MAX, "a series has integers of 64 bits, and not {}")
        };
        let bounds = arguments.into_iter().chain([zero]).map(in_a_word).collect::<Checked<Vec<_>>>()?;
        return Ok(Typed::of_list(function, bounds, Ty::Int.list()?));
    }
    let step = arguments.remove(2);
    let step = if step.is_literal { super::one_interval(super::parse_interval(constant_text(&step)?)?)? } else { step };
    let as_time =
        |end: Typed| if end.ty.is_time() { end.with_precision(Precision::Micro) } else { end.coerce(Ty::Timestamp) };
    let ends = Typed::unify(arguments.into_iter().map(as_time).collect::<Checked<_>>()?, Mixing::Strict)?;
    // Days and months are those of the zone's calendar.
    let (ty, is_local) = (ends[0].ty, matches!(step.ty, Ty::Days | Ty::Months));
    let ticks = |end: Typed| Ok(if is_local { end.local()? } else { end }.finite_ticks());
    let steps = if step.ty == Ty::Months { [zero, step] } else { [step.coerce(Ty::DURATION)?, zero] };
    let arguments = ends.into_iter().map(ticks).chain(steps.map(Ok)).collect::<Checked<Vec<_>>>()?;
    match is_local && ty != Ty::Timestamp {
        true => Typed::of_list(function, arguments, Ty::Timestamp.list()?).map_elements(|local| local.truncated_to(ty)),
        false => Ok(Typed::of_list(function, arguments, ty.list()?)),
    }
}
