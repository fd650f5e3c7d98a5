//! Projection pushdown: drops the columns, the measures and the subqueries that nothing reads.
//!
//! ```text
//! select a from (group T by a with count(*), sum(b))   =>   select a from (group T(a) by a)
//! ```
//!
//! **Valid** for any column but the key of a group. An input can go altogether if it has exactly one row.

use std::collections::BTreeSet;

use faq_base::limits::MAX_PLAN_INPUTS;
use faq_ir::{Error, Join, Plan, Source, Vars, columns_of};
use faq_table::Table;

use super::walk::{Order, each_join};
use crate::Result;

/// How many of a source's first columns must stay.
fn fixed_columns(source: &Source) -> usize {
    match source {
        Source::Group(group) | Source::Holistic(group, _) => group.keys.len(),
        Source::Unnested(_, lists) => lists.len() + 1,
        Source::Exists(_) | Source::Checked(..) | Source::Working(_) => source.width(),
        _ => 0,
    }
}

fn retain<Item>(items: &mut Vec<Item>, is_kept: &[bool]) {
    let mut is_kept = is_kept.iter();
    items.retain(|_| is_kept.next() == Some(&true));
}

struct Pruning {
    /// For each definition, how many of its first columns must stay.
    fixed: Vec<usize>,
    /// The columns of each definition that are read; `None` if no input reads it.
    read: Vec<Option<BTreeSet<usize>>>,
    inputs_seen: usize,
}

pub(super) fn rewrite(mut plan: Plan) -> Result<Plan> {
    let fixed = plan.definitions.iter().map(|definition| fixed_columns(&definition.source)).collect();
    let mut pruning = Pruning { fixed, read: vec![None; plan.definitions.len()], inputs_seen: 0 };
    for output in &plan.outputs {
        pruning.read[output.0 as usize] = Some((0..plan.definition(*output).source.width()).collect());
    }
    // Every reader of a definition comes after it, so going backwards sees the readers first.
    for (index, definition) in plan.definitions.iter_mut().enumerate().rev() {
        match (&mut definition.source, &pruning.read[index]) {
            (Source::Keyed(_) | Source::Rule(_), _) => {}
            (source, None) => *source = Source::Values(Table::default()),
            (source, Some(read)) => {
                let is_kept = Vec::from_iter((0..source.width()).map(|position| read.contains(&position)));
                pruning.prune_source(source, &is_kept)?;
            }
        }
    }

    let kept = Vec::from_iter(pruning.read.into_iter().map(|read| Vec::from_iter(read.unwrap_or_default())));
    each_join(&mut plan, Order::TopDown, &mut |join, _| {
        for input in join.inputs.iter_mut().filter(|input| matches!(input.source(), Source::Shared { .. })) {
            input.edit(|source, _| {
                let Source::Shared { relation, fields } = source else { return };
                fields
                    .iter_mut()
                    .for_each(|field| *field = kept[relation.0 as usize].partition_point(|kept| kept < field));
            });
        }
    });
    Ok(plan)
}

impl Pruning {
    fn prune_source(&mut self, source: &mut Source, is_kept: &[bool]) -> Result<()> {
        match source {
            Source::Scan { fields, .. } | Source::Recursive { fields, .. } => retain(fields, is_kept),
            Source::Values(table) => retain(&mut table.fields, is_kept),
            Source::Shared { relation, fields } => {
                retain(fields, is_kept);
                self.read[relation.0 as usize].get_or_insert_default().extend(&*fields);
            }
            Source::Group(group) => retain(&mut group.measures, &is_kept[group.keys.len()..]),
            Source::Union(arms) => arms.iter_mut().for_each(|arm| retain(&mut arm.values, is_kept)),
            Source::Sorted(sorted) => retain(&mut sorted.select.values, is_kept),
            Source::Optional(select) | Source::Sampled(select, _) => retain(&mut select.values, is_kept),
            Source::Unnested(select, lists) => retain(&mut select.values, &is_kept[lists.len() + 1..]),
            Source::Windowed(windowed) => {
                retain(&mut windowed.calls, &is_kept[windowed.select.values.len()..]);
                retain(&mut windowed.select.values, is_kept);
                if windowed.calls.is_empty() {
                    *source = Source::Union(vec![std::mem::take(&mut windowed.select)]);
                }
            }
            Source::Holistic(group, aggregates) => {
                retain(aggregates, &is_kept[group.keys.len() + group.measures.len()..]);
                retain(&mut group.measures, &is_kept[group.keys.len()..]);
                if aggregates.is_empty() {
                    *source = Source::Group(group.clone());
                }
            }
            _ => {}
        }
        let mut parts = source.parts().into_iter();
        parts.try_for_each(|(join, exprs)| self.prune_join(join, columns_of(exprs.iter().map(|expr| &**expr))))
    }

    fn prune_join(&mut self, join: &mut Join, mut read: Vars) -> Result<()> {
        read.extend(columns_of(&join.conditions));
        // An input reads only the columns of those before it.
        for mut input in std::mem::take(&mut join.inputs).into_iter().rev() {
            if input.has_one_row() && !input.columns.iter().any(|column| read.contains(column)) {
                continue;
            }
            self.inputs_seen += 1;
            if self.inputs_seen > MAX_PLAN_INPUTS {
                return Err(Error::TooLarge);
            }
            input.edit(|source, columns| {
                let fixed = match source {
                    Source::Shared { relation, .. } => self.fixed[relation.0 as usize],
                    _ => fixed_columns(source),
                };
                let is_kept =
                    Vec::from_iter(columns.iter().enumerate().map(|(at, column)| at < fixed || read.contains(column)));
                retain(columns, &is_kept);
                self.prune_source(source, &is_kept)
            })?;
            read.extend(input.parameters());
            join.inputs.push(input);
        }
        join.inputs.reverse();
        Ok(())
    }
}
