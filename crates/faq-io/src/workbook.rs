//! A sheet of an `.xlsx` workbook, written out as CSV. Titles and headers then follow the rules of any other file.
//!
//! Only text is in quotes, which is how it stays text.

use std::collections::BTreeSet;
use std::fmt::Display;
use std::io::{self, Cursor, Read};

use bytes::Bytes;
use calamine::{DataRef, ExcelDateTime, Reader, SheetType, SheetVisible, Xlsx};
use faq_table::calendar::{NANOSECONDS_PER_DAY, Precision};
use faq_table::{Logical, Type, Value};

use crate::advice::{Advice, Message, Setting};
use crate::error::list;
use crate::escape::excerpt;
use crate::input::{Input, SHEET_LINE_BREAK};
use crate::stream::{hold, peek};
use crate::table_format::{Kind, ReadHeader, TableFormat};
use crate::{Error, ReadOptions, delimited, limits};

/// A sheet has no more rows.
const MAX_ROWS: u32 = 1 << 20;

/// The serial numbers of 0001-01-01 and of 9999-12-31.
const FIRST_DAY: f64 = -693_593.0;
const LAST_DAY: f64 = 2_958_465.0;

const ZIP_MAGIC: &[u8] = b"PK\x03\x04";

/// That of the container of `.xls` workbooks, and of those with a password.
const COMPOUND_FILE_MAGIC: &[u8] = &[0xd0, 0xcf, 0x11, 0xe0];

pub(crate) const FORMAT: TableFormat = TableFormat {
    name: "a workbook",
    extensions: &["xlsx"],
    kind: Kind::Sheet,
    // With all four bytes it is a damaged workbook.
    magics: &[b"PK\x03"],
    recognises: |start, _, _| Ok(start.starts_with(ZIP_MAGIC) || start.starts_with(COMPOUND_FILE_MAGIC)),
    open,
};

fn open(input: &mut Input, options: &ReadOptions) -> Result<ReadHeader, Error> {
    let (start, content) = input.unpacked().and_then(peek).map_err(|cause| input.failed(cause))?;
    if start.starts_with(COMPOUND_FILE_MAGIC) {
        let problem = "it is an .xls workbook, or one with a password; save it as a plain .xlsx".to_owned();
        return Err(Error::Unreadable { file: input.name.clone(), problem });
    }
    let bytes = hold(content).map_err(|cause| input.failed(cause))?;
    let (text, warnings) = sheet_as_csv(&input.name, bytes, options)?;
    input.hold_sheet(text);
    Ok(Box::new(|input, options, first| delimited::read_header(input, options, first, warnings)))
}

/// The text of a sheet, with a line for each row, and what is doubtful about it.
fn sheet_as_csv(file: &str, bytes: Bytes, options: &ReadOptions) -> Result<(String, Vec<Message>), Error> {
    let most_bytes = check_archive(file, &bytes)?;
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(|cause| damaged(file, cause))?;
    let sheets: Vec<_> = workbook.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet).collect();
    let all: Vec<String> = sheets.iter().map(|sheet| sheet.name.clone()).collect();
    let is_meant = |sheet: &&&calamine::Sheet| match &options.sheet {
        Some(name) => name.to_lowercase() == sheet.name.to_lowercase(),
        None => sheet.visible == SheetVisible::Visible,
    };
    let meant: Vec<String> = sheets.iter().filter(is_meant).map(|sheet| sheet.name.clone()).collect();
    if let (Some(name), []) = (&options.sheet, &meant[..]) {
        let problem = format!("it has no sheet `{}`; its sheets are {}", excerpt(name), list(&all));
        return Err(Error::Unreadable { file: file.to_owned(), problem });
    }
    for name in &meant {
        let (cells, has_blank_formulas) = cells(file, &mut workbook, name, most_bytes, options)?;
        if !cells.is_empty() {
            let warning = (meant.len() > 1).then(|| {
                Message::from(format!("{file}: of the sheets {}, `{}` is read; ", list(&meant), excerpt(name)))
                    .then(Advice::Mention(Setting::Sheet(name.clone())))
                    .then(" confirms that")
            });
            let stale = has_blank_formulas.then(|| {
                format!("{file}: every formula gives 0, as if never computed; open it in a spreadsheet, and save it")
                    .into()
            });
            return Ok((lines(file, cells, most_bytes)?, warning.into_iter().chain(stale).collect()));
        }
    }
    Ok(Default::default())
}

fn damaged(file: &str, cause: impl Display) -> Error {
    Error::damaged(file, "workbook", &cause.to_string())
}

fn too_large(file: &str) -> Error {
    Error::reading(file, limits::too_expansive("save the table alone, as CSV"))
}

/// Unpacks each part once, since its stated size may be false and a sheet's reader stops short of the checksum.
/// Gives the most that the workbook may expand to.
fn check_archive(file: &str, bytes: &[u8]) -> Result<u64, Error> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(|cause| damaged(file, cause))?;
    let (most, mut unpacked, mut is_workbook) = (limits::max_unpacked(bytes.len() as u64), 0, false);
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(|cause| damaged(file, cause))?;
        is_workbook |= part.name_raw().to_ascii_lowercase().ends_with(b"workbook.xml");
        unpacked +=
            io::copy(&mut part.take(most - unpacked + 1), &mut io::sink()).map_err(|cause| damaged(file, cause))?;
        if unpacked > most {
            return Err(too_large(file));
        }
    }
    let problem = "it is a zip archive, and no .xlsx workbook; unpack it, or use gzip, zstd or xz".to_owned();
    if is_workbook { Ok(most) } else { Err(Error::Unreadable { file: file.to_owned(), problem }) }
}

