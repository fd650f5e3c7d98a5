//! A checked program: tables with their data, rules, and what to print.

use std::ops::Range;
use std::sync::Arc;

use faq_ir::{Domain, Expr, Node, RelationId, Var};
use faq_table::{Column, Type};

use crate::Coded;

/// A program that is well typed, and whose variables are all grounded.
#[derive(Clone, Debug, Default)]
pub struct Program {
    /// Tables and rules. Each uses only those before it.
    pub definitions: Vec<Definition>,
    /// The variables of all rules.
    pub variables: Vec<Variable>,
    /// What to compute, in order.
    pub outputs: Vec<RelationId>,
}

impl Program {
    /// For each definition, how often the rules that the outputs need read it.
    pub(crate) fn uses(&self) -> Vec<usize> {
        let mut uses = vec![0; self.definitions.len()];
        for (index, definition) in self.definitions.iter().enumerate().rev() {
            if let Source::Rule(rule) = &definition.source
                && (uses[index] > 0 || self.outputs.contains(&RelationId(index as u32)))
            {
                relations_used(&rule.body).for_each(|used| uses[used.0 as usize] += 1);
            }
        }
        uses
    }
}

fn relations_used(expr: &Expr) -> impl Iterator<Item = RelationId> {
    expr.descendants().flat_map(|expr| match &expr.node {
        Node::Lookup(relation, _) => vec![*relation],
        Node::Aggregate(_, binders, _) => binders
            .iter()
            .filter_map(|binder| if let Some(Domain::Keys(relation)) = binder.domain { Some(relation) } else { None })
            .collect(),
        _ => vec![],
    })
}

/// A variable's description.
#[derive(Clone, Debug)]
pub struct Variable {
    /// The name as written.
    pub name: String,
    /// The type of its values, never complex. It may differ from that of a key at which it stands, if the two have a
    /// common type: they are then matched by value.
    pub ty: Type,
    /// Where it is bound, as bytes of the source.
    pub span: Range<usize>,
}

/// A named table or rule.
#[derive(Clone, Debug)]
pub struct Definition {
    /// The name as written.
    pub name: String,
    /// Where it is defined, as bytes of the source.
    pub span: Range<usize>,
    /// Where its rows come from.
    pub source: Source,
    /// The positions, among its keys and then its value, of the reals that come from 32-bit floats, and print as those.
    pub floats: Vec<usize>,
}

/// Where a relation's rows come from.
#[derive(Clone, Debug)]
pub enum Source {
    /// Given rows.
    Table(Stored),
    /// Rows that are coded already.
    Coded(Coded),
    /// An expression.
    Rule(Rule),
}

/// Given rows, in any order, perhaps repeated, without NULLs.
#[derive(Clone, Debug)]
pub struct Stored {
    /// The number of rows in each column.
    pub rows: usize,
    /// The key columns with their names. None is complex.
    pub keys: Vec<(String, Arc<Column>)>,
    /// The numeric value of each row. `None` for a set, and with [`Merge::Count`].
    pub values: Option<Arc<Column>>,
    /// What becomes of rows with the same key.
    pub merge: Merge,
    /// Whether to add the mirror image of each row that is not its own, before merging. There are then two key
    /// columns of one type. With [`Merge::Refuse`], a row and a mirror image of equal value count as one.
    pub symmetric: bool,
}

impl Stored {
    pub(crate) fn is_set(&self) -> bool {
        self.values.is_none() && self.merge != Merge::Count
    }
}

/// What becomes of rows with the same key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Merge {
    /// In a set they count once; with values they are an error.
    Refuse,
    /// Their values are added.
    Sum,
    /// The least value stays.
    Min,
    /// The greatest value stays.
    Max,
    /// The value is their number.
    Count,
}

/// A relation defined by an expression.
#[derive(Clone, Debug)]
pub struct Rule {
    /// The key variables, all different: exactly the free variables of `body`.
    pub head: Vec<Var>,
    /// The value at each key. Restrictions written in the head are part of it.
    pub body: Expr,
    /// Whether a missing result prints as 0, as that of a `sum` or `count` without keys does.
    pub zero_if_missing: bool,
}
