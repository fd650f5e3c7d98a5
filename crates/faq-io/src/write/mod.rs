//! Writes tables. The text formats print batches of rows in parallel, and send them out in order.

mod delimited;
mod guard;
mod json;
mod replace;
mod terminal;
mod workbook;

use std::collections::{HashMap, HashSet};
use std::fmt;
use std::io::{self, Write};
use std::path::Path;

use faq_base::in_parallel;
use faq_table::{Column, Table};
use rayon::prelude::*;

pub use self::guard::FormulaGuard;
pub use self::replace::replace_file;
pub use self::workbook::{MAX_SHEET_ROWS, write_workbook};
use crate::Error;

/// Rows per task: enough to hide the cost of a task, few enough that a closed pipe is noticed at once.
const BATCH_ROWS: usize = 8192;

/// A way to write a table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// Aligned, for a terminal.
    Table,
    /// Comma-separated, with a header.
    Csv,
    /// The same, with `'` before any text that a spreadsheet would run as a formula.
    GuardedCsv,
    /// Tab-separated, with a header.
    Tsv,
    /// An array with an object for each row.
    Json,
    /// Parquet, compressed with Snappy.
    Parquet,
    /// A workbook, for spreadsheets.
    Xlsx,
}

impl Format {
    /// The format that the extension of `path` names, in any case.
    pub fn from_extension(path: &Path) -> Option<Format> {
        match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "csv" => Some(Format::Csv),
            "tsv" | "tab" => Some(Format::Tsv),
            "json" => Some(Format::Json),
            "parquet" | "pq" => Some(Format::Parquet),
            "xlsx" => Some(Format::Xlsx),
            _ => None,
        }
    }
}

/// Writes `table` and flushes `out`, which needs no buffer. An error of `out` is returned as it is.
pub fn write(table: &Table, format: Format, out: &mut dyn Write) -> io::Result<()> {
    match format {
        Format::Table => terminal::write(table, out),
        Format::Parquet => crate::parquet::write(&with_distinct_names(table), out),
        Format::Xlsx => write_workbook(&[("result", table)], out),
        _ => return write_batches(&mut [Ok(table.clone())].into_iter(), format, out),
    }?;
    out.flush()
}

/// Tables with the same columns, at least one, that follow each other.
type Batches<'a> = dyn Iterator<Item = io::Result<Table>> + 'a;

/// As [`write()`], for one table that comes in parts. The format must be one that needs no look at later rows: CSV, TSV
/// or JSON.
pub fn write_batches(batches: &mut Batches, format: Format, out: &mut dyn Write) -> io::Result<()> {
    match format {
        Format::Csv => delimited::write(batches, ',', out),
        Format::GuardedCsv => delimited::write(&mut batches.map(|batch| Ok(guard::all_formulas(&batch?))), ',', out),
        Format::Tsv => delimited::write(batches, '\t', out),
        Format::Json => json::write(&mut batches.map(|batch| Ok(with_distinct_names(&batch?))), out),
        Format::Table | Format::Parquet | Format::Xlsx => {
            Err(io::Error::new(io::ErrorKind::InvalidInput, "this format needs all rows at once"))
        }
    }?;
    out.flush()
}

/// Writes `table` to a file, which is replaced only when the result is whole. See [`replace_file`].
pub fn write_file(path: &Path, table: &Table, format: Format) -> Result<(), Error> {
    replace_file(path, |out| write(table, format, out))
}

/// Readers of JSON and Parquet find columns by name, and would lose one of two alike. The later becomes `name_2`.
fn with_distinct_names(table: &Table) -> Table {
    let mut fields = table.fields.clone();
    let mut taken: HashSet<String> = fields.iter().map(|field| field.name.clone()).collect();
    let mut last_numbers = HashMap::new();
    for field in &mut fields {
        let number = last_numbers.entry(field.name.clone()).and_modify(|number| *number += 1).or_insert(1);
        if *number > 1 {
            while !taken.insert(format!("{}_{number}", field.name)) {
                *number += 1;
            }
            field.name = format!("{}_{number}", field.name);
        }
    }
    Table { fields, rows: table.rows }
}

/// Where rows are printed.
pub(crate) trait Buffer: fmt::Write + Clone + Default + Send {
    fn as_bytes(&self) -> &[u8];
    fn clear(&mut self);
}

impl Buffer for String {
    fn as_bytes(&self) -> &[u8] {
        String::as_bytes(self)
    }

    fn clear(&mut self) {
        String::clear(self);
    }
}

/// Sends out what `print` adds to a buffer for each row.
pub(crate) fn write_rows<Text: Buffer>(
    rows: usize,
    out: &mut dyn Write,
    print: impl Fn(usize, &mut Text) + Sync,
) -> io::Result<()> {
    let starts: Vec<usize> = (0..rows).step_by(BATCH_ROWS).collect();
    let mut texts = vec![Text::default(); starts.len().min(4 * in_parallel(rayon::current_num_threads))];
    for starts in starts.chunks(texts.len().max(1)) {
        let fill = |(text, &start): (&mut Text, &usize)| {
            text.clear();
            (start..rows.min(start + BATCH_ROWS)).for_each(|row| print(row, text));
        };
        in_parallel(|| texts.par_iter_mut().zip(starts).for_each(fill));
        texts[..starts.len()].iter().try_for_each(|text| out.write_all(text.as_bytes()))?;
    }
    Ok(())
}

/// Adds a value as [`faq_table::Value`] prints it, without building one for the common types.
#[inline]
pub(crate) fn print_value(column: &Column, row: usize, text: &mut impl Buffer) {
    let printed = match column {
        Column::Int(ints) => text.write_str(itoa::Buffer::new().format(ints[row])),
        Column::Real(reals) => faq_table::print_real(reals[row], text),
        Column::Text(texts) => text.write_str(texts.get(row)),
        Column::Decimal(numbers) => text.write_str(&numbers.print(row)),
        _ => write!(text, "{}", column.get(row)),
    };
    printed.expect("a buffer takes any text");
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { cases: 20_000, rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn a_real_reads_back_and_has_the_form_of_its_value(
            digits in prop_oneof![-10.0..10.0, (-20..20).prop_map(f64::from), Just(0.5000076293945312), any::<f64>()],
            exponent in -7..18,
        ) {
            let (real, mut text) = (digits * 10f64.powi(exponent), String::new());
            print_value(&Column::Real(vec![real].into()), 0, &mut text);
            prop_assert_eq!(text.parse::<f64>().unwrap().to_bits(), real.to_bits());
            prop_assert_eq!(text, faq_table::Value::Real(real).to_string());
        }
    }
}
