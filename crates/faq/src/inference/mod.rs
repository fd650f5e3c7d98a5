//! Exact inference in Bayesian networks and Markov random fields.
//!
//! ```
//! use faq::Engine;
//! use faq::inference::Model;
//!
//! let lawn = Model::builder()
//!     .variable("rain", ["yes", "no"])
//!     .variable("grass", ["wet", "dry"])
//!     .table(["rain"], [0.2, 0.8])
//!     .table(["rain", "grass"], [0.9, 0.1, 0.15, 0.85])
//!     .build()?;
//!
//! let found = Engine::new().infer(&lawn).given("grass", "wet").marginals()?;
//! assert!((found.probability("rain", "yes").unwrap() - 0.6).abs() < 1e-12);
//! # Ok::<(), faq::Error>(())
//! ```

mod finding;
mod model;
mod report;

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

use faq_solve::SolveError;
use faq_solve::inference::{Compiled, Observation, Question};

pub use finding::Finding;
pub use model::{Model, ModelBuilder};

use crate::{Engine, Error, Monitor, Stage, Timings};

/// A model with evidence, to which a question can be put. Each fails if the evidence is impossible.
#[derive(Clone, Debug)]
#[must_use]
pub struct Inference<'a> {
    engine: &'a Engine,
    model: Model,
    evidence: Vec<(String, String)>,
    monitor: Monitor,
}

impl Engine {
    /// Reads UAI, BIF, XMLBIF, Hugin's `.net` or GeNIe's `.xdsl` from a file, which may be compressed, or from standard
    /// input for `-`. The variables and states of UAI are called by their numbers.
    pub fn read_model(&self, path: impl Into<PathBuf>) -> Result<Model, Error> {
        self.read_text_file(path.into(), Model::from_file)
    }

    /// The same model with a plan, for which it searches longer than for one question.
    ///
    /// It then answers under any evidence without planning again, but for [`Inference::joint`] and
    /// [`Inference::marginal_map`], whose variables shape their plans.
    pub fn compile_model(&self, model: &Model) -> Result<Model, Error> {
        let model = model.clone();
        self.supervise_at(Stage::Evaluating, &Monitor::new(), move |control| {
            let compiled =
                Compiled::new(&model.weights(), &[], None, &control).map_err(|failure| unsolved(failure, &[]))?;
            Ok(Model { compiled: Some(Arc::new(compiled)), ..model })
        })
    }

    /// Begins a question to a model.
    pub fn infer(&self, model: &Model) -> Inference<'_> {
        Inference { engine: self, model: model.clone(), evidence: vec![], monitor: Monitor::new() }
    }
}

impl Inference<'_> {
    /// Adds the evidence that a variable is in a state.
    pub fn given(mut self, variable: impl Into<String>, state: impl Into<String>) -> Self {
        self.evidence.push((variable.into(), state.into()));
        self
    }

    /// Lets another thread cancel the run.
    pub fn monitor(self, monitor: &Monitor) -> Self {
        Inference { monitor: monitor.clone(), ..self }
    }

    /// The probability of the evidence, or in a Markov random field the partition function under it.
    pub fn probability(&self) -> Result<Finding, Error> {
        self.ask(Question::Probability)
    }

    /// The distribution of every variable.
    pub fn marginals(&self) -> Result<Finding, Error> {
        self.ask(Question::Marginals((0..self.model.variables().len()).collect()))
    }

    /// The distribution of each of these variables.
    pub fn marginals_of(&self, variables: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Finding, Error> {
        self.ask(Question::Marginals(self.model.numbers(variables)?))
    }

    /// The distribution of these variables together.
    pub fn joint(&self, variables: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Finding, Error> {
        self.ask(Question::Joint(self.model.numbers(variables)?))
    }

    /// The most probable assignment of all variables.
    pub fn most_probable(&self) -> Result<Finding, Error> {
        self.ask(Question::MostProbable)
    }

    /// The most probable assignment of these variables, whatever the others are.
    pub fn marginal_map(&self, variables: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Finding, Error> {
        self.ask(Question::MarginalMap(self.model.numbers(variables)?))
    }

    /// Independent samples of the exact distribution. A seed gives the same ones under the same memory budget.
    pub fn samples(&self, count: usize, seed: u64) -> Result<Finding, Error> {
        self.ask(Question::Samples(count, seed))
    }

    fn ask(&self, question: Question) -> Result<Finding, Error> {
        let evidence = self.evidence.iter().map(|(variable, state)| self.model.observation(variable, state));
        let (evidence, model) = (evidence.collect::<Result<Vec<_>, _>>()?, self.model.clone());
        self.engine.supervise_at(Stage::Evaluating, &self.monitor, move |control| {
            let started = Instant::now();
            let compiled = match model.compiled.as_ref().filter(|_| Compiled::suits(&question)) {
                Some(compiled) => compiled.clone(),
                None => Compiled::new(&model.weights(), &evidence, Some(&question), &control)
                    .map_err(|failure| unsolved(failure, &evidence))?
                    .into(),
            };
            let plan = started.elapsed();
            let found =
                compiled.answer(&evidence, &question, &control).map_err(|failure| unsolved(failure, &evidence))?;
            let timings = Timings { plan, execute: started.elapsed() - plan, ..Timings::default() };
            Ok(Finding { model, question, found, timings })
        })
    }
}

/// Without evidence, it is the model that is impossible.
fn unsolved(failure: SolveError, evidence: &[Observation]) -> Error {
    Error::unsolved(match failure {
        SolveError::Impossible if evidence.is_empty() => {
            SolveError::Input("the model is impossible: its tables give every assignment the weight 0".into())
        }
        failure => failure,
    })
}
