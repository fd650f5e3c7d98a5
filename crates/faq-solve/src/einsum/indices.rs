//! NumPy's notation: which variable each axis is, and which of them stay.

use std::collections::HashMap;

use faq_dense::Shape;
use faq_plan::Var;

use crate::SolveError;

/// An einsum with the shapes of its tensors.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Indices {
    /// The name of each variable.
    pub names: Vec<String>,
    /// Its size.
    pub sizes: Vec<usize>,
    /// The variable of each axis of each tensor. An axis of length 1 is broadcast, whatever that variable's size.
    pub inputs: Vec<Vec<Var>>,
    /// The variable of each axis of the result.
    pub output: Vec<Var>,
}

fn fault<Done>(message: String) -> Result<Done, SolveError> {
    Err(SolveError::Input(message))
}

/// The letters of a term, and how many of them come before its ellipsis, if it has one.
fn letters(term: &str) -> Result<(Vec<String>, Option<usize>), SolveError> {
    let (before, after) = term.split_once("...").map_or((term, None), |(before, after)| (before, Some(after)));
    let all = before.chars().chain(after.unwrap_or_default().chars());
    if let Some(stray) = all.clone().find(|letter| !letter.is_alphabetic()) {
        return fault(format!("`{stray}` cannot stand in the term `{term}`; write letters, and at most one `...`"));
    }
    Ok((all.map(String::from).collect(), after.map(|_| before.chars().count())))
}

/// The names of the axes that an ellipsis stands for. They are matched from the last.
fn hidden(count: usize) -> impl Iterator<Item = String> {
    (1..=count).rev().map(|number| format!("...{number}"))
}

impl Indices {
    /// Reads a text such as `ij,jk->ik` for tensors of these shapes.
    pub fn parse(spec: &str, shapes: &[&[usize]]) -> Result<Indices, SolveError> {
        let spec = spec.replace(char::is_whitespace, "");
        let (left, right) = spec.split_once("->").map_or((&*spec, None), |(left, right)| (left, Some(right)));
        let terms: Vec<&str> = left.split(',').collect();
        if terms.len() != shapes.len() {
            return fault(format!("`{spec}` is of {} tensors, and there are {}", terms.len(), shapes.len()));
        }
        let (mut inputs, mut most_hidden) = (vec![], 0);
        for ((term, shape), number) in terms.iter().zip(shapes).zip(1..) {
            let (mut names, ellipsis) = letters(term)?;
            if shape.len() < names.len() || ellipsis.is_none() && shape.len() > names.len() {
                return fault(format!(
                    "tensor {number} has the shape {shape:?}, and `{term}` names {} axes",
                    names.len()
                ));
            }
            let (place, count) = (ellipsis.unwrap_or(0), shape.len() - names.len());
            names.splice(place..place, hidden(count));
            most_hidden = most_hidden.max(count);
            inputs.push(names);
        }
        let (mut output, ellipsis) = match right {
            Some(term) => letters(term)?,
            None => {
                let mut all: Vec<&String> = inputs.iter().flatten().filter(|name| !name.starts_with('.')).collect();
                all.sort_unstable();
                (
                    all.chunk_by(|name, other| name == other)
                        .filter(|equal| equal.len() == 1)
                        .map(|equal| equal[0].clone())
                        .collect(),
                    Some(0),
                )
            }
        };
        match ellipsis {
            Some(place) => _ = output.splice(place..place, hidden(most_hidden)),
            None if most_hidden > 0 => return fault(format!("the output of `{spec}` must have `...` too")),
            None => {}
        }
        Indices::named(&inputs, shapes, &output)
    }

    /// For tensors of these shapes, whose axes have these names.
    pub fn named(inputs: &[Vec<String>], shapes: &[&[usize]], output: &[String]) -> Result<Indices, SolveError> {
        // Each variable with the tensor that settled its size.
        let (mut indices, mut known) = (Indices::default(), HashMap::<&str, (Var, usize)>::new());
        for ((names, shape), number) in inputs.iter().zip(shapes).zip(1..) {
            let mut vars: Vec<Var> = vec![];
            for (name, &len) in names.iter().zip(*shape) {
                let (var, source) = known.entry(name).or_insert_with(|| {
                    indices.names.push(name.clone());
                    indices.sizes.push(len);
                    (Var(indices.names.len() as u32 - 1), number)
                });
                let size = &mut indices.sizes[var.index()];
                if let Some(other) = vars.iter().position(|earlier| earlier == var).filter(|&axis| shape[axis] != len) {
                    return fault(format!("`{name}` has the sizes {} and {len} in tensor {number}", shape[other]));
                } else if *size == 1 {
                    (*size, *source) = (len, number);
                } else if ![1, *size].contains(&len) {
                    return fault(format!(
                        "`{name}` has size {size} in tensor {source}, and size {len} in tensor {number}"
                    ));
                }
                vars.push(*var);
            }
            indices.inputs.push(vars);
        }
        for name in output {
            match known.get(name.as_str()) {
                None => return fault(format!("the output has the index `{name}`, and no tensor does")),
                Some((var, _)) if indices.output.contains(var) => {
                    return fault(format!("the output has `{name}` twice"));
                }
                Some(&(var, _)) => indices.output.push(var),
            }
        }
        Ok(indices)
    }

    /// The variable and the length of each axis of tensors of these shapes.
    pub(super) fn shapes<'a>(&self, shapes: impl Iterator<Item = &'a [usize]>) -> Vec<Shape> {
        self.inputs
            .iter()
            .zip(shapes)
            .map(|(vars, shape)| vars.iter().copied().zip(shape.iter().copied()).collect())
            .collect()
    }
}
