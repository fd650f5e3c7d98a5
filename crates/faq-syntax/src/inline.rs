//! Turns the rows of an inline table into columns.

use std::sync::Arc;

use faq_base::diagnostic::{ErrorKind, Span};
use faq_table::{Column, Logical, Type, Value};

use crate::ast::{ColumnDeclaration, InlineRow, TableDeclaration};
use crate::literal::Literal;
use crate::{Given, Result};

pub(crate) fn columns(table: &TableDeclaration, rows: &[InlineRow]) -> Result<Given> {
    let columns = table.columns().enumerate().map(|(index, declared)| {
        let cells: Vec<_> = rows.iter().map(|row| &row.cells[index]).collect();
        let column = column(declared, &cells, index < table.keys.len())?;
        Ok((declared.name.text.clone(), Arc::new(column)))
    });
    Ok(Given { rows: rows.len(), columns: columns.collect::<Result<_>>()? })
}

fn column(declared: &ColumnDeclaration, cells: &[&(Literal, Span)], is_key: bool) -> Result<Column> {
    let name = &declared.name.text;
    let ty = declared.ty.map_or_else(|| inferred_type(name, cells), Ok)?;
    let mut column = Column::empty(ty);
    for (literal, span) in cells {
        let Some(value) = literal.value_as(ty) else {
            let error = ErrorKind::Type.at(span, format!("column `{name}` has type {ty}, which has no such value"));
            return Err(error.help(spelling(ty)));
        };
        // Rounding could merge two keys, or match one with a row that differs.
        if is_key && matches!(literal, Literal::Exact(int @ Value::Int(_)) if int.cast_exactly(ty).is_none()) {
            let error = ErrorKind::Type.at(span, format!("column `{name}` holds reals, and none equals this integer"));
            return Err(error.help("keep large integers and decimals in separate tables"));
        }
        column.push(value);
    }
    Ok(column)
}

/// The narrowest type for all cells. Beside a fraction, a decimal is exact.
fn inferred_type(name: &str, cells: &[&(Literal, Span)]) -> Result<Type> {
    let Some((first, first_span)) = cells.first() else { return Ok(Type::Int) };
    let first = first.value().ty();
    let (mut widest, mut has_fraction) = (first, false);
    for (literal, span) in cells {
        let ty = literal.value().ty();
        has_fraction |= ty == Type::Rational;
        widest = widest.common(ty).ok_or_else(|| {
            ErrorKind::Type
                .at(span, format!("column `{name}` mixes {first} and {ty}"))
                .related(first_span, format!("this is {first}"))
                .help("write all of a column's entries in one type")
        })?;
    }
    Ok(if widest == Type::Real && has_fraction { Type::Rational } else { widest })
}

pub(crate) fn spelling(ty: Type) -> &'static str {
    match ty {
        Type::Int => "an int is written `42`",
        Type::Rational => "a rational is written `1/3` or `0.25`",
        Type::Real => "a real is written `0.5` or `1e-3`",
        Type::Complex => "a complex number is written `1+2i`",
        Type::Text => "text is written in double quotes",
        Type::Bool => "a bool is written `true` or `false`",
        Type::Date => "a date is written \"2024-02-29\"",
        Type::Logical(Logical::Time(_)) => "a time is written \"13:45:00\"",
        Type::Logical(Logical::Duration(_)) => "a duration is written \"3 days 04:00:00\"",
        Type::Logical(Logical::Binary) => "bytes are written \"ab\\\\x00\"",
        Type::Logical(Logical::Enum(levels)) => spelling(levels.label_type()),
        _ if ty.zone().is_some() => "a timestamp is written \"2024-02-29 13:45:00+01:00\"",
        Type::Timestamp | Type::Logical(_) => "a timestamp is written \"2024-02-29 13:45:00\"",
    }
}