/// A row, a column, and a field of CSV.
type Cell = (u32, u32, String);

/// The cells, and whether there are formulas that all give 0, which some libraries save in place of a value.
fn cells(
    file: &str,
    workbook: &mut Xlsx<Cursor<Bytes>>,
    sheet: &str,
    most_bytes: u64,
    options: &ReadOptions,
) -> Result<(Vec<Cell>, bool), Error> {
    let mut reader = workbook.worksheet_cells_reader(sheet).map_err(|cause| damaged(file, cause))?;
    let (mut cells, mut bytes, mut are_zero) = (vec![], 0, None);
    while let Some(cell) = reader.next_cell_with_formula_metadata().map_err(|cause| damaged(file, cause))? {
        let (row, column) = cell.pos;
        let quoted = |text: &str| format!("\"{}\"", text.replace('"', "\"\"").replace('\n', SHEET_LINE_BREAK));
        let field = match cell.value {
            _ if row >= MAX_ROWS => return Err(damaged(file, "a cell lies below the last row")),
            DataRef::Empty if cell.formula.is_some() => {
                let problem = "a formula has never been computed; open the workbook in a spreadsheet, and save it";
                return Err(Error::Unreadable {
                    file: crate::origin::at_row(file, row as usize),
                    problem: problem.into(),
                });
            }
            DataRef::Empty => continue,
            DataRef::Int(int) => int.to_string(),
            // Past 2^53 a float's last digits are no integer's.
            DataRef::Float(real) if real.abs() >= (1u64 << f64::MANTISSA_DIGITS) as f64 => format!("{real:e}"),
            DataRef::Float(real) => real.to_string(),
            DataRef::Bool(truth) => truth.to_string(),
            DataRef::DateTime(time) => print_time(time),
            DataRef::SharedString(text) => quoted(text),
            DataRef::DateTimeIso(text) if crate::scalar::is_typed(&text) => text,
            DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => quoted(&text),
            DataRef::Error(error) => quoted(&error.to_string()),
        };
        if cell.formula.is_some() {
            *are_zero.get_or_insert(true) &= field == "0";
        }
        // One long string may stand in every cell.
        bytes += field.len() as u64;
        if bytes > most_bytes {
            return Err(too_large(file));
        }
        options.allowance.claim(0)?;
        cells.extend((field != "\"\"").then_some((row, column, field)));
    }
    Ok((cells, are_zero == Some(true)))
}

/// A sheet holds times to the millisecond.
fn print_time(time: ExcelDateTime) -> String {
    if time.is_duration() {
        let nanoseconds = i128::from((time.as_f64() * 86_400_000.0).round() as i64) * 1_000_000;
        let length =
            Value::of_time(nanoseconds, Logical::Duration(Precision::Micro).into()).expect("it has any length");
        // Without its days it would pass for a time of day.
        return if (0..NANOSECONDS_PER_DAY).contains(&nanoseconds) {
            format!("0 days {length}")
        } else {
            length.to_string()
        };
    } else if !(FIRST_DAY..LAST_DAY + 1.0).contains(&time.as_f64()) {
        return time.as_f64().to_string();
    } else if time.as_f64() < 0.0 {
        // Libraries write these, though Excel shows none. Day 0 is 1899-12-30, unless it is in 1904.
        let epoch = if time.to_ymd_hms_milli().0 == 1904 { -24_107.0 } else { -25_569.0 };
        let milliseconds = ((time.as_f64() + epoch) * 86_400_000.0).round() as i64;
        let moment = Value::Timestamp(milliseconds * 1000);
        return moment.cast_exactly(Type::Date).unwrap_or(moment).to_string();
    }
    let (year, month, day, hour, minute, second, millisecond) = time.to_ymd_hms_milli();
    let (date, clock) = (format!("{year:04}-{month:02}-{day:02}"), format!("{hour:02}:{minute:02}:{second:02}"));
    match (hour, minute, second, millisecond) {
        (.., 0) if time.as_f64() < 1.0 => clock,
        _ if time.as_f64() < 1.0 => format!("{clock}.{millisecond:03}"),
        (0, 0, 0, 0) => date,
        _ => format!("{date} {clock}.{millisecond:03}"),
    }
}

/// Columns without any value are left out.
fn lines(file: &str, mut cells: Vec<Cell>, most_bytes: u64) -> Result<String, Error> {
    cells.sort_by_key(|&(row, column, _)| (row, column));
    let columns: Vec<u32> = cells.iter().map(|cell| cell.1).collect::<BTreeSet<_>>().into_iter().collect();
    let (mut text, mut next_row) = (String::new(), 0);
    for row in cells.chunk_by(|left, right| left.0 == right.0) {
        text.extend((next_row..row[0].0).map(|_| '\n'));
        next_row = row[0].0 + 1;
        let mut rest = row.iter().peekable();
        for (position, column) in columns.iter().enumerate() {
            text.extend(rest.next_if(|cell| cell.1 == *column).map(|cell| &*cell.2));
            text.push(if position + 1 == columns.len() { '\n' } else { ',' });
        }
        if rest.next().is_some() {
            return Err(damaged(file, "two cells have one place"));
        } else if text.len() as u64 > most_bytes {
            return Err(too_large(file));
        }
    }
    Ok(text)
}
