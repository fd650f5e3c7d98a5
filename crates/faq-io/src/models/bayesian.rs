//! What the formats of Bayesian networks share: named variables, a table for each, and no cycle.

use std::collections::{HashMap, HashSet};

use super::model::{MAX_UNLISTED, Model, ModelVariable};
use crate::excerpt;
use crate::words::Fault;

/// Rounding to two digits seldom takes the sum of a distribution further from 1 than this.
const ROUNDING: f64 = 0.025;

/// The first sum of a row that is not about 1. The child has so many states, and changes fastest unless it `is_slowest`.
pub(super) fn stray_sum(weights: &[f64], states: usize, is_slowest: bool) -> Option<f64> {
    let rows = weights.len() / states;
    let (row_step, state_step) = if is_slowest { (1, rows) } else { (states, 1) };
    let sum = |row: usize| (0..states).map(|state| weights[row * row_step + state * state_step]).sum::<f64>();
    (0..rows).map(sum).find(|sum| (sum - 1.0).abs() > ROUNDING)
}

/// A name, and where it stands.
pub(super) type Name<'a> = (&'a str, usize);

/// A network as it is read. Its variables are declared before any table is defined.
#[derive(Default)]
pub(super) struct Network {
    model: Model,
    numbers: HashMap<String, usize>,
    /// Where each variable is declared, and which table is its own.
    places: Vec<(usize, Option<usize>)>,
    unlisted: usize,
}

/// The variables of a table: the parents, and last the child.
pub(super) struct Family {
    vars: Vec<usize>,
    pub(super) rows: usize,
    pub(super) states: usize,
    at: usize,
}

impl Network {
    pub(super) fn declare(&mut self, (name, at): Name, states: Vec<String>) -> Result<(), Fault> {
        let (shown, mut seen) = (excerpt(name), HashSet::new());
        if self.numbers.insert(name.to_owned(), self.places.len()).is_some() {
            return Err(Fault::new(at, format!("the variable `{shown}` is declared twice")));
        } else if states.is_empty() {
            return Err(Fault::new(at, format!("`{shown}` has no states; only discrete variables can be read")));
        } else if let Some(state) = states.iter().find(|state| !seen.insert(*state)) {
            return Err(Fault::new(at, format!("`{shown}` has the state `{}` twice", excerpt(state))));
        }
        self.places.push((at, None));
        self.model.variables.push(ModelVariable { name: name.to_owned(), size: states.len(), states });
        Ok(())
    }

    fn name(&self, var: usize) -> String {
        excerpt(&self.model.variables[var].name)
    }

    pub(super) fn family(&self, child: Name, parents: &[Name]) -> Result<Family, Fault> {
        let mut vars = vec![];
        for &(name, at) in parents.iter().chain([&child]) {
            match self.numbers.get(name) {
                None => return Err(Fault::new(at, format!("no variable `{}` is declared", excerpt(name)))),
                Some(var) if vars.contains(var) => {
                    return Err(Fault::new(at, format!("`{}` stands twice in one table", excerpt(name))));
                }
                Some(&var) => vars.push(var),
            }
        }
        let entries = vars.iter().try_fold(1usize, |entries, &var| entries.checked_mul(self.model.variables[var].size));
        let entries = entries.ok_or_else(|| Fault::new(child.1, "this table would have more than 2^64 entries"))?;
        let states = self.model.variables[vars[parents.len()]].size;
        Ok(Family { vars, rows: entries / states, states, at: child.1 })
    }

    /// The variables of a family, the child last.
    pub(super) fn members(&self, family: &Family) -> Vec<&ModelVariable> {
        family.vars.iter().map(|&var| &self.model.variables[var]).collect()
    }

    /// Allows a table to be made of fewer numbers than it has entries.
    pub(super) fn admit(&mut self, family: &Family) -> Result<(), Fault> {
        self.unlisted = self.unlisted.saturating_add(family.rows * family.states);
        match self.unlisted <= MAX_UNLISTED {
            true => Ok(()),
            false => {
                Err(Fault::new(family.at, format!("with this table the model has more than {MAX_UNLISTED} entries")))
            }
        }
    }

    /// Gives a family its weights. The child changes fastest and then the last parent, unless the child `is_slowest`.
    pub(super) fn define(&mut self, mut family: Family, weights: Vec<f64>, is_slowest: bool) -> Result<(), Fault> {
        let (child, needed) = (family.vars[family.vars.len() - 1], family.rows * family.states);
        if weights.len() != needed {
            let problem =
                format!("the table of `{}` has {} entries, and needs {needed}", self.name(child), weights.len());
            return Err(Fault::new(family.at, problem));
        } else if self.places[child].1.replace(self.model.tables.len()).is_some() {
            return Err(Fault::new(family.at, format!("`{}` has two tables", self.name(child))));
        }
        let doubtful = stray_sum(&weights, family.states, is_slowest);
        if let Some(sum) = doubtful.filter(|_| self.model.warnings.is_empty()) {
            self.model.warnings.push(format!(
                "a distribution of `{}` sums to {sum:.3}, not to 1; it is used as written, so it also reweighs the parents",
                self.name(child)
            ));
        }
        family.vars.rotate_right(usize::from(is_slowest));
        self.model.tables.push((family.vars, weights));
        Ok(())
    }

    pub(super) fn finish(self) -> Result<Model, Fault> {
        let (mut parents, mut children) = (vec![], vec![vec![]; self.places.len()]);
        for (var, &(at, table)) in self.places.iter().enumerate() {
            let table = table.ok_or_else(|| {
                Fault::new(at, format!("`{}` has no table; the file may be cut short", self.name(var)))
            })?;
            parents.push(Vec::from_iter(self.model.tables[table].0.iter().copied().filter(|&member| member != var)));
            parents[var].iter().for_each(|&parent| children[parent].push(var));
        }
        // What is left when roots are taken away, again and again, has a parent that is left too.
        let mut roots = Vec::from_iter((0..parents.len()).filter(|&var| parents[var].is_empty()));
        while let Some(root) = roots.pop() {
            for &child in &children[root] {
                parents[child].retain(|&parent| parent != root);
                roots.extend(parents[child].is_empty().then_some(child));
            }
        }
        let Some(first) = parents.iter().position(|of_var| !of_var.is_empty()) else {
            return if parents.is_empty() {
                Err(Fault::new(0, "the network has no variables"))
            } else {
                Ok(self.model)
            };
        };
        let (mut path, mut seen) = (vec![first], HashSet::new());
        while seen.insert(path[path.len() - 1]) {
            path.push(parents[path[path.len() - 1]][0]);
        }
        let last = path[path.len() - 1];
        let cycle =
            Vec::from_iter(path.iter().skip_while(|&&var| var != last).map(|&var| format!("`{}`", self.name(var))));
        let shown = cycle.iter().rev().take(12).cloned().collect::<Vec<_>>().join(" -> ")
            + if cycle.len() > 12 { " -> …" } else { "" };
        Err(Fault::new(self.places[last].0, format!("the network has a cycle: {shown}")))
    }
}
