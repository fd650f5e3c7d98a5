//! Checks a table's columns against their roles, and enters it in the catalog.

use std::sync::Arc;

use faq_base::diagnostic::{Error, ErrorKind};
use faq_ir::{Keyed, Merge, Source};
use faq_table::{Column, Logical, Type};

use super::Given;
use super::catalog::{Catalog, Key, Signature};
use crate::Result;
use crate::ast::{Name, TableDeclaration};

pub(super) fn not_supplied(name: &Name) -> Error {
    let Name { text, span } = name;
    let error = ErrorKind::UnknownName.at(span, format!("table `{text}` is declared, but nothing supplies its rows"));
    error.help(format!("add `from \"file.csv\"`, or supply it, as with `--table {text}=file.csv`"))
}

pub(super) fn define_undeclared(catalog: &mut Catalog<'_>, name: &str, given: &Given) -> Result<()> {
    let name = Name { text: name.to_owned(), span: 0..0 };
    let (mut keys, mut columns) = (Vec::new(), given.columns.clone());
    let floats = widen_floats(columns.iter_mut().map(|(_, column)| column));
    for (column, values) in &columns {
        ensure_key(&name, &Name { text: column.clone(), span: 0..0 }, values.ty())?;
        keys.push(Key { name: column.clone(), ty: values.ty(), open: given.rows == 0 });
    }
    let keyed = catalog.bound.add_keyed(columns, None, given.rows);
    catalog.define(&name, Signature { keys, value: None }, Source::Keyed(keyed), floats);
    Ok(())
}

pub(super) fn define(catalog: &mut Catalog<'_>, table: &TableDeclaration, given: Given) -> Result<()> {
    catalog.ensure_new(&table.name)?;
    assert_eq!(given.columns.len(), table.columns().count(), "the caller gives the declared columns");
    let mut columns: Vec<Arc<Column>> = given.columns.into_iter().map(|(_, column)| column).collect();
    if given.rows == 0 {
        // Whatever type a reader guessed from no rows means nothing.
        let mirrored = table.keys.iter().find_map(|key| key.ty).filter(|_| table.options.symmetric);
        let keys = table.keys.iter().map(|key| key.ty.or(mirrored));
        let types = keys.chain(table.value.iter().map(|value| value.ty));
        columns = types.map(|ty| Arc::new(Column::empty(ty.unwrap_or(Type::Int)))).collect();
    }
    let mut floats = widen_floats(&mut columns);
    // A sum of such floats has more digits.
    floats.retain(|&position| position < table.keys.len() || table.merge != Merge::Sum);
    let values = columns.split_off(table.keys.len()).pop();
    if let Some((declared, values)) = table.value.as_ref().zip(values.as_ref()) {
        ensure_value(table, &declared.name, values.ty())?;
    }
    for (key, column) in table.keys.iter().zip(&columns) {
        ensure_key(&table.name, &key.name, column.ty())?;
    }
    if table.options.symmetric {
        unify(table, &mut columns)?;
    }

    let keys = table.keys.iter().zip(&columns).map(|(key, column)| Key {
        name: key.name.text.clone(),
        ty: column.ty(),
        open: given.rows == 0 && key.ty.is_none(),
    });
    let value = if table.merge == Merge::Count { Some(Type::Int) } else { values.as_ref().map(|values| values.ty()) };
    let signature = Signature { keys: keys.collect(), value };
    let keys = table.keys.iter().map(|key| key.name.text.clone()).zip(columns).collect();
    let keyed = Keyed {
        merge: table.merge,
        symmetric: table.options.symmetric,
        ..catalog.bound.add_keyed(keys, values, given.rows)
    };
    catalog.define(&table.name, signature, Source::Keyed(keyed), floats);
    Ok(())
}

/// A program computes with a 32-bit float as the real that equals it. Gives the positions of those.
fn widen_floats<'a>(columns: impl IntoIterator<Item = &'a mut Arc<Column>>) -> Vec<usize> {
    let widen = |(position, column): (usize, &mut Arc<Column>)| {
        let Column::Logical(Logical::Float, reals) = &**column else { return None };
        *column = reals.clone();
        Some(position)
    };
    columns.into_iter().enumerate().filter_map(widen).collect()
}

fn ensure_key(table: &Name, column: &Name, ty: Type) -> Result<()> {
    if ty != Type::Complex {
        return Ok(());
    }
    let message = format!("column `{}` of `{}` is complex, so it cannot be a key", column.text, table.text);
    let advice = format!("make it the value, as in `table {}(…) -> {}`", table.text, column.text);
    Err(ErrorKind::Type.at(&column.span, message).help(advice))
}

fn ensure_value(table: &TableDeclaration, column: &Name, ty: Type) -> Result<()> {
    let place = format!("column `{}` of `{}`", column.text, table.name.text);
    if !ty.is_number() {
        let error = ErrorKind::Type.at(&column.span, format!("{place} is {ty}, and a value must be a number"));
        let advice = format!("make it a key, or declare `{}: real`, or `int`, `rational` or `complex`", column.text);
        Err(error.help(advice))
    } else if ty == Type::Complex && matches!(table.merge, Merge::Min | Merge::Max) {
        Err(ErrorKind::Type.at(&column.span, format!("{place} is complex, so it has no least or greatest value")))
    } else {
        Ok(())
    }
}

/// Gives both keys of a symmetric table one type, since each comes to hold the other's values.
fn unify(table: &TableDeclaration, columns: &mut [Arc<Column>]) -> Result<()> {
    let (first, second) = (columns[0].ty(), columns[1].ty());
    let clash = || {
        let [left, right] = [0, 1].map(|key| &table.keys[key].name.text);
        let message = format!("`{}` is symmetric, but `{left}` is {first} and `{right}` is {second}", table.name.text);
        let advice = format!("declare one type for both, as in `{left}: text, {right}: text`");
        ErrorKind::Type.at(&table.name.span, message).help(advice)
    };
    let ty = first.common(second).ok_or_else(clash)?;
    for column in columns.iter_mut().filter(|column| column.ty() != ty) {
        let exact: Option<Vec<_>> = column.iter().map(|value| value.cast_exactly(ty)).collect();
        *column = Arc::new(Column::from_values(ty, exact.ok_or_else(clash)?));
    }
    Ok(())
}
