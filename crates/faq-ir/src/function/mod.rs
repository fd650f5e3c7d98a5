//! Functions of values beyond arithmetic, each on whole columns. A front end checks the types of their arguments.

mod bytes;
mod convert;
mod like;
mod list;
mod numbers;
mod regex;
mod set;
mod table;
mod text;
mod time;

use std::ops::RangeInclusive;
use std::sync::Arc;

use faq_table::calendar::TimeFormat;
use faq_table::{BigInt, Column, Decimals, Value};
use num_traits::{Signed, ToPrimitive};

use crate::{Error, Expr};

pub use self::regex::{OfRegex, Search};
pub use bytes::{OfBits, OfBytes};
pub use convert::{Conversion, parse_decimal};
pub use like::{Like, Pattern};
pub use list::OfList;
pub use numbers::{OfReals, Rounding};
pub use set::Set;
pub use table::OfTable;
pub use text::OfText;
pub use time::{OfTime, Unit};

/// What [`Node::Call`](crate::Node::Call) computes.
#[derive(Clone, Debug, PartialEq)]
pub enum Function {
    /// The quotient of two integers, rounded to an integer. It fails for a divisor of 0.
    Quotient(Rounding),
    /// What [`Rounding::TowardsZero`] leaves over.
    Remainder,
    /// A function of floats, which has IEEE's result outside its domain.
    Reals(OfReals),
    /// A function of text.
    Text(OfText),
    /// A function of the bytes of text.
    Bytes(OfBytes),
    /// An operation on the bits of integers.
    Bits(OfBits),
    /// A search with a regular expression.
    Regex(Arc<OfRegex>),
    /// A function of lists.
    List(OfList),
    /// The lists that a lambda gives for the elements of a list, end to end. In its body, variable 0 is the list of one element, 1 is
    /// the element's position, and those that follow are the further arguments.
    FlatMap(Arc<Expr>),
    /// The ISO spelling of a time that is written in the first of some formats that fits.
    Respell(Arc<[TimeFormat]>),
    /// A function of dates and timestamps.
    Time(OfTime),
    /// A change of type.
    Convert(Conversion),
    /// Holds if text matches this pattern.
    Matches(Arc<Pattern>),
    /// Holds if text matches the pattern in a second argument.
    Like(Like),
    /// Holds if the value is one of these.
    In(Arc<Set>),
    /// A look-up in a list of constants.
    Table(Arc<OfTable>),
    /// An integer itself, if it is within these limits. It fails for any other.
    Within(Arc<Limits>),
}

/// The integers that are allowed somewhere.
#[derive(Debug, PartialEq)]
pub struct Limits {
    /// The least and the greatest.
    pub range: RangeInclusive<BigInt>,
    /// The integers are the digits of decimals of this scale.
    pub scale: u32,
    /// What to say of any other, which stands in place of `{}`.
    pub message: String,
}

impl Limits {
    fn check(&self, column: &Column, rows: &mut Rows) {
        let [low, high] =
            [self.range.start(), self.range.end()].map(|end| int(&Column::from_big_ints(vec![end.clone()]), 0));
        rows.keep(|row| match column {
            Column::Int(ints) if (low..=high).contains(&ints[row]) => Ok(true),
            _ if self.range.contains(&big_int(column, row)) => Ok(true),
            _ => {
                let number = Decimals { digits: column.take(&[row as u32]).into(), scale: self.scale };
                Err(self.message.replace("{}", &number.print(0)))
            }
        });
    }
}

impl Function {
    /// The results, or `None` for a condition. It looks only at rows that are `present`. Where it fails or does not hold
    /// it clears the flag, and the first failure leaves its error.
    pub(crate) fn apply(
        &self,
        arguments: &[&Column],
        present: &mut [bool],
        failure: &mut Option<Error>,
    ) -> Option<Column> {
        let rows = &mut Rows { present, failure };
        match self {
            Function::Quotient(rounding) => return Some(numbers::divide(arguments, Some(*rounding), rows)),
            Function::Remainder => return Some(numbers::divide(arguments, None, rows)),
            Function::Reals(function) => return Some(function.apply(arguments)),
            Function::Text(function) => return Some(function.apply(arguments, rows)),
            Function::Bytes(function) => return Some(function.apply(arguments, rows)),
            Function::Bits(function) => return Some(function.apply(arguments, rows)),
            Function::Regex(function) => return Some(function.apply(arguments, rows)),
            Function::List(function) => return Some(function.apply(arguments, rows)),
            Function::FlatMap(body) => return Some(list::flat_map(body, arguments, rows)),
            Function::Respell(formats) => {
                return Some(Column::Text(rows.map(|row| {
                    let spelt = formats.iter().find_map(|format| format.respell(text(arguments[0], row)));
                    spelt.ok_or_else(|| {
                        format!("{} is no time in that format; try_strptime gives NULL", shown(&arguments[0].get(row)))
                    })
                })));
            }
            Function::Time(function) => return Some(function.apply(arguments, rows)),
            Function::Convert(conversion) => return Some(conversion.apply(arguments[0], rows)),
            Function::Table(table) => return Some(table.apply(arguments[0], rows)),
            Function::Matches(pattern) => rows.keep(|row| Ok(pattern.matches(text(arguments[0], row)))),
            Function::Like(like) => {
                rows.keep(|row| Ok(like.compile(text(arguments[1], row))?.matches(text(arguments[0], row))));
            }
            Function::In(set) => rows.keep(|row| Ok(set.contains(arguments[0], row))),
            Function::Within(limits) => {
                limits.check(arguments[0], rows);
                return Some(arguments[0].clone());
            }
        }
        None
    }

