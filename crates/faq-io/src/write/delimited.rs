//! CSV and TSV. NULL is an empty field, and empty text is `""`.
//!
//! A row of only NULLs has `""` for each, since a line of bare delimiters is no row.

use std::io::{self, Write};

use faq_table::{Column, Logical, Table};

use crate::notation::looks_like_value;
use crate::print::{Batches, print_value, write_rows};

pub(super) fn write(batches: &mut Batches, delimiter: char, out: &mut dyn Write) -> io::Result<()> {
    for (number, batch) in batches.enumerate() {
        let batch = batch?;
        if number == 0 {
            write_header(&batch, delimiter, out)?;
        }
        write_batch(&batch, delimiter, out)?;
    }
    Ok(())
}

fn write_header(table: &Table, delimiter: char, out: &mut dyn Write) -> io::Result<()> {
    let mut header = String::new();
    // A word above numbers shows a reader that this is a header. Without one, a name like `2023` would pass for a value.
    let is_plainly_one =
        table.fields.iter().any(|field| field.column.ty().is_number() && !looks_like_value(&field.name));
    for (position, field) in table.fields.iter().enumerate() {
        if position > 0 {
            header.push(delimiter);
        }
        // Readers infer the delimiter from the header, so it must show no other.
        if !is_plainly_one && looks_like_value(&field.name)
            || field.name.contains(['|', ';', ',', '\t'])
            || table.fields.len() == 1 && field.name.contains(' ')
        {
            print_quoted(&field.name, &mut header);
        } else {
            print_text(&field.name, delimiter, &mut header);
        }
    }
    writeln!(out, "{header}")
}

fn write_batch(table: &Table, delimiter: char, out: &mut dyn Write) -> io::Result<()> {
    write_rows(table.rows, out, |row, line: &mut String| {
        let null = if table.fields.iter().all(|field| field.is_null(row)) { "\"\"" } else { "" };
        for (position, field) in table.fields.iter().enumerate() {
            if position > 0 {
                line.push(delimiter);
            }
            match &*field.column {
                _ if field.is_null(row) => line.push_str(null),
                column @ Column::Logical(Logical::Enum(_) | Logical::Binary | Logical::Nested(_), _) => {
                    print_text(&column.get(row).to_string(), delimiter, line);
                }
                Column::Text(texts) => print_text(texts.get(row), delimiter, line),
                column => print_value(column, row, line),
            }
        }
        line.push('\n');
    })
}

/// Also quotes what a reader could take for a comment or a blank line.
fn print_text(text: &str, delimiter: char, line: &mut String) {
    let is_special = |byte| matches!(byte, b'"' | b'\n' | b'\r') || char::from(byte) == delimiter;
    if text.is_empty() || text.starts_with(['#', '%', ' ', '\t', '\u{feff}']) || text.bytes().any(is_special) {
        print_quoted(text, line);
    } else {
        line.push_str(text);
    }
}

fn print_quoted(text: &str, line: &mut String) {
    line.push('"');
    line.push_str(&text.replace('"', "\"\""));
    line.push('"');
}
