//! The second chance of a column that did not parse: numbers and dates in a local notation.
//!
//! One cell seldom shows its notation, so the whole column is held as text and tried in each. **Valid** where all the
//! notations that fit every cell give the same values. Where they differ, the user is asked.

mod dates;
mod numbers;

use faq_table::{Column, Field, Texts, Type};

pub use self::dates::DateOrder;
pub use self::numbers::DecimalMark;
pub(crate) use self::numbers::{could_have_thousands_points, is_quantity};
use crate::cells::parse_texts;
use crate::escape::excerpt;
use crate::scalar::{is_missing, is_typed};
use crate::{Error, Origin, ReadOptions};

/// What the start of a file shows of its numbers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Habits {
    /// The one mark that its cells show, if they do.
    pub(crate) mark: Option<DecimalMark>,
    /// Whether `1.234` could be a whole number here.
    pub(crate) doubts_points: bool,
    /// Whether a point is known to be a decimal one, as in the numbers of a workbook.
    pub(crate) trusts_points: bool,
}

impl Habits {
    /// Semicolons are the delimiter where commas are decimal.
    pub(crate) fn of(rows: &[Vec<String>], delimiter: u8, options: &ReadOptions) -> Habits {
        let reads = |cell: &str, mark| numbers::respell(cell, mark, false).is_some();
        let shows = |mark: &DecimalMark, cell: &String| {
            cell.contains(mark.name()) && DecimalMark::ALL.iter().all(|&own| reads(cell, own) == (own == *mark))
        };
        let is_shown = |mark: &DecimalMark| rows.iter().flatten().any(|cell| shows(mark, cell));
        let shown: Vec<_> = DecimalMark::ALL.into_iter().filter(is_shown).collect();
        let mark = options.decimal.or(if let [mark] = shown[..] { Some(mark) } else { None });
        let doubts_points = mark.map_or(delimiter == b';', |mark| mark == DecimalMark::Comma);
        // In a file of commas `"1,2"` may be a list, which says nothing of `1.234` in another column.
        let is_weak = delimiter == b',' && options.decimal.is_none();
        Habits { mark: mark.filter(|_| !is_weak || !doubts_points), doubts_points, trusts_points: false }
    }
}

#[derive(Clone, Copy)]
enum Notation {
    Number(DecimalMark),
    Date(DateOrder),
}

impl Notation {
    fn all() -> impl Iterator<Item = Notation> {
        DecimalMark::ALL.map(Notation::Number).into_iter().chain(DateOrder::ALL.map(Notation::Date))
    }

    fn respell(self, text: &str, is_sure: bool) -> Option<String> {
        match self {
            Notation::Number(mark) => numbers::respell(text, mark, is_sure),
            Notation::Date(order) => dates::respell(text, order, is_sure),
        }
    }

    fn can_give(self, ty: Type) -> bool {
        match self {
            Notation::Number(_) => ty.is_number(),
            Notation::Date(_) => matches!(ty, Type::Date | Type::Timestamp),
        }
    }

    /// Whether the options choose this, if they choose any of its kind.
    fn is_chosen(self, options: &ReadOptions) -> Option<bool> {
        match self {
            Notation::Number(mark) => options.decimal.map(|own| own == mark),
            Notation::Date(order) => options.dates.map(|own| own == order),
        }
    }

    fn option(self) -> String {
        match self {
            Notation::Number(mark) => format!("`with decimal = \"{}\"`", mark.name()),
            Notation::Date(order) => format!("`with dates = \"{}\"`", order.name()),
        }
    }
}

/// Whether `text` is a number or a date in some notation, or a truth value.
pub(crate) fn looks_like_value(text: &str) -> bool {
    is_typed(text) || Notation::all().any(|notation| notation.respell(text, false).is_some())
}

/// Whether some notation could make `text` a value of the type.
pub(crate) fn could_be(text: &str, ty: Type) -> bool {
    Notation::all().any(|notation| notation.can_give(ty) && notation.respell(text, true).is_some())
}

/// The text columns of one table.
pub(crate) struct Respeller<'a> {
    pub(crate) options: &'a ReadOptions,
    pub(crate) habits: Habits,
    pub(crate) origin: &'a Origin,
}

