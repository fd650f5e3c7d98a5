//! The local notations of numbers, dates and times, and their rewriting to the plain form that the parsers take.

mod dates;
mod numbers;

use faq_table::{Logical, Type};

pub use self::dates::DateOrder;
pub(crate) use self::dates::has_short_year;
pub use self::numbers::DecimalMark;
pub(crate) use self::numbers::{could_have_thousands_points, is_quantity, split_currency};
use crate::scalar::is_typed;
pub use faq_table::calendar::TimeFormat;

/// How a file writes its numbers, as far as its first rows show.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct NumberStyle {
    /// The decimal mark, if the options give it or the cells show only one.
    pub(crate) mark: Option<DecimalMark>,
    /// Whether `1.234` could be a whole number here.
    pub(crate) doubts_points: bool,
    /// Whether a point is known to be a decimal one, as in the numbers of a workbook.
    pub(crate) trusts_points: bool,
}

impl NumberStyle {
    /// `given` is the mark that the options name. Semicolons as the delimiter suggest decimal commas.
    pub(crate) fn of(rows: &[Vec<String>], delimiter: u8, given: Option<DecimalMark>) -> NumberStyle {
        let reads = |cell: &str, mark| numbers::respell(cell, mark, false).is_some();
        let shows = |mark: &DecimalMark, cell: &String| {
            cell.contains(mark.name()) && DecimalMark::ALL.iter().all(|&tried| reads(cell, tried) == (tried == *mark))
        };
        let is_shown = |mark: &DecimalMark| rows.iter().flatten().any(|cell| shows(mark, cell));
        let shown: Vec<_> = DecimalMark::ALL.into_iter().filter(is_shown).collect();
        let mark = given.or(if let [mark] = shown[..] { Some(mark) } else { None });
        let doubts_points = mark.map_or(delimiter == b';', |mark| mark == DecimalMark::Comma);
        // In a file of commas `"1,2"` may be a list, which says nothing of `1.234` in another column.
        let is_weak = delimiter == b',' && given.is_none();
        NumberStyle { mark: mark.filter(|_| !is_weak || !doubts_points), doubts_points, trusts_points: false }
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Notation {
    Number(DecimalMark),
    Date(DateOrder),
    /// `9:05 PM`.
    HalfDayClock,
}

impl Notation {
    pub(crate) fn all() -> impl Iterator<Item = Notation> {
        let numbers = DecimalMark::ALL.map(Notation::Number).into_iter();
        numbers.chain(DateOrder::ALL.map(Notation::Date)).chain([Notation::HalfDayClock])
    }

    pub(crate) fn respell(self, text: &str, is_sure: bool) -> Option<String> {
        match self {
            Notation::Number(mark) => numbers::respell(text, mark, is_sure),
            Notation::Date(order) => dates::respell(text, order, is_sure),
            Notation::HalfDayClock => dates::respell_time(text),
        }
    }

    pub(crate) fn can_give(self, ty: Type) -> bool {
        match self {
            Notation::Number(_) => ty.is_number(),
            Notation::Date(_) => ty.is_on_calendar(),
            Notation::HalfDayClock => matches!(ty, Type::Logical(Logical::Time(_))),
        }
    }
}

/// Whether `text` is a number, a date or a time in some notation, or a truth value.
pub(crate) fn looks_like_value(text: &str) -> bool {
    is_typed(text) || Notation::all().any(|notation| notation.respell(text, false).is_some())
}

/// Whether `text` is a date or a timestamp in one of the formats.
pub(crate) fn has_given_format(text: &str, formats: &[TimeFormat]) -> bool {
    formats.iter().any(|format| format.respell(text).is_some())
}

/// Whether some notation could make `text` a value of the type.
pub(crate) fn could_be(text: &str, ty: Type, formats: &[TimeFormat]) -> bool {
    Notation::all().any(|notation| notation.can_give(ty) && notation.respell(text, true).is_some())
        || ty.is_on_calendar() && has_given_format(text, formats)
}
