//! Times as text, put together from their parts.

use faq_ir::Comparison;
use faq_table::Value;

use super::{Definition, call, exactly};
use crate::typed::Arithmetic::{Add, Quotient, Remainder};
use crate::typed::{Checked, Ty, Typed};

const MONTHS: &str = "January February March April May June July August September October November December";
const DAYS: &str = "Monday Tuesday Wednesday Thursday Friday Saturday Sunday";

pub(super) const FUNCTIONS: &[Definition] = &[
    ("monthname", (1, 1), |arguments| field(&arguments[0], 'B', true)),
    ("dayname", (1, 1), |arguments| field(&arguments[0], 'A', true)),
    ("strftime", (2, 2), |arguments| {
        let [time, format] = exactly(arguments);
        if time.ty == Ty::Text && format.ty.is_time() { formatted(&format, &time) } else { formatted(&time, &format) }
    }),
];

fn apply<const COUNT: usize>(function: &str, arguments: [Typed; COUNT]) -> Checked {
    call(function, arguments.into()).expect("there is such a function")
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