    /// Whether there are arguments for which it fails.
    pub(crate) fn can_fail(&self) -> bool {
        match self {
            Function::Reals(_) | Function::Matches(_) | Function::In(_) | Function::Table(_) => false,
            Function::Quotient(_) | Function::Remainder | Function::Like(_) | Function::Within(_) => true,
            Function::Text(function) => {
                matches!(
                    function,
                    OfText::Concat | OfText::Replace | OfText::Repeat | OfText::PadStart | OfText::PadEnd
                )
            }
            Function::Bytes(function) => !matches!(function, OfBytes::Md5 | OfBytes::Hash),
            Function::Bits(function) => *function == OfBits::ShiftLeft,
            Function::Regex(function) => function.can_fail(),
            Function::List(function) => function.can_fail(),
            Function::FlatMap(body) => body.can_fail(),
            Function::Respell(_) => true,
            Function::Time(function) => !matches!(function, OfTime::Part(_) | OfTime::Ticks(_)),
            Function::Convert(to) => {
                use Conversion::{Label, Ordinal, Print, PrintLogical, Real};
                !matches!(to, Real | Ordinal | Print(_) | PrintLogical(_) | Label(_))
            }
        }
    }

    /// What `explain` calls it.
    pub(crate) fn name(&self) -> String {
        let name = match self {
            Function::Quotient(_) => "quotient".into(),
            Function::Remainder => "remainder".into(),
            Function::Reals(function) => format!("{function:?}"),
            Function::Text(function) => format!("{function:?}"),
            Function::Bytes(function) => format!("{function:?}"),
            Function::Bits(function) => format!("bit_{function:?}"),
            Function::Regex(_) => "regexp".into(),
            Function::List(function) => format!("list_{function:?}").split(['(', ' ']).take(1).collect(),
            Function::FlatMap(_) => "list_transform".into(),
            Function::Respell(_) => "strptime".into(),
            Function::Time(OfTime::Part(unit)) => format!("{unit:?}"),
            Function::Time(OfTime::Truncate(unit)) => format!("start_of_{unit:?}"),
            Function::Time(OfTime::AddMonths(_)) => "add_months".into(),
            Function::Time(OfTime::MakeDate) => "make_date".into(),
            Function::Time(OfTime::Shift(_)) => "shift".into(),
            Function::Time(_) | Function::Convert(_) => "cast".into(),
            Function::Matches(_) | Function::Like(_) => "like".into(),
            Function::In(_) => "in".into(),
            Function::Table(table) => if let OfTable::Element(_) = **table { "element" } else { "position" }.into(),
            Function::Within(_) => "fits".into(),
        };
        name.to_lowercase()
    }

    /// What `explain` shows after its arguments.
    pub(crate) fn detail(&self) -> Option<String> {
        match self {
            Function::Matches(pattern) => Some(format!("{:?}", pattern.written)),
            Function::In(set) => Some(set.members.iter().take(8).map(shown).collect::<Vec<_>>().join(", ")),
            _ => None,
        }
    }
}

/// The rows of one call.
struct Rows<'a> {
    present: &'a mut [bool],
    failure: &'a mut Option<Error>,
}

impl Rows<'_> {
    /// The result in each row that is present and has one, and a default in the others.
    #[inline]
    fn each<Item: Default, All: FromIterator<Item>>(
        &mut self,
        result: impl Fn(usize) -> Result<Item, Option<Error>>,
    ) -> All {
        let of_row = |(row, present): (usize, &mut bool)| {
            faq_base::checkpoint();
            match present.then(|| result(row)) {
                Some(Ok(result)) => return result,
                Some(Err(failure)) if self.failure.is_none() => *self.failure = failure,
                _ => {}
            }
            *present = false;
            Item::default()
        };
        self.present.iter_mut().enumerate().map(of_row).collect()
    }

    /// For a function that fails with a message outside its domain.
    fn map<Item: Default, All: FromIterator<Item>>(&mut self, result: impl Fn(usize) -> Result<Item, String>) -> All {
        self.each(|row| result(row).map_err(|message| Some(Error::Value(message))))
    }

    /// For a function that is missing there.
    fn map_some<Item: Default, All: FromIterator<Item>>(&mut self, result: impl Fn(usize) -> Option<Item>) -> All {
        self.each(|row| result(row).ok_or(None))
    }

    fn keep(&mut self, holds: impl Fn(usize) -> Result<bool, String>) {
        let holding: Vec<bool> = self.map(holds);
        self.present.copy_from_slice(&holding);
    }
}

/// A value in a message.
fn shown(value: &Value) -> String {
    const MAX_CHARACTERS: usize = 60;
    let whole = value.to_string();
    let text =
        whole.char_indices().nth(MAX_CHARACTERS).map_or(whole.clone(), |(end, _)| format!("{}...", &whole[..end]));
    if matches!(value, Value::Text(_)) { format!("'{text}'") } else { text }
}

#[inline]
fn text(column: &Column, row: usize) -> &str {
    if let Column::Text(texts) = column { texts.get(row) } else { unreachable!("the argument is text") }
}

/// An integer, or the nearest that 64 bits hold.
#[inline]
fn int(column: &Column, row: usize) -> i64 {
    match column {
        Column::Int(ints) => ints[row],
        _ => big_int(column, row).to_i64().unwrap_or(if big_int(column, row).is_negative() {
            i64::MIN
        } else {
            i64::MAX
        }),
    }
}

fn big_int(column: &Column, row: usize) -> BigInt {
    if let Value::Int(int) = column.get(row) { int } else { unreachable!("the argument is an integer") }
}
