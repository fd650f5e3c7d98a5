//! Parses one column of one block, in its declared type or the narrowest that holds every cell.

use std::ops::Range;

use faq_table::calendar::{self, Precision};
use faq_table::{Column, Logical, Texts, Type};

use crate::piece::{Piece, mark_null};
use crate::{ReadOptions, notation, scalar};

const TIME: Type = Type::Logical(Logical::Time(Precision::Micro));
const DURATION: Type = Type::Logical(Logical::Duration(Precision::Micro));

/// The cells at one position of each row.
pub(crate) struct Cells<'a> {
    pub(crate) text: &'a str,
    /// The cells of all columns, row by row.
    pub(crate) spans: &'a [Range<usize>],
    pub(crate) width: usize,
    pub(crate) position: usize,
    /// The spellings of NULL. Without any, that is the empty cell.
    pub(crate) nulls: &'a [String],
}

/// A piece, or the first row that does not fit.
type Attempt = Result<Piece, usize>;

/// A whole column, by the same rules.
pub(crate) fn parse_texts(texts: &Texts, ty: Option<Type>) -> Attempt {
    let (text, mut end) = (texts.iter().collect::<String>(), 0);
    let span = |cell: &str| {
        end += cell.len();
        end - cell.len()..end
    };
    let spans: Vec<_> = texts.iter().map(span).collect();
    let cells = Cells { text: &text, spans: &spans, width: 1, position: 0, nulls: &[] };
    ty.map_or_else(|| Ok(cells.infer()), |ty| cells.parse_as(ty))
}

impl<'a> Cells<'a> {
    /// As a block of a file: where only the whole column can show its notation, it is left to be read as text.
    pub(crate) fn read(&self, ty: Option<Type>, doubts_points: bool, options: &ReadOptions) -> Attempt {
        let is_doubtful =
            doubts_points && ty.is_none_or(Type::is_number) && self.iter().any(notation::could_have_thousands_points);
        let later = Piece::mixed(self.iter().len());
        match ty {
            _ if is_doubtful => Ok(later),
            _ if ty.is_none_or(Type::is_on_calendar)
                && self.values().next().is_some_and(|cell| notation::has_given_format(cell, &options.time_formats)) =>
            {
                Ok(if ty.is_none() { self.texts() } else { later })
            }
            None => Ok(self.infer()),
            Some(ty) => self.parse_as(ty).or_else(|row| {
                let cell = self.get(row);
                if !scalar::is_typed(cell) && notation::could_be(cell, ty, &options.time_formats) {
                    Ok(later)
                } else {
                    Err(row)
                }
            }),
        }
    }

    /// As a block of a sheet, whose text is in quotes. That stays text unless a type is declared.
    pub(crate) fn read_sheet(&self, ty: Option<Type>, options: &ReadOptions) -> Attempt {
        let spans = self.spans.iter().skip(self.position).step_by(self.width);
        let is_text = |(cell, span): (&str, &Range<usize>)| {
            (self.text[..span.start].ends_with('"') || cell.contains('"'))
                && !self.is_absent(cell)
                && !scalar::is_non_finite(cell)
        };
        match ty {
            None if self.iter().zip(spans).any(is_text) => Ok(self.texts().typed()),
            _ => self.read(ty, false, options),
        }
    }

