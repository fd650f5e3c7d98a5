//! A variable with one of its two values.

use std::ops::Not;

use faq_plan::Var;

/// The statement that a variable has a value. Literals sort by their variables.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Lit(u32);

impl Lit {
    /// That `var`, which is below 2^31, has `value`.
    pub fn new(var: Var, value: bool) -> Lit {
        Lit(var.0 << 1 | u32::from(value))
    }

    /// Its variable.
    pub fn var(self) -> Var {
        Var(self.0 >> 1)
    }

    /// The value that makes it true.
    pub fn value(self) -> bool {
        self.0 & 1 == 1
    }

    /// The index, for a table with two entries for each variable.
    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// Whether it is true, given the value of each variable.
    pub fn holds(self, values: &[bool]) -> bool {
        values[self.var().index()] == self.value()
    }

    /// What it becomes if its variable equals `other`.
    pub(crate) fn through(self, other: Lit) -> Lit {
        if self.value() { other } else { !other }
    }

    /// Those of so many variables, by their indexes.
    pub(crate) fn all(variables: usize) -> impl Iterator<Item = Lit> {
        (0..2 * variables as u32).map(Lit)
    }
}

impl Not for Lit {
    type Output = Lit;

    fn not(self) -> Lit {
        Lit(self.0 ^ 1)
    }
}
