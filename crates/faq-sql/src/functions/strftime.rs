//! Times as text, put together from their parts, and read back.

use faq_ir::{Comparison, Function};
use faq_table::calendar::{Precision, TimeFormat, Zone};
use faq_table::nested::elements;
use faq_table::{Type, Value};

use super::{Definition, apply, constant_text, exactly};
use crate::typed::Arithmetic::{Add, Quotient, Remainder};
use crate::typed::{Checked, Ty, Typed};

const MONTHS: &str = "January February March April May June July August September October November December";
const DAYS: &str = "Monday Tuesday Wednesday Thursday Friday Saturday Sunday";

pub(super) const FUNCTIONS: &[Definition] = &[
    ("monthname", (1, 1), |arguments| field(&arguments[0], 'B', true)),
    ("dayname", (1, 1), |arguments| field(&arguments[0], 'A', true)),
    ("strptime", (2, 2), parsed),
    ("try_strptime", (2, 2), |arguments| apply("try", [parsed(arguments)?])),
    ("strftime", (2, 2), |arguments| {
        let [time, format] = exactly(arguments);
        if time.ty == Ty::Text && format.ty.is_time() { formatted(&format, &time) } else { formatted(&time, &format) }
    }),
];

/// A time from text, in a format or in the first of a list of them that fits.
fn parsed(arguments: Vec<Typed>) -> Checked {
    let [text, formats] = exactly(arguments);
    let formats =
        if formats.ty.is_nested() { formats } else { Typed::list(vec![formats])? }.cast(Ty::Text.list()?)?.folded();
    let written = Vec::from_iter(elements::split(constant_text(&formats)?).filter_map(elements::text));
    let format = |text: &str| {
        TimeFormat::new(text).ok_or(format!("'{text}' is no format of a time; write one like '%d/%m/%Y %H:%M'"))
    };
    let has = |letters: &[&str]| {
        written.iter().any(|format| letters.iter().any(|letter| format.replace("%%", "").contains(letter)))
    };
    let ty = Type::timestamp(
        if has(&["%n"]) { Precision::Nano } else { Precision::Micro },
        has(&["%z", "%Z"]).then(Zone::utc),
    );
    let function = Function::Respell(written.iter().map(|text| format(text)).collect::<Checked<_>>()?);
    Typed::call(function, [text.coerce(Ty::Text)?], Ty::Text).cast(ty.into())
}

/// What `%` and this letter stand for.
fn field(time: &Typed, letter: char, is_padded: bool) -> Checked {
    let part = |unit: &str| apply(unit, [time.clone()]);
    let rest = |number: Typed, within: i32| number.arithmetic(Remainder, Typed::int(within));
    let name = |names: &str, unit| apply("split_part", [Typed::text(names), Typed::text(" "), part(unit)?]);
    let (number, digits) = match letter {
        'Y' => (part("year")?, 4),
        'G' => (part("isoyear")?, 4),
        'y' => (rest(apply("abs", [part("year")?])?, 100)?, 2),
        'm' => (part("month")?, 2),
        'V' => (part("week")?, 2),
        'j' => (part("doy")?, 3),
        'd' => (part("day")?, 2),
        'w' => (part("dow")?, 1),
        'u' => (part("isodow")?, 1),
        'H' => (part("hour")?, 2),
        'I' => (rest(part("hour")?.arithmetic(Add, Typed::int(11))?, 12)?.arithmetic(Add, Typed::int(1))?, 2),
        'M' => (part("minute")?, 2),
        'S' => (part("second")?, 2),
        'g' => (rest(part("millisecond")?, 1000)?, 3),
        'f' => (rest(part("microsecond")?, 1_000_000)?, 6),
        'n' => (rest(part("nanosecond")?, 1_000_000_000)?, 9),
        'B' => return name(MONTHS, "month"),
        'A' => return name(DAYS, "isodow"),
        'b' | 'a' => return apply("left", [field(time, letter.to_ascii_uppercase(), true)?, Typed::int(3)]),
        'p' => {
            let half = part("hour")?.arithmetic(Quotient, Typed::int(12))?.arithmetic(Add, Typed::int(1))?;
            return apply("split_part", [Typed::text("AM PM"), Typed::text(" "), half]);
        }
        'F' => return formatted(time, &Typed::text("%Y-%m-%d")),
        'T' => return formatted(time, &Typed::text("%H:%M:%S")),
        '%' => return Ok(Typed::text("%")),
        _ => return Err(format!("`%{letter}` is not supported in the format of a time")),
    };
    let text = number.clone().cast(Ty::Text)?;
    if !is_padded {
        return Ok(text);
    }
    // A year before 0 or after 9999 keeps all its characters.
    let is_short = number.clone().compare(Comparison::GreaterOrEqual, Typed::int(0))?;
    let is_short = is_short.and(number.compare(Comparison::Less, Typed::int(10i32.pow(digits)))?);
    Typed::case(vec![(is_short.yes, apply("lpad", [text.clone(), Typed::int(digits), Typed::text("0")])?)], text)
}

fn formatted(time: &Typed, format: &Typed) -> Checked {
    let Some(Value::Text(format)) = format.expr.as_constant() else {
        return Err("the format of a time must be text in quotes".into());
    };
    let (mut parts, mut rest) = (vec![], format.as_str());
    while let Some((before, after)) = rest.split_once('%') {
        let mut letters = after.strip_prefix('-').unwrap_or(after).chars();
        let letter = letters.next().ok_or("the format of a time must not end in `%`")?;
        parts.extend([Typed::text(before), field(time, letter, !after.starts_with('-'))?]);
        rest = letters.as_str();
    }
    parts.push(Typed::text(rest));
    let present = apply("year", [time.clone()])?.expr;
    let finite = super::text::joined(parts).map(|text| text.provided(vec![present]));
    // `infinity` has no parts, and prints as itself.
    Typed::coalesce(vec![finite, time.clone().cast(Ty::Text)?])
}
