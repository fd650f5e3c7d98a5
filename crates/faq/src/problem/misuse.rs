//! The ways in which a problem can be ill-formed.

use std::fmt;

use super::Variable;
use crate::Error;

/// What is wrong with a problem, a factor or a question to a solution. [`Error::misuse`] gives it.
///
/// ```
/// use faq::problem::{Factor, Misuse, Problem};
///
/// let mut problem = Problem::new(faq::semiring::Boolean);
/// let die = problem.variable("die", 6);
/// let error = problem.factor(&Factor::from_set(1, [[2], [4], [6]])?, &[die]).unwrap_err();
/// assert_eq!(error.misuse(), Some(&Misuse::KeyOutsideDomain { variable: die, key: 6 }));
/// assert_eq!(error.to_string(), "the key 6 is outside the domain 0..6 of `die`");
/// # Ok::<(), faq::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Misuse {
    /// A variable belongs to another problem.
    ForeignVariable {
        /// The variable.
        variable: Variable,
    },
    /// A factor, an aggregate or an ordering lists a variable twice.
    RepeatedVariable {
        /// The variable.
        variable: Variable,
    },
    /// An earlier aggregate has the variable already.
    AggregatedTwice {
        /// The variable.
        variable: Variable,
    },
    /// The semiring has no other addition of this name, or has several.
    UnknownAddition {
        /// The name.
        name: String,
    },
    /// The keys or the variables are not as many as the columns.
    WrongArity {
        /// The number of columns.
        expected: usize,
        /// The number of keys or variables.
        found: usize,
    },
    /// A key is not in the domain of its variable.
    KeyOutsideDomain {
        /// The variable.
        variable: Variable,
        /// The key.
        key: u32,
    },
    /// A factor has two values at the same keys.
    RepeatedKey {
        /// The keys.
        keys: Vec<u32>,
    },
    /// A factor has a value that the semiring, or an addition that the problem uses, does not admit.
    InadmissibleValue {
        /// The factor, counted from 0 in the order in which the problem was given them.
        factor: usize,
    },
    /// A truth table has the wrong length, or a diagram breaks the rules of its tree.
    MalformedFactor,
    /// The forced ordering lacks a variable.
    IncompleteOrdering {
        /// The variable.
        variable: Variable,
    },
    /// The forced ordering has two variables the wrong way round, which may change the answer.
    Clash {
        /// The variable that must come first.
        outer: Variable,
        /// The variable that the ordering has before it.
        inner: Variable,
    },
    /// A width routine did not list each vertex of its hypergraph once.
    InvalidOrder,
    /// An unknown belongs to another recursion.
    ForeignUnknown,
    /// A rule that reads an unknown has another aggregate than the semiring's sum.
    NotASum,
    /// The values of a recursion never settle.
    NoFixpoint {
        /// Where a value keeps changing.
        keys: Vec<u32>,
    },
}

impl Misuse {
    pub(super) fn error(self, message: impl fmt::Display) -> Error {
        Error::misused(self, message)
    }
}

pub(super) fn check_arity(expected: usize, found: usize) -> Result<(), Error> {
    if expected == found {
        return Ok(());
    }
    let message = format!("the arity is {expected}, but the number of keys or variables given is {found}");
    Err(Misuse::WrongArity { expected, found }.error(message))
}
