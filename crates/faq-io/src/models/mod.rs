//! Graphical models: UAI, BIF, XMLBIF, Hugin and GeNIe, told apart by their content.

mod bayesian;
mod bif;
mod hugin;
mod model;
mod uai;
mod xml;

use std::path::Path;

use crate::Error;
use crate::input::Input;
use crate::stream::peek;
use crate::words::{Fault, Words, parse_text};

pub use model::{Model, ModelVariable};
pub use uai::{read_evidence, read_query};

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

#[cfg(test)]
mod tests;
