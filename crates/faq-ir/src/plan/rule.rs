//! Relations with a key: the tables and rules of a program. A missing value is a row that is not there.

use faq_table::Type;

use super::{Cycle, TableId};
use crate::{Domain, Expr, Node, RelationId, Var};

/// A table with each key once. Its given rows come in any order, perhaps repeated, and without NULLs.
#[derive(Clone, Debug)]
pub struct Keyed {
    /// It has the keys, and then the value if there is one.
    pub table: TableId,
    /// The name and the type of each key. None is complex.
    pub keys: Vec<(String, Type)>,
    /// The type of the given values, which are numbers. `None` for a set, and with [`Merge::Count`].
    pub value: Option<Type>,
    /// What becomes of rows with the same key.
    pub merge: Merge,
    /// Whether to add the mirror image of each row that is not its own, before merging. There are then two key
    /// columns of one type. With [`Merge::Refuse`], a row and a mirror image of equal value count as one.
    pub symmetric: bool,
}

impl Keyed {
    /// Whether its rows have no values.
    pub fn is_set(&self) -> bool {
        self.value.is_none() && self.merge != Merge::Count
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
    /// `None` unless it uses itself.
    pub cycle: Option<Cycle>,
}

impl Rule {
    /// The relations that it looks up or ranges over, each as often as it does.
    pub fn references(&self) -> impl Iterator<Item = RelationId> {
        self.body.descendants().flat_map(|expr| match &expr.node {
            Node::Lookup(relation, _) => vec![*relation],
            Node::Aggregate(_, binders, _) => binders
                .iter()
                .filter_map(
                    |binder| if let Some(Domain::Keys(relation)) = binder.domain { Some(relation) } else { None },
                )
                .collect(),
            _ => vec![],
        })
    }
}
