//! A sparse factor with its values: what a step reads, and what it leaves.

use std::borrow::Cow;
use std::sync::Arc;

use faq_storage::Relation;

use crate::Oracle;

/// A factor given by its rows.
#[derive(Clone, Debug)]
pub struct Listing<Value> {
    /// The keys.
    pub relation: Arc<Relation>,
    /// The value of each row; `None` if all are the algebra's one.
    pub values: Option<Arc<Vec<Value>>>,
}

/// A factor of the instance, whose values the caller may own.
pub(crate) enum Valued<'a, Value: Clone> {
    Rows(Arc<Relation>, Option<Cow<'a, [Value]>>),
    Oracle(&'a dyn Oracle<Value>),
}
