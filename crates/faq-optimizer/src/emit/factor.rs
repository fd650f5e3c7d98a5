//! The planner's handles to factors. A method that gives a new one adds a step to the plan.

use faq_ir::Aggregate;
use faq_table::{Type, Value};

use super::{Column, Handle, Outputs};
use crate::physical::{AnswerId, FactorOperator, FactorRef, KeysId};

pub(crate) type Keys = Handle<KeysId>;
pub(crate) type Answer = Handle<AnswerId>;

/// A set of keys, perhaps with a value for each. Cloning shares everything.
#[derive(Clone)]
pub(crate) struct Factor {
    pub(crate) keys: Keys,
    /// `None` for a set.
    pub(crate) values: Option<Column>,
}

impl From<Keys> for Factor {
    fn from(keys: Keys) -> Factor {
        Factor { keys, values: None }
    }
}

/// The factor that is a step's only result.
impl From<Outputs> for Factor {
    fn from(mut outputs: Outputs) -> Factor {
        Factor { keys: outputs.take(), values: outputs.optional() }
    }
}

impl Factor {
    pub(crate) fn id(&self) -> FactorRef {
        FactorRef { keys: self.keys.id(), values: self.values.as_ref().map(Column::id) }
    }

    /// The number of rows.
    pub(crate) fn len(&self) -> usize {
        self.keys.len()
    }

    pub(crate) fn key_types(&self) -> &[Type] {
        &self.keys.0.profile.types
    }

    /// Whether it stands for a join that was not run.
    pub(crate) fn is_estimate(&self) -> bool {
        self.keys.0.profile.is_estimate
    }

    /// The same keys, with a value for each or with none.
    pub(crate) fn with_values(&self, values: Option<Column>) -> Factor {
        Factor { keys: self.keys.clone(), values }
    }

    fn then(&self, operator: FactorOperator) -> Factor {
        self.keys.emitter().run_infallible(operator).into()
    }

    /// The keys at which `values` is not NULL, with those values.
    pub(crate) fn with_present_values(&self, values: &Column) -> Factor {
        self.then(FactorOperator::WithValues { keys: self.keys.id(), values: values.id() })
    }

    /// The rows that have a key in one column.
    pub(crate) fn with_key(&self, column: usize, key: &Value) -> Factor {
        self.then(FactorOperator::SelectKey { factor: self.id(), column, key: key.clone() })
    }

    /// The rows in which two columns have equal keys.
    pub(crate) fn diagonal(&self, first: usize, second: usize) -> Factor {
        self.then(FactorOperator::Diagonal { factor: self.id(), columns: [first, second] })
    }

    /// Keeps some columns, which ascend. If there are values, those columns must determine the others.
    pub(crate) fn project(&self, columns: Vec<usize>) -> Factor {
        if columns.len() == self.key_types().len() {
            self.clone()
        } else {
            self.then(FactorOperator::Project { factor: self.id(), columns })
        }
    }

    /// The keys, with the values as one more.
    pub(crate) fn extended(&self) -> Factor {
        self.then(FactorOperator::Extend(self.id()))
    }

    /// All the rows of some factors, at least one, with the values of equal keys aggregated. Each comes with the columns that hold
    /// its keys, in a common order.
    pub(crate) fn union(parts: Vec<(&Factor, Vec<usize>)>, aggregate: Aggregate) -> Factor {
        let first = parts[0].0;
        first.then(FactorOperator::Union(
            parts.into_iter().map(|(factor, columns)| (factor.id(), columns)).collect(),
            aggregate,
        ))
    }

    /// The answer whose keys are in these columns.
    pub(crate) fn listed(&self, columns: Vec<usize>) -> Answer {
        self.keys.emitter().run_infallible(FactorOperator::List { factor: self.id(), columns }).take()
    }
}
