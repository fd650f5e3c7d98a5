//! What all parts of the work on one formula share.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::{Mutex, MutexGuard, PoisonError};

use faq_base::Control;
use faq_boxes::{Cnf, Halt};

use crate::tuning::BYTES_PER_VARIABLE;
use crate::{FormulaError, Tuning, Width};

/// A way to solve a component.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Method {
    /// Elimination on boxes, along a nested order.
    Boxes,
    /// Elimination on dense tables.
    Tables,
    /// Elimination on decision diagrams.
    Diagrams,
    /// Conditioning, with a cache of components.
    Search,
    /// The SAT solver.
    Solver,
    /// Expansion, with two SAT solvers.
    Expansion,
}

impl fmt::Display for Method {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Method::Boxes => "elimination on boxes",
            Method::Tables => "elimination on tables",
            Method::Diagrams => "elimination on diagrams",
            Method::Search => "search",
            Method::Solver => "the SAT solver",
            Method::Expansion => "expansion",
        })
    }
}

/// What has been done so far. Another thread may read it.
#[derive(Debug, Default)]
pub struct Trace(Mutex<Records>);

#[derive(Debug, Default)]
struct Records {
    components: BTreeMap<Method, usize>,
    operations: u64,
    width: Option<Width>,
}

impl Trace {
    fn records(&self) -> MutexGuard<'_, Records> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The number of components that each method has solved.
    pub fn components(&self) -> Vec<(Method, usize)> {
        self.records().components.clone().into_iter().collect()
    }

    /// The work of those methods.
    pub fn operations(&self) -> u64 {
        self.records().operations
    }

    /// The width of the component at hand, if it is known.
    pub fn width(&self) -> Option<Width> {
        self.records().width
    }

    pub(crate) fn solved(&self, method: Method, operations: u64) {
        let mut records = self.records();
        *records.components.entry(method).or_default() += 1;
        (records.operations, records.width) = (records.operations + operations, None);
    }

    pub(crate) fn planned(&self, width: Width) {
        self.records().width = Some(width);
    }
}

/// Counts and decides formulas within some limits, and records how.
#[derive(Clone, Copy, Debug)]
pub struct FormulaSolver<'a> {
    /// The cut-offs.
    pub tuning: &'a Tuning,
    /// The limits.
    pub control: &'a Control,
    /// The record.
    pub trace: &'a Trace,
}

impl FormulaSolver<'_> {
    /// Fails unless there is memory for a formula's variables, which a short file can declare by the billion.
    pub fn admit(&self, cnf: &Cnf) -> Result<(), FormulaError> {
        Ok(self.control.admit(cnf.variables() as u64, BYTES_PER_VARIABLE)?)
    }

    /// The work after which a search is given up. Whoever has set a deadline will wait until then.
    pub(crate) fn patience(&self) -> u64 {
        if self.control.has_deadline() { u64::MAX } else { self.tuning.patience }
    }
}

impl FormulaError {
    pub(crate) fn halted(halt: Halt, width: Width) -> FormulaError {
        match halt {
            Halt::Spent => FormulaError::OutOfPatience(width),
            Halt::Full => FormulaError::OutOfMemory(width),
            Halt::Interrupted(interrupt) => interrupt.into(),
        }
    }
}
