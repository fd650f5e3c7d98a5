//! Readers and writers of tables for faq: delimited text, JSON, Parquet, Arrow and workbooks in; all but Arrow,
//! and a terminal table, out.
//! Graphical models, formulas and tensors are read here too.
//!
//! A reader never guesses in silence where a wrong guess would lose or change a row: it warns, or asks for an option.
//! Results and errors are the same on any number of threads. Parallel work runs on the caller's rayon pool.
//!
//! ```
//! use faq_io::{Format, ReadOptions};
//!
//! let folder = tempfile::tempdir()?;
//! let path = folder.path().join("edges.txt");
//! std::fs::write(&path, "# src dst\n1 2\n2 3\n")?;
//!
//! let loaded = faq_io::read(&path, &ReadOptions::default())?;
//! assert!(loaded.origin.locate(1).ends_with("edges.txt, line 3"));
//!
//! let mut csv = vec![];
//! faq_io::write(&loaded.table, Format::Csv, &mut csv)?;
//! assert_eq!(csv, b"src,dst\n1,2\n2,3\n");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod advice;
mod allowance;
mod arrow;
mod cells;
mod data_file;
mod delimited;
mod detect;
mod dimacs;
mod doubts;
mod encoding;
mod error;
mod escape;
mod files;
mod header;
mod implied;
mod input;
mod json;
mod json_text;
mod limits;
mod models;
mod notation;
mod options;
mod origin;
mod parquet;
mod piece;
mod print;
mod respell;
mod scalar;
mod select;
mod source;
mod stored_values;
mod stream;
mod table_format;
mod tensors;
mod words;
mod workbook;
mod write;

/// The formats that tables are read from. The first that recognises a file reads it, and delimited text takes any.
const TABLE_FORMATS: &[table_format::TableFormat] =
    &[workbook::FORMAT, parquet::FORMAT, arrow::FORMAT, json::FORMAT, delimited::FORMAT];

pub use advice::{Advice, Message, Setting};
pub use allowance::Allowance;
pub use arrow::{arrow_array, arrow_table};
pub use dimacs::{Dimacs, read_dimacs};
pub use error::Error;
pub use escape::{excerpt, printable};
pub use files::{is_same_file, tables_in};
pub use input::read_text;
pub use json_text::{Json, printable_json};
pub use limits::is_past_a_limit;
pub use models::{Model, ModelVariable, read_evidence, read_model, read_query};
pub use notation::{DateOrder, DecimalMark, TimeFormat};
pub use options::{ReadOptions, Wanted};
pub use origin::Origin;
pub use scalar::{is_missing, parse_value};
pub use select::select;
pub use source::{Loaded, Source, read};
pub use tensors::{Shapes, read_shapes, read_tensor, write_matrix_market, write_npy};
pub use write::{
    Format, FormulaGuard, MAX_SHEET_ROWS, Several, WRITERS, Writer, replace_file, write, write_batches, write_file,
    write_workbook,
};
