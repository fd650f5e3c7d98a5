//! Functions of text.

use faq_ir::function::{Conversion, Like, OfText};
use faq_ir::{Comparison, Expr, Function};
use faq_table::Value;

use super::{Definition, MANY, lists};
use crate::typed::Ty::{Bool, Int, Text};
use crate::typed::{Checked, Truth, Ty, Typed};

pub(super) const FUNCTIONS: &[Definition] = &[
    ("upper ucase", (1, 1), |arguments| call(OfText::Upper, arguments, &[Text], Text)),
    ("lower lcase", (1, 1), |arguments| call(OfText::Lower, arguments, &[Text], Text)),
    ("reverse", (1, 1), |arguments| call(OfText::Reverse, arguments, &[Text], Text)),
    ("length len char_length character_length", (1, 1), |mut arguments| match arguments[0].ty.element() {
        Some(_) => lists::length(arguments.remove(0)),
        None => call(OfText::Length, arguments, &[Text], Int),
    }),
    ("octet_length", (1, 1), |arguments| call(OfText::Length, arguments, &[Ty::BLOB], Int)),
    ("decode", (1, 1), |mut arguments| Ok(arguments.remove(0).coerce(Ty::BLOB)?.converted(Conversion::Decode, Text))),
    ("ascii", (1, 1), |arguments| call(OfText::Ascii, arguments, &[Text], Int)),
    ("strpos instr", (2, 2), |arguments| call(OfText::Position, arguments, &[Text, Text], Int)),
    ("contains", (2, 2), |arguments| {
        if arguments[0].ty.element().is_some() {
            return lists::contains(arguments);
        }
        Ok(call(OfText::Position, arguments, &[Text, Text], Int)?.compare(Comparison::Greater, Typed::int(0))?.into())
    }),
    ("starts_with prefix", (2, 2), |arguments| call(OfText::StartsWith, arguments, &[Text, Text], Bool)),
    ("ends_with suffix", (2, 2), |arguments| call(OfText::EndsWith, arguments, &[Text, Text], Bool)),
    ("substring substr", (2, 3), |mut arguments| {
        arguments.resize(3, Typed::int(u32::MAX));
        call(OfText::Substring, arguments, &[Text, Int, Int], Text)
    }),
    ("left", (2, 2), |arguments| call(OfText::Left, arguments, &[Text, Int], Text)),
    ("right", (2, 2), |arguments| call(OfText::Right, arguments, &[Text, Int], Text)),
    ("ltrim", (1, 2), |arguments| trim(arguments, &[OfText::TrimStart])),
    ("rtrim", (1, 2), |arguments| trim(arguments, &[OfText::TrimEnd])),
    ("trim", (1, 2), |arguments| trim(arguments, &[OfText::TrimStart, OfText::TrimEnd])),
    ("replace", (3, 3), |arguments| call(OfText::Replace, arguments, &[Text, Text, Text], Text)),
    ("repeat", (2, 2), |arguments| call(OfText::Repeat, arguments, &[Text, Int], Text)),
    ("lpad", (3, 3), |arguments| call(OfText::PadStart, arguments, &[Text, Int, Text], Text)),
    ("rpad", (3, 3), |arguments| call(OfText::PadEnd, arguments, &[Text, Int, Text], Text)),
    ("split_part", (3, 3), |arguments| call(OfText::SplitPart, arguments, &[Text, Text, Int], Text)),
    ("||", (2, 2), |arguments| {
        let operands = arguments.iter().map(|operand| operand.expr.clone()).collect();
        match arguments.iter().any(|operand| operand.ty.element().is_some()) {
            true => Ok(lists::concat(arguments)?.map(|both| both.provided(operands))),
            false => Ok(joined(printed(arguments)?)),
        }
    }),
    ("concat", (1, MANY), |arguments| match arguments.iter().any(|operand| operand.ty.element().is_some()) {
        true => lists::concat(arguments),
        false => Ok(joined(printed(arguments)?.into_iter().map(or_empty))),
    }),
    ("concat_ws", (2, MANY), |arguments| {
        // Each part that is not NULL brings a separator, and the first of those is cut off.
        let mut parts = printed(arguments)?;
        let separator = parts.remove(0);
        let whole = joined(parts.into_iter().map(|part| or_empty(joined([separator.clone(), part]))));
        let length = call(OfText::Length, vec![separator], &[Text], Int)?;
        let start = length.arithmetic(crate::typed::Arithmetic::Add, Typed::int(1))?;
        call(OfText::Substring, vec![whole, start, Typed::int(u32::MAX)], &[Text, Int, Int], Text)
    }),
];

fn call(function: OfText, arguments: Vec<Typed>, types: &[Ty], ty: Ty) -> Checked {
    let arguments = arguments.into_iter().zip(types).map(|(argument, &ty)| argument.coerce(ty));
    Ok(Typed::call(Function::Text(function), arguments.collect::<Checked<Vec<_>>>()?, ty))
}

fn trim(mut arguments: Vec<Typed>, ends: &[OfText]) -> Checked {
    arguments.resize(2, Typed::text(" "));
    ends.iter()
        .try_fold(arguments[0].clone(), |text, &end| call(end, vec![text, arguments[1].clone()], &[Text, Text], Text))
}

fn printed(arguments: Vec<Typed>) -> Checked<Vec<Typed>> {
    arguments.into_iter().map(|argument| argument.cast(Text)).collect()
}

fn or_empty(text: Typed) -> Typed {
    text.map(|text| text.or_else(Typed::text("").expr))
}

pub(super) fn joined(texts: impl IntoIterator<Item = Typed>) -> Typed {
    Typed::call(Function::Text(OfText::Concat), texts, Text)
}

pub(crate) fn like(text: Typed, pattern: Typed, escape: Option<Typed>, ignores_case: bool) -> Checked<Truth> {
    let escape = match escape.as_ref().map(Typed::as_constant) {
        None => None,
        Some(Some(Some(Value::Text(escape)))) if escape.chars().count() < 2 => escape.chars().next(),
        _ => return Err("ESCAPE takes one character in quotes".into()),
    };
    let (like, mut operands) =
        (Like { escape, ignores_case }, vec![text.coerce(Text)?.expr, pattern.coerce(Text)?.expr]);
    let mut function = Function::Like(like);
    if let Some(Value::Text(pattern)) = operands[1].as_constant() {
        function = Function::Matches(like.compile(pattern)?.into());
        operands.pop();
    }
    Ok(Truth::strict(Expr::call(function, operands.clone(), None), operands))
}
