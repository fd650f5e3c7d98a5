//! A graphical model, and the names of its variables and states.

use std::collections::{HashMap, HashSet};
use std::fmt;
use std::path::Path;
use std::sync::Arc;

use faq_base::diagnostic::listed;
use faq_io::{ModelVariable, excerpt};
use faq_solve::inference::{Compiled, Observation};

use crate::Error;

/// Variables with a few states each, and tables whose product is the weight of an assignment. Cloning shares them.
#[derive(Clone)]
pub struct Model {
    pub(super) inner: Arc<faq_io::Model>,
    pub(super) numbers: Arc<HashMap<String, usize>>,
    pub(super) compiled: Option<Arc<Compiled>>,
}

/// Makes a [`Model`] of variables and tables.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct ModelBuilder {
    variables: Vec<ModelVariable>,
    tables: Vec<(Vec<String>, Vec<f64>)>,
}

impl ModelBuilder {
    /// Adds a variable with the names of its states.
    pub fn variable(mut self, name: impl Into<String>, states: impl IntoIterator<Item = impl Into<String>>) -> Self {
        let states: Vec<String> = states.into_iter().map(Into::into).collect();
        self.variables.push(ModelVariable { name: name.into(), size: states.len(), states });
        self
    }

    /// Adds a table of weights, in which the last variable changes fastest. They need not sum to 1.
    pub fn table(
        mut self,
        variables: impl IntoIterator<Item = impl Into<String>>,
        weights: impl IntoIterator<Item = f64>,
    ) -> Self {
        self.tables.push((variables.into_iter().map(Into::into).collect(), weights.into_iter().collect()));
        self
    }

    /// It fails if a name is repeated or unknown, if a table has the wrong length, or a weight is negative or not finite.
    pub fn build(self) -> Result<Model, Error> {
        let mut names = HashSet::new();
        for ModelVariable { name, size, states } in &self.variables {
            if !names.insert(name) || *size == 0 || HashSet::<_>::from_iter(states).len() < *size {
                return Err(Error::input(format!(
                    "`{}` must be declared once, with states that all differ",
                    excerpt(name)
                )));
            }
        }
        let mut model = Model::new(faq_io::Model { variables: self.variables, ..Default::default() });
        for (names, weights) in self.tables {
            let (scope, names) = (model.numbers(&names)?, listed(names.iter().map(String::as_str)));
            let needed: f64 = scope.iter().map(|&var| model.inner.variables[var].size as f64).product();
            if weights.len() as f64 != needed {
                return Err(Error::input(format!(
                    "the table of {names} has {} entries, and needs {needed}",
                    weights.len()
                )));
            } else if let Some(weight) = weights.iter().find(|weight| !(0.0..f64::INFINITY).contains(*weight)) {
                return Err(Error::input(format!(
                    "the table of {names} has {weight}; a weight is finite and not negative"
                )));
            }
            Arc::make_mut(&mut model.inner).tables.push((scope, weights));
        }
        Ok(model)
    }
}

impl Model {
    fn new(inner: faq_io::Model) -> Model {
        let numbers =
            inner.variables.iter().zip(0..).map(|(variable, number)| (variable.name.clone(), number)).collect();
        Model { inner: inner.into(), numbers: Arc::new(numbers), compiled: None }
    }

    /// Begins a model.
    pub fn builder() -> ModelBuilder {
        ModelBuilder::default()
    }

    pub(crate) fn from_file(path: &Path, encoding: Option<&str>) -> Result<Model, Error> {
        faq_io::read_model(path, encoding).map(Model::new).map_err(Error::reading)
    }

    /// The names of the variables, in their order.
    pub fn variables(&self) -> impl ExactSizeIterator<Item = &str> {
        self.inner.variables.iter().map(|variable| variable.name.as_str())
    }

    /// What was doubtful in its file.
    pub fn warnings(&self) -> &[String] {
        &self.inner.warnings
    }

    /// The names of a variable's states, if there is such a variable.
    pub fn states(&self, variable: &str) -> Option<Vec<String>> {
        Some(self.state_names(*self.numbers.get(variable)?).collect())
    }

    /// Each variable of a file of UAI evidence, with its state.
    pub fn read_evidence(&self, path: impl AsRef<Path>) -> Result<Vec<(String, String)>, Error> {
        let pairs = faq_io::read_evidence(path.as_ref(), &self.inner).map_err(Error::reading)?;
        Ok(pairs.into_iter().map(|(var, state)| (self.name(var).to_owned(), self.state_name(var, state))).collect())
    }

    /// The variables of a file of a UAI query.
    pub fn read_query(&self, path: impl AsRef<Path>) -> Result<Vec<String>, Error> {
        let vars = faq_io::read_query(path.as_ref(), &self.inner).map_err(Error::reading)?;
        Ok(vars.into_iter().map(|var| self.name(var).to_owned()).collect())
    }

    pub(super) fn weights(&self) -> faq_solve::inference::Model<'_> {
        let sizes = self.inner.variables.iter().map(|variable| variable.size).collect();
        faq_solve::inference::Model { sizes, tables: &self.inner.tables }
    }

    pub(super) fn name(&self, var: usize) -> &str {
        &self.inner.variables[var].name
    }

    pub(super) fn state_name(&self, var: usize, state: usize) -> String {
        self.inner.variables[var].states.get(state).cloned().unwrap_or_else(|| state.to_string())
    }

    pub(super) fn state_names(&self, var: usize) -> impl Iterator<Item = String> {
        (0..self.inner.variables[var].size).map(move |state| self.state_name(var, state))
    }

    fn number(&self, name: &str) -> Result<usize, Error> {
        self.numbers.get(name).copied().ok_or_else(|| {
            let closeness = |known: &str| strsim::jaro_winkler(&known.to_lowercase(), &name.to_lowercase());
            let mut near = Vec::from_iter(self.variables().map(|known| (closeness(known), known)));
            near.sort_by(|left, right| right.0.total_cmp(&left.0));
            let near = listed(near.into_iter().take(5).map(|(_, known)| known));
            Error::input(format!("the model has no variable `{}`; the nearest are {near}", excerpt(name)))
        })
    }

    /// The numbers of variables that all differ.
    pub(super) fn numbers(&self, names: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Vec<usize>, Error> {
        let mut seen = HashSet::new();
        let number = |name: &str| match self.number(name)? {
            var if seen.insert(var) => Ok(var),
            _ => Err(Error::input(format!("the variable `{}` is named twice", excerpt(name)))),
        };
        Vec::from_iter(names).iter().map(AsRef::as_ref).map(number).collect()
    }

    pub(super) fn observation(&self, variable: &str, state: &str) -> Result<Observation, Error> {
        let var = self.number(variable)?;
        let unknown = || {
            let states = Vec::from_iter(self.state_names(var).take(100).map(|known| format!("`{known}`"))).join(", ");
            let advice = if state.contains('=') { "; give each variable's evidence by itself" } else { "" };
            let (variable, state) = (excerpt(variable), excerpt(state));
            Error::input(format!("`{variable}` has no state `{state}`; its states are {states}{advice}"))
        };
        Ok((var, self.state_names(var).position(|known| known == state).ok_or_else(unknown)?))
    }
}

/// Its size, without its weights.
impl fmt::Debug for Model {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "Model of {} variables and {} tables", self.inner.variables.len(), self.inner.tables.len())
    }
}
