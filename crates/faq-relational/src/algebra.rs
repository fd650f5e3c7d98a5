//! Queries on bags. Every column of a query is a variable of its own, so nothing is ever renamed.
//!
//! There is one kind of join, the [`Bag`]. Outer joins and subqueries are inputs of it that depend on the columns of
//! earlier ones, so all of a `FROM` clause and its `WHERE` is one problem.

use std::sync::Arc;

use faq_ir::{Comparison, Expr, Node, Var, Vars};
use faq_table::{Table, Type, Value};

/// Every combination of a row of each input, where the conditions hold. Without inputs it is one row.
#[derive(Clone, Debug, Default)]
pub struct Bag {
    /// Each may read the columns of those before it, and of the bags around this one.
    pub inputs: Vec<Input>,
    /// All must hold.
    pub conditions: Vec<Expr>,
}

/// Rows, with a variable for each column.
#[derive(Clone, Debug)]
pub struct Input {
    /// For `explain`.
    pub name: String,
    /// One for each column of the source.
    pub columns: Vec<Var>,
    /// Inputs with the same number have the same rows, which are computed once.
    pub shared: Option<usize>,
    pub(crate) source: Arc<Source>,
    /// The columns outside it that it depends on.
    pub(crate) parameters: Vars,
}

/// Where an input's rows come from.
#[derive(Clone, Debug)]
pub enum Source {
    /// Given rows. No column is complex or decimal.
    Table(Table),
    /// Some columns of a table that is given when the query runs.
    Slot {
        /// Which of the tables.
        slot: usize,
        /// The position in it of each column.
        fields: Vec<usize>,
    },
    /// A row for each group: its keys, then its measures.
    Group(Group),
    /// All the rows of each, and there is at least one.
    Union(Vec<Select>),
    /// Rows in an order.
    Sorted(Sorted),
    /// The rows, or if there are none one row of NULLs: the far side of an outer join.
    Optional(Select),
    /// One row, with the truth of whether the bag has any.
    Exists(Bag),
}

/// Some values for each row of a bag.
#[derive(Clone, Debug, Default)]
pub struct Select {
    /// The rows.
    pub bag: Bag,
    /// The columns.
    pub values: Vec<Expr>,
    /// How often each row counts, if not once. It is a positive integer.
    pub times: Option<Expr>,
}

/// The rows of a bag, gathered by their keys. Without keys there is one group, even of no rows.
#[derive(Clone, Debug)]
pub struct Group {
    /// The rows.
    pub bag: Bag,
    /// Missing is a key like any other.
    pub keys: Vec<Expr>,
    /// What is found for each group.
    pub measures: Vec<Measure>,
}

/// An aggregate over the rows in which no argument is missing.
#[derive(Clone, Debug, PartialEq)]
pub struct Measure {
    /// How they combine.
    pub fold: Fold,
    /// Two for [`Fold::Comoment`], and otherwise one. That of a count may be a condition.
    pub arguments: Vec<Expr>,
    /// Rows that agree on this count once. The arguments are functions of it.
    pub distinct: Option<Expr>,
}

/// How rows combine. Of no rows the count is 0, and the others are missing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fold {
    /// Their number.
    Count,
    /// The sum of numbers.
    Sum,
    /// The least value.
    Min,
    /// The greatest value.
    Max,
    /// The sum of `(x - mean of x) * (y - mean of y)`, as a real.
    Comoment,
}

/// A stretch of the rows, once they are sorted. Ties keep their order.
#[derive(Clone, Debug, Default)]
pub struct Sorted {
    /// The rows.
    pub select: Select,
    /// The most significant first.
    pub order: Vec<SortKey>,
    /// How many rows are passed over.
    pub offset: usize,
    /// The most that are kept after those.
    pub limit: Option<usize>,
}

/// A value by which rows are sorted.
#[derive(Clone, Debug)]
pub struct SortKey {
    /// A function of the bag's columns.
    pub value: Expr,
    /// Whether the greatest comes first.
    pub is_descending: bool,
    /// Whether missing values come before all others, or after them.
    pub missing_first: bool,
}

/// The condition that two values are equal or both missing. It joins as fast as `=` does.
pub fn same_or_both_missing(left: Expr, right: Expr) -> Expr {
    let neither = Expr::condition(Node::And(vec![left.clone().negated(), right.clone().negated()]));
    Expr::condition(Node::Or(vec![Expr::compare(Comparison::Equal, left, right), neither]))
}

/// The two sides of `=` or of [`same_or_both_missing`], and whether it is the latter.
pub fn equated(condition: &Expr) -> Option<(&Expr, &Expr, bool)> {
    match &condition.node {
        Node::Compare(Comparison::Equal, left, right) if left.ty == right.ty => Some((left, right, false)),
        Node::Or(arms) => {
            let (left, right, _) = equated(arms.first()?)?;
            (*condition == same_or_both_missing(left.clone(), right.clone())).then_some((left, right, true))
        }
        _ => None,
    }
}

/// The truth of a condition, as a value that is never missing.
pub fn value_of(condition: Expr) -> Expr {
    Expr::constant(Value::Bool(true)).provided(vec![condition]).or_else(Expr::constant(Value::Bool(false)))
}

/// The way back from [`value_of`].
pub(crate) fn truth_of(value: &Expr) -> Option<&Expr> {
    let condition = *value.children().first()?.children().get(1)?.children().first()?;
    (*value == value_of(condition.clone())).then_some(condition)
}

