//! Columns that a file does not store: those of Hive's folders, the range index of pandas, and the file's own name.

use std::path::{Component, Path};

use faq_table::{Column, Field, Texts, Type, Value};

use crate::cells::parse_texts;
use crate::escape::excerpt;
use crate::origin::at_row;
use crate::piece::Piece;
use crate::select::convert;
use crate::{Error, Wanted};

const HIVE_NULL: &str = "__HIVE_DEFAULT_PARTITION__";

#[derive(Clone, Debug)]
pub(crate) struct Implied {
    pub(crate) name: String,
    /// Whether columns that are taken by position go without it.
    pub(crate) is_incidental: bool,
    values: Values,
}

#[derive(Clone, Debug)]
enum Values {
    /// The untyped text after the `=` in a folder's name.
    Partition(Option<String>),
    Text(String),
    Range {
        start: i64,
        step: i64,
    },
}

impl Implied {
    /// A file below `year=2024/` has a column `year` that is 2024 in each of its rows. The outermost is first.
    pub(crate) fn partitions(source: &Path, file: &Path) -> Vec<Implied> {
        let plain = |path| Path::components(path).filter(|part| *part != Component::CurDir);
        let spelt_out = plain(source).zip(plain(file)).take_while(|(named, found)| named == found).count();
        let partition = |(depth, folder): (usize, Component)| {
            let (name, value) = folder.as_os_str().to_str()?.split_once('=').filter(|(name, _)| !name.is_empty())?;
            let values = Values::Partition((value != HIVE_NULL).then(|| unescaped(value)));
            Some(Implied { name: unescaped(name), is_incidental: depth < spelt_out, values })
        };
        plain(file.parent().unwrap_or(file)).enumerate().filter_map(partition).collect()
    }

    pub(crate) fn file_name(column: &str, file: &Path) -> Implied {
        Implied { name: column.into(), is_incidental: true, values: Values::Text(file.to_string_lossy().into()) }
    }

    /// The named index that pandas describes in its notes on a table, if that is a range of so many rows.
    pub(crate) fn range_index(notes: &str, rows: usize) -> Option<Implied> {
        let notes: serde_json::Value = serde_json::from_str(notes).ok()?;
        let index = &notes["index_columns"][0];
        let [start, stop, step] = ["start", "stop", "step"].map(|key| index[key].as_i64());
        let (start, stop, step) = (start?, stop?, step?);
        let count =
            (i128::from(stop) - i128::from(start) + i128::from(step - step.signum())).checked_div(step.into())?;
        // The notes outlive a filter by another library, and the index is then lost.
        (count.max(0) == rows as i128).then_some(())?;
        Some(Implied {
            name: index["name"].as_str()?.into(),
            is_incidental: true,
            values: Values::Range { start, step },
        })
    }

    pub(crate) fn column(&self, file: &str, wanted: &Wanted, rows: usize) -> Result<Piece, Error> {
        let column = match &self.values {
            Values::Partition(None) => return Ok(Piece::null(rows)),
            Values::Partition(Some(value)) => return partition(value, file, wanted, rows).map(Piece::typed),
            Values::Text(text) => Column::repeat(&Value::Text(text.clone()), rows),
            Values::Range { start, step } => {
                Column::Int((0..rows as i64).map(|row| start.wrapping_add(row.wrapping_mul(*step))).collect())
            }
        };
        Ok(convert(Field::new(&wanted.name, column), wanted.ty, |row| at_row(file, row))?.into())
    }
}

fn unescaped(text: &str) -> String {
    percent_encoding::percent_decode_str(text).decode_utf8().map_or_else(|_| text.to_owned(), Into::into)
}

fn partition(value: &str, file: &str, wanted: &Wanted, rows: usize) -> Result<Piece, Error> {
    let text = || Piece::new(Column::repeat(&Value::Text(value.into()), rows), vec![]);
    match wanted.ty {
        Some(Type::Text) => return Ok(text()),
        None if value.is_empty() => return Ok(Piece::missing(rows)),
        _ => {}
    }
    let one = parse_texts(&Texts::from_iter([value]), wanted.ty).map_err(|_| Error::TypeClash {
        place: file.to_owned(),
        column: excerpt(&wanted.name),
        ty: wanted.ty.expect("any text has some type"),
        value: excerpt(value),
    })?;
    Ok(match one.finish(&wanted.name, wanted.ty) {
        Some(field) if field.is_null(0) => Piece::null(rows),
        Some(field) if wanted.ty.is_none() && has_other_spellings(&field.column.get(0), value) => text(),
        Some(field) => Piece::new(Column::repeat(&field.column.get(0), rows), vec![]),
        None if crate::is_missing(value) => Piece::missing(rows),
        None => text(),
    })
}

/// Whether another folder could spell the same value, as `1.10` does `1.1`, and `5` does `+5`.
fn has_other_spellings(value: &Value, written: &str) -> bool {
    match value {
        Value::Real(_) => true,
        Value::Int(_) | Value::Bool(_) => value.to_string() != written,
        _ => false,
    }
}
