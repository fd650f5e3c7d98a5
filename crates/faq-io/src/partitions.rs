//! Hive's folders: a file below `year=2024/` has a column `year` that is 2024 in each of its rows.

use std::path::Path;

use faq_table::{Column, Texts, Type, Value};

use crate::cells::parse_texts;
use crate::escape::excerpt;
use crate::piece::Piece;
use crate::{Error, Wanted};

/// What Hive and Spark write for NULL, and what DuckDB does.
const NULLS: [&str; 2] = ["__HIVE_DEFAULT_PARTITION__", "NULL"];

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
        Some(Partition { name: unescaped(name), value: (!NULLS.contains(&value)).then(|| unescaped(value)) })
    };
    folders.filter_map(partition).collect()
}

fn unescaped(text: &str) -> String {
    percent_encoding::percent_decode_str(text).decode_utf8().map_or_else(|_| text.to_owned(), Into::into)
}

impl Partition {
    pub(crate) fn column(&self, file: &str, wanted: &Wanted, rows: usize) -> Result<Piece, Error> {
        let Some(value) = self.value.as_deref().filter(|value| !value.is_empty()) else { return Ok(Piece::null(rows)) };
        let one = parse_texts(&Texts::from_iter([value]), wanted.ty).map_err(|_| Error::TypeClash {
            place: file.to_owned(),
            column: excerpt(&wanted.name),
            ty: wanted.ty.expect("any text has some type"),
            value: excerpt(value),
        })?;
        Ok(match one.finish(&wanted.name, wanted.ty) {
            Some(field) if field.is_null(0) => Piece::null(rows),
            // `1.1` and `1.10` are two folders.
            Some(field) if wanted.ty.is_none() && field.column.ty() == Type::Real => {
                Piece::new(Column::repeat(&Value::Text(value.into()), rows), vec![])
            }
            Some(field) => Piece::new(Column::repeat(&field.column.get(0), rows), vec![]),
            None => Piece::missing(rows),
        })
    }
}
