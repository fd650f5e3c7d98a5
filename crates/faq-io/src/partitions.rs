//! Hive's folders: a file below `year=2024/` has a column `year` that is 2024 in each of its rows.

use std::path::Path;

use faq_table::{Column, Texts, Type, Value};

use crate::cells::parse_texts;
use crate::escape::excerpt;
use crate::piece::Piece;
use crate::{Error, Wanted};

const NULL: &str = "__HIVE_DEFAULT_PARTITION__";

/// A column that a folder's name gives.
#[derive(Clone, Debug)]
pub(crate) struct Partition {
    pub(crate) name: String,
    value: Option<String>,
}

/// Those of the folders between the source and one of its files, outermost first.
pub(crate) fn between(source: &Path, file: &Path) -> Vec<Partition> {
    let plain = |path| Path::components(path).filter(|part| *part != std::path::Component::CurDir);
    let mut named = plain(source);
    let folders = plain(file.parent().unwrap_or(file)).skip_while(|folder| named.next() == Some(*folder));
    let partition = |folder: std::path::Component| {
        let (name, value) = folder.as_os_str().to_str()?.split_once('=').filter(|(name, _)| !name.is_empty())?;
        Some(Partition { name: unescaped(name), value: (value != NULL).then(|| unescaped(value)) })
    };
    folders.filter_map(partition).collect()
}

fn unescaped(text: &str) -> String {
    percent_encoding::percent_decode_str(text).decode_utf8().map_or_else(|_| text.to_owned(), Into::into)
}

impl Partition {
    pub(crate) fn column(&self, file: &str, wanted: &Wanted, rows: usize) -> Result<Piece, Error> {
        let Some(value) = self.value.as_deref() else { return Ok(Piece::null(rows)) };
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
            None => Piece::missing(rows),
        })
    }
}

/// Whether another folder could spell the same value, as `1.10` does `1.1`, and `5` does `+5`.
fn has_other_spellings(value: &Value, written: &str) -> bool {
    match value {
        Value::Real(_) => true,
        Value::Int(_) | Value::Bool(_) => value.to_string() != written,
        _ => false,
    }
}
