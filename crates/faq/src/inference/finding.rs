//! The answer to a question of inference.

use faq_solve::inference::{Found, Question};
use faq_table::{Column, Field};

use super::Model;
use crate::{Table, Timings};

/// The answer to one question of an [`Inference`](super::Inference).
#[derive(Clone, Debug)]
pub struct Finding {
    pub(super) model: Model,
    pub(super) question: Question,
    pub(super) found: Found,
    pub(super) timings: Timings,
}

impl Finding {
    /// The decimal logarithm of the probability of the evidence. Of a most probable assignment, it is that of the
    /// assignment and the evidence together. In a Markov random field both are weights, which are not normalised.
    pub fn log10(&self) -> f64 {
        self.found.log10
    }

    /// The probability of a state, if this has its variable's marginal.
    pub fn probability(&self, variable: &str, state: &str) -> Option<f64> {
        let Question::Marginals(_) = self.question else { return None };
        let (var, state) = self.model.observation(variable, state).ok()?;
        Some(self.found.distributions[self.position(var)?][state])
    }

    /// The state of a variable, if this is a most probable assignment that has it.
    pub fn state(&self, variable: &str) -> Option<String> {
        let var = *self.model.numbers.get(variable).filter(|_| self.is_best())?;
        Some(self.model.state_name(var, self.found.assignments[0][self.position(var)?] as usize))
    }

    /// All of it as a table.
    ///
    /// | Question | Columns |
    /// |---|---|
    /// | probability | `log10_pr` |
    /// | marginals | `variable`, `state`, `probability` |
    /// | joint | each variable, and `probability` |
    /// | most probable, marginal MAP | `variable`, `state` |
    /// | samples | each variable |
    pub fn to_table(&self) -> Table {
        let (model, vars, Found { distributions, assignments, log10 }) = (&self.model, self.vars(), &self.found);
        let text =
            |name: &str, texts: &mut dyn Iterator<Item = String>| Field::new(name, Column::Text(texts.collect()));
        let probability = Field::new("probability", Column::Real(distributions.concat().into()));
        let fields = match self.question {
            Question::Probability => vec![Field::new("log10_pr", Column::Real(vec![*log10].into()))],
            Question::Marginals(_) => vec![
                text(
                    "variable",
                    &mut vars.iter().flat_map(|&var| model.state_names(var).map(move |_| model.name(var).into())),
                ),
                text("state", &mut vars.iter().flat_map(|&var| model.state_names(var))),
                probability,
            ],
            Question::Joint(_) => {
                let (rows, mut run) = (distributions[0].len(), distributions[0].len());
                let column = |&var: &usize| {
                    let size = model.inner.variables[var].size;
                    run /= size;
                    text(model.name(var), &mut (0..rows).map(|row| model.state_name(var, row / run % size)))
                };
                vars.iter().map(column).chain([probability]).collect()
            }
            Question::Samples(..) => {
                let states =
                    |var: usize| assignments.iter().map(move |states| model.state_name(var, states[var] as usize));
                vars.iter().map(|&var| text(model.name(var), &mut states(var))).collect()
            }
            Question::MostProbable | Question::MarginalMap(_) => vec![
                text("variable", &mut vars.iter().map(|&var| model.name(var).into())),
                text("state", &mut self.named(&assignments[0]).into_iter().map(|(_, state)| state)),
            ],
        };
        Table(faq_table::Table { rows: fields.first().map_or(0, |field| field.column.len()), fields })
    }

    /// Where the time went.
    pub fn timings(&self) -> Timings {
        self.timings
    }

    pub(super) fn is_best(&self) -> bool {
        matches!(self.question, Question::MostProbable | Question::MarginalMap(_))
    }

    /// The variables that it is about.
    pub(super) fn vars(&self) -> Vec<usize> {
        match &self.question {
            Question::Marginals(vars) | Question::Joint(vars) | Question::MarginalMap(vars) => vars.clone(),
            _ => (0..self.model.variables().len()).collect(),
        }
    }

    fn position(&self, var: usize) -> Option<usize> {
        match &self.question {
            Question::Marginals(vars) | Question::MarginalMap(vars) if vars.get(var) != Some(&var) => {
                vars.iter().position(|&listed| listed == var)
            }
            _ => Some(var),
        }
    }

    /// Each of those variables, with its state in an assignment.
    pub(super) fn named(&self, states: &[u32]) -> Vec<(&str, String)> {
        let pair = |(var, &state): (usize, &u32)| (self.model.name(var), self.model.state_name(var, state as usize));
        self.vars().into_iter().zip(states).map(pair).collect()
    }
}
