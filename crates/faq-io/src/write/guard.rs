//! Keeps a spreadsheet from running text as a formula, by a `'` before it.

use faq_table::{Column, Field, Table};

pub(super) fn formulas(table: &Table) -> Table {
    let guard = |field: &Field| {
        let column = match &*field.column {
            Column::Text(texts) => Column::Text(texts.iter().map(guarded).collect()).into(),
            _ => field.column.clone(),
        };
        Field { name: guarded(&field.name), column, nulls: field.nulls.clone() }
    };
    Table { fields: table.fields.iter().map(guard).collect(), rows: table.rows }
}

/// A spreadsheet that expects another delimiter ignores our quotes, so a cell may also start within the text.
fn guarded(text: &str) -> String {
    let is_formula = |part: &str| {
        let start = part.trim_start_matches(|own: char| own.is_whitespace() || own == '"');
        start.starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠'])
    };
    let parts = text.split_inclusive([';', '\t', '\n', '\r']);
    parts.flat_map(|part| [if is_formula(part) { "'" } else { "" }, part]).collect()
}