    pub(crate) fn get(&self, row: usize) -> &'a str {
        &self.text[self.spans[row * self.width + self.position].clone()]
    }

    #[inline]
    fn iter(&self) -> impl ExactSizeIterator<Item = &'a str> {
        self.spans.chunks_exact(self.width).map(|row| &self.text[row[self.position].clone()])
    }

    /// The cells that would not be NULL among numbers.
    fn values(&self) -> impl Iterator<Item = &'a str> {
        self.iter().filter(|cell| !self.is_absent(cell))
    }

    #[inline]
    fn is_null(&self, cell: &str) -> bool {
        if self.nulls.is_empty() { cell.is_empty() } else { self.is_named_null(cell) }
    }

    #[inline]
    fn is_named_null(&self, cell: &str) -> bool {
        self.nulls.iter().any(|null| cell.trim_ascii() == null.trim_ascii())
    }

    fn is_absent(&self, cell: &str) -> bool {
        self.is_named_null(cell) || scalar::is_missing(cell)
    }

    /// Tries the types in turn. A wrong one nearly always fails at the first cell, so this costs about one pass.
    fn infer(&self) -> Piece {
        if self.iter().all(|cell| self.is_null(cell)) {
            return Piece::null(self.iter().len());
        } else if self.values().next().is_none() {
            return Piece::missing(self.iter().len());
        }
        self.parse(scalar::plain_int, |ints| Column::Int(ints.into()))
            .or_else(|row| match scalar::is_integer(self.get(row).trim_ascii()) {
                true => self.parse(scalar::plain_big_int, Column::BigInt),
                false => Err(row),
            })
            .or_else(|_| self.parse(scalar::plain_real, |reals| Column::Real(reals.into())))
            // A `+` on every row is no sign, but part of a name such as a telephone number.
            .map(|numbers| numbers.maybe_text_if(self.values().all(|cell| cell.trim_ascii_start().starts_with('+'))))
            .or_else(|_| self.parse(calendar::date, Column::Date))
            .or_else(|_| self.parse_as(Type::Timestamp))
            .or_else(|_| self.parse_as(TIME))
            .or_else(|_| self.parse_as(DURATION))
            .ok()
            .or_else(|| {
                let has_na = || self.iter().any(|cell| !self.is_null(cell) && scalar::is_missing(cell));
                self.parse(scalar::plain_boolean, Column::Bool).ok().filter(|_| !has_na())
            })
            .unwrap_or_else(|| self.texts())
    }

    /// A declared timestamp keeps its nanoseconds and its zone.
    fn parse_as(&self, ty: Type) -> Attempt {
        let times = |parse: fn(&str) -> Option<i128>| {
            let (times, nulls) = self.parse_each(parse)?;
            Ok(Piece::new(Column::from_nanoseconds(ty, times.into_iter())?, nulls))
        };
        match ty {
            Type::Int => self
                .parse(scalar::int, |ints| Column::Int(ints.into()))
                .or_else(|_| self.parse(scalar::big_int, Column::from_big_ints)),
            Type::Rational => self.parse(scalar::rational, Column::Rational),
            Type::Real => self.parse(scalar::real, |reals| Column::Real(reals.into())),
            Type::Complex => self.parse(scalar::complex, Column::Complex),
            Type::Text => Ok(self.texts()),
            Type::Bool => self.parse(scalar::boolean, Column::Bool),
            Type::Date => self.parse(scalar::date, Column::Date),
            Type::Timestamp => self.parse(calendar::timestamp, |ticks| Column::Timestamp(ticks.into())).or_else(|_| {
                self.parse_each(calendar::moment).and_then(|(moments, nulls)| Piece::of_moments(&moments, nulls))
            }),
            Type::Logical(Logical::Time(_)) => times(calendar::time_of_day),
            Type::Logical(Logical::Duration(_)) => times(scalar::duration),
            Type::Logical(_) => unreachable!("no column is declared {ty}"),
        }
    }

    fn parse<Item: Default>(&self, parse: impl Fn(&str) -> Option<Item>, column: fn(Vec<Item>) -> Column) -> Attempt {
        self.parse_each(parse).map(|(values, nulls)| Piece::new(column(values), nulls))
    }

    /// The values, and which are NULL.
    #[inline]
    fn parse_each<Item: Default>(&self, parse: impl Fn(&str) -> Option<Item>) -> Result<(Vec<Item>, Vec<bool>), usize> {
        let (mut values, mut nulls) = (Vec::with_capacity(self.iter().len()), vec![]);
        for (row, cell) in self.iter().enumerate() {
            let value = match parse(cell) {
                Some(value) if !self.is_named_null(cell) => value,
                _ if self.is_absent(cell) => {
                    mark_null(&mut nulls, row);
                    Item::default()
                }
                _ => parse(cell.trim_ascii()).ok_or(row)?,
            };
            values.push(value);
        }
        Ok((values, nulls))
    }

    fn texts(&self) -> Piece {
        let (mut texts, mut nulls) = (Texts::default(), vec![]);
        for (row, cell) in self.iter().enumerate() {
            if self.is_null(cell) {
                mark_null(&mut nulls, row);
                texts.push("");
            } else {
                texts.push(cell);
            }
        }
        Piece::new(Column::Text(texts), nulls)
    }
}
