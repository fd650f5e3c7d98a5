//! JSON: an array with one object per line. What JSON has no number for is a string, such as `"1/3"` or `"inf"`.

use std::fmt;
use std::io::{self, Write};

use faq_table::{Column, Field, Table, Value};
use serde::Serializer as _;
use serde_json::Serializer;
use serde_json::ser::Formatter;

use crate::json_text::Spaced;
use crate::print::{Batches, Buffer, print_value, write_rows};

/// Threads print stretches of rows apart, so the array around them is no single serializer's.
pub(super) fn write(batches: &mut Batches, out: &mut dyn Write) -> io::Result<()> {
    out.write_all(b"[")?;
    let mut has_rows = false;
    for batch in batches {
        let batch = batch?;
        write_batch(&batch, has_rows, out)?;
        has_rows |= batch.rows > 0;
    }
    out.write_all(if has_rows { b"\n]\n" } else { b"]\n" })
}

fn write_batch(table: &Table, follows_rows: bool, out: &mut dyn Write) -> io::Result<()> {
    // What stands before each value is the same in all rows, so it is escaped only once.
    let key = |(position, field): (usize, &Field)| {
        let mut key = JsonBuffer::default();
        Spaced.begin_object_key(&mut key.0, position == 0)?;
        write_string(&field.name, &mut key)?;
        Spaced.begin_object_value(&mut key.0).map(|()| key)
    };
    let keys = table.fields.iter().enumerate().map(key).collect::<io::Result<Vec<_>>>()?;
    let write_row = |row: usize, json: &mut JsonBuffer| {
        json.0.write_all(if row > 0 || follows_rows { b",\n  " } else { b"\n  " })?;
        Spaced.begin_object(&mut json.0)?;
        for (field, key) in table.fields.iter().zip(&keys) {
            json.0.write_all(key.as_bytes())?;
            write_cell(field, row, json)?;
        }
        Spaced.end_object(&mut json.0)
    };
    write_rows(table.rows, out, |row, json| write_row(row, json).expect("a buffer takes any text"))
}

/// A number has the digits that it has in CSV, so big integers and decimals stay exact.
#[inline]
fn write_cell(field: &Field, row: usize, json: &mut JsonBuffer) -> io::Result<()> {
    let column = &*field.column;
    let is_bare = match column {
        _ if field.is_null(row) => return Spaced.write_null(&mut json.0),
        Column::Text(texts) => return write_string(texts.get(row), json),
        Column::Int(_) | Column::BigInt(_) | Column::Decimal(_) | Column::Bool(_) => true,
        Column::Real(reals) => reals[row].is_finite(),
        Column::Logical(faq_table::Logical::Nested(nested), stored) if let Column::Text(stored) = &**stored => {
            return write_nested(*nested, stored.get(row), json);
        }
        Column::Logical(..) => {
            let value = column.get(row);
            match value.plain_equal() {
                Some(Value::Int(_) | Value::Bool(_)) => true,
                Some(Value::Real(real)) if real.is_finite() => true,
                _ => return write_string(&value.to_string(), json),
            }
        }
        _ => false,
    };
    if is_bare {
        print_value(column, row, json);
        return Ok(());
    }
    // Fractions, complex numbers, times and infinities hold nothing that needs an escape.
    Spaced.begin_string(&mut json.0)?;
    print_value(column, row, json);
    Spaced.end_string(&mut json.0)
}

fn write_nested(nested: faq_table::nested::Nested, stored: &str, json: &mut JsonBuffer) -> io::Result<()> {
    let parts = nested.named_parts([stored]);
    if nested.element().is_some() {
        Spaced.begin_array(&mut json.0)?;
        for row in 0..parts[0].column.len() {
            Spaced.begin_array_value(&mut json.0, row == 0)?;
            write_cell(&parts[0], row, json)?;
        }
        return Spaced.end_array(&mut json.0);
    }
    Spaced.begin_object(&mut json.0)?;
    for (position, part) in parts.iter().enumerate() {
        Spaced.begin_object_key(&mut json.0, position == 0)?;
        write_string(&part.name, json)?;
        Spaced.begin_object_value(&mut json.0)?;
        write_cell(part, 0, json)?;
    }
    Spaced.end_object(&mut json.0)
}

#[inline]
fn write_string(text: &str, json: &mut JsonBuffer) -> io::Result<()> {
    Ok(Serializer::with_formatter(&mut json.0, Spaced).serialize_str(text)?)
}

/// Bytes and not a `String`, since serde_json writes bytes, which a `String` would have to check.
#[derive(Clone, Default)]
struct JsonBuffer(Vec<u8>);

impl fmt::Write for JsonBuffer {
    #[inline]
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.0.extend_from_slice(text.as_bytes());
        Ok(())
    }
}

impl Buffer for JsonBuffer {
    fn as_bytes(&self) -> &[u8] {
        &self.0
    }

    fn clear(&mut self) {
        self.0.clear();
    }
}
