//! The logical plan: what a query means, as a value that holds no table's rows.
//!
//! Both front ends emit it. SQL gives groupings, unions and sorts over n-ary `join`s. A program gives `rule`s, which are
//! n-ary joins under nested aggregates. Rewrites go from one plan to another, and may turn either form into the other.

mod counted_sets;
mod holistic;
mod join;
mod measure;
mod moments;
mod print;
mod recursive;
mod rule;
mod source;
mod variables;
mod window;

use std::sync::Arc;

use faq_base::diagnostic::Span;
use faq_table::{Column, Field, Table, Type};

use crate::{Expr, RelationId};
pub use holistic::{Holistic, HolisticKind, Quantile, Side};
pub use join::{Group, Input, Join, Sample, SampleSize, Select, SortKey, Sorted};
pub use measure::{Fold, Measure, Repeats};
pub use moments::{Coding, Feature, Moments};
pub use recursive::{Cycle, Delta, Merging, RecursionId, Recursive, Role, Trend, Working};
pub use rule::{Keyed, Merge, Rule};
pub use source::Source;
pub use variables::{Variable, Variables};
pub use window::{Exclusion, FrameBound, Window, WindowCall, WindowFrame, WindowFunction, Windowed};

/// A query that is well typed, and whose variables are all grounded.
#[derive(Clone, Debug, Default)]
pub struct Plan {
    /// The relations that have a name or several uses. Each reads only those before it, but for rules that use each other.
    pub definitions: Vec<Definition>,
    /// The variables of all rules, and the columns of all inputs.
    pub variables: Variables,
    /// What to compute, in order. Each is sorted rows, moments, a keyed table or a rule.
    pub outputs: Vec<RelationId>,
}

/// One of the tables that are given when a plan runs, by its position among them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TableId(pub usize);

/// A plan with the tables that it reads: what a front end gives.
#[derive(Clone, Debug, Default)]
pub struct Bound {
    /// The plan.
    pub plan: Plan,
    /// The table for each [`TableId`].
    pub tables: Vec<Table>,
}

/// A relation that others refer to, or that is an output.
#[derive(Clone, Debug)]
pub struct Definition {
    /// The name as written.
    pub name: String,
    /// Where it is defined. Empty unless a program's text defines it.
    pub span: Span,
    /// Where its rows come from. It reads no outer column.
    pub source: Source,
    /// The positions, among its keys and then its value, of the reals that come from 32-bit floats, and print as those.
    pub floats: Vec<usize>,
}

impl Plan {
    /// The definition of a relation.
    pub fn definition(&self, relation: RelationId) -> &Definition {
        &self.definitions[relation.0 as usize]
    }

    /// The types of the columns of a source that computes them.
    pub fn column_types(&self, source: &Source) -> Vec<Type> {
        let types = |values: &[Expr]| Vec::from_iter(values.iter().map(|value| value.ty.expect("a column has values")));
        match source {
            Source::Values(table) => table.fields.iter().map(|field| field.column.ty()).collect(),
            Source::Shared { relation, fields } => {
                let all = self.column_types(&self.definition(*relation).source);
                fields.iter().map(|&field| all[field]).collect()
            }
            Source::Group(group) => {
                types(&group.keys).into_iter().chain(group.measures.iter().map(Measure::ty)).collect()
            }
            Source::Holistic(group, aggregates) => {
                let measures = group.measures.iter().map(Measure::ty).chain(aggregates.iter().map(Holistic::ty));
                types(&group.keys).into_iter().chain(measures).collect()
            }
            Source::Windowed(Windowed { select, calls, .. }) => {
                types(&select.values).into_iter().chain(calls.iter().map(|call| call.function.ty())).collect()
            }
            Source::Unnested(select, lists) => {
                lists.iter().map(|&(_, ty)| ty).chain([Type::Int]).chain(types(&select.values)).collect()
            }
            Source::Union(arms) => types(&arms[0].values),
            Source::Sorted(Sorted { select, .. })
            | Source::Optional(select)
            | Source::Checked(_, select)
            | Source::Sampled(select, _) => types(&select.values),
            Source::Exists(_) => vec![Type::Bool],
            Source::Recursive { table, fields } => fields.iter().map(|&field| table.types()[field]).collect(),
            Source::Working(working) => working.types.clone(),
            Source::Scan { .. } | Source::Moments(..) | Source::Keyed(_) | Source::Rule(_) => {
                unreachable!("it computes no columns")
            }
        }
    }

    /// Adds a definition that has no place in a text.
    pub fn define(&mut self, name: impl Into<String>, source: Source) -> RelationId {
        self.definitions.push(Definition { name: name.into(), span: 0..0, source, floats: vec![] });
        RelationId(self.definitions.len() as u32 - 1)
    }

    /// The same plan with one more definition, which is its only output.
    pub fn with_output(mut self, source: Source) -> Plan {
        self.outputs = vec![self.define("result", source)];
        self
    }

    /// For each definition, how often those that the outputs need read it.
    pub fn uses(&self) -> Vec<usize> {
        let (mut uses, is_output) = (vec![0; self.definitions.len()], self.are_outputs());
        let mut open = Vec::from_iter((0..uses.len()).filter(|&index| is_output[index]));
        while let Some(index) = open.pop() {
            for used in self.definitions[index].source.references().into_iter().map(|used| used.0 as usize) {
                uses[used] += 1;
                open.extend((uses[used] == 1 && !is_output[used]).then_some(used));
            }
        }
        uses
    }

    /// Whether each definition is an output.
    pub fn are_outputs(&self) -> Vec<bool> {
        let mut are_outputs = vec![false; self.definitions.len()];
        self.outputs.iter().for_each(|output| are_outputs[output.0 as usize] = true);
        are_outputs
    }
}

impl Bound {
    /// One of its tables.
    pub fn table(&self, table: TableId) -> &Table {
        &self.tables[table.0]
    }

    /// Adds a table.
    pub fn add_table(&mut self, table: Table) -> TableId {
        self.tables.push(table);
        TableId(self.tables.len() - 1)
    }

    /// Adds a table of so many rows, and describes it as a set, or as a function that has no key twice.
    pub fn add_keyed(&mut self, keys: Vec<(String, Arc<Column>)>, values: Option<Arc<Column>>, rows: usize) -> Keyed {
        let (types, value) =
            (keys.iter().map(|(name, keys)| (name.clone(), keys.ty())).collect(), values.as_deref().map(Column::ty));
        let columns = keys.into_iter().chain(values.map(|values| ("value".into(), values)));
        let table =
            self.add_table(Table { fields: columns.map(|(name, column)| Field::new(name, column)).collect(), rows });
        Keyed { table, keys: types, value, merge: Merge::Refuse, symmetric: false }
    }
}
