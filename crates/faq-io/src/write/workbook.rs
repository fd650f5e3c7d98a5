//! An `.xlsx` workbook with a sheet for each table. Text is stored as text, so a spreadsheet never runs it.
//!
//! A cell holds 15 digits, milliseconds, and no zone. A column with a value that needs more is written as text.

use std::io::{self, Write};

use faq_table::calendar::NANOSECONDS_PER_DAY;
use faq_table::{Column, Field, Logical, Table, Type, Value};
use num_traits::ToPrimitive;
use rust_xlsxwriter::{Format, Workbook, Worksheet, XlsxError};

use crate::escape::excerpt;
use crate::limits::exceeded;
use crate::print::print_value;

/// The most rows that a sheet has below its header.
pub const MAX_SHEET_ROWS: usize = (1 << 20) - 1;

/// The most columns of a sheet, and the most characters of a cell and of a sheet's name.
const MAX_COLUMNS: usize = 1 << 14;
const MAX_CELL_CHARACTERS: usize = (1 << 15) - 1;
const MAX_NAME_CHARACTERS: usize = 31;

/// The digits that a spreadsheet keeps of a number.
const DIGITS: u32 = 15;

/// The serial numbers of 1970-01-01, of 1900-03-01, before which spreadsheets disagree, and of 10000-01-01.
const EPOCH: i128 = 25_569;
const DAYS: std::ops::Range<i128> = 61..2_958_466;

/// Writes named tables, and flushes `out`.
pub fn write_workbook(tables: &[(&str, &Table)], out: &mut dyn Write) -> io::Result<()> {
    let mut workbook = Workbook::new();
    for (number, &(name, table)) in tables.iter().enumerate() {
        if table.rows > MAX_SHEET_ROWS || table.fields.len() > MAX_COLUMNS {
            return Err(exceeded(format!(
                "a sheet holds {MAX_SHEET_ROWS} rows of {MAX_COLUMNS} columns; write .csv or .parquet"
            )));
        }
        let sheet = workbook.add_worksheet();
        let is_taken = tables[..number].iter().any(|(earlier, _)| earlier.to_lowercase() == name.to_lowercase());
        if !is_taken && name.chars().count() <= MAX_NAME_CHARACTERS {
            sheet.set_name(name).map_err(io::Error::other)?;
        }
        for (field, position) in table.fields.iter().zip(0..) {
            write_column(sheet, position, field).map_err(|error| match error {
                XlsxError::MaxStringLengthExceeded => exceeded(format!(
                    "column `{}` has text of over {MAX_CELL_CHARACTERS} characters, which no cell holds; write .csv or .parquet",
                    excerpt(&field.name)
                )),
                error => io::Error::other(error),
            })?;
        }
        sheet.set_freeze_panes(1, 0).map_err(io::Error::other)?;
    }
    out.write_all(&workbook.save_to_buffer().map_err(io::Error::other)?)?;
    out.flush()
}

fn write_column(sheet: &mut Worksheet, position: u16, field: &Field) -> Result<(), XlsxError> {
    sheet.write_string_with_format(0, position, &field.name, &Format::new().set_bold())?;
    let rows = || (0..field.column.len()).filter(|&row| !field.is_null(row));
    let are_numbers = rows().all(|row| number(&field.column, row).is_some());
    let (format, mut widest) = (Format::new().set_num_format(number_format(&field.column)), field.name.len());
    for row in rows() {
        let (mut text, line) = (String::new(), row as u32 + 1);
        print_value(&field.column, row, &mut text);
        widest = widest.max(text.len());
        match (&*field.column, are_numbers.then(|| number(&field.column, row)).flatten()) {
            (Column::Bool(truths), _) => sheet.write_boolean(line, position, truths[row]),
            (_, Some(number)) if number.is_finite() => sheet.write_number_with_format(line, position, number, &format),
            _ => sheet.write_string(line, position, text),
        }?;
    }
    // A date in a column that is too narrow shows as `####`.
    sheet.set_column_width(position, (widest + 2).clamp(9, 60) as f64).map(drop)
}

/// The number that a sheet has for a value, if it holds that exactly.
fn number(column: &Column, row: usize) -> Option<f64> {
    let digits = |int: &faq_table::BigInt| int.to_i64().filter(|int| int.unsigned_abs() < 10u64.pow(DIGITS));
    match (column, column.get(row)) {
        (Column::Decimal(numbers), _) => digits(&numbers.digits_at(row)).and(numbers.print(row).parse().ok()),
        (_, Value::Int(int)) => digits(&int).map(|int| int as f64),
        (_, Value::Real(real)) => Some(real),
        (_, float @ Value::Logical(Logical::Float, _)) => float.to_string().parse().ok(),
        (_, Value::Logical(Logical::Zoned(..), _)) => None,
        (_, value) => {
            let time = value.nanoseconds().filter(|time| time % 1_000_000 == 0)?;
            let (start, days) = match value.ty() {
                Type::Logical(Logical::Time(_)) => (0, 0..1),
                Type::Logical(Logical::Duration(_)) => (0, 0..DAYS.end),
                _ => (EPOCH, DAYS),
            };
            days.contains(&(start + time.div_euclid(NANOSECONDS_PER_DAY))).then_some(())?;
            Some((time / 1_000_000 + start * 86_400_000) as f64 / 86_400_000.0)
        }
    }
}

fn number_format(column: &Column) -> String {
    match (column, column.ty()) {
        (Column::Decimal(numbers), _) if numbers.scale > 0 => {
            format!("0.{}", "0".repeat(numbers.scale.min(30) as usize))
        }
        (_, Type::Int) => "0".into(),
        (_, Type::Date) => "yyyy-mm-dd".into(),
        (_, Type::Logical(Logical::Time(_))) => "hh:mm:ss".into(),
        (_, Type::Logical(Logical::Duration(_))) => "[h]:mm:ss".into(),
        (_, ty) if ty.is_on_calendar() => "yyyy-mm-dd hh:mm:ss".into(),
        _ => "General".into(),
    }
}
