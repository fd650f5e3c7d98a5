//! The formats of the UAI competitions: a model, evidence, a query. Each is a stream of numbers.

use std::path::Path;

use super::bayesian::stray_sum;
use super::model::{MAX_UNLISTED, Model, ModelVariable, weight};
use crate::Error;
use crate::words::{Fault, Words, parse_file};

fn words(text: &str) -> Words<'_> {
    Words::new(text, "", &["#", "%", "//"])
}

/// The number of things that follow, which the rest of the file must have room for.
fn length(words: &mut Words, what: &str) -> Result<usize, Fault> {
    let count = words.count(&format!("the number of {what}"))?;
    match count <= words.most_left() {
        true => Ok(count),
        false => Err(words.fault(format!("the rest of the file is too short for {count} {what}; it may be cut short"))),
    }
}

fn variable(words: &mut Words, count: usize) -> Result<usize, Fault> {
    let var = words.count("the number of a variable")?;
    if var < count {
        Ok(var)
    } else {
        Err(words.fault(format!("there is no variable {var}; the model has {count}, numbered from 0")))
    }
}

/// `BAYES` is a plain product too, since its rows need not sum to 1.
pub(super) fn parse(text: &str) -> Result<Model, Fault> {
    let (words, mut model, mut states) = (&mut words(text), Model::default(), 0usize);
    let kind = words.word("MARKOV or BAYES")?;
    for var in 0..length(words, "variables")? {
        let size = words.count("the number of a variable's states")?;
        states = states.saturating_add(size);
        if size == 0 {
            return Err(words.fault(format!("variable {var} has no states")));
        } else if states > MAX_UNLISTED {
            let problem = format!("variable {var} has {size} states, and all together may have at most {MAX_UNLISTED}");
            return Err(words.fault(problem));
        }
        model.variables.push(ModelVariable { name: var.to_string(), size, states: vec![] });
    }
    let mut last_table = vec![None; model.variables.len()];
    for table in 0..length(words, "tables")? {
        let mut scope = vec![];
        for _ in 0..length(words, "a table's variables")? {
            let var = variable(words, model.variables.len())?;
            if last_table[var].replace(table) == Some(table) {
                return Err(words.fault(format!("table {table} has variable {var} twice")));
            }
            scope.push(var);
        }
        model.tables.push((scope, vec![]));
    }
    for (table, (scope, weights)) in model.tables.iter_mut().enumerate() {
        let entries = length(words, "a table's entries")?;
        let needed: f64 = scope.iter().map(|&var| model.variables[var].size as f64).product();
        if entries as f64 != needed {
            return Err(words.fault(format!("table {table} has {entries} entries, and its variables need {needed}")));
        }
        weights.reserve_exact(entries);
        for _ in 0..entries {
            let word = words.word("a weight")?;
            weights.push(weight(word.text).map_err(|problem| word.fault(problem))?);
        }
    }
    words.finish("the last table")?;
    if kind.is("BAYES") && has_children_slowest(&model) {
        return Err(kind.fault(
            "the rows of its tables sum to 1 only if the child changes slowest, as pgmpy writes them, and in UAI the \
             child changes fastest; save the network as BIF, or write MARKOV here to take the numbers as they stand",
        ));
    }
    Ok(model)
}

/// Whether the tables are distributions of their last variables in the wrong order of entries, and not in the right one.
fn has_children_slowest(model: &Model) -> bool {
    let are_distributions = |is_slowest: bool| {
        model.tables.iter().all(|(scope, weights)| {
            let states = scope.last().map_or(1, |&child| model.variables[child].size);
            stray_sum(weights, states, is_slowest).is_none()
        })
    };
    !are_distributions(false) && are_distributions(true)
}

/// Pairs of a variable and its state, by their numbers. They may come after a count of samples, which must be 1.
pub fn read_evidence(path: &Path, model: &Model) -> Result<Vec<(usize, usize)>, Error> {
    parse_file(path, None, |text| {
        let (words, mut all) = (&mut words(text), words(text));
        let numbers = std::iter::from_fn(|| all.next().ok().flatten()).count();
        if numbers == 0 {
            return Ok(vec![]);
        }
        let mut count = words.count("the number of observed variables")?;
        if count == 1 && numbers.is_multiple_of(2) {
            count = words.count("the number of observed variables")?;
        } else if count.checked_mul(2) != Some(numbers - 1) {
            let problem =
                format!("{count} pairs are announced, and {} numbers follow; only one sample can be read", numbers - 1);
            return Err(words.fault(problem));
        }
        let mut is_observed = vec![false; model.variables.len()];
        let mut pair = || {
            let (var, state) = (variable(words, model.variables.len())?, words.count("the number of a state")?);
            match model.variables[var].size {
                _ if std::mem::replace(&mut is_observed[var], true) => {
                    Err(words.fault(format!("variable {var} is observed twice; only one sample can be read")))
                }
                size if state < size => Ok((var, state)),
                size => {
                    Err(words.fault(format!("variable {var} has no state {state}; it has {size}, numbered from 0")))
                }
            }
        };
        let pairs = (0..count).map(|_| pair()).collect::<Result<_, _>>()?;
        words.finish("the evidence").map(|()| pairs)
    })
}

/// The numbers of some variables, after their count.
pub fn read_query(path: &Path, model: &Model) -> Result<Vec<usize>, Error> {
    parse_file(path, None, |text| {
        let words = &mut words(text);
        let vars = (0..length(words, "variables")?)
            .map(|_| variable(words, model.variables.len()))
            .collect::<Result<_, _>>()?;
        words.finish("the variables").map(|()| vars)
    })
}
