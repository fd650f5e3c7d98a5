//! The functions of single rows, by name. Each checks the types of its arguments.

mod lists;
mod numbers;
mod patterns;
mod strftime;
mod text;
mod time;

use faq_ir::{Comparison, Expr};

use crate::typed::{Checked, Mixing, Typed};
pub(crate) use lists::constant_text;
pub(crate) use text::like;
pub(crate) use time::{interval, one_interval, parse_interval};

/// A function's names, the least and the most arguments that it takes, and its value for those.
type Definition = (&'static str, (usize, usize), fn(Vec<Typed>) -> Checked);

const MANY: usize = usize::MAX;

const CHOICES: &[Definition] = &[
    ("coalesce", (1, MANY), Typed::coalesce),
    ("ifnull", (2, 2), Typed::coalesce),
    ("nullif", (2, 2), |arguments| {
        let [value, other] = exactly(arguments);
        let is_equal = value.clone().compare(Comparison::Equal, other)?.yes;
        Ok(value.map(|value| value.provided(vec![is_equal.negated()])))
    }),
    ("if", (3, 3), |arguments| {
        let [condition, value, otherwise] = exactly(arguments);
        Typed::case(vec![(condition.truth()?.yes, value)], otherwise)
    }),
    ("greatest", (1, MANY), |arguments| Ok(extreme(&Typed::unify(arguments, Mixing::Strict)?, Comparison::Less))),
    ("least", (1, MANY), |arguments| Ok(extreme(&Typed::unify(arguments, Mixing::Strict)?, Comparison::Greater))),
    ("try", (1, 1), |mut arguments| {
        Ok(arguments.remove(0).map(|value| Expr { ty: value.ty, node: faq_ir::Node::Try(value.into()) }))
    }),
    ("typeof", (1, 1), |arguments| Ok(Typed::text(arguments[0].ty.to_string()))),
];

/// The value that no other beats, among those that are not NULL. Halving keeps the expression small.
fn extreme(values: &[Typed], loses: Comparison) -> Typed {
    if let [only] = values {
        return only.clone();
    }
    let [first, second] = [&values[..values.len() / 2], &values[values.len() / 2..]].map(|half| extreme(half, loses));
    let is_beaten = Expr::compare(loses, first.expr.clone(), second.expr.clone());
    first.map(|first| first.provided(vec![is_beaten.negated()]).or_else(second.expr))
}

/// Arguments whose number has been checked.
fn exactly<const COUNT: usize>(arguments: Vec<Typed>) -> [Typed; COUNT] {
    arguments.try_into().expect("the arguments were counted")
}

fn definitions() -> impl Iterator<Item = &'static Definition> {
    [
        CHOICES,
        numbers::FUNCTIONS,
        text::FUNCTIONS,
        time::FUNCTIONS,
        strftime::FUNCTIONS,
        lists::FUNCTIONS,
        patterns::FUNCTIONS,
    ]
    .into_iter()
    .flatten()
}

pub(crate) fn names() -> impl Iterator<Item = &'static str> {
    definitions().flat_map(|(names, ..)| names.split(' '))
}

pub(crate) fn exists(name: &str) -> bool {
    names().any(|listed| listed == name) || time::is_part(name)
}

/// The value of a function that exists.
pub(crate) fn apply(name: &str, arguments: impl Into<Vec<Typed>>) -> Checked {
    call(name, arguments.into()).expect("there is such a function")
}

/// The value of the function of this name, in small letters; `None` if there is no such function.
pub(crate) fn call(name: &str, mut arguments: Vec<Typed>) -> Option<Checked> {
    // Only a choice between values of a category keeps their order.
    if !name.starts_with("list_") && !CHOICES.iter().any(|(listed, ..)| *listed == name) {
        arguments = arguments.into_iter().map(Typed::labels).collect();
    }
    let Some((_, counts, apply)) = definitions().find(|(names, ..)| names.split(' ').any(|listed| listed == name))
    else {
        arguments.insert(0, Typed::text(name));
        return time::is_part(name)
            .then(|| check_count(name, arguments.len() - 1, (1, 1)).and_then(|()| time::part(arguments)));
    };
    Some(check_count(name, arguments.len(), *counts).and_then(|()| apply(arguments)))
}

pub(crate) fn check_count(name: &str, given: usize, (least, most): (usize, usize)) -> Checked<()> {
    let wanted = match most {
        _ if (least..=most).contains(&given) => return Ok(()),
        MANY => format!("at least {}", faq_base::diagnostic::counted(least, "argument")),
        _ if least == most => faq_base::diagnostic::counted(least, "argument"),
        _ => format!("{least} to {most} arguments"),
    };
    Err(format!("`{name}` takes {wanted}, not {given}"))
}
