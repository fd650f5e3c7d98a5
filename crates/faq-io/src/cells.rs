//! Parses one column of one block, in its declared type or the narrowest that holds every cell.

use std::ops::Range;

use faq_table::{Column, Texts, Type, calendar};

use crate::piece::{Piece, mark_null};
use crate::{notation, scalar};

/// The cells at one position of each row.
pub(crate) struct Cells<'a> {
    pub(crate) text: &'a str,
    /// The cells of all columns, row by row.
    pub(crate) spans: &'a [Range<usize>],
    pub(crate) width: usize,
    pub(crate) position: usize,
    pub(crate) null: Option<&'a str>,
}

/// A piece, or the first row that does not fit.
type Attempt = Result<Piece, usize>;

/// A whole column, by the same rules.
pub(crate) fn parse_texts(texts: &Texts, ty: Option<Type>) -> Attempt {
    let (text, mut end) = (texts.iter().collect::<String>(), 0);
    let span = |own: &str| {
        end += own.len();
        end - own.len()..end
    };
    let spans: Vec<_> = texts.iter().map(span).collect();
    let cells = Cells { text: &text, spans: &spans, width: 1, position: 0, null: None };
    ty.map_or_else(|| Ok(cells.infer()), |ty| cells.parse_as(ty))
}

impl<'a> Cells<'a> {
    /// As a block of a file: where only the whole column can show its notation, it is left to be read as text.
    pub(crate) fn read(&self, ty: Option<Type>, doubts_points: bool) -> Attempt {
        let is_doubtful =
            doubts_points && ty.is_none_or(Type::is_number) && self.iter().any(notation::could_have_thousands_points);
        let later = Piece::mixed(self.iter().len());
        match ty {
            _ if is_doubtful => Ok(later),
            None => Ok(self.infer()),
            Some(ty) => self.parse_as(ty).or_else(|row| {
                let cell = self.get(row);
                if !scalar::is_typed(cell) && notation::could_be(cell, ty) { Ok(later) } else { Err(row) }
            }),
        }
    }

    pub(crate) fn get(&self, row: usize) -> &'a str {
        &self.text[self.spans[row * self.width + self.position].clone()]
    }

    #[inline]
    fn iter(&self) -> impl ExactSizeIterator<Item = &'a str> {
        self.spans.chunks_exact(self.width).map(|row| &self.text[row[self.position].clone()])
    }

    #[inline]
    fn is_null(&self, cell: &str) -> bool {
        cell.is_empty() || self.is_named_null(cell)
    }

    #[inline]
    fn is_named_null(&self, cell: &str) -> bool {
        self.null.is_some_and(|null| cell.trim_ascii() == null.trim_ascii())
    }

    /// Tries the types in turn. A wrong one nearly always fails at the first cell, so this costs about one pass.
    fn infer(&self) -> Piece {
        if self.iter().all(|cell| self.is_null(cell)) {
            return Piece::null(self.iter().len());
        }
        if self.iter().all(|cell| self.is_null(cell) || scalar::is_missing(cell)) {
            return Piece::missing(self.iter().len());
        }
        self.parse(scalar::plain_int, |own| Column::Int(own.into()))
            .or_else(|row| match scalar::is_integer(self.get(row).trim_ascii()) {
                true => self.parse(scalar::plain_big_int, Column::BigInt),
                false => Err(row),
            })
            .or_else(|_| self.parse(scalar::plain_real, |own| Column::Real(own.into())))
            .or_else(|_| self.parse(calendar::plain_date, Column::Date))
            .or_else(|_| self.parse(calendar::timestamp, |own| Column::Timestamp(own.into())))
            .ok()
            .or_else(|| {
                let has_na = || self.iter().any(|cell| !self.is_null(cell) && scalar::is_missing(cell));
                self.parse(scalar::plain_boolean, Column::Bool).ok().filter(|_| !has_na())
            })
            .unwrap_or_else(|| self.texts())
    }

    fn parse_as(&self, ty: Type) -> Attempt {
        match ty {
            Type::Int => self
                .parse(scalar::int, |own| Column::Int(own.into()))
                .or_else(|_| self.parse(scalar::big_int, Column::from_big_ints)),
            Type::Rational => self.parse(scalar::rational, Column::Rational),
            Type::Real => self.parse(scalar::real, |own| Column::Real(own.into())),
            Type::Complex => self.parse(scalar::complex, Column::Complex),
            Type::Text => Ok(self.texts()),
            Type::Bool => self.parse(scalar::boolean, Column::Bool),
            Type::Date => self.parse(calendar::date, Column::Date),
            Type::Timestamp => self.parse(calendar::timestamp, |own| Column::Timestamp(own.into())),
        }
    }

    fn parse<Item: Default>(&self, parse: impl Fn(&str) -> Option<Item>, column: fn(Vec<Item>) -> Column) -> Attempt {
        let (mut values, mut nulls) = (Vec::with_capacity(self.iter().len()), vec![]);
        for (row, cell) in self.iter().enumerate() {
            let value = match parse(cell) {
                Some(value) if !self.is_named_null(cell) => value,
                _ if self.is_named_null(cell) || scalar::is_missing(cell) => {
                    mark_null(&mut nulls, row);
                    Item::default()
                }
                _ => parse(cell.trim_ascii()).ok_or(row)?,
            };
            values.push(value);
        }
        Ok(Piece::new(column(values), nulls))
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
