//! Lists and structs as DuckDB writes them: `[1, NULL]`, `{'name': Ann}` and `(1, 'a, b')`.

use std::fmt::{self, Write};

use super::{Member, Nested, Shape};
use crate::{Column, Field};

fn quoted(text: &str, out: &mut fmt::Formatter<'_>) -> fmt::Result {
    write!(out, "'{}'", text.replace('\\', "\\\\").replace('\'', "\\'"))
}

fn item(field: &Field, row: usize, out: &mut fmt::Formatter<'_>) -> fmt::Result {
    let text = match &*field.column {
        _ if field.is_null(row) => return out.write_str("NULL"),
        column if column.ty().nested().is_some() => return write!(out, "{}", column.get(row)),
        Column::Decimal(decimals) => decimals.print(row),
        column => column.get(row).to_string(),
    };
    let could_mislead = text.is_empty() || text.trim_ascii() != text || text.eq_ignore_ascii_case("null");
    if could_mislead || text.contains(|letter| "\"'(),:=[]{}".contains(letter)) {
        quoted(&text, out)
    } else {
        out.write_str(&text)
    }
}

impl Nested {
    pub(crate) fn print(self, stored: &str, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (parts, is_list) = (self.parts([stored]), self.element().is_some());
        let has_names = !is_list && parts.iter().any(|field| !field.name.is_empty());
        let [open, close] = if is_list {
            ['[', ']']
        } else if has_names {
            ['{', '}']
        } else {
            ['(', ')']
        };
        out.write_char(open)?;
        for (at, (field, row)) in
            parts.iter().flat_map(|field| (0..field.column.len()).map(move |row| (field, row))).enumerate()
        {
            out.write_str(if at > 0 { ", " } else { "" })?;
            if has_names {
                quoted(&field.name, out)?;
                out.write_str(": ")?;
            }
            item(field, row, out)?;
        }
        out.write_char(close)
    }
}

impl fmt::Display for Nested {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.shape() {
            Shape::List(Member::Untyped) => out.write_str("list"),
            Shape::List(Member::Decimal(_)) => out.write_str("list of decimal"),
            Shape::List(Member::Typed(ty)) => write!(out, "list of {ty}"),
            Shape::Struct(_) => out.write_str("struct"),
        }
    }
}
