//! Graphical models: UAI, BIF, XMLBIF, Hugin and GeNIe, told apart by their content.

mod bayesian;
mod bif;
mod hugin;
mod uai;
mod xml;

use std::path::Path;

use crate::Error;
use crate::input::{Input, peek};
use crate::words::{Fault, Words, parse_text};

pub use uai::{read_evidence, read_query};

/// The variables of a model have no more states in all, and its tables no more entries that the file does not list.
const MAX_UNLISTED: usize = 1 << 27;

/// A variable of a model.
#[derive(Clone, Debug, PartialEq)]
pub struct ModelVariable {
    /// Its name, which no other has.
    pub name: String,
    /// The number of its states, at least 1.
    pub size: usize,
    /// Their names. Empty if they are the numbers from 0.
    pub states: Vec<String>,
}

/// A product of tables.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Model {
    /// The variables.
    pub variables: Vec<ModelVariable>,
    /// The variables of each table, all different, and its weights, in which the last changes fastest. They are finite
    /// and not negative.
    pub tables: Vec<(Vec<usize>, Vec<f64>)>,
    /// What was doubtful in its file.
    pub warnings: Vec<String>,
}

/// Reads a model from a file, or from standard input for `-`.
pub fn read_model(path: &Path, encoding: Option<&str>) -> Result<Model, Error> {
    let input = Input::new(path)?;
    let (start, _) = input.unpacked().and_then(peek).map_err(|cause| input.failed(cause))?;
    parse_text(path, &input.whole_text(encoding.or(xml::declared_encoding(&start)))?, parse)
}

fn parse(text: &str) -> Result<Model, Fault> {
    if text.trim_start().starts_with('<') {
        return xml::parse(text);
    }
    let mut words = Words::new(text, "{}()", &["//", "/*", "%", "#"]);
    match words.next()?.map(|word| word.text.to_lowercase()).unwrap_or_default().as_str() {
        "markov" | "bayes" => uai::parse(text),
        "network" | "variable" | "probability" => bif::parse(text),
        "net" | "node" | "discrete" | "class" => hugin::parse(text),
        _ => Err(words.fault("this is no model in UAI, BIF, XMLBIF, Hugin's .net or GeNIe's .xdsl")),
    }
}

/// A weight of a table.
fn weight(text: &str) -> Result<f64, String> {
    let weight = text.parse::<f64>().ok().filter(|weight| (0.0..f64::INFINITY).contains(weight));
    let has_digits =
        || text.split(['e', 'E']).next().is_some_and(|digits| digits.contains(|own| ('1'..='9').contains(&own)));
    match weight {
        Some(0.0) if has_digits() => {
            Err(format!("the weight `{}` is too small for a 64-bit float", crate::excerpt(text)))
        }
        Some(weight) => Ok(weight.abs()),
        None => Err(format!(
            "expected a weight, which is a finite number and not negative, found `{}`",
            crate::excerpt(text)
        )),
    }
}

#[cfg(test)]
mod tests;
