//! JSON: an array with one object per line. What JSON has no number for is a string, such as `"1/3"` or `"inf"`.

use std::io::{self, Write};

use faq_table::{Column, Table, Value};

use super::{Batches, print_value, write_rows};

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
    let key = |(position, field): (usize, &faq_table::Field)| {
        let mut key = String::from(if position > 0 { ", " } else { "" });
        print_string(&field.name, &mut key);
        key + ": "
    };
    let keys: Vec<String> = table.fields.iter().enumerate().map(key).collect();
    write_rows(table.rows, out, |row, json| {
        json.push_str(if row > 0 || follows_rows { ",\n  {" } else { "\n  {" });
        for (field, key) in table.fields.iter().zip(&keys) {
            json.push_str(key);
            match &*field.column {
                _ if field.is_null(row) => json.push_str("null"),
                Column::Text(texts) => print_string(texts.get(row), json),
                Column::Int(_) | Column::BigInt(_) | Column::Decimal(_) | Column::Bool(_) => {
                    print_value(&field.column, row, json)
                }
                Column::Real(reals) if reals[row].is_finite() => print_value(&field.column, row, json),
                column @ Column::Logical(..) => {
                    let value = column.get(row);
                    match value.plain_equal() {
                        Some(Value::Int(_) | Value::Bool(_)) => print_value(column, row, json),
                        Some(Value::Real(real)) if real.is_finite() => print_value(column, row, json),
                        _ => print_string(&value.to_string(), json),
                    }
                }
                column => {
                    json.push('"');
                    print_value(column, row, json);
                    json.push('"');
                }
            }
        }
        json.push('}');
    })
}

fn print_string(text: &str, json: &mut String) {
    json.push('"');
    for character in text.chars() {
        match character {
            '"' | '\\' => json.extend(['\\', character]),
            '\n' => json.push_str("\\n"),
            '\t' => json.push_str("\\t"),
            _ if character.is_control() => json.push_str(&format!("\\u{:04x}", u32::from(character))),
            _ => json.push(character),
        }
    }
    json.push('"');
}
