//! Model counting, SAT and QBF, on formulas in conjunctive normal form.
//!
//! As in DIMACS, variables count from 1, and a negative literal says that its variable is false.
//!
//! ```
//! use faq::Engine;
//! use faq::formula::Formula;
//!
//! // At least one of a hundred, and not both of the first two.
//! let mut formula = Formula::new(100)?;
//! formula.clause(1..=100)?;
//! formula.clause([-1, -2])?;
//!
//! let count = Engine::new().reason(&formula).count()?;
//! assert_eq!(count.total().to_string(), (3 * 2u128.pow(98) - 1).to_string());
//! # Ok::<(), faq::Error>(())
//! ```

mod clauses;
mod count;
mod verdict;

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

use faq_formula::{FormulaError, FormulaSolver, Trace, Tuning};

pub use clauses::Formula;
pub use count::{Amount, Count};
pub use verdict::Verdict;

use crate::{Engine, Error, ErrorKind, Monitor, Stage, Timings};

/// A formula, to which a question can be put.
///
/// Each fails with [`ErrorKind::Limit`] if the formula is beyond reach. A search is given up after some fifteen seconds' worth
/// of counted work, unless the engine has a [timeout](Engine::timeout): then it goes on until that.
#[derive(Clone, Debug)]
#[must_use]
pub struct Reasoning<'a> {
    engine: &'a Engine,
    formula: Formula,
    is_exact: bool,
    monitor: Monitor,
}

impl Engine {
    /// Reads DIMACS, with the lines of the Model Counting Competition or of Cachet, or QDIMACS. The file may be compressed,
    /// and `-` is standard input.
    pub fn read_formula(&self, path: impl Into<PathBuf>) -> Result<Formula, Error> {
        self.read_text_file(path.into(), Formula::from_file)
    }

    /// Begins a question to a formula.
    pub fn reason(&self, formula: &Formula) -> Reasoning<'_> {
        Reasoning { engine: self, formula: formula.clone(), is_exact: false, monitor: Monitor::new() }
    }
}

impl Reasoning<'_> {
    /// Asks for an exact weighted count, even where a rounded one would be much quicker.
    pub fn exactly(self) -> Self {
        Reasoning { is_exact: true, ..self }
    }

    /// Lets another thread cancel the run.
    pub fn monitor(self, monitor: &Monitor) -> Self {
        Reasoning { monitor: monitor.clone(), ..self }
    }

    /// The number of models, or their weight. It fails if the formula has quantifiers.
    pub fn count(&self) -> Result<Count, Error> {
        self.tally(false)
    }

    /// The same, and for each shown variable that of the models in which it is true.
    pub fn marginals(&self) -> Result<Count, Error> {
        self.tally(true)
    }

    /// Whether the formula has a model or, with quantifiers, is true. Weights and projections play no part.
    pub fn decide(&self) -> Result<Verdict, Error> {
        let ((is_true, model), timings) = self.run(|formula, solver| formula.decide(solver))?;
        Ok(Verdict { formula: self.formula.clone(), is_true, model, timings })
    }

    fn tally(&self, has_marginals: bool) -> Result<Count, Error> {
        if self.formula.is_quantified() {
            return Err(Error::input("a formula with quantifiers has no count; decide it instead, as `faq sat` does"));
        }
        let is_exact = self.is_exact;
        let count = move |formula: &Formula, solver: FormulaSolver| {
            Ok((formula.count(solver, has_marginals, is_exact)?, solver.trace.components()))
        };
        let ((counted, methods), timings) = self.run(count)?;
        Ok(Count { formula: self.formula.clone(), counted, has_marginals, methods, timings })
    }

    fn run<Done: Send + 'static>(
        &self,
        task: impl FnOnce(&Formula, FormulaSolver) -> Result<Done, FormulaError> + Send + 'static,
    ) -> Result<(Done, Timings), Error> {
        let (formula, trace) = (self.formula.clone(), Arc::new(Trace::default()));
        let shared = trace.clone();
        let outcome = self.engine.supervise_at(Stage::Evaluating, &self.monitor, move |control| {
            let started = Instant::now();
            let done = task(&formula, FormulaSolver { tuning: &Tuning::default(), control: &control, trace: &shared });
            Ok(done.map(|done| (done, Timings { execute: started.elapsed(), ..Timings::default() })))
        });
        let error = match outcome {
            Ok(Ok(done)) => return Ok(done),
            Ok(Err(FormulaError::Excess(excess))) => Error::unsolved(excess.into()),
            Ok(Err(FormulaError::WrongModel)) => panic!("found a model that does not satisfy the formula"),
            Ok(Err(error)) => return Err(Error::new(ErrorKind::Limit, error)),
            Err(error) => error,
        };
        Err(match trace.width().filter(|_| error.kind() == ErrorKind::Limit) {
            Some(width) => Error::new(ErrorKind::Limit, format!("{error}; the best ordering found has width {width}")),
            None => error,
        })
    }
}
