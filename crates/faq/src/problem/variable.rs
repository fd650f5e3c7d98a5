//! The variables of a problem, and the handles by which a user names them.

use std::collections::HashSet;
use std::ops::{Index, IndexMut};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use faq_plan::Var;

use super::Misuse;
use crate::Error;

/// The block of the free variables.
pub(super) const FREE: u32 = 0;

/// That of the state of a succinct factor, until the problem is solved.
pub(super) const STATE: u32 = u32::MAX;

/// A variable of a [`Problem`](super::Problem). Those of one problem compare in the order in which they were made.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Variable {
    index: u32,
    /// No other variable has it, so one from another problem, or from a clone that has grown apart, is noticed.
    serial: u64,
}

impl Variable {
    pub(super) fn var(self) -> Var {
        Var(self.index)
    }
}

#[derive(Clone, Debug)]
pub(super) struct Declared {
    pub(super) handle: Variable,
    pub(super) name: String,
    pub(super) domain: u32,
    pub(super) block: u32,
    /// Whether it is the state of a succinct factor, of which the user knows nothing.
    pub(super) is_state: bool,
}

impl Declared {
    pub(super) fn check_key(&self, key: u32) -> Result<(), Error> {
        if key < self.domain {
            return Ok(());
        }
        let message = format!("the key {key} is outside the domain 0..{} of `{}`", self.domain, self.name);
        Err(Misuse::KeyOutsideDomain { variable: self.handle, key }.error(message))
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Variables(Vec<Declared>);

impl Variables {
    pub(super) fn declare(&mut self, name: String, domain: u32) -> Variable {
        static SERIALS: AtomicU64 = AtomicU64::new(0);
        let index = u32::try_from(self.0.len()).expect("there are fewer than 2^32 variables");
        let handle = Variable { index, serial: SERIALS.fetch_add(1, Relaxed) };
        self.0.push(Declared { handle, name, domain, block: FREE, is_state: false });
        handle
    }

    pub(super) fn declare_state(&mut self, domain: u32) -> Var {
        let var = self.declare("a factor's state".into(), domain).var();
        (self[var].block, self[var].is_state) = (STATE, true);
        var
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &Declared> {
        self.0.iter()
    }

    /// States have none.
    pub(super) fn handles(&self, vars: &[Var]) -> Vec<Variable> {
        vars.iter().filter(|&&var| !self[var].is_state).map(|&var| self[var].handle).collect()
    }

    /// The variables behind some handles, if all are among these and none is repeated.
    pub(super) fn distinct(&self, handles: &[Variable]) -> Result<Vec<Var>, Error> {
        let mut seen = HashSet::new();
        let resolve = |&variable: &Variable| match self.0.get(variable.var().index()) {
            Some(declared) if declared.handle == variable && seen.insert(variable) => Ok(variable.var()),
            Some(declared) if declared.handle == variable => {
                Err(Misuse::RepeatedVariable { variable }.error(format!("`{}` is listed twice", declared.name)))
            }
            _ => Err(Misuse::ForeignVariable { variable }.error("a variable belongs to another problem")),
        };
        handles.iter().map(resolve).collect()
    }
}

impl Index<Var> for Variables {
    type Output = Declared;

    fn index(&self, var: Var) -> &Declared {
        &self.0[var.index()]
    }
}

impl IndexMut<Var> for Variables {
    fn index_mut(&mut self, var: Var) -> &mut Declared {
        &mut self.0[var.index()]
    }
}
