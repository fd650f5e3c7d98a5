//! A sparse factor with its values: what a step reads, and what it leaves.

use std::borrow::Cow;
use std::sync::Arc;

use crate::Relation;

/// A factor given by its rows.
#[derive(Clone, Debug)]
pub struct Listing<Value> {
    /// The keys.
    pub relation: Arc<Relation>,
    /// The value of each row; `None` if all are the algebra's one.
    pub values: Option<Arc<Vec<Value>>>,
}

/// The same for a factor of the instance, whose values the caller may own.
pub(crate) type Valued<'a, Value> = (Arc<Relation>, Option<Cow<'a, [Value]>>);
