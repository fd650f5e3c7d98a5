//! The Bayesian Interchange Format. A row is found by the names of its parents' states, in any order.

use std::collections::HashMap;

use super::bayesian::{Name, Network};
use super::model::{Model, weight};
use crate::excerpt;
use crate::words::{Fault, Word, Words};

fn weights(words: &mut Words) -> Result<Vec<f64>, Fault> {
    words.until(";")?.iter().map(|word| weight(word.text).map_err(|problem| word.fault(problem))).collect()
}

/// Passes over the rest of a block.
pub(super) fn skip_block(words: &mut Words) -> Result<(), Fault> {
    let (mut depth, mut starts_statement) = (1, true);
    while depth > 0 {
        match words.before("}")? {
            Some(word) if starts_statement && word.is("property") => words.skip_statement()?,
            Some(word) => (depth, starts_statement) = (depth + i32::from(word.is("{")), word.is(";")),
            None => depth -= 1,
        }
    }
    Ok(())
}

fn variable(words: &mut Words, network: &mut Network) -> Result<(), Fault> {
    let (name, mut states) = (words.word("the name of a variable")?, vec![]);
    words.expect("{")?;
    while let Some(word) = words.before("}")? {
        if word.is("type") {
            let kind: String = words.until("{")?.iter().map(|word| word.text).collect();
            let count = kind.trim_matches(|letter: char| !letter.is_ascii_digit()).parse().unwrap_or(0);
            states = words.names_until("}", count)?.iter().map(|state| state.text.to_owned()).collect();
            if !kind.eq_ignore_ascii_case(&format!("discrete[{}]", states.len())) {
                let problem =
                    format!("`{}` is `{}`, and lists {} states", excerpt(name.text), excerpt(&kind), states.len());
                return Err(word.fault(problem));
            }
        } else if !word.is(";") {
            words.skip_statement()?;
        }
    }
    network.declare((name.text, name.at), states)
}

fn probability(words: &mut Words, network: &mut Network) -> Result<(), Fault> {
    words.expect("(")?;
    let names: Vec<Name> =
        words.until(")")?.iter().filter(|word| !word.is("|")).map(|word| (word.text, word.at)).collect();
    let (&child, parents) = names.split_first().ok_or_else(|| words.fault("the table names no variable"))?;
    let family = network.family(child, parents)?;
    words.expect("{")?;
    let members = network.members(&family);
    let numbers: Vec<HashMap<&str, usize>> =
        members.iter().map(|member| member.states.iter().map(String::as_str).zip(0..).collect()).collect();
    let row_of = |start: Word, states: Vec<Word>| {
        if states.len() != parents.len() {
            return Err(start.fault(format!("the row names {} states, for {} parents", states.len(), parents.len())));
        }
        states.iter().zip(&numbers).zip(parents).try_fold(0, |row, ((state, numbers), (parent, _))| {
            let unknown = || state.unexpected(&format!("a state of `{}`", excerpt(parent)));
            Ok(row * numbers.len() + numbers.get(state.text).ok_or_else(unknown)?)
        })
    };

    let (mut table, mut default, mut rows) = (None, None, HashMap::new());
    while let Some(word) = words.before("}")? {
        let row = |words: &mut Words| match weights(words)? {
            row if row.len() == family.states => Ok(row),
            row => Err(word.fault(format!(
                "the row has {} entries, and `{}` has {} states",
                row.len(),
                excerpt(child.0),
                family.states
            ))),
        };
        let is_again = match word.text.to_lowercase().as_str() {
            "(" => rows.insert(row_of(word, words.names_until(")", parents.len())?)?, row(words)?).is_some(),
            "default" => default.replace(row(words)?).is_some(),
            "table" => table.replace(weights(words)?).is_some(),
            "property" => words.skip_statement().map(|()| false)?,
            _ => return Err(word.unexpected("`table`, `default` or the states of a row")),
        };
        if is_again || table.is_some() && !rows.is_empty() {
            return Err(word.fault("these entries have been given already"));
        }
    }
    if let Some(table) = table {
        return network.define(family, table, true);
    } else if default.is_none() && rows.len() < family.rows {
        let problem = format!(
            "the table of `{}` has {} of its {} rows, and no `default`",
            excerpt(child.0),
            rows.len(),
            family.rows
        );
        return Err(Fault::new(child.1, problem));
    }
    network.admit(&family)?;
    let all = (0..family.rows).flat_map(|row| rows.get(&row).or(default.as_ref())).flatten().copied().collect();
    network.define(family, all, false)
}

pub(super) fn parse(text: &str) -> Result<Model, Fault> {
    let (words, mut network, mut tables) = (&mut Words::new(text, "{}();|", &["//", "/*"]), Network::default(), vec![]);
    while let Some(word) = words.next()? {
        if word.is("variable") {
            variable(words, &mut network)?;
        } else if word.is("network") || word.is("probability") {
            // A table may come before its variables.
            tables.extend(word.is("probability").then(|| words.clone()));
            words.until("{")?;
            skip_block(words)?;
        } else if !word.is(";") {
            return Err(word.unexpected("`variable` or `probability`"));
        }
    }
    tables.iter_mut().try_for_each(|words| probability(words, &mut network))?;
    network.finish()
}
