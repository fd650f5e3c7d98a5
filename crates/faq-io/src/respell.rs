//! Reads a column that did not parse as plain values again, as numbers or dates in a local notation.
//!
//! One cell seldom shows its notation, so the whole column is held as text and tried in each. **Valid** where all the
//! notations that fit every cell give the same values. Where they differ, the user is asked.

use faq_table::{Column, Field, Texts, Type};

use crate::advice::{Advice, Message, Setting};
use crate::cells::parse_texts;
use crate::escape::excerpt;
use crate::notation::{DateOrder, DecimalMark, Notation, NumberStyle, has_short_year, split_currency};
use crate::scalar::is_missing;
use crate::{Error, Origin, ReadOptions};

impl Notation {
    /// Whether the options choose this, if they choose any of its kind.
    fn is_chosen(self, options: &ReadOptions) -> Option<bool> {
        match self {
            Notation::Number(mark) => options.decimal.map(|given| given == mark),
            Notation::Date(order) => options.dates.map(|given| given == order),
            Notation::HalfDayClock => None,
        }
    }

    /// The option that chooses it.
    fn setting(self) -> Setting {
        match self {
            Notation::Number(mark) => Setting::Decimal(mark),
            Notation::Date(order) => Setting::Dates(order),
            Notation::HalfDayClock => unreachable!("a time has no other reading"),
        }
    }
}

/// Finds the notation of each text column of one table.
pub(crate) struct Respeller<'a> {
    pub(crate) options: &'a ReadOptions,
    pub(crate) number_style: NumberStyle,
    pub(crate) origin: &'a Origin,
}

/// A column of text, with the origin of its rows for messages.
struct TextColumn<'a> {
    field: &'a Field,
    texts: &'a Texts,
    origin: &'a Origin,
}

/// A column as some notation reads it, or the first row that does not fit.
type Reading = Result<Field, usize>;

impl TextColumn<'_> {
    /// The rows that would not be NULL among numbers.
    fn rows(&self) -> impl Iterator<Item = usize> {
        (0..self.texts.len()).filter(|&row| self.has_value(row))
    }

    fn has_value(&self, row: usize) -> bool {
        !self.field.is_null(row) && !is_missing(self.texts.get(row))
    }

    /// The place of a row, the name of the column, and the cell.
    fn cell(&self, row: usize) -> (String, String, String) {
        (self.origin.locate(row), excerpt(&self.field.name), excerpt(self.texts.get(row)))
    }

    fn clash(&self, row: usize, ty: Type) -> Error {
        let (place, column, value) = self.cell(row);
        Error::TypeClash { place, column, ty, value }
    }

    /// Parses the plain spelling of each cell.
    fn read(&self, ty: Option<Type>, respell: impl Fn(&str) -> Option<String>) -> Reading {
        let mut plain = Texts::default();
        for (row, text) in self.texts.iter().enumerate() {
            faq_base::checkpoint();
            plain.push(&if self.has_value(row) { respell(text).ok_or(row)? } else { String::new() });
        }
        parse_texts(&plain, ty)?.finish(&self.field.name, ty).filter(|field| field.column.ty() != Type::Text).ok_or(0)
    }

    /// The currency of its amounts, if they have any. An error is the first row with another.
    fn currency(&self) -> Result<Option<&str>, usize> {
        let mut found = self.rows().filter_map(|row| Some((row, split_currency(self.texts.get(row))?.0)));
        let Some((_, first)) = found.next() else { return Ok(None) };
        found.find(|&(_, other)| other != first).map_or(Ok(Some(first)), |(row, _)| Err(row))
    }
}

