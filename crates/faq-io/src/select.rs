//! Declared names and types, applied to columns that already have a type.

use std::sync::Arc;

use faq_table::{Column, Field, Table, Type, Value};

use crate::escape::excerpt;
use crate::header::{Header, names_of};
use crate::piece::placeholders;
use crate::{Error, Wanted, parse_value, scalar};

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
pub(crate) fn convert(field: Field, ty: Option<Type>, locate: impl Fn(usize) -> String) -> Result<Field, Error> {
    let Some(ty) = ty.filter(|&ty| ty != field.column.ty()) else { return Ok(field) };
    if let Ok(column) = field.column.cast(ty) {
        return Ok(Field { column: Arc::new(column), ..field });
    }
    let placeholder = placeholders(ty, 1).get(0);
    let (mut column, mut nulls) = (Column::empty(ty), vec![false; field.column.len()]);
    for (row, value) in field.column.iter().enumerate() {
        nulls[row] = field.is_null(row) || matches!(&value, Value::Text(text) if scalar::is_missing(text));
        let converted = match &value {
            _ if nulls[row] => Some(placeholder.clone()),
            Value::Text(text) => parse_value(text, ty),
            _ if let (Column::Decimal(numbers), Type::Text) = (&*field.column, ty) => {
                Some(Value::Text(numbers.print(row)))
            }
            _ if ty == Type::Text => Some(Value::Text(value.to_string())),
            _ => value.cast(ty),
        };
        column.push(converted.ok_or_else(|| Error::TypeClash {
            place: locate(row),
            column: excerpt(&field.name),
            ty,
            value: excerpt(&value.to_string()),
        })?);
    }
    Ok(Field { name: field.name, column: Arc::new(column), nulls: nulls.contains(&true).then(|| Arc::new(nulls)) })
}