impl Respeller<'_> {
    /// The column in its declared type, or in the one that a notation gives it; and a warning if that is a guess.
    pub(crate) fn respell(&self, field: Field, ty: Option<Type>) -> Result<(Field, Option<String>), Error> {
        let (Column::Text(texts), false) = (&*field.column, ty == Some(Type::Text)) else { return Ok((field, None)) };
        let is_value = |&row: &usize| !field.is_null(row) && !is_missing(texts.get(row));
        let is_sure = |notation: Notation| ty.is_some() || notation.is_chosen(self.options).is_some();
        let attempt = |notation: Notation, ty: Option<Type>| {
            let mut plain = Texts::default();
            for (row, text) in texts.iter().enumerate() {
                let is_ruled_out = matches!(notation, Notation::Number(DecimalMark::Comma))
                    && self.habits.trusts_points
                    && text.contains('.')
                    && !text.contains(',');
                match is_value(&row) {
                    true if is_ruled_out => return Err(row),
                    true => plain.push(&notation.respell(text, is_sure(notation)).ok_or(row)?),
                    false => plain.push(""),
                }
            }
            let typed = parse_texts(&plain, ty)?.finish(&field.name, ty).filter(|own| own.column.ty() != Type::Text);
            typed.map(|typed| (notation, typed)).ok_or(0)
        };
        let Some(first) = (0..texts.len()).find(is_value) else { return Ok((field, None)) };
        let is_open =
            |own: &Notation| own.is_chosen(self.options) != Some(false) && ty.is_none_or(|ty| own.can_give(ty));
        // That a column should be of integers does not make a fraction one.
        let wide = ty.map(|ty| if ty == Type::Int { Type::Real } else { ty });
        let attempts: Vec<_> = Notation::all().filter(is_open).map(|notation| attempt(notation, wide)).collect();
        let fitting: Vec<_> = attempts.iter().flatten().collect();
        let cell = |row| (self.origin.locate(row), excerpt(&field.name), excerpt(texts.get(row)));

        let Some((notation, typed)) = self.usual(&fitting).or(fitting.first().copied()) else {
            let Some(ty) = ty else { return Ok((field, None)) };
            // The notation that got furthest is the likeliest to be meant.
            let (place, column, value) = cell(attempts.into_iter().filter_map(Result::err).max().unwrap_or(first));
            return Err(Error::TypeClash { place, column, ty, value });
        };
        for (rival, other) in fitting.iter().filter(|_| self.usual(&fitting).is_none()) {
            let differs =
                |&row: &usize| typed.column.get(row).compare(&other.column.get(row)).is_some_and(|own| own.is_ne());
            if let Some(row) = (0..texts.len()).filter(is_value).find(differs) {
                let reading = |own: &Notation, field: &Field| (field.column.get(row).to_string(), own.option());
                let ((place, column, value), readings) = (cell(row), [reading(notation, typed), reading(rival, other)]);
                return Err(Error::AmbiguousValue { place, column, value, readings: readings.into() });
            }
        }
        if ty != wide {
            return attempt(*notation, ty).map(|(_, ints)| (ints, None)).map_err(|row| {
                let (place, column, value) = cell(row);
                Error::TypeClash { place, column, ty: Type::Int, value }
            });
        }
        // Dates are seldom anything else, but `1,2` may be a list and `(3)` a footnote.
        let is_guess = matches!(notation, Notation::Number(_)) && !is_sure(*notation);
        let is_changed =
            |&row: &usize| notation.respell(texts.get(row), false).as_deref() != Some(texts.get(row).trim());
        let warning = is_guess.then(|| (0..texts.len()).filter(is_value).find(is_changed)).flatten().map(|row| {
            let ((place, column, text), value, option) = (cell(row), typed.column.get(row), notation.option());
            format!("{place}: column `{column}` is read as numbers, `{text}` as {value}; {option} confirms that")
        });
        Ok((typed.clone(), warning))
    }

    /// The reading with the mark that the file's other numbers have.
    fn usual<'r>(&self, fitting: &[&'r (Notation, Field)]) -> Option<&'r (Notation, Field)> {
        fitting
            .iter()
            .copied()
            .find(|(own, _)| matches!(own, Notation::Number(mark) if Some(*mark) == self.habits.mark))
    }
}
