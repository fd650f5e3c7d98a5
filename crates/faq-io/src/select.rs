//! Declared names and types, applied to columns that already have a type.

use std::sync::Arc;

use faq_table::calendar::Precision;
use faq_table::{Column, Field, Hint, Logical, Table, Texts, Type, Value, binary};

use crate::cells::parse_texts;
use crate::escape::excerpt;
use crate::header::{Header, names_of};
use crate::piece::placeholders;
use crate::{Error, Wanted};

/// The `wanted` columns of a table in memory, matched and converted like those of a file.
/// A column that already has its type is shared, not copied.
pub fn select(table: &Table, wanted: &[Wanted], warnings: &mut Vec<String>) -> Result<Table, Error> {
    let header = Header::stated(table.fields.iter().map(|field| &field.name));
    let positions = header.find("the table", &names_of(wanted), warnings)?;
    let fields = wanted.iter().zip(positions).map(|(wanted, position)| {
        let field = Field { name: wanted.name.clone(), ..table.fields[position].clone() };
        convert(field, wanted.ty, |row| format!("row {}", row + 1))
    });
    Ok(Table { fields: fields.collect::<Result<_, _>>()?, rows: table.rows })
}

/// `field` in its declared type. Text is parsed, and anything can be printed as text.
///
/// A declared real may have 32 bits, and a declared timestamp nanoseconds or a zone.
pub(crate) fn convert(field: Field, ty: Option<Type>, locate: impl Fn(usize) -> String) -> Result<Field, Error> {
    let found = field.column.ty();
    let is_kind = |ty: Type| match found {
        Type::Logical(Logical::Float) => ty == Type::Real,
        Type::Logical(_) => {
            ty == Type::Timestamp && found.is_on_calendar() || found.with_precision(Precision::Micro) == ty
        }
        _ => found == ty,
    };
    let Some(ty) = ty else { return Ok(field) };
    let clash = |row: usize| {
        let (column, value) = (excerpt(&field.name), excerpt(&field.column.get(row).to_string()));
        Error::TypeClash { place: locate(row), column, ty, value }
    };
    let with = |column: Arc<Column>| Field { column, hint: None, ..field.clone() };
    let or_empty =
        |row: usize, text: Option<String>| if field.is_null(row) { Some(String::new()) } else { text }.ok_or(row);
    Ok(match &*field.column {
        _ if is_kind(ty) => with(field.column.clone()),
        _ if field.hint == Some(Hint::Untyped) => with(placeholders(ty, field.column.len()).into()),
        Column::Logical(Logical::Unsupported(_), _) => {
            return Err(Error::UnsupportedType { place: locate(0), column: excerpt(&field.name), ty: found });
        }
        Column::Logical(Logical::Enum(levels), ranks) => {
            return convert(with(levels.decode(ranks).into()), Some(ty), locate);
        }
        Column::Logical(Logical::Duration(Precision::Micro), ticks) if ty == Type::Int => with(ticks.clone()),
        Column::Logical(Logical::Binary, stored) if let Column::Text(stored) = &**stored => {
            let text = |(row, stored)| or_empty(row, String::from_utf8(binary::bytes(stored)).ok());
            let texts = stored.iter().enumerate().map(text).collect::<Result<Texts, _>>().map_err(clash)?;
            return convert(with(Column::Text(texts).into()), Some(ty), locate);
        }
        Column::Text(texts) => {
            let texts =
                texts.iter().enumerate().map(|(row, text)| if field.is_null(row) { "" } else { text }).collect();
            parse_texts(&texts, Some(ty)).map_err(clash)?.finish(&field.name, Some(ty)).ok_or_else(|| clash(0))?
        }
        column if ty == Type::Text => {
            let print = |row| {
                if let Column::Decimal(numbers) = column { numbers.print(row) } else { column.get(row).to_string() }
            };
            with(Column::Text((0..column.len()).map(print).collect()).into())
        }
        column if let Ok(cast) = column.cast(ty) => with(cast.into()),
        column => {
            let cast = |(row, value): (usize, Value)| {
                if field.is_null(row) { Some(Value::filler(ty)) } else { value.cast(ty) }.ok_or(row)
            };
            let values = column.iter().enumerate().map(cast).collect::<Result<Vec<_>, _>>().map_err(clash)?;
            with(Column::from_values(ty, values).into())
        }
    })
}
