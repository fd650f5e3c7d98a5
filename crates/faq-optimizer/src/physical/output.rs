//! Where a plan leaves its outputs, and how they are printed.

use faq_ir::{Definition, Plan, RelationId, Source};

use super::{AnswerId, ColumnId, MomentsId};

/// Where the executor holds an output.
#[derive(Clone, Debug)]
pub enum Returned {
    /// The columns of so many rows.
    Rows(usize, Vec<ColumnId>),
    /// The rows of a rule or of a keyed table.
    Answer(AnswerId, Heading),
    /// Sums of products.
    Moments(MomentsId),
}

/// How the rows of a rule or of a keyed table are printed.
#[derive(Clone, Debug, Default)]
pub struct Heading {
    /// The name of the rule or the table.
    pub name: String,
    /// The names of its keys.
    pub keys: Vec<String>,
    /// Whether a missing value without keys prints as 0.
    pub zero_if_missing: bool,
    /// The positions of the columns that come from 32-bit floats.
    pub floats: Vec<usize>,
}

impl Heading {
    /// The heading of one of a plan's definitions.
    pub fn of(plan: &Plan, relation: RelationId) -> Heading {
        let Definition { name, source, floats, .. } = plan.definition(relation);
        let (keys, zero_if_missing) = match source {
            Source::Rule(rule) => {
                (rule.head.iter().map(|&var| plan.variables[var].name.clone()).collect(), rule.zero_if_missing)
            }
            Source::Keyed(keyed) => (keyed.keys.iter().map(|(name, _)| name.clone()).collect(), false),
            _ => Default::default(),
        };
        Heading { name: name.clone(), keys, zero_if_missing, floats: floats.clone() }
    }
}