impl Respeller<'_> {
    /// The column in its declared type, or in the one that a notation gives it; and a warning if that is a guess.
    ///
    /// If its format `is_typed`, only a declaration or an option can change it. If its blocks `were_mixed`, the whole of
    /// it may yet have a plain type.
    pub(crate) fn respell(
        &self,
        field: Field,
        ty: Option<Type>,
        is_typed: bool,
        were_mixed: bool,
    ) -> Result<(Field, Option<Message>), Error> {
        let (Column::Text(texts), false) = (&*field.column, ty == Some(Type::Text)) else { return Ok((field, None)) };
        let (column, may_infer) = (TextColumn { field: &field, texts, origin: self.origin }, !is_typed || ty.is_some());
        if column.rows().next().is_none() {
            return Ok((field, None));
        }
        let mut formats = self.options.time_formats.iter().filter(|_| ty.is_none_or(Type::is_on_calendar));
        let is_time = |text: &&str| faq_table::calendar::moment(text.trim_ascii()).is_some();
        let as_times = || column.read(ty, |text| Some(text).filter(is_time).map(Into::into)).ok();
        let as_times = || (were_mixed && may_infer && ty.is_none_or(Type::is_on_calendar)).then(as_times)?;
        if let Some(times) =
            formats.find_map(|format| column.read(ty, |text| format.respell(text)).ok()).or_else(as_times)
        {
            return Ok((times, None));
        }
        let is_open = |notation: &Notation| {
            notation.is_chosen(self.options).unwrap_or(may_infer) && ty.is_none_or(|ty| notation.can_give(ty))
        };
        Ok(self.choose(&column, ty, &Vec::from_iter(Notation::all().filter(is_open)))?.unwrap_or((field.clone(), None)))
    }

    fn read(&self, column: &TextColumn, notation: Notation, ty: Option<Type>) -> Reading {
        let is_sure = ty.is_some() || notation.is_chosen(self.options).is_some();
        let trusts_points = self.number_style.trusts_points && matches!(notation, Notation::Number(DecimalMark::Comma));
        let is_ruled_out = |text: &str| trusts_points && text.contains('.') && !text.contains(',');
        let read = column.read(ty, |text| notation.respell(text, is_sure).filter(|_| !is_ruled_out(text)))?;
        if matches!(notation, Notation::Number(_)) {
            column.currency()?;
        }
        Ok(read)
    }

    /// `None` if no notation fits, and the column may stay text.
    fn choose(
        &self,
        column: &TextColumn,
        ty: Option<Type>,
        notations: &[Notation],
    ) -> Result<Option<(Field, Option<Message>)>, Error> {
        // That a column should be of integers does not make a fraction one.
        let wide = ty.map(|ty| if ty == Type::Int { Type::Real } else { ty });
        let (mut fitting, mut furthest) = (vec![], column.rows().next().unwrap_or(0));
        for &notation in notations {
            match self.read(column, notation, wide) {
                Ok(read) => fitting.push((notation, read)),
                Err(row) => furthest = furthest.max(row),
            }
        }
        if fitting.is_empty() {
            // The notation that got furthest is the likeliest to be meant.
            return ty.map_or(Ok(None), |ty| Err(column.clash(furthest, ty)));
        }
        // Money has no thousandths, so `$1,200` is whole unless the file shows decimal commas.
        let is_money = column.currency().is_ok_and(|currency| currency.is_some());
        let usual =
            self.number_style.mark.or((is_money && !self.number_style.doubts_points).then_some(DecimalMark::Point));
        if let Some(at) =
            fitting.iter().position(|(notation, _)| matches!(notation, Notation::Number(mark) if Some(*mark) == usual))
        {
            fitting = vec![fitting.swap_remove(at)];
        }
        let (notation, read) = fitting.remove(0);
        for (rival, other) in &fitting {
            let differs =
                |&row: &usize| read.column.get(row).compare(&other.column.get(row)).is_some_and(|order| order.is_ne());
            if let Some(row) = column.rows().find(differs) {
                let reading =
                    |notation: Notation, field: &Field| (field.column.get(row).to_string(), notation.setting());
                let ((place, column, value), readings) =
                    (column.cell(row), [reading(notation, &read), reading(*rival, other)]);
                return Err(Error::AmbiguousValue { place, column, value, readings: readings.into() });
            }
        }
        if ty != wide {
            return self
                .read(column, notation, ty)
                .map(|ints| Some((ints, None)))
                .map_err(|row| column.clash(row, Type::Int));
        }
        let is_sure = ty.is_some() || notation.is_chosen(self.options).is_some();
        let is_code = |currency: &str| currency.bytes().all(|byte| byte.is_ascii_uppercase());
        let has_symbol = column.currency().is_ok_and(|currency| currency.is_some_and(|currency| !is_code(currency)));
        let warning = match notation {
            Notation::Date(order) => self.doubt_century(column, order, &read)?,
            // Dates and `$5` are seldom anything else, but `1,2` may be a list, `(3)` a footnote and `CAD 101` a course.
            Notation::Number(_) if !is_sure && !has_symbol => doubt_numbers(column, notation, &read),
            _ => None,
        };
        Ok(Some((read, warning)))
    }

    /// A year of two digits is refused, unless the options at least say which part of a date it is.
    fn doubt_century(&self, column: &TextColumn, order: DateOrder, read: &Field) -> Result<Option<Message>, Error> {
        let Some(row) = column.rows().find(|&row| has_short_year(column.texts.get(row), order)) else {
            return Ok(None);
        };
        let ((place, name, text), value) = (column.cell(row), read.column.get(row));
        if self.options.dates.is_some() {
            let warning = format!("{place}: column `{name}` has years of two digits, and `{text}` is read as {value}");
            return Ok(Some(warning.into()));
        }
        Err(Error::AmbiguousCentury { place, column: name, value: text, order })
    }
}

fn doubt_numbers(column: &TextColumn, notation: Notation, read: &Field) -> Option<Message> {
    let is_changed = |text: &str| notation.respell(text, false).as_deref() != Some(text.trim());
    let row = column.rows().find(|&row| is_changed(column.texts.get(row)))?;
    let ((place, name, text), value) = (column.cell(row), read.column.get(row));
    let guess = format!("{place}: column `{name}` is read as numbers, `{text}` as {value}; ");
    Some(Message::from(guess).then(Advice::Mention(notation.setting())).then(" confirms that"))
}
