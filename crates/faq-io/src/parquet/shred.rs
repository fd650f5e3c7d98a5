//! Takes lists and structs apart into the columns of their leaves, with Dremel's levels of repetition and definition.

use std::sync::Arc;

use faq_table::Field;
use faq_table::nested::elements;
use parquet::basic::{LogicalType, Repetition};
use parquet::errors::Result;
use parquet::schema::types::Type as Schema;

use super::writer::{leaf_schema, storable};

/// One value of a leaf, or the lack of one.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub(super) defined: i16,
    pub(super) repeated: i16,
    /// Among the leaf's values.
    pub(super) row: Option<u32>,
}

/// The values of one leaf.
pub(super) struct Leaf {
    pub(super) field: Field,
    /// `None` for a column that is no part of another.
    pub(super) entries: Option<Vec<Entry>>,
}

/// The schema of a column. Its leaves are added to some others.
pub(super) fn shred(field: &Field, leaves: &mut Vec<Leaf>) -> Result<Arc<Schema>> {
    if field.column.ty().nested().is_some() {
        let entries = (0..field.column.len() as u32).map(|row| Entry { defined: 0, repeated: 0, row: Some(row) });
        return descend(field, entries.collect(), 0, leaves);
    }
    let field = storable(field);
    leaf_schema(&field, field.nulls.is_some()).inspect(|_| leaves.push(Leaf { field, entries: None }))
}

/// Every part is optional. There are so many `lists` around this one.
fn descend(field: &Field, mut entries: Vec<Entry>, lists: i16, leaves: &mut Vec<Leaf>) -> Result<Arc<Schema>> {
    for entry in &mut entries {
        entry.row = entry.row.filter(|&row| !field.is_null(row as usize));
        entry.defined += i16::from(entry.row.is_some());
    }
    let Some((nested, stored)) = field.nested() else {
        let field = storable(field);
        return leaf_schema(&field, true).inspect(|_| leaves.push(Leaf { field, entries: Some(entries) }));
    };
    let (parts, group) = (
        nested.named_parts(stored.iter().copied()),
        Schema::group_type_builder(&field.name).with_repetition(Repetition::OPTIONAL),
    );
    if nested.element().is_none() {
        let fields = parts.iter().map(|part| descend(part, entries.clone(), lists, leaves)).collect::<Result<_>>()?;
        return Ok(group.with_fields(fields).build()?.into());
    }
    let (mut inner, mut rows) = (vec![], 0..);
    for entry in entries {
        match entry.row.map_or(0, |row| elements::count(stored[row as usize])) {
            0 => inner.push(Entry { row: None, ..entry }),
            count => inner.extend((0..count).map(|at| Entry {
                defined: entry.defined + 1,
                repeated: if at == 0 { entry.repeated } else { lists + 1 },
                row: rows.next(),
            })),
        }
    }
    let element = descend(&parts[0], inner, lists + 1, leaves)?;
    let each =
        Schema::group_type_builder("list").with_repetition(Repetition::REPEATED).with_fields(vec![element]).build()?;
    Ok(group.with_logical_type(Some(LogicalType::List)).with_fields(vec![each.into()]).build()?.into())
}