/// The condition that a column of truths is true.
pub fn is_true(column: Var) -> Expr {
    Expr::compare(Comparison::Equal, Expr::var(column, Type::Bool), Expr::constant(Value::Bool(true)))
}

/// The columns that some expressions read.
pub fn columns_of<'a>(exprs: impl IntoIterator<Item = &'a Expr>) -> Vars {
    exprs.into_iter().flat_map(Expr::descendants).filter_map(Expr::as_var).collect()
}

impl Measure {
    /// A measure of one argument, in which every row counts.
    pub fn new(fold: Fold, argument: Expr) -> Measure {
        Measure { fold, arguments: vec![argument], distinct: None }
    }

    /// The number of rows.
    pub fn rows() -> Measure {
        Measure::new(Fold::Count, Expr::TRUE)
    }

    /// The type of its result.
    pub fn ty(&self) -> Type {
        match self.fold {
            Fold::Count => Type::Int,
            Fold::Comoment => Type::Real,
            _ => self.arguments[0].ty.expect("only a count is of a condition"),
        }
    }

    /// The fold that makes its total of those of some parts of the rows, if one does.
    pub fn merger(&self) -> Option<Fold> {
        match self.fold {
            Fold::Min | Fold::Max => Some(self.fold),
            Fold::Count | Fold::Sum if self.distinct.is_none() => Some(Fold::Sum),
            _ => None,
        }
    }

    /// All that it reads of a row.
    pub fn exprs(&self) -> impl Iterator<Item = &Expr> {
        self.arguments.iter().chain(&self.distinct)
    }
}

impl Bag {
    /// The bag of one input.
    pub fn of(input: Input) -> Bag {
        Bag { inputs: vec![input], conditions: vec![] }
    }

    /// Joins another to it.
    pub fn extend(&mut self, other: Bag) {
        self.inputs.extend(other.inputs);
        self.conditions.extend(other.conditions);
    }

    /// The columns of its inputs.
    pub fn columns(&self) -> Vars {
        self.inputs.iter().flat_map(|input| &input.columns).copied().collect()
    }

    /// The columns outside it that it depends on, or that some functions of its rows do.
    pub fn parameters<'a>(&'a self, exprs: impl IntoIterator<Item = &'a Expr>) -> Vars {
        let mut used = columns_of(exprs.into_iter().chain(&self.conditions));
        used.extend(self.inputs.iter().flat_map(|input| &input.parameters));
        &used - &self.columns()
    }
}

impl Source {
    /// Each bag within.
    pub fn bags(&self) -> Vec<&Bag> {
        match self {
            Source::Table(_) | Source::Slot { .. } => vec![],
            Source::Union(arms) => arms.iter().map(|arm| &arm.bag).collect(),
            Source::Sorted(Sorted { select, .. }) | Source::Optional(select) => vec![&select.bag],
            Source::Group(Group { bag, .. }) | Source::Exists(bag) => vec![bag],
        }
    }

    /// Each bag within, with the functions of its rows.
    pub fn parts(&mut self) -> Vec<(&mut Bag, Vec<&mut Expr>)> {
        fn of_select(select: &mut Select) -> (&mut Bag, Vec<&mut Expr>) {
            (&mut select.bag, select.values.iter_mut().chain(&mut select.times).collect())
        }
        match self {
            Source::Table(_) | Source::Slot { .. } => vec![],
            Source::Group(Group { bag, keys, measures }) => {
                let measured = measures.iter_mut().flat_map(|own| own.arguments.iter_mut().chain(&mut own.distinct));
                vec![(bag, keys.iter_mut().chain(measured).collect())]
            }
            Source::Union(arms) => arms.iter_mut().map(of_select).collect(),
            Source::Sorted(Sorted { select, order, .. }) => {
                let (bag, mut exprs) = of_select(select);
                exprs.extend(order.iter_mut().map(|key| &mut key.value));
                vec![(bag, exprs)]
            }
            Source::Optional(select) => vec![of_select(select)],
            Source::Exists(bag) => vec![(bag, vec![])],
        }
    }
}

impl Input {
    /// An input with a variable for each column of its source.
    pub fn new(name: impl Into<String>, columns: Vec<Var>, mut source: Source) -> Input {
        let parts = source.parts().into_iter();
        let parameters = parts.flat_map(|(bag, exprs)| bag.parameters(exprs.iter().map(|expr| &**expr))).collect();
        Input { name: name.into(), columns, shared: None, source: source.into(), parameters }
    }

    /// Where its rows come from.
    pub fn source(&self) -> &Source {
        &self.source
    }

    /// The columns outside it that it depends on.
    pub fn parameters(&self) -> &Vars {
        &self.parameters
    }

    /// The same, with [`Expr::replace`] applied to all that may read outer columns.
    pub fn replace(&self, replacement: &mut dyn FnMut(&Expr) -> Option<Expr>) -> Input {
        if self.parameters.is_empty() {
            return self.clone();
        }
        let mut source = Source::clone(&self.source);
        for (bag, exprs) in source.parts() {
            bag.inputs.iter_mut().for_each(|input| *input = input.replace(replacement));
            bag.conditions.iter_mut().for_each(|expr| *expr = expr.replace(replacement));
            exprs.into_iter().for_each(|expr| *expr = expr.replace(replacement));
        }
        Input::new(&self.name, self.columns.clone(), source)
    }

    /// Whether it has exactly one row, whatever its parameters are.
    pub fn has_one_row(&self) -> bool {
        matches!(&*self.source, Source::Exists(_))
            || matches!(&*self.source, Source::Group(group) if group.keys.is_empty())
    }
}
