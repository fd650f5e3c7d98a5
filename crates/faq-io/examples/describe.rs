//! Shows how a table is read: its columns, their types and the time taken. With a second path, it writes it there.
//!
//! `cargo run --release -p faq-io --example describe -- edges.txt.gz edges.parquet`

use std::error::Error;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Instant;

use faq_io::{Format, Loaded, ReadOptions, printable};

fn describe() -> Result<(), Box<dyn Error>> {
    let mut paths = std::env::args_os().skip(1).map(PathBuf::from);
    let source = paths.next().ok_or("usage: describe SOURCE [OUTPUT]")?;
    let start = Instant::now();
    let Loaded { table, warnings, .. } = faq_io::read(&source, &ReadOptions::default())?;
    println!("read {} rows in {:.4} s", table.rows, start.elapsed().as_secs_f64());
    table.fields.iter().for_each(|field| println!("  {}: {}", printable(&field.name), field.column.ty()));
    warnings.iter().for_each(|warning| eprintln!("warning: {warning}"));
    if let Some(output) = paths.next() {
        let start = Instant::now();
        faq_io::write_file(&output, &table, Format::from_extension(&output).unwrap_or(Format::Table))?;
        println!("written in {:.4} s", start.elapsed().as_secs_f64());
    }
    Ok(())
}

fn main() -> ExitCode {
    describe().inspect_err(|error| eprintln!("error: {error}")).map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}
