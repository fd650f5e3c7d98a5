//! Hugin's `.net`. A row of raw weights stands for their shares, and a table without data is uniform.

use super::bayesian::{Name, Network};
use super::bif::skip_block;
use super::model::{Model, weight};
use crate::excerpt;
use crate::words::{Fault, Word, Words};

/// A row whose sum is this near 1 is of probabilities that were rounded, and stays as it is written.
const ROUNDING: f64 = 1e-3;

/// The name and the words of each attribute of a block.
fn attributes<'a>(words: &mut Words<'a>) -> Result<Vec<(Word<'a>, Vec<Word<'a>>)>, Fault> {
    let mut all = vec![];
    words.expect("{")?;
    while let Some(name) = words.before("}")? {
        words.expect("=")?;
        all.push((name, words.until(";")?.into_iter().filter(|word| !word.is("(") && !word.is(")")).collect()));
    }
    Ok(all)
}

fn node(words: &mut Words, network: &mut Network) -> Result<(), Fault> {
    let name = words.word("the name of a node")?;
    let attributes = attributes(words)?;
    let list = |name: &str| attributes.iter().find(|(key, _)| key.is(name)).map_or(&[][..], |(_, words)| words);
    let (states, values) = (list("states"), list("state_values"));
    // A state without a label is a number, an interval, or only its position.
    let named = |(state, number): (&Word, usize)| match state.text {
        "" if values.len() == states.len() => values[number].text.to_owned(),
        "" if values.len() == states.len() + 1 => format!("{}..{}", values[number].text, values[number + 1].text),
        "" => number.to_string(),
        label => label.to_owned(),
    };
    network.declare((name.text, name.at), states.iter().zip(0..).map(named).collect())
}

fn potential(words: &mut Words, network: &mut Network) -> Result<(), Fault> {
    words.expect("(")?;
    let names: Vec<Name> =
        words.until(")")?.iter().filter(|word| !word.is("|")).map(|word| (word.text, word.at)).collect();
    let (&child, parents) = names.split_first().ok_or_else(|| words.fault("the potential names no node"))?;
    let (family, attributes) = (network.family(child, parents)?, attributes(words)?);
    let find = |name: &str| attributes.iter().find(|(key, _)| key.is(name));
    let mut weights: Vec<f64> = match (find("data"), find("model_data")) {
        (Some((_, data)), _) => data
            .iter()
            .map(|word| weight(word.text).map_err(|problem| word.fault(problem)))
            .collect::<Result<_, _>>()?,
        (None, Some((name, _))) => return Err(name.fault("expressions cannot be read; have Hugin generate the table")),
        (None, None) => network.admit(&family).map(|()| vec![1.0; family.rows * family.states])?,
    };
    for row in weights.chunks_exact_mut(family.states) {
        let sum: f64 = row.iter().sum();
        if sum > 0.0 && (sum - 1.0).abs() > ROUNDING {
            let unit = if sum.is_finite() { 1.0 } else { row.iter().copied().fold(0.0, f64::max) };
            let sum: f64 = row.iter().map(|weight| weight / unit).sum();
            row.iter_mut().for_each(|weight| *weight = *weight / unit / sum);
        }
    }
    network.define(family, weights, false)
}

pub(super) fn parse(text: &str) -> Result<Model, Fault> {
    let (words, mut network) = (&mut Words::new(text, "{}();|=%", &["%"]), Network::default());
    while let Some(word) = words.next()? {
        match word.text.to_lowercase().as_str() {
            "net" => words.expect("{").and_then(|()| skip_block(words))?,
            "discrete" => {}
            "node" => node(words, &mut network)?,
            "potential" => potential(words, &mut network)?,
            "continuous" | "decision" | "utility" | "function" | "class" | "instance" => {
                return Err(
                    word.fault(format!("`{}` is not supported, only discrete chance nodes", excerpt(word.text)))
                );
            }
            _ => return Err(word.unexpected("`node` or `potential`")),
        }
    }
    network.finish()
}
