//! Turns given rows into a coded table.

use std::sync::Arc;

use faq_base::{Control, cut_off};
use faq_ir::{Error, Keyed, Merge};
use faq_storage::{Dictionary, Groups, Relation};
use faq_table::{Column, Table, Value};

use crate::Options;
use crate::factors::columns::{Fold, fold_groups};
use crate::factors::{Coded, Recipe};

/// The columns of a shorter table are not worth the time that it takes to free them early.
fn min_shed_rows() -> usize {
    cut_off(1 << 22, 2)
}

/// The rows of a keyed table, with its declaration.
struct Stored<'a> {
    rows: usize,
    /// The keys, and then the values if there are any.
    columns: Vec<Arc<Column>>,
    keyed: &'a Keyed,
}

/// The table in coded form, which may come from the cache.
pub(super) fn load(
    Table { fields, rows }: Table,
    keyed: &Keyed,
    name: &str,
    options: &Options,
) -> Result<Coded, Error> {
    let mut stored = Stored { rows, columns: fields.into_iter().map(|field| field.column).collect(), keyed };
    // The columns of a long set that no one else has are freed before any row is sorted.
    if keyed.is_set() && rows >= min_shed_rows() && stored.columns.iter().all(|column| Arc::strong_count(column) == 1) {
        let (codes, dictionaries) = encode(&stored, &options.control)?;
        stored.columns.clear();
        return Ok(Coded::set(set_of(&stored, codes), dictionaries));
    }
    let make = || code(&stored, name, &options.control).map(|table| (table, None));
    Ok(options.indexes.get(Recipe::Table(keyed.keys.len(), keyed.merge, keyed.symmetric), &stored.columns, make)?.0)
}

type Encoded = (Vec<Vec<u32>>, Vec<Arc<Dictionary>>);

fn encode(stored: &Stored, control: &Control) -> Result<Encoded, Error> {
    control.check()?;
    control.admit(stored.rows as u64 * (1 + u64::from(stored.keyed.symmetric)), 4 * stored.keyed.keys.len() as u64)?;
    let columns: Vec<&Column> = stored.columns[..stored.keyed.keys.len()].iter().map(|column| &**column).collect();
    let (mut codes, mut dictionaries) = (vec![], vec![]);
    for (dictionary, new) in Dictionary::encode_each(&columns, if stored.keyed.symmetric { 2 } else { 1 }) {
        dictionaries.extend(new.iter().map(|_| dictionary.clone()));
        codes.extend(new);
    }
    Ok((codes, dictionaries))
}

fn set_of(stored: &Stored, codes: Vec<Vec<u32>>) -> Relation {
    if stored.keyed.symmetric {
        Relation::undirected(&codes[0], &codes[1])
    } else {
        Relation::from_rows(codes, stored.rows)
    }
}

/// Codes the keys, adds mirror images, and merges or refuses repeated keys.
fn code(stored: &Stored, name: &str, control: &Control) -> Result<Coded, Error> {
    let (mut codes, dictionaries) = encode(stored, control)?;
    if stored.keyed.is_set() {
        return Ok(Coded::set(set_of(stored, codes), dictionaries));
    }

    let mut values = stored
        .columns
        .get(stored.keyed.keys.len())
        .cloned()
        .unwrap_or_else(|| Column::Int(vec![1; stored.rows].into()).into());
    let mut mirrored: Vec<u32> = vec![];
    if stored.keyed.symmetric {
        mirrored.extend((0..stored.rows as u32).filter(|&row| codes[0][row as usize] != codes[1][row as usize]));
        for &row in &mirrored {
            let (first, second) = (codes[0][row as usize], codes[1][row as usize]);
            codes[0].push(second);
            codes[1].push(first);
        }
        let images = values.take(&mirrored);
        Arc::make_mut(&mut values).append(&images);
    }
    let (relation, groups) = Relation::group(codes, values.len());
    let table = Coded::set(relation, dictionaries);
    if groups.are_as_given() && matches!(*values, Column::Int(_) | Column::Real(_) | Column::Complex(_)) {
        return Ok(Coded { values: Some(values.unborrowed()), ..table });
    }
    let fold = match stored.keyed.merge {
        Merge::Sum | Merge::Count => Fold::Sum,
        Merge::Min => Fold::Min,
        Merge::Max => Fold::Max,
        Merge::Refuse => Fold::First,
    };
    if stored.keyed.merge == Merge::Refuse
        && table.len() < values.len()
        && let Some((row, clash)) =
            (0..table.len()).find_map(|row| Some((row, clash(&groups, row, &values, stored.rows)?)))
    {
        let rows =
            clash.map(|member| member.checked_sub(stored.rows).map_or(member, |mirror| mirrored[mirror] as usize));
        return Err(Error::RepeatedKey { name: name.to_owned(), key: written_key(&table, row), rows });
    }
    Ok(table.with_values(Some(fold_groups(&values, &groups, fold))))
}

/// Two members of a group that cannot count as one. Those from `given` on are mirror images.
fn clash(groups: &Groups, row: usize, values: &Column, given: usize) -> Option<[usize; 2]> {
    let mut members = groups.members(row);
    let [first, second] = [members.next()?, members.next()?];
    let same_side = (first < given) == (second < given);
    (same_side || values.get(first).compare(&values.get(second)).is_none_or(|order| order.is_ne()))
        .then_some([first, second])
}

fn written_key(table: &Coded, row: usize) -> String {
    let written = |column: usize| match table.dictionaries[column].decode(&[table.relation.column(column)[row]]).get(0)
    {
        Value::Text(text) => format!("{text:?}"),
        key => key.to_string(),
    };
    let keys: Vec<String> = (0..table.dictionaries.len()).map(written).collect();
    if keys.len() == 1 { keys.concat() } else { format!("({})", keys.join(", ")) }
}
