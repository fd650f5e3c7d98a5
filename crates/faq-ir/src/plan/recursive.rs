//! Tables that are defined in terms of themselves.
//!
//! A recursive table starts as its *seed*. In each *round* its *steps* derive more rows, which are merged into it. A step reads the
//! *delta*, which is what the round before gave, and perhaps the whole table. The rounds end when the delta is empty. There is always a
//! first one.

use std::sync::Arc;

use faq_base::diagnostic::Span;
use faq_table::Type;

use super::{Fold, Select};
use crate::RelationId;

/// Names a recursive table within its steps.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct RecursionId(pub usize);

/// A recursive table.
#[derive(Clone, Debug)]
pub struct Recursive {
    /// What its steps call it.
    pub id: RecursionId,
    /// The name as written.
    pub name: String,
    /// Where it is defined. Empty unless a program's text defines it.
    pub span: Span,
    /// The name of each column.
    pub columns: Vec<String>,
    /// The first rows.
    pub seed: Select,
    /// Each has the columns of the seed.
    pub steps: Vec<Select>,
    /// What becomes of the rows of both.
    pub merging: Merging,
}

/// A recursive table, as a step reads it.
#[derive(Clone, Debug)]
pub struct Working {
    /// Which table.
    pub recursion: RecursionId,
    /// Whether it is all the rows so far, and not the delta.
    pub is_whole: bool,
    /// The type of each column.
    pub types: Vec<Type>,
}

/// How new rows become part of a recursive table.
#[derive(Clone, Debug, PartialEq)]
pub struct Merging {
    /// The role of each column. The table has one row for each key. `None` if it keeps every row.
    pub roles: Option<Vec<Role>>,
    /// What the next round reads.
    pub delta: Delta,
    /// Whether values that keep changing are an error. Reals then count as unchanged where only their last digits move.
    pub must_settle: bool,
}

/// Which value a column keeps, of the rows that have one key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// It is part of the key. NULL is a key like any other.
    Key,
    /// That of the first row.
    First,
    /// That of the last row.
    Last,
    /// The least that is not NULL.
    Min,
    /// The greatest that is not NULL.
    Max,
    /// The sum of those that are not NULL.
    Sum,
    /// That of the row which the column at this position has chosen. A change of that column alone does not count.
    Beside(usize),
}

/// The rows that a round passes on to the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Delta {
    /// All that it derived.
    Derived,
    /// The table's rows that are new or have changed.
    Changed,
    /// The same keys, with what was added to each sum.
    Increments,
}

impl Role {
    /// The aggregate that does the same, if there is one.
    pub fn fold(self) -> Option<Fold> {
        match self {
            Role::Min => Some(Fold::Min),
            Role::Max => Some(Fold::Max),
            Role::Sum => Some(Fold::Sum),
            _ => None,
        }
    }
}

impl Merging {
    /// What a table keeps, in words. These are the names of its columns.
    pub fn describe(&self, columns: &[String]) -> String {
        let Some(roles) = &self.roles else { return "every row".into() };
        let value = |(role, name): (&Role, &String)| match role {
            Role::Key => None,
            Role::First => Some(format!("the first {name}")),
            Role::Last => Some(format!("the last {name}")),
            Role::Min => Some(format!("the least {name}")),
            Role::Max => Some(format!("the greatest {name}")),
            Role::Sum => Some(format!("the sum of {name}")),
            Role::Beside(other) => Some(format!("the {name} beside {}", columns[*other])),
        };
        let keys = Vec::from_iter(
            roles.iter().zip(columns).filter(|&(&role, _)| role == Role::Key).map(|(_, name)| name.as_str()),
        )
        .join(", ");
        match Vec::from_iter(roles.iter().zip(columns).filter_map(value)).join(" and ") {
            values if values.is_empty() => format!("each different {}", if keys.is_empty() { "row" } else { &keys }),
            values if keys.is_empty() => values,
            values => format!("{values} for each {keys}"),
        }
    }

    /// `UNION ALL`.
    pub const BAG: Merging = Merging { roles: None, delta: Delta::Derived, must_settle: false };

    /// The least fixpoint in a semiring, whose addition the roles give. With only keys it is `UNION`.
    pub fn semiring(roles: Vec<Role>) -> Merging {
        let delta = if roles.contains(&Role::Sum) { Delta::Increments } else { Delta::Changed };
        Merging { must_settle: roles.iter().any(|&role| role != Role::Key), roles: Some(roles), delta }
    }

    /// Whether it is [`Merging::BAG`] or a [`Merging::semiring`]. The order in which rows arrive then makes no difference.
    pub fn is_algebraic(&self) -> bool {
        self.roles.as_ref().is_none_or(|roles| {
            roles.iter().all(|&role| role == Role::Key || role.fold().is_some())
                && *self == Merging::semiring(roles.clone())
        })
    }

    /// The role of a column. Each column of a bag counts as a key, since it never changes.
    pub fn role(&self, position: usize) -> Role {
        self.roles.as_ref().map_or(Role::Key, |roles| roles[position])
    }

    /// Whether a row stays as it is, once it is in the table.
    pub fn only_grows(&self) -> bool {
        self.roles.iter().flatten().all(|&role| role == Role::Key)
    }
}

impl Recursive {
    /// The type of each column.
    pub fn types(&self) -> Vec<Type> {
        self.seed.values.iter().map(|value| value.ty.expect("a column has values")).collect()
    }

    /// The seed, and then each step.
    pub fn selects_mut(&mut self) -> impl Iterator<Item = &mut Select> {
        [&mut self.seed].into_iter().chain(&mut self.steps)
    }
}

/// What is known of a rule that uses itself, perhaps through others.
#[derive(Clone, Debug)]
pub struct Cycle {
    /// All the rules that use each other, this one included.
    pub rules: Arc<[RelationId]>,
    /// How this one changes from round to round.
    pub trend: Trend,
}

/// How an expression can change from one round to the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trend {
    /// Not at all.
    Fixed,
    /// It may get a value where it was missing, and then keeps that.
    Appears,
    /// The same, but the value may fall.
    Falls,
    /// The same, but the value may rise.
    Rises,
    /// In any way.
    Moves,
}

impl Trend {
    /// The trend that allows what either of the two does.
    pub fn or(self, other: Trend) -> Trend {
        match (self, other) {
            (Trend::Fixed, trend) | (trend, Trend::Fixed) | (Trend::Appears, trend) | (trend, Trend::Appears) => trend,
            _ if self == other => self,
            _ => Trend::Moves,
        }
    }

    /// The trend of the negated value.
    pub fn reversed(self) -> Trend {
        match self {
            Trend::Falls => Trend::Rises,
            Trend::Rises => Trend::Falls,
            trend => trend,
        }
    }

    /// Whether a value stays as it is, once it is there.
    pub fn keeps_values(self) -> bool {
        matches!(self, Trend::Fixed | Trend::Appears)
    }
}
