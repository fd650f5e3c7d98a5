//! A table for people: columns aligned by their width on screen, numbers to the right. No value is shortened.

use std::io::{self, Write};
use std::iter::repeat_n;

use faq_table::{Field, Table, Type};
use rayon::prelude::*;
use unicode_width::UnicodeWidthStr;

use crate::print::{print_value, write_rows};
use crate::printable;

const GAP: usize = 2;

pub(super) fn write(table: &Table, out: &mut dyn Write) -> io::Result<()> {
    // Each cell is printed twice, which spares holding them all.
    let width = |field: &Field| {
        let widest = (0..table.rows).into_par_iter().map(|row| cell(field, row).width()).max();
        widest.unwrap_or(0).max(printable(&field.name).width())
    };
    let widths: Vec<usize> = faq_base::in_parallel(|| table.fields.iter().map(width).collect());
    let print_line = |cell: &dyn Fn(&Field, usize) -> String, line: &mut String| {
        // Padding is owed until something follows it, so no line ends in spaces.
        let mut owed = 0;
        for (field, &width) in table.fields.iter().zip(&widths) {
            let text = cell(field, width);
            let padding = width.saturating_sub(text.width());
            let (before, after) =
                if field.column.ty().common(Type::Real).is_some() { (padding, 0) } else { (0, padding) };
            owed += before;
            if !text.is_empty() {
                line.extend(repeat_n(' ', std::mem::take(&mut owed)));
                line.push_str(&text);
            }
            owed += after + GAP;
        }
        line.push('\n');
    };
    let mut header = String::new();
    print_line(&|field, _| printable(&field.name).into_owned(), &mut header);
    print_line(&|_, width| "─".repeat(width), &mut header);
    out.write_all(header.as_bytes())?;
    write_rows(table.rows, out, |row, line| print_line(&|field, _| cell(field, row), line))
}

fn cell(field: &Field, row: usize) -> String {
    let mut text = String::new();
    if !field.is_null(row) {
        print_value(&field.column, row, &mut text);
    }
    printable(&text).into_owned()
}
