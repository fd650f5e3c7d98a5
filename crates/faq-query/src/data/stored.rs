//! Turns given rows into a coded table.

use std::sync::Arc;

use faq_base::{Control, cut_off};
use faq_engine::{Groups, Relation};
use faq_ir::{Error, RelationId};
use faq_table::{Column, Value};

use super::{Coded, Dictionary, Recipe};
use crate::data::columns::{Fold, fold_groups};
use crate::{Merge, Options, Program, Source, Stored};

/// The table in coded form, which an earlier query may have left.
pub(crate) fn load(stored: &Stored, id: RelationId, name: &str, options: &Options) -> Result<Coded, Error> {
    let columns = Vec::from_iter(stored.keys.iter().map(|(_, column)| column).chain(&stored.values).cloned());
    let recipe = Recipe::Table(stored.keys.len(), stored.merge, stored.symmetric);
    let make = || code(stored, id, name, &options.control).map(|table| (table, None));
    Ok(options.indexes.get(recipe, &columns, make)?.0)
}

/// The columns of a shorter table are not worth the time that it takes to free them early.
fn min_shed_rows() -> usize {
    cut_off(1 << 22, 2)
}

/// Codes the long sets that rules read and whose columns only the program has. Those are freed before any row is sorted.
pub fn shed_columns(program: &mut Program, control: &Control) -> Result<(), Error> {
    let uses = program.uses();
    for (index, definition) in program.definitions.iter_mut().enumerate() {
        if let Source::Table(stored) = &mut definition.source
            && uses[index] > 0
            && !program.outputs.contains(&RelationId(index as u32))
            && stored.is_set()
            && stored.rows >= min_shed_rows()
            && stored.keys.iter().all(|(_, column)| Arc::strong_count(column) == 1)
        {
            let (codes, dictionaries) = encode(stored, control)?;
            stored.keys.clear();
            definition.source = Source::Coded(Coded::set(set_of(stored, codes), dictionaries));
        }
    }
    Ok(())
}

type Encoded = (Vec<Vec<u32>>, Vec<Arc<Dictionary>>);

fn encode(stored: &Stored, control: &Control) -> Result<Encoded, Error> {
    control.check()?;
    control.admit(stored.rows as u64 * (1 + u64::from(stored.symmetric)), 4 * stored.keys.len() as u64)?;
    let columns: Vec<&Column> = stored.keys.iter().map(|(_, column)| &**column).collect();
    let (mut codes, mut dictionaries) = (vec![], vec![]);
    for (dictionary, new) in Dictionary::encode_each(&columns, if stored.symmetric { 2 } else { 1 }) {
        dictionaries.extend(new.iter().map(|_| dictionary.clone()));
        codes.extend(new);
    }
    Ok((codes, dictionaries))
}

fn set_of(stored: &Stored, codes: Vec<Vec<u32>>) -> Relation {
    if stored.symmetric { Relation::undirected(&codes[0], &codes[1]) } else { Relation::from_rows(codes, stored.rows) }
}

/// Codes the keys, adds mirror images, and merges or refuses repeated keys.
fn code(stored: &Stored, id: RelationId, name: &str, control: &Control) -> Result<Coded, Error> {
    let (mut codes, dictionaries) = encode(stored, control)?;
    if stored.is_set() {
        return Ok(Coded::set(set_of(stored, codes), dictionaries));
    }

    let mut values = stored.values.clone().unwrap_or_else(|| Column::Int(vec![1; stored.rows].into()).into());
    let mut mirrored: Vec<u32> = vec![];
    if stored.symmetric {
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
    let fold = match stored.merge {
        Merge::Sum | Merge::Count => Fold::Sum,
        Merge::Min => Fold::Min,
        Merge::Max => Fold::Max,
        Merge::Refuse => Fold::First,
    };
    if stored.merge == Merge::Refuse
        && table.len() < values.len()
        && let Some((row, clash)) =
            (0..table.len()).find_map(|row| Some((row, clash(&groups, row, &values, stored.rows)?)))
    {
        let rows =
            clash.map(|member| member.checked_sub(stored.rows).map_or(member, |mirror| mirrored[mirror] as usize));
        return Err(Error::RepeatedKey { table: id, name: name.to_owned(), key: written_key(&table, row), rows });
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
