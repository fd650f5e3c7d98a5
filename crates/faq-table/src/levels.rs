//! Categories with an order of their own, such as `low < mid < high`.

use std::collections::HashMap;
use std::sync::Arc;

use crate::interned::{Interned, Interner};
use crate::{Column, Logical, Type, Value};

static LEVELS: Interner<Labels> = Interner::new();

struct Labels {
    in_order: Column,
    /// By the label as it prints.
    ranks: HashMap<String, usize>,
}

/// The labels of an ordered category, from least to greatest. A value is stored as the rank of its label.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Levels(Interned<Labels>);

impl Levels {
    /// `None` if the labels ascend by their values anyway, so that they need no type of their own.
    pub fn new(labels: &Column) -> Option<Levels> {
        if labels.iter().is_sorted_by(|low, high| low.compare(high).is_some_and(|order| order.is_le())) {
            return None;
        }
        let printed = Vec::from_iter(labels.iter().map(|label| label.to_string()));
        let make = || Labels { in_order: labels.clone(), ranks: printed.iter().cloned().zip(0..).collect() };
        Some(Levels(LEVELS.intern(&format!("{} {printed:?}", labels.ty()), make)))
    }

    /// The labels, in order.
    pub fn labels(&self) -> &Column {
        &self.0.in_order
    }

    /// The rank of a label of the labels' own type, if it is one of them.
    pub fn rank(self, label: &Value) -> Option<usize> {
        self.0.ranks.get(&label.to_string()).copied()
    }

    /// The labels that a column of ranks stands for.
    pub fn decode(self, ranks: &Column) -> Column {
        let Column::Int(ranks) = ranks else { unreachable!("ranks are small integers") };
        // A row that is NULL may hold any integer.
        let last = self.labels().len() as i64 - 1;
        self.labels().take(&Vec::from_iter(ranks.iter().map(|&rank| rank.clamp(0, last) as u32)))
    }

    /// A column of these labels, in their order. `None` if it holds another value in a row that is not NULL.
    pub fn encode(self, labels: &Column, is_null: impl Fn(usize) -> bool) -> Option<Column> {
        (labels.ty() == self.labels().ty()).then_some(())?;
        let rank = |row| match labels {
            _ if is_null(row) => Some(0),
            Column::Text(texts) => self.0.ranks.get(texts.get(row)).copied(),
            _ => self.rank(&labels.get(row)),
        };
        let ranks = (0..labels.len()).map(|row| rank(row).map(|rank| rank as i64)).collect::<Option<_>>()?;
        Some(Column::Logical(Logical::Enum(self), Arc::new(Column::Int(ranks))))
    }

    /// Whether it has all these labels, in the same order.
    pub fn lists(self, labels: &Column) -> bool {
        let ranks: Option<Vec<usize>> = labels.iter().map(|label| self.rank(&label)).collect();
        self.label_type() == labels.ty() && ranks.is_some_and(|ranks| ranks.is_sorted())
    }

    /// The type of the labels.
    pub fn label_type(self) -> Type {
        self.labels().ty()
    }
}
