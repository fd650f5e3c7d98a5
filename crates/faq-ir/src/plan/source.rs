//! The operators of a logical plan.

use faq_table::{Table, Type};

use super::{
    Feature, Group, Holistic, Join, Keyed, Recursive, Rule, Sample, Select, Sorted, TableId, WindowCall, Windowed,
    Working,
};
use crate::{Expr, RelationId};

/// Where rows come from.
///
/// [`Source::Keyed`] and [`Source::Rule`] have at most one row for each key, and expressions read them by look-ups. The others
/// may repeat rows and have NULLs, and joins read them as inputs.
#[derive(Clone, Debug)]
pub enum Source {
    /// Some columns of a table that is given when the plan runs. No column is complex or decimal.
    Scan {
        /// Which of the tables.
        table: TableId,
        /// The position in it of each column.
        fields: Vec<usize>,
    },
    /// Rows that are written in the query's text, as by `VALUES`.
    Values(Table),
    /// Some columns of a definition, which is computed once however many inputs read it.
    Shared {
        /// Which of the definitions.
        relation: RelationId,
        /// The position in it of each column.
        fields: Vec<usize>,
    },
    /// A row for each group: its keys, then its measures.
    Group(Group),
    /// The same, and then these aggregates, of which there is at least one.
    Holistic(Group, Vec<Holistic>),
    /// Rows with the results of window functions.
    Windowed(Windowed),
    /// Each row, once for each element of the longest of some lists. It has an element of each list, in the plain type that is given with
    /// that, then the elements' position from 1, and then the values of the select.
    Unnested(Select, Vec<(Expr, Type)>),
    /// Some of the rows.
    Sampled(Select, Sample),
    /// `UNION ALL` of the selects, of which there is at least one.
    Union(Vec<Select>),
    /// Rows in an order.
    Sorted(Sorted),
    /// The rows, or if there are none one row of NULLs: the null-supplying side of an outer join.
    Optional(Select),
    /// `EXISTS`: one row, with a Boolean that says whether the join has any.
    Exists(Join),
    /// A uniqueness check. Each row has keys, a value, and a Boolean that says whether the table with this name had the
    /// key twice. The query fails if it had.
    Checked(String, Select),
    /// Some columns of a table that is defined in terms of itself.
    Recursive {
        /// The table.
        table: Box<Recursive>,
        /// The position in it of each column.
        fields: Vec<usize>,
    },
    /// Such a table so far. Only its steps read it, perhaps through definitions, which each round then computes anew.
    Working(Working),
    /// The sums of products that least squares needs of a join's rows. It can only be an output.
    Moments(Join, Vec<Feature>),
    /// A table that is given when the plan runs, with each key once.
    Keyed(Keyed),
    /// The paper's query: a join under nested aggregates.
    Rule(Rule),
}

impl Source {
    /// Each join within.
    pub fn joins(&self) -> Vec<&Join> {
        match self {
            Source::Scan { .. } | Source::Values(_) | Source::Shared { .. } | Source::Working(_) => vec![],
            Source::Keyed(_) | Source::Rule(_) => vec![],
            Source::Union(arms) => arms.iter().map(|arm| &arm.join).collect(),
            Source::Recursive { table, .. } => {
                [&table.seed].into_iter().chain(&table.steps).map(|select| &select.join).collect()
            }
            Source::Sorted(Sorted { select, .. })
            | Source::Optional(select)
            | Source::Checked(_, select)
            | Source::Windowed(Windowed { select, .. })
            | Source::Unnested(select, _)
            | Source::Sampled(select, _) => {
                vec![&select.join]
            }
            Source::Group(Group { join, .. })
            | Source::Holistic(Group { join, .. }, _)
            | Source::Exists(join)
            | Source::Moments(join, _) => vec![join],
        }
    }

    /// Each join within, with the functions of its rows.
    pub fn parts(&mut self) -> Vec<(&mut Join, Vec<&mut Expr>)> {
        type Part<'a> = (&'a mut Join, Vec<&'a mut Expr>);
        fn with<'a>(mut part: Part<'a>, more: impl IntoIterator<Item = &'a mut Expr>) -> Vec<Part<'a>> {
            part.1.extend(more);
            vec![part]
        }
        fn of_group(Group { join, keys, measures }: &mut Group) -> Part<'_> {
            (join, keys.iter_mut().chain(measures.iter_mut().flat_map(|measure| measure.exprs_mut())).collect())
        }
        fn of_select(select: &mut Select) -> Part<'_> {
            (&mut select.join, select.values.iter_mut().chain(&mut select.times).collect())
        }
        match self {
            Source::Scan { .. } | Source::Values(_) | Source::Shared { .. } | Source::Working(_) => vec![],
            Source::Keyed(_) | Source::Rule(_) => vec![],
            Source::Group(group) => with(of_group(group), []),
            Source::Holistic(group, aggregates) => {
                with(of_group(group), aggregates.iter_mut().flat_map(Holistic::exprs_mut))
            }
            Source::Windowed(Windowed { select, calls, .. }) => {
                with(of_select(select), calls.iter_mut().flat_map(WindowCall::exprs_mut))
            }
            Source::Unnested(select, lists) => with(of_select(select), lists.iter_mut().map(|(list, _)| list)),
            Source::Union(arms) => arms.iter_mut().map(of_select).collect(),
            Source::Recursive { table, .. } => table.selects_mut().map(of_select).collect(),
            Source::Sorted(Sorted { select, order, .. }) => {
                with(of_select(select), order.iter_mut().map(|key| &mut key.value))
            }
            Source::Optional(select) | Source::Checked(_, select) | Source::Sampled(select, _) => {
                vec![of_select(select)]
            }
            Source::Exists(join) => vec![(join, vec![])],
            Source::Moments(join, features) => {
                vec![(join, features.iter_mut().map(|feature| &mut feature.value).collect())]
            }
        }
    }

    /// The number of columns that an input gets of it.
    pub fn width(&self) -> usize {
        match self {
            Source::Scan { fields, .. } | Source::Shared { fields, .. } | Source::Recursive { fields, .. } => {
                fields.len()
            }
            Source::Working(working) => working.types.len(),
            Source::Values(table) => table.fields.len(),
            Source::Group(group) => group.keys.len() + group.measures.len(),
            Source::Holistic(group, aggregates) => group.keys.len() + group.measures.len() + aggregates.len(),
            Source::Windowed(Windowed { select, calls, .. }) => select.values.len() + calls.len(),
            Source::Unnested(select, lists) => lists.len() + 1 + select.values.len(),
            Source::Union(arms) => arms[0].values.len(),
            Source::Sorted(Sorted { select, .. })
            | Source::Optional(select)
            | Source::Checked(_, select)
            | Source::Sampled(select, _) => select.values.len(),
            Source::Exists(_) => 1,
            Source::Moments(..) | Source::Keyed(_) | Source::Rule(_) => 0,
        }
    }

    /// Visits it and each source within it, parents first. It does not follow references to definitions.
    pub fn visit<'a>(&'a self, visit: &mut dyn FnMut(&'a Source)) {
        visit(self);
        self.joins().into_iter().flat_map(|join| &join.inputs).for_each(|input| input.source().visit(visit));
    }

    /// The definitions that it reads, each as often as it does.
    pub fn references(&self) -> Vec<RelationId> {
        let mut found = vec![];
        self.visit(&mut |source| match source {
            Source::Shared { relation, .. } => found.push(*relation),
            Source::Rule(rule) => found.extend(rule.references()),
            _ => {}
        });
        found
    }
}
